//! Simple statistics of a series of numbers, used in both the layout phase and the claim phase.

/// A series is a counter if its numbers of rises and falls differ by more than this many standard deviations.
/// For independent values, the probability of that is about 10⁻¹¹.
const LOPSIDED_DEVIATIONS: f64 = 7.0;
/// The numbers of rises and falls must also differ by more than this fraction of all steps, so that slightly
/// correlated values are not mistaken for a counter.
const LOPSIDED_SHARE: f64 = 0.2;
/// Minimum number of steps for a monotone series to count as a counter. Independent values are monotone for
/// 12 steps with probability 2/13!, or 1 in 3·10⁹.
pub(super) const SURELY_MONOTONE: usize = 12;
/// Minimum length for a run of consecutive integers that starts at 0 or 1 to count as an index.
const SHORTEST_INDEX: usize = 4;
/// Distributions are compared at the quantiles k/`QUANTILES`, for 0 < k < `QUANTILES`.
const QUANTILES: usize = 8;
/// Tolerance for the fraction of n values that lie below a quantile, in units of 1/√n. It equals 7 standard
/// deviations, which chance exceeds with probability about 10⁻¹¹.
const SHARE_ERROR: f64 = 3.5;
/// The probability that none of n values lies in the last `END_GAP`/n of their distribution is only e⁻³⁰.
pub(super) const END_GAP: f64 = 30.0;
/// The Kolmogorov distance of n uniform values exceeds `EVEN_DISTANCE`/√n with probability 1 in 3·10⁷.
pub(super) const EVEN_DISTANCE: f64 = 3.0;
/// The walks stop on shares of the values down to 2^−`TAIL_BITS`.
const TAIL_BITS: u32 = 14;
/// Samples of one distribution are taken to differ at one quantile with a probability of at most exp(−`DISPERSION_EXPONENT`).
const DISPERSION_EXPONENT: f64 = 10.0;
/// Minimum expected number of rows with some property for their absence to be significant. With 15 expected,
/// the probability of finding none is 1 in 3·10⁶.
pub(super) const EXPECTED_ROWS: f64 = 15.0;

pub(super) fn sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_unstable_by(f64::total_cmp);
    values
}

pub(super) fn steps(values: &[f64]) -> impl Iterator<Item = f64> + Clone {
    values.windows(2).map(|pair| pair[1] - pair[0])
}

pub(super) fn rises_and_falls(values: &[f64]) -> (usize, usize) {
    (steps(values).filter(|&step| step > 0.0).count(), steps(values).filter(|&step| step < 0.0).count())
}

/// The least and the greatest value.
pub(super) fn ends(values: &[f64]) -> (f64, f64) {
    values
        .iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), &value| (least.min(value), most.max(value)))
}

/// Whether values rise or fall far more often than the reverse, as an index or a time does.
pub(super) fn is_counter(values: &[f64]) -> bool {
    let ((rises, falls), count) = (rises_and_falls(values), values.len() as f64);
    // For n independent values, the variance of rises minus falls is at most n/3.
    let is_lopsided = rises.abs_diff(falls) as f64
        > (LOPSIDED_DEVIATIONS * (count / 3.0).sqrt()).max(LOPSIDED_SHARE * count);
    let is_index =
        values.len() >= SHORTEST_INDEX && values[0] <= 1.0 && steps(values).all(|step| step == 1.0);
    is_index || is_lopsided || rises.min(falls) == 0 && rises + falls >= SURELY_MONOTONE
}

/// Whether the columns could be drawn from one distribution. A difference between cumulative distributions is
/// ignored if it is smaller than `least_effect`.
pub(super) fn are_alike(columns: &[&[f64]], least_effect: f64) -> bool {
    are_like_pooled(columns, &sorted(columns.concat()), least_effect)
}

fn are_like_pooled(columns: &[&[f64]], pooled: &[f64], least_effect: f64) -> bool {
    let below = |bound: f64| pooled.partition_point(|&value| value < bound) as f64 / pooled.len() as f64;
    let up_to = |bound: f64| pooled.partition_point(|&value| value <= bound) as f64 / pooled.len() as f64;
    columns.iter().filter(|column| !column.is_empty()).all(|column| {
        let (rows, (least, most)) = (column.len() as f64, ends(column));
        let agrees = |quantile: usize| {
            let bound = pooled[pooled.len() * quantile / QUANTILES];
            let share = column.iter().filter(|&&value| value <= bound).count() as f64 / rows;
            (share - up_to(bound)).abs() < least_effect.max(SHARE_ERROR / rows.sqrt())
        };
        (1..QUANTILES).all(agrees) && below(least).max(1.0 - up_to(most)) < least_effect.max(END_GAP / rows)
    })
}

/// Whether sorted values pass a Kolmogorov test for being uniform on an evenly spaced grid from the smallest
/// value to the largest.
fn are_even(sorted: &[f64]) -> bool {
    let mut distinct = sorted.chunk_by(|a, b| a == b);
    let (low, span, count) = (sorted[0], sorted[sorted.len() - 1] - sorted[0], sorted.len() as f64);
    let (step, mut up_to) = (span / (distinct.clone().count() - 1) as f64, 0.0);
    distinct.all(|equal| {
        up_to += equal.len() as f64;
        (up_to / count - (equal[0] - low + step) / (span + step)).abs() < EVEN_DISTANCE / count.sqrt()
    })
}

