//! The numbers of a user's generator, as a GPU makes them.

use super::{
    backend::Gpu,
    check::{audit::with_advice, mistakes, totals::SUMMARY_COUNTERS},
    job::{Consumer, require},
    run::device::{Batch, Buffers, Device, Failure},
    write::{
        layout::{GROUP, Layout, SHARED_SLOTS},
        program::Program,
    },
};
use crate::{
    engine::{
        line::{Axis, Line, Numbers},
        queue::FailedKernel,
    },
    error::{Error, Result},
    experiment::Experiment,
    wgsl::{ROUND, Wgsl},
};

/// The most rounds in one submission. Each is a dispatch of its own, so no loop limit or watchdog is in reach.
const MOST_ROUNDS: usize = 32;
/// The most threads in a batch, times the rounds of a submission. Their numbers take 2 MiB.
const MOST_THREAD_ROUNDS: usize = 1 << 14;
/// The states of a batch take at most this number of words, which is half of the smallest buffer that wgpu promises.
const MOST_STATE_WORDS: usize = 1 << 24;
/// Must match `GROUPS_DONE` in `shaders/state.wgsl`.
const GROUPS_DONE: usize = 1;

/// Draws with the first kernel that runs and gives the right numbers. The device stays open from one line to the next.
pub(in crate::engine) struct GpuDrawer<'a> {
    gpu: &'a Gpu,
    experiment: &'a Experiment,
    generator: &'a Wgsl,
    /// The kernel in use, and then those that are left to try.
    layouts: Vec<Layout>,
    opened: Option<(Device, Buffers)>,
    pub failed_kernels: Vec<FailedKernel>,
}

impl<'a> GpuDrawer<'a> {
    pub fn new(gpu: &'a Gpu, experiment: &'a Experiment, generator: &'a Wgsl) -> Self {
        let layouts = gpu.layouts_to_try(experiment, None);
        Self { gpu, experiment, generator, layouts, opened: None, failed_kernels: Vec::new() }
    }

    pub fn draw(&mut self, line: Line, draws: usize, expected: Option<&Numbers>) -> Result<Numbers> {
        while !self.layouts.is_empty() {
            let reason = match self.draw_line(line, draws) {
                Ok(numbers) => {
                    let differing = expected.and_then(|expected| {
                        expected.words.iter().zip(&numbers.words).position(|(a, b)| a != b)
                    });
                    let Some(place) = differing else { return Ok(numbers) };
                    let thread = line.thread(place % line.count);
                    with_advice(
                        &self.experiment.draws,
                        format!("the numbers of {thread} differ from the CPU's"),
                    )
                }
                Err(Error::Gpu(reason)) => reason,
                Err(mistake) => return Err(mistake),
            };
            self.opened = None;
            self.failed_kernels
                .push(FailedKernel { kernel: self.layouts.remove(0).kind.name().to_owned(), reason });
        }
        let failures: Vec<String> = self.failed_kernels.iter().map(FailedKernel::to_string).collect();
        Err(Error::Gpu(format!("on {}, {}", self.gpu.adapter, failures.join("; and "))))
    }

    fn open(&self) -> Result<(Device, Buffers)> {
        let consumer = Consumer {
            constants: vec![("DRAWN", SUMMARY_COUNTERS as u32)],
            shaders: &[include_str!("../../../shaders/user_numbers.wgsl")],
            stretch: 1,
            mask_iterations: 0,
            dispatch_iterations: 0,
            audit: 0..0,
            counters: SUMMARY_COUNTERS + MOST_THREAD_ROUNDS * ROUND / 2,
        };
        let layout = self.layouts[0].clone();
        let text = layout.text.clone().expect("the layout of a generator in WGSL has a text");
        let program = self.gpu.hooks.program(Program::around(
            self.generator,
            &text,
            layout,
            consumer,
            SHARED_SLOTS,
            "",
        ));
        let device = Device::open(&self.gpu.adapter, &program, Failure::default())?;
        let threads = MOST_THREAD_ROUNDS.min(1 << (MOST_STATE_WORDS / program.layout.slots).ilog2());
        let buffers = device.allocate(threads as u32, program.layout.slots, program.counters());
        let buffers = buffers.ok_or_else(|| device.out_of_memory())?;
        Ok((device, buffers))
    }

    fn draw_line(&mut self, line: Line, draws: usize) -> Result<Numbers> {
        let (device, buffers) = self.opened.take().map_or_else(|| self.open(), Ok)?;
        let batches = line
            .pieces(buffers.streams as usize)
            .map(|piece| self.draw_batch(&device, &buffers, piece, draws));
        let numbers = batches.collect::<Result<_>>().map(Numbers::joined);
        self.opened = Some((device, buffers));
        numbers
    }

    fn draw_batch(&self, device: &Device, buffers: &Buffers, line: Line, draws: usize) -> Result<Numbers> {
        let rounds = (MOST_THREAD_ROUNDS / line.count).min(MOST_ROUNDS).min(draws.div_ceil(ROUND)).max(1);
        let batch = Batch {
            seed: line.first.seed,
            first_stream: line.first.stream,
            streams: line.count as u32,
            rounds: rounds as u32,
            is_across_seeds: (line.axis == Axis::Seeds).into(),
            ..bytemuck::Zeroable::zeroed()
        };
        let mut words = Vec::new();
        for before in (0..draws).step_by(rounds * ROUND) {
            let submission = device.submit(buffers, batch, before == 0, batch.rounds)?;
            let mut totals = device.collect(buffers, submission, || false)?.expect("nothing stops it");
            mistakes::take(&mut totals, &self.experiment.draws, |invocation| line.thread(invocation))?;
            let workgroups = (batch.rounds + u32::from(before == 0)) * batch.streams.div_ceil(GROUP);
            require([(totals[GROUPS_DONE] == u64::from(workgroups), "some workgroups did not finish")])?;
            let new: &[u32] = bytemuck::cast_slice(&totals[SUMMARY_COUNTERS..]);
            words.extend(&new[..line.count * (draws - before).min(rounds * ROUND)]);
        }
        Ok(Numbers { threads: line.count, words })
    }
}
