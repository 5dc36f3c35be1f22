//! Reads the numbers that a user supplies, in one pass and in bounded memory.
//!
//! There are two phases. The first finds the *layout*: how the bytes encode numbers. The second finds the
//! *claim*: what those numbers are meant to be, such as uniform integers from 1 to 6. Both decide from the
//! *head*, which is the start of the input, and record their assumptions as notices. `check` then tests
//! whether the numbers satisfy the claim.
//!
//! A *value* is a cell as it was read, and a *number* is the integer in `0..range` that the claim maps it to.
//! A *sample* column contains random draws, as opposed to an index or a label. A *hole* is a missing value,
//! such as an empty cell or NaN. A *part* is a section of the input with its own layout and claim, such as
//! one of several arrays in a file.

mod batch;
mod claim;
mod format;
mod layout;
mod meaning;
mod notice;
mod numbers;
mod options;
mod refusal;
mod series;
mod streams;
mod value;

use std::{io::Read, sync::Arc};

pub(crate) use batch::{Batch, Rows};
pub(crate) use claim::{Claim, MOST_SEPARATE, SMALLEST_WORD, Unjudged};
pub use format::Format;
use layout::source::{Source, Words};
pub(crate) use layout::{Element, Encoding, Layout, Regrouping, Spelling, Wrapper, source::MOST_PARTS};
pub(crate) use meaning::{FLOAT_RANGE, Intent, Meaning, Scale, Support};
pub(crate) use notice::{ColumnName, NoSample, Notice, Notices, Pattern};
use numbers::Numbers;
pub use options::Caller;
pub(crate) use options::Options;
use refusal::Result;
pub(crate) use refusal::{Refusal, Remedy, ToCaller, quoted};
#[cfg(test)]
pub(crate) use series::draws;
pub use streams::Streams;
pub(crate) use streams::{FirstValues, Likeness, StreamName, Table, open_each};
use value::ENOUGH;
pub(crate) use value::{HOLE_KEY, Key, Value};

/// Minimum number of values from which the claim is inferred, if the input has that many.
const HEAD_VALUES: usize = 1 << 16;
/// Number of table rows from which the claim is inferred, up to a total of `SAMPLE` values.
const HEAD_ROWS: usize = 1 << 14;
/// Maximum size of the sample that is kept for the search for a generator's rule. This is enough for the
/// longest lag, even if the generator's words are twice as wide as those that were read.
const SAMPLE: usize = 1 << 20;
/// Number of values read at a time. A block of this size stays in a core's cache.
const BLOCK: usize = 1 << 14;

/// The result of the layout and claim phases.
#[derive(Debug)]
pub(crate) struct ReadAs {
    pub layout: Layout,
    pub claim: Claim,
}

/// One part of the input: the whole input, or one of several arrays in it.
pub(crate) struct Input<'a> {
    source: Source<'a>,
    values: Vec<Value>,
    /// The most recently converted numbers. Those from index `taken` on have not been returned yet.
    numbers: Numbers,
    taken: usize,
    /// The number of this part, counted from 1.
    pub part: usize,
    pub read_as: Arc<ReadAs>,
    /// The first rows that `read` returned, up to `SAMPLE` numbers.
    pub sample: Rows<u64>,
    pub notices: Notices,
}

/// The first values of a part, and the claim inferred from them.
struct Head {
    values: Vec<Value>,
    /// The number of values before the source's last read. The source can report positions only for the
    /// values of that last read.
    earlier: usize,
    claim: Result<Claim>,
}

/// Whether nearly all values are 0 and the rest are 1. Such values may be counts of a rare event in which no
/// 2 has occurred yet.
fn are_rare_ones(values: &[Value]) -> bool {
    let count = |number: u64| values.iter().filter(|&&value| value == Value::Whole(number)).count();
    count(0) + count(1) == values.len() && count(1) > 0 && count(0) > claim::STEEP_DECAY * count(1)
}

fn head(source: &mut Source<'_>, options: &Options, notices: &mut Notices) -> Head {
    let width = source.layout.columns.len();
    let limit = options
        .limit
        .map_or(usize::MAX, |limit| usize::try_from(limit).unwrap_or(usize::MAX))
        .saturating_mul(width);
    let (mut values, mut earlier) = (Vec::new(), 0);
    let mut claim = || {
        let mut wanted = (HEAD_ROWS * width).clamp(HEAD_VALUES, SAMPLE).min(limit);
        source.values.read(wanted, &mut values, notices)?;
        if (wanted..SAMPLE.min(limit)).contains(&values.len()) && are_rare_ones(&values) {
            let mut more = Vec::new();
            (wanted, earlier) = (SAMPLE.min(limit), values.len());
            source.values.read(wanted - earlier, &mut more, notices)?;
            values.extend(more);
        }
        // Some readers return more values than were asked for. Ignore the excess, so that the result does not
        // depend on the layout.
        Claim::new(
            &source.layout,
            &values[..values.len().min(wanted.next_multiple_of(width))],
            options,
            notices,
        )
    };
    let mut claim = claim();
    if let (Err(Refusal::Unreadable { remedy: remedy @ None, .. }), Some(element)) =
        (&mut claim, source.layout.looks_like)
    {
        *remedy = Some(Remedy::for_reading(element));
    }
    Head { values, earlier, claim }
}

