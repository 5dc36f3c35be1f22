//! Finds x(i) = ±x(i−p) ± x(i−q) without trying pairs of lags.
//!
//! At a place i, each q says what the few numbers that end at i − p must have been. A table of all
//! such runs then gives p. Carries, remainders and holes spoil most places, so many are probed.

use rayon::prelude::*;

use super::candidate::Candidate;
use crate::check::rules::{
    linear_form::LinearForm,
    sample::{SMALL_RANGE, Sample},
};
use crate::generator::Operation;

/// The most probes times lags for one sample: a few tenths of a second. A guessed width gets a quarter of it, and
/// so do three values, among which a wrong candidate takes several times longer to drop.
const BUDGET: usize = 12_000_000;
const SMALL_BUDGET: usize = BUDGET / 4;
/// Probes are made until the true rule should have turned up so often, so that it is missed once in e¹² times. It
/// counts as covered from the second number, with 1 miss in 55; and below the third, no search is made.
const WANTED_HITS: f64 = 12.0;
const COVERING_HITS: f64 = 4.0;
const FEWEST_HITS: f64 = 0.3;
/// A candidate is dropped, or else measured in full, when its log-likelihood ratio gets here. By Wald's bounds,
/// that drops a true one at most once in 12 probes, and keeps a false one once in 5·10⁸.
const DROP_AT: f64 = -2.5;
const ACCEPT_AT: f64 = 20.0;
/// That test ends after so many numbers, and then keeps what has got half way.
const LONGEST_TRIAL: usize = 1000;
/// It expects digits to agree at most this often, so that a few holes do not drop a true rule; but always so many
/// times as often as by chance, and never always.
const CAUTIOUS_AGREEMENT: f64 = 0.8;
const LEAST_GAIN: f64 = 1.2;
const NEARLY_ALWAYS: f64 = 0.99;
/// So many of a probe's promising candidates are measured, the shortest first.
const MEASURED: usize = 4;
/// Fine numbers are compared by five leading bits, and remainders by up to ten.
const FINE_BASE: u32 = 32;
const REMAINDER_BASE: u32 = 1024;
/// Coarser floats than this are rounded within those five bits' tolerance.
const COARSE_GRAIN: f64 = 1e-3;

/// How often a digit agrees under a true rule. Each is what a sum with a carry gives, rounded down.
mod agreement {
    /// A bit of whole words; the 3% leave room for a few misread numbers.
    pub const EXACT_BIT: f64 = 0.97;
    /// A carry comes into the lowest bit that is shown one time in four.
    pub const BIT: f64 = 0.72;
    /// A carry comes half the time.
    pub const FEW_VALUES: f64 = 0.5;
    /// glibc's remainders neither wrap nor carry three times in eight.
    pub const REMAINDER: f64 = 0.375;
    /// A unit of rounding crosses the edge of a digit often, or seldom.
    pub const ROUNDED: f64 = 0.7;
    pub const FINE: f64 = 0.9;
    /// Above this, one more digit in a run costs few true hits.
    pub const CHEAP: f64 = 0.6;
}

/// A run has so many times more values than there are lags: more where its digits are cheap.
const SPARSE_TABLE: f64 = 16.0;
const DENSE_TABLE: f64 = 4.0;
/// Blurred numbers keep a third of the sample for probes, but no more than this.
const MOST_SPARE: usize = 900;
/// Sticky or uneven numbers match the table far more often than sound ones. A probe tries twice the matches that
/// sound ones give, and the probes together so many more, which take a few hundredths of a second.
const SPARE_TRIALS: usize = 1_000_000;
/// A chain of the table is followed so far. Sound numbers make chains of one or two.
const LONGEST_CHAIN: usize = 32;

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
    /// The most matches that a probe tries, for each operation.
    trials: usize,
}

