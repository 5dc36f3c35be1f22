//! How long a window must be, so that two windows are very unlikely to be equal by chance.

use crate::input::{HOLE_KEY, Key};

/// A window is so long that two are alike by chance at most 2 to minus this power of the time. Fingerprints have 64
/// bits, so their own collisions add little.
const WINDOW_BITS: f64 = 48.0;
/// A length that is in use serves other sequences too, if it gives them this share of those bits, or up to the second.
const FITTING_SHARES: std::ops::RangeInclusive<f64> = 0.75..=8.0;
/// Numbers that need a longer window are nearly all the same.
const LONGEST_WINDOW: usize = 1 << 14;
/// The chance of equal keys is told from so many, and taken so many standard deviations too high.
const TELLING_KEYS: usize = 1 << 16;
const DEVIATIONS: f64 = 4.0;
/// A column with fewer keys says little of its own distribution.
const TELLING_ROWS: usize = 1000;

/// An upper bound on the chance that two of these keys are equal, whether neighbours or not.
pub(in crate::check) fn chance_of_equal(keys: impl Iterator<Item = Key>) -> f64 {
    let mut keys: Vec<Key> = keys.take(TELLING_KEYS).filter(|&key| key != HOLE_KEY).collect();
    let (count, repeats) =
        (keys.len() as f64, keys.windows(2).filter(|pair| pair[0] == pair[1]).count() as f64);
    keys.sort_unstable();
    let pairs: f64 =
        keys.chunk_by(|a, b| a == b).map(|equal| (equal.len() * (equal.len() - 1) / 2) as f64).sum();
    let of_any = (pairs + DEVIATIONS * pairs.sqrt() + DEVIATIONS * DEVIATIONS)
        / (count * (count - 1.0) / 2.0).max(1.0);
    // Where one key has nearly all, it is the count of the others that is uncertain.
    let others = count * (1.0 - of_any).max(0.0) / 2.0;
    let if_mostly_one = 1.0 - (1.0 - of_any) * (1.0 - DEVIATIONS / others.sqrt()).max(0.0);
    let of_neighbours =
        (repeats - DEVIATIONS * repeats.sqrt().min((count - repeats).sqrt())) / count.max(1.0);
    (if of_any > 0.5 { if_mostly_one } else { of_any }).max(of_neighbours).min(1.0)
}

/// The chance of equal keys in one of many short sequences. If it has no two alike, it may be as fine as all together.
pub(in crate::check) fn chance_among(own: &[Key], pooled: f64) -> f64 {
    let mut sorted = own.to_vec();
    sorted.sort_unstable();
    let commonest = sorted.chunk_by(|a, b| a == b).map(<[Key]>::len).max().unwrap_or(0);
    let is_mostly_one = 4 * commonest > 3 * own.len() && pooled < 0.5;
    if own.len() >= TELLING_ROWS || is_mostly_one { chance_of_equal(own.iter().copied()) } else { pooled }
}

/// The windows of one sequence.
#[derive(Clone, Copy)]
pub(super) struct Window {
    pub length: usize,
    /// That two windows are alike, or have the same fingerprint.
    pub ln_chance: f64,
}

impl Window {
    /// Sequences can match only with windows of one length, so it takes one of those `in_use` if it can.
    pub fn of(chance_of_equal: f64, in_use: &mut Vec<usize>) -> Option<Self> {
        let needed = WINDOW_BITS / -chance_of_equal.log2().min(-f64::MIN_POSITIVE);
        let fitting =
            in_use.iter().copied().find(|&length| FITTING_SHARES.contains(&(length as f64 / needed)));
        let length = fitting.or(Some(needed.ceil() as usize)).filter(|&length| length <= LONGEST_WINDOW)?;
        in_use.extend(fitting.is_none().then_some(length));
        Some(Self { length, ln_chance: (chance_of_equal.powi(length as i32) + 0.5_f64.powi(60)).ln() })
    }
}
