//! What can be wrong with numbers.

use std::{fmt, ops::Range};

use super::{
    rules::{RepeatedValues, Repetition},
    streams::ties::Tie,
};
use crate::{experiment::Algorithm, input::Value};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Flaw {
    /// The numbers repeat with this period. Constant numbers have the period 1.
    Period(usize),
    /// Each number is the one before it plus this share of the range.
    Step(f64),
    /// Too many numbers equal an earlier one. If the walks deviate too, `resonance` is the length that deviates most.
    RepeatedValues { repeats: RepeatedValues, resonance: Option<usize> },
    /// One part of the range holds the share `found` of the numbers, and should hold the share `expected`.
    Uneven { part: Range<u128>, found: f64, expected: f64 },
    /// This bit is 1 too often or too seldom. With no bit given, that holds for all bits together.
    UnevenBit { bit: Option<u32>, found: f64, expected: f64 },
    /// This bit differs from one number to the next too often or too seldom.
    BitChanges { bit: u32, found: f64, expected: f64 },
    /// The lengths of the walks are not geometric. This is the length that deviates most, at the μ that deviates most.
    Walks { algorithm: Algorithm, nu: f64, length: usize, count: u64, expected: f64 },
    /// The numbers obey a harmful rule, although their own walks are too few to show its effect.
    Rule,
    /// A stretch of numbers stands in two places. The finding holds that stretch.
    Shared,
    /// Neighbouring streams obey a relation.
    Tie(Box<Tie>),
    /// This number of streams have this value at the same place, counted from 0.
    SameDraw { place: usize, value: Value, streams: usize },
    /// The streams are short, and a congruential relation reaches from the end of each one into the next.
    RuleOverStreams,
}

/// The kind of fault that a [`Finding`](crate::Finding) shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// Numbers depend on earlier ones.
    Correlation,
    /// Some values, or the ones of some bit, come too often.
    NonUniform,
    /// The numbers repeat after a while.
    Periodic,
    /// Each number is the one before it plus a constant.
    ConstantStep,
    /// The same numbers stand in two places.
    SharedNumbers,
    /// The numbers of one stream follow from those of others.
    RelatedStreams,
}

/// What must change to remove the fault that a [`Finding`](crate::Finding) shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cure {
    /// Better seeds, or a better `init`, would remove it.
    Seeding,
    /// No seeding would remove it. The generator is at fault, or the way in which its output becomes these numbers.
    Generator,
}

/// As in the JSON: `seeding` or `generator`.
impl fmt::Display for Cure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Seeding => "seeding",
            Self::Generator => "generator",
        })
    }
}

impl From<Repetition> for Flaw {
    fn from(repetition: Repetition) -> Self {
        match repetition {
            Repetition::Period(period) => Self::Period(period),
            Repetition::Step(step) => Self::Step(step),
        }
    }
}

impl Flaw {
    /// The length at which the walks deviate most, if they show this flaw.
    pub(crate) fn resonance(&self) -> Option<usize> {
        match *self {
            Self::Walks { length, .. } => Some(length),
            Self::RepeatedValues { resonance, .. } => resonance,
            _ => None,
        }
    }

    pub(super) fn cause(&self) -> Cause {
        match self {
            Self::Period(1) | Self::Uneven { .. } | Self::UnevenBit { .. } => Cause::NonUniform,
            Self::Period(_) => Cause::Periodic,
            Self::Shared => Cause::SharedNumbers,
            Self::Tie(_) | Self::SameDraw { .. } | Self::RuleOverStreams => Cause::RelatedStreams,
            Self::Step(_) => Cause::ConstantStep,
            Self::RepeatedValues { .. } | Self::BitChanges { .. } | Self::Walks { .. } | Self::Rule => {
                Cause::Correlation
            }
        }
    }
}

/// As in the JSON: `correlation`, `non-uniform`, `periodic`, `constant-step`, `shared-numbers` or `related-streams`.
impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Correlation => "correlation",
            Self::NonUniform => "non-uniform",
            Self::Periodic => "periodic",
            Self::ConstantStep => "constant-step",
            Self::SharedNumbers => "shared-numbers",
            Self::RelatedStreams => "related-streams",
        })
    }
}
