//! Runs the tests of one sequence on one part of an input: all of it, or one of its arrays.

use rayon::{ThreadPool, prelude::*};

use super::{
    battery::{self, OnSequence},
    bits::Bits,
    budget::{Budget, Level, Looks},
    decision::{choose_match, diagnose, is_search_settled},
    deviations::{AllCounts, Deviations},
    doubt::{Doubt, PlacedDoubt},
    evidence::{Coverage, Description, Evidence, LEAST_REACH, Reach, Results, Sequence},
    histogram::ShownWalks,
    reading::Reading,
    repeats::{Repeats, Scans, Stretches},
    rules::{Effort, Hit, Match, Samples, congruential, lagged},
    statistics::Tested,
    subject::{ShownBy, Subject},
    walks::Walks,
};
use crate::{
    input::{Batch, Input, Intent, Rows},
    tally::many,
};

/// Minimum number of events for a verdict on a sequence of rare events. It equals the expected number of heads in the
/// 500 coin flips that a verdict needs.
const FEWEST_RARE_EVENTS: u64 = 250;
/// The count of numbers that a verdict needs is rounded up to a multiple of this.
const ROUND_COUNT: usize = 50;
/// Single columns are walked only down to ν = 2⁻¹⁰, which takes a tenth of the memory that going down to 2⁻¹⁴ would.
const COLUMN_PLANES: usize = 10;

type CountsTest = fn(&AllCounts<'_>, Level) -> Deviations;
type StretchesTest = fn(&Repeats, Level) -> Stretches;

struct Search {
    run: fn(&Samples, Level) -> Option<Hit<Match>>,
    is_slow: bool,
    looks: Looks,
}

/// The tests that one sequence gets, each with its budget. All parts of the sequence share them.
pub(super) struct Plan {
    /// `None` if there are no streams.
    pub subject: Option<Subject>,
    /// `None` if no rule is sought.
    effort: Option<Effort>,
    counts: Vec<(CountsTest, Looks)>,
    stretches: Option<(StretchesTest, Level)>,
    searches: Vec<Search>,
}

impl Plan {
    pub fn new(subject: Option<Subject>, effort: Option<Effort>, budget: Budget) -> Self {
        let mut plan = Self { subject, effort, counts: Vec::new(), stretches: None, searches: Vec::new() };
        for (method, budget) in battery::with_budgets(&battery::SEQUENCE, budget) {
            match method {
                OnSequence::Counts(test) => plan.counts.push((test, budget.into_looks())),
                // The stretches of streams are tested once, when all streams have been read.
                OnSequence::Stretches(_) if plan.subject.is_some() => {}
                OnSequence::Stretches(test) => plan.stretches = Some((test, budget.spend())),
                OnSequence::Search { run, is_slow } => {
                    plan.searches.push(Search { run, is_slow, looks: budget.into_looks() })
                }
            }
        }
        plan
    }

    /// Runs every search on these readings. `are_final` says that this may be the last search of these samples. If it
    /// is false, and the rule found may only be that of the generator's seeding, the result is `None`, so that the
    /// search is repeated later.
    fn search(
        &mut self,
        readings: &[Reading],
        samples: &Samples,
        are_final: bool,
        pool: &ThreadPool,
    ) -> Option<Vec<(Reading, Hit<Match>)>> {
        let levels: Vec<Level> =
            self.searches.iter_mut().map(|search| search.looks.next().among(readings.len() as f64)).collect();
        let mut matches = Vec::new();
        for (search, level) in self.searches.iter().zip(levels) {
            if search.is_slow
                && !are_final
                && choose_match(&matches).is_some_and(|(_, hit)| hit.found.may_be_of_the_seeding())
            {
                return None;
            } else if !(search.is_slow && is_search_settled(&matches)) {
                matches.extend(
                    pool.install(|| (search.run)(samples, level)).map(|hit| (readings[hit.sample], hit)),
                );
            }
        }
        Some(matches)
    }
}

/// How much of a part has been read.
#[derive(Clone, Copy)]
pub(super) struct Progress {
    pub numbers: u64,
    pub holes: u64,
    pub is_at_end: bool,
}

/// What has been searched for rules, and what that found.
#[derive(Default)]
struct Searched {
    /// The size of the input's sample when its start was last searched. `later_stretches` is the size when its later
    /// stretches were last searched.
    start: Option<usize>,
    later_stretches: Option<usize>,
    /// The length of each reading when the start was last searched.
    lengths: Vec<usize>,
    reach: Reach,
    /// The count of numbers, beyond a rule's longest lag, that is needed to confirm the rule.
    confirming: usize,
    matches: Vec<(Reading, Hit<Match>)>,
}

pub(super) struct PartTests<'a> {
    plan: &'a mut Plan,
    pool: &'a ThreadPool,
    scans: Option<Scans>,
    walks: Vec<Walks>,
    bits: Vec<Bits>,
    searched: Searched,
}

/// The number n such that the first n readings of `input` together contain each of its numbers exactly once.
fn distinct_readings(input: &Input<'_>) -> usize {
    input.claim().meanings.len()
}

