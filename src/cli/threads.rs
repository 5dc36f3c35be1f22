//! The flags that say which threads of a generator in WGSL `test` judges, and where they run.

use clap::Args;
use lagwalk::{Adapter, Check, Engine, Finding, Generator, Result};

use super::values;

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "A generator in WGSL or GLSL")]
pub struct ThreadFlags {
    /// The first of the consecutive seeds that `init` gets [default: 1]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    seed: Option<u64>,
    /// The number of threads in your launch, from 2 to 16777216; the verdict is for that size [default: 1048576]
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
            self.gpu_threads.unwrap_or(Check::USUAL_THREADS),
            &self.engine(generator)?,
        )
    }
}
