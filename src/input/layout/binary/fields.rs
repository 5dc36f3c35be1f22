//! Detects the fields of short fixed-length records, such as an index and a double, and the columns of a raw
//! binary table.

use super::{
    appearance::{self, LARGEST_EXPONENT},
    element::{Element, Encoding},
};
use crate::input::{series, value::ENOUGH};

/// Maximum number of rows from which fields and columns are detected.
const ROWS: usize = 4096;
/// Minimum number of rows for a binary field to be recognised as a counter.
const ROWS_OF_A_COUNTER: usize = 100;
/// Maximum interquartile range of the binary exponents for a field to count as doubles. Real doubles have a
/// range of two or three. An `f32` that is misread as the upper half of a double has eight times that range.
const DOUBLE_QUARTILES: i32 = 6;
/// Maximum number of columns that is tried when no record marks give the length of a row.
const MOST_COLUMNS: usize = 8;
/// Maximum record length, in bytes, that is tried when there are no record marks.
const LONGEST_BARE_RECORD: usize = 64;
/// Columns clearly differ if their cumulative distributions differ by at least this much. A smaller
/// difference could be a fault in a single sequence.
const PLAIN_DIFFERENCE: f64 = 0.15;
/// If the pooled values are within this Kolmogorov distance of uniform, they are one sequence, however much
/// the columns differ.
const EVEN: f64 = 0.05;
/// Longest period that is recognised as a cycle. A cycle also makes columns differ, but is not a table.
const LONGEST_CYCLE: usize = 64;

/// The `width` bytes at offset `at` of each of the first `ROWS` records, concatenated.
fn slot(records: &[u8], length: usize, at: usize, width: usize) -> Vec<u8> {
    records
        .chunks_exact(length)
        .take(ROWS)
        .filter_map(|record| record.get(at..at + width))
        .flatten()
        .copied()
        .collect()
}

fn is_long_counter(values: &[f64]) -> bool {
    values.len() >= ROWS_OF_A_COUNTER && series::is_counter(values)
}

fn are_doubles(doubles: Element, entries: &[u8]) -> bool {
    let exponents = appearance::exponents(doubles, entries.chunks_exact(8));
    let quartile = |index: usize| exponents[exponents.len() * index / 4];
    let lower_halves = slot(entries, 8, if doubles.is_big_endian { 4 } else { 0 }, 4);
    2 * exponents.len() > entries.len() / 8
        && quartile(2).abs() < LARGEST_EXPONENT
        && quartile(3) - quartile(1) <= DOUBLE_QUARTILES
        && !appearance::are_floats(Element { width: 4, ..doubles }, &lower_halves)
}

/// Detects the fields of records of `length` bytes. Each field is the first of these that fits: a double, a
/// float, an 8-byte integer whose upper half is zero, a 4-byte integer. Returns `None` unless there is a
/// float field and a field of another type.
pub(super) fn mixed(records: &[u8], length: usize, is_big_endian: bool) -> Option<Vec<Element>> {
    if !length.is_multiple_of(4) || records.len() < ENOUGH * length {
        return None;
    }
    let element = |kind: Encoding, width: usize| Element { kind, width, is_big_endian };
    let (mut fields, mut at) = (Vec::new(), 0);
    while at < length {
        let (wide, narrow) = (slot(records, length, at, 8), slot(records, length, at, 4));
        let upper = slot(&wide, 8, if is_big_endian { 0 } else { 4 }, 4);
        let is_padded = !upper.is_empty() && upper.iter().all(|&byte| byte == 0);
        let after = slot(records, length, at + 4, 8);
        let field = if are_doubles(element(Encoding::Float, 8), &wide) {
            element(Encoding::Float, 8)
        } else if appearance::are_floats(element(Encoding::Float, 4), &narrow) {
            element(Encoding::Float, 4)
        } else if is_padded && !are_doubles(element(Encoding::Float, 8), &after) {
            element(Encoding::Signed, 8)
        } else {
            element(Encoding::Signed, 4)
        };
        fields.push(field);
        at += field.width;
    }
    let has_floats = fields.iter().any(|field| field.kind == Encoding::Float);
    (has_floats && fields.iter().any(|field| *field != fields[0])).then_some(fields)
}

