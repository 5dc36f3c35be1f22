//! How well a relation holds on a sample, and how unlikely that is by chance.

use std::ops::Range;

use super::sample::{MOST_CELLS, MOST_HIT_CELLS, Sample};
use crate::generator::Operation;

/// A relation must hold this much of the way from chance to always. A generator's own rule does,
/// however coarse the numbers; patterns in the low bits of other generators do not.
const LEAST_EXCESS: f64 = 0.25;
/// The same where even the width of the numbers is a guess.
const LEAST_EXCESS_OF_A_GUESS: f64 = 0.7;
/// A relation that fails on so many numbers is not tried on the rest.
const FIRST_TRIAL: usize = 2048;
/// It fails there unless its log p-value is below this, which is far less than the corrections that it has yet to bear.
const FIRST_LN_P: f64 = -12.0;
/// A neighbouring relation does not hold if its log p-value is above this, about 1 in 20.
const NEIGHBOUR_LN_P: f64 = -3.0;
/// Residues are together within so many cells of the commonest, which the carries of a stride of four can reach.
const NEAR_CELLS: usize = 4;

/// Σ h x(i − back), less a constant that grows by `drift` with each i; in shares of 2⁶⁴.
#[derive(Clone, Debug)]
pub(super) struct LinearForm {
    pub terms: Vec<(usize, i32)>,
    pub drift: u64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    pub held: u64,
    pub checked: u64,
    /// Of this one relation, before any correction for the others that were tried.
    pub ln_p: f64,
    /// How far the share that obeys the relation lies from chance (0) towards always (1).
    pub excess: f64,
    /// The share of the residues that are zero, and of those within `NEAR_CELLS` of the commonest.
    pub at_zero: f64,
    pub together: f64,
}

impl Fit {
    /// By Chernoff's bound, where each trial succeeds with at most this `chance` whatever came before.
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

    /// The same, where each trial was of so many numbers.
    pub fn counted_in(self, numbers: u64) -> Self {
        Self { held: self.held * numbers, checked: self.checked * numbers, ..self }
    }
}

impl LinearForm {
    /// x(i) less what the rule makes of the earlier numbers. On single bits, any operation will do.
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

    /// `None` where one of its numbers is a hole.
    #[inline]
    pub fn residue(&self, sample: &Sample, at: usize) -> Option<u32> {
        let drifted = (self.drift.wrapping_mul(at as u64) >> 32) as u32;
        self.terms.iter().try_fold(drifted.wrapping_neg(), |sum, &(back, h)| {
            (!sample.is_hole(at - back))
                .then(|| sum.wrapping_add(sample.fractions[at - back].wrapping_mul(h as u32)))
        })
    }

    /// The newest number is independent of the others in a sound sequence, so the residue falls
    /// into any k cells no more often than a number falls into the fullest k.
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

    /// The evidence of the whole sample, if the relation plainly holds and a neighbouring one does
    /// not. In numbers that merely vary slowly, both would.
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
