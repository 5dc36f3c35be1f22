//! Draws the numbers of a shader's threads, on any engine.

use rayon::prelude::*;

use super::{
    cpu,
    gpu::GpuDrawer,
    line::{Line, Numbers},
    queue::FailedKernel,
};
use crate::{
    error::Result,
    simd::SimdLevel,
    wgsl::{Machine, ROUND, Thread, Wgsl},
};

/// The number of a line's threads that one thread of the CPU takes at a time.
const PIECE: usize = 4096;

pub(crate) struct Drawer<'a> {
    pub(super) generator: &'a Wgsl,
    /// `None` for the reference.
    pub(super) level: Option<SimdLevel>,
    pub(super) gpu: Option<GpuDrawer<'a>>,
}

impl Drawer<'_> {
    /// The first `draws` numbers of each thread. A GPU's are all compared with the CPU's, if the generator is portable.
    pub fn draw(&mut self, line: Line, draws: usize) -> Result<Numbers> {
        if self.gpu.is_none() {
            return self.on_cpu(line, draws);
        }
        let is_portable = self.generator.device_dependence.is_none();
        let expected = is_portable.then(|| self.on_cpu(line, draws)).transpose()?;
        self.gpu.as_mut().expect("there is a GPU").draw(line, draws, expected.as_ref())
    }

    /// For numbers that [`draw`](Self::draw) has given before. It needs the GPU only if the CPU's may differ.
    pub fn draw_again(&mut self, line: Line, draws: usize) -> Result<Numbers> {
        if self.generator.device_dependence.is_none() {
            self.on_cpu(line, draws)
        } else {
            self.draw(line, draws)
        }
    }

    /// Uses the threads of the current rayon pool.
    pub fn on_cpu(&self, line: Line, draws: usize) -> Result<Numbers> {
        let (generator, level) = (self.generator, self.level);
        let pieces: Vec<Line> = line.pieces(if level.is_some() { PIECE } else { 1 }).collect();
        let drawn: Vec<Result<Numbers>> = pieces
            .into_par_iter()
            .map(|piece| match level {
                Some(level) => cpu::first_numbers(level, generator, piece, draws),
                None => on_reference(generator, piece.first, draws),
            })
            .collect();
        // Of several mistakes, the first is reported, however the work was shared.
        drawn.into_iter().collect::<Result<_>>().map(Numbers::joined)
    }

    /// The kernels of the GPU that have failed so far.
    pub fn failed_kernels(&self) -> Vec<FailedKernel> {
        self.gpu.as_ref().map_or(Vec::new(), |gpu| gpu.failed_kernels.clone())
    }
}

fn on_reference(generator: &Wgsl, Thread { seed, stream }: Thread, draws: usize) -> Result<Numbers> {
    let (mut machine, mut words) = (Machine::<1>::new(generator), Vec::new());
    machine.start(seed, [Some(stream)])?;
    (0..draws.div_ceil(ROUND)).try_for_each(|_| machine.round(|_, &[number]| words.push(number)))?;
    words.truncate(draws);
    Ok(Numbers { threads: 1, words })
}
