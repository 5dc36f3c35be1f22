//! `lagwalk kernel`

use clap::Args;
use lagwalk::{Engine, Result};

use super::{experiment::LawFlags, output};

/// Prints the WGSL that the GPU runs for an experiment; the entry point of the hot loop is `walk`
#[derive(Args)]
#[command(after_help = "Example:\n  lagwalk kernel --rng lfg:89,38 > lfg.wgsl")]
pub struct Kernel {
    /// Print the general kernel, the one that serves every rule
    #[arg(long)]
    untuned: bool,
    #[command(flatten)]
    law: LawFlags,
}

impl Kernel {
    pub fn execute(self) -> Result<()> {
        output::print(Engine::wgsl(&self.law.builder(None)?.build()?, !self.untuned))
    }
}
