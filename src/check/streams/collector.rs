//! Reads streams one after the other and collects the evidence on them. Only the first values of each stream are
//! kept.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use rayon::ThreadPool;

use super::{set::StreamSet, short, ties};
use crate::{
    check::{
        battery::{self, OnStreams},
        budget::Budget,
        decision::diagnose,
        doubt::Doubt,
        evidence::{Coverage, Evidence, Reach},
        part::Plan,
        repeats::{Origin, Repeats, Scan, chance_among, chance_of_equal},
        rules::{Effort, Rule},
        schedule::Schedule,
        session::Session,
        subject::{Drawn, StreamSummary, Subject},
    },
    input::{
        FirstValues, Input, Key, Layout, Likeness, NoSample, Options, Refusal, StreamName, Table, Value,
    },
};

/// Minimum number of values for a stream to count as long. A shorter stream says little about its own range and
/// distribution, so it is tested together with the others.
pub(super) const LONG_STREAM: usize = 1000;
/// Maximum number of streams that get the full search for rules, which takes most of a second.
const SEARCHED_IN_FULL: usize = 4;
/// The joined sequences have up to this number of values, but at least `LONG_STREAM` from each stream that has them.
const JOINED_NUMBERS: usize = 1 << 20;
/// The assumed state size in bits if no stream is long enough to identify its generator. That generator may be linear
/// with a state of this size, as Java's is.
const UNNAMED_STATE_BITS: i32 = 48;
/// The assumed seed size in bits of a lagged generator. It is that of .NET's generator.
const SEED_BITS: i32 = 31;

pub(in crate::check) struct StreamsCollector<'a> {
    options: &'a Options,
    pool: &'a ThreadPool,
    watch: &'a mut dyn FnMut(&Evidence),
    /// The budget that the tests of single streams share. `later_tests` are the tests that run after the last stream.
    each_alone: Option<Budget>,
    later_tests: Vec<(OnStreams, Budget)>,
    /// When this is set, the remaining tests are skipped.
    interrupt: Option<Arc<AtomicBool>>,
    count: usize,
    /// The layout of one column, taken from the first stream.
    layout: Option<Layout>,
    names: Vec<StreamName>,
    first_values: FirstValues,
    /// The indices of the short streams, which have not been tested yet.
    short_streams: Vec<usize>,
    tested_alone: usize,
    repeats: Repeats,
    evidence: Evidence,
    /// Whether a flaw has been found so far. This and `first_rule` decide how much effort later sequences get.
    is_biased: bool,
    first_rule: Option<Rule>,
}

/// Searches `values` for stretches that occurred earlier. `pooled_chance` is the probability that two values are
/// equal, estimated from all streams.
pub(super) fn scan(
    name: StreamName,
    values: impl Iterator<Item = Value>,
    pooled_chance: f64,
    repeats: &mut Repeats,
) {
    let keys: Vec<Key> = values.map(Value::key).collect();
    let origin = Origin { stream: Some(name), ..Origin::default() };
    Scan::new([(origin, chance_among(&keys, pooled_chance))], repeats).add(&keys, repeats);
}

/// Wraps values that were already read from a file as an `Input`.
pub(super) fn input_of<'b>(
    values: impl Iterator<Item = Value> + 'b,
    layout: Option<&Layout>,
    options: &Options,
) -> Result<Input<'b>, Refusal> {
    let layout = layout.ok_or(Refusal::NoSample(NoSample::Empty))?;
    Input::of_values(values, layout.clone(), &Options { column: None, limit: None, ..options.clone() })
}

impl<'a> StreamsCollector<'a> {
    /// `count` is the number of streams that will be added.
    pub fn new(count: usize, Session { options, budget, pool, watch }: Session<'a>) -> Self {
        let mut later_tests = battery::with_budgets(&battery::STREAMS, budget);
        let each_alone =
            later_tests.extract_if(.., |(method, _)| matches!(method, OnStreams::EachAlone)).next();
        let streams = StreamSummary {
            count,
            longest: usize::MAX,
            likeness: Likeness::Unlike,
            are_ties_sought: false,
            drawn: None,
        };
        Self {
            options,
            pool,
            watch,
            each_alone: each_alone.map(|(_, budget)| budget),
            later_tests,
            interrupt: None,
            count,
            layout: None,
            names: Vec::new(),
            first_values: FirstValues::default(),
            short_streams: Vec::new(),
            tested_alone: 0,
            repeats: Repeats::default(),
            evidence: Evidence { streams: Some(streams), ..Evidence::default() },
            is_biased: false,
            first_rule: None,
        }
    }

