//! Distinguishes a text file's title, column names and closing remarks from its rows of data.

use super::{
    cells::{LOOSE, Line},
    row::RowShape,
};
use crate::input::{
    quoted,
    refusal::{Remedy, Result, refuse},
    value::Value,
};

/// Maximum number of title or header lines before the first number, not counting comments.
pub(in crate::input::layout) const HEADER_LINES: usize = 100;
/// Maximum length of one header line, in bytes.
const LONGEST_HEADING: usize = 1 << 16;
/// Maximum number of bytes of remarks after the last number.
pub(in crate::input::layout) const LONGEST_FOOTER: usize = 2048;
/// Maximum number of digits of a number in a title, such as a year. The same constant is the minimum length
/// of the first word of a closing remark that contains no `:` or `=`.
const YEAR_DIGITS: usize = 4;
/// A line with a short number (see `YEAR_DIGITS`) belongs to the title if a line of words follows within
/// `TITLE_LINES` lines.
const TITLE_LINES: usize = 4;
/// A cell with more than this fraction of digits is a damaged number and not a column name, unless it is a
/// date.
const DIGITS_OF_A_NUMBER: f64 = 0.75;
/// Maximum number of later rows with which a first row of integers is compared, to decide whether it is a
/// header.
const ROWS_COMPARED: usize = 1000;
/// Minimum number of later rows for that comparison.
const FEWEST_COMPARED: usize = 3;
/// A number in the first row can be the size of the data only if it is at least this large, and at least this
/// many numbers follow.
const LEAST_SIZE: usize = 100;
/// A number in the first row can be the size of the data only if it exceeds the largest later number by more
/// than this factor.
const SIZE_OVER_VALUES: f64 = 4.0;
/// A first row of 0, 1, 2, … is always a header if it has at least this many columns. Random draws give such
/// a row with probability below 8⁻⁸.
const SURELY_NUMBERED: usize = 8;
/// A first row of 0, 1, 2, … is also a header if fewer than one later value in `RARELY` lies in the same
/// range.
const RARELY: usize = 200;

pub(super) struct Header {
    /// The numbers of the header's first and last lines.
    pub lines: Option<(u64, u64)>,
    /// The header lines that cannot be rows of numbers. They are skipped wherever they occur, because
    /// concatenated files repeat them.
    pub headings: Vec<String>,
    /// The name of each column, or an empty string if it has none.
    pub names: Vec<String>,
}

/// Whether the last lines of a file are remarks such as `mean = 0.5`, as opposed to damaged numbers.
pub(in crate::input::layout) fn is_footer(text: &str) -> bool {
    text.lines().map(str::trim).filter(|line| line.contains(char::is_alphanumeric)).all(|line| {
        let words = line.trim_start_matches(['-', '=', '*', ' ']);
        let word = words.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
        word.parse::<f64>().is_err()
            && (word.len() >= YEAR_DIGITS || !word.is_empty() && line.contains([':', '=']))
    })
}

fn is_damaged_number(cell: &str) -> bool {
    let digits = cell.bytes().filter(u8::is_ascii_digit).count();
    let is_mostly_digits = cell.len() > YEAR_DIGITS && digits as f64 > DIGITS_OF_A_NUMBER * cell.len() as f64;
    cell.starts_with('#')
        || cell.parse::<f64>().is_ok()
        || is_mostly_digits && !cell.contains(['-', ':', '/'])
}

