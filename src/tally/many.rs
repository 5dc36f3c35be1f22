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

const PLANES: usize = 14;
/// The most numbers in one call of `add`.
pub(crate) const CHUNK: usize = 64 * MASK_WORDS;

pub(crate) struct WalkTally {
    pub algorithm: Algorithm,
    /// ν = 2^−bits.
    pub bits: u32,
    tally: Tally,
    walker: Walker,
    mask: Vec<u64>,
}

impl WalkTally {
    pub fn histogram(&mut self) -> &Histogram {
        self.tally.histogram()
    }
}

pub(crate) struct ManyTallies {
    level: SimdLevel,
    pub each: Vec<WalkTally>,
    /// Numbers by their leading byte, in four parts so that equal neighbours do not wait for each other.
    leading: Box<[[u64; 256]; 4]>,
}

impl ManyTallies {
    pub fn new(level: SimdLevel) -> Self {
        let walk = |bits: u32, algorithm: Algorithm| WalkTally {
            algorithm,
            bits,
            tally: with_simd!(level, simd => Tally::new(simd, 32 << bits, 0.5_f64.powi(bits as i32))),
            walker: Walker { quota: u64::MAX, open: 0 },
            mask: vec![0; MASK_WORDS],
        };
        let each = (1..=PLANES as u32).flat_map(|bits| [walk(bits, Algorithm::P), walk(bits, Algorithm::N)]);
        Self { level, each: each.collect(), leading: Box::new([[0; 256]; 4]) }
    }

    pub fn leading_bytes(&self) -> [u64; 256] {
        std::array::from_fn(|byte| self.leading.iter().map(|part| part[byte]).sum())
    }

    /// Takes the 16 leading bits of each number.
    pub fn add(&mut self, numbers: &[u16]) {
        with_simd!(self.level, simd => simd.enable(#[inline(always)] || self.add_with(simd, numbers)));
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
        for (plane, pair) in self.each[..2 * PLANES].chunks_exact_mut(2).enumerate() {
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
            SimdLevel::available().into_iter().flat_map(|level| [(level, CHUNK), (level, 1001)])
        {
            let mut tallies = ManyTallies::new(level);
            numbers.chunks(chunk).for_each(|chunk| tallies.add(chunk));
            assert_eq!(
                tallies.leading_bytes()[7],
                numbers.iter().filter(|&number| number >> 8 == 7).count() as u64
            );
            for walk in &mut tallies.each {
                let stops = walk.algorithm.stops(65_536 - (65_536 >> walk.bits), 65_536);
                let mut expected = Histogram::new(32 << walk.bits);
                let is_stop = |number: &u16| stops.contains(&u64::from(*number));
                let walks = numbers.split_inclusive(is_stop).filter(|walk| is_stop(&walk[walk.len() - 1]));
                walks.for_each(|walk| expected.record(walk.len() as u64, 1));
                assert_eq!(walk.histogram(), &expected);
            }
        }
    }
}
