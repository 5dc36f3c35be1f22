//! Validated parameters, and how they cut the work into streams.

mod builder;
mod streams;

use std::{fmt, ops::Range, str::FromStr};

pub use builder::ExperimentBuilder;
pub use streams::Shard;
pub(crate) use streams::StreamSet;

use crate::{
    error::{Error, Result, refuse},
    generator::{
        Generator, Sequence,
        seeding::{self, Start},
    },
};

/// How a number decides whether the walk steps on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Algorithm {
    /// Step on while r < μ.
    P,
    /// Step on while r ≥ 1 − μ.
    N,
}

impl Algorithm {
    /// The numbers below `range` that end a walk, when `threshold` of them step on.
    pub(crate) fn stops(self, threshold: u64, range: u64) -> Range<u64> {
        match self {
            Self::P => threshold..range,
            Self::N => 0..range - threshold,
        }
    }
}

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "P" | "p" => Ok(Self::P),
            "N" | "n" => Ok(Self::N),
            _ => refuse!("the algorithm must be P or N, not {text:?}"),
        }
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::P { "P" } else { "N" })
    }
}

/// The stop decision as one comparison of 32-bit words: `word < bound`, or its opposite.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decision {
    pub bound: u32,
    pub stops_below: bool,
}

impl Decision {
    /// For words that hold a number `shift` bits to the left.
    pub fn new(stops: Range<u64>, shift: u32) -> Self {
        let stops_below = stops.start == 0;
        let bound = if stops_below { stops.end } else { stops.start };
        Self { bound: (bound as u32) << shift, stops_below }
    }

    /// How many leading bits of a word the decision reads.
    pub fn planes(self) -> u32 {
        32 - self.bound.trailing_zeros()
    }
}

/// Everything that decides a histogram. Equal experiments give equal counts on every engine.
///
/// ```
/// use lagwalk::{Algorithm, Experiment};
///
/// let experiment = Experiment::builder("lfg:55,24:bits=8".parse()?)
///     .algorithm(Algorithm::N)
///     .mu(0.97)
///     .walks(1_000_000)
///     .build()?;
/// // Eight bits cannot hold 0.97, so the nearest value that they can is used.
/// assert_eq!(experiment.mu(), 248.0 / 256.0);
/// # Ok::<(), lagwalk::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Experiment {
    generator: Generator,
    algorithm: Algorithm,
    /// How many of the generator's outputs step on.
    threshold: u64,
    seed: u64,
    walks: u64,
    stream_walks: u64,
    bins: usize,
    longest_walk: u64,
}

impl Experiment {
    /// Starts from Algorithm P, μ = 31/32, seed 1, and 10⁹ walks in streams of 10⁴.
    pub fn builder(generator: Generator) -> ExperimentBuilder {
        ExperimentBuilder::new(generator)
    }

    /// A builder that starts from this experiment.
    pub fn to_builder(&self) -> ExperimentBuilder {
        ExperimentBuilder::from_experiment(self)
    }

    /// The generator under test.
    pub fn generator(&self) -> &Generator {
        &self.generator
    }

    /// The comparison that decides a step.
    pub fn algorithm(&self) -> Algorithm {
        self.algorithm
    }

    /// The effective step probability: the one asked for, rounded to one that a word can hold.
    pub fn mu(&self) -> f64 {
        self.threshold as f64 / self.generator.range() as f64
    }

    /// The effective stopping probability, 1 − μ.
    pub fn nu(&self) -> f64 {
        (self.generator.range() - self.threshold) as f64 / self.generator.range() as f64
    }

    /// The seed from which, with its number, each stream's register is drawn.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The number of walks in all streams together.
    pub fn walks(&self) -> u64 {
        self.walks
    }

    /// The number of walks in each stream but the last, which may have fewer.
    pub fn stream_walks(&self) -> u64 {
        self.stream_walks
    }

    /// The number of streams.
    pub fn streams(&self) -> u64 {
        self.walks.div_ceil(self.stream_walks)
    }

