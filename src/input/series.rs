//! Simple statistics of a series of numbers, which both the layout and the claim use.

/// In independent values, the counts of rises and falls differ by this number of standard deviations once in 10¹¹ times.
const LOPSIDED_DEVIATIONS: f64 = 7.0;
/// In a counter, they also differ by at least this share of all steps. A slight correlation does not cause that.
const LOPSIDED_SHARE: f64 = 0.2;
/// Independent values take this number of steps in one direction only once in 13!/2, or 3·10⁹, times.
pub(super) const SURELY_MONOTONE: usize = 12;
/// A run of this number of consecutive integers that starts at 0 or 1 is taken for an index.
const SHORTEST_INDEX: usize = 4;
/// Distributions are compared at the bounds between this number of equal shares.
const QUANTILES: usize = 8;
/// The share of n values below a bound is off by more than this over √n, which is 7 standard deviations, once in 10¹¹ times.
const SHARE_ERROR: f64 = 3.5;
/// Among n values, none lies in the last `END_GAP`/n of their distribution only once in e³⁰ times.
pub(super) const END_GAP: f64 = 30.0;
/// Kolmogorov's distance of n uniform values exceeds this over √n once in 3·10⁷ times.
const EVEN_DISTANCE: f64 = 3.0;
/// The walks stop on shares of the values down to 2^−`TAIL_BITS`.
const TAIL_BITS: u32 = 14;
/// Samples of one distribution are taken to differ at one quantile with a probability of at most exp(−`DISPERSION_EXPONENT`).
const DISPERSION_EXPONENT: f64 = 10.0;
/// If this number of rows are expected to have some property, then none has it by chance once in 3·10⁶ times.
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
    // For independent values, the difference has a variance of at most a third of their number.
    let is_lopsided = rises.abs_diff(falls) as f64
        > (LOPSIDED_DEVIATIONS * (count / 3.0).sqrt()).max(LOPSIDED_SHARE * count);
    let is_index =
        values.len() >= SHORTEST_INDEX && values[0] <= 1.0 && steps(values).all(|step| step == 1.0);
    is_index || is_lopsided || rises.min(falls) == 0 && rises + falls >= SURELY_MONOTONE
}

/// Whether columns could be drawn from one distribution. A difference counts only if it moves at
/// least the share `least_effect` of a column's values.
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

/// Whether sorted values lie evenly on the lattice from their least to their greatest, as far as Kolmogorov's test can tell.
fn are_even(sorted: &[f64]) -> bool {
    let mut distinct = sorted.chunk_by(|a, b| a == b);
    let (low, span, count) = (sorted[0], sorted[sorted.len() - 1] - sorted[0], sorted.len() as f64);
    let (step, mut up_to) = (span / (distinct.clone().count() - 1) as f64, 0.0);
    distinct.all(|equal| {
        up_to += equal.len() as f64;
        (up_to / count - (equal[0] - low + step) / (span + step)).abs() < EVEN_DISTANCE / count.sqrt()
    })
}

/// Whether the values for which `is_marked` holds, a share p of all, cluster in some of the samples.
///
/// With a = 1 for a marked value and 0 otherwise, the statistic is the sum of (a − p)(a′ − p)/(p(1 − p)) over the N ordered pairs
/// within a sample (Potthoff and Whittinghill, 1966). It is compared with the bound 2√(xN) + 2xb that a weighted χ² exceeds with
/// probability e⁻ˣ (Laurent and Massart, 2000), where b is the most that one sample or one rare pair adds to it.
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

/// Whether no row has a value twice although many should, as in a shuffled deck or a lottery draw.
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
    // The share of all pairs of cells that lie in one row.
    let share = rows.iter().map(|row| (row.len() * row.len().saturating_sub(1)) as f64).sum::<f64>()
        / (cells.len() as f64).powi(2);
    equal_pairs(cells) * share > EXPECTED_ROWS
}

/// Kolmogorov's distance from values that lie evenly from `low` to `high`, taken at each sixteenth of the way.
pub(super) fn unevenness(sorted: &[f64], low: f64, high: f64) -> f64 {
    const PARTS: u8 = 16;
    let distance = |share: f64| {
        let below = sorted.partition_point(|&value| value < low + share * (high - low));
        (below as f64 / sorted.len() as f64 - share).abs()
    };
    (1..PARTS).map(|part| distance(f64::from(part) / f64::from(PARTS))).fold(0.0, f64::max)
}

/// Sound draws from [0, 1), for the tests of every step.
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
        // The greatest of √x − x is a quarter, and a share's standard deviation here is 0.011.
        assert!((unevenness(&sorted(squares), 0.0, 1.0) - 0.25).abs() < 0.045);
    }
}
