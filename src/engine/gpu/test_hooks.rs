//! Forced sizes and injected faults, for the tests.

use std::{
    any::Any,
    ops::Range,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, AtomicU32, Ordering},
    },
    thread,
    time::Duration,
};

use super::{Kind, choice::Choice, hooks::Hooks, write::program::Program};
use crate::engine::{Adapter, Backend, Engine};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::engine) enum Fault {
    DroppedDispatch,
    DestroyedDevice,
    FlippedBit,
    /// Wrong counts that keep both the walks and their summed length.
    Miscount,
    /// The same, in one batch alone.
    MiscountFrom(u64),
    /// Wolff chains report one number too many, which no sum shows.
    ExtraNumber,
    /// The streams stay busy, and no walk ever ends.
    Endless,
    /// Each submission takes so much longer.
    Slow(Duration),
}

/// What a driver's compiler does to a kernel.
#[derive(Clone, Copy, Debug)]
pub(in crate::engine) enum CompilerFault {
    Rejects,
    /// The streams are seeded wrongly, so the counts add up but differ from the CPU's.
    Miscompiles,
}

#[derive(Debug, Default)]
pub(in crate::engine) struct TestHooks {
    pub batch: Option<u64>,
    pub rounds: Option<u32>,
    pub audits_until_a_failure: bool,
    /// What goes wrong, and in which submissions.
    pub fault: Option<(Fault, Range<u32>)>,
    pub submissions: AtomicU32,
    pub broken_kernels: Vec<(Kind, CompilerFault)>,
    /// Kernels are timed, and this one is reported as the fastest.
    pub favoured: Option<Kind>,
    /// While this is set, no batch of `held_from_streams` or more is submitted, and `is_waiting` says when one waits.
    pub is_held: Arc<AtomicBool>,
    pub held_from_streams: u32,
    pub is_waiting: Arc<AtomicBool>,
    /// From which submission on there is memory for how many streams, the earliest first.
    pub memory: Vec<(u32, u32)>,
    pub reserved: Arc<AtomicU32>,
    /// Each batch, once for each of its submissions.
    pub batches: Arc<Mutex<Vec<Range<u64>>>>,
}

struct Reservation {
    streams: u32,
    of: Arc<AtomicU32>,
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.of.fetch_sub(self.streams, Ordering::Relaxed);
    }
}

impl TestHooks {
    pub fn on(self, adapter: &Adapter) -> Engine {
        let mut engine = Engine::gpu(adapter.clone());
        let Backend::Gpu(gpu) = &mut engine.backend else { unreachable!() };
        gpu.hooks = Arc::new(self);
        engine
    }

    fn due(&self) -> Option<Fault> {
        let (fault, when) = self.fault.as_ref()?;
        when.contains(&self.submissions.load(Ordering::Relaxed)).then_some(*fault)
    }
}

impl Hooks for TestHooks {
    fn program(&self, mut program: Program) -> Program {
        match self.broken_kernels.iter().find(|(kind, _)| *kind == program.layout.kind) {
            Some((_, CompilerFault::Rejects)) => program.source += "no WGSL",
            Some((_, CompilerFault::Miscompiles)) => {
                program.source = program.source.replace("batch.seed", "(~batch.seed)")
            }
            None => {}
        }
        program
    }

    fn batch_streams(&self, streams: u64) -> u64 {
        self.batch.unwrap_or(streams)
    }

    fn reserve(&self, streams: u32) -> Option<Box<dyn Any>> {
        let now = self.memory.iter().rfind(|(from, _)| *from <= self.submissions.load(Ordering::Relaxed));
        let reserved = self.reserved.fetch_add(streams, Ordering::Relaxed) + streams;
        let reservation = Box::new(Reservation { streams, of: self.reserved.clone() });
        now.is_none_or(|&(_, room)| reserved <= room).then_some(reservation)
    }

    /// Faults and shortages are tied to the number of a submission, so that must not depend on the machine's speed.
    fn submission_time(&self, measured: Duration) -> Duration {
        if self.fault.is_some() || !self.memory.is_empty() { Duration::from_millis(1) } else { measured }
    }

    fn rounds_per_dispatch(&self, rounds: u32) -> u32 {
        self.rounds.unwrap_or(rounds).min(rounds)
    }

    fn dispatches(&self, dispatches: u32, streams: u32, device: &wgpu::Device) -> u32 {
        while self.is_held.load(Ordering::Relaxed) && streams >= self.held_from_streams {
            self.is_waiting.store(true, Ordering::Relaxed);
            thread::sleep(Duration::from_millis(10));
        }
        self.submissions.fetch_add(1, Ordering::Relaxed);
        if self.due() == Some(Fault::DestroyedDevice) {
            device.destroy();
        }
        dispatches - u32::from(self.due() == Some(Fault::DroppedDispatch))
    }

    fn totals(&self, mut totals: Vec<u64>, streams: &Range<u64>, audit: &Range<usize>) -> Vec<u64> {
        self.batches.lock().unwrap().push(streams.clone());
        let (audit, histogram) = (audit.start, audit.end);
        match self.due() {
            Some(Fault::FlippedBit) => totals[histogram + 7] ^= 4,
            Some(Fault::MiscountFrom(stream)) if stream != streams.start => {}
            Some(Fault::Miscount | Fault::MiscountFrom(_)) if totals[audit + 2] >= 2 => {
                for start in [audit, histogram] {
                    totals[start + 1] += 1;
                    totals[start + 2] -= 2;
                    totals[start + 3] += 1;
                }
            }
            Some(Fault::Endless) => {
                totals[2..].fill(0);
                totals[3] = 1;
            }
            Some(Fault::ExtraNumber) if totals[audit] > 0 => {
                [audit, histogram].into_iter().for_each(|start| totals[start + 1] += 1);
            }
            Some(Fault::Slow(delay)) => thread::sleep(delay),
            _ => {}
        }
        totals
    }

    fn is_sampled(&self, is_due: bool, failures: u32) -> bool {
        is_due || self.audits_until_a_failure && failures == 0
    }

    fn is_worth_tuning(&self, _is_long: bool) -> bool {
        self.favoured.is_some()
    }

    fn speed(&self, of: Choice, units_per_second: f64) -> f64 {
        assert!(units_per_second > 0.0);
        if self.favoured == Some(of.kind) { 2.0 } else { 1.0 }
    }

    fn pause(&self, _after_failure: Duration) -> Duration {
        Duration::ZERO
    }
}
