//! The search for the rule behind a sample. There is one file for each way of finding one; all of
//! them only suggest, and `evidence` decides.

mod evidence;
mod leading_bit;
mod luxury;
mod naming;
mod repetition;
mod sample;
mod shift_register;
mod strides;
mod two_lags;
mod weyl;

use evidence::Candidate;
pub use naming::NamedRule;
use rayon::prelude::*;
pub(super) use sample::{LONGEST_SAMPLE, Sample};
use two_lags::Plan;

use super::finding::Flaw;
use crate::{
    error::Result,
    generator::{Generator, Operation},
};

/// Bounds on the searches of one check, and on the kinds of relation that share a pair of lags.
const MOST_SEARCHES: f64 = 4.0;
const KINDS: f64 = 64.0;
/// Strides and coarse views are tried in so many of a table's sequences, and the longest shift registers in one.
const SEARCHED_IN_FULL: usize = 6;

/// The cheap stages come first, and the first that finds a rule ends the search.
#[derive(Clone, Copy)]
enum Stage {
    /// RANMAR and RANLUX.
    Known,
    /// Two lags up to this, and shift registers of more from twice as many bits.
    Lags(usize),
    Strides,
}

const STAGES: [Stage; 7] = [
    Stage::Known,
    Stage::Lags(160),
    Stage::Lags(1400),
    Stage::Strides,
    Stage::Lags(10_000),
    Stage::Lags(50_000),
    Stage::Lags(250_000),
];

#[derive(Clone, Debug)]
pub(super) enum Found {
    Repetition(Flaw),
    /// With the generator whose leading bits the numbers are, if they are.
    Rule(NamedRule, Option<Generator>),
}

pub(super) struct Discovery {
    /// Which of the samples showed it.
    pub sample: usize,
    pub found: Found,
    /// Corrected for all that the search tries.
    pub ln_p: f64,
}

pub(super) struct Search {
    ln_alpha: f64,
    /// The size of the input's sample at the last search, and the length of each sequence then.
    searched: Option<(usize, Vec<usize>)>,
    /// Two-lag rules up to this lag would have been found in the first sequence.
    pub reach: usize,
    /// The numbers beyond the lag that this takes.
    pub confirming: usize,
    pub discovery: Option<Discovery>,
}

impl Stage {
    /// More numbers than these add nothing to it.
    fn enough(self) -> usize {
        match self {
            Self::Known | Self::Strides => 16_000,
            Self::Lags(longest) => 2 * longest + 8000,
        }
    }