/// Whether a line has words where the rows have numbers. A line of mostly long numbers does not count: it is
/// a damaged row, and will be reported as one.
fn is_wordy(rows: &RowShape, line: &str) -> bool {
    let cells = rows.separator.cells(line);
    let in_numeric_columns = cells
        .iter()
        .enumerate()
        .filter(|(column, _)| !rows.is_table() || rows.is_text.get(*column) != Some(&true));
    let parsed: Vec<(&str, Option<Value>)> =
        in_numeric_columns.map(|(_, &cell)| (cell, rows.notation.parse(cell))).collect();
    let words = parsed.iter().filter(|(_, value)| value.is_none()).count();
    let is_long = |(cell, value): &&(&str, Option<Value>)| {
        matches!(value, Some(Value::Float(_))) || value.is_some() && cell.len() > YEAR_DIGITS
    };
    let (long_numbers, is_full) = (parsed.iter().filter(is_long).count(), cells.len() == rows.is_text.len());
    let is_damaged = is_full && parsed.iter().any(|(cell, value)| value.is_none() && is_damaged_number(cell));
    let is_mostly_numbers = rows.is_table() && is_full && 2 * words <= parsed.len() && long_numbers > 0;
    let is_title = cells.is_empty() || rows.is_table() && cells.len() == 1 && rows.separator != LOOSE;
    let most_long_numbers = if is_full { words } else { 2 * words + 2 };
    is_title || words > 0 && !is_damaged && !is_mostly_numbers && long_numbers <= most_long_numbers
}

/// Whether the first row gives the size of the data that follow, as many programs write it.
fn is_size(first: &[f64], later: &[f64]) -> bool {
    let greatest = later.iter().copied().fold(0.0, f64::max);
    let is_large = |&size: &f64| size >= LEAST_SIZE as f64 && size > SIZE_OVER_VALUES * greatest;
    first.len() <= 2 && first.first().is_some_and(is_large) && later.len() >= LEAST_SIZE
}

/// Whether the first row is 0, 1, 2, …, which pandas writes for columns without names.
fn numbers_the_columns(first: &[f64], later: &[f64], has_index: bool) -> bool {
    let counts_up =
        !first.is_empty() && first.iter().zip(0..).all(|(&value, column)| value == f64::from(column));
    let has_fractions = 3 * later.iter().filter(|value| value.fract() != 0.0).count() > later.len();
    let as_small = later.iter().filter(|&&value| (0.0..first.len() as f64).contains(&value)).count();
    let is_unlike_the_data = has_fractions || as_small < first.len().max(later.len() / RARELY);
    counts_up && (has_index || is_unlike_the_data || first.len() >= SURELY_NUMBERED)
}

