//! One verdict, under one α, from the walks and bits of every sequence and from the search for rules.

use rayon::prelude::*;

use super::{
    bits::Bits,
    doubt::Doubt,
    finding::{Finding, ShownBy},
    flaw::Flaw,
    histogram::Counts,
    reading::Reading,
    repeats::{self, Repeats, Scans},
    rules::{Discovery, Found, Search},
    statistics::Tested,
    walks::Walks,
};
use crate::{
    analysis::Alpha,
    input::{Batch, Caller, Input, Intent, Rows, StreamName},
    tally::many,
};

/// A clean verdict must at least have been able to see glibc's lag, the commonest faulty one.
const LEAST_REACH: usize = 31;
/// The numbers that a verdict needs are given in multiples of this.
const ROUND_COUNT: usize = 50;
/// The walks and the bits get this share of α, and the search for rules what shared stretches leave of the rest.
const WALKS_SHARE: f64 = 15.0 / 16.0;
const SEARCH_SHARE: f64 = 1.0 - WALKS_SHARE - repeats::SHARE;
/// Single columns are walked down to ν = 2⁻¹⁰, which takes a tenth of the memory.
const COLUMN_PLANES: usize = 10;

/// The looks at a growing input so far, over all its parts.
#[derive(Clone, Copy, Default)]
pub(super) struct Looks {
    judgements: u32,
    searches: u32,
}

/// Counts one more. Look k may spend 1/(k(k + 1)) of its `share` of α, which sums to it however many there are.
fn ln_correction(looks: &mut u32, share: f64) -> f64 {
    *looks += 1;
    (f64::from(*looks) * f64::from(*looks + 1) / share).ln()
}

/// What is asked of an input, which may be one of many.
#[derive(Clone)]
pub(super) struct Scope {
    pub alpha: Alpha,
    pub caller: Caller,
    /// The logarithm of the share of α that it has.
    pub ln_share: f64,
    pub rules: Rules,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rules {
    All,
    /// Those that take milliseconds.
    Short,
    None,
}

#[derive(Clone, PartialEq)]
pub(super) enum Role {
    Alone,
    /// Shared stretches are judged when all streams have been read.
    Stream(StreamName),
    /// The numbers of several streams, which have been searched for those.
    Joined,
}

/// Of one part of the input.
pub(super) struct Judge {
    scope: Scope,
    scans: Option<Scans>,
    pub looks: Looks,
    walks: Vec<Walks>,
    bits: Vec<Bits>,
    search: Search,
    /// The size of the sample when its later stretches were searched.
    later_searched: Option<usize>,
    discovery: Option<(Reading, Discovery)>,
}

/// What the walks and the bits say, after all corrections.
struct Evidence {
    ln_p: f64,
    reach: usize,
    /// With its place among the tested walks.
    flaw: Option<(usize, Flaw)>,
}

impl Judge {
    pub fn new(input: &Input<'_>, scope: Scope, looks: Looks) -> Self {
        let (readings, claim) = (Reading::streamed(input), input.claim());
        let walks = |&reading: &Reading| {
            let planes = if matches!(reading, Reading::Column(_)) { COLUMN_PLANES } else { many::PLANES };
            Walks::new(reading, reading.scale(claim), planes)
        };
        Self {
            scans: match &scope.role {
                Role::Alone => Some(Scans::new(input, None)),
                Role::Stream(name) => Some(Scans::new(input, Some(name))),
                Role::Joined => None,
            },
            looks,
            walks: readings.iter().map(walks).collect(),
            bits: readings.iter().filter_map(|&reading| Bits::new(reading, reading.scale(claim))).collect(),
            search: (if scope.rules == Rules::All { Search::new } else { Search::short })(own_sequences(
                input,
            )),
            scope,
            later_searched: None,
            discovery: None,
        }
    }

    pub fn wants_whole_numbers(&self) -> bool {
        !self.bits.is_empty()
    }

    /// Takes rows of so many columns.
    pub fn add(&mut self, batch: &Batch, columns: usize, repeats: &mut Repeats) {
        let streamed = self.walks.par_iter_mut().filter(|walks| !matches!(walks.reading, Reading::Columns));
        let walk = || streamed.for_each(|walks| walks.add(&batch.leading, columns));
        let count_bits = || self.bits.par_iter_mut().for_each(|bits| bits.add(&batch.whole, columns));
        let scan = || self.scans.iter_mut().for_each(|scans| scans.add(&batch.keys, repeats));
        rayon::join(scan, || rayon::join(walk, count_bits));
    }

