//! Numbers as raw words or floats.

use std::io::{ErrorKind, Read};

use super::{Format, Source, from_float, unreadable};
use crate::error::{Result, refuse};

pub(super) struct Binary<R> {
    input: R,
    format: Format,
    bytes: Vec<u8>,
    /// Numbers before the last `read`, and in it.
    earlier: u64,
    latest: usize,
}

impl<R: Read> Binary<R> {
    pub fn new(input: R, format: Format) -> Self {
        Self { input, format, bytes: Vec::new(), earlier: 0, latest: 0 }
    }

    fn width(&self) -> usize {
        if matches!(self.format, Format::U32 | Format::U32Be | Format::F32) { 4 } else { 8 }
    }

    fn floats(&self, values: impl Iterator<Item = f64>, numbers: &mut Vec<u64>) -> Result<()> {
        for (index, value) in values.enumerate() {
            match from_float(value) {
                Some(number) => numbers.push(number),
                None => refuse!(
                    "{}: {value:e} is not in [0, 1); is --format {} right?",
                    self.place(index),
                    self.format
                ),
            }
        }
        Ok(())
    }
}

impl<R: Read> Source for Binary<R> {
    fn read(&mut self, count: usize, numbers: &mut Vec<u64>, notices: &mut Vec<String>) -> Result<()> {
        let (width, mut filled) = (self.width(), 0);
        self.bytes.resize(count * width, 0);
        while filled < self.bytes.len() {
            match self.input.read(&mut self.bytes[filled..]) {
                Ok(0) => break,
                Ok(more) => filled += more,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(unreadable(error)),
            }
        }
        if filled % width > 0 {
            notices.push(format!("the last {} bytes make no whole number and were left out", filled % width));
        }
        (self.earlier, self.latest) = (self.earlier + self.latest as u64, filled / width);
        let (fours, eights) =
            (self.bytes[..filled].as_chunks::<4>().0.iter(), self.bytes[..filled].as_chunks::<8>().0.iter());
        match self.format {
            Format::U32 => numbers.extend(fours.map(|&bytes| u64::from(u32::from_le_bytes(bytes)))),
            Format::U32Be => numbers.extend(fours.map(|&bytes| u64::from(u32::from_be_bytes(bytes)))),
            Format::U64 => numbers.extend(eights.map(|&bytes| u64::from_le_bytes(bytes))),
            Format::U64Be => numbers.extend(eights.map(|&bytes| u64::from_be_bytes(bytes))),
            Format::F32 => self.floats(fours.map(|&bytes| f32::from_le_bytes(bytes).into()), numbers)?,
            _ => self.floats(eights.map(|&bytes| f64::from_le_bytes(bytes)), numbers)?,
        }
        Ok(())
    }

    fn has_floats(&self) -> bool {
        matches!(self.format, Format::F32 | Format::F64)
    }

    fn word_bits(&self) -> Option<u32> {
        Some(8 * self.width() as u32)
    }

    fn place(&self, index: usize) -> String {
        format!("number {}", self.earlier + index as u64 + 1)
    }
}
