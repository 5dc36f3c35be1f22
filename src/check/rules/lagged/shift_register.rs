//! Finds a shift register of any number of lags in one bit of the numbers (Berlekamp–Massey).

use super::candidate::Candidate;
use crate::check::rules::{linear_form::LinearForm, sample::Sample};
use crate::generator::{Operation, polynomial::shortest_rule};

/// Maximum number of lags in a reported rule. Rules with more, such as the Mersenne Twister's 134, do not
/// bias a walk.
const MOST_LAGS: usize = 32;
/// Minimum number of bits beyond twice the register's length. Those bits play no part in finding the rule, so
/// they test it independently.
const LEAST_SPARE: usize = 100;

/// Searches the longest stretch of `plane` that has no hole, using at most `most` bits of it.
pub(super) fn find(plane: &Sample, most: usize) -> Option<Candidate> {
    let places: Vec<usize> = (0..plane.len()).collect();
    let stretch =
        places.split(|&at| plane.is_hole(at)).rev().max_by_key(|stretch| stretch.len().min(most))?;
    let bits: Vec<bool> = stretch.iter().take(most).map(|&at| plane.numbers[at] == 1).collect();
    let lags = shortest_rule(&bits).lags();
    // If the feedback or the output is inverted, the polynomial is that of the rule times 1 + x. Divide that
    // factor out if doing so leaves fewer lags.
    let ends: Vec<usize> = lags.iter().copied().chain([0]).collect();
    let without_factor = ends
        .chunks_exact(2)
        .flat_map(|pair| (pair[1]..pair[0]).rev())
        .filter(|&lag| lag > 0)
        .take(lags.len())
        .collect::<Vec<usize>>();
    let lags =
        if ends.len().is_multiple_of(2) && without_factor.len() < lags.len() { without_factor } else { lags };
    let spare = bits
        .len()
        .checked_sub(2 * lags.first()?)
        .filter(|&spare| spare >= LEAST_SPARE && (2..=MOST_LAGS).contains(&lags.len()))?;
    let mut fit = LinearForm::of_rule(Operation::Xor, &lags).confirm(plane)?;
    fit.ln_p = fit.ln_p.max((spare - 2) as f64 * plane.fullest[0].ln());
    Some(Candidate::new(Operation::Xor, lags, 1, fit))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_register_is_found_also_when_inverted() {
        let bits = Sample::of_generator("gfsr:89,72,55,38", 600, 2);
        for plane in [Sample::of(bits.numbers.iter().map(|bit| 1 - bit), 2), bits] {
            assert_eq!(find(&plane, 600).unwrap().lags, [89, 72, 55, 38]);
        }
        assert!(find(&Sample::of_generator("chacha8", 600, 2), 600).is_none());
    }
}
