//! Splits a line of text into cells.

use std::borrow::Cow;

pub(super) const LOOSE: Separator = Separator::Loose { commas: true };
pub(super) const LOOSE_BUT_COMMAS: Separator = Separator::Loose { commas: false };
/// Maximum number of further lines over which a quoted cell may continue.
const MOST_LINES: usize = 20;
/// Maximum number of possible comment markers that are examined in a line. Without a limit, a line with a
/// million of them would take quadratic time.
const MOST_MARKS: usize = 1000;
/// Maximum number of minus signs examined to find the end of a field: its own sign, that of its exponent, and
/// that of the next field.
const MINUS_SIGNS: usize = 3;

/// A line's number, counted from 1, and its text.
pub(super) type Line<'a> = (u64, &'a str);

/// What separates the cells of a line.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Separator {
    /// A single byte, which occurs exactly once between two cells. Two in a row therefore enclose an empty
    /// cell.
    Delimiter(u8),
    /// Like `Delimiter`, but a string of several bytes.
    Sequence(String),
    /// Any run of whitespace, brackets and punctuation. Commas are included if `commas` is set; otherwise
    /// they are part of the numbers.
    Loose { commas: bool },
    /// The line is one cell.
    None,
}

/// Strips the whitespace, quotes, brackets and invisible characters around a number, as left by list syntax,
/// word processors or a repeated byte-order mark. Also strips the type name that Python prints, as in
/// `np.float64(0.5)`.
fn trim(cell: &str) -> &str {
    let is_around = |c: char| c.is_whitespace() || "\"'[](){}\u{feff}\u{200b}\u{1a}".contains(c);
    let cell = cell.trim_matches(is_around);
    let (name, number) = cell.split_once('(').unwrap_or((cell, ""));
    let is_type = ["np.float", "np.int", "np.uint"].iter().any(|kind| name.starts_with(kind));
    if is_type { number.trim_matches(is_around) } else { cell }
}

/// Splits Fortran's fixed-width fields where a minus sign leaves no space between them, as in `0.21-0.93`.
fn split_touching_fields(cell: &str) -> impl Iterator<Item = &str> {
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

/// The line without its comment. A Markdown code fence counts as a comment. A comment marker must begin the
/// line or follow a space, and must not begin a spreadsheet error such as `#N/A`.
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

/// Moves the line breaks inside a quoted cell to the end of its row. Each row is then one line, and later
/// line numbers are unchanged.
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

    /// The index of the last byte of the last separator in `bytes`.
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

    /// Replaces the contents of `cells` with the cells of `line`, whose comment must have been removed. If
    /// all cells are empty, `cells` is left empty.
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
        // pandas writes a missing value in a single column as "".
        let is_quoted_hole = cells[..] == ["\"\""];
        if let Self::Loose { .. } = self {
            cells.iter_mut().for_each(|cell| *cell = cell.trim_matches(','));
            cells.retain(|cell| *cell == "\"\"" || !trim(cell).is_empty());
            if line.as_bytes().windows(2).any(|pair| pair[1] == b'-' && pair[0].is_ascii_digit()) {
                *cells = cells.iter().flat_map(|cell| split_touching_fields(cell)).collect();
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
