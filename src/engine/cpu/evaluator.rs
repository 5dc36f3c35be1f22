//! Masks and numbers from a generator that is written as a shader.

use super::mask_source::MaskSource;
use crate::{
    engine::line::{Line, Numbers},
    error::Result,
    experiment::Draws,
    simd::{LANES, Row, Simd, SimdLevel, with_simd},
    tally::MASK_WORDS,
    wgsl::{Evaluator, ROUND, Thread, Wgsl},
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
            self.evaluator
                .start(self.starting.drain(..).map(|stream| Thread { seed: self.draws.seed, stream }))?;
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

/// The first `draws` numbers of each thread of the line.
pub(in crate::engine) fn first_numbers(
    level: SimdLevel,
    generator: &Wgsl,
    line: Line,
    draws: usize,
) -> Result<Numbers> {
    let (mut words, width) = (vec![0; line.count * draws], generator.best_width());
    with_simd!(level, simd => {
        let mut evaluator = Evaluator::of_numbers(simd, generator);
        for (index, piece) in line.pieces(width).enumerate() {
            evaluator.start((0..piece.count).map(|lane| piece.thread(lane)))?;
            let lanes = evaluator.lanes();
            for of_round in words.chunks_mut(ROUND * line.count) {
                for (of_draw, row) in of_round.chunks_mut(line.count).zip(evaluator.round()?.chunks(lanes)) {
                    of_draw[index * width..][..piece.count].copy_from_slice(&row[..piece.count]);
                }
            }
        }
    });
    Ok(Numbers { threads: line.count, words })
}
