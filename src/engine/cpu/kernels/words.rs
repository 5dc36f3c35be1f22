//! The general kernel: one stream at a time, as whole words. It serves every generator.

use super::{Mask, Masks};
use crate::{
    engine::cpu::steps::blocks::{BLOCK, WordBlocks},
    experiment::{Decision, Draws},
    generator::Keep,
    simd::Simd,
};

/// The words of one rule that it keeps.
struct Outputs<'a> {
    blocks: WordBlocks<'a>,
    keep: Keep,
    /// The next unread word's place in the rule's pattern, and in the blocks's block.
    phase: usize,
    read: usize,
    kept: Vec<u32>,
}

impl Outputs<'_> {
    #[inline(always)]
    fn next_block<S: Simd>(&mut self, simd: S) -> &[u32] {
        let (kept, block) = (self.keep.kept as usize, self.keep.block as usize);
        self.kept.clear();
        while self.kept.len() < BLOCK {
            if self.read == BLOCK {
                self.blocks.advance(simd);
                if self.keep == Keep::ALL {
                    return self.blocks.block();
                }
                self.read = 0;
            }
            let unread = &self.blocks.block()[self.read..];
            let mut run = (block - self.phase).min(unread.len());
            if self.phase < kept {
                run = run.min(kept - self.phase).min(BLOCK - self.kept.len());
                self.kept.extend_from_slice(&unread[..run]);
            }
            self.read += run;
            self.phase += run;
            if self.phase == block {
                self.phase = 0;
            }
        }
        &self.kept
    }
}

pub(in crate::engine::cpu) struct Words<'a> {
    draws: &'a Draws,
    rules: Vec<Outputs<'a>>,
    combined: Vec<u32>,
}

impl<'a> Words<'a> {
    pub fn new(draws: &'a Draws) -> Self {
        let rules = draws.generator.rules().iter().map(|rule| Outputs {
            blocks: WordBlocks::new(rule),
            keep: rule.keep,
            phase: 0,
            read: BLOCK,
            kept: Vec::new(),
        });
        Self { draws, rules: rules.collect(), combined: vec![0; BLOCK] }
    }
}

impl Masks for Words<'_> {
    const WIDTH: usize = 1;

    fn start<S: Simd>(&mut self, _simd: S, _lane: usize, stream: u64) -> usize {
        for (outputs, mut start) in self.rules.iter_mut().zip(self.draws.starts(stream)) {
            outputs.blocks.start(&mut start);
            outputs.phase = ((start.phase + 1) % outputs.keep.block) as usize;
            outputs.read = BLOCK;
        }
        0
    }

    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, words: usize, masks: &mut [Mask]) {
        let decision = self.draws.decision();
        for mask in masks[0].0[..words].chunks_exact_mut(BLOCK / 64) {
            let (first, rest) = self.rules.split_first_mut().expect("a generator has a rule");
            let mut numbers = first.next_block(simd);
            if let Some(second) = rest.first_mut() {
                for ((both, a), b) in self.combined.iter_mut().zip(numbers).zip(second.next_block(simd)) {
                    *both = a ^ b;
                }
                numbers = &self.combined;
            }
            decide(simd, numbers, decision, mask);
        }
    }
}

/// Writes one stop bit for each number; there are 64 numbers to each word of the mask.
#[inline(always)]
fn decide<S: Simd>(simd: S, numbers: &[u32], decision: Decision, mask: &mut [u64]) {
    let bound = simd.splat(decision.bound);
    let flip = u64::from(!decision.stops_below).wrapping_neg();
    for (word, numbers) in mask.iter_mut().zip(numbers.as_chunks::<64>().0) {
        *word = simd.below(bytemuck::cast(*numbers), bound) ^ flip;
    }
}
