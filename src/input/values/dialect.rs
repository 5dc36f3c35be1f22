//! How one text file lays out its numbers, told from its first lines.

use super::{
    MOST_COLUMNS, Value,
    cells::{Separator, without_comment},
    notation::{Notation, are_thousands},
};
use crate::{
    error::{Result, refuse},
    input::{Format, quoted},
};

/// The most lines of title or header before the first number, comments aside.
const HEADER_LINES: usize = 100;
/// The layout is told from so many cells after the header, or from a few lines if they have more.
const CELLS_LOOKED_AT: usize = 4000;
const LOOSE: Separator = Separator::Loose { commas: true };
const LOOSE_BUT_COMMAS: Separator = Separator::Loose { commas: false };

/// A line's number from 1, and its text without the comment.
type Line<'a> = (u64, &'a str);

pub(super) struct Dialect {
    pub separator: Separator,
    pub notation: Notation,
    /// Lines before the first row of numbers.
    pub header_lines: u64,
    /// One for each column of a table. With one alone, a line may hold any number of cells.
    pub is_label: Vec<bool>,
    pub names: Vec<String>,
}

/// Whether nine in ten hold, and there are any.
fn mostly<T>(items: &[T], holds: impl Fn(&T) -> bool) -> bool {
    !items.is_empty() && 10 * items.iter().filter(|item| holds(item)).count() >= 9 * items.len()
}

/// Whether each row is one number in groups of three digits: some later group begins with a zero, as
/// no number of its own would.
fn are_grouped(rows: &[Vec<&str>]) -> bool {
    mostly(rows, |groups| are_thousands(groups))
        && rows
            .iter()
            .any(|groups| are_thousands(groups) && groups[1..].iter().any(|group| group.starts_with('0')))
}

/// Whether commas are decimal points or part thousands, as opposed to parting cells.
fn are_commas_in_numbers(body: &[Line<'_>]) -> Result<bool> {
    let tokens = body.iter().flat_map(|&(number, line)| {
        LOOSE_BUT_COMMAS.cells(line).into_iter().map(move |token| (number, token))
    });
    let (numbers, split): (Vec<u64>, Vec<Vec<&str>>) = tokens
        .filter(|(_, token)| token.contains(','))
        .map(|(number, token)| (number, token.split(',').collect()))
        .unzip();
    let is_pair = |parts: &[&str]| matches!(parts, [whole, rest] if whole.parse::<i64>().is_ok() && rest.starts_with(|c: char| c.is_ascii_digit()) && !rest.contains('.'));
    let is_surely_decimal = |parts: &[&str]| {
        is_pair(parts)
            && (parts[0] == "-0"
                || parts[1].len() > 1 && parts[1].starts_with('0')
                || parts[0].len() <= 2 && parts[1].contains(['e', 'E']))
    };
    // An index beside numbers with leading zeros rises from line to line.
    let first = |parts: &Vec<&str>| parts[0].parse::<i64>().ok();
    let rises = split.len() > 3
        && mostly(&split.windows(2).collect::<Vec<_>>(), |pair| first(&pair[0]) < first(&pair[1]));
    let is_below_one = mostly(&split, |parts| is_pair(parts) && parts[0] == "0");
    if is_below_one
        || are_grouped(&split)
        || !rises
            && mostly(&split, |parts| is_pair(parts))
            && split.iter().any(|parts| is_surely_decimal(parts))
    {
        return Ok(true);
    }
    let alternates = |parts: &Vec<&str>| {
        parts.len() > 3
            && mostly(&parts.chunks(2).collect::<Vec<_>>(), |pair| {
                is_pair(pair) && pair[0] == "0" && pair[1].len() > 1
            })
    };
    let cause = match () {
        () if mostly(&split, alternates) => {
            "they both mark decimals and part numbers; part them with ; or spaces"
        }
        // In thirty rows, thousands would have shown a leading zero.
        () if split.len() < 30
            && mostly(&split, |parts| are_thousands(parts))
            && split.iter().any(|parts| parts[0].len() < 3) =>
        {
            "they may group thousands or part numbers; save without thousands separators"
        }
        () => return Ok(false),
    };
    refuse!(
        "line {}: in {}, commas are ambiguous: {cause}",
        numbers[0],
        quoted(&split[0][..split[0].len().min(4)].join(","))
    )
}

fn separator(body: &[Line<'_>], header: &[Line<'_>]) -> Result<Separator> {
    let is_number = |cell: &str| {
        [Notation::PLAIN, Notation { point: ',', ..Notation::PLAIN }]
            .iter()
            .any(|notation| notation.parse(cell).is_some())
    };
    let hides_numbers = |cell: &&str| {
        !is_number(cell)
            && matches!(&LOOSE_BUT_COMMAS.cells(cell)[..], parts @ [_, _, ..] if parts.iter().all(|part| is_number(part)))
    };
    let delimits = |delimiter: u8| {
        let rows: Vec<Vec<&str>> = body
            .iter()
            .map(|(_, line)| Separator::Delimiter(delimiter).cells(line))
            .filter(|cells| !cells.is_empty())
            .collect();
        mostly(&rows, |cells| cells.len() > 1 && !cells.iter().any(hides_numbers))
    };
    if let Some(delimiter) = [b'\t', b';', b'|'].into_iter().find(|&delimiter| delimits(delimiter)) {
        return Ok(Separator::Delimiter(delimiter));
    }
    let names_two = header
        .last()
        .is_some_and(|(_, line)| !line.contains(", ") && Separator::Delimiter(b',').cells(line).len() == 2);
    let is_quoted = body.iter().any(|(_, line)| line.contains("\",") || line.contains(",\""));
    let in_numbers = !names_two && !is_quoted && are_commas_in_numbers(body)?;
    if !in_numbers && delimits(b',') {
        return Ok(Separator::Delimiter(b','));
    }
    let by_spaces: Vec<Vec<&str>> = body
        .iter()
        .map(|(_, line)| {
            line.split(['.', ',']).next().unwrap_or_default().trim().trim_matches('"').split(' ').collect()
        })
        .collect();
    Ok(if are_grouped(&by_spaces) {
        Separator::None
    } else if in_numbers {
        LOOSE_BUT_COMMAS
    } else {
        LOOSE
    })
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

impl Dialect {
    /// `head` is the start of the text; unless it `is_whole`, its end may be cut anywhere.
    pub fn of(head: &str, is_whole: bool, asked: Option<Format>, notices: &mut Vec<String>) -> Result<Self> {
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
        let cells: Vec<&str> = rows.iter().flatten().copied().take(4 * CELLS_LOOKED_AT).collect();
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
            names: vec![String::new(); is_label.len()],
            is_label,
        };
        dialect.find_header(&lines, &all, notices)?;
        Ok(dialect)
    }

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

    fn find_header(&mut self, lines: &[Line<'_>], all: &[Line<'_>], notices: &mut Vec<String>) -> Result<()> {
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
            refuse!(
                "line {number}: {} is not a row of numbers, and none follows; for binary input use --format u32 or another",
                quoted(line)
            );
        }
        match header {
            [] => {}
            [(number, _)] => notices.push(format!("line {number} is a header, and was left out")),
            [(first, _), .., (last, _)] => {
                notices.push(format!("lines {first} to {last} are a header, and were left out"))
            }
        }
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
