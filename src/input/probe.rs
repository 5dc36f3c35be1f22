//! Tells a mistake in the format from bias in the numbers, by the start of the input.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::{FLOAT_RANGE, Format, Scale, Source};
use crate::{
    analysis::significance::ChiSquare,
    error::{Result, refuse},
};

/// With this many numbers, a bit that is never set is no accident.
const ENOUGH: usize = 48;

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

/// The format to read. One that was asked for is never overridden, only refused.
pub(super) fn format(head: &[u8], asked: Option<Format>, notices: &mut Vec<String>) -> Result<Format> {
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

/// The values that the numbers can take, as declared or as the first of them show.
pub(super) fn scale(
    first: &[u64],
    source: &dyn Source,
    declared: Option<u128>,
    notices: &mut Vec<String>,
) -> Result<Scale> {
    if source.has_floats() {
        if declared.is_some() {
            notices.push("--bits and --range do not apply to floats, and were not used".into());
        }
        // Floats and decimals are coarsest in the upper half.
        let mut upper: Vec<u64> = first.iter().copied().filter(|&number| number >> 63 == 1).collect();
        upper.sort_unstable();
        let gap = upper.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0).min().unwrap_or(0);
        return Ok(Scale { range: FLOAT_RANGE, grain: Some((gap as f64 / FLOAT_RANGE as f64).min(0.01)) });
    }
    let most = first.iter().copied().max().unwrap_or(0);
    let bits = most.max(1).ilog2() + 1;
    let word = source.word_bits().unwrap_or(bits.next_multiple_of(32));
    let assumed = declared.unwrap_or(1 << word);
    if source.word_bits().is_some() && assumed > 1 << word {
        refuse!(
            "a {word}-bit word cannot hold numbers up to {assumed}; use --format u64, or a smaller --bits or --range"
        );
    }
    // Whether uniform numbers below `range` would all but surely have shown a larger one.
    let falls_short = |range: u128| first.len() as f64 * ((most as f64 + 1.0) / range as f64).ln() < -30.0;
    let scale = |range: u128| Ok(Scale { range, grain: None });
    if !falls_short(assumed) || first.iter().all(|&number| number == most) {
        return scale(assumed);
    }
    if falls_short(1 << bits) && is_roughly_uniform(first, most) {
        let slack = most / first.len() as u64 * 30;
        let round = (0..20).rev().map(|digits| (u128::from(most) + 1).next_multiple_of(10_u128.pow(digits)));
        let guess = round
            .into_iter()
            .find(|&range| range <= u128::from(most) + 1 + u128::from(slack))
            .unwrap_or(1 << bits);
        refuse!(
            "the largest of the first {} numbers is {most}, so they fill no whole word; say how far they go with --range, perhaps --range {guess}",
            first.len()
        );
    }
    match declared {
        Some(range) if falls_short(1 << bits) => scale(range),
        Some(_) => refuse!("the numbers have only {bits} bits; use --bits {bits}"),
        None => {
            notices.push(format!("the numbers have only {bits} bits, and are read with --bits {bits}"));
            scale(1 << bits)
        }
    }
}

/// Whether the numbers lie evenly from about 0 to `most`, allowing for one that counts from 1.
fn is_roughly_uniform(numbers: &[u64], most: u64) -> bool {
    let (range, least) = (u128::from(most) + 1, numbers.iter().copied().min().unwrap_or(0));
    let cells = range.min(16);
    let mut counts = vec![0; cells as usize];
    numbers.iter().for_each(|&number| counts[(u128::from(number) * cells / range) as usize] += 1);
    let share = |cell: u128| {
        (((cell + 1) * range).div_ceil(cells) - (cell * range).div_ceil(cells)) as f64 / range as f64
    };
    least == 1 && most < 1000
        || ChiSquare::new(counts.into_iter().zip((0..).map(share)), numbers.len() as u64).ln_p > -20.0
}
