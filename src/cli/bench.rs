//! `lagwalk bench`

use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

use clap::Args;
use lagwalk::{Engine, Experiment, Result};

use super::{
    engines::{Backend, EngineFlags},
    experiment::{GeneratorFlags, LawFlags},
    output::{self, Output},
    progress::Activity,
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
/// The fewest streams that keep a processor, or a desktop GPU, busy.
const PROCESSOR_STREAMS: u64 = 128;
const GPU_STREAMS: u64 = 1 << 16;

/// Measures each engine on this machine, beside the reference: for a table of generators, or for yours
#[derive(Args)]
#[command(
    after_help = "Examples:\n  lagwalk bench --csv speed.csv\n  lagwalk bench --rng r250 --mu 31/32 --threads 1 --seconds 2"
)]
pub struct Bench {
    /// The least time for each measurement
    #[arg(long, value_name = "SECONDS", default_value = "0.15", value_parser = values::seconds)]
    seconds: Duration,
    /// Also write the table as CSV; - is standard output
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    law: LawFlags,
    #[command(flatten)]
    engines: EngineFlags,
}

impl Bench {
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

    pub fn execute(self) -> Result<()> {
        let (experiments, adapters) = (self.experiments()?, self.engines.adapters()?);
        let csv = self.csv.as_deref().map(Output::probe).transpose()?;
        let say = |text: String| output::print_beside(&[self.csv.as_deref()], text);
        let mut engines = vec![(self.engines.configured(Engine::reference()), "reference".to_owned(), false)];
        if matches!(self.engines.backend, Backend::Auto | Backend::All | Backend::Cpu) {
            engines.push((self.engines.cpu(), "cpu".to_owned(), false));
        }
        for (index, adapter) in adapters.iter().enumerate() {
            let name = format!(
                "{}{}",
                if adapter.is_software() { "software gpu" } else { "gpu" },
                if index > 0 { format!(" {}", index + 1) } else { String::new() }
            );
            engines.push((
                self.engines.configured(Engine::gpu(adapter.clone())),
                name,
                !adapter.is_software(),
            ));
        }
        let system =
            format!("{} on {} {}", env!("CARGO_PKG_VERSION"), std::env::consts::OS, std::env::consts::ARCH);
        say(output::field("lagwalk", &system))?;
        let drivers = adapters.iter().map(|adapter| format!("; driver {}", adapter.driver()));
        let drivers = std::iter::repeat_n(String::new(), engines.len() - adapters.len()).chain(drivers);
        for ((engine, name, _), driver) in engines.iter().zip(drivers) {
            say(output::field(name.trim_start_matches("software "), &(engine.device() + &driver)))?;
        }
        say(format!(
            "\n  {:16} {:14} {:>10} {:>10} {:>12}\n",
            "engine", "kernel", "walks/s", "numbers/s", "× reference"
        ))?;
        let mut table = csv::Writer::from_writer(Vec::new());
        let header = [
            "generator",
            "algorithm",
            "mu",
            "engine",
            "device",
            "kernel",
            "walks_per_second",
            "numbers_per_second",
            "times_reference",
        ];
        table.write_record(header).expect("memory takes any row");
        for experiment in &experiments {
            let (generator, mu) = (experiment.generator().to_string(), experiment.mu());
            let mut baseline = None;
            say(format!("{}\n", experiment.title()))?;
            for (engine, name, is_hardware_gpu) in &engines {
                let (streams, stream_walks) = match (engine.name(), baseline) {
                    _ if *is_hardware_gpu => (GPU_STREAMS, experiment.stream_walks()),
                    // On a software adapter, a workgroup of slow streams would take minutes.
                    ("gpu", Some(baseline)) => {
                        (PROCESSOR_STREAMS, experiment.stream_walks().min(1 + (baseline / 1000.0) as u64))
                    }
                    ("cpu", _) => (PROCESSOR_STREAMS / 4, experiment.stream_walks()),
                    _ => (2, experiment.stream_walks()),
                };
                let activity = Activity::start(format!("Timing {name}"));
                let speed = measure(engine, experiment, streams, stream_walks, self.seconds)?;
                drop(activity);
                let (kernel, numbers, ratio) = (
                    engine.kernel(experiment),
                    speed / experiment.nu(),
                    speed / *baseline.get_or_insert(speed),
                );
                say(format!("  {name:16} {kernel:14} {speed:10.2e} {numbers:10.2e} {ratio:12.1}\n"))?;
                let row = (
                    &generator,
                    experiment.algorithm(),
                    mu,
                    engine.name(),
                    engine.device(),
                    kernel,
                    speed,
                    numbers,
                    ratio,
                );
                table.serialize(row).expect("memory takes any row");
            }
        }
        let bytes = table.into_inner().expect("memory takes any row");
        csv.iter().try_for_each(|csv| csv.write(|out| out.write_all(&bytes)))
    }
}

/// Walks per second, seeding included, over a run that takes at least `least` after its start-up.
fn measure(
    engine: &Engine,
    experiment: &Experiment,
    mut streams: u64,
    stream_walks: u64,
    least: Duration,
) -> Result<f64> {
    let time = |walks: u64| -> Result<Duration> {
        let (experiment, began) =
            (experiment.to_builder().stream_walks(stream_walks).walks(walks).build()?, Instant::now());
        engine.run(&experiment).map(|_| began.elapsed())
    };
    // The first run on a GPU also compiles its kernel.
    let start_up = time(1)?.min(time(1)?);
    loop {
        let took = time(streams * stream_walks)?.saturating_sub(start_up);
        // Start-up varies, so it must be small beside what is measured.
        let wanted = least.max(2 * start_up).max(Duration::from_millis(1));
        if took >= wanted {
            return Ok((streams * stream_walks) as f64 / took.as_secs_f64());
        }
        streams *= (1.2 * wanted.div_duration_f64(took)).ceil().min(16.0) as u64;
    }
}
