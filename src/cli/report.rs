//! `lagwalk report`

use std::{path::PathBuf, slice};

use clap::Args;
use lagwalk::Result;

use super::results::{self, ResultFlags};

/// Makes the table, CSV and plot again from a result, finished or not
#[derive(Args)]
#[command(after_help = "Example:\n  lagwalk report big.json --csv big.csv --plot big.svg")]
pub struct Report {
    /// A file from `run --json` or `merge --json`; - is standard input
    file: PathBuf,
    #[command(flatten)]
    results: ResultFlags,
}

impl Report {
    pub fn execute(self) -> Result<()> {
        self.results.open(slice::from_ref(&self.file), None, None)?.finish(&results::read(&self.file)?, None)
    }
}