pub(crate) enum Opened<'a> {
    Sequence(Box<Input<'a>>),
    Streams(Table),
    /// A table with too many columns to be judged directly, and the corresponding refusal. Its rows and
    /// columns can still be compared as streams.
    WideTable(Table, Refusal),
}

impl<'a> Opened<'a> {
    pub fn of(input: impl Read + 'a, options: &Options) -> Result<Self> {
        let mut notices = Notices::default();
        let mut source = layout::open(input, options, &mut notices)?;
        if let Some(direction) = options.streams {
            return Table::read(source, Vec::new(), direction, options, notices).map(Self::Streams);
        }
        Ok(match head(&mut source, options, &mut notices) {
            Head { values, claim: Err(why @ Refusal::UnlikeColumns(_)), .. } => {
                let table = Table::read(source, values, Streams::Columns, options, notices);
                Self::WideTable(table.map_err(|_| why.clone())?, why)
            }
            first => Self::Sequence(Box::new(Input::of_source(source, Some(first), options, notices)?)),
        })
    }
}

/// Returns the reason if a part is not a sample, or `None` if it may be one. A part that is not a sample is
/// skipped, provided that another part is.
fn no_sample(claim: &Result<Claim>, values: &[Value], options: &Options) -> Option<NoSample> {
    match claim {
        // A sorted array beside other arrays is assumed to contain their timestamps.
        Err(Refusal::NoSample(NoSample::Sorted)) => Some(NoSample::Counter),
        Err(Refusal::NoSample(what)) => Some(*what),
        _ => (values.len() < ENOUGH && options.limit.is_none_or(|limit| limit >= ENOUGH as u64))
            .then_some(NoSample::Short),
    }
}

impl<'a> Input<'a> {
    pub fn open(input: impl Read + 'a, options: &Options) -> Result<Self> {
        let mut notices = Notices::default();
        Self::of_source(layout::open(input, options, &mut notices)?, None, options, notices)
    }

    /// Opens a single sequence of values. `layout` must have one column.
    pub fn of_values(
        values: impl Iterator<Item = Value> + 'a,
        layout: Layout,
        options: &Options,
    ) -> Result<Self> {
        Self::of_source(Source::of_values(values, layout), None, options, Notices::default())
    }

    fn of_source(
        source: Source<'a>,
        first: Option<Head>,
        options: &Options,
        mut notices: Notices,
    ) -> Result<Self> {
        Ok(Self::from_part(source, first, 1, true, options, &mut notices)?
            .expect("the last part is taken or refused"))
    }

    /// Opens 32-bit words that a program supplies directly, not as bytes.
    pub fn of_words(words: impl Iterator<Item = u32> + 'a, options: &Options) -> Result<Self> {
        Self::of_source(Source::of_words(words), None, options, Notices::default())
    }

    /// Opens finite 32-bit floats that a program supplies directly, not as bytes.
    pub fn of_floats(floats: impl Iterator<Item = f32> + 'a, options: &Options) -> Result<Self> {
        let spelling = Spelling::Binary(vec![Element { kind: Encoding::Float, ..layout::WORDS }]);
        Self::of_values(
            floats.filter_map(|float| Value::of_float(float.into())),
            Layout::new(spelling, 1),
            options,
        )
    }

    fn of_elements(input: impl Read + 'a, element: Element, options: &Options) -> Result<Self> {
        Self::of_source(layout::bare(input, element), None, options, Notices::default())
    }

    /// Opens the first part that contains a sample, starting at `source`. If there is none, the result
    /// depends on `is_needed`. When it is false, returns `None`. When it is true, opens the last part anyway,
    /// or returns that part's refusal.
    fn from_part(
        mut source: Source<'a>,
        mut first: Option<Head>,
        mut part: usize,
        is_needed: bool,
        options: &Options,
        notices: &mut Notices,
    ) -> Result<Option<Self>> {
        let (values, earlier, claim) = loop {
            let Head { values, earlier, claim } =
                first.take().unwrap_or_else(|| head(&mut source, options, notices));
            let Some(what) = no_sample(&claim, &values, options) else { break (values, earlier, claim?) };
            let next = source.next_part(notices)?;
            if next.is_none() && is_needed {
                break (values, earlier, claim?);
            } else if !values.is_empty() {
                notices.add(Notice::PartLeftOut(part, what));
            }
            let Some(next) = next else { return Ok(None) };
            (source, part) = (next, part + 1);
        };
        let mut numbers = Numbers::new(&claim);
        numbers.make(&values, source.layout.columns.len(), &claim, |index| {
            source.values.place(index.saturating_sub(earlier))
        })?;
        let (read_as, sample) = (Arc::new(ReadAs { layout: source.layout.clone(), claim }), Rows::default());
        Ok(Some(Self { source, values, numbers, taken: 0, part, read_as, sample, notices: notices.clone() }))
    }

