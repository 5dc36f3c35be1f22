//! The GPU engine. A kernel that fails its start-up check gives way to the next one that can run the job. A batch that fails
//! a later check is thrown away and done again on a fresh device.

mod backend;
mod check;
mod choice;
mod clusters;
#[cfg(test)]
mod faults;
mod hooks;
pub(super) mod job;
mod numbers;
#[cfg(test)]
mod races;
mod run;
mod target;
#[cfg(test)]
pub(super) mod test_hooks;
mod walks;
mod write;

use std::{
    any::Any,
    ops::Range,
    panic::{self, AssertUnwindSafe},
    time::Duration,
};

pub(super) use backend::Gpu;
use check::{audit::Auditor, totals::BatchTotals};
use hooks::Hooks;
use job::OnGpu;
pub(super) use numbers::GpuDrawer;
pub use run::adapter::Adapter;
use run::{
    device::{Device, Failure},
    session::{Client, Session},
    tuning,
};
use target::Target;
pub(super) use write::kind::Kind;
use write::program::Program;

use super::{
    queue::{FailedKernel, Queue},
    runnable::Runnable,
};
use crate::error::{Error, Result};

/// Failures of the same work, after which the adapter is given up.
const ATTEMPTS: u32 = 4;
/// A driver that was reset needs a moment; the pause grows with each failure.
const PAUSE: Duration = Duration::from_millis(500);

/// The WGSL that a desktop GPU runs.
pub(super) fn source(job: &impl OnGpu, preferred: Option<Kind>) -> String {
    Target::DESKTOP.program(job, preferred).source
}

fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("the GPU library gave up")
}

impl Gpu {
    pub fn work<J: Runnable>(&self, queue: &Queue<'_, J>) -> Result<()> {
        let job = queue.job;
        let numbers = queue.remaining() as f64 * job.stream_numbers();
        let is_long = numbers * job.draws().generator.steps_per_number() as f64 >= tuning::LONG_RUN_STEPS;
        let is_tuned =
            self.hooks.is_worth_tuning(is_long && self.preferred.is_none() && !self.adapter.is_software());
        let choice = is_tuned.then(|| tuning::fastest(self, queue)).flatten();
        let layouts = self.layouts_to_try(job, choice.map(|choice| choice.kind));
        let last = layouts.len() - 1;
        for (place, layout) in layouts.into_iter().enumerate() {
            let kind = layout.kind;
            queue.report_kernel(kind.name());
            let run = KernelRun {
                gpu: self,
                queue,
                program: self.hooks.program(Program::new(job, layout, self.target())),
                widening: choice.filter(|choice| choice.kind == kind).map_or(1, |choice| choice.widening),
                may_fall_back: place < last,
                owed: Vec::new(),
                failures: 0,
            };
            match run.work()? {
                KernelOutcome::Done => break,
                KernelOutcome::FailedAtStartUp(reason) => {
                    queue.report_failed_kernel(FailedKernel { kernel: kind.name().to_owned(), reason });
                }
            }
        }
        Ok(())
    }
}

enum KernelOutcome {
    /// The run has ended, or has no more work for this engine.
    Done,
    FailedAtStartUp(String),
}

/// One kernel's work on a run, on as many fresh devices as its failures call for.
struct KernelRun<'a, J: OnGpu> {
    gpu: &'a Gpu,
    queue: &'a Queue<'a, J>,
    program: Program,
    widening: u32,
    /// True while there is another kernel to try, and this one has not yet passed its start-up check.
    may_fall_back: bool,
    /// Streams that were taken from the queue and not delivered.
    owed: Vec<Range<u64>>,
    /// Failures since the batches of the last failure passed.
    failures: u32,
}

