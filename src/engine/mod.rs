//! Three engines behind one interface: streams in, counts out.

pub(crate) mod allocation;
#[cfg(test)]
mod conformance;
mod cpu;
mod drawer;
mod gpu;
mod line;
mod queue;
mod reference;
mod runnable;
pub(crate) mod sharing;
mod threads;
mod workers;

use std::{num::NonZeroUsize, ops::Range, sync::Arc};

use crate::{
    error::{Error, Result, refuse},
    experiment::{Experiment, Ising, IsingCounts, StreamSet},
    histogram::Histogram,
    simd::SimdLevel,
};
pub(crate) use drawer::Drawer;
pub use gpu::Adapter;
pub(crate) use line::{Axis, Line, Numbers};
pub use queue::FailedKernel;
pub(crate) use queue::FinishedWork;
use queue::{Processor, Queue, Schedule};
pub(crate) use runnable::Runnable;
use workers::Workers;

/// Something that walks. Every engine gives the same counts for the same [`Experiment`].
///
/// ```
/// use lagwalk::{Engine, Experiment};
///
/// let experiment = Experiment::builder("gfsr:89,38".parse()?).walks(100_000).build()?;
/// assert_eq!(Engine::cpu().run(&experiment)?, Engine::reference().run(&experiment)?);
/// # Ok::<(), lagwalk::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Engine {
    backend: Backend,
    threads: usize,
    workers: Arc<Workers>,
}

#[derive(Clone, Debug)]
enum Backend {
    Reference,
    Cpu(cpu::Cpu),
    Gpu(Box<gpu::Gpu>),
}

impl Engine {
    fn new(backend: Backend) -> Self {
        Self { backend, threads: allocation::threads(), workers: Arc::default() }
    }

    /// The paper's plain loop, on all cores.
    pub fn reference() -> Self {
        Self::new(Backend::Reference)
    }

    /// The tuned CPU kernels, on all cores, with the best instructions that this processor has.
    pub fn cpu() -> Self {
        Self::cpu_at(SimdLevel::best())
    }

    /// The tuned CPU kernels with a chosen instruction set.
    pub fn cpu_at(level: SimdLevel) -> Self {
        Self::new(Backend::Cpu(cpu::Cpu::new(level)))
    }

    /// The WGSL kernels on this adapter. They are checked against the CPU before and during each run.
    pub fn gpu(adapter: Adapter) -> Self {
        Self::new(Backend::Gpu(Box::new(gpu::Gpu::new(adapter))))
    }

    /// Sets the number of threads, which a GPU engine ignores.
    #[must_use]
    pub fn with_threads(self, threads: NonZeroUsize) -> Self {
        Self { threads: threads.get(), ..self }
    }

    /// This engine with only its general kernel, the one that serves every rule.
    #[must_use]
    pub fn untuned(mut self) -> Self {
        match &mut self.backend {
            Backend::Reference => {}
            Backend::Cpu(cpu) => cpu.preferred = Some((cpu::Kernel::Words, 0)),
            Backend::Gpu(gpu) => gpu.preferred = Some(gpu::Kind::General),
        }
        self
    }

    /// One engine for each way in which this one can run an experiment, its own choice first. An
    /// [`untuned`](Self::untuned) engine has one way.
    pub fn with_each_kernel(&self, experiment: &Experiment) -> Vec<Self> {
        self.with_each_kernel_for(experiment)
    }

    fn with_each_kernel_for(&self, job: &impl Runnable) -> Vec<Self> {
        let backends = match &self.backend {
            Backend::Cpu(cpu) if cpu.preferred.is_none() => {
                let with = |choice| Backend::Cpu(cpu::Cpu { preferred: Some(choice), ..*cpu });
                cpu.ranking(job).into_iter().map(with).collect()
            }
            Backend::Gpu(gpu) if gpu.preferred.is_none() => {
                let with = |kind| Backend::Gpu(Box::new(gpu::Gpu { preferred: Some(kind), ..*gpu.clone() }));
                gpu.kinds(job).into_iter().map(with).collect()
            }
            backend => vec![backend.clone()],
        };
        backends.into_iter().map(|backend| Self { backend, ..self.clone() }).collect()
    }

