//! Wolff chains on the CPU: several take turns, each on its own masks.

use std::ops::Range;

use super::{OnCpu, Plan, mask_source::MaskSource};
use crate::{
    chain::Chains,
    engine::{queue::Queue, threads},
    error::Result,
    experiment::{Ising, IsingCounts, Job},
    simd::SimdLevel,
};

/// So many chains hide each other's waits.
const FEWEST_CHAINS: usize = 8;

impl OnCpu for Ising {
    fn work(queue: &Queue<'_, Self>, level: SimdLevel, plan: &Plan, threads: usize) -> Result<()> {
        let (ising, width) = (queue.job, plan.kernel.width());
        let lanes = width.max(FEWEST_CHAINS);
        threads::share(queue, threads, lanes as u64, || {
            let kernels = (0..lanes / width).map(|_| plan.kernel.open(level, &plan.draws)).collect();
            let mut worker = Worker { kernels, width, chains: Chains::new(level, ising.lattice, lanes) };
            move |streams| worker.grow(queue, streams)
        })
    }
}

/// What one thread keeps from batch to batch.
struct Worker<'a> {
    /// Each feeds `width` chains.
    kernels: Vec<Box<dyn MaskSource + 'a>>,
    width: usize,
    chains: Chains,
}

impl Worker<'_> {
    fn grow(&mut self, queue: &Queue<'_, Ising>, streams: Range<u64>) -> Result<Option<IsingCounts>> {
        let (ising, lanes) = (queue.job, self.kernels.len() * self.width);
        let mut counts = ising.no_counts();
        for first in streams.clone().step_by(lanes) {
            let mut left = Vec::new();
            for (lane, stream) in (first..streams.end).take(lanes).enumerate() {
                self.kernels[lane / self.width].start(lane % self.width, stream);
                self.chains.start(lane);
                left.push(ising.units_made(stream..stream + 1));
            }
            while let before @ 1.. = left.iter().sum::<u64>() {
                self.feed(&left, ising.numbers_per_unit())?;
                self.chains.grow(|lane, index, cluster| {
                    if index >= ising.warm_up {
                        counts.record(first + lane as u64, cluster);
                    }
                    left[lane] -= 1;
                    left[lane] > 0
                });
                queue.report_units(before - left.iter().sum::<u64>());
                if queue.is_stopped() {
                    return Ok(None);
                }
            }
        }
        Ok(Some(counts))
    }

    /// Gives a mask to each chain that has clusters `left`.
    fn feed(&mut self, left: &[u64], numbers_per_cluster: f64) -> Result<()> {
        for (index, (kernel, left)) in self.kernels.iter_mut().zip(left.chunks(self.width)).enumerate() {
            let Some(most @ 1..) = left.iter().copied().max() else { continue };
            kernel.fill(most as f64 * numbers_per_cluster)?;
            for lane in (0..left.len()).filter(|&lane| left[lane] > 0) {
                let (mask, bits) = kernel.stops(lane);
                self.chains.feed(index * self.width + lane, mask, bits);
            }
        }
        Ok(())
    }
}
