//! What a plot shows: which lengths, which points, and how much of the δP axis.

use std::ops::Range;

use crate::{experiment::Experiment, theory::Theory};

/// More points than this would hide each other.
const MOST_POINTS: usize = 900;

#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    pub length: usize,
    pub delta_p: f64,
    pub error: f64,
}

/// Far enough for the second octave of resonances, or for all but one ideal walk in a thousand.
pub(super) fn last_length(experiment: &Experiment, theory: &Theory) -> usize {
    let typical = (7.0 / experiment.nu()) as usize;
    theory.lag().map_or(typical, |lag| lag * 5 / 2).max(12).min(experiment.max_length())
}

/// Of each run of neighbours, the point furthest out in units of its error; and the size of a run.
pub(super) fn thin(points: &[Point]) -> (Vec<Point>, usize) {
    let run = points.len().div_ceil(MOST_POINTS).max(1);
    let weight = |point: &Point| point.delta_p.abs() / if point.error > 0.0 { point.error } else { 1.0 };
    let furthest = |run: &[Point]| run.iter().copied().max_by(|a, b| weight(a).total_cmp(&weight(b)));
    (points.chunks(run).filter_map(furthest).collect(), run)
}

/// Room for the bulk of the points with their error bars, and for spikes up to four times as high.
pub(super) fn vertical_range(points: &[Point]) -> Range<f64> {
    let mut sizes: Vec<f64> =
        points.iter().map(|point| point.delta_p.abs() + point.error).filter(|&size| size > 0.0).collect();
    sizes.sort_by(f64::total_cmp);
    let limit = 4.0 * sizes.get(sizes.len() * 19 / 20).copied().unwrap_or(0.01);
    let around = |shown: Range<f64>| {
        let shown = points.iter().filter(|point| shown.contains(&point.delta_p));
        let (low, high) = shown.fold((-limit / 40.0, limit / 40.0), |(low, high), point| {
            (low.min(point.delta_p - point.error), high.max(point.delta_p + point.error))
        });
        low - 0.14 * (high - low)..high + 0.2 * (high - low)
    };
    // The margins hold the labels, so a point that falls into one widens the range again.
    around(around(-limit..limit))
}
