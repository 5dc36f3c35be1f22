//! [`Check`]: the settings of a test, and the ways to give it numbers.

use std::{
    io::{self, Read},
    num::NonZeroUsize,
    ops::Range,
    sync::{Arc, atomic::AtomicBool},
};

use rand_core::Rng;

use super::{
    budget::Budget,
    evidence::Evidence,
    finding::Finding,
    part::Plan,
    repeats::Repeats,
    rules::Effort,
    schedule::Schedule,
    session::Session,
    streams::{collector::StreamsCollector, tables},
};
use crate::{
    analysis::Alpha,
    error::{Error, Result, refuse},
    input::{
        Caller, Format, Input, NoSample, Opened, Options, Refusal, StreamName, Streams, ToCaller, open_each,
    },
};

type Collected = std::result::Result<Evidence, Refusal>;

/// Maximum number of inputs that can be given as streams.
pub(super) const MOST_INPUTS: usize = 1024;

/// Tests numbers that the user supplies. It searches them for a generator's rule, and runs walks on them with both
/// algorithms at ν = 1/2 to 2⁻¹⁴, in one pass and bounded memory. It stops as soon as bias is certain.
///
/// ```
/// use lagwalk::{Check, Verdict};
/// use rand_core::SeedableRng;
///
/// let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
/// let finding = Check::new().rng(&mut rng, 10_000_000)?;
/// assert_eq!(finding.verdict(), Verdict::NoBiasFound);
/// assert!(finding.reach() > 100);
/// # Ok::<(), lagwalk::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Check {
    pub(super) options: Options,
    pub(super) alpha: Alpha,
    threads: Option<NonZeroUsize>,
    pub(super) caller: Caller,
    interrupt: Arc<AtomicBool>,
}

impl Check {
    /// Creates a check that detects the format and the width from the data, and has no limit on the count of numbers.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the format. If the data look like another binary format, the finding has a notice that says so.
    pub fn format(self, format: Format) -> Self {
        Self { options: Options { format: Some(format), ..self.options }, ..self }
    }

    /// Sets the separator between cells in text input: any characters, or `space`, `tab`, or `none` for one number
    /// per line.
    pub fn separator(self, separator: impl Into<String>) -> Self {
        Self { options: Options { separator: Some(separator.into()), ..self.options }, ..self }
    }

    /// Sets the decimal mark in text input, which is `.` or `,`.
    pub fn decimal(self, mark: char) -> Self {
        Self { options: Options { decimal: Some(mark), ..self.options }, ..self }
    }

    /// Skips the first `lines` lines. After them, the only header that is recognised is a line of column names.
    pub fn skip_lines(self, lines: u64) -> Self {
        Self { options: Options { skipped_lines: Some(lines), ..self.options }, ..self }
    }

    /// Says that the numbers are the integers below `range`, from 2 to 2⁶⁴.
    pub fn range(self, range: u128) -> Self {
        Self { options: Options { range: Some(range), ..self.options }, ..self }
    }

    /// Says that the rows or the columns of a table are streams, which should be independent of each other.
    pub fn streams(self, streams: Streams) -> Self {
        Self { options: Options { streams: Some(streams), ..self.options }, ..self }
    }

    /// Sets the maximum count of numbers to read. With several streams, the limit applies to each.
    pub fn limit(self, numbers: u64) -> Self {
        Self { options: Options { limit: Some(numbers), ..self.options }, ..self }
    }

    /// Judges only this column of a table, given by its name or by its number counted from 1.
    pub fn column(self, column: impl Into<String>) -> Self {
        Self { options: Options { column: Some(column.into()), ..self.options }, ..self }
    }

    /// Says that the numbers are not meant to be uniform, so that only their order is judged.
    pub fn ranks(self) -> Self {
        Self { options: Options { ranks: true, ..self.options }, ..self }
    }

    /// Says that the numbers are meant to be uniform, however they look. With a [`range`](Self::range), they must be
    /// uniform on exactly that range.
    pub fn uniform(self) -> Self {
        Self { options: Options { uniform: true, ..self.options }, ..self }
    }

    /// Says that the numbers are meant to be uniform on this interval.
    pub fn interval(self, interval: Range<f64>) -> Self {
        Self { options: Options { interval: Some((interval.start, interval.end)), ..self.options }, ..self }
            .uniform()
    }

    /// Sets the number of threads, which does not affect the finding. The default is all cores.
    pub fn threads(self, threads: NonZeroUsize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Sets the significance level α: the probability of a false alarm in all the tests together.
    pub fn alpha(self, alpha: Alpha) -> Self {
        Self { alpha, ..self }
    }

    /// Sets a flag that ends the test of a table of streams early. The finding then covers only the streams tested so
    /// far, and is inconclusive unless bias was found. Any other input is judged as it is read, so to stop early, end
    /// that input instead.
    pub fn interrupted_by(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: flag, ..self }
    }

    /// Sets which names the advice in findings and errors uses for these settings. By default it uses the names of
    /// these methods.
    pub fn worded_for(self, caller: Caller) -> Self {
        Self { caller, ..self }
    }

