//! Which threads are drawn.

use crate::{
    engine::{Axis, Line},
    wgsl::Thread,
};

/// The number of consecutive seeds under which the whole launch is drawn.
const FEW_SEEDS: u64 = 4;
/// A few threads are drawn under this number of consecutive seeds. At 60 frames a second, they last 18 minutes.
const MANY_SEEDS: u64 = 1 << 16;
/// The number of threads under many seeds. It gives about 120 repeats, if the thread and the seed pass through one word together.
const FEW_THREADS: usize = 16;
/// The number of threads that are drawn at a time. Their first 32 numbers take 8 MiB.
const CHUNK: usize = 1 << 16;

/// Lines of threads that all have the same length. Their threads are numbered from 0, one line after the other.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    lines: Vec<Line>,
    /// The count of numbers that each thread draws.
    pub draws: usize,
}

/// The first of `count` consecutive seeds that include `seed`, and do not pass `last_seed`.
fn first_seed(seed: u64, count: u64, last_seed: u64) -> u64 {
    seed.min(last_seed - (count - 1))
}

impl Block {
    /// The first `threads` threads under a few seeds.
    pub fn of_launch(threads: usize, seed: u64, last_seed: u64, draws: usize) -> Self {
        let first = first_seed(seed, FEW_SEEDS, last_seed);
        let line = |later| Line {
            first: Thread { seed: first + later, stream: 0 },
            axis: Axis::Streams,
            count: threads,
        };
        Self { lines: (0..FEW_SEEDS).map(line).collect(), draws }
    }

    /// A few threads of the launch under a few seeds, for shifts that are too long for the other blocks.
    pub fn of_long_threads(threads: usize, seed: u64, last_seed: u64, draws: usize) -> Self {
        Self::of_launch(threads.min(FEW_THREADS), seed, last_seed, draws)
    }

    /// A few threads of the launch under many seeds. Their numbers grow as fifth powers, so that the distances between them
    /// differ: a seed that is added to the thread's number then makes each pair of them meet on its own.
    pub fn of_many_seeds(threads: usize, seed: u64, last_seed: u64, draws: usize) -> Self {
        let (seed, lines) = (first_seed(seed, MANY_SEEDS, last_seed), threads.min(FEW_THREADS) as u64);
        let stream = |index: u64| index + (threads as u64 - lines) * index.pow(5) / (lines - 1).pow(5);
        let line = |index| Line {
            first: Thread { seed, stream: stream(index) },
            axis: Axis::Seeds,
            count: MANY_SEEDS as usize,
        };
        Self { lines: (0..lines).map(line).collect(), draws }
    }

    pub fn axis(&self) -> Axis {
        self.lines[0].axis
    }

    /// The number of different streams.
    pub fn streams(&self) -> usize {
        if self.axis() == Axis::Streams { self.lines[0].count } else { self.lines.len() }
    }

    pub fn seeds(&self) -> usize {
        self.size() / self.streams()
    }

    /// The number of threads, with each counted once for each seed.
    pub fn size(&self) -> usize {
        self.lines.len() * self.lines[0].count
    }

    pub fn thread(&self, index: u32) -> Thread {
        let (index, length) = (index as usize, self.lines[0].count);
        self.lines[index / length].thread(index % length)
    }

    /// All threads in order, in lines that fit the memory.
    pub(super) fn chunks(&self) -> impl Iterator<Item = Line> {
        self.lines.iter().flat_map(|line| line.pieces(CHUNK))
    }
}
