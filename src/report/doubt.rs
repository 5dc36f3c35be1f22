//! Why a finding is inconclusive, and what settles it, in words.

use std::fmt;

use super::setting::Setting;
use crate::{
    check::Doubt,
    input::{Caller, Remedy, ToCaller, Unjudged, Value},
};

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooFew(needed) => write!(f, "a verdict needs at least {needed} numbers"),
            Self::TooFewValues => {
                write!(f, "too many of these numbers are the same, or missing, for so few to show a rule")
            }
            Self::Unjudged(Unjudged::Copy(copy, original)) => {
                write!(f, "{copy} holds the same numbers as {original}")
            }
            Self::Unjudged(Unjudged::Pattern(column, pattern)) => {
                write!(f, "{column} {pattern}, so it is a label or a failed generator, and was not judged")
            }
            Self::UnclearLaw(column) => {
                let values = column
                    .as_ref()
                    .map_or("these numbers".to_owned(), |column| format!("the numbers of {column}"));
                write!(
                    f,
                    "no correlation was found, but {values} are not uniform, and nothing shows whether they are meant to be"
                )
            }
            Self::OtherFormat(element) => {
                write!(f, "the bytes look like {element}, and not like the format that was stated")
            }
            Self::Shuffles => write!(
                f,
                "these are shuffles, or draws without replacement. No correlation was found in their order, but lagwalk does not test whether all orders are equally likely"
            ),
            Self::OddStream(odd) => {
                let [own, others] = [odd.own, odd.others].map(|spread| {
                    let [least, mean, most] = [spread.least, spread.mean, spread.most]
                        .map(|value| Value::of_float(value).unwrap_or(Value::Hole));
                    format!("from {least:.4} to {most:.4} with a mean of {mean:.4}")
                });
                write!(
                    f,
                    "{} is distributed differently from the other uniform streams. Its values run {own}, and theirs {others}",
                    odd.name
                )
            }
            Self::Interrupted => {
                write!(f, "it was interrupted before it was complete")
            }
            Self::RelatedOrUnequal => write!(
                f,
                "the numbers are correlated. The streams may be related, or their distributions may differ, and they are too short to tell which"
            ),
            Self::Copy(stretch) => stretch.fmt(f),
            Self::UnknownPeriod => {
                write!(f, "the numbers obey a congruential relation, whose period could not be worked out")
            }
            Self::NoSample(what) => write!(f, "{what}, and was not judged"),
            Self::TableCut(cells) => write!(f, "only the first {cells} cells of the first table were read"),
            Self::MoreParts => {
                write!(f, "the file has too many arrays of different kinds, and the later ones were not read")
            }
        }
    }
}

impl Doubt {
    pub(super) fn advice(&self, caller: Caller) -> Option<String> {
        let [column, ranks, uniform, streams] =
            [Setting::Column, Setting::Ranks, Setting::Uniform, Setting::Streams]
                .map(|setting| ToCaller(setting, caller));
        Some(match self {
            Self::TooFew(_) | Self::Interrupted => return None,
            Self::TooFewValues => "Give more numbers, or the generator's raw ones.".to_owned(),
            Self::Unjudged(Unjudged::Copy(..)) | Self::Copy(_) => format!(
                "If the columns or the rows are meant to be independent, they are not: give each its own seed, and judge \
                 them with {streams}. If the copy is meant, judge one column with {column}."
            ),
            Self::UnknownPeriod => {
                "Give the generator's raw numbers, with all their digits, with no gaps, and before any remainder is taken.".to_owned()
            }
            Self::NoSample(_) => "Leave it out, or give its numbers as they were drawn.".to_owned(),
            Self::TableCut(_) => "Save each stream in a file of its own.".to_owned(),
            Self::Unjudged(Unjudged::Pattern(..)) => {
                format!("Name the column to judge with {column}, or remove the label.")
            }
            Self::UnclearLaw(_) => {
                format!("Say with {uniform} that they are, or with {ranks} that only their order matters.")
            }
            Self::OtherFormat(element) => format!(
                "If that is what they are, {}. If the stated format is right, say with {uniform} that the numbers are meant to be \
                 uniform, or with {ranks} that only their order matters.",
                ToCaller(Remedy::for_reading(*element), caller)
            ),
            Self::Shuffles => "Test the raw numbers of the generator that does the shuffling.".to_owned(),
            Self::OddStream(_) => format!(
                "If all streams are meant to have one distribution, check how that stream is made. If they are meant to differ, \
                 say so with {ranks}, or test each stream alone."
            ),
            Self::RelatedOrUnequal => "Give more numbers of each stream, or the uniform numbers that these were made from.".to_owned(),
            Self::MoreParts => "Save the arrays of each kind in a file of their own.".to_owned(),
        })
    }
}
