//! Lets a long run time the kernels and batch sizes that could be the fastest on its adapter.
//! Nothing from these trials is counted.

use std::{
    ops::Range,
    panic::{self, AssertUnwindSafe},
    time::{Duration, Instant},
};

use super::{
    device::{Device, Failure},
    session::{Client, Session},
};
use crate::{
    engine::{
        gpu::{
            backend::Gpu,
            check::totals::BatchTotals,
            choice::Choice,
            job::OnGpu,
            write::{layout::Layout, program::Program},
        },
        queue::Queue,
    },
    error::Result,
};

/// A run of so many steps of its rules takes even a fast GPU far longer than the trials do.
pub(in crate::engine::gpu) const LONG_RUN_STEPS: f64 = 1e14;
/// Batches of the usual size, and of so many times as many streams.
const WIDENINGS: [u32; 2] = [1, 4];
/// The first submissions compile the kernel, seed it and find its pace. Timing begins after them.
const WARM_UP: u32 = 6;
const TRIAL_TIME: Duration = Duration::from_millis(300);
/// A later candidate must win by this factor, which is more than the timings scatter.
const CLEAR_WIN: f64 = 1.05;

struct Timing<'a, J: OnGpu> {
    queue: Queue<'a, J>,
    submissions: u32,
    began: Instant,
    units: u64,
    speed: f64,
}

impl<J: OnGpu> Client<J> for Timing<'_, J> {
    fn take(&mut self, most: u64) -> Option<Range<u64>> {
        self.queue.take(most)
    }

    fn finish(&mut self, batch: BatchTotals<J>) -> Result<()> {
        self.queue.deliver(batch.streams, batch.counts);
        Ok(())
    }

    fn made(&mut self, units: u64) {
        self.submissions += 1;
        if self.submissions <= WARM_UP {
            self.began = Instant::now();
            return;
        }
        self.units += units;
        self.speed = self.units as f64 / self.began.elapsed().as_secs_f64();
        if self.began.elapsed() >= TRIAL_TIME {
            self.queue.stop();
        }
    }
}

/// Units per second for each widening. A kernel that fails here is simply not chosen.
fn speeds<J: OnGpu>(gpu: &Gpu, queue: &Queue<'_, J>, layout: Layout) -> Result<Vec<(f64, Choice)>> {
    let (job, kind) = (queue.job, layout.kind);
    let program = Program::new(job, layout, gpu.target());
    let device = Device::open(&gpu.adapter, &program, Failure::default())?;
    let time = |widening: u32| {
        let schedule = queue.side_run(job, 0..job.quota().streams());
        let mut timing =
            Timing { queue: schedule.queue(0), submissions: 0, began: Instant::now(), units: 0, speed: 0.0 };
        Session::new(gpu, &program, &device, widening, false).serve(&schedule.queue(0), &mut timing)?;
        let choice = Choice { kind, widening };
        Ok((gpu.hooks.speed(choice, timing.speed), choice))
    };
    WIDENINGS.into_iter().map(time).collect()
}

/// Among the two kernels that are likeliest to be fast; and the likeliest in which each invocation has a stream, if
/// neither is such.
pub(in crate::engine::gpu) fn fastest<J: OnGpu>(gpu: &Gpu, queue: &Queue<'_, J>) -> Option<Choice> {
    let mut ranking = gpu.target().ranking(queue.job);
    // The two texts of a generator that is not portable may give different counts, which must not depend on a timing.
    if !queue.job.draws().generator.is_portable() {
        ranking.truncate(1);
    }
    let by_invocations = ranking.iter().position(|layout| !layout.kind.by_workgroups());
    let places = ranking.into_iter().enumerate();
    let layouts =
        places.filter(|&(place, _)| place < 2 || Some(place) == by_invocations).map(|(_, layout)| layout);
    let tried = layouts
        .filter_map(|layout| panic::catch_unwind(AssertUnwindSafe(|| speeds(gpu, queue, layout))).ok()?.ok());
    tried
        .flatten()
        .reduce(|best, next| if next.0 > CLEAR_WIN * best.0 { next } else { best })
        .map(|(_, choice)| choice)
}
