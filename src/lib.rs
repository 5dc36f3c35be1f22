//! Finds, predicts and names correlations in random-number generators, with the directed random walk
//! of Shchur, Heringa and Blöte.
//!
//! A walk steps on with probability μ, so its length should be geometric. Shift-register and
//! lagged-Fibonacci generators break that law at lengths set by their lags.
//!
//! - To study a rule, build an [`Experiment`], run it on an [`Engine`], and judge the [`Histogram`]
//!   with an [`Analysis`]. A [`Theory`] gives the exact law, and a [`Plot`] draws both.
//! - To see the harm in a real simulation, run an [`Ising`] experiment and judge it with an [`IsingAnalysis`].
//! - To spread a run over time or machines, keep it in a [`Record`].
//! - To test a generator of your own, give its numbers to a [`Check`].
//!
//! ```
//! use lagwalk::{Algorithm, Alpha, Analysis, Engine, Experiment, Verdict};
//!
//! let experiment = Experiment::builder("gfsr:89,38".parse()?)
//!     .algorithm(Algorithm::N)
//!     .mu(31.0 / 32.0)
//!     .walks(1_000_000)
//!     .build()?;
//! let histogram = Engine::cpu().run(&experiment)?;
//! assert_eq!(histogram.count(89), 0);
//! assert_eq!(Analysis::new(&experiment, &histogram, Alpha::default()).verdict(), Verdict::Biased);
//! # Ok::<(), lagwalk::Error>(())
//! ```
//!
//! The library neither prints nor exits.
#![warn(missing_docs)]
#![deny(clippy::print_stdout, clippy::print_stderr, clippy::exit)]

mod analysis;
mod chain;
mod check;
mod engine;
mod error;
mod experiment;
mod generator;
mod histogram;
mod input;
mod lattice;
mod record;
mod report;
mod simd;
mod tally;
mod theory;
mod wgsl;

pub use analysis::{
    Alpha, Analysis, Average, Deviation, Estimate, IsingAnalysis, MuScan, Observable, Prediction, Verdict,
};
pub use check::{
    Cause, Check, Congruence, Cure, Finding, NamedRule, Reason, RepeatCause, RepeatedThreads, SharedStretch,
};
pub use engine::{Adapter, Engine, FailedKernel};
pub use error::{Error, Result};
pub use experiment::{Algorithm, Experiment, ExperimentBuilder, Ising, IsingBuilder, IsingCounts, Shard};
pub use generator::{Generator, PRESETS, Preset, WGSL_PRESETS, WgslPreset};
pub use histogram::Histogram;
pub use input::{Caller, Format, Streams};
pub use record::{AnyRecord, Record, ResultFile, Simulation, Work};
pub use report::Plot;
pub use simd::SimdLevel;
pub use theory::{Accuracy, Resonance, Theory};

/// Property tests draw the same cases on every run.
#[cfg(test)]
fn seeded_cases(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
