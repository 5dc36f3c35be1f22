//! Finds a two-lag additive rule when the input contains only every second, third or fourth number, by trying all
//! pairs of lags.
//!
//! For a rule with the polynomial f and a stride s, the numbers seen obey the product of f(ωt) over all s-th
//! roots of unity ω. That product has few terms.

use rayon::prelude::*;
use rustfft::num_complex::Complex64;

use super::candidate::{Best, Candidate};
use super::two_lags::SUMS;
use crate::check::rules::{
    linear_form::LinearForm,
    sample::LONGEST_STRIDE,
    sample::{MOST_CELLS, SMALL_RANGE, Sample},
};
use crate::generator::Operation;

/// In fine numbers, a residue near zero is rare by chance. Lags are tried up to `FINE_LAGS`, just above 1279,
/// and each pair is scored on `FINE_WINDOW` numbers, which fill one SIMD vector.
const FINE_LAGS: usize = 1300;
const FINE_WINDOW: usize = 32;
/// Coarser numbers are scored by the whole histogram of the residues, which also finds a rule with an added
/// constant. Lags are tried up to `COARSE_LAGS`, just above 127. Each pair is scored on `COARSE_WINDOW`
/// numbers, or on `SHORT_WINDOW` in a short sample.
pub(super) const COARSE_LAGS: usize = 130;
const COARSE_WINDOW: usize = 256;
const SHORT_WINDOW: usize = 128;
/// The window for numbers with very few values at a stride above 1. Such a stride spreads the residues more widely.
const LONG_WINDOW: usize = 1024;

/// Up to this number of cells, one pass of comparisons for each cell is faster than counting number by
/// number.
const FEW_CELLS: u16 = 20;
/// Minimum count of numbers left beyond the longest lag, for confirming the best pairs of lags.
const FEWEST_CONFIRMING: usize = 64;
/// Rounding and carries move a residue by up to `STRAY_UNITS` units of the numbers. On the scale of the 16
/// leading bits, truncating the other bits adds up to `CUT_OFF`. Words in the opposite byte order add less
/// than `SWAPPED_BYTES`, which is about one unit of the leading byte.
const STRAY_UNITS: f64 = 3.0;
const CUT_OFF: f64 = 8.0;
const SWAPPED_BYTES: f64 = 300.0;
/// Twice the tolerance must fit into 16 bits.
const WIDEST_TOLERANCE: f64 = 30_000.0;

/// The terms (i, j, h) of the relation at this stride: h is the coefficient of the number that lies
/// (i·p + j·q)/stride positions back.
fn template(operation: Operation, [p, q]: [usize; 2], stride: usize) -> Vec<(usize, usize, i32)> {
    let [a, b] = operation.signs().expect("the operation is a sum").map(|sign| sign as f64);
    let mut product = [[Complex64::ZERO; LONGEST_STRIDE + 2]; LONGEST_STRIDE + 2];
    product[0][0] = Complex64::ONE;
    for root in 0..stride {
        let power =
            |lag: usize| Complex64::cis(std::f64::consts::TAU * (root * lag % stride) as f64 / stride as f64);
        let before = product;
        for (i, j) in (0..=root).flat_map(|i| (0..=root).map(move |j| (i, j))) {
            product[i + 1][j] -= a * power(p) * before[i][j];
            product[i][j + 1] -= b * power(q) * before[i][j];
        }
    }
    let all = (0..=stride).flat_map(|i| (0..=stride).map(move |j| (i, j, product[i][j].re.round() as i32)));
    all.filter(|term| term.2 != 0).collect()
}

pub(super) fn relation(operation: Operation, [p, q]: [usize; 2], stride: usize) -> LinearForm {
    let terms =
        template(operation, [p, q], stride).into_iter().map(|(i, j, h)| ((i * p + j * q) / stride, h));
    LinearForm { terms: terms.collect(), drift: 0 }
}

/// Scores every pair of lags up to `longest` by its residues on the `N` numbers from index `longest` on.
/// Returns the most significant of the top-scoring pairs that is confirmed.
fn try_all<const N: usize>(
    sample: &Sample,
    operation: Operation,
    stride: usize,
    longest: usize,
    score: impl Fn(&[u16; N]) -> u32,
) -> Option<Candidate> {
    let longest = longest.min(sample.len().checked_sub(N.max(FEWEST_CONFIRMING))?);
    let window = |back: usize| -> &[u16; N] {
        sample.short[longest - back..].first_chunk().expect("the window lies within the sample")
    };
    let add = |sum: &mut [u16; N], back: usize, h: i32| {
        sum.iter_mut()
            .zip(window(back))
            .for_each(|(sum, x)| *sum = sum.wrapping_add(x.wrapping_mul(h as u16)))
    };
    let mut best = Best::new();
    for (p_class, q_class) in (0..stride).flat_map(|p| (0..stride).map(move |q| (p, q))) {
        // If the stride and both lags have a common divisor, the numbers obey a rule with a shorter stride.
        if (2..=stride).any(|divisor| [stride, p_class, q_class].iter().all(|number| number % divisor == 0)) {
            continue;
        }
        let (fixed, moving): (Vec<_>, Vec<_>) =
            template(operation, [p_class, q_class], stride).into_iter().partition(|term| term.1 == 0);
        for p in (p_class..=longest).step_by(stride) {
            let mut start = [0; N];
            fixed.iter().for_each(|&(i, _, h)| add(&mut start, i * p / stride, h));
            let first_q = if q_class == 0 { stride } else { q_class };
            let firsts: Vec<(usize, usize, i32)> =
                moving.iter().map(|&(i, j, h)| ((i * p + j * first_q) / stride, j, h)).collect();
            for (step, q) in (first_q..p).step_by(stride).enumerate() {
                let mut residues = start;
                firsts.iter().for_each(|&(back, j, h)| add(&mut residues, back + j * step, h));
                best.offer(score(&residues), || [p, q]);
            }
        }
    }
    let confirm = |lags: [usize; 2]| {
        Some(Candidate::new(
            operation,
            lags.into(),
            stride,
            relation(operation, lags, stride).confirm(sample)?,
        ))
    };
    best.into_entries().filter_map(confirm).min_by(|a, b| a.fit.ln_p.total_cmp(&b.fit.ln_p))
}

