//! `lagwalk theory`

use std::path::PathBuf;

use clap::Args;
use lagwalk::{Plot, Result};

use super::{
    experiment::LawFlags,
    output::{self, Output},
    values,
};

/// Works out the exact law of the lengths, with no simulation
#[derive(Args)]
#[command(after_help = "Example:\n  lagwalk theory --rng lfg:55,24 --mu 31/32 --csv law.csv --plot law.svg")]
pub struct Theory {
    #[command(flatten)]
    law: LawFlags,
    /// Longest length [default: twice the longest lag]
    #[arg(long, value_name = "N", value_parser = values::whole::<usize>, help_heading = "Walk")]
    max_length: Option<usize>,
    /// Write one row for each length; - is standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    csv: Option<PathBuf>,
    /// Draw δP against length, as FILE.svg or FILE.png
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    plot: Option<PathBuf>,
}

impl Theory {
    pub fn execute(self) -> Result<()> {
        let builder = self.law.builder(None)?;
        let lag = builder.clone().build()?.generator().register_length();
        let experiment =
            builder.max_length(self.max_length.unwrap_or(if lag == 0 { 64 } else { 2 * lag })).build()?;
        let paths = [self.csv.as_deref(), self.plot.as_deref()];
        output::refuse_clashes(&[], &paths)?;
        let (csv, plot) =
            (paths[0].map(Output::probe).transpose()?, paths[1].map(Output::probe_plot).transpose()?);
        if lag > 5000 {
            output::notice("With lags this long, the exact law can take half a minute.");
        }
        let theory = lagwalk::Theory::new(&experiment);
        output::first_failure([
            csv.iter().try_for_each(|csv| csv.write(|out| theory.write_csv(out))),
            plot.iter().try_for_each(|plot| plot.write_plot(&Plot::of_theory(&experiment, &theory))),
            output::print_beside(&paths, format_args!("Experiment  {experiment}\n{theory}")),
        ])
    }
}
