//! A result and a checkpoint in one: an experiment, the streams that are done, and their counts.

mod file;
mod format;

use std::{ops::Range, time::Instant};

pub use file::ResultFile;
use serde::{Deserialize, Serialize};

use crate::{
    analysis::Alpha,
    engine::{self, Engine, FinishedWork},
    error::{Error, Result, refuse},
    experiment::{Experiment, Shard, StreamSet},
    histogram::Histogram,
};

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
    /// As [`Engine::kernel`] gives it.
    pub kernel: String,
    /// The walks that it delivered.
    pub walks: u64,
    /// The wall-clock time that it took.
    pub seconds: f64,
    /// How often it failed a check. Such work is never counted.
    pub faults: u64,
    /// Why it was dropped from a run, if it kept failing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dropped: Option<String>,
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
pub struct Record {
    experiment: Experiment,
    shard: Shard,
    done: StreamSet,
    histogram: Histogram,
    work: Vec<Work>,
    aside: Aside,
}

/// What a record knows besides its result, and so has no part in whether two are equal.
#[derive(Clone, Debug, Default)]
struct Aside {
    alpha: Option<Alpha>,
    walks_made: u64,
}

impl PartialEq for Aside {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Record {
    /// A record with nothing done.
    pub fn new(experiment: Experiment) -> Self {
        let histogram = Histogram::new(experiment.max_length());
        Self {
            experiment,
            shard: Shard::WHOLE,
            done: StreamSet::default(),
            histogram,
            work: Vec::new(),
            aside: Aside::default(),
        }
    }

    /// The whole experiment, of which this may be a part.
    pub fn experiment(&self) -> &Experiment {
        &self.experiment
    }

    /// The counts of the streams that are done.
    pub fn histogram(&self) -> &Histogram {
        &self.histogram
    }

    /// The α of the verdict in the file that this was read from, if it had one.
    pub fn alpha(&self) -> Option<Alpha> {
        self.aside.alpha
    }

    /// For a progress bar during [`advance`](Self::advance): about how many of the shard's walks are
    /// made, with those of long streams that are not yet done.
    pub fn progress(&self) -> u64 {
        self.histogram.walks().max(self.aside.walks_made.min(self.shard_walks().saturating_sub(1)))
    }

    /// Who did the work.
    pub fn work(&self) -> &[Work] {
        &self.work
    }

    /// The share of the streams that [`advance`](Self::advance) works on.
    pub fn shard(&self) -> Shard {
        self.shard
    }

    /// The number of walks in that share.
    pub fn shard_walks(&self) -> u64 {
        self.experiment.quota.of(self.shard.streams(self.experiment.streams()))
    }

    /// The streams of the whole experiment that are not done.
    pub fn missing(&self) -> Vec<Range<u64>> {
        self.done.missing(0..self.experiment.streams()).ranges().to_vec()
    }

    /// The same for a message: the first and last stream of each range, such as `0–9, 20–29`.
    pub fn missing_in_words(&self) -> String {
        self.done.missing(0..self.experiment.streams()).to_string()
    }

    /// Limits the work to a share, which must hold all that is done already.
    pub fn set_shard(&mut self, shard: Shard) -> Result<()> {
        let share = shard.streams(self.experiment.streams());
        if self.done.ranges().iter().any(|range| range.start < share.start || range.end > share.end) {
            refuse!(
                "the shard differs: streams {} are done, and shard {shard} of this many walks does not hold \
                 them; merge the shards, and resume the merged file",
                self.done
            );
        }
        self.shard = shard;
        Ok(())
    }

    /// Goes over to an experiment that is this one, or this one with more walks.
    pub fn extend(&mut self, experiment: &Experiment) -> Result<()> {
        let (old, new) = (self.experiment.walks(), experiment.walks());
        refuse_another(
            &self.experiment,
            &experiment.to_builder().walks(old).build().unwrap_or_else(|_| experiment.clone()),
        )?;
        if new < old {
            refuse!("the experiments differ in walks: {old} against {new}; a result can only grow");
        }
        if new > old && self.shard != Shard::WHOLE {
            refuse!(
                "the experiments differ in walks: {old} against {new}; a shard cannot grow, so merge the shards and extend the merged file"
            );
        }
        // A short last stream gets longer, so it is taken out and done again.
        let last = self.experiment.streams() - 1..self.experiment.streams();
        if new > old
            && !old.is_multiple_of(experiment.stream_walks())
            && self.done.missing(last.clone()).len() == 0
        {
            let short = Engine::cpu().run_streams(&self.experiment, last.clone())?;
            let damaged =
                || Error::Invalid("the counts do not hold the last stream, so they are damaged".into());
            self.histogram = self.histogram.without(&short).ok_or_else(damaged)?;
            self.done = self.done.missing(0..last.start).missing(0..last.start);
        }
        self.experiment = experiment.clone();
        Ok(())
    }

