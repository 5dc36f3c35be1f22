//! Text in which each character is a number: bits, dice, decimal digits, or H and T.

use crate::input::{Notice, Notices};
use std::collections::BTreeSet;

use super::cells::without_comment;
use crate::{
    input::refusal::{Result, refuse},
    input::{
        Regrouping,
        layout::{
            bytes::Bytes,
            source::{LONGEST_GAP, Source, Values},
        },
        value::Value,
    },
};

/// The characters for 0, 1 and so on.
type Alphabet = &'static [u8];
pub(super) const BITS: Alphabet = b"01";
const DECIMAL: Alphabet = b"0123456789";
const COINS: Alphabet = b"TH";
/// No integer of 128 bits has more digits.
const LONGEST_INTEGER: usize = 39;

/// The lines of a title or comment before the digits, as their length in bytes, and the groups of digits after them.
fn groups(head: &str, alphabet: Alphabet) -> (usize, Vec<&str>) {
    let is_digits = |line: &&str| {
        line.bytes().any(|byte| alphabet.contains(&byte))
            && line.bytes().all(|byte| is_between(byte) || alphabet.contains(&byte))
    };
    let skipped =
        head.split_inclusive(['\n', '\r']).take(100).take_while(|line| !is_digits(line)).map(str::len).sum();
    let lines = head[skipped..].split(['\n', '\r']).map(without_comment);
    (
        skipped,
        lines
            .flat_map(|line| line.split(|c: char| c.is_ascii() && is_between(c as u8)))
            .filter(|group| !group.is_empty())
            .collect(),
    )
}

fn is_between(byte: u8) -> bool {
    byte.is_ascii_whitespace() || b",;\"_\x1a".contains(&byte)
}

/// Groups in which a place never changes, such as a leading 1 or an unused sign, are binary words and not bits.
fn are_bits(groups: &[&str]) -> bool {
    let long: Vec<&[u8]> =
        groups.iter().map(|group| group.as_bytes()).filter(|group| group.len() > 1).collect();
    let is_fixed = |place: usize| long.iter().all(|group| group.get(place) == long[0].get(place));
    let are_words = long.len() >= 48
        && long.iter().all(|group| group.len() <= 64)
        && is_fixed(0)
        && long.iter().any(|group| *group != long[0]);
    2 * long.len() > groups.len() && !are_words
}

/// Groups are no integers if most are too long, or if the same few digits stand at both their ends, as dice do.
fn are_single_digits(groups: &[&str]) -> bool {
    let (first, last): (BTreeSet<u8>, BTreeSet<u8>) =
        groups.iter().map(|group| (group.as_bytes()[0], group.as_bytes()[group.len() - 1])).unzip();
    let all: BTreeSet<u8> = groups.iter().flat_map(|group| group.bytes()).collect();
    let is_octal = all.iter().eq(b"01234567");
    let usual = groups.iter().filter(|group| group.len() == groups[0].len()).count();
    let are_dice =
        (2..10).contains(&all.len()) && !is_octal && first == all && last == all && groups[0].len() > 1;
    let long = groups.iter().filter(|group| group.len() > LONGEST_INTEGER).count();
    all.len() > 2 && 2 * long >= groups.len() || are_dice && 10 * usual > 9 * groups.len()
}

/// `None` unless each character of this text is a number.
pub(super) fn alphabet(head: &str) -> Option<Alphabet> {
    [BITS, COINS, DECIMAL].into_iter().find(|&alphabet| {
        let (_, groups) = groups(head, alphabet);
        let digits = || groups.iter().flat_map(|group| group.bytes());
        let (count, others) = (digits().count(), digits().filter(|digit| !alphabet.contains(digit)).count());
        count >= 64
            && 1000 * others <= count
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
    is_in_comment: bool,
}

pub(super) fn open<'a>(
    mut text: Bytes<'a>,
    alphabet: Alphabet,
    head: &str,
    notices: &mut Notices,
) -> Source<'a> {
    let (skipped, groups) = groups(head, alphabet);
    let line = 1 + head[..skipped].matches('\n').count() as u64;
    if skipped > 0 {
        notices.add(Notice::Header(1, (line - 1).max(1)));
    }
    // The head may have replacement characters for single bytes, so the header is measured in line ends.
    let ends = head[..skipped].matches(['\n', '\r']).count();
    let header = text.peek(head.len()).map_or(0, |raw| {
        raw.split_inclusive(|byte| b"\r\n".contains(byte)).take(ends).map(<[u8]>::len).sum()
    });
    text.consume(header);
    let width = groups
        .first()
        .map(|group| group.len() as u32)
        .filter(|width| alphabet == BITS && (2..=64).contains(width));
    let description = if alphabet == DECIMAL { "text of single digits" } else { "text of single bits" };
    let source = Source::new(Digits { text, alphabet, line, is_in_comment: false }, 1, description.into());
    Source { regroupings: width.map(Regrouping::Bits).into_iter().collect(), ..source }
}

impl Values for Digits<'_> {
    fn read(&mut self, count: usize, values: &mut Vec<Value>, _notices: &mut Notices) -> Result<()> {
        values.clear();
        let mut passed = 0;
        while values.len() < count {
            let (bytes, before) = (self.text.peek((count - values.len()).max(4096))?, values.len());
            for &byte in bytes {
                match byte {
                    b'\n' => (self.line, self.is_in_comment) = (self.line + 1, false),
                    b'\r' => self.is_in_comment = false,
                    _ if self.is_in_comment || is_between(byte) => {}
                    b'#' => self.is_in_comment = true,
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
