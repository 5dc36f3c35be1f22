//! Values that are chosen from a short list, such as coins of 1, 2, 5 and 10, or steps of any length but 0.

use crate::input::meaning::{Intent, Meaning, Scale, Support};

const MOST_MEMBERS: usize = 256;
/// Minimum number of times that each member of the list must occur. A member with this expected count is
/// absent from the sample with probability 1/22,000.
const FEWEST_REPEATS: usize = 10;
/// A gap between neighbouring values that is wider than `WIDE_GAP` steps means that a value is missing.
/// Rounding to printed digits cannot widen a gap that much.
const WIDE_GAP: f64 = 1.5;
/// Values count as a list, not a range, only if at least two values of their range are missing, and more than
/// one per `MEMBERS_PER_MISSING` members.
const MEMBERS_PER_MISSING: f64 = 6.0;
/// Floats in [0, 1] with more distinct values than this are meant to be uniform there, however they were
/// rounded.
const MOST_FRACTIONS: usize = 8;
/// Members count as equally likely if each count is within this many standard deviations of the mean. A count
/// deviates further by chance with probability 1/16,000.
const DEVIATIONS: f64 = 4.0;

fn members(sorted: &[f64]) -> impl Iterator<Item = &[f64]> {
    sorted.chunk_by(|a, b| a == b)
}

/// Whether there are few distinct values, all of them frequent, with too many gaps between them to be meant
/// as a range. A die that never shows some faces, and words with a stuck bit, count as faulty ranges instead.
pub(super) fn is_set(sorted: &[f64], integers: &[i128]) -> bool {
    let values: Vec<f64> = members(sorted).map(|equal| equal[0]).take(MOST_MEMBERS + 1).collect();
    let (are_integers, ends) = (integers.len() == sorted.len(), (values[0], values[values.len() - 1]));
    if values.len() == 2 {
        return !are_integers;
    } else if values.len() > MOST_MEMBERS || members(sorted).any(|equal| equal.len() < FEWEST_REPEATS) {
        return false;
    }
    let gaps = || values.windows(2).map(|pair| (pair[0], pair[1] - pair[0]));
    let step = gaps().map(|(_, gap)| gap).fold(f64::INFINITY, f64::min);
    let wide: Vec<(f64, f64)> = gaps().filter(|&(_, gap)| gap > WIDE_GAP * step).collect();
    let missing: f64 = wide.iter().map(|(_, gap)| (gap / step).round() - 1.0).sum();
    let changing_bits = integers.iter().fold(0, |bits, integer| bits | (integer ^ integers[0])).count_ones();
    let has_stuck_bits = values.len() as f64 == 2_f64.powi(changing_bits as i32);
    let is_die = are_integers && [(0.0, 5.0), (1.0, 6.0)].contains(&ends);
    let is_in_unit = !are_integers && values.len() > MOST_FRACTIONS && ends.0 >= 0.0 && ends.1 <= 1.0;
    match wide[..] {
        _ if has_stuck_bits || is_die || is_in_unit => false,
        [(from, gap)] if from == -gap / 2.0 => true,
        _ => missing >= 2.0 && MEMBERS_PER_MISSING * missing > values.len() as f64,
    }
}

/// The meaning of values from a list. The members of a list need not be equally likely, so they are claimed
/// to be uniform only if there are two of them or the user says so. In other cases, clearly unequal counts
/// make this return an error, and the caller falls back to ranks.
pub(super) fn infer(sorted: &[f64], is_uniform: bool) -> Result<Meaning, Intent> {
    let values: Vec<f64> = members(sorted).map(|equal| equal[0]).collect();
    let (mean, is_uniform) = (sorted.len() as f64 / values.len() as f64, is_uniform || values.len() == 2);
    let is_even = members(sorted).all(|equal| (equal.len() as f64 - mean).abs() < DEVIATIONS * mean.sqrt());
    let intent = if is_uniform { Intent::Uniform } else { Intent::AnyLaw };
    let scale = Scale { intent, low_bit: None, ..Scale::integers(values.len() as u128) };
    (is_uniform || is_even)
        .then_some(Meaning { support: Support::Set(values), scale })
        .ok_or(Intent::OtherLaw)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_is_told_from_a_range_with_a_fault() {
        let is_list = |members: &[i128]| {
            let integers: Vec<i128> = members.iter().flat_map(|&member| [member; 50]).collect();
            is_set(&integers.iter().map(|&integer| integer as f64).collect::<Vec<f64>>(), &integers)
        };
        assert!(is_list(&[1, 2, 5, 10]) && is_list(&[-2, -1, 1, 2]));
        assert!(!is_list(&[1, 2, 4, 5, 6]) && !is_list(&[1, 2, 6]) && !is_list(&[2, 3, 6, 7]));
    }
}
