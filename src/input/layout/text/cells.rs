//! Cuts a line of text into cells.

use std::borrow::Cow;

pub(super) const LOOSE: Separator = Separator::Loose { commas: true };
pub(super) const LOOSE_BUT_COMMAS: Separator = Separator::Loose { commas: false };
/// A quoted cell may go on for so many lines.
const MOST_LINES: usize = 20;
/// A comment is looked for at so many marks, so that a line of a million does not cost the square of that.
const MOST_MARKS: usize = 1000;
/// A field's own minus signs, before it and in its exponent, and the next field's.
const MINUS_SIGNS: usize = 3;

/// A line's number from 1, and its text.
pub(super) type Line<'a> = (u64, &'a str);

/// What parts the cells of a line.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Separator {
    /// Exactly one of these stands between two cells, so a cell can be empty.
    Delimiter(u8),
    /// The same, of several bytes.
    Sequence(String),
    /// Any run of blanks, brackets and punctuation; commas too, unless they are part of the numbers.
    Loose { commas: bool },
    /// The line is one cell.
    None,
}

/// Without what quotes, lists, word processors and a second byte-order mark leave around a number, and
/// without the name that Python prints before it, as in `np.float64(0.5)`.
fn trim(cell: &str) -> &str {
    let is_around = |c: char| c.is_whitespace() || "\"'[](){}\u{feff}\u{200b}\u{1a}".contains(c);
    let cell = cell.trim_matches(is_around);
    let (name, number) = cell.split_once('(').unwrap_or((cell, ""));
    let is_type = ["np.float", "np.int", "np.uint"].iter().any(|kind| name.starts_with(kind));
    if is_type { number.trim_matches(is_around) } else { cell }
}

/// Fortran's fields touch where a minus sign fills one, as in `0.21-0.93`.
fn part_touching(cell: &str) -> impl Iterator<Item = &str> {
    let is_fixed = |field: &str| field.contains('.') && field.parse::<f64>().is_ok();
    let mut rest = Some(cell);
    std::iter::from_fn(move || {
        let cell = rest.take()?;
        let starts_field = |&at: &usize| {
            let next = cell[at + 1..].split('-').next().unwrap_or_default();
            next.contains('.') && is_fixed(&cell[..at])
        };
        let end = memchr::memchr_iter(b'-', cell.as_bytes()).take(MINUS_SIGNS).find(starts_field);
        rest = end.map(|end| &cell[end..]);
        Some(&cell[..end.unwrap_or(cell.len())])
    })
}

/// The line without its comment, or Markdown's fence. One begins a line or follows a space, and is no spreadsheet's error cell.
pub(super) fn without_comment(line: &str) -> &str {
    const ERRORS: [&str; 7] = ["#N/A", "#DIV/0", "#VALUE", "#REF", "#NUM", "#NAME", "#NULL"];
    if line.starts_with("```") {
        return "";
    }
    let begins_comment = |&at: &usize| {
        let (before, rest) = line.split_at(at);
        let is_apart = before.trim_start_matches('\u{feff}').is_empty()
            || before.ends_with(' ')
            || before.ends_with('\t') && rest[1..].starts_with(' ');
        let is_quoted = before.matches('"').count() % 2 == 1;
        is_apart
            && !is_quoted
            && (!rest.starts_with('/') || rest.starts_with("//"))
            && !ERRORS.iter().any(|error| rest.starts_with(error))
    };
    let mut marks = memchr::memchr3_iter(b'#', b'%', b'/', line.as_bytes())
        .filter(|&at| !line[at..].starts_with("#N/A") && !line[at..].starts_with("/A"))
        .take(MOST_MARKS);
    &line[..marks.find(begins_comment).unwrap_or(line.len())]
}

