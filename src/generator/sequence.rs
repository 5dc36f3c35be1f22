//! The plain way to step a generator: one number at a time, by the book.

use rand_chacha::ChaCha8Rng;
use rand_core::Rng;

use super::{
    Operation, Rule,
    seeding::{self, Start},
};

/// One rule in motion.
struct Register<'a> {
    rule: &'a Rule,
    /// A ring whose length is a power of two.
    words: Vec<u32>,
    steps: usize,
    borrow: bool,
    phase: u32,
    keystream: ChaCha8Rng,
}

impl<'a> Register<'a> {
    fn new(mut start: Start<'a>) -> Self {
        let mut words = start.register();
        let (steps, borrow) = (words.len(), seeding::borrow(start.rule, &words));
        words.resize(steps.next_power_of_two(), 0);
        Self { rule: start.rule, words, steps, borrow, phase: start.phase, keystream: start.keystream }
    }

    #[inline(always)]
    fn step(&mut self) -> u32 {
        let (rule, wrap) = (self.rule, self.words.len() - 1);
        let x = |lag: usize| u64::from(self.words[self.steps.wrapping_sub(lag) & wrap]);
        let reduce = |sum: u64| sum.min(sum.wrapping_sub(rule.modulus));
        let word = match (rule.operation, &rule.lags[..]) {
            (Operation::Xor, &[p, q]) => x(p) ^ x(q),
            (Operation::Xor, lags) => lags.iter().fold(0, |word, &lag| word ^ x(lag)),
            (Operation::Add, &[p, q]) => reduce(x(p) + x(q)),
            (Operation::Subtract, &[p, q]) => reduce(x(p) + rule.modulus - x(q)),
            (Operation::Borrow, &[p, q]) => {
                let difference = x(q) + rule.modulus - x(p) - u64::from(self.borrow);
                self.borrow = difference < rule.modulus;
                reduce(difference)
            }
            _ => (self.keystream.next_u32() >> rule.alignment()).into(),
        } as u32;
        self.words[self.steps & wrap] = word;
        self.steps = self.steps.wrapping_add(1);
        word
    }

    #[inline(always)]
    fn output(&mut self) -> u32 {
        self.phase += 1;
        if self.phase == self.rule.keep.kept {
            self.phase = 0;
            for _ in self.rule.keep.kept..self.rule.keep.block {
                self.step();
            }
        }
        self.step() >> self.rule.dropped
    }
}

/// The numbers of one stream.
pub(crate) struct Sequence<'a> {
    first: Register<'a>,
    second: Option<Register<'a>>,
    decimation: u32,
}

impl<'a> Sequence<'a> {
    pub fn new(starts: Vec<Start<'a>>, decimation: u32) -> Self {
        let mut registers = starts.into_iter().map(Register::new);
        Self {
            first: registers.next().expect("a generator has a rule"),
            second: registers.next(),
            decimation,
        }
    }

    #[inline(always)]
    pub fn draw(&mut self) -> u32 {
        let mut number = 0;
        for _ in 0..self.decimation {
            number = self.first.output() ^ self.second.as_mut().map_or(0, Register::output);
        }
        number
    }
}