    /// Judges the `numbers` so far. `is_last` says that no more will come.
    pub fn finding(
        &mut self,
        input: &Input<'_>,
        (pool, repeats): (&rayon::ThreadPool, &Repeats),
        (numbers, holes): (u64, u64),
        is_last: bool,
    ) -> Finding {
        if is_last || input.is_sample_full() {
            self.walk_by_columns(input, pool);
        }
        let mut all: Vec<&mut Walks> =
            self.walks.iter_mut().chain(self.bits.iter_mut().map(|bits| &mut bits.walks)).collect();
        let tested: Vec<Tested> =
            pool.install(|| all.par_iter_mut().map(|walks| Tested::new(walks)).collect());
        let evidence = self.weigh(&tested, own_sequences(input));
        let ln_alpha = self.scope.alpha.get().ln();
        let shared = (self.scope.role == Role::Alone).then(|| repeats.longest(ln_alpha)).flatten();
        self.search_if_due(input, pool, is_last || evidence.flaw.is_some() || shared.is_some());
        let shown_by = |&(index, _): &(usize, Flaw)| ShownBy {
            reading: tested[index].reading,
            is_low_bits: index >= self.walks.len(),
        };
        let mut finding = Finding {
            numbers,
            holes,
            reach: evidence.reach,
            search_reach: self.search.reach,
            state_bits: self.search.state_bits,
            shortest_sure: (self.scope.role == Role::Alone)
                .then(|| repeats.shortest_sure(ln_alpha))
                .flatten(),
            rule: None,
            congruence: None,
            shared: None,
            streams: None,
            notices: input.notices.clone(),
            worded_notices: Default::default(),
            caller: self.scope.caller,
            counts: self.most_telling(&tested, &evidence),
            ln_p: evidence.ln_p,
            alpha: self.scope.alpha,
            doubts: self.doubts(input, numbers, evidence.reach).map(|doubt| (input.part, doubt)).collect(),
            shown_by: evidence.flaw.as_ref().map(shown_by),
            flaw: evidence.flaw.map(|(_, flaw)| flaw),
            part: input.part,
            read_as: input.read_as.clone(),
            parts: 1,
            intents: input.claim().meanings.iter().map(|meaning| meaning.scale.intent).collect(),
        };
        self.discovery.iter().for_each(|(reading, discovery)| finding.add_discovery(*reading, discovery));
        finding.add_shared(shared);
        finding
    }

    /// Whether a last judgement of the same numbers would try nothing new.
    pub fn is_complete(&self, input: &Input<'_>) -> bool {
        let is_searched = self.discovery.is_some() || self.later_searched == Some(input.sample.numbers.len());
        is_searched && (input.columns() == 1 || input.is_sample_full())
    }

    /// The rows that are in the sample can also be walked column after column, once.
    fn walk_by_columns(&mut self, input: &Input<'_>, pool: &rayon::ThreadPool) {
        let is_done = self.walks.iter().any(|walks| matches!(walks.reading, Reading::Columns));
        if input.claim().is_joint() && input.columns() > 1 && !is_done {
            let scale = Reading::Columns.scale(input.claim());
            let fractions = Reading::Columns.numbers(input).flatten().map(scale.fraction());
            let numbers = fractions.map(|fraction| (fraction >> 48) as u16).collect();
            let mut walks = Walks::new(Reading::Columns, scale, many::PLANES);
            pool.install(|| walks.add(&Rows { numbers, holes: Vec::new() }, 1));
            self.walks.push(walks);
        }
    }

    /// Of the flaws that are significant, a bit that never changes says most plainly what is wrong; then the
    /// least likely one of the leading bits; then that of the others.
    fn weigh(&mut self, tested: &[Tested], sequences: usize) -> Evidence {
        let tests = tested.iter().map(Tested::tests).sum::<usize>() + self.bits.len();
        let ln_correction = (tests as f64).ln() + ln_correction(&mut self.looks.judgements, WALKS_SHARE)
            - self.scope.ln_share;
        let (ln_alpha, leading) = (self.scope.alpha.get().ln() - ln_correction, self.walks.len());
        let of_walks = tested.iter().enumerate().flat_map(|(index, tested)| {
            let lengths = tested.lengths.clone().map(|(ln_p, _, flaw)| (ln_p, flaw));
            lengths.into_iter().chain(tested.evenness.clone()).map(move |flaw| (index, flaw))
        });
        let flaws: Vec<(usize, (f64, Flaw))> =
            of_walks.chain((leading..).zip(self.bits.iter().map(Bits::least_likely))).collect();
        let order = |index: usize, flaw: &Flaw| {
            let is_stuck = matches!(flaw, Flaw::UnevenBit { bit: Some(_), found: 0.0 | 1.0, .. });
            (!is_stuck, index >= leading, index >= leading && matches!(flaw, Flaw::Walks { .. }))
        };
        let significant = flaws.iter().filter(|(_, (ln_p, _))| *ln_p < ln_alpha);
        let plainest = significant
            .min_by(|(i, a), (j, b)| order(*i, &a.1).cmp(&order(*j, &b.1)).then(a.0.total_cmp(&b.0)));
        Evidence {
            ln_p: flaws.iter().map(|(_, (ln_p, _))| ln_p + ln_correction).fold(0.0, f64::min),
            reach: tested[..sequences].iter().map(|tested| tested.reach(ln_alpha)).min().unwrap_or(0),
            flaw: plainest.map(|(index, (_, flaw))| (*index, flaw.clone())),
        }
    }

