//! Detects numbers that are constant, periodic, or a fixed step apart. Such numbers obey infinitely many
//! rules, none of which identifies a generator.

use super::{
    linear_form::{Fit, LinearForm},
    sample::Sample,
    samples::{Hit, Samples},
};
use crate::check::budget::Level;

/// Minimum count of numbers for this test. The probability that 48 fair bits are all equal is about 1 in 10¹⁴.
const FEWEST: usize = 48;
/// Minimum proportion of steps that must agree with the median step. It leaves room for an occasional
/// restart.
const LEAST_SHARE: f64 = 0.95;
/// Relative tolerance for the steps of a monotone sequence. The steps between sorted random draws vary by about their
/// own size, which exceeds this tolerance.
const STEP_SCATTER: f64 = 0.05;
/// Rounding changes a step by up to `STEP_GRAINS` rounding units. Printing with six digits changes it by up
/// to `PRINTING_ERROR` of the range.
const STEP_GRAINS: f64 = 1.5;
const PRINTING_ERROR: f64 = 1e-6;
/// Upper limit on the tolerance, as a fraction of the range. A wider one, applied on both sides, would accept
/// most steps of random numbers.
const WIDEST_TOLERANCE: f64 = 0.3;
/// In a sample with more cells than this, a non-zero step is accepted even if it is within the tolerance of
/// zero.
const FINE_CELLS: usize = 100;
/// Numbers with a constant step and a period up to this are reported as periodic, which is the simpler
/// description.
const SHORT_PERIOD: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Repetition {
    /// The numbers repeat with this period. Constant numbers have the period 1.
    Period(usize),
    /// Each number is the previous one plus this fraction of the range.
    Step(f64),
}

/// The smallest shift under which the whole sample agrees with itself, from the Knuth–Morris–Pratt failure
/// function.
fn period(numbers: &[u64]) -> usize {
    let mut borders = vec![0; numbers.len()];
    for at in 1..numbers.len() {
        let mut border = borders[at - 1];
        while border > 0 && numbers[at] != numbers[border] {
            border = borders[border - 1];
        }
        borders[at] = border + usize::from(numbers[at] == numbers[border]);
    }
    numbers.len() - borders[numbers.len() - 1]
}

/// The constant step between consecutive numbers, as a fraction of the range. `None` if the step is zero or
/// not constant.
fn step(sample: &Sample, is_monotone: bool) -> Option<f64> {
    let (scale, fraction) = (sample.scale, sample.scale.fraction());
    let places = (1..sample.len()).filter(|&at| !sample.is_hole(at) && !sample.is_hole(at - 1));
    let mut steps: Vec<i64> = places
        .map(|at| fraction(sample.numbers[at]).wrapping_sub(fraction(sample.numbers[at - 1])) as i64)
        .collect();
    let middle = steps.len().checked_sub(1)? / 2;
    let median = *steps.select_nth_unstable(middle).1;
    let share = |step: i64| step as f64 / 2_f64.powi(64);
    // Sorted random numbers also have small steps and never wrap, but their steps are not equal.
    let tolerance = match is_monotone {
        true => {
            share(median).abs() * STEP_SCATTER + scale.grain.unwrap_or(0.0).min(share(median).abs() / 2.0)
        }
        false => STEP_GRAINS * scale.rounding() + 2.0 * scale.slack + PRINTING_ERROR,
    };
    let agreeing = steps.iter().filter(|&&step| share(step.wrapping_sub(median)).abs() <= tolerance).count();
    let is_constant = agreeing as f64 >= LEAST_SHARE * steps.len() as f64
        && tolerance < WIDEST_TOLERANCE
        && !scale.is_ranks;
    (is_constant
        && median != 0
        && (is_monotone || share(median).abs() > tolerance / 2.0 || sample.cells > FINE_CELLS))
        .then(|| share(median).rem_euclid(1.0))
}

/// Returns the repetition in the sample, if there is one, and its log p-value.
fn find(sample: &Sample) -> Option<(Repetition, f64)> {
    let present: Vec<u64> =
        (0..sample.len()).filter(|&at| !sample.is_hole(at)).map(|at| sample.numbers[at]).collect();
    if present.len() < FEWEST {
        return None;
    }
    let period = period(&present);
    if period == 1 {
        return Some((Repetition::Period(1), (present.len() - 1) as f64 * 0.5_f64.ln()));
    }
    let is_monotone = present.is_sorted() || present.iter().rev().is_sorted();
    let (repeated, len) = ((present.len() - period) as u64, sample.len());
    let ln_p_period = Fit::of_trials(repeated, repeated, sample.fullest[0]).ln_p + (len as f64).ln();
    match step(sample, is_monotone) {
        Some(step) if period > SHORT_PERIOD => Some((
            Repetition::Step(step),
            LinearForm { terms: vec![(0, 1), (1, -1)], drift: 0 }.measure(sample, 1..len).ln_p,
        )),
        _ => (repeated > 0).then_some((Repetition::Period(period), ln_p_period)),
    }
}

pub(in crate::check) fn search(samples: &Samples, level: Level) -> Option<Hit<Repetition>> {
    // Stretches from the middle of the input are skipped: with a very uneven distribution, all numbers in such a
    // stretch may be equal by chance.
    let mut whole =
        samples.all.iter().enumerate().filter(|(_, sample)| !sample.is_guess && samples.are_from_the_start);
    whole.find_map(|(index, sample)| {
        let (found, ln_p) = find(sample)?;
        Some(Hit { sample: index, ln_p: level.significant(ln_p)?, found })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn repetition(number: impl Fn(u64) -> u64) -> Option<Repetition> {
        find(&Sample::of((0..3000).map(number), 1 << 32))
            .filter(|(_, ln_p)| *ln_p < -50.0)
            .map(|(repetition, _)| repetition)
    }

    #[test]
    fn periods_and_steps_are_found_and_sound_numbers_have_none() {
        let words = Sample::of_generator("chacha8", 3000, 1 << 32).numbers;
        assert_eq!(repetition(|at| words[at as usize % 700]), Some(Repetition::Period(700)));
        assert_eq!(
            repetition(|at| at * 0x1234_5678 % (1 << 32)),
            Some(Repetition::Step(f64::from(0x1234_5678) / 2_f64.powi(32)))
        );
        assert_eq!(repetition(|at| words[at as usize]), None);
    }
}
