//! What the commands need to know of each kind of simulation.

use std::{fmt::Display, io};

use lagwalk::{
    Alpha, Analysis, Engine, Experiment, Generator, Ising, IsingAnalysis, Plot, Record, Result, Simulation,
    Theory,
};

/// The words and settings that differ, and the way from a record to its outputs.
pub trait Kind: Simulation<Analysis: Display + Send> + Display + Clone + Send + 'static {
    /// Of the command that runs it.
    const NAME: &'static str;
    /// What its streams make.
    const MADE: &'static str;
    const DOING: &'static str;

    fn generator(&self) -> &Generator;

    fn seed(&self) -> u64;

    fn streams(&self) -> u64;

    /// How many each stream makes.
    fn per_stream(&self) -> u64;

    /// The same experiment with so many in each stream, and in all.
    fn resized(&self, per_stream: u64, total: u64) -> Result<Self>;

    fn reseeded(&self, seed: u64) -> Result<Self>;

    fn title(&self) -> String;

    fn kernel(&self, engine: &Engine) -> &'static str;

    fn with_each_kernel(&self, engine: &Engine) -> Vec<Engine>;

    /// At most how many steps of its rules one walk or cluster takes on average, luxury levels aside.
    fn steps_for_each(&self) -> f64;

    /// Does all of it on one engine, and keeps nothing.
    fn run_on(&self, engine: &Engine) -> Result<()>;

    /// In words, where the first record's counts differ from the expected ones.
    fn difference(found: &Record<Self>, expected: &Record<Self>) -> Option<String>;

    /// The numbers that the record's walks or clusters took.
    fn numbers(record: &Record<Self>) -> u64;

    /// On average, in this record.
    fn numbers_taken(record: &Record<Self>) -> f64;

    fn analyse(record: &Record<Self>, alpha: Alpha) -> Self::Analysis;

    /// The same with all that seconds of theory can add.
    fn analyse_fully(record: &Record<Self>, alpha: Alpha) -> Self::Analysis {
        Self::analyse(record, alpha)
    }

    fn write_csv(analysis: &Self::Analysis, out: &mut dyn io::Write) -> io::Result<()>;

    fn plot(analysis: &Self::Analysis) -> Plot;
}

impl Kind for Experiment {
    const NAME: &'static str = "run";
    const MADE: &'static str = "walks";
    const DOING: &'static str = "Walking";

    fn generator(&self) -> &Generator {
        self.generator()
    }

    fn seed(&self) -> u64 {
        self.seed()
    }

    fn streams(&self) -> u64 {
        self.streams()
    }

    fn per_stream(&self) -> u64 {
        self.stream_walks()
    }

    fn resized(&self, per_stream: u64, total: u64) -> Result<Self> {
        self.to_builder().stream_walks(per_stream).walks(total).build()
    }

    fn reseeded(&self, seed: u64) -> Result<Self> {
        self.to_builder().seed(seed).build()
    }

    fn title(&self) -> String {
        self.title()
    }

    fn kernel(&self, engine: &Engine) -> &'static str {
        engine.kernel(self)
    }

    fn with_each_kernel(&self, engine: &Engine) -> Vec<Engine> {
        engine.with_each_kernel(self)
    }

    fn steps_for_each(&self) -> f64 {
        f64::from(self.generator().decimation()) / self.nu()
    }

    fn run_on(&self, engine: &Engine) -> Result<()> {
        engine.run(self).map(drop)
    }

    fn difference(found: &Record, expected: &Record) -> Option<String> {
        let (found, expected) = (found.histogram(), expected.histogram());
        Some(match found.first_difference(expected)? {
            length if length > expected.counts().len() => {
                format!("the walks beyond length {} differ", length - 1)
            }
            length => format!(
                "first at length {length}, with {} walks in place of {}",
                found.count(length),
                expected.count(length)
            ),
        })
    }

    fn numbers(record: &Record) -> u64 {
        record.histogram().numbers()
    }

    fn numbers_taken(record: &Record) -> f64 {
        1.0 / record.experiment().nu()
    }

    fn analyse(record: &Record, alpha: Alpha) -> Analysis {
        Analysis::new(record.experiment(), record.histogram(), alpha)
    }

    fn analyse_fully(record: &Record, alpha: Alpha) -> Analysis {
        Analysis::with_theory(
            record.experiment(),
            record.histogram(),
            alpha,
            Theory::new(record.experiment()),
        )
    }

    fn write_csv(analysis: &Analysis, out: &mut dyn io::Write) -> io::Result<()> {
        analysis.write_csv(out)
    }

    fn plot(analysis: &Analysis) -> Plot {
        Plot::of_run(analysis)
    }
}

impl Kind for Ising {
    const NAME: &'static str = "ising";
    const MADE: &'static str = "clusters";
    const DOING: &'static str = "Simulating";

    fn generator(&self) -> &Generator {
        self.generator()
    }

    fn seed(&self) -> u64 {
        self.seed()
    }

    fn streams(&self) -> u64 {
        self.streams()
    }

    fn per_stream(&self) -> u64 {
        self.stream_clusters()
    }

    fn resized(&self, per_stream: u64, total: u64) -> Result<Self> {
        // The same share of warm-up, so that short streams have the speed of usual ones.
        let warm_up = (self.warm_up() as f64 * per_stream as f64 / self.stream_clusters() as f64) as u64;
        self.to_builder().stream_clusters(per_stream).clusters(total).warm_up(warm_up).build()
    }

    fn reseeded(&self, seed: u64) -> Result<Self> {
        self.to_builder().seed(seed).build()
    }

    fn title(&self) -> String {
        self.title()
    }

    fn kernel(&self, engine: &Engine) -> &'static str {
        engine.ising_kernel(self)
    }

    fn with_each_kernel(&self, engine: &Engine) -> Vec<Engine> {
        engine.with_each_ising_kernel(self)
    }

    /// One number for each bond.
    fn steps_for_each(&self) -> f64 {
        f64::from(self.generator().decimation()) * (2 * self.size() * self.size()) as f64
    }

    fn run_on(&self, engine: &Engine) -> Result<()> {
        engine.run_ising(self).map(drop)
    }

    fn difference(found: &Record<Self>, expected: &Record<Self>) -> Option<String> {
        found.counts().first_difference(expected.counts()).map(|what| format!("first in {what}"))
    }

    fn numbers(record: &Record<Self>) -> u64 {
        record.counts().numbers()
    }

    fn numbers_taken(record: &Record<Self>) -> f64 {
        record.counts().numbers() as f64 / record.finished().max(1) as f64
    }

    fn analyse(record: &Record<Self>, alpha: Alpha) -> IsingAnalysis {
        IsingAnalysis::new(record.experiment(), record.counts(), alpha)
    }

    fn write_csv(analysis: &IsingAnalysis, out: &mut dyn io::Write) -> io::Result<()> {
        analysis.write_csv(out)
    }

    fn plot(analysis: &IsingAnalysis) -> Plot {
        Plot::of_ising(analysis)
    }
}
