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
    /// Each number is the previous one plus this fraction of the range.
    Step(f64),
    /// Too many numbers equal an earlier one. If the walks deviate too, `resonance` is the walk length that deviates
    /// most.
    RepeatedValues { repeats: RepeatedValues, resonance: Option<usize> },
    /// The proportion of the numbers in `part` of the range is `found`, but should be `expected`.
    Uneven { part: Range<u128>, found: f64, expected: f64 },
    /// `bit` is 1 too often or too seldom. `None` means that this is true of all bits counted together.
    UnevenBit { bit: Option<u32>, found: f64, expected: f64 },
    /// This bit differs from one number to the next too often or too seldom.
    BitChanges { bit: u32, found: f64, expected: f64 },
    /// The walk lengths are not geometrically distributed. The fields describe the length that deviates most, at the
    /// μ that deviates most.
    Walks { algorithm: Algorithm, nu: f64, length: usize, count: u64, expected: f64 },
    /// The numbers obey a harmful rule, although they give too few walks for its effect to be detected.
    Rule,
    /// A stretch of numbers occurs twice. The stretch itself is in `Decision::shared`.
    Shared,
    /// Neighbouring streams obey a linear relation.
    Tie(Box<Tie>),
    /// Too many streams, `streams` in all, have `value` at the same position `place`, counted from 0.
    SameDraw { place: usize, value: Value, streams: usize },
    /// The streams are short, and a congruential relation links the end of each stream to the start of the next.
    RuleOverStreams,
    /// Threads of a shader repeat each other. They are in `Launch::clearest_repeats`.
    RepeatedThreads,
    /// At some draws, the numbers of a shader's threads or seeds depend on each other. They are the first of `Launch::relations`.
    RelatedThreads,
}

/// The kind of fault that a [`Finding`](crate::Finding) reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// Numbers depend on earlier ones.
    Correlation,
    /// Some values occur too often, or some bit is 1 too often or too seldom.
    NonUniform,
    /// The numbers repeat after a while.
    Periodic,
    /// Each number is the one before it plus a constant.
    ConstantStep,
    /// The same stretch of numbers occurs in two places.
    SharedNumbers,
    /// The numbers of one stream follow from those of others.
    RelatedStreams,
}

/// What must change to remove the fault that a [`Finding`](crate::Finding) reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cure {
    /// Better seeds, or a better `init`, would remove the fault.
    Seeding,
    /// No seeding would remove the fault. It lies in the generator, or in how its output is converted to these
    /// numbers.
    Generator,
}

/// Writes the name used in the JSON: `seeding` or `generator`.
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
    /// The walk length that deviates most, if this flaw was detected in the walks.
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
            Self::Shared | Self::RepeatedThreads => Cause::SharedNumbers,
            Self::Tie(_) | Self::SameDraw { .. } | Self::RuleOverStreams | Self::RelatedThreads => {
                Cause::RelatedStreams
            }
            Self::Step(_) => Cause::ConstantStep,
            Self::RepeatedValues { .. } | Self::BitChanges { .. } | Self::Walks { .. } | Self::Rule => {
                Cause::Correlation
            }
        }
    }
}

/// Writes the name used in the JSON: `correlation`, `non-uniform`, `periodic`, `constant-step`, `shared-numbers` or
/// `related-streams`.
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
