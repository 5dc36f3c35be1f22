//! The result of the first phase: how the bytes of an input encode numbers.

use super::binary::element::{Element, Encoding, WORDS};
use crate::input::{ColumnName, Format};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Layout {
    /// The container formats around the numbers, innermost first.
    pub wrappers: Vec<Wrapper>,
    pub spelling: Spelling,
    pub columns: Vec<Heading>,
    /// The shape of the `.npy` array, if its rows or columns are read as streams. It is recorded separately
    /// because an array may have more columns than the `columns` field allows (`MOST_COLUMNS`).
    pub array: Option<Array>,
    /// The element type that the bytes look like, if that differs from the format that the user stated.
    pub looks_like: Option<Element>,
    /// Whether the user may have stated the wrong format, which makes the verdict inconclusive. It is set if
    /// `looks_like` differs from the stated format, one of the two is a float type, and the user has not said
    /// how the numbers are distributed. Floats that are read as another type always look faulty.
    pub is_format_in_doubt: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Array {
    /// The number of values in one row, as rows are laid out in the file. If `is_by_columns` is set (Fortran
    /// order), each such row is a column of the user's table.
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

/// How the individual numbers are written.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Spelling {
    /// The element type of each column, or a single type if all columns have the same.
    Binary(Vec<Element>),
    /// All bytes are uniform, so the word width cannot be detected. The bytes are read as 32-bit words.
    FullWords,
    Text {
        radix: u32,
        point: char,
    },
    /// Each character is a bit. `group` is the length of the groups in which the bits are written, if any.
    Bits {
        group: Option<u32>,
    },
    /// Each character is a decimal digit.
    Digits,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Heading {
    /// Empty if the column has no name.
    pub name: String,
    pub is_text: bool,
}

/// An alternative way to divide the same bits into numbers, for input that does not show its word width.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Regrouping {
    /// Little-endian words of the given width in bits, instead of 32-bit words.
    Words(u32),
    /// Words of the given width in bits, most significant bit first, instead of single bits.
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

    /// The index of the row in the file that contains the value at `index`. Returns `None` if the layout has
    /// a single column, so that rows have no fixed length.
    pub fn stored_row(&self, index: u64) -> Option<u64> {
        let across = self.array.map_or(self.columns.len() as u64, |array| array.across);
        (across > 1).then(|| index / across)
    }

    /// The layout for one column of values that were extracted from this table. It allows no regrouping.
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

    /// The width in bits of a column's integers in a binary file, or `None` for floats and text.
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

    /// The `Format` that describes this layout, unless it is the default or describes the layout only in
    /// part.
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

    /// The regroupings to try for numbers in `0..range`. There are none unless the numbers use all the bits
    /// that they occupy in the file.
    pub fn regroupings(&self, range: u128) -> Vec<Regrouping> {
        match self.spelling {
            Spelling::FullWords if range == 1 << u32::BITS => [64, 16, 8].map(Regrouping::Words).into(),
            Spelling::Bits { group: Some(bits) } if range == 2 => vec![Regrouping::Bits(bits)],
            _ => Vec::new(),
        }
    }
}
