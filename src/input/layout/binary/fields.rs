//! Short records of one length, such as an index and a double, and the columns of a bare table.

use super::{
    appearance::{self, LARGEST_EXPONENT},
    element::{Element, Encoding},
};
use crate::input::{series, value::ENOUGH};

/// Fields and columns are told from so many rows.
const ROWS: usize = 4096;
/// A counter among binary fields is believed from so many rows on.
const ROWS_OF_A_COUNTER: usize = 100;
/// Between their quartiles, doubles of one sample span two or three exponents. A single-precision float
/// in the place of a double's upper half spans eight times as many.
const DOUBLE_QUARTILES: i32 = 6;
/// The most numbers in a row, and bytes in a record, where no marks show their length.
const MOST_COLUMNS: usize = 8;
const LONGEST_BARE_RECORD: usize = 64;
/// Columns differ plainly if that moves this share of their values. Less could be a fault of one sequence.
const PLAIN_DIFFERENCE: f64 = 0.15;
/// Values that lie within this of even are one sequence, however its places differ.
const EVEN: f64 = 0.05;
/// A cycle of up to so many rows differs from place to place too, but is no table.
const LONGEST_CYCLE: usize = 64;

/// The bytes at one place of every record.
fn slot(records: &[u8], length: usize, at: usize, width: usize) -> Vec<u8> {
    records
        .chunks_exact(length)
        .take(ROWS)
        .filter_map(|record| record.get(at..at + width))
        .flatten()
        .copied()
        .collect()
}

fn counts(values: &[f64]) -> bool {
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

/// Each field is the first of these that fits: a double, a float, an integer of 8 bytes of which 4 are zeros, one of 4.
/// `None` unless there are floats beside something else.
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

/// Records that nothing marks, as a C program writes its structs. An integer that counts them shows their length.
pub(super) fn unmarked(head: &[u8], is_big_endian: bool) -> Option<Vec<Element>> {
    (8..=LONGEST_BARE_RECORD).step_by(4).find_map(|length| {
        let counter = Element { kind: Encoding::Signed, width: 4, is_big_endian };
        let counts_at = |at: usize| counts(&counter.floats(&slot(head, length, at, 4)));
        let fields = (0..length).step_by(4).any(counts_at).then(|| mixed(head, length, is_big_endian))??;
        let mut places =
            fields.iter().scan(0, |at, field| Some((std::mem::replace(at, *at + field.width), *field)));
        let is_counter = |(at, field): (usize, Element)| {
            field.kind != Encoding::Float && counts(&field.floats(&slot(head, length, at, field.width)))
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

fn some_count(columns: &[Vec<f64>]) -> bool {
    (1..columns.len()).contains(&columns.iter().filter(|column| counts(column)).count())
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

/// Whether rows of this element have an index or a time beside their numbers. A `record` is the bytes of a marked one.
pub(super) fn has_counter(element: Element, head: &[u8], record: Option<usize>) -> bool {
    widths(element, record).any(|columns| some_count(&split(element, head, columns)))
}

/// How many columns the elements plainly have.
pub(super) fn columns(element: Element, head: &[u8], record: Option<usize>) -> usize {
    let with = |sign: fn(&[Vec<f64>]) -> bool| {
        widths(element, record).find(|&columns| sign(&split(element, head, columns)))
    };
    with(some_count).or_else(|| with(differ_plainly)).unwrap_or(1)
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
