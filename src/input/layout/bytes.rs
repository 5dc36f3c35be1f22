//! A stream of bytes whose start can be looked at before it is read.

use std::{
    cell::RefCell,
    io::{self, BufReader, ErrorKind, Read},
    rc::Rc,
};

use crate::input::refusal::{Result, refuse};

/// The end of a line is looked for in so many bytes at a time.
const PIECE: usize = 4096;
/// A buffered stream reads so many at a time: a pipe's capacity on Linux.
const BUFFER: usize = 64 << 10;

pub(super) struct Bytes<'a> {
    ahead: Vec<u8>,
    used: usize,
    rest: Box<dyn Read + 'a>,
}

/// For a reader that finds its own input damaged.
pub(super) fn damaged(cause: String) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause)
}

/// What tapes, flash memory, XMODEM and editors add to a file.
pub(super) fn is_padding(byte: u8) -> bool {
    matches!(byte, 0 | 0xff | 0x1a) || byte.is_ascii_whitespace()
}

/// Reads until the buffer is full or the input ends, and says how much came.
pub(super) fn fill(input: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match input.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(more) => filled += more,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}

impl<'a> Bytes<'a> {
    pub fn new(input: impl Read + 'a) -> Self {
        Self { ahead: Vec::new(), used: 0, rest: Box::new(input) }
    }

    /// For a reader that takes a few bytes at a time.
    pub fn buffered(self) -> Self {
        Self { rest: Box::new(BufReader::with_capacity(BUFFER, self.rest)), ..self }
    }

    /// The next so many bytes, or fewer at the end of the input. They stay unread.
    pub fn look(&mut self, count: usize) -> io::Result<&[u8]> {
        if let Some(wanted @ 1..) = count.checked_sub(self.ahead.len() - self.used) {
            self.ahead.drain(..std::mem::take(&mut self.used));
            self.rest.by_ref().take(wanted as u64).read_to_end(&mut self.ahead)?;
        }
        Ok(&self.ahead[self.used..self.ahead.len().min(self.used + count)])
    }

    /// The same, where a failure ends the check.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        Ok(self.look(count)?)
    }

    /// Passes over bytes that were looked at.
    pub fn consume(&mut self, count: usize) {
        self.used += count;
    }

    /// Passes over so many bytes, or fewer at the end of the input.
    pub fn pass(&mut self, count: usize) -> io::Result<()> {
        let seen = self.look(count)?.len();
        self.consume(seen);
        Ok(())
    }

    /// A line ends with a line feed, a carriage return, or both.
    pub fn skip_lines(&mut self, count: u64) -> Result<()> {
        let mut skipped = 0;
        while skipped < count {
            let piece = self.peek(PIECE + 1)?;
            if piece.is_empty() {
                refuse!("the input has {skipped} lines, which leaves nothing after skipping {count}");
            }
            let end = memchr::memchr2(b'\n', b'\r', &piece[..piece.len().min(PIECE)]);
            let used = end.map_or(piece.len().min(PIECE), |end| {
                end + 1 + usize::from(piece[end..].starts_with(b"\r\n"))
            });
            self.consume(used);
            skipped += u64::from(end.is_some());
        }
        Ok(())
    }
}

impl Read for Bytes<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.used == self.ahead.len() && !buffer.is_empty() {
            return self.rest.read(buffer);
        }
        let count = (&self.ahead[self.used..]).read(buffer)?;
        self.used += count;
        Ok(count)
    }
}

/// The reader of one part of a file, which is needed again to find the next part.
pub(super) struct Shared<R>(Rc<RefCell<Option<R>>>);

impl<R: Read> Shared<R> {
    pub fn new(reader: R) -> Self {
        Self(Rc::new(RefCell::new(Some(reader))))
    }

    /// Reads the part to its end.
    pub fn finish(self) -> io::Result<R> {
        let mut reader = self.0.take().expect("a part is finished once");
        io::copy(&mut reader, &mut io::sink()).map(|_| reader)
    }
}

impl<R> Clone for Shared<R> {
    fn clone(&self) -> Self {
        Self(Rc::clone(&self.0))
    }
}

impl<R: Read> Read for Shared<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.borrow_mut().as_mut().map_or(Ok(0), |reader| reader.read(buffer))
    }
}
