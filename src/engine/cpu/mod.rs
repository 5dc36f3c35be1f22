//! The CPU engine. A kernel makes masks of stop bits, which each kind of job reads in its own way.

mod clusters;
mod evaluator;
mod kernels;
mod mask_source;
mod masks;
mod steps;
mod thinning;
mod walks;

use super::queue::Queue;
use crate::{
    error::Result,
    experiment::{Draws, Job},
    simd::{SimdLevel, with_simd},
};
pub(super) use evaluator::first_numbers;
pub(super) use kernels::choice::Kernel;

pub(crate) trait OnCpu: Job {
    /// Empties the queue, with masks that are made by this plan.
    fn work(queue: &Queue<'_, Self>, level: SimdLevel, plan: &Plan, threads: usize) -> Result<()>;
}

/// A kernel, and the form of the job's numbers that it steps.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub kernel: Kernel,
    pub draws: Draws,
}

impl Plan {
    /// How many streams a thread should step at once, if it has this many to do.
    fn width(&self, streams: u64) -> usize {
        let least = self.kernel.width();
        let most = self.draws.generator.wgsl().map_or(least, |generator| generator.best_width());
        (streams.clamp(1, most as u64) as usize).next_multiple_of(least)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Cpu {
    pub level: SimdLevel,
    /// Taken wherever it fits, in place of the fastest: a kernel, and a place among [`Draws::forms`].
    pub preferred: Option<(Kernel, usize)>,
}

impl Cpu {
    pub fn new(level: SimdLevel) -> Self {
        Self { level, preferred: None }
    }

    /// Every kernel that can run the job, with each form in which it can; the fastest first.
    pub fn ranking(&self, job: &impl Job) -> Vec<(Kernel, usize)> {
        let forms: Vec<Draws> = job.draws().forms().collect();
        let all = (0..forms.len()).flat_map(|form| Kernel::ALL.map(|kernel| (kernel, form)));
        let fits = |&(kernel, form): &(Kernel, usize)| {
            with_simd!(self.level, simd => kernel.pattern(simd, &forms[form])).is_some()
        };
        let cost = |&(kernel, form): &(Kernel, usize)| kernel.cost(job, &forms[form]);
        let mut ranking: Vec<(Kernel, usize)> = all.filter(fits).collect();
        ranking.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        ranking
    }

    pub fn plan(&self, job: &impl Job) -> Plan {
        let ranking = self.ranking(job);
        let (kernel, form) = self.preferred.filter(|choice| ranking.contains(choice)).unwrap_or(ranking[0]);
        Plan { kernel, draws: job.draws().forms().nth(form).expect("it was ranked") }
    }

    pub fn work<J: OnCpu>(&self, queue: &Queue<'_, J>, threads: usize) -> Result<()> {
        J::work(queue, self.level, &self.plan(queue.job), threads)
    }
}
