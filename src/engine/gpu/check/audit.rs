//! Holds a GPU to the CPU: in full on a small experiment at first, then on samples of the real one.

use std::{ops::Range, time::Instant};

use super::totals::BatchTotals;
use crate::{
    engine::{
        cpu::{Cpu, OnCpu},
        gpu::{
            job::OnGpu,
            run::session::{Client, Session},
            write::layout::{GROUP, Layout},
        },
        queue::Queue,
        runnable::Runnable,
    },
    error::{Error, Result},
    experiment::{Counts, Draws, Job, Quota},
    simd::SimdLevel,
};

/// The share of a run's time that recomputing samples may take.
const TIME_SHARE: f64 = 0.015;

/// The same kernel on one group of streams and a bit, for long enough to go round each ring and make some rounds.
fn start_up_job<J: OnGpu>(job: &J, layout: &Layout) -> J {
    let generator = &layout.draws.generator;
    let row_steps = if layout.kind.by_planes() { 32 } else { 1 };
    let lengths = layout.rings.iter().map(|ring| ring.rows * row_steps).chain([layout.round_steps]);
    let steps = lengths.map(|steps| 3 * steps).fold(8192, usize::max);
    let units = (steps as f64 / job.numbers_per_unit() / generator.steps_per_number() as f64) as u64;
    let per_stream = units.max(2).min(job.quota().of(0..1));
    job.shortened(Quota { total: (per_stream * u64::from(GROUP + 6) - 1).min(job.quota().total), per_stream })
}

/// The counts of one CPU thread, or `None` if the run stops first.
fn on_cpu<J: OnCpu>(queue: &Queue<'_, J>, job: &J, streams: Range<u64>) -> Result<Option<J::Counts>> {
    let schedule = queue.side_run(job, streams);
    Cpu::new(SimdLevel::best()).work(&schedule.queue(0), 1)?;
    Ok(schedule.collect().remove(0).counts.filter(|_| schedule.is_done()))
}

/// Takes the message that a GPU's result differs from the CPU's. If the device's floats may be the cause, it adds how to
/// run without that comparison.
pub(in crate::engine::gpu) fn with_advice(draws: &Draws, difference: String) -> String {
    match draws.generator.wgsl().and_then(|wgsl| wgsl.advice_on_a_difference()) {
        Some(advice) => format!("{difference}. {advice}"),
        None => difference,
    }
}

struct StartUpCheck<'a, J: Job> {
    queue: Queue<'a, J>,
    /// The most that a stream drew on the CPU.
    numbers: u64,
}

impl<J: OnGpu> Client<J> for StartUpCheck<'_, J> {
    fn take(&mut self, most: u64) -> Option<Range<u64>> {
        self.queue.take(most)
    }

    fn finish(&mut self, batch_totals: BatchTotals<J>) -> Result<()> {
        self.queue.deliver(batch_totals.streams, batch_totals.counts);
        Ok(())
    }

    fn most_numbers(&self) -> u64 {
        self.numbers
    }
}

pub(in crate::engine::gpu) struct Auditor {
    began: Instant,
    seconds_spent: f64,
    seconds_per_unit: f64,
}

impl Auditor {
    /// Runs a small experiment on the GPU, and compares its counts with the CPU's if the generator is portable. `None` if the
    /// run stops first.
    pub fn after_start_up_check<J: Runnable>(
        queue: &Queue<'_, J>,
        session: &mut Session<'_>,
    ) -> Result<Option<Self>> {
        let (job, began) = (start_up_job(queue.job, session.layout()), Instant::now());
        let streams = 0..job.quota().streams();
        let mut expected = None;
        if job.draws().generator.is_portable() {
            let Some(counts) = on_cpu(queue, &job, streams.clone())? else { return Ok(None) };
            expected = Some(counts);
        }
        // Short streams are mostly seeding, so this overrates the cost until the first sample is timed.
        let seconds_per_unit = began.elapsed().as_secs_f64() / job.units_made(streams.clone()) as f64 / 8.0;

        let schedule = queue.side_run(&job, streams);
        let failed =
            |cause: &str| Error::Gpu(with_advice(job.draws(), format!("in the start-up check, {cause}")));
        let numbers = expected.as_ref().map_or(u64::MAX, |expected| job.most_numbers(expected));
        let mut check = StartUpCheck { queue: schedule.queue(0), numbers };
        session.serve(&schedule.queue(0), &mut check).map_err(|error| match error {
            Error::Stalled { .. } if expected.is_some() => {
                failed("a walk did not stop, though it does on the CPU")
            }
            mistake @ (Error::Invalid(_) | Error::Stalled { .. }) => mistake,
            error => failed(&error.to_string()),
        })?;
        let Some(found) = schedule.collect().remove(0).counts.filter(|_| schedule.is_done()) else {
            return Ok(None);
        };
        match expected.and_then(|expected| expected.difference(&found)) {
            Some(what) => Err(failed(&format!("{what} differs from the CPU's"))),
            None => Ok(Some(Self { began: Instant::now(), seconds_spent: 0.0, seconds_per_unit })),
        }
    }

    /// Whether the time allows this batch's sample to be recomputed.
    pub fn can_afford<J: OnGpu>(&self, job: &J, batch_totals: &BatchTotals<J>) -> bool {
        let cost = self.seconds_per_unit * job.units_made(batch_totals.audited_streams()) as f64;
        self.seconds_spent + cost <= TIME_SHARE * self.began.elapsed().as_secs_f64()
    }

    /// Recomputes this batch's sample. False if the run stops first.
    pub fn confirm<J: Runnable>(
        &mut self,
        queue: &Queue<'_, J>,
        batch_totals: &BatchTotals<J>,
    ) -> Result<bool> {
        let (streams, began) = (batch_totals.audited_streams(), Instant::now());
        let Some(expected) = on_cpu(queue, queue.job, streams.clone())? else { return Ok(false) };
        let seconds = began.elapsed().as_secs_f64();
        self.seconds_spent += seconds;
        self.seconds_per_unit = seconds / queue.job.units_made(streams.clone()) as f64;
        match queue.job.audit(&batch_totals.audited, &expected) {
            None => Ok(true),
            Some(what) => Err(Error::Gpu(with_advice(
                queue.job.draws(),
                format!(
                    "in streams {}–{}, {what} differs from the CPU's; this adapter's \
                 earlier counts may be wrong too, so repeat the run on another engine",
                    streams.start,
                    streams.end - 1,
                ),
            ))),
        }
    }
}
