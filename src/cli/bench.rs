//! `lagwalk bench`

use std::{num::NonZeroUsize, path::PathBuf, time::Duration};

use clap::Args;
use lagwalk::{Adapter, Algorithm, Engine, Experiment, Ising, Record, Result};
use serde::Serialize;

use super::{
    chain::OrIsing,
    engines::{Backend, EngineFlags},
    experiment::{GeneratorFlags, LawFlags},
    kind::Kind,
    machine::{Machine, MachineReport, ReportFlags},
    output::{self, Output},
    progress::Activity,
    timing::{GPU_STREAMS, PROCESSOR_STREAMS, measure},
    values,
};

/// Rule, second rule, decimation.
const GENERATORS: [(&str, Option<&str>, u32); 15] = [
    ("gfsr:89,38", None, 1),
    ("gfsr:89,72,55,38", None, 1),
    ("r250", None, 1),
    ("gfsr4", None, 1),
    ("gfsr:31,3", None, 1),
    ("gfsr:63,1", None, 1),
    ("lfg:89,38", None, 1),
    ("lfg:31,3", None, 1),
    ("lfg:607,273", None, 1),
    ("gfsr:89,38", None, 3),
    ("gfsr:89,38", Some("gfsr:127,63"), 1),
    ("ranlux24", None, 1),
    ("ranlux1", None, 1),
    ("ranmar", None, 1),
    ("chacha8", None, 1),
];
const MUS: [f64; 4] = [0.5, 31.0 / 32.0, 255.0 / 256.0, 0.97];
/// The generators of the Wolff chains that end the table.
const ISING_GENERATORS: [&str; 2] = ["r250", "glibc"];

/// Measures each engine on this machine, beside the reference: for a table of generators, or for yours
#[derive(Args)]
#[command(
    after_help = "Examples:\n  lagwalk bench --csv speed.csv\n  lagwalk bench --rng r250 --mu 31/32 --threads 1 --seconds 2\n  lagwalk bench --ising --size 32 --json speed.json\n\nEach speed is the median of its runs; ± is half their range."
)]
pub struct Bench {
    /// The least time for each run
    #[arg(long, value_name = "SECONDS", default_value = "0.15", value_parser = values::seconds)]
    seconds: Duration,
    /// How many runs make each measurement
    #[arg(long, value_name = "N", default_value = "5")]
    repeats: NonZeroUsize,
    /// Also write the table of walks as CSV, or with --ising that of clusters; - is standard output
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    report: ReportFlags,
    #[command(flatten)]
    law: LawFlags,
    #[command(flatten)]
    ising: OrIsing,
    #[command(flatten)]
    engines: EngineFlags,
}

impl Bench {
    fn simulations(&self) -> Result<(Vec<Experiment>, Vec<Ising>)> {
        if let Some(chain) = self.ising.flags(&self.law)? {
            return Ok((Vec::new(), vec![chain.builder(None)?.build()?]));
        }
        let rules = ISING_GENERATORS.iter().filter(|_| self.law.generator == GeneratorFlags::default());
        Ok((
            self.experiments()?,
            rules.map(|rule| Ising::builder(rule.parse()?).build()).collect::<Result<_>>()?,
        ))
    }

    fn experiments(&self) -> Result<Vec<Experiment>> {
        let table = GENERATORS.map(|(rng, xor, decimate)| GeneratorFlags::of(rng, xor, decimate));
        let is_table = self.law.generator == GeneratorFlags::default();
        let mut experiments = Vec::new();
        for flags in if is_table { &table } else { std::slice::from_ref(&self.law.generator) } {
            for mu in self.law.mu().map_or(MUS.to_vec(), |mu| vec![mu]) {
                experiments.push(self.law.builder(None)?.generator(flags.generator()?).mu(mu).build()?);
            }
        }
        Ok(experiments)
    }

