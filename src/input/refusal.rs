//! Why an input cannot be judged, and what would help. `report/` words it for each kind of caller.

use super::{Caller, Element, Format, NoSample, StreamName, meaning::Meaning, value::Value};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Refusal {
    /// The input can be read, but is something else than draws.
    NoSample(NoSample),
    /// The value at this place is not among those that the others claim to be.
    Outside {
        place: String,
        value: Value,
        meaning: Box<Meaning>,
    },
    /// So many columns are too many to judge apart, and are not one sample.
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
    /// The separator, the decimal mark and the lines to skip.
    DescribeText,
    UseBits(u32),
    UseWiderWords,
    LeaveOutRange,
    StateRange,
    StateInterval,
    ChooseColumn,
    /// For a column that was taken for something else.
    ChooseSample,
    GiveTable,
}

impl Remedy {
    /// The setting under which the input is read as these elements.
    pub fn for_reading(element: Element) -> Self {
        element.format().map_or(Self::LeaveOutFormat, Self::UseFormat)
    }
}

/// Something to be told to this caller.
pub(crate) struct ToCaller<T>(pub T, pub Caller);

pub(super) type Result<T> = std::result::Result<T, Refusal>;

/// Returns early with [`Refusal::Unreadable`]. A remedy, or an optional one, stands before a semicolon.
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

/// The start of a user's text in quotes, with no control codes.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 40;
    format!("{:?}", text.chars().take(SHOWN).collect::<String>())
}