/// Whether a first row of whole numbers belongs to the header.
fn is_numeric_header(rows: &RowShape, lines: &[Line<'_>]) -> bool {
    let values = |line: &str| -> Vec<f64> {
        rows.separator.cells(line).into_iter().filter_map(|cell| rows.notation.parse(cell)?.float()).collect()
    };
    let Some(((_, line), rest)) = lines.split_first().filter(|(_, rest)| rest.len() >= FEWEST_COMPARED)
    else {
        return false;
    };
    let later: Vec<f64> = rest.iter().take(ROWS_COMPARED).flat_map(|(_, line)| values(line)).collect();
    let is_spelt_whole =
        line.bytes().all(|byte| byte.is_ascii_digit() || !byte.is_ascii_alphanumeric() && byte != b'.');
    let (first, has_index) =
        (values(line), rows.is_table() && rows.separator.cells(line).first() == Some(&""));
    is_spelt_whole && (is_size(&first, &later) || numbers_the_columns(&first, &later, has_index))
}

/// The number of initial `lines` that form the header.
fn length(rows: &RowShape, lines: &[Line<'_>]) -> usize {
    let mut count = lines.iter().take(HEADER_LINES + 1).take_while(|(_, line)| is_wordy(rows, line)).count();
    let is_words_alone =
        |(_, line): &Line<'_>| !line.contains(|c: char| c.is_ascii_digit()) && is_wordy(rows, line);
    let may_be_title = |(_, line): &Line<'_>| {
        is_wordy(rows, line) || line.trim().len() <= YEAR_DIGITS || line.contains(char::is_alphabetic)
    };
    if let Some(more) = lines[count..].iter().take(TITLE_LINES).rposition(is_words_alone)
        && lines[count..count + more].iter().all(may_be_title)
    {
        count += more + 1;
    }
    count + usize::from(is_numeric_header(rows, &lines[count..]))
}

/// The column names, from the last line before the data that has one cell per column. That line may be a
/// comment, as in NumPy's output. It may also have one cell too few, since R writes no heading for its column
/// of row names.
fn names(rows: &RowShape, before_the_rows: &[Line<'_>]) -> Vec<String> {
    let columns = rows.is_text.len();
    let cells = before_the_rows
        .iter()
        .map(|(_, line)| rows.separator.cells(line.trim_start_matches(['#', '%', '\u{feff}'])));
    let fitting = cells.filter(|names| names.len() == columns || names.len() + 1 == columns);
    let names = fitting.max_by_key(Vec::len).unwrap_or_default();
    std::iter::repeat_n("", columns - names.len()).chain(names).map(str::to_owned).collect()
}

impl Header {
    /// Detects the header. `lines` are the lines of `all` that have cells, with comments removed.
    /// `is_skipped` is set if the user has said how many lines to skip; the header is then at most one
    /// further line, of column names.
    pub fn of(rows: &RowShape, lines: &[Line<'_>], all: &[Line<'_>], is_skipped: bool) -> Result<Self> {
        let count = match lines.first() {
            Some((_, line)) if is_skipped => usize::from(is_wordy(rows, line)),
            _ => length(rows, lines),
        };
        let header = &lines[..count];
        let has_no_rows = count > HEADER_LINES || count == lines.len() || !rows.is_text.contains(&false);
        let is_no_heading = |line: &str| line.len() > LONGEST_HEADING || line.contains('\0');
        if let Some((number, line)) = header.iter().find(|(_, line)| has_no_rows || is_no_heading(line)) {
            let remedy = match line.contains(|c: char| c.is_control() && c != '\t') {
                true => Remedy::UseBinaryFormat,
                false => Remedy::DescribeText,
            };
            refuse!(remedy; "line {number}: {} is not a row of numbers, and none follows", quoted(line));
        }
        let is_heading = |line: &&str| line.contains(char::is_alphabetic) || line.starts_with(',');
        let first_row = lines.get(count).map_or(0, |(number, _)| *number);
        Ok(Self {
            lines: header.first().zip(header.last()).map(|(first, last)| (first.0, last.0)),
            headings: header
                .iter()
                .map(|(_, line)| line.trim())
                .filter(is_heading)
                .map(str::to_owned)
                .collect(),
            names: names(rows, &all[..all.partition_point(|(number, _)| *number < first_row)]),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::{
        super::{cells::Separator, notation::Notation},
        *,
    };

    fn header(start: &str, is_skipped: bool) -> Header {
        let text = start.to_owned() + &"0.25,0.5\n".repeat(200);
        let lines: Vec<Line<'_>> = (1..).zip(text.lines()).collect();
        let rows = RowShape {
            separator: Separator::Delimiter(b','),
            notation: Notation::PLAIN,
            is_text: vec![false; 2],
        };
        Header::of(&rows, &lines, &lines, is_skipped).unwrap()
    }

    #[test]
    fn titles_names_and_sizes_are_a_header_and_a_damaged_row_is_not() {
        for (start, last) in
            [("", 0), ("Run\n2026\nx,y\n", 3), ("0,1\n", 1), ("200,2\n", 1), ("0.12x45,0.5\n", 0)]
        {
            assert_eq!(header(start, false).lines.map_or(0, |lines| lines.1), last, "{start}");
        }
        assert_eq!(header("Run\nx,y\n", false).names, ["x", "y"]);
    }

    #[test]
    fn only_names_follow_the_lines_that_were_skipped() {
        assert_eq!(header("0,1\n", true).lines, None);
        assert_eq!(header("x,y\n", true).lines, Some((1, 1)));
    }

    #[test]
    fn remarks_are_a_footer_and_damaged_numbers_are_not() {
        assert!(is_footer("mean = 0.5\n--- Done ---\n") && !is_footer("12x4\n") && !is_footer("infinity\n"));
    }
}