/// Searches coarse numbers at each of `strides`. Callers include the stride 1, because the search in
/// `two_lags` can miss a rule in a small sample.
pub(super) fn find_in_coarse(sample: &Sample, strides: std::ops::RangeInclusive<usize>) -> Vec<Candidate> {
    let is_coarse =
        sample.cells < MOST_CELLS || sample.may_be_remainders() && sample.scale.range < SMALL_RANGE;
    let operations: &[Operation] = if sample.cells == 2 { &SUMS[..1] } else { &SUMS };
    let (cells, half) = (sample.cells as u16, (0x8000 / sample.cells) as u16);
    let pairs_alike = |residues: &[u16]| {
        let mut counts = [0_u16; MOST_CELLS];
        for residues in residues.as_chunks::<SHORT_WINDOW>().0 {
            let in_cells = residues.map(|residue| {
                (u32::from(residue.wrapping_add(half)).wrapping_mul(cells.into()) >> 16) as u8
            });
            if cells <= FEW_CELLS {
                for (count, cell) in counts.iter_mut().zip(0..cells as u8) {
                    let alike =
                        in_cells.iter().map(|&other| u8::from(other == cell)).fold(0, u8::wrapping_add);
                    *count = count.wrapping_add(alike.into());
                }
            } else {
                in_cells
                    .iter()
                    .for_each(|&cell| counts[usize::from(cell)] = counts[usize::from(cell)].wrapping_add(1));
            }
        }
        counts[..sample.cells]
            .iter()
            .map(|&count| u32::from(count).wrapping_mul(count.into()))
            .fold(0, u32::wrapping_add)
    };
    let tasks: Vec<(usize, Operation)> = strides
        .filter(|_| is_coarse)
        .flat_map(|stride| operations.iter().map(move |&operation| (stride, operation)))
        .collect();
    let search = |(stride, operation): (usize, Operation)| match sample.len().saturating_sub(COARSE_LAGS) {
        LONG_WINDOW.. if stride > 1 && cells <= FEW_CELLS => {
            try_all::<LONG_WINDOW>(sample, operation, stride, COARSE_LAGS, |residues| pairs_alike(residues))
        }
        COARSE_WINDOW.. => {
            try_all::<COARSE_WINDOW>(sample, operation, stride, COARSE_LAGS, |residues| pairs_alike(residues))
        }
        _ => {
            try_all::<SHORT_WINDOW>(sample, operation, stride, COARSE_LAGS, |residues| pairs_alike(residues))
        }
    };
    tasks.into_par_iter().filter_map(search).collect()
}

pub(super) fn find_in_fine(sample: &Sample) -> Vec<Candidate> {
    let unit = 65_536.0 * sample.scale.grain.unwrap_or(1.0 / sample.scale.range as f64);
    let tolerance = (STRAY_UNITS * unit + if sample.may_be_remainders() { CUT_OFF } else { SWAPPED_BYTES })
        .min(WIDEST_TOLERANCE) as u16;
    let near_zero = |residues: &[u16; FINE_WINDOW]| {
        u32::from(
            residues
                .iter()
                .map(|residue| u16::from(residue.wrapping_add(tolerance) <= tolerance << 1))
                .fold(0, u16::wrapping_add),
        )
    };
    let tasks: Vec<(usize, Operation)> = (2..=LONGEST_STRIDE)
        .filter(|_| sample.is_fine())
        .flat_map(|stride| SUMS.map(|operation| (stride, operation)))
        .collect();
    tasks
        .into_par_iter()
        .filter_map(|(stride, operation)| try_all(sample, operation, stride, FINE_LAGS, near_zero))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thinned_sum_obeys_its_relation_exactly() {
        let all = Sample::of_generator("lfg:31,3", 4000, 1 << 32);
        for stride in 2..=LONGEST_STRIDE {
            let seen = Sample::of(all.numbers.iter().copied().step_by(stride), 1 << 32);
            let form = relation(Operation::Add, [31, 3], stride);
            assert!((form.span()..seen.len()).all(|at| form.residue(&seen, at) == Some(0)));
            assert!(
                find_in_fine(&seen).iter().any(|found| (&found.lags[..], found.stride) == (&[31, 3], stride))
            );
        }
    }
}
