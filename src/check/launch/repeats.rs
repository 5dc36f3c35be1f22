//! Decides whether more threads repeat each other than chance allows, and why they do.

use std::collections::{HashMap, HashSet};

use super::{
    block::Block,
    matches::{Found, Matches, Overlap},
};
use crate::{analysis::tails::ln_binomial, check::budget::Level, engine::Axis};

/// Repeats at the rate of a state of this size are never a fault.
const SOUND_STATE_BITS: i32 = 64;
/// Repeats follow a pattern if at least this number of the sample, and this share of it, have the same displacement.
const FEWEST_IN_A_PATTERN: usize = 4;
const SHARE_IN_A_PATTERN: f64 = 1.0 / 8.0;
/// Threads merge if at least this share of the sample began apart. A step that loses no state gives none.
const SHARE_MERGING: f64 = 1.0 / 4.0;
/// Only the seed, or only the stream, is narrowed if at least this share of the groups of equal threads differ in it alone.
const SHARE_OF_GROUPS: f64 = 0.9;
/// Fewer groups than this could all keep to one seed, or to one stream, by chance.
const FEWEST_GROUPS: u64 = 8;
/// Random bits are ruled out if they would give so large a group of equal threads with a smaller probability than this.
const UNLIKELY_GROUP: f64 = 1e-9;
/// The size of the state is preferred to an estimate that is within this number of bits of it.
const ESTIMATE_BITS: f64 = 3.0;
/// Threads that are in step have a cause of their own if they are this many times as frequent as those of any one shift.
const EXCESS_IN_STEP: f64 = 4.0;
/// A rate is not estimated from shifted repeats if more than this share of the threads have one.
const SATURATED: f64 = 0.99;

/// Why threads of a shader repeat each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RepeatCause {
    /// `init` gives related threads the same state, or states that follow each other.
    Pattern,
    /// `init` gives some threads a state that soon comes back, such as zero.
    ShortCycle,
    /// `init` passes the thread's number and the seed, or the thread's number alone, through this number of bits.
    SeedingBits(u32),
    /// `init` passes the seed alone through this number of bits, so whole launches repeat.
    SeedBits(u32),
    /// The state has only this number of bits, so threads overlap at random offsets.
    StateBits(u32),
    /// `next` takes different states to the same one.
    Merging,
}

/// Threads of a shader that repeat each other, as a [`Finding`](crate::Finding) reports them.
#[derive(Clone, Debug)]
pub struct RepeatedThreads {
    /// Why they do.
    pub cause: RepeatCause,
    /// The share of the threads that were compared which take part in a repeat.
    pub share: f64,
    pub(crate) block: Block,
    /// The number of threads in that share.
    pub(crate) involved: u64,
    /// If the cause has an estimated number of bits: by how many bits the true number may be larger, at the test's level.
    pub(crate) uncertainty: f64,
    pub(crate) example: Overlap,
    pub(crate) ln_p: f64,
}

impl RepeatCause {
    /// The square of the most threads, or for `SeedBits` of the most seeds, among which half a repeat is expected. Each draws
    /// `draws` numbers. `None` if the repeats do not come by chance.
    pub(crate) fn harmless_square(self, draws: usize) -> Option<f64> {
        match self {
            Self::SeedingBits(bits) | Self::SeedBits(bits) => Some(f64::from(bits).exp2()),
            Self::StateBits(bits) => Some(f64::from(bits).exp2() / (2 * draws) as f64),
            Self::Pattern | Self::ShortCycle | Self::Merging => None,
        }
    }
}

/// One pair of the sample for each coincidence. Two streams that are equal under one seed may be so under all, and two seeds that
/// give one stream the same numbers may do so for many.
fn distinct_events(sample: &[Overlap], axis: Axis) -> Vec<Overlap> {
    let event = |&Overlap { threads: [a, b], starts }: &Overlap| {
        let is_in_step = starts[0] == starts[1];
        let is_of_streams = is_in_step && a.seed == b.seed;
        let is_of_seeds = axis == Axis::Seeds || (is_in_step && a.stream == b.stream);
        (
            (!is_of_streams).then_some([a.seed, b.seed]),
            (is_of_streams || !is_of_seeds).then_some([a.stream, b.stream]),
        )
    };
    let mut seen = HashSet::new();
    sample.iter().filter(|overlap| seen.insert(event(overlap))).copied().collect()
}

