//! The verdict on all the evidence.
//!
//! Order of precedence: shared numbers, then a tie (linear relation) between streams, then a number that many streams
//! have at the same position, then a flaw of one sequence, then a value that is too frequent in all streams together.
//! Each one can cause those after it. If there is no flaw, any doubt makes the verdict inconclusive. For a shader, `launch`
//! then weighs the evidence on its seeding.

use super::{
    launch,
    sequence::{Diagnosis, diagnose},
};
use crate::{
    analysis::Verdict,
    check::{
        doubt::{Doubt, PlacedDoubt, Reason},
        evidence::{Evidence, JointFlaw, Sequence},
        flaw::{Cause, Cure, Flaw},
        reading::Reading,
        repeats::{SharedStretch, Sharing},
        rules::Rule,
        subject::{ShownBy, StreamSummary, Subject},
    },
    input::Intent,
};

/// A short period explains the overlaps among streams if the number of overlaps expected from that period is at least
/// `FEWEST_EXPECTED`, and the number observed is at most `MOST_TIMES_EXPECTED` times the number expected.
const FEWEST_EXPECTED: f64 = 0.1;
const MOST_TIMES_EXPECTED: f64 = 5.0;
/// From this length on, the comparison of the streams' distributions is more sensitive than the walks on the joined streams.
const SHOWS_ITS_DISTRIBUTION: usize = 10;

#[derive(Clone, Debug)]
pub(crate) struct Decision {
    pub verdict: Verdict,
    pub cause: Option<Cause>,
    pub cure: Option<Cure>,
    pub flaw: Option<Flaw>,
    pub rule: Option<Rule>,
    /// The longest stretch that occurs twice, whether or not it is the reported flaw.
    pub shared: Option<SharedStretch>,
    /// The index of the sequence that the report is about.
    pub sequence: usize,
    pub shown_by: Option<ShownBy>,
    /// The first doubt is the one that the report gives as its reason.
    pub doubts: Vec<PlacedDoubt>,
    /// The logarithm of the p-value, corrected for everything that was tried.
    pub ln_p: f64,
}

/// The doubt to report instead of a sequence's flaw, if streams from a good generator could give the same result.
fn innocent_explanation(sequence: &Sequence, diagnosis: &Diagnosis, evidence: &Evidence) -> Option<Doubt> {
    let is_not_uniform = evidence.coverage.intents.contains(&Intent::OtherLaw);
    match (sequence.subject.as_ref()?, diagnosis.flaw.as_ref()?) {
        // Beside streams that are plainly not uniform, an uneven one may be another of their kind, such as counts at a low rate.
        (Subject::Stream(_), Flaw::Uneven { .. }) => is_not_uniform.then_some(Doubt::UnclearLaw(None)),
        // Very short streams do not show that their distributions differ. A pattern in those differences then shows when they are joined.
        (Subject::Across | Subject::EndToEnd, Flaw::Walks { .. }) => {
            let streams = evidence.streams.as_ref()?;
            (is_not_uniform
                && streams.are_pooled()
                && streams.longest < SHOWS_ITS_DISTRIBUTION
                && diagnosis.rule.is_none())
            .then_some(Doubt::RelatedOrUnequal)
        }
        _ => None,
    }
}

/// Like [`diagnose`], but also uses what is known about the other streams. A flaw with an innocent explanation is
/// replaced by that doubt. When short streams are joined end to end, a relation that spans more numbers than one
/// stream has must link each stream to the next.
fn diagnose_among_streams(sequence: &Sequence, evidence: &Evidence) -> (Diagnosis, Option<Doubt>) {
    let diagnosis = diagnose(&sequence.results);
    if let Some(excuse) = innocent_explanation(sequence, &diagnosis, evidence) {
        return (Diagnosis::default(), Some(excuse));
    }
    let longest = evidence.streams.as_ref().map_or(usize::MAX, |streams| streams.longest);
    let diagnosis = match &diagnosis.rule {
        Some(rule @ Rule::Congruential(congruence))
            if sequence.subject == Some(Subject::EndToEnd)
                && rule.has_unknown_period()
                && congruence.span() > longest =>
        {
            Diagnosis {
                flaw: Some(Flaw::RuleOverStreams),
                ln_p: diagnosis.ln_p.min(diagnosis.ln_p_of_rule),
                ..diagnosis
            }
        }
        _ => diagnosis,
    };
    (diagnosis, None)
}

/// The index of the sequence to report: the first with both a flaw and a rule, or else with a flaw, or else with a
/// rule, or else the first of all. A relation among streams appears both end to end and across the streams, so the
/// sequence across is preferred if the flaw is clearer there.
fn most_informative(sequences: &[Sequence], diagnoses: &[Diagnosis]) -> Option<usize> {
    let of =
        |subject: Subject| sequences.iter().position(|sequence| sequence.subject.as_ref() == Some(&subject));
    if let Some((along, across)) = of(Subject::EndToEnd).zip(of(Subject::Across))
        && let Some(flaw) = &diagnoses[across].flaw
        && diagnoses[along].rule.is_none()
        && (diagnoses[across].ln_p < diagnoses[along].ln_p || matches!(flaw, Flaw::Step(_)))
    {
        return Some(across);
    }
    (0..diagnoses.len())
        .min_by_key(|&index| (diagnoses[index].flaw.is_none(), diagnoses[index].rule.is_none()))
}