/// Moves the line ends within a quoted cell to the end of its row, so that rows are lines and lines keep their numbers.
pub(super) fn join_quoted_lines(text: Cow<'_, str>) -> Cow<'_, str> {
    let is_odd = |line: &str| line.matches('"').count() % 2 == 1;
    if !text.contains('"') || !text.lines().any(is_odd) {
        return text;
    }
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let (mut joined, mut at) = (String::new(), 0);
    while at < lines.len() {
        let closing =
            || lines[at + 1..].iter().take(MOST_LINES).position(|line| is_odd(line)).map(|more| more + 1);
        let more = if is_odd(without_comment(lines[at])) { closing().unwrap_or(0) } else { 0 };
        lines[at..at + more].iter().for_each(|line| joined.extend([line.trim_end(), " "]));
        joined += &(lines[at + more].to_owned() + &"\n".repeat(more));
        at += more + 1;
    }
    joined.into()
}

impl Separator {
    fn is_at(&self, byte: u8) -> bool {
        match *self {
            Self::Delimiter(delimiter) => byte == delimiter,
            Self::Loose { commas } => {
                matches!(
                    byte,
                    b' ' | b'\t' | b'\x0c' | b';' | b'|' | b'=' | b'[' | b']' | b'(' | b')' | b'{' | b'}'
                ) || commas && byte == b','
            }
            Self::Sequence(_) | Self::None => false,
        }
    }

    /// The place of the last byte of the last separator.
    pub fn last_in(&self, bytes: &[u8]) -> Option<usize> {
        match self {
            Self::Sequence(sequence) => {
                Some(memchr::memmem::rfind(bytes, sequence.as_bytes())? + sequence.len() - 1)
            }
            _ => bytes.iter().rposition(|&byte| self.is_at(byte)),
        }
    }

    pub fn allows_empty_cells(&self) -> bool {
        matches!(self, Self::Delimiter(_) | Self::Sequence(_))
    }

    /// Replaces `cells` with those of a line that has no comment. A row with nothing in it has none.
    pub fn split<'a>(&self, line: &'a str, cells: &mut Vec<&'a str>) {
        cells.clear();
        let (mut start, mut is_quoted) = (0, false);
        for (at, byte) in line.bytes().enumerate() {
            is_quoted ^= byte == b'"';
            if !is_quoted && self.is_at(byte) {
                cells.push(&line[start..at]);
                start = at + 1;
            }
        }
        match self {
            Self::Sequence(sequence) => cells.extend(line.split(sequence.as_str())),
            _ => cells.push(&line[start..]),
        }
        // pandas writes a missing value of a lone column as "".
        let is_quoted_hole = cells[..] == ["\"\""];
        if let Self::Loose { .. } = self {
            cells.iter_mut().for_each(|cell| *cell = cell.trim_matches(','));
            cells.retain(|cell| *cell == "\"\"" || !trim(cell).is_empty());
            if line.as_bytes().windows(2).any(|pair| pair[1] == b'-' && pair[0].is_ascii_digit()) {
                *cells = cells.iter().flat_map(|cell| part_touching(cell)).collect();
            }
        }
        for cell in
            cells.iter_mut().filter(|cell| !cell.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.'))
        {
            *cell = trim(cell);
        }
        if !is_quoted_hole && cells.iter().all(|cell| cell.is_empty()) {
            cells.clear();
        }
    }

    pub fn cells<'a>(&self, line: &'a str) -> Vec<&'a str> {
        let mut cells = Vec::new();
        self.split(line, &mut cells);
        cells
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_come_without_what_surrounds_them() {
        assert_eq!(LOOSE.cells("[0.5, 0.21-0.93e-1]"), ["0.5", "0.21", "-0.93e-1"]);
        assert_eq!(Separator::Delimiter(b',').cells("\"a, b\",, 2"), ["a, b", "", "2"]);
        assert_eq!(Separator::Sequence("->".into()).cells("0 -> -1"), ["0", "-1"]);
    }

    #[test]
    fn an_error_cell_or_a_percentage_begins_no_comment() {
        assert_eq!(
            ["1 # a", "1 #N/A", "5% 6%", "1 // a"].map(without_comment),
            ["1 ", "1 #N/A", "5% 6%", "1 "]
        );
    }
}
