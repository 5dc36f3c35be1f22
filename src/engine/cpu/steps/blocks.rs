//! One rule's words in the order of time, a block at a time, vectorised where the short lag allows.

use super::{Step, chacha::ChaCha, with_step};
use crate::{
    generator::{Rule, seeding::Start},
    simd::{LANES, Row, Simd},
};

pub(in crate::engine::cpu) const BLOCK: usize = 1024;

pub(in crate::engine::cpu) struct WordBlocks<'a> {
    rule: &'a Rule,
    /// Left-aligned words. When they reach the end, the register slides back to the start.
    rows: Vec<Row>,
    /// Where the first block goes, and where the next one does.
    origin: usize,
    end: usize,
    carry: u32,
    chacha: ChaCha,
    /// The block less the Weyl sequence, for a rule that has one.
    shifted: Vec<u32>,
}

impl<'a> WordBlocks<'a> {
    pub fn new(rule: &'a Rule) -> Self {
        let origin = rule.long_lag().next_multiple_of(LANES);
        let room = (4 * origin).next_multiple_of(BLOCK).max(2 * BLOCK);
        Self {
            rule,
            rows: vec![Row::default(); (origin + room) / LANES],
            origin,
            end: origin,
            carry: 0,
            chacha: ChaCha::default(),
            shifted: Vec::new(),
        }
    }

    pub fn start(&mut self, start: &mut Start<'_>) {
        let register = start.register();
        let words: &mut [u32] = bytemuck::cast_slice_mut(&mut self.rows);
        for (to, word) in words[self.origin - register.len()..].iter_mut().zip(&register) {
            *to = word << self.rule.alignment();
        }
        self.end = self.origin;
        self.carry = start.carry(&register) << self.rule.alignment();
        if self.rule.operation.is_keystream() {
            self.chacha = ChaCha::continuing(&start.keystream);
        }
    }

    /// The outputs that the last `advance` made.
    #[inline(always)]
    pub fn block(&self) -> &[u32] {
        if self.shifted.is_empty() {
            &bytemuck::cast_slice(&self.rows)[self.end - BLOCK..self.end]
        } else {
            &self.shifted
        }
    }

    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, simd: S) {
        let rule = self.rule;
        let words: &mut [u32] = bytemuck::cast_slice_mut(&mut self.rows);
        if self.end == words.len() {
            words.copy_within(self.end - self.origin.., 0);
            self.end = self.origin;
        }
        self.end += BLOCK;
        // The register, then the block.
        let words = &mut words[self.end - BLOCK - rule.long_lag()..self.end];
        if rule.operation.is_keystream() {
            return self.chacha.fill(simd, words);
        }
        with_step!(rule, step => take_steps(simd, step, &rule.lags, words, &mut self.carry));
        if let Some(weyl) = rule.aligned_weyl() {
            self.shifted.clear();
            self.shifted.extend(words[rule.long_lag()..].iter().map(|word| {
                self.carry = weyl.after(self.carry);
                word.wrapping_sub(self.carry)
            }));
        }
    }
}

#[inline(always)]
fn take_steps<S: Simd, T: Step>(simd: S, step: T, lags: &[usize], words: &mut [u32], carry: &mut u32) {
    match lags {
        [.., short] if !T::IS_CHAINED && *short >= LANES => by_vectors(simd, step, lags, words),
        [_, _] => by_words(step, &lags[..2], words, carry),
        _ => by_words(step, lags, words, carry),
    }
}

#[inline(always)]
fn by_vectors<S: Simd>(simd: S, step: impl Step, lags: &[usize], words: &mut [u32]) {
    let unused = &mut simd.splat(0);
    let (p, q, more) = (lags[0], lags[1], &lags[2..]);
    assert!(words.len() == p + BLOCK && lags.iter().all(|&lag| lag <= p));
    let block = words.as_mut_ptr().wrapping_add(p);
    for at in (0..BLOCK).step_by(LANES) {
        // SAFETY: by the assertion, the register lies before the block, and no lag reaches beyond it.
        unsafe {
            let back = |lag: usize| block.add(at).sub(lag).cast::<S::Vector>();
            let mut next = step.vector(simd, back(p).read_unaligned(), back(q).read_unaligned(), unused);
            for &lag in more {
                next = step.vector(simd, next, back(lag).read_unaligned(), unused);
            }
            back(0).write_unaligned(next);
        }
    }
}

#[inline(always)]
fn by_words(step: impl Step, lags: &[usize], words: &mut [u32], saved_carry: &mut u32) {
    let (p, q, mut carry) = (lags[0], lags[1], *saved_carry);
    for at in p..words.len() {
        let next = step.word(words[at - p], words[at - q], &mut carry);
        words[at] = lags[2..].iter().fold(next, |next, lag| step.word(next, words[at - lag], &mut carry));
    }
    *saved_carry = carry;
}
