//! Detects margins. A margin is a run of bytes before or after the numbers of a record or a raw file that
//! contains something else, such as a count, a seed or an index.

use super::{
    appearance::{self, Appearance, LARGEST_EXPONENT},
    element::{Element, Encoding},
};
use crate::input::series;

/// Maximum size of a margin in bytes, unless it is an index array with one entry per number.
const LONGEST_MARGIN: usize = 64;
/// Maximum number of bytes from which the element type is detected.
const MOST_BYTES_EXAMINED: usize = 64 << 10;
/// A value is foreign (not one of the draws) if it lies outside the range of the others by more than this
/// fraction of their span. The fraction is less than one step of a die, so a 0 or a 7 among dice is foreign.
const OUTSIDE: f64 = 0.125;
/// Minimum number of records in which a position must be constant to count as a margin. A die gives 16 equal
/// values with probability 6⁻¹⁵.
const RECORDS_FOR_A_CONSTANT: usize = 16;

/// The bytes of a record, or only its first bytes if the rest has not been read yet.
#[derive(Clone, Copy)]
pub(in crate::input::layout) struct Payload<'a> {
    pub start: &'a [u8],
    /// The full length in bytes. `None` for a raw file, and for a record whose end is too far ahead to be
    /// seen.
    pub length: Option<u64>,
}

/// The sizes, in bytes, of the margins before and after the numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::input::layout) struct Margins {
    pub before: usize,
    pub after: usize,
}

/// The type and range of the numbers between the margins.
#[derive(Clone, Copy, Debug)]
pub(in crate::input::layout) struct Body {
    pub element: Element,
    ends: (f64, f64),
    least_size: f64,
}

impl Body {
    pub fn new(element: Element, bytes: &[u8]) -> Self {
        let values = element.floats(bytes);
        let sizes: Vec<f64> = values.iter().map(|value| value.abs()).filter(|&size| size > 0.0).collect();
        Self { element, ends: series::ends(&values), least_size: series::ends(&sizes).0 }
    }

    /// Whether `entry` lies outside the range of the numbers, or is as tiny as an integer whose bytes are
    /// read as a float.
    pub fn is_foreign(&self, entry: &[u8]) -> bool {
        let ((low, high), tiny) = (self.ends, self.least_size.min(0.5_f64.powi(LARGEST_EXPONENT)));
        let margin = OUTSIDE * (high - low);
        self.element
            .floats(entry)
            .iter()
            .any(|&value| value < low - margin || value > high + margin || value != 0.0 && value.abs() < tiny)
    }
}

/// The total size in bytes of two optional fields at the start of a record: an integer that counts the
/// elements after it, then an index array that starts at 0 or 1. Returns `None` if both are absent.
fn count_and_index_bytes(payload: Payload<'_>, is_big_endian: bool) -> Option<usize> {
    let integers = |width: usize| Element { kind: Encoding::Signed, width, is_big_endian };
    let counts_the_rest = |&width: &usize| {
        let count = payload.start.get(..width).and_then(|bytes| integers(width).floats(bytes).pop());
        let rest = payload.length.map(|length| length as f64 - width as f64);
        count
            .zip(rest)
            .is_some_and(|(count, rest)| [1.0, 2.0, 4.0, 8.0, 12.0, 16.0].contains(&(rest / count)))
    };
    let count = [8, 4].into_iter().find(counts_the_rest);
    let entries = integers(4).floats(&payload.start[count.unwrap_or(0)..]);
    let run = 1 + series::steps(&entries).take_while(|&step| step == 1.0).count();
    let is_index = 4 * run > LONGEST_MARGIN && entries[0] <= 1.0 && 2 * run <= entries.len();
    if is_index { Some(count.unwrap_or(0) + 4 * run) } else { count }
}

