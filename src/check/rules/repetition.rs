//! Numbers that are constant, periodic, or a fixed step apart. They obey endless rules, none
//! of them a generator's.

use super::{
    linear_form::{Fit, LinearForm},
    sample::Sample,
    samples::{Hit, Samples},
};
use crate::check::budget::Level;

/// With fewer numbers, nothing is said: so many fair bits are all the same once in 10¹⁴ times.
const FEWEST: usize = 48;
/// This share of the steps must agree, which leaves room for a restart now and then.
const LEAST_SHARE: f64 = 0.95;
/// Steps that never wrap must agree to this share of their size; those of sorted draws scatter by all of it.
const STEP_SCATTER: f64 = 0.05;
/// Rounding moves a step by up to so many grains, and printing six digits by this share of the range.
const STEP_GRAINS: f64 = 1.5;
const PRINTING_ERROR: f64 = 1e-6;
/// A wider tolerance, on both sides, would take in most steps of sound numbers.
const WIDEST_TOLERANCE: f64 = 0.3;
/// Among more cells than this, a step is told from zero even within the tolerance.
const FINE_CELLS: usize = 100;
/// A shorter period is the plainer account of a constant step.
const SHORT_PERIOD: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Repetition {
    /// The numbers repeat with this period. Constant numbers have the period 1.
    Period(usize),
    /// Each number is the one before it plus this share of the range.
    Step(f64),
}

/// The least shift under which the whole sample agrees with itself (Knuth, Morris and Pratt).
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

/// The step as a share of the range, unless it is zero or the numbers do not keep it.
fn step(sample: &Sample, is_monotone: bool) -> Option<f64> {
    let (scale, fraction) = (sample.scale, sample.scale.fraction());
    let places = (1..sample.len()).filter(|&at| !sample.is_hole(at) && !sample.is_hole(at - 1));
    let mut steps: Vec<i64> = places
        .map(|at| fraction(sample.numbers[at]).wrapping_sub(fraction(sample.numbers[at - 1])) as i64)
        .collect();
    let middle = steps.len().checked_sub(1)? / 2;
    let usual = *steps.select_nth_unstable(middle).1;
    let share = |step: i64| step as f64 / 2_f64.powi(64);
    // Without a wrap, sorted numbers have small steps too, but not equal ones.
    let tolerance = match is_monotone {
        true => share(usual).abs() * STEP_SCATTER + scale.grain.unwrap_or(0.0).min(share(usual).abs() / 2.0),
        false => STEP_GRAINS * scale.rounding() + 2.0 * scale.slack + PRINTING_ERROR,
    };
    let agreeing = steps.iter().filter(|&&step| share(step.wrapping_sub(usual)).abs() <= tolerance).count();
    let is_kept = agreeing as f64 >= LEAST_SHARE * steps.len() as f64
        && tolerance < WIDEST_TOLERANCE
        && !scale.is_ranks;
    (is_kept
        && usual != 0
        && (is_monotone || share(usual).abs() > tolerance / 2.0 || sample.cells > FINE_CELLS))
        .then(|| share(usual).rem_euclid(1.0))
}

/// With the logarithm of its p-value.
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
    // In a mere stretch, numbers of a very uneven distribution may all be the same by chance.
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
