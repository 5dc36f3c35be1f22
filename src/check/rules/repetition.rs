//! Numbers that are constant, periodic, sorted, or a fixed step apart. They obey endless rules, none
//! of them a generator's.

use std::collections::HashSet;

use super::{
    evidence::{Evidence, LinearForm},
    sample::Sample,
};
use crate::{
    check::finding::Flaw,
    error::{Result, refuse},
};

/// With fewer numbers, nothing is said.
const FEWEST: usize = 48;
/// This share of the steps must agree.
const LEAST_SHARE: f64 = 0.95;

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
        true => share(usual).abs() / 20.0 + scale.grain.unwrap_or(0.0).min(share(usual).abs() / 2.0),
        false => 1.5 * scale.grain.unwrap_or(1.0 / scale.range as f64) + 2.0 * scale.slack + 1e-6,
    };
    let agreeing = steps.iter().filter(|&&step| share(step.wrapping_sub(usual)).abs() <= tolerance).count();
    let is_kept = agreeing as f64 >= LEAST_SHARE * steps.len() as f64 && tolerance < 0.3 && !scale.is_ranks;
    (is_kept && usual != 0 && (is_monotone || share(usual).abs() > tolerance / 2.0 || sample.cells > 100))
        .then(|| share(usual).rem_euclid(1.0))
}

/// With the logarithm of its p-value. Sorted numbers are refused, since that is no generator's doing.
pub(super) fn find(sample: &Sample) -> Result<Option<(Flaw, f64)>> {
    let present: Vec<u64> =
        (0..sample.len()).filter(|&at| !sample.is_hole(at)).map(|at| sample.numbers[at]).collect();
    if present.len() < FEWEST {
        return Ok(None);
    }
    let period = period(&present);
    if period == 1 {
        return Ok(Some((Flaw::Period(1), (present.len() - 1) as f64 * 0.5_f64.ln())));
    }
    let is_monotone = present.is_sorted() || present.iter().rev().is_sorted();
    let (repeated, len) = ((present.len() - period) as u64, sample.len());
    let ln_p_period = Evidence::of_trials(repeated, repeated, sample.fullest[0]).ln_p + (len as f64).ln();
    Ok(match step(sample, is_monotone) {
        Some(step) if period > 64 => Some((
            Flaw::Step(step),
            LinearForm { terms: vec![(0, 1), (1, -1)], drift: 0 }.measure(sample, 1..len).ln_p,
        )),
        _ if is_monotone && sample.fullest[0] < 0.9 => {
            refuse!("the numbers are sorted; the test needs them in the order in which they were drawn")
        }
        _ => (repeated > 0).then_some((Flaw::Period(period), ln_p_period)),
    })
}

/// Whether the same short stretches keep coming back, as they do in a cycle with a lead-in, or in a coarse view of a step.
pub(super) fn is_repetitive(sample: &Sample) -> bool {
    let start: Vec<bool> = sample.fractions.iter().take(4096).map(|fraction| fraction >> 31 == 1).collect();
    let stretches = start.windows(48);
    2 * stretches.clone().collect::<HashSet<&[bool]>>().len() < stretches.len()
}
