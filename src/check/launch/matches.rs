//! Finds the threads of a block that repeat each other.
//!
//! A thread's *ending* is a window of its last few numbers. If two threads reach the same state, the ending of the one that got
//! there later occurs in the other: as its ending if they are in step, and earlier if they are shifted. So a first pass keeps
//! only a fingerprint of each ending, and a second looks up every other window among them.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::prelude::*;

use super::block::Block;
use crate::{
    engine::{Drawer, Line, Numbers},
    error::Result,
    wgsl::Thread,
};

/// A fingerprint is the polynomial in this number, modulo 2⁶⁴, whose coefficients are the numbers of the window. It is 2⁶⁴
/// divided by the golden ratio, and also serves to shuffle the indices of threads.
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
/// The filter has at least this number of bits for each ending, so that few of the windows need to be looked up.
const FILTER_BITS: usize = 32;
/// The number of pairs of each sort that are drawn again and examined.
const SAMPLE: usize = 64;
/// The number of threads whose windows one thread of the CPU looks up at a time.
const PIECE: usize = 1024;

/// Two threads whose numbers are the same from some draw on. For a thread that repeats itself, both are that thread.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Overlap {
    pub threads: [Thread; 2],
    /// For each thread, the count of its numbers before those that they share. The first is never the smaller.
    pub starts: [usize; 2],
}

/// The repeats of one sort.
#[derive(Default)]
pub(in crate::check) struct Found {
    pub count: u64,
    /// Some of them, chosen at random.
    pub sample: Vec<Overlap>,
}

pub(in crate::check) struct Matches {
    pub block: Block,
    pub window: usize,
    /// The threads that are in step with an earlier one.
    pub in_step: Found,
    /// The threads that reach the ending of another before their own end.
    pub shifted: Found,
    /// The threads that reach their own ending before their end.
    pub cycling: Found,
    /// The threads that are in step with a thread of the whole launch, if this is another block. `launch_size` is the size of that.
    pub with_launch: Found,
    pub launch_size: usize,
    /// The number of threads that take part in any repeat within the block.
    pub involved: u64,
    pub groups: Groups,
}

/// Of the groups of two or more threads that have the same ending.
#[derive(Default)]
pub(in crate::check) struct Groups {
    pub count: u64,
    /// The groups whose threads all have one seed, and those whose threads all have one stream.
    pub of_one_seed: u64,
    pub of_one_stream: u64,
    pub largest: u64,
}

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Ending {
    fingerprint: u64,
    thread: u32,
}

/// The ending of the first thread occurs in the second, `shift` draws before the end.
#[derive(Clone, Copy)]
struct Pair {
    threads: [u32; 2],
    shift: usize,
}

/// Counts pairs, and keeps a sample of them that does not depend on their order.
#[derive(Default)]
struct Sampler {
    count: u64,
    kept: Vec<Pair>,
}

impl Sampler {
    fn add(&mut self, pair: Pair) {
        self.count += 1;
        self.kept.push(pair);
        if self.kept.len() > 16 * SAMPLE {
            self.thin_out();
        }
    }

    fn thin_out(&mut self) {
        let shuffled = |word: u64| (word ^ word >> 29).wrapping_mul(MULTIPLIER);
        self.kept.sort_unstable_by_key(|pair| shuffled(shuffled(shuffled(pair.threads[1].into()))));
        self.kept.truncate(SAMPLE);
    }

    /// Draws the pairs of the sample again. That shows where each repeat begins, and removes those that only share a fingerprint.
    /// The first thread of each pair is of the first block.
    fn examine(mut self, blocks: [&Block; 2], window: usize, drawer: &mut Drawer<'_>) -> Result<Found> {
        self.thin_out();
        let mut sample = Vec::new();
        for &Pair { threads, shift } in &self.kept {
            let (threads, draws) = ([0, 1].map(|side| blocks[side].thread(threads[side])), blocks[1].draws);
            let late = drawer.draw_again(Line::of_one(threads[0]), draws)?.words;
            let early = drawer.draw_again(Line::of_one(threads[1]), draws - shift)?.words;
            let shared = late.iter().rev().zip(early.iter().rev()).take_while(|(a, b)| a == b).count();
            sample.extend(
                (shared >= window)
                    .then_some(Overlap { threads, starts: [late.len() - shared, early.len() - shared] }),
            );
        }
        Ok(Found { count: self.count - (self.kept.len() - sample.len()) as u64, sample })
    }
}

