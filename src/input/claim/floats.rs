//! Infers from the first floats of a sample on which interval they are meant to be uniform.

use std::f64::consts::PI;

use super::shape::{has_both_ends, is_plain_law, without_outliers};
use crate::input::{
    meaning::{FLOAT_RANGE, Intent, Meaning, Scale, Support},
    series::{END_GAP, EVEN_DISTANCE, steps, unevenness},
};

/// Floats in [0, 1] whose span is at least this are claimed to be uniform on [0, 1), whatever their
/// distribution. For comparison, 10⁵ exponential waiting times with a mean of 0.05 have a span of 0.6.
const UNIT_SPAN_ANY_SHAPE: f64 = 0.75;
/// Floats in [0, 1] that span more than this are claimed to be uniform on [0, 1), unless they clearly follow
/// a bell curve or a decay.
const UNIT_SPAN: f64 = 0.5;
/// The Kolmogorov distance of n uniform values exceeds `LIKELY_DISTANCE`/√n with probability 1/1,000. This
/// second bound is needed because a small sample from a decaying distribution can stay below
/// `EVEN_DISTANCE`/√n.
const LIKELY_DISTANCE: f64 = 1.95;
/// In a sample smaller than this, an apparent outlier may be the tail of a non-uniform distribution.
const FEW_VALUES: usize = 200;
/// An outlier in a small sample (see `FEW_VALUES`) counts as a possible tail only if it widens the span by
/// less than this factor.
const TAIL_SPANS: f64 = 10.0;
/// Values whose Kolmogorov distance from uniform is below this are treated as faulty uniform values, whatever
/// their interval. For scale, u^1.25 has this distance if u is uniform.
const FAULTY_DISTANCE: f64 = 0.08;
/// A sample of n values reaches an end of [0, 1] if some value is within `REACHING_GAP`/n of that end. A
/// uniform sample fails to do so with probability 1/3,000.
const REACHING_GAP: f64 = 8.0;
/// An end estimated from n values is rounded outwards by at most `ROUNDING_GAP`/n of the span. For uniform
/// values, the true end is further out than that with probability 1/22,000.
const ROUNDING_GAP: f64 = 10.0;
/// Bound on the relative difference that rounding to printed digits causes between equal gaps.
const PRINTING_ERROR: f64 = 0.01;
/// If a typical value occurs at least this many times (see `median_repeats`), the values are assumed to lie
/// on one or more lattices (evenly spaced grids).
const LATTICE_REPEATS: usize = 8;
/// A lattice is uneven if more than one gap in `GAPS_PER_WIDER` is wider than the smallest gap.
const GAPS_PER_WIDER: usize = 20;
/// Upper limit on the grain (resolution) of values that lie on several lattices, as a fraction of their span.
/// It equals the resolution of the fractional part of a 32-bit float near 2¹⁶.
const COARSEST_MIXTURE: f64 = 1.0 / 128.0;
/// Upper limit on the grain (resolution) when the user has stated the interval, as a fraction of its length.
/// This requires at least eight distinct values in the interval, so values with one decimal digit still pass.
const COARSEST_STATED: f64 = 1.0 / 8.0;

fn interval(low: f64, high: f64, step: f64, slack: f64) -> Meaning {
    let grain = Some(step / (high - low));
    let scale = Scale { grain, slack, low_bit: None, ..Scale::integers(FLOAT_RANGE) };
    Meaning { support: Support::Interval { low, high }, scale }
}

fn median_repeats(sorted: &[f64]) -> usize {
    let mut counts: Vec<usize> = sorted.chunk_by(|a, b| a == b).map(<[f64]>::len).collect();
    counts.sort_unstable();
    let mut seen = 0;
    let is_past_half = |count: &usize| {
        seen += count;
        2 * seen >= sorted.len()
    };
    counts.into_iter().find(is_past_half).unwrap_or(0)
}

