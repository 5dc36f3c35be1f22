//! The flags that say who walks.

use std::num::NonZeroUsize;

use clap::{Args, ValueEnum};
use lagwalk::{Adapter, Engine, Error, Result, SimdLevel};

use super::{output::note, values};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Backend {
    Auto,
    All,
    Gpu,
    Cpu,
    Reference,
}

#[derive(Args)]
#[command(next_help_heading = "Engine")]
pub struct EngineFlags {
    /// For run, auto is every hardware GPU and the CPU; for verify and bench, it is all engines. all
    /// and gpu take a software adapter if there is no hardware GPU
    #[arg(long, default_value = "auto")]
    pub backend: Backend,
    /// A number or part of a name from `lagwalk devices`, or `all`; repeat it to share the work
    #[arg(long, value_name = "ADAPTER", value_delimiter = ',')]
    adapter: Vec<String>,
    /// Fail at once unless a hardware GPU takes part
    #[arg(long)]
    require_gpu: bool,
    /// CPU threads [default: all]
    #[arg(long, value_name = "T", value_parser = values::threads, allow_negative_numbers = true)]
    threads: Option<NonZeroUsize>,
    /// avx512, avx2, neon or portable [default: the best that the processor has]
    #[arg(long, value_name = "LEVEL")]
    pub simd: Option<SimdLevel>,
    /// Use only the general kernel, the one that serves every rule
    #[arg(long)]
    untuned: bool,
}

impl EngineFlags {
    pub fn configured(&self, engine: Engine) -> Engine {
        let engine = self.threads.into_iter().fold(engine, Engine::with_threads);
        if self.untuned { engine.untuned() } else { engine }
    }

    pub fn cpu(&self) -> Engine {
        self.configured(self.simd.map_or_else(Engine::cpu, Engine::cpu_at))
    }

    pub fn wants_gpu(&self) -> bool {
        matches!(self.backend, Backend::Gpu | Backend::All) || !self.adapter.is_empty()
    }

    /// The adapters that were asked for, or else each hardware GPU, or else the best software one.
    pub fn adapters(&self) -> Result<Vec<Adapter>> {
        let adapters = self.chosen_adapters()?;
        if self.require_gpu && adapters.iter().all(Adapter::is_software) {
            let in_job = std::env::var_os("SLURM_JOB_ID")
                .map(|_| "; a Slurm job sees only the GPUs that it asked for, as with --gpus=1");
            return Err(Error::Gpu(format!(
                "a hardware GPU is required, but there is at most a software adapter; check that this machine has its GPU's Vulkan driver{}",
                in_job.unwrap_or_default()
            )));
        }
        Ok(adapters)
    }

    fn chosen_adapters(&self) -> Result<Vec<Adapter>> {
        match (self.backend, &self.adapter[..]) {
            (Backend::Cpu | Backend::Reference, []) => Ok(Vec::new()),
            (Backend::Cpu | Backend::Reference, _) => {
                Err(Error::Invalid("--adapter goes with --backend gpu, all or auto".into()))
            }
            (_, []) if !Adapter::hardware().is_empty() => Ok(Adapter::hardware()),
            (Backend::Auto | Backend::All, []) => Ok(Adapter::best().into_iter().collect()),
            (_, []) => Ok(vec![Adapter::best()?]),
            (_, [choice]) if choice == "all" => Adapter::best().map(|_| Adapter::all()),
            (_, choices) => choices.iter().map(|choice| Adapter::find(choice)).collect(),
        }
    }

    /// The engines that share a run. It says so where they are not what the user may expect.
    pub fn for_run(&self) -> Result<Vec<Engine>> {
        let (engines, has_software) = self.sharing()?;
        if has_software {
            note(
                "a software adapter runs the shaders on the processor: the counts are right, but the speed is no GPU's",
            );
        }
        Ok(engines)
    }

    /// The same in silence, with whether one of them is a software adapter.
    pub fn sharing(&self) -> Result<(Vec<Engine>, bool)> {
        let mut adapters = self.adapters()?;
        adapters.retain(|adapter| self.wants_gpu() || !adapter.is_software());
        let has_software = adapters.iter().any(Adapter::is_software);
        let has_cpu = match self.backend {
            Backend::Reference => return Ok((vec![self.configured(Engine::reference())], false)),
            Backend::Auto => self.adapter.is_empty(),
            backend => backend != Backend::Gpu,
        };
        let gpus = adapters.into_iter().map(|adapter| self.configured(Engine::gpu(adapter)));
        Ok((gpus.chain(has_cpu.then(|| self.cpu())).collect(), has_software))
    }
}
