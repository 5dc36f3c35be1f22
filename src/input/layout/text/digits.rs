//! Reads text in which each character is a number: bits, dice, decimal digits, or H and T.

use crate::input::{Notice, Notices};
use std::collections::BTreeSet;

use super::{cells::without_comment, header::HEADER_LINES};
use crate::{
    input::refusal::{Result, refuse},
    input::{
        layout::{
            bytes::Bytes,
            source::{LONGEST_GAP, Source, Values},
            spelling::Spelling,
        },
        value::{ENOUGH, Value},
    },
};

/// The characters for 0, 1 and so on.
type Alphabet = &'static [u8];
pub(super) const BITS: Alphabet = b"01";
const DECIMAL: Alphabet = b"0123456789";
const COINS: Alphabet = b"TH";
/// Maximum number of decimal digits in a 128-bit integer.
const LONGEST_INTEGER: usize = 39;
/// Minimum number of digits for reading each as a separate number. Shorter text is read as ordinary numbers.
const FEWEST_DIGITS: usize = 64;
/// Detection tolerates one character outside the alphabet per `DIGITS_PER_MISTAKE` characters. The reader
/// then refuses that character, with its line number.
const DIGITS_PER_MISTAKE: usize = 1000;
/// Dice are written in groups of equal length. Less than this fraction of the groups may have another length.
const ODD_GROUPS: f64 = 0.1;
/// Minimum number of bytes of text processed at a time.
const PIECE: usize = 4096;

/// Returns the length in bytes of the title or comment lines before the digits, and the groups of digits
/// after those lines.
fn groups(head: &str, alphabet: Alphabet) -> (usize, Vec<&str>) {
    let is_digits = |line: &&str| {
        line.bytes().any(|byte| alphabet.contains(&byte))
            && line.bytes().all(|byte| is_separator(byte) || alphabet.contains(&byte))
    };
    let skipped = head
        .split_inclusive(['\n', '\r'])
        .take(HEADER_LINES)
        .take_while(|line| !is_digits(line))
        .map(str::len)
        .sum();
    let lines = head[skipped..].split(['\n', '\r']).map(without_comment);
    (
        skipped,
        lines
            .flat_map(|line| line.split(|c: char| c.is_ascii() && is_separator(c as u8)))
            .filter(|group| !group.is_empty())
            .collect(),
    )
}

fn is_separator(byte: u8) -> bool {
    byte.is_ascii_whitespace() || b",;\"_\x1a".contains(&byte)
}

/// Whether groups of 0s and 1s are separate bits. If their first digit never changes, as with a leading 1 or
/// an unused sign bit, they are binary words instead.
fn are_bits(groups: &[&str]) -> bool {
    let long: Vec<&[u8]> =
        groups.iter().map(|group| group.as_bytes()).filter(|group| group.len() > 1).collect();
    let is_fixed = |place: usize| long.iter().all(|group| group.get(place) == long[0].get(place));
    // Heavily biased bits can also have a constant first digit, so words must have a mix of 0s and 1s in
    // their other digits.
    let is_mixed = || {
        let ones = long.iter().filter(|group| group[1..].contains(&b'1')).count();
        let zeros = long.iter().filter(|group| group[1..].contains(&b'0')).count();
        4 * ones.min(zeros) > long.len()
    };
    let are_words = long.len() >= ENOUGH
        && long.iter().all(|group| group.len() <= u64::BITS as usize)
        && is_fixed(0)
        && is_mixed()
        && long.iter().any(|group| *group != long[0]);
    2 * long.len() > groups.len() && !are_words
}

/// Whether the groups are runs of separate digits rather than integers. They are if most are too long for an
/// integer, or if the same few digits occur at both ends of the groups, as with dice.
fn are_single_digits(groups: &[&str]) -> bool {
    let (first, last): (BTreeSet<u8>, BTreeSet<u8>) =
        groups.iter().map(|group| (group.as_bytes()[0], group.as_bytes()[group.len() - 1])).unzip();
    let all: BTreeSet<u8> = groups.iter().flat_map(|group| group.bytes()).collect();
    let is_octal = all.iter().eq(b"01234567");
    let usual = groups.iter().filter(|group| group.len() == groups[0].len()).count();
    let are_dice =
        (2..10).contains(&all.len()) && !is_octal && first == all && last == all && groups[0].len() > 1;
    let long = groups.iter().filter(|group| group.len() > LONGEST_INTEGER).count();
    all.len() > 2 && 2 * long >= groups.len()
        || are_dice && ((groups.len() - usual) as f64) < ODD_GROUPS * groups.len() as f64
}

