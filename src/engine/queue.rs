//! The streams that are left to do, shared by all who work on them, and what they hand back.
//!
//! An engine that finds no fresh streams walks those that others still hold. A batch counts for
//! whichever engine has walked all of it first, so a slow device cannot hold up the end of a run.

use std::{
    fmt,
    ops::Range,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use serde::{Deserialize, Serialize};

use crate::experiment::{Counts, Job, StreamSet};

/// A GPU kernel that did not compile or failed its start-up check, so that another one took its place.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FailedKernel {
    /// Its name, as [`Engine::kernel`](crate::Engine::kernel) gives it.
    pub kernel: String,
    /// What went wrong.
    pub reason: String,
}

impl fmt::Display for FailedKernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the {} kernel failed, and another one took over: {}", self.kernel, self.reason)
    }
}

/// What one engine has finished since it was last asked.
pub(crate) struct FinishedWork<C> {
    pub streams: Vec<Range<u64>>,
    pub counts: Option<C>,
    /// Batches that failed a check and were thrown away.
    pub faults: Vec<String>,
    pub failed_kernels: Vec<FailedKernel>,
    /// Why the engine has left the run to the others.
    pub dropped: Option<String>,
    /// The kernel that a GPU settled on, once it has.
    pub kernel: Option<&'static str>,
}

impl<C> FinishedWork<C> {
    fn none(kernel: Option<&'static str>) -> Self {
        Self {
            streams: Vec::new(),
            counts: None,
            faults: Vec::new(),
            failed_kernels: Vec::new(),
            dropped: None,
            kernel,
        }
    }
}

/// What an engine runs on, as far as that matters to the others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Processor {
    Cpu,
    SoftwareGpu,
    HardwareGpu,
}

struct Participant<C> {
    processor: Processor,
    has_left: bool,
    streams_finished: u64,
    finished: FinishedWork<C>,
}

/// One engine's way through a batch.
struct Attempt<C> {
    engine: usize,
    not_begun: StreamSet,
    streams_left: u64,
    counts: Option<C>,
}

struct OpenBatch<C> {
    streams: Range<u64>,
    attempts: Vec<Attempt<C>>,
}

struct QueueState<C> {
    fresh: StreamSet,
    open: Vec<OpenBatch<C>>,
    engines: Vec<Participant<C>>,
}

/// The state of one run.
pub(super) struct Schedule<J: Job> {
    job: J,
    state: Mutex<QueueState<J::Counts>>,
    /// Units made so far, in finished streams or not, where streams are long. It is only for show.
    units_made: AtomicU64,
    /// This run's own flag, then those of the runs that it is a part of.
    stop_flags: Vec<Arc<AtomicBool>>,
}

impl<J: Job> Schedule<J> {
    pub fn new(job: &J, streams: StreamSet, processors: &[Processor]) -> Self {
        let participant = |&processor: &Processor| Participant {
            processor,
            has_left: false,
            streams_finished: 0,
            finished: FinishedWork::none(None),
        };
        let stop_flags = vec![Arc::new(AtomicBool::new(streams.len() == 0))];
        let state = QueueState {
            fresh: streams,
            open: Vec::new(),
            engines: processors.iter().map(participant).collect(),
        };
        Self { job: job.clone(), state: Mutex::new(state), units_made: AtomicU64::new(0), stop_flags }
    }

    pub fn queue(&self, engine: usize) -> Queue<'_, J> {
        Queue { job: &self.job, schedule: self, engine }
    }

    /// A worker's panic is passed on by whoever waits for it, so a poisoned lock adds nothing.
    fn state(&self) -> MutexGuard<'_, QueueState<J::Counts>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Each engine's work since the last call.
    pub fn collect(&self) -> Vec<FinishedWork<J::Counts>> {
        self.state()
            .engines
            .iter_mut()
            .map(|engine| {
                let fresh = FinishedWork::none(engine.finished.kernel);
                std::mem::replace(&mut engine.finished, fresh)
            })
            .collect()
    }

    /// Those that are not recorded count as the same share of those that are.
    pub fn units_made(&self) -> u64 {
        let recorded = self.job.quota().of(0..1) as f64 / self.job.units_made(0..1) as f64;
        (self.units_made.load(Ordering::Relaxed) as f64 * recorded) as u64
    }

    pub fn is_done(&self) -> bool {
        let state = self.state();
        state.open.is_empty() && state.fresh.len() == 0
    }

    pub fn stop(&self) {
        self.stop_flags[0].store(true, Ordering::Relaxed);
    }

    /// Whether all is done, or nobody wants the rest.
    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.stop_flags.iter().any(|flag| flag.load(Ordering::Relaxed))
    }
}

