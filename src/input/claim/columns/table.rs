//! The first rows of a table, stored by column.

use crate::input::{Layout, value::Value};

/// Words in a heading that indicate that the column is not a sample.
const LABELS: [&str; 36] = [
    "batch",
    "beta",
    "block",
    "chain",
    "channel",
    "class",
    "day",
    "epoch",
    "flag",
    "group",
    "hour",
    "i",
    "id",
    "idx",
    "index",
    "iter",
    "iteration",
    "label",
    "month",
    "phase",
    "rank",
    "replica",
    "run",
    "seed",
    "size",
    "status",
    "step",
    "stream",
    "t",
    "temp",
    "temperature",
    "thread",
    "time",
    "trial",
    "worker",
    "year",
];

pub(in crate::input::claim) struct Column {
    /// The column's index in the layout.
    pub index: usize,
    pub is_text: bool,
    /// The heading's words, in lower case.
    words: Vec<String>,
    has_digit: bool,
    /// One cell for each row. A hole (missing value) is represented by NaN.
    pub cells: Vec<f64>,
    /// The cells without the holes.
    pub values: Vec<f64>,
}

impl Column {
    pub fn new(index: usize, name: &str, cells: Vec<f64>) -> Self {
        let words = name.split(|letter: char| !letter.is_alphabetic()).map(str::to_lowercase).collect();
        let values = cells.iter().copied().filter(|cell| !cell.is_nan()).collect();
        Self { index, is_text: false, words, has_digit: name.contains(char::is_numeric), cells, values }
    }

    pub fn all(layout: &Layout, head: &[Value]) -> Vec<Self> {
        let headings = layout.columns.iter().enumerate();
        let columns = headings.map(|(index, heading)| {
            let cells = head.iter().skip(index).step_by(layout.columns.len());
            let cells = cells.map(|value| value.float().unwrap_or(f64::NAN)).collect();
            Self { is_text: heading.is_text, ..Self::new(index, &heading.name, cells) }
        });
        columns.collect()
    }

    pub fn is_named(&self, words: &[&str]) -> bool {
        self.words.iter().any(|word| words.contains(&word.as_str()))
    }

    pub fn is_named_as_label(&self) -> bool {
        self.is_named(&LABELS)
    }

    /// Whether the heading contains a digit. A column named `rank3`, for example, contains the draws of
    /// process 3, whereas one named `rank` is a label.
    pub fn is_numbered(&self) -> bool {
        self.has_digit
    }

    /// Pairs the cell in each row i with the cell of `other` in row i − `earlier`. Pairs with a hole are
    /// skipped.
    pub fn beside(&self, other: &Self, earlier: usize) -> impl Iterator<Item = (f64, f64)> + Clone {
        let pairs = self.cells.iter().copied().skip(earlier).zip(other.cells.iter().copied());
        pairs.filter(|(ours, theirs)| !ours.is_nan() && !theirs.is_nan())
    }

    /// The number of values that differ from the previous value.
    pub fn changes(&self) -> usize {
        self.values.windows(2).filter(|pair| pair[0] != pair[1]).count()
    }
}

fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(f64::NAN)
}

/// Whether `value` has at most `digits` significant digits, to within the precision of a 32-bit float. This
/// suits a difference of two values, whose last bits are inexact.
pub(super) fn is_nearly_short(value: f64, digits: usize) -> bool {
    (rounded(value, digits) - value).abs() <= 2.0 * f64::from(f32::EPSILON) * value.abs()
}

/// Whether `value` has at most `digits` significant digits, allowing only for the rounding error of a sum or
/// for a 32-bit float printed in full. This is stricter than `is_nearly_short`, so that a generator's largest
/// output, which is just below 1, is not mistaken for 1.
pub(super) fn is_short(value: f64, digits: usize) -> bool {
    const SUMMING_ERROR: f64 = 1e-14;
    const PRINTING_ERROR: f64 = 5e-8;
    let short = rounded(value, digits);
    let (single, is_near) =
        (f64::from(short as f32), |to: f64, error: f64| (to - value).abs() <= error * value.abs());
    is_near(short, SUMMING_ERROR) || single != short && is_near(single, PRINTING_ERROR)
}
