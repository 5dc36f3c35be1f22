//! The shape of a text file's rows: how cells are separated and written, and which of them contain numbers.

use std::collections::HashSet;

use super::{cells::Separator, notation::Notation};
use crate::input::{layout::source::MOST_COLUMNS, value::Value};

/// Maximum number of cells from which the notation is detected.
const MOST_NOTATION_CELLS: usize = 16_000;
/// Minimum number of rows for recognising a column of labels that begin with a letter. Three in eight
/// hexadecimal digits are letters, so 30 hexadecimal numbers all begin with a letter with probability about
/// 10⁻¹².
const ROWS_FOR_LABELS: usize = 30;
/// A column is a sample if it decreases at more than one step in `STEPS_PER_FALL`. Random numbers decrease at
/// one step in two and coin flips at one in four, but an index that restarts does so far less often.
const STEPS_PER_FALL: usize = 8;
/// A column contains codes such as `1A`, not hexadecimal draws, if each distinct cell occurs more than this
/// many times on average. Hexadecimal draws rarely repeat.
const REPEATS_OF_A_CODE: usize = 4;
/// In a table, more than this fraction of the rows must have the usual number of cells. In a shorter row, the
/// last cells are treated as missing.
const FULL_ROWS: f64 = 0.75;
/// In a table, at most one row in `ROWS_PER_LONG_ROW` may have too many cells. The reader then refuses such a
/// row as damaged.
const ROWS_PER_LONG_ROW: usize = 50;

pub(super) struct RowShape {
    pub separator: Separator,
    pub notation: Notation,
    /// Whether each column of the table contains text. If there is only one entry, the file is a single
    /// sequence and a line may contain any number of cells.
    pub is_text: Vec<bool>,
}

impl RowShape {
    pub fn is_table(&self) -> bool {
        self.is_text.len() > 1
    }
}

fn is_decimal_sample(cells: &[&str]) -> bool {
    let numbers: Option<Vec<u64>> = cells.iter().map(|cell| cell.parse().ok()).collect();
    numbers.is_some_and(|numbers| {
        STEPS_PER_FALL * numbers.windows(2).filter(|pair| pair[1] < pair[0]).count() > cells.len()
    })
}

fn are_codes(cells: &[&str]) -> bool {
    cells.iter().all(|cell| cell.bytes().all(|byte| byte.is_ascii_hexdigit()))
        && cells.iter().any(|cell| cell.contains(char::is_alphabetic))
        && REPEATS_OF_A_CODE * cells.iter().collect::<HashSet<_>>().len() < cells.len()
}

/// The cells from which the notation is detected. Labels such as `B12` or `1A` could be mistaken for
/// hexadecimal, so their columns are used only if there are no others.
pub(super) fn cells_for_notation<'a>(rows: &[Vec<&'a str>]) -> Vec<&'a str> {
    let column = |index: usize| -> Vec<&str> {
        rows.iter().filter_map(|cells| cells.get(index).copied()).filter(|cell| !cell.is_empty()).collect()
    };
    let columns: Vec<Vec<&str>> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(column).collect();
    let has_decimal_sample = columns.iter().any(|cells| is_decimal_sample(cells));
    let is_lettered = |cells: &Vec<&str>| {
        rows.len() >= ROWS_FOR_LABELS
            && (cells.iter().all(|cell| cell.starts_with(char::is_alphabetic))
                || has_decimal_sample && are_codes(cells))
    };
    let lettered: Vec<bool> = columns.iter().map(is_lettered).collect();
    let are_all_lettered = !lettered.contains(&false);
    let chosen =
        rows.iter().flat_map(|cells| cells.iter().zip(&lettered)).filter(|&(_, &is)| are_all_lettered || !is);
    chosen.map(|(&cell, _)| cell).take(MOST_NOTATION_CELLS).collect()
}

/// The number of columns in `rows`, or 1 if they do not form a table.
pub(super) fn columns(rows: &[Vec<&str>]) -> usize {
    let mut counts: Vec<usize> = rows.iter().map(Vec::len).collect();
    counts.sort_unstable();
    let usual = counts.get(counts.len() / 2).copied().unwrap_or(1);
    // The last row may always be short.
    let full = counts.iter().filter(|&&count| count == usual).count() + 1;
    let long = counts.iter().filter(|&&count| count > usual).count();
    let is_table = rows.len() > 1
        && usual <= MOST_COLUMNS
        && full as f64 > FULL_ROWS * rows.len() as f64
        && ROWS_PER_LONG_ROW * long <= rows.len().max(ROWS_PER_LONG_ROW);
    if is_table { usual } else { 1 }
}

/// Whether most of a column's cells, not counting holes, are not numbers.
pub(super) fn holds_text(rows: &[Vec<&str>], column: usize, notation: Notation) -> bool {
    let cells = rows.iter().filter_map(|cells| cells.get(column));
    let values: Vec<Option<Value>> =
        cells.map(|cell| notation.parse(cell)).filter(|value| *value != Some(Value::Hole)).collect();
    2 * values.iter().filter(|value| value.is_none()).count() > values.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_rows_leave_a_table_and_ragged_ones_do_not() {
        let rows = |lengths: &[usize]| lengths.iter().map(|&length| vec!["1"; length]).collect::<Vec<_>>();
        assert_eq!(columns(&rows(&[3, 3, 3, 2, 3, 3, 3, 1])), 3);
        assert_eq!(columns(&rows(&[3, 4, 5, 3, 4, 5, 3, 4])), 1);
        assert_eq!(columns(&rows(&[9])), 1);
    }

    #[test]
    fn one_damaged_cell_does_not_make_text() {
        let rows = [vec!["a", "1"], vec!["b", "x"], vec!["7", "2"], vec!["c", ""]];
        assert_eq!([0, 1].map(|column| holds_text(&rows, column, Notation::PLAIN)), [true, false]);
    }
}
