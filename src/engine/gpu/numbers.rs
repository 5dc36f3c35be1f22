//! The numbers of a user's generator, as a GPU makes them.

use super::{
    Gpu,
    check::{mistakes, totals::SUMMARY_COUNTERS},
    job::{Consumer, require},
    run::device::{Batch, Device, Failure},
    write::{
        layout::{GROUP, SHARED_SLOTS},
        program::Program,
    },
};
use crate::{
    error::{Error, Result},
    experiment::Experiment,
    wgsl::{ROUND, Wgsl},
};

/// Of one submission. Each is a dispatch of its own, so no loop limit or watchdog is in reach.
const ROUNDS: u32 = 32;
/// Must match `GROUPS_DONE` in `shaders/state.wgsl`.
const GROUPS_DONE: usize = 1;

impl Gpu {
    /// So many of each of the experiment's streams.
    pub(in crate::engine) fn first_numbers(
        &self,
        experiment: &Experiment,
        generator: &Wgsl,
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
        let layout = self.target().layout(experiment, self.preferred);
        let text = layout.text.clone().expect("the layout of a generator in WGSL has a text");
        let program = Program::around(generator, &text, layout, consumer, SHARED_SLOTS, "");
        let device = Device::open(&self.adapter, &program, Failure::default())?;
        let buffers = device.allocate(streams, program.layout.slots, program.counters());
        let buffers = buffers.ok_or_else(|| Error::Gpu("the device is out of memory".into()))?;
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
