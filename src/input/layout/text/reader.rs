//! Reads text of a known dialect. A table is read line by line; a single sequence may be on a line of any
//! length.

use super::{
    cells::without_comment,
    dialect::Dialect,
    encoding::to_text,
    header::{LONGEST_FOOTER, is_footer},
};
use crate::input::{
    Notice, Notices,
    layout::{
        bytes::Bytes,
        source::{LONGEST_GAP, Values},
    },
    quoted,
    refusal::{Remedy, Result, refuse},
    value::Value,
};

/// Maximum length of a table row, in bytes.
pub(super) const LONGEST_ROW: usize = 2 << 20;
/// Number of bytes of text processed at a time, unless a row is longer.
const PIECE: usize = 16 << 10;
/// Maximum length of a number, in characters. It is enough for a double written out in full.
const LONGEST_NUMBER: usize = 1100;

pub(super) struct Text<'a> {
    text: Bytes<'a>,
    dialect: Dialect,
    last_of_header: u64,
    /// The number of the line that is being read.
    line: u64,
    /// Whether an earlier piece of that line began a comment.
    is_in_comment: bool,
    /// The line number of each value of the last `read`.
    lines: Vec<u64>,
}

impl<'a> Text<'a> {
    pub fn new(text: Bytes<'a>, dialect: Dialect, line: u64) -> Self {
        let last_of_header = dialect.header.lines.map_or(0, |(_, last)| last);
        Self { text, dialect, last_of_header, line, is_in_comment: false, lines: Vec::new() }
    }

    /// Returns the next complete lines or, within a line that is too long, the next complete cells. Returns
    /// an empty string at the end of the input.
    fn next_piece(&mut self) -> Result<String> {
        let (separator, is_table) = (&self.dialect.rows.separator, self.dialect.rows.is_table());
        let mut wanted = PIECE;
        loop {
            let bytes = self.text.peek(wanted)?;
            // A carriage return at the very end may be the first half of a CRLF.
            let line_end = memchr::memrchr2(b'\n', b'\r', bytes.strip_suffix(b"\r").unwrap_or(bytes));
            // A quoted cell that contains a line break is left entirely for the next piece.
            let opening = line_end
                .filter(|&end| is_table && memchr::memchr_iter(b'"', &bytes[..end]).count() % 2 == 1)
                .and_then(|end| memchr::memrchr(b'"', &bytes[..end]));
            let line_end = opening.and_then(|quote| memchr::memrchr(b'\n', &bytes[..quote])).or(line_end);
            let cell_end = || separator.last_in(bytes).filter(|_| !is_table);
            let is_passed_over = self.is_in_comment
                || bytes.starts_with(b"#") && !bytes.starts_with(b"#N/A")
                || self.line <= self.last_of_header;
            let end = match line_end.or_else(cell_end) {
                _ if bytes.len() < wanted => bytes.len(),
                Some(end) => end + 1,
                None if is_passed_over => bytes.len() - 1,
                None if is_table && wanted < LONGEST_ROW => {
                    wanted *= 2;
                    continue;
                }
                None if is_table => {
                    refuse!("line {}: a row is longer than {} MiB", self.line, LONGEST_ROW >> 20)
                }
                None => refuse!(
                    "line {}: a number is longer than {LONGEST_NUMBER} characters; numbers need spaces or line ends between them",
                    self.line
                ),
            };
            let piece = to_text(&bytes[..end]).into_owned();
            self.text.consume(end);
            return Ok(piece);
        }
    }

    /// Checks whether all the remaining text is closing remarks and, if so, skips it and returns `true`. The
    /// remaining text is `rest` (the unprocessed end of the current piece) plus the unread input.
    fn end_with_footer(&mut self, rest: &str, notices: &mut Notices) -> Result<bool> {
        let after = self.text.peek(LONGEST_FOOTER)?;
        let (unread, footer) = (after.len(), rest.to_owned() + &to_text(after));
        let is_end = footer.len() < LONGEST_FOOTER && unread < LONGEST_FOOTER && is_footer(&footer);
        if is_end {
            self.text.consume(unread);
            notices.add(Notice::Footer(self.line));
        }
        Ok(is_end)
    }

    fn push_row(&self, cells: &mut Vec<&str>, values: &mut Vec<Value>) -> Result<()> {
        let (rows, columns) = (&self.dialect.rows, self.dialect.rows.is_text.len());
        // A delimiter at the end of a line does not start a new cell.
        while rows.separator.allows_empty_cells()
            && cells.len() > columns
            && cells.pop_if(|cell| cell.is_empty()).is_some()
            && columns > 1
        {}
        if columns > 1 && cells.len() > columns {
            refuse!(
                "line {}: there are {} cells, where the other rows have {columns}",
                self.line,
                cells.len()
            );
        }
        for (cell, &is_text) in cells.iter().zip(rows.is_text.iter().cycle()) {
            match if is_text {
                Some(Value::Hole)
            } else {
                rows.notation.parse(cell).filter(|_| cell.len() <= LONGEST_NUMBER)
            } {
                Some(value) => values.push(value),
                None if cell.len() > LONGEST_NUMBER => {
                    refuse!("line {}: a number is longer than {LONGEST_NUMBER} characters", self.line)
                }
                None if cell.contains(char::is_control) => {
                    refuse!(Remedy::UseBinaryFormat; "line {}: {} is not a number",
                        self.line,
                        quoted(cell)
                    )
                }
                None => refuse!("line {}: {} is not a number", self.line, quoted(cell)),
            }
        }
        values.resize(values.len().next_multiple_of(columns), Value::Hole);
        Ok(())
    }
}

impl Values for Text<'_> {
    fn read(&mut self, count: usize, values: &mut Vec<Value>, notices: &mut Notices) -> Result<()> {
        values.clear();
        self.lines.clear();
        let mut passed = 0;
        while values.len() < count {
            let (piece, before) = (self.next_piece()?, values.len());
            let (mut cells, mut rest) = (Vec::new(), piece.as_str());
            while !rest.is_empty() {
                let end = memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len());
                let line = without_comment(&rest[..end]);
                let is_heading = || {
                    self.dialect
                        .header
                        .headings
                        .iter()
                        .any(|heading| heading == line.trim_start_matches('\u{feff}').trim())
                };
                if self.is_in_comment || self.line <= self.last_of_header {
                } else if is_heading() {
                    notices.add(Notice::HeaderAgain);
                } else {
                    let whole_rows = values.len();
                    self.dialect.rows.separator.split(line, &mut cells);
                    if let Err(error) = self.push_row(&mut cells, values) {
                        values.truncate(whole_rows);
                        return self.end_with_footer(rest, notices)?.then_some(()).ok_or(error);
                    }
                    self.lines.resize(values.len(), self.line);
                }
                self.is_in_comment = end == rest.len() && (self.is_in_comment || line.len() < end);
                self.line += u64::from(end < rest.len());
                rest = &rest[(end + if rest[end..].starts_with("\r\n") { 2 } else { 1 }).min(rest.len())..];
            }
            passed = if values.len() > before { 0 } else { passed + piece.len() };
            if piece.is_empty() {
                break;
            } else if passed > LONGEST_GAP {
                refuse!("line {}: no number came in {} MiB of text", self.line, LONGEST_GAP >> 20);
            }
        }
        Ok(())
    }

    fn line(&self, index: usize) -> Option<u64> {
        Some(self.lines[index])
    }

    fn place(&self, index: usize) -> String {
        format!("line {}", self.lines[index])
    }
}
