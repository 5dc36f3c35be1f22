//! The flags that say which threads of a generator in WGSL `test` judges, and where they run.

use clap::Args;
use lagwalk::{Adapter, Check, Engine, Finding, Generator, Result};

use super::values;

/// One workgroup of most shaders. They take some seconds to judge.
const USUAL_THREADS: usize = 64;

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "A generator in WGSL or GLSL")]
pub struct ThreadFlags {
    /// The seed that `init` gets [default: 1]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    seed: Option<u64>,
    /// How many threads draw numbers, from 2 to 1024; each draws 8192, or what --limit says [default: 64]
    #[arg(long, value_name = "N", value_parser = values::whole::<usize>)]
    gpu_threads: Option<usize>,
    /// Where they run: a number or part of a name from `lagwalk devices`, or `cpu` [default: a hardware GPU if there is one]
    #[arg(long, value_name = "ADAPTER")]
    adapter: Option<String>,
}

impl ThreadFlags {
    /// Floats that are a device's own are better made by a software adapter than by none.
    fn engine(&self, generator: &Generator) -> Result<Engine> {
        let adapter = match self.adapter.as_deref() {
            Some("cpu") => None,
            Some(choice) => Some(Adapter::find(choice)?),
            None => Adapter::best().ok().filter(|best| !best.is_software() || !generator.is_portable()),
        };
        Ok(adapter.map_or_else(Engine::cpu, Engine::gpu))
    }

    pub fn judge(&self, check: &Check, generator: &Generator) -> Result<Finding> {
        check.generator(
            generator,
            self.seed.unwrap_or(1),
            self.gpu_threads.unwrap_or(USUAL_THREADS),
            &self.engine(generator)?,
        )
    }
}
