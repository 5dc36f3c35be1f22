//! What the first phase yields: how an input's bytes spell numbers.

use super::binary::element::{Element, Encoding, WORDS};
use crate::input::{ColumnName, Format};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Layout {
    /// What is wrapped around the numbers, the innermost first.
    pub wrappers: Vec<Wrapper>,
    pub spelling: Spelling,
    pub columns: Vec<Heading>,
    /// Where a table of streams has a shape of its own, which may be wider than any that has `columns`.
    pub array: Option<Array>,
    /// What the bytes look like, if that is not the format that the user has stated.
    pub looks_like: Option<Element>,
    /// Whether one of those two is a float, and the user has not said how the numbers are distributed. Floats that are read as
    /// anything else always look faulty, so no verdict is then earned.
    pub is_format_in_doubt: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Array {
    /// The values of one row as it is stored, which is a column of the user's if it `is_by_columns`.
    pub across: u64,
    pub is_by_columns: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Wrapper {
    Npy,
    Fortran,
    HexDump,
    Gzip,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Spelling {
    /// The elements of a row, or only one if all are the same.
    Binary(Vec<Element>),
    /// Bytes that are all uniform, so that nothing shows the width of a word. They are taken four at a time.
    FullWords,
    Text {
        radix: u32,
        point: char,
    },
    /// Each character is a bit. They may stand in groups of one length.
    Bits {
        group: Option<u32>,
    },
    /// Each character is a decimal digit.
    Digits,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Heading {
    /// Empty where the column has none.
    pub name: String,
    pub is_text: bool,
}

/// Another way to cut the same bits into numbers, where the input does not tell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Regrouping {
    /// Little-endian words of so many bits, in place of 32.
    Words(u32),
    /// Words of so many bits, the leading one first, in place of single bits.
    Bits(u32),
}

impl Layout {
    pub(in crate::input) fn new(spelling: Spelling, columns: usize) -> Self {
        Self {
            wrappers: Vec::new(),
            spelling,
            columns: vec![Heading::default(); columns],
            array: None,
            looks_like: None,
            is_format_in_doubt: false,
        }
    }

    pub fn column_name(&self, index: usize) -> ColumnName {
        ColumnName(index, self.columns.get(index).map(|heading| heading.name.clone()).unwrap_or_default())
    }

    /// The row in which the value with this index is stored, if all rows have one length.
    pub fn stored_row(&self, index: u64) -> Option<u64> {
        let across = self.array.map_or(self.columns.len() as u64, |array| array.across);
        (across > 1).then(|| index / across)
    }

    /// The same spelling, for values that have been taken out of their table. The bytes can be cut in no other way.
    pub fn of_one_column(&self) -> Self {
        let spelling = match &self.spelling {
            Spelling::Binary(elements) => Spelling::Binary(Vec::from_iter(
                elements.iter().copied().rfind(|element| element.kind != Encoding::Text),
            )),
            Spelling::FullWords => Spelling::Binary(vec![WORDS]),
            Spelling::Bits { .. } => Spelling::Bits { group: None },
            other => other.clone(),
        };
        Self {
            wrappers: self.wrappers.clone(),
            looks_like: self.looks_like,
            is_format_in_doubt: self.is_format_in_doubt,
            ..Self::new(spelling, 1)
        }
    }

    /// The bits that a column's integers are stored in.
    pub fn word_bits(&self, column: usize) -> Option<u32> {
        match &self.spelling {
            Spelling::Binary(elements) => {
                let element = elements[column % elements.len()];
                (element.kind != Encoding::Float).then_some(8 * element.width as u32)
            }
            Spelling::FullWords => Some(u32::BITS),
            _ => None,
        }
    }

    /// The format that says the same, unless that is the default or does not say it all.
    pub(super) fn format(&self) -> Option<Format> {
        match &self.spelling {
            _ if !self.wrappers.is_empty() => None,
            Spelling::Binary(elements) if elements.len() == 1 => {
                elements[0].format().filter(|&format| format != Format::U32)
            }
            Spelling::Text { .. } => Some(Format::Text),
            _ => None,
        }
    }

    /// If the numbers use all of this range, as they must for their bits to mean anything.
    pub fn regroupings(&self, range: u128) -> Vec<Regrouping> {
        match self.spelling {
            Spelling::FullWords if range == 1 << u32::BITS => [64, 16, 8].map(Regrouping::Words).into(),
            Spelling::Bits { group: Some(bits) } if range == 2 => vec![Regrouping::Bits(bits)],
            _ => Vec::new(),
        }
    }
}