    fn run(self, sample: &Sample, planes: &[Sample], index: usize) -> Vec<Candidate> {
        let (is_bits, is_in_full) = (sample.scale.range == 2, index < SEARCHED_IN_FULL);
        let as_xor =
            |found: Candidate| if is_bits { Candidate { operation: Operation::Xor, ..found } } else { found };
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
                        (index == 0 || longest <= 50_000)
                            .then(|| shift_register::find(plane, 2 * longest + 1000))
                            .flatten()
                    };
                    let (register, two) = rayon::join(register, || {
                        two_lags::find(plane, &Plan::new(plane, longest, sample.cells > 64))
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
    let is_fine = sample.scale.range > 1 << 20 && sample.cells >= 64;
    is_fine && found.evidence.together < 0.9
        || sample.column_length.is_some_and(|rows| rows >= 200 && 2 * found.lags[0] > rows)
}

impl Search {
    pub fn new(ln_alpha: f64) -> Self {
        Self { ln_alpha, searched: None, reach: 0, confirming: 0, discovery: None }
    }

    /// Whether a sample of this size could show more.
    pub fn wants(&self, size: usize) -> bool {
        self.discovery.is_none() && self.searched.as_ref().is_none_or(|(searched, _)| size > *searched)
    }

    /// The samples are those of the same sequences each time, the plainest first.
    pub fn run(&mut self, samples: &[Sample], size: usize) -> Result<()> {
        let before = self
            .searched
            .replace((size, samples.iter().map(Sample::len).collect()))
            .map(|(_, lengths)| lengths);
        let before =
            |index: usize| before.as_ref().and_then(|lengths| lengths.get(index)).copied().unwrap_or(0);
        let ln_tries = (MOST_SEARCHES * KINDS * samples.len() as f64).ln();
        self.measure_reach(&samples[0]);
        for (index, sample) in samples.iter().enumerate().filter(|(_, sample)| !sample.is_guess) {
            if let Some((flaw, ln_p)) =
                repetition::find(sample)?.filter(|(_, ln_p)| ln_p + ln_tries < self.ln_alpha)
            {
                self.discovery =
                    Some(Discovery { sample: index, found: Found::Repetition(flaw), ln_p: ln_p + ln_tries });
                return Ok(());
            }
        }
        let is_worth_it = |(_, sample): &(usize, &Sample)| {
            !(repetition::is_repetitive(sample) || sample.is_guess && repetition::is_repetitive(&samples[0]))
        };
        let searched: Vec<(usize, &Sample, Vec<Sample>)> = samples
            .par_iter()
            .enumerate()
            .filter(is_worth_it)
            .map(|(index, sample)| (index, sample, sample.planes()))
            .collect();
        // Each long lag p gets 1/(p(p + 1)) of α, to be shared among its short lags.
        let corrected =
            |found: &Candidate| found.evidence.ln_p + ln_tries + 3.0 * (found.lags[0] as f64 + 1.0).ln();
        let mut shorter = 0;
        for stage in STAGES {
            let is_due = |index: usize, sample: &Sample| {
                before(index) < stage.enough().min(sample.len())
                    && (!matches!(stage, Stage::Lags(_)) || sample.len() > shorter)
            };
            let tried = searched.par_iter().filter(|(index, sample, _)| is_due(*index, sample));
            let found: Vec<(usize, Candidate)> = tried
                .flat_map_iter(|(index, sample, planes)| {
                    stage.run(sample, planes, *index).into_iter().map(|found| (*index, found))
                })
                .collect();
            // One rule shows in other readings with its lags multiplied, or at a stride.
            let plainness = |(index, found): &(usize, Candidate)| {
                (is_partial(&samples[*index], found), found.stride, !naming::is_in_use(found), found.lags[0])
            };
            let surety = |(_, found): &(usize, Candidate)| found.evidence.ln_p;
            // An exclusive-or looks a little like a sum of the same lags.
            let is_outdone = |(index, ours): &(usize, Candidate)| {
                found.iter().any(|(other, theirs)| {
                    (other, &theirs.lags, theirs.stride) == (index, &ours.lags, ours.stride)
                        && theirs.evidence.ln_p < 2.0 * ours.evidence.ln_p
                })
            };
            let significant = found
                .iter()
                .filter(|found| corrected(&found.1) < self.ln_alpha && !is_outdone(found))
                .cloned();
            if let Some((index, found)) = significant
                .min_by(|a, b| plainness(a).cmp(&plainness(b)).then(surety(a).total_cmp(&surety(b))))
            {
                let ln_p = corrected(&found);
                let (sample, is_partial) = (&samples[index], is_partial(&samples[index], &found));
                if !is_partial || self.discovery.is_none() {
                    let (rule, as_walked) = naming::name(sample, found);
                    self.discovery =
                        Some(Discovery { sample: index, found: Found::Rule(rule, as_walked), ln_p });
                }
                if !is_partial {
                    break;
                }
            }
            if let Stage::Lags(longest) = stage {
                shorter = longest;
            }
        }
        Ok(())
    }

    fn measure_reach(&mut self, sample: &Sample) {
        let plans = STAGES.iter().filter_map(|stage| {
            if let Stage::Lags(longest) = stage { Some(Plan::new(sample, *longest, false)) } else { None }
        });
        let by_table = plans.filter(Plan::covers).map(|plan| plan.longest_lag).max().unwrap_or(0);
        let by_trial = sample.len().saturating_sub(sample.confirming()).min(strides::COARSE_LAGS);
        // Numbers that are mostly one value show next to nothing.
        (self.reach, self.confirming) =
            (if sample.fullest[0] > 0.75 { 0 } else { by_table.max(by_trial) }, sample.confirming());
    }
}
