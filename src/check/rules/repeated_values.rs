//! Detects numbers that equal the previous number too often, as happens if a program seeds its generator from a clock
//! before each draw. Such repeats make many relations hold by coincidence, so a rule is reported only if it explains
//! the numbers better than the repeats do.

use super::{
    sample::Sample,
    samples::{Hit, Samples},
};
use crate::{analysis::tails::ln_binomial, check::budget::Level};

/// Maximum count of numbers compared, from the start of the sample. It keeps the search to a few milliseconds.
const COMPARED: usize = 1 << 16;
/// Maximum lag at which numbers are compared. It is above 1 because a few sequences may be interleaved.
const LONGEST_LAG: usize = 4;
/// A control lag. If numbers this far apart are also equal too often, their distribution drifts. The value is a prime
/// that no generator in use has as a lag.
const FAR_LAG: usize = 101;
/// If the probability that two numbers are equal by chance is above this, nearly all have the same value. This test
/// then leaves them to the walks.
const LARGEST_CHANCE: f64 = 0.75;
/// Threshold for a correlation, in standard deviations. Among n independent pairs, the correlation exceeds
/// `DEVIATIONS`/√n with probability 1 in 30,000.
const DEVIATIONS: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RepeatedValues {
    /// Each number was compared with the number `lag` positions before it.
    pub lag: usize,
    /// The proportion of the compared pairs that are equal. `expected` is the proportion by chance.
    pub found: f64,
    pub expected: f64,
    /// Whether the repeats are the only pattern: the lag is 1, unequal neighbours are not correlated, and distant
    /// numbers are independent. Always false for single bits, in which this cannot be checked.
    pub is_sole_pattern: bool,
}

impl RepeatedValues {
    /// The proportion of repeats, rescaled so that 0 is the chance level and 1 means that every number repeats.
    pub fn excess(&self) -> f64 {
        (self.found - self.expected) / (1.0 - self.expected)
    }
}

/// The indices of the pairs that are `lag` apart and have no hole.
fn pairs(sample: &Sample, lag: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    let places = (lag..sample.len().min(COMPARED)).map(move |at| (at - lag, at));
    places.filter(|&(earlier, later)| !sample.is_hole(earlier) && !sample.is_hole(later))
}

/// The number of equal pairs at this lag, and the number of all pairs.
fn count_equal(sample: &Sample, lag: usize) -> (u64, u64) {
    let is_equal = |(earlier, later): (usize, usize)| sample.numbers[earlier] == sample.numbers[later];
    pairs(sample, lag).fold((0, 0), |(equal, all), pair| (equal + u64::from(is_equal(pair)), all + 1))
}

/// The probability that two numbers would be equal if the sample's values were shuffled.
fn chance_if_shuffled(sample: &Sample) -> f64 {
    let mut numbers: Vec<u64> = pairs(sample, 0).map(|(at, _)| sample.numbers[at]).collect();
    numbers.sort_unstable();
    let ordered_pairs = |count: usize| (count * (count - 1)) as f64;
    numbers.chunk_by(|a, b| a == b).map(|equal| ordered_pairs(equal.len())).sum::<f64>()
        / ordered_pairs(numbers.len())
}

/// Whether neighbours that differ are positively correlated, as they are in numbers that vary slowly.
fn are_unequal_neighbours_close(sample: &Sample) -> bool {
    let unequal =
        pairs(sample, 1).filter(|&(earlier, later)| sample.numbers[earlier] != sample.numbers[later]);
    let values = unequal
        .map(|(earlier, later)| (f64::from(sample.fractions[earlier]), f64::from(sample.fractions[later])));
    let count = values.clone().count() as f64;
    let mean = values.clone().map(|(x, _)| x).sum::<f64>() / count;
    let covariance: f64 = values.clone().map(|(x, y)| (x - mean) * (y - mean)).sum();
    covariance * count.sqrt() > DEVIATIONS * values.map(|(x, _)| (x - mean).powi(2)).sum::<f64>()
}

/// Returns the first significant lag, with the logarithm of its corrected p-value.
fn find(sample: &Sample, level: Level) -> Option<(RepeatedValues, f64)> {
    let counts: Vec<(u64, u64)> = (1..=LONGEST_LAG).map(|lag| count_equal(sample, lag)).collect();
    if counts.iter().all(|&(equal, _)| equal == 0) || sample.is_guess {
        return None;
    }
    let expected = Some(chance_if_shuffled(sample)).filter(|&chance| chance < LARGEST_CHANCE)?;
    let share = |(equal, all): (u64, u64)| equal as f64 / all.max(1) as f64;
    (1..).zip(counts).filter(|&(_, counts)| share(counts) > expected).find_map(|(lag, (equal, all))| {
        let ln_p = level.among(LONGEST_LAG as f64).significant(ln_binomial(equal, all, expected))?;
        let found = share((equal, all));
        let is_drifting = 2.0 * (share(count_equal(sample, FAR_LAG)) - expected) > found - expected;
        let is_sole_pattern =
            lag == 1 && sample.scale.range > 2 && !is_drifting && !are_unequal_neighbours_close(sample);
        Some((RepeatedValues { lag, found, expected, is_sole_pattern }, ln_p))
    })
}

pub(in crate::check) fn search(samples: &Samples, level: Level) -> Option<Hit<RepeatedValues>> {
    let hits = samples.all.iter().enumerate().filter_map(|(index, sample)| {
        find(sample, level).map(|(found, ln_p)| Hit { sample: index, ln_p, found })
    });
    // Repeats within one column of a table also appear in row order, at a longer lag, so prefer the shortest lag.
    hits.min_by_key(|hit| hit.found.lag)
}
