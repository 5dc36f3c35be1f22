//! Reads numbers from text: either one number per character (`digits`), or one per cell (`dialect`).

mod cells;
mod dialect;
mod digits;
mod encoding;
mod header;
mod notation;
mod reader;
mod row;
mod separator;

use dialect::Dialect;
pub(super) use encoding::{decoded, is_text};
pub(super) use header::{HEADER_LINES, LONGEST_FOOTER, is_footer};
use reader::{LONGEST_ROW, Text};

use super::{
    bytes::Bytes,
    source::Source,
    spelling::{Heading, Spelling},
};
use crate::input::{Format, Notice, Notices, Options, refusal::Result};

/// Minimum number of rows in the head (the text used for detection). A table can be recognised only from
/// several rows, so a head with fewer is extended.
const FEWEST_ROWS: usize = 16;

fn rows(start: &[u8]) -> usize {
    let lines = start.split(|byte| b"\r\n".contains(byte));
    lines.filter(|line| line.iter().any(u8::is_ascii_digit) && !line.starts_with(b"#")).count()
}

pub(super) fn open<'a>(mut text: Bytes<'a>, options: &Options, notices: &mut Notices) -> Result<Source<'a>> {
    let mut head = options.head_bytes();
    while head < 2 * LONGEST_ROW && text.peek(head)?.len() == head && rows(text.peek(head)?) < FEWEST_ROWS {
        head *= 4;
    }
    let start = text.peek(head)?;
    let (is_whole, start) = (start.len() < head, encoding::to_text(start).into_owned());
    let has_cells =
        options.format == Some(Format::Hex) || options.separator.is_some() || start.contains("numbit");
    let alphabet = match options.format {
        Some(Format::Bits) => Some(digits::BITS),
        _ if has_cells => None,
        _ => digits::alphabet(&start),
    };
    if let Some(alphabet) = alphabet {
        return Ok(digits::open(text, alphabet, &start, options.first_line(), notices));
    }
    let dialect = Dialect::of(&start, is_whole, options)?;
    if let Some((first, last)) = dialect.header.lines {
        notices.add(Notice::Header(first, last));
    }
    let (notation, names) = (dialect.rows.notation, dialect.header.names.iter().cloned());
    let columns =
        names.zip(&dialect.rows.is_text).map(|(name, &is_text)| Heading { name, is_text }).collect();
    let spelling = Spelling::Text { radix: notation.radix, point: notation.point };
    let mut source = Source::new(Text::new(text, dialect, options.first_line()), spelling, 0);
    source.layout.columns = columns;
    Ok(source)
}
