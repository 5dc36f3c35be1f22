//! The fast way to run a generator on the CPU: an optimiser, and an interpreter whose every step handles hundreds of streams.
//!
//! `specialise` turns the generator's code into the `form` of the optimiser, with the help of `builder`. `prune` removes and
//! fuses instructions, `steps` gives the values their slots, and `kernels` has the loops. The reference, [`Machine`], runs
//! the code without any of this.

mod builder;
mod form;
mod kernels;
mod prune;
mod specialise;
mod steps;
mod variables;

use std::sync::OnceLock;

use bytemuck::Zeroable;
use form::Operation;
pub(crate) use kernels::BLOCK;
use kernels::{Block, Kernel, Slots};
use specialise::{BOUND_INPUT, INPUTS, RoundOutput, SEED_INPUT};
use steps::{Step, Steps};

use super::{Machine, Output, ROUND, Thread, Wgsl, on_parser_stack};
use crate::{
    error::{Error, Result},
    simd::Simd,
};

/// The most streams in a row. Wider rows gain nothing, since a step's own cost is small beside that of its loop by then.
const MOST_STREAMS: usize = 512;
/// Rows are narrowed until those of the values fit the first-level cache, but not below `FEWEST_CACHED_STREAMS`.
const VALUE_BYTES: usize = 32 << 10;
const FEWEST_CACHED_STREAMS: usize = 128;
/// Rows are also narrowed until all rows fit this number of bytes, but not below a block.
const MOST_BYTES: usize = 16 << 20;

/// A generator's optimised code for each [`RoundOutput`], made when it is first needed.
#[derive(Default)]
pub(super) struct Programs([OnceLock<Steps>; 2]);

impl Wgsl {
    fn program(&self, round_output: RoundOutput) -> &Steps {
        let cell = &self.programs.0[round_output as usize];
        let optimise = || {
            let (nodes, values, memory_rows) = specialise::program(self, round_output);
            Steps::of(&prune::pruned(nodes, values), values, memory_rows)
        };
        // The optimiser recurses once for each level of nesting in the source.
        let on_large_stack = || on_parser_stack(|| cell.get_or_init(optimise)).ok();
        cell.get().or_else(on_large_stack).unwrap_or_else(|| cell.get_or_init(optimise))
    }

    /// The number of streams with which an [`Evaluator`] is fastest. It is a multiple of [`BLOCK`].
    pub fn best_width(&self) -> usize {
        let steps = self.program(RoundOutput::Stops);
        let fitting = |bytes: usize, rows: usize| bytes / size_of::<u32>() / rows.max(1);
        let cached = fitting(VALUE_BYTES, steps.rows_of_a_round()).clamp(FEWEST_CACHED_STREAMS, MOST_STREAMS);
        (cached.min(fitting(MOST_BYTES, steps.rows)) / BLOCK).max(1) * BLOCK
    }
}

/// Runs many streams of a generator in step with each other.
pub(crate) struct Evaluator<'a, S> {
    simd: S,
    generator: &'a Wgsl,
    steps: Vec<(Kernel<S>, Step)>,
    rows: usize,
    /// The rows, each with a word for every stream and padded to whole blocks.
    blocks: Vec<Block>,
    scalars: Vec<u32>,
    table: Vec<u32>,
    next_step: usize,
    threads: Vec<Thread>,
    rounds: u64,
}

impl<'a, S: Simd> Evaluator<'a, S> {
    /// Each round will give one row, in which bit i of a stream's word says whether its number i is below `bound`.
    pub fn of_stops(simd: S, generator: &'a Wgsl, bound: u32) -> Self {
        let mut evaluator = Self::new(simd, generator, RoundOutput::Stops);
        evaluator.table[BOUND_INPUT] = match generator.output {
            Output::Word => bound,
            Output::Float => (bound as f32 / generator.range as f32).to_bits(),
        };
        evaluator
    }

