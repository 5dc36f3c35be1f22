//! Finds integer relations Σ h u = constant mod 1, with small coefficients h, among parallel series u: one
//! sequence at several lags, or several streams. Lattice reduction on the first rows suggests candidates,
//! which are then tested on the later rows.

mod coherence;
mod series;

pub(super) use coherence::Coherence;
use series::rows;
pub(super) use series::{Fractions, Series, whole_rows};

use crate::lattice;

/// Lattice entries are in units of 1/`PARTS` of the numbers' last significant bit, so that rounding them to
/// integers adds no noise.
const PARTS: f64 = 16.0;
/// A candidate is dropped unless its `Coherence::excess` is at least this, first on `TRIAL_ROWS[0]` rows and
/// then on `TRIAL_ROWS[1]`.
const LEAST_COHERENCE: f64 = 0.5;
const TRIAL_ROWS: [usize; 2] = [64, 4096];
/// Minimum number of rows left for testing candidates. With fewer, no relation could be significant.
const FEWEST_TRIAL_ROWS: usize = 24;

/// Number of rows needed to confirm an exact relation at the default α, after all corrections.
pub(super) const CONFIRMING_ROWS: usize = 150;

/// The size of a lattice search. With k series, r rows and b bits, it finds relations with coefficients up to
/// about 2^(b r/(k + r)). The time grows like (k + r)⁴ b.
#[derive(Clone, Copy)]
pub(super) struct LatticeSize {
    pub rows: usize,
    pub bits: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Relation {
    /// One coefficient for each series.
    pub coefficients: Vec<i64>,
    pub coherence: Coherence,
}

impl Relation {
    pub fn squared_length(&self) -> f64 {
        self.coefficients.iter().map(|&h| (h as f64).powi(2)).sum()
    }
}

/// Candidate vectors of small coefficients h for which Σ h u mod 1 is nearly equal in all of `rows`. The
/// lattice is built from differences between rows, which cancels the constant.
fn suggest(table: &[Series<'_>], rows: &[usize], bits: f64) -> Vec<Vec<i64>> {
    let (turn, width) = ((PARTS * bits.exp2()).round(), table.len() + rows.len() - 1);
    let unit =
        |place: usize, size: f64| (0..width).map(|at| if at == place { size as i64 } else { 0 }).collect();
    let mut basis: Vec<Vec<i64>> = (table.len()..width).map(|place| unit(place, turn)).collect();
    for (place, series) in table.iter().enumerate() {
        let mut vector: Vec<i64> = unit(place, PARTS);
        for (entry, pair) in vector[table.len()..].iter_mut().zip(rows.windows(2)) {
            let difference = series.values[pair[1]].wrapping_sub(series.values[pair[0]]) as i64;
            *entry = (difference as f64 / 2_f64.powi(64) * turn).round() as i64;
        }
        basis.push(vector);
    }
    lattice::reduce(&mut basis);
    // Drop the vectors with an entry above half the modulus `turn`. Such a vector is not a relation: it is the basis
    // vector that adds the modulus to one row, shortened by adding true relations.
    basis.retain(|vector| vector[table.len()..].iter().all(|entry| 2 * entry.abs() <= turn as i64));
    let coefficients =
        |vector: Vec<i64>| vector[..table.len()].iter().map(|entry| entry / PARTS as i64).collect();
    basis.into_iter().map(coefficients).collect()
}

/// Returns linearly independent relations, the shortest first, that hold in the rows after those used to
/// suggest them. The number of candidates tested is at most the number of series plus `size.rows`.
pub(super) fn find(table: &[Series<'_>], size: LatticeSize) -> Vec<Relation> {
    let suggesting: Vec<usize> = whole_rows(table).take(size.rows + 1).collect();
    let Some(first) = suggesting.get(size.rows).map(|last| last + 1) else { return Vec::new() };
    if first + FEWEST_TRIAL_ROWS > rows(table) {
        return Vec::new();
    }
    let confirm = |coefficients: Vec<i64>| {
        let measure = |count: usize| {
            Some(Coherence::of(table, &coefficients, first..first + count))
                .filter(|coherence| coherence.excess >= LEAST_COHERENCE)
        };
        let coherence = measure(TRIAL_ROWS[0]).and_then(|_| measure(TRIAL_ROWS[1]))?;
        Some(Relation { coefficients, coherence })
    };
    let mut found: Vec<Relation> =
        suggest(table, &suggesting, size.bits).into_iter().filter_map(confirm).collect();
    found.sort_by(|a, b| a.squared_length().total_cmp(&b.squared_length()));
    found.truncate(table.len());
    found
}
