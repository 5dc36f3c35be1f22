//! Draws the blocks of a launch, and gathers all that its tests need.

use super::{
    across::{Across, Counts, leading_bits},
    block::Block,
    matches::{Endings, Matches},
};
use crate::{
    check::{budget::Level, flaw::Flaw},
    engine::{Axis, Drawer, Line},
    error::Result,
    input::{FLOAT_RANGE, Scale},
    wgsl::{Output, ROUND, Thread, Wgsl},
};

/// A window is long enough for two unrelated ones to be equal with a probability of 2 to the minus this power. That is far below
/// the probability that a sound state of 64 bits repeats.
const WINDOW_BITS: f64 = 80.0;
/// Numbers that need a longer window are nearly all the same.
const LONGEST_WINDOW: usize = 128;
/// The probability that two numbers are equal is measured on this count of numbers in each of a few threads.
const MEASURED_NUMBERS: usize = 8192;
const MEASURED_THREADS: usize = 16;
/// The most numbers that a thread draws in the search for long shifts.
const LONGEST_SHIFT: usize = 1 << 16;
/// A thread's *later* numbers follow this count of its first ones. They are tested in pieces of that size too.
const FIRST_NUMBERS: usize = 1 << 16;

pub(in crate::check) struct LaunchCounts {
    /// The whole launch under a few seeds, and a few of its threads under many seeds.
    pub threads: Block,
    pub many_seeds: Block,
    /// Of those two blocks, and of a few long threads.
    pub matches: Vec<Matches>,
    /// Of those two blocks.
    pub across: Vec<Across>,
    /// The number of states that the generator can hold.
    pub states: f64,
    range: u64,
    scale: Scale,
}

/// An upper bound, three standard deviations high, on the probability that two numbers of one thread are equal.
fn chance_of_equal(threads: Vec<Vec<u32>>) -> f64 {
    let pairs_among = |count: usize| (count * count.saturating_sub(1) / 2) as f64;
    let (mut equal, mut pairs) = (0.0, 0.0);
    for mut sorted in threads {
        sorted.sort_unstable();
        equal += sorted.chunk_by(u32::eq).map(|same| pairs_among(same.len())).sum::<f64>();
        pairs += pairs_among(sorted.len());
    }
    (equal + 3.0 * (equal + 1.0).sqrt()) / pairs
}

impl LaunchCounts {
    /// For a launch of `threads` threads, of which the long ones draw `long_draws` numbers. `None` if the numbers are too much
    /// alike to tell threads apart.
    pub fn of(
        generator: &Wgsl,
        seed: u64,
        threads: usize,
        long_draws: usize,
        drawer: &mut Drawer<'_>,
    ) -> Result<Option<Self>> {
        let first = Line {
            first: Thread { seed, stream: 0 },
            axis: Axis::Streams,
            count: threads.min(MEASURED_THREADS),
        };
        let chance = chance_of_equal(drawer.draw(first, MEASURED_NUMBERS)?.by_thread());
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
        let (draws, last_seed) = ((2 * window).next_multiple_of(ROUND), generator.last_seed());
        let launch = Block::of_launch(threads, seed, last_seed, draws);
        let many_seeds = Block::of_many_seeds(threads, seed, last_seed, draws);
        let long = Block::of_long_threads(threads, seed, last_seed, long_draws.clamp(draws, LONGEST_SHIFT));
        let mut across =
            [&launch, &many_seeds].map(|block| Across::new(block.axis(), draws, generator.range, scale));

        let endings = first_pass(&launch, window, Some(&mut across[0]), drawer)?;
        let (of_launch, index) = endings.search(launch.clone(), None, drawer)?;
        let endings = first_pass(&many_seeds, window, Some(&mut across[1]), drawer)?;
        let (of_many_seeds, _) = endings.search(many_seeds.clone(), Some((&launch, &index)), drawer)?;
        let (of_long, _) = first_pass(&long, window, None, drawer)?.search(long, None, drawer)?;
        Ok(Some(Self {
            threads: launch,
            many_seeds,
            matches: vec![of_launch, of_many_seeds, of_long],
            across: across.into(),
            states: generator.states,
            range: generator.range,
            scale,
        }))
    }

    /// Gives the later numbers of one thread the walks and the tests of single bits, on twice as many numbers as any draw has had
    /// across the threads. A flaw that they have too is one of `next`, and not of the seeding.
    pub fn test_later_numbers(&self, drawer: &Drawer<'_>, level: Level) -> Result<Option<Flaw>> {
        // The last thread is the least likely to have a special state.
        let thread = self.threads.thread(self.threads.size() as u32 - 1);
        let count = 2 * self.threads.size().max(self.many_seeds.size());
        let mut counts = Counts::new(self.scale);
        for later in
            drawer.on_cpu(Line::of_one(thread), FIRST_NUMBERS + count)?.words.chunks(FIRST_NUMBERS).skip(1)
        {
            counts.add(later, &leading_bits(later, self.range));
        }
        Ok(counts.test(level).map(|deviation| deviation.flaw))
    }
}

/// Draws a block, and keeps the endings of its threads. Their numbers are also counted `across` them, if that is given.
fn first_pass(
    block: &Block,
    window: usize,
    mut across: Option<&mut Across>,
    drawer: &mut Drawer<'_>,
) -> Result<Endings> {
    let mut endings = Endings::new(block, window);
    for chunk in block.chunks() {
        let numbers = drawer.draw(chunk, block.draws)?;
        endings.add(&numbers);
        across.iter_mut().for_each(|across| across.add(&numbers));
    }
    Ok(endings)
}
