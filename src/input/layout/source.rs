//! Rows of values, as every reader gives them.

use crate::input::Notices;
use crate::{
    input::refusal::Result,
    input::{Format, Regrouping, value::Value},
};

/// A table with more columns is read as one sequence.
pub(in crate::input) const MOST_COLUMNS: usize = 1 << 16;
/// The most bytes of comments and blanks between two numbers, and the most holes in a row.
pub(in crate::input) const LONGEST_GAP: usize = 16 << 20;

pub(in crate::input) trait Values {
    /// Replaces `values` with about so many more, in whole rows. There are none at the end of the input.
    fn read(&mut self, count: usize, values: &mut Vec<Value>, notices: &mut Notices) -> Result<()>;

    /// Where the value at this index of the last `read` stands, as the start of a message.
    fn place(&self, index: usize) -> String;

    /// A shorter way for unsigned words that may use only so many `bits`, 16 or more: appends the
    /// leading 16 of up to `count` words. `None` if these values are no such words.
    fn read_leading(
        &mut self,
        _count: usize,
        _bits: u32,
        _leading: &mut Vec<u16>,
        _notices: &mut Notices,
    ) -> Option<Result<()>> {
        None
    }
}

/// Values, with what their format says about them.
pub(in crate::input) struct Source<'a> {
    pub values: Box<dyn Values + 'a>,
    /// One for each column; empty where it has no name.
    pub names: Vec<String>,
    /// Whether each holds text, and not numbers.
    pub is_label: Vec<bool>,
    /// Such as `text` or `64-bit floats in gzip`.
    pub description: String,
    /// The `--format` that says the same, if the format was told from the data and is not the default.
    pub flag: Option<Format>,
    pub word_bits: Option<u32>,
    pub regroupings: Vec<Regrouping>,
}

impl<'a> Source<'a> {
    pub fn new(values: impl Values + 'a, columns: usize, description: String) -> Self {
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