impl<J: Runnable> KernelRun<'_, J> {
    fn work(mut self) -> Result<KernelOutcome> {
        while !self.queue.is_stopped() {
            let failure = Failure::default();
            // wgpu may panic when a device is lost. The device is dropped either way.
            let attempt = panic::catch_unwind(AssertUnwindSafe(|| {
                let device = Device::open(&self.gpu.adapter, &self.program, failure.clone())?;
                self.attempt(&device).inspect_err(|_| device.ask_if_lost())
            }));
            let cause = match attempt {
                Ok(Err(Error::Gpu(cause))) => cause,
                Ok(outcome) => return outcome.map(|()| KernelOutcome::Done),
                Err(panic) => panic_message(&*panic).to_owned(),
            };
            let is_lost = failure.reason_for_loss().is_some();
            let cause = failure.reason_for_loss().unwrap_or(cause);
            // Another program can make a driver reset, so one lost device is not held against the kernel.
            let is_kernel_to_blame = !failure.is_lack_of_resources() && (!is_lost || self.failures > 0);
            if self.may_fall_back && is_kernel_to_blame {
                if is_lost {
                    self.queue.pause(self.gpu.hooks.pause(PAUSE));
                }
                return Ok(KernelOutcome::FailedAtStartUp(cause));
            }
            self.failures += 1;
            self.queue.report_fault(cause.clone());
            if self.failures == ATTEMPTS {
                return Err(Error::Gpu(format!(
                    "{} failed {ATTEMPTS} times in a row with the {} kernel, and none of that work was counted: {cause}",
                    self.gpu.adapter,
                    self.program.layout.kind.name()
                )));
            }
            self.queue.pause(self.gpu.hooks.pause(PAUSE * self.failures));
        }
        Ok(KernelOutcome::Done)
    }

    fn attempt(&mut self, device: &Device) -> Result<()> {
        let Self { gpu, queue, program, widening, may_fall_back, owed, failures } = self;
        let mut session = Session::new(gpu, program, device, *widening, queue.competes_with_cpu());
        let Some(auditor) = Auditor::after_start_up_check(queue, &mut session)? else { return Ok(()) };
        *may_fall_back = false;
        owed.retain(|streams| queue.is_wanted(streams));
        let (again, suspects) = (owed.clone(), owed.clone());
        session.serve(
            queue,
            &mut QueueClient { queue, again, suspects, owed, failures, auditor, hooks: &*gpu.hooks },
        )
    }
}

struct QueueClient<'a, J: OnGpu> {
    queue: &'a Queue<'a, J>,
    /// Streams that were taken from the queue and not delivered, and those of them not yet begun anew.
    owed: &'a mut Vec<Range<u64>>,
    again: Vec<Range<u64>>,
    /// The batches that were under way at the last failure, and have not passed since.
    suspects: Vec<Range<u64>>,
    failures: &'a mut u32,
    auditor: Auditor,
    hooks: &'a dyn Hooks,
}

impl<J: Runnable> Client<J> for QueueClient<'_, J> {
    fn take(&mut self, most: u64) -> Option<Range<u64>> {
        let Some(streams) = self.again.pop() else {
            return self.queue.take(most).inspect(|streams| self.owed.push(streams.clone()));
        };
        let cut = streams.end.min(streams.start + most);
        if cut < streams.end {
            self.again.push(cut..streams.end);
            for batches in [&mut *self.owed, &mut self.suspects] {
                batches.retain(|batch| *batch != streams);
                batches.extend([streams.start..cut, cut..streams.end]);
            }
        }
        Some(streams.start..cut)
    }

    fn made(&mut self, units: u64) {
        self.queue.report_units(units);
    }

    fn next_retry(&self) -> Option<u64> {
        self.again.last().map(|streams| streams.end - streams.start)
    }

    fn finish(&mut self, batch_totals: BatchTotals<J>) -> Result<()> {
        // A batch that is done again after a failure is always sampled.
        let is_due = self.suspects.contains(&batch_totals.streams)
            || self.auditor.can_afford(self.queue.job, &batch_totals);
        if self.queue.job.draws().generator.is_portable()
            && self.hooks.is_sampled(is_due, *self.failures)
            && !self.auditor.confirm(self.queue, &batch_totals)?
        {
            return Ok(());
        }
        self.owed.retain(|streams| *streams != batch_totals.streams);
        self.suspects.retain(|streams| *streams != batch_totals.streams && self.queue.is_wanted(streams));
        if self.suspects.is_empty() {
            *self.failures = 0;
        }
        self.queue.deliver(batch_totals.streams, batch_totals.counts);
        Ok(())
    }
}
