//! `lagwalk ising`

use std::{
    f64::consts::SQRT_2,
    path::{Path, PathBuf},
};

use clap::Args;
use lagwalk::{Error, Generator, IsingAnalysis, Plot, Result};

use super::{
    chain::ChainFlags,
    input::{self, InputFlags},
    judgement::JudgementFiles,
    long_run::LongRun,
    output::{self, notice},
    progress::Progress,
    status,
};

/// Words of 16 bits move the critical coupling by less than this.
const NOTED_ROUNDING: f64 = 1e-5;
/// The flags that have no meaning for one chain on given numbers.
const OF_GENERATORS: [&str; 15] = [
    "rng",
    "decimate",
    "xor",
    "seed",
    "stream_clusters",
    "resume",
    "shard",
    "checkpoint_every",
    "backend",
    "adapter",
    "require_gpu",
    "threads",
    "simd",
    "untuned",
    "full_theory",
];

/// Simulates the 2-D Ising model with Wolff clusters, and holds it to the exact solution. With no flags, R250 fails
#[derive(Args)]
#[command(
    mut_arg("rng", |flag| flag.help("A rule such as lfg:55,24, FILE.wgsl, or a preset from `lagwalk generators` [default: r250]")),
    mut_arg("bits", |flag| flag.help("Word length, from 1 to 32; for a FILE, to 64")),
    mut_arg("csv", |flag| flag.help("Write the histogram of the energy; - is standard output")),
    mut_arg("plot", |flag| flag.help("Draw that histogram's deviation from the exact law, as FILE.svg or FILE.png")),
    mut_arg("plot_lengths", |flag| flag.hide(true)),
    mut_arg("full_theory", |flag| flag.hide(true)),
    after_help = "Examples:
  lagwalk ising
  lagwalk ising --rng glibc --size 32 --clusters 1e7 --plot glibc.svg
  ./my-generator | lagwalk ising -"
)]
pub struct Ising {
    /// Your own numbers in place of --rng, read as `lagwalk test` reads them; - is standard input
    #[arg(conflicts_with_all = OF_GENERATORS)]
    file: Option<PathBuf>,
    #[command(flatten)]
    chain: ChainFlags,
    #[command(flatten)]
    run: LongRun,
    #[command(flatten)]
    input: InputFlags,
}

impl Ising {
    pub fn execute(mut self) -> Result<u8> {
        if let Some(file) = self.file.take() {
            return self.on_numbers(&file).map(|()| status::DONE);
        } else if self.input != InputFlags::default() {
            return Err(Error::Invalid("the flags that say how to read numbers need a FILE of them".into()));
        }
        self.run.execute(|base| self.chain.builder(base)?.build(), |ising| self.remark(ising.coupling()))
    }

    fn remark(&self, used: f64) {
        let critical = 0.5 * SQRT_2.ln_1p();
        let asked = self.chain.coupling.or((!self.run.resume).then_some(critical));
        if let Some(asked) = asked.filter(|asked| (asked - used).abs() > NOTED_ROUNDING) {
            notice(format_args!("The numbers cannot hold the coupling {asked:.6}, so {used:.6} is used."));
        }
    }

    fn on_numbers(mut self, file: &Path) -> Result<()> {
        if Generator::is_shader_file(file) {
            return Err(Error::Invalid(format!("{0} is a generator; write --rng {0}", file.display())));
        } else if let Some(spec) =
            file.to_str().filter(|spec| !file.exists() && spec.parse::<Generator>().is_ok())
        {
            return Err(Error::Invalid(format!(
                "there is no file {spec}; for that generator, write --rng {spec}"
            )));
        }
        let (results, bits) = (&self.run.results, self.chain.generator.bits.take());
        let paths = [self.run.json.as_deref(), results.csv.as_deref(), results.plot.path()];
        let files = JudgementFiles::probe(&[file.to_owned()], paths)?;
        if let Some(json) = paths[0].filter(|_| !self.run.force) {
            output::refuse_filled(json, "replace it with --force")?;
        }
        let check = self.input.check(bits)?.alpha(results.alpha.unwrap_or_default());
        let mut progress = None;
        let analysis: IsingAnalysis =
            check.ising(&self.chain.builder(None)?, input::open(file)?, |done, wanted| {
                progress.get_or_insert_with(|| Progress::new("clusters", 0, wanted)).update(done, u64::MAX);
            })?;
        drop(progress);
        self.remark(analysis.coupling());
        analysis.notices().iter().for_each(|text| output::note(text));
        let plot = || results.plot.framed(Plot::of_ising(&analysis));
        files.write(|| analysis.to_json(), |out| analysis.write_csv(out), plot, &analysis)
    }
}
