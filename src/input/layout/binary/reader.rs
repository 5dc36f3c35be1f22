//! Reads rows of binary elements.

use super::element::{Element, Encoding};
use crate::input::{
    Notice, Notices,
    layout::{
        bytes::{Bytes, fill},
        source::{Values, Words},
    },
    refusal::{Result, refuse},
    value::Value,
};

pub(super) struct Binary<'a> {
    input: Bytes<'a>,
    /// The element types of a row, or a single type if all columns have the same.
    elements: Vec<Element>,
    columns: usize,
    bytes: Vec<u8>,
    /// The number of values before the last block.
    earlier: u64,
    /// The number of values in the last block.
    latest: usize,
}

impl<'a> Binary<'a> {
    pub fn new(input: Bytes<'a>, elements: Vec<Element>, columns: usize) -> Self {
        Self { input, elements, columns, bytes: Vec::new(), earlier: 0, latest: 0 }
    }

    /// Reads the bytes of `count` values into `self.bytes`, or fewer at the end of the input. The block
    /// contains a whole number of repetitions of `self.elements`.
    fn next_block(&mut self, count: usize, notices: &mut Notices) -> Result<()> {
        let width: usize = self.elements.iter().map(|element| element.width).sum();
        let values = self.elements.iter().filter(|element| element.is_column()).count();
        self.bytes.resize(count / values * width, 0);
        let filled = fill(&mut self.input, &mut self.bytes)?;
        if !filled.is_multiple_of(width) {
            notices.add(Notice::SpareBytes(filled % width));
        }
        self.bytes.truncate(filled / width * width);
        (self.earlier, self.latest) = (self.earlier + self.latest as u64, filled / width * values);
        Ok(())
    }

    /// Appends the values of the current block to `values`. Returns whether all were finite.
    fn decode(&self, values: &mut Vec<Value>) -> bool {
        if let [element] = self.elements[..] {
            return element.decode(&self.bytes, values);
        }
        let mut rest = &self.bytes[..];
        let mut cells = self
            .elements
            .iter()
            .cycle()
            .map_while(|element| Some((element, rest.split_off(..element.width)?)));
        cells.all(|(element, bytes)| element.decode(bytes, values))
    }
}

impl Values for Binary<'_> {
    fn read(&mut self, count: usize, values: &mut Vec<Value>, notices: &mut Notices) -> Result<()> {
        self.next_block(count.next_multiple_of(self.columns), notices)?;
        values.clear();
        if !self.decode(values) {
            refuse!("{} is infinite", self.place(values.len()));
        }
        values.resize(values.len().next_multiple_of(self.columns), Value::Hole);
        Ok(())
    }

    fn place(&self, index: usize) -> String {
        format!("number {}", self.earlier + index as u64 + 1)
    }

    fn read_words(&mut self, count: usize, notices: &mut Notices) -> Result<Option<Words<'_>>> {
        let [Element { kind: Encoding::Unsigned, width: width @ (4 | 8), is_big_endian: false }] =
            self.elements[..]
        else {
            return Ok(None);
        };
        if self.columns > 1 {
            return Ok(None);
        }
        self.next_block(count, notices)?;
        Ok(Some(if width == 4 {
            Words::Narrow(self.bytes.as_chunks().0)
        } else {
            Words::Wide(self.bytes.as_chunks().0)
        }))
    }
}
