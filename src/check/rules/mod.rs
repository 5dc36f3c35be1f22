//! The search for the rule behind a sample. There is one file for each way of finding one; all of
//! them only suggest, and `evidence` decides.

mod congruential;
mod lagged;
mod linear_form;
mod repetition;
mod sample;

use std::cmp::Reverse;

pub use congruential::Congruence;
use congruential::Depth;
pub(crate) use congruential::{Constants, Equation, Period, SHORT_PERIOD_BITS, TELLING_BITS};
use lagged::{leading_bit, luxury, naming, shift_register, strides, two_lags, weyl};
use linear_form::Candidate;
pub use naming::NamedRule;
use rayon::prelude::*;
pub(crate) use sample::WHOLE_WORDS;
pub(super) use sample::{LONGEST_SAMPLE, Sample};
use two_lags::Plan;

use super::flaw::Flaw;
use crate::generator::{Generator, Operation};

/// A bound on the kinds of relation that share a pair of lags: 4 operations at 4 strides, in 4 views. Repetitions and
/// congruences count as two more.
const KINDS: f64 = 66.0;
/// Strides and coarse views are tried in so many of a table's sequences: its rows, and five columns.
const SEARCHED_IN_FULL: usize = 6;
/// Shift registers of more than two lags are tried up to here in every sequence, and beyond in the first alone.
/// Berlekamp–Massey is quadratic, and takes a tenth of a second here.
const LONGEST_IN_EACH: usize = 50_000;
/// A shift register is sought in so many bits beyond twice the longest lag.
const SPARE_BITS: usize = 1000;
/// The numbers beyond twice the longest lag that the table of runs can use, and those that the other stages can.
const SPARE_NUMBERS: usize = 8000;
const FIXED_NUMBERS: usize = 16_000;
/// A rule that holds for less than this share of fine numbers is partial.
const WHOLE_SHARE: f64 = 0.9;
/// In shorter columns, every lag in use reaches across one.
const LONG_COLUMN: usize = 200;

/// The cheap stages come first, and the first that finds a rule ends the search.
#[derive(Clone, Copy)]
enum Stage {
    /// RANMAR and RANLUX.
    Known,
    /// Two lags up to this, and shift registers of more from twice as many bits.
    Lags(usize),
    Strides,
}

/// Each bound lies just above lags in use: 127, 1279, 9689, 44497 and 132049.
const STAGES: [Stage; 7] = [
    Stage::Known,
    Stage::Lags(160),
    Stage::Lags(1400),
    Stage::Strides,
    Stage::Lags(10_000),
    Stage::Lags(LONGEST_IN_EACH),
    Stage::Lags(250_000),
];
/// The stages that take milliseconds.
const SHORT_STAGES: usize = 3;
/// A rule with a longer lag than these stages try has no relation among 32 neighbours.
const STAGES_WITH_RELATIONS: usize = 4;

#[derive(Clone, Debug)]
pub(super) enum Found {
    /// With the rule that has this period, if there is one.
    Repetition(Flaw, Option<Congruence>),
    Congruence(Congruence),
    /// With the generator whose leading bits the numbers are, if they are.
    Rule(NamedRule, Option<Generator>),
}

pub(super) struct Discovery {
    pub found: Found,
    /// Corrected for all that was tried.
    pub ln_p: f64,
}

/// A sample with its index, and its single bits.
type WithPlanes<'a> = (usize, &'a Sample, Vec<Sample>);

pub(super) struct Search {
    stages: &'static [Stage],
    /// The first so many samples hold each of the input's numbers once. None do if they are mere stretches.
    sequences: usize,
    /// The size of the input's sample at the last search, and the length of each sequence then.
    pub size: Option<usize>,
    lengths: Vec<usize>,
    /// Two-lag rules up to this lag would have been found in each of those samples.
    pub reach: usize,
    /// The numbers beyond the lag that this takes.
    pub confirming: usize,
    /// And congruential generators with a state of up to so many bits.
    pub state_bits: Option<u32>,
}

