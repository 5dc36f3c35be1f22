//! Draws the blocks of a launch, and gathers all that its tests need.

use super::{
    across::{Across, Counts, leading_bits},
    block::Block,
    matches::{Endings, Matches},
};
use crate::{
    check::{budget::Level, flaw::Flaw},
    engine::{Drawer, Line},
    error::Result,
    input::{FLOAT_RANGE, Scale},
    wgsl::{Output, ROUND, Wgsl},
};

/// A window is long enough for two unrelated ones to be equal with a probability of 2 to the minus this power. That is far below
/// the probability that a sound state of 64 bits repeats.
const WINDOW_BITS: f64 = 80.0;
/// Numbers that need a longer window are nearly all the same, which the long sample shows.
const LONGEST_WINDOW: usize = 128;
/// The probability that two numbers are equal is measured on this count of numbers in each thread of the long sample.
const MEASURED_NUMBERS: usize = 8192;
/// The most numbers that a thread draws in the search for long shifts.
const LONGEST_SHIFT: usize = 1 << 16;
/// A thread's *later* numbers follow this count of its first ones. At most `MOST_LATER_NUMBERS` of them are tested.
const FIRST_NUMBERS: usize = 1 << 16;
const MOST_LATER_NUMBERS: usize = 1 << 23;

pub(in crate::check) struct LaunchCounts {
    /// Of the whole launch, of the many seeds, and of the long threads.
    pub matches: Vec<Matches>,
    /// Of the first two of those blocks.
    pub across: Vec<Across>,
    /// The number of states that the generator can hold.
    pub states: f64,
    range: u64,
    scale: Scale,
}

/// An upper bound, three standard deviations high, on the probability that two numbers of one thread are equal.
fn chance_of_equal(long_sample: &[Vec<u32>]) -> f64 {
    let pairs_among = |count: usize| (count * count.saturating_sub(1) / 2) as f64;
    let (mut equal, mut pairs) = (0.0, 0.0);
    for numbers in long_sample {
        let mut sorted = numbers[..numbers.len().min(MEASURED_NUMBERS)].to_vec();
        sorted.sort_unstable();
        equal += sorted.chunk_by(u32::eq).map(|same| pairs_among(same.len())).sum::<f64>();
        pairs += pairs_among(sorted.len());
    }
    (equal + 3.0 * (equal + 1.0).sqrt()) / pairs
}

impl LaunchCounts {
    /// For a launch of `threads` threads. `None` if the numbers are too much alike to tell threads apart.
    pub fn of(
        generator: &Wgsl,
        seed: u64,
        threads: usize,
        long_sample: &[Vec<u32>],
        drawer: &mut Drawer<'_>,
    ) -> Result<Option<Self>> {
        let chance = chance_of_equal(long_sample);
        let Some(window) = (1..=LONGEST_WINDOW).find(|&window| window as f64 * -chance.log2() >= WINDOW_BITS)
        else {
            return Ok(None);
        };
        let scale = match generator.output {
            Output::Word => Scale::integers(generator.range.into()),
            // Floats may lie on a coarse lattice, whose step is the probability that two are equal.
            Output::Float => {
                Scale { grain: Some(2.0 * chance), low_bit: None, ..Scale::integers(FLOAT_RANGE) }
            }
        };
        let mut all = Self {
            matches: Vec::new(),
            across: Vec::new(),
            states: generator.states,
            range: generator.range,
            scale,
        };

        let (draws, last_seed) = ((2 * window).next_multiple_of(ROUND), generator.last_seed());
        let long_draws = long_sample[0].len().clamp(draws, LONGEST_SHIFT);
        for (block, is_tested_across) in [
            (Block::of_launch(threads, seed, last_seed, draws), true),
            (Block::of_many_seeds(threads, seed, last_seed, draws), true),
            (Block::of_long_threads(threads, seed, last_seed, long_draws), false),
        ] {
            let mut across =
                is_tested_across.then(|| Across::new(block.axis(), draws, generator.range, scale));
            let mut endings = Endings::new(&block, window);
            for chunk in block.chunks() {
                let numbers = drawer.draw(chunk, block.draws)?;
                endings.add(&numbers);
                across.iter_mut().for_each(|across| across.add(&numbers));
            }
            all.across.extend(across);
            all.matches.push(endings.search(block, drawer)?);
        }
        Ok(Some(all))
    }

    /// Gives the later numbers of one thread the tests that each draw has got across the threads, on twice as many numbers. A flaw
    /// that they have too is one of `next`, and not of the seeding.
    pub fn test_later_numbers(&self, drawer: &Drawer<'_>, level: Level) -> Result<Option<Flaw>> {
        let largest = self.matches.iter().map(|matches| &matches.block).max_by_key(|block| block.size());
        let block = largest.expect("there are blocks");
        // The last thread is the least likely to have a special state.
        let (thread, count) =
            (block.thread(block.size() as u32 - 1), MOST_LATER_NUMBERS.min(2 * block.size()));
        let later = &drawer.on_cpu(Line::of_one(thread), FIRST_NUMBERS + count)?.words[FIRST_NUMBERS..];
        let mut counts = Counts::new(self.scale);
        counts.add(later, &leading_bits(later, self.range));
        Ok(counts.test(level).map(|deviation| deviation.flaw))
    }
}