/// Whether the generator's short period explains the overlaps. Streams that start at random points of a short cycle
/// overlap however well they are seeded.
fn is_due_to_the_period(stretch: &SharedStretch, rule: Option<&Rule>, evidence: &Evidence) -> bool {
    let (Some(Rule::Congruential(rule)), Some(streams)) = (rule, &evidence.streams) else { return false };
    let period = rule.period().filter(|_| rule.has_short_period() && rule.low_bits.is_none());
    let expected =
        period.map_or(0.0, |period| evidence.coverage.numbers as f64 * (streams.count - 1) as f64 / period);
    expected >= FEWEST_EXPECTED
        && stretch.stretches as f64 <= MOST_TIMES_EXPECTED * expected.max(1.0)
        && stretch.starts[0].abs_diff(stretch.starts[1]) > streams.count as u64
}

/// Whether `stretch` should be reported as the flaw, instead of the diagnosis `so_far`. Duplicated numbers make the
/// walks deviate and the distribution look uneven. A copy within a table may be intentional, so it is a flaw only if
/// it has caused such a deviation.
fn is_the_flaw(stretch: &SharedStretch, so_far: &Diagnosis) -> bool {
    let is_across_columns = so_far.shown_by.is_some_and(|by| !matches!(by.reading, Reading::Column(_)));
    match (stretch.sharing, &so_far.flaw) {
        (Sharing::BetweenStreams, _) => true,
        (Sharing::WithinSequence, Some(Flaw::Period(_) | Flaw::Step(_))) => false,
        (Sharing::WithinSequence, _) => true,
        (Sharing::WithinTable, None | Some(Flaw::Rule)) => false,
        (Sharing::WithinTable, Some(_)) => is_across_columns && so_far.rule.is_none(),
    }
}

/// The cause of the diagnosed flaw. A correlation in the sequence across the streams means that the streams are
/// related, unless the generator's own rule explains that correlation.
fn cause_of(diagnosis: &Diagnosis, subject: Option<&Subject>) -> Option<Cause> {
    let is_across =
        subject == Some(&Subject::Across) && !diagnosis.rule.as_ref().is_some_and(Rule::is_harmful);
    Some(match diagnosis.flaw.as_ref()?.cause() {
        Cause::Correlation | Cause::Periodic | Cause::ConstantStep if is_across => Cause::RelatedStreams,
        cause => cause,
    })
}

/// What must change to remove the flaw in `found`. `all` contains the diagnosis of every sequence.
fn cure_of(found: &Diagnosis, cause: Cause, evidence: &Evidence, all: &[Diagnosis]) -> Option<Cure> {
    let is_shader = evidence.streams.as_ref().is_some_and(|streams| streams.drawn.is_some());
    let has_sound_stream = || {
        let mut sequences = evidence.sequences.iter().zip(all);
        sequences.any(|(sequence, diagnosis)| {
            matches!(sequence.subject, Some(Subject::Stream(_))) && diagnosis.flaw.is_none()
        })
    };
    let is_seeding = match found.flaw.as_ref()? {
        Flaw::Shared
        | Flaw::Tie(_)
        | Flaw::SameDraw { .. }
        | Flaw::RuleOverStreams
        | Flaw::RelatedThreads => true,
        Flaw::RepeatedThreads => return Some(evidence.launch.as_ref()?.clearest_repeats()?.cause.cure()),
        // A shader is seeded only once, so any repetition comes from its step function. The exception is a state that
        // never changes in some threads but not in all, which `init` could avoid.
        Flaw::Period(1) if is_shader => has_sound_stream(),
        // A period or a constant step in a file suggests that the program reseeds repeatedly, unless a rule explains
        // it.
        Flaw::Period(_) | Flaw::Step(_) => !is_shader && found.rule.is_none(),
        Flaw::RepeatedValues { repeats, .. } => !is_shader && repeats.is_sole_pattern,
        Flaw::Uneven { .. }
        | Flaw::UnevenBit { .. }
        | Flaw::BitChanges { .. }
        | Flaw::Walks { .. }
        | Flaw::Rule => false,
    };
    Some(if is_seeding || cause == Cause::RelatedStreams { Cure::Seeding } else { Cure::Generator })
}

fn doubts(evidence: &Evidence, diagnoses: &[Diagnosis], excuses: &[Option<Doubt>]) -> Vec<PlacedDoubt> {
    // If the streams were pooled, their distribution is judged better from all of them together, so doubts about the
    // distribution of a single stream are dropped.
    let are_pooled = evidence.streams.as_ref().is_some_and(StreamSummary::are_pooled);
    let is_settled = |placed: &&PlacedDoubt| {
        are_pooled
            && matches!((&placed.subject, &placed.doubt), (Some(Subject::Stream(_)), Doubt::UnclearLaw(_)))
    };
    let of_sequences = evidence.sequences.iter().zip(diagnoses).zip(excuses).filter_map(
        |((sequence, diagnosis), excuse)| {
            let unknown_period =
                || diagnosis.rule.as_ref()?.has_unknown_period().then_some(Doubt::UnknownPeriod);
            let doubt = excuse.clone().or_else(unknown_period)?;
            Some(PlacedDoubt { doubt, subject: sequence.subject.clone(), part: sequence.description.part })
        },
    );
    evidence.doubts.iter().filter(|placed| !is_settled(placed)).cloned().chain(of_sequences).collect()
}