    /// Adds another part of the same experiment. After a refusal, this record is as it was.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        refuse_another(&self.experiment, &other.experiment)?;
        let mut done = self.done.clone();
        for range in other.done.ranges() {
            if let Err(overlap) = done.insert(range.clone()) {
                refuse!("they overlap: streams {} would be counted twice", StreamSet::of(overlap));
            }
        }
        (self.done, self.shard) = (done, Shard::WHOLE);
        self.histogram.add(&other.histogram);
        self.aside.alpha = self.aside.alpha.or(other.aside.alpha);
        other.work.iter().for_each(|work| self.credit(work.clone()));
        Ok(())
    }

    fn credit(&mut self, more: Work) {
        let who = |work: &Work| {
            [work.version.clone(), work.engine.clone(), work.device.clone(), work.kernel.clone()]
        };
        // A GPU that has delivered nothing may still have been choosing its kernel.
        for idle in self.work.iter_mut().filter(|work| work.walks == 0 && who(work)[..3] == who(&more)[..3]) {
            idle.kernel.clone_from(&more.kernel);
        }
        match self.work.iter_mut().find(|work| who(work) == who(&more)) {
            Some(work) => {
                work.walks = work.walks.saturating_add(more.walks);
                work.seconds += more.seconds;
                work.faults = work.faults.saturating_add(more.faults);
                work.dropped = more.dropped.or(work.dropped.take());
            }
            None => self.work.push(more),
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
        let pending = self.done.missing(self.shard.streams(self.experiment.streams()));
        if engines.is_empty() {
            refuse!("a run needs at least one engine");
        } else if pending.len() == 0 {
            return Ok(());
        }
        let (experiment, mut last_call) = (self.experiment.clone(), Instant::now());
        let walks_before = self.histogram.walks();
        engine::share(engines, &experiment, pending, |finished, walks_made| {
            self.aside.walks_made = walks_before + walks_made;
            let seconds = std::mem::replace(&mut last_call, Instant::now()).elapsed().as_secs_f64();
            let mut all_faults = Vec::new();
            for (engine, FinishedWork { streams, counts: histogram, faults, dropped, kernel }) in
                engines.iter().zip(finished)
            {
                streams
                    .into_iter()
                    .for_each(|range| self.done.insert(range).expect("a stream is finished once"));
                histogram.iter().for_each(|histogram| self.histogram.add(histogram));
                self.credit(Work {
                    version: env!("CARGO_PKG_VERSION").to_owned(),
                    engine: engine.name().to_owned(),
                    device: engine.device(),
                    kernel: kernel.unwrap_or_else(|| engine.kernel(&experiment)).to_owned(),
                    walks: histogram.map_or(0, |histogram| histogram.walks()),
                    seconds,
                    faults: faults.len() as u64,
                    dropped: dropped.clone(),
                });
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
fn refuse_another(ours: &Experiment, theirs: &Experiment) -> Result<()> {
    let fields = |experiment: &Experiment| {
        [
            ("generator (rng, bits, xor, decimate)", experiment.generator().to_string()),
            ("algorithm", experiment.algorithm().to_string()),
            ("mu", experiment.draws.mu_text()),
            ("seed", experiment.seed().to_string()),
            ("stream-walks", experiment.stream_walks().to_string()),
            ("max-length", experiment.max_length().to_string()),
            ("walks", experiment.walks().to_string()),
        ]
    };
    match fields(ours).into_iter().zip(fields(theirs)).find(|(a, b)| a != b) {
        Some(((field, ours), (_, theirs))) => {
            let hint = if field == "seed" {
                "; for more walks, keep one seed and raise --walks with --resume, or use --shard"
            } else {
                ""
            };
            refuse!("the experiments differ in {field}: {ours} against {theirs}{hint}")
        }
        None => Ok(()),
    }
}
