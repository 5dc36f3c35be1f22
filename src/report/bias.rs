//! A flaw in words: what it is, in the user's own values, and what to do about it.

use super::{
    launch::MIX_THE_SEEDS,
    setting::Setting,
    streams::{SEED_EACH, SEED_THREADS},
    text,
};
use crate::{
    check::{Cause, Cure, Finding, Flaw, NamedRule, RepeatedThreads, Rule, SHORT_PERIOD_BITS, Sharing},
    input::{Meaning, Remedy, Support, ToCaller},
};

const REPLACE_IT: &str = "Do not use these numbers where a run of decisions can be as long as the lag: random walks, cluster \
    updates, waiting times. Another seed will not help. Change to ChaCha, PCG64 or xoshiro256++, and check your results with the new generator.";
const REPLACE_CONGRUENTIAL: &str = "Use at most a small part of the period, and no rare events of neighbouring numbers. Another \
    seed will not help. Change to ChaCha, PCG64 or xoshiro256++, and check your results with the new generator.";
const SEED_ONCE: &str = "Mend the seeding: seed once, at the start, and not in a loop or from the clock. When a run is resumed, \
    restore the generator's state and not its seed. If none of that happened, its period is this short.";
const SEED_WITHOUT_THE_CLOCK: &str = "Mend the seeding. Reseeding from a clock before each draw does this, because the same number \
    comes until the clock ticks. Seed once, at the start. If you do, check that no number is written twice.";
/// One length is quoted as evidence if its count is off by so many standard deviations.
const QUOTED_DEVIATIONS: f64 = 3.0;
/// Two shares get at most so many decimals to tell them apart.
const MOST_DECIMALS: usize = 12;

/// In per cent, with one decimal, or with enough to show two digits of each and of their difference.
fn percentages(found: f64, expected: f64) -> [String; 2] {
    let least = [found, expected, (found - expected).abs() * 10.0]
        .into_iter()
        .filter(|&share| share > 0.0)
        .fold(1.0, f64::min);
    let decimals = ((-1.0 - least.log10().floor()).max(1.0) as usize).min(MOST_DECIMALS);
    [found, expected].map(|share| format!("{:.decimals$}%", 100.0 * share))
}

/// `from` is the first number of a part of the range, and `to` the first beyond it.
fn values_come_up(meaning: &Meaning, from: u128, to: u128) -> String {
    let value = |number: u128| meaning.value(number).map_or(String::new(), |value| format!("{value:.5}"));
    match meaning.support {
        Support::Interval { .. } => format!("values from {} to {} come up", value(from), value(to)),
        _ if to <= from + 1 => format!("{} comes up", value(from)),
        _ => format!("values from {} to {} come up", value(from), value(to - 1)),
    }
}

/// Bits are those of the numbers, which differ from those of the values where these are shifted or stretched.
fn bit_name(meaning: &Meaning, bit: u32) -> String {
    let (shift, of) = match meaning.support {
        Support::Integers { least: 0, step, .. } if step.count_ones() == 1 => (step.ilog2(), String::new()),
        Support::Integers { is_signed_word: false, least, step: 1 } => (0, format!(" of (value − {least})")),
        Support::Integers { is_signed_word: false, least, step } => {
            (0, format!(" of (value − {least})/{step}"))
        }
        _ => (0, String::new()),
    };
    match bit + shift {
        0 => format!("the lowest bit{of}"),
        bit => format!("bit {bit}{of}, counted from the lowest as 0,"),
    }
}

impl NamedRule {
    pub(super) fn lags_in_words(&self) -> String {
        self.lags.iter().map(usize::to_string).collect::<Vec<String>>().join(", ")
    }
}

