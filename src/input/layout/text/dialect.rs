//! The dialect of a text file: how it lays out its numbers. It is detected from the first lines, in this
//! order: the separator, the notation, the shape of a row, and the header.

use super::{
    cells::{LOOSE, Line, without_comment},
    header::{HEADER_LINES, Header},
    notation::Notation,
    row::{self, RowShape},
    separator,
};
use crate::input::{Format, Options, refusal::Result};

/// Approximate number of cells after the header from which the dialect is detected.
const CELLS_LOOKED_AT: usize = 4000;
/// Number of rows that are examined beyond those needed to reach `CELLS_LOOKED_AT` cells. This ensures that
/// several rows are examined even in a very wide table.
const ROWS_LOOKED_AT: usize = 8;

pub(super) struct Dialect {
    pub rows: RowShape,
    pub header: Header,
}

/// The radix declared by the `type:` line of a dieharder header, which gives a printf conversion letter such
/// as `x`.
fn declared_radix(lines: &[Line<'_>]) -> Option<u32> {
    let kind = lines.iter().take(HEADER_LINES).find_map(|(_, line)| line.trim().strip_prefix("type:"))?;
    match kind.trim().chars().next()? {
        'x' | 'X' | 'h' => Some(16),
        'o' => Some(8),
        'b' => Some(2),
        _ => None,
    }
}

/// Removes the last of `lines`, which may have been cut off anywhere, and returns `false`. `bytes` is the
/// length of the whole text. If the last line makes up more than half of it, the text is essentially one long
/// line: only that line's last cell is removed, and the result is `true`.
fn drop_cut_line(lines: &mut Vec<Line<'_>>, bytes: usize) -> bool {
    let Some((number, line)) = lines.pop().filter(|(_, line)| line.len() > bytes / 2) else { return false };
    lines.push((number, &line[..line.rfind([' ', '\t', ';']).or(line.rfind(',')).unwrap_or(line.len())]));
    true
}

/// Returns two slices of `lines`: the initial lines that are mostly words, and the lines to treat as data. In
/// a long text, the data lines are certainly past the header. In a short text, their start is a best guess.
fn start_and_body<'a, 'b>(lines: &'b [Line<'a>]) -> (&'b [Line<'a>], &'b [Line<'a>]) {
    let is_wordy = |(_, line): &&Line<'_>| {
        line.bytes().filter(u8::is_ascii_digit).count()
            <= line.bytes().filter(u8::is_ascii_alphabetic).count()
    };
    let wordy =
        lines.iter().take(lines.len().saturating_sub(1).min(HEADER_LINES)).take_while(is_wordy).count();
    let first = if lines.len() > 2 * HEADER_LINES { HEADER_LINES } else { wordy.min(lines.len() / 2 + 1) };
    let (start, body) = lines.split_at(first);
    let line_cells = body.first().map_or(1, |(_, line)| LOOSE.cells(line).len().max(1));
    (&start[..wordy.min(first)], &body[..body.len().min(CELLS_LOOKED_AT / line_cells + ROWS_LOOKED_AT)])
}

impl Dialect {
    /// Detects the dialect from `head`, the text after any skipped lines. `is_whole` is set if `head` extends
    /// to the end of the input; otherwise `head` may be cut off anywhere.
    pub fn of(head: &str, is_whole: bool, options: &Options) -> Result<Self> {
        let head = head.replace("\r\n", "\n");
        let mut all: Vec<Line<'_>> = (options.first_line()..).zip(head.split(['\n', '\r'])).collect();
        let is_one_line = !is_whole && drop_cut_line(&mut all, head.len());
        let lines: Vec<Line<'_>> = all
            .iter()
            .map(|&(number, line)| (number, without_comment(line)))
            .filter(|(_, line)| !LOOSE.cells(line).is_empty())
            .take(HEADER_LINES + CELLS_LOOKED_AT)
            .collect();
        let (start, body) = start_and_body(&lines);
        let separator = match &options.separator {
            Some(name) => separator::named(name)?,
            None => separator::detect(body, start, options.decimal)?,
        };
        let cells: Vec<Vec<&str>> =
            body.iter().map(|(_, line)| separator.cells(line)).filter(|cells| !cells.is_empty()).collect();
        let notation = match declared_radix(&lines).or((options.format == Some(Format::Hex)).then_some(16)) {
            Some(radix) => Notation { radix, ..Notation::PLAIN },
            None => Notation::of(&row::cells_for_notation(&cells), options.decimal),
        };
        let is_text = match if is_one_line { 1 } else { row::columns(&cells) } {
            1 => vec![false],
            columns => (0..columns).map(|column| row::holds_text(&cells, column, notation)).collect(),
        };
        let rows = RowShape { separator, notation, is_text };
        Ok(Self { header: Header::of(&rows, &lines, &all, options.skipped_lines.is_some())?, rows })
    }
}
