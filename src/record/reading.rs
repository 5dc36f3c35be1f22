//! Opening a result file: its encoding, its kind and its version.

use std::{fs::File, io::Read, path::Path};

use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::Deserialize;

use super::{
    Record, Simulation,
    format::{LATEST_VERSION, Stored, parse},
};
use crate::{
    analysis::Alpha,
    error::{Error, Result, refuse},
    experiment::{Experiment, Ising},
};

/// Ten times what the most bins take, however they are indented.
const MAX_BYTES: u64 = 256 << 20;

/// What every format will begin with.
#[derive(Deserialize)]
struct Label {
    format: Option<String>,
    format_version: Option<u64>,
    /// Other programs may have rewritten it, and nothing depends on it.
    #[serde(default)]
    analysis: serde_json::Value,
}

/// A file that is JSON, and may be a result.
struct Labelled<'a> {
    name: &'a str,
    text: String,
    label: Label,
}

fn damaged(name: &str, cause: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("{name} is damaged: {cause}; restore it from a copy, or run it again"))
}

/// The file, and what messages call it.
fn open(path: &Path) -> Result<(File, String)> {
    let name = path.display().to_string();
    let file = File::open(path).map_err(|error| Error::Invalid(format!("cannot read {name}: {error}")))?;
    Ok((file, name))
}

impl<'a> Labelled<'a> {
    fn read(source: impl Read, name: &'a str) -> Result<Self> {
        let unreadable = |error: std::io::Error| Error::Invalid(format!("cannot read {name}: {error}"));
        let mut decoded = DecodeReaderBytesBuilder::new().strip_bom(true).build(source);
        let mut bytes = Vec::new();
        decoded.by_ref().take(4096).read_to_end(&mut bytes).map_err(unreadable)?;
        match bytes.trim_ascii_start().first() {
            None => refuse!("{name} is empty, not a lagwalk result"),
            Some(b'{') => decoded.take(MAX_BYTES).read_to_end(&mut bytes).map_err(unreadable)?,
            Some(_) => refuse!("{name} is not a lagwalk result, which is what `run --json` writes"),
        };
        // Only the names of devices can be other than ASCII, so a legacy code page harms nothing.
        let text = String::from_utf8_lossy(&bytes).into_owned();
        Ok(Self { name, label: parse(&text).map_err(|error| damaged(name, error))?, text })
    }

    fn is<S: Simulation>(&self) -> bool {
        self.label.format.as_deref() == Some(S::FORMAT)
    }

    fn record<S: Simulation>(&self) -> Result<Record<S>> {
        let name = self.name;
        match self.label.format_version {
            _ if !self.is::<S>() && (self.is::<Experiment>() || self.is::<Ising>()) => {
                let theirs = if self.is::<Ising>() { Ising::COMMAND } else { Experiment::COMMAND };
                refuse!("{name} is a result of `lagwalk {theirs}`, not of `lagwalk {}`", S::COMMAND)
            }
            _ if self.label.format.as_deref() == Some("lagwalk-ising-test") => {
                refuse!(
                    "{name} is a verdict on given numbers; only a run with --rng keeps counts to report or resume"
                )
            }
            _ if !self.is::<S>() => {
                refuse!("{name} is not a lagwalk result, which is what `{} --json` writes", S::COMMAND)
            }
            Some(1..=LATEST_VERSION) => {}
            Some(newer) if newer > LATEST_VERSION => refuse!(
                "{name} has the newer format version {newer}, and this lagwalk reads up to {LATEST_VERSION}; upgrade lagwalk"
            ),
            _ => return Err(damaged(name, "it has no valid format version")),
        }
        let mut record = Record::from_json(&self.text).map_err(|error| damaged(name, error))?;
        record.aside.alpha = self.label.analysis["alpha"].as_f64().and_then(|alpha| Alpha::new(alpha).ok());
        Ok(record)
    }
}

impl<S: Simulation> Record<S> {
    /// Reads a result file of this simulation. One that is damaged, or of a newer format, is refused.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        open(path.as_ref()).and_then(|(file, name)| Self::load_from(file, &name))
    }

    /// The same from any source; messages call it `name`.
    pub fn load_from(source: impl Read, name: &str) -> Result<Self> {
        Labelled::read(source, name)?.record()
    }
}

impl Record {
    /// [`load`](Self::load) for walks.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::load(path)
    }

    /// [`load_from`](Self::load_from) for walks.
    pub fn from_reader(source: impl Read, name: &str) -> Result<Self> {
        Self::load_from(source, name)
    }
}

/// A result file of any simulation.
#[derive(Clone, Debug, PartialEq)]
pub enum AnyRecord {
    /// From `lagwalk run`.
    Walks(Record),
    /// From `lagwalk ising`.
    Ising(Record<Ising>),
}

impl AnyRecord {
    /// As [`Record::load`].
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        open(path.as_ref()).and_then(|(file, name)| Self::load_from(file, &name))
    }

    /// As [`Record::load_from`].
    pub fn load_from(source: impl Read, name: &str) -> Result<Self> {
        let file = Labelled::read(source, name)?;
        if file.is::<Ising>() { file.record().map(Self::Ising) } else { file.record().map(Self::Walks) }
    }
}
