//! `verify --time`: the cases again and again, with new seeds and as many streams as fill a device.
//!
//! A GPU is compared with the tuned CPU engine, which has just been compared with the reference and is far faster. With no
//! GPU, the CPU's kernels are compared with the reference.

use std::{
    collections::VecDeque,
    time::{Duration, Instant},
};

use lagwalk::{Engine, Result};

use super::{
    cases::Case,
    comparison::{Comparisons, Outcome, Run, RunOptions},
};
use crate::cli::{
    interrupt::Interrupt,
    kind::Kind,
    timing::{GPU_STREAMS, PROCESSOR_STREAMS},
};

/// Two full batches of a software adapter.
const SOFTWARE_STREAMS: u64 = 8192;
/// The steps of each stream in a case's first run. Later runs grow by at most `MOST_GROWTH` at a time.
const FIRST_STREAM_STEPS: f64 = 1000.0;
const MOST_GROWTH: f64 = 16.0;
/// Runs grow until each case can have about this many in the time given, within `RUN_TIMES`.
const RUNS_OF_A_CASE: u32 = 4;
/// Long enough to outweigh a GPU's start-up, and short enough that little is lost when the time is up.
const RUN_TIMES: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(20)];

/// A case of any kind of simulation.
trait AnyCase {
    /// Compares one run, with `units_per_stream` walks or clusters for each of the [`filling_streams`]. Its seed is the case's own XOR `round`.
    fn compare(
        &self,
        units_per_stream: f64,
        round: u64,
        comparisons: &mut Comparisons<'_>,
        options: RunOptions<'_>,
    ) -> Result<()>;
}

/// The fewest streams with which an engine works as it does in a long run.
fn filling_streams(engine: &Engine) -> u64 {
    engine.adapter().map_or(PROCESSOR_STREAMS, |adapter| {
        if adapter.is_software() { SOFTWARE_STREAMS } else { GPU_STREAMS }
    })
}

impl<S: Kind> AnyCase for Case<S> {
    fn compare(
        &self,
        units_per_stream: f64,
        round: u64,
        comparisons: &mut Comparisons<'_>,
        options: RunOptions<'_>,
    ) -> Result<()> {
        let Self { experiment, engines } = self;
        let streams = engines.iter().map(filling_streams).fold(1, u64::max);
        // Streams grow to the length that the case gave them, and after that they grow in number.
        let per_stream = (units_per_stream as u64).min(experiment.per_stream());
        let experiment = experiment
            .resized(per_stream, units_per_stream as u64 * streams)?
            .reseeded(experiment.seed() ^ round)?;
        comparisons.compare(&Case { experiment, engines: engines.clone() }, options).map(drop)
    }
}

/// The next run of a case.
struct Pending {
    case: Box<dyn AnyCase>,
    units_per_stream: f64,
    round: u64,
}

pub struct BurnIn {
    /// Whether the GPUs are tested, or else the CPU's kernels.
    is_for_gpus: bool,
    pending: VecDeque<Pending>,
}

impl BurnIn {
    pub fn new(is_for_gpus: bool) -> Self {
        Self { is_for_gpus, pending: VecDeque::new() }
    }

    pub fn add<S: Kind>(&mut self, cases: Vec<Case<S>>) {
        for mut case in cases {
            case.engines.retain(|engine| engine.adapter().is_some() == self.is_for_gpus);
            if !case.engines.is_empty() {
                let units_per_stream = (FIRST_STREAM_STEPS / case.experiment.steps_for_each()).max(1.0);
                self.pending.push_back(Pending { case: Box::new(case), units_per_stream, round: 1 });
            }
        }
    }

    /// Goes through the cases until the time is up or a signal comes. Only a signal can cut the first run short.
    pub fn run(
        mut self,
        time: Duration,
        baseline: &Engine,
        interrupt: &Interrupt,
        comparisons: &mut Comparisons<'_>,
        watch: &dyn Fn(&Run) -> Result<()>,
    ) -> Result<()> {
        let (began, runs_before) = (Instant::now(), comparisons.runs.len());
        let run_time =
            (time / (RUNS_OF_A_CASE * self.pending.len().max(1) as u32)).clamp(RUN_TIMES[0], RUN_TIMES[1]);
        while let Some(Pending { case, units_per_stream, round }) = self.pending.pop_front() {
            let is_first = comparisons.runs.len() == runs_before;
            let should_stop = &|| interrupt.status().is_some() || !is_first && began.elapsed() >= time;
            if should_stop() {
                break;
            }
            let (run_began, mismatches) = (Instant::now(), comparisons.count(Outcome::Mismatch));
            case.compare(units_per_stream, round, comparisons, RunOptions { baseline, should_stop, watch })?;
            // A case that has failed leaves the remaining time to the others.
            if comparisons.count(Outcome::Mismatch) == mismatches {
                let growth = run_time.div_duration_f64(run_began.elapsed()).clamp(1.0, MOST_GROWTH);
                self.pending.push_back(Pending {
                    case,
                    units_per_stream: units_per_stream * growth,
                    round: round + 1,
                });
            }
        }
        Ok(())
    }
}
