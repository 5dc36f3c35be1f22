//! Shift registers by bit planes: 512 steps of one bit in a vector.
//!
//! Each bit of a word is a shift register of its own, and a decision reads only the leading few.
//! Squaring the polynomial shows that a sequence also obeys its rule with every lag doubled, so
//! after a short run-up the lags are whole bytes, and a step is a load per lag and a store.

use super::{
    Masks,
    simd::{Row, Simd},
};
use crate::{
    Experiment,
    generator::{Rule, seeding::Start},
};

/// Bytes per unit of lag: far enough back that a load never waits for a store, or else aligned.
fn scale(rule: &Rule) -> usize {
    1024_usize.div_ceil(rule.short_lag()).next_power_of_two().min(64)
}

/// Roughly the cycles that one plane's run-up takes.
pub(super) fn run_up_cycles(rule: &Rule) -> f64 {
    let (p, q) = (rule.long_lag() as f64, rule.short_lag() as f64);
    let scales = (0..scale(rule).ilog2()).map(|doubling| f64::from(1 << doubling));
    p * rule.lags.len() as f64 / 4.0
        + scales.map(|scale| 8.0 * p * scale / (q * scale).min(64.0)).sum::<f64>()
}

/// The planes of one rule. Each is a ring of bytes, followed by a copy of its first vector.
struct Rings {
    rows: Vec<Row>,
    /// Bytes in a ring, and from one plane to the next.
    size: usize,
    stride: usize,
    write: usize,
    /// One for each lag, the longest first.
    reads: Vec<usize>,
    seed: Vec<u32>,
    run_up: Vec<u64>,
}

impl Rings {
    fn new(rule: &Rule, planes: usize) -> Self {
        let size = (rule.long_lag() * scale(rule)).next_multiple_of(64) + 64;
        // An odd number of cache lines keeps the planes out of each other's cache sets.
        let stride = (size + 64) | 64;
        Self {
            rows: vec![Row::default(); planes * stride / 64],
            size,
            stride,
            write: 0,
            reads: Vec::new(),
            seed: vec![0; rule.long_lag().div_ceil(32)],
            run_up: Vec::new(),
        }
    }

    /// Fills each ring with the first outputs of its plane.
    #[inline(always)]
    fn start<S: Simd>(&mut self, simd: S, start: &mut Start<'_>) {
        let (lags, final_scale) = (&start.rule.lags, scale(start.rule));
        self.write = self.size - 64;
        self.reads.clear();
        self.reads.extend(lags.iter().map(|lag| self.write - lag * final_scale));
        // Outputs are read at the longest lag, so that is where the first one goes.
        let first = self.reads[0];
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.rows);
        for (plane, ring) in bytes.chunks_exact_mut(self.stride).enumerate() {
            start.next_plane(plane as u32, &mut self.seed);
            let outputs = run_up_by_bits(lags, &self.seed, &mut self.run_up);
            for (to, word) in ring[first..].chunks_exact_mut(8).zip(outputs) {
                to.copy_from_slice(&word.to_le_bytes());
            }
        }
        let (mut known, mut scale) = (lags[0], 1);
        while first + known < self.write {
            scale <<= usize::from(known >= 2 * scale * lags[0]);
            for ring in bytes.chunks_exact_mut(self.stride) {
                let mut next = simd.splat(0);
                for lag in lags {
                    next = simd.xor(next, simd.load(&ring[first + known - lag * scale..]));
                }
                simd.store(next, &mut ring[first + known..]);
            }
            // Bytes beyond the short lag were made from bytes not yet known, and are made again.
            known += (lags[lags.len() - 1] * scale).min(64);
        }
    }

    /// Steps one plane, and returns its next 512 outputs. `LAGS` is the number of lags, or 0 for any.
    #[inline(always)]
    fn step<S: Simd, const LAGS: usize>(&mut self, simd: S, plane: usize, reads: &[usize]) -> S::Vector {
        assert!((plane + 1) * self.stride <= 64 * self.rows.len());
        let lags = if LAGS == 0 { reads.len() } else { LAGS };
        // SAFETY: the plane exists, by the assertion. `start` and `advance` keep `write` and every
        // read below `size`, and a plane has at least 64 bytes more. Any bytes make a vector.
        unsafe {
            let ring = self.rows.as_mut_ptr().cast::<u8>().add(plane * self.stride);
            let oldest = ring.add(reads[0]).cast::<S::Vector>().read_unaligned();
            let mut next = oldest;
            for &read in &reads[1..lags] {
                next = simd.xor(next, ring.add(read).cast::<S::Vector>().read_unaligned());
            }
            ring.add(self.write).cast::<S::Vector>().write_unaligned(next);
            oldest
        }
    }

    #[inline(always)]
    fn advance(&mut self, reads: &mut [usize]) {
        if self.write == 0 {
            for ring in self.rows.chunks_exact_mut(self.stride / 64) {
                ring[self.size / 64] = ring[0];
            }
        }
        let forward = |place: usize| (place + 64).min((place + 64).wrapping_sub(self.size));
        self.write = forward(self.write);
        reads.iter_mut().for_each(|read| *read = forward(*read));
    }
}

