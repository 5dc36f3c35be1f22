//! `lagwalk verify`

use std::collections::HashSet;

use clap::Args;
use lagwalk::{Algorithm, Engine, Error, Experiment, Ising, Record, Result, SimdLevel};

use super::{
    chain::OrIsing,
    engines::{Backend, EngineFlags},
    experiment::{ExperimentFlags, GeneratorFlags, LawFlags},
    kind::Kind,
    output::{field, first_failure, print},
    progress::Progress,
    status,
};

/// Between them they take every kind of rule: rule, second rule, decimation, algorithm, μ.
const SUITE: [(&str, Option<&str>, u32, Algorithm, f64); 14] = [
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
    ("philox", None, 1, Algorithm::N, 0.9),
    ("mt19937", None, 1, Algorithm::P, 0.875),
];
/// Wolff chains with a lattice in each kind of GPU memory, and on thinned numbers: rule, algorithm, L, K, and the
/// clusters of a stream.
const ISING_SUITE: [(&str, Algorithm, usize, f64, u64); 3] = [
    ("r250", Algorithm::P, 16, 0.44, 100),
    ("glibc", Algorithm::N, 37, 0.3, 500),
    ("ranlux1", Algorithm::P, 3, 0.6, 500),
];

/// A kernel that an engine would not choose may be a hundred times slower, so it gets at most so many streams, of at
/// most so many steps.
const SHORT_STREAMS: u64 = 201;
const SHORT_STREAM_STEPS: f64 = 32_000.0;

/// Holds the GPU and the CPU to the reference, count for count: on a built-in suite, or on your experiment
#[derive(Args)]
#[command(after_help = "Examples:
  lagwalk verify
  lagwalk verify --rng lfg:55,24 --mu 0.97 --walks 1e8 --adapter 0
  lagwalk verify --ising --rng glibc --size 32

Each engine runs the kernel that it would choose, and then a short run of each of its other kernels.

Exit status: 0 all counts agree; 1 some do not.")]
pub struct Verify {
    #[command(flatten)]
    experiment: ExperimentFlags,
    #[command(flatten)]
    ising: OrIsing,
    #[command(flatten)]
    engines: EngineFlags,
}

