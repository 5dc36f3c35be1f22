//! The types that stand for a rule of any family.

use super::{
    congruential::{Congruence, CongruentialFit, Period},
    lagged::{LaggedFit, NamedRule},
    repeated_values::RepeatedValues,
    repetition::Repetition,
};
use crate::{analysis::Prediction, generator::Generator};

/// What one family's search found. Several families may match the same numbers.
#[derive(Clone, Debug)]
pub(in crate::check) enum Match {
    Repetition(Repetition),
    RepeatedValues(RepeatedValues),
    Congruential(CongruentialFit),
    Lagged(LaggedFit),
}

/// The rule of the generator that made the numbers.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Rule {
    Lagged(NamedRule),
    Congruential(Congruence),
}

impl Match {
    /// Whether the first numbers of a long lagged register could match in this way, just because of how it was seeded.
    pub fn may_be_of_the_seeding(&self) -> bool {
        match self {
            Self::Congruential(_) => true,
            Self::Repetition(_) | Self::RepeatedValues(_) | Self::Lagged(_) => false,
        }
    }

    /// The generator whose leading bits the numbers are, if lagwalk can run it.
    pub fn generator(&self) -> Option<&Generator> {
        match self {
            Self::Lagged(fit) => fit.generator.as_ref(),
            Self::Repetition(_) | Self::RepeatedValues(_) | Self::Congruential(_) => None,
        }
    }

    /// `None` for a pattern that is no generator's rule.
    pub fn rule(&self) -> Option<Rule> {
        match self {
            Self::Repetition(_) | Self::RepeatedValues(_) => None,
            Self::Congruential(fit) => Some(Rule::Congruential(fit.congruence.clone())),
            Self::Lagged(fit) => Some(Rule::Lagged(fit.rule.clone())),
        }
    }
}

impl Rule {
    /// Whether a feasible simulation can be affected by it.
    pub fn is_harmful(&self) -> bool {
        match self {
            Self::Lagged(rule) => rule.is_harmful(),
            Self::Congruential(rule) => rule.is_harmful(),
        }
    }

    /// Whether it may be harmful for all that is known, because its period could not be worked out.
    pub fn has_unknown_period(&self) -> bool {
        match self {
            Self::Lagged(_) => false,
            Self::Congruential(rule) => rule.period == Period::Unknown && !rule.is_harmful(),
        }
    }

    /// The walks that show it soonest.
    pub fn prediction(&self) -> Option<Prediction> {
        match self {
            Self::Lagged(rule) => rule.prediction,
            Self::Congruential(rule) => rule.prediction(),
        }
    }
}