    /// At the first judgement, when the sample is full, and before a verdict that is final. In the last two cases
    /// also in later stretches, which may be another generator's.
    fn search_if_due(&mut self, input: &Input<'_>, pool: &rayon::ThreadPool, is_final: bool) {
        let (size, is_final) = (input.sample.numbers.len(), is_final || input.is_sample_full());
        let mut run = |search: &mut Search, readings: Vec<Reading>| {
            let samples: Vec<_> = readings.iter().map(|reading| reading.sample(input)).collect();
            let ln_correction = ln_correction(&mut self.looks.searches, SEARCH_SHARE) - self.scope.ln_share;
            let found =
                pool.install(|| search.run((&samples, is_final), self.scope.alpha.get().ln(), ln_correction));
            found.map(|(index, discovery)| (readings[index], discovery))
        };
        if self.discovery.is_some() || self.later_searched == Some(size) || self.scope.rules == Rules::None {
            return;
        } else if self.search.size.is_none_or(|searched| is_final && searched < size) {
            self.search.size = Some(size);
            let readings = if self.scope.rules == Rules::All { Reading::all } else { Reading::streamed };
            self.discovery = run(&mut self.search, readings(input));
        }
        if is_final && self.discovery.is_none() {
            self.later_searched = Some(size);
            let stretches = Some(Reading::later_stretches(input))
                .filter(|stretches| !stretches.is_empty() && self.scope.rules == Rules::All);
            self.discovery = stretches.and_then(|stretches| run(&mut Search::short(0), stretches));
        }
    }

    fn doubts(&self, input: &Input<'_>, numbers: u64, reach: usize) -> impl Iterator<Item = Doubt> {
        let (claim, layout) = (input.claim(), &input.read_as.layout);
        let needed = (own_sequences(input)
            * (self.search.confirming + LEAST_REACH).next_multiple_of(ROUND_COUNT))
            as u64;
        let is_blind = self.discovery.is_none()
            && self.scope.rules != Rules::None
            && reach.max(self.search.reach) < LEAST_REACH;
        let blindness =
            is_blind.then_some(if needed > numbers { Doubt::TooFew(needed) } else { Doubt::TooFewValues });
        let unclear = claim
            .meanings
            .iter()
            .zip(&claim.samples)
            .filter(move |(meaning, _)| !is_blind && meaning.scale.intent == Intent::Unclear);
        let unclear = unclear
            .map(|(_, &index)| Doubt::UnclearLaw((!claim.is_joint()).then(|| layout.column_name(index))));
        claim.unjudged.iter().cloned().map(Doubt::Unjudged).chain(blindness).chain(unclear)
    }

    /// From the sequence that has the rule, or else the flaw.
    fn most_telling(&self, tested: &[Tested], evidence: &Evidence) -> Counts {
        let flawed = evidence.flaw.as_ref().map(|&(index, _)| index);
        let (reading, prediction, as_walked) = match &self.discovery {
            Some((reading, Discovery { found: Found::Rule(rule, as_walked), .. })) => {
                (reading, rule.prediction, as_walked)
            }
            Some((reading, Discovery { found: Found::Congruence(rule), .. })) => {
                (reading, rule.prediction(), &None)
            }
            _ => return Counts::new(&tested[flawed.unwrap_or(0)], flawed.is_some(), None, None),
        };
        let with_rule = self.walks.iter().position(|walks| walks.reading == *reading);
        let deviate = flawed.is_some_and(|index| with_rule.is_none() || index < self.walks.len());
        let generator = as_walked.clone().filter(|_| with_rule.is_some());
        Counts::new(&tested[with_rule.or(flawed).unwrap_or(0)], deviate, prediction, generator)
    }
}

/// The first so many readings hold each number once.
fn own_sequences(input: &Input<'_>) -> usize {
    input.claim().meanings.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_looks_together_spend_just_their_share() {
        let mut looks = 0;
        let spent: f64 = (0..1000).map(|_| (-ln_correction(&mut looks, SEARCH_SHARE)).exp()).sum();
        assert!((spent / SEARCH_SHARE - 1000.0 / 1001.0).abs() < 1e-12);
    }
}
