//! Why an input cannot be judged, and what would help. `report/` turns this into text for each kind of
//! caller.

use super::{Caller, Element, Format, NoSample, StreamName, meaning::Meaning, value::Value};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Refusal {
    /// The input can be read, but does not contain random draws.
    NoSample(NoSample),
    /// The value at `place` is outside the range or set that was claimed for its column.
    Outside {
        place: String,
        value: Value,
        meaning: Box<Meaning>,
    },
    /// The table has too many columns to judge separately, and they do not form one sample. The field is the
    /// number of columns.
    UnlikeColumns(usize),
    OfStream(StreamName, Box<Refusal>),
    /// The input is damaged, ambiguous, or not what it was said to be.
    Unreadable {
        fault: String,
        remedy: Option<Remedy>,
    },
}

/// A setting that the caller can change.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Remedy {
    UseFormat(Format),
    UseBinaryFormat,
    LeaveOutFormat,
    SetSeparator,
    /// State the separator, the decimal mark and the lines to skip.
    DescribeText,
    UseBits(u32),
    UseWiderWords,
    LeaveOutRange,
    StateRange,
    StateInterval,
    ChooseColumn,
    /// Select a column that was not recognised as a sample.
    ChooseSample,
    GiveTable,
}

impl Remedy {
    /// The setting that makes the input be read as elements of this type.
    pub fn for_reading(element: Element) -> Self {
        element.format().map_or(Self::LeaveOutFormat, Self::UseFormat)
    }
}

/// A message, paired with the kind of caller for which it is to be worded.
pub(crate) struct ToCaller<T>(pub T, pub Caller);

pub(super) type Result<T> = std::result::Result<T, Refusal>;

/// Returns early with [`Refusal::Unreadable`]. The format arguments may be preceded by a `Remedy` or an
/// `Option<Remedy>` and a semicolon.
macro_rules! refuse {
    ($remedy:expr; $($fault:tt)*) => {
        return Err($crate::input::Refusal::Unreadable { fault: format!($($fault)*), remedy: $remedy.into() })
    };
    ($($fault:tt)*) => {
        return Err($crate::input::Refusal::Unreadable { fault: format!($($fault)*), remedy: None })
    };
}
pub(super) use refuse;

impl From<std::io::Error> for Refusal {
    fn from(error: std::io::Error) -> Self {
        Self::Unreadable { fault: format!("cannot read the numbers: {error}"), remedy: None }
    }
}

/// Quotes the start of a user's text for a message, with control characters escaped.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 40;
    format!("{:?}", text.chars().take(SHOWN).collect::<String>())
}
