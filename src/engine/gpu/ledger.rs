//! The host's account of one batch. Nothing from a GPU is counted until it adds up.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::layout::{GROUP, Layout, SPARE_BINS};
use crate::{
    Experiment, Histogram,
    error::{Error, Result},
};

/// Must match the start of `totals` in `shaders/state.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Summary {
    walks: u32,
    /// Modulo 2³².
    numbers: u32,
    busy: u32,
    groups_done: u32,
    serial: u32,
    stalled: u32,
    overflow: u32,
    overflow_numbers: [u32; 2],
}

const SUMMARY_WORDS: usize = size_of::<Summary>() / 4;

pub(super) fn total_words(layout: &Layout) -> usize {
    SUMMARY_WORDS + (layout.local_bins + layout.bins) as usize + 1
}

pub(super) struct Ledger {
    pub streams: Range<u64>,
    pub walks_left: u64,
    pub histogram: Histogram,
    pub audited_group: u32,
    /// That workgroup's counts by length, from 0, as far as it has bins of its own.
    pub audited_counts: Vec<u64>,
}

impl Ledger {
    pub fn new(experiment: &Experiment, layout: &Layout, streams: Range<u64>) -> Self {
        let groups = (streams.end - streams.start).div_ceil(GROUP.into());
        Self {
            walks_left: experiment.walks_in(streams.clone()),
            histogram: Histogram::new(experiment.max_length()),
            // Multiples of the golden ratio spread the samples, and a batch done again gets the same one.
            audited_group: (((streams.start.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) * groups) >> 32)
                as u32,
            audited_counts: vec![0; (layout.local_bins - SPARE_BINS) as usize],
            streams,
        }
    }

    pub fn width(&self) -> u32 {
        (self.streams.end - self.streams.start) as u32
    }

    pub fn audited_streams(&self) -> Range<u64> {
        let first = self.streams.start + u64::from(self.audited_group * GROUP);
        first..self.streams.end.min(first + u64::from(GROUP))
    }

    /// Books the totals of submission `serial`, which had so many dispatches and seeding jobs in all.
    pub fn book(&mut self, experiment: &Experiment, totals: &[u32], serial: u32, passes: u32) -> Result<()> {
        let (summary, rest) = totals.split_at(SUMMARY_WORDS);
        let summary: &Summary = bytemuck::from_bytes(bytemuck::cast_slice(summary));
        let (audited, counts) = rest.split_at(self.audited_counts.len() + SPARE_BINS as usize);
        let overflow_numbers =
            u64::from(summary.overflow_numbers[1]) << 32 | u64::from(summary.overflow_numbers[0]);
        let (mut walks, mut numbers) = (u64::from(summary.overflow), overflow_numbers);
        for (length, &count) in (0..).zip(counts).skip(1).filter(|(_, count)| **count > 0) {
            self.histogram.record(length, count.into());
            walks += u64::from(count);
            numbers = numbers.wrapping_add(length * u64::from(count));
        }
        let (fewest, most) = (counts.len() as u64, experiment.longest_walk());
        let overflow = u64::from(summary.overflow);
        let laws = [
            (summary.serial == serial, "the results are not those of the work that was sent"),
            (summary.groups_done == passes * self.width().div_ceil(GROUP), "some workgroups did not finish"),
            (summary.busy > 0, "no stream had work left, though walks are missing"),
            (
                walks == u64::from(summary.walks) && walks <= self.walks_left,
                "the counts do not add up to the walks made",
            ),
            (numbers as u32 == summary.numbers, "the lengths do not add up to the numbers drawn"),
            (
                summary.stalled == 1 || (overflow * fewest..=overflow * most).contains(&overflow_numbers),
                "the overflow is impossible",
            ),
        ];
        if let Some((_, broken)) = laws.iter().find(|(holds, _)| !holds) {
            return Err(Error::Gpu(broken.to_string()));
        }
        if summary.stalled != 0 {
            return Err(experiment.stalled());
        }
        self.histogram.record_overflow(overflow, overflow_numbers);
        self.walks_left -= walks;
        self.audited_counts.iter_mut().zip(audited).for_each(|(sum, &count)| *sum += u64::from(count));
        Ok(())
    }
}
