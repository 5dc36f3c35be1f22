//! Recognises archives and other programs' file formats, whose bytes must not be read as numbers.

use crate::{
    input::refusal::{Result, refuse},
    wgsl::PORTING_ADVICE,
};

/// The offset and the bytes of the signatures of zip, xz, zstd, 7-Zip, old Excel, bzip2 and tar.
const ARCHIVES: [(usize, &[u8]); 7] = [
    (0, b"PK\x03\x04"),
    (0, b"\xfd7zXZ"),
    (0, b"\x28\xb5\x2f\xfd"),
    (0, b"7z\xbc\xaf"),
    (0, b"\xd0\xcf\x11\xe0"),
    (4, b"1AY&SY"),
    (257, b"ustar"),
];
/// The signatures of HDF5, Parquet, PDF, MATLAB, and R's two formats.
const FORMATS: [&[u8]; 6] = [b"\x89HDF", b"PAR1", b"%PDF-", b"MATLAB 5.0", b"RDX3\n", b"X\n\0\0\0"];

/// Whether the text has a function that returns something, as in C, and many of its lines end as statements or blocks do.
/// Comments are left out, since those above numbers may quote their program.
fn is_source_code(start: &[u8]) -> bool {
    if memchr::memmem::find(start, b"return ").is_none() {
        return false;
    }
    let text = String::from_utf8_lossy(start);
    let code = text.lines().map(|line| line.split("//").next().unwrap_or(line).trim());
    let code: Vec<&str> =
        code.filter(|line| !line.is_empty() && !line.starts_with(['#', '%', '!', '*', '/'])).collect();
    let has_body = code.concat().split('{').rev().skip(1).any(|before| before.trim_end().ends_with(')'));
    has_body && 3 * code.iter().filter(|line| line.ends_with([';', '{', '}'])).count() > code.len()
}

pub(super) fn refuse_if_foreign(start: &[u8]) -> Result<()> {
    if is_source_code(start) {
        refuse!("this is source code, and not numbers; {PORTING_ADVICE}");
    }
    if ARCHIVES.iter().any(|&(at, signature)| start.get(at..at + signature.len()) == Some(signature)) {
        refuse!("this is an archive or a spreadsheet; unpack it into a pipe, or save it as CSV");
    } else if FORMATS.iter().any(|signature| start.starts_with(signature)) {
        refuse!("this is another program's own format; save the numbers as CSV, .npy or bare words");
    }
    Ok(())
}
