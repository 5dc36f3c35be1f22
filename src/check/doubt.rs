//! What can keep numbers in which nothing was found from a clean verdict.

use std::fmt;

use crate::input::{ColumnName, Unjudged};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Doubt {
    Unjudged(Unjudged),
    /// A verdict takes so many numbers.
    TooFew(u64),
    /// There would be enough, if so many were not the same or missing.
    TooFewValues,
    /// With the column, if there are several.
    UnclearLaw(Option<ColumnName>),
    /// The arrays after this one were not read.
    MoreParts,
}

/// Why a [`Finding`](crate::Finding) is inconclusive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The numbers are too few to show a lag of 31.
    TooFewNumbers,
    /// Too many of them are the same, or missing.
    TooFewValues,
    /// A column or an array may be a sample, and was not judged.
    Unjudged,
    /// One column holds the numbers of another.
    CopiedColumns,
    /// The numbers are not uniform, and nothing shows whether they are meant to be.
    UnclearDistribution,
}

impl Doubt {
    pub(super) fn reason(&self) -> Reason {
        match self {
            Self::TooFew(_) => Reason::TooFewNumbers,
            Self::TooFewValues => Reason::TooFewValues,
            Self::Unjudged(Unjudged::Copy(..)) => Reason::CopiedColumns,
            Self::Unjudged(_) | Self::MoreParts => Reason::Unjudged,
            Self::UnclearLaw(_) => Reason::UnclearDistribution,
        }
    }
}

/// As in the JSON, such as `too-few-numbers`.
impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::TooFewNumbers => "too-few-numbers",
            Self::TooFewValues => "too-few-values",
            Self::Unjudged => "unjudged",
            Self::CopiedColumns => "copied-columns",
            Self::UnclearDistribution => "unclear-distribution",
        })
    }
}