impl Stage {
    /// More numbers than these add nothing to it.
    fn enough(self) -> usize {
        match self {
            Self::Known | Self::Strides => FIXED_NUMBERS,
            Self::Lags(longest) => 2 * longest + SPARE_NUMBERS,
        }
    }

    fn run(self, sample: &Sample, planes: &[Sample], index: usize) -> Vec<Candidate> {
        let (is_bits, is_in_full) = (sample.scale.range == 2, index < SEARCHED_IN_FULL);
        let as_xor = |found: Candidate| Candidate { operation: Operation::Xor, ..found };
        match self {
            Self::Known => weyl::find(sample).or_else(|| luxury::find(sample)).into_iter().collect(),
            Self::Strides if !is_in_full => Vec::new(),
            Self::Strides if is_bits => leading_bit::find(sample)
                .into_iter()
                .chain(strides::find_in_coarse(sample, 1..=1).into_iter().map(as_xor))
                .collect(),
            Self::Strides => {
                [strides::find_in_fine(sample), strides::find_in_coarse(sample, 1..=strides::LONGEST_STRIDE)]
                    .concat()
            }
            Self::Lags(longest) => {
                let sums = || {
                    (!is_bits).then(|| two_lags::find(sample, &Plan::new(sample, longest, false))).flatten()
                };
                let in_plane = |plane: &Sample| {
                    let register = || {
                        (index == 0 || longest <= LONGEST_IN_EACH)
                            .then(|| shift_register::find(plane, 2 * longest + SPARE_BITS))
                            .flatten()
                    };
                    let (register, two) = rayon::join(register, || {
                        two_lags::find(plane, &Plan::new(plane, longest, sample.is_fine()))
                    });
                    two.into_iter().chain(register)
                };
                let (sum, in_planes) =
                    rayon::join(sums, || planes.iter().flat_map(in_plane).collect::<Vec<Candidate>>());
                sum.into_iter().chain(in_planes).collect()
            }
        }
    }
}

/// Such a rule stands only if no other is found. Fine numbers obey their generator's rule throughout,
/// but the rule of whatever seeded a long register only at first. And a lag that reaches across a
/// whole column may just lead to the same row of another.
fn is_partial(sample: &Sample, found: &Candidate) -> bool {
    sample.scale.range > WHOLE_WORDS && sample.is_fine() && found.evidence.together < WHOLE_SHARE
        || sample.column_length.is_some_and(|rows| rows >= LONG_COLUMN && 2 * found.lags[0] > rows)
}

/// Of the rules that one stage found in all samples and that are significant, the one to name. One rule shows in
/// other readings with its lags multiplied, or at a stride; and an exclusive-or looks a little like a sum.
fn plainest(
    found: &[(usize, Candidate)],
    samples: &[Sample],
    is_significant: impl Fn(&Candidate) -> bool,
) -> Option<(usize, Candidate)> {
    let plainness = |(index, found): &(usize, Candidate)| {
        (is_partial(&samples[*index], found), found.stride, !naming::is_in_use(found), found.lags[0])
    };
    let is_outdone = |(index, ours): &(usize, Candidate)| {
        found.iter().any(|(other, theirs)| {
            (other, &theirs.lags, theirs.stride) == (index, &ours.lags, ours.stride)
                && theirs.evidence.ln_p < 2.0 * ours.evidence.ln_p
        })
    };
    let significant = found.iter().filter(|found| is_significant(&found.1) && !is_outdone(found));
    significant
        .min_by(|a, b| plainness(a).cmp(&plainness(b)).then(a.1.evidence.ln_p.total_cmp(&b.1.evidence.ln_p)))
        .cloned()
}

