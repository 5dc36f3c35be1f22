//! A result and a checkpoint in one: an experiment, the streams that are done, and their counts.

mod clusters;
mod devices;
mod file;
mod format;
mod reading;
mod walks;

use std::{ops::Range, time::Instant};

pub use file::ResultFile;
use format::Stored;
pub use reading::AnyRecord;
use serde::{Deserialize, Serialize};

use crate::{
    analysis::Alpha,
    engine::{Adapter, Engine, FailedKernel, FinishedWork, Runnable, sharing},
    error::{Error, Result, refuse},
    experiment::{Counts, Experiment, Job, Quota, Shard, StreamSet},
    generator::Generator,
};

/// What the streams of a [`Record`] compute: the walks of an [`Experiment`], or the clusters of an
/// [`Ising`](crate::Ising).
#[allow(private_bounds, reason = "they seal the trait")]
pub trait Simulation: Runnable + Stored<Judged = <Self as Simulation>::Analysis> {
    /// Its counts, judged.
    type Analysis;
}

/// What one device did under one version of the program.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Work {
    /// The version of lagwalk.
    pub version: String,
    /// As [`Engine::name`] gives it.
    pub engine: String,
    /// As [`Engine::device`] gives it.
    pub device: String,
    /// For a GPU, as [`Adapter::driver`](crate::Adapter::driver) gives it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub driver: Option<String>,
    /// As [`Engine::kernel`] gives it.
    pub kernel: String,
    /// The walks, or clusters, that it delivered.
    pub walks: u64,
    /// The wall-clock time that it took.
    pub seconds: f64,
    /// How often it failed a check. Such work is never counted.
    pub faults: u64,
    /// The kernels that failed at start-up, before `kernel` took their place.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failed_kernels: Vec<FailedKernel>,
    /// Why it was dropped from a run, if it kept failing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dropped: Option<String>,
}

impl Work {
    /// Whether both were done by the same program on the same device and driver.
    fn is_from_same_device(&self, other: &Self) -> bool {
        (&self.version, &self.engine, &self.device, &self.driver)
            == (&other.version, &other.engine, &other.device, &other.driver)
    }

    fn add(&mut self, more: Self) {
        self.walks = self.walks.saturating_add(more.walks);
        self.seconds += more.seconds;
        self.faults = self.faults.saturating_add(more.faults);
        self.failed_kernels
            .retain(|earlier| more.failed_kernels.iter().all(|later| later.kernel != earlier.kernel));
        self.failed_kernels.extend(more.failed_kernels);
        self.dropped = more.dropped.or(self.dropped.take());
    }
}

/// An experiment with as much of it as is done. However it is cut up, the counts come out the same.
///
/// ```
/// use lagwalk::{Engine, Experiment, Record, Shard};
///
/// let experiment = Experiment::builder("r250".parse()?).walks(100_000).build()?;
/// let mut whole = Record::new(experiment.clone());
/// for index in [1, 0] {
///     let mut part = Record::new(experiment.clone());
///     part.set_shard(Shard::new(index, 2)?)?;
///     part.advance(&[Engine::cpu()], |_, _| true)?;
///     whole.merge(&part)?;
/// }
/// assert_eq!(whole.histogram(), &Engine::cpu().run(&experiment)?);
/// # Ok::<(), lagwalk::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Record<S: Simulation = Experiment> {
    experiment: S,
    shard: Shard,
    done: StreamSet,
    counts: S::Counts,
    work: Vec<Work>,
    aside: Aside,
}

/// What a record knows besides its result, and so has no part in whether two are equal.
#[derive(Clone, Debug, Default)]
struct Aside {
    alpha: Option<Alpha>,
    units_made: u64,
}

impl PartialEq for Aside {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<S: Simulation> Record<S> {
    /// A record with nothing done.
    pub fn new(experiment: S) -> Self {
        let counts = experiment.no_counts();
        Self {
            experiment,
            shard: Shard::WHOLE,
            done: StreamSet::default(),
            counts,
            work: Vec::new(),
            aside: Aside::default(),
        }
    }

    /// The whole experiment, of which this may be a part.
    pub fn experiment(&self) -> &S {
        &self.experiment
    }

    /// The walks or clusters of the streams that are done.
    pub fn finished(&self) -> u64 {
        self.counts.units()
    }

    /// Those of the whole experiment.
    pub fn total(&self) -> u64 {
        self.experiment.quota().total
    }

