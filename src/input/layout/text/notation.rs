//! How a number is written in one cell of text.

use crate::input::value::Value;

/// What programs write for a missing value.
const HOLES: [&str; 10] = ["", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "missing"];
/// Pairs of words that programs write for 0 and 1.
const OUTCOMES: [[&str; 2]; 5] =
    [["false", "true"], ["f", "t"], ["no", "yes"], ["tails", "heads"], ["t", "h"]];
/// Thousands separators that are always accepted: spaces of several widths, and the Swiss apostrophe.
const SPACES: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

pub(super) const GROUP_DIGITS: usize = 3;
/// The difference in code point between the full-width characters of East Asian keyboards and their ASCII
/// forms.
const FULL_WIDTH_OFFSET: u32 = 0xfee0;
/// A pair of `OUTCOMES` is used if its words make up more than this fraction of the cells.
const OUTCOME_SHARE: f64 = 0.9;
/// A later candidate notation is preferred only if it parses more than one extra cell per `CELLS_PER_GAIN`
/// cells. One damaged cell must not change how the others are read.
const CELLS_PER_GAIN: usize = 500;
/// Replaces `CELLS_PER_GAIN` for hexadecimal, which accepts many typing errors and so needs a larger gain.
const CELLS_PER_HEXADECIMAL_GAIN: usize = 20;
/// Text is read as octal or binary only if each digit of that base occurs more often than this. For decimal
/// numbers with 60 of each digit from 0 to 7, the probability of having no 8 or 9 is 10⁻⁴⁶.
const COMMON_DIGIT: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Notation {
    pub radix: u32,
    pub point: char,
    /// The thousands separator, in addition to `SPACES`.
    pub group: Option<char>,
    /// The words for 0 and 1, such as `false` and `true`, if the file contains those instead of numbers.
    pub outcomes: Option<[&'static str; 2]>,
}

fn is_hole(cell: &str) -> bool {
    HOLES.iter().any(|hole| hole.eq_ignore_ascii_case(cell))
}

/// Whether `groups` are the digits of one number in groups of three, such as `12` `345` `067`.
pub(super) fn are_thousands(groups: &[&str]) -> bool {
    let Some((first, rest)) = groups.split_first() else { return false };
    let first = first.trim_start_matches(['-', '+', '−']);
    let are_digits = |group: &str| group.bytes().all(|digit| digit.is_ascii_digit());
    let is_first = (1..=GROUP_DIGITS).contains(&first.len())
        && are_digits(first)
        && (rest.is_empty() || !first.starts_with('0'));
    is_first && rest.iter().all(|group| group.len() == GROUP_DIGITS && are_digits(group))
}

impl Notation {
    pub const PLAIN: Self = Self { radix: 10, point: '.', group: None, outcomes: None };

    /// `None` if the cell is neither a finite number nor a hole.
    pub fn parse(self, cell: &str) -> Option<Value> {
        if let Ok(whole) = u64::from_str_radix(cell, self.radix) {
            return Some(Value::Whole(whole));
        } else if let Some(digits) = cell.strip_prefix("0x").or_else(|| cell.strip_prefix("0X")) {
            return u64::from_str_radix(digits, 16).ok().map(Value::Whole);
        } else if let Ok(negative) = i64::from_str_radix(cell, self.radix) {
            return Some(Value::of_integer(negative.into()));
        } else if let Some(float) = cell.parse::<f64>().ok().filter(|_| (self.radix, self.point) == (10, '.'))
        {
            return Value::of_float(float);
        } else if is_hole(cell) {
            return Some(Value::Hole);
        } else if let Some(words) = self.outcomes {
            return words
                .iter()
                .position(|word| word.eq_ignore_ascii_case(cell))
                .map(|bit| Value::Whole(bit as u64));
        }
        let narrow = |c: char| {
            if ('！'..='～').contains(&c) { char::from((c as u32 - FULL_WIDTH_OFFSET) as u8) } else { c }
        };
        let cell: String = cell.strip_suffix('%').unwrap_or(cell).chars().map(narrow).collect();
        let (whole, decimals) = cell
            .split_once(self.point)
            .map_or((&cell[..], None), |(whole, decimals)| (whole, Some(decimals)));
        let groups: Vec<&str> = whole.split(|c: char| SPACES.contains(&c) || Some(c) == self.group).collect();
        if self.radix != 10
            || groups.len() > 1 && !are_thousands(&groups)
            || self.point == ',' && groups.concat().contains('.')
        {
            return None;
        }
        // Fortran writes its exponents with a D.
        let plain = groups.concat() + &decimals.map_or(String::new(), |decimals| format!(".{decimals}"));
        let plain = plain.replace('−', "-").replacen(['d', 'D'], "e", 1);
        match plain.parse::<i128>() {
            Ok(integer) => Some(Value::of_integer(integer)),
            Err(_) => plain.parse::<f64>().ok().filter(|float| float.is_finite()).and_then(Value::of_float),
        }
    }

    /// The notation that parses the most `cells`. If `point` is given, only notations with that decimal mark
    /// are considered. In a near tie, the simpler notation is chosen.
    pub fn of(cells: &[&str], point: Option<char>) -> Self {
        if let Some(words) = outcomes(cells) {
            return Self { outcomes: Some(words), ..Self::PLAIN };
        }
        let candidates = [
            Self::PLAIN,
            Self { group: Some(','), ..Self::PLAIN },
            Self { point: ',', ..Self::PLAIN },
            Self { point: ',', group: Some('.'), ..Self::PLAIN },
            Self { radix: 16, ..Self::PLAIN },
        ];
        let margin = |notation: &Self| {
            cells.len() / if notation.radix == 16 { CELLS_PER_HEXADECIMAL_GAIN } else { CELLS_PER_GAIN }
        };
        let read = |notation: &Self| cells.iter().filter(|cell| notation.parse(cell).is_some()).count();
        let best = candidates
            .into_iter()
            .filter(|notation| point.is_none_or(|point| point == notation.point))
            .map(|notation| (read(&notation), notation))
            .reduce(|best, next| if next.0 > best.0 + margin(&next.1) { next } else { best })
            .map_or(Self::PLAIN, |best| best.1);
        match best {
            Self::PLAIN if has_digits_up_to(cells, b'7') => Self { radix: 8, ..best },
            Self::PLAIN if has_digits_up_to(cells, b'1') => Self { radix: 2, ..best },
            // Thousands separators may first appear later in the file, as when an index passes 999. So always
            // accept whichever of `.` and `,` is not the decimal mark: it can mean nothing else.
            Self { radix: 10, point, .. } => {
                Self { group: Some(if point == '.' { ',' } else { '.' }), ..best }
            }
            _ => best,
        }
    }
}

fn outcomes(cells: &[&str]) -> Option<[&'static str; 2]> {
    OUTCOMES.into_iter().find(|words| {
        let [zeros, ones] =
            words.map(|word| cells.iter().filter(|cell| word.eq_ignore_ascii_case(cell)).count());
        // Only one of the two words needs to occur, since bits may be arbitrarily biased. But if the words
        // are single letters, both must occur.
        (zeros + ones) as f64 > OUTCOME_SHARE * cells.len() as f64
            && (zeros.min(ones) > 0 || words[0].len() > 1)
    })
}

/// Whether the cells use only the digits from 0 to `last`, and each of those digits is frequent in the longer
/// cells.
fn has_digits_up_to(cells: &[&str], last: u8) -> bool {
    let inner = || cells.iter().filter(|cell| cell.len() > 2).flat_map(|cell| cell.bytes().skip(1));
    let is_allowed = |byte: u8| (b'0'..=last).contains(&byte);
    inner().all(is_allowed)
        && cells
            .iter()
            .all(|cell| cell.bytes().next().is_none_or(|first| !first.is_ascii_digit() || is_allowed(first)))
        && (b'0'..=last).all(|digit| inner().filter(|&other| other == digit).count() > COMMON_DIGIT)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_notation_that_reads_the_cells_is_chosen() {
        for (cells, point, first) in [
            (["1.234,5", "2,5"], None, 1234.5),
            (["1,234.5", "2.5"], None, 1234.5),
            (["1.5D-1", "2.0D+0"], None, 0.15),
            (["ff", "1a"], None, 255.0),
            (["True", "false"], None, 1.0),
            (["1.234", "2.500"], Some(','), 1234.0),
            (["1,234", "2,500"], Some(','), 1.234),
        ] {
            assert_eq!(
                Notation::of(&cells, point).parse(cells[0]).and_then(Value::float),
                Some(first),
                "{cells:?}"
            );
        }
    }
}
