//! The GPU engine. A batch that fails a check is thrown away and done again on a fresh device.

mod adapter;
mod audit;
mod device;
mod layout;
mod ledger;
mod pace;
mod program;
mod session;
#[cfg(test)]
pub(super) mod trial;
mod unroll;

use std::{
    ops::Range,
    panic::{self, AssertUnwindSafe},
    thread,
    time::Duration,
};

pub use adapter::Adapter;
use audit::Auditor;
pub(super) use layout::Kind;
use layout::Layout;
use ledger::Ledger;
use program::Program;
use session::{Client, Session};

use super::queue::Queue;
use crate::{Error, Experiment, Histogram, Result, experiment::StreamSet};

/// Failures of the same work, after which the run stops.
const ATTEMPTS: u32 = 4;
/// A driver that was reset needs a moment; the pause grows with each failure.
const PAUSE: Duration = Duration::from_millis(if cfg!(test) { 0 } else { 500 });

#[derive(Clone, Debug)]
pub(super) struct Gpu {
    pub adapter: Adapter,
    /// Taken wherever it fits, in place of the fastest.
    pub preferred: Option<Kind>,
    #[cfg(test)]
    pub trial: trial::Trial,
}

fn layout(experiment: &Experiment, preferred: Option<Kind>) -> Layout {
    let fitting = preferred.into_iter().chain(Kind::ALL).find_map(|kind| Layout::new(experiment, kind));
    fitting.expect("the general kernel fits everything")
}

pub(super) fn source(experiment: &Experiment, preferred: Option<Kind>) -> String {
    Program::new(experiment, layout(experiment, preferred)).source
}

impl Gpu {
    pub fn new(adapter: Adapter) -> Self {
        Self {
            adapter,
            preferred: None,
            #[cfg(test)]
            trial: trial::Trial::default(),
        }
    }

    pub fn kind(&self, experiment: &Experiment) -> Kind {
        layout(experiment, self.preferred).kind
    }

    pub fn work(&self, queue: &Queue<'_>) -> Result<()> {
        let program = Program::new(queue.experiment, layout(queue.experiment, self.preferred));
        let (mut owed, mut failures) = (Vec::new(), 0);
        while queue.remaining() > 0 || !owed.is_empty() {
            // wgpu may panic when a device is lost. The device is dropped either way.
            let attempt = panic::catch_unwind(AssertUnwindSafe(|| {
                self.attempt(queue, &program, &mut owed, &mut failures)
            }));
            let cause = match attempt {
                Ok(Err(Error::Gpu(cause))) => cause,
                Ok(outcome) => return outcome,
                Err(_) => "the GPU library gave up".to_owned(),
            };
            failures += 1;
            queue.report_fault(cause.clone());
            if failures == ATTEMPTS {
                return Err(Error::Gpu(format!(
                    "{} failed {ATTEMPTS} times in a row, and none of that work was counted: {cause}; \
                     try another adapter or the cpu backend",
                    self.adapter
                )));
            }
            thread::sleep(PAUSE * failures);
        }
        Ok(())
    }

    fn attempt(
        &self,
        queue: &Queue<'_>,
        program: &Program,
        owed: &mut Vec<Range<u64>>,
        failures: &mut u32,
    ) -> Result<()> {
        let mut session = Session::open(self, program)?;
        let experiment = audit::rehearsal(queue.experiment)?;
        let histogram = Histogram::new(experiment.max_length());
        let mut rehearsal = Rehearsal { queue, pending: StreamSet::of(0..experiment.streams()), histogram };
        session.serve(&experiment, &mut rehearsal)?;
        if queue.is_stopped() {
            return Ok(());
        }
        let auditor = Auditor::after(&experiment, &rehearsal.histogram)?;
        let mut run = Run {
            queue,
            again: owed.clone(),
            suspects: owed.clone(),
            owed,
            failures,
            auditor,
            #[cfg(test)]
            trial: &self.trial,
        };
        session.serve(queue.experiment, &mut run)
    }
}

struct Rehearsal<'a> {
    queue: &'a Queue<'a>,
    pending: StreamSet,
    histogram: Histogram,
}

impl Client for Rehearsal<'_> {
    fn remaining(&self) -> u64 {
        self.pending.len()
    }

    fn take(&mut self, most: u64) -> Option<Range<u64>> {
        self.pending.take(most)
    }

    fn finish(&mut self, ledger: Ledger) -> Result<()> {
        self.histogram.add(&ledger.histogram);
        Ok(())
    }

    fn is_stopped(&self) -> bool {
        self.queue.is_stopped()
    }
}

struct Run<'a> {
    queue: &'a Queue<'a>,
    /// Streams that were taken from the queue and not delivered, and those of them not yet begun anew.
    owed: &'a mut Vec<Range<u64>>,
    again: Vec<Range<u64>>,
    /// The batches that were under way at the last failure, and have not passed since.
    suspects: Vec<Range<u64>>,
    failures: &'a mut u32,
    auditor: Auditor,
    #[cfg(test)]
    trial: &'a trial::Trial,
}

impl Client for Run<'_> {
    fn remaining(&self) -> u64 {
        self.queue.remaining()
    }

    fn take(&mut self, most: u64) -> Option<Range<u64>> {
        self.again.pop().or_else(|| self.queue.take(most).inspect(|streams| self.owed.push(streams.clone())))
    }

    fn finish(&mut self, ledger: Ledger) -> Result<()> {
        // A batch that is done again after a failure is always sampled.
        let sampled = self.suspects.contains(&ledger.streams)
            || self.auditor.can_afford(self.queue.experiment, &ledger);
        #[cfg(test)]
        let sampled = sampled || self.trial.audits_until_a_failure && *self.failures == 0;
        if sampled {
            self.auditor.recompute(self.queue.experiment, &ledger)?;
        }
        self.owed.retain(|streams| *streams != ledger.streams);
        self.suspects.retain(|streams| *streams != ledger.streams);
        if self.suspects.is_empty() {
            *self.failures = 0;
        }
        self.queue.deliver(ledger.streams, ledger.histogram);
        Ok(())
    }

    fn is_stopped(&self) -> bool {
        self.queue.is_stopped()
    }
}
