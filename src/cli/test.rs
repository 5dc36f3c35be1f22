//! `lagwalk test`

use std::{
    fs::File,
    io::{self, IsTerminal},
    num::NonZeroUsize,
    ops::Range,
    path::PathBuf,
    slice,
};

use clap::Args;
use lagwalk::{Alpha, Caller, Check, Error, Format, Plot, Result, Verdict};

use super::{
    interrupt::UntilInterrupt,
    output::{self, Output, notice},
    plot::PlotFlags,
    status, values,
};

/// Fewer numbers take no time worth a line.
const FIRST_PROGRESS: u64 = 1 << 21;

/// Judges your own generator's numbers, and names the rule behind them
#[derive(Args)]
#[command(after_help = "Examples:
  ./my-generator | lagwalk test - --limit 1e9
  lagwalk test numbers.csv --column x --json verdict.json

Exit status: 0 no bias found; 1 biased; 2 inconclusive, or bad input.")]
pub struct Test {
    /// The numbers, in the order drawn; - is standard input
    file: PathBuf,
    /// u8, u16, u32, u64, f32, f64 (with be for big-endian, as in u32be), text, dieharder, bits, hex, npy or fortran [default: told from the data]
    #[arg(long, value_name = "F")]
    format: Option<Format>,
    /// What parts the cells of a text: any characters, or space, tab, or none for one cell to a line [default: told from the data]
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    separator: Option<String>,
    /// The decimal mark of a text: . or , [default: told from the data]
    #[arg(long, value_name = "MARK")]
    decimal: Option<char>,
    /// Leave out the first N lines; only a line of column names may follow them [default: told from the data]
    #[arg(long, value_name = "N")]
    skip_lines: Option<u64>,
    /// The numbers have only B bits, from 1 to 64
    #[arg(long, value_name = "B", value_parser = clap::value_parser!(u32).range(1..=64))]
    bits: Option<u32>,
    /// The numbers are the integers from 0 to N − 1
    #[arg(long, value_name = "N", value_parser = values::wide, conflicts_with = "bits")]
    range: Option<u128>,
    /// Judge only this column of a table: its name, or its number from 1
    #[arg(long, value_name = "NAME|NUMBER")]
    column: Option<String>,
    /// The numbers are not meant to be uniform: judge only their order
    #[arg(long, conflicts_with_all = ["bits", "range"])]
    ranks: bool,
    /// The numbers are meant to be uniform, however they look; from LOW to HIGH
    #[arg(long, value_name = "LOW,HIGH", require_equals = true, value_parser = interval, conflicts_with = "ranks")]
    uniform: Option<Option<Range<f64>>>,
    /// Threads, on which the finding does not depend [default: all]
    #[arg(long, value_name = "T", value_parser = values::threads)]
    threads: Option<NonZeroUsize>,
    /// Stop after N numbers. Ctrl-C also gives the verdict so far
    #[arg(long, value_name = "N", value_parser = values::positive)]
    limit: Option<u64>,
    /// Say `biased` below this p-value
    #[arg(long, value_name = "A", default_value = "1e-6", allow_hyphen_values = true)]
    alpha: Alpha,
    /// Write the finding as JSON; - is standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    json: Option<PathBuf>,
    /// Write the most telling histogram, one row for each length; - is standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    plot: PlotFlags,
}

fn interval(text: &str) -> std::result::Result<Range<f64>, &'static str> {
    let ends = text
        .split_once(',')
        .and_then(|(low, high)| Some(low.trim().parse().ok()?..high.trim().parse().ok()?));
    ends.ok_or("expected two numbers, as in --uniform=-1,1")
}

impl Test {
    fn input(&self) -> Result<UntilInterrupt> {
        if !output::is_standard(&self.file) {
            let file = File::open(&self.file)
                .map_err(|error| Error::Invalid(format!("cannot read {}: {error}", self.file.display())))?;
            let is_regular = file.metadata().is_ok_and(|metadata| metadata.is_file());
            return Ok(if is_regular { UntilInterrupt::of_file(file) } else { UntilInterrupt::new(file) });
        }
        if io::stdin().is_terminal() {
            return Err(Error::Invalid(
                "standard input is a terminal; pipe the numbers in, or name a file".into(),
            ));
        }
        Ok(UntilInterrupt::new(io::stdin()))
    }

    pub fn execute(self) -> Result<u8> {
        let paths = [self.json.as_deref(), self.csv.as_deref(), self.plot.path()];
        output::refuse_clashes(slice::from_ref(&self.file), &paths)?;
        let json = paths[0].map(Output::probe).transpose()?;
        let (csv, plot) =
            (paths[1].map(Output::probe).transpose()?, paths[2].map(Output::probe_plot).transpose()?);
        let check = Check::new().worded_for(Caller::Command).alpha(self.alpha);
        let check = self.format.into_iter().fold(check, Check::format);
        let check = self.separator.iter().fold(check, Check::separator);
        let check = self.decimal.into_iter().fold(check, Check::decimal);
        let check = self.skip_lines.into_iter().fold(check, Check::skip_lines);
        let check = self.range.or(self.bits.map(|bits| 1 << bits)).into_iter().fold(check, Check::range);
        let check = self.limit.into_iter().fold(check, Check::limit);
        let check = self
            .uniform
            .iter()
            .fold(check, |check, ends| ends.iter().cloned().fold(check.uniform(), Check::interval));
        let check = self.column.iter().fold(if self.ranks { check.ranks() } else { check }, Check::column);
        let check = self.threads.into_iter().fold(check, Check::threads);
        let finding = check.reader(self.input()?, |finding| {
            if finding.verdict() == Verdict::NoBiasFound && finding.numbers() >= FIRST_PROGRESS {
                notice(format_args!("{:>14} numbers: no bias so far", finding.numbers()));
            }
        })?;
        finding.remarks().iter().for_each(|text| output::note(text));
        output::first_failure([
            json.iter().try_for_each(|json| json.write_text(&finding.to_json())),
            csv.iter().try_for_each(|csv| csv.write(|out| finding.write_csv(out))),
            plot.iter().try_for_each(|plot| plot.write_plot(&self.plot.framed(Plot::of_finding(&finding)))),
            output::print_beside(&paths, &finding),
        ])?;
        Ok(match finding.verdict() {
            Verdict::NoBiasFound => status::DONE,
            Verdict::Biased => status::FOUND,
            _ => status::BAD_INPUT,
        })
    }
}