/// Whether the marked values, those for which `is_marked` is true, are concentrated in some of the samples.
///
/// Let p be the overall fraction of marked values, and let a = 1 for a marked value and 0 otherwise. The
/// statistic is the sum of (a − p)(a′ − p)/(p(1 − p)) over the N ordered pairs of values that share a sample
/// (Potthoff and Whittinghill, 1966). It is compared with 2√(xN) + 2xb, a bound that a weighted χ² exceeds
/// with probability at most e⁻ˣ (Laurent and Massart, 2000). Here x is `DISPERSION_EXPONENT`, and b is the
/// largest contribution of one sample or one rare pair.
fn is_overdispersed(samples: &[&[f64]], is_marked: impl Fn(f64) -> bool) -> bool {
    let counts: Vec<(f64, f64)> = samples
        .iter()
        .map(|sample| (sample.len() as f64, sample.iter().filter(|&&value| is_marked(value)).count() as f64))
        .collect();
    let sum = |term: &dyn Fn(f64, f64) -> f64| counts.iter().map(|&(n, marked)| term(n, marked)).sum::<f64>();
    let p = sum(&|_, marked| marked) / sum(&|n, _| n);
    let statistic = sum(&|n, k| (k - n * p).powi(2) - k * (1.0 - 2.0 * p) - n * p * p) / (p * (1.0 - p));
    let largest_term = counts.iter().map(|&(n, _)| n).fold((p * (1.0 - p)).recip(), f64::max);
    statistic
        > 2.0 * (DISPERSION_EXPONENT * sum(&|n, _| n * (n - 1.0))).sqrt()
            + 2.0 * DISPERSION_EXPONENT * largest_term
}

/// Whether samples may be joined into one sequence. A difference in their distributions would look like a correlation there, so
/// it is sought at each quantile at which the walks stop, with a test that is more sensitive than they are. The exception is values that
/// together look like a generator's raw output, uniform on [0, 1] or on some integers, unless they are to be judged `by_ranks`. A
/// difference among such samples is a fault, so they are joined unless it is gross.
pub(super) fn can_be_pooled(samples: &[&[f64]], by_ranks: bool) -> bool {
    let pooled = sorted(samples.concat());
    let differ_in_a_tail = |bits: u32| {
        let [low, high] =
            [pooled.len() >> bits, pooled.len() - 1 - (pooled.len() >> bits)].map(|index| pooled[index]);
        is_overdispersed(samples, |value| value <= low) || is_overdispersed(samples, |value| value >= high)
    };
    let is_raw_output = || {
        let are_all = |holds: fn(&f64) -> bool| pooled.iter().all(holds);
        !by_ranks
            && (are_all(|value| (0.0..=1.0).contains(value)) || are_all(|value| value.fract() == 0.0))
            && are_even(&pooled)
    };
    pooled.is_empty()
        || are_like_pooled(samples, &pooled, 0.0)
            && (is_raw_output() || !(1..=TAIL_BITS).any(differ_in_a_tail))
}

/// Whether the rows look drawn without replacement, like shuffled decks or lottery draws: no row contains a
/// value twice, although many would if the values were independent.
pub(super) fn are_without_repeats(rows: &[Vec<f64>]) -> bool {
    let equal_pairs = |values: Vec<f64>| {
        sorted(values)
            .chunk_by(|a, b| a == b)
            .map(|equal| (equal.len() * (equal.len() - 1) / 2) as f64)
            .sum::<f64>()
    };
    if rows.iter().any(|row| equal_pairs(row.clone()) > 0.0) {
        return false;
    }
    let cells = rows.concat();
    // The fraction of all pairs of cells in which both cells are in the same row.
    let share = rows.iter().map(|row| (row.len() * row.len().saturating_sub(1)) as f64).sum::<f64>()
        / (cells.len() as f64).powi(2);
    equal_pairs(cells) * share > EXPECTED_ROWS
}

/// The Kolmogorov distance of the sorted values from the uniform distribution on `low..high`. It is evaluated
/// only at multiples of 1/16 of that interval.
pub(super) fn unevenness(sorted: &[f64], low: f64, high: f64) -> f64 {
    const PARTS: u8 = 16;
    let distance = |share: f64| {
        let below = sorted.partition_point(|&value| value < low + share * (high - low));
        (below as f64 / sorted.len() as f64 - share).abs()
    };
    (1..PARTS).map(|part| distance(f64::from(part) / f64::from(PARTS))).fold(0.0, f64::max)
}

/// Uniform draws from [0, 1) from a good generator, for use in unit tests.
#[cfg(test)]
pub(crate) fn draws(seed: u64, count: usize) -> Vec<f64> {
    use rand_core::{Rng, SeedableRng};
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(|_| (rng.next_u64() >> 11) as f64 / 2_f64.powi(53)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counters_are_told_from_draws() {
        let series = |value: fn(f64) -> f64| (0..500).map(f64::from).map(value).collect::<Vec<f64>>();
        assert!(is_counter(&series(|at| 1.7e9 + at / 10.0)) && is_counter(&series(|at| at % 10.0)));
        assert!(!is_counter(&draws(1, 500)) && !is_counter(&series(|_| 3.0)));
    }

    #[test]
    fn a_square_is_unlike_its_root_and_uneven() {
        let (a, b) = (draws(1, 2000), draws(2, 2000));
        let squares: Vec<f64> = b.iter().map(|value| value * value).collect();
        assert!(are_alike(&[&a, &b], 0.0) && !are_alike(&[&a, &squares], 0.0));
        // The maximum of √x − x is 1/4, and the standard deviation of the observed fraction here is 0.011.
        assert!((unevenness(&sorted(squares), 0.0, 1.0) - 0.25).abs() < 0.045);
    }
}
