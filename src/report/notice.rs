//! What a check assumed or left out, in words.

use std::fmt;

use super::setting::{Setting, bits_or_range};
use crate::{
    check::{Finding, Reason},
    input::{ColumnName, NoSample, Notice, Pattern, Remedy, ToCaller, quoted},
};

impl fmt::Display for ColumnName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self(index, name) if name.is_empty() => write!(f, "column {}", index + 1),
            Self(index, name) => write!(f, "column {} ({})", index + 1, quoted(name)),
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Constant => "is constant",
            Self::Cycle => "goes round a short cycle",
            Self::Runs => "holds one value for each group of rows",
            Self::Smooth => "follows a smooth curve",
        })
    }
}

impl fmt::Display for NoSample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Text => "holds text",
            Self::Empty => "is empty",
            Self::Counter => "is an index or a time",
            Self::Label(pattern) => return pattern.fmt(f),
            Self::Function => "is a function of other columns",
            Self::Frequencies => "is a table of frequencies",
            Self::Sorted => "is sorted",
            Self::Short => "is too short to be a sample",
        })
    }
}

impl fmt::Display for ToCaller<&Notice> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spelt = |setting: Setting| ToCaller(setting, self.1);
        match self.0 {
            Notice::Format(format) => {
                write!(f, "the numbers are read with {}", spelt(Setting::Format(Some(*format))))
            }
            Notice::LooksLike(element) => {
                write!(f, "the numbers were read as stated, but they look like {element}; if they are, ")?;
                ToCaller(Remedy::for_reading(*element), self.1).fmt(f)
            }
            Notice::LooksLikeTable(columns) => write!(
                f,
                "the words were read as one sequence, but they differ like {columns} columns of a table; if they are one, {}",
                ToCaller(Remedy::ChooseColumn, self.1)
            ),
            Notice::Header(first, last) if first == last => {
                write!(f, "line {first} is a header, and was left out")
            }
            Notice::Header(first, last) => {
                write!(f, "lines {first} to {last} are a header, and were left out")
            }
            Notice::HeaderAgain => {
                write!(f, "the header comes again further down, and was left out there too")
            }
            Notice::Footer(line) => write!(f, "the remarks from line {line} on were left out"),
            Notice::SpareBytes(count) => {
                write!(f, "the last {count} bytes make no whole number and were left out")
            }
            Notice::HeaderBytes(count) => {
                write!(f, "the first {count} bytes are a header, and were left out")
            }
            Notice::HeaderRecords => {
                write!(f, "short Fortran records that are unlike the others were left out as headers")
            }
            Notice::RecordMargins(count) => {
                write!(
                    f,
                    "{count} bytes at the ends of each Fortran record are a count, a seed or an index, and were left out"
                )
            }
            Notice::OtherHasThatName([chosen, named]) => {
                write!(f, "columns count from 1, so {chosen} was judged, and not {named}")
            }
            Notice::TextArray => write!(f, "an array that holds no numbers was left out"),
            Notice::SeriesCut { series, kept } => write!(
                f,
                "the array holds {series} series one after the other, and only the first {kept} numbers of each \
                 were read; save a series alone to have all of it judged"
            ),
            Notice::LeftOut(column, what) => write!(f, "{column} {what}, and was left out"),
            Notice::PartLeftOut(part, what) => write!(f, "array {part} {what}, and was left out"),
            Notice::MoreLeftOut(count) => write!(f, "{count} more columns are no samples, and were left out"),
            Notice::NarrowWords(bits) => {
                write!(
                    f,
                    "the numbers are below 2^{bits}, and are read with {}",
                    spelt(Setting::Bits(Some(*bits)))
                )
            }
            Notice::CountedFromOne(last) => {
                write!(f, "the numbers run from 1 to {last}, and are read less 1")
            }
            Notice::RangeOfFloats => {
                write!(f, "{} does not apply to floats, and was not used", bits_or_range(self.1))
            }
            Notice::OrderOnly => {
                write!(f, "only the order of the numbers was judged; their uniformity was not judged")
            }
        }
    }
}

impl Finding {
    /// What was assumed about the format, or left out of the input.
    pub fn notices(&self) -> &[String] {
        self.worded_notices.get_or_init(|| self.word_notices(|_| true))
    }

    /// The [`notices`](Self::notices) without the format, which the report gives already.
    pub fn remarks(&self) -> Vec<String> {
        self.word_notices(|notice| !matches!(notice, Notice::Format(_)))
    }

    fn word_notices(&self, is_wanted: fn(&&Notice) -> bool) -> Vec<String> {
        let of_input =
            self.notices.iter().filter(is_wanted).map(|notice| ToCaller(notice, self.caller).to_string());
        let holes = (self.coverage.holes > 0).then(|| {
            format!(
                "{} cells are empty, NA or NaN; they keep their places, and the numbers around them were judged",
                self.coverage.holes
            )
        });
        let harmless = self.rule().filter(|rule| !rule.is_harmful()).map(|rule| {
            format!("the numbers obey {}, but its law does not deviate within 1e15 walks", rule.spec)
        });
        // The first doubt of an inconclusive finding is its conclusion.
        let doubts = self.decision.doubts.iter().skip(usize::from(self.decision.flaw.is_none()));
        let unjudged =
            doubts.filter(|placed| matches!(placed.doubt.reason(), Reason::Unjudged | Reason::CopiedColumns));
        let drawn = self.streams.iter().flat_map(|streams| &streams.drawn);
        let fallbacks = drawn.flat_map(|drawn| &drawn.failed_kernels).map(ToString::to_string);
        of_input
            .chain(fallbacks)
            .chain(unjudged.map(|doubt| self.doubt_in_words(doubt)))
            .chain(holes)
            .chain(harmless)
            .collect()
    }
}
