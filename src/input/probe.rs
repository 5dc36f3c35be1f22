//! Tells a mistake in the format from bias in the numbers, by the start of the input.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::Format;
use crate::error::{Result, refuse};

/// With this many numbers, a bit that is never set is no accident.
pub(super) const ENOUGH: usize = 48;

/// UTF-16 with no byte-order mark has a zero in every other byte, and nowhere else.
pub(super) fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let pairs = head.as_chunks::<2>().0;
    let is_ascii_in =
        |half: usize| !pairs.is_empty() && pairs.iter().all(|pair| pair[half] != 0 && pair[1 - half] == 0);
    [(0, UTF_16LE), (1, UTF_16BE)]
        .into_iter()
        .find(|&(half, _)| is_ascii_in(half))
        .map(|(_, encoding)| encoding)
}

fn is_text(head: &[u8]) -> bool {
    let encoding = unmarked_utf16(head).unwrap_or(encoding_rs::WINDOWS_1252);
    let (text, ..) = encoding.decode(head);
    let is_plain = |c: char| c.is_ascii_graphic() || c.is_ascii_whitespace();
    let has_controls = text.chars().any(|c| c.is_ascii_control() && !is_plain(c) && c != '\x1a');
    let is_constant =
        head.len() > 8 && head[8..] == head[..head.len() - 8] && !text.contains(|c: char| c.is_ascii_digit());
    !has_controls && !is_constant && 2 * text.chars().filter(|&c| is_plain(c)).count() > text.chars().count()
}

/// Floats in [0, 1) are mostly above 1/16, which makes their leading bits all but constant.
fn are_floats(values: impl ExactSizeIterator<Item = f64> + Clone) -> bool {
    let large = values.clone().filter(|&value| value > 1.0 / 16.0).count();
    values.len() >= ENOUGH
        && 2 * large > values.len()
        && values.into_iter().all(|value| (0.0..=1.0).contains(&value))
}

/// The format that the bytes really have, where that can be told, and why.
fn evident_format(head: &[u8], taken_as: Format) -> Option<(Format, &'static str)> {
    let (fours, eights) = (head.as_chunks::<4>().0, head.as_chunks::<8>().0);
    if eights.len() < ENOUGH || eights.iter().all(|word| *word == eights[0]) {
        return None;
    }
    if are_floats(fours.iter().map(|&bytes| f32::from_le_bytes(bytes).into())) {
        return Some((Format::F32, "they are single-precision floats"));
    }
    if are_floats(eights.iter().map(|&bytes| f64::from_le_bytes(bytes))) {
        return Some((Format::F64, "they are double-precision floats"));
    }
    if matches!(taken_as, Format::F32 | Format::F64) {
        return None;
    }
    let used = eights.iter().fold(0, |bits, &bytes| bits | u64::from_le_bytes(bytes));
    let (first, second) = (used as u32, (used >> 32) as u32);
    let is_low_bits = |bits: u64| bits & bits.wrapping_add(1) == 0;
    let is_wide = matches!(taken_as, Format::U64 | Format::U64Be);
    let sign_extended = eights.iter().all(|&bytes| i32::try_from(i64::from_le_bytes(bytes)).is_ok());
    if first == second {
        // A word whose unused bits lie in its middle is being read in the wrong byte order or width.
        return match (is_low_bits(first.into()), is_low_bits(first.swap_bytes().into())) {
            (true, false) => {
                Some((Format::U32, "they are little-endian 32-bit words with unused leading bits"))
            }
            (false, true) if first & 0xff != 0 || taken_as == Format::U32Be => {
                Some((Format::U32Be, "they are big-endian 32-bit words with unused leading bits"))
            }
            _ if sign_extended && !is_wide => {
                Some((Format::U64, "they are signed 32-bit numbers padded to 64 bits"))
            }
            _ => None,
        };
    }
    match (is_low_bits(used), is_low_bits(used.swap_bytes())) {
        (true, _) => Some((Format::U64, "they are narrower numbers padded to 64 bits")),
        // Words that are aligned to the left look the same, and are read rightly as they are.
        (_, true) if taken_as == Format::U64 && used.trailing_zeros() >= 8 => None,
        (_, true) => Some((Format::U64Be, "they are narrower numbers padded to 64 bits, big-endian")),
        _ if !is_wide && (first == 0 || second == 0) => Some((Format::U64, "every other word is zero")),
        _ => None,
    }
}

/// Why these bytes cannot be read in any format, if that is evident.
fn unreadable(head: &[u8]) -> Option<&'static str> {
    let (fours, eights) = (head.as_chunks::<4>().0, head.as_chunks::<8>().0);
    let archives: [&[u8]; 4] = [b"\x1f\x8b\x08", b"PK\x03\x04", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"];
    if head.starts_with(b"\x93NUMPY") {
        return Some("this is a NumPy .npy file; write the bare numbers with the array's tofile()");
    } else if archives.iter().any(|magic| head.starts_with(magic)) {
        return Some("this is a compressed file or a spreadsheet; unpack it into a pipe, or save it as CSV");
    } else if eights.len() < ENOUGH || eights.iter().all(|word| *word == eights[0]) || is_text(head) {
        return None;
    }
    let used = eights.iter().fold(0, |bits, &bytes| bits | u64::from_le_bytes(bytes));
    if are_floats(fours.iter().map(|&bytes| f32::from_be_bytes(bytes).into()))
        || are_floats(eights.iter().map(|&bytes| f64::from_be_bytes(bytes)))
    {
        Some("these are big-endian floats; write them little-endian, for --format f32 or f64")
    } else if used == used.rotate_left(16) && used >> 63 == 0 && used & 1 == 1 {
        Some("these are 8-bit or 16-bit numbers; write each as 32 bits, for --format u32")
    } else {
        None
    }
}

/// The format to read. One that was asked for is never overridden, only refused.
pub(super) fn format(head: &[u8], asked: Option<Format>, notices: &mut Vec<String>) -> Result<Format> {
    if let Some(why) = unreadable(head) {
        refuse!("{why}");
    }
    let evident = match asked {
        Some(format @ (Format::Text | Format::Dieharder)) => return Ok(format),
        _ if is_text(head) => Some((Format::Text, "they are text")),
        _ => evident_format(head, asked.unwrap_or(Format::U32)),
    };
    match (asked, evident) {
        (Some(asked), Some((format, why))) if format != asked => {
            refuse!("these numbers are not {asked}: {why}; use --format {format}")
        }
        (None, Some((format, why))) if format != Format::U32 => {
            notices.push(format!("the numbers are read with --format {format}, since {why}"));
            Ok(format)
        }
        _ => Ok(asked.unwrap_or(Format::U32)),
    }
}