    /// The first is the reference.
    fn contestants(&self, adapters: &[Adapter]) -> Vec<Contestant> {
        let mut engines = vec![Contestant {
            engine: self.engines.configured(Engine::reference()),
            label: "reference".into(),
        }];
        if matches!(self.engines.backend, Backend::Auto | Backend::All | Backend::Cpu) {
            engines.push(Contestant { engine: self.engines.cpu(), label: "cpu".into() });
        }
        for (index, adapter) in adapters.iter().enumerate() {
            let software = if adapter.is_software() { "software " } else { "" };
            let number = if index > 0 { format!(" {}", index + 1) } else { String::new() };
            let engine = self.engines.configured(Engine::gpu(adapter.clone()));
            engines.push(Contestant { engine, label: format!("{software}gpu{number}") });
        }
        engines
    }

    pub fn execute(self) -> Result<()> {
        let ((experiments, isings), adapters) = (self.simulations()?, self.engines.adapters()?);
        output::refuse_clashes(&[], &[self.csv.as_deref(), self.report.path()])?;
        let csv = self.csv.as_deref().map(Output::probe).transpose()?;
        let report = self.report.open("lagwalk-bench", Machine::with_adapters(&adapters))?;
        let (contestants, mut results) =
            (self.contestants(&adapters), Results { repeats: self.repeats, measurements: Vec::new() });
        self.say(report.machine.to_string())?;
        for Contestant { engine, label } in &contestants {
            self.say(output::field(label.trim_start_matches("software "), &engine.device()))?;
        }
        let timed = self
            .time_all(&experiments, Subject::of_walks, &contestants, &report, &mut results)
            .and_then(|()| self.time_all(&isings, Subject::of_chains, &contestants, &report, &mut results));
        report.finish(&results, timed)?;
        // A table has one kind of rows.
        let bytes = match experiments.is_empty() {
            true => table::<Ising>(&["generator", "algorithm", "size", "coupling"], &results),
            false => table::<Experiment>(&["generator", "algorithm", "mu"], &results),
        };
        csv.iter().try_for_each(|csv| csv.write(|out| out.write_all(&bytes)))
    }

    fn say(&self, text: String) -> Result<()> {
        output::print_beside(&[self.csv.as_deref(), self.report.path()], text)
    }

    fn time_all<S: Kind>(
        &self,
        experiments: &[S],
        subject: fn(&S) -> Subject,
        contestants: &[Contestant],
        report: &MachineReport,
        results: &mut Results,
    ) -> Result<()> {
        if !experiments.is_empty() {
            let speed = format!("{}/s", S::MADE);
            self.say(format!(
                "\n  {:16} {:14} {speed:>10} {:>10} {:>12} {:>8}\n",
                "engine", "kernel", "numbers/s", "× reference", "spread"
            ))?;
        }
        for experiment in experiments {
            self.say(textwrap::fill(&experiment.title(), 80) + "\n")?;
            let mut reference_speed = None;
            for contestant in contestants {
                report.save_progress(&*results)?;
                let row = self.time(experiment, contestant, reference_speed)?;
                reference_speed.get_or_insert(row.per_second);
                let Row { kernel, per_second, numbers_per_second, times_reference, spread, .. } = row;
                self.say(format!(
                    "  {:16} {kernel:14} {per_second:10.2e} {numbers_per_second:10.2e} {times_reference:12.1} {:>8}\n",
                    contestant.label,
                    if self.repeats.get() > 1 { format!("±{:.1}%", 100.0 * spread) } else { String::new() }
                ))?;
                results.measurements.push(Measurement { subject: subject(experiment), unit: S::MADE, row });
            }
        }
        Ok(())
    }