    /// Collects the evidence on the streams of a table, until `interrupt` is set.
    pub fn of_table(
        table: &Table,
        session: Session<'a>,
        interrupt: &Arc<AtomicBool>,
    ) -> Result<Evidence, Refusal> {
        let mut collector = Self::new(table.streams(), session);
        (collector.layout, collector.evidence.notices) =
            (Some(table.layout.of_one_column()), table.notices.clone());
        let doubts =
            table.unjudged.iter().cloned().map(Doubt::Unjudged).chain(table.cut_after.map(Doubt::TableCut));
        collector.evidence.doubts.extend(doubts.map(|doubt| doubt.about(None)));
        // An interrupt that came earlier has ended the reading of the table, and what was read is still to be judged.
        collector.interrupt = Some(interrupt.clone()).filter(|flag| !flag.load(Ordering::Relaxed));
        for stream in 0..table.streams() {
            if collector.is_interrupted() {
                break;
            }
            if !collector.keep_first_values(&table.name(stream), table.values(stream), true) {
                collector.test_alone(table.name(stream), collector.input_of(table.values(stream)))?;
            }
        }
        collector.finish(None, None)
    }

    /// Adds a stream that has an input of its own.
    pub fn add(&mut self, name: StreamName, mut input: Result<Input<'_>, Refusal>) -> Result<(), Refusal> {
        if let Ok(input) = &mut input {
            self.layout.get_or_insert_with(|| input.read_as.layout.of_one_column());
            let is_all = self.limit() < LONG_STREAM || input.is_last_part(LONG_STREAM);
            let are_all = is_all && input.claim().is_joint() && input.claim().unjudged.is_empty();
            if self.keep_first_values(&name, input.first_values(), are_all) {
                input.notices.iter().for_each(|notice| self.evidence.notices.add(notice.clone()));
                return Ok(());
            }
        }
        self.test_alone(name, input)
    }

