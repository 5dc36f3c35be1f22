//! Masks from a generator that is written in WGSL.

use super::{kernels::Mask, mask_source::MaskSource};
use crate::{
    error::Result,
    experiment::Draws,
    simd::{LANES, Simd},
    tally::MASK_WORDS,
    wgsl::{Machine, ROUND, Wgsl},
};

/// Masks are made in whole vectors.
const VECTOR_WORDS: usize = 8;

pub(super) struct Evaluator<'a, S> {
    simd: S,
    draws: &'a Draws,
    machine: Machine<'a, LANES>,
    /// All lanes are started together, at the next `fill`.
    starting: [Option<u64>; LANES],
    masks: Vec<Mask>,
    words: usize,
}

impl<'a, S: Simd> Evaluator<'a, S> {
    pub fn new(simd: S, draws: &'a Draws, generator: &'a Wgsl) -> Self {
        let masks = vec![Mask([0; _]); LANES];
        Self { simd, draws, machine: Machine::new(generator), starting: [None; LANES], masks, words: 0 }
    }

    #[inline(always)]
    fn make_masks(&mut self) -> Result<()> {
        let decision = self.draws.decision();
        for half in 0..2 * self.words {
            let mut stops = [u32::from(!decision.stops_below).wrapping_neg(); LANES];
            self.machine.round(
                #[inline(always)]
                |place, numbers| {
                    for (stops, &number) in stops.iter_mut().zip(numbers) {
                        *stops ^= u32::from(number < decision.bound) << place;
                    }
                },
            )?;
            for (mask, stops) in self.masks.iter_mut().zip(stops) {
                let word = &mut mask.0[half / 2];
                *word = *word >> ROUND | u64::from(stops) << ROUND;
            }
        }
        Ok(())
    }
}

impl<S: Simd> MaskSource for Evaluator<'_, S> {
    fn start(&mut self, lane: usize, stream: u64) {
        self.starting[lane] = Some(stream);
    }

    fn fill(&mut self, numbers: f64) -> Result<()> {
        if self.starting.iter().any(Option::is_some) {
            self.machine.start(self.draws.seed, std::mem::take(&mut self.starting))?;
        }
        self.words = ((numbers / 64.0) as usize).clamp(1, MASK_WORDS).next_multiple_of(VECTOR_WORDS);
        let simd = self.simd;
        simd.enable(
            #[inline(always)]
            || self.make_masks(),
        )
    }

    fn stops(&mut self, lane: usize) -> (&mut [u64], u64) {
        (&mut self.masks[lane].0[..self.words], 64 * self.words as u64)
    }
}
