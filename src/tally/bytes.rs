//! Tallies gaps without a branch per walk, and with one increment for two walks.
//!
//! A histogram does not care about order, so a mask is taken apart by bytes:
//! 1. The bytes that hold a stop are packed together, beside their places.
//! 2. The gap from each such byte to the next is worked out, 64 at a time, and neighbouring gaps
//!    are counted as one pair.
//! 3. A byte with several stops is counted by its value; its inner gaps are read off at the end.

use bytemuck::Zeroable;

use super::gaps::{self, MASK_WORDS};
use crate::{
    histogram::Histogram,
    simd::{ByteSimd, ByteTask},
};

/// A mask's bytes, and room for vectors that start at or just after the last of them.
const ROOM: usize = 8 * MASK_WORDS + 128;

/// Zeros below the lowest and above the highest set bit of a byte, by either nibble.
const TRAILING: [[u8; 16]; 2] =
    [[8, 0, 1, 0, 2, 0, 1, 0, 3, 0, 1, 0, 2, 0, 1, 0], [8, 4, 5, 4, 6, 4, 5, 4, 7, 4, 5, 4, 6, 4, 5, 4]];
const LEADING: [[u8; 16]; 2] =
    [[8, 7, 6, 6, 5, 5, 5, 5, 4, 4, 4, 4, 4, 4, 4, 4], [8, 3, 2, 2, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0]];

#[derive(Zeroable)]
#[repr(C, align(64))]
pub(super) struct ByteTally {
    /// By two gaps modulo 256. Counters of one byte keep the busy corner in the first-level cache.
    pairs: [u8; 1 << 16],
    /// By gap modulo 256: what `pairs` could not hold, less the gaps that were longer.
    singles: [i64; 256],
    /// By the value of a byte with several stops.
    multiple_counts: [u64; 256],
    values: [u8; ROOM],
    places: [u8; ROOM],
    gaps: [u8; ROOM],
    scratch: [u16; ROOM],
    multiple: [u8; ROOM],
}

#[inline(always)]
fn window(bytes: &mut [u8], at: usize) -> &mut [u8; 64] {
    bytes[at..].first_chunk_mut().expect("ROOM leaves space for a vector")
}

#[inline(always)]
fn zeros<S: ByteSimd>(simd: S, bytes: S::Vector, [by_low, by_high]: [[u8; 16]; 2]) -> S::Vector {
    let nibble = simd.splat(0x0f0f_0f0f);
    let low = simd.look_up(by_low, simd.and(bytes, nibble));
    let high = simd.look_up(by_high, simd.and(simd.shift_right(bytes, 4), nibble));
    simd.min_bytes(low, high)
}

/// One bit for each of the first `count` bytes of a vector; `count` is at least 1.
#[inline(always)]
fn first_bytes(count: usize) -> u64 {
    u64::MAX >> 64_usize.saturating_sub(count)
}

impl ByteTally {
    pub fn new() -> Box<Self> {
        bytemuck::zeroed_box()
    }

    /// Counts the gaps between the stops of a mask of whole vectors, which has at least one.
    /// Counts nothing, and returns false, if a gap may be too long for places of one byte, or if
    /// the stops are more than `quota`, from which they are otherwise taken.
    #[inline(always)]
    fn add<S: ByteSimd>(
        &mut self,
        simd: S,
        mask: &[u64],
        histogram: &mut Histogram,
        quota: Option<&mut u64>,
    ) -> bool {
        let Some(occupied) = self.pack(simd, mask) else {
            return false;
        };
        let multiple = self.pack_multiple_stops(simd, occupied);
        if let Some(quota) = quota {
            let further: u32 = self.multiple[..multiple].iter().map(|byte| byte.count_ones() - 1).sum();
            let Some(left) = quota.checked_sub(occupied as u64 + u64::from(further)) else { return false };
            *quota = left;
        }
        self.multiple[..multiple].iter().for_each(|&byte| self.multiple_counts[usize::from(byte)] += 1);
        self.measure(simd, occupied - 1, histogram);
        self.count_pairs(occupied - 1);
        true
    }

    #[inline(always)]
    fn pack<S: ByteSimd>(&mut self, simd: S, mask: &[u64]) -> Option<usize> {
        let (mut chosen, mut recent, mut fewest) = ([0; MASK_WORDS / 8], [1, 1], 1);
        for (chosen, words) in chosen.iter_mut().zip(mask.chunks_exact(8)) {
            *chosen = simd.nonzero_bytes(simd.load(words));
            // Bytes that are 256 or more apart have three empty vectors between them.
            fewest = (*chosen | recent[0] | recent[1]).min(fewest);
            recent = [*chosen, recent[0]];
        }
        if fewest == 0 {
            return None;
        }
        Some(simd.compress_with_places(
            mask,
            &chosen,
            [&mut self.values, &mut self.places],
            &mut self.scratch,
        ))
    }

