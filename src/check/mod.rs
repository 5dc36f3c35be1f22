//! Judges anyone's numbers, and names the rule behind them.

mod judge;
mod naming;

use std::io::{self, Read};

pub use judge::Finding;
pub(crate) use judge::Flaw;
pub use naming::NamedRule;
use rand_core::Rng;

use crate::{
    analysis::{Alpha, Verdict},
    error::{Result, refuse},
    input::{Format, Numbers},
    simd::SimdLevel,
    tally::many::{CHUNK, ManyTallies},
};

/// The first judgement is after so many numbers, and each later one after twice as many.
const FIRST_JUDGEMENT: u64 = 1 << 16;

/// The walk test for numbers from elsewhere: both algorithms at ν = 1/2 to 2⁻¹⁴, in one pass and
/// constant memory. It stops as soon as bias is certain.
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
    format: Option<Format>,
    range: Option<u128>,
    limit: Option<u64>,
    alpha: Alpha,
}

impl Check {
    /// A check that tells the format and the width from the data, and has no limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the format. Data that evidently have another are refused.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Says that the numbers are the integers below `range`, from 2 to 2⁶⁴.
    pub fn range(self, range: u128) -> Self {
        Self { range: Some(range), ..self }
    }

    /// Stops after so many numbers.
    pub fn limit(self, numbers: u64) -> Self {
        Self { limit: Some(numbers), ..self }
    }

    /// Sets the probability of a false alarm, over every μ and judgement together.
    pub fn alpha(self, alpha: Alpha) -> Self {
        Self { alpha, ..self }
    }

    /// Judges at most so many outputs of `next_u32`.
    pub fn rng(&self, rng: &mut (impl Rng + ?Sized), numbers: u64) -> Result<Finding> {
        self.clone().format(Format::U32).limit(numbers).reader(RngBytes(rng), |_| {})
    }

    /// Judges the numbers in a file or pipe. `watch` gets the finding so far each time the data double.
    pub fn reader(&self, input: impl Read, mut watch: impl FnMut(&Finding)) -> Result<Finding> {
        if let Some(range) = self.range.filter(|range| !(2..=1 << 64).contains(range)) {
            refuse!("the range must be from 2 to 2^64, not {range}");
        }
        let limit = self.limit.unwrap_or(u64::MAX);
        let mut numbers = Numbers::open(input, self.format, self.range, limit)?;
        let mut tallies = ManyTallies::new(SimdLevel::best());
        let (mut count, mut judgement, mut leading) = (0, 1, Vec::new());
        loop {
            let due = limit.min(FIRST_JUDGEMENT << (judgement - 1));
            while count < due {
                numbers.read((due - count).min(CHUNK as u64) as usize, &mut leading)?;
                if leading.is_empty() {
                    break;
                }
                tallies.add(&leading);
                count += leading.len() as u64;
            }
            // The end of the data may fall just on a judgement, which then stands.
            let is_repeat = judgement > 1 && count == FIRST_JUDGEMENT << (judgement - 2);
            let finding =
                judge::judge(&mut tallies, &numbers, count, judgement - u32::from(is_repeat), self.alpha);
            if matches!(finding.flaw, Some(Flaw::Uneven { .. })) {
                numbers.doubt_the_range()?;
            }
            if !is_repeat && count > 0 {
                watch(&finding);
            }
            if finding.verdict() == Verdict::Biased || count < due || count == limit {
                return Ok(finding);
            }
            judgement += 1;
        }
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
