//! Holds a GPU to the CPU: in full on a small experiment at first, then on samples of the real one.

use std::{num::NonZeroUsize, time::Instant};

use super::{layout::GROUP, ledger::Ledger};
use crate::{
    Engine, Experiment, Histogram,
    error::{Error, Result},
};

/// The share of a run's time that recomputing samples may take.
const TIME_SHARE: f64 = 0.015;

/// The same kernel on one workgroup and a bit, for long enough to go round each register.
pub(super) fn rehearsal(experiment: &Experiment) -> Result<Experiment> {
    let generator = experiment.generator();
    let steps = generator.rules().iter().map(|rule| 3 * rule.long_lag()).fold(8192, usize::max);
    let walks = (steps as f64 * experiment.nu() / generator.steps_per_number() as f64) as u64;
    let walks = walks.max(2).min(experiment.walks_in(0..1));
    let in_all = (walks * u64::from(GROUP + 6) - 1).min(experiment.walks());
    experiment.to_builder().stream_walks(walks).walks(in_all).build()
}

pub(super) struct Auditor {
    cpu: Engine,
    began: Instant,
    seconds_spent: f64,
    seconds_per_walk: f64,
}

impl Auditor {
    /// Compares the GPU's histogram of a rehearsal with the CPU's.
    pub fn after(rehearsal: &Experiment, found: &Histogram) -> Result<Self> {
        let (cpu, began) = (Engine::cpu().with_threads(NonZeroUsize::MIN), Instant::now());
        if let Some(length) = cpu.run(rehearsal)?.first_difference(found) {
            return Err(Error::Gpu(format!(
                "in the start-up check, the count of length {length} differs from the CPU's"
            )));
        }
        let seconds_per_walk = began.elapsed().as_secs_f64() / rehearsal.walks() as f64;
        // Short streams are mostly seeding, so this overrates the cost until the first sample is timed.
        Ok(Self { cpu, began: Instant::now(), seconds_spent: 0.0, seconds_per_walk: seconds_per_walk / 8.0 })
    }

    /// Whether the time allows this batch's sample to be recomputed.
    pub fn can_afford(&self, experiment: &Experiment, ledger: &Ledger) -> bool {
        let cost = self.seconds_per_walk * experiment.walks_in(ledger.audited_streams()) as f64;
        self.seconds_spent + cost <= TIME_SHARE * self.began.elapsed().as_secs_f64()
    }

    pub fn recompute(&mut self, experiment: &Experiment, ledger: &Ledger) -> Result<()> {
        let (streams, began) = (ledger.audited_streams(), Instant::now());
        let expected = self.cpu.run_streams(experiment, streams.clone())?;
        let seconds = began.elapsed().as_secs_f64();
        self.seconds_spent += seconds;
        self.seconds_per_walk = seconds / expected.walks() as f64;
        match expected.counts().iter().zip(&ledger.audited_counts[1..]).position(|(a, b)| a != b) {
            None => Ok(()),
            Some(index) => Err(Error::Gpu(format!(
                "in streams {}–{}, the count of length {} differs from the CPU's; this adapter's \
                 earlier counts may be wrong too, so repeat the run on another engine",
                streams.start,
                streams.end - 1,
                index + 1
            ))),
        }
    }
}
