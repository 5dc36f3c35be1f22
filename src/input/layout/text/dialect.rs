//! How one text file lays out its numbers, told from its first lines.

use crate::input::Notices;
use std::collections::HashSet;

use super::{
    cells::{Separator, without_comment},
    header::HEADER_LINES,
    notation::Notation,
    separator::{LOOSE, separator},
};
use crate::{
    input::refusal::Result,
    input::{Format, layout::source::MOST_COLUMNS, value::Value},
};

/// The layout is told from so many cells after the header, or from a few lines if they have more.
const CELLS_LOOKED_AT: usize = 4000;

/// A line's number from 1, and its text without the comment.
pub(super) type Line<'a> = (u64, &'a str);

pub(super) struct Dialect {
    pub separator: Separator,
    pub notation: Notation,
    /// Lines before the first row of numbers.
    pub header_lines: u64,
    /// Those of them that are no row of numbers, wherever they stand: files that were joined repeat them.
    pub headings: Vec<String>,
    /// One for each column of a table. With one alone, a line may hold any number of cells.
    pub is_label: Vec<bool>,
    pub names: Vec<String>,
}

/// dieharder's header names the base by the letter of its printf conversion.
fn declared_radix(lines: &[Line<'_>]) -> Option<u32> {
    let kind = lines.iter().take(HEADER_LINES).find_map(|(_, line)| line.trim().strip_prefix("type:"))?;
    match kind.trim().chars().next()? {
        'x' | 'X' | 'h' => Some(16),
        'o' => Some(8),
        'b' => Some(2),
        _ => None,
    }
}

/// The cells from which the notation is told. Labels such as `B12` or `1A` could pass for hexadecimal, so their
/// columns have a say only if there are no others.
fn telling_cells<'a>(rows: &[Vec<&'a str>]) -> Vec<&'a str> {
    let column = |index: usize| -> Vec<&str> {
        rows.iter().filter_map(|cells| cells.get(index).copied()).filter(|cell| !cell.is_empty()).collect()
    };
    let columns: Vec<Vec<&str>> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(column).collect();
    let is_decimal_sample = |cells: &Vec<&str>| {
        let numbers: Option<Vec<u64>> = cells.iter().map(|cell| cell.parse().ok()).collect();
        numbers.is_some_and(|numbers| {
            8 * numbers.windows(2).filter(|pair| pair[1] < pair[0]).count() > rows.len()
        })
    };
    let has_decimal_sample = columns.iter().any(is_decimal_sample);
    let is_lettered = |cells: &Vec<&str>| {
        let are_codes = || {
            cells.iter().all(|cell| cell.bytes().all(|byte| byte.is_ascii_hexdigit()))
                && cells.iter().any(|cell| cell.contains(char::is_alphabetic))
                && 4 * cells.iter().collect::<HashSet<_>>().len() < cells.len()
        };
        rows.len() >= 30
            && (cells.iter().all(|cell| cell.starts_with(char::is_alphabetic))
                || has_decimal_sample && are_codes())
    };
    let lettered: Vec<bool> = columns.iter().map(is_lettered).collect();
    let are_all = !lettered.contains(&false);
    let telling =
        rows.iter().flat_map(|cells| cells.iter().zip(&lettered)).filter(|&(_, &is)| are_all || !is);
    telling.map(|(&cell, _)| cell).take(4 * CELLS_LOOKED_AT).collect()
}

impl Dialect {
    /// `head` is the start of the text; unless it `is_whole`, its end may be cut anywhere.
    pub fn of(head: &str, is_whole: bool, asked: Option<Format>, notices: &mut Notices) -> Result<Self> {
        let head = head.replace("\r\n", "\n");
        let mut all: Vec<Line<'_>> = (1..).zip(head.split(['\n', '\r'])).collect();
        let has_content = |(_, line): &Line<'_>| !LOOSE.cells(without_comment(line)).is_empty();
        // What is left of a cut line still shows its separators, if there is little else.
        let is_one_line = !is_whole && all.last().is_some_and(|(_, line)| line.len() > head.len() / 2);
        if let Some((number, line)) = all.pop_if(|_| !is_whole).filter(|_| is_one_line) {
            all.push((
                number,
                &line[..line.rfind([' ', '\t', ';']).or(line.rfind(',')).unwrap_or(line.len())],
            ));
        }
        let lines: Vec<Line<'_>> = all
            .iter()
            .copied()
            .filter(has_content)
            .map(|(number, line)| (number, without_comment(line)))
            .take(HEADER_LINES + CELLS_LOOKED_AT)
            .collect();
        // Lines that are surely past the header, if there are enough; else those that are most like numbers.
        let is_wordy = |(_, line): &Line<'_>| {
            line.bytes().filter(u8::is_ascii_digit).count()
                <= line.bytes().filter(u8::is_ascii_alphabetic).count()
        };
        let wordy = lines
            .iter()
            .take(lines.len().saturating_sub(1).min(HEADER_LINES))
            .take_while(|line| is_wordy(line))
            .count();
        let (header, body) = lines.split_at(if lines.len() > 2 * HEADER_LINES {
            HEADER_LINES
        } else {
            wordy.min(lines.len() / 2 + 1)
        });
        let line_cells = body.first().map_or(1, |(_, line)| LOOSE.cells(line).len().max(1));
        let body = &body[..body.len().min(CELLS_LOOKED_AT / line_cells + 8)];
        let separator = separator(body, &header[..wordy.min(header.len())])?;
        let rows: Vec<Vec<&str>> =
            body.iter().map(|(_, line)| separator.cells(line)).filter(|cells| !cells.is_empty()).collect();
        let cells = telling_cells(&rows);
        let radix = declared_radix(&lines).or((asked == Some(Format::Hex)).then_some(16));
        let notation =
            radix.map_or_else(|| Notation::of(&cells), |radix| Notation { radix, ..Notation::PLAIN });
        let mut counts: Vec<usize> = rows.iter().map(Vec::len).collect();
        counts.sort_unstable();
        let usual = counts.get(counts.len() / 2).copied().unwrap_or(1);
        // A table's last row may be short, and so may those whose last cells are missing.
        let fits = counts.iter().filter(|&&count| count == usual).count();
        let is_table = !is_one_line
            && rows.len() > 1
            && usual <= MOST_COLUMNS
            && 4 * (fits + 1) > 3 * rows.len()
            && 50 * counts.iter().filter(|&&count| count > usual).count() <= rows.len().max(50);
        let is_label = |column: usize| {
            let values = || {
                rows.iter()
                    .filter_map(|cells| cells.get(column))
                    .map(|cell| notation.parse(cell))
                    .filter(|value| *value != Some(Value::Hole))
            };
            2 * values().filter(Option::is_none).count() > values().count()
        };
        let is_label = if is_table && usual > 1 { (0..usual).map(is_label).collect() } else { vec![false] };
        let mut dialect = Self {
            separator,
            notation,
            header_lines: 0,
            headings: Vec::new(),
            names: vec![String::new(); is_label.len()],
            is_label,
        };
        dialect.find_header(&lines, &all, notices)?;
        Ok(dialect)
    }
}
