//! Text in which each 0 or 1 is a number.

use super::{LONGEST_GAP, Source, Value, Values, cells::without_comment};
use crate::{
    error::{Result, refuse},
    input::{Regrouping, bytes::Bytes},
};

/// The lines of a title or comment before the bits, as their length in bytes, and the groups of bits after them.
fn groups(head: &str) -> (usize, Vec<&str>) {
    let is_bits = |line: &&str| {
        line.contains(['0', '1']) && line.bytes().all(|byte| is_between(byte) || byte == b'0' || byte == b'1')
    };
    let skipped =
        head.split_inclusive(['\n', '\r']).take(100).take_while(|line| !is_bits(line)).map(str::len).sum();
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
pub(super) fn are_bits(head: &str) -> bool {
    let (_, groups) = groups(head);
    let digits = || groups.iter().flat_map(|group| group.bytes());
    let long: Vec<&[u8]> =
        groups.iter().map(|group| group.as_bytes()).filter(|group| group.len() > 1).collect();
    let is_fixed = |place: usize| long.iter().all(|group| group.get(place) == long[0].get(place));
    let are_words = long.len() >= 48
        && long.iter().all(|group| group.len() <= 64)
        && is_fixed(0)
        && long.iter().any(|group| *group != long[0]);
    let others = digits().filter(|digit| !matches!(digit, b'0' | b'1')).count();
    digits().count() >= 64 && 1000 * others <= digits().count() && 2 * long.len() > groups.len() && !are_words
}

struct Bits<'a> {
    text: Bytes<'a>,
    line: u64,
    is_in_comment: bool,
}

pub(super) fn open<'a>(mut text: Bytes<'a>, head: &str, notices: &mut Vec<String>) -> Source<'a> {
    let (skipped, groups) = groups(head);
    let line = 1 + head[..skipped].matches('\n').count() as u64;
    if skipped > 0 {
        notices.push(format!("what stands before line {line} is a header, and was left out"));
    }
    // The head may have replacement characters for single bytes, so the header is measured in line ends.
    let ends = head[..skipped].matches(['\n', '\r']).count();
    let header = text.peek(head.len()).map_or(0, |raw| {
        raw.split_inclusive(|byte| b"\r\n".contains(byte)).take(ends).map(<[u8]>::len).sum()
    });
    text.consume(header);
    let width = groups.first().map(|group| group.len() as u32).filter(|width| (2..=64).contains(width));
    let source = Source::new(Bits { text, line, is_in_comment: false }, 1, "text of single bits".into());
    Source { regroupings: width.map(Regrouping::Bits).into_iter().collect(), ..source }
}

impl Values for Bits<'_> {
    fn read(&mut self, count: usize, values: &mut Vec<Value>, _notices: &mut Vec<String>) -> Result<()> {
        values.clear();
        let mut passed = 0;
        while values.len() < count {
            let (bytes, before) = (self.text.peek((count - values.len()).max(4096))?, values.len());
            for &byte in bytes {
                match byte {
                    b'\n' => (self.line, self.is_in_comment) = (self.line + 1, false),
                    b'\r' => self.is_in_comment = false,
                    _ if self.is_in_comment || is_between(byte) => {}
                    b'0' | b'1' => values.push(Value::Whole((byte - b'0').into())),
                    b'#' => self.is_in_comment = true,
                    _ => refuse!("line {}: \"{}\" is not a bit", self.line, byte.escape_ascii()),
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
