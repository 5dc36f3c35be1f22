//! The reasons for which a verdict can be inconclusive, although no flaw was found.

use std::fmt;

use super::{repeats::SharedStretch, streams::odd_stream::OddStream, subject::Subject};
use crate::input::{ColumnName, Element, NoSample, Unjudged};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Doubt {
    Unjudged(Unjudged),
    /// There are too few values. The field is the number that a verdict needs.
    TooFew(u64),
    /// There would be enough values, but too many of them are equal or missing.
    TooFewValues,
    /// The numbers are not uniform, and it is unclear whether they are meant to be. The column is named if there are
    /// several.
    UnclearLaw(Option<ColumnName>),
    /// The bytes were read in the format that the user stated, but they look like this element type instead. One of
    /// the two types is a float.
    OtherFormat(Element),
    /// The streams, or the draws across them, are drawn without replacement.
    Shuffles,
    OddStream(OddStream),
    /// An interrupt kept some streams, or some tests of them all, from being run.
    Interrupted,
    /// Very short streams show a correlation that unequal distributions would give too.
    RelatedOrUnequal,
    /// The file has more arrays, which were not read.
    MoreParts,
    /// One row or column of a table repeats another.
    Copy(Box<SharedStretch>),
    /// A congruential relation holds, and it is not known whether its period is long enough.
    UnknownPeriod,
    /// A stream contains something other than random draws.
    NoSample(NoSample),
    /// A table of streams was read only in part. The field is the number of cells that were read.
    TableCut(usize),
}

/// A doubt, and the numbers that it is about.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PlacedDoubt {
    pub doubt: Doubt,
    /// `None` for the input as a whole.
    pub subject: Option<Subject>,
    /// The array within the file, counted from 1.
    pub part: usize,
}

/// Why a [`Finding`](crate::Finding) is inconclusive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// There are too few numbers to detect a rule with a lag of 31.
    TooFewNumbers,
    /// Too many of the numbers are equal or missing.
    TooFewValues,
    /// A column or an array may contain random draws, but was not judged.
    Unjudged,
    /// One column or row is a copy of another, in whole or in part.
    CopiedColumns,
    /// The numbers are not uniform, and it is unclear whether they are meant to be.
    UnclearDistribution,
    /// The numbers obey a congruential relation whose period could not be worked out.
    UnknownPeriod,
    /// The streams are meant to be uniform, but one differs from the others in its range or distribution.
    UnequalStreams,
}

impl Doubt {
    pub(super) fn about(self, subject: Option<Subject>) -> PlacedDoubt {
        PlacedDoubt { doubt: self, subject, part: 1 }
    }

    pub(crate) fn reason(&self) -> Reason {
        match self {
            Self::TooFew(_) => Reason::TooFewNumbers,
            Self::TooFewValues => Reason::TooFewValues,
            Self::Unjudged(Unjudged::Copy(..)) | Self::Copy(_) => Reason::CopiedColumns,
            Self::UnknownPeriod => Reason::UnknownPeriod,
            Self::OddStream(_) => Reason::UnequalStreams,
            Self::Unjudged(_)
            | Self::MoreParts
            | Self::Interrupted
            | Self::NoSample(_)
            | Self::TableCut(_) => Reason::Unjudged,
            Self::UnclearLaw(_) | Self::Shuffles | Self::RelatedOrUnequal | Self::OtherFormat(_) => {
                Reason::UnclearDistribution
            }
        }
    }
}

/// Writes the name used in the JSON, such as `too-few-numbers`.
impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::TooFewNumbers => "too-few-numbers",
            Self::TooFewValues => "too-few-values",
            Self::Unjudged => "unjudged",
            Self::CopiedColumns => "copied-columns",
            Self::UnclearDistribution => "unclear-distribution",
            Self::UnknownPeriod => "unknown-period",
            Self::UnequalStreams => "unequal-streams",
        })
    }
}
