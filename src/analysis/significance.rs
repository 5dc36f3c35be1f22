//! Holds walk lengths to the geometric law: pooled over all lengths, and length by length.

use std::f64::consts::LN_2;

use super::tails::{deviance, ln_binomial, ln_chi_square};
use crate::histogram::Histogram;

/// Neighbouring cells are joined until they expect this many, so that χ² holds far into its tail.
const CELL: f64 = 50.0;
/// Exact tails are worked out for so many lengths, those of the largest deviance.
const SUSPECTS: usize = 16;

/// A likelihood-ratio χ² with Williams's correction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ChiSquare {
    pub statistic: f64,
    pub freedom: usize,
    pub ln_p: f64,
}

impl ChiSquare {
    /// `cells` are counts with their probabilities. What they leave of `total` is one more cell.
    pub fn new(cells: impl Iterator<Item = (u64, f64)>, total: u64) -> Self {
        let mut joined: Vec<(f64, f64)> = Vec::new();
        let (mut left, mut left_expected) = (total, total as f64);
        let (mut count, mut expected) = (0, 0.0);
        for (more, probability) in cells {
            (count, expected) = (count + more, expected + probability * total as f64);
            // The second term keeps rounding out of the last cell.
            if left_expected - expected < CELL.max(1e-10 * total as f64) {
                break;
            }
            if expected >= CELL {
                joined.push((count as f64, expected));
                (left, left_expected) = (left - count, left_expected - expected);
                (count, expected) = (0, 0.0);
            }
        }
        let freedom = joined.len();
        if freedom == 0 {
            return Self { statistic: 0.0, freedom, ln_p: 0.0 };
        }
        joined.push((left as f64, left_expected));
        let correction =
            1.0 + joined.iter().map(|(_, expected)| 1.0 / expected).sum::<f64>() / (6 * freedom) as f64;
        let statistic =
            joined.iter().map(|&(count, expected)| deviance(count, expected)).sum::<f64>() / correction;
        Self { statistic, freedom, ln_p: ln_chi_square(statistic, freedom) }
    }
}

/// P(length) = μ^(length − 1) ν.
pub(crate) fn ideal(nu: f64, length: usize) -> f64 {
    nu * ((length - 1) as f64 * (-nu).ln_1p()).exp()
}

/// The last length at which so many walks expect at least `count`; 0 if there is none.
fn last_with(count: f64, walks: f64, nu: f64) -> usize {
    (1.0 + (count / (walks * nu)).ln() / (-nu).ln_1p()) as usize
}

/// How many lengths are tested on their own, and the two tests of the longer walks.
fn tests(walks: f64, nu: f64) -> f64 {
    last_with(1.0, walks, nu) as f64 + 2.0
}

/// The deviance at which one length gives a p-value of e^`ln_alpha`, after all corrections.
fn deviance_needed(walks: f64, nu: f64, ln_alpha: f64) -> f64 {
    2.0 * ((2.0 * tests(walks, nu)).ln() - ln_alpha)
}

/// The longest length at which half the expected count would be called biased. A lagged-Fibonacci
/// rule halves the count at its lag, and a trinomial shift register empties it under Algorithm N.
pub(crate) fn reach(walks: f64, nu: f64, ln_alpha: f64) -> usize {
    last_with(deviance_needed(walks, nu, ln_alpha) / deviance(0.5, 1.0), walks, nu)
}

/// The walks after which this deviation is found, with three standard errors to spare.
pub(crate) fn walks_needed(delta_p: f64, nu: f64, length: usize, ln_alpha: f64) -> f64 {
    let shape = if delta_p.abs() < 1e-4 { delta_p * delta_p } else { deviance(1.0 + delta_p, 1.0) };
    (deviance_needed(1e12, nu, ln_alpha).sqrt() + 3.0).powi(2) / (shape * ideal(nu, length))
}

#[derive(Clone, Debug)]
pub(crate) struct Significance {
    pub pooled: ChiSquare,
    /// Of the most unlikely length, corrected for the number of lengths.
    pub ln_p_lengths: f64,
    /// The most unlikely lengths first, each with its uncorrected p-value.
    pub suspects: Vec<(usize, f64)>,
}

impl Significance {
    /// Tests against the stopping probability `nu`.
    pub fn new(histogram: &Histogram, nu: f64) -> Self {
        let (walks, counts) = (histogram.walks(), histogram.counts());
        let pooled =
            ChiSquare::new(counts.iter().zip(1..).map(|(&count, length)| (count, ideal(nu, length))), walks);
        let tested = last_with(1.0, walks as f64, nu).min(counts.len());
        let unlikeliness =
            |length: usize| deviance(histogram.count(length) as f64, walks as f64 * ideal(nu, length));
        let mut suspects: Vec<(usize, f64)> =
            (1..=tested).map(|length| (length, unlikeliness(length))).collect();
        suspects.sort_by(|a, b| b.1.total_cmp(&a.1));
        suspects.truncate(SUSPECTS);
        suspects.iter_mut().for_each(|(length, ln_p)| {
            *ln_p = ln_binomial(histogram.count(*length), walks, ideal(nu, *length))
        });
        suspects.sort_by(|a, b| a.1.total_cmp(&b.1));

        let longer = walks - counts[..tested].iter().sum::<u64>();
        let ln_p_longer = ln_binomial(longer, walks, ideal(nu, tested + 1) / nu);
        // The overflow's mean length is a lower bound on its longest.
        let longest = histogram
            .overflow_numbers()
            .checked_div(histogram.overflow())
            .unwrap_or(histogram.longest_binned() as u64);
        let ln_p_longest = (walks.max(1) as f64).ln() + longest.saturating_sub(1) as f64 * (-nu).ln_1p();
        let least = suspects.iter().map(|&(_, ln_p)| ln_p).fold(ln_p_longer.min(ln_p_longest), f64::min);
        Self { pooled, ln_p_lengths: (least + tests(walks as f64, nu).ln()).min(0.0), suspects }
    }

    /// Both tests together, by Bonferroni's bound.
    pub fn ln_p(&self) -> f64 {
        (self.pooled.ln_p.min(self.ln_p_lengths) + LN_2).min(0.0)
    }
}
