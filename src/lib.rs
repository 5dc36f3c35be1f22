//! Lagwalk.
mod engine;
mod error;
mod experiment;
mod generator;
mod histogram;

pub use engine::{Adapter, Engine, SimdLevel};
pub use error::{Error, Result};
pub use experiment::{Algorithm, Experiment, ExperimentBuilder, Shard};
pub use generator::{Generator, PRESETS, Preset};
pub use histogram::Histogram;

/// Property tests draw the same cases on every run.
#[cfg(test)]
fn seeded_cases(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