/// One engine's view of a run.
pub(crate) struct Queue<'a, J: Job> {
    pub job: &'a J,
    schedule: &'a Schedule<J>,
    engine: usize,
}

fn add<C: Counts>(sum: &mut Option<C>, counts: C) {
    match sum {
        Some(sum) => sum.add(&counts),
        None => *sum = Some(counts),
    }
}

impl<J: Job> Queue<'_, J> {
    /// A run of its own for one engine, such as a check, which stops when this one does.
    pub(super) fn side_run(&self, job: &J, streams: Range<u64>) -> Schedule<J> {
        let mut schedule = Schedule::new(job, StreamSet::of(streams), &[Processor::Cpu]);
        schedule.stop_flags.extend(self.schedule.stop_flags.iter().cloned());
        schedule
    }

    /// At most so many streams. `None` means that this engine has begun all that are not done.
    pub fn take(&self, most: u64) -> Option<Range<u64>> {
        if self.is_stopped() {
            return None;
        }
        let state = &mut *self.schedule.state();
        let mut batches = match state.fresh.take(most) {
            Some(streams) => {
                state.open.push(OpenBatch { streams, attempts: Vec::new() });
                let newest = state.open.len() - 1;
                state.open[newest..].iter_mut()
            }
            None => state.open.iter_mut(),
        };
        batches.find_map(|OpenBatch { streams, attempts }| {
            if attempts.iter().all(|attempt| attempt.engine != self.engine) {
                let not_begun = StreamSet::of(streams.clone());
                attempts.push(Attempt {
                    engine: self.engine,
                    streams_left: not_begun.len(),
                    not_begun,
                    counts: None,
                });
            }
            attempts.iter_mut().find(|attempt| attempt.engine == self.engine)?.not_begun.take(most)
        })
    }

    /// The streams that this engine has not begun.
    pub fn remaining(&self) -> u64 {
        let state = self.schedule.state();
        let not_begun = |batch: &OpenBatch<J::Counts>| {
            let ours = batch.attempts.iter().find(|attempt| attempt.engine == self.engine);
            ours.map_or(batch.streams.end - batch.streams.start, |attempt| attempt.not_begun.len())
        };
        state.fresh.len() + state.open.iter().map(not_begun).sum::<u64>()
    }

    /// Whether no other engine has finished these streams meanwhile.
    pub fn is_wanted(&self, streams: &Range<u64>) -> bool {
        self.schedule.state().open.iter().any(|batch| batch.streams.contains(&streams.start))
    }

    /// Hands in streams from `take`. They are ignored if another engine came first.
    pub fn deliver(&self, streams: Range<u64>, counts: J::Counts) {
        let state = &mut *self.schedule.state();
        let Some(index) = state.open.iter().position(|batch| batch.streams.contains(&streams.start)) else {
            return;
        };
        let ours = state.open[index].attempts.iter_mut().find(|attempt| attempt.engine == self.engine);
        let attempt = ours.expect("an engine delivers only what it took");
        add(&mut attempt.counts, counts);
        attempt.streams_left -= streams.end - streams.start;
        let is_whole = attempt.streams_left == 0;
        if let Some(counts) = attempt.counts.take_if(|_| is_whole) {
            let (streams, engine) = (state.open.remove(index).streams, &mut state.engines[self.engine]);
            engine.streams_finished += streams.end - streams.start;
            engine.finished.streams.push(streams);
            add(&mut engine.finished.counts, counts);
        }
        if state.open.is_empty() && state.fresh.len() == 0 {
            self.stop();
        }
    }

    /// Short streams show their progress by finishing, and are spared the shared counter.
    #[inline]
    pub fn report_units(&self, units: u64) {
        const LONG_STREAM_NUMBERS: f64 = 1e7;
        if self.job.stream_numbers() > LONG_STREAM_NUMBERS {
            self.schedule.units_made.fetch_add(units, Ordering::Relaxed);
        }
    }

    pub fn report_kernel(&self, kernel: &'static str) {
        self.schedule.state().engines[self.engine].finished.kernel = Some(kernel);
    }

    pub fn report_fault(&self, fault: String) {
        self.schedule.state().engines[self.engine].finished.faults.push(fault);
    }

    pub fn report_failed_kernel(&self, failed: FailedKernel) {
        self.schedule.state().engines[self.engine].finished.failed_kernels.push(failed);
    }

    /// Leaves the run to the other engines, and says whether there are any.
    pub fn leave(&self, reason: String) -> bool {
        let state = &mut *self.schedule.state();
        for batch in &mut state.open {
            batch.attempts.retain(|attempt| attempt.engine != self.engine);
        }
        for batch in state.open.extract_if(.., |batch| batch.attempts.is_empty()) {
            state.fresh.insert(batch.streams).expect("an open batch is not fresh");
        }
        let engine = &mut state.engines[self.engine];
        (engine.has_left, engine.finished.dropped) = (true, Some(reason));
        state.engines.iter().any(|engine| !engine.has_left)
    }

    /// How many of this engine's threads should idle so that the GPUs are fed and audited without
    /// delay: one for each GPU, once the GPUs have done more than this engine.
    pub fn threads_to_spare(&self) -> usize {
        let state = self.schedule.state();
        let gpus = state
            .engines
            .iter()
            .filter(|engine| engine.processor == Processor::HardwareGpu && !engine.has_left);
        let theirs: u64 = gpus.clone().map(|engine| engine.streams_finished).sum();
        if theirs > state.engines[self.engine].streams_finished { gpus.count() } else { 0 }
    }

    /// Whether this is a software adapter that takes its time from a CPU engine of the same run.
    pub fn competes_with_cpu(&self) -> bool {
        let engines = &self.schedule.state().engines;
        engines[self.engine].processor == Processor::SoftwareGpu
            && engines.iter().any(|engine| engine.processor == Processor::Cpu)
    }

    /// Sleeps, but not beyond the end of the run.
    pub fn pause(&self, time: Duration) {
        let began = Instant::now();
        while let Some(left) = time.checked_sub(began.elapsed()).filter(|_| !self.is_stopped()) {
            thread::sleep(left.min(Duration::from_millis(10)));
        }
    }

    pub fn stop(&self) {
        self.schedule.stop();
    }

    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.schedule.is_stopped()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{experiment::Experiment, histogram::Histogram};

    fn schedule(processors: &[Processor]) -> Schedule<Experiment> {
        let experiment = Experiment::builder("r250".parse().unwrap()).build().unwrap();
        Schedule::new(&experiment, StreamSet::of(0..100), processors)
    }

    fn deliver(queue: &Queue<'_, Experiment>, streams: Range<u64>) {
        queue.deliver(streams.clone(), Histogram::from_parts(vec![streams.end - streams.start], 0, 0));
    }

    fn walks(schedule: &Schedule<Experiment>) -> Vec<u64> {
        schedule.collect().iter().map(|work| work.counts.as_ref().map_or(0, Histogram::walks)).collect()
    }

    #[test]
    fn a_batch_counts_once_for_whoever_finishes_it_first() {
        for (pieces, expected) in [(2, [90, 10]), (3, [0, 100])] {
            let schedule = schedule(&[Processor::HardwareGpu, Processor::Cpu]);
            let (slow, fast) = (schedule.queue(0), schedule.queue(1));
            let held = slow.take(90).unwrap();
            (0..=pieces).for_each(|_| deliver(&fast, fast.take(30).unwrap()));
            assert_eq!(slow.is_wanted(&held), pieces == 2);
            deliver(&slow, held);
            assert!(schedule.is_stopped());
            assert_eq!(walks(&schedule), expected);
        }
    }

    #[test]
    fn the_cpu_spares_a_thread_only_for_a_gpu_that_outruns_it() {
        let schedule = schedule(&[Processor::HardwareGpu, Processor::Cpu]);
        let (gpu, cpu) = (schedule.queue(0), schedule.queue(1));
        deliver(&cpu, cpu.take(10).unwrap());
        deliver(&gpu, gpu.take(5).unwrap());
        assert_eq!(cpu.threads_to_spare(), 0);
        deliver(&gpu, gpu.take(20).unwrap());
        assert_eq!(cpu.threads_to_spare(), 1);
        let lost = gpu.take(20).unwrap();
        assert!(gpu.leave("lost".into()));
        assert_eq!((cpu.threads_to_spare(), cpu.take(20)), (0, Some(lost)));
    }
}