    /// The α of the verdict in the file that this was read from, if it had one.
    pub fn alpha(&self) -> Option<Alpha> {
        self.aside.alpha
    }

    /// For a progress bar during [`advance`](Self::advance): about how many of the shard's walks or
    /// clusters are made, with those of long streams that are not yet done.
    pub fn progress(&self) -> u64 {
        self.finished().max(self.aside.units_made.min(self.shard_walks().saturating_sub(1)))
    }

    /// Who did the work.
    pub fn work(&self) -> &[Work] {
        &self.work
    }

    /// The share of the streams that [`advance`](Self::advance) works on.
    pub fn shard(&self) -> Shard {
        self.shard
    }

    /// The number of walks, or clusters, in that share.
    pub fn shard_walks(&self) -> u64 {
        self.experiment.quota().of(self.shard.streams(self.streams()))
    }

    fn streams(&self) -> u64 {
        self.experiment.quota().streams()
    }

    /// The streams of the whole experiment that are not done.
    pub fn missing(&self) -> Vec<Range<u64>> {
        self.done.missing(0..self.streams()).ranges().to_vec()
    }

    /// The same for a message: the first and last stream of each range, such as `0–9, 20–29`.
    pub fn missing_in_words(&self) -> String {
        self.done.missing(0..self.streams()).to_string()
    }

    /// Limits the work to a share, which must hold all that is done already.
    pub fn set_shard(&mut self, shard: Shard) -> Result<()> {
        let share = shard.streams(self.streams());
        if self.done.ranges().iter().any(|range| range.start < share.start || range.end > share.end) {
            refuse!(
                "the shard differs: streams {} are done, and shard {shard} of this many {} does not hold \
                 them; merge the shards, and resume the merged file",
                self.done,
                S::UNITS
            );
        }
        self.shard = shard;
        Ok(())
    }

    /// Goes over to an experiment that is this one, or this one with more walks or clusters.
    pub fn extend(&mut self, experiment: &S) -> Result<()> {
        let (old, new, units) = (self.total(), experiment.quota().total, S::UNITS);
        refuse_another(&self.experiment, &experiment.with_quota(Quota { total: old, ..experiment.quota() }))?;
        if new < old {
            refuse!("the experiments differ in {units}: {old} against {new}; a result can only grow");
        }
        if new > old && self.shard != Shard::WHOLE {
            refuse!(
                "the experiments differ in {units}: {old} against {new}; a shard cannot grow, so merge the shards and extend the merged file"
            );
        }
        // A short last stream gets longer, so it is taken out and done again.
        let last = self.streams() - 1..self.streams();
        if new > old
            && !old.is_multiple_of(experiment.quota().per_stream)
            && self.done.missing(last.clone()).len() == 0
        {
            if self.owner().is_some_and(|owner| owner != devices::PROCESSOR) {
                refuse!(
                    "its last stream is short, and the CPU cannot take out what another device's floats made of it; begin anew with whole streams"
                );
            }
            let short = Engine::cpu().counts_of(&self.experiment, last.clone())?;
            let damaged =
                || Error::Invalid("the counts do not hold the last stream, so they are damaged".into());
            self.counts = self.counts.without(&short).ok_or_else(damaged)?;
            self.done = self.done.missing(0..last.start).missing(0..last.start);
        }
        self.experiment = experiment.clone();
        Ok(())
    }

    /// Adds another part of the same experiment. After a refusal, this record is as it was.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        refuse_another(&self.experiment, &other.experiment)?;
        self.refuse_another_device(other.owner())?;
        let mut done = self.done.clone();
        for range in other.done.ranges() {
            if let Err(overlap) = done.insert(range.clone()) {
                refuse!("they overlap: streams {} would be counted twice", StreamSet::of(overlap));
            }
        }
        (self.done, self.shard) = (done, Shard::WHOLE);
        self.counts.add(&other.counts);
        self.aside.alpha = self.aside.alpha.or(other.aside.alpha);
        other.work.iter().for_each(|work| self.credit(work.clone()));
        Ok(())
    }

    fn credit(&mut self, more: Work) {
        // A GPU that has delivered nothing may still have been choosing its kernel.
        for idle in self.work.iter_mut().filter(|work| work.walks == 0 && work.is_from_same_device(&more)) {
            idle.kernel.clone_from(&more.kernel);
        }
        for work in std::mem::take(&mut self.work).into_iter().chain([more]) {
            match self
                .work
                .iter_mut()
                .find(|earlier| earlier.is_from_same_device(&work) && earlier.kernel == work.kernel)
            {
                Some(earlier) => earlier.add(work),
                None => self.work.push(work),
            }
        }
    }

