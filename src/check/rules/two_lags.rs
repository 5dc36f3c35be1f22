//! Finds x(i) = ±x(i−p) ± x(i−q) without trying pairs of lags.
//!
//! At a place i, each q says what the few numbers that end at i − p must have been. A table of all
//! such runs then gives p. Carries, remainders and holes spoil most places, so many are probed.

use rayon::prelude::*;

use super::{
    evidence::{Candidate, LinearForm},
    sample::Sample,
};
use crate::generator::Operation;

/// The most probes times lags for one sample: a few tenths of a second.
const BUDGET: usize = 12_000_000;
/// Probes are made until the true rule should have turned up so often; and it counts as covered from so often.
const WANTED_HITS: f64 = 12.0;
const COVERING_HITS: f64 = 4.0;
/// A candidate is dropped, or else measured in full, when its log-likelihood ratio gets here.
const DROP_AT: f64 = -2.5;
const ACCEPT_AT: f64 = 20.0;

pub(super) const SUMS: [Operation; 3] = [Operation::Add, Operation::Subtract, Operation::Borrow];

pub(super) struct Plan {
    pub longest_lag: usize,
    /// Numbers are compared by one digit in this base, after rounding.
    base: u32,
    half_digit: u16,
    /// What an agreeing digit adds to the log-likelihood ratio, and what another does.
    gain_and_loss: (f64, f64),
    /// So many numbers make a run.
    run: usize,
    probes: usize,
    hits: f64,
}

impl Plan {
    /// `is_exact` says that single bits come from whole words, so that no carry blurs them.
    pub fn new(sample: &Sample, longest_lag: usize, is_exact: bool) -> Self {
        let range = sample.scale.range;
        // How often a digit agrees under a true rule.
        let (base, agreement) = match sample.cells as u32 {
            2 => (2, if is_exact { 0.97 } else { 0.72 }),
            3 => (3, 0.5),
            // glibc's remainders neither wrap nor carry three times in eight.
            _ if sample.may_be_remainders() => (range.min(1024) as u32, 0.375),
            cells @ ..=32 => (cells, 0.5),
            _ if range < 4096 || sample.scale.grain > Some(1e-3) => (32, 0.7),
            _ => (32, 0.9),
        };
        let agreement = agreement * (1.0 - sample.hole_share).powi(3);
        let spare =
            if agreement < 0.9 { sample.confirming().max(sample.len() / 3) } else { sample.confirming() };
        let spare = if base == 1024 { sample.confirming() } else { spare.min(sample.confirming().max(900)) };
        let longest_lag = longest_lag.min(sample.len().saturating_sub(spare));
        let run = ((if base == 2 || agreement > 0.6 { 16.0 } else { 4.0 } * longest_lag as f64).ln()
            / f64::from(base).ln())
        .ceil()
        .max(1.0) as usize;
        let (chance, places) = (agreement.powi(run as i32), sample.len().saturating_sub(longest_lag + run));
        // Among three values, a wrong candidate takes several times longer to drop.
        let budget = if sample.is_guess || base == 3 { BUDGET / 4 } else { BUDGET };
        let probes = ((WANTED_HITS / chance) as usize).min(budget / longest_lag.max(1)).min(places);
        // Probes whose runs overlap succeed together.
        let hits = chance * (probes as f64).min(places as f64 * (1.0 - agreement));
        let by_chance =
            (1.0 / f64::from(base)).max(if base as usize == sample.cells { sample.fullest[0] } else { 0.0 });
        let agreement = agreement.min(0.8).max(1.2 * by_chance).min(0.99);
        let gain_and_loss = ((agreement / by_chance).ln(), ((1.0 - agreement) / (1.0 - by_chance)).ln());
        Self { longest_lag, base, half_digit: (0x8000 / base) as u16, gain_and_loss, run, probes, hits }
    }

    pub fn covers(&self) -> bool {
        self.hits >= COVERING_HITS
    }

    #[inline]
    fn digit(&self, fraction: u16) -> u32 {
        u32::from(fraction.wrapping_add(self.half_digit)).wrapping_mul(u32::from(self.base as u16)) >> 16
    }

    /// Replaces each key by that of the run which ends at its place, where `value` gives the run's
    /// number from the one as far back from `at`, and from the sample's number there.
    #[inline]
    fn keys(
        &self,
        short: &[u16],
        first: usize,
        keys: &mut [u32],
        value: impl Fn(u16, u16) -> u16,
        at: usize,
    ) {
        let bits = self.base.next_power_of_two().ilog2();
        keys.fill(0);
        for back in 0..self.run {
            let newest = short[at - back];
            for (key, &number) in keys.iter_mut().zip(&short[first - back..]) {
                *key = key.rotate_left(bits) ^ self.digit(value(newest, number));
            }
        }
    }