    /// Each round will give a row for each of its numbers.
    pub fn of_numbers(simd: S, generator: &'a Wgsl) -> Self {
        Self::new(simd, generator, RoundOutput::Numbers)
    }

    fn new(simd: S, generator: &'a Wgsl, round_output: RoundOutput) -> Self {
        let Steps { list, rows, scalars } = generator.program(round_output);
        let constants = generator.code.constants.iter().map(|word| word.unwrap_or(0));
        Self {
            simd,
            generator,
            steps: list.iter().map(|step| (kernels::kernel(step), *step)).collect(),
            rows: *rows,
            blocks: Vec::new(),
            scalars: scalars.clone(),
            table: [0; INPUTS].into_iter().chain(constants).collect(),
            next_step: 0,
            threads: Vec::new(),
            rounds: 0,
        }
    }

    /// The words in a row: one for each stream, and padding up to a multiple of [`BLOCK`].
    pub fn lanes(&self) -> usize {
        self.threads.len()
    }

    /// Calls `init` for these threads, in place of those before. There must be at least one. An evaluator of stops takes one seed
    /// for all of them, which is that of the first.
    pub fn start(&mut self, threads: impl Iterator<Item = Thread>) -> Result<()> {
        (self.threads, self.next_step, self.rounds) = (threads.collect(), 0, 0);
        // The padding repeats a thread, so that it can have no fault of its own.
        self.threads.resize(self.threads.len().next_multiple_of(BLOCK), self.threads[0]);
        let lanes = self.lanes();
        self.blocks.resize(self.rows * lanes / BLOCK, Block::zeroed());
        let (memory, halves) = (bytemuck::cast_slice_mut::<Block, u32>(&mut self.blocks), |x: u64| {
            [x as u32, (x >> u32::BITS) as u32]
        });
        for (lane, thread) in self.threads.iter().enumerate() {
            let words = [thread.stream, thread.seed].into_iter().flat_map(halves);
            words.enumerate().for_each(|(row, word)| memory[row * lanes + lane] = word);
        }
        self.table[SEED_INPUT..][..2].copy_from_slice(&halves(self.threads[0].seed));
        self.run()
    }

    /// Calls `next` [`ROUND`] times. Returns that many rows of [`lanes`](Self::lanes) words, of which the first are the result.
    pub fn round(&mut self) -> Result<&[u32]> {
        self.rounds += 1;
        self.run()?;
        Ok(&bytemuck::cast_slice(&self.blocks)[..ROUND * self.lanes()])
    }

    fn run(&mut self) -> Result<()> {
        let width = self.lanes() / BLOCK;
        // SAFETY: `start` has made room for all rows of the steps, and before it `width` is 0. The scalars are theirs too.
        let slots = unsafe { Slots::new(&mut self.blocks, width, &mut self.scalars, &self.table) };
        let mut at = self.next_step;
        loop {
            at += self.steps[at..]
                .iter()
                .position(|(kernel, step)| kernel(self.simd, step, &slots))
                .expect("the last step is a jump");
            let step = &self.steps[at].1;
            match step.operation {
                Operation::JumpIfIdle(target) => at = target,
                Operation::Yield => {
                    self.next_step = at + 1;
                    return Ok(());
                }
                _ => {
                    let mut words = (0..width).flat_map(|block| slots.block(step.from[0], block));
                    let lane = words.position(|word| word >= slots.block(step.from[1], 0)[0]);
                    return Err(self.fault(self.threads[lane.expect("a stream has failed the requirement")]));
                }
            }
        }
    }

    /// Runs a stream that has a fault again on the reference, which knows its place in the source.
    #[cold]
    fn fault(&self, Thread { seed, stream }: Thread) -> Error {
        let mut machine = Machine::<1>::new(self.generator);
        let replayed = machine
            .start(seed, [Some(stream)])
            .and_then(|()| (0..self.rounds).try_for_each(|_| machine.round(|_, _| {})));
        replayed.expect_err("the reference meets the fault that the optimised code has met")
    }
}
