//! Describes a stretch of numbers that occurs twice, and classifies it by where the two copies lie.

use crate::input::{ColumnName, StreamName};

/// A repeated stretch that covers at least this number of a table's rows is treated as one sequence that
/// restarts, and not as a copied row or column.
const ROWS_OF_A_SEQUENCE: u64 = 4;

/// The sequence that a stretch lies in.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Origin {
    pub stream: Option<StreamName>,
    /// The number of the array in the input, counted from 1. `None` for the first array.
    pub part: Option<usize>,
    pub column: Option<ColumnName>,
    /// The number of columns, if the sequence is a table read row by row.
    pub width: Option<usize>,
}

/// Where the two copies of a stretch lie. The variants are ordered from the most serious to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Sharing {
    BetweenStreams,
    WithinSequence,
    /// Between rows or columns that were not declared to be streams. The copy may be intentional.
    WithinTable,
}

impl Sharing {
    pub(super) fn of([a, b]: &[Origin; 2], length: u64) -> Self {
        let is_long =
            |origin: &Origin| origin.width.is_none_or(|width| length >= ROWS_OF_A_SEQUENCE * width as u64);
        match () {
            () if a.stream != b.stream => Self::BetweenStreams,
            () if a.column == b.column && is_long(a) && is_long(b) => Self::WithinSequence,
            () => Self::WithinTable,
        }
    }
}

/// The longest stretch of numbers that occurs twice. `Display` says where.
#[derive(Clone, Debug, PartialEq)]
pub struct SharedStretch {
    /// The zero-based index at which the stretch starts, in the sequence that had it first and in the other.
    pub starts: [u64; 2],
    /// How many numbers were seen to be the same.
    pub length: u64,
    /// The stretch may extend by up to this count of numbers at each end.
    pub uncertainty: u64,
    /// Whether the stretch continues to the last number that was read from the later sequence.
    pub(crate) is_to_the_end: bool,
    pub(crate) origins: [Origin; 2],
    pub(crate) sharing: Sharing,
    pub(crate) ln_p: f64,
    /// The number of significant stretches with the same `sharing`. `involved` lists the sequences that
    /// contain them.
    pub(crate) stretches: usize,
    pub(crate) involved: Vec<Origin>,
}

impl SharedStretch {
    /// The period, if the stretch shows that one sequence has gone round the same cycle at least three times
    /// and is still in that cycle.
    pub(in crate::check) fn period(&self) -> Option<usize> {
        let offset = self.starts[1].saturating_sub(self.starts[0]);
        (self.origins[0] == self.origins[1] && self.is_to_the_end && self.length >= 2 * offset)
            .then_some(offset as usize)
    }
}