    /// Wald's sequential test, from the place after `from` on.
    fn is_promising(&self, sample: &Sample, [p, q]: [usize; 2], [a, b]: [u16; 2], from: usize) -> bool {
        let (gain, loss) = self.gain_and_loss;
        let (x, mut ratio) = (&sample.short, 0.0);
        for at in (from + 1..x.len()).chain(p..from - self.run).take(1000) {
            let residue =
                x[at].wrapping_sub(x[at - p].wrapping_mul(a)).wrapping_sub(x[at - q].wrapping_mul(b));
            ratio += if self.digit(residue) == 0 { gain } else { loss };
            if !(DROP_AT + loss..ACCEPT_AT).contains(&ratio) {
                break;
            }
        }
        ratio > ACCEPT_AT / 2.0
    }
}

/// The places of runs by their key.
struct RunIndex {
    keys: Vec<u32>,
    /// One bit for each hash, which turns most keys away from within the cache.
    filter: Vec<u64>,
    newest: Vec<u32>,
    earlier: Vec<u32>,
    shift: u32,
}

impl RunIndex {
    fn new(keys: Vec<u32>) -> Self {
        let slots = (2 * keys.len()).next_power_of_two().max(64);
        let (filter, newest, earlier) =
            (vec![0; slots / 8], vec![u32::MAX; slots], vec![u32::MAX; keys.len()]);
        let mut table = Self { keys, filter, newest, earlier, shift: 32 - 3 - slots.ilog2() };
        for index in 0..table.keys.len() {
            let hash = table.hash(table.keys[index]);
            table.filter[hash / 64] |= 1 << (hash % 64);
            table.earlier[index] = std::mem::replace(&mut table.newest[hash / 8], index as u32);
        }
        table
    }

    #[inline]
    fn hash(&self, key: u32) -> usize {
        (key.wrapping_mul(0x9e37_79b1) >> self.shift) as usize
    }

    #[inline]
    fn may_have(&self, key: u32) -> bool {
        let hash = self.hash(key);
        self.filter[hash / 64] >> (hash % 64) & 1 == 1
    }

    /// For a key that it `may_have`. Only the first few, since very uneven numbers repeat some runs without end.
    #[inline]
    fn find(&self, key: u32) -> impl Iterator<Item = usize> {
        let hash = self.hash(key);
        let first = Some(self.newest[hash / 8] as usize);
        let chain = std::iter::successors(first, |&index| {
            Some(self.earlier[index]).filter(|&next| next != u32::MAX).map(|next| next as usize)
        });
        chain.take(32).filter(move |&index| self.keys[index] == key)
    }
}

/// On single bits it finds an exclusive-or.
pub(super) fn find(sample: &Sample, plan: &Plan) -> Option<Candidate> {
    if plan.hits < 0.3 || plan.longest_lag < 2 || sample.fullest[0] > 0.75 {
        return None;
    }
    let (x, lags, first) = (&sample.short[..], plan.longest_lag, plan.run - 1);
    let spacing =
        ((x.len() - lags - plan.run) / plan.probes).min(2 * plan.run).min(1 + lags / plan.probes).max(1);
    let mut keys = vec![0; lags + plan.probes * spacing];
    plan.keys(x, first, &mut keys, |_, number| number, first);
    let table = RunIndex::new(keys);
    let operations: &[Operation] = if sample.cells == 2 { &[Operation::Xor] } else { &SUMS };
    let confirm = |operation: Operation, lags: [usize; 2]| {
        Some(Candidate::new(
            operation,
            lags.into(),
            1,
            LinearForm::of_rule(operation, &lags).confirm(sample)?,
        ))
    };
    let probe = |keys: &mut Vec<u32>, index: usize| {
        let (at, mut promising) = (first + lags + index * spacing, Vec::new());
        for &operation in operations {
            let [a, b] = operation.signs().unwrap_or([1; 2]).map(|sign| sign as u16);
            plan.keys(
                x,
                at - lags,
                keys,
                |newest, short| newest.wrapping_sub(short.wrapping_mul(b)).wrapping_mul(a),
                at,
            );
            for (index, &key) in keys.iter().enumerate().filter(|(_, key)| table.may_have(**key)) {
                let q = lags - index;
                for p in table
                    .find(key)
                    .filter_map(|index| at.checked_sub(first + index))
                    .filter(|p| (q + 1..=lags).contains(p))
                {
                    promising
                        .extend(plan.is_promising(sample, [p, q], [a, b], at).then_some(([p, q], operation)));
                }
            }
        }
        promising.sort_by_key(|(lags, _)| *lags);
        promising.into_iter().take(4).find_map(|(lags, operation)| confirm(operation, lags))
    };
    let found = (0..plan.probes)
        .into_par_iter()
        .map_init(|| vec![0; lags], probe)
        .by_exponential_blocks()
        .find_map_first(|found| found)?;
    // An exclusive-or also holds with its lags doubled.
    let halved = |found: &Candidate| {
        confirm(found.operation, [found.lags[0] / 2, found.lags[1] / 2].map(|lag| lag.max(1)))
            .filter(|_| found.lags.iter().all(|lag| lag % 2 == 0))
    };
    std::iter::successors(Some(found), halved).last()
}
