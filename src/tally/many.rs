//! Walks someone else's numbers at ν = 1/2, 1/4, … under both algorithms, in one pass.
//!
//! Under Algorithm P a number stops the walk at ν = 2^−k if its k leading bits are ones, and under N
//! if they are zeros. So each mask is the one before it and one more bit plane.

use super::{MASK_WORDS, Tally, Walker};
use crate::{
    experiment::Algorithm,
    histogram::Histogram,
    simd::{Simd, SimdLevel, with_simd},
};

/// The most leading bits that a decision reads.
pub(crate) const PLANES: usize = 14;
/// Numbers are taken so many at a time.
const CHUNK: usize = 64 * MASK_WORDS;

/// The algorithm of the tally at this place, and the k of its ν = 2^−k.
pub(crate) fn decision(index: usize) -> (Algorithm, u32) {
    ([Algorithm::P, Algorithm::N][index % 2], 1 + index as u32 / 2)
}

/// Brings each tally's steps since its last stop up to date after these numbers, without counting them.
pub(crate) fn pass_over(open: &mut [u64], numbers: &[u16]) {
    for (algorithm, flip) in [(0, u16::MAX), (1, 0)] {
        // A stop at one ν is a stop at every larger one.
        let (mut plane, mut end) = (0, numbers.len());
        while let Some(open) = open.get_mut(2 * plane + algorithm) {
            let is_stop = |number: &u16| number ^ flip < 0x8000 >> plane;
            let has_stop = |group: &&[u16]| group.iter().fold(false, |any, number| any | is_stop(number));
            end -= numbers[..end]
                .rchunks(128)
                .take_while(|group| !has_stop(group))
                .map(<[u16]>::len)
                .sum::<usize>();
            *open = numbers[..end]
                .iter()
                .rposition(is_stop)
                .map_or(*open + numbers.len() as u64, |at| (numbers.len() - 1 - at) as u64);
            plane += 1;
        }
    }
}

struct WalkTally {
    tally: Tally,
    walker: Walker,
    mask: Vec<u64>,
}

pub(crate) struct ManyTallies {
    level: SimdLevel,
    each: Vec<WalkTally>,
    /// Numbers by their leading byte, in four parts so that equal neighbours do not wait for each other.
    leading: Box<[[u64; 256]; 4]>,
}

impl ManyTallies {
    /// For ν down to 2^−`planes`.
    pub fn new(level: SimdLevel, planes: usize) -> Self {
        let tally = |(_, bits): (Algorithm, u32)| WalkTally {
            tally: with_simd!(level, simd => Tally::new(simd, 32 << bits, 0.5_f64.powi(bits as i32))),
            walker: Walker { quota: u64::MAX, open: 0 },
            mask: vec![0; MASK_WORDS],
        };
        Self {
            level,
            each: (0..2 * planes).map(decision).map(tally).collect(),
            leading: Box::new([[0; 256]; 4]),
        }
    }

    pub fn histogram(&mut self, index: usize) -> &Histogram {
        self.each[index].tally.histogram()
    }

    pub fn leading_bytes(&self) -> [u64; 256] {
        std::array::from_fn(|byte| self.leading.iter().map(|part| part[byte]).sum())
    }

    /// Takes the 16 leading bits of each number, where each tally's walk has taken `open` steps before them.
    pub fn add(&mut self, numbers: &[u16], open: &[u64]) {
        self.each.iter_mut().zip(open).for_each(|(each, &open)| each.walker.open = open);
        for chunk in numbers.chunks(CHUNK) {
            with_simd!(self.level, simd => simd.enable(#[inline(always)] || self.add_with(simd, chunk)));
        }
    }

    #[inline(always)]
    fn add_with<S: Simd>(&mut self, simd: S, numbers: &[u16]) {
        let (whole, rest) = numbers.as_chunks::<64>();
        for (word, group) in whole.iter().enumerate() {
            self.decide(simd, word, group, u64::MAX);
        }
        if !rest.is_empty() {
            let mut padded = [0; 64];
            padded[..rest.len()].copy_from_slice(rest);
            self.decide(simd, whole.len(), &padded, (1 << rest.len()) - 1);
        }
        let (fours, rest) = numbers.as_chunks::<4>();
        for four in fours {
            self.leading.iter_mut().zip(four).for_each(|(part, number)| part[usize::from(number >> 8)] += 1);
        }
        rest.iter().for_each(|number| self.leading[0][usize::from(number >> 8)] += 1);

        let words = numbers.len().div_ceil(64);
        for walk in &mut self.each {
            let mask = &mut walk.mask[..words.next_multiple_of(8)];
            mask[words..].fill(0);
            walk.tally.add(simd, mask, numbers.len() as u64, &mut walk.walker);
        }
    }

    #[inline(always)]
    fn decide<S: Simd>(&mut self, simd: S, word: usize, numbers: &[u16; 64], present: u64) {
        let (mut high, mut low) = ([0_u8; 64], [0_u8; 64]);
        for i in 0..64 {
            [high[i], low[i]] = numbers[i].to_be_bytes();
        }
        let bytes = [simd.load(&high), simd.load(&low)];
        let (mut ones, mut zeros) = (present, present);
        for (plane, pair) in self.each.chunks_exact_mut(2).take(PLANES).enumerate() {
            let bits = simd.nonzero_bytes(simd.and(bytes[plane / 8], simd.splat(0x8080_8080 >> (plane % 8))));
            (ones, zeros) = (ones & bits, zeros & !bits);
            (pair[0].mask[word], pair[1].mask[word]) = (ones, zeros);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::Experiment;

    #[test]
    fn every_tally_counts_what_a_plain_loop_counts() {
        let experiment = Experiment::builder("glibc".parse().unwrap()).build().unwrap();
        let numbers: Vec<u16> =
            experiment.numbers(0).map(|number| (number >> 15) as u16).take(300_007).collect();
        for (level, chunk) in
            SimdLevel::available().into_iter().flat_map(|level| [(level, 3 * CHUNK), (level, 1001)])
        {
            let (mut tallies, mut open) = (ManyTallies::new(level, PLANES), [0; 2 * PLANES]);
            for chunk in numbers.chunks(chunk) {
                tallies.add(chunk, &open);
                pass_over(&mut open, chunk);
            }
            assert_eq!(
                tallies.leading_bytes()[7],
                numbers.iter().filter(|&number| number >> 8 == 7).count() as u64
            );
            for index in 0..2 * PLANES {
                let (algorithm, bits) = decision(index);
                let stops = algorithm.stops(65_536 - (65_536 >> bits), 65_536);
                let mut expected = Histogram::new(32 << bits);
                let is_stop = |number: &u16| stops.contains(&u64::from(*number));
                let walks = numbers.split_inclusive(is_stop).filter(|walk| is_stop(&walk[walk.len() - 1]));
                walks.for_each(|walk| expected.record(walk.len() as u64, 1));
                assert_eq!(tallies.histogram(index), &expected);
            }
        }
    }
}