/// Whether most numbers have the same value, but there are enough others for the walks to test their spacing.
fn are_enough_rare_events(tested: &Tested) -> bool {
    let events = tested.walks.iter().map(|&stops| stops.min(tested.count - stops)).max().unwrap_or(0);
    events >= FEWEST_RARE_EVENTS && 4 * events < tested.count
}

impl<'a> PartTests<'a> {
    pub fn new(input: &Input<'_>, plan: &'a mut Plan, pool: &'a ThreadPool) -> Self {
        let (readings, claim) = (Reading::streamed(input), input.claim());
        let walks = |&reading: &Reading| {
            let planes = if matches!(reading, Reading::Column(_)) { COLUMN_PLANES } else { many::PLANES };
            Walks::new(reading, reading.scale(claim), planes)
        };
        Self {
            scans: match &plan.subject {
                None => Some(Scans::new(input, None)),
                Some(Subject::Stream(name)) => Some(Scans::new(input, Some(name))),
                // These numbers were already scanned for repeats in their own streams.
                Some(Subject::Across | Subject::EndToEnd) => None,
            },
            walks: readings.iter().map(walks).collect(),
            bits: readings.iter().filter_map(|&reading| Bits::new(reading, reading.scale(claim))).collect(),
            searched: Searched::default(),
            plan,
            pool,
        }
    }

    pub fn wants_whole_numbers(&self) -> bool {
        !self.bits.is_empty()
    }

    /// Adds a batch of rows to the counts. Each row has `columns` columns.
    pub fn add(&mut self, batch: &Batch, columns: usize, repeats: &mut Repeats) {
        let streamed = self.walks.par_iter_mut().filter(|walks| !matches!(walks.reading, Reading::Columns));
        let walk = || streamed.for_each(|walks| walks.add(&batch.leading, columns));
        let count_bits = || self.bits.par_iter_mut().for_each(|bits| bits.add(&batch.whole, columns));
        let scan = || self.scans.iter_mut().for_each(|scans| scans.add(&batch.keys, repeats));
        rayon::join(scan, || rayon::join(walk, count_bits));
    }

    /// Tests all the numbers so far.
    pub fn look(&mut self, input: &Input<'_>, repeats: &Repeats, progress: Progress) -> Evidence {
        if progress.is_at_end || input.is_sample_full() {
            self.walk_by_columns(input);
        }
        let leading = self.walks.par_iter_mut().map(|walks| Tested::new(walks, false));
        let lowest = self.bits.par_iter_mut().map(|bits| Tested::new(&mut bits.walks, true));
        let tested: Vec<Tested> = self.pool.install(|| leading.chain(lowest).collect());

        let counts = AllCounts { walks: &tested, distinct: distinct_readings(input), bits: &self.bits };
        let (mut results, mut walks_reach) = (Results::default(), 0);
        for (test, looks) in &mut self.plan.counts {
            let Deviations { significant, ln_p, reach } = test(&counts, looks.next());
            results.deviations.extend(significant);
            (results.ln_p, walks_reach) = (results.ln_p.min(ln_p), walks_reach.max(reach));
        }
        let stretches = self.plan.stretches.map(|(test, level)| test(repeats, level));
        let may_be_last = progress.is_at_end
            || !results.deviations.is_empty()
            || stretches.as_ref().is_some_and(|stretches| stretches.longest.is_some());
        self.search_if_due(input, may_be_last || input.is_sample_full());
        results.matches.clone_from(&self.searched.matches);

        let (reach, subject) = (Reach { walks: walks_reach, ..self.searched.reach }, &self.plan.subject);
        let place = |doubt: Doubt| PlacedDoubt { doubt, subject: subject.clone(), part: input.part };
        let description = Description {
            part: input.part,
            parts: 1,
            read_as: input.read_as.clone(),
            walks: shown_walks(&tested, &results),
        };
        Evidence {
            doubts: self.doubts(input, progress.numbers, reach, &tested).map(place).collect(),
            coverage: Coverage {
                numbers: progress.numbers,
                holes: progress.holes,
                reach: Some(reach),
                intents: input.claim().meanings.iter().map(|meaning| meaning.scale.intent).collect(),
            },
            notices: input.notices.clone(),
            stretches,
            ln_p: results.ln_p,
            sequences: vec![Sequence { subject: subject.clone(), results, description }],
            ..Evidence::default()
        }
    }

    /// Whether a final look at the same numbers would try nothing new.
    pub fn is_complete(&self, input: &Input<'_>) -> bool {
        let is_searched =
            self.has_match() || self.searched.later_stretches == Some(input.sample.numbers.len());
        is_searched && (input.columns() == 1 || input.is_sample_full())
    }

    fn has_match(&self) -> bool {
        choose_match(&self.searched.matches).is_some()
    }

