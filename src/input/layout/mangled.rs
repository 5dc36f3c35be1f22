//! Binary output that was treated as text on its way, and cannot be restored with certainty.

use crate::input::refusal::{Result, refuse};

/// In sound bytes, so many line feeds all follow a carriage return once in 2⁶⁴ times.
const LINE_FEEDS: usize = 8;
/// Random bytes have a control code in every ninth place, and text has none.
const CONTROL_SHARE: f64 = 0.02;
/// Among fewer characters, that tells nothing.
const FEWEST: usize = 200;
/// Half of all bytes lie above ASCII. Each becomes a `?`, or two or three such bytes of UTF-8; floats have fewer.
const QUESTION_SHARE: f64 = 0.3;
const HIGH_SHARE: f64 = 0.2;
/// With fewer different bytes, 13 before 10 may be the numbers' own pattern.
const FEWEST_BYTES: usize = 32;

const REDIRECT: &str =
    "as PowerShell's > and | do; let the program write the file itself, or run it through cmd /c";

fn is_binary(codes: impl ExactSizeIterator<Item = u16>) -> bool {
    let count = codes.len();
    let controls = codes.filter(|&code| code < 32 && !matches!(code, 9 | 10 | 12 | 13 | 26 | 27)).count();
    count >= FEWEST && controls as f64 > CONTROL_SHARE * count as f64
}

pub(super) fn refuse_if_so(head: &[u8]) -> Result<()> {
    if let Some(units) = head.strip_prefix(b"\xff\xfe").map(|rest| rest.as_chunks::<2>().0) {
        // Half of all bytes are ASCII in every code page.
        let ascii = units.iter().filter(|unit| unit[1] == 0).count();
        if 4 * ascii > units.len() && is_binary(units.iter().map(|&unit| u16::from_le_bytes(unit))) {
            refuse!("binary output was turned into UTF-16 text, {REDIRECT}");
        }
    }
    if head.starts_with(b"\xff\xfe") || !is_binary(head.iter().map(|&byte| byte.into())) {
        return Ok(());
    }
    let share =
        |holds: fn(u8) -> bool| head.iter().filter(|&&byte| holds(byte)).count() as f64 / head.len() as f64;
    let high = share(|byte| byte >= 128);
    let is_utf8 =
        std::str::from_utf8(head).map_or_else(|error| error.valid_up_to() + 4 > head.len(), |_| true);
    if is_utf8 && high > HIGH_SHARE {
        refuse!("binary output was turned into UTF-8 text, {REDIRECT}");
    } else if high == 0.0 && share(|byte| byte == b'?') > QUESTION_SHARE {
        refuse!("binary output was turned into ASCII text with ? for half of its bytes, {REDIRECT}");
    }
    let before_feeds: Vec<u8> = head.windows(2).filter(|pair| pair[1] == b'\n').map(|pair| pair[0]).collect();
    let is_varied = (0..=255).filter(|byte| head.contains(byte)).count() > FEWEST_BYTES;
    if before_feeds.len() >= LINE_FEEDS && before_feeds.iter().all(|&byte| byte == b'\r') && is_varied {
        refuse!(
            "binary output was written in Windows text mode, which puts a byte 13 before every byte 10; \
             open the file with \"wb\", or for standard output call _setmode(_fileno(stdout), _O_BINARY)"
        );
    }
    Ok(())
}