    /// Judges at most this number of outputs of `next_u32`. They must be uniform on all 32 bits, unless a
    /// [`range`](Self::range) or [`ranks`](Self::ranks) says otherwise.
    pub fn rng(&self, rng: &mut (impl Rng + ?Sized), numbers: u64) -> Result<Finding> {
        let is_stated = self.options.range.is_some() || self.options.ranks;
        let check = if is_stated { self.clone() } else { self.clone().range(1 << u32::BITS).uniform() }
            .limit(numbers);
        let words = (0..numbers).map(|_| rng.next_u32());
        check.judge(|_| {}, |session| one_sequence(Input::of_words(words, &check.options)?, session))
    }

    /// Judges the numbers in a file or pipe. `watch` is called with the finding so far each time the count of numbers
    /// doubles.
    pub fn reader(&self, input: impl Read, watch: impl FnMut(&Finding)) -> Result<Finding> {
        self.judge(watch, |session| match Opened::of(input, &self.options)? {
            Opened::Sequence(input) => one_sequence(*input, session),
            Opened::Streams(table) => StreamsCollector::of_table(&table, session, &self.interrupt),
            Opened::WideTable(table, refusal) => tables::copies(table, refusal, session),
        })
    }

    /// Judges from 2 to 1,024 files or pipes as streams, which should be independent of each other. `open` is called
    /// with the index of each name in turn, after the previous stream has been read. A stream with an empty name is
    /// referred to by its number.
    ///
    /// ```
    /// use lagwalk::{Cause, Check, Experiment};
    ///
    /// let sound = Experiment::builder("chacha8".parse()?).build()?;
    /// let bytes: Vec<u8> = sound.numbers(0).take(5000).flat_map(u32::to_le_bytes).collect();
    /// let ranks = [&bytes[..12_000], &bytes[8000..]];
    /// let finding = Check::new().readers(&["rank0", "rank1"], |rank| Ok(ranks[rank]), |_| {})?;
    /// assert_eq!(finding.cause(), Some(Cause::SharedNumbers));
    /// assert_eq!(finding.shared_stretch().map(|shared| (shared.starts, shared.length)), Some(([2000, 0], 1000)));
    /// # Ok::<(), lagwalk::Error>(())
    /// ```
    pub fn readers<R: Read>(
        &self,
        names: &[impl AsRef<str>],
        open: impl FnMut(usize) -> io::Result<R>,
        watch: impl FnMut(&Finding),
    ) -> Result<Finding> {
        if !(2..=MOST_INPUTS).contains(&names.len()) {
            refuse!(
                "from 2 to {MOST_INPUTS} inputs can be streams, not {}; a table can hold more",
                names.len()
            );
        } else if self.options.streams.is_some() {
            refuse!("the streams can be several inputs, or the rows or columns of one table, but not both");
        }
        self.judge(watch, |session| {
            let mut collector = StreamsCollector::new(names.len(), session);
            let name = |index: usize| StreamName::Given(index, names[index].as_ref().to_owned());
            open_each(names.len(), &self.options, open, |index, input| collector.add(name(index), input))?;
            collector.finish(None, None)
        })
    }

    pub(super) fn refuse_bad_options(&self) -> Result<()> {
        let Options { range, decimal, interval, ranks, uniform, .. } = self.options;
        if let Some(range) = range.filter(|range| !(2..=1 << u64::BITS).contains(range)) {
            refuse!("the range must be from 2 to 2^64, not {range}");
        } else if let Some(mark) = decimal.filter(|mark| !['.', ','].contains(mark)) {
            refuse!("the decimal mark must be a point or a comma, not {mark:?}");
        } else if let Some((low, high)) =
            interval.filter(|(low, high)| !(low < high && (high - low).is_normal()))
        {
            refuse!("the interval must run from a lower number to a higher, not from {low} to {high}");
        } else if interval.is_some() && range.is_some() {
            refuse!("the numbers cannot be both floats on an interval and integers in a range");
        } else if self.options.streams.is_some() && self.options.column.is_some() {
            refuse!("a table can be judged as streams or in one column, but not both");
        } else if ranks && uniform {
            refuse!("the numbers cannot be both uniform and judged only by their ranks");
        }
        Ok(())
    }

    pub(super) fn pool(&self) -> Result<rayon::ThreadPool> {
        let threads = self.threads.map_or_else(crate::engine::allocation::threads, NonZeroUsize::get);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.map_err(|error| Error::io("cannot start a thread")(io::Error::other(error)))
    }

    /// Calls `collect` to gather the evidence, and then turns that evidence into a finding.
    pub(super) fn judge(
        &self,
        mut watch: impl FnMut(&Finding),
        collect: impl FnOnce(Session<'_>) -> Collected,
    ) -> Result<Finding> {
        self.refuse_bad_options()?;
        let pool = &self.pool()?;
        let finding = |evidence: &Evidence| Finding::of(evidence, self.alpha, self.caller);
        let watch = &mut |evidence: &Evidence| {
            if let Some(finding) = finding(evidence) {
                watch(&finding);
            }
        };
        collect(Session { options: &self.options, budget: Budget::whole(self.alpha), pool, watch })
            .and_then(|evidence| finding(&evidence).ok_or(Refusal::NoSample(NoSample::Empty)))
            .map_err(|refusal| Error::Invalid(ToCaller(refusal, self.caller).to_string()))
    }
}

pub(super) fn one_sequence(
    input: Input<'_>,
    Session { options, budget, pool, watch }: Session<'_>,
) -> Collected {
    let plan = Plan::new(None, Some(Effort::Full), budget);
    Schedule { options: options.clone(), plan, repeats: &mut Repeats::default(), pool, watch }.collect(input)
}
