//! Chooses a window length at which two windows are very unlikely to be equal by chance.

use crate::input::{HOLE_KEY, Key};

/// The window length is chosen so that two windows are equal by chance with probability at most
/// 2^−`WINDOW_BITS`. Fingerprints have 64 bits, so hash collisions add little to that.
const WINDOW_BITS: f64 = 48.0;
/// A sequence reuses an existing window length if the ratio of that length to the one it needs is in this
/// range.
const REUSABLE_LENGTH_RATIOS: std::ops::RangeInclusive<f64> = 0.75..=8.0;
/// Maximum window length. A sequence that needs more is nearly constant, and is not searched.
const LONGEST_WINDOW: usize = 1 << 14;
/// Maximum number of keys from which the probability of equal keys is estimated. To be conservative, the
/// estimate is raised by `DEVIATIONS` standard deviations.
const MAX_KEYS_FOR_ESTIMATE: usize = 1 << 16;
const DEVIATIONS: f64 = 4.0;
/// Minimum number of keys from which a column's own distribution can be estimated.
const MIN_KEYS_FOR_OWN_ESTIMATE: usize = 1000;

/// An upper confidence bound on the probability that two of `keys` are equal, whether or not they are
/// neighbours.
pub(in crate::check) fn chance_of_equal(keys: impl Iterator<Item = Key>) -> f64 {
    let mut keys: Vec<Key> = keys.take(MAX_KEYS_FOR_ESTIMATE).filter(|&key| key != HOLE_KEY).collect();
    let (count, repeats) =
        (keys.len() as f64, keys.windows(2).filter(|pair| pair[0] == pair[1]).count() as f64);
    keys.sort_unstable();
    let pairs: f64 =
        keys.chunk_by(|a, b| a == b).map(|equal| (equal.len() * (equal.len() - 1) / 2) as f64).sum();
    let of_any = (pairs + DEVIATIONS * pairs.sqrt() + DEVIATIONS * DEVIATIONS)
        / (count * (count - 1.0) / 2.0).max(1.0);
    // If nearly all keys have one value, the uncertainty comes from the count of the other keys.
    let others = count * (1.0 - of_any).max(0.0) / 2.0;
    let if_mostly_one = 1.0 - (1.0 - of_any) * (1.0 - DEVIATIONS / others.sqrt()).max(0.0);
    let of_neighbours =
        (repeats - DEVIATIONS * repeats.sqrt().min((count - repeats).sqrt())) / count.max(1.0);
    (if of_any > 0.5 { if_mostly_one } else { of_any }).max(of_neighbours).min(1.0)
}

/// The probability that two keys are equal within one of many sequences, given its `own` keys. A short sequence gets
/// the `pooled` estimate from all sequences, because a few keys cannot give a low bound even if none are equal. The
/// estimate comes from `own` if there are enough keys, or if they mostly have one value and the pooled keys do not.
pub(in crate::check) fn chance_among(own: &[Key], pooled: f64) -> f64 {
    let mut sorted = own.to_vec();
    sorted.sort_unstable();
    let commonest = sorted.chunk_by(|a, b| a == b).map(<[Key]>::len).max().unwrap_or(0);
    let is_mostly_one = 4 * commonest > 3 * own.len() && pooled < 0.5;
    if own.len() >= MIN_KEYS_FOR_OWN_ESTIMATE || is_mostly_one {
        chance_of_equal(own.iter().copied())
    } else {
        pooled
    }
}

/// The windows of one sequence.
#[derive(Clone, Copy)]
pub(super) struct Window {
    pub length: usize,
    /// The log probability that two windows are equal, or have the same fingerprint, by chance.
    pub ln_chance: f64,
}

impl Window {
    /// Chooses the window of a sequence, or returns `None` if it would be too long. Two sequences can match
    /// only if their windows have the same length, so a length from `in_use` is preferred. A new length is
    /// added to `in_use`.
    pub fn of(chance_of_equal: f64, in_use: &mut Vec<usize>) -> Option<Self> {
        let needed = WINDOW_BITS / -chance_of_equal.log2().min(-f64::MIN_POSITIVE);
        let fitting =
            in_use.iter().copied().find(|&length| REUSABLE_LENGTH_RATIOS.contains(&(length as f64 / needed)));
        let length = fitting.or(Some(needed.ceil() as usize)).filter(|&length| length <= LONGEST_WINDOW)?;
        in_use.extend(fitting.is_none().then_some(length));
        Some(Self { length, ln_chance: (chance_of_equal.powi(length as i32) + 0.5_f64.powi(60)).ln() })
    }
}