impl Plan {
    /// `is_exact` says that single bits come from whole words, so that no carry blurs them.
    pub fn new(sample: &Sample, longest_lag: usize, is_exact: bool) -> Self {
        let range = sample.scale.range;
        let (base, agreement) = match sample.cells as u32 {
            2 => (2, if is_exact { agreement::EXACT_BIT } else { agreement::BIT }),
            3 => (3, agreement::FEW_VALUES),
            _ if sample.may_be_remainders() => {
                (range.min(REMAINDER_BASE.into()) as u32, agreement::REMAINDER)
            }
            cells @ ..=FINE_BASE => (cells, agreement::FEW_VALUES),
            _ if range < SMALL_RANGE || sample.scale.grain > Some(COARSE_GRAIN) => {
                (FINE_BASE, agreement::ROUNDED)
            }
            _ => (FINE_BASE, agreement::FINE),
        };
        let agreement = agreement * (1.0 - sample.hole_share).powi(3);
        let is_blurred = agreement < agreement::FINE && base != REMAINDER_BASE;
        let spare = sample.confirming().max(if is_blurred { MOST_SPARE.min(sample.len() / 3) } else { 0 });
        let longest_lag = longest_lag.min(sample.len().saturating_sub(spare));
        let sparseness = if base == 2 || agreement > agreement::CHEAP { SPARSE_TABLE } else { DENSE_TABLE };
        let run = ((sparseness * longest_lag as f64).ln() / f64::from(base).ln()).ceil().max(1.0) as usize;
        let (chance, places) = (agreement.powi(run as i32), sample.len().saturating_sub(longest_lag + run));
        let budget = if sample.is_guess || base == 3 { SMALL_BUDGET } else { BUDGET };
        let probes = ((WANTED_HITS / chance) as usize).min(budget / longest_lag.max(1)).min(places);
        // Probes whose runs overlap succeed together.
        let hits = chance * (probes as f64).min(places as f64 * (1.0 - agreement));
        let by_chance =
            (1.0 / f64::from(base)).max(if base as usize == sample.cells { sample.fullest[0] } else { 0.0 });
        let agreement = agreement.min(CAUTIOUS_AGREEMENT).max(LEAST_GAIN * by_chance).min(NEARLY_ALWAYS);
        let gain_and_loss = ((agreement / by_chance).ln(), ((1.0 - agreement) / (1.0 - by_chance)).ln());
        let trials = (2.0 * longest_lag as f64 / sparseness) as usize + SPARE_TRIALS / probes.max(1);
        Self {
            trials,
            longest_lag,
            base,
            half_digit: (0x8000 / base) as u16,
            gain_and_loss,
            run,
            probes,
            hits,
        }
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
        for at in (from + 1..x.len()).chain(p..from - self.run).take(LONGEST_TRIAL) {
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
    /// One bit for each hash, of which a slot has eight. It turns most keys away from within the cache.
    filter: Vec<u64>,
    newest: Vec<u32>,
    earlier: Vec<u32>,
    shift: u32,
}

impl RunIndex {
    fn new(keys: Vec<u32>) -> Self {
        let slots = (2 * keys.len()).next_power_of_two().max(u64::BITS as usize);
        let (filter, newest, earlier) =
            (vec![0; slots / 8], vec![u32::MAX; slots], vec![u32::MAX; keys.len()]);
        let mut table = Self { keys, filter, newest, earlier, shift: u32::BITS - (8 * slots).ilog2() };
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
        chain.take(LONGEST_CHAIN).filter(move |&index| self.keys[index] == key)
    }
}

/// On single bits it finds an exclusive-or.
pub(super) fn find(sample: &Sample, plan: &Plan) -> Option<Candidate> {
    if plan.hits < FEWEST_HITS || plan.longest_lag < 2 || sample.is_mostly_one_value() {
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
            let known = keys.iter().enumerate().filter(|(_, key)| table.may_have(**key));
            let matches =
                known.flat_map(|(index, &key)| table.find(key).map(move |place| (place, lags - index)));
            let pairs =
                matches.take(plan.trials).filter_map(|(place, q)| Some([at.checked_sub(first + place)?, q]));
            let pairs = pairs.filter(|&[p, q]| {
                (q + 1..=lags).contains(&p) && plan.is_promising(sample, [p, q], [a, b], at)
            });
            promising.extend(pairs.map(|lags| (lags, operation)));
        }
        promising.sort_by_key(|(lags, _)| *lags);
        promising.into_iter().take(MEASURED).find_map(|(lags, operation)| confirm(operation, lags))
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

#[cfg(test)]
mod tests {
    use super::*;

    fn found(spec: &str, range: u128) -> Option<(Operation, Vec<usize>)> {
        let sample = Sample::of_generator(spec, 5000, range);
        let plan = Plan::new(&sample, 1400, false);
        assert!(plan.covers());
        find(&sample, &plan).map(|found| (found.operation, found.lags))
    }

    #[test]
    fn what_a_plan_covers_is_found() {
        for range in [6, 37, 256, 1 << 32] {
            assert_eq!(found("lfg:1279,418", range), Some((Operation::Add, vec![1279, 418])), "{range}");
            assert_eq!(found("chacha8", range), None);
        }
        assert_eq!(found("lfg-sub:55,24", 1 << 32), Some((Operation::Subtract, vec![55, 24])));
    }

    /// glibc drops the lowest bit of its sums, so that a carry comes from below.
    #[test]
    fn digits_agree_as_often_as_the_plans_assume() {
        for (range, assumed) in [
            (2, agreement::BIT),
            (16, agreement::FEW_VALUES),
            (37, agreement::REMAINDER),
            (256, agreement::ROUNDED),
            (1 << 31, agreement::FINE),
        ] {
            let sample = Sample::of_generator("glibc", 40_000, range);
            let (plan, x) = (Plan::new(&sample, 160, false), &sample.short);
            let agreeing = (31..x.len())
                .filter(|&at| plan.digit(x[at].wrapping_sub(x[at - 31]).wrapping_sub(x[at - 3])) == 0);
            // Four standard deviations of the share are 0.01.
            assert!(agreeing.count() as f64 / (x.len() - 31) as f64 > assumed - 0.01, "{range}");
        }
    }
}
