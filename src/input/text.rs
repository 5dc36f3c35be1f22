//! Numbers as text, read token by token, so that a line may be of any length.

use std::io::{BufRead, BufReader, Cursor, Read};

use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::{
    Source,
    dialect::{self, Dialect, Value},
    from_float, unreadable,
};
use crate::error::{Result, refuse};

/// The bytes from which the dialect is told.
const HEAD: usize = 1 << 20;
/// Room for a double written out in full.
const MAX_TOKEN: usize = 1100;
/// The most bytes of comments and blanks between two numbers.
const MAX_GAP: usize = 16 << 20;

pub(super) struct Text<'a> {
    input: Box<dyn BufRead + 'a>,
    dialect: Dialect,
    cursor: Position,
    token: Vec<u8>,
    /// The line of each number of the last `read`.
    lines: Vec<u64>,
}

#[derive(Default)]
struct Position {
    /// Whole lines so far, and tokens in this one.
    line: u64,
    column: u64,
    in_comment: bool,
    after_return: bool,
}

impl<'a> Text<'a> {
    pub fn open(
        input: impl Read + 'a,
        encoding: Option<&'static Encoding>,
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let mut decoded = DecodeReaderBytesBuilder::new().encoding(encoding).strip_bom(true).build(input);
        let mut head = Vec::new();
        decoded.by_ref().take(HEAD as u64).read_to_end(&mut head).map_err(unreadable)?;
        let dialect = Dialect::of(&String::from_utf8_lossy(&head), head.len() < HEAD, notices)?;
        let input = Box::new(BufReader::with_capacity(1 << 16, Cursor::new(head).chain(decoded)));
        Ok(Self { input, dialect, cursor: Position::default(), token: Vec::new(), lines: Vec::new() })
    }

    /// Leaves the next token in `token`, and its end unread. At the end of the input it is empty.
    fn next_token(&mut self, gap: &mut usize) -> Result<()> {
        let (cursor, token) = (&mut self.cursor, &mut self.token);
        token.clear();
        loop {
            let bytes = self.input.fill_buf().map_err(unreadable)?;
            let mut used = 0;
            for &byte in bytes {
                let ends_line = byte == b'\n' || byte == b'\r';
                let parts = dialect::is_separator(byte) || byte == b',' && !self.dialect.decimal_comma;
                if ends_line || parts || dialect::is_comment(byte) {
                    if !token.is_empty() {
                        break;
                    }
                    if ends_line {
                        let line = cursor.line + u64::from(byte == b'\r' || !cursor.after_return);
                        *cursor = Position { line, ..Position::default() };
                    }
                    cursor.in_comment |= dialect::is_comment(byte);
                } else if !cursor.in_comment && cursor.line >= self.dialect.header_lines {
                    token.push(byte);
                    if token.ends_with(b"//") {
                        token.truncate(token.len() - 2);
                        cursor.in_comment = true;
                    }
                }
                cursor.after_return = byte == b'\r';
                used += 1;
            }
            let is_done = used < bytes.len() || bytes.is_empty();
            self.input.consume(used);
            *gap += used;
            if token.len() > MAX_TOKEN {
                refuse!(
                    "line {}: a number is longer than {MAX_TOKEN} characters; numbers need spaces or line ends between them",
                    cursor.line + 1
                );
            } else if *gap > MAX_GAP {
                refuse!("line {}: no number came in {} MiB of text", cursor.line + 1, MAX_GAP >> 20);
            } else if is_done {
                return Ok(());
            }
        }
    }

    fn number(&self, token: &str) -> Result<u64> {
        let (line, dialect) = (self.cursor.line + 1, &self.dialect);
        let Some(value) = dialect.parse(token) else {
            let hint = if token.contains(|c: char| c.is_control() || c == '\u{fffd}') {
                "; for binary input use --format u32 or another"
            } else if token.bytes().all(|digit| digit.is_ascii_hexdigit()) {
                "; hexadecimal numbers need 0x in front"
            } else {
                ""
            };
            refuse!("line {line}: {:?} is not a number{hint}", token.chars().take(40).collect::<String>());
        };
        let (number, wanted) = match (value, dialect.floats, dialect.signed_bits) {
            (Value::Float(float), true, _) => (from_float(float), "in [0, 1), as floats must be"),
            (Value::Integer(integer), true, _) => {
                (from_float(integer as f64), "in [0, 1), as the other numbers are")
            }
            (Value::Float(_), false, _) => (None, "an integer, as the other numbers are"),
            (Value::Integer(integer), _, Some(bits)) => (
                matches!(integer >> (bits - 1), 0 | -1).then_some(integer as u64 & u64::MAX >> (64 - bits)),
                "within the word of the other numbers",
            ),
            (Value::Integer(integer), ..) => (u64::try_from(integer).ok(), "from 0 to 2^64 − 1"),
        };
        match number {
            Some(number) => Ok(number),
            None => refuse!("line {line}: {token} is not {wanted}"),
        }
    }
}

impl Source for Text<'_> {
    fn read(&mut self, count: usize, numbers: &mut Vec<u64>, _notices: &mut Vec<String>) -> Result<()> {
        self.lines.clear();
        let mut gap = 0;
        while self.lines.len() < count {
            self.next_token(&mut gap)?;
            if self.token.is_empty() {
                break;
            }
            let token = String::from_utf8_lossy(&self.token);
            let token = dialect::trim(&token);
            self.cursor.column += u64::from(!token.is_empty());
            if !token.is_empty() && self.cursor.column > self.dialect.numbered.into() {
                numbers.push(self.number(token)?);
                self.lines.push(self.cursor.line + 1);
                gap = 0;
            }
        }
        Ok(())
    }

    fn has_floats(&self) -> bool {
        self.dialect.floats
    }

    fn word_bits(&self) -> Option<u32> {
        self.dialect.signed_bits
    }

    fn place(&self, index: usize) -> String {
        format!("line {}", self.lines[index])
    }
}
