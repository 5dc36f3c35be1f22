//! The first phase: detects the layout, which is how the bytes encode numbers. It does not consider what the
//! numbers are meant to be.

mod binary;
mod bytes;
mod foreign;
mod fortran;
mod gzip;
mod hex;
mod mangled;
mod npy;
pub(super) mod source;
mod spelling;
mod text;

use std::io::Read;

pub(crate) use binary::element::{Element, Encoding, WORDS};
use bytes::Bytes;
use source::Source;
pub(crate) use spelling::{Layout, Regrouping, Spelling, Wrapper};

use super::{
    Format, NoSample, Notice, Notices, Options, Refusal,
    refusal::{Remedy, Result, refuse},
};

/// Detects the layout and opens the first part of the input. A format that the user has stated is used even
/// if the data look like another. The exception is that text is refused if a binary format was stated.
pub(super) fn open<'a>(
    input: impl Read + 'a,
    options: &Options,
    notices: &mut Notices,
) -> Result<Source<'a>> {
    let (bytes, is_compressed) = gzip::unpack(Bytes::new(input))?;
    let Some(source) = open_unpacked(bytes, options, notices)? else {
        return Err(Refusal::NoSample(NoSample::Empty));
    };
    let mut source = if is_compressed { source.within(Wrapper::Gzip) } else { source };
    if let Some(format) = source.layout.format().filter(|_| options.format.is_none()) {
        notices.add(Notice::Format(format));
    }
    if let Some(likely) = source.layout.looks_like {
        notices.add(Notice::LooksLike(likely));
        let is_of_floats = likely.kind == Encoding::Float || source.layout.word_bits(0).is_none();
        source.layout.is_format_in_doubt = is_of_floats && !options.uniform && !options.ranks;
    }
    Ok(source)
}

/// Opens decompressed input as the first of these that fits: a `.npy` file, text, Fortran records, raw
/// binary. Returns `None` if the input is empty.
fn open_unpacked<'a>(
    mut bytes: Bytes<'a>,
    options: &Options,
    notices: &mut Notices,
) -> Result<Option<Source<'a>>> {
    let (asked, head) = (options.format, options.head_bytes());
    let start = bytes.peek(head)?;
    if start.is_empty() || encoding_rs::Encoding::for_bom(start).is_some_and(|(_, mark)| mark == start.len())
    {
        return Ok(None);
    }
    foreign::refuse_if_foreign(start)?;
    mangled::refuse_if_mangled(start)?;
    if start.starts_with(npy::MAGIC) || asked == Some(Format::Npy) {
        return npy::open(bytes, options.streams.is_some(), notices);
    }
    let wants_text = matches!(asked, Some(Format::Text | Format::Dieharder | Format::Bits | Format::Hex))
        || asked.is_none() && (options.separator.is_some() || options.decimal.is_some());
    let is_text = wants_text || text::is_text(start);
    let mut bytes = if is_text { text::decoded(bytes)? } else { bytes };
    bytes.skip_lines(options.skipped_lines.unwrap_or(0))?;
    if wants_text || text::is_text(bytes.peek(head)?) {
        let start = bytes.peek(head)?;
        if start.len() < head && start.trim_ascii().is_empty() {
            return Ok(None);
        }
        if let Some(asked) = asked.filter(|_| !wants_text) {
            refuse!(Remedy::UseFormat(Format::Text); "these numbers are not {asked}: they are text");
        }
        let dump = options
            .separator
            .is_none()
            .then_some(bytes.peek(head)?)
            .and_then(|start| hex::Dump::of(start, asked));
        let Some((dump, banner)) = dump else { return text::open(bytes, options, notices).map(Some) };
        if banner > 0 {
            notices.add(Notice::Header(options.first_line(), options.first_line() + banner - 1));
            bytes.skip_lines(banner)?;
        }
        let decoded = Bytes::new(hex::Decoder::new(bytes, dump, options.first_line() + banner));
        Ok(Some(
            binary::open(decoded, &Options { format: None, ..options.clone() }, notices)?
                .within(Wrapper::HexDump),
        ))
    } else if let Some(marks) = fortran::Marks::of(&mut bytes, asked == Some(Format::Fortran))? {
        fortran::open(bytes, marks, asked, head, notices)
    } else {
        binary::open(bytes, options, notices).map(Some)
    }
}

/// Opens input that is known to contain only elements of this type, without any detection.
pub(super) fn bare<'a>(input: impl Read + 'a, element: Element) -> Source<'a> {
    binary::Row::of_equal(element, 1).read(Bytes::new(input))
}
