//! Rows of values, as every reader gives them.

use super::{
    binary::element::WORDS,
    spelling::{Layout, Spelling, Wrapper},
};
use crate::input::{Notices, refusal::Result, value::Value};

/// A table with more columns is read as one sequence.
pub(in crate::input) const MOST_COLUMNS: usize = 1 << 16;
/// The most bytes of comments and blanks between two numbers, and the most holes in a row.
pub(in crate::input) const LONGEST_GAP: usize = 16 << 20;
/// An array of so many numbers is judged as a part of its own, since it may be another generator's. That is
/// enough for every preset's lag but the longest few. Shorter ones of one kind are joined.
pub(super) const OWN_PART: u64 = 2000;
/// From this part on, arrays of one kind are joined whatever their length, since each part costs a search.
pub(crate) const MOST_PARTS: usize = 16;

pub(in crate::input) trait Values {
    /// Replaces `values` with about so many more, in whole rows. There are none at the end of the input.
    fn read(&mut self, count: usize, values: &mut Vec<Value>, notices: &mut Notices) -> Result<()>;

    /// Where the value at this index of the last `read` stands, as the start of a message.
    fn place(&self, index: usize) -> String;

    /// The line on which that value stands, if the input has lines.
    fn line(&self, _index: usize) -> Option<u64> {
        None
    }

    /// A shorter way to `read` up to so many, if the values are one column of unsigned little-endian words.
    fn read_words(&mut self, _count: usize, _notices: &mut Notices) -> Result<Option<Words<'_>>> {
        Ok(None)
    }
}

pub(in crate::input) enum Words<'a> {
    Narrow(&'a [[u8; 4]]),
    Wide(&'a [[u8; 8]]),
    /// Words that a program gave as numbers.
    Typed(&'a [u32]),
}

struct Given<I> {
    values: I,
    /// The values before the last `read`, and in it.
    before: usize,
    last: usize,
}

impl<I: Iterator<Item = Value>> Values for Given<I> {
    fn read(&mut self, count: usize, values: &mut Vec<Value>, _: &mut Notices) -> Result<()> {
        values.clear();
        values.extend(self.values.by_ref().take(count));
        (self.before, self.last) = (self.before + self.last, values.len());
        Ok(())
    }

    fn place(&self, index: usize) -> String {
        format!("number {}", self.before + index + 1)
    }
}

/// 32-bit words that a program gives one by one.
struct GivenWords<I> {
    words: I,
    /// The words of the last read, and how many came before them.
    last: Vec<u32>,
    before: usize,
}

impl<I: Iterator<Item = u32>> GivenWords<I> {
    fn next_block(&mut self, count: usize) -> &[u32] {
        self.before += self.last.len();
        self.last.clear();
        self.last.extend(self.words.by_ref().take(count));
        &self.last
    }
}

impl<I: Iterator<Item = u32>> Values for GivenWords<I> {
    fn read(&mut self, count: usize, values: &mut Vec<Value>, _: &mut Notices) -> Result<()> {
        values.clear();
        values.extend(self.next_block(count).iter().map(|&word| Value::Whole(word.into())));
        Ok(())
    }

    fn place(&self, index: usize) -> String {
        format!("number {}", self.before + index + 1)
    }

    fn read_words(&mut self, count: usize, _: &mut Notices) -> Result<Option<Words<'_>>> {
        Ok(Some(Words::Typed(self.next_block(count))))
    }
}

type NextPart<'a> = Box<dyn FnOnce(&mut Notices) -> Result<Option<Source<'a>>> + 'a>;

/// A layout, and the values that it spells. A file of several arrays has one for each part.
pub(in crate::input) struct Source<'a> {
    pub layout: Layout,
    pub values: Box<dyn Values + 'a>,
    next: Option<NextPart<'a>>,
}

impl<'a> Source<'a> {
    pub(super) fn new(values: impl Values + 'a, spelling: Spelling, columns: usize) -> Self {
        Self { layout: Layout::new(spelling, columns), values: Box::new(values), next: None }
    }

    pub fn of_words(words: impl Iterator<Item = u32> + 'a) -> Self {
        Self::new(GivenWords { words, last: Vec::new(), before: 0 }, Spelling::Binary(vec![WORDS]), 1)
    }

    /// For one sequence that is in memory already.
    pub fn of_values(values: impl Iterator<Item = Value> + 'a, layout: Layout) -> Self {
        Self { layout, values: Box::new(Given { values, before: 0, last: 0 }), next: None }
    }

    pub(super) fn followed_by(self, next: impl FnOnce(&mut Notices) -> Result<Option<Self>> + 'a) -> Self {
        Self { next: Some(Box::new(next)), ..self }
    }

    /// Passes over what is left of this part.
    pub fn next_part(&mut self, notices: &mut Notices) -> Result<Option<Self>> {
        let Some(mut next) = self.next.take().map(|next| next(notices)).transpose()?.flatten() else {
            return Ok(None);
        };
        next.layout.wrappers.clone_from(&self.layout.wrappers);
        Ok(Some(next))
    }

    /// Also passes over what is left of this part. The next one, or what is wrong with it, is kept for `next_part`.
    pub fn has_next_part(&mut self, notices: &mut Notices) -> bool {
        let next = self.next_part(notices);
        let has_next = !matches!(next, Ok(None));
        self.next = Some(Box::new(|_| next));
        has_next
    }

    pub(super) fn within(mut self, wrapper: Wrapper) -> Self {
        self.layout.wrappers.push(wrapper);
        self
    }
}