impl Verify {
    fn simulations(&mut self) -> Result<(Vec<Experiment>, Vec<Ising>)> {
        let Some(mut chain) = self.ising.flags(&self.experiment.law)? else {
            let is_suite = self.experiment == ExperimentFlags::default();
            return Ok((self.experiments()?, if is_suite { ising_suite()? } else { Vec::new() }));
        };
        chain.seed = self.experiment.seed.take();
        self.experiment.law = LawFlags::default();
        if self.experiment != ExperimentFlags::default() {
            return Err(Error::Invalid("the flags that count walks do not go with the Ising model".into()));
        }
        chain.lattice.clusters.get_or_insert(100_000);
        Ok((Vec::new(), vec![chain.builder(None)?.build()?]))
    }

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
        let ((experiments, isings), adapters) = (self.simulations()?, self.engines.adapters()?);
        let levels = self.engines.simd.map_or_else(SimdLevel::available, |level| vec![level]);
        let engines = adapters.iter().cloned().map(Engine::gpu).chain(levels.into_iter().map(Engine::cpu_at));
        let engines: Vec<Engine> = engines.map(|engine| self.engines.configured(engine)).collect();
        let reference = self.engines.configured(Engine::reference());
        let mut comparisons = Comparisons { reference, runs: 0, mismatches: 0, excused: 0 };
        comparisons.make_all(&experiments, &engines)?;
        comparisons.make_all(&isings, &engines)?;
        let Comparisons { runs, mismatches, excused, .. } = comparisons;
        if adapters.is_empty() && matches!(self.engines.backend, Backend::Auto | Backend::All) {
            say("The GPU was skipped: no adapter was found. `lagwalk devices` says more.\n".into())?;
        }
        if excused > 0 {
            let text = "This generator's floats may differ between devices, so a GPU's counts belong to that adapter, and are not checked against the CPU. Only the CPU's runs count below.";
            say(textwrap::fill(text, 80) + "\n")?;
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

fn ising_suite() -> Result<Vec<Ising>> {
    let build = |(rng, algorithm, size, coupling, clusters): (&str, Algorithm, usize, f64, u64)| {
        let builder = Ising::builder(rng.parse()?).algorithm(algorithm).size(size).coupling(coupling);
        builder.warm_up(10).stream_clusters(clusters).clusters(130 * clusters + 7).build()
    };
    ISING_SUITE.into_iter().map(build).collect()
}

/// The exit status is the answer, so the comparison goes on even if nobody reads the output.
fn say(text: String) -> Result<()> {
    first_failure([print(text)])
}

/// The kernels that an engine chooses for none of the experiments, each with a short form of the first that it fits.
fn other_kernels<S: Kind>(experiments: &[S], engines: &[Engine]) -> Result<Vec<(S, Vec<Engine>)>> {
    let chosen = |engine: &Engine| experiments.iter().map(|experiment| experiment.kernel(engine)).collect();
    let mut tried: Vec<HashSet<&str>> = engines.iter().map(chosen).collect();
    let mut others = Vec::new();
    for experiment in experiments {
        let per_stream =
            ((SHORT_STREAM_STEPS / experiment.steps_for_each()) as u64).clamp(1, experiment.per_stream());
        let total = Record::new(experiment.clone()).total().min(SHORT_STREAMS * per_stream - per_stream / 2);
        let (short, mut untried) = (experiment.resized(per_stream, total)?, Vec::new());
        for (engine, tried) in engines.iter().zip(&mut tried) {
            let kernels = short.with_each_kernel(engine).into_iter();
            untried.extend(kernels.filter(|engine| tried.insert(short.kernel(engine))));
        }
        if !untried.is_empty() {
            others.push((short, untried));
        }
    }
    Ok(others)
}

struct Comparisons {
    reference: Engine,
    runs: usize,
    mismatches: usize,
    /// Runs of floats that are a GPU's own.
    excused: usize,
}

impl Comparisons {
    fn make_all<S: Kind>(&mut self, experiments: &[S], engines: &[Engine]) -> Result<()> {
        experiments.iter().try_for_each(|experiment| self.make(experiment, engines))?;
        let others = other_kernels(experiments, engines)?;
        if !others.is_empty() {
            say("The kernels that were not chosen, on short streams:\n".into())?;
        }
        others.iter().try_for_each(|(experiment, engines)| self.make(experiment, engines))
    }

    /// Says how each engine does on the experiment.
    fn make<S: Kind>(&mut self, experiment: &S, engines: &[Engine]) -> Result<()> {
        let total = Record::new(experiment.clone()).total();
        say(textwrap::fill(&format!("{experiment}, {total} {}", S::MADE), 80) + "\n")?;
        let expected = run(&self.reference, experiment).0?;
        for engine in engines {
            let mismatch = compare(engine, experiment, &expected)?;
            let must_agree = experiment.generator().is_portable() || engine.adapter().is_none();
            self.runs += usize::from(must_agree);
            self.excused += usize::from(!must_agree);
            self.mismatches += usize::from(mismatch.is_some() && must_agree);
            let word = if must_agree { "MISMATCH" } else { "differs" };
            let (word, detail) =
                mismatch.map_or(("ok", String::new()), |detail| (word, format!(": {detail}")));
            let who =
                format!("{}, {} kernel ({})", engine.name(), experiment.kernel(engine), engine.device());
            say(field(&format!("  {word}"), &(who + &detail)))?;
        }
        Ok(())
    }
}

/// The counts, and the first GPU fault, at which the run ends.
fn run<S: Kind>(engine: &Engine, experiment: &S) -> (Result<Record<S>>, Option<String>) {
    let (mut record, mut first_fault) = (Record::new(experiment.clone()), None);
    let mut progress = Progress::new(S::MADE, 0, record.total());
    let done = record.advance(std::slice::from_ref(engine), |record, faults| {
        progress.update(record.progress(), u64::MAX);
        first_fault = first_fault.take().or(faults.first().cloned());
        first_fault.is_none()
    });
    (done.map(|()| record), first_fault)
}

/// What went wrong, if anything did. A GPU fault counts even if doing the batch again mended it.
fn compare<S: Kind>(engine: &Engine, experiment: &S, expected: &Record<S>) -> Result<Option<String>> {
    match run(engine, experiment) {
        (_, Some(fault)) => Ok(Some(fault)),
        (found, None) => Ok(S::difference(&found?, expected)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mismatch_names_the_first_length_that_differs() {
        let experiment =
            |seed| Experiment::builder("gfsr:89,38".parse().unwrap()).seed(seed).walks(1).build().unwrap();
        let [first, second] = [1, 2].map(|seed| run(&Engine::reference(), &experiment(seed)).0.unwrap());
        let shorter = first.histogram().numbers().min(second.histogram().numbers());
        let mismatch = compare(&Engine::cpu(), &experiment(1), &second).unwrap().unwrap();
        assert!(mismatch.starts_with(&format!("first at length {shorter},")), "{mismatch}");
        assert_eq!(compare(&Engine::cpu(), &experiment(1), &first).unwrap(), None);
    }
}
