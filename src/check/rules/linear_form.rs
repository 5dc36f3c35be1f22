//! Measures how well a linear relation holds on a sample, and gives its p-value.

use std::ops::Range;

use super::sample::{MOST_CELLS, MOST_HIT_CELLS, Sample};
use crate::generator::Operation;

/// Minimum `Fit::excess` for a relation to be confirmed. A generator's own rule meets this minimum however coarse the
/// numbers are; patterns in the low bits of other generators do not.
const LEAST_EXCESS: f64 = 0.25;
/// Minimum `Fit::excess` for a sample in which even the width of the numbers is a guess.
const LEAST_EXCESS_OF_A_GUESS: f64 = 0.7;
/// Count of numbers in the preliminary test. A relation that fails it is not measured on the rest of the
/// sample.
const FIRST_TRIAL: usize = 2048;
/// A relation passes the preliminary test only if its log p-value is below this. That is far less strict than
/// the final threshold, which is corrected for multiple testing.
const FIRST_LN_P: f64 = -12.0;
/// The control relation, whose oldest number is moved by one, is taken not to hold if its log p-value is
/// above this (p of about 1 in 20).
const NEIGHBOUR_LN_P: f64 = -3.0;
/// A residue counts towards `Fit::together` if it is at most `NEAR_CELLS` cells from the fullest cell. At a stride of
/// four, carries can move a residue that far.
const NEAR_CELLS: usize = 4;

/// The residue Σ h x(i − back) − i × `drift` mod 1, summed over the pairs (back, h) in `terms`. `drift` is a
/// fraction of 2⁶⁴.
#[derive(Clone, Debug)]
pub(super) struct LinearForm {
    pub terms: Vec<(usize, i32)>,
    pub drift: u64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    pub held: u64,
    pub checked: u64,
    /// The log p-value of this one relation, before any correction for the others that were tried.
    pub ln_p: f64,
    /// (observed − chance)/(1 − chance), for the proportion of positions that obey the relation: 0 at the
    /// chance level, and 1 if it always holds.
    pub excess: f64,
    /// The proportion of residues in the cell of zero. `together` is the proportion within `NEAR_CELLS` of
    /// the fullest cell.
    pub at_zero: f64,
    pub together: f64,
}

impl Fit {
    /// The fit of `held` successes in `checked` trials, with a p-value from Chernoff's bound. Each trial must
    /// succeed with probability at most `chance`, whatever the earlier trials gave.
    pub fn of_trials(held: u64, checked: u64, chance: f64) -> Self {
        let share = held as f64 / checked.max(1) as f64;
        let part = |share: f64, chance: f64| if share > 0.0 { share * (share / chance).ln() } else { 0.0 };
        let divergence =
            if share > chance { part(share, chance) + part(1.0 - share, 1.0 - chance) } else { 0.0 };
        Self {
            held,
            checked,
            ln_p: -divergence * checked as f64,
            excess: (share - chance) / (1.0 - chance).max(f64::EPSILON),
            at_zero: share,
            together: share,
        }
    }

    /// Converts the counts from trials to numbers, where each trial covered `numbers` numbers.
    pub fn counted_in(self, numbers: u64) -> Self {
        Self { held: self.held * numbers, checked: self.checked * numbers, ..self }
    }
}

impl LinearForm {
    /// x(i) minus the value that the rule predicts from the earlier numbers. On single bits, all operations
    /// are equivalent.
    pub fn of_rule(operation: Operation, lags: &[usize]) -> Self {
        let signs = operation.signs().unwrap_or([1; 2]).into_iter().cycle();
        Self {
            terms: [(0, 1)]
                .into_iter()
                .chain(lags.iter().zip(signs).map(|(&lag, sign)| (lag, -sign as i32)))
                .collect(),
            drift: 0,
        }
    }

    pub fn span(&self) -> usize {
        self.terms.iter().map(|term| term.0).max().unwrap_or(0)
    }

