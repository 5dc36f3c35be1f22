//! Numbers as raw words or floats.

pub(super) mod element;

use crate::input::{Notice, Notices};
use element::{Appearance, Element, Encoding, WORDS};

use super::{
    bytes::{Bytes, fill},
    source::{Source, Values},
    spelling::Spelling,
};
use crate::{
    input::refusal::{Remedy, Result, refuse},
    input::{Format, claim::columns, value::Value},
};

/// Words are read so many bytes at a time, which stay in the cache until they are used.
const BLOCK_BYTES: usize = 128 << 10;

struct Binary<'a> {
    input: Bytes<'a>,
    element: Element,
    columns: usize,
    bytes: Vec<u8>,
    /// Values before the last block, and in it.
    earlier: u64,
    latest: usize,
}

/// For a file with no header.
pub(super) fn open<'a>(mut bytes: Bytes<'a>, asked: Option<Format>, head: usize) -> Result<Source<'a>> {
    let (head, format) = (bytes.peek(head)?, asked);
    let appearance = element::appearance(head);
    let is_unknown = asked.is_none() && matches!(appearance, Appearance::FullWords);
    let columns_of = |element: Element| {
        let mut values = Vec::new();
        element.decode(head, &mut values);
        columns::interleaved(&values)
    };
    let element = match (asked.and_then(Element::of), appearance) {
        (None, Appearance::Of(floats @ Element { kind: Encoding::Float, .. }, _)) => floats,
        // A counter beside each number makes words that look wider than they are.
        (None, Appearance::Of(..)) if columns::has_counter(&words(head)) => WORDS,
        (None, Appearance::Of(evident, _)) => evident,
        (None, _) => WORDS,
        (Some(asked), Appearance::None) => asked,
        (
            Some(asked @ Element { kind: Encoding::Float, .. }),
            Appearance::FullWords
            | Appearance::Of(Element { kind: Encoding::Unsigned | Encoding::Signed, .. }, _),
        ) => {
            refuse!(Remedy::LeaveOutFormat; "these numbers are not {}: they are not in [0, 1) or any other one range",
                format.unwrap()
            )
        }
        (Some(asked), Appearance::Of(evident, true))
            if evident.kind == Encoding::Float || evident.width != asked.width =>
        {
            match evident == asked {
                true => asked,
                false if evident.width > 8 => {
                    refuse!(Remedy::LeaveOutFormat; "these numbers are not {}: they are {evident}",
                        format.unwrap()
                    )
                }
                false => {
                    refuse!(Remedy::UseFormat(evident.format().unwrap()); "these numbers are not {}: they are {evident}", format.unwrap()
                    )
                }
            }
        }
        (Some(asked), _) => match asked.tightest(head, true) {
            other if other.is_big_endian == asked.is_big_endian => other,
            other => {
                refuse!(Remedy::UseFormat(other.format().unwrap()); "these numbers are not {}: they are {other}", format.unwrap()
                )
            }
        },
    };
    let columns = if is_unknown { 1 } else { columns_of(element) };
    let mut source = table(bytes, element, columns);
    if is_unknown {
        source.layout.spelling = Spelling::FullWords;
    }
    Ok(source)
}

fn words(head: &[u8]) -> Vec<Value> {
    let mut values = Vec::new();
    WORDS.decode(head, &mut values);
    values
}

pub(super) fn table(input: Bytes<'_>, element: Element, columns: usize) -> Source<'_> {
    let binary = Binary { input, element, columns, bytes: Vec::new(), earlier: 0, latest: 0 };
    Source::new(binary, Spelling::Binary(vec![element]), columns)
}

impl Binary<'_> {
    /// Leaves so many elements in `bytes`, or fewer at the end.
    fn next_block(&mut self, count: usize, notices: &mut Notices) -> Result<()> {
        let width = self.element.width;
        self.bytes.resize(count * width, 0);
        let filled = fill(&mut self.input, &mut self.bytes)?;
        if !filled.is_multiple_of(width) {
            notices.add(Notice::SpareBytes(filled % width));
        }
        self.bytes.truncate(filled / width * width);
        (self.earlier, self.latest) = (self.earlier + self.latest as u64, filled / width);
        Ok(())
    }
}

impl Values for Binary<'_> {
    fn read(&mut self, count: usize, values: &mut Vec<Value>, notices: &mut Notices) -> Result<()> {
        self.next_block(count.next_multiple_of(self.columns), notices)?;
        values.clear();
        if !self.element.decode(&self.bytes, values) {
            refuse!("{} is infinite", self.place(values.len()));
        }
        values.resize(values.len().next_multiple_of(self.columns), Value::Hole);
        Ok(())
    }

    fn place(&self, index: usize) -> String {
        format!("number {}", self.earlier + index as u64 + 1)
    }

    fn read_leading(
        &mut self,
        mut count: usize,
        bits: u32,
        leading: &mut Vec<u16>,
        notices: &mut Notices,
    ) -> Option<Result<()>> {
        /// Returns the bits that any of the words has.
        fn append<const N: usize>(
            bytes: &[u8],
            shift: u32,
            leading: &mut Vec<u16>,
            word: impl Fn([u8; N]) -> u64,
        ) -> u64 {
            let words = bytes.as_chunks::<N>().0;
            leading.extend(words.iter().map(|&entry| (word(entry) >> shift) as u16));
            let used =
                words.iter().fold([0; N], |used, entry| std::array::from_fn(|byte| used[byte] | entry[byte]));
            word(used)
        }
        let width = self.element.width;
        if self.element != (Element { width, ..WORDS }) || width < 4 || self.columns > 1 {
            return None;
        }
        while count > 0 {
            let wanted = count.min(BLOCK_BYTES / width);
            if let Err(error) = self.next_block(wanted, notices) {
                return Some(Err(error));
            }
            let used = match width {
                4 if bits == 32 => {
                    leading.extend(
                        self.bytes
                            .as_chunks::<4>()
                            .0
                            .iter()
                            .map(|&entry| (u32::from_le_bytes(entry) >> 16) as u16),
                    );
                    0
                }
                4 => append(&self.bytes, bits - 16, leading, |entry| u32::from_le_bytes(entry).into()),
                _ => append(&self.bytes, bits - 16, leading, u64::from_le_bytes),
            };
            if used >> (bits - 1) > 1 {
                let mut values = Vec::new();
                self.element.decode(&self.bytes, &mut values);
                let index = values.iter().position(|value| value.integer() >= Some(1 << bits)).unwrap_or(0);
                return Some(Err(crate::input::claim::outside(
                    &self.place(index),
                    values[index],
                    &format!("integers of {bits} bits"),
                )));
            }
            count = if self.latest < wanted { 0 } else { count - wanted };
        }
        Some(Ok(()))
    }
}
