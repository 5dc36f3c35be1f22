//! A series is a run of records that contain one type of number. This module detects that type from the first
//! records, and decides whether each later record belongs to the series.

use super::marks::{Marks, Record};
use crate::input::{
    Format,
    layout::{
        binary::{
            Row,
            appearance::are_floats,
            element::{Element, Encoding},
            margins::{self, Body, Margins, Payload},
        },
        bytes::Bytes,
    },
    refusal::Result,
};

/// Maximum length, in bytes, of a record that is treated as a header or a table row. A longer record is an
/// array.
pub(super) const LONGEST_ROW: usize = 256;
/// Number of initial records among which header records are searched for.
const MOST_HEADERS: usize = 32;
/// Maximum length, in bytes, of a record between arrays of integers that is assumed to be a count or an
/// index.
const LONGEST_COUNT: u64 = 16;

pub(super) struct Series {
    /// The typical record length in bytes: that of the first array, or else the length that accounts for the
    /// most bytes.
    usual: u64,
    pub margins: Margins,
    /// The type and range of the numbers, or `None` for rows of mixed fields.
    body: Option<Body>,
}

/// The records that begin within the first `head` bytes.
fn records(bytes: &mut Bytes<'_>, marks: Marks, head: usize) -> Result<Vec<Record>> {
    let (mut at, mut records) = (0, Vec::new());
    while at < head
        && let Some(record) = marks.record(bytes, at)?
    {
        at = record.end;
        records.push(record);
    }
    Ok(records)
}

impl Series {
    /// Detects the next series and skips the header records before it. Returns the series, its row type and
    /// the number of headers, or `None` at the end of the input.
    pub fn of(
        bytes: &mut Bytes<'_>,
        marks: Marks,
        asked: Option<Format>,
        head: usize,
    ) -> Result<Option<(Self, Row, usize)>> {
        let records = records(bytes, marks, head)?;
        let first = records.iter().take(MOST_HEADERS).map(Record::bytes);
        let bytes_in =
            |ours: &u64| first.clone().filter(|theirs| theirs == ours).fold(0, u64::saturating_add);
        let first_array = first.clone().find(|&length| length > LONGEST_ROW as u64);
        let Some(usual) = first_array.or(first.clone().max_by_key(bytes_in)) else { return Ok(None) };
        let headers = first.take_while(|&length| length != usual).count();
        let alike = records.iter().filter(|record| record.bytes() == usual);
        let alike: Vec<Payload<'_>> =
            alike.map(|record| Payload { start: &record.start, length: record.length }).collect();
        let is_array = first_array.is_some();
        // Arrays of the same length may have different types, so a large array is examined on its own.
        let alike = &alike[..if usual > MOST_HEADERS as u64 * LONGEST_ROW as u64 { 1 } else { alike.len() }];
        let margins =
            if is_array { margins::of(alike, Some(marks.is_big_endian)) } else { Margins::default() };
        let numbers = alike.iter().flat_map(|payload| {
            let end = (usual as usize).saturating_sub(margins.after).min(payload.start.len());
            &payload.start[margins.before.min(end)..end]
        });
        let numbers: Vec<u8> = numbers.copied().take(head).collect();
        let row = Row::of(
            &numbers,
            asked,
            Some(usual as usize).filter(|&length| !is_array && length > 0),
            marks.is_big_endian,
        );
        let body = Some(Body::new(row.elements[0], &numbers)).filter(|_| row.elements.len() == 1);
        bytes.consume(records[..headers].last().map_or(0, |header| header.end));
        Ok(Some((Self { usual, margins, body }, row, headers)))
    }

    /// The number of values in `bytes` bytes of this series.
    pub fn numbers(&self, bytes: u64) -> u64 {
        bytes / self.body.map_or(8, |body| body.element.width as u64)
    }

    /// Whether a record of `length` bytes that begins with `start` belongs to this series.
    pub fn accepts(&self, length: u64, start: &[u8]) -> bool {
        let (is_array, Margins { before, after }) = (length > LONGEST_ROW as u64, self.margins);
        let Some(body) = self.body.filter(|_| is_array || length != self.usual) else {
            return length == self.usual;
        };
        let Some(inner) = length.checked_sub((before + after) as u64) else { return false };
        let (Element { kind, width, .. }, numbers) = (body.element, start.get(before..).unwrap_or_default());
        let numbers = &numbers[..inner.min(numbers.len() as u64) as usize];
        let foreign = numbers.chunks_exact(width).filter(|entry| body.is_foreign(entry)).count();
        let are_floats =
            |width: usize| are_floats(Element { kind: Encoding::Float, width, ..body.element }, numbers);
        (inner.is_multiple_of(width as u64) || length == self.usual)
            && match (kind, is_array) {
                (Encoding::Float, true) => 2 * foreign * width <= numbers.len(),
                (_, true) => 2 * foreign * width <= numbers.len() && !are_floats(4) && !are_floats(8),
                (Encoding::Float, false) => foreign == 0,
                (_, false) => foreign == 0 && (length > LONGEST_COUNT || self.usual <= LONGEST_ROW as u64),
            }
    }
}
