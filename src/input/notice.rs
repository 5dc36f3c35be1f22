//! What was assumed about the input, or left out of it. `report/` words it.

use super::{Format, layout::Element};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Notice {
    /// The format was told from the data, and is not the default.
    Format(Format),
    /// The numbers were read in the format that the user stated, although they look like this.
    LooksLike(Element),
    /// The words were read as one sequence, although they differ like this number of columns.
    LooksLikeTable(usize),
    /// The first and the last line of a header.
    Header(u64, u64),
    HeaderAgain,
    /// The first line of closing remarks.
    Footer(u64),
    /// So many bytes at the end make no whole number.
    SpareBytes(usize),
    /// So many bytes at the start are unlike the numbers.
    HeaderBytes(usize),
    /// Some short Fortran records are unlike the others.
    HeaderRecords,
    /// So many bytes of each record are unlike the numbers between them.
    RecordMargins(usize),
    TextArray,
    /// The first was chosen by its number, which is the name of the second.
    OtherHasThatName([ColumnName; 2]),
    /// Of each of so many series in an array, only the first so many numbers were read.
    SeriesCut {
        series: u64,
        kept: u64,
    },
    LeftOut(ColumnName, NoSample),
    /// The array with this number from 1.
    PartLeftOut(usize, NoSample),
    /// So many further columns were left out.
    MoreLeftOut(usize),
    /// The words use only so many bits.
    NarrowWords(u32),
    /// The stated range was taken to begin at 1, and so to end here.
    CountedFromOne(u128),
    RangeOfFloats,
    OrderOnly,
}

/// A column's index from 0, and its name if it has one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ColumnName(pub usize, pub String);

/// How a column follows from its rows' numbers alone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pattern {
    Constant,
    /// It comes round again after a few rows.
    Cycle,
    /// It holds each value for many rows.
    Runs,
    Smooth,
}

/// What a column or an array is, if not a sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NoSample {
    Text,
    Empty,
    /// An index or a time.
    Counter,
    Label(Pattern),
    /// It was worked out from other columns.
    Function,
    Frequencies,
    Sorted,
    /// Too few numbers to be told from a count or some settings.
    Short,
}

/// Each notice once, in the order of its first occasion.
#[derive(Clone, Debug, Default)]
pub(crate) struct Notices(Vec<Notice>);

impl Notices {
    pub fn add(&mut self, notice: Notice) {
        if !self.0.contains(&notice) {
            self.0.push(notice);
        }
    }
}

impl std::ops::Deref for Notices {
    type Target = [Notice];

    fn deref(&self) -> &[Notice] {
        &self.0
    }
}
