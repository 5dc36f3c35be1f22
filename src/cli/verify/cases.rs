//! What `verify` runs, and on which engines.

use std::collections::HashSet;

use lagwalk::{Algorithm, Engine, Experiment, Ising, Record, Result};

use crate::cli::{experiment::GeneratorFlags, kind::Kind};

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

/// A kernel that an engine would not choose may be a hundred times slower, so it gets only this many streams, of at most
/// this many steps each.
const SHORT_STREAMS: u64 = 201;
const SHORT_STREAM_STEPS: f64 = 32_000.0;

/// An experiment, and the engines that must agree on it.
pub struct Case<S> {
    pub experiment: S,
    pub engines: Vec<Engine>,
}

pub fn walk_suite() -> Result<Vec<Experiment>> {
    let build = |(rng, xor, decimate, algorithm, mu)| {
        let builder = Experiment::builder(GeneratorFlags::of(rng, xor, decimate).generator()?);
        builder.algorithm(algorithm).mu(mu).stream_walks(1000).walks(200_123).build()
    };
    SUITE.into_iter().map(build).collect()
}

pub fn ising_suite() -> Result<Vec<Ising>> {
    let build = |(rng, algorithm, size, coupling, clusters): (&str, Algorithm, usize, f64, u64)| {
        let builder = Ising::builder(rng.parse()?).algorithm(algorithm).size(size).coupling(coupling);
        builder.warm_up(10).stream_clusters(clusters).clusters(130 * clusters + 7).build()
    };
    ISING_SUITE.into_iter().map(build).collect()
}

/// The kernels that an engine chooses for none of the experiments, each with a short form of the first that it fits.
pub fn other_kernels<S: Kind>(experiments: &[S], engines: &[Engine]) -> Result<Vec<Case<S>>> {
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
            others.push(Case { experiment: short, engines: untried });
        }
    }
    Ok(others)
}
