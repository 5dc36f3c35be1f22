//! The CPU engine. A kernel makes masks of stop bits, which each kind of job reads in its own way.

mod kernels;
mod masks;
mod steps;
mod thinning;
mod walks;

use super::queue::Queue;
use crate::{
    error::Result,
    experiment::Experiment,
    simd::{SimdLevel, with_simd},
};
pub(super) use kernels::Kernel;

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
        let fits = |kernel: &Kernel| {
            with_simd!(self.level, simd => kernel.pattern(simd, &experiment.draws)).is_some()
        };
        let fitting = Kernel::ALL.into_iter().filter(fits);
        let fastest = fitting.min_by(|a, b| a.cost(experiment).total_cmp(&b.cost(experiment)));
        self.preferred.filter(fits).or(fastest).expect("words fits everything")
    }

    pub fn work(&self, queue: &Queue<'_>, threads: usize) -> Result<()> {
        walks::work(queue, self.level, self.kernel(queue.experiment), threads)
    }
}
