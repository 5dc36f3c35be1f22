//! The flags that say what to walk on.

use std::path::Path;

use clap::Args;
use lagwalk::{Algorithm, Error, Experiment, ExperimentBuilder, Generator, Result};

use super::values;

const PAPERS_RULE: &str = "gfsr:89,38";

#[derive(Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "Generator")]
pub struct GeneratorFlags {
    /// gfsr:89,38, gfsr:89,72,55,38, lfg:89,38, lfg-sub:55,24, swb:24,10, ranmar, lcg:A,C,M, chacha8, FILE.wgsl, FILE.glsl, or a preset from
    /// `lagwalk generators` [default: gfsr:89,38]
    #[arg(long, value_name = "SPEC")]
    pub rng: Option<String>,
    /// Word length, from 1 to 32 [default: 32]
    #[arg(long, value_name = "L")]
    pub bits: Option<u32>,
    /// Use only every D-th number
    #[arg(long, value_name = "D")]
    pub decimate: Option<u32>,
    /// Combine with a second generator by exclusive-or
    #[arg(long, value_name = "SPEC")]
    pub xor: Option<String>,
}

impl GeneratorFlags {
    /// Flags for the built-in tables.
    pub fn of(rng: &str, xor: Option<&str>, decimate: u32) -> Self {
        Self { rng: Some(rng.into()), xor: xor.map(Into::into), decimate: Some(decimate), bits: None }
    }

    /// Whether they leave a result's generator as it is: they are not given, or name its file, which is gone.
    pub fn defer_to(&self, stored: &Generator) -> bool {
        let is_gone = |name: &String| {
            Generator::is_shader_file(name) && *name == stored.to_string() && !Path::new(name).exists()
        };
        self.rng.iter().all(is_gone) && Self { rng: None, ..self.clone() } == Self::default()
    }

    pub fn generator(&self) -> Result<Generator> {
        self.generator_or(PAPERS_RULE)
    }

    pub fn generator_or(&self, default: &str) -> Result<Generator> {
        let parse =
            |spec: &str| self.bits.map_or_else(|| spec.parse(), |bits| Generator::with_bits(spec, bits));
        let mut generator = parse(self.rng.as_deref().unwrap_or(default))?;
        if let Some(second) = &self.xor {
            generator = generator.xor(parse(second)?)?;
        }
        generator.decimate(self.decimate.unwrap_or(1))
    }
}

/// What the law of the lengths depends on.
#[derive(Args, Default, PartialEq)]
pub struct LawFlags {
    #[command(flatten)]
    pub generator: GeneratorFlags,
    /// P steps on while r < μ, N while r ≥ 1 − μ [default: P]
    #[arg(long, value_name = "P|N", help_heading = "Walk")]
    pub algorithm: Option<Algorithm>,
    /// Step probability, as a fraction or decimal, up to 1 − 2^−20 [default: 31/32]
    #[arg(long, value_name = "M", value_parser = values::fraction, allow_hyphen_values = true, help_heading = "Walk")]
    pub mu: Option<f64>,
    /// In place of --mu, the coupling J/kT of a one-dimensional Ising chain. A Wolff cluster takes in the next spin with
    /// probability μ = tanh K, so a walk is the growth of one cluster. For two dimensions, see `lagwalk ising`
    #[arg(
        long,
        value_name = "K",
        conflicts_with = "mu",
        allow_negative_numbers = true,
        help_heading = "Walk"
    )]
    pub coupling: Option<f64>,
}

impl LawFlags {
    pub fn mu(&self) -> Option<f64> {
        self.mu.or(self.coupling.map(f64::tanh))
    }

    /// What the coupling stands for, and what is neglected of the generator.
    pub fn notes(&self, experiment: &Experiment) -> Vec<String> {
        let of_coupling = |coupling: f64| {
            format!(
                "K = {coupling} is the coupling of a one-dimensional Ising chain: a cluster takes in the next spin with probability μ = tanh K, and a walk's length is how far one cluster grows, if each spin takes one number. For clusters in two dimensions, use `ising`."
            )
        };
        self.coupling.map(of_coupling).into_iter().chain(wide_word_notes(experiment)).collect()
    }

    /// The experiment whose law is asked for: by default up to twice the longest lag.
    pub fn for_theory(&self, max_length: Option<usize>) -> Result<Experiment> {
        let builder = self.builder(None)?.walks(1);
        let lag = builder.clone().build()?.generator().register_length();
        builder.max_length(max_length.unwrap_or(if lag == 0 { 64 } else { 2 * lag })).build()
    }

    /// What no flag sets comes from `base`, or else is the default.
    pub fn builder(&self, base: Option<&Experiment>) -> Result<ExperimentBuilder> {
        if let Some(coupling) = self.coupling.filter(|coupling| !(*coupling > 0.0 && *coupling < 7.27)) {
            return Err(Error::Invalid(format!(
                "the coupling must lie above 0 and below 7.27, not {coupling}: μ = tanh K"
            )));
        }
        let builder = match base {
            Some(base) if self.generator.defer_to(base.generator()) => base.to_builder(),
            Some(base) => base.to_builder().generator(self.generator.generator()?),
            None => Experiment::builder(self.generator.generator()?),
        };
        let builder = self.algorithm.into_iter().fold(builder, ExperimentBuilder::algorithm);
        Ok(self.mu().into_iter().fold(builder, ExperimentBuilder::mu))
    }
}

#[derive(Args, Default, PartialEq)]
pub struct ExperimentFlags {
    #[command(flatten)]
    pub law: LawFlags,
    /// Number of walks, such as 1000000, 1_000_000 or 1e6 [default: 1e9; for verify, 1e6]
    #[arg(long, value_name = "W", value_parser = values::positive, allow_hyphen_values = true, help_heading = "Walk")]
    pub walks: Option<u64>,
    /// Seed, from 0 to 2^64 − 1 [default: 1]
    #[arg(long, value_name = "S", allow_negative_numbers = true, help_heading = "Walk")]
    pub seed: Option<u64>,
    /// Walks on each independently seeded register; as many as --walks gives one long sequence [default: 1e4]
    #[arg(long, value_name = "W", value_parser = values::positive, help_heading = "Walk")]
    stream_walks: Option<u64>,
    /// Longest length with a count of its own; longer walks are counted together [default: 32/(1 − μ)]
    #[arg(long, value_name = "N", value_parser = values::whole::<usize>, help_heading = "Walk")]
    max_length: Option<usize>,
}

impl ExperimentFlags {
    pub fn experiment(&self, base: Option<&Experiment>) -> Result<Experiment> {
        let builder = self.walks.into_iter().fold(self.law.builder(base)?, ExperimentBuilder::walks);
        let builder = self.seed.into_iter().fold(builder, ExperimentBuilder::seed);
        let builder = self.stream_walks.into_iter().fold(builder, ExperimentBuilder::stream_walks);
        self.max_length.into_iter().fold(builder, ExperimentBuilder::max_length).build()
    }
}

/// What is neglected of a preset whose words have more than 32 bits.
pub fn wide_word_notes(experiment: &Experiment) -> Vec<String> {
    let range = experiment.generator().range();
    let size = 1.0 / (range as f64 * experiment.nu().min(experiment.mu()));
    let note = |(name, bits): (&str, u32)| {
        format!(
            "{name} has {bits}-bit words, and is simulated on their leading {} bits. That neglects the carry from the others, which changes δP by about {size:.0e} or less.",
            range.ilog2()
        )
    };
    experiment
        .generator()
        .presets()
        .filter_map(|preset| Some((preset.name, preset.wide_bits?)))
        .map(note)
        .collect()
}
