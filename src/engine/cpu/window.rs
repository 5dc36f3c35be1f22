//! A two-lag rule whose whole register stays in vector registers, sixteen steps to a vector.
//!
//! The other kernels spend their time on two loads and a store for each vector. Here the lagged
//! words are picked out of the register by two permutations, and only stop bits go to memory.

use super::{
    Mask, Masks,
    simd::{LANES, Simd},
    tally::MASK_WORDS,
};
use crate::{
    Experiment,
    generator::{Keep, Operation, Rule},
};

const MOST_VECTORS: usize = 8;
/// One stream steps while the other waits for its permutations.
const STREAMS: usize = 2;

/// A short lag within two vectors would make each step wait for the one before it.
pub(super) fn fits(rules: &[Rule]) -> bool {
    let [rule] = rules else { return false };
    let is_plain = rule.lags.len() == 2
        && rule.is_binary()
        && rule.operation != Operation::Borrow
        && rule.keep == Keep::ALL;
    is_plain && rule.short_lag() > 2 * LANES && rule.long_lag() <= MOST_VECTORS * LANES
}

pub(super) struct Window<'a> {
    experiment: &'a Experiment,
    rule: &'a Rule,
    /// Each stream's left-aligned words, the newest last.
    words: [[u32; MOST_VECTORS * LANES]; STREAMS],
}

impl<'a> Window<'a> {
    pub fn new(experiment: &'a Experiment) -> Self {
        Self { experiment, rule: &experiment.generator().rules()[0], words: [[0; _]; _] }
    }

    /// The long lag reaches `P` vectors back, and the short one `Q`.
    #[inline(always)]
    fn steps<S: Simd, const P: usize, const Q: usize>(
        &mut self,
        simd: S,
        words: usize,
        masks: &mut [Mask],
        next: impl Fn(S::Vector, S::Vector) -> S::Vector,
    ) {
        let picks =
            |start: usize| simd.load(&std::array::from_fn::<u32, LANES, _>(|lane| (start + lane) as u32));
        let (long, short) =
            (picks(P * LANES - self.rule.long_lag()), picks(Q * LANES - self.rule.short_lag()));
        let bound = simd.splat(self.experiment.decision().bound);
        let mut registers: [[S::Vector; P]; STREAMS] = bytemuck::Zeroable::zeroed();
        for (register, words) in registers.iter_mut().zip(&self.words) {
            bytemuck::cast_slice_mut(register).copy_from_slice(&words[(MOST_VECTORS - P) * LANES..]);
        }
        let masks: &mut [Mask; STREAMS] = masks.first_chunk_mut().expect("there is a mask for each stream");
        for word in 0..words.min(MASK_WORDS) {
            for (register, mask) in registers.iter_mut().zip(&mut *masks) {
                let mut news = [bound; 4];
                for newest in &mut news {
                    let new = next(
                        simd.pick(register[0], register[1], long),
                        simd.pick(register[P - Q], register[P - Q + 1], short),
                    );
                    for index in 1..P {
                        register[index - 1] = register[index];
                    }
                    register[P - 1] = new;
                    *newest = new;
                }
                mask.0[word] = simd.below(news, bound);
            }
        }
        for (register, words) in registers.iter().zip(&mut self.words) {
            words[(MOST_VECTORS - P) * LANES..].copy_from_slice(bytemuck::cast_slice(register));
        }
    }
}

impl Masks for Window<'_> {
    const WIDTH: usize = STREAMS;

    fn start<S: Simd>(&mut self, _simd: S, lane: usize, stream: u64) -> usize {
        let register = self.experiment.starts(stream)[0].register();
        for (to, word) in self.words[lane].iter_mut().rev().zip(register.iter().rev()) {
            *to = word << self.rule.alignment();
        }
        0
    }

    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, words: usize, masks: &mut [Mask]) {
        assert!(S::PICKS, "only one instruction set has the registers for this");
        macro_rules! by_lags {
            ($($p:literal: $($q:literal)*;)*) => {
                match (self.rule.long_lag().div_ceil(LANES), self.rule.short_lag().div_ceil(LANES), self.rule.operation) {
                    $($(
                        ($p, $q, Operation::Add) => self.steps::<S, $p, $q>(simd, words, masks, #[inline(always)] |a, b| simd.add(a, b)),
                        ($p, $q, Operation::Subtract) => self.steps::<S, $p, $q>(simd, words, masks, #[inline(always)] |a, b| simd.sub(a, b)),
                        ($p, $q, _) => self.steps::<S, $p, $q>(simd, words, masks, #[inline(always)] |a, b| simd.xor(a, b)),
                    )*)*
                    _ => unreachable!("the rule fits"),
                }
            };
        }
        by_lags!(3: 3; 4: 3 4; 5: 3 4 5; 6: 3 4 5 6; 7: 3 4 5 6 7; 8: 3 4 5 6 7 8;);
        if !self.experiment.decision().stops_below {
            for mask in masks {
                mask.0[..words].iter_mut().for_each(|word| *word = !*word);
            }
        }
    }
}
