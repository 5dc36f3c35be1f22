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
/// Random bits are ruled out if they would give so large a group of equal threads with a smaller probability than this.
const UNLIKELY_GROUP: f64 = 1e-9;
/// The size of the state is preferred to an estimate that is within this number of bits of it.
const ESTIMATE_BITS: f64 = 3.0;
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
    pub(crate) count: u64,
    pub(crate) example: Overlap,
    pub(crate) ln_p: f64,
}

impl RepeatCause {
    /// The most threads, or for `SeedBits` the most seeds, among which half a repeat is expected. Each draws `draws` numbers.
    /// `None` if the repeats do not come by chance.
    pub(crate) fn harmless_size(self, draws: usize) -> Option<u64> {
        let squared = match self {
            Self::SeedingBits(bits) | Self::SeedBits(bits) => f64::from(bits).exp2(),
            Self::StateBits(bits) => f64::from(bits).exp2() / (2 * draws) as f64,
            Self::Pattern | Self::ShortCycle | Self::Merging => return None,
        };
        Some(squared.sqrt() as u64)
    }
}

/// Whether many of the pairs are the same distance apart in stream, in seed and in draws.
fn has_pattern(sample: &[Overlap], axis: Axis) -> bool {
    // Two seeds that give the same launch make every thread repeat, but are only one event.
    let mut seen = HashSet::new();
    let is_new =
        |overlap: &&Overlap| axis == Axis::Streams || seen.insert(overlap.threads.map(|thread| thread.seed));
    let mut counts = HashMap::new();
    for Overlap { threads: [a, b], starts } in sample.iter().filter(is_new) {
        *counts
            .entry((a.stream.wrapping_sub(b.stream), a.seed.wrapping_sub(b.seed), starts[0] - starts[1]))
            .or_insert(0) += 1;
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
    // Repeats that never leave a seed, or a stream, come from draws within it. A few could keep to one by chance.
    let is_enough = groups.count >= 2 * FEWEST_IN_A_PATTERN as u64;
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
        true => values_behind(matches.in_step.count as f64, threads),
        false => endings * windows / -(-share).ln_1p(),
    };
    let is_the_state = states.log2() < values.log2() + ESTIMATE_BITS;
    RepeatCause::StateBits(if is_the_state { states } else { values }.log2().round() as u32)
}

/// The cause of the commonest sort of repeat, and the pairs that show it.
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

/// `states` is the number of states that the generator can hold.
///
/// Two threads of D draws can meet in any of D² pairs of places. So with a sound state they do so with a probability of at most
/// D²/2⁶⁴, and so does one thread with itself.
pub(in crate::check) fn test(matches: &Matches, states: f64, level: Level) -> Option<RepeatedThreads> {
    let threads = matches.block.size() as u64;
    let chance = (matches.block.draws as f64).powi(2) / f64::from(SOUND_STATE_BITS).exp2();
    let ln_p = |count: u64, chance: f64| {
        if count == 0 { 0.0 } else { ln_binomial(count.min(threads), threads, chance) }
    };
    let of_pairs = ln_p(matches.in_step.count + matches.shifted.count, chance * threads as f64 / 2.0);
    let ln_p = level.among(2.0).significant(of_pairs.min(ln_p(matches.cycling.count, chance)))?;

    let (cause, found) = explain(matches, states);
    let fitting =
        found.sample.iter().filter(|overlap| cause != RepeatCause::Merging || overlap.starts[1] > 0);
    let example =
        *fitting.min_by_key(|overlap| overlap.threads.map(|thread| (thread.seed, thread.stream)))?;
    let share = matches.involved as f64 / threads as f64;
    Some(RepeatedThreads {
        cause,
        share,
        block: matches.block.clone(),
        count: matches.involved,
        example,
        ln_p,
    })
}
