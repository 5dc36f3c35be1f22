//! Rows of values, as every reader gives them.

use super::spelling::{Heading, Layout, Spelling, Wrapper};
use crate::input::{Notices, refusal::Result, value::Value};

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

/// A layout, and the values that it spells.
pub(in crate::input) struct Source<'a> {
    pub layout: Layout,
    pub values: Box<dyn Values + 'a>,
}

impl<'a> Source<'a> {
    pub(super) fn new(values: impl Values + 'a, spelling: Spelling, columns: usize) -> Self {
        let layout = Layout { wrappers: Vec::new(), spelling, columns: vec![Heading::default(); columns] };
        Self { layout, values: Box::new(values) }
    }

    pub(super) fn within(mut self, wrapper: Wrapper) -> Self {
        self.layout.wrappers.push(wrapper);
        self
    }
}
