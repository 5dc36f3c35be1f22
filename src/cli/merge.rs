//! `lagwalk merge`

use std::path::PathBuf;

use clap::Args;
use lagwalk::{AnyRecord, Error, Record, Result};

use super::{
    kind::Kind,
    results::{self, ResultFlags},
};

/// Puts shards of one experiment together, in any order
#[derive(Args)]
#[command(after_help = "Example:\n  lagwalk merge shard-*.json --json whole.json --csv whole.csv")]
pub struct Merge {
    /// Files from `run --json` or `ising --json`
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Fail, and write nothing, if any streams are missing
    #[arg(long)]
    require_complete: bool,
    #[command(flatten)]
    results: ResultFlags,
    /// Write the merged result; --resume does what it lacks
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    json: Option<PathBuf>,
    /// Replace the --json file if it exists
    #[arg(long, requires = "json", visible_alias = "overwrite", help_heading = "Output")]
    force: bool,
}

impl Merge {
    pub fn execute(self) -> Result<()> {
        let outputs = self.results.open(
            &self.files,
            self.json.as_deref(),
            (!self.force).then_some("replace it with --force"),
        )?;
        match results::read_any(&self.files[0])? {
            AnyRecord::Walks(first) => outputs.finish(&self.merged(&first)?, None),
            AnyRecord::Ising(first) => outputs.finish(&self.merged(&first)?, None),
        }
    }

    fn merged<S: Kind>(&self, first: &Record<S>) -> Result<Record<S>> {
        let mut whole = Record::new(first.experiment().clone());
        whole.merge(first)?;
        for path in &self.files[1..] {
            whole.merge(&results::read(path)?).map_err(|error| {
                Error::Invalid(format!("cannot merge {} with the files before it: {error}", path.display()))
            })?;
        }
        if self.require_complete && !whole.missing().is_empty() {
            return Err(Error::Invalid(format!(
                "streams {} are missing; resume their shards first",
                whole.missing_in_words()
            )));
        }
        Ok(whole)
    }
}