/// The spacing of neighbouring values. It is measured far from zero, where floats and decimals are coarsest.
fn step(sorted: &[f64]) -> f64 {
    let half = sorted[0].abs().max(sorted[sorted.len() - 1].abs()) / 2.0;
    let least_gap = |least_size: f64| {
        let pairs = sorted.windows(2).filter(move |pair| pair[0].abs().min(pair[1].abs()) >= least_size);
        pairs.map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0).min_by(f64::total_cmp)
    };
    let least = least_gap(half).filter(|&gap| gap < half).or_else(|| least_gap(0.0)).unwrap_or(0.0);
    // Repeated values may lie on a lattice that printing has made uneven, such as k/255 printed with three
    // digits. The widest of those gaps is then the step.
    let gaps: Vec<f64> = steps(sorted).filter(|&gap| gap > 0.0).collect();
    let wider = || gaps.iter().copied().filter(|gap| (1.0..=2.0).contains(&(gap / least - PRINTING_ERROR)));
    let is_uneven =
        LATTICE_REPEATS / 2 * gaps.len() < sorted.len() && GAPS_PER_WIDER * wider().count() > gaps.len();
    if is_uneven { wider().fold(least, f64::max) } else { least }
}

/// The resolution of the values, which is usually `step`. The exception is the fractional parts of large
/// floats, which lie on several lattices, mostly on the coarse ones. Their resolution is the width of the
/// interval that a typical value represents.
fn grain(sorted: &[f64]) -> f64 {
    let (step, repeats, span) = (step(sorted), median_repeats(sorted), sorted[sorted.len() - 1] - sorted[0]);
    let width = repeats as f64 / sorted.len() as f64;
    let is_mixture = repeats >= LATTICE_REPEATS && width * span > LATTICE_REPEATS as f64 / 2.0 * step;
    if is_mixture { step.max(span * (2.0 * width).min(COARSEST_MIXTURE)) } else { step }
}

/// The roundest number between `end` and `end + gap`: a short decimal, or a multiple of π/2. `gap` may be
/// negative.
fn roundest(end: f64, gap: f64) -> f64 {
    let beyond = |unit: f64| if gap > 0.0 { (end / unit).ceil() * unit } else { (end / unit).floor() * unit };
    let largest = end.abs().max(gap.abs()).log10().ceil() as i32;
    let units = [10_f64.powi(largest), 10_f64.powi(largest - 1), PI / 2.0]
        .into_iter()
        .chain((2..=f64::DIGITS as i32).map(|digits| 10_f64.powi(largest - digits)));
    units.map(beyond).find(|round| (round - end).abs() <= gap.abs()).unwrap_or(end) + 0.0
}

/// The meaning for an interval that the user has stated.
pub(super) fn stated(sorted: &[f64], low: f64, high: f64) -> Meaning {
    let grain = if sorted.is_empty() { 0.0 } else { grain(sorted) };
    interval(low, high, grain.min((high - low) * COARSEST_STATED), 0.0)
}

