//! Bytes as hexadecimal text, in pairs or in long rows as `xxd -p` writes them.

use std::io::{self, Read};

use crate::input::{
    Format,
    bytes::{Bytes, damaged},
};

/// Words of up to 16 digits are numbers as they stand, and are left to the reader of text.
pub(super) fn is_dump(head: &[u8], asked: Option<Format>) -> bool {
    let groups: Vec<&[u8]> = head.split(u8::is_ascii_whitespace).filter(|group| !group.is_empty()).collect();
    let Some((_, whole)) = groups.split_last() else { return false };
    let digits = || groups.iter().flat_map(|group| group.iter());
    let has_letters = 8 * digits().filter(|digit| digit.is_ascii_alphabetic()).count() > digits().count();
    let is_bytes = (groups[0].len() == 2 || groups[0].len() > 16)
        && whole.iter().all(|group| group.len() == 2 || group.len() > 16 && group.len() % 2 == 0);
    is_bytes && digits().all(u8::is_ascii_hexdigit) && (has_letters || asked == Some(Format::Hex))
}

pub(super) struct Decoder<'a> {
    text: Bytes<'a>,
    lines: u64,
    /// The first digit of a byte.
    half: Option<u8>,
}

impl<'a> Decoder<'a> {
    pub fn new(text: Bytes<'a>) -> Self {
        Self { text, lines: 0, half: None }
    }
}

impl Read for Decoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut passed = 0;
        while passed < crate::input::values::LONGEST_GAP {
            let (count, mut made) = (self.text.read(buffer)?, 0);
            for at in 0..count {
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
