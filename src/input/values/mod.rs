//! Step 2: from bytes to rows of values. There is one file for each way of writing them.

pub(super) mod binary;
mod cells;
mod dialect;
mod digits;
pub(super) mod element;
mod header;
mod notation;
mod separator;
pub(super) mod text;

use super::Regrouping;
use crate::error::Result;

/// With this many values, a bit that is never set is no accident.
pub(super) const ENOUGH: usize = 48;
/// A table with more columns is read as one sequence.
pub(super) const MOST_COLUMNS: usize = 1 << 16;
/// The most bytes of comments and blanks between two numbers, and the most holes in a row.
pub(super) const LONGEST_GAP: usize = 16 << 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value {
    Whole(u64),
    /// A whole number below zero.
    Negative(i64),
    /// Finite, and not one of the above.
    Float(f64),
    /// An empty cell, NA or NaN, or a cell of a column of labels.
    Hole,
}

impl Value {
    pub fn of_integer(integer: i128) -> Self {
        let negative = |_| i64::try_from(integer).map_or(Self::Float(integer as f64), Self::Negative);
        u64::try_from(integer).map_or_else(negative, Self::Whole)
    }

    /// `None` for an infinity.
    #[inline]
    pub fn of_float(float: f64) -> Option<Self> {
        match float.abs() {
            size if size < 1.0 && size > 0.0 => Some(Self::Float(float)),
            size if size < 1.8e19 && float.fract() == 0.0 => Some(Self::of_integer(float as i128)),
            size if size.is_nan() => Some(Self::Hole),
            size => size.is_finite().then_some(Self::Float(float)),
        }
    }

    #[inline]
    pub fn integer(self) -> Option<i128> {
        match self {
            Self::Whole(whole) => Some(whole.into()),
            Self::Negative(negative) => Some(negative.into()),
            _ => None,
        }
    }

    #[inline]
    pub fn float(self) -> Option<f64> {
        match self {
            Self::Whole(whole) => Some(whole as f64),
            Self::Negative(negative) => Some(negative as f64),
            Self::Float(float) => Some(float),
            Self::Hole => None,
        }
    }
}

pub(super) trait Values {
    /// Replaces `values` with about so many more, in whole rows. There are none at the end of the input.
    fn read(&mut self, count: usize, values: &mut Vec<Value>, notices: &mut Vec<String>) -> Result<()>;

    /// Where the value at this index of the last `read` stands, as the start of a message.
    fn place(&self, index: usize) -> String;

    /// A shorter way for unsigned words that may use only so many `bits`, 16 or more: appends the
    /// leading 16 of up to `count` words. `None` if these values are no such words.
    fn read_leading(
        &mut self,
        _count: usize,
        _bits: u32,
        _leading: &mut Vec<u16>,
        _notices: &mut Vec<String>,
    ) -> Option<Result<()>> {
        None
    }
}

/// Values, with what their format says about them.
pub(super) struct Source<'a> {
    pub values: Box<dyn Values + 'a>,
    /// One for each column; empty where it has no name.
    pub names: Vec<String>,
    /// Whether each holds text, and not numbers.
    pub is_label: Vec<bool>,
    /// Such as `text` or `64-bit floats in gzip`.
    pub description: String,
    /// The `--format` that says the same, if the format was told from the data and is not the default.
    pub flag: Option<super::Format>,
    pub word_bits: Option<u32>,
    pub regroupings: Vec<Regrouping>,
}

impl<'a> Source<'a> {
    fn new(values: impl Values + 'a, columns: usize, description: String) -> Self {
        let (names, is_label) = (vec![String::new(); columns], vec![false; columns]);
        Self {
            values: Box::new(values),
            names,
            is_label,
            description,
            flag: None,
            word_bits: None,
            regroupings: Vec::new(),
        }
    }

    pub fn within(self, container: &str) -> Self {
        Self { description: format!("{} in {container}", self.description), flag: None, ..self }
    }
}
