//! Step 1: takes off what is wrapped around the numbers, and hands them to the reader of their kind.

mod binary;
mod bytes;
mod fortran;
mod gzip;
mod hex;
mod mangled;
mod npy;
pub(super) mod source;
mod text;

use crate::input::Notices;
use bytes::Bytes;
use source::Source;

use super::Format;
use crate::input::refusal::{Remedy, Result, refuse};

const OTHER_ARCHIVES: [&[u8]; 5] =
    [b"PK\x03\x04", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"\xd0\xcf\x11\xe0"];
/// HDF5, Parquet, PDF, MATLAB, and R's own two.
const OTHER_FORMATS: [&[u8]; 6] = [b"\x89HDF", b"PAR1", b"%PDF-", b"MATLAB 5.0", b"RDX3\n", b"X\n\0\0\0"];

/// Formats are told from the first `head` bytes. One that was `asked` for is never overridden, only refused.
pub(super) fn open<'a>(
    input: impl std::io::Read + 'a,
    asked: Option<Format>,
    head: usize,
    notices: &mut Notices,
) -> Result<Source<'a>> {
    let (mut bytes, is_compressed) = gzip::unpack(Bytes::new(input))?;
    let start = bytes.peek(head)?;
    let is_bzip2 = start.starts_with(b"BZh") && start.get(4..10) == Some(b"1AY&SY");
    if is_bzip2
        || OTHER_ARCHIVES.iter().any(|magic| start.starts_with(magic))
        || start.get(257..262) == Some(b"ustar")
    {
        refuse!("this is an archive or a spreadsheet; unpack it into a pipe, or save it as CSV");
    } else if OTHER_FORMATS.iter().any(|magic| start.starts_with(magic)) {
        refuse!("this is another program's own format; save the numbers as CSV, .npy or bare words");
    }
    mangled::refuse_if_so(start)?;
    let wants_text = matches!(asked, Some(Format::Text | Format::Dieharder | Format::Bits | Format::Hex));
    let source = if start.starts_with(npy::MAGIC) || asked == Some(Format::Npy) {
        npy::open(bytes, notices)?
    } else if wants_text || text::is_text(start) {
        if let Some(asked) = asked.filter(|_| !wants_text) {
            refuse!(Remedy::UseFormat(Format::Text); "these numbers are not {asked}: they are text");
        }
        let mut text = text::decoded(bytes)?;
        match hex::Dump::of(text.peek(head)?, asked) {
            Some(dump) => {
                binary::open(Bytes::new(hex::Decoder::new(text, dump)), None, head)?.within("a hex dump")
            }
            None => text::open(text, asked, head, notices)?,
        }
    } else {
        match fortran::marks(&mut bytes, asked == Some(Format::Fortran))? {
            Some(marks) => {
                let payload = Bytes::new(fortran::Records::open(bytes, marks, notices)?);
                binary::open(payload, asked.filter(|&asked| asked != Format::Fortran), head)?
                    .within("Fortran records")
            }
            None => binary::open(bytes, asked, head)?,
        }
    };
    Ok(if is_compressed { source.within("gzip") } else { source })
}
