//! Recognises binary output that was corrupted by being treated as text, and cannot be restored with
//! certainty.

use crate::input::refusal::{Result, refuse};

/// Minimum number of line feeds for detecting Windows text mode. In random bytes, the probability that 8 line
/// feeds all follow a carriage return is 2⁻⁶⁴.
const LINE_FEEDS: usize = 8;
/// Data are binary if more than this fraction are control codes. One in nine random bytes is a control code,
/// and text has none.
const CONTROL_SHARE: f64 = 0.02;
/// Minimum number of characters for the fraction of control codes to be meaningful.
const FEWEST_CHARACTERS: usize = 200;
/// A conversion to ASCII is assumed if more than this fraction of the bytes are `?`. Half of all random bytes
/// are above ASCII, and each becomes a `?`. Floats have fewer such bytes.
const QUESTION_SHARE: f64 = 0.3;
/// A conversion to UTF-8 is assumed if the input is valid UTF-8 and more than this fraction of its bytes are
/// above ASCII. The conversion turns each original byte above ASCII into two or three such bytes.
const HIGH_SHARE: f64 = 0.2;
/// Windows text mode is reported only if the input has more distinct byte values than this. With fewer, a
/// byte 13 (CR) before every byte 10 (LF) may be a pattern in the numbers themselves.
const FEWEST_DISTINCT_BYTES: usize = 32;

const REDIRECT: &str =
    "as PowerShell's > and | do; let the program write the file itself, or run it through cmd /c";

fn is_binary(codes: impl ExactSizeIterator<Item = u16>) -> bool {
    let count = codes.len();
    let controls = codes.filter(|&code| code < 32 && !matches!(code, 9 | 10 | 12 | 13 | 26 | 27)).count();
    count >= FEWEST_CHARACTERS && controls as f64 > CONTROL_SHARE * count as f64
}

pub(super) fn refuse_if_mangled(head: &[u8]) -> Result<()> {
    if let Some(units) = head.strip_prefix(b"\xff\xfe").map(|rest| rest.as_chunks::<2>().0) {
        // Whatever the code page, half of all byte values are ASCII, so converted binary data have many ASCII
        // units.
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
    let is_varied = (0..=255).filter(|byte| head.contains(byte)).count() > FEWEST_DISTINCT_BYTES;
    if before_feeds.len() >= LINE_FEEDS && before_feeds.iter().all(|&byte| byte == b'\r') && is_varied {
        refuse!(
            "binary output was written in Windows text mode, which puts a byte 13 before every byte 10; \
             open the file with \"wb\", or for standard output call _setmode(_fileno(stdout), _O_BINARY)"
        );
    }
    Ok(())
}
