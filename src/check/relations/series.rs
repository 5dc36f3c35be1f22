//! The tables in which relations are sought: each column is a series of fractions, which may have holes.

/// Numbers in [0, 1), as fixed-point fractions with the denominator 2⁶⁴.
#[derive(Clone, Default)]
pub(in crate::check) struct Fractions {
    pub values: Vec<u64>,
    /// Whether each number is a hole. Empty if there are no holes.
    pub is_hole: Vec<bool>,
    /// The number of leading bits that are significant, and not the result of rounding.
    pub bits: f64,
}

/// A suffix of some `Fractions`, used as one column of a table.
#[derive(Clone, Copy)]
pub(in crate::check) struct Series<'a> {
    pub(super) values: &'a [u64],
    pub(super) is_hole: &'a [bool],
}

impl Fractions {
    /// `None` stands for a hole.
    pub fn new(shares: impl Iterator<Item = Option<u64>>, bits: f64) -> Self {
        let (values, is_hole): (_, Vec<bool>) =
            shares.map(|share| (share.unwrap_or(0), share.is_none())).unzip();
        Self { values, is_hole: if is_hole.contains(&true) { is_hole } else { Vec::new() }, bits }
    }

    pub fn from(&self, place: usize) -> Series<'_> {
        Series {
            values: self.values.get(place..).unwrap_or_default(),
            is_hole: self.is_hole.get(place..).unwrap_or_default(),
        }
    }

    /// A table of `numbers` series in which row r contains the consecutive numbers from index `first` + r on, the
    /// oldest first.
    pub fn neighbours(&self, first: usize, numbers: usize) -> Vec<Series<'_>> {
        (first..first + numbers).map(|place| self.from(place)).collect()
    }
}

pub(super) fn rows(table: &[Series<'_>]) -> usize {
    table.iter().map(|series| series.values.len()).min().unwrap_or(0)
}

/// The indices of the rows that have no hole.
pub(in crate::check) fn whole_rows<'a>(table: &'a [Series<'_>]) -> impl Iterator<Item = usize> + 'a {
    (0..rows(table)).filter(|&row| table.iter().all(|series| series.is_hole.get(row) != Some(&true)))
}