/// At least the first 8p outputs after a seeded plane, 64 to a word.
#[inline(always)]
fn run_up_by_bits<'a>(lags: &[usize], seed: &[u32], words: &'a mut Vec<u64>) -> &'a [u64] {
    let history = seed.len().div_ceil(2);
    words.clear();
    words.resize(history + lags[0].div_ceil(8), 0);
    for (half, &word) in (seed.len() % 2..).zip(seed) {
        words[half / 2] |= u64::from(word) << (half % 2 * 32);
    }
    for at in history..words.len() {
        let mut next = 0;
        for lag in lags {
            let (index, shift) = ((64 * at - lag) / 64, (64 * at - lag) % 64);
            next ^= words[index] >> shift | words[index + 1] << 1 << (63 - shift);
        }
        // Lags below 64 reach into the new word itself: over GF(2), 1/(1 + g) = (1 + g)(1 + g²)(1 + g⁴)…
        let mut scale = 1;
        while lags[lags.len() - 1] * scale < 64 {
            let shifts = lags.iter().rev().map(|lag| lag * scale).take_while(|&shift| shift < 64);
            next = shifts.fold(next, |sum, shift| sum ^ next << shift);
            scale *= 2;
        }
        words[at] = next;
    }
    &words[history..]
}

pub(super) struct Planes<'a> {
    experiment: &'a Experiment,
    rules: Vec<Rings>,
    /// For each plane, all ones if the bound has a zero there.
    clear_in_bound: Vec<u32>,
}

impl<'a> Planes<'a> {
    pub fn new(experiment: &'a Experiment) -> Self {
        let decision = experiment.decision();
        let planes = decision.planes();
        let rules = experiment.generator().rules().iter();
        Self {
            experiment,
            rules: rules.map(|rule| Rings::new(rule, planes as usize)).collect(),
            clear_in_bound: (0..planes)
                .map(|plane| (decision.bound << plane >> 31).wrapping_sub(1))
                .collect(),
        }
    }

    /// `LAGS` is the first rule's number of lags, or 0 for any.
    #[inline(always)]
    fn fill_with<S: Simd, const LAGS: usize>(&mut self, simd: S, mask: &mut [u64]) {
        let flip = simd.splat(u32::from(self.experiment.decision().stops_below).wrapping_neg());
        let (first, rest) = self.rules.split_first_mut().expect("a generator has a rule");
        let mut reads = std::mem::take(&mut first.reads);
        let mut second = rest.first_mut().map(|rings| (std::mem::take(&mut rings.reads), rings));
        for out in mask.chunks_exact_mut(8) {
            let mut at_least = simd.splat(u32::MAX);
            for (plane, &clear) in self.clear_in_bound.iter().enumerate().rev() {
                let mut bits = first.step::<S, LAGS>(simd, plane, &reads);
                if let Some((reads, rings)) = &mut second {
                    bits = simd.xor(bits, rings.step::<S, 0>(simd, plane, reads));
                }
                at_least =
                    simd.or(simd.and(bits, at_least), simd.and(simd.or(bits, at_least), simd.splat(clear)));
            }
            simd.store(simd.xor(at_least, flip), out);
            first.advance(&mut reads);
            if let Some((reads, rings)) = &mut second {
                rings.advance(reads);
            }
        }
        first.reads = reads;
        if let Some((reads, rings)) = second {
            rings.reads = reads;
        }
    }
}

impl Masks for Planes<'_> {
    const WIDTH: usize = 1;

    #[inline(always)]
    fn start<S: Simd>(&mut self, simd: S, _lane: usize, stream: u64) -> usize {
        for (rings, mut start) in self.rules.iter_mut().zip(self.experiment.starts(stream)) {
            rings.start(simd, &mut start);
        }
        0
    }

    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, words: usize, masks: &mut [super::Mask]) {
        let mask = &mut masks[0].0[..words];
        match self.rules[0].reads.len() {
            2 => self.fill_with::<S, 2>(simd, mask),
            4 => self.fill_with::<S, 4>(simd, mask),
            _ => self.fill_with::<S, 0>(simd, mask),
        }
    }
}
