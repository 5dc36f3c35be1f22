//! The streams that are left to do, shared by all who work on them, and what they hand back.

use std::{
    ops::Range,
    sync::{
        Mutex,
        atomic::{AtomicBool, Ordering},
    },
};

use crate::{Experiment, Histogram, experiment::StreamSet};

/// What one engine has finished since it was last asked.
#[derive(Default)]
pub(crate) struct Harvest {
    pub streams: Vec<Range<u64>>,
    pub histogram: Option<Histogram>,
    /// Batches that failed a check and were thrown away.
    pub faults: Vec<String>,
}

/// One engine's view of a run.
pub(super) struct Queue<'a> {
    pub experiment: &'a Experiment,
    pending: &'a Mutex<StreamSet>,
    stopped: &'a AtomicBool,
    harvest: Mutex<Harvest>,
}

const POISONED: &str = "another worker panicked";

impl<'a> Queue<'a> {
    pub fn new(experiment: &'a Experiment, pending: &'a Mutex<StreamSet>, stopped: &'a AtomicBool) -> Self {
        Self { experiment, pending, stopped, harvest: Mutex::default() }
    }

    /// At most so many streams, which the caller must deliver unless the run stops.
    pub fn take(&self, most: u64) -> Option<Range<u64>> {
        if self.is_stopped() {
            return None;
        }
        self.pending.lock().expect(POISONED).take(most)
    }

    pub fn remaining(&self) -> u64 {
        self.pending.lock().expect(POISONED).len()
    }

    pub fn deliver(&self, streams: Range<u64>, histogram: Histogram) {
        let mut harvest = self.harvest.lock().expect(POISONED);
        harvest.streams.push(streams);
        match &mut harvest.histogram {
            Some(sum) => sum.add(&histogram),
            none => *none = Some(histogram),
        }
    }

    pub fn report_fault(&self, fault: String) {
        self.harvest.lock().expect(POISONED).faults.push(fault);
    }

    pub fn harvest(&self) -> Harvest {
        std::mem::take(&mut self.harvest.lock().expect(POISONED))
    }

    pub fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }
}
