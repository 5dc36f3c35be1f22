//! What a check found.

use std::{f64::consts::LN_10, sync::OnceLock};

use super::rules::NamedRule;
use crate::{
    analysis::{Alpha, Analysis, Verdict},
    experiment::{Algorithm, Experiment},
    histogram::Histogram,
    input::{Caller, Notices},
    theory::Theory,
};

#[derive(Clone, Debug)]
pub(crate) enum Flaw {
    /// The numbers repeat after so many; constant ones after 1.
    Period(usize),
    /// Each is the one before it plus this share of the range.
    Step(f64),
    /// The share of the numbers in one part of the range, against what it should be.
    Uneven { from: f64, to: f64, found: f64, expected: f64 },
    /// The least likely length of the least likely tally.
    Walks { algorithm: Algorithm, nu: f64, length: usize, count: u64, expected: f64 },
    /// A rule holds whose law deviates, though these walks are too few to show it.
    Rule,
}

/// The counts that tell most, as an experiment.
#[derive(Clone, Debug)]
pub(super) struct Counts {
    pub experiment: Experiment,
    pub histogram: Histogram,
    /// Whether the experiment's generator is the one behind the counts.
    pub has_law: bool,
}

/// What a [`Check`](crate::Check) found. `Display` gives the report that the command prints.
#[derive(Clone, Debug)]
pub struct Finding {
    pub(super) numbers: u64,
    pub(super) reach: usize,
    pub(super) search_reach: usize,
    pub(super) rule: Option<NamedRule>,
    pub(crate) notices: Notices,
    pub(crate) worded_notices: OnceLock<Vec<String>>,
    pub(crate) caller: Caller,
    pub(super) counts: Counts,
    pub(crate) ln_p: f64,
    pub(crate) alpha: Alpha,
    pub(crate) flaw: Option<Flaw>,
    /// How many numbers a verdict takes, if these are too few.
    pub(crate) needed: Option<u64>,
    /// How the input was read, and the sequence in it that showed the flaw or rule, if it holds several.
    pub(crate) read_as: String,
    pub(crate) shown_by: Option<String>,
    pub(crate) holes: u64,
    pub(crate) is_uniformity_judged: bool,
    /// Whether the numbers may be remainders by an odd divisor.
    pub(crate) has_odd_range: bool,
}

impl Finding {
    /// Inconclusive if nothing was found in too few numbers to see a lag of 31.
    pub fn verdict(&self) -> Verdict {
        match (&self.flaw, self.needed) {
            (Some(_), _) => Verdict::Biased,
            (None, Some(_)) => Verdict::Inconclusive,
            (None, None) => Verdict::NoBiasFound,
        }
    }

    /// How many numbers were judged.
    pub fn numbers(&self) -> u64 {
        self.numbers
    }

    /// The decimal logarithm of the p-value, corrected for everything that was tried.
    pub fn log10_p(&self) -> f64 {
        self.ln_p / LN_10
    }

    /// The largest lag of a two-lag rule that the walks could have shown.
    pub fn reach(&self) -> usize {
        self.reach
    }

    /// The largest lag of a two-lag rule that the search for rules would have found.
    pub fn search_reach(&self) -> usize {
        self.search_reach
    }

    /// The rule behind the numbers, if one was confirmed on them. It may be one that does no harm.
    pub fn rule(&self) -> Option<&NamedRule> {
        self.rule.as_ref()
    }

    pub(crate) fn histogram_walk(&self) -> (Algorithm, f64) {
        (self.counts.experiment.algorithm(), self.counts.experiment.mu())
    }

    /// The counts of the algorithm and μ that tell most, beside the exact law if that is known.
    pub(crate) fn analysis(&self) -> Analysis {
        let Counts { experiment, histogram, has_law } = &self.counts;
        Analysis::with_theory(
            experiment,
            histogram,
            self.alpha,
            if *has_law { Theory::quick(experiment) } else { Theory::default() },
        )
    }
}
