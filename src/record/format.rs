//! The result file, format 1, as `docs/result-file.md` describes it. Every later release must read it.

use std::{fs::File, io::Read, path::Path};

use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::{Deserialize, Serialize};

use super::{Record, Work};
use crate::{
    analysis::{Alpha, Analysis, Verdict},
    error::{Error, Result, refuse},
    experiment::{Algorithm, Experiment, StreamSet},
    generator::Generator,
    histogram::Histogram,
};

const KIND: &str = "lagwalk-result";
const FORMAT_VERSION: u64 = 1;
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

#[derive(Serialize, Deserialize)]
struct Stored {
    format: String,
    format_version: u64,
    #[serde(skip_deserializing)]
    verdict: String,
    #[serde(skip_deserializing)]
    analysis: Option<Judgement>,
    #[serde(skip_deserializing)]
    complete: bool,
    experiment: Parameters,
    shard: String,
    streams_done: Vec<[u64; 2]>,
    work: Vec<Work>,
    checksum: String,
    overflow: u64,
    overflow_numbers: u64,
    counts: Vec<u64>,
}

#[derive(Serialize)]
struct Judgement {
    alpha: f64,
    log10_p: f64,
    reach: usize,
}

#[derive(Serialize, Deserialize)]
struct Parameters {
    rng: String,
    xor: Option<String>,
    decimate: u32,
    algorithm: Algorithm,
    mu: f64,
    threshold: u64,
    seed: u64,
    walks: u64,
    stream_walks: u64,
    max_length: usize,
}

impl Stored {
    fn checksum(&self) -> String {
        let given = &self.experiment;
        let mut text =
            format!("{},{},{}", given.rng, given.xor.as_deref().unwrap_or_default(), given.algorithm);
        let numbers = [
            given.decimate.into(),
            given.threshold,
            given.seed,
            given.walks,
            given.stream_walks,
            given.max_length as u64,
        ];
        for number in numbers
            .iter()
            .chain(self.streams_done.as_flattened())
            .chain([&self.overflow, &self.overflow_numbers])
            .chain(&self.counts)
        {
            text += &format!(",{number}");
        }
        format!("{:08x}", crc32fast::hash(text.as_bytes()))
    }

    fn into_record(self) -> Result<Record> {
        if self.checksum != self.checksum() {
            refuse!("the checksum does not match the experiment and counts");
        }
        let given = self.experiment;
        let mut generator: Generator = given.rng.parse()?;
        if let Some(second) = given.xor {
            generator = generator.xor(second.parse()?)?;
        }
        let mu = given.threshold as f64 / generator.range() as f64;
        let builder = Experiment::builder(generator.decimate(given.decimate)?)
            .algorithm(given.algorithm)
            .mu(mu)
            .seed(given.seed);
        let experiment = builder
            .walks(given.walks)
            .stream_walks(given.stream_walks)
            .max_length(given.max_length)
            .build()?;
        if (given.mu - mu).abs() > 1e-12 {
            refuse!("mu does not match the threshold");
        }

        let mut done = StreamSet::default();
        for [start, end] in self.streams_done {
            if start >= end || end > experiment.streams() || done.insert(start..end).is_err() {
                refuse!("the range of streams [{start}, {end}] is empty, repeated or outside the experiment");
            }
        }
        let walks: u64 = done.ranges().iter().map(|range| experiment.quota.of(range.clone())).sum();
        let mut counts = self.counts;
        let binned: u128 = counts.iter().zip(1..).map(|(&count, length)| u128::from(count) * length).sum();
        if counts.len() > given.max_length
            || counts.iter().chain([&self.overflow]).map(|&count| u128::from(count)).sum::<u128>()
                != walks.into()
            || binned + u128::from(self.overflow_numbers) > u64::MAX.into()
        {
            refuse!("the counts do not add up to the {walks} walks of its finished streams");
        }
        counts.resize(given.max_length, 0);
        let histogram = Histogram::from_parts(counts, self.overflow, self.overflow_numbers);
        let mut record = Record { done, histogram, work: self.work, ..Record::new(experiment) };
        record.set_shard(self.shard.parse()?).map(|()| record)
    }
}

