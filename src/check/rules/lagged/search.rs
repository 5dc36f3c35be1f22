//! Runs the methods that find lagged rules, the cheapest first, and picks the rule to name.

use rayon::prelude::*;

use super::{
    candidate::Candidate,
    leading_bit, luxury,
    naming::{self, NamedRule},
    shift_register, strides,
    two_lags::{self, Plan},
    weyl,
};
use crate::{
    check::{
        budget::Level,
        rules::{
            sample::{LONGEST_STRIDE, Sample, WHOLE_WORDS},
            samples::{Effort, Hit, Samples},
        },
    },
    generator::{Generator, Operation},
};

/// Number of relations tried for one pair of lags: up to 4 operations, at each stride, in up to 4 views of
/// the numbers (such as their leading bit).
const RELATIONS_OF_TWO_LAGS: usize = 4 * LONGEST_STRIDE * 4;
/// Shift registers with more than two lags are searched for up to this lag in every sequence, and beyond it
/// only in the first sequence. Berlekamp–Massey is quadratic, and takes a tenth of a second at this length.
const LONGEST_IN_EACH: usize = 50_000;
/// The shift-register search reads twice the longest lag plus this number of bits.
const SPARE_BITS: usize = 1000;
/// A `Lags` stage can use twice its longest lag plus `SPARE_NUMBERS` numbers. The other stages can use
/// `FIXED_NUMBERS`.
const SPARE_NUMBERS: usize = 8000;
const FIXED_NUMBERS: usize = 16_000;
/// A rule that holds for less than this proportion of a fine sample counts as partial (see `is_partial`).
const WHOLE_SHARE: f64 = 0.9;
/// Minimum column length at which a rule counts as partial if its lag crosses into another column. In shorter
/// columns, every lag in real use crosses into another column.
const LONG_COLUMN: usize = 200;

/// One stage of the search. The cheap stages come first, and the first to find a rule that is not partial
/// ends the search.
#[derive(Clone, Copy)]
enum Stage {
    /// RANMAR and RANLUX.
    Known,
    /// Two-lag rules with lags up to this bound, and shift registers with any number of lags. Finding a shift
    /// register takes twice as many bits as the bound.
    Lags(usize),
    Strides,
}

/// The stages in the order in which they run. Each bound lies just above a lag in use: 127, 1279, 9689, 44497
/// and 132049.
const STAGES: [Stage; 7] = [
    Stage::Known,
    Stage::Lags(160),
    Stage::Lags(1400),
    Stage::Strides,
    Stage::Lags(10_000),
    Stage::Lags(LONGEST_IN_EACH),
    Stage::Lags(250_000),
];
/// Number of initial stages that a short search runs. They take milliseconds.
const SHORT_STAGES: usize = 3;
/// Number of initial stages whose rules may have lags short enough to give a relation among 32 consecutive
/// numbers. A rule that only a later stage finds has too long a lag.
const STAGES_WITH_RELATIONS: usize = 4;

#[derive(Clone, Debug)]
pub(in crate::check) struct LaggedFit {
    pub rule: NamedRule,
    /// The generator whose leading bits are the sample's numbers, if there is one.
    pub generator: Option<Generator>,
    /// Whether a generator in real use has this rule.
    pub is_in_use: bool,
    /// Whether the lags are short enough to give relations among neighbouring numbers.
    pub has_short_lags: bool,
    /// The proportion of the numbers that obey the rule, allowing for carries.
    pub share_held: f64,
    /// `share_held`, rescaled so that 0 is the chance level and 1 means that the rule always holds.
    pub excess: f64,
}

fn stages(effort: Effort) -> &'static [Stage] {
    if effort == Effort::Full { &STAGES } else { &STAGES[..SHORT_STAGES] }
}

impl Stage {
    /// The largest count of numbers that this stage can make use of.
    fn max_useful_numbers(self) -> usize {
        match self {
            Self::Known | Self::Strides => FIXED_NUMBERS,
            Self::Lags(longest) => 2 * longest + SPARE_NUMBERS,
        }
    }

