//! `lagwalk emit`

use std::io::{self, BufWriter, IsTerminal, Write};

use clap::{Args, ValueEnum};
use lagwalk::{Error, Result};

use super::{experiment::LawFlags, values};

/// Writes exactly the numbers that one stream walks on to standard output
#[derive(Args)]
#[command(
    after_help = "Examples:\n  lagwalk emit --rng r250 --count 1e7 | lagwalk test -\n  lagwalk emit --rng mine.wgsl --stream 7 --count 5 --format text"
)]
pub struct Emit {
    /// The stream's number, from 0
    #[arg(long, value_name = "I", default_value = "0", value_parser = values::whole::<u64>)]
    stream: u64,
    /// How many numbers [default: until the pipe closes]
    #[arg(long, value_name = "N", value_parser = values::whole::<u64>)]
    count: Option<u64>,
    /// Seed, from 0 to 2^64 − 1
    #[arg(long, value_name = "S", default_value = "1")]
    seed: u64,
    /// How to write them
    #[arg(long, value_enum, default_value = "u32")]
    format: OutputFormat,
    #[command(flatten)]
    law: LawFlags,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum OutputFormat {
    /// Binary words of 32 bits, little-endian
    U32,
    /// One decimal number on each line
    Text,
    /// Eight hexadecimal digits on each line
    Hex,
}

impl Emit {
    pub fn execute(self) -> Result<()> {
        let builder = self.law.builder(None)?.seed(self.seed);
        // A shader's numbers do not depend on μ, and the usual μ does not fit a small range.
        let at_one_half = builder
            .clone()
            .mu(0.5)
            .build()
            .ok()
            .filter(|experiment| experiment.generator().source().is_some());
        let experiment = at_one_half.map_or_else(|| builder.build(), Ok)?;
        if self.format == OutputFormat::U32 && io::stdout().is_terminal() {
            return Err(Error::Invalid(
                "emit writes binary; send it to a file or a pipe, or use --format text".into(),
            ));
        }
        let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
        let unwritten = || Error::io("cannot write to standard output");
        for (_, number) in (0..self.count.unwrap_or(u64::MAX)).zip(experiment.try_numbers(self.stream)) {
            let written = match self.format {
                OutputFormat::U32 => out.write_all(&number?.to_le_bytes()),
                OutputFormat::Text => writeln!(out, "{}", number?),
                OutputFormat::Hex => writeln!(out, "{:08x}", number?),
            };
            if let Err(error) = written {
                return Err(unwritten()(error));
            }
        }
        out.flush().map_err(unwritten())
    }
}
