//! What the results of one sequence's tests mean.

use crate::check::{
    deviations::Deviation,
    evidence::Results,
    flaw::Flaw,
    reading::Reading,
    rules::{Hit, Match, RepeatedValues, Repetition, Rule, congruential::CongruentialFit, lagged::LaggedFit},
    subject::ShownBy,
};

/// Repeated values whose `excess` is below this are too rare to make a relation hold by coincidence.
const LEAST_EXPLAINING_EXCESS: f64 = 0.1;
/// If repeated values are more common than that, a rule is preferred to them only if it explains at least this
/// proportion of the numbers that they leave unexplained.
const LEAST_GAIN: f64 = 0.25;

#[derive(Clone, Debug, Default)]
pub(in crate::check) struct Diagnosis {
    pub flaw: Option<Flaw>,
    pub rule: Option<Rule>,
    /// The reading in which the flaw was found or, if there is no flaw, the one in which the rule was found.
    pub shown_by: Option<ShownBy>,
    /// The deviation that says most clearly what is wrong.
    pub deviation: Option<Deviation>,
    /// The corrected log p-value of the flaw. `ln_p_of_rule` is that of the rule.
    pub ln_p: f64,
    pub ln_p_of_rule: f64,
}

impl Diagnosis {
    /// Replaces this sequence's own flaw with a flaw of the input as a whole.
    pub(super) fn overrule(&mut self, flaw: Flaw, ln_p: f64) {
        (self.flaw, self.shown_by, self.ln_p) = (Some(flaw), None, self.ln_p.min(ln_p));
    }
}

/// Chooses the deviation to report. Order of precedence: a bit that never changes, a deviation in the leading bits, a
/// deviation in one of the lowest bits, walks on the lowest bits. Ties go to the smallest p-value.
fn clearest(deviations: &[Deviation]) -> Option<&Deviation> {
    let order = |Deviation { flaw, shown_by, .. }: &Deviation| {
        let is_stuck = matches!(flaw, Flaw::UnevenBit { bit: Some(_), found: 0.0 | 1.0, .. });
        (!is_stuck, shown_by.is_low_bits, shown_by.is_low_bits && matches!(flaw, Flaw::Walks { .. }))
    };
    deviations.iter().min_by(|a, b| order(a).cmp(&order(b)).then(a.ln_p.total_cmp(&b.ln_p)))
}

/// Chooses between a lagged and a congruential rule that both fit the numbers. A lagged generator also obeys
/// congruential relations if its lags are short or if a congruential generator seeded it. Conversely, a congruential
/// generator also obeys two-lag identities, but after a break in the sequence those fail for longer than its own
/// relations do.
fn is_lagged_rule_the_true_one(lagged: &LaggedFit, congruential: &CongruentialFit) -> bool {
    let explains_it =
        congruential.may_have_seeded_lags() || congruential.may_have_short_lags() && lagged.has_short_lags;
    explains_it
        && (congruential.may_have_short_lags()
            || lagged.is_in_use
            || congruential.is_sharp && lagged.share_held > congruential.share_held())
}

/// Whether a relation explains the numbers better than `repeats` does. `excess` is how often the relation holds, from
/// 0 (the chance level) to 1 (always).
fn fits_better(excess: f64, repeats: &RepeatedValues) -> bool {
    let of_repeats = repeats.excess();
    of_repeats < LEAST_EXPLAINING_EXCESS || excess > of_repeats + LEAST_GAIN * (1.0 - of_repeats)
}

/// Whether `other` explains the same numbers better than `found` does.
fn gives_way_to(found: &Match, other: &Match) -> bool {
    match (found, other) {
        (Match::Repetition(_), _) => false,
        (_, Match::Repetition(_)) => true,
        (Match::RepeatedValues(_), Match::RepeatedValues(_)) => false,
        (Match::Lagged(fit), Match::RepeatedValues(repeats)) => !fits_better(fit.excess, repeats),
        (Match::Congruential(fit), Match::RepeatedValues(repeats)) => !fits_better(fit.share_held(), repeats),
        (Match::RepeatedValues(_), rule) => !gives_way_to(rule, found),
        (Match::Congruential(congruential), Match::Lagged(lagged)) => {
            is_lagged_rule_the_true_one(lagged, congruential)
        }
        (Match::Lagged(lagged), Match::Congruential(congruential)) => {
            !is_lagged_rule_the_true_one(lagged, congruential)
        }
        (Match::Congruential(_), Match::Congruential(_)) | (Match::Lagged(_), Match::Lagged(_)) => false,
    }
}