/// Whether many of the pairs are the same distance apart in stream, in seed and in draws.
fn has_pattern(sample: &[Overlap], axis: Axis) -> bool {
    let mut counts = HashMap::new();
    for Overlap { threads: [a, b], starts } in distinct_events(sample, axis) {
        let displacement =
            (a.stream.wrapping_sub(b.stream), a.seed.wrapping_sub(b.seed), starts[0] - starts[1]);
        *counts.entry(displacement).or_insert(0) += 1;
    }
    let most = counts.into_values().max().unwrap_or(0);
    most >= FEWEST_IN_A_PATTERN && most as f64 >= SHARE_IN_A_PATTERN * sample.len() as f64
}

/// The number of equally likely values M, if `repeats` of `draws` draws are expected to give one that came before. It solves
/// repeats = draws − M (1 − e^(−draws/M)) by bisection.
fn values_behind(repeats: f64, draws: f64) -> f64 {
    let (mut low, mut high) = (1.0_f64, f64::from(SOUND_STATE_BITS).exp2());
    while high > 1.001 * low {
        let middle = (low * high).sqrt();
        if draws + middle * (-draws / middle).exp_m1() > repeats { low = middle } else { high = middle }
    }
    low
}

/// For threads that are in step from their first number on, with no pattern in their distances.
fn cause_of_equal_threads(Matches { block, in_step, groups, .. }: &Matches) -> RepeatCause {
    let are_most = |count: u64| count as f64 >= SHARE_OF_GROUPS * groups.count as f64;
    // Repeats that never leave a seed, or a stream, come from draws within it.
    let is_enough = groups.count >= FEWEST_GROUPS;
    let (sets, cause): (usize, fn(u32) -> RepeatCause) = match () {
        () if is_enough && are_most(groups.of_one_seed) => (block.seeds(), RepeatCause::SeedingBits),
        () if is_enough && are_most(groups.of_one_stream) => (block.streams(), RepeatCause::SeedBits),
        () => (1, RepeatCause::SeedingBits),
    };
    let draws = (block.size() / sets) as u64;
    let values = values_behind(in_step.count as f64 / sets as f64, draws as f64);
    let ln_p_of_largest =
        ln_binomial(groups.largest.min(draws), draws, values.recip()) + (values * sets as f64).ln();
    if ln_p_of_largest < UNLIKELY_GROUP.ln() {
        RepeatCause::Pattern
    } else {
        cause(values.log2().round() as u32)
    }
}

/// For threads that overlap at random offsets. Each of a thread's earlier windows is one of E endings with the probability E/M.
fn cause_of_shifted_threads(matches: &Matches, states: f64) -> RepeatCause {
    let (threads, windows) = (matches.block.size() as f64, (matches.block.draws - matches.window) as f64);
    let (share, endings) = (matches.shifted.count as f64 / threads, threads - matches.in_step.count as f64);
    let values = match share > SATURATED {
        true if matches.in_step.count == 0 => return RepeatCause::Pattern,
        true => values_behind(matches.in_step.count as f64, threads),
        false => endings * windows / -(-share).ln_1p(),
    };
    let is_the_state = states.log2() < values.log2() + ESTIMATE_BITS;
    RepeatCause::StateBits(if is_the_state { states } else { values }.log2().round() as u32)
}

/// The cause of the commonest sort of repeat within a block, and the pairs that show it.
fn explain(matches: &Matches, states: f64) -> (RepeatCause, &Found) {
    let Matches { in_step, shifted, cycling, block, .. } = matches;
    let is_merging = |found: &Found| {
        let merged = found.sample.iter().filter(|overlap| overlap.starts[1] > 0).count();
        merged as f64 >= SHARE_MERGING * found.sample.len() as f64
    };
    let commonest = if shifted.count >= in_step.count { shifted } else { in_step };
    if cycling.count >= commonest.count {
        (if is_merging(cycling) { RepeatCause::Merging } else { RepeatCause::ShortCycle }, cycling)
    } else if let Some(found) =
        [in_step, shifted].into_iter().find(|found| has_pattern(&found.sample, block.axis()))
    {
        (RepeatCause::Pattern, found)
    } else if is_merging(commonest) {
        (RepeatCause::Merging, commonest)
    } else if shifted.count >= in_step.count {
        (cause_of_shifted_threads(matches, states), shifted)
    } else {
        (cause_of_equal_threads(matches), in_step)
    }
}