    /// The longest length that has a bin of its own.
    pub fn max_length(&self) -> usize {
        self.bins
    }

    /// The endless sequence that a stream walks on, as integers below [`Generator::range`].
    pub fn numbers(&self, stream: u64) -> impl Iterator<Item = u32> {
        let mut sequence = self.sequence(stream);
        std::iter::repeat_with(move || sequence.next_numbers().to_vec()).flatten()
    }

    pub(crate) fn sequence(&self, stream: u64) -> Sequence<'_> {
        Sequence::new(self.starts(stream), self.generator.decimation())
    }

    pub(crate) fn starts(&self, stream: u64) -> Vec<Start<'_>> {
        seeding::starts(&self.generator, self.seed, stream, self.stops())
    }

    /// This experiment with no more walks than it has, and at least one.
    pub(crate) fn shortened(&self, stream_walks: u64, walks: u64) -> Self {
        Self { stream_walks, walks, ..self.clone() }
    }

    pub(crate) fn threshold(&self) -> u64 {
        self.threshold
    }

    /// The outputs that end a walk.
    pub(crate) fn stops(&self) -> Range<u64> {
        self.algorithm.stops(self.threshold, self.generator.range())
    }

    /// The decision for words that are aligned to the left.
    pub(crate) fn decision(&self) -> Decision {
        let rule = &self.generator.rules()[0];
        Decision::new(self.stops(), rule.alignment() + rule.dropped)
    }

    pub(crate) fn walks_in(&self, streams: Range<u64>) -> u64 {
        let before = |stream: u64| stream.saturating_mul(self.stream_walks).min(self.walks);
        before(streams.end) - before(streams.start)
    }

    /// A walk longer than this is [`Error::Stalled`].
    pub(crate) fn longest_walk(&self) -> u64 {
        self.longest_walk
    }

    pub(crate) fn stalled(&self) -> Error {
        Error::Stalled { limit: self.longest_walk }
    }

    /// A stream starts at a stop on a cycle, so no SPEC is known that stalls; tests lower the limit.
    #[cfg(test)]
    pub(crate) fn with_longest_walk(self, longest_walk: u64) -> Self {
        Self { longest_walk, ..self }
    }

    /// μ as a short fraction, or else as the shortest decimal that gives this experiment.
    pub(crate) fn mu_text(&self) -> String {
        let range = self.generator.range() as f64;
        spell_mu_like(self.mu(), |read| (read * range).round() as u64 == self.threshold)
    }

    /// What `Display` gives, after the names of any presets.
    pub fn title(&self) -> String {
        let names = self.generator.names().join(" xor ");
        if self.to_string().starts_with(&names) { self.to_string() } else { format!("{names} = {self}") }
    }
}

pub(crate) fn spell_mu(mu: f64) -> String {
    spell_mu_like(mu, |read| (read - mu).abs() < 1e-9)
}

/// The simplest text that reads back as a value which `is_the_same`.
fn spell_mu_like(mu: f64, is_the_same: impl Fn(f64) -> bool) -> String {
    let fraction = |denominator: f64| ((mu * denominator).round(), denominator);
    let mut fractions = (1..=20).map(|bits| fraction(f64::from(1 << bits)));
    let exact = fractions.clone().find(|(above, below)| above / below == mu);
    let decimal =
        (1..=10).map(|digits| format!("{mu:.digits$}")).find(|text| text.parse().is_ok_and(&is_the_same));
    match (exact, decimal) {
        (None, Some(decimal)) if decimal.len() <= 6 => decimal,
        (exact, decimal) => match exact
            .or_else(|| fractions.find(|(above, below)| *below <= 1024.0 && is_the_same(above / below)))
        {
            Some((above, below)) => format!("{above}/{below}"),
            None => decimal.unwrap_or_else(|| mu.to_string()),
        },
    }
}

/// The generator, the algorithm and μ.
impl fmt::Display for Experiment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, Algorithm {}, μ = {}", self.generator, self.algorithm, self.mu_text())
    }
}
