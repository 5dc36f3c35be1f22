//! A kernel as those who read its masks see it: whichever it is, and with only the numbers that are kept.

use super::{
    evaluator::EvaluatedMasks,
    kernels::{
        Mask, Masks, choice::Kernel, half_lanes::HalfLanes, lanes::Lanes, plane_window::PlaneWindow,
        planes::Planes, word_window::WordWindow, words::Words,
    },
    mask_source::MaskSource,
    steps::blocks::BLOCK,
    thinning::Thinning,
};
use crate::{
    error::Result,
    experiment::Draws,
    simd::{LANES, Simd, SimdLevel, with_simd},
    tally::MASK_WORDS,
    wgsl,
};

/// Masks are made in multiples of this many words.
const MASK_GRAIN: usize = BLOCK / 64;

struct Running<S, K> {
    simd: S,
    kernel: K,
    thinning: Thinning,
    steps_per_number: f64,
    phases: [usize; LANES],
    masks: Vec<Mask>,
    /// Of each mask, since the last `fill`.
    words: usize,
    first_stops: FirstStops,
}

/// Those that a kernel passes as it starts. They take the place of the first masks.
#[derive(PartialEq)]
enum FirstStops {
    Due,
    BeingRead,
    None,
}

impl<S: Simd, K: Masks> MaskSource for Running<S, K> {
    fn start(&mut self, lane: usize, stream: u64) {
        let simd = self.simd;
        self.phases[lane] = simd.enable(
            #[inline(always)]
            || self.kernel.start(simd, lane, stream),
        );
        if !self.kernel.first_stops(lane).is_empty() {
            self.first_stops = FirstStops::Due;
        }
    }

    fn fill(&mut self, numbers: f64) -> Result<()> {
        if self.first_stops == FirstStops::Due {
            self.first_stops = FirstStops::BeingRead;
            return Ok(());
        }
        self.first_stops = FirstStops::None;
        let (simd, words) = (self.simd, (numbers * self.steps_per_number / 64.0) as usize);
        self.words = words.clamp(1, MASK_WORDS).next_multiple_of(MASK_GRAIN);
        simd.enable(
            #[inline(always)]
            || self.kernel.fill(simd, self.words, &mut self.masks),
        );
        Ok(())
    }

    fn stops(&mut self, lane: usize) -> (&mut [u64], u64) {
        if self.first_stops == FirstStops::BeingRead {
            let stops = self.kernel.first_stops(lane);
            let mask = &mut self.masks[lane].0[..stops.len().div_ceil(512) * 8];
            mask.fill(0);
            stops.iter().enumerate().for_each(|(at, &stop)| mask[at / 64] |= u64::from(stop) << (at % 64));
            return (mask, stops.len() as u64);
        }
        let (simd, mask) = (self.simd, &mut self.masks[lane].0[..self.words]);
        let bits = simd.enable(
            #[inline(always)]
            || self.thinning.keep_outputs(simd, mask, &mut self.phases[lane]),
        );
        (&mut mask[..(bits as usize).div_ceil(512) * 8], bits)
    }
}

impl Kernel {
    /// How many streams it steps at once. The evaluator can take more.
    pub(super) fn width(self) -> usize {
        match self {
            Self::Planes => Planes::WIDTH,
            Self::PlaneWindow => PlaneWindow::WIDTH,
            Self::WordWindow => WordWindow::WIDTH,
            Self::Lanes => Lanes::WIDTH,
            Self::HalfLanes => HalfLanes::WIDTH,
            Self::Words => Words::WIDTH,
            Self::Evaluator => wgsl::BLOCK,
        }
    }

    /// The kernel must fit.
    pub(super) fn open(self, level: SimdLevel, draws: &Draws) -> Box<dyn MaskSource + '_> {
        with_simd!(level, simd => match self {
            Self::Planes => self.running(simd, draws, Planes::new(draws)),
            Self::PlaneWindow => self.running(simd, draws, PlaneWindow::new(draws)),
            Self::WordWindow => self.running(simd, draws, WordWindow::new(draws)),
            Self::Lanes => self.running(simd, draws, Lanes::new(draws)),
            Self::HalfLanes => self.running(simd, draws, HalfLanes::new(draws)),
            Self::Words => self.running(simd, draws, Words::new(draws)),
            Self::Evaluator => {
                Box::new(EvaluatedMasks::new(simd, draws, draws.generator.wgsl().expect("the chosen kernel fits")))
            }
        })
    }

    fn running<'a, S: Simd, K: Masks + 'a>(
        self,
        simd: S,
        draws: &Draws,
        kernel: K,
    ) -> Box<dyn MaskSource + 'a> {
        let pattern = self.pattern(simd, draws).expect("the chosen kernel fits");
        Box::new(Running {
            simd,
            kernel,
            thinning: Thinning::new(pattern),
            steps_per_number: f64::from(pattern.block) / f64::from(pattern.kept),
            phases: [0; LANES],
            masks: vec![Mask([0; MASK_WORDS + 8]); K::WIDTH],
            words: 0,
            first_stops: FirstStops::None,
        })
    }
}
