//! Fortran's unformatted sequential files: each record stands between two marks that give its length.

use crate::input::{Notice, Notices};
use std::io::{self, Read};

use crate::{
    input::layout::{
        binary::element,
        bytes::{Bytes, damaged, fill},
    },
    input::refusal::{Remedy, Result, refuse},
};

/// A record of up to so many bytes is recognised by its closing mark.
const LOOK_AHEAD: usize = 8 << 20;
/// Small integers can look like the marks of a few records, but not of so many.
const RECORDS_CHECKED: usize = 64;
/// Records of up to so many bytes, before one that is many times longer, hold a count or a seed.
const LONGEST_HEADER: u64 = 64;

#[derive(Clone, Copy)]
pub(super) struct Marks {
    width: usize,
    is_big_endian: bool,
}

/// How well marks of one kind fit the start of a file.
#[derive(Clone, Copy, PartialEq)]
enum Fit {
    /// Records were seen between matching marks.
    Closed,
    /// The first record is too long to see its end, but its start is unlike the numbers in it.
    Open,
}

impl Marks {
    /// gfortran cuts a record of over 2 GiB into parts, and marks that by the sign.
    fn length(self, bytes: &[u8], at: usize) -> Option<u64> {
        let mut mark = bytes.get(at..at.checked_add(self.width)?)?.to_vec();
        if !self.is_big_endian {
            mark.reverse();
        }
        Some(
            mark[1..]
                .iter()
                .fold(i64::from(mark[0] as i8), |sum, &byte| sum << 8 | i64::from(byte))
                .unsigned_abs(),
        )
    }

    fn fit(self, bytes: &mut Bytes<'_>) -> Result<Option<Fit>> {
        let (mut at, mut lengths) = (0, Vec::new());
        while lengths.len() < RECORDS_CHECKED {
            let Some(length) = self.length(bytes.peek(at + self.width)?, at) else { break };
            if length > (LOOK_AHEAD - at.min(LOOK_AHEAD)) as u64 {
                // One matching pair of marks around a record of some size is evidence enough.
                if lengths.iter().any(|&length| length > 16) {
                    return Ok(Some(Fit::Closed));
                }
                let start = &bytes.peek(at + (1 << 14))?[at..];
                let is_mark =
                    length < 1 << 40 && element::follows_a_mark(start, self.width, self.is_big_endian);
                return Ok(is_mark.then_some(Fit::Open));
            }
            let end = at + self.width + length as usize;
            match self.length(bytes.peek(end + self.width)?, end) {
                Some(closing) if closing == length => lengths.push(length),
                None if !lengths.is_empty() => break,
                _ => {
                    return Ok(
                        (lengths.iter().filter(|&&length| length > 16).count() >= 8).then_some(Fit::Closed)
                    );
                }
            }
            at = end + self.width;
        }
        // Constant words are their own marks.
        let start = bytes.peek(at.min(1 << 12))?;
        let is_varied = start.chunks(self.width).any(|word| *word != start[..self.width]);
        Ok((lengths.first().is_some_and(|&first| first > 0) && is_varied).then_some(Fit::Closed))
    }
}

/// How the records are marked, if these are records.
pub(super) fn marks(bytes: &mut Bytes<'_>, is_declared: bool) -> Result<Option<Marks>> {
    let mut open = None;
    for (width, is_big_endian) in [(4, false), (4, true), (8, false), (8, true)] {
        let marks = Marks { width, is_big_endian };
        match marks.fit(bytes)? {
            Some(Fit::Closed) => return Ok(Some(marks)),
            Some(Fit::Open) => open = open.or(Some(marks)),
            None => {}
        }
    }
    if open.is_some() {
        return Ok(open);
    }
    let usual = Marks { width: 4, is_big_endian: false };
    if is_declared && usual.length(bytes.peek(4)?, 0).is_none_or(|length| length <= LOOK_AHEAD as u64) {
        refuse!(Remedy::LeaveOutFormat; "these are not Fortran records: the marks around the first one do not agree"
        );
    }
    Ok(is_declared.then_some(usual))
}

/// The contents of the records, one after the other.
pub(super) struct Records<'a> {
    bytes: Bytes<'a>,
    marks: Marks,
    begun: u64,
    /// The length of the record that is being read, and what is left of it.
    open: Option<(u64, u64)>,
}

impl<'a> Records<'a> {
    pub fn open(mut bytes: Bytes<'a>, marks: Marks, notices: &mut Notices) -> Result<Self> {
        let (start, mut at, mut headers) = (bytes.peek(4096)?, 0, 0);
        while let Some(length) =
            marks.length(start, at).filter(|&length| length <= LONGEST_HEADER && headers < 8)
        {
            (at, headers) = (at + length as usize + 2 * marks.width, headers + 1);
        }
        if headers > 0 && marks.length(start, at).is_some_and(|length| length > 4 * LONGEST_HEADER) {
            notices.add(Notice::HeaderRecords(headers));
            bytes.consume(at);
        }
        // Records of one number each would otherwise cost three reads of the input apiece.
        Ok(Self {
            bytes: Bytes::new(io::BufReader::with_capacity(1 << 16, bytes)),
            marks,
            begun: 0,
            open: None,
        })
    }

    fn next_mark(&mut self) -> io::Result<Option<u64>> {
        let mark = &mut [0; 8][..self.marks.width];
        let count = fill(&mut self.bytes, mark)?;
        Ok(self.marks.length(&mark[..count], 0))
    }
}

impl Read for Records<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.open {
                None => {
                    let Some(length) = self.next_mark()? else { return Ok(0) };
                    (self.open, self.begun) = (Some((length, length)), self.begun + 1);
                }
                Some((length, 0)) => {
                    if self.next_mark()?.is_some_and(|closing| closing != length) {
                        return Err(damaged(format!(
                            "Fortran record {} does not end with its length",
                            self.begun
                        )));
                    }
                    self.open = None;
                }
                Some((length, left)) => {
                    let wanted = left.min(buffer.len() as u64) as usize;
                    let count = self.bytes.read(&mut buffer[..wanted])?;
                    self.open = Some((length, left - count as u64));
                    return Ok(count);
                }
            }
        }
    }
}
