//! What the results of one sequence's tests mean.

use crate::check::{
    deviations::Deviation,
    evidence::Results,
    flaw::Flaw,
    reading::Reading,
    rules::{Hit, Match, Repetition, Rule, congruential::CongruentialFit, lagged::LaggedFit},
    subject::ShownBy,
};

#[derive(Clone, Debug, Default)]
pub(in crate::check) struct Diagnosis {
    pub flaw: Option<Flaw>,
    pub rule: Option<Rule>,
    /// The reading that showed the flaw, or else the rule.
    pub shown_by: Option<ShownBy>,
    /// The deviation that says most clearly what is wrong.
    pub deviation: Option<Deviation>,
    /// The logarithm of the corrected p-value of the flaw, and of the rule.
    pub ln_p: f64,
    pub ln_p_of_rule: f64,
}

/// Order of precedence: a bit that never changes, the leading bits, one of the lowest bits, walks on the lowest bits. Among
/// equals, the least likely deviation comes first.
fn clearest(deviations: &[Deviation]) -> Option<&Deviation> {
    let order = |Deviation { flaw, shown_by, .. }: &Deviation| {
        let is_stuck = matches!(flaw, Flaw::UnevenBit { bit: Some(_), found: 0.0 | 1.0, .. });
        (!is_stuck, shown_by.is_low_bits, shown_by.is_low_bits && matches!(flaw, Flaw::Walks { .. }))
    };
    deviations.iter().min_by(|a, b| order(a).cmp(&order(b)).then(a.ln_p.total_cmp(&b.ln_p)))
}

/// A lagged generator also obeys congruential relations, if its lags are short or if a congruential generator seeded it. A
/// congruential generator also obeys two-lag identities, but a break in the sequence spoils those for longer.
fn is_lagged_rule_the_true_one(lagged: &LaggedFit, congruential: &CongruentialFit) -> bool {
    let share_held = congruential.congruence.held as f64 / congruential.congruence.checked as f64;
    let explains_it =
        congruential.may_have_seeded_lags() || congruential.may_have_short_lags() && lagged.has_short_lags;
    explains_it
        && (congruential.may_have_short_lags()
            || lagged.is_in_use
            || congruential.is_sharp && lagged.share_held > share_held)
}

/// Whether `other` is a better account of the same numbers than `found`.
fn gives_way_to(found: &Match, other: &Match) -> bool {
    match (found, other) {
        (Match::Repetition(_), _) => false,
        (_, Match::Repetition(_)) => true,
        (Match::Congruential(congruential), Match::Lagged(lagged)) => {
            is_lagged_rule_the_true_one(lagged, congruential)
        }
        (Match::Lagged(lagged), Match::Congruential(congruential)) => {
            !is_lagged_rule_the_true_one(lagged, congruential)
        }
        (Match::Congruential(_), Match::Congruential(_)) | (Match::Lagged(_), Match::Lagged(_)) => false,
    }
}

/// The match that gives way to no other.
pub(in crate::check) fn choose_match(matches: &[(Reading, Hit<Match>)]) -> Option<&(Reading, Hit<Match>)> {
    matches.iter().find(|(_, hit)| !matches.iter().any(|(_, other)| gives_way_to(&hit.found, &other.found)))
}

/// Whether no further match could be chosen in place of these, so that the slow searches can be skipped.
pub(in crate::check) fn is_search_settled(matches: &[(Reading, Hit<Match>)]) -> bool {
    matches.iter().any(|(_, hit)| match &hit.found {
        Match::Repetition(_) => true,
        Match::Congruential(fit) => !fit.may_have_seeded_lags() && !fit.may_have_short_lags(),
        Match::Lagged(_) => false,
    })
}

/// The rule whose period is the one that the numbers show.
fn rule_with_period(results: &Results, repetition: Repetition) -> Option<Rule> {
    results.matches.iter().filter_map(|(_, hit)| hit.found.rule()).find(|rule| {
        matches!(rule, Rule::Congruential(rule) if rule.period().map(|period| Repetition::Period(period as usize)) == Some(repetition))
    })
}

/// A repetition explains every deviation. A harmful rule is a flaw even where the counts do not show it yet. A harmless rule
/// is named, but explains nothing.
pub(in crate::check) fn diagnose(results: &Results) -> Diagnosis {
    let deviation = clearest(&results.deviations);
    let of_counts = Diagnosis {
        flaw: deviation.map(|deviation| deviation.flaw.clone()),
        shown_by: deviation.map(|deviation| deviation.shown_by),
        deviation: deviation.cloned(),
        ln_p: results.ln_p,
        ..Diagnosis::default()
    };
    let Some((reading, hit)) = choose_match(&results.matches) else { return of_counts };
    let walks =
        deviation.filter(|deviation| !deviation.shown_by.is_low_bits).map(|deviation| &deviation.flaw);
    let walks = walks.filter(|flaw| matches!(flaw, Flaw::Walks { .. }));
    let (flaw, rule) = match &hit.found {
        &Match::Repetition(repetition) => (Some(repetition.into()), rule_with_period(results, repetition)),
        found @ (Match::Congruential(_) | Match::Lagged(_)) => {
            let rule = found.rule();
            (rule.as_ref().is_some_and(Rule::is_harmful).then(|| walks.cloned().unwrap_or(Flaw::Rule)), rule)
        }
    };
    let shown_by = Some(ShownBy { reading: *reading, is_low_bits: false });
    let with_rule = Diagnosis { rule, ln_p_of_rule: hit.ln_p, ..of_counts };
    match flaw {
        Some(_) => Diagnosis { flaw, shown_by, ln_p: results.ln_p.min(hit.ln_p), ..with_rule },
        None => Diagnosis { shown_by: with_rule.shown_by.or(shown_by), ..with_rule },
    }
}
