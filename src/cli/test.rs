//! `lagwalk test`

use std::{io, num::NonZeroUsize, path::PathBuf};

use clap::Args;
use lagwalk::{Alpha, Check, Error, Finding, Generator, Plot, Result, Streams, Verdict};

use super::{
    input::{self, InputFlags},
    interrupt::INTERRUPTED,
    judgement::JudgementFiles,
    output::{self, notice},
    plot::PlotFlags,
    status,
    threads::ThreadFlags,
    values,
};

/// Fewer numbers take no time worth a line.
const FIRST_PROGRESS: u64 = 1 << 21;

/// Judges your own generator's numbers, and names the rule behind them
#[derive(Args)]
#[command(after_help = "Examples:
  ./my-generator | lagwalk test - --limit 1e9
  lagwalk test numbers.csv --column x --json verdict.json
  lagwalk test rank*.bin
  lagwalk test workers.csv --streams columns
  lagwalk test my-generator.wgsl

Exit status: 0 no bias found; 1 biased; 2 inconclusive, or bad input.")]
pub struct Test {
    /// The numbers, in the order drawn; - is standard input. Up to 1024 files are judged as streams. Or a generator:
    /// FILE.wgsl, FILE.glsl, or a preset in WGSL
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The rows or the columns of a table are streams, which should be independent of each other
    #[arg(long, value_name = "rows|columns", conflicts_with = "column", help_heading = "Input")]
    streams: Option<Streams>,
    #[command(flatten)]
    input: InputFlags,
    /// The numbers have only B bits, from 1 to 64
    #[arg(long, value_name = "B", value_parser = clap::value_parser!(u32).range(1..=64), help_heading = "Input")]
    bits: Option<u32>,
    /// Threads, on which the finding does not depend [default: all]
    #[arg(long, value_name = "T", value_parser = values::threads, help_heading = None)]
    threads: Option<NonZeroUsize>,
    /// Say `biased` below this p-value
    #[arg(long, value_name = "A", default_value = "1e-6", allow_hyphen_values = true, help_heading = None)]
    alpha: Alpha,
    /// Write the finding as JSON; - is standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    json: Option<PathBuf>,
    /// Write the most telling histogram, one row for each length; - is standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    plot: PlotFlags,
    #[command(flatten)]
    drawing: ThreadFlags,
}

impl Test {
    /// If one is given in place of numbers.
    fn generator(&self) -> Result<Option<Generator>> {
        let generator = match &self.files[..] {
            [file] if Generator::is_shader_file(file) => Some(Generator::from_shader_file(file)?),
            [name] if !name.exists() && name.to_string_lossy().to_ascii_lowercase().starts_with("lcg:") => {
                Some(name.to_string_lossy().parse()?)
            }
            [name] if !name.exists() => match name.to_str().and_then(|name| name.parse::<Generator>().ok()) {
                Some(rule) if rule.source().is_none() => {
                    return Err(Error::Invalid(format!(
                        "there is no file {0}; `test` judges numbers, and for that generator there is `lagwalk run --rng {0}`",
                        name.display()
                    )));
                }
                preset => preset,
            },
            files if files.iter().any(Generator::is_shader_file) => {
                return Err(Error::Invalid(
                    "a generator in WGSL or GLSL is tested alone, with no other file".into(),
                ));
            }
            _ => None,
        };
        if generator.is_none() && self.drawing != ThreadFlags::default() {
            return Err(Error::Invalid(
                "--seed, --gpu-threads and --adapter are for a generator in WGSL or GLSL, not for numbers"
                    .into(),
            ));
        }
        Ok(generator)
    }

    pub fn execute(self) -> Result<u8> {
        let paths = [self.json.as_deref(), self.csv.as_deref(), self.plot.path()];
        let files = JudgementFiles::probe(&self.files, paths)?;
        let check = self.input.check(self.bits)?.alpha(self.alpha).interrupted_by(INTERRUPTED.clone());
        let check = self.threads.into_iter().fold(check, Check::threads);
        let check = self.streams.into_iter().fold(check, Check::streams);
        let watch = |finding: &Finding| {
            if finding.verdict() == Verdict::NoBiasFound && finding.numbers() >= FIRST_PROGRESS {
                notice(format_args!("{:>14} numbers: no bias so far", finding.numbers()));
            }
        };
        let finding = match (self.generator()?, &self.files[..]) {
            (Some(generator), _) => self.drawing.judge(&check, &generator)?,
            (None, [file]) => check.reader(input::open(file)?, watch)?,
            (None, files) => {
                input::probe_all(files)?;
                let names: Vec<String> = files.iter().map(|file| file.display().to_string()).collect();
                check.readers(&names, |index| input::open(&files[index]).map_err(io::Error::other), watch)?
            }
        };
        finding.remarks().iter().for_each(|text| output::note(text));
        let plot = || self.plot.framed(Plot::of_finding(&finding));
        files.write(|| finding.to_json(), |out| finding.write_csv(out), plot, &finding)?;
        Ok(match finding.verdict() {
            Verdict::NoBiasFound => status::DONE,
            Verdict::Biased => status::FOUND,
            _ => status::BAD_INPUT,
        })
    }
}
