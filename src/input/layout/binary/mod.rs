//! Reads numbers that are stored as raw binary words or floats.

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
use crate::input::{Format, Notice, Notices, Options, refusal::Result};

/// The binary layout of one row.
pub(super) struct Row {
    /// One element type for each column, or a single type if all columns have the same.
    pub elements: Vec<Element>,
    columns: usize,
    is_width_unknown: bool,
    /// The element type that the bytes look like, if that differs from the format that the user stated.
    looks_like: Option<Element>,
}

/// The element type that the bytes look like, given that the user has stated the type `asked`.
fn likely_element(asked: Element, head: &[u8]) -> Element {
    match (asked.kind, appearance::of(head)) {
        (_, Appearance::None) => asked,
        (_, Appearance::Plainly(floats)) if floats.kind == Encoding::Float => floats,
        (Encoding::Float, Appearance::FullWords) => WORDS,
        (Encoding::Float, Appearance::Plainly(other) | Appearance::Perhaps(other)) => other,
        (_, Appearance::Plainly(other)) if other.width != asked.width => other,
        _ => appearance::tightest(asked, head),
    }
}

impl Row {
    pub fn of_equal(element: Element, columns: usize) -> Self {
        Self { elements: vec![element], columns, is_width_unknown: false, looks_like: None }
    }

    pub fn of_mixed(elements: Vec<Element>) -> Self {
        Self {
            columns: elements.iter().filter(|element| element.is_column()).count(),
            elements,
            is_width_unknown: false,
            looks_like: None,
        }
    }

    /// Detects the row layout as the first of these that fits: the stated format, mixed fields, floats, words
    /// beside a counter, narrow integers, full words. For short records with marks, `record` is their length
    /// in bytes and `is_big_endian` is the byte order of the marks.
    pub fn of(head: &[u8], asked: Option<Format>, record: Option<usize>, is_big_endian: bool) -> Self {
        let in_columns = |element: Element| Self::of_equal(element, fields::columns(element, head, record));
        let mixed = || {
            record
                .and_then(|length| fields::mixed(head, length, is_big_endian))
                .or_else(|| fields::unmarked(head, is_big_endian))
        };
        let words = Element { is_big_endian, ..WORDS };
        if let Some((format, asked)) = asked.zip(asked.and_then(Element::of)) {
            return match mixed().filter(|elements| elements.contains(&asked)) {
                Some(elements) => Self::of_mixed(elements),
                None => match likely_element(asked, head) {
                    // A format does not state whether integers are signed, so use the detected signedness.
                    likely if likely.format() == Some(format) => in_columns(likely),
                    likely => Self { looks_like: Some(likely), ..in_columns(asked) },
                },
            };
        }
        match appearance::of(head) {
            Appearance::FullWords => Self { is_width_unknown: !is_big_endian, ..Self::of_equal(words, 1) },
            Appearance::None => Self::of_equal(words, 1),
            Appearance::Plainly(element) | Appearance::Perhaps(element) => match mixed() {
                Some(elements) => Self::of_mixed(elements),
                // A counter beside each number makes the words look wider than they are.
                None if element.kind != Encoding::Float
                    && !fields::has_counter(element, head, record)
                    && fields::has_counter(words, head, record) =>
                {
                    in_columns(words)
                }
                None => in_columns(element),
            },
        }
    }

    pub fn read(self, input: Bytes<'_>) -> Source<'_> {
        let spelling = if self.is_width_unknown {
            Spelling::FullWords
        } else {
            Spelling::Binary(self.elements.iter().copied().filter(Element::is_column).collect())
        };
        let mut source = Source::new(Binary::new(input, self.elements, self.columns), spelling, self.columns);
        source.layout.looks_like = self.looks_like;
        source
    }

    /// Whether the apparent columns are really one sequence from a faulty generator, whose words differ by
    /// position. This is assumed for unsigned words without an index column, if they do not look like the
    /// stated format or some of them lie in the upper half of their range.
    fn are_columns_a_fault(&self, head: &[u8]) -> bool {
        let [element] = self.elements[..] else { return false };
        let upper_half = 2_f64.powi(8 * element.width as i32 - 1);
        element.kind == Encoding::Unsigned
            && !fields::has_counter(element, head, None)
            && (self.looks_like.is_some() || element.floats(head).iter().any(|&word| word >= upper_half))
    }
}

/// Opens a binary file without record marks. A count or a seed at its start is skipped.
pub(super) fn open<'a>(mut bytes: Bytes<'a>, options: &Options, notices: &mut Notices) -> Result<Source<'a>> {
    let (asked, head) = (options.format, options.head_bytes());
    let start = bytes.peek(head)?;
    let margin = margins::of(&[Payload { start, length: None }], None).before;
    let of_structs = || {
        [0, 4, 8].into_iter().find(|&from| fields::unmarked(&start[from.min(start.len())..], false).is_some())
    };
    // In a table, the first index or time may lie outside the range of all later values without being a
    // header.
    let is_table = || Row::of(start, asked, None, false).columns > 1;
    let header = of_structs().unwrap_or_else(|| if margin > 0 && is_table() { 0 } else { margin });
    if header > 0 {
        notices.add(Notice::HeaderBytes(header));
        bytes.consume(header);
    }
    let start = bytes.peek(head)?;
    let mut row = Row::of(start, asked, None, false);
    let is_said_to_be_a_table = options.column.is_some() || options.streams.is_some();
    if asked.is_some() && !is_said_to_be_a_table && row.columns > 1 && row.are_columns_a_fault(start) {
        notices.add(Notice::LooksLikeTable(std::mem::replace(&mut row.columns, 1)));
    }
    Ok(row.read(bytes))
}