    /// The residue at the index `at`, or `None` if one of the numbers involved is a hole.
    #[inline]
    pub fn residue(&self, sample: &Sample, at: usize) -> Option<u32> {
        let drifted = (self.drift.wrapping_mul(at as u64) >> 32) as u32;
        self.terms.iter().try_fold(drifted.wrapping_neg(), |sum, &(back, h)| {
            (!sample.is_hole(at - back))
                .then(|| sum.wrapping_add(sample.fractions[at - back].wrapping_mul(h as u32)))
        })
    }

    /// Tests whether the residues at `places` concentrate in a few cells. In a truly random sequence the
    /// newest number is independent of the others, so the residue falls into any k cells no more often than a
    /// number falls into the fullest k.
    pub fn measure(&self, sample: &Sample, places: Range<usize>) -> Fit {
        let mut counts = [0_u64; MOST_CELLS];
        places
            .filter_map(|at| self.residue(sample, at))
            .for_each(|residue| counts[sample.cell(residue)] += 1);
        let (cells, checked) = (sample.cells, counts.iter().sum::<u64>());
        let commonest = (0..cells).max_by_key(|&cell| counts[cell]).unwrap_or(0);
        let near = (0..cells)
            .filter(|&cell| (cell + cells + NEAR_CELLS - commonest) % cells <= 2 * NEAR_CELLS)
            .map(|cell| counts[cell])
            .sum::<u64>();
        let (at_zero, together) =
            (counts[0] as f64 / checked.max(1) as f64, near as f64 / checked.max(1) as f64);
        counts.sort_unstable_by(|a, b| b.cmp(a));
        let with_cells = |k: usize| {
            let fit = Fit::of_trials(counts[..k].iter().sum(), checked, sample.fullest[k - 1]);
            Fit {
                ln_p: fit.ln_p + k as f64 * (cells as f64).ln() + (MOST_HIT_CELLS as f64).ln(),
                at_zero,
                together,
                ..fit
            }
        };
        (1..=MOST_HIT_CELLS.min(2 * cells / 3))
            .map(with_cells)
            .min_by(|a, b| a.ln_p.total_cmp(&b.ln_p))
            .expect("there are two cells")
    }

    /// Returns the fit on the whole sample, if the relation clearly holds and a control relation, with the
    /// oldest number moved by one, does not. In numbers that only vary slowly, both would hold.
    pub fn confirm(&self, sample: &Sample) -> Option<Fit> {
        let (span, least) =
            (self.span(), if sample.is_guess { LEAST_EXCESS_OF_A_GUESS } else { LEAST_EXCESS });
        let start = span + 1..sample.len().min(span + FIRST_TRIAL);
        let first = Some(self.measure(sample, start.clone()))
            .filter(|first| first.excess >= least && first.ln_p < FIRST_LN_P)?;
        let oldest_moved =
            self.terms.iter().map(|&(back, h)| (back + usize::from(back == span), h)).collect();
        let neighbour = Self { terms: oldest_moved, drift: self.drift }.measure(sample, start);
        let is_alone = neighbour.excess < first.excess / 2.0 || neighbour.ln_p > NEIGHBOUR_LN_P;
        is_alone.then(|| self.measure(sample, span..sample.len())).filter(|whole| whole.excess >= least)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bound_holds_for_the_binomial_tail() {
        for (held, chance) in [(60, 0.5), (30, 0.1), (100, 0.9)] {
            let tail = crate::analysis::tails::ln_binomial(held, 100, chance) - std::f64::consts::LN_2;
            assert!((tail - 1e-9..tail + 3.0).contains(&Fit::of_trials(held, 100, chance).ln_p));
        }
    }

    #[test]
    fn only_the_true_rule_is_confirmed() {
        let (sample, rule) =
            (Sample::of_generator("glibc", 2000, 6), |lags| LinearForm::of_rule(Operation::Add, lags));
        assert!(rule(&[31, 3]).confirm(&sample).is_some() && rule(&[31, 4]).confirm(&sample).is_none());
        // In numbers that hardly move, every such relation holds.
        let slow = Sample::of((0..2000).map(|at| at / 500), 256);
        assert!(rule(&[31, 3]).confirm(&slow).is_none());
    }
}
