//! What a check found.

use std::{
    f64::consts::LN_10,
    sync::{Arc, OnceLock},
};

use super::{
    doubt::{Doubt, Reason},
    flaw::{Cause, Flaw},
    reading::Reading,
    rules::NamedRule,
    telling::Counts,
};
use crate::{
    analysis::{Alpha, Verdict},
    input::{Caller, Intent, Notices, ReadAs},
};

/// The sequence that showed a flaw or a rule.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ShownBy {
    pub reading: Reading,
    pub is_low_bits: bool,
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
    pub(crate) counts: Counts,
    pub(crate) ln_p: f64,
    pub(crate) alpha: Alpha,
    pub(crate) flaw: Option<Flaw>,
    /// Each with its part, the weightiest of a part first.
    pub(crate) doubts: Vec<(usize, Doubt)>,
    /// The part that this is mostly about, from 1, and how it was read; and how many were judged.
    pub(crate) part: usize,
    pub(crate) read_as: Arc<ReadAs>,
    pub(crate) parts: usize,
    pub(crate) shown_by: Option<ShownBy>,
    pub(crate) holes: u64,
    /// Of each scale in each part.
    pub(crate) intents: Vec<Intent>,
}

impl Finding {
    /// Inconclusive if nothing was found, but there is a [`reason`](Self::reason) why something could have been missed.
    pub fn verdict(&self) -> Verdict {
        match (&self.flaw, &self.doubts[..]) {
            (Some(_), _) => Verdict::Biased,
            (None, []) => Verdict::NoBiasFound,
            (None, _) => Verdict::Inconclusive,
        }
    }

    /// Why the numbers are biased. An inconclusive finding has a cause only if columns copy each other.
    pub fn cause(&self) -> Option<Cause> {
        let is_copied = self.doubts.iter().any(|(_, doubt)| doubt.reason() == Reason::CopiedColumns);
        self.flaw.as_ref().map(Flaw::cause).or(is_copied.then_some(Cause::SharedNumbers))
    }

    /// Why the finding is inconclusive, if it is.
    pub fn reason(&self) -> Option<Reason> {
        self.doubts.first().filter(|_| self.flaw.is_none()).map(|(_, doubt)| doubt.reason())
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

    /// Of this part and the `earlier` ones together. It is about the one that shows most, and claims no more
    /// than holds for each.
    pub(super) fn after(self, earlier: Option<&Self>) -> Self {
        let Some(earlier) = earlier else { return self };
        let shows_more = self.flaw.is_some() || self.rule.is_some() && earlier.rule.is_none();
        let (reach, search_reach) = match self.flaw {
            Some(_) => (self.reach, self.search_reach),
            None => (self.reach.min(earlier.reach), self.search_reach.min(earlier.search_reach)),
        };
        Self {
            numbers: earlier.numbers + self.numbers,
            holes: earlier.holes + self.holes,
            reach,
            search_reach,
            ln_p: self.ln_p.min(earlier.ln_p),
            doubts: [&earlier.doubts[..], &self.doubts].concat(),
            intents: [&earlier.intents[..], &self.intents].concat(),
            parts: earlier.parts + 1,
            notices: self.notices.clone(),
            worded_notices: OnceLock::new(),
            ..if shows_more { self } else { earlier.clone() }
        }
    }
}
