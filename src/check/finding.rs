//! What a check found.

use std::{
    f64::consts::LN_10,
    sync::{Arc, OnceLock},
};

use super::{
    doubt::{Doubt, Reason},
    drawn::Drawn,
    flaw::{Cause, Flaw},
    histogram::Counts,
    reading::Reading,
    repeats::{SharedStretch, Sharing},
    rules::{Congruence, Discovery, Found, NamedRule, Period},
    streams::{AmongStreams, Subject},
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
    /// The largest state of a congruential generator, and the shortest shared stretch, that would have been found.
    pub(crate) state_bits: Option<u32>,
    pub(crate) shortest_sure: Option<u64>,
    pub(super) rule: Option<NamedRule>,
    pub(super) congruence: Option<Congruence>,
    pub(super) shared: Option<SharedStretch>,
    pub(crate) streams: Option<AmongStreams>,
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

    /// Why the numbers are biased. An inconclusive finding has a cause only if rows or columns copy each other.
    pub fn cause(&self) -> Option<Cause> {
        let is_copied = self.doubts.iter().any(|(_, doubt)| doubt.reason() == Reason::CopiedColumns);
        let is_across = self.streams.as_ref().is_some_and(|streams| streams.subject == Subject::Across);
        let of_flaw = |flaw: &Flaw| match flaw.cause() {
            Cause::Correlation | Cause::Periodic | Cause::ConstantStep
                if is_across && !self.has_harmful_rule() =>
            {
                Cause::RelatedStreams
            }
            cause => cause,
        };
        self.flaw.as_ref().map(of_flaw).or(is_copied.then_some(Cause::SharedNumbers))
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

    /// The congruential rule behind the numbers, if one was confirmed on them. It may be one that does no harm.
    pub fn congruence(&self) -> Option<&Congruence> {
        self.congruence.as_ref()
    }

    /// The longest stretch that two streams share, or that stands twice in one input.
    pub fn shared_stretch(&self) -> Option<&SharedStretch> {
        self.shared.as_ref()
    }

    pub(crate) fn drawn(&self) -> Option<&Drawn> {
        self.streams.as_ref()?.drawn.as_ref()
    }

    pub(crate) fn has_rule(&self) -> bool {
        self.rule.is_some() || self.congruence.is_some()
    }

    pub(crate) fn has_harmful_rule(&self) -> bool {
        self.rule().is_some_and(NamedRule::is_harmful)
            || self.congruence().is_some_and(Congruence::is_harmful)
    }

    /// A repetition is the cause of whatever the walks show. A rule is a flaw of its own if it does harm.
    pub(super) fn add_discovery(&mut self, reading: Reading, discovery: &Discovery) {
        let is_on_low_bits = self.shown_by.is_some_and(|shown_by| shown_by.is_low_bits);
        let is_flaw = match &discovery.found {
            Found::Repetition(flaw, rule) => {
                (self.flaw, self.congruence) = (Some(flaw.clone()), rule.clone());
                true
            }
            Found::Rule(rule, _) => self.rule.insert(rule.clone()).is_harmful(),
            Found::Congruence(rule) => self.congruence.insert(rule.clone()).is_harmful(),
        };
        let do_walks_show_it = !is_on_low_bits && matches!(self.flaw, Some(Flaw::Walks { .. }));
        if is_flaw && !do_walks_show_it && !matches!(discovery.found, Found::Repetition(..)) {
            self.flaw = Some(Flaw::Rule);
        }
        if is_flaw {
            self.ln_p = self.ln_p.min(discovery.ln_p);
        } else if let Some(rule) = self.congruence.as_ref().filter(|rule| rule.period == Period::Unknown) {
            self.doubts.push((self.part, Doubt::UnknownPeriod { span: rule.span(), ln_p: discovery.ln_p }));
        }
        if is_flaw || self.flaw.is_none() {
            self.shown_by = Some(ShownBy { reading, is_low_bits: false });
        }
    }

    /// Numbers that count twice also make the walks deviate, and look uneven. A copy within a table may be meant, so it
    /// is a flaw only where it has done that.
    pub(super) fn add_shared(&mut self, shared: Option<SharedStretch>) {
        let Some(stretch) = shared else { return };
        let is_across_columns = self.shown_by.is_some_and(|by| !matches!(by.reading, Reading::Column(_)));
        let is_cause = match (stretch.sharing, &self.flaw) {
            (Sharing::BetweenStreams, _) => true,
            (Sharing::WithinSequence, Some(Flaw::Period(_) | Flaw::Step(_))) => false,
            (Sharing::WithinSequence, _) => true,
            (Sharing::WithinTable, None | Some(Flaw::Rule)) => false,
            (Sharing::WithinTable, Some(_)) => is_across_columns && !self.has_rule(),
        };
        let is_named = self.doubts.iter().any(|(_, doubt)| doubt.reason() == Reason::CopiedColumns);
        if is_cause {
            self.flaw = Some(stretch.period().map_or(Flaw::Shared, Flaw::Period));
            (self.ln_p, self.shown_by) = (self.ln_p.min(stretch.ln_p), None);
        } else if stretch.sharing == Sharing::WithinTable && !is_named {
            self.doubts.insert(0, (self.part, Doubt::Copy(Box::new(stretch.clone()))));
        }
        self.shared = Some(stretch);
    }

    /// The lagged rule behind the numbers, if one was confirmed on them. It may be one that does no harm.
    pub fn rule(&self) -> Option<&NamedRule> {
        self.rule.as_ref()
    }

    /// Of this part and the `earlier` ones together. It is about the one that shows most, and claims no more
    /// than holds for each.
    pub(super) fn after(self, earlier: Option<&Self>) -> Self {
        let Some(earlier) = earlier else { return self };
        let shows_more = self.flaw.is_some() || self.has_rule() && !earlier.has_rule();
        let (reach, search_reach) = match self.flaw {
            Some(_) => (self.reach, self.search_reach),
            None => (self.reach.min(earlier.reach), self.search_reach.min(earlier.search_reach)),
        };
        Self {
            numbers: earlier.numbers + self.numbers,
            holes: earlier.holes + self.holes,
            reach,
            search_reach,
            state_bits: self.state_bits.min(earlier.state_bits),
            shortest_sure: self.shortest_sure,
            shared: self.shared.clone(),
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