    fn run(self, samples: &Samples, index: usize, planes: &[Sample]) -> Vec<Candidate> {
        let (sample, is_in_full) = (&samples.all[index], samples.is_searched_in_full(index));
        let is_bits = sample.scale.range == 2;
        let as_xor = |found: Candidate| Candidate { operation: Operation::Xor, ..found };
        match self {
            Self::Known => weyl::find(sample).or_else(|| luxury::find(sample)).into_iter().collect(),
            Self::Strides if !is_in_full => Vec::new(),
            Self::Strides if is_bits => leading_bit::find(sample)
                .into_iter()
                .chain(strides::find_in_coarse(sample, 1..=1).into_iter().map(as_xor))
                .collect(),
            Self::Strides => {
                [strides::find_in_fine(sample), strides::find_in_coarse(sample, 1..=LONGEST_STRIDE)].concat()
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

/// Whether the rule may be an artefact, in which case it is reported only if no other rule is found. There
/// are two cases. Fine numbers obey their generator's rule throughout, so a rule that holds for only some of
/// them may be that of the generator which seeded a long register. And when a table is read by columns, a
/// very long lag may only lead to the same row of another column.
fn is_partial(sample: &Sample, found: &Candidate) -> bool {
    sample.scale.range > WHOLE_WORDS && sample.is_fine() && found.fit.together < WHOLE_SHARE
        || sample.column_length.is_some_and(|rows| rows >= LONG_COLUMN && 2 * found.lags[0] > rows)
}

/// Chooses the rule to report among the significant candidates that one stage found in all samples. One rule
/// can give several candidates: it appears in other readings with its lags multiplied or at a stride, and an
/// exclusive-or weakly resembles a sum.
fn choose_rule(
    found: &[(usize, Candidate)],
    samples: &[Sample],
    is_significant: impl Fn(&Candidate) -> bool,
) -> Option<(usize, Candidate)> {
    let preference_order = |(index, found): &(usize, Candidate)| {
        (is_partial(&samples[*index], found), found.stride, !naming::is_in_use(found), found.lags[0])
    };
    let is_outdone = |(index, ours): &(usize, Candidate)| {
        found.iter().any(|(other, theirs)| {
            (other, &theirs.lags, theirs.stride) == (index, &ours.lags, ours.stride)
                && theirs.fit.ln_p < 2.0 * ours.fit.ln_p
        })
    };
    let significant = found.iter().filter(|found| is_significant(&found.1) && !is_outdone(found));
    significant
        .min_by(|a, b| {
            preference_order(a).cmp(&preference_order(b)).then(a.1.fit.ln_p.total_cmp(&b.1.fit.ln_p))
        })
        .cloned()
}

pub(in crate::check) fn search(samples: &Samples, level: Level) -> Option<Hit<LaggedFit>> {
    // Bonferroni correction: the long lag p gets 1/(p(p + 1)) of the significance level, and these fractions add up
    // to at most 1. That share is divided among fewer than p + 1 short lags, and then among the
    // `RELATIONS_OF_TWO_LAGS` relations tried for each pair of lags. The code uses (p + 1)³ as an upper bound on
    // p(p + 1)².
    let level_of =
        |found: &Candidate| level.among(RELATIONS_OF_TWO_LAGS as f64 * (found.lags[0] as f64 + 1.0).powi(3));
    let with_planes: Vec<(usize, Vec<Sample>)> =
        samples.varied().map(|(index, sample)| (index, sample.planes())).collect();
    let (mut lags_tried, mut best) = (0, None);
    for (place, &stage) in stages(samples.effort).iter().enumerate() {
        let is_due = |index: usize| {
            samples.has_new_numbers(index, stage.max_useful_numbers())
                && (!matches!(stage, Stage::Lags(_)) || samples.all[index].len() > lags_tried)
        };
        let found: Vec<(usize, Candidate)> = with_planes
            .par_iter()
            .filter(|(index, _)| is_due(*index))
            .flat_map_iter(|(index, planes)| {
                stage.run(samples, *index, planes).into_iter().map(|found| (*index, found))
            })
            .collect();
        let is_significant = |found: &Candidate| level_of(found).significant(found.fit.ln_p).is_some();
        match choose_rule(&found, &samples.all, is_significant) {
            Some((index, found)) if !is_partial(&samples.all[index], &found) => {
                best = Some((place, index, found));
                break;
            }
            partial => best = best.or(partial.map(|(index, found)| (place, index, found))),
        }
        if let Stage::Lags(longest) = stage {
            lags_tried = longest;
        }
    }
    let (place, index, candidate) = best?;
    let (fit, is_in_use) = (candidate.fit, naming::is_in_use(&candidate));
    let (ln_p, has_short_lags) = (level_of(&candidate).corrected(fit.ln_p), place < STAGES_WITH_RELATIONS);
    let (rule, generator) = naming::name(&samples.all[index], candidate);
    let found = LaggedFit {
        rule,
        generator,
        is_in_use,
        has_short_lags,
        share_held: fit.together,
        excess: fit.excess,
    };
    Some(Hit { sample: index, ln_p, found })
}

/// The longest lag of a two-lag rule that the search would find in this sample.
pub(in crate::check) fn reach(sample: &Sample, effort: Effort) -> usize {
    let plans = stages(effort).iter().filter_map(|stage| {
        if let Stage::Lags(longest) = stage { Some(Plan::new(sample, *longest, false)) } else { None }
    });
    let by_table = plans.filter(Plan::covers).map(|plan| plan.longest_lag).max().unwrap_or(0);
    let tried_lags = if effort == Effort::Full { strides::COARSE_LAGS } else { 0 };
    let by_trial = sample.len().saturating_sub(sample.confirming()).min(tried_lags);
    if sample.is_mostly_one_value() { 0 } else { by_table.max(by_trial) }
}