/// The base 2 logarithm of the factor by which a count of `events` may exceed its expectation, at this level. It solves Chernoff's
/// bound for a Poisson count, ln p = −k (x − 1 + e^(−x)) for the factor e^x, by iteration.
fn uncertainty(events: f64, level: Level) -> f64 {
    let per_event = -level.ln_threshold() / events;
    let newton = |x: f64| x - (x + (-x).exp_m1() - per_event) / -(-x).exp_m1();
    (0..20).fold(per_event + 1.0, |x, _| newton(x)) / std::f64::consts::LN_2
}

/// Gives each cause of significant repeats. `states` is the number of states that the generator can hold.
///
/// Two threads of D draws can meet in any of D² pairs of places. So with a sound state they do so with a probability of at most
/// D²/2⁶⁴, and so does one thread with itself.
pub(in crate::check) fn test(matches: &Matches, states: f64, level: Level) -> Vec<RepeatedThreads> {
    let Matches { block, in_step, shifted, cycling, with_launch, .. } = matches;
    let (threads, level) = (block.size() as u64, level.among(3.0));
    let chance = (block.draws as f64).powi(2) / f64::from(SOUND_STATE_BITS).exp2();
    let significant = |count: u64, others: f64| {
        (count > 0)
            .then(|| level.significant(ln_binomial(count.min(threads), threads, chance * others)))
            .flatten()
    };
    let described = |cause: RepeatCause, found: &Found, involved: u64, ln_p: f64| {
        let fitting =
            found.sample.iter().filter(|overlap| cause != RepeatCause::Merging || overlap.starts[1] > 0);
        let example =
            *fitting.min_by_key(|overlap| overlap.threads.map(|thread| (thread.seed, thread.stream)))?;
        let events = (found.count as usize * distinct_events(&found.sample, block.axis()).len()) as f64
            / found.sample.len() as f64;
        let is_exact = cause == RepeatCause::StateBits(states.log2().round() as u32);
        let (share, uncertainty) =
            (involved as f64 / threads as f64, if is_exact { 0.0 } else { uncertainty(events, level) });
        Some(RepeatedThreads { cause, share, block: block.clone(), involved, uncertainty, example, ln_p })
    };

    let within =
        [significant(in_step.count + shifted.count, threads as f64 / 2.0), significant(cycling.count, 1.0)];
    let Some(ln_p) = within.into_iter().flatten().reduce(f64::min) else {
        // Seeding such as pixel + frame × pixels gives no repeat within a block, but later frames repeat the first ones.
        let bits =
            (matches.launch_size as f64 * threads as f64 / with_launch.count as f64).log2().round() as u32;
        let ln_p = significant(with_launch.count, matches.launch_size as f64);
        return ln_p
            .and_then(|ln_p| described(RepeatCause::SeedingBits(bits), with_launch, with_launch.count, ln_p))
            .into_iter()
            .collect();
    };
    let (cause, found) = explain(matches, states);
    // A small state also puts threads in step, but only about as often as at any one shift.
    let of_one_shift = 1.0 + shifted.count as f64 / (block.draws - matches.window) as f64;
    let has_second_cause = matches!(cause, RepeatCause::StateBits(_))
        && (shifted.count as f64) < threads as f64 / 2.0
        && in_step.count as f64 > EXCESS_IN_STEP * of_one_shift;
    let second =
        has_second_cause.then(|| described(cause_of_equal_threads(matches), in_step, in_step.count, ln_p));
    described(cause, found, matches.involved, ln_p).into_iter().chain(second.flatten()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{analysis::Alpha, check::budget::Budget};

    #[test]
    fn the_number_of_values_follows_from_the_repeats() {
        // The birthday approximation n²/2M, and a sample that has seen every value.
        assert!((values_behind(128.0, 20_f64.exp2()).log2() - 32.0).abs() < 0.01);
        assert!((values_behind(1e6 - 256.0, 1e6) / 256.0 - 1.0).abs() < 0.002);
    }

    #[test]
    fn few_events_leave_the_bits_uncertain() {
        let level = Budget::whole(Alpha::new(1e-6).unwrap()).spend();
        // One event has the probability 10⁻⁶ at a mean of 10⁻⁶, which Chernoff's bound lowers by the factor e.
        assert!((uncertainty(1.0, level) - (1e6 * std::f64::consts::E).log2()).abs() < 0.01);
        // Many are normal: the factor is 1 + √(2 ln 10⁶ / k).
        assert!((uncertainty(1e6, level).exp2() - 1.005_26).abs() < 1e-4);
    }
}