impl Search {
    pub fn new(sequences: usize) -> Self {
        Self {
            stages: &STAGES,
            sequences,
            size: None,
            lengths: Vec::new(),
            reach: 0,
            confirming: 0,
            state_bits: None,
        }
    }

    /// For short lags and small states: in stretches of the input, or in one of many streams.
    pub fn short(sequences: usize) -> Self {
        Self { stages: &STAGES[..SHORT_STAGES], ..Self::new(sequences) }
    }

    fn depth(&self, index: usize, sample: &Sample) -> Depth {
        let is_full = self.stages.len() > SHORT_STAGES && index < SEARCHED_IN_FULL && !sample.is_guess;
        if is_full { Depth::Full } else { Depth::Quick }
    }

    /// One generator shows in other readings at a stride, or as one of a higher order.
    fn plainest_congruence<'a>(
        &self,
        samples: impl ParallelIterator<Item = (usize, &'a Sample)>,
        ln_alpha: f64,
    ) -> Option<(usize, congruential::Found)> {
        let found = samples.filter_map(|(index, sample)| {
            Some((index, sample, congruential::find(sample, self.depth(index, sample), ln_alpha)?))
        });
        let plainest = found.min_by_key(|(index, sample, found)| {
            let Congruence { low_bits, stride, .. } = found.congruence;
            (
                !found.has_constants(),
                found.may_have_short_lags(),
                low_bits.is_some(),
                stride,
                sample.is_guess,
                Reverse(sample.len()),
                *index,
            )
        });
        plainest.map(|(index, _, found)| (index, found))
    }

    /// The samples are those of the same sequences each time, the plainest first. Gives the index of the one
    /// that showed something. `ln_correction` is for the other tests and searches. A congruence may be that of whatever
    /// seeded a longer register, so it waits for the samples that `are_final`.
    pub fn run(
        &mut self,
        (samples, are_final): (&[Sample], bool),
        ln_alpha: f64,
        ln_correction: f64,
    ) -> Option<(usize, Discovery)> {
        let before = std::mem::replace(&mut self.lengths, samples.iter().map(Sample::len).collect());
        let ln_tries = ln_correction + (KINDS * samples.len() as f64).ln();
        let own = &samples[..self.sequences];
        self.reach = own.iter().map(|sample| reach(sample, self.stages)).min().unwrap_or(0);
        self.confirming = own.iter().map(Sample::confirming).max().unwrap_or(0);
        let state_bits = |(index, sample)| congruential::sure_state_bits(sample, self.depth(index, sample));
        self.state_bits = own.iter().enumerate().map(state_bits).min().flatten();
        // Uneven numbers may well be all the same in a mere stretch.
        let whole = samples.iter().enumerate().filter(|(_, sample)| !sample.is_guess && self.sequences > 0);
        let mut repetitions = whole.filter_map(|(index, sample)| Some((index, repetition::find(sample)?)));
        if let Some((index, (flaw, ln_p))) = repetitions.find(|(_, (_, ln_p))| ln_p + ln_tries < ln_alpha) {
            let has_it = |rule: &Congruence| {
                rule.period().map(|period| Flaw::Period(period as usize)).as_ref() == Some(&flaw)
            };
            let rule = (!repetition::is_repetitive(&samples[index]))
                .then(|| congruential::find(&samples[index], Depth::Full, ln_alpha - ln_tries))
                .and_then(|found| Some(found?.congruence).filter(has_it));
            return Some((index, Discovery { found: Found::Repetition(flaw, rule), ln_p: ln_p + ln_tries }));
        }
        let is_worth_it = |(_, sample): &(usize, &Sample)| {
            !(repetition::is_repetitive(sample) || sample.is_guess && repetition::is_repetitive(&samples[0]))
        };
        let searched = samples.par_iter().enumerate().filter(is_worth_it);
        let searched: Vec<WithPlanes<'_>> =
            searched.map(|(index, sample)| (index, sample, sample.planes())).collect();
        let is_new = |(index, sample): &(usize, &Sample)| {
            before.get(*index).copied().unwrap_or(0) < congruential::ENOUGH.min(sample.len())
        };
        let new = searched.par_iter().map(|(index, sample, _)| (*index, *sample)).filter(is_new);
        let congruence = self.plainest_congruence(new, ln_alpha - ln_tries);
        let stages = match &congruence {
            Some(_) if !are_final => {
                self.lengths = before;
                return None;
            }
            Some((_, found)) if found.may_have_seeded_lags() => usize::MAX,
            Some((_, found)) if found.may_have_short_lags() => STAGES_WITH_RELATIONS,
            Some(_) => 0,
            None => usize::MAX,
        };
        let stages = &self.stages[..stages.min(self.stages.len())];
        let lagged = Self::lagged(stages, (samples, &searched, &before), ln_alpha, ln_tries)
            .filter(|(_, lagged, _)| congruence.as_ref().is_none_or(|(_, found)| found.yields_to(lagged)));
        if let Some((index, found, ln_p)) = lagged {
            let (rule, as_walked) = naming::name(&samples[index], found);
            return Some((index, Discovery { found: Found::Rule(rule, as_walked), ln_p }));
        }
        let (index, congruential::Found { congruence, ln_p, .. }) = congruence?;
        Some((index, Discovery { found: Found::Congruence(congruence), ln_p: ln_p + ln_tries }))
    }

