//! `lagwalk verify`

use clap::Args;
use lagwalk::{Algorithm, Engine, Error, Experiment, Histogram, Record, Result, SimdLevel};

use super::{
    engines::{Backend, EngineFlags},
    experiment::{ExperimentFlags, GeneratorFlags},
    output::{field, first_failure, print},
    progress::Progress,
    status,
};

/// Between them they take every kernel of both engines: rule, second rule, decimation, algorithm, μ.
const SUITE: [(&str, Option<&str>, u32, Algorithm, f64); 12] = [
    ("gfsr:89,38", None, 1, Algorithm::P, 31.0 / 32.0),
    ("gfsr:89,72,55,38", None, 1, Algorithm::N, 0.97),
    ("gfsr:31,3:bits=8", None, 3, Algorithm::N, 0.5),
    ("gfsr:89,38", Some("r250"), 1, Algorithm::P, 255.0 / 256.0),
    ("gfsr4", None, 1, Algorithm::N, 31.0 / 32.0),
    ("lfg:89,38:bits=30", None, 1, Algorithm::P, 31.0 / 32.0),
    ("lfg:607,273", None, 1, Algorithm::N, 0.97),
    ("dotnet", None, 1, Algorithm::P, 0.625),
    ("ranlux24", None, 1, Algorithm::N, 0.75),
    ("ranmar", None, 1, Algorithm::P, 0.875),
    ("chacha8", None, 1, Algorithm::P, 31.0 / 32.0),
    ("ranlux1", Some("gfsr:89,38:bits=24"), 2, Algorithm::P, 0.9),
];

/// Holds the GPU and the CPU to the reference, count for count: on a built-in suite, or on your experiment
#[derive(Args)]
#[command(after_help = "Examples:
  lagwalk verify
  lagwalk verify --rng lfg:55,24 --mu 0.97 --walks 1e8 --adapter 0

Exit status: 0 all counts agree; 1 some do not.")]
pub struct Verify {
    #[command(flatten)]
    experiment: ExperimentFlags,
    #[command(flatten)]
    engines: EngineFlags,
}

impl Verify {
    fn experiments(&mut self) -> Result<Vec<Experiment>> {
        if self.experiment != ExperimentFlags::default() {
            self.experiment.walks.get_or_insert(1_000_000);
            return Ok(vec![self.experiment.experiment(None)?]);
        }
        let build = |(rng, xor, decimate, algorithm, mu)| {
            let builder = Experiment::builder(GeneratorFlags::of(rng, xor, decimate).generator()?);
            builder.algorithm(algorithm).mu(mu).stream_walks(1000).walks(200_123).build()
        };
        SUITE.into_iter().map(build).collect()
    }

    pub fn execute(mut self) -> Result<u8> {
        if self.engines.backend == Backend::Reference {
            return Err(Error::Invalid(
                "verify compares with the reference; choose --backend auto, gpu or cpu".into(),
            ));
        }
        let (experiments, adapters) = (self.experiments()?, self.engines.adapters()?);
        let levels = self.engines.simd.map_or_else(SimdLevel::available, |level| vec![level]);
        let engines = adapters.iter().cloned().map(Engine::gpu).chain(levels.into_iter().map(Engine::cpu_at));
        let engines: Vec<Engine> = engines.map(|engine| self.engines.configured(engine)).collect();
        // The exit status is the answer, so the comparison goes on even if nobody reads the output.
        let say = |text: String| first_failure([print(text)]);
        let mut mismatches = 0;
        for experiment in &experiments {
            say(textwrap::fill(&format!("{experiment}, {} walks", experiment.walks()), 80) + "\n")?;
            let expected = walk(&self.engines.configured(Engine::reference()), experiment).0?;
            for engine in &engines {
                let mismatch = compare(engine, experiment, &expected)?;
                mismatches += usize::from(mismatch.is_some());
                let (word, detail) =
                    mismatch.map_or(("ok", String::new()), |detail| ("MISMATCH", format!(": {detail}")));
                say(field(
                    &format!("  {word}"),
                    &format!(
                        "{}, {} kernel ({}){detail}",
                        engine.name(),
                        engine.kernel(experiment),
                        engine.device()
                    ),
                ))?;
            }
        }
        let runs = experiments.len() * engines.len();
        if adapters.is_empty() && matches!(self.engines.backend, Backend::Auto | Backend::All) {
            say("The GPU was skipped: no adapter was found. `lagwalk devices` says more.\n".into())?;
        }
        if mismatches > 0 {
            say(format!(
                "{mismatches} of {runs} runs differ from the reference.\nDo not trust those engines on this machine.\n"
            ))?;
            return Ok(status::FOUND);
        }
        say(format!("All {runs} runs agree with the reference, count for count.\n")).map(|()| status::DONE)
    }
}

/// The counts, and the first GPU fault, at which the run ends.
fn walk(engine: &Engine, experiment: &Experiment) -> (Result<Histogram>, Option<String>) {
    let (mut record, mut first_fault) = (Record::new(experiment.clone()), None);
    let mut progress = Progress::new("walks", 0, experiment.walks());
    let walked = record.advance(std::slice::from_ref(engine), |record, faults| {
        progress.update(record.progress(), u64::MAX);
        first_fault = first_fault.take().or(faults.first().cloned());
        first_fault.is_none()
    });
    (walked.map(|()| record.histogram().clone()), first_fault)
}

/// What went wrong, if anything did. A GPU fault counts even if doing the batch again mended it.
fn compare(engine: &Engine, experiment: &Experiment, expected: &Histogram) -> Result<Option<String>> {
    match walk(engine, experiment) {
        (_, Some(fault)) => Ok(Some(fault)),
        (found, None) => Ok(difference(&found?, expected)),
    }
}

fn difference(found: &Histogram, expected: &Histogram) -> Option<String> {
    Some(match found.first_difference(expected)? {
        length if length > expected.counts().len() => {
            format!("the walks beyond length {} differ", length - 1)
        }
        length => format!(
            "first at length {length}, with {} walks against the reference's {}",
            found.count(length),
            expected.count(length)
        ),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mismatch_names_the_first_length_that_differs() {
        let experiment =
            |seed| Experiment::builder("gfsr:89,38".parse().unwrap()).seed(seed).walks(1).build().unwrap();
        let [first, second] = [1, 2].map(|seed| Engine::reference().run(&experiment(seed)).unwrap());
        let shorter = first.numbers().min(second.numbers());
        let mismatch = compare(&Engine::cpu(), &experiment(1), &second).unwrap().unwrap();
        assert!(mismatch.starts_with(&format!("first at length {shorter},")), "{mismatch}");
        assert_eq!(compare(&Engine::cpu(), &experiment(1), &first).unwrap(), None);
    }
}
