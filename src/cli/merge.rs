//! `lagwalk merge`

use std::path::PathBuf;

use clap::Args;
use lagwalk::{Error, Record, Result};

use super::results::{self, ResultFlags};

/// Puts shards of one experiment together, in any order
#[derive(Args)]
#[command(after_help = "Example:\n  lagwalk merge shard-*.json --json whole.json --csv whole.csv")]
pub struct Merge {
    /// Files from `run --json`
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Fail, and write nothing, if any streams are missing
    #[arg(long)]
    require_complete: bool,
    #[command(flatten)]
    results: ResultFlags,
    /// Write the merged result; `run --resume` does what it lacks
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
        let mut whole: Option<Record> = None;
        for path in &self.files {
            let part = results::read(path)?;
            let merged = whole.get_or_insert_with(|| Record::new(part.experiment().clone())).merge(&part);
            merged.map_err(|error| {
                Error::Invalid(format!("cannot merge {} with the files before it: {error}", path.display()))
            })?;
        }
        let whole = whole.expect("a file is required");
        if self.require_complete && !whole.missing().is_empty() {
            return Err(Error::Invalid(format!(
                "streams {} are missing; resume their shards first",
                whole.missing_in_words()
            )));
        }
        outputs.finish(&whole, None)
    }
}
