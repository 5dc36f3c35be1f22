//! What `run`, `ising`, `merge` and `report` write about a record.

use std::{
    io,
    path::{Path, PathBuf},
};

use clap::Args;
use lagwalk::{Alpha, AnyRecord, Record, Result, Shard};

use super::{
    interrupt::Interrupt,
    kind::Kind,
    output::{self, JsonFile, Output},
    plot::PlotFlags,
    progress::Activity,
};

const STANDARD_INPUT: &str = "standard input";

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct ResultFlags {
    /// Write one row for each length, or energy; - is standard output
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,
    #[command(flatten)]
    pub plot: PlotFlags,
    /// Say `biased` below this p-value [default: the one in the result file, or else 1e-6]
    #[arg(long, value_name = "A", allow_hyphen_values = true)]
    pub alpha: Option<Alpha>,
    /// Spend seconds, not hundredths, on the exact law, as `lagwalk theory` does
    #[arg(long)]
    full_theory: bool,
}

pub struct Results<'a> {
    flags: &'a ResultFlags,
    paths: [Option<&'a Path>; 3],
    json: Option<JsonFile>,
    csv: Option<Output>,
    plot: Option<Output>,
}

pub fn read_any(path: &Path) -> Result<AnyRecord> {
    if output::is_standard(path) {
        AnyRecord::load_from(io::stdin(), STANDARD_INPUT)
    } else {
        AnyRecord::load(path)
    }
}

pub fn read<S: Kind>(path: &Path) -> Result<Record<S>> {
    if output::is_standard(path) {
        Record::load_from(io::stdin(), STANDARD_INPUT)
    } else {
        Record::load(path)
    }
}

impl ResultFlags {
    /// Tries every output and locks the result file. `remedy` says how to get past one that exists,
    /// unless it may be replaced.
    pub fn open<'a>(
        &'a self,
        inputs: &[PathBuf],
        json: Option<&'a Path>,
        remedy: Option<&str>,
    ) -> Result<Results<'a>> {
        let paths = [json, self.csv.as_deref(), self.plot.path()];
        output::refuse_clashes(&[], &paths)?;
        output::refuse_clashes(inputs, &paths[1..])?;
        let claim = |path: &Path| {
            let file = JsonFile::claim(path)?;
            remedy.into_iter().try_for_each(|remedy| output::refuse_filled(path, remedy)).map(|()| file)
        };
        let (csv, plot) =
            (paths[1].map(Output::probe).transpose()?, paths[2].map(Output::probe_plot).transpose()?);
        Ok(Results { flags: self, paths, json: json.map(claim).transpose()?, csv, plot })
    }
}

impl Results<'_> {
    pub fn has_checkpoints(&self) -> bool {
        matches!(self.json, Some(JsonFile::Regular(_)))
    }

    pub fn checkpoint<S: Kind>(&self, record: &Record<S>) -> Result<()> {
        match &self.json {
            Some(JsonFile::Regular(file)) => file.save(record, None),
            _ => Ok(()),
        }
    }

    /// Writes the files, and then the summary. An interrupt cuts the full theory short.
    pub fn finish<S: Kind>(&self, record: &Record<S>, interrupt: Option<&Interrupt>) -> Result<()> {
        let alpha = self.flags.alpha.or(record.alpha()).unwrap_or_default();
        let activity = self.flags.full_theory.then(|| Activity::start("Working out the law"));
        let full = self.flags.full_theory.then(|| match interrupt {
            Some(interrupt) => {
                // The counts are safe first. If that fails, so will the save below, which reports it.
                _ = self.checkpoint(record);
                let record = record.clone();
                interrupt.unless_interrupted(move || S::analyse_fully(&record, alpha))
            }
            None => Some(S::analyse_fully(record, alpha)),
        });
        drop(activity);
        let analysis = full.flatten().unwrap_or_else(|| S::analyse(record, alpha));
        output::first_failure([
            self.json.as_ref().map_or(Ok(()), |json| json.write(&record.to_json(Some(&analysis)))),
            self.csv.iter().try_for_each(|csv| csv.write(|out| S::write_csv(&analysis, out))),
            self.plot
                .iter()
                .try_for_each(|plot| plot.write_plot(&self.flags.plot.framed(S::plot(&analysis)))),
            output::print_beside(&self.paths, summary(record, &analysis)),
        ])
    }
}

/// The analysis, what is missing, and who did the rest.
pub fn summary<S: Kind>(record: &Record<S>, analysis: &S::Analysis) -> String {
    let (mut fields, units) = (Vec::new(), S::MADE);
    if record.finished() < record.total() {
        let shard = Some(record.shard())
            .filter(|&shard| shard != Shard::WHOLE)
            .map(|shard| format!(" (shard {shard})"));
        fields.push((
            "State",
            format!("partial{}; the whole has {} {units}", shard.unwrap_or_default(), record.total()),
        ));
        fields.push(("Missing", format!("streams {}", record.missing_in_words())));
    }
    for work in record.work() {
        let speed = work.walks as f64 / work.seconds.max(1e-9);
        fields.push(("Engine", format!("{}, {} kernel ({})", work.engine, work.kernel, work.device)));
        fields
            .extend(work.driver.clone().filter(|driver| !driver.is_empty()).map(|driver| ("Driver", driver)));
        fields.push((
            "Speed",
            format!(
                "{speed:.2e} {units}/s, {:.2e} numbers/s, for {:.2} s",
                speed * S::numbers_taken(record),
                work.seconds
            ),
        ));
        fields.extend(
            (work.faults > 0)
                .then(|| ("Faults", format!("{} failed checks; that work was not counted", work.faults))),
        );
        fields.extend(work.failed_kernels.iter().map(|failed| ("Replaced", failed.to_string())));
        fields.extend(work.dropped.clone().map(|reason| ("Dropped", reason)));
    }
    fields.iter().fold(analysis.to_string(), |summary, (label, text)| summary + &output::field(label, text))
}
