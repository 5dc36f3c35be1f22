//! Judges anyone's numbers, and names the rule behind them.

mod finding;
mod judge;
mod reading;
mod rules;
mod statistics;
mod walks;

use std::{
    io::{self, Read},
    num::NonZeroUsize,
};

pub use finding::Finding;
pub(crate) use finding::Flaw;
use judge::Judge;
use rand_core::Rng;
use rayon::prelude::*;
pub use rules::NamedRule;

use crate::{
    analysis::{Alpha, Verdict},
    error::{Error, Result, refuse},
    input::{Caller, Format, Input, Options, Refusal, Rows, ToCaller},
};

/// The first judgement is after so many numbers, and each later one after twice as many.
const FIRST_JUDGEMENT: u64 = 1 << 16;
/// So many numbers are read while the threads walk those before them.
const BATCH: u64 = 1 << 21;

/// The test for numbers from elsewhere. It searches them for a rule, and walks on them under both
/// algorithms at ν = 1/2 to 2⁻¹⁴, in one pass and constant memory. It stops as soon as bias is certain.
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
    options: Options,
    alpha: Alpha,
    threads: Option<NonZeroUsize>,
    caller: Caller,
}

impl Check {
    /// A check that tells the format and the width from the data, and has no limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the format. Data that evidently have another are refused.
    pub fn format(self, format: Format) -> Self {
        Self { options: Options { format: Some(format), ..self.options }, ..self }
    }

    /// Sets what parts the cells of a text: any characters, or `space`, `tab`, or `none` for one number to a line.
    pub fn separator(self, separator: impl Into<String>) -> Self {
        Self { options: Options { separator: Some(separator.into()), ..self.options }, ..self }
    }

    /// Sets the decimal mark of a text, which is `.` or `,`.
    pub fn decimal(self, mark: char) -> Self {
        Self { options: Options { decimal: Some(mark), ..self.options }, ..self }
    }

    /// Leaves out so many lines at the start. The only header after them is a line of column names.
    pub fn skip_lines(self, lines: u64) -> Self {
        Self { options: Options { skipped_lines: Some(lines), ..self.options }, ..self }
    }

    /// Says that the numbers are the integers below `range`, from 2 to 2⁶⁴.
    pub fn range(self, range: u128) -> Self {
        Self { options: Options { range: Some(range), ..self.options }, ..self }
    }

    /// Stops after so many numbers.
    pub fn limit(self, numbers: u64) -> Self {
        Self { options: Options { limit: Some(numbers), ..self.options }, ..self }
    }

    /// Judges only this column of a table: its number from 1, or its name.
    pub fn column(self, column: impl Into<String>) -> Self {
        Self { options: Options { column: Some(column.into()), ..self.options }, ..self }
    }

    /// Says that the numbers are not meant to be uniform, so that only their order is judged.
    pub fn ranks(self) -> Self {
        Self { options: Options { ranks: true, ..self.options }, ..self }
    }

    /// Sets the number of threads, on which the finding does not depend. The default is all cores.
    pub fn threads(self, threads: NonZeroUsize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Sets the probability of a false alarm, over everything that is tried.
    pub fn alpha(self, alpha: Alpha) -> Self {
        Self { alpha, ..self }
    }

    /// Sets how advice names these settings. The default is by the names of these methods.
    pub fn worded_for(self, caller: Caller) -> Self {
        Self { caller, ..self }
    }

    /// Judges at most so many outputs of `next_u32`.
    pub fn rng(&self, rng: &mut (impl Rng + ?Sized), numbers: u64) -> Result<Finding> {
        self.clone()
            .format(Format::U32)
            .limit(numbers)
            .reader(RngBytes(rng).take(numbers.saturating_mul(4)), |_| {})
    }

    /// Judges the numbers in a file or pipe. `watch` gets the finding so far each time the data double.
    pub fn reader(&self, input: impl Read, mut watch: impl FnMut(&Finding)) -> Result<Finding> {
        if let Some(range) = self.options.range.filter(|range| !(2..=1 << 64).contains(range)) {
            refuse!("the range must be from 2 to 2^64, not {range}");
        }
        if let Some(mark) = self.options.decimal.filter(|mark| !['.', ','].contains(mark)) {
            refuse!("the decimal mark must be a point or a comma, not {mark:?}");
        }
        let threads = self.threads.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| Error::io("cannot start a thread")(io::Error::other(error)))?;
        let refused = |refusal: Refusal| Error::Invalid(ToCaller(refusal, self.caller).to_string());
        let mut input = Input::open(input, &self.options).map_err(refused)?;
        let (columns, mut judge) = (input.columns.len(), Judge::new(&input, self.alpha, self.caller));
        let whole_rows = |count: u64| count - count % columns as u64;
        let limit = whole_rows(self.options.limit.unwrap_or(u64::MAX));
        let (mut count, mut holes, mut trailing_holes, mut last) = (0, 0, 0, None);
        let (mut current, mut next) = (Rows::default(), Rows::default());
        for doubling in 0.. {
            let (due, before) = (limit.min(whole_rows(FIRST_JUDGEMENT << doubling)), count);
            loop {
                let wanted = whole_rows(BATCH).min(due - count) as usize;
                pool.in_place_scope(|scope| {
                    scope
                        .spawn(|_| judge.walks.par_iter_mut().for_each(|walks| walks.add(&current, columns)));
                    input.read(wanted, &mut next).map_err(refused)
                })?;
                std::mem::swap(&mut current, &mut next);
                if current.numbers.is_empty() {
                    break;
                }
                (count, holes) = (count + current.numbers.len() as u64, holes + current.holes.len() as u64);
                // A short last row has no holes worth telling of.
                let at_the_end = current.holes.iter().rev().zip((0..current.numbers.len()).rev());
                trailing_holes =
                    at_the_end.take_while(|(hole, at)| *hole == at).count().min(2 * columns - 1) as u64;
            }
            let is_last = count < due || count == limit;
            // The input may end just where a judgement fell, which then stands if it left nothing out.
            if let Some((finding, _)) = last.take().filter(|(_, notices)| {
                count == before && *notices == input.notices.len() && judge.is_complete(&input)
            }) {
                return Ok(finding);
            }
            let finding = judge.finding(&input, &pool, (count - holes, holes - trailing_holes), is_last)?;
            if count > before {
                watch(&finding);
            }
            if is_last || finding.verdict() == Verdict::Biased {
                return Ok(finding);
            }
            last = Some((finding, input.notices.len()));
        }
        unreachable!("the count would have passed 2^64")
    }
}

/// A generator's words as bytes. Every read here is of whole words.
struct RngBytes<'a, R: ?Sized>(&'a mut R);

impl<R: Rng + ?Sized> Read for RngBytes<'_, R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        bytes
            .chunks_mut(4)
            .for_each(|word| word.copy_from_slice(&self.0.next_u32().to_le_bytes()[..word.len()]));
        Ok(bytes.len())
    }
}