impl Finding {
    /// What follows "The numbers are biased:".
    pub(super) fn flaw_in_words(&self, flaw: &Flaw) -> String {
        match (flaw, &self.decision.rule) {
            (Flaw::Shared, _) => self.shared_stretch().map_or(String::new(), ToString::to_string),
            (Flaw::RepeatedThreads, _) => {
                self.repeated_threads().map_or(String::new(), RepeatedThreads::in_words)
            }
            (Flaw::RelatedThreads, _) => self
                .launch
                .as_ref()
                .map_or(String::new(), |launch| launch.relations[0].in_words(launch.threads.draws)),
            (Flaw::Tie(tie), _) => format!("{} are tied to each other", tie.streams_in_words()),
            (Flaw::SameDraw { place, value, streams }, _) => {
                format!("{streams} streams have the same value, {value}, as their number {}", place + 1)
            }
            _ if self.cause() == Some(Cause::RelatedStreams) && !matches!(flaw, Flaw::Step(_)) => {
                "the streams depend on each other".to_owned()
            }
            (Flaw::Period(1), _) => "they are all the same".to_owned(),
            (Flaw::Period(period), _) => format!("they repeat after {period}"),
            (Flaw::Step(step), _) => {
                format!("successive numbers differ by a constant step, {step:.4e} of their range")
            }
            (Flaw::Uneven { .. } | Flaw::UnevenBit { .. }, _) => "they are not uniform".to_owned(),
            (Flaw::RepeatedValues { .. }, _) => "they repeat an earlier number too often".to_owned(),
            (Flaw::BitChanges { .. }, _) => "one of their bits depends on the number before".to_owned(),
            (_, Some(Rule::Lagged(rule))) => {
                format!("they obey a rule with the lags ({})", rule.lags_in_words())
            }
            (_, Some(Rule::Congruential(rule))) if rule.is_harmful() => {
                format!("they come from {}", rule.in_a_phrase())
            }
            (_, Some(Rule::Congruential(rule))) => {
                format!(
                    "they are correlated. They come from {}, but that does not explain it",
                    rule.in_a_phrase()
                )
            }
            (_, None) => "they are correlated, but no lagged or congruential rule was confirmed".to_owned(),
        }
    }

    /// A label and its text.
    pub(super) fn evidence(&self, flaw: &Flaw) -> Option<(&'static str, String)> {
        let meaning = self
            .sequence
            .read_as
            .claim
            .meaning(self.decision.shown_by.map_or(0, |shown_by| shown_by.reading.column()));
        let how_often = |what: String, found: f64, expected: f64| {
            let [found, expected] = percentages(found, expected);
            ("Cause", format!("{what} {found} of the time, not {expected}"))
        };
        Some(match *flaw {
            Flaw::Period(_)
            | Flaw::Step(_)
            | Flaw::SameDraw { .. }
            | Flaw::RepeatedThreads
            | Flaw::RelatedThreads => return None,
            Flaw::Shared => ("Shared", self.shared_stretch()?.others_in_words()?),
            Flaw::Tie(ref tie) => {
                ("Tie", format!("{}; it {}", tie.formula(), text::held(tie.held, tie.checked)))
            }
            Flaw::RuleOverStreams => ("Cause", "the rule goes on from each stream into the next".to_owned()),
            Flaw::Rule if self.congruence().is_some_and(|rule| rule.shows_within_any_long_period) => (
                "Cause",
                format!(
                    "walks show it within 2^{SHORT_PERIOD_BITS} numbers, unless its period is even shorter"
                ),
            ),
            Flaw::Rule if self.congruence().is_some_and(|rule| rule.prediction().is_none()) => (
                "Cause",
                format!("a period of up to 2^{SHORT_PERIOD_BITS} is one that a simulation can use up"),
            ),
            Flaw::Rule => {
                ("Walks", "are too few to show it yet, so the verdict rests on the rule".to_owned())
            }
            Flaw::Walks { algorithm, nu, length, count, expected } => {
                let what =
                    match (count as f64 - expected).abs() > QUOTED_DEVIATIONS * expected.max(1.0).sqrt() {
                        true => format!("{count} had length {length}, where {expected:.1} were expected"),
                        false => "their lengths do not follow the ideal law".to_owned(),
                    };
                ("Walks", format!("show it: {what} (Algorithm {algorithm}, μ = {:.4})", 1.0 - nu))
            }
            Flaw::RepeatedValues { repeats, .. } => {
                let earlier = if repeats.lag == 1 {
                    "before it".to_owned()
                } else {
                    format!("{} places before it", repeats.lag)
                };
                how_often(format!("a number equals the one {earlier}"), repeats.found, repeats.expected)
            }
            Flaw::Uneven { ref part, found, expected } => {
                how_often(values_come_up(meaning, part.start, part.end), found, expected)
            }
            Flaw::UnevenBit { bit: Some(bit), found: stuck @ (0.0 | 1.0), .. } => {
                ("Cause", format!("{} is always {stuck}", bit_name(meaning, bit)))
            }
            Flaw::UnevenBit { bit, found, expected } => {
                let bit = bit.map_or("a bit".to_owned(), |bit| bit_name(meaning, bit));
                how_often(format!("{bit} is 1"), found, expected)
            }
            Flaw::BitChanges { bit, found, expected } => how_often(
                format!("from one number to the next, {} changes", bit_name(meaning, bit)),
                found,
                expected,
            ),
        })
    }

