//! Detects what separates the cells of a text file.

use super::{
    cells::{LOOSE, LOOSE_BUT_COMMAS, Line, Separator},
    notation::{GROUP_DIGITS, Notation, are_thousands},
};
use crate::input::{
    quoted,
    refusal::{Remedy, Result, refuse},
};

/// The fraction of the lines in which a pattern must appear. The other lines may be damaged, or remarks.
const LARGE_MAJORITY: f64 = 0.9;
/// With at least this many rows, commas are not thousands separators unless some group after a comma begins
/// with a zero. One three-digit group in ten does, so 30 rows contain such a group with probability 0.95.
const ROWS_FOR_A_ZERO: usize = 30;
/// Minimum number of cells needed to recognise a pattern.
const FEWEST_CELLS: usize = 4;
const ARROWS: [&str; 4] = ["-->", "->", "=>", "→"];

fn mostly<T>(items: &[T], holds: impl Fn(&T) -> bool) -> bool {
    !items.is_empty()
        && items.iter().filter(|item| holds(item)).count() as f64 >= LARGE_MAJORITY * items.len() as f64
}

fn rows<'a>(body: &[Line<'a>], separator: &Separator) -> Vec<Vec<&'a str>> {
    body.iter().map(|(_, line)| separator.cells(line)).filter(|cells| !cells.is_empty()).collect()
}

fn is_number(cell: &str) -> bool {
    [Notation::PLAIN, Notation { point: ',', ..Notation::PLAIN }]
        .iter()
        .any(|notation| notation.parse(cell).is_some())
}

