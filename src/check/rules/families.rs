//! Enums that represent a match or a rule of any family.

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
    /// Whether this match could be an artefact of seeding: the first outputs of a long lagged generator may obey the
    /// rule of the generator that seeded it.
    pub fn may_be_of_the_seeding(&self) -> bool {
        match self {
            Self::Congruential(_) => true,
            Self::Repetition(_) | Self::RepeatedValues(_) | Self::Lagged(_) => false,
        }
    }

    /// The generator whose leading bits are the sample's numbers, if lagwalk can run that generator.
    pub fn generator(&self) -> Option<&Generator> {
        match self {
            Self::Lagged(fit) => fit.generator.as_ref(),
            Self::Repetition(_) | Self::RepeatedValues(_) | Self::Congruential(_) => None,
        }
    }

    /// `None` for a pattern, such as a period, that does not identify a generator.
    pub fn rule(&self) -> Option<Rule> {
        match self {
            Self::Repetition(_) | Self::RepeatedValues(_) => None,
            Self::Congruential(fit) => Some(Rule::Congruential(fit.congruence.clone())),
            Self::Lagged(fit) => Some(Rule::Lagged(fit.rule.clone())),
        }
    }
}

impl Rule {
    /// Whether this rule can bias a simulation of feasible size.
    pub fn is_harmful(&self) -> bool {
        match self {
            Self::Lagged(rule) => rule.is_harmful(),
            Self::Congruential(rule) => rule.is_harmful(),
        }
    }

    /// Whether the rule's period could not be determined, and the rule is not already known to be harmful. Such a
    /// rule may or may not be harmless.
    pub fn has_unknown_period(&self) -> bool {
        match self {
            Self::Lagged(_) => false,
            Self::Congruential(rule) => rule.period == Period::Unknown && !rule.is_harmful(),
        }
    }

    /// The walk settings that detect this rule soonest.
    pub fn prediction(&self) -> Option<Prediction> {
        match self {
            Self::Lagged(rule) => rule.prediction,
            Self::Congruential(rule) => rule.prediction(),
        }
    }
}
