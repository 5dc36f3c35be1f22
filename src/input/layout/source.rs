//! The interface through which every reader supplies rows of values.

use super::{
    binary::element::WORDS,
    spelling::{Layout, Spelling, Wrapper},
};
use crate::input::{Notices, refusal::Result, value::Value};

/// Maximum number of columns in a table. A wider table is read as one sequence.
pub(in crate::input) const MOST_COLUMNS: usize = 1 << 16;
/// Maximum number of bytes of comments and whitespace between two numbers, and maximum number of consecutive
/// holes.
pub(in crate::input) const LONGEST_GAP: usize = 16 << 20;
/// An array with at least this many numbers is judged as a separate part, since it may come from another
/// generator. This length is enough to test every preset generator except the few with the longest lags.
/// Shorter arrays of one type are joined.
pub(super) const OWN_PART: u64 = 2000;
/// Once a file has this many parts, further arrays of one type are joined whatever their length. The limit
/// saves time, since each part needs its own search for the generator's rule.
pub(crate) const MOST_PARTS: usize = 16;

pub(in crate::input) trait Values {
    /// Replaces the contents of `values` with about `count` further values, in whole rows. Leaves it empty at
    /// the end of the input.
    fn read(&mut self, count: usize, values: &mut Vec<Value>, notices: &mut Notices) -> Result<()>;

    /// Describes the position of the value at `index` in the last `read`, such as `line 7`, for the start of
    /// a message.
    fn place(&self, index: usize) -> String;

    /// The line number of the value at `index` in the last `read`, if the input has lines.
    fn line(&self, _index: usize) -> Option<u64> {
        None
    }

    /// A faster alternative to `read` that returns up to `count` raw words. Returns `None` unless the values
    /// are one column of unsigned little-endian words.
    fn read_words(&mut self, _count: usize, _notices: &mut Notices) -> Result<Option<Words<'_>>> {
        Ok(None)
    }
}

pub(in crate::input) enum Words<'a> {
    Narrow(&'a [[u8; 4]]),
    Wide(&'a [[u8; 8]]),
    /// Words that a program supplied directly, not as bytes.
    Typed(&'a [u32]),
}

struct GivenValues<I> {
    values: I,
    /// The number of values before the last `read`.
    before: usize,
    /// The number of values in the last `read`.
    last: usize,
}

impl<I: Iterator<Item = Value>> Values for GivenValues<I> {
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

/// 32-bit words that a program supplies through an iterator.
struct GivenWords<I> {
    words: I,
    /// The words of the last read.
    last: Vec<u32>,
    /// The number of words before the last read.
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

/// A layout, and a reader of the values that it encodes. A file with several arrays has one `Source` for each
/// part.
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

    /// A source for one sequence that is already in memory.
    pub fn of_values(values: impl Iterator<Item = Value> + 'a, layout: Layout) -> Self {
        Self { layout, values: Box::new(GivenValues { values, before: 0, last: 0 }), next: None }
    }

    pub(super) fn followed_by(self, next: impl FnOnce(&mut Notices) -> Result<Option<Self>> + 'a) -> Self {
        Self { next: Some(Box::new(next)), ..self }
    }

    /// Skips the rest of this part and opens the next, if there is one.
    pub fn next_part(&mut self, notices: &mut Notices) -> Result<Option<Self>> {
        let Some(mut next) = self.next.take().map(|next| next(notices)).transpose()?.flatten() else {
            return Ok(None);
        };
        next.layout.wrappers.clone_from(&self.layout.wrappers);
        Ok(Some(next))
    }

    /// Whether another part follows. This also skips the rest of this part. The next part, or the error from
    /// opening it, is kept for `next_part`.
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
