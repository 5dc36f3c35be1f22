//! A byte stream with look-ahead: bytes can be inspected before they are read.

use std::{
    cell::RefCell,
    io::{self, BufReader, ErrorKind, Read},
    rc::Rc,
};

use crate::input::refusal::{Result, refuse};

/// Number of bytes searched at a time for the end of a line.
const PIECE: usize = 4096;
/// Buffer size of a buffered stream, in bytes. It is the capacity of a pipe on Linux.
const BUFFER: usize = 64 << 10;

pub(super) struct Bytes<'a> {
    ahead: Vec<u8>,
    used: usize,
    rest: Box<dyn Read + 'a>,
}

/// The error that a reader returns when its input is corrupt.
pub(super) fn damaged(cause: String) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause)
}

/// Whether this is a byte with which tapes, flash memory, XMODEM or editors pad a file.
pub(super) fn is_padding(byte: u8) -> bool {
    matches!(byte, 0 | 0xff | 0x1a) || byte.is_ascii_whitespace()
}

/// Reads until the buffer is full or the input ends, and returns the number of bytes read.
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

    /// Adds a buffer, for callers that read a few bytes at a time.
    pub fn buffered(self) -> Self {
        Self { rest: Box::new(BufReader::with_capacity(BUFFER, self.rest)), ..self }
    }

    /// Returns the next `count` bytes without consuming them, or fewer at the end of the input.
    pub fn look(&mut self, count: usize) -> io::Result<&[u8]> {
        if let Some(wanted @ 1..) = count.checked_sub(self.ahead.len() - self.used) {
            self.ahead.drain(..std::mem::take(&mut self.used));
            self.rest.by_ref().take(wanted as u64).read_to_end(&mut self.ahead)?;
        }
        Ok(&self.ahead[self.used..self.ahead.len().min(self.used + count)])
    }

    /// Like `look`, but converts an I/O error to a `Refusal`.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        Ok(self.look(count)?)
    }

    /// Consumes `count` bytes that `look` or `peek` has already returned.
    pub fn consume(&mut self, count: usize) {
        self.used += count;
    }

    /// Skips `count` bytes, or fewer at the end of the input.
    pub fn pass(&mut self, count: usize) -> io::Result<()> {
        let seen = self.look(count)?.len();
        self.consume(seen);
        Ok(())
    }

    /// Skips `count` lines. A line ends with a line feed, a carriage return, or both.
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

/// A shared handle to the reader of one part of a file. It is shared because, once the part has been read,
/// the same reader is needed to find the next part.
pub(super) struct Shared<R>(Rc<RefCell<Option<R>>>);

impl<R: Read> Shared<R> {
    pub fn new(reader: R) -> Self {
        Self(Rc::new(RefCell::new(Some(reader))))
    }

    /// Discards the rest of the part, and returns the reader.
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
