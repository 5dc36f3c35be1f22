//! Walks on the CPU: a tally counts the gaps in a kernel's masks.

use std::ops::Range;

use super::{OnCpu, Plan, mask_source::MaskSource};
use crate::{
    engine::{queue::Queue, threads},
    error::Result,
    experiment::Experiment,
    histogram::Histogram,
    simd::{Simd, SimdLevel, with_simd},
    tally::{Tally, Walker},
};

impl OnCpu for Experiment {
    fn work(queue: &Queue<'_, Self>, level: SimdLevel, plan: &Plan, threads: usize) -> Result<()> {
        let (experiment, width) = (queue.job, plan.width(queue.remaining().div_ceil(threads as u64)));
        with_simd!(level, simd => threads::share(queue, threads, width as u64, || {
            let tally = Tally::new(simd, experiment.max_length(), experiment.nu());
            let mut worker = Worker { masks: plan.kernel.open(level, &plan.draws), width, tally };
            move |streams| worker.walk(simd, queue, streams)
        }))
    }
}

/// What one thread keeps from batch to batch.
struct Worker<'a> {
    masks: Box<dyn MaskSource + 'a>,
    width: usize,
    tally: Tally,
}

impl Worker<'_> {
    fn walk<S: Simd>(
        &mut self,
        simd: S,
        queue: &Queue<'_, Experiment>,
        streams: Range<u64>,
    ) -> Result<Option<Histogram>> {
        let experiment = queue.job;
        let mut walkers = vec![Walker::default(); self.width];
        for first in streams.clone().step_by(self.width) {
            walkers.fill(Walker::default());
            for (lane, stream) in (first..streams.end).take(self.width).enumerate() {
                walkers[lane].quota = experiment.quota.of(stream..stream + 1);
                self.masks.start(lane, stream);
            }
            while let Some(quota @ 1..) = walkers.iter().map(|walker| walker.quota).max() {
                self.masks.fill(quota as f64 / experiment.nu())?;
                for (lane, walker) in walkers.iter_mut().enumerate().filter(|(_, walker)| walker.quota > 0) {
                    let ((mask, bits), quota) = (self.masks.stops(lane), walker.quota);
                    simd.enable(
                        #[inline(always)]
                        || self.tally.add(simd, mask, bits, walker),
                    );
                    queue.report_units(quota - walker.quota);
                    let open = if walker.quota > 0 { walker.open + 1 } else { 0 };
                    if self.tally.longest.max(open) > experiment.longest_walk() {
                        return Err(experiment.stalled());
                    }
                }
                if queue.is_stopped() {
                    return Ok(None);
                }
            }
        }
        Ok(Some(self.tally.take()))
    }
}
