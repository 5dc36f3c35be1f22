//! The plain way to step a generator: one number at a time, by the book.

use rand_chacha::ChaCha8Rng;
use rand_core::Rng;

use super::{
    Keep, Operation, Rule,
    seeding::{self, Start},
};

/// Steps are taken so many at a time, so that the choice of the rule is not made for each.
const STEPS: usize = 1024;

/// One rule in motion.
struct Register<'a> {
    rule: &'a Rule,
    /// Oldest first; at least as many as the longest lag.
    words: Vec<u32>,
    borrow: bool,
    phase: u32,
    keystream: ChaCha8Rng,
    /// Made, and not yet used.
    outputs: Vec<u32>,
}

/// Sets each word from `from` on to `next` of the words before it.
#[inline(always)]
fn recur(words: &mut [u32], from: usize, mut next: impl FnMut(&[u32], usize) -> u64) {
    for i in from..words.len() {
        words[i] = next(words, i) as u32;
    }
}

impl<'a> Register<'a> {
    fn new(mut start: Start<'a>) -> Self {
        let (rule, words) = (start.rule, start.register());
        let borrow = seeding::borrow(rule, &words);
        Self { rule, words, borrow, phase: start.phase, keystream: start.keystream, outputs: Vec::new() }
    }

    fn step(&mut self) {
        let (rule, modulus, mut borrow) = (self.rule, self.rule.modulus, self.borrow);
        if self.words.len() > 2 * rule.long_lag() {
            self.words.drain(..self.words.len() - rule.long_lag());
        }
        let from = self.words.len();
        self.words.resize(from + STEPS, 0);
        let words = &mut self.words[..];
        let reduce = |sum: u64| sum.min(sum.wrapping_sub(modulus));
        let wide = u64::from;
        match (rule.operation, &rule.lags[..]) {
            (Operation::Xor, &[p, q]) => recur(words, from, |x, i| wide(x[i - p] ^ x[i - q])),
            (Operation::Xor, lags) => {
                recur(words, from, |x, i| lags.iter().fold(0, |sum, lag| sum ^ wide(x[i - lag])))
            }
            (Operation::Add, &[p, q]) if rule.is_binary() => {
                recur(words, from, |x, i| wide(x[i - p].wrapping_add(x[i - q])) & (modulus - 1))
            }
            (Operation::Add, &[p, q]) => recur(words, from, |x, i| reduce(wide(x[i - p]) + wide(x[i - q]))),
            (Operation::Subtract, &[p, q]) => {
                recur(words, from, |x, i| reduce(wide(x[i - p]) + modulus - wide(x[i - q])))
            }
            (Operation::Borrow, &[p, q]) => recur(words, from, |x, i| {
                let difference = wide(x[i - q]) + modulus - wide(x[i - p]) - u64::from(borrow);
                borrow = difference < modulus;
                reduce(difference)
            }),
            _ => recur(words, from, |_, _| wide(self.keystream.next_u32() >> rule.alignment())),
        }
        self.borrow = borrow;

        let outputs = words[from..].iter().map(|word| word >> rule.dropped);
        if rule.keep == Keep::ALL {
            return self.outputs.extend(outputs);
        }
        self.outputs.extend(outputs.filter(|_| {
            self.phase = if self.phase + 1 == rule.keep.block { 0 } else { self.phase + 1 };
            self.phase < rule.keep.kept
        }));
    }
}

/// The numbers of one stream.
pub(crate) struct Sequence<'a> {
    registers: Vec<Register<'a>>,
    decimation: usize,
    /// Outputs to pass over before the next number.
    skip: usize,
    numbers: Vec<u32>,
}

impl<'a> Sequence<'a> {
    pub fn new(starts: Vec<Start<'a>>, decimation: u32) -> Self {
        let (registers, decimation) = (starts.into_iter().map(Register::new).collect(), decimation as usize);
        Self { registers, decimation, skip: decimation - 1, numbers: Vec::new() }
    }

    /// The next numbers, of which there may be none yet.
    pub fn next_numbers(&mut self) -> &[u32] {
        self.registers.iter_mut().filter(|register| register.outputs.is_empty()).for_each(Register::step);
        let ready = self.registers.iter().map(|register| register.outputs.len()).min().unwrap_or(0);
        self.numbers.clear();
        self.numbers.resize(ready, 0);
        for register in &mut self.registers {
            self.numbers.iter_mut().zip(&register.outputs).for_each(|(number, output)| *number ^= output);
            register.outputs.drain(..ready);
        }
        if self.decimation > 1 {
            self.numbers = self.numbers.iter().copied().skip(self.skip).step_by(self.decimation).collect();
            self.skip = self.skip + self.numbers.len() * self.decimation - ready;
        }
        &self.numbers
    }
}
