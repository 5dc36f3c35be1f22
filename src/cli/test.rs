//! `lagwalk test`

use std::{
    fs::File,
    io::{self, IsTerminal, Read},
    path::PathBuf,
    slice,
};

use clap::Args;
use lagwalk::{Alpha, Check, Error, Finding, Format, Result, Verdict};

use super::{
    interrupt::UntilInterrupt,
    output::{self, Output, notice},
    status, values,
};

/// Judges your own generator's numbers, and names the rule behind them
#[derive(Args)]
#[command(after_help = "Examples:
  ./my-generator | lagwalk test - --limit 1e9
  lagwalk test numbers.csv --format text --json verdict.json

Exit status: 0 no bias found; 1 biased; 2 bad input, or too little to judge.")]
pub struct Test {
    /// The numbers, in the order drawn; - is standard input
    file: PathBuf,
    /// u32, u32be, u64, u64be, f32, f64, text or dieharder [default: u32, unless the data are evidently something else]
    #[arg(long, value_name = "F")]
    format: Option<Format>,
    /// The numbers have only B bits, from 1 to 64
    #[arg(long, value_name = "B", value_parser = clap::value_parser!(u32).range(1..=64))]
    bits: Option<u32>,
    /// The numbers are the integers from 0 to N − 1
    #[arg(long, value_name = "N", value_parser = values::wide, conflicts_with = "bits")]
    range: Option<u128>,
    /// Stop after N numbers. Ctrl-C also gives the verdict so far
    #[arg(long, value_name = "N", value_parser = values::positive)]
    limit: Option<u64>,
    /// Say `biased` below this p-value
    #[arg(long, value_name = "A", default_value = "1e-6", allow_hyphen_values = true)]
    alpha: Alpha,
    /// Write the finding as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
}

impl Test {
    fn input(&self) -> Result<Box<dyn Read + Send>> {
        if !output::is_standard(&self.file) {
            let file = File::open(&self.file)
                .map_err(|error| Error::Invalid(format!("cannot read {}: {error}", self.file.display())))?;
            return Ok(Box::new(file));
        }
        if io::stdin().is_terminal() {
            return Err(Error::Invalid(
                "standard input is a terminal; pipe the numbers in, or name a file".into(),
            ));
        }
        Ok(Box::new(io::stdin()))
    }

    pub fn execute(self) -> Result<u8> {
        let paths = [self.json.as_deref()];
        output::refuse_clashes(slice::from_ref(&self.file), &paths)?;
        let json = paths[0].map(Output::probe).transpose()?;
        let check = self.format.into_iter().fold(Check::new().alpha(self.alpha), Check::format);
        let check = self.range.or(self.bits.map(|bits| 1 << bits)).into_iter().fold(check, Check::range);
        let check = self.limit.into_iter().fold(check, Check::limit);

        let mut told = 0;
        let mut tell = |finding: &Finding| {
            finding.notices()[told..].iter().for_each(|text| notice(format_args!("note: {text}")));
            told = finding.notices().len();
        };
        let finding = check.reader(UntilInterrupt::new(self.input()?), |finding| {
            tell(finding);
            let so_far = match finding.verdict() {
                Verdict::Biased => "biased".to_owned(),
                _ => format!("nothing found at lags up to {}", finding.reach()),
            };
            notice(format_args!("{:>14} numbers: {so_far}", finding.numbers()));
        })?;
        tell(&finding);
        output::first_failure([
            json.iter().try_for_each(|json| json.write_text(&finding.to_json())),
            output::print_beside(&paths, &finding),
        ])?;
        Ok(match finding.verdict() {
            Verdict::NoBiasFound => status::DONE,
            Verdict::Biased => status::FOUND,
            _ => status::BAD_INPUT,
        })
    }
}
