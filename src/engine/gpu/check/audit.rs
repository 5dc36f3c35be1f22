//! Holds a GPU to the CPU: in full on a small experiment at first, then on samples of the real one.

use std::{ops::Range, time::Instant};

use super::totals::BatchTotals;
use crate::{
    engine::{
        cpu::Cpu,
        gpu::{
            run::session::{Client, Session},
            write::layout::GROUP,
        },
        queue::Queue,
    },
    error::{Error, Result},
    experiment::Experiment,
    histogram::Histogram,
    simd::SimdLevel,
};

/// The share of a run's time that recomputing samples may take.
const TIME_SHARE: f64 = 0.015;

/// The same kernel on one workgroup and a bit, for long enough to go round each register.
fn start_up_experiment(experiment: &Experiment) -> Experiment {
    let generator = experiment.generator();
    let steps = generator.rules().iter().map(|rule| 3 * rule.long_lag()).fold(8192, usize::max);
    let walks = (steps as f64 * experiment.nu() / generator.steps_per_number() as f64) as u64;
    let walks = walks.max(2).min(experiment.quota.of(0..1));
    let in_all = (walks * u64::from(GROUP + 6) - 1).min(experiment.walks());
    experiment.shortened(walks, in_all)
}

/// The counts of one CPU thread, or `None` if the run stops first.
fn on_cpu(queue: &Queue<'_>, experiment: &Experiment, streams: Range<u64>) -> Result<Option<Histogram>> {
    let schedule = queue.side_run(experiment, streams);
    Cpu::new(SimdLevel::best()).work(&schedule.queue(0), 1)?;
    Ok(schedule.collect().remove(0).histogram.filter(|_| schedule.is_done()))
}

struct StartUpCheck<'a> {
    queue: Queue<'a>,
    /// What all streams drew on the CPU.
    numbers: u64,
}

impl Client for StartUpCheck<'_> {
    fn take(&mut self, most: u64) -> Option<Range<u64>> {
        self.queue.take(most)
    }

    fn finish(&mut self, batch_totals: BatchTotals) -> Result<()> {
        self.queue.deliver(batch_totals.streams, batch_totals.histogram);
        Ok(())
    }

    fn most_numbers(&self) -> u64 {
        self.numbers
    }
}

pub(in crate::engine::gpu) struct Auditor {
    began: Instant,
    seconds_spent: f64,
    seconds_per_walk: f64,
}

impl Auditor {
    /// Compares the GPU's counts of a small experiment with the CPU's. `None` if the run stops first.
    pub fn after_start_up_check(queue: &Queue<'_>, session: &mut Session<'_>) -> Result<Option<Self>> {
        let (experiment, began) = (start_up_experiment(queue.experiment), Instant::now());
        let streams = 0..experiment.streams();
        let Some(expected) = on_cpu(queue, &experiment, streams.clone())? else { return Ok(None) };
        // Short streams are mostly seeding, so this overrates the cost until the first sample is timed.
        let seconds_per_walk = began.elapsed().as_secs_f64() / experiment.walks() as f64 / 8.0;

        let schedule = queue.side_run(&experiment, streams);
        let failed = |cause: &str| Error::Gpu(format!("in the start-up check, {cause}"));
        let mut check = StartUpCheck { queue: schedule.queue(0), numbers: expected.numbers() };
        session.serve(&schedule.queue(0), &mut check).map_err(|error| match error {
            Error::Stalled { .. } => failed("a walk did not stop, though it does on the CPU"),
            error => failed(&error.to_string()),
        })?;
        let Some(found) = schedule.collect().remove(0).histogram.filter(|_| schedule.is_done()) else {
            return Ok(None);
        };
        match expected.first_difference(&found) {
            Some(length) => Err(failed(&format!("the count of length {length} differs from the CPU's"))),
            None => Ok(Some(Self { began: Instant::now(), seconds_spent: 0.0, seconds_per_walk })),
        }
    }

    /// Whether the time allows this batch's sample to be recomputed.
    pub fn can_afford(&self, experiment: &Experiment, batch_totals: &BatchTotals) -> bool {
        let cost = self.seconds_per_walk * experiment.quota.of(batch_totals.audited_streams()) as f64;
        self.seconds_spent + cost <= TIME_SHARE * self.began.elapsed().as_secs_f64()
    }

    /// Recomputes this batch's sample. False if the run stops first.
    pub fn confirm(&mut self, queue: &Queue<'_>, batch_totals: &BatchTotals) -> Result<bool> {
        let (streams, began) = (batch_totals.audited_streams(), Instant::now());
        let Some(expected) = on_cpu(queue, queue.experiment, streams.clone())? else { return Ok(false) };
        let seconds = began.elapsed().as_secs_f64();
        self.seconds_spent += seconds;
        self.seconds_per_walk = seconds / expected.walks() as f64;
        match expected.counts().iter().zip(&batch_totals.audited_counts[1..]).position(|(a, b)| a != b) {
            None => Ok(true),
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