    /// `reference_speed` is `None` for the reference itself.
    fn time<S: Kind>(
        &self,
        experiment: &S,
        contestant: &Contestant,
        reference_speed: Option<f64>,
    ) -> Result<Row> {
        let (usual, _activity) =
            (experiment.per_stream(), Activity::start(format!("Timing {}", contestant.label)));
        let engine = &with_working_kernel(&contestant.engine, experiment)?;
        let (streams, per_stream) = match (engine.adapter(), reference_speed) {
            (_, None) => (2, usual),
            (None, Some(_)) => (PROCESSOR_STREAMS / 4, usual),
            // On a software adapter, a workgroup of slow streams would take minutes.
            (Some(adapter), Some(speed)) if adapter.is_software() => {
                (PROCESSOR_STREAMS, usual.min(1 + (speed / 1000.0) as u64))
            }
            (Some(_), Some(_)) => (GPU_STREAMS, usual),
        };
        let speed = measure(engine, experiment, streams, per_stream, self.seconds, self.repeats)?;
        let mut sample = Record::new(experiment.resized(usual, usual)?);
        sample.advance(&[Engine::cpu()], |_, _| true)?;
        Ok(Row {
            engine: engine.name(),
            device: engine.device(),
            kernel: experiment.kernel(engine),
            per_second: speed.median,
            numbers_per_second: speed.median * S::numbers_taken(&sample),
            times_reference: speed.median / reference_speed.unwrap_or(speed.median),
            spread: speed.spread(),
            slowest_per_second: speed.slowest,
            fastest_per_second: speed.fastest,
        })
    }
}

/// The engine, held to the kernel that a run would fall back to if its own choice fails. A speed then has the right name.
fn with_working_kernel(engine: &Engine, experiment: &impl Kind) -> Result<Engine> {
    let mut trial = Record::new(experiment.resized(1, 1)?);
    trial.advance(std::slice::from_ref(engine), |_, faults| {
        faults.iter().for_each(|fault| output::notice(format_args!("warning: {fault}")));
        true
    })?;
    let replaced = trial.work().iter().find(|work| !work.failed_kernels.is_empty());
    let fallback = replaced.and_then(|work| {
        experiment.with_each_kernel(engine).into_iter().find(|other| experiment.kernel(other) == work.kernel)
    });
    Ok(fallback.unwrap_or_else(|| engine.clone()))
}

/// An engine to time, with its name in the table.
struct Contestant {
    engine: Engine,
    label: String,
}

#[derive(Serialize)]
struct Results {
    repeats: NonZeroUsize,
    measurements: Vec<Measurement>,
}

#[derive(Serialize)]
struct Measurement {
    #[serde(flatten)]
    subject: Subject,
    /// What `per_second` counts.
    unit: &'static str,
    #[serde(flatten)]
    row: Row,
}

/// What was timed. The fields are the first columns of the CSV file.
#[derive(Serialize)]
#[serde(untagged)]
enum Subject {
    Walks { generator: String, algorithm: Algorithm, mu: f64 },
    Chains { generator: String, algorithm: Algorithm, size: usize, coupling: f64 },
}

impl Subject {
    fn of_walks(walks: &Experiment) -> Self {
        Self::Walks { generator: walks.generator().to_string(), algorithm: walks.algorithm(), mu: walks.mu() }
    }

    fn of_chains(ising: &Ising) -> Self {
        let (generator, algorithm) = (ising.generator().to_string(), ising.algorithm());
        Self::Chains { generator, algorithm, size: ising.size(), coupling: ising.coupling() }
    }
}

/// The other columns, in their order.
#[derive(Serialize)]
struct Row {
    engine: &'static str,
    device: String,
    kernel: &'static str,
    per_second: f64,
    numbers_per_second: f64,
    times_reference: f64,
    spread: f64,
    slowest_per_second: f64,
    fastest_per_second: f64,
}

/// The measurements of one kind as CSV.
fn table<S: Kind>(subject_columns: &[&str], results: &Results) -> Vec<u8> {
    let (mut table, speed) = (
        csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new()),
        format!("{}_per_second", S::MADE),
    );
    let row_columns = [
        "engine",
        "device",
        "kernel",
        &speed,
        "numbers_per_second",
        "times_reference",
        "spread",
        "slowest_per_second",
        "fastest_per_second",
    ];
    let mut rows = results.measurements.iter().filter(|measurement| measurement.unit == S::MADE);
    table
        .write_record([subject_columns, &row_columns].concat())
        .and_then(|()| rows.try_for_each(|Measurement { subject, row, .. }| table.serialize((subject, row))))
        .expect("memory takes any row");
    table.into_inner().expect("memory takes any row")
}
