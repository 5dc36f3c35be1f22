//! Tells what parts the cells of a text file.

use super::{
    cells::Separator,
    dialect::Line,
    notation::{Notation, are_thousands},
};
use crate::{
    input::quoted,
    input::refusal::{Result, refuse},
};

pub(super) const LOOSE: Separator = Separator::Loose { commas: true };
const LOOSE_BUT_COMMAS: Separator = Separator::Loose { commas: false };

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

pub(super) fn separator(body: &[Line<'_>], header: &[Line<'_>]) -> Result<Separator> {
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
