//! Measures how closely the residues Σ h u mod 1 of a relation concentrate around one value, and gives the
//! p-value of that concentration.

use std::{
    f64::consts::{PI, TAU},
    ops::Range,
    sync::LazyLock,
};

use rustfft::num_complex::Complex64;

use super::series::{Series, rows};

/// Number of leading bits of a residue that index the table of unit vectors, `DIRECTIONS`.
const DIRECTION_BITS: u32 = 10;
/// The p-value is a union bound over this number of equally spaced directions of the mean.
const TRIED_DIRECTIONS: f64 = 16.0;

static DIRECTIONS: LazyLock<Vec<Complex64>> = LazyLock::new(|| {
    let count = 1 << DIRECTION_BITS;
    (0..count).map(|at| Complex64::cis(TAU * (f64::from(at) + 0.5) / f64::from(count))).collect()
});

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::check) struct Coherence {
    /// The length of the mean of exp(2πi × residue), minus the greatest length that the distribution of a
    /// single number could explain.
    pub excess: f64,
    /// The mean residue mod 1, in [0, 1).
    pub constant: f64,
    /// The number of rows whose residue is within 1/4 of the mean direction, mod 1. By chance, half of the rows are.
    pub held: u64,
    pub checked: u64,
    /// The log p-value of this one relation, before any correction for the others that were tried.
    pub ln_p: f64,
}

fn mean_direction(residues: impl ExactSizeIterator<Item = u64>) -> Complex64 {
    let (count, directions) = (residues.len().max(1) as f64, &DIRECTIONS[..]);
    residues.map(|residue| directions[(residue >> (u64::BITS - DIRECTION_BITS)) as usize]).sum::<Complex64>()
        / count
}

impl Coherence {
    /// Measures the relation on those of the `wanted` rows that exist and have no hole.
    ///
    /// In truly random numbers, the last term is independent of the other terms and of earlier rows. The mean of
    /// exp(2πi × sum) is therefore no longer, in expectation, than the mean of exp(2πi × last term), and Bernstein's
    /// inequality gives the p-value of any excess.
    pub fn of(table: &[Series<'_>], coefficients: &[i64], wanted: Range<usize>) -> Self {
        let terms = || table.iter().zip(coefficients).filter(|term| *term.1 != 0);
        let range = wanted.start.min(rows(table))..wanted.end.min(rows(table));
        let Some((last, &last_h)) = terms().next_back() else { return Self::default() };
        let mut residues = vec![0_u64; range.len()];
        for (series, &h) in terms() {
            let sums = residues.iter_mut().zip(&series.values[range.clone()]);
            sums.for_each(|(sum, value)| *sum = sum.wrapping_add(value.wrapping_mul(h as u64)));
        }
        let holed: Vec<&[bool]> =
            terms().map(|term| term.0.is_hole).filter(|holes| !holes.is_empty()).collect();
        let mut lasts = last.values[range.clone()].to_vec();
        for values in [&mut residues, &mut lasts].into_iter().filter(|_| !holed.is_empty()) {
            let mut is_whole = range.clone().map(|row| holed.iter().all(|is_hole| !is_hole[row]));
            values.retain(|_| is_whole.next() == Some(true));
        }
        let mean = mean_direction(residues.iter().copied());
        let own = |times: i64| {
            mean_direction(lasts.iter().map(|value| value.wrapping_mul((times * last_h) as u64))).norm()
        };
        let (alone, variance) = (own(1), (1.0 + own(2)) / 2.0);

        let centre = (mean.arg() / TAU * 2_f64.powi(64)) as i64 as u64;
        let offsets = residues.iter().map(|residue| residue.wrapping_sub(centre) as i64);
        let near = offsets.filter(|offset| offset.unsigned_abs() < 1 << 62);
        let (held, sum) = near.fold((0, 0.0), |(held, sum), offset| (held + 1, sum + offset as f64));
        let proven = (mean.norm() * (PI / TRIED_DIRECTIONS).cos() - alone).max(0.0);
        Self {
            excess: mean.norm() - alone,
            constant: ((centre as f64 + sum / held.max(1) as f64) / 2_f64.powi(64)).rem_euclid(1.0),
            held,
            checked: residues.len() as u64,
            ln_p: (TRIED_DIRECTIONS.ln()
                - residues.len() as f64 * proven * proven
                    / (2.0 * variance + 2.0 * (1.0 + alone) * proven / 3.0))
                .min(0.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{check::relations::series::Fractions, input::draws};

    fn coherence(values: impl Iterator<Item = f64>, coefficients: &[i64]) -> Coherence {
        let values = values.map(|u| (u.rem_euclid(1.0) * 2_f64.powi(64)) as u64).collect();
        let fractions = Fractions { values, ..Default::default() };
        Coherence::of(&fractions.neighbours(0, coefficients.len()), coefficients, 0..usize::MAX)
    }

    #[test]
    fn a_relation_gives_its_constant_and_uneven_numbers_give_none() {
        let steps = coherence((0..500).map(|at| f64::from(at) * 0.123_456_7), &[-1, 1]);
        assert!((steps.constant - 0.123_456_7).abs() < 1e-9 && steps.held == 499 && steps.ln_p < -200.0);
        for power in [1, 5, 100] {
            assert!(coherence(draws(1, 5000).into_iter().map(|u| u.powi(power)), &[-1, 1]).ln_p > -5.0);
        }
    }
}
