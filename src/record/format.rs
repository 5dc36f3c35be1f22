//! What all result files share, as `docs/result-file.md` describes it. Every later release must read them.

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{Record, Simulation, Work};
use crate::{
    analysis::Verdict,
    error::{Error, Result, refuse},
    experiment::{Algorithm, Draws, Job, StreamSet},
    generator::Generator,
    wgsl::Language,
};

/// A result has the lowest format version that can hold its generator, so that older releases read all that they can.
fn format_version(generator: &Generator) -> u64 {
    match generator.wgsl() {
        None => 1,
        Some(shader) if shader.is_plain_wgsl() => 2,
        Some(_) => LATEST_VERSION,
    }
}

pub(super) const LATEST_VERSION: u64 = 3;

/// The parts of a result file that are a job's own.
pub(crate) trait Stored: Job {
    const FORMAT: &'static str;
    /// The command that writes it.
    const COMMAND: &'static str;
    type Settings: Serialize + DeserializeOwned;
    type Body: Serialize + DeserializeOwned;
    type Judged;

    fn to_settings(&self) -> Self::Settings;

    fn from_settings(draws: Draws, settings: Self::Settings) -> Result<Self>;

    fn to_body(counts: &Self::Counts) -> Self::Body;

    /// Refuses a body that does not record just so many units.
    fn counts_in(&self, body: Self::Body, units: u64) -> Result<Self::Counts>;

    /// The numbers of each that go into the checksum.
    fn checked(settings: &Self::Settings, body: &Self::Body) -> [Vec<u128>; 2];

    /// With the fields that follow the verdict, which are for other programs.
    fn judgement(judged: Option<&Self::Judged>) -> (Option<Verdict>, impl Serialize);
}

#[derive(Serialize, Deserialize)]
struct Parameters<S> {
    rng: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    wgsl: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    glsl: Option<String>,
    xor: Option<String>,
    /// The presets that `rng` and `xor` were given as. They only name those rules, and are not in the checksum.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    preset: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    xor_preset: Option<String>,
    decimate: u32,
    algorithm: Algorithm,
    mu: f64,
    threshold: u64,
    seed: u64,
    #[serde(flatten)]
    settings: S,
}

#[derive(Serialize, Deserialize)]
struct Progress<S> {
    experiment: Parameters<S>,
    shard: String,
    streams_done: Vec<[u64; 2]>,
    work: Vec<Work>,
    checksum: String,
}

#[derive(Serialize)]
struct File<A, P, B> {
    format: &'static str,
    format_version: u64,
    verdict: String,
    #[serde(flatten)]
    judgement: A,
    complete: bool,
    #[serde(flatten)]
    progress: P,
    #[serde(flatten)]
    body: B,
}

pub(super) fn parse<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|error| {
        Error::Invalid(if error.is_eof() { format!("it is truncated ({error})") } else { error.to_string() })
    })
}

fn checksum<J: Stored>(progress: &Progress<J::Settings>, body: &J::Body) -> String {
    let given = &progress.experiment;
    let mut text = format!("{},{},{}", given.rng, given.xor.as_deref().unwrap_or_default(), given.algorithm);
    let [of_settings, of_body] = J::checked(&given.settings, body);
    let of_draws = [given.decimate.into(), given.threshold, given.seed].map(u128::from);
    let of_streams = progress.streams_done.as_flattened().iter().map(|&stream| stream.into());
    for number in of_draws.into_iter().chain(of_settings).chain(of_streams).chain(of_body) {
        text += &format!(",{number}");
    }
    text.extend(given.wgsl.iter().chain(&given.glsl).map(|source| format!(",{source}")));
    format!("{:08x}", crc32fast::hash(text.as_bytes()))
}

impl<S> Parameters<S> {
    fn draws(&self) -> Result<Draws> {
        let rule = |spec: &str, preset: &Option<String>| {
            let plain = Generator::parse(spec, u32::BITS)?;
            let named = preset.as_ref().and_then(|name| Generator::parse(name, u32::BITS).ok());
            Ok(named.filter(|named| *named == plain).unwrap_or(plain))
        };
        let mut generator = match (&self.wgsl, &self.glsl) {
            (Some(source), _) => Generator::from_stored_source(&self.rng, source, Language::Wgsl),
            (None, Some(source)) => Generator::from_stored_source(&self.rng, source, Language::Glsl),
            (None, None) => rule(&self.rng, &self.preset),
        }?;
        if let Some(second) = &self.xor {
            generator = generator.xor(rule(second, &self.xor_preset)?)?;
        }
        let mu = self.threshold as f64 / generator.range() as f64;
        if (self.mu - mu).abs() > 1e-12 || mu > 1.0 {
            refuse!("mu does not match the threshold");
        }
        Draws::new(generator.decimate(self.decimate)?, self.algorithm, mu, self.seed)
    }
}

impl<S: Simulation> Record<S> {
    /// The result file's text. Without an analysis, as in a checkpoint, the verdict is `inconclusive`.
    pub fn to_json(&self, analysis: Option<&S::Analysis>) -> String {
        let (draws, body) = (self.experiment.draws(), S::to_body(&self.counts));
        let rules = draws.generator.rules();
        let source_in = |language: Language| {
            draws
                .generator
                .wgsl()
                .filter(|shader| shader.language == language)
                .map(|shader| shader.source.clone())
        };
        let mut progress = Progress {
            experiment: Parameters {
                rng: rules.first().map_or_else(|| draws.generator.to_string(), ToString::to_string),
                wgsl: source_in(Language::Wgsl),
                glsl: source_in(Language::Glsl),
                xor: rules.get(1).map(ToString::to_string),
                preset: draws.generator.preset_name(0).map(str::to_owned),
                xor_preset: draws.generator.preset_name(1).map(str::to_owned),
                decimate: draws.generator.decimation(),
                algorithm: draws.algorithm,
                mu: draws.mu(),
                threshold: draws.threshold,
                seed: draws.seed,
                settings: self.experiment.to_settings(),
            },
            shard: self.shard.to_string(),
            streams_done: self.done.ranges().iter().map(|range| [range.start, range.end]).collect(),
            work: self.work.clone(),
            checksum: String::new(),
        };
        progress.checksum = checksum::<S>(&progress, &body);
        let (verdict, judgement) = S::judgement(analysis);
        let file = File {
            format: S::FORMAT,
            format_version: format_version(&draws.generator),
            verdict: verdict.unwrap_or(Verdict::Inconclusive).to_string(),
            judgement,
            complete: self.missing().is_empty(),
            progress,
            body,
        };
        serde_json::to_string_pretty(&file).expect("plain data serialise") + "\n"
    }

    /// From the text of a file that has this format.
    pub(super) fn from_json(text: &str) -> Result<Self> {
        let progress: Progress<S::Settings> = parse(text)?;
        let body: S::Body = parse(text)?;
        if progress.checksum != checksum::<S>(&progress, &body) {
            refuse!("the checksum does not match the experiment and counts");
        }
        let experiment = S::from_settings(progress.experiment.draws()?, progress.experiment.settings)?;
        let (quota, mut done) = (experiment.quota(), StreamSet::default());
        for [start, end] in progress.streams_done {
            if start >= end || end > quota.streams() || done.insert(start..end).is_err() {
                refuse!("the range of streams [{start}, {end}] is empty, repeated or outside the experiment");
            }
        }
        let counts =
            experiment.counts_in(body, done.ranges().iter().map(|range| quota.of(range.clone())).sum())?;
        let mut record = Self { done, counts, work: progress.work, ..Self::new(experiment) };
        record.set_shard(progress.shard.parse()?).map(|()| record)
    }
}
