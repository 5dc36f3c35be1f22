//! Notices of what was assumed about the input or left out of it. `report/` turns them into text.

use super::{Format, layout::Element};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Notice {
    /// The format was detected from the data, and is not the default.
    Format(Format),
    /// The numbers were read in the format that the user stated, although they look like this element type.
    LooksLike(Element),
    /// The words were read as one sequence, although they look like a table with the given number of columns.
    LooksLikeTable(usize),
    /// The first and the last line of a header.
    Header(u64, u64),
    HeaderAgain,
    /// The first line of closing remarks.
    Footer(u64),
    /// The number of bytes that were left over after the last complete number.
    SpareBytes(usize),
    /// The number of bytes that were skipped at the start, because they do not look like the data.
    HeaderBytes(usize),
    /// Some short Fortran records were skipped, because they do not look like the others.
    HeaderRecords,
    /// The number of bytes that were skipped in each record, at its start and end together, because they do
    /// not look like the data between them.
    RecordMargins(usize),
    TextArray,
    /// The user selected a column by its number, but that number is also the name of another column. The
    /// selected column is listed first.
    OtherHasThatName([ColumnName; 2]),
    /// An array contains `series` series, and only the first `kept` numbers of each were read.
    SeriesCut {
        series: u64,
        kept: u64,
    },
    LeftOut(ColumnName, NoSample),
    /// The part with this number, counted from 1, was left out.
    PartLeftOut(usize, NoSample),
    /// The number of further columns that were left out, beyond those named in `LeftOut` notices.
    MoreLeftOut(usize),
    /// The number of bits that the words use, which is less than their width.
    NarrowWords(u32),
    /// The stated range was assumed to begin at 1, and therefore to end at this value.
    CountedFromOne(u128),
    RangeOfFloats,
    OrderOnly,
}

/// A column's zero-based index and its name, which is empty if it has none.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ColumnName(pub usize, pub String);

/// A way in which a column's values depend only on the row number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pattern {
    Constant,
    /// The values repeat with a short period.
    Cycle,
    /// Each value is repeated for many consecutive rows.
    Runs,
    Smooth,
}

/// What a column or an array contains, if it is not a sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NoSample {
    Text,
    Empty,
    /// An index or a time.
    Counter,
    Label(Pattern),
    /// Values that were computed from other columns.
    Function,
    Frequencies,
    Sorted,
    /// Too few numbers to distinguish them from a count or a list of settings.
    Short,
}

/// A list of notices without duplicates, in the order in which they were first added.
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