    /// An interrupt takes effect only once there is a sequence to report on.
    fn is_interrupted(&self) -> bool {
        !self.evidence.sequences.is_empty()
            && self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    fn limit(&self) -> usize {
        self.options.limit.map_or(usize::MAX, |limit| usize::try_from(limit).unwrap_or(usize::MAX))
    }

    fn input_of<'b>(&self, values: impl Iterator<Item = Value> + 'b) -> Result<Input<'b>, Refusal> {
        input_of(values, self.layout.as_ref(), self.options)
    }

    /// Stores a stream's first values. `are_all` says that `values` is the whole stream. Returns true if it is, and
    /// the stream is short: testing is then deferred until all streams have been read.
    fn keep_first_values(
        &mut self,
        name: &StreamName,
        values: impl Iterator<Item = Value>,
        are_all: bool,
    ) -> bool {
        let kept: Vec<Value> =
            values.take((JOINED_NUMBERS / self.count).max(LONG_STREAM).min(self.limit())).collect();
        let waits = kept.len() < LONG_STREAM && are_all;
        self.short_streams.extend(waits.then_some(self.names.len()));
        self.names.push(name.clone());
        self.first_values.0.push(kept);
        waits
    }

    fn test_sequence(
        &mut self,
        input: Input<'_>,
        plan: Plan,
        limit: Option<u64>,
    ) -> Result<Evidence, Refusal> {
        let options = Options { limit, ..self.options.clone() };
        Schedule { options, plan, pool: self.pool, repeats: &mut self.repeats, watch: &mut |_| {} }
            .collect(input)
    }

    fn merge(&mut self, evidence: Evidence) {
        for diagnosis in evidence.sequences.iter().map(|sequence| diagnose(&sequence.results)) {
            self.is_biased |= diagnosis.flaw.is_some();
            self.first_rule = self.first_rule.take().or(diagnosis.rule);
        }
        self.evidence.merge(evidence);
    }

    fn test_alone(&mut self, name: StreamName, input: Result<Input<'_>, Refusal>) -> Result<(), Refusal> {
        let (of_stream, subject) = (
            |refusal: Refusal| Refusal::OfStream(name.clone(), Box::new(refusal)),
            Some(Subject::Stream(name.clone())),
        );
        let input = match input {
            Err(Refusal::NoSample(what)) => {
                self.evidence.add_doubt(Doubt::NoSample(what).about(subject));
                return Ok(());
            }
            input => input.map_err(of_stream)?,
        };
        let effort = if self.tested_alone < SEARCHED_IN_FULL && !self.is_biased {
            Effort::Full
        } else {
            Effort::Short
        };
        let all_streams = self.each_alone.as_mut().expect("the battery has a row for single streams");
        let plan =
            Plan::new(subject, Some(effort), all_streams.split_off(1.0 / self.count as f64, "a stream"));
        let (evidence, before) = (
            self.test_sequence(input, plan, self.options.limit).map_err(of_stream)?,
            self.evidence.coverage.numbers,
        );
        self.merge(evidence);
        self.tested_alone += 1;
        if before.checked_ilog2() < self.evidence.coverage.numbers.checked_ilog2() {
            (self.watch)(&self.evidence);
        }
        Ok(())
    }

    /// Tests some of the short streams alone if they are not alike, and counts the others. Returns whether there are others.
    fn take_short_streams(&mut self, streams: &FirstValues, likeness: Likeness) -> Result<bool, Refusal> {
        let (short, mut options, mut alone) =
            (std::mem::take(&mut self.short_streams), self.options.clone(), Vec::new());
        if let Some(layout) =
            self.layout.as_ref().filter(|_| likeness == Likeness::Unlike && !short.is_empty())
        {
            self.pool.install(|| {
                let are_counts = short::are_counts(streams, layout, &options);
                options.ranks |= are_counts || short::are_mostly_shaped(streams, &short, layout, &options);
                alone = short::most_suspect(&streams.floats(), &short, are_counts);
            });
        }
        let (pooled_chance, mut are_left) = (chance_of_equal(streams.end_to_end().map(Value::key)), false);
        for stream in short {
            let (name, values) = (self.names[stream].clone(), &streams.0[stream]);
            if values.is_empty() {
                self.evidence.add_doubt(Doubt::NoSample(NoSample::Empty).about(Some(Subject::Stream(name))));
            } else if alone.contains(&stream) {
                self.test_alone(name, input_of(values.iter().copied(), self.layout.as_ref(), &options))?;
            } else {
                // A stream with a distribution of its own may repeat its values far more often than all streams together do.
                let is_coarse = likeness == Likeness::Unlike && streams.has_repeats(stream);
                let own_chance =
                    if is_coarse { chance_of_equal(values.iter().map(|value| value.key())) } else { 0.0 };
                scan(name, values.iter().copied(), pooled_chance.max(own_chance), &mut self.repeats);
                let holes = values.iter().filter(|&&value| value == Value::Hole).count() as u64;
                self.evidence.coverage.numbers += values.len() as u64 - holes;
                self.evidence.coverage.holes += holes;
                are_left = true;
            }
        }
        Ok(are_left)
    }

    /// Joins streams that have the same distribution, in the given `order`, and tests the result. `short_length` is
    /// the length of the streams if they are short. Only then does the sequence end to end count towards a clean
    /// verdict.
    fn test_values(
        &mut self,
        streams: &FirstValues,
        order: &Subject,
        short_length: Option<usize>,
        budget: Budget,
    ) -> Result<(), Refusal> {
        let is_across = *order == Subject::Across;
        // If a rule was already found in one stream, a search would only find the same rule again, at other lags.
        let effort = if is_across || self.tested_alone == 0 { Effort::Full } else { Effort::Short };
        let plan = Plan::new(Some(order.clone()), self.first_rule.is_none().then_some(effort), budget);
        let mut joined = self.test_sequence(self.input_of(in_order(streams, order))?, plan, None)?;
        let own = std::mem::take(&mut joined.coverage);
        if is_across {
            joined = Evidence { sequences: joined.sequences, ln_p: joined.ln_p, ..Evidence::default() };
        } else {
            self.evidence.coverage.intents = own.intents;
            joined
                .doubts
                .retain(|placed| short_length.is_some() || matches!(placed.doubt, Doubt::UnclearLaw(_)));
            let within_a_stream =
                short_length.map(|length| Reach { walks: length - 1, search: length - 1, state_bits: None });
            joined.coverage = Coverage {
                reach: own.reach.zip(within_a_stream).map(|(own, most)| own.least(most)),
                ..Coverage::default()
            };
        }
        self.merge(joined);
        Ok(())
    }

    /// Tests the rank of each value within its own stream, which is uniform whatever that stream's distribution is.
    fn test_ranks(&mut self, streams: &FirstValues, order: &Subject, budget: Budget) -> Result<(), Refusal> {
        // The report describes the user's own values, and not their ranks.
        let read_as = match self.evidence.sequences.first() {
            Some(first) => first.description.read_as.clone(),
            None if streams.end_to_end().all(|value| value == Value::Hole) => return Ok(()),
            None => self.input_of(streams.end_to_end())?.read_as,
        };
        let ranked = streams.as_uniform_words();
        let options = Options { range: Some(1 << u32::BITS), uniform: true, ..Options::default() };
        let input = Input::of_words(
            in_order(&ranked, order).filter_map(Value::integer).map(|word| word as u32),
            &options,
        )?;
        let Evidence { mut sequences, ln_p, .. } =
            self.test_sequence(input, Plan::new(Some(order.clone()), None, budget), None)?;
        sequences.iter_mut().for_each(|sequence| sequence.description.read_as = read_as.clone());
        self.merge(Evidence { sequences, ln_p, ..Evidence::default() });
        Ok(())
    }

    fn linear_states(&self) -> f64 {
        match &self.first_rule {
            Some(Rule::Congruential(rule)) => rule.states().unwrap_or(2_f64.powi(UNNAMED_STATE_BITS)),
            Some(Rule::Lagged(_)) => 2_f64.powi(SEED_BITS),
            None if self.tested_alone == 0 => 2_f64.powi(UNNAMED_STATE_BITS),
            None => f64::INFINITY,
        }
    }

    /// Runs the tests on all streams together. If the streams are threads of a WGSL generator, `drawn` describes that
    /// generator, and `drawn_floats` contains all its outputs if they are floats.
    pub fn finish(
        mut self,
        drawn: Option<Drawn>,
        drawn_floats: Option<&[Vec<u32>]>,
    ) -> Result<Evidence, Refusal> {
        let streams = std::mem::take(&mut self.first_values);
        let longest = streams.0.iter().map(Vec::len).max().unwrap_or(1);
        let are_ties_sought = streams.0.len() == self.count
            && streams.0.iter().all(|values| values.len() >= ties::FEWEST_NUMBERS);
        let likeness = streams.likeness(drawn.is_none(), self.options);
        let summary = StreamSummary { count: self.count, longest, likeness, are_ties_sought, drawn };
        if matches!(likeness, Likeness::Shuffles | Likeness::PlacesOfShuffles) {
            self.evidence.doubts.insert(0, Doubt::Shuffles.about(None));
        }
        let short_length = self.take_short_streams(&streams, likeness)?.then_some(longest.min(LONG_STREAM));
        let is_a_stream_biased = self.is_biased;
        for (method, budget) in std::mem::take(&mut self.later_tests) {
            if self.is_interrupted() {
                self.evidence.doubts.insert(0, Doubt::Interrupted.about(None));
                break;
            }
            match method {
                OnStreams::EachAlone => {}
                // A flaw of one stream would also appear across the streams, and be mistaken for a relation among
                // them. Streams that are the positions of a shuffle are related by design.
                OnStreams::Joined(Subject::Across)
                    if is_a_stream_biased || likeness == Likeness::PlacesOfShuffles => {}
                OnStreams::Joined(order) if summary.are_pooled() => {
                    self.test_values(&streams, order, short_length, budget)?
                }
                // Testing the ranks end to end adds nothing if every stream was tested alone.
                OnStreams::Joined(Subject::EndToEnd) if short_length.is_none() => {}
                OnStreams::Joined(order) => self.test_ranks(&streams, order, budget)?,
                OnStreams::Stretches(test) => {
                    self.evidence.stretches = Some(test(&self.repeats, budget.spend()))
                }
                OnStreams::Comparison(test) => {
                    let pooled =
                        self.evidence.sequences.iter().find(|sequence| {
                            summary.are_pooled() && sequence.subject == Some(Subject::EndToEnd)
                        });
                    let set = StreamSet {
                        likeness,
                        names: &self.names,
                        first_values: &streams,
                        layout: self.layout.as_ref().ok_or(Refusal::NoSample(NoSample::Empty))?,
                        options: self.options,
                        common_meaning: pooled.map(|sequence| sequence.description.read_as.claim.meaning(0)),
                        linear_states: self.linear_states(),
                        is_biased: self.is_biased,
                        drawn_floats,
                    };
                    let level = budget.spend();
                    let found = self.pool.install(|| test(&set, level));
                    self.evidence.joint_flaws.extend(found);
                }
            }
        }
        Ok(Evidence { streams: Some(summary), ..self.evidence })
    }
}

fn in_order<'a>(streams: &'a FirstValues, order: &Subject) -> Box<dyn Iterator<Item = Value> + 'a> {
    if *order == Subject::Across { Box::new(streams.across()) } else { Box::new(streams.end_to_end()) }
}