    /// Skips the rest of this part and opens the next one that contains a sample. Even if there is none, this
    /// may add to `self.notices`.
    pub fn next_part(&mut self, options: &Options) -> Result<Option<Self>> {
        let Some(source) = self.source.next_part(&mut self.notices)? else { return Ok(None) };
        Self::from_part(source, None, self.part + 1, false, options, &mut self.notices)
    }

    pub fn claim(&self) -> &Claim {
        &self.read_as.claim
    }

    /// The values of the first sequence that were read to infer the claim. Call this only before `read`.
    pub fn first_values(&self) -> impl Iterator<Item = Value> {
        let (claim, rows) = (self.claim(), self.values.chunks_exact(self.source.layout.columns.len()));
        let samples = &claim.samples[..if claim.is_joint() { claim.samples.len() } else { 1 }];
        rows.flat_map(move |row| samples.iter().map(|&index| row[index]))
    }

    /// Whether this is the last part and has fewer than `fewer_than` values. Call this only before `read`.
    pub fn is_last_part(&mut self, fewer_than: usize) -> bool {
        self.first_values().count() < fewer_than && !self.source.has_next_part(&mut self.notices)
    }

    /// The number of sample columns.
    pub fn columns(&self) -> usize {
        self.claim().samples.len()
    }

    pub fn regroupings(&self) -> Vec<Regrouping> {
        self.read_as.layout.regroupings(self.claim().meaning(0).scale.range)
    }

    fn sample_size(&self) -> usize {
        SAMPLE / self.columns() * self.columns()
    }

    pub fn is_sample_full(&self) -> bool {
        self.sample.numbers.len() == self.sample_size()
    }

    /// Replaces the contents of `batch` with the next `count` numbers, or fewer at the end of the part. The
    /// first `whole` of them are also stored with all their bits. Both counts must be multiples of
    /// `columns()`.
    pub fn read(&mut self, count: usize, whole: usize, batch: &mut Batch) -> Result<()> {
        batch.leading.clear();
        batch.whole.clear();
        batch.keys.clear();
        while let wanted @ 1.. = count - batch.leading.numbers.len() {
            if self.taken < self.numbers.rows.numbers.len() {
                self.hand_out(count, whole, batch);
            } else if let Some(refusal) = self.numbers.refusal.take() {
                return Err(refusal);
            } else if self.values.is_empty() {
                break;
            } else if !self.hand_out_words(wanted.min(BLOCK), whole, batch)? {
                let width = self.source.layout.columns.len();
                let cells = wanted.min(BLOCK).div_ceil(self.columns()) * width;
                self.source.values.read(cells, &mut self.values, &mut self.notices)?;
                self.numbers.make(&self.values, width, &self.read_as.claim, |index| {
                    self.source.values.place(index)
                })?;
                self.taken = 0;
            }
        }
        Ok(())
    }

    fn hand_out(&mut self, count: usize, whole: usize, batch: &mut Batch) {
        let (rows, before) = (&self.numbers.rows, batch.leading.numbers.len());
        let fractions: Vec<_> =
            self.claim().meanings.iter().map(|meaning| meaning.scale.fraction()).collect();
        let mut fractions = fractions.iter().cycle();
        let leading = |&number: &u64| fractions.next().map_or(0, |fraction| (fraction(number) >> 48) as u16);
        batch.leading.extend(rows, self.taken, count, leading);
        batch.whole.extend(rows, self.taken, whole, u64::clone);
        let given = batch.leading.numbers.len() - before;
        batch.keys.extend(&self.numbers.keys[self.taken..self.taken + given]);
        let sampled = self.sample_size().min(self.sample.numbers.len() + given);
        self.sample.extend(rows, self.taken, sampled, u64::clone);
        self.taken += given;
    }

    /// Fast path for binary words that need no conversion. Returns `false`, without reading, if it does not
    /// apply.
    fn hand_out_words(&mut self, count: usize, whole: usize, batch: &mut Batch) -> Result<bool> {
        let meaning = self.read_as.claim.meaning(0);
        let Some(bits) = meaning.plain_bits().filter(|_| self.is_sample_full()) else { return Ok(false) };
        let before = batch.leading.numbers.len();
        let outside = match self.source.values.read_words(count, &mut self.notices)? {
            Some(Words::Narrow(words)) => {
                batch.append(words.iter().map(|&word| u32::from_le_bytes(word)), bits, whole)
            }
            Some(Words::Wide(words)) => {
                batch.append(words.iter().map(|&word| u64::from_le_bytes(word)), bits, whole)
            }
            Some(Words::Typed(words)) => batch.append(words.iter().copied(), bits, whole),
            None => return Ok(false),
        };
        if let Some((index, word)) = outside {
            let (place, meaning) = (self.source.values.place(index), Box::new(meaning.clone()));
            return Err(Refusal::Outside { place, value: Value::Whole(word), meaning });
        } else if batch.leading.numbers.len() == before {
            self.values.clear();
        }
        Ok(true)
    }
}