    /// Walks the sampled rows of a table column after column, unless that has already been done.
    fn walk_by_columns(&mut self, input: &Input<'_>) {
        let is_done = self.walks.iter().any(|walks| matches!(walks.reading, Reading::Columns));
        if input.claim().is_joint() && input.columns() > 1 && !is_done {
            let scale = Reading::Columns.scale(input.claim());
            let fractions = Reading::Columns.numbers(input).flatten().map(scale.fraction());
            let numbers = fractions.map(|fraction| (fraction >> 48) as u16).collect();
            let mut walks = Walks::new(Reading::Columns, scale, many::PLANES);
            self.pool.install(|| walks.add(&Rows { numbers, holes: Vec::new() }, 1));
            self.walks.push(walks);
        }
    }

    /// Searches the start of the input for rules at the first look, and again at a final look if the sample has
    /// grown. `is_final` says that this may be the last search. A final look also searches some later stretches,
    /// which may come from another generator.
    fn search_if_due(&mut self, input: &Input<'_>, is_final: bool) {
        let size = input.sample.numbers.len();
        let Some(effort) = self.plan.effort else { return };
        if self.has_match() || self.searched.later_stretches == Some(size) {
            return;
        }
        let sampled = |readings: &[Reading]| readings.iter().map(|reading| reading.sample(input)).collect();
        if self.searched.start.is_none_or(|searched| is_final && searched < size) {
            let readings =
                if effort == Effort::Full { Reading::all(input) } else { Reading::streamed(input) };
            let searched_lengths = self.searched.lengths.clone();
            let samples =
                Samples { all: sampled(&readings), effort, are_from_the_start: true, searched_lengths };
            let distinct = &samples.all[..distinct_readings(input)];
            self.searched.reach = Reach {
                walks: 0,
                search: distinct.iter().map(|sample| lagged::reach(sample, effort)).min().unwrap_or(0),
                state_bits: (0..distinct.len())
                    .map(|index| congruential::sure_state_bits(&samples, index))
                    .min()
                    .flatten(),
            };
            self.searched.confirming = distinct.iter().map(|sample| sample.confirming()).max().unwrap_or(0);
            self.searched.start = Some(size);
            if let Some(matches) = self.plan.search(&readings, &samples, is_final, self.pool) {
                self.searched.matches = matches;
                self.searched.lengths = samples.all.iter().map(|sample| sample.len()).collect();
            }
        }
        if is_final && !self.has_match() {
            self.searched.later_stretches = Some(size);
            let readings = Reading::later_stretches(input);
            if effort == Effort::Full && !readings.is_empty() {
                let samples = Samples {
                    all: sampled(&readings),
                    effort: Effort::Short,
                    are_from_the_start: false,
                    searched_lengths: Vec::new(),
                };
                self.searched.matches =
                    self.plan.search(&readings, &samples, true, self.pool).unwrap_or_default();
            }
        }
    }

    fn doubts(
        &self,
        input: &Input<'_>,
        numbers: u64,
        reach: Reach,
        tested: &[Tested],
    ) -> impl Iterator<Item = Doubt> {
        let (claim, layout) = (input.claim(), &input.read_as.layout);
        let needed = (distinct_readings(input)
            * (self.searched.confirming + LEAST_REACH).next_multiple_of(ROUND_COUNT))
            as u64;
        let is_blind = !self.has_match()
            && self.plan.effort.is_some()
            && !reach.is_enough()
            && !tested[..distinct_readings(input)].iter().all(are_enough_rare_events);
        let blindness =
            is_blind.then_some(if needed > numbers { Doubt::TooFew(needed) } else { Doubt::TooFewValues });
        let unclear = claim
            .meanings
            .iter()
            .zip(&claim.samples)
            .filter(move |(meaning, _)| !is_blind && meaning.scale.intent == Intent::Unclear);
        let unclear = unclear
            .map(|(_, &index)| Doubt::UnclearLaw((!claim.is_joint()).then(|| layout.column_name(index))));
        let other_format = layout.looks_like.filter(|_| layout.is_format_in_doubt).map(Doubt::OtherFormat);
        other_format
            .into_iter()
            .chain(claim.unjudged.iter().cloned().map(Doubt::Unjudged))
            .chain(blindness)
            .chain(unclear)
    }
}

/// The walks to show in the report: those on the reading in which a rule was found, or else on the reading that
/// deviates.
fn shown_walks(tested: &[Tested], results: &Results) -> ShownWalks {
    let diagnosis = diagnose(results);
    let walks_on = |shown_by: ShownBy| tested.iter().find(|tested| tested.shown_by == shown_by);
    let deviating = diagnosis.deviation.and_then(|deviation| walks_on(deviation.shown_by));
    let Some((reading, hit)) = choose_match(&results.matches).filter(|(_, hit)| hit.found.rule().is_some())
    else {
        return ShownWalks::new(deviating.unwrap_or(&tested[0]), deviating.is_some(), None, None);
    };
    let with_rule = walks_on(ShownBy { reading: *reading, is_low_bits: false });
    let deviate = deviating.is_some_and(|walks| with_rule.is_none() || !walks.shown_by.is_low_bits);
    let (prediction, generator) =
        (diagnosis.rule.and_then(|rule| rule.prediction()), with_rule.and(hit.found.generator()));
    ShownWalks::new(with_rule.or(deviating).unwrap_or(&tested[0]), deviate, prediction, generator.cloned())
}
