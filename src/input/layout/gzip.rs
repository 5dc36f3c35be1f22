//! Decompresses gzip input as it is read.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use flate2::bufread::GzDecoder;

use super::{
    bytes::{Bytes, damaged, is_padding},
    source::LONGEST_GAP,
};
use crate::input::refusal::{Result, refuse};

const MOST_LAYERS: usize = 3;
const MAGIC: &[u8] = b"\x1f\x8b\x08";
/// The flag bytes of a plain gzip header, and of a header with a file name.
const USUAL_FLAGS: [u8; 2] = [0, 8];
/// If the flag byte is not one of `USUAL_FLAGS`, the input counts as gzip only if a trial decompression finds
/// no corruption. The trial produces up to `TRIAL.0` bytes from at most `TRIAL.1` bytes of input.
const TRIAL: (usize, usize) = (256, 4096);

/// Whether the input is gzip. Random words begin with gzip's three magic bytes with probability 2⁻²⁴, but
/// then fail to decompress.
fn is_gzip(start: &[u8]) -> bool {
    let unpacks = || match GzDecoder::new(start).read_exact(&mut [0; TRIAL.0]) {
        Ok(()) => true,
        Err(error) => error.kind() == ErrorKind::UnexpectedEof,
    };
    start.starts_with(MAGIC)
        && (start.get(MAGIC.len()).is_some_and(|flags| USUAL_FLAGS.contains(flags)) || unpacks())
}

/// A reader of decompressed bytes. The field is the current gzip member, or `None` after the last member.
struct Unpacked<'a>(Option<GzDecoder<BufReader<Bytes<'a>>>>);

/// Skips the padding with which tapes and transfers fill a block, and returns whether another gzip member
/// follows.
fn has_member(rest: &mut impl BufRead) -> io::Result<bool> {
    for _ in 0..LONGEST_GAP {
        match rest.fill_buf()?.first() {
            None => return Ok(false),
            Some(&byte) if byte == MAGIC[0] => return Ok(true),
            Some(&byte) if is_padding(byte) => rest.consume(1),
            Some(_) => break,
        }
    }
    Err(damaged("something other than padding follows the gzip data; unpack them first".into()))
}

impl Read for Unpacked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.0.as_mut().filter(|_| !buffer.is_empty()) {
            match member.read(buffer) {
                Ok(0) if has_member(member.get_mut())? => {
                    self.0 = self.0.take().map(|done| GzDecoder::new(done.into_inner()))
                }
                Ok(0) => self.0 = None,
                Ok(count) => return Ok(count),
                Err(error) => {
                    return Err(damaged(format!("the gzip data are damaged or cut short ({error})")));
                }
            }
        }
        Ok(0)
    }
}

/// Returns the decompressed bytes, and whether the input was compressed.
pub(super) fn unpack(mut bytes: Bytes<'_>) -> Result<(Bytes<'_>, bool)> {
    for layers in 0..=MOST_LAYERS {
        if !is_gzip(bytes.peek(TRIAL.1)?) {
            return Ok((bytes, layers > 0));
        }
        bytes = Bytes::new(Unpacked(Some(GzDecoder::new(BufReader::new(bytes)))));
    }
    refuse!("the input is compressed more than {MOST_LAYERS} times over; unpack it first")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn padding_is_passed_over_and_other_bytes_are_not() {
        let mut member = Vec::new();
        flate2::read::GzEncoder::new(&b"12 "[..], flate2::Compression::fast())
            .read_to_end(&mut member)
            .unwrap();
        let unpacked =
            |parts: &[&[u8]]| io::read_to_string(unpack(Bytes::new(&parts.concat()[..])).ok()?.0).ok();
        assert_eq!(unpacked(&[&member, &[0; 500], &member, b"\r\n"]).as_deref(), Some("12 12 "));
        assert_eq!(unpacked(&[&member, b"34"]), None);
    }
}
