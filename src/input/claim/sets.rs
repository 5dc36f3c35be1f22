//! Values that are chosen from a short list, such as coins of 1, 2, 5 and 10, or steps of any length but 0.

use super::{END_GAP, Map, Mapping, Scale};

const MOST_MEMBERS: usize = 256;

fn members(sorted: &[f64]) -> impl Iterator<Item = &[f64]> {
    sorted.chunk_by(|a, b| a == b)
}

/// Whether a few values all come often, and leave too many gaps to be meant as a range. A die that
/// never shows one face, and words with a stuck bit, are ranges with a fault.
pub(super) fn is_set(sorted: &[f64], integers: &[i128]) -> bool {
    let values: Vec<f64> = members(sorted).map(|equal| equal[0]).take(MOST_MEMBERS + 1).collect();
    if !(3..=MOST_MEMBERS).contains(&values.len())
        || members(sorted).any(|equal| (equal.len() as f64) < END_GAP / 3.0)
    {
        return false;
    }
    let gaps = || values.windows(2).map(|pair| (pair[0], pair[1] - pair[0]));
    let step = gaps().map(|(_, gap)| gap).fold(f64::INFINITY, f64::min);
    let wide: Vec<(f64, f64)> = gaps().filter(|&(_, gap)| gap > 1.5 * step).collect();
    let missing: f64 = wide.iter().map(|(_, gap)| (gap / step).round() - 1.0).sum();
    let changing_bits = integers.iter().fold(0, |bits, integer| bits | (integer ^ integers[0])).count_ones();
    let has_stuck_bits = values.len() >= 8 && values.len() as f64 == 2_f64.powi(changing_bits as i32);
    // Many floats from 0 to 1 are meant to be uniform there, however they were rounded.
    let is_in_unit = integers.len() < sorted.len()
        && values.len() > 8
        && values[0] >= 0.0
        && values[values.len() - 1] <= 1.0;
    match wide[..] {
        _ if has_stuck_bits || is_in_unit => false,
        [(from, gap)] if from == -gap / 2.0 => true,
        _ => missing >= 2.0 && 6.0 * missing > values.len() as f64,
    }
}

/// `None` if some members are plainly meant to be commoner than others.
pub(super) fn infer(sorted: &[f64]) -> Option<Mapping> {
    let values: Vec<f64> = members(sorted).map(|equal| equal[0]).collect();
    let mean = sorted.len() as f64 / values.len() as f64;
    members(sorted).all(|equal| (equal.len() as f64 - mean).abs() < 4.0 * mean.sqrt()).then(|| Mapping {
        scale: Scale::integers(values.len() as u128),
        description: format!(
            "a choice among {} values from {} to {}",
            values.len(),
            values[0],
            values[values.len() - 1]
        ),
        map: Map::Set(values),
    })
}
