//! Masks and numbers from a generator that is written as a shader.

use std::ops::Range;

use super::mask_source::MaskSource;
use crate::{
    error::Result,
    experiment::Draws,
    simd::{LANES, Row, Simd, SimdLevel, with_simd},
    tally::MASK_WORDS,
    wgsl::{Evaluator, Wgsl},
};

/// Masks are made in whole vectors. A vector holds `LANES` rounds of one stream.
const VECTOR_WORDS: usize = size_of::<Row>() / size_of::<u64>();
/// The masks of all streams together take at most this, so that they stay in the second-level cache.
const MASK_BYTES: usize = 256 << 10;

pub(super) struct EvaluatedMasks<'a, S> {
    simd: S,
    draws: &'a Draws,
    evaluator: Evaluator<'a, S>,
    /// The streams of lanes 0, 1 and so on. All are started together, at the next `fill`.
    starting: Vec<u64>,
    /// The stops of `LANES` rounds, one round after the other.
    rounds: Vec<Row>,
    /// The masks, one lane after the other, each of `vectors` vectors.
    masks: Vec<Row>,
    vectors: usize,
}

impl<'a, S: Simd> EvaluatedMasks<'a, S> {
    pub fn new(simd: S, draws: &'a Draws, generator: &'a Wgsl) -> Self {
        let evaluator = Evaluator::of_stops(simd, generator, draws.decision().bound);
        Self {
            simd,
            draws,
            evaluator,
            starting: Vec::new(),
            rounds: Vec::new(),
            masks: Vec::new(),
            vectors: 0,
        }
    }

    /// Makes the vector with this index of each lane's mask from `rounds`.
    #[inline(always)]
    fn transpose(&mut self, vector: usize) {
        let (simd, groups) = (self.simd, self.evaluator.lanes() / LANES);
        let flip = simd.splat(u32::from(!self.draws.decision().stops_below).wrapping_neg());
        for (group, masks) in self.masks.chunks_exact_mut(LANES * self.vectors).enumerate() {
            let mut square = [flip; LANES];
            for (round, stops) in square.iter_mut().enumerate() {
                *stops = simd.xor(flip, simd.load(&self.rounds[round * groups + group].0));
            }
            simd.transpose(&mut square);
            for (mask, stops) in masks.chunks_exact_mut(self.vectors).zip(square) {
                simd.store(stops, &mut mask[vector].0);
            }
        }
    }
}

impl<S: Simd> MaskSource for EvaluatedMasks<'_, S> {
    fn start(&mut self, lane: usize, stream: u64) {
        debug_assert_eq!(lane, self.starting.len(), "lanes are started in order");
        self.starting.push(stream);
    }

    fn fill(&mut self, numbers: f64) -> Result<()> {
        if !self.starting.is_empty() {
            self.evaluator.start(self.draws.seed, &std::mem::take(&mut self.starting))?;
        }
        let (simd, lanes) = (self.simd, self.evaluator.lanes());
        let most_words = MASK_WORDS.min(MASK_BYTES / size_of::<u64>() / lanes);
        self.vectors = ((numbers / 64.0) as usize).clamp(1, most_words).div_ceil(VECTOR_WORDS);
        self.rounds.resize(lanes, Row::default());
        self.masks.resize(lanes * self.vectors, Row::default());
        for vector in 0..self.vectors {
            for stops in bytemuck::cast_slice_mut(&mut self.rounds).chunks_exact_mut(lanes) {
                stops.copy_from_slice(&self.evaluator.round()?[..lanes]);
            }
            simd.enable(
                #[inline(always)]
                || self.transpose(vector),
            );
        }
        Ok(())
    }

    fn stops(&mut self, lane: usize) -> (&mut [u64], u64) {
        let mask: &mut [u64] =
            bytemuck::cast_slice_mut(&mut self.masks[lane * self.vectors..][..self.vectors]);
        let bits = 64 * mask.len() as u64;
        (mask, bits)
    }
}

/// The first `count` numbers of each of these streams.
pub(in crate::engine) fn first_numbers(
    level: SimdLevel,
    generator: &Wgsl,
    seed: u64,
    streams: Range<u64>,
    count: usize,
) -> Result<Vec<Vec<u32>>> {
    let (streams, mut all) = (streams.collect::<Vec<u64>>(), Vec::new());
    with_simd!(level, simd => {
        let mut evaluator = Evaluator::of_numbers(simd, generator);
        for streams in streams.chunks(generator.best_width()) {
            evaluator.start(seed, streams)?;
            let (lanes, mut drawn) = (evaluator.lanes(), vec![Vec::<u32>::new(); streams.len()]);
            while let left @ 1.. = count - drawn[0].len() {
                let rows = evaluator.round()?;
                for (lane, numbers) in drawn.iter_mut().enumerate() {
                    numbers.extend(rows[lane..].iter().step_by(lanes).take(left));
                }
            }
            all.append(&mut drawn);
        }
    });
    Ok(all)
}
