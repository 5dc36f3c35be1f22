//! What a check found.

use std::{f64::consts::LN_10, sync::OnceLock};

use super::{
    decision::{Decision, decide},
    doubt::Reason,
    evidence::{Coverage, Description, Evidence, Launch},
    flaw::{Cause, Cure},
    launch::repeats::RepeatedThreads,
    repeats::SharedStretch,
    rules::{Congruence, NamedRule, Rule},
    subject::{Drawn, StreamSummary, Subject},
};
use crate::{
    analysis::{Alpha, Verdict},
    input::{Caller, Notices},
};

/// What a [`Check`](crate::Check) found. `Display` gives the report that the command prints.
#[derive(Clone, Debug)]
pub struct Finding {
    pub(crate) decision: Decision,
    /// The sequence that the report is about. Its subject is `None` if there are no streams.
    pub(crate) subject: Option<Subject>,
    pub(crate) sequence: Description,
    pub(crate) coverage: Coverage,
    pub(crate) streams: Option<StreamSummary>,
    pub(crate) launch: Option<Launch>,
    /// Any shared stretch of at least this length is certain to be found.
    pub(crate) shortest_sure: Option<u64>,
    pub(crate) notices: Notices,
    pub(crate) worded_notices: OnceLock<Vec<String>>,
    pub(crate) caller: Caller,
    pub(crate) alpha: Alpha,
}

impl Finding {
    /// `None` if no sequence could be judged.
    pub(super) fn of(evidence: &Evidence, alpha: Alpha, caller: Caller) -> Option<Self> {
        let (decision, stretches) = (decide(evidence)?, evidence.stretches.as_ref());
        let sequence = &evidence.sequences[decision.sequence];
        Some(Self {
            decision,
            subject: sequence.subject.clone(),
            sequence: sequence.description.clone(),
            coverage: evidence.coverage.clone(),
            streams: evidence.streams.clone(),
            launch: evidence.launch.clone(),
            shortest_sure: stretches.and_then(|stretches| stretches.shortest_sure),
            notices: evidence.notices.clone(),
            worded_notices: OnceLock::new(),
            caller,
            alpha,
        })
    }

    /// Inconclusive if nothing was found, but there is a [`reason`](Self::reason) why something could have been missed.
    pub fn verdict(&self) -> Verdict {
        self.decision.verdict
    }

    /// Why the numbers are biased. An inconclusive finding has a cause only if rows or columns copy each other.
    pub fn cause(&self) -> Option<Cause> {
        self.decision.cause
    }

    /// What must change, if the numbers are biased.
    pub fn cure(&self) -> Option<Cure> {
        self.decision.cure
    }

    /// Why the finding is inconclusive, if it is.
    pub fn reason(&self) -> Option<Reason> {
        self.decision
            .doubts
            .first()
            .filter(|_| self.verdict() == Verdict::Inconclusive)
            .map(|placed| placed.doubt.reason())
    }

    /// How many numbers were judged.
    pub fn numbers(&self) -> u64 {
        self.coverage.numbers
    }

    /// The decimal logarithm of the p-value, corrected for everything that was tried.
    pub fn log10_p(&self) -> f64 {
        self.decision.ln_p / LN_10
    }

    /// The largest lag of a two-lag rule that the walks could have detected.
    pub fn reach(&self) -> usize {
        self.coverage.reach.unwrap_or_default().walks
    }

    /// The largest lag of a two-lag rule that the search for rules would have found.
    pub fn search_reach(&self) -> usize {
        self.coverage.reach.unwrap_or_default().search
    }

    /// The lagged rule that generated the numbers, if one was confirmed. The rule may be harmless.
    pub fn rule(&self) -> Option<&NamedRule> {
        if let Some(Rule::Lagged(rule)) = &self.decision.rule { Some(rule) } else { None }
    }

    /// The congruential rule that generated the numbers, if one was confirmed. The rule may be harmless.
    pub fn congruence(&self) -> Option<&Congruence> {
        if let Some(Rule::Congruential(rule)) = &self.decision.rule { Some(rule) } else { None }
    }

    /// The longest stretch that two streams share, or that occurs twice in one input.
    pub fn shared_stretch(&self) -> Option<&SharedStretch> {
        self.decision.shared.as_ref()
    }

    /// The threads of a shader that repeat each other, if any do. In a small launch they may be harmless.
    pub fn repeated_threads(&self) -> Option<&RepeatedThreads> {
        self.launch.as_ref()?.clearest_repeats()
    }

    pub(crate) fn drawn(&self) -> Option<&Drawn> {
        self.streams.as_ref()?.drawn.as_ref()
    }
}