    /// Of all `samples`, those that are `searched` come with their planes. They had the lengths `before` last time.
    /// Gives the index of a sample, its rule, and the corrected p-value.
    fn lagged(
        stages: &[Stage],
        (samples, searched, before): (&[Sample], &[WithPlanes<'_>], &[usize]),
        ln_alpha: f64,
        ln_tries: f64,
    ) -> Option<(usize, Candidate, f64)> {
        // Each long lag p gets 1/(p(p + 1)) of α, to be shared among its short lags.
        let corrected =
            |found: &Candidate| found.evidence.ln_p + ln_tries + 3.0 * (found.lags[0] as f64 + 1.0).ln();
        let (mut shorter, mut best) = (0, None);
        for &stage in stages {
            let is_due = |index: usize, sample: &Sample| {
                before.get(index).copied().unwrap_or(0) < stage.enough().min(sample.len())
                    && (!matches!(stage, Stage::Lags(_)) || sample.len() > shorter)
            };
            let tried = searched.par_iter().filter(|(index, sample, _)| is_due(*index, sample));
            let found: Vec<(usize, Candidate)> = tried
                .flat_map_iter(|(index, sample, planes)| {
                    stage.run(sample, planes, *index).into_iter().map(|found| (*index, found))
                })
                .collect();
            match plainest(&found, samples, |found| corrected(found) < ln_alpha) {
                Some((index, found)) if !is_partial(&samples[index], &found) => {
                    best = Some((index, found));
                    break;
                }
                partial => best = best.or(partial),
            }
            if let Stage::Lags(longest) = stage {
                shorter = longest;
            }
        }
        let (index, found) = best?;
        let ln_p = corrected(&found);
        Some((index, found, ln_p))
    }
}

/// The longest lag of a two-lag rule that would be found in it.
fn reach(sample: &Sample, stages: &[Stage]) -> usize {
    let plans = stages.iter().filter_map(|stage| {
        if let Stage::Lags(longest) = stage { Some(Plan::new(sample, *longest, false)) } else { None }
    });
    let by_table = plans.filter(Plan::covers).map(|plan| plan.longest_lag).max().unwrap_or(0);
    let tried_lags = if stages.len() > SHORT_STAGES { strides::COARSE_LAGS } else { 0 };
    let by_trial = sample.len().saturating_sub(sample.confirming()).min(tried_lags);
    if sample.is_mostly_one_value() { 0 } else { by_table.max(by_trial) }
}
