//! Numbers as raw words or floats.

pub(super) mod appearance;
pub(super) mod element;
mod fields;
pub(super) mod margins;
mod reader;

use appearance::Appearance;
use element::{Element, Encoding, WORDS};
use margins::Payload;
use reader::Binary;

use super::{bytes::Bytes, source::Source, spelling::Spelling};
use crate::input::{
    Format, Notice, Notices,
    refusal::{Remedy, Result, refuse},
};

/// What the bytes of a row are.
pub(super) struct Row {
    /// One for each column, or only one if all are the same.
    pub elements: Vec<Element>,
    columns: usize,
    is_width_unknown: bool,
}

/// The element that was asked for, if the data do not evidently have another.
fn as_asked(format: Format, asked: Element, head: &[u8]) -> Result<Element> {
    let evident = match (asked.kind, appearance::of(head)) {
        (_, Appearance::None) => asked,
        (_, Appearance::Plainly(floats)) if floats.kind == Encoding::Float => floats,
        (Encoding::Float, _) => {
            refuse!(Remedy::LeaveOutFormat; "these numbers are not {format}: they are not in [0, 1) or any other one range")
        }
        (_, Appearance::Plainly(other)) if other.width != asked.width => other,
        _ => appearance::tightest(asked, head),
    };
    if evident.format() != Some(format) {
        let remedy = evident.format().map_or(Remedy::LeaveOutFormat, Remedy::UseFormat);
        refuse!(remedy; "these numbers are not {format}: they are {evident}");
    }
    Ok(evident)
}

impl Row {
    pub fn of_equal(element: Element, columns: usize) -> Self {
        Self { elements: vec![element], columns, is_width_unknown: false }
    }

    pub fn of_mixed(elements: Vec<Element>) -> Self {
        Self {
            columns: elements.iter().filter(|element| element.is_column()).count(),
            elements,
            is_width_unknown: false,
        }
    }

    /// The first of these that fits: the format that was asked for, mixed fields, floats, words beside a counter,
    /// narrow integers, full words. A `record` is the length of short marked ones, which have this byte order.
    pub fn of(
        head: &[u8],
        asked: Option<Format>,
        record: Option<usize>,
        is_big_endian: bool,
    ) -> Result<Self> {
        let in_columns = |element: Element| Self::of_equal(element, fields::columns(element, head, record));
        let mixed = || {
            record
                .and_then(|length| fields::mixed(head, length, is_big_endian))
                .or_else(|| fields::unmarked(head, is_big_endian))
        };
        let words = Element { is_big_endian, ..WORDS };
        if let Some((format, asked)) = asked.zip(asked.and_then(Element::of)) {
            return Ok(match mixed().filter(|elements| elements.contains(&asked)) {
                Some(elements) => Self::of_mixed(elements),
                None => in_columns(as_asked(format, asked, head)?),
            });
        }
        Ok(match appearance::of(head) {
            Appearance::FullWords => Self { is_width_unknown: !is_big_endian, ..Self::of_equal(words, 1) },
            Appearance::None => Self::of_equal(words, 1),
            Appearance::Plainly(element) | Appearance::Perhaps(element) => match mixed() {
                Some(elements) => Self::of_mixed(elements),
                // A counter beside each number makes words that look wider than they are.
                None if element.kind != Encoding::Float
                    && !fields::has_counter(element, head, record)
                    && fields::has_counter(words, head, record) =>
                {
                    in_columns(words)
                }
                None => in_columns(element),
            },
        })
    }

    pub fn read(self, input: Bytes<'_>) -> Source<'_> {
        let spelling = if self.is_width_unknown {
            Spelling::FullWords
        } else {
            Spelling::Binary(self.elements.iter().copied().filter(Element::is_column).collect())
        };
        Source::new(Binary::new(input, self.elements, self.columns), spelling, self.columns)
    }
}

/// For a file with no marks. It may begin with a count or a seed.
pub(super) fn open<'a>(
    mut bytes: Bytes<'a>,
    asked: Option<Format>,
    head: usize,
    notices: &mut Notices,
) -> Result<Source<'a>> {
    let start = bytes.peek(head)?;
    let margin = margins::of(&[Payload { start, length: None }], None).before;
    let of_structs = || {
        [0, 4, 8].into_iter().find(|&from| fields::unmarked(&start[from.min(start.len())..], false).is_some())
    };
    // In a table, the first index or time may well lie outside all the later values.
    let is_table = || Row::of(start, asked, None, false).is_ok_and(|row| row.columns > 1);
    let header = of_structs().unwrap_or_else(|| if margin > 0 && is_table() { 0 } else { margin });
    if header > 0 {
        notices.add(Notice::HeaderBytes(header));
        bytes.consume(header);
    }
    Ok(Row::of(bytes.peek(head)?, asked, None, false)?.read(bytes))
}
