//! Counts the walks on one sequence. The work is split among threads in a way that makes the counts
//! independent of the number of threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::reading::Reading;
use crate::{
    histogram::Histogram,
    input::{Rows, Scale},
    simd::SimdLevel,
    tally::many::{self, ManyTallies},
};

/// Size of the block of numbers that a thread takes at a time.
const SEGMENT: usize = 1 << 17;
/// Maximum number of threads. Reading the input is too slow to feed more, and each thread needs several
/// megabytes of histograms.
const MOST_THREADS: usize = 16;
/// Maximum number of consecutive holes (missing values) that are walked. The rest of a longer run is dropped,
/// since the placeholder numbers that fill holes carry no information.
const LONGEST_HOLE: usize = 16;

pub(super) struct Walks {
    pub reading: Reading,
    pub scale: Scale,
    /// One set of tallies for each thread that has been used.
    tallies: Vec<ManyTallies>,
    /// For each tally, the steps since its last stop.
    open: Vec<u64>,
    /// The count of numbers walked, including the placeholders for holes.
    pub count: u64,
    /// The count of placeholders for each value of the 16 leading bits. Empty if there were no holes.
    stand_ins: Vec<u64>,
    holes_in_a_row: usize,
}

impl Walks {
    /// Creates tallies of both algorithms for ν = 1/2, 1/4, …, 2^−`planes`.
    pub fn new(reading: Reading, scale: Scale, planes: usize) -> Self {
        let tallies = vec![ManyTallies::new(SimdLevel::best(), planes)];
        Self {
            reading,
            scale,
            tallies,
            open: vec![0; 2 * planes],
            count: 0,
            stand_ins: Vec::new(),
            holes_in_a_row: 0,
        }
    }

    /// Walks the numbers of this sequence in `rows`, a table with `columns` columns.
    pub fn add(&mut self, rows: &Rows<u16>, columns: usize) {
        let (first, step) = self.reading.places(columns);
        if step == 1 && rows.holes.is_empty() {
            self.holes_in_a_row = 0;
            return self.walk(&rows.numbers);
        }
        let (mut ours, mut holes) =
            (Vec::new(), rows.holes.iter().filter(|&&hole| hole % step == first).peekable());
        for (at, &number) in rows.numbers.iter().enumerate().skip(first).step_by(step) {
            self.holes_in_a_row = if holes.next_if_eq(&&at).is_some() { self.holes_in_a_row + 1 } else { 0 };
            if (1..=LONGEST_HOLE).contains(&self.holes_in_a_row) {
                self.stand_ins.resize(1 << 16, 0);
                self.stand_ins[usize::from(number)] += 1;
            }
            ours.extend((self.holes_in_a_row <= LONGEST_HOLE).then_some(number));
        }
        self.walk(&ours);
    }

    pub fn walk(&mut self, numbers: &[u16]) {
        self.count += numbers.len() as u64;
        let with_start = |segment| {
            let before = self.open.clone();
            many::pass_over(&mut self.open, segment);
            (segment, before)
        };
        let segments: Vec<(&[u16], Vec<u64>)> = numbers.chunks(SEGMENT).map(with_start).collect();
        let most = if matches!(self.reading, Reading::Column(_)) {
            1
        } else {
            rayon::current_num_threads().min(MOST_THREADS)
        };
        let (threads, planes) = (segments.len().min(most).max(self.tallies.len()), self.open.len() / 2);
        self.tallies.resize_with(threads, || ManyTallies::new(SimdLevel::best(), planes));
        let next = AtomicUsize::new(0);
        self.tallies.par_iter_mut().for_each(|tallies| {
            while let Some((segment, open)) = segments.get(next.fetch_add(1, Ordering::Relaxed)) {
                tallies.add(segment, open);
            }
        });
    }

    /// The histogram of each tally, summed over the threads, in the order of [`many::decision`].
    pub fn histograms(&mut self) -> Vec<Histogram> {
        let (first, others) = self.tallies.split_first_mut().expect("there is one from the start");
        let sum = |index: usize| {
            let mut sum = first.histogram(index).clone();
            others.iter_mut().for_each(|other| sum.add(other.histogram(index)));
            sum
        };
        (0..self.open.len()).map(sum).collect()
    }

    pub fn leading_bytes(&self) -> [u64; 256] {
        let parts: Vec<[u64; 256]> = self.tallies.iter().map(ManyTallies::leading_bytes).collect();
        std::array::from_fn(|byte| parts.iter().map(|part| part[byte]).sum())
    }

    /// The number of placeholders for holes whose 16 leading bits lie in `from..to`.
    pub fn stand_ins(&self, (from, to): (u64, u64)) -> u64 {
        self.stand_ins.get(from as usize..to as usize).map_or(0, |counts| counts.iter().sum())
    }
}
