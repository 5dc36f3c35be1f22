//! The CPU engine. A kernel makes masks of stop bits; a tally counts the gaps in them.

mod kernels;
mod steps;
mod thinning;

use std::ops::Range;

use super::{queue::Queue, threads};
use crate::{
    error::Result,
    experiment::Experiment,
    generator::Keep,
    histogram::Histogram,
    simd::{LANES, Simd, SimdLevel, with_simd},
    tally::{MASK_WORDS, Tally, Walker},
};
pub(super) use kernels::Kernel;
use kernels::{Mask, Masks, lanes, plane_window, planes, word_window, words};
use thinning::Thinning;

/// Masks are made in multiples of this many words.
const MASK_GRAIN: usize = steps::blocks::BLOCK / 64;

#[derive(Clone, Debug)]
pub(super) struct Cpu {
    pub level: SimdLevel,
    /// Taken wherever it fits, in place of the fastest.
    pub preferred: Option<Kernel>,
}

impl Cpu {
    pub fn new(level: SimdLevel) -> Self {
        Self { level, preferred: None }
    }

    pub fn kernel(&self, experiment: &Experiment) -> Kernel {
        let fits =
            |kernel: &Kernel| with_simd!(self.level, simd => kernel.pattern(simd, experiment)).is_some();
        let fitting = Kernel::ALL.into_iter().filter(fits);
        let fastest = fitting.min_by(|a, b| a.cost(experiment).total_cmp(&b.cost(experiment)));
        self.preferred.filter(fits).or(fastest).expect("words fits everything")
    }

    pub fn work(&self, queue: &Queue<'_>, threads: usize) -> Result<()> {
        let experiment = queue.experiment;
        let kernel = self.kernel(experiment);
        let pattern =
            with_simd!(self.level, simd => kernel.pattern(simd, experiment)).expect("the chosen kernel fits");
        with_simd!(self.level, simd => match kernel {
            Kernel::Planes => work(simd, queue, threads, pattern, || planes::Planes::new(&experiment.draws)),
            Kernel::PlaneWindow => work(simd, queue, threads, pattern, || plane_window::PlaneWindow::new(&experiment.draws)),
            Kernel::WordWindow => work(simd, queue, threads, pattern, || word_window::WordWindow::new(&experiment.draws)),
            Kernel::Lanes => work(simd, queue, threads, pattern, || lanes::Lanes::new(&experiment.draws)),
            Kernel::Words => work(simd, queue, threads, pattern, || words::Words::new(&experiment.draws)),
        })
    }
}

fn work<S: Simd, K: Masks>(
    simd: S,
    queue: &Queue<'_>,
    threads: usize,
    pattern: Keep,
    kernel: impl Fn() -> K + Sync,
) -> Result<()> {
    let experiment = queue.experiment;
    threads::share(queue, threads, K::WIDTH as u64, || {
        let mut worker = Worker {
            kernel: kernel(),
            thinning: Thinning::new(pattern),
            words_per_walk: f64::from(pattern.block) / f64::from(pattern.kept) / experiment.nu() / 64.0,
            masks: vec![Mask([0; MASK_WORDS + 8]); K::WIDTH],
            tally: Tally::new(simd, experiment.max_length(), experiment.nu()),
        };
        move |streams| worker.walk(simd, queue, streams)
    })
}

/// What one thread keeps from batch to batch.
struct Worker<K> {
    kernel: K,
    thinning: Thinning,
    words_per_walk: f64,
    masks: Vec<Mask>,
    tally: Tally,
}

impl<K: Masks> Worker<K> {
    fn walk<S: Simd>(
        &mut self,
        simd: S,
        queue: &Queue<'_>,
        streams: Range<u64>,
    ) -> Result<Option<Histogram>> {
        let experiment = queue.experiment;
        for first in streams.clone().step_by(K::WIDTH) {
            let mut lanes = [(Walker::default(), 0); LANES];
            let lanes = &mut lanes[..K::WIDTH];
            for (lane, stream) in (first..streams.end).take(K::WIDTH).enumerate() {
                lanes[lane].0.quota = experiment.quota.of(stream..stream + 1);
                lanes[lane].1 = simd.enable(
                    #[inline(always)]
                    || self.kernel.start(simd, lane, stream),
                );
            }
            while let Some(quota @ 1..) = lanes.iter().map(|(walker, _)| walker.quota).max() {
                let words = ((quota as f64 * self.words_per_walk) as usize).clamp(1, MASK_WORDS);
                let words = words.next_multiple_of(MASK_GRAIN);
                simd.enable(
                    #[inline(always)]
                    || self.kernel.fill(simd, words, &mut self.masks),
                );
                for ((walker, phase), mask) in lanes.iter_mut().zip(&mut self.masks) {
                    if walker.quota == 0 {
                        continue;
                    }
                    let (mask, quota) = (&mut mask.0[..words], walker.quota);
                    let bits = simd.enable(
                        #[inline(always)]
                        || self.thinning.keep_outputs(simd, mask, phase),
                    );
                    let mask = &mut mask[..(bits as usize).div_ceil(512) * 8];
                    simd.enable(
                        #[inline(always)]
                        || self.tally.add(simd, mask, bits, walker),
                    );
                    queue.report_walks(quota - walker.quota);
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
