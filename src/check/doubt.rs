//! The reasons for which a verdict can be inconclusive, although no flaw was found.

use std::fmt;

use super::{repeats::SharedStretch, streams::odd_stream::OddStream, subject::Subject};
use crate::input::{ColumnName, Element, NoSample, Unjudged};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Doubt {
    Unjudged(Unjudged),
    /// A verdict needs this number of values.
    TooFew(u64),
    /// There would be enough values, but too many of them are equal or missing.
    TooFewValues,
    /// The numbers are not uniform, and may or may not be meant to be. It names the column if there are several.
    UnclearLaw(Option<ColumnName>),
    /// The bytes were read in the format that the user stated, but they look like this element, and one of the two is a float.
    OtherFormat(Element),
    /// The streams, or the draws across them, are drawn without replacement.
    Shuffles,
    OddStream(OddStream),
    /// An interrupt kept some streams, or some tests of them all, from being run.
    Interrupted,
    /// Very short streams show a correlation that unequal distributions would give too.
    RelatedOrUnequal,
    /// The arrays after this one were not read.
    MoreParts,
    /// One row or column of a table repeats another.
    Copy(Box<SharedStretch>),
    /// A congruential relation holds, and it is not known whether its period is long enough.
    UnknownPeriod,
    /// A stream holds something other than draws.
    NoSample(NoSample),
    /// Only this number of cells were read from a table of streams.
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
    /// The numbers are too few to show a lag of 31.
    TooFewNumbers,
    /// Too many of them are the same, or missing.
    TooFewValues,
    /// A column or an array may be a sample, and was not judged.
    Unjudged,
    /// One column or row holds the numbers of another.
    CopiedColumns,
    /// The numbers are not uniform, and nothing shows whether they are meant to be.
    UnclearDistribution,
    /// The numbers obey a congruential relation whose period could not be worked out.
    UnknownPeriod,
    /// The streams claim to be uniform, but one has another range or distribution than the others.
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

/// As in the JSON, such as `too-few-numbers`.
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