/// The middles of the records, concatenated: what remains after dropping `from` bytes at the start and the
/// longest possible margin at each end.
fn middles(payloads: &[Payload<'_>], from: usize) -> Vec<u8> {
    let middles = payloads.iter().map(|payload| {
        let middle =
            payload.start.get(from + LONGEST_MARGIN..payload.start.len().saturating_sub(LONGEST_MARGIN));
        middle.unwrap_or_default().as_chunks::<16>().0.as_flattened()
    });
    middles.flatten().copied().take(MOST_BYTES_EXAMINED).collect()
}

/// Finds the offset of the first complete element, and the type and range of the elements. Floats are aligned
/// by trying each offset until their exponents are plausible.
fn alignment(payloads: &[Payload<'_>], is_big_endian: Option<bool>) -> (usize, Option<Body>) {
    let counted = is_big_endian.and_then(|order| count_and_index_bytes(payloads[0], order));
    let shifts: &[usize] = if is_big_endian.is_some() { &[0, 4, 2, 6, 1, 3, 5, 7] } else { &[0, 4] };
    let floats_from = |from: usize| {
        let middles = middles(payloads, from);
        let floats = appearance::floats(&middles)
            .filter(|floats| is_big_endian.is_none_or(|order| order == floats.is_big_endian))?;
        Some((from, Some(Body::new(floats, &middles))))
    };
    let integers_from = |from: usize| {
        let middles = middles(payloads, from);
        match appearance::of(&middles) {
            Appearance::Plainly(element) => Some(Body::new(element, &middles)),
            _ => None,
        }
    };
    let from = counted.unwrap_or(0);
    shifts.iter().find_map(|shift| floats_from(from + shift)).unwrap_or_else(|| match integers_from(from) {
        // Half a word is left over. Assume that it is a count, which comes before the data.
        Some(body)
            if body.element.width == 8
                && payloads[0].length.is_some_and(|length| (length - from as u64) % 8 == 4) =>
        {
            (from + 4, integers_from(from + 4))
        }
        body => (from, body),
    })
}

/// Whether one position in the records belongs to a margin: its entries are mostly foreign, count the
/// records, or never change.
fn is_margin(body: &Body, entries: &[&[u8]]) -> bool {
    let values: Vec<f64> = entries.iter().flat_map(|entry| body.element.floats(entry)).collect();
    let is_constant =
        values.len() >= RECORDS_FOR_A_CONSTANT && series::steps(&values).all(|step| step == 0.0);
    2 * entries.iter().filter(|entry| body.is_foreign(entry)).count() > entries.len()
        || series::is_counter(&values)
        || is_constant && values[0] != body.ends.0 && values[0] != body.ends.1
}

/// Detects the margins of records of one type. `is_big_endian` is the byte order of their marks, if they have
/// any.
pub(in crate::input::layout) fn of(payloads: &[Payload<'_>], is_big_endian: Option<bool>) -> Margins {
    let (from, Some(body)) = alignment(payloads, is_big_endian) else {
        return Margins {
            before: is_big_endian.and_then(|order| count_and_index_bytes(payloads[0], order)).unwrap_or(0),
            after: 0,
        };
    };
    let width = body.element.width;
    let spare = payloads[0].length.map_or(0, |length| (length - from as u64) as usize % width);
    let whole: Vec<&[u8]> = payloads
        .iter()
        .filter(|payload| payload.length == Some(payload.start.len() as u64))
        .map(|payload| payload.start)
        .collect();
    let leading = |index: usize| -> Vec<&[u8]> {
        payloads
            .iter()
            .filter_map(|payload| payload.start.get(from + index * width..)?.get(..width))
            .collect()
    };
    let trailing = |index: usize| -> Vec<&[u8]> {
        whole
            .iter()
            .filter_map(|bytes| {
                bytes.get(bytes.len().checked_sub(spare + (index + 1) * width)?..)?.get(..width)
            })
            .collect()
    };
    let depth = |entries: Vec<Vec<&[u8]>>| {
        entries.iter().rposition(|entries| is_margin(&body, entries)).map_or(0, |last| (last + 1) * width)
    };
    let places = || 0..LONGEST_MARGIN / width;
    Margins {
        before: from + depth(places().map(leading).collect()),
        after: spare + depth(places().map(trailing).collect()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::series::draws;

    fn margins(before: &[u8], numbers: fn(f64) -> Vec<u8>, after: &[u8]) -> (usize, usize) {
        let record =
            [before, &draws(1, 1000).into_iter().flat_map(numbers).collect::<Vec<u8>>(), after].concat();
        let margins = of(&[Payload { start: &record, length: Some(record.len() as u64) }], Some(false));
        (margins.before, margins.after)
    }

    #[test]
    fn what_surrounds_the_numbers_is_measured() {
        let (double, die) = (
            |draw: f64| draw.to_le_bytes().into(),
            |draw: f64| (1 + (6.0 * draw) as i32).to_le_bytes().into(),
        );
        let index: Vec<u8> = (1..=1000_i32).flat_map(i32::to_le_bytes).collect();
        assert_eq!(margins(&[], double, &[]), (0, 0));
        assert_eq!(margins(&1000_i32.to_le_bytes(), double, &[]), (4, 0));
        assert_eq!(margins(&[7, 0, 0, 0, 42, 0, 0, 0], double, &1000_i32.to_le_bytes()), (8, 4));
        assert_eq!(margins(b"run", double, &1000_f64.to_le_bytes()), (3, 8));
        assert_eq!(margins(&index, double, &[]), (4000, 0));
        assert_eq!(margins(&42_i32.to_le_bytes(), die, &[]), (4, 0));
    }
}
