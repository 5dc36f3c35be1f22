//! Decodes hexadecimal dumps of bytes: pairs of digits, the long rows of `xxd -p`, or rows with an offset
//! before the digits and characters after them.

use std::{
    io::{self, Read},
    ops::Range,
};

use super::{
    bytes::{Bytes, damaged},
    source::LONGEST_GAP,
    text::{HEADER_LINES, LONGEST_FOOTER, is_footer},
};
use crate::input::Format;

/// Maximum number of digits in a single hexadecimal number. Text made of such numbers is not a dump, and is
/// left to the text reader.
const LONGEST_WORD: usize = 16;
/// Three in eight hexadecimal digits are letters. If at most one digit in `DIGITS_PER_LETTER` is a letter,
/// the digits are treated as decimal.
const DIGITS_PER_LETTER: usize = 8;
/// Maximum number of consecutive lines from which the form of a dump is detected.
const LINES_CHECKED: usize = 16;
/// Minimum number of digits in an offset. `od` writes at least 6, and the other tools write more.
const SHORTEST_OFFSET: usize = 6;
/// Maximum number of bytes of text decoded at a time. It is even, so that the two digits of a byte are not
/// split.
const PIECE: usize = 4096;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Dump {
    /// Lines of digits only, without offsets or characters.
    Plain,
    /// Lines with an offset, digits and the same bytes as characters, such as `00000010: 6c61 6777  lagw`
    /// from `xxd`. The characters are written `|lagw|` by `hexdump -C`, and `>lagw<` by `od -tx1z`.
    Framed {
        /// The character positions of the digits, counted from the end of the offset.
        columns: Range<usize>,
        /// The base of the digits: 16, or 2 for `xxd -b`.
        radix: u32,
        /// Whether the bytes of each group are in reverse order, as with `xxd -e`.
        is_reversed: bool,
    },
}

fn groups(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|group| !group.is_empty())
}

fn number(digits: &[u8], radix: u32) -> Option<u64> {
    digits.iter().try_fold(0_u64, |sum, &digit| {
        sum.checked_mul(radix.into())?.checked_add(char::from(digit).to_digit(radix)?.into())
    })
}

fn digits_of_a_byte(radix: u32) -> usize {
    (u8::BITS / radix.ilog2()) as usize
}

/// Splits a line into the digits of its offset and the rest.
fn split_offset(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let digits = line.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
    (digits >= SHORTEST_OFFSET).then(|| line.split_at(digits))
}

impl Dump {
    /// Appends the bytes of one line to `bytes`. Returns `None` if the line does not fit this dump; some
    /// bytes may have been appended by then.
    fn decode(&self, line: &[u8], bytes: &mut Vec<u8>) -> Option<()> {
        let (digits, radix, is_reversed) = match self {
            _ if line.trim_ascii().is_empty() => return Some(()),
            Self::Plain => (line, 16, false),
            Self::Framed { columns, radix, is_reversed } => {
                let (_, rest) = split_offset(line)?;
                (&rest[columns.start.min(rest.len())..columns.end.min(rest.len())], *radix, *is_reversed)
            }
        };
        groups(digits).try_for_each(|group| {
            let (first, width) = (bytes.len(), digits_of_a_byte(radix));
            for digits in group.chunks(width) {
                bytes.push(number(digits, radix).filter(|_| digits.len() == width)? as u8);
            }
            if is_reversed {
                bytes[first..].reverse();
            }
            Some(())
        })
    }

    /// Whether the characters at the end of each line match its decoded bytes.
    fn agrees_with_characters(&self, lines: &[&[u8]]) -> bool {
        lines.iter().all(|line| {
            let mut bytes = Vec::new();
            self.decode(line, &mut bytes);
            let shown = line.strip_suffix(b"\r").unwrap_or(line).iter().rev();
            bytes.iter().rev().zip(shown).all(|(byte, shown)| !byte.is_ascii_graphic() || byte == shown)
        })
    }

