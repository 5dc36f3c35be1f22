//! Finds a two-lag additive rule from the leading bits of its numbers alone, as in coin flips.
//!
//! The leading bit of a sum is independent of the leading bits of its terms. But two applications of the rule
//! that share a number give a relation among four other numbers, whose leading bits have one particular
//! parity two times in three. That parity gives the signs in the rule.

use super::candidate::{Best, Candidate};
use super::two_lags::SUMS;
use crate::check::rules::{linear_form::LinearForm, sample::Sample};

/// The longest lag that is tried: just above 1279, a lag in common use.
const LONGEST_LAG: usize = 1300;
/// Number of 64-bit words on which each pair of lags is scored. The true pair then scores 7.5 standard
/// deviations from the mean, and the best false pair about 5.
const WINDOW: usize = 8;

/// The relation among four numbers that results from applying the rule twice: once to x(i), and again to its term
/// x(i − `shared`).
fn relation(shared: usize, other: usize) -> LinearForm {
    LinearForm { terms: vec![(0, 1), (other, 1), (other + shared, 1), (2 * shared, 1)], drift: 0 }
}

pub(super) fn find(sample: &Sample) -> Option<Candidate> {
    let longest = LONGEST_LAG.min(sample.len().checked_sub(64 * WINDOW)? / 2);
    let word = |from: usize| sample.numbers[from..from + 64].iter().fold(0, |word, bit| word << 1 | bit);
    let windows: Vec<[u64; WINDOW]> = (0..=2 * longest)
        .map(|back| std::array::from_fn(|index| word(2 * longest - back + 64 * index)))
        .collect();
    let mut best = Best::new();
    for (p, q) in (2..=longest).flat_map(|p| (1..p).map(move |q| (p, q))).filter(|&(p, q)| p != 2 * q) {
        let odd: u32 = (0..WINDOW)
            .map(|index| {
                (windows[0][index] ^ windows[p][index] ^ windows[p + q][index] ^ windows[2 * q][index])
                    .count_ones()
            })
            .sum();
        best.offer(odd.abs_diff(32 * WINDOW as u32), || (p, q));
    }
    best.into_entries().find_map(|(p, q)| {
        let fit = [relation(p, q).confirm(sample)?, relation(q, p).confirm(sample)?];
        let signs = fit.map(|fit| if fit.at_zero > 0.5 { -1 } else { 1 });
        let operation = SUMS.into_iter().find(|operation| operation.signs() == Some(signs))?;
        Some(Candidate::new(operation, vec![p, q], 1, fit[0]))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generator::Operation;

    #[test]
    fn the_parities_give_the_operation() {
        for (spec, operation) in [("lfg:55,24", Operation::Add), ("lfg-sub:55,24", Operation::Subtract)] {
            let words = Sample::of_generator(spec, 3000, 1 << 32);
            let found = find(&words.planes()[0]).unwrap();
            assert_eq!((found.operation, found.lags), (operation, vec![55, 24]));
        }
    }
}
