//! Whole words in a window of vector registers.

use super::{Mask, Masks};
use crate::{
    engine::cpu::steps::{
        Step,
        window::{Saved, Window, with_window},
        with_step,
    },
    experiment::Draws,
    generator::Rule,
    simd::Simd,
};

pub(in crate::engine::cpu) struct WordWindow<'a> {
    draws: &'a Draws,
    rule: &'a Rule,
    /// Left-aligned. One stream steps while the other waits for its permutations.
    streams: [Saved; 2],
}

impl<'a> WordWindow<'a> {
    pub fn new(draws: &'a Draws) -> Self {
        Self { draws, rule: &draws.generator.rules()[0], streams: [[0; _]; _] }
    }

    #[inline(always)]
    fn steps<S: Simd, const P: usize, const Q: usize>(
        &mut self,
        simd: S,
        masks: [&mut [u64]; 2],
        step: impl Step,
    ) {
        let bound = simd.splat(self.draws.decision().bound);
        let mut windows = [
            Window::<S, P, Q>::load(simd, self.rule, &self.streams[0]),
            Window::load(simd, self.rule, &self.streams[1]),
        ];
        let [first, second] = masks;
        for (first, second) in first.iter_mut().zip(second) {
            let mut words = [[bound; 4]; 2];
            for quarter in 0..4 {
                for (window, words) in windows.iter_mut().zip(&mut words) {
                    let (long, short) = window.lagged(simd);
                    words[quarter] = step.vector(simd, long, short, &mut simd.splat(0));
                    window.push(words[quarter]);
                }
            }
            (*first, *second) = (simd.below(words[0], bound), simd.below(words[1], bound));
        }
        windows[0].save(&mut self.streams[0]);
        windows[1].save(&mut self.streams[1]);
    }
}

impl Masks for WordWindow<'_> {
    const WIDTH: usize = 2;

    fn start<S: Simd>(&mut self, _simd: S, lane: usize, stream: u64) -> usize {
        let register = self.draws.starts(stream)[0].register();
        for (to, word) in self.streams[lane].iter_mut().rev().zip(register.iter().rev()) {
            *to = word << self.rule.alignment();
        }
        0
    }

    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, words: usize, masks: &mut [Mask]) {
        let [first, second] = masks else { unreachable!("there is a mask for each stream") };
        let below = [&mut first.0[..words], &mut second.0[..words]];
        with_window!(self.rule, P, Q => with_step!(wrapping self.rule, step => self.steps::<S, P, Q>(simd, below, step)));
        if !self.draws.decision().stops_below {
            for mask in masks {
                mask.0[..words].iter_mut().for_each(|word| *word = !*word);
            }
        }
    }
}