    /// Detects a dump with offsets. The difference between offsets gives the number of bytes per line, and so
    /// where the digits end.
    fn framed(lines: &[&[u8]]) -> Option<Self> {
        let parts: Vec<(&[u8], &[u8])> = lines.iter().map_while(|line| split_offset(line)).collect();
        let (_, rest) = *parts.first().filter(|_| parts.len() >= lines.len().div_ceil(2).max(2))?;
        let start = usize::from(rest.starts_with(b":"));
        let is_frame = start == 1 || matches!(rest.trim_ascii_end(), [.., b'|' | b'<']);
        let row = [16, 10, 8].into_iter().filter(|_| is_frame).filter_map(|radix| {
            let offsets: Option<Vec<u64>> = parts.iter().map(|(offset, _)| number(offset, radix)).collect();
            let steps: Vec<u64> = offsets?.windows(2).map(|pair| pair[1].wrapping_sub(pair[0])).collect();
            steps[..(steps.len() - 1).max(1)]
                .iter()
                .all(|&step| step == steps[0])
                .then_some(steps[0] as usize)
        });
        row.flat_map(|bytes| [(bytes, 2), (bytes, 16)]).find_map(|(bytes, radix)| {
            let mut places = (start..rest.len()).filter(|&at| rest[at] != b' ');
            let end = 1 + places.nth(bytes.checked_mul(digits_of_a_byte(radix))?.checked_sub(1)?)?;
            let dump = |is_reversed: bool| Self::Framed { columns: start..end, radix, is_reversed };
            let has_characters = rest[end..].starts_with(b"  ") && rest.len() >= end + bytes;
            let full = &lines[..parts.len() - 1];
            let decodes = full.iter().all(|line| dump(false).decode(line, &mut Vec::new()).is_some());
            (has_characters && decodes).then(|| {
                dump(!dump(false).agrees_with_characters(full) && dump(true).agrees_with_characters(full))
            })
        })
    }

    fn plain(lines: &[&[u8]], asked: Option<Format>) -> Option<Self> {
        let is_digits = |line: &&&[u8]| groups(line).all(|group| group.iter().all(u8::is_ascii_hexdigit));
        let body = &lines[..lines.iter().take_while(is_digits).count()];
        let groups: Vec<&[u8]> = body.iter().flat_map(|line| groups(line)).collect();
        let is_bytes =
            |group: &&[u8]| group.len() == 2 || group.len() > LONGEST_WORD && group.len().is_multiple_of(2);
        // The last group may be short or truncated.
        let (last, whole) = groups.split_last()?;
        let digits = || groups.iter().flat_map(|group| group.iter());
        let has_letters = DIGITS_PER_LETTER * digits().filter(|digit| digit.is_ascii_alphabetic()).count()
            > digits().count();
        let is_most = 2 * digits().count() > lines.iter().map(|line| line.trim_ascii().len() / 2).sum();
        let are_bytes = whole.iter().all(is_bytes) && (!whole.is_empty() || last.len() > LONGEST_WORD);
        (is_most && are_bytes && (has_letters || asked == Some(Format::Hex))).then_some(Self::Plain)
    }

    /// Detects a dump in `head`. Also returns the number of lines before the dump.
    pub fn of(head: &[u8], asked: Option<Format>) -> Option<(Self, u64)> {
        let lines: Vec<&[u8]> = head.split(|&byte| byte == b'\n').collect();
        let begins_with_digits =
            |&first: &usize| lines[first].trim_ascii().first().is_some_and(u8::is_ascii_hexdigit);
        let mut firsts = (0..lines.len().min(HEADER_LINES + 1)).filter(begins_with_digits);
        firsts.find_map(|first| {
            let shown = &lines[first..lines.len().min(first + LINES_CHECKED)];
            let plain =
                || Self::plain(shown, Some(Format::Hex)).and_then(|_| Self::plain(&lines[first..], asked));
            Some((Self::framed(shown).or_else(plain)?, first as u64))
        })
    }
}

pub(super) struct Decoder<'a> {
    text: Bytes<'a>,
    dump: Dump,
    line: u64,
    /// Decoded bytes. Those from index `used` on have not been read yet.
    bytes: Vec<u8>,
    used: usize,
}

