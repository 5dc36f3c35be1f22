//! Other people's numbers, read once and in bounded memory. `layout` tells how the bytes spell numbers, and `claim`
//! what those are meant to be. Each decides from the start of the input, and says what it assumed; `check` then
//! judges whether they are that.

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
pub(crate) use streams::{FirstValues, Kinship, StreamName, Table, open_each};
use value::ENOUGH;
pub(crate) use value::{HOLE_KEY, Key, Value};

/// The claim is told from so many values, or for a table from so many rows, up to the sample's size.
const HEAD_VALUES: usize = 1 << 16;
const HEAD_ROWS: usize = 1 << 14;
/// The numbers that are kept for finding a rule: enough for the longest lag, in words of twice the width.
const SAMPLE: usize = 1 << 20;
/// So many values are read at a time. They stay in a core's cache.
const BLOCK: usize = 1 << 14;

/// What the first two phases yield.
#[derive(Debug)]
pub(crate) struct ReadAs {
    pub layout: Layout,
    pub claim: Claim,
}

/// One part of the input: all of it, or one of several arrays.
pub(crate) struct Input<'a> {
    source: Source<'a>,
    values: Vec<Value>,
    /// Not yet handed out from `taken` on.
    numbers: Numbers,
    taken: usize,
    /// From 1.
    pub part: usize,
    pub read_as: Arc<ReadAs>,
    /// The first rows that were handed out.
    pub sample: Rows<u64>,
    pub notices: Notices,
}

/// The first values of a part, and what they claim to be.
struct Head {
    values: Vec<Value>,
    /// The number of values that came before the source's last read. The source can name the places of only the others.
    earlier: usize,
    claim: Result<Claim>,
}

/// Whether nearly all values are 0 and the others 1. They may then be counts of a rare event, whose first 2 is still to come.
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
        // A reader may give more than was asked for, depending on the layout. That must not change the finding.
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
    /// Too wide to be judged as it stands, for the reason given. Its rows and columns can still be compared.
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

/// What a part is, if it is no sample and may be left out beside one.
fn no_sample(claim: &Result<Claim>, values: &[Value], options: &Options) -> Option<NoSample> {
    match claim {
        // In order, and beside other arrays, it holds their times.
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

    /// For one sequence with this layout of one column.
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

    /// For 32-bit words that a program gives as numbers.
    pub fn of_words(words: impl Iterator<Item = u32> + 'a, options: &Options) -> Result<Self> {
        Self::of_source(Source::of_words(words), None, options, Notices::default())
    }

    /// For finite 32-bit floats that a program gives as numbers.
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

    /// The first part from this one on that holds a sample. If one `is_needed`, the last is taken or refused.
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

    /// Passes over what is left of this part. Where there is no other, these notices may still grow.
    pub fn next_part(&mut self, options: &Options) -> Result<Option<Self>> {
        let Some(source) = self.source.next_part(&mut self.notices)? else { return Ok(None) };
        Self::from_part(source, None, self.part + 1, false, options, &mut self.notices)
    }

    pub fn claim(&self) -> &Claim {
        &self.read_as.claim
    }

    /// Before any are read: the first sequence's values, as far as they were needed for the claim.
    pub fn first_values(&self) -> impl Iterator<Item = Value> {
        let (claim, rows) = (self.claim(), self.values.chunks_exact(self.source.layout.columns.len()));
        let samples = &claim.samples[..if claim.is_joint() { claim.samples.len() } else { 1 }];
        rows.flat_map(move |row| samples.iter().map(|&index| row[index]))
    }

    /// Before any are read: whether it has fewer values than this, and nothing follows it.
    pub fn is_last_part(&mut self, fewer_than: usize) -> bool {
        self.first_values().count() < fewer_than && !self.source.has_next_part(&mut self.notices)
    }

    /// How many are samples.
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

    /// Replaces the batch with `count` more numbers, or fewer at the end, of which the first `whole` are given
    /// whole. Both counts make whole rows.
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

    /// The short way for words that are the numbers as they stand. Says whether these are such.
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
