//! `lagwalk report`

use std::{path::PathBuf, slice};

use clap::Args;
use lagwalk::{AnyRecord, Result};

use super::results::{self, ResultFlags};

/// Makes the table, CSV and plot again from a result, finished or not
#[derive(Args)]
#[command(after_help = "Example:\n  lagwalk report big.json --csv big.csv --plot big.svg")]
pub struct Report {
    /// A file from the --json of `run`, `ising` or `merge`; - is standard input
    file: PathBuf,
    #[command(flatten)]
    results: ResultFlags,
}

impl Report {
    pub fn execute(self) -> Result<()> {
        let outputs = self.results.open(slice::from_ref(&self.file), None, None)?;
        match results::read_any(&self.file)? {
            AnyRecord::Walks(record) => outputs.finish(&record, None),
            AnyRecord::Ising(record) => outputs.finish(&record, None),
        }
    }
}
