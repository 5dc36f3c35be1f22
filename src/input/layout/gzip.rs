//! gzip, unpacked as it is read.

use std::io::{self, ErrorKind, Read};

use flate2::read::MultiGzDecoder;

use crate::{
    input::layout::bytes::{Bytes, damaged},
    input::refusal::{Result, refuse},
};

const MOST_LAYERS: usize = 3;

/// Random words begin with gzip's three bytes once in 2²⁴ times, but do not go on to unpack.
fn is_gzip(start: &[u8]) -> bool {
    let unpacks = || match MultiGzDecoder::new(start).read_exact(&mut [0; 256]) {
        Ok(()) => true,
        Err(error) => error.kind() == ErrorKind::UnexpectedEof,
    };
    start.starts_with(b"\x1f\x8b\x08")
        && (start.get(3).is_some_and(|flags| *flags == 0 || *flags == 8) || unpacks())
}

struct Unpacked<'a>(MultiGzDecoder<Bytes<'a>>);

impl Read for Unpacked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0
            .read(buffer)
            .map_err(|error| damaged(format!("the gzip data are damaged or cut short ({error})")))
    }
}

/// The bytes inside, and whether there was anything to unpack.
pub(super) fn unpack(mut bytes: Bytes<'_>) -> Result<(Bytes<'_>, bool)> {
    for layers in 0..=MOST_LAYERS {
        if !is_gzip(bytes.peek(4096)?) {
            return Ok((bytes, layers > 0));
        }
        bytes = Bytes::new(Unpacked(MultiGzDecoder::new(bytes)));
    }
    refuse!("the input is compressed more than {MOST_LAYERS} times over; unpack it first")
}
