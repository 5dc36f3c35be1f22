//! Runs a case on each of its engines, compares the counts, and keeps the list of these runs.

use std::time::{Duration, Instant};

use lagwalk::{Engine, Record, Result};
use serde::Serialize;

use super::cases::Case;
use crate::cli::{kind::Kind, machine::MachineReport, output::field, progress::Progress};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    /// Seen only in the report of a command that crashed, hung or was killed during this run.
    Unfinished,
    Agrees,
    Mismatch,
    /// A GPU ran a generator whose floats are the device's own, so its counts need not agree.
    NotComparable,
}

/// One engine's run of one experiment.
#[derive(Serialize)]
pub struct Run {
    pub experiment: String,
    pub seed: u64,
    /// The walks or clusters in all, and in each stream.
    pub total: u64,
    pub per_stream: u64,
    pub engine: &'static str,
    #[serde(skip)]
    pub is_on_gpu: bool,
    pub device: String,
    pub kernel: &'static str,
    /// The name of the engine that gave the expected counts.
    pub compared_with: &'static str,
    pub outcome: Outcome,
    /// The first difference or fault.
    pub detail: Option<String>,
    pub numbers: u64,
    /// Start-up included.
    pub seconds: f64,
}

impl Run {
    pub fn line(&self) -> String {
        let word = match (self.outcome, &self.detail) {
            (_, None) => "ok",
            (Outcome::NotComparable, Some(_)) => "differs",
            (_, Some(_)) => "MISMATCH",
        };
        let detail = self.detail.as_ref().map_or(String::new(), |detail| format!(": {detail}"));
        field(
            &format!("  {word}"),
            &format!("{}, {} kernel ({}){detail}", self.engine, self.kernel, self.device),
        )
    }
}

/// How a case is compared.
#[derive(Clone, Copy)]
pub struct RunOptions<'a> {
    /// The engine that gives the expected counts.
    pub baseline: &'a Engine,
    /// A run that this cuts short is forgotten.
    pub should_stop: &'a dyn Fn() -> bool,
    /// Is given each finished run.
    pub watch: &'a dyn Fn(&Run) -> Result<()>,
}

pub struct Comparisons<'a> {
    pub report: &'a MachineReport,
    pub runs: Vec<Run>,
    /// The time that was asked for.
    pub burn_in: Option<Duration>,
    /// Why no hardware GPU can be used, if one was looked for.
    pub obstacle: Option<String>,
}

impl Comparisons<'_> {
    pub fn count(&self, outcome: Outcome) -> usize {
        self.runs.iter().filter(|run| run.outcome == outcome).count()
    }

    /// The numbers that the runs which agree have drawn, on the engines that `is_counted` accepts.
    pub fn numbers(&self, is_counted: impl Fn(&Run) -> bool) -> u64 {
        self.runs
            .iter()
            .filter(|run| run.outcome == Outcome::Agrees && is_counted(run))
            .map(|run| run.numbers)
            .sum()
    }

    /// The report's own fields.
    pub fn json(&self) -> impl Serialize {
        #[derive(Serialize)]
        struct Body<'a> {
            obstacle: &'a Option<String>,
            burn_in_seconds: Option<f64>,
            mismatches: usize,
            numbers_compared: u64,
            runs: &'a [Run],
        }
        Body {
            obstacle: &self.obstacle,
            burn_in_seconds: self.burn_in.map(|time| time.as_secs_f64()),
            mismatches: self.count(Outcome::Mismatch),
            numbers_compared: self.numbers(|_| true),
            runs: &self.runs,
        }
    }

    /// Compares each engine of the case with the baseline, and returns those that showed no mismatch.
    pub fn compare<S: Kind>(
        &mut self,
        Case { experiment, engines }: &Case<S>,
        RunOptions { baseline, should_stop, watch }: RunOptions<'_>,
    ) -> Result<Vec<Engine>> {
        let mut sound = Vec::new();
        let Attempt::Finished(expected) = attempt(baseline, experiment, should_stop)? else {
            return Ok(sound);
        };
        for engine in engines {
            self.runs.push(Run {
                experiment: experiment.to_string(),
                seed: experiment.seed(),
                total: expected.total(),
                per_stream: experiment.per_stream(),
                engine: engine.name(),
                is_on_gpu: engine.adapter().is_some(),
                device: engine.device(),
                kernel: experiment.kernel(engine),
                compared_with: baseline.name(),
                outcome: Outcome::Unfinished,
                detail: None,
                numbers: 0,
                seconds: 0.0,
            });
            self.report.save_progress(self.json())?;
            let began = Instant::now();
            let is_comparable = engine.adapter().is_none() || experiment.generator().is_portable();
            let (outcome, detail) = match attempt(engine, experiment, should_stop)? {
                Attempt::Finished(found) => match S::difference(&found, &expected) {
                    difference if !is_comparable => (Outcome::NotComparable, difference),
                    None => (Outcome::Agrees, None),
                    difference => (Outcome::Mismatch, difference),
                },
                Attempt::Faulted(fault) => (Outcome::Mismatch, Some(fault)),
                Attempt::Stopped => {
                    self.runs.pop();
                    break;
                }
            };
            let run = self.runs.last_mut().expect("it was just added");
            (run.outcome, run.detail) = (outcome, detail);
            (run.numbers, run.seconds) = (S::numbers(&expected), began.elapsed().as_secs_f64());
            watch(run)?;
            sound.extend((outcome != Outcome::Mismatch).then(|| engine.clone()));
        }
        Ok(sound)
    }
}

enum Attempt<S: Kind> {
    Finished(Record<S>),
    /// A GPU's fault counts even if doing the batch again, or another kernel, would mend it.
    Faulted(String),
    Stopped,
}

fn attempt<S: Kind>(engine: &Engine, experiment: &S, should_stop: &dyn Fn() -> bool) -> Result<Attempt<S>> {
    let (mut record, mut first_fault) = (Record::new(experiment.clone()), None);
    let mut progress = Progress::new(S::MADE, 0, record.total());
    let done = record.advance(std::slice::from_ref(engine), |record, faults| {
        progress.update(record.progress(), u64::MAX);
        first_fault = first_fault.take().or(faults.first().cloned());
        first_fault.is_none() && !should_stop()
    });
    match first_fault {
        Some(fault) => Ok(Attempt::Faulted(fault.trim_start_matches(&(engine.device() + ": ")).to_owned())),
        None => done
            .map(|()| if record.missing().is_empty() { Attempt::Finished(record) } else { Attempt::Stopped }),
    }
}

#[cfg(test)]
mod tests {
    use lagwalk::Experiment;

    use super::*;

    #[test]
    fn a_mismatch_names_the_first_length_that_differs() {
        let record = |engine: Engine, seed| {
            let experiment =
                Experiment::builder("gfsr:89,38".parse().unwrap()).seed(seed).walks(1).build().unwrap();
            let Ok(Attempt::Finished(record)) = attempt(&engine, &experiment, &|| false) else { panic!() };
            record
        };
        let ([first, second], found) =
            ([1, 2].map(|seed| record(Engine::reference(), seed)), record(Engine::cpu(), 1));
        let shorter = first.histogram().numbers().min(second.histogram().numbers());
        let mismatch = Experiment::difference(&found, &second).unwrap();
        assert!(mismatch.starts_with(&format!("first at length {shorter},")), "{mismatch}");
        assert_eq!(Experiment::difference(&found, &first), None);
    }
}