impl Record {
    /// The result file's text. Without an analysis, as in a checkpoint, the verdict is `inconclusive`.
    pub fn to_json(&self, analysis: Option<&Analysis>) -> String {
        let (experiment, rules) = (&self.experiment, self.experiment.generator().rules());
        let mut stored = Stored {
            format: KIND.to_owned(),
            format_version: FORMAT_VERSION,
            verdict: analysis.map_or(Verdict::Inconclusive, Analysis::verdict).to_string(),
            analysis: analysis.map(|analysis| Judgement {
                alpha: analysis.alpha.get(),
                log10_p: analysis.log10_p(),
                reach: analysis.reach(),
            }),
            complete: self.missing().is_empty(),
            experiment: Parameters {
                rng: rules[0].to_string(),
                xor: rules.get(1).map(ToString::to_string),
                decimate: experiment.generator().decimation(),
                algorithm: experiment.algorithm(),
                mu: experiment.mu(),
                threshold: experiment.draws.threshold,
                seed: experiment.seed(),
                walks: experiment.walks(),
                stream_walks: experiment.stream_walks(),
                max_length: experiment.max_length(),
            },
            shard: self.shard.to_string(),
            streams_done: self.done.ranges().iter().map(|range| [range.start, range.end]).collect(),
            work: self.work.clone(),
            checksum: String::new(),
            overflow: self.histogram.overflow(),
            overflow_numbers: self.histogram.overflow_numbers(),
            counts: self.histogram.counts()[..self.histogram.longest_binned()].to_vec(),
        };
        stored.checksum = stored.checksum();
        serde_json::to_string_pretty(&stored).expect("plain data serialise") + "\n"
    }

    /// Reads a result file. One that is damaged, or of a newer format, is refused.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let file =
            File::open(path).map_err(|error| Error::Invalid(format!("cannot read {name}: {error}")))?;
        Self::from_reader(file, &name)
    }

    /// The same from any source; messages call it `name`.
    pub fn from_reader(source: impl Read, name: &str) -> Result<Self> {
        let unreadable = |error: std::io::Error| Error::Invalid(format!("cannot read {name}: {error}"));
        let mut decoded = DecodeReaderBytesBuilder::new().strip_bom(true).build(source);
        let mut bytes = Vec::new();
        decoded.by_ref().take(4096).read_to_end(&mut bytes).map_err(unreadable)?;
        match bytes.trim_ascii_start().first() {
            None => refuse!("{name} is empty, not a lagwalk result"),
            Some(b'{') => decoded.take(MAX_BYTES).read_to_end(&mut bytes).map_err(unreadable)?,
            Some(_) => refuse!("{name} is not a lagwalk result, which is what `run --json` writes"),
        };
        let damaged = |cause: String| {
            Error::Invalid(format!("{name} is damaged: {cause}; restore it from a copy, or run it again"))
        };
        let malformed = |error: serde_json::Error| {
            damaged(if error.is_eof() { format!("it is truncated ({error})") } else { error.to_string() })
        };
        // Only the names of devices can be other than ASCII, so a legacy code page harms nothing.
        let text = String::from_utf8_lossy(&bytes);
        let label: Label = serde_json::from_str(&text).map_err(malformed)?;
        match (label.format.as_deref(), label.format_version) {
            (Some(KIND), Some(FORMAT_VERSION)) => {}
            (Some(KIND), Some(newer @ 2..)) => {
                refuse!(
                    "{name} has the newer format version {newer}, and this lagwalk reads up to {FORMAT_VERSION}; upgrade lagwalk"
                )
            }
            (Some(KIND), _) => return Err(damaged("it has no valid format version".into())),
            _ => refuse!("{name} is not a lagwalk result, which is what `run --json` writes"),
        }
        let stored: Stored = serde_json::from_str(&text).map_err(malformed)?;
        let mut record = stored.into_record().map_err(|error| damaged(error.to_string()))?;
        record.aside.alpha = label.analysis["alpha"].as_f64().and_then(|alpha| Alpha::new(alpha).ok());
        Ok(record)
    }
}