/// The first pass.
pub(super) struct Endings {
    window: usize,
    list: Vec<Ending>,
}

/// The endings in the order of their fingerprints.
pub(super) struct EndingIndex {
    list: Vec<Ending>,
    /// A bit for each value of a fingerprint's leading bits, which is set if any ending has them.
    filter: Vec<u64>,
    /// For each word of the filter, the place in `list` of its first ending.
    starts: Vec<u32>,
    dropped_bits: u32,
}

impl EndingIndex {
    fn of(mut list: Vec<Ending>) -> Self {
        list.par_sort_unstable_by_key(|ending| (ending.fingerprint, ending.thread));
        let bits = (FILTER_BITS * list.len()).next_power_of_two();
        let (mut filter, mut starts, dropped_bits) =
            (vec![0; bits / 64], Vec::new(), u64::BITS - bits.ilog2());
        for (place, ending) in list.iter().enumerate() {
            let bit = (ending.fingerprint >> dropped_bits) as usize;
            filter[bit / 64] |= 1 << (bit % 64);
            starts.resize(bit / 64 + 1, place as u32);
        }
        starts.resize(filter.len() + 1, list.len() as u32);
        Self { list, filter, starts, dropped_bits }
    }

    fn may_have(&self, fingerprint: u64) -> bool {
        let bit = (fingerprint >> self.dropped_bits) as usize;
        self.filter[bit / 64] >> (bit % 64) & 1 == 1
    }

    /// Of the threads that have this ending, the one whose index is nearest to `thread`.
    fn nearest(&self, fingerprint: u64, thread: u32) -> Option<u32> {
        let word = (fingerprint >> self.dropped_bits) as usize / 64;
        let near = &self.list[self.starts[word] as usize..self.starts[word + 1] as usize];
        let place =
            near.partition_point(|ending| (ending.fingerprint, ending.thread) < (fingerprint, thread));
        let neighbours = near[place.saturating_sub(1)..].iter().take(2);
        let threads =
            neighbours.filter(|ending| ending.fingerprint == fingerprint).map(|ending| ending.thread);
        threads.min_by_key(|other| other.abs_diff(thread))
    }
}

impl Endings {
    pub fn new(block: &Block, window: usize) -> Self {
        Self { window, list: Vec::with_capacity(block.size()) }
    }

    /// Takes the next threads of the block.
    pub fn add(&mut self, numbers: &Numbers) {
        let mut fingerprints = vec![0_u64; numbers.threads];
        for draw in (numbers.draws() - self.window..numbers.draws()).rev() {
            for (fingerprint, &number) in fingerprints.iter_mut().zip(numbers.of_draw(draw)) {
                *fingerprint = fingerprint.wrapping_add(number.into()).wrapping_mul(MULTIPLIER);
            }
        }
        let threads = self.list.len() as u32..;
        self.list.extend(
            fingerprints.into_iter().zip(threads).map(|(fingerprint, thread)| Ending { fingerprint, thread }),
        );
    }

    /// Makes the second pass. The endings are also looked up among those of the whole `launch`, if that is given.
    pub fn search(
        self,
        block: Block,
        launch: Option<(&Block, &EndingIndex)>,
        drawer: &mut Drawer<'_>,
    ) -> Result<(Matches, EndingIndex)> {
        let mut with_launch = Sampler::default();
        if let Some((launch, index)) = launch {
            for &Ending { fingerprint, thread } in &self.list {
                let found = index.may_have(fingerprint).then(|| index.nearest(fingerprint, 0)).flatten();
                if let Some(other) = found.filter(|&other| launch.thread(other) != block.thread(thread)) {
                    with_launch.add(Pair { threads: [other, thread], shift: 0 });
                }
            }
        }
        let launch = launch.map_or(&block, |(launch, _)| launch);
        let is_involved = self.list.iter().map(|_| AtomicBool::new(false)).collect();
        let search = OverlapSearch { window: self.window, index: EndingIndex::of(self.list), is_involved };
        let (in_step, groups) = search.equal_endings(&block);
        let (mut shifted, mut cycling, mut first) = (Sampler::default(), Sampler::default(), 0);
        for chunk in block.chunks() {
            let numbers = drawer.draw_again(chunk, block.draws)?;
            let pieces = (0..chunk.count).into_par_iter().step_by(PIECE);
            for pair in pieces
                .flat_map_iter(|start| search.earlier_windows(&numbers, start, first))
                .collect::<Vec<Pair>>()
            {
                if pair.threads[0] == pair.threads[1] { &mut cycling } else { &mut shifted }.add(pair);
            }
            first += chunk.count as u32;
        }
        let matches = Matches {
            with_launch: with_launch.examine([launch, &block], search.window, drawer)?,
            launch_size: launch.size(),
            in_step: in_step.examine([&block; 2], search.window, drawer)?,
            shifted: shifted.examine([&block; 2], search.window, drawer)?,
            cycling: cycling.examine([&block; 2], search.window, drawer)?,
            involved: search.is_involved.iter().filter(|is| is.load(Relaxed)).count() as u64,
            window: search.window,
            groups,
            block,
        };
        Ok((matches, search.index))
    }
}