impl<'a> Decoder<'a> {
    pub fn new(text: Bytes<'a>, dump: Dump, line: u64) -> Self {
        Self { text: text.buffered(), dump, line, bytes: Vec::new(), used: 0 }
    }

    /// Decodes one line, or a piece of a long line, and returns the number of bytes of text consumed.
    fn next_line(&mut self) -> io::Result<usize> {
        let text = self.text.look(PIECE)?;
        let cut = || text.iter().rposition(u8::is_ascii_whitespace).filter(|_| text.len() == PIECE);
        let mut end = memchr::memchr(b'\n', text).or_else(cut).map_or(text.len(), |last| last + 1);
        let ends_line = text[..end].ends_with(b"\n");
        if self.dump.decode(&text[..end], &mut self.bytes).is_none() {
            // A capture may stop in the middle of a byte.
            let is_cut = self.dump == Dump::Plain
                && text.trim_ascii_end().len() <= end
                && text.trim_ascii_end().iter().all(|byte| byte.is_ascii_hexdigit() || *byte == b' ');
            if text.len() >= LONGEST_FOOTER
                || !is_cut && !is_footer(&String::from_utf8_lossy(text))
                || text.starts_with(b"*\n")
            {
                return Err(damaged(format!("line {} is not whole bytes in hexadecimal", self.line)));
            }
            self.bytes.truncate(if is_cut { self.bytes.len() } else { 0 });
            end = text.len();
        }
        self.text.consume(end);
        self.line += u64::from(ends_line);
        Ok(end)
    }
}

impl Read for Decoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut passed = 0;
        while self.used == self.bytes.len() {
            self.bytes.clear();
            self.used = 0;
            match self.next_line()? {
                0 => return Ok(0),
                more if passed < LONGEST_GAP => passed += more,
                _ => {
                    return Err(damaged(format!(
                        "line {}: no number came in {} MiB of text",
                        self.line,
                        passed >> 20
                    )));
                }
            }
        }
        let count = (&self.bytes[self.used..]).read(buffer)?;
        self.used += count;
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(text: &str) -> Option<String> {
        let (dump, banner) = Dump::of(text.as_bytes(), None)?;
        let mut bytes = Bytes::new(text.as_bytes());
        bytes.skip_lines(banner).unwrap();
        io::read_to_string(Decoder::new(bytes, dump, 1)).ok()
    }

    /// The dumps are laid out as by `xxd` 2022-01-14 and util-linux's `hexdump`.
    #[test]
    fn every_dump_gives_its_bytes() {
        for text in [
            "Port open\n6c6d6e6f6a6b7a5a4e4f\nBytes: 10\n",
            "6c 6d 6e 6f\n6a 6b 7a 5a\n4e 4f\n",
            "00000000: 6c6d 6e6f  lmno\n00000004: 6a6b 7a5a  jkzZ\n00000008: 4e4f       NO\n",
            "00000123: 6c6d6e6f  lmno\n00000127: 6a6b7a5a  jkzZ\n0000012b: 4e4f      NO\n",
            "00000000: 6f6e6d6c  lmno\n00000004: 5a7a6b6a  jkzZ\n00000008:     4f4e  NO\n",
            "00000000: 01101100 01101101 01101110 01101111 01101010  lmnoj\n\
             00000005: 01101011 01111010 01011010 01001110 01001111  kzZNO\n",
            "00000000  6c 6d  6e 6f  |lmno|\n00000004  6a 6b  7a 5a  |jkzZ|\n00000008  4e 4f         |NO|\n0000000a\n",
        ] {
            assert_eq!(decoded(text).as_deref(), Some("lmnojkzZNO"), "{text}");
        }
    }

    #[test]
    fn numbered_lines_are_no_dump() {
        assert_eq!(decoded("000001: 57\n000002: 13\n000003: 80\n"), None);
        assert_eq!(decoded("1a2b3c4d\n5e6f7a8b\n"), None);
    }
}