/// The first match that no other match beats (see `gives_way_to`). If every match is beaten, the result is the match
/// for repeated values, which is the simplest explanation.
pub(in crate::check) fn choose_match(matches: &[(Reading, Hit<Match>)]) -> Option<&(Reading, Hit<Match>)> {
    let stands = |found: &Match| !matches.iter().any(|(_, other)| gives_way_to(found, &other.found));
    matches.iter().find(|(_, hit)| stands(&hit.found)).or_else(|| repeated_values(matches))
}

fn repeated_values(matches: &[(Reading, Hit<Match>)]) -> Option<&(Reading, Hit<Match>)> {
    matches.iter().find(|(_, hit)| matches!(hit.found, Match::RepeatedValues(_)))
}

/// Whether `matches` includes one that no further match could replace, so that the slow searches can be skipped.
pub(in crate::check) fn is_search_settled(matches: &[(Reading, Hit<Match>)]) -> bool {
    matches.iter().any(|(_, hit)| match &hit.found {
        Match::Repetition(_) => true,
        Match::Congruential(fit) => !fit.may_have_seeded_lags() && !fit.may_have_short_lags(),
        Match::RepeatedValues(_) | Match::Lagged(_) => false,
    })
}

/// The matched congruential rule, if any, whose period equals the period observed in the numbers.
fn rule_with_period(results: &Results, repetition: Repetition) -> Option<Rule> {
    results.matches.iter().filter_map(|(_, hit)| hit.found.rule()).find(|rule| {
        matches!(rule, Rule::Congruential(rule) if rule.period().map(|period| Repetition::Period(period as usize)) == Some(repetition))
    })
}

/// The flaw to report for a match, if any. `deviation` is the clearest deviation in the counts.
fn flaw_of(found: &Match, deviation: Option<&Deviation>) -> Option<Flaw> {
    let of_leading_bits =
        deviation.filter(|deviation| !deviation.shown_by.is_low_bits).map(|deviation| &deviation.flaw);
    let walks = of_leading_bits.filter(|flaw| matches!(flaw, Flaw::Walks { .. }));
    match *found {
        Match::Repetition(repetition) => Some(repetition.into()),
        // Repeats that are only one sign of a wider correlation do not explain the deviation.
        Match::RepeatedValues(repeats) => (repeats.is_sole_pattern || deviation.is_none())
            .then(|| Flaw::RepeatedValues { repeats, resonance: walks.and_then(Flaw::resonance) }),
        Match::Congruential(_) | Match::Lagged(_) => {
            found.rule()?.is_harmful().then(|| walks.cloned().unwrap_or(Flaw::Rule))
        }
    }
}

/// Finds the flaw and the rule of one sequence. Order of precedence: a period or a constant step, a harmful rule,
/// repeated values, a deviation in the counts. A harmless rule is named, but does not count as a flaw.
pub(in crate::check) fn diagnose(results: &Results) -> Diagnosis {
    let (deviation, chosen) = (clearest(&results.deviations), choose_match(&results.matches));
    let rule = chosen.and_then(|(_, hit)| match hit.found {
        Match::Repetition(repetition) => rule_with_period(results, repetition),
        ref found => found.rule(),
    });
    let shown_in = |reading: Reading| ShownBy { reading, is_low_bits: false };
    let of_counts = Diagnosis {
        flaw: deviation.map(|deviation| deviation.flaw.clone()),
        rule,
        shown_by: deviation
            .map(|deviation| deviation.shown_by)
            .or(chosen.map(|(reading, _)| shown_in(*reading))),
        deviation: deviation.cloned(),
        ln_p: results.ln_p,
        ln_p_of_rule: chosen.map_or(0.0, |(_, hit)| hit.ln_p),
    };
    let mut explanations = chosen.into_iter().chain(repeated_values(&results.matches));
    match explanations.find_map(|(reading, hit)| Some((flaw_of(&hit.found, deviation)?, *reading, hit.ln_p)))
    {
        Some((flaw, reading, ln_p)) => {
            // How many values are equal depends on how they were rounded. So repeats keep the p-value of the walks, if those deviate.
            let is_from_walks = matches!(flaw, Flaw::RepeatedValues { resonance: Some(_), .. });
            let ln_p = if is_from_walks { results.ln_p } else { results.ln_p.min(ln_p) };
            Diagnosis { flaw: Some(flaw), shown_by: Some(shown_in(reading)), ln_p, ..of_counts }
        }
        None => of_counts,
    }
}