/// Detects the fields of records without marks, such as structs written by a C program. The record length is
/// found from an integer field that counts the records.
pub(super) fn unmarked(head: &[u8], is_big_endian: bool) -> Option<Vec<Element>> {
    (8..=LONGEST_BARE_RECORD).step_by(4).find_map(|length| {
        let counter = Element { kind: Encoding::Signed, width: 4, is_big_endian };
        let counts_at = |at: usize| is_long_counter(&counter.floats(&slot(head, length, at, 4)));
        let fields = (0..length).step_by(4).any(counts_at).then(|| mixed(head, length, is_big_endian))??;
        let mut places =
            fields.iter().scan(0, |at, field| Some((std::mem::replace(at, *at + field.width), *field)));
        let is_counter = |(at, field): (usize, Element)| {
            field.kind != Encoding::Float
                && is_long_counter(&field.floats(&slot(head, length, at, field.width)))
        };
        places.any(is_counter).then_some(fields)
    })
}

fn split(element: Element, head: &[u8], columns: usize) -> Vec<Vec<f64>> {
    let column = |index: usize| {
        element.floats(&slot(head, columns * element.width, index * element.width, element.width))
    };
    (0..columns).map(column).collect()
}

fn some_are_counters(columns: &[Vec<f64>]) -> bool {
    (1..columns.len()).contains(&columns.iter().filter(|column| is_long_counter(column)).count())
}

fn differ_plainly(columns: &[Vec<f64>]) -> bool {
    let pooled = series::sorted(columns.concat());
    let Some((&low, &high)) = pooled.first().zip(pooled.last()) else { return false };
    let values = pooled.chunk_by(|a, b| a == b).count() as f64;
    let is_even = series::unevenness(&pooled, low, high) < EVEN + 1.0 / values;
    let varies = |column: &Vec<f64>| {
        let (rises, falls) = series::rises_and_falls(column);
        let is_cycle =
            |period: usize| column.len() > 2 * period && column[period..] == column[..column.len() - period];
        rises + falls > 0 && !(2..=LONGEST_CYCLE).any(is_cycle)
    };
    !is_even
        && columns.iter().any(varies)
        && !series::are_alike(&columns.iter().map(Vec::as_slice).collect::<Vec<_>>(), PLAIN_DIFFERENCE)
}

fn widths(element: Element, record: Option<usize>) -> impl Iterator<Item = usize> {
    let of_record =
        record.filter(|length| length.is_multiple_of(element.width)).map(|length| length / element.width);
    (2..=MOST_COLUMNS).chain(of_record.filter(|&columns| columns > MOST_COLUMNS))
}

/// Whether elements of this type form rows with an index or a time beside the numbers. `record` is the record
/// length in bytes, if marks give it.
pub(super) fn has_counter(element: Element, head: &[u8], record: Option<usize>) -> bool {
    widths(element, record).any(|columns| some_are_counters(&split(element, head, columns)))
}

/// The number of columns that the elements clearly form, or 1 if they form no table.
pub(super) fn columns(element: Element, head: &[u8], record: Option<usize>) -> usize {
    let with = |sign: fn(&[Vec<f64>]) -> bool| {
        widths(element, record).find(|&columns| sign(&split(element, head, columns)))
    };
    with(some_are_counters).or_else(|| with(differ_plainly)).unwrap_or(1)
}

#[cfg(test)]
mod tests {
    use super::{super::element::FLOATS, *};
    use crate::input::series::draws;

    fn records(record: impl Fn(i32, f64) -> Vec<u8>) -> Vec<u8> {
        (0..).zip(draws(1, 600)).flat_map(|(index, draw)| record(index, draw)).collect()
    }

    #[test]
    fn structs_are_cut_into_their_fields() {
        let widths = |head: Vec<u8>| {
            unmarked(&head, false).map(|fields| fields.iter().map(|field| field.width).collect::<Vec<_>>())
        };
        assert_eq!(
            widths(records(|i, x| [&i.to_le_bytes()[..], &x.to_le_bytes()].concat())),
            Some(vec![4, 8])
        );
        assert_eq!(
            widths(records(|i, x| [i64::from(i).to_le_bytes(), x.to_le_bytes()].concat())),
            Some(vec![8, 8])
        );
        assert_eq!(
            widths(records(|i, x| [i.to_le_bytes(), (x as f32).to_le_bytes()].concat())),
            Some(vec![4, 4])
        );
        assert_eq!(widths(records(|_, x| x.to_le_bytes().into())), None);
    }

    #[test]
    fn an_alternating_sequence_is_no_table() {
        let of = |value: fn(i32, f64) -> f64| {
            columns(FLOATS[2], &records(|i, x| value(i, x).to_le_bytes().into()), None)
        };
        assert_eq!(of(|i, x| if i % 2 == 0 { x } else { 100.0 * x }), 2);
        assert_eq!(of(|i, x| (f64::from(i % 2) + x) / 2.0), 1);
    }
}