    #[inline(always)]
    fn pack_multiple_stops<S: ByteSimd>(&mut self, simd: S, occupied: usize) -> usize {
        let mut multiple = 0;
        for at in (0..occupied).step_by(64) {
            let bytes = simd.load(&self.values[at..]);
            let without_lowest = simd.and(bytes, simd.sub_bytes(bytes, simd.splat(0x0101_0101)));
            let chosen = simd.nonzero_bytes(without_lowest) & first_bytes(occupied - at);
            simd.compress_bytes(bytes, chosen, window(&mut self.multiple, multiple));
            multiple += chosen.count_ones() as usize;
        }
        multiple
    }

    #[inline(always)]
    fn measure<S: ByteSimd>(&mut self, simd: S, gaps: usize, histogram: &mut Histogram) {
        for at in (0..gaps).step_by(64) {
            let apart = simd.sub_bytes(simd.load(&self.places[at + 1..]), simd.load(&self.places[at..]));
            let after = zeros(simd, simd.load(&self.values[at..]), LEADING);
            let before = zeros(simd, simd.load(&self.values[at + 1..]), TRAILING);
            let twice = simd.add_bytes(apart, apart);
            let fourfold = simd.add_bytes(twice, twice);
            let ends = simd.sub_bytes(simd.add_bytes(after, before), simd.splat(0x0707_0707));
            let pairs = simd.add_bytes(simd.add_bytes(fourfold, fourfold), ends);
            simd.store(
                simd.xor(pairs, simd.and(simd.shift_right(pairs, 2), simd.splat(0x00c0_00c0))),
                &mut self.gaps[at..],
            );

            let mut far =
                simd.nonzero_bytes(simd.and(apart, simd.splat(0xe0e0_e0e0))) & first_bytes(gaps - at);
            while far != 0 {
                let i = at + far.trailing_zeros() as usize;
                far &= far - 1;
                let apart = u32::from(self.places[i + 1].wrapping_sub(self.places[i]));
                let gap =
                    8 * apart + self.values[i].leading_zeros() + self.values[i + 1].trailing_zeros() - 7;
                self.singles[gap as usize % 256] -= 1;
                histogram.record(gap.into(), 1);
            }
        }
    }

    #[inline(always)]
    fn count_pairs(&mut self, gaps: usize) {
        let (groups, rest) = self.gaps[..gaps].as_chunks::<8>();
        for group in groups {
            for pair in group.as_chunks::<2>().0 {
                let index = u16::from_le_bytes(*pair);
                let count = &mut self.pairs[usize::from(index)];
                *count = count.wrapping_add(1);
                if *count == 0 {
                    carry(&mut self.singles, index);
                }
            }
        }
        let last_pairs = self.gaps[gaps - rest.len()..]
            .as_chunks::<2>()
            .0
            .iter()
            .flat_map(|&pair| spread(u16::from_le_bytes(pair)).to_le_bytes());
        for gap in last_pairs.take(rest.len()) {
            self.singles[usize::from(gap)] += 1;
        }
    }

    /// Moves every count into the histogram.
    pub fn drain(&mut self, histogram: &mut Histogram) {
        let mut firsts = [0_u16; 256];
        for (second, row) in self.pairs.chunks_exact(256).enumerate() {
            for (quarter, counts) in row.chunks_exact(64).enumerate() {
                firsts[64 * (quarter ^ (second % 4))..]
                    .iter_mut()
                    .zip(counts)
                    .for_each(|(sum, &count)| *sum += u16::from(count));
            }
            self.singles[second] += i64::from(row.iter().map(|&count| u16::from(count)).sum::<u16>());
        }
        for (byte, first) in firsts.into_iter().enumerate().skip(1) {
            let walks = self.singles[byte] + i64::from(first);
            histogram.record(byte as u64, walks as u64);
            gaps::record(&[byte as u64], histogram, self.multiple_counts[byte]);
        }
        self.pairs.fill(0);
        self.singles.fill(0);
        self.multiple_counts.fill(0);
    }
}

/// A pair's place among the counters, and the reverse. Short gaps would otherwise all lie in a quarter of the cache's sets.
#[inline(always)]
fn spread(pair: u16) -> u16 {
    pair ^ pair >> 2 & 0xc0
}

#[cold]
#[inline(always)]
fn carry(singles: &mut [i64; 256], pair: u16) {
    for gap in spread(pair).to_le_bytes() {
        singles[usize::from(gap)] += 256;
    }
}

/// A mask to be counted by [`ByteTally::add`].
pub(super) struct Counting<'a> {
    pub tally: &'a mut ByteTally,
    pub mask: &'a [u64],
    pub histogram: &'a mut Histogram,
    pub quota: Option<&'a mut u64>,
}

impl ByteTask for Counting<'_> {
    #[inline(always)]
    fn run<S: ByteSimd>(self, simd: S) -> bool {
        self.tally.add(simd, self.mask, self.histogram, self.quota)
    }
}
