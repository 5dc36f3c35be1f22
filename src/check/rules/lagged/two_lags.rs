//! Finds x(i) = ±x(i−p) ± x(i−q) without trying every pair of lags.
//!
//! A probe takes one position i. For each q, it computes what the short run of numbers ending at i − p must
//! have been, and looks that run up in a hash table of all runs, which gives p. Carries, remainders and holes
//! spoil most positions, which is why the search makes many probes.

use rayon::prelude::*;

use super::candidate::Candidate;
use crate::check::rules::{
    linear_form::LinearForm,
    sample::{SMALL_RANGE, Sample},
};
use crate::generator::Operation;

/// Upper limit on probes × lags for one sample. A search of that size takes a few tenths of a second. `SMALL_BUDGET`
/// applies if the width of the numbers is a guess, or if they have only three values, where rejecting a false
/// candidate takes several times longer.
const BUDGET: usize = 12_000_000;
const SMALL_BUDGET: usize = BUDGET / 4;
/// Thresholds for the expected number of probes that find a true rule. The search aims for `WANTED_HITS`, at which it
/// misses the rule with probability e⁻¹². With `COVERING_HITS` (one miss in 55), the lags count as covered. Below
/// `FEWEST_HITS`, the search is skipped.
const WANTED_HITS: f64 = 12.0;
const COVERING_HITS: f64 = 4.0;
const FEWEST_HITS: f64 = 0.3;
/// Log-likelihood ratios at which the sequential test drops a candidate, or accepts it for a full
/// measurement. By Wald's bounds, a true candidate is dropped at most once in 12 probes, and a false one is
/// accepted at most once in 5·10⁸.
const DROP_AT: f64 = -2.5;
const ACCEPT_AT: f64 = 20.0;
/// Maximum count of numbers in the sequential test. At this limit, a candidate is accepted if its ratio is
/// above half of `ACCEPT_AT`.
const LONGEST_TRIAL: usize = 1000;
/// Limits on the probability that a digit agrees under a true rule, as assumed by the sequential test. The
/// probability is first capped at `CAUTIOUS_AGREEMENT`, so that a few holes do not reject a true rule. It is then
/// raised to at least `LEAST_GAIN` times the chance level, but never above `NEARLY_ALWAYS`.
const CAUTIOUS_AGREEMENT: f64 = 0.8;
const LEAST_GAIN: f64 = 1.2;
const NEARLY_ALWAYS: f64 = 0.99;
/// Maximum number of one probe's promising candidates that are measured in full, the shortest lags first.
const MEASURED: usize = 4;
/// Fine numbers are compared by their five leading bits, and remainders by up to ten.
const FINE_BASE: u32 = 32;
const REMAINDER_BASE: u32 = 1024;
/// Floats with a rounding unit above this fraction of the range have rounding errors that affect the five
/// leading bits.
const COARSE_GRAIN: f64 = 1e-3;

/// The probability that the predicted digit agrees with the actual one under a true rule, for each kind of
/// number. Each value is that of a sum with a carry, rounded down.
mod agreement {
    /// One bit of whole words. The missing 3% leave room for a few misread numbers.
    pub const EXACT_BIT: f64 = 0.97;
    /// Any other single bit. A carry enters the lowest visible bit one time in four.
    pub const BIT: f64 = 0.72;
    /// Numbers with few values, where a carry occurs half the time.
    pub const FEW_VALUES: f64 = 0.5;
    /// Remainders. In glibc's remainders, three sums in eight have neither a wrap nor a carry.
    pub const REMAINDER: f64 = 0.375;
    /// Five leading bits, where a rounding error crosses a digit boundary often (`ROUNDED`) or seldom
    /// (`FINE`).
    pub const ROUNDED: f64 = 0.7;
    pub const FINE: f64 = 0.9;
    /// A threshold for the probabilities above. If a digit agrees with a higher probability than this, adding a digit
    /// to each run loses few true matches, so the search uses the longer runs of `SPARSE_TABLE`.
    pub const CHEAP: f64 = 0.6;
}

/// The run length is chosen so that the number of possible runs is at least `SPARSE_TABLE` or `DENSE_TABLE` times the
/// number of lags. `SPARSE_TABLE` applies to single bits, and where extra digits lose few true matches.
const SPARSE_TABLE: f64 = 16.0;
const DENSE_TABLE: f64 = 4.0;
/// Maximum count of numbers reserved for probes. If digits often disagree under a true rule, a third of the sample is
/// reserved, up to this limit.
const MOST_SPARE: usize = 900;
/// Number of extra table matches that all probes together may try, which take a few hundredths of a second. In
/// addition, each probe may try twice as many matches as random numbers would give. The limit is needed because
/// repetitive or uneven numbers match the table far more often than random ones.
const SPARE_TRIALS: usize = 1_000_000;
/// Maximum number of entries followed in one hash chain. Random numbers give chains of one or two.
const LONGEST_CHAIN: usize = 32;

pub(super) const SUMS: [Operation; 3] = [Operation::Add, Operation::Subtract, Operation::Borrow];

pub(super) struct Plan {
    pub longest_lag: usize,
    /// Numbers are compared by one digit in this base, after rounding.
    base: u32,
    half_digit: u16,
    /// The change in the log-likelihood ratio when a digit agrees, and when it does not.
    gain_and_loss: (f64, f64),
    /// The count of consecutive numbers in a run.
    run: usize,
    probes: usize,
    hits: f64,
    /// Maximum number of matches that a probe tries, for each operation.
    trials: usize,
}

impl Plan {
    /// `is_exact` says that the sample consists of single bits taken from whole words, so that no carry disturbs
    /// them.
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
        // Probes whose runs overlap tend to succeed together, so the number of independent probes is capped.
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

    /// Sets `keys[k]` to the hash key of a run that ends at index `first` + k. The element that lies `back`
    /// positions before the end of that run is `value(short[at − back], short[first + k − back])`.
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

    /// Wald's sequential test of the rule with lags `p`, `q` and signs `a`, `b`. It starts at the position
    /// after `from`, and wraps round to the start of the sample.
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

/// A chained hash table from the key of a run to the positions of the runs with that key.
struct RunIndex {
    keys: Vec<u32>,
    /// A bitmap with one bit for each hash value, and eight hash values for each slot. It fits in the cache
    /// and rejects most absent keys.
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

    /// The positions of the runs with this key, which must have passed `may_have`. Only the first
    /// `LONGEST_CHAIN` entries are examined, since very uneven numbers repeat some runs endlessly.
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

/// Searches for a two-lag sum or difference, or for an exclusive-or if the numbers are single bits.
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
    // An exclusive-or rule also holds with both lags doubled, so halve the lags for as long as the rule
    // holds.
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

    /// glibc drops the lowest bit of its sums, so a carry can enter even the lowest visible bit.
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
            // The margin of 0.01 is four standard deviations of the proportion.
            assert!(agreeing.count() as f64 / (x.len() - 31) as f64 > assumed - 0.01, "{range}");
        }
    }
}
