//! One rule's words in the order of time, a block at a time, vectorised where the short lag allows.

use super::{add_modulo, chacha::ChaCha, subtract_modulo};
use crate::{
    generator::{
        Operation, Rule,
        seeding::{self, Start},
    },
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
    borrow: bool,
    chacha: ChaCha,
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
            borrow: false,
            chacha: ChaCha::default(),
        }
    }

    pub fn start(&mut self, start: &mut Start<'_>) {
        let register = start.register();
        let words: &mut [u32] = bytemuck::cast_slice_mut(&mut self.rows);
        for (to, word) in words[self.origin - register.len()..].iter_mut().zip(&register) {
            *to = word << self.rule.alignment();
        }
        self.end = self.origin;
        self.borrow = seeding::borrow(self.rule, &register);
        if self.rule.operation == Operation::ChaCha {
            self.chacha = ChaCha::continuing(&start.keystream);
        }
    }

    /// The words that the last `advance` made.
    #[inline(always)]
    pub fn block(&self) -> &[u32] {
        &bytemuck::cast_slice(&self.rows)[self.end - BLOCK..self.end]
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
        let modulus = simd.splat(rule.modulus as u32);
        macro_rules! by_vectors {
            ($combine:expr) => {
                by_vectors(
                    simd,
                    &rule.lags,
                    words,
                    #[inline(always)]
                    $combine,
                )
            };
        }
        match (rule.operation, rule.is_binary()) {
            (Operation::ChaCha, _) => self.chacha.fill(simd, words),
            (Operation::Borrow, _) => self.borrow = by_words(rule, words, self.borrow),
            _ if rule.short_lag() < LANES => _ = by_words(rule, words, false),
            (Operation::Xor, _) => by_vectors!(|a, b| simd.xor(a, b)),
            (Operation::Add, true) => by_vectors!(|a, b| simd.add(a, b)),
            (Operation::Add, false) => by_vectors!(|a, b| add_modulo(simd, a, b, modulus)),
            (Operation::Subtract, true) => by_vectors!(|a, b| simd.sub(a, b)),
            (Operation::Subtract, false) => by_vectors!(|a, b| subtract_modulo(simd, a, b, modulus)),
        }
    }
}

#[inline(always)]
fn by_vectors<S: Simd>(
    _simd: S,
    lags: &[usize],
    words: &mut [u32],
    combine: impl Fn(S::Vector, S::Vector) -> S::Vector,
) {
    let (p, q, more) = (lags[0], lags[1], &lags[2..]);
    assert!(words.len() == p + BLOCK && lags.iter().all(|&lag| lag <= p));
    let block = words.as_mut_ptr().wrapping_add(p);
    for at in (0..BLOCK).step_by(LANES) {
        // SAFETY: by the assertion, the register lies before the block, and no lag reaches beyond it.
        unsafe {
            let back = |lag: usize| block.add(at).sub(lag).cast::<S::Vector>();
            let mut next = combine(back(p).read_unaligned(), back(q).read_unaligned());
            for &lag in more {
                next = combine(next, back(lag).read_unaligned());
            }
            back(0).write_unaligned(next);
        }
    }
}

/// Returns the new borrow.
fn by_words(rule: &Rule, words: &mut [u32], mut borrow: bool) -> bool {
    #[inline(always)]
    fn each(lags: &[usize], words: &mut [u32], mut combine: impl FnMut(u32, u32) -> u32) {
        let (p, q) = (lags[0], lags[1]);
        for at in p..words.len() {
            let next = combine(words[at - p], words[at - q]);
            words[at] = lags[2..].iter().fold(next, |next, lag| combine(next, words[at - lag]));
        }
    }
    let lags = &rule.lags[..];
    // Zero for binary words, which wrap by themselves.
    let modulus = (rule.modulus << rule.alignment()) as u32;
    let subtract = |a: u32, b: u32| a.wrapping_sub(b).wrapping_add(modulus * u32::from(a < b));
    match rule.operation {
        Operation::Add if rule.is_binary() => each(&lags[..2], words, u32::wrapping_add),
        Operation::Add => each(&lags[..2], words, |a, b| subtract(a, modulus - b)),
        Operation::Subtract => each(&lags[..2], words, subtract),
        Operation::Borrow => {
            let unit = 1 << rule.alignment();
            each(&lags[..2], words, |long, short| {
                let difference = i64::from(short) - i64::from(long) - (unit & -i64::from(borrow));
                borrow = difference < 0;
                difference as u32
            });
        }
        _ => each(lags, words, |a, b| a ^ b),
    }
    borrow
}