/// Infers the interval on which the sorted floats `all` are meant to be uniform. If they are not claimed to
/// be uniform, the error gives their `Intent`. `rows` is the sample size that determines the uncertainty of
/// the ends. `is_uniform` is set if the user has stated that the values are uniform.
pub(super) fn infer(all: &[f64], rows: usize, is_uniform: bool) -> Result<Meaning, Intent> {
    let sorted = without_outliers(all, |float| float);
    let (low, high, grain) = (sorted[0], sorted[sorted.len() - 1], grain(sorted));
    let (least, most, spacing) = (all[0], all[all.len() - 1], 1.0 / rows.min(sorted.len()).max(1) as f64);
    let (span, is_in_unit) = (high - low, low >= 0.0 && high <= 1.0);
    let distance = unevenness(sorted, low, high) - grain / span;

    let unit = || Ok(interval(0.0, 1.0, grain, 0.0));
    let own_interval = |low: f64, high: f64| {
        let gap = (high - low) * ROUNDING_GAP * spacing;
        // On a coarse lattice, extend the interval by one step, so that the largest value covers as much of
        // it as every other value.
        let (low, high) =
            if grain > gap { (low, high + grain) } else { (roundest(low, -gap), roundest(high, gap)) };
        (high - low).is_normal().then(|| interval(low, high, grain, END_GAP * spacing)).ok_or(Intent::Unclear)
    };
    let reaches = |gap: f64| gap <= REACHING_GAP * spacing + (1.0 + PRINTING_ERROR) * grain;
    let is_even = span.is_normal() && distance < EVEN_DISTANCE / (sorted.len() as f64).sqrt();
    let may_be_a_law = distance > FAULTY_DISTANCE.max(LIKELY_DISTANCE / (sorted.len() as f64).sqrt())
        || all.len() < FEW_VALUES && most - least > span && most - least < TAIL_SPANS * span;
    let has_ends =
        || has_both_ends(sorted.iter().copied(), (1.0 / grain).round().clamp(2.0, u32::MAX.into()));
    match () {
        () if is_in_unit && reaches(low) && reaches(1.0 - high) && has_ends() => unit(),
        () if is_even && may_be_a_law && !is_in_unit && !is_uniform => Err(Intent::OtherLaw),
        () if is_even => own_interval(low, high),
        () if is_in_unit && (is_uniform || has_ends()) => unit(),
        () if least >= 0.0 && most <= 1.0 && most - least >= UNIT_SPAN_ANY_SHAPE => unit(),
        () if is_uniform => own_interval(least, most),
        () if distance >= FAULTY_DISTANCE && is_plain_law(all, step(all)) => Err(Intent::OtherLaw),
        () if is_in_unit && (span > UNIT_SPAN || reaches(1.0 - high)) => unit(),
        () if distance < FAULTY_DISTANCE && span.is_normal() => own_interval(low, high),
        () => Err(Intent::Unclear),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::series::{draws, sorted};

    fn claim(law: impl Fn(f64) -> f64) -> Result<(f64, f64), Intent> {
        let values = sorted(draws(1, 20_000).into_iter().map(law).collect());
        infer(&values, values.len(), false).map(|meaning| match meaning.support {
            Support::Interval { low, high } => (low, high),
            other => panic!("{other:?}"),
        })
    }

    #[test]
    fn every_power_of_a_uniform_number_claims_the_unit_interval() {
        for power in [0.001, 0.1, 0.5, 1.0, 1.1, 2.0, 10.0, 1000.0] {
            assert_eq!(claim(|u| u.powf(power)), Ok((0.0, 1.0)), "{power}");
        }
    }

    #[test]
    fn other_intervals_and_laws_are_told_apart() {
        assert_eq!(claim(|u| 2.0 * u - 1.0), Ok((-1.0, 1.0)));
        assert_eq!(claim(|u| 2.0 * PI * u), Ok((0.0, 2.0 * PI)));
        assert_eq!(claim(|u| 5.0 * u.powf(1.1)), Ok((0.0, 5.0)));
        assert_eq!(claim(|u| -0.05 * u.ln()), Err(Intent::OtherLaw));
        assert_eq!(claim(|u| 5.0 * u.sqrt()), Err(Intent::Unclear));
    }

    #[test]
    fn a_few_values_of_a_decay_never_leave_the_interval_that_they_claim() {
        for (count, seed) in
            [40, 80, 150, 300].into_iter().flat_map(|count| (1..3000).map(move |seed| (count, seed)))
        {
            let values = sorted(draws(seed, count).into_iter().map(|u| -3.0 * u.ln()).collect());
            if let Ok(Meaning { support: Support::Interval { high, .. }, .. }) = infer(&values, count, false)
            {
                assert!(values[count - 1] <= high, "{count} values from the seed {seed}");
            }
        }
    }

    #[test]
    fn fractions_of_large_floats_have_the_grain_of_most() {
        let fraction = |u: f64| f64::from(((2.0 * PI * u).sin() * 43_758.5).abs() as f32).fract();
        let values = sorted(draws(1, 60_000).into_iter().map(fraction).collect());
        assert!((1.0 / 256.0..=1.0 / 128.0).contains(&grain(&values)), "{}", grain(&values));
        assert_eq!(claim(fraction), Ok((0.0, 1.0)));
    }
}
