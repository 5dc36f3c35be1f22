//! Bytes as hexadecimal text: in pairs, in the long rows of `xxd -p`, or between offsets and characters.

use std::io::{self, Read};

use crate::input::{
    Format,
    layout::{
        bytes::{Bytes, damaged},
        source::LONGEST_GAP,
    },
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dump {
    /// Nothing but digits.
    Plain,
    /// `00000010: 6c61 6777  lagw`
    Xxd,
    /// `00000010  6c 61 67 77  |lagw|`, from `hexdump -C`, or with `>lagw<` from `od -tx1z`.
    Framed,
}

impl Dump {
    pub fn of(head: &[u8], asked: Option<Format>) -> Option<Self> {
        let first = head.split(|&byte| byte == b'\n').next()?.trim_ascii_end();
        let zeros = first.iter().take_while(|&&byte| byte == b'0').count();
        let rest = first[zeros..].trim_ascii_start();
        let is_pairs = rest.get(2) == Some(&b' ') && rest.get(5) == Some(&b' ');
        match rest {
            [b':', b' ', digits @ ..]
                if zeros >= 7 && matches!(digits, [_, _, b' ', ..] | [_, _, _, _, b' ', ..]) =>
            {
                Some(Self::Xxd)
            }
            [.., b'|' | b'<'] if zeros >= 6 && is_pairs => Some(Self::Framed),
            _ => is_plain(head, asked).then_some(Self::Plain),
        }
    }
}

/// Words of up to 16 digits are numbers as they stand, and are left to the reader of text.
fn is_plain(head: &[u8], asked: Option<Format>) -> bool {
    let groups: Vec<&[u8]> = head.split(u8::is_ascii_whitespace).filter(|group| !group.is_empty()).collect();
    let Some((_, whole)) = groups.split_last() else { return false };
    let digits = || groups.iter().flat_map(|group| group.iter());
    let has_letters = 8 * digits().filter(|digit| digit.is_ascii_alphabetic()).count() > digits().count();
    let is_bytes = (groups[0].len() == 2 || groups[0].len() > 16)
        && whole.iter().all(|group| group.len() == 2 || group.len() > 16 && group.len() % 2 == 0);
    is_bytes && digits().all(u8::is_ascii_hexdigit) && (has_letters || asked == Some(Format::Hex))
}

/// A part of a line.
#[derive(Clone, Copy)]
enum Part {
    Offset,
    /// With whether the last character was a space.
    Digits(bool),
    Characters,
}

pub(super) struct Decoder<'a> {
    text: Bytes<'a>,
    dump: Dump,
    lines: u64,
    part: Part,
    /// The first digit of a byte.
    half: Option<u8>,
}

impl<'a> Decoder<'a> {
    pub fn new(text: Bytes<'a>, dump: Dump) -> Self {
        Self { text, dump, lines: 0, part: Part::Offset, half: None }
    }

    /// Whether the next character belongs to an offset, or to the characters beside the digits.
    fn is_margin(&mut self, next: u8) -> bool {
        let before = self.part;
        self.part = match (before, next, self.dump) {
            (_, b'\n', _) => Part::Offset,
            (Part::Offset, b' ', _) => Part::Digits(true),
            (Part::Digits(true), b' ', Dump::Xxd) | (Part::Digits(_), b'|' | b'>', Dump::Framed) => {
                Part::Characters
            }
            (Part::Digits(_), ..) => Part::Digits(next == b' '),
            (part, ..) => part,
        };
        // A star stands for rows that were left out.
        let is_star = matches!((before, next), (Part::Offset, b'*'));
        self.dump != Dump::Plain && next != b'\n' && !is_star && !matches!(self.part, Part::Digits(_))
    }
}

impl Read for Decoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut passed = 0;
        while passed < LONGEST_GAP {
            let (count, mut made) = (self.text.read(buffer)?, 0);
            for at in 0..count {
                if self.is_margin(buffer[at]) {
                    continue;
                }
                match (char::from(buffer[at]).to_digit(16), self.half.take()) {
                    (Some(digit), None) => self.half = Some(digit as u8),
                    (Some(digit), Some(high)) => (buffer[made], made) = (high << 4 | digit as u8, made + 1),
                    (None, None) if buffer[at].is_ascii_whitespace() => {
                        self.lines += u64::from(buffer[at] == b'\n')
                    }
                    _ => {
                        return Err(damaged(format!(
                            "line {} is not whole bytes in hexadecimal",
                            self.lines + 1
                        )));
                    }
                }
            }
            if made > 0 || count == 0 {
                return Ok(made);
            }
            passed += count;
        }
        Err(damaged(format!("line {}: no number came in {} MiB of text", self.lines + 1, passed >> 20)))
    }
}
