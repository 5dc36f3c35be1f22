//! The CPU engine. A kernel makes masks of stop bits, which each kind of job reads in its own way.

mod clusters;
mod kernels;
mod masks;
mod steps;
mod thinning;
mod walks;

use super::queue::Queue;
use crate::{
    error::Result,
    experiment::Job,
    simd::{SimdLevel, with_simd},
};
pub(super) use kernels::Kernel;

pub(crate) trait OnCpu: Job {
    /// Empties the queue, with masks from this kernel.
    fn work(queue: &Queue<'_, Self>, level: SimdLevel, kernel: Kernel, threads: usize) -> Result<()>;
}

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

    pub fn kernel(&self, job: &impl Job) -> Kernel {
        let fits =
            |kernel: &Kernel| with_simd!(self.level, simd => kernel.pattern(simd, job.draws())).is_some();
        let fitting = Kernel::ALL.into_iter().filter(fits);
        let fastest = fitting.min_by(|a, b| a.cost(job).total_cmp(&b.cost(job)));
        self.preferred.filter(fits).or(fastest).expect("words fits everything")
    }

    pub fn work<J: OnCpu>(&self, queue: &Queue<'_, J>, threads: usize) -> Result<()> {
        J::work(queue, self.level, self.kernel(queue.job), threads)
    }
}
