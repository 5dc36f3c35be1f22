//! What the commands need to know of each kind of simulation.

use std::{fmt::Display, io};

use lagwalk::{Alpha, Analysis, Experiment, Plot, Record, Simulation, Theory};

/// The words and settings that differ, and the way from a record to its outputs.
pub trait Kind: Simulation<Analysis: Display + Send> + Display + Clone + Send + 'static {
    /// Of the command that runs it.
    const NAME: &'static str;
    /// What its streams make.
    const MADE: &'static str;
    const DOING: &'static str;

    fn streams(&self) -> u64;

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

    fn streams(&self) -> u64 {
        self.streams()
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
