//! The GPU engine. A batch that fails a check is thrown away and done again on a fresh device.

mod check;
mod choice;
mod clusters;
#[cfg(test)]
mod faults;
mod hooks;
mod job;
mod numbers;
#[cfg(test)]
mod races;
mod run;
#[cfg(test)]
pub(super) mod test_hooks;
mod walks;
mod write;

use std::{
    any::Any,
    ops::Range,
    panic::{self, AssertUnwindSafe},
    sync::Arc,
    time::Duration,
};

use check::{audit::Auditor, totals::BatchTotals};
use choice::Target;
pub(super) use hooks::Hooks;
pub(super) use job::OnGpu;
pub use run::adapter::Adapter;
use run::{
    device::{Device, Failure},
    session::{Client, Session},
    tuning,
};
pub(super) use write::kind::Kind;

use super::{Runnable, queue::Queue};
use crate::error::{Error, Result};

/// Failures of the same work, after which the adapter is given up.
const ATTEMPTS: u32 = 4;
/// A driver that was reset needs a moment; the pause grows with each failure.
const PAUSE: Duration = Duration::from_millis(500);

#[derive(Clone, Debug)]
pub(super) struct Gpu {
    pub adapter: Adapter,
    /// Taken wherever it fits, in place of the fastest.
    pub preferred: Option<Kind>,
    pub hooks: Arc<dyn Hooks>,
}

/// The WGSL that a desktop GPU runs.
pub(super) fn source(job: &impl OnGpu, preferred: Option<Kind>) -> String {
    Target::DESKTOP.program(job, preferred).source
}

fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("the GPU library gave up")
}

impl Gpu {
    pub fn new(adapter: Adapter) -> Self {
        Self { adapter, preferred: None, hooks: Arc::new(hooks::Unchanged) }
    }

    pub fn kind(&self, job: &impl OnGpu) -> Kind {
        self.target().layout(job, self.preferred).kind
    }

    /// Every kind that can run the job, the likeliest to be fast first.
    pub fn kinds(&self, job: &impl OnGpu) -> Vec<Kind> {
        self.target().ranking(job).into_iter().map(|layout| layout.kind).collect()
    }

    fn target(&self) -> Target {
        let workgroup_bytes = self.adapter.workgroup_bytes().min(Target::DESKTOP.workgroup_bytes);
        Target {
            is_software: self.adapter.is_software(),
            is_gl: self.adapter.is_gl(),
            has_coherent_storage: self
                .adapter
                .features()
                .contains(wgpu::Features::MEMORY_DECORATION_COHERENT),
            workgroup_bytes,
        }
    }

    pub fn work<J: Runnable>(&self, queue: &Queue<'_, J>) -> Result<()> {
        let job = queue.job;
        let numbers = queue.remaining() as f64 * job.stream_numbers();
        let is_long = numbers * job.draws().generator.steps_per_number() as f64 >= tuning::LONG_RUN_STEPS;
        let is_tuned =
            self.hooks.is_worth_tuning(is_long && self.preferred.is_none() && !self.adapter.is_software());
        let choice = is_tuned.then(|| tuning::fastest(self, queue)).flatten();
        let program = self.target().program(job, choice.map(|choice| choice.kind).or(self.preferred));
        let widening = choice.map_or(1, |choice| choice.widening);
        queue.report_kernel(program.layout.kind.name());
        let (mut owed, mut failures) = (Vec::new(), 0);
        while !queue.is_stopped() {
            let failure = Failure::default();
            // wgpu may panic when a device is lost. The device is dropped either way.
            let attempt = panic::catch_unwind(AssertUnwindSafe(|| {
                let device = Device::open(&self.adapter, &program, failure.clone())?;
                let session = Session::new(self, &program, &device, widening, queue.competes_with_cpu());
                self.attempt(queue, session, &mut owed, &mut failures).inspect_err(|_| device.ask_if_lost())
            }));
            let cause = match attempt {
                Ok(Err(Error::Gpu(cause))) => cause,
                Ok(outcome) => return outcome,
                Err(panic) => panic_message(&*panic).to_owned(),
            };
            let cause = failure.reason_for_loss().unwrap_or(cause);
            failures += 1;
            queue.report_fault(cause.clone());
            if failures == ATTEMPTS {
                return Err(Error::Gpu(format!(
                    "{} failed {ATTEMPTS} times in a row, and none of that work was counted: {cause}",
                    self.adapter
                )));
            }
            queue.pause(self.hooks.pause(PAUSE * failures));
        }
        Ok(())
    }

    fn attempt<J: Runnable>(
        &self,
        queue: &Queue<'_, J>,
        mut session: Session<'_>,
        owed: &mut Vec<Range<u64>>,
        failures: &mut u32,
    ) -> Result<()> {
        let Some(auditor) = Auditor::after_start_up_check(queue, &mut session)? else { return Ok(()) };
        owed.retain(|streams| queue.is_wanted(streams));
        let (again, suspects) = (owed.clone(), owed.clone());
        session.serve(
            queue,
            &mut QueueClient { queue, again, suspects, owed, failures, auditor, hooks: &*self.hooks },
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