/// The alphabet of the text if each character is a separate number, or else `None`.
pub(super) fn alphabet(head: &str) -> Option<Alphabet> {
    [BITS, COINS, DECIMAL].into_iter().find(|&alphabet| {
        let (_, groups) = groups(head, alphabet);
        let digits = || groups.iter().flat_map(|group| group.bytes());
        let (count, others) = (digits().count(), digits().filter(|digit| !alphabet.contains(digit)).count());
        count >= FEWEST_DIGITS
            && DIGITS_PER_MISTAKE * others <= count
            && match alphabet {
                BITS => are_bits(&groups),
                COINS => groups[0].len() > 1,
                _ => groups.iter().any(|group| group.contains(|c| c > '1')) && are_single_digits(&groups),
            }
    })
}

struct Digits<'a> {
    text: Bytes<'a>,
    alphabet: Alphabet,
    line: u64,
    previous_byte: u8,
    is_in_comment: bool,
}

pub(super) fn open<'a>(
    mut text: Bytes<'a>,
    alphabet: Alphabet,
    head: &str,
    first_line: u64,
    notices: &mut Notices,
) -> Source<'a> {
    let (skipped, groups) = groups(head, alphabet);
    let line = first_line + head[..skipped].replace("\r\n", "\n").matches(['\n', '\r']).count() as u64;
    if skipped > 0 {
        notices.add(Notice::Header(first_line, (line - 1).max(first_line)));
    }
    // Decoding may have replaced single bytes of `head` with longer characters, so measure the header in line
    // breaks, not bytes.
    let ends = head[..skipped].matches(['\n', '\r']).count();
    let header = text.peek(head.len()).map_or(0, |raw| {
        raw.split_inclusive(|byte| b"\r\n".contains(byte)).take(ends).map(<[u8]>::len).sum()
    });
    text.consume(header);
    let width = groups
        .first()
        .map(|group| group.len() as u32)
        .filter(|width| alphabet == BITS && (2..=64).contains(width));
    let spelling = if alphabet == DECIMAL { Spelling::Digits } else { Spelling::Bits { group: width } };
    Source::new(Digits { text, alphabet, line, previous_byte: b'\n', is_in_comment: false }, spelling, 1)
}

impl Values for Digits<'_> {
    fn read(&mut self, count: usize, values: &mut Vec<Value>, _notices: &mut Notices) -> Result<()> {
        values.clear();
        let mut passed = 0;
        while values.len() < count {
            let (bytes, before) = (self.text.peek((count - values.len()).max(PIECE))?, values.len());
            for (index, &byte) in bytes.iter().enumerate() {
                let previous = std::mem::replace(&mut self.previous_byte, byte);
                let is_doubled = || bytes.get(index + 1).is_none_or(|&next| next == byte);
                match byte {
                    b'\n' if previous == b'\r' => {}
                    b'\n' | b'\r' => (self.line, self.is_in_comment) = (self.line + 1, false),
                    _ if self.is_in_comment || is_separator(byte) => {}
                    b'#' => self.is_in_comment = true,
                    b'%' | b'/' | b'`'
                        if previous.is_ascii_whitespace() && (byte == b'%' || is_doubled()) =>
                    {
                        self.is_in_comment = true
                    }
                    _ => match self.alphabet.iter().position(|&digit| digit == byte) {
                        Some(digit) => values.push(Value::Whole(digit as u64)),
                        None => refuse!(
                            "line {}: \"{}\" is none of {}",
                            self.line,
                            byte.escape_ascii(),
                            self.alphabet.escape_ascii()
                        ),
                    },
                }
            }
            let used = bytes.len();
            self.text.consume(used);
            passed = if values.len() > before { 0 } else { passed + used };
            if used == 0 {
                break;
            } else if passed > LONGEST_GAP {
                refuse!("line {}: no number came in {} MiB of text", self.line, LONGEST_GAP >> 20);
            }
        }
        Ok(())
    }

    fn place(&self, _index: usize) -> String {
        format!("a line up to {}", self.line)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn characters_are_numbers_only_where_groups_are_none() {
        let rows = |row: fn(u32) -> String| {
            (1..200).map(|at: u32| row(at.wrapping_mul(0x9e37_79b9)) + "\n").collect::<String>()
        };
        assert_eq!(alphabet(&rows(|word| format!("{word:032b}"))), Some(BITS));
        assert_eq!(alphabet(&rows(|word| format!("{:032b}", word >> 1))), None);
        assert_eq!(alphabet(&rows(|word| format!("{}{}", 1 + word % 6, 1 + word / 6 % 6))), Some(DECIMAL));
        assert_eq!(alphabet(&rows(|word| word.to_string())), None);
    }
}
