//! The host's totals of one batch. Nothing from a GPU is counted until it adds up.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::{
    engine::gpu::write::layout::{GROUP, Layout, SPARE_BINS},
    error::{Error, Result},
    experiment::Experiment,
    histogram::Histogram,
};

/// Must match the start of `totals` in `shaders/state.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Summary {
    walks: u64,
    /// Right modulo 2³², since a workgroup sums its streams in one word.
    numbers: u64,
    busy: u64,
    groups_done: u64,
    serial: u64,
    stalled: u64,
    overflow: u64,
    overflow_numbers: u64,
}

pub(in crate::engine::gpu) const SUMMARY_COUNTERS: usize = size_of::<Summary>() / 8;

/// What a submission asked for.
#[derive(Clone, Copy)]
pub(in crate::engine::gpu) struct Sent {
    pub serial: u32,
    /// Dispatches and seeding jobs.
    pub passes: u32,
    /// For each stream.
    pub steps: u64,
}

pub(in crate::engine::gpu) fn total_counters(layout: &Layout) -> usize {
    SUMMARY_COUNTERS + (layout.local_bins + layout.bins) as usize + 1
}

pub(in crate::engine) struct BatchTotals {
    pub streams: Range<u64>,
    pub walks_left: u64,
    pub histogram: Histogram,
    /// Steps that each stream was given, in all and since a walk last ended.
    pub steps: u64,
    steps_without_a_walk: u64,
    pub audited_group: u32,
    /// That workgroup's counts by length, from 0, as far as it has bins of its own.
    pub audited_counts: Vec<u64>,
}

impl BatchTotals {
    pub(in crate::engine::gpu) fn new(experiment: &Experiment, layout: &Layout, streams: Range<u64>) -> Self {
        let groups = (streams.end - streams.start).div_ceil(GROUP.into());
        Self {
            walks_left: experiment.quota.of(streams.clone()),
            histogram: Histogram::new(experiment.max_length()),
            // Multiples of the golden ratio spread the samples, and a batch done again gets the same one.
            audited_group: (((streams.start.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) * groups) >> 32)
                as u32,
            audited_counts: vec![0; (layout.local_bins - SPARE_BINS) as usize],
            streams,
            steps: 0,
            steps_without_a_walk: 0,
        }
    }

    pub fn width(&self) -> u32 {
        (self.streams.end - self.streams.start) as u32
    }

    pub fn audited_streams(&self) -> Range<u64> {
        let first = self.streams.start + u64::from(self.audited_group * GROUP);
        first..self.streams.end.min(first + u64::from(GROUP))
    }

    /// Checks a submission's totals, and adds them.
    pub(in crate::engine::gpu) fn add(
        &mut self,
        experiment: &Experiment,
        totals: &[u64],
        sent: Sent,
    ) -> Result<()> {
        let Sent { serial, passes, steps } = sent;
        let (summary, rest) = totals.split_at(SUMMARY_COUNTERS);
        let summary: &Summary = bytemuck::from_bytes(bytemuck::cast_slice(summary));
        let (audited, counts) = rest.split_at(self.audited_counts.len() + SPARE_BINS as usize);
        let overflow_numbers = summary.overflow_numbers;
        let (mut walks, mut numbers) = (summary.overflow, overflow_numbers);
        for (length, &count) in (0..).zip(counts).skip(1).filter(|(_, count)| **count > 0) {
            walks = walks.saturating_add(count);
            numbers = numbers.wrapping_add(count.wrapping_mul(length));
        }
        let (fewest, most) = (counts.len() as u64, experiment.longest_walk());
        let overflow = summary.overflow;
        self.steps += steps;
        self.steps_without_a_walk = if walks > 0 { 0 } else { self.steps_without_a_walk + steps };
        let longest_wait = (most + 1) * experiment.generator().steps_per_number();
        let laws = [
            (summary.stalled == 1 || self.steps_without_a_walk <= longest_wait, "the streams do not advance"),
            (summary.serial == u64::from(serial), "the results are not those of the work that was sent"),
            (
                summary.groups_done == u64::from(passes) * u64::from(self.width().div_ceil(GROUP)),
                "some workgroups did not finish",
            ),
            (summary.busy > 0, "no stream had work left, though walks are missing"),
            (
                walks == summary.walks && walks <= self.walks_left,
                "the counts do not add up to the walks made",
            ),
            (numbers as u32 == summary.numbers as u32, "the lengths do not add up to the numbers drawn"),
            (
                summary.stalled == 1
                    || (overflow.saturating_mul(fewest)..=overflow.saturating_mul(most))
                        .contains(&overflow_numbers),
                "the overflow is impossible",
            ),
        ];
        if let Some((_, broken)) = laws.iter().find(|(holds, _)| !holds) {
            return Err(Error::Gpu(broken.to_string()));
        }
        if summary.stalled != 0 {
            return Err(experiment.stalled());
        }
        for (length, &count) in (0..).zip(counts).skip(1).filter(|(_, count)| **count > 0) {
            self.histogram.record(length, count);
        }
        self.histogram.record_overflow(overflow, overflow_numbers);
        self.walks_left -= walks;
        self.audited_counts.iter_mut().zip(audited).for_each(|(sum, &count)| *sum = sum.wrapping_add(count));
        Ok(())
    }
}
