//! The first phase: how the bytes spell numbers. It knows nothing of what they are meant to be.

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

pub(crate) use binary::element::{Element, Encoding};
use bytes::Bytes;
use source::Source;
pub(crate) use spelling::{Layout, Regrouping, Spelling, Wrapper};

use super::{
    Format, Notice, Notices, Options,
    refusal::{Remedy, Result, refuse},
};

/// What the user has said is never overridden, only refused.
pub(super) fn open<'a>(
    input: impl Read + 'a,
    options: &Options,
    notices: &mut Notices,
) -> Result<Source<'a>> {
    let (bytes, is_compressed) = gzip::unpack(Bytes::new(input))?;
    let source = unpacked(bytes, options, notices)?;
    let source = if is_compressed { source.within(Wrapper::Gzip) } else { source };
    if let Some(format) = source.layout.format().filter(|_| options.format.is_none()) {
        notices.add(Notice::Format(format));
    }
    Ok(source)
}

/// The first of these that fits: a `.npy` file, text, Fortran records, bare binary.
fn unpacked<'a>(mut bytes: Bytes<'a>, options: &Options, notices: &mut Notices) -> Result<Source<'a>> {
    let (asked, head) = (options.format, options.head_bytes());
    let start = bytes.peek(head)?;
    foreign::refuse_if_so(start)?;
    mangled::refuse_if_so(start)?;
    if start.starts_with(npy::MAGIC) || asked == Some(Format::Npy) {
        return npy::open(bytes, notices);
    }
    let wants_text = matches!(asked, Some(Format::Text | Format::Dieharder | Format::Bits | Format::Hex))
        || asked.is_none() && (options.separator.is_some() || options.decimal.is_some());
    let is_text = wants_text || text::is_text(start);
    let mut bytes = if is_text { text::decoded(bytes)? } else { bytes };
    bytes.skip_lines(options.skipped_lines.unwrap_or(0))?;
    if wants_text || text::is_text(bytes.peek(head)?) {
        if let Some(asked) = asked.filter(|_| !wants_text) {
            refuse!(Remedy::UseFormat(Format::Text); "these numbers are not {asked}: they are text");
        }
        match hex::Dump::of(bytes.peek(head)?, asked) {
            Some(dump) => Ok(binary::open(Bytes::new(hex::Decoder::new(bytes, dump)), None, head)?
                .within(Wrapper::HexDump)),
            None => text::open(bytes, options, notices),
        }
    } else if let Some(marks) = fortran::marks(&mut bytes, asked == Some(Format::Fortran))? {
        let payload = Bytes::new(fortran::Records::open(bytes, marks, notices)?);
        Ok(binary::open(payload, asked.filter(|&asked| asked != Format::Fortran), head)?
            .within(Wrapper::Fortran))
    } else {
        binary::open(bytes, asked, head)
    }
}
