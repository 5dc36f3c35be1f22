//! The interval of floats, as the first of them show it.

use std::f64::consts::PI;

use super::{END_GAP, FLOAT_RANGE, Map, Mapping, Scale, is_meant_uniform, without_outliers};

fn mapping(low: f64, high: f64, step: f64, slack: f64) -> Mapping {
    let scale = Scale { range: FLOAT_RANGE, grain: Some(step / (high - low)), slack, is_ranks: false };
    let short = |end: f64| format!("{end:.5e}").parse::<f64>().unwrap_or(end);
    Mapping {
        map: Map::Interval { low, width: high - low },
        scale,
        description: format!("floats in [{:?}, {:?})", short(low), short(high))
            .replace(".0,", ",")
            .replace(".0)", ")"),
    }
}

/// The distance between neighbouring values, where floats and decimals are coarsest: far from zero.
fn step(sorted: &[f64]) -> f64 {
    let half = sorted[0].abs().max(sorted[sorted.len() - 1].abs()) / 2.0;
    let gaps = |least_size: f64| {
        let pairs = sorted.windows(2).filter(move |pair| pair[0].abs().min(pair[1].abs()) >= least_size);
        pairs.map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0).min_by(f64::total_cmp)
    };
    let least = gaps(half).filter(|&gap| gap < half).or_else(|| gaps(0.0)).unwrap_or(0.0);
    // Values that repeat may lie on a lattice of their own, which printing made uneven, as k/255 in three digits.
    let steps: Vec<f64> = sorted.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0).collect();
    let wider = steps.iter().filter(|&&gap| gap > 1.01 * least && gap < 2.01 * least).count();
    let widest = steps.iter().copied().filter(|&gap| gap < 2.01 * least).fold(least, f64::max);
    if 4 * steps.len() < sorted.len() && 20 * wider > steps.len() { widest } else { least }
}

/// Whether no sixteenth of the way has too many or too few values below it.
fn is_uniform(sorted: &[f64], low: f64, high: f64, step: f64) -> bool {
    let tolerance = 3.0 / (sorted.len() as f64).sqrt() + step / (high - low);
    (1..16).map(|part| f64::from(part) / 16.0).all(|share| {
        let below = sorted.partition_point(|&value| value < low + share * (high - low));
        (below as f64 / sorted.len() as f64 - share).abs() < tolerance
    })
}

/// The simplest number from `end` to `gap` beyond it, in that direction: a short decimal, or a multiple of π/2.
fn simplest(end: f64, gap: f64) -> f64 {
    let beyond = |unit: f64| if gap > 0.0 { (end / unit).ceil() * unit } else { (end / unit).floor() * unit };
    let largest = end.abs().max(gap.abs()).log10().ceil() as i32;
    let units = [10_f64.powi(largest), 10_f64.powi(largest - 1), PI / 2.0]
        .into_iter()
        .chain((2..16).map(|digits| 10_f64.powi(largest - digits)));
    units.map(beyond).find(|round| (round - end).abs() <= gap.abs()).unwrap_or(end) + 0.0
}

/// `None` if the values are not meant to be uniform.
pub(super) fn infer(sorted: &[f64], rows: usize) -> Option<Mapping> {
    let sorted = without_outliers(sorted, |float| float);
    let (low, high, step) = (sorted[0], sorted[sorted.len() - 1], step(sorted));
    let spacing = 1.0 / rows.min(sorted.len()).max(1) as f64;
    let is_in_unit = low >= 0.0
        && high <= 1.0
        && is_meant_uniform(sorted.iter().copied(), (1.0 / step).round().clamp(2.0, 1e9));
    let reaches_both_ends = low.max(1.0 - high) <= 8.0 * spacing + 1.01 * step;
    if !(is_in_unit && reaches_both_ends) && (high - low).is_normal() && is_uniform(sorted, low, high, step) {
        let gap = (high - low) * 10.0 * spacing;
        // On a coarse lattice, the last value has a whole step to itself like the others.
        let (low, high) =
            if step > gap { (low, high + step) } else { (simplest(low, -gap), simplest(high, gap)) };
        return Some(mapping(low, high, step, END_GAP * spacing)).filter(|_| (high - low).is_normal());
    }
    is_in_unit.then(|| mapping(0.0, 1.0, step, 0.0))
}