    pub(super) fn advice(&self, flaw: &Flaw) -> String {
        if let Some(cure) = self.advice_for_seeding(flaw) {
            return cure.to_owned()
                + if self.decision.rule.as_ref().is_some_and(Rule::is_harmful) {
                    " Apart from that, the generator's own rule does harm too."
                } else {
                    ""
                };
        }
        if let Some(element) = self.sequence.read_as.layout.looks_like {
            let remedy = ToCaller(Remedy::for_reading(element), self.caller);
            return format!(
                "The bytes look like {element}. If that is what they are, {remedy}. Otherwise: {}",
                self.advice_for_draws(flaw)
            );
        }
        let is_one_of_several = !self.sequence.read_as.claim.is_joint() && self.decision.rule.is_none();
        let column = ToCaller(Setting::Column, self.caller);
        let other = is_one_of_several
            .then(|| format!("If that column holds no draws, name one that does with {column}. "));
        other.unwrap_or_default() + &self.advice_for_draws(flaw)
    }

    fn advice_for_seeding(&self, flaw: &Flaw) -> Option<&'static str> {
        let is_one_sequence =
            self.shared_stretch().is_some_and(|shared| shared.sharing == Sharing::WithinSequence);
        match self.cause()? {
            _ if *flaw == Flaw::RepeatedThreads => Some(self.repeated_threads()?.cause.advice()),
            _ if *flaw == Flaw::RelatedThreads => Some(MIX_THE_SEEDS),
            Cause::Correlation if self.cure() == Some(Cure::Seeding) => Some(SEED_WITHOUT_THE_CLOCK),
            Cause::SharedNumbers if is_one_sequence && *flaw == Flaw::Shared => Some(SEED_ONCE),
            Cause::SharedNumbers | Cause::RelatedStreams if self.drawn().is_some() => Some(SEED_THREADS),
            Cause::SharedNumbers | Cause::RelatedStreams => Some(SEED_EACH),
            _ => None,
        }
    }

    fn advice_for_draws(&self, flaw: &Flaw) -> String {
        let is_low_bits = self.decision.shown_by.is_some_and(|shown_by| shown_by.is_low_bits);
        match (flaw, &self.decision.rule) {
            (Flaw::Period(_), _) if self.drawn().is_some() => {
                "See that `next` changes the state, and that `init` never gives one that stays as it is, such as zero for xorshift."
            }
            (Flaw::Step(_), _) if self.drawn().is_some() => "Put the state through a good hash before `next` returns it.",
            (Flaw::Uneven { .. } | Flaw::UnevenBit { .. }, _) if self.drawn().is_some() => {
                "`next` must fill all 32 bits evenly, or all of [0, 1). Hash in integers, and convert last, as by f32(x >> 8u) / 16777216.0."
            }
            (Flaw::Period(_), _) => "Check the generator's period, and that it is seeded once and not for each number.",
            (Flaw::Step(_), _) => {
                "This is what the first outputs of consecutive seeds give. Seed once, and draw every number from that one generator."
            }
            (Flaw::Uneven { .. } | Flaw::UnevenBit { .. }, _) => {
                let ranks = ToCaller(Setting::Ranks, self.caller);
                return format!("Check how they are made. If they are not meant to be uniform, {ranks} judges their order alone.");
            }
            (_, Some(Rule::Lagged(_))) => REPLACE_IT,
            (_, Some(Rule::Congruential(rule))) if rule.is_harmful() => REPLACE_CONGRUENTIAL,
            (_, Some(Rule::Congruential(_))) if self.sequence.read_as.claim.samples.len() > 1 => {
                let streams = ToCaller(Setting::Streams, self.caller);
                return format!("If the rows or the columns have seeds of their own, suspect the seeding, and judge them with {streams}.");
            }
            _ if is_low_bits => "Take no remainders of these numbers, and no single bits. Better, change the generator.",
            _ => "Check that they are raw draws, in the order drawn and not repeated. If so, change the generator.",
        }
        .to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_get_the_digits_that_tell_them_apart() {
        assert_eq!(percentages(0.158, 1.0 / 6.0), ["15.8%", "16.7%"]);
        assert_eq!(percentages(0.500_21, 0.5), ["50.02%", "50.00%"]);
        assert_eq!(percentages(0.0, 1.0 / 256.0), ["0.00%", "0.39%"]);
    }
}