/// `None` if no sequence could be judged.
pub(in crate::check) fn decide(evidence: &Evidence) -> Option<Decision> {
    let (diagnoses, excuses): (Vec<Diagnosis>, Vec<Option<Doubt>>) =
        evidence.sequences.iter().map(|sequence| diagnose_among_streams(sequence, evidence)).collect();
    let index = most_informative(&evidence.sequences, &diagnoses)?;
    let (sequence, mut doubts) = (&evidence.sequences[index], doubts(evidence, &diagnoses, &excuses));
    let of_all_counts = if excuses.iter().any(Option::is_some) { 0.0 } else { evidence.ln_p };
    let ln_p = diagnoses.iter().map(|diagnosis| diagnosis.ln_p).fold(of_all_counts, f64::min);
    let mut found = Diagnosis { ln_p, ..diagnoses[index].clone() };
    let mut shared = evidence.stretches.as_ref().and_then(|stretches| stretches.longest.clone());
    // The guards make the outcome independent of the order of these flaws, which `cases` checks.
    for joint in &evidence.joint_flaws {
        let is_more_specific =
            matches!(found.flaw, Some(Flaw::Tie(_) | Flaw::RuleOverStreams | Flaw::Step(_)));
        match joint {
            JointFlaw::Copies(stretch) => _ = shared.get_or_insert_with(|| *stretch.clone()),
            JointFlaw::Tie(tie) => found.overrule(Flaw::Tie(Box::new(tie.clone())), tie.ln_p),
            JointFlaw::SameDraw { flaw, ln_p } if !is_more_specific => found.overrule(flaw.clone(), *ln_p),
            JointFlaw::FavouredValue { flaw, ln_p } if found.flaw.is_none() => {
                found.overrule(flaw.clone(), *ln_p)
            }
            JointFlaw::SameDraw { .. } | JointFlaw::FavouredValue { .. } => {}
            JointFlaw::OddStream(odd) => doubts.insert(0, Doubt::OddStream(odd.clone()).about(None)),
        }
    }
    // If the streams are related, name the generator that was identified in any one of them.
    if found.rule.is_none() && cause_of(&found, sequence.subject.as_ref()) == Some(Cause::RelatedStreams) {
        found.rule =
            diagnoses.iter().find_map(|diagnosis| diagnosis.rule.clone()).filter(|rule| match rule {
                Rule::Lagged(_) => true,
                Rule::Congruential(rule) => rule.states().is_some(),
            });
    }
    let is_copied =
        |doubts: &[PlacedDoubt]| doubts.iter().any(|placed| placed.doubt.reason() == Reason::CopiedColumns);
    if let Some(stretch) =
        shared.as_ref().filter(|stretch| !is_due_to_the_period(stretch, found.rule.as_ref(), evidence))
    {
        if is_the_flaw(stretch, &found) {
            found.overrule(stretch.period().map_or(Flaw::Shared, Flaw::Period), stretch.ln_p);
        } else if stretch.sharing == Sharing::WithinTable && !is_copied(&doubts) {
            let part = stretch.origins[1].part.unwrap_or(1);
            doubts.insert(
                0,
                PlacedDoubt { doubt: Doubt::Copy(Box::new(stretch.clone())), subject: None, part },
            );
        }
    }
    if let Some(launch) = &evidence.launch {
        launch::weigh(&mut found, sequence.subject == Some(Subject::Across), launch);
    }
    if let Some(index) = doubts.iter().position(|placed| matches!(placed.doubt, Doubt::OtherFormat(_))) {
        // The wrong format would explain anything that was found.
        (found, doubts) = (Diagnosis::default(), vec![doubts.swap_remove(index)]);
    }
    // A flaw of one thread's later numbers is not one of the sequence that the report describes.
    let is_of_later_numbers = found.flaw.is_some()
        && evidence.launch.as_ref().is_some_and(|launch| launch.later_flaw == found.flaw);
    let cause = cause_of(&found, sequence.subject.as_ref().filter(|_| !is_of_later_numbers));
    Some(Decision {
        verdict: match (&found.flaw, &doubts[..]) {
            (Some(_), _) => Verdict::Biased,
            (None, []) => Verdict::NoBiasFound,
            (None, _) => Verdict::Inconclusive,
        },
        cause: cause.or(is_copied(&doubts).then_some(Cause::SharedNumbers)),
        cure: cause.and_then(|cause| cure_of(&found, cause, evidence, &diagnoses)),
        flaw: found.flaw,
        rule: found.rule,
        shared,
        sequence: index,
        shown_by: found.shown_by,
        doubts,
        ln_p: found.ln_p,
    })
}