    /// Lets the engines share what is left of the shard. What they finish is kept even after an error.
    /// A GPU that keeps failing is dropped, and that is an error only if no engine is left.
    ///
    /// `watch` is called ten times a second with this record and any new GPU faults. It returns
    /// whether to go on.
    pub fn advance(
        &mut self,
        engines: &[Engine],
        mut watch: impl FnMut(&Self, &[String]) -> bool,
    ) -> Result<()> {
        let pending = self.done.missing(self.shard.streams(self.streams()));
        let engines = &self.fitting_engines(engines)?;
        if pending.len() == 0 {
            return Ok(());
        }
        let (experiment, mut last_call) = (self.experiment.clone(), Instant::now());
        let units_before = self.finished();
        sharing::share(engines, &experiment, pending, |finished, units_made| {
            self.aside.units_made = units_before + units_made;
            let seconds = std::mem::replace(&mut last_call, Instant::now()).elapsed().as_secs_f64();
            let mut all_faults = Vec::new();
            for (engine, FinishedWork { streams, counts, faults, failed_kernels, dropped, kernel }) in
                engines.iter().zip(finished)
            {
                streams
                    .into_iter()
                    .for_each(|range| self.done.insert(range).expect("a stream is finished once"));
                counts.iter().for_each(|counts| self.counts.add(counts));
                self.credit(Work {
                    version: env!("CARGO_PKG_VERSION").to_owned(),
                    engine: engine.name().to_owned(),
                    device: engine.device(),
                    driver: engine.adapter().map(Adapter::driver),
                    kernel: kernel.unwrap_or_else(|| engine.kernel_for(&experiment)).to_owned(),
                    walks: counts.map_or(0, |counts| counts.units()),
                    seconds,
                    faults: faults.len() as u64,
                    failed_kernels: failed_kernels.clone(),
                    dropped: dropped.clone(),
                });
                all_faults
                    .extend(failed_kernels.iter().map(|failed| format!("{}: {failed}", engine.device())));
                all_faults.extend(
                    faults
                        .iter()
                        .map(|fault| format!("{}: {fault}; that batch is not counted", engine.device())),
                );
                all_faults.extend(
                    dropped
                        .filter(|_| engines.len() > 1)
                        .map(|cause| format!("{cause}; it is dropped from this run")),
                );
            }
            watch(self, &all_faults)
        })
    }
}

/// Names the first field in which two experiments differ.
fn refuse_another<J: Job>(ours: &J, theirs: &J) -> Result<()> {
    let (units, stream_units) = (J::UNITS, format!("stream-{}", J::UNITS));
    let generators = [ours, theirs].map(|job| &job.draws().generator);
    let sources = generators.map(Generator::source);
    if let [Some(a), Some(b)] = sources
        && generators[0] != generators[1]
    {
        let line = a.lines().zip(b.lines()).take_while(|(a, b)| a == b).count() + 1;
        refuse!(
            "the experiments differ in the generator: from line {line} on, the source of {} is not the stored one of {}",
            generators[1],
            generators[0]
        );
    }
    let fields = |job: &J| {
        let (draws, quota) = (job.draws(), job.quota());
        let first = [
            (
                "generator (rng, bits, xor, decimate)",
                if sources[0].is_some() && sources[1].is_some() {
                    String::new()
                } else {
                    draws.generator.to_string()
                        + if draws.generator.source().is_some() { " as a shader" } else { "" }
                },
            ),
            ("algorithm", draws.algorithm.to_string()),
        ];
        let last = [(&stream_units[..], quota.per_stream.to_string()), (units, quota.total.to_string())];
        [&first[..], &job.settings(), &[("seed", draws.seed.to_string())], &last].concat()
    };
    match fields(ours).into_iter().zip(fields(theirs)).find(|(a, b)| a != b) {
        Some(((field, ours), (_, theirs))) => {
            let hint = (field == "seed").then(|| {
                format!("; for more {units}, keep one seed and raise --{units} with --resume, or use --shard")
            });
            refuse!("the experiments differ in {field}: {ours} against {theirs}{}", hint.unwrap_or_default())
        }
        None => Ok(()),
    }
}
