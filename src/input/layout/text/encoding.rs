//! Distinguishes text from binary input, and decodes the text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::cells::join_quoted_lines;
use crate::input::{layout::bytes::Bytes, refusal::Result};

/// Number of bytes from which the encoding is detected.
const BYTES_EXAMINED: usize = 4096;
/// The fraction of the characters that must be of the expected class (ASCII, or digits) in a file of numbers.
const LARGE_MAJORITY: f64 = 0.9;
/// Text has at most one control code per `CHARACTERS_PER_CONTROL` characters. Random bytes have one in nine.
const CHARACTERS_PER_CONTROL: usize = 200;
/// Text has at least one whitespace character or comma per `CHARACTERS_PER_GAP` characters, since no number
/// is that long.
const CHARACTERS_PER_GAP: usize = 2000;
/// The widest binary integer, in bytes.
const WORD: usize = 8;

/// Detects UTF-16 without a byte-order mark, in which each ASCII character has a zero byte beside it. Either
/// nearly all characters must be ASCII, or there must be ASCII digits and line breaks between labels in
/// another script.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let pairs = head.as_chunks::<2>().0;
    let is_ascii_in = |half: usize| {
        let share = |holds: fn(u8) -> bool| {
            pairs.iter().filter(|pair| holds(pair[half]) && pair[1 - half] == 0).count() as f64
                / pairs.len() as f64
        };
        share(|byte| byte != 0) >= LARGE_MAJORITY
            || share(|byte| byte.is_ascii_digit()) > 1.0 - LARGE_MAJORITY && share(|byte| byte == b'\n') > 0.0
    };
    [(0, UTF_16LE), (1, UTF_16BE)]
        .into_iter()
        .find(|&(half, _)| is_ascii_in(half))
        .map(|(_, encoding)| encoding)
}

pub(in crate::input::layout) fn is_text(head: &[u8]) -> bool {
    let (text, ..) = unmarked_utf16(head).unwrap_or(WINDOWS_1252).decode(head);
    let count = |holds: fn(char) -> bool| text.chars().filter(|&c| holds(c)).count();
    let (all, controls) =
        (count(|_| true), count(|c| c.is_ascii_control() && !c.is_ascii_whitespace() && c != '\x1a'));
    // Binary bytes that happen to be printable, such as 65 to 122, have no whitespace or commas between them.
    let has_separators =
        CHARACTERS_PER_GAP * count(|c| c.is_ascii_whitespace() || c == ',' || c == ';') >= all;
    let is_digits = (count(|c| c.is_ascii_hexdigit() || c == 'H' || c == 'T') + WORD) as f64
        > LARGE_MAJORITY * all as f64;
    let is_one_word =
        head.len() > WORD && head[WORD..] == head[..head.len() - WORD] && count(|c| c.is_ascii_digit()) == 0;
    // Labels in another script may outnumber the ASCII characters, so line breaks also count as evidence of
    // text. This is safe, because binary data that have no control codes have no line breaks either.
    let has_lines =
        CHARACTERS_PER_GAP * count(|c| c == '\n' || c == '\r') >= all && count(|c| c.is_ascii_digit()) > 0;
    CHARACTERS_PER_CONTROL * controls <= all
        && (has_separators || is_digits)
        && !is_one_word
        && (has_lines || 2 * count(|c| c.is_ascii()) > all)
}

/// Converts UTF-16 to UTF-8 and strips a byte-order mark. Other text passes through, since code pages agree
/// with UTF-8 on digits.
pub(in crate::input::layout) fn decoded(mut bytes: Bytes<'_>) -> Result<Bytes<'_>> {
    let encoding = unmarked_utf16(bytes.peek(BYTES_EXAMINED)?);
    Ok(Bytes::new(
        DecodeReaderBytesBuilder::new().encoding(encoding).bom_override(true).strip_bom(true).build(bytes),
    ))
}

/// Decodes bytes as UTF-8, or else as Windows-1252, whose no-break space may separate thousands.
pub(super) fn to_text(bytes: &[u8]) -> Cow<'_, str> {
    join_quoted_lines(match std::str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(error) if error.error_len().is_none() => String::from_utf8_lossy(bytes),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn printable_bytes_alone_are_not_text() {
        let printable: Vec<u8> =
            (0..4000_u32).map(|at| 60 + (at.wrapping_mul(0x9e37_79b9) >> 26) as u8).collect();
        assert!(is_text(b"1 2\r\n3 4") && is_text(b"1\x00 \x002\x00\n\x00") && is_text(&[b'1'; 4000]));
        assert!(!is_text(&printable) && !is_text(&[1, 2, 3, 4].repeat(100)));
    }
}
