//! `lagwalk run`

use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

use clap::Args;
use lagwalk::{Engine, Error, Record, Result, Shard};

use super::{
    engines::{Backend, EngineFlags},
    experiment::{ExperimentFlags, wide_word_notes},
    interrupt::{Interrupt, SIGINT, SIGTERM},
    output::{self, notice},
    progress::Progress,
    results::{ResultFlags, Results},
    shell, status, values,
};

const CHECKPOINT_EVERY: Duration = Duration::from_secs(3);
/// On a slow disk, checkpoints come so much more rarely that they cost half a percent.
const WORK_PER_CHECKPOINT: u32 = 200;
const LONGEST_UNSAVED: Duration = Duration::from_secs(300);
/// Fewer streams than this leave most of a desktop GPU idle.
const FEW_STREAMS: u64 = 4096;

/// Walks one experiment and judges its lengths. With no flags it is the paper's Figure 2
#[derive(Args)]
#[command(after_help = "Examples:
  lagwalk run --rng r250 --algorithm N --mu 255/256 --walks 1e8 --plot r250.svg
  lagwalk run --walks 1e13 --json big.json --resume")]
pub struct Run {
    #[command(flatten)]
    experiment: ExperimentFlags,
    #[command(flatten)]
    engines: EngineFlags,
    #[command(flatten)]
    results: ResultFlags,
    /// Keep the result, and a checkpoint every few seconds, in this file
    #[arg(long, value_name = "FILE", help_heading = "Long runs")]
    json: Option<PathBuf>,
    /// Continue the --json file, or start it if it is missing; a larger --walks extends it. Flags that
    /// are left out come from the file
    #[arg(long, requires = "json", help_heading = "Long runs")]
    resume: bool,
    /// Replace the --json file if it exists
    #[arg(
        long,
        requires = "json",
        conflicts_with = "resume",
        visible_alias = "overwrite",
        help_heading = "Long runs"
    )]
    force: bool,
    /// Do only share I of N, with I from 0; `lagwalk merge` puts the shares together
    #[arg(long, value_name = "I/N", help_heading = "Long runs")]
    shard: Option<Shard>,
    /// Seconds between checkpoints [default: 3, or more if saving is slow]
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, help_heading = "Long runs")]
    checkpoint_every: Option<Duration>,
}

impl Run {
    pub fn execute(self) -> Result<u8> {
        let remedy =
            (!self.resume && !self.force).then_some("continue it with --resume, or replace it with --force");
        let results = self.results.open(&[], self.json.as_deref(), remedy)?;
        let mut record = self.record(&results)?;
        let engines = self.engines.for_run()?;
        let interrupt = Interrupt::listen(&[SIGINT, SIGTERM])?;
        results.checkpoint(&record)?;
        self.introduce(&record, &engines);

        let mut progress = Progress::new(record.histogram().walks(), record.shard_walks());
        let (mut due, mut saved) =
            (Instant::now() + self.checkpoint_every.unwrap_or(CHECKPOINT_EVERY), Ok(()));
        let walked = record.advance(&engines, |record, faults| {
            faults.iter().for_each(|fault| progress.notice(&format!("warning: {fault}")));
            progress.update(record.progress(), record.histogram().walks());
            let began = Instant::now();
            if began >= due && saved.is_ok() {
                saved = results.checkpoint(record).or_else(|error| {
                    let warn =
                        || progress.notice(&format!("warning: {error}; the run goes on, and will try again"));
                    error.may_pass().then(warn).ok_or(error)
                });
                due = Instant::now()
                    + self.checkpoint_every.unwrap_or(
                        (WORK_PER_CHECKPOINT * began.elapsed()).clamp(CHECKPOINT_EVERY, LONGEST_UNSAVED),
                    );
            }
            saved.is_ok() && interrupt.status().is_none()
        });
        drop(progress);
        // Dropping them would wait for a GPU that is still compiling or behind; see `cli::main`.
        std::mem::forget(engines);

        let is_done = record.histogram().walks() == record.shard_walks();
        // Walks that were made before a failure are still worth their files.
        let written = if walked.is_ok() || record.histogram().walks() > 0 {
            results.finish(&record, Some(&interrupt))
        } else {
            results.checkpoint(&record)
        };
        if let Some(json) = self.json.as_ref().filter(|_| !is_done && results.has_checkpoints()) {
            notice(format_args!(
                "Stopped early. To go on: lagwalk run --json {} --resume",
                shell::quote(json)
            ));
        }
        output::first_failure([
            walked,
            saved.or_else(|error| if is_done { Ok(()) } else { Err(error) }),
            written,
        ])?;
        Ok(interrupt.status().filter(|_| !is_done).unwrap_or(status::DONE))
    }

    fn record(&self, results: &Results<'_>) -> Result<Record> {
        if self.resume && !results.has_checkpoints() {
            return Err(Error::Invalid("--resume needs --json with a regular file".into()));
        }
        let Some(path) = self.json.as_ref().filter(|path| self.resume && path.exists()) else {
            if let Some(path) = self.json.as_ref().filter(|_| self.resume) {
                notice(format_args!("Beginning anew, since {} does not exist yet.", path.display()));
            }
            let mut record = Record::new(self.experiment.experiment(None)?);
            return record.set_shard(self.shard.unwrap_or(Shard::WHOLE)).map(|()| record);
        };
        let mut record = Record::read(path)?;
        let experiment = self.experiment.experiment(Some(record.experiment()))?;
        let fitted =
            record.extend(&experiment).and_then(|()| record.set_shard(self.shard.unwrap_or(record.shard())));
        fitted.map_err(|error| Error::Invalid(format!("cannot resume {}: {error}", path.display())))?;
        notice(format_args!(
            "Resuming {}: {} of {} walks are done.",
            path.display(),
            record.histogram().walks(),
            record.shard_walks()
        ));
        Ok(record)
    }

    fn introduce(&self, record: &Record, engines: &[Engine]) {
        let experiment = record.experiment();
        if let Some(asked) =
            self.experiment.law.mu().filter(|asked| (asked - experiment.mu()).abs() > 1e-6 * experiment.nu())
        {
            notice(format_args!(
                "The generator's words cannot hold μ = {asked}, so μ = {} is used.",
                experiment.mu()
            ));
        }
        wide_word_notes(experiment).iter().for_each(|text| output::note(text));
        let is_fallback =
            engines.len() == 1 && engines[0].name() == "cpu" && self.engines.backend != Backend::Cpu;
        for engine in engines {
            let why = if is_fallback { ", since no hardware GPU was found" } else { "" };
            notice(format_args!("Walking on {} ({}){why}.", engine.name(), engine.device()));
        }
        if engines[0].name() == "gpu"
            && experiment.streams() < FEW_STREAMS
            && record.shard_walks() > 100_000_000
        {
            notice("So few streams leave a GPU idle; use a smaller --stream-walks or --backend cpu.");
        }
        if record.shard() != Shard::WHOLE && self.json.is_none() {
            notice("Without --json this shard cannot be merged.");
        }
    }
}
