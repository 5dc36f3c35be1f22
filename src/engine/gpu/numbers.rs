//! The numbers of a user's generator, as a GPU makes them.

use super::{
    backend::Gpu,
    check::{audit::with_advice, mistakes, totals::SUMMARY_COUNTERS},
    job::{Consumer, require},
    run::device::{Batch, Device, Failure},
    write::{
        layout::{GROUP, Layout, SHARED_SLOTS},
        program::Program,
    },
};
use crate::{
    engine::queue::FailedKernel,
    error::{Error, Result},
    experiment::Experiment,
    wgsl::{ROUND, Wgsl},
};

/// Of one submission. Each is a dispatch of its own, so no loop limit or watchdog is in reach.
const ROUNDS: u32 = 32;
/// Must match `GROUPS_DONE` in `shaders/state.wgsl`.
const GROUPS_DONE: usize = 1;

/// The start of each stream of an experiment.
pub(crate) struct FirstNumbers {
    pub streams: Vec<Vec<u32>>,
    /// The kernels that failed before one drew these numbers.
    pub failed_kernels: Vec<FailedKernel>,
}

impl Gpu {
    /// The first `count` numbers of each stream, from the first kernel that runs and gives the `expected` ones.
    pub(in crate::engine) fn first_numbers(
        &self,
        experiment: &Experiment,
        generator: &Wgsl,
        count: usize,
        expected: Option<&[Vec<u32>]>,
    ) -> Result<FirstNumbers> {
        let mut failed_kernels = Vec::new();
        for layout in self.layouts_to_try(experiment, None) {
            let kernel = layout.kind.name().to_owned();
            let reason = match self.draw(experiment, generator, layout, count) {
                Ok(streams) => match expected
                    .and_then(|expected| expected.iter().zip(&streams).position(|(a, b)| a != b))
                {
                    Some(stream) => with_advice(
                        &experiment.draws,
                        format!("the numbers of stream {stream} differ from the CPU's"),
                    ),
                    None => return Ok(FirstNumbers { streams, failed_kernels }),
                },
                Err(Error::Gpu(reason)) => reason,
                Err(mistake) => return Err(mistake),
            };
            failed_kernels.push(FailedKernel { kernel, reason });
        }
        let failures: Vec<String> = failed_kernels.iter().map(FailedKernel::to_string).collect();
        Err(Error::Gpu(format!("on {}, {}", self.adapter, failures.join("; and "))))
    }

    fn draw(
        &self,
        experiment: &Experiment,
        generator: &Wgsl,
        layout: Layout,
        count: usize,
    ) -> Result<Vec<Vec<u32>>> {
        let (streams, each) = (experiment.streams() as u32, ROUNDS as usize * ROUND);
        let consumer = Consumer {
            constants: vec![("DRAWN", SUMMARY_COUNTERS as u32)],
            shaders: &[include_str!("../../../shaders/user_numbers.wgsl")],
            stretch: 1,
            mask_iterations: 0,
            dispatch_iterations: 0,
            audit: 0..0,
            counters: SUMMARY_COUNTERS + streams as usize * each / 2,
        };
        let text = layout.text.clone().expect("the layout of a generator in WGSL has a text");
        let program =
            self.hooks.program(Program::around(generator, &text, layout, consumer, SHARED_SLOTS, ""));
        let device = Device::open(&self.adapter, &program, Failure::default())?;
        let buffers = device.allocate(streams, program.layout.slots, program.counters());
        let buffers = buffers.ok_or_else(|| device.out_of_memory())?;
        let batch =
            Batch { seed: experiment.seed(), streams, rounds: ROUNDS, ..bytemuck::Zeroable::zeroed() };
        let mut numbers = vec![Vec::new(); streams as usize];
        for before in (0..count).step_by(each) {
            let submission = device.submit(&buffers, batch, before == 0, ROUNDS)?;
            let mut totals = device.collect(&buffers, submission, || false)?.expect("nothing stops it");
            mistakes::take(&mut totals, &experiment.draws, 0)?;
            let workgroups = (ROUNDS + u32::from(before == 0)) * streams.div_ceil(GROUP);
            require([(totals[GROUPS_DONE] == u64::from(workgroups), "some workgroups did not finish")])?;
            for (all, new) in numbers
                .iter_mut()
                .zip(bytemuck::cast_slice::<u64, u32>(&totals[SUMMARY_COUNTERS..]).chunks(each))
            {
                all.extend(&new[..each.min(count - before)]);
            }
        }
        Ok(numbers)
    }
}
