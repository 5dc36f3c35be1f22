//! Numbers as text. A table is read line by line; one sequence may stand on a line of any length.

mod cells;
mod dialect;
mod digits;
mod header;
mod notation;
mod separator;

use crate::input::{Notice, Notices};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use cells::{Separator, join_quoted_lines, without_comment};
use dialect::Dialect;
use header::is_footer;

use super::{
    bytes::Bytes,
    source::{LONGEST_GAP, Source, Values},
};
use crate::{
    input::refusal::{Remedy, Result, refuse},
    input::{Format, quoted, value::Value},
};

/// The most bytes in a row of a table.
const LONGEST_ROW: usize = 2 << 20;
/// Text is taken so many bytes at a time, unless a row is longer.
const PIECE: usize = 16 << 10;
/// The most bytes of remarks after the last number.
const LONGEST_FOOTER: usize = 2048;
/// Room for a double written out in full.
const LONGEST_NUMBER: usize = 1100;

/// UTF-16 with no byte-order mark has a zero in every other byte, and digits between them.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let pairs = head.as_chunks::<2>().0;
    let is_ascii_in = |half: usize| {
        let ascii = pairs.iter().filter(|pair| pair[half] != 0 && pair[1 - half] == 0).count();
        !pairs.is_empty() && 10 * ascii >= 9 * pairs.len()
    };
    [(0, UTF_16LE), (1, UTF_16BE)]
        .into_iter()
        .find(|&(half, _)| is_ascii_in(half))
        .map(|(_, encoding)| encoding)
}

pub(super) fn is_text(head: &[u8]) -> bool {
    let (text, ..) = unmarked_utf16(head).unwrap_or(encoding_rs::WINDOWS_1252).decode(head);
    let count = |holds: fn(char) -> bool| text.chars().filter(|&c| holds(c)).count();
    let (all, controls) =
        (count(|_| true), count(|c| c.is_ascii_control() && !c.is_ascii_whitespace() && c != '\x1a'));
    // Bytes that happen to be printable, such as 48 to 122, have no blanks or commas between them.
    let is_parted = 2000 * count(|c| c.is_ascii_whitespace() || c == ',' || c == ';') >= all
        || count(|c| c.is_ascii_hexdigit() || c == 'H' || c == 'T') + 8 > all * 9 / 10;
    let is_constant =
        head.len() > 8 && head[8..] == head[..head.len() - 8] && count(|c| c.is_ascii_digit()) == 0;
    200 * controls <= all && is_parted && !is_constant && 2 * count(|c| c.is_ascii()) > all
}

/// As UTF-8, or in a code page that agrees with it on digits.
pub(super) fn decoded(mut bytes: Bytes<'_>) -> Result<Bytes<'_>> {
    let encoding = unmarked_utf16(bytes.peek(4096)?);
    Ok(Bytes::new(
        DecodeReaderBytesBuilder::new().encoding(encoding).bom_override(true).strip_bom(true).build(bytes),
    ))
}

/// What is not UTF-8 is taken for Windows-1252, whose no-break space may part thousands.
fn to_text(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    join_quoted_lines(match std::str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(error) if error.error_len().is_none() => String::from_utf8_lossy(bytes),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0,
    })
}

pub(super) fn open<'a>(
    mut text: Bytes<'a>,
    asked: Option<Format>,
    mut head: usize,
    notices: &mut Notices,
) -> Result<Source<'a>> {
    // A wide table shows itself only in several rows, and a long comment may come first.
    let rows = |start: &[u8]| {
        start
            .split(|byte| b"\r\n".contains(byte))
            .filter(|line| line.iter().any(u8::is_ascii_digit) && !line.starts_with(b"#"))
            .count()
    };
    while head < 2 * LONGEST_ROW && text.peek(head)?.len() == head && rows(text.peek(head)?) < 16 {
        head *= 4;
    }
    let start = text.peek(head)?;
    let (is_whole, start) = (start.len() < head, to_text(start).into_owned());
    let flag = asked.is_none().then_some(Format::Text);
    let alphabet = match asked {
        Some(Format::Bits) => Some(digits::BITS),
        _ if asked == Some(Format::Hex) || start.contains("numbit") => None,
        _ => digits::alphabet(&start),
    };
    if let Some(alphabet) = alphabet {
        return Ok(digits::open(text, alphabet, &start, notices));
    }
    let dialect = Dialect::of(&start, is_whole, asked, notices)?;
    let (names, is_label) = (dialect.names.clone(), dialect.is_label.clone());
    let base = [(2, "binary "), (8, "octal "), (16, "hexadecimal ")]
        .into_iter()
        .find(|base| base.0 == dialect.notation.radix);
    let decimals = if dialect.notation.point == ',' { " with decimal commas" } else { "" };
    let description = format!("{}text{decimals}", base.map_or("", |base| base.1));
    let reader = Text { text, dialect, line: 1, is_in_comment: false, lines: Vec::new() };
    Ok(Source { flag, names, is_label, ..Source::new(reader, 0, description) })
}

struct Text<'a> {
    text: Bytes<'a>,
    dialect: Dialect,
    /// The line that is being read, and whether an earlier piece of it began a comment.
    line: u64,
    is_in_comment: bool,
    /// The line of each value of the last `read`.
    lines: Vec<u64>,
}

impl Text<'_> {
    /// The next whole lines, or of a line that is too long, the next whole cells. Empty at the end.
    fn next_piece(&mut self) -> Result<String> {
        let (separator, is_table) = (self.dialect.separator, self.dialect.is_label.len() > 1);
        let mut wanted = PIECE;
        loop {
            let bytes = self.text.peek(wanted)?;
            // A carriage return at the very end may be half of a line end.
            let line_end = memchr::memrchr2(b'\n', b'\r', bytes.strip_suffix(b"\r").unwrap_or(bytes));
            // A quoted cell that holds a line end goes whole into the next piece.
            let opening = line_end
                .filter(|&end| is_table && memchr::memchr_iter(b'"', &bytes[..end]).count() % 2 == 1)
                .and_then(|end| memchr::memrchr(b'"', &bytes[..end]));
            let line_end = opening.and_then(|quote| memchr::memrchr(b'\n', &bytes[..quote])).or(line_end);
            let cell_end = || bytes.iter().rposition(|&byte| separator.is_at(byte)).filter(|_| !is_table);
            let is_passed_over = self.is_in_comment
                || bytes.starts_with(b"#") && !bytes.starts_with(b"#N/A")
                || self.line <= self.dialect.header_lines;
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

    /// Passes over the `rest` of a piece and all that follows, if that is a footer.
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
        let (dialect, columns) = (&self.dialect, self.dialect.is_label.len());
        let is_delimited = matches!(dialect.separator, Separator::Delimiter(_));
        // A delimiter that ends a line begins no cell.
        while is_delimited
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
        for (cell, &is_label) in cells.iter().zip(dialect.is_label.iter().cycle()) {
            match if is_label {
                Some(Value::Hole)
            } else {
                dialect.notation.parse(cell).filter(|_| cell.len() <= LONGEST_NUMBER)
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
                        .headings
                        .iter()
                        .any(|heading| heading == line.trim_start_matches('\u{feff}').trim())
                };
                if self.is_in_comment || self.line <= self.dialect.header_lines {
                } else if is_heading() {
                    notices.add(Notice::HeaderAgain);
                } else {
                    let whole_rows = values.len();
                    self.dialect.separator.split(line, &mut cells);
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

    fn place(&self, index: usize) -> String {
        format!("line {}", self.lines[index])
    }
}