    /// `reference`, `cpu` or `gpu`.
    pub fn name(&self) -> &'static str {
        match self.backend {
            Backend::Reference => "reference",
            Backend::Cpu(_) => "cpu",
            Backend::Gpu(_) => "gpu",
        }
    }

    /// That of a GPU engine.
    pub fn adapter(&self) -> Option<&Adapter> {
        if let Backend::Gpu(gpu) = &self.backend { Some(&gpu.adapter) } else { None }
    }

    /// What does the work, in words.
    pub fn device(&self) -> String {
        let threads = format!("{} thread{}", self.threads, if self.threads == 1 { "" } else { "s" });
        match &self.backend {
            Backend::Reference => threads,
            Backend::Cpu(cpu) => format!("{}, {threads}", cpu.level),
            Backend::Gpu(gpu) => gpu.adapter.to_string(),
        }
    }

    /// The name of the kernel that this engine takes for an experiment. On a very long run, a GPU may
    /// time others and take one of those, and it replaces a kernel that fails its start-up check; the [`Record`](crate::Record) then names it.
    pub fn kernel(&self, experiment: &Experiment) -> &'static str {
        self.kernel_for(experiment)
    }

    pub(crate) fn kernel_for(&self, job: &impl Runnable) -> &'static str {
        match &self.backend {
            Backend::Reference => "plain",
            Backend::Cpu(cpu) => cpu.plan(job).kernel.name(),
            Backend::Gpu(gpu) => gpu.kind(job).name(),
        }
    }

    /// The WGSL that a hardware GPU compiles for an experiment. It needs no adapter.
    pub fn wgsl(experiment: &Experiment, tuned: bool) -> String {
        gpu::source(experiment, (!tuned).then_some(gpu::Kind::General))
    }

    /// Walks the whole experiment.
    pub fn run(&self, experiment: &Experiment) -> Result<Histogram> {
        self.run_streams(experiment, 0..experiment.streams())
    }

    /// Walks some of the experiment's streams.
    pub fn run_streams(&self, experiment: &Experiment, streams: Range<u64>) -> Result<Histogram> {
        self.counts_of(experiment, streams)
    }

    /// Runs all the Wolff chains of an experiment.
    pub fn run_ising(&self, ising: &Ising) -> Result<IsingCounts> {
        self.counts_of(ising, 0..ising.streams())
    }

    /// [`kernel`](Self::kernel) for the masks of Wolff chains.
    pub fn ising_kernel(&self, ising: &Ising) -> &'static str {
        self.kernel_for(ising)
    }

    /// [`with_each_kernel`](Self::with_each_kernel) for Wolff chains.
    pub fn with_each_ising_kernel(&self, ising: &Ising) -> Vec<Self> {
        self.with_each_kernel_for(ising)
    }

    /// [`wgsl`](Self::wgsl) for Wolff chains.
    pub fn ising_wgsl(ising: &Ising, tuned: bool) -> String {
        gpu::source(ising, (!tuned).then_some(gpu::Kind::General))
    }

    /// For the numbers of the experiment's generator. `None` unless that is a shader.
    pub(crate) fn drawer<'a>(&'a self, experiment: &'a Experiment) -> Option<Drawer<'a>> {
        let generator = experiment.generator().wgsl()?;
        let (level, gpu) = match &self.backend {
            Backend::Reference => (None, None),
            Backend::Cpu(cpu) => (Some(cpu.level), None),
            Backend::Gpu(gpu) => {
                (Some(SimdLevel::best()), Some(gpu::GpuDrawer::new(gpu, experiment, generator)))
            }
        };
        Some(Drawer { generator, level, gpu })
    }

    pub(crate) fn counts_of<J: Runnable>(&self, job: &J, streams: Range<u64>) -> Result<J::Counts> {
        if streams.end > job.quota().streams() {
            refuse!("the experiment has {} streams, not {}", job.quota().streams(), streams.end);
        }
        let schedule = Schedule::new(job, StreamSet::of(streams), &[self.backend.processor()]);
        self.backend.work(&schedule.queue(0), self.threads)?;
        Ok(schedule.collect().remove(0).counts.unwrap_or_else(|| job.no_counts()))
    }
}

impl Backend {
    fn processor(&self) -> Processor {
        match self {
            Self::Gpu(gpu) if gpu.adapter.is_software() => Processor::SoftwareGpu,
            Self::Gpu(_) => Processor::HardwareGpu,
            _ => Processor::Cpu,
        }
    }

    fn work<J: Runnable>(&self, queue: &Queue<'_, J>, threads: usize) -> Result<()> {
        let outcome = match self {
            Self::Reference => threads::share(queue, threads, 1, || |streams| J::plainly(queue, streams)),
            Self::Cpu(cpu) => cpu.work(queue, threads),
            Self::Gpu(gpu) => gpu.work(queue),
        };
        match (outcome, queue.job.draws().generator.wgsl()) {
            (Err(Error::Stalled { limit }), Some(wgsl)) => Err(wgsl.stalled(limit)),
            (outcome, _) => outcome,
        }
    }
}
