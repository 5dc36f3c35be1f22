//! How one cell of text spells a number.

use crate::input::value::Value;

/// What programs write in place of a number.
const HOLES: [&str; 10] = ["", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "missing"];
/// What they write for 0 and 1.
const OUTCOMES: [[&str; 2]; 5] =
    [["false", "true"], ["f", "t"], ["no", "yes"], ["tails", "heads"], ["t", "h"]];
/// Spaces of several widths, and the Swiss apostrophe.
const SPACES: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Notation {
    pub radix: u32,
    pub point: char,
    /// What parts thousands, besides spaces.
    pub group: Option<char>,
    /// The words for 0 and 1, in a file that has nothing else.
    pub outcomes: Option<[&'static str; 2]>,
}

pub(super) fn is_hole(cell: &str) -> bool {
    HOLES.iter().any(|hole| hole.eq_ignore_ascii_case(cell))
}

/// Whether these are a number's digits in groups of three, such as `12` `345` `067`.
pub(super) fn are_thousands(groups: &[&str]) -> bool {
    let Some((first, rest)) = groups.split_first() else { return false };
    let first = first.trim_start_matches(['-', '+', '−']);
    let are_digits = |group: &str| group.bytes().all(|digit| digit.is_ascii_digit());
    let is_first =
        (1..=3).contains(&first.len()) && are_digits(first) && (rest.is_empty() || !first.starts_with('0'));
    is_first && rest.iter().all(|group| group.len() == 3 && are_digits(group))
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
        // East Asian keyboards write ASCII in full width.
        let narrow =
            |c: char| if ('！'..='～').contains(&c) { char::from((c as u32 - 0xfee0) as u8) } else { c };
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

    /// The one that reads most of these cells; the plainer one where that is even.
    pub fn of(cells: &[&str]) -> Self {
        let is_all_in = |words: &[&str; 2]| {
            let count = |word: &str| cells.iter().filter(|cell| word.eq_ignore_ascii_case(cell)).count();
            words.iter().all(|word| count(word) > 0)
                && 10 * (count(words[0]) + count(words[1])) > 9 * cells.len()
        };
        if let Some(words) = OUTCOMES.into_iter().find(is_all_in) {
            return Self { outcomes: Some(words), ..Self::PLAIN };
        }
        let candidates = [
            Self::PLAIN,
            Self { group: Some(','), ..Self::PLAIN },
            Self { point: ',', ..Self::PLAIN },
            Self { point: ',', group: Some('.'), ..Self::PLAIN },
            Self { radix: 16, ..Self::PLAIN },
        ];
        // One damaged cell must not change how the others are read.
        let margin =
            |notation: &Self| if notation.radix == 16 { cells.len() / 20 } else { cells.len() / 500 };
        let read = |notation: &Self| cells.iter().filter(|cell| notation.parse(cell).is_some()).count();
        let scored = candidates.map(|notation| (read(&notation), notation)).into_iter();
        let best = scored
            .reduce(|best, next| if next.0 > best.0 + margin(&next.1) { next } else { best })
            .map_or(Self::PLAIN, |best| best.1);
        let digits = cells.iter().filter(|cell| cell.len() >= 3).flat_map(|cell| cell.bytes().skip(1));
        let mut counts = [0; 256];
        digits.for_each(|digit| counts[usize::from(digit)] += 1);
        let highest = counts.iter().rposition(|&count| count > 0).unwrap_or(0) as u8;
        // Digits that stop at 7 or at 1, with all below them common, are octal or binary.
        let is_filled = |last: u8| {
            highest == last
                && counts[..usize::from(b'0')] == [0; 48]
                && (b'0'..=last).all(|digit| counts[usize::from(digit)] > 60)
        };
        match best {
            Self::PLAIN if is_filled(b'7') && cells.iter().all(|cell| !cell.starts_with(['8', '9'])) => {
                Self { radix: 8, ..best }
            }
            Self::PLAIN if is_filled(b'1') && cells.iter().all(|cell| cell.starts_with(['0', '1'])) => {
                Self { radix: 2, ..best }
            }
            // Thousands may come only later, as in an index. The mark that is not the point can mean nothing else.
            Self { radix: 10, point, .. } => {
                Self { group: Some(if point == '.' { ',' } else { '.' }), ..best }
            }
            _ => best,
        }
    }
}
