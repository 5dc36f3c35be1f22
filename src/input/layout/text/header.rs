//! Tells a text file's title, column names and closing remarks from its rows.

use super::{
    dialect::{Dialect, Line},
    separator::LOOSE,
};
use crate::input::{Notice, Notices};
use crate::{
    input::refusal::{Remedy, Result, refuse},
    input::{quoted, value::Value},
};

/// The most lines of title or header before the first number, comments aside.
pub(super) const HEADER_LINES: usize = 100;

/// Whether the last lines of a file are remarks such as `mean = 0.5`, and no damaged numbers.
pub(super) fn is_footer(text: &str) -> bool {
    text.lines().map(str::trim).filter(|line| line.contains(char::is_alphanumeric)).all(|line| {
        let word = line
            .trim_start_matches(['-', '=', '*', ' '])
            .split(|c: char| !c.is_alphabetic())
            .next()
            .unwrap_or_default();
        word.parse::<f64>().is_err() && (word.len() >= 4 || !word.is_empty() && line.contains([':', '=']))
    })
}

impl Dialect {
    fn is_header(&self, line: &str) -> bool {
        let cells = self.separator.cells(line);
        let is_table = self.is_label.len() > 1;
        let numeric = || {
            cells
                .iter()
                .enumerate()
                .filter(|(column, _)| !is_table || self.is_label.get(*column) != Some(&true))
                .map(|(_, cell)| (cell, self.notation.parse(cell)))
        };
        let words = numeric().filter(|(_, value)| value.is_none()).count();
        // A row that is mostly long numbers is data with a mistake, and its line will be named.
        let long_numbers = numeric()
            .filter(|(cell, value)| {
                matches!(value, Some(Value::Float(_))) || value.is_some() && cell.len() > 4
            })
            .count();
        let is_damaged_number = |cell: &str| {
            cell.starts_with('#')
                || cell.parse::<f64>().is_ok()
                || cell.len() > 4
                    && 4 * cell.bytes().filter(u8::is_ascii_digit).count() > 3 * cell.len()
                    && !cell.contains(['-', ':', '/'])
        };
        let is_damaged = cells.len() == self.is_label.len()
            && numeric().any(|(cell, value)| value.is_none() && is_damaged_number(cell));
        let is_mostly_numbers = is_table
            && cells.len() == self.is_label.len()
            && 2 * words <= numeric().count()
            && long_numbers > 0;
        let is_short = is_table && cells.len() == 1 && self.separator != LOOSE || cells.is_empty();
        is_short
            || words > 0
                && !is_damaged
                && !is_mostly_numbers
                && (long_numbers <= words
                    || cells.len() != self.is_label.len() && long_numbers <= 2 * words + 2)
    }

    /// Whether a first row of whole numbers belongs to the header: pandas numbers columns that have no
    /// names, and programs write the size of what follows.
    fn is_numeric_header(&self, lines: &[Line<'_>]) -> bool {
        let values = |line: &str| {
            self.separator
                .cells(line)
                .into_iter()
                .filter_map(|cell| self.notation.parse(cell)?.float())
                .collect::<Vec<f64>>()
        };
        let Some(((_, first), rest)) = lines.split_first().filter(|(_, rest)| rest.len() >= 3) else {
            return false;
        };
        let (ours, later) =
            (values(first), rest.iter().take(1000).flat_map(|(_, line)| values(line)).collect::<Vec<f64>>());
        let is_spelled_whole =
            first.bytes().all(|byte| byte.is_ascii_digit() || !byte.is_ascii_alphanumeric() && byte != b'.');
        let has_fractions = 3 * later.iter().filter(|value| value.fract() != 0.0).count() > later.len();
        let has_small = later.iter().filter(|&&value| (0.0..ours.len() as f64).contains(&value)).count()
            > ours.len().max(later.len() / 200) - 1.min(ours.len());
        let counts_columns =
            !ours.is_empty() && ours.iter().zip(0..).all(|(&value, column)| value == f64::from(column));
        let is_indexed = self.is_label.len() > 1 && self.separator.cells(first).first() == Some(&"");
        let greatest = later.iter().copied().fold(0.0, f64::max);
        let is_size = ours.len() <= 2
            && ours.first().is_some_and(|&size| size >= 100.0 && size > 4.0 * greatest && later.len() >= 100);
        is_spelled_whole
            && (is_size || counts_columns && (is_indexed || has_fractions || !has_small || ours.len() >= 8))
    }

    pub(super) fn find_header(
        &mut self,
        lines: &[Line<'_>],
        all: &[Line<'_>],
        notices: &mut Notices,
    ) -> Result<()> {
        let mut count =
            lines.iter().take(HEADER_LINES + 1).take_while(|(_, line)| self.is_header(line)).count();
        // A title may be a bare number, such as a year, if words follow it that early.
        if let Some(more) = lines[count..]
            .iter()
            .take(4)
            .rposition(|(_, line)| !line.contains(|c: char| c.is_ascii_digit()) && self.is_header(line))
        {
            let is_title = |(_, line): &Line<'_>| {
                self.is_header(line) || line.trim().len() <= 4 || line.contains(char::is_alphabetic)
            };
            count += if lines[count..count + more].iter().all(is_title) { more + 1 } else { 0 };
        }
        count += usize::from(self.is_numeric_header(&lines[count..]));
        let header = &lines[..count];
        let is_too_much =
            count > HEADER_LINES || count == lines.len() || self.is_label.iter().all(|&is_label| is_label);
        if let Some((number, line)) =
            header.iter().find(|(_, line)| is_too_much || line.len() > 1 << 16 || line.contains('\0'))
        {
            let is_binary = line.contains(|c: char| c.is_control() && c != '\t');
            let remedy = is_binary.then_some(Remedy::UseBinaryFormat);
            refuse!(remedy; "line {number}: {} is not a row of numbers, and none follows", quoted(line));
        }
        if let Some(((first, _), (last, _))) = header.first().zip(header.last()) {
            notices.add(Notice::Header(*first, *last));
        }
        let is_heading = |line: &&str| line.contains(char::is_alphabetic) || line.starts_with(',');
        self.headings =
            header.iter().map(|(_, line)| line.trim()).filter(is_heading).map(str::to_owned).collect();
        self.header_lines = header.last().map_or(0, |(number, _)| *number);
        // Names stand in the last line that has as many, which NumPy writes as a comment. R has none for its row names.
        let first_row = lines.get(count).map_or(0, |(number, _)| *number);
        let names = all
            .iter()
            .take_while(|(number, _)| *number < first_row)
            .map(|(_, line)| self.separator.cells(line.trim_start_matches(['#', '%', '\u{feff}'])));
        let columns = self.names.len();
        if let Some(names) = names
            .filter(|names| names.len() == columns || names.len() + 1 == columns && !names.is_empty())
            .max_by_key(Vec::len)
        {
            self.names
                .iter_mut()
                .rev()
                .zip(names.iter().rev())
                .for_each(|(ours, name)| *ours = (*name).to_owned());
        }
        Ok(())
    }
}