struct OverlapSearch {
    window: usize,
    index: EndingIndex,
    is_involved: Vec<AtomicBool>,
}

impl OverlapSearch {
    fn pair(&self, threads: [u32; 2], shift: usize) -> Pair {
        threads.iter().for_each(|&thread| self.is_involved[thread as usize].store(true, Relaxed));
        Pair { threads, shift }
    }

    /// Pairs each thread with the last one before it that has the same ending.
    fn equal_endings(&self, block: &Block) -> (Sampler, Groups) {
        let (mut pairs, mut groups) = (Sampler::default(), Groups::default());
        for group in
            self.index.list.chunk_by(|a, b| a.fingerprint == b.fingerprint).filter(|group| group.len() > 1)
        {
            group.windows(2).for_each(|two| pairs.add(self.pair([two[0].thread, two[1].thread], 0)));
            let (first, mut all) =
                (block.thread(group[0].thread), group.iter().map(|ending| block.thread(ending.thread)));
            groups.count += 1;
            groups.of_one_seed += u64::from(all.clone().all(|thread| thread.seed == first.seed));
            groups.of_one_stream += u64::from(all.all(|thread| thread.stream == first.stream));
            groups.largest = groups.largest.max(group.len() as u64);
        }
        (pairs, groups)
    }

    /// Looks up the windows of a piece of threads, which begins at `start` in `numbers`. `first` is the index in the block of the
    /// first thread of `numbers`. Gives each thread's pair with the smallest shift, if it has any.
    fn earlier_windows(
        &self,
        numbers: &Numbers,
        start: usize,
        first: u32,
    ) -> impl Iterator<Item = Pair> + use<> {
        let (lanes, draws) = (start..numbers.threads.min(start + PIECE), numbers.draws());
        let (mut fingerprints, mut pairs) = (vec![0_u64; lanes.len()], vec![None; lanes.len()]);
        let mut are_candidates = vec![false; lanes.len()];
        // The window moves from the end to the start. `draw` enters it, and `end` leaves it with the weight that it has gained.
        for draw in (0..draws).rev() {
            let end = draw + self.window;
            let weight = if end < draws { MULTIPLIER.wrapping_pow(self.window as u32) } else { 0 };
            let [entering, leaving] =
                [draw, end.min(draws - 1)].map(|draw| &numbers.of_draw(draw)[lanes.clone()]);
            for (fingerprint, (&new, &old)) in fingerprints.iter_mut().zip(entering.iter().zip(leaving)) {
                let change = u64::from(new).wrapping_sub(weight.wrapping_mul(old.into()));
                *fingerprint = fingerprint.wrapping_add(change).wrapping_mul(MULTIPLIER);
            }
            if end >= draws {
                continue;
            }
            // The filter is far larger than a cache. In a loop of their own, many reads of it are under way at once.
            for (lane, is_candidate) in are_candidates.iter_mut().enumerate() {
                *is_candidate = pairs[lane].is_none() && self.index.may_have(fingerprints[lane]);
            }
            for lane in (0..lanes.len()).filter(|&lane| are_candidates[lane]) {
                let thread = first + (start + lane) as u32;
                let found = self.index.nearest(fingerprints[lane], thread);
                pairs[lane] = found.map(|other| self.pair([other, thread], draws - end));
            }
        }
        pairs.into_iter().flatten()
    }
}