/// Whether `delimiter` splits most rows into several cells, none of which still contains several numbers.
fn delimits(body: &[Line<'_>], delimiter: u8) -> bool {
    let hides_numbers = |cell: &&str| {
        !is_number(cell)
            && matches!(&LOOSE_BUT_COMMAS.cells(cell)[..], parts @ [_, _, ..] if parts.iter().all(|part| is_number(part)))
    };
    mostly(&rows(body, &Separator::Delimiter(delimiter)), |cells| {
        cells.len() > 1 && !cells.iter().any(hides_numbers)
    })
}

/// Returns `sign` as the separator if it splits most lines into a key and a number, as in `0->0.35` or
/// `0:0.35`. A time of day has two colons, so it does not match.
fn pair_separator(body: &[Line<'_>], sign: &str) -> Option<Separator> {
    let separator = Separator::Sequence(sign.to_owned());
    let is_pair = |cells: &Vec<&str>| matches!(cells[..], [_, last] if is_number(last));
    mostly(&rows(body, &separator), is_pair).then_some(separator)
}

/// Whether the rows are single numbers written in groups of three digits. The evidence is a later group that
/// begins with a zero, which a separate number would not.
fn are_grouped(rows: &[Vec<&str>]) -> bool {
    mostly(rows, |groups| are_thousands(groups))
        && rows
            .iter()
            .any(|groups| are_thousands(groups) && groups[1..].iter().any(|group| group.starts_with('0')))
}

fn are_grouped_by_spaces(body: &[Line<'_>]) -> bool {
    let groups = body.iter().map(|(_, line)| {
        line.split(['.', ',']).next().unwrap_or_default().trim().trim_matches('"').split(' ').collect()
    });
    are_grouped(&groups.collect::<Vec<Vec<&str>>>())
}

/// Whether the text on the two sides of a comma could be one number with a decimal comma.
fn may_be_decimal(parts: &[&str]) -> bool {
    matches!(parts, [whole, rest] if whole.parse::<i64>().is_ok() && rest.starts_with(|c: char| c.is_ascii_digit()) && !rest.contains('.'))
}

/// Whether the commas are decimal marks. Each of the `tokens` has been split at its commas.
fn have_decimal_commas(tokens: &[Vec<&str>]) -> bool {
    let is_surely_decimal = |parts: &Vec<&str>| {
        may_be_decimal(parts)
            && (parts[0] == "-0"
                || parts[1].len() > 1 && parts[1].starts_with('0')
                || parts[0].len() <= "-1".len() && parts[1].contains(['e', 'E']))
    };
    // If the part before the comma rises from line to line, it is an index beside numbers with leading zeros.
    let first = |parts: &Vec<&str>| parts[0].parse::<i64>().ok();
    let rises = tokens.len() >= FEWEST_CELLS
        && mostly(&tokens.windows(2).collect::<Vec<_>>(), |pair| first(&pair[0]) < first(&pair[1]));
    mostly(tokens, |parts| may_be_decimal(parts) && parts[0] == "0")
        || !rises && mostly(tokens, |parts| may_be_decimal(parts)) && tokens.iter().any(is_surely_decimal)
}

/// Whether commas are decimal marks or thousands separators, as opposed to cell separators.
fn are_commas_in_numbers(body: &[Line<'_>], may_be_points: bool) -> Result<bool> {
    let tokens = body.iter().flat_map(|&(number, line)| {
        LOOSE_BUT_COMMAS.cells(line).into_iter().map(move |token| (number, token))
    });
    let (numbers, split): (Vec<u64>, Vec<Vec<&str>>) = tokens
        .filter(|(_, token)| token.contains(','))
        .map(|(number, token)| (number, token.split(',').collect()))
        .unzip();
    if are_grouped(&split) || may_be_points && have_decimal_commas(&split) {
        return Ok(true);
    }
    let alternates = |parts: &Vec<&str>| {
        let is_fraction = |pair: &&[&str]| may_be_decimal(pair) && pair[0] == "0" && pair[1].len() > 1;
        parts.len() >= FEWEST_CELLS && mostly(&parts.chunks(2).collect::<Vec<_>>(), is_fraction)
    };
    let may_be_thousands = split.len() < ROWS_FOR_A_ZERO
        && mostly(&split, |parts| are_thousands(parts))
        && split.iter().any(|parts| parts[0].len() < GROUP_DIGITS);
    let (cause, remedy) = match () {
        () if may_be_points && mostly(&split, alternates) => {
            ("they both mark decimals and part numbers; part them with ; or spaces", None)
        }
        () if may_be_thousands => ("they may group thousands or part numbers", Some(Remedy::SetSeparator)),
        () => return Ok(false),
    };
    let example = quoted(&split[0][..split[0].len().min(FEWEST_CELLS)].join(","));
    refuse!(remedy; "line {}: in {example}, commas are ambiguous: {cause}", numbers[0])
}

/// Detects the separator by trying these in order: a tab, semicolon or bar; an arrow; a comma; a colon; no
/// separator (one number per line); whitespace.
pub(super) fn detect(body: &[Line<'_>], header: &[Line<'_>], decimal: Option<char>) -> Result<Separator> {
    if let Some(delimiter) = [b'\t', b';', b'|'].into_iter().find(|&delimiter| delimits(body, delimiter)) {
        return Ok(Separator::Delimiter(delimiter));
    } else if let Some(arrow) = ARROWS.iter().find_map(|arrow| pair_separator(body, arrow)) {
        return Ok(arrow);
    }
    let comma = Separator::Delimiter(b',');
    let names_two =
        header.last().is_some_and(|(_, line)| !line.contains(", ") && comma.cells(line).len() == 2);
    let is_quoted = body.iter().any(|(_, line)| line.contains("\",") || line.contains(",\""));
    let in_numbers =
        !is_quoted && (decimal == Some(',') || !names_two && are_commas_in_numbers(body, decimal.is_none())?);
    Ok(if !in_numbers && delimits(body, b',') {
        comma
    } else if let Some(colon) = pair_separator(body, ":") {
        colon
    } else if are_grouped_by_spaces(body) {
        Separator::None
    } else if in_numbers {
        LOOSE_BUT_COMMAS
    } else {
        LOOSE
    })
}

/// Parses the separator that the user has stated.
pub(super) fn named(name: &str) -> Result<Separator> {
    Ok(match (name, name.as_bytes()) {
        (" " | "space", _) => LOOSE_BUT_COMMAS,
        ("\\t" | "tab", _) => Separator::Delimiter(b'\t'),
        ("\n" | "\\n" | "none", _) => Separator::None,
        _ if name.is_empty() || name.contains(|c: char| c.is_ascii_digit() || "\"\r\n".contains(c)) => {
            refuse!(
                "the separator must be space, tab, none, or characters other than digits and quotes, not {}",
                quoted(name)
            )
        }
        (_, &[delimiter]) => Separator::Delimiter(delimiter),
        _ => Separator::Sequence(name.to_owned()),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(text: &str, decimal: Option<char>) -> Result<Separator> {
        detect(&(1..).zip(text.lines()).collect::<Vec<Line<'_>>>(), &[], decimal)
    }

    #[test]
    fn each_separator_is_told() {
        for (text, separator) in [
            ("1,5;2,5\n3,5;4,5", Separator::Delimiter(b';')),
            ("0->0,35\n1->-0,5", Separator::Sequence("->".into())),
            ("0:0.35\n1:0.5", Separator::Sequence(":".into())),
            ("12:30:01 0.35\n12:30:02 0.5", LOOSE),
            ("1,0.5\n2,0.25", Separator::Delimiter(b',')),
            ("0,5 0,25\n0,75 0,125", LOOSE_BUT_COMMAS),
            ("1 024 567\n98 765 432", Separator::None),
        ] {
            assert_eq!(of(text, None), Ok(separator), "{text}");
        }
    }

    #[test]
    fn the_decimal_mark_settles_what_commas_are() {
        assert_eq!(of("3,14\n2,71", Some(',')), Ok(LOOSE_BUT_COMMAS));
        assert_eq!(of("0,14\n0,71", Some('.')), Ok(Separator::Delimiter(b',')));
        assert!(of("1,234\n98,765", None).is_err());
    }
}
