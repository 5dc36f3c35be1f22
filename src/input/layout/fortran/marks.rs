//! Detects whether an input consists of Fortran records, and the width and byte order of their marks. A mark
//! is the length field before and after each record.

use std::io;

use crate::input::{
    layout::{
        binary::{
            appearance,
            margins::{self, Payload},
        },
        bytes::Bytes,
    },
    refusal::{Remedy, Result, refuse},
};

/// Maximum length, in bytes, of a record that is recognised by looking ahead to its closing mark.
pub(super) const LOOK_AHEAD: usize = 8 << 20;
/// A record longer than `LOOK_AHEAD` is recognised from its first `START` bytes instead.
const START: usize = 1 << 14;
/// Maximum length of a record, in bytes. No real file has a record of a terabyte.
const LONGEST_RECORD: u64 = 1 << 40;
/// Maximum number of records whose marks are checked. Small integers can look like the marks of a few
/// records, but not of this many.
const RECORDS_CHECKED: usize = 64;
/// Matching marks are unlikely to be a coincidence if the record between them has more bytes than this.
const CONVINCING_LENGTH: u64 = 16;
/// Once this many records longer than `CONVINCING_LENGTH` have matching marks, the input counts as Fortran
/// records. A later mismatch then means a damaged record, not another format.
const CONVINCING_RECORDS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::input::layout) struct Marks {
    pub width: usize,
    pub is_big_endian: bool,
    /// False if the closing mark of the first long record was too far ahead to be checked.
    pub is_confirmed: bool,
}

/// One logical record, as the program wrote it. In the file it may be split into several subrecords.
pub(super) struct Record {
    /// The record's first bytes, up to `LOOK_AHEAD` of them, without any marks.
    pub start: Vec<u8>,
    /// The length in bytes, or `None` if the last subrecord is too far ahead to be seen.
    pub length: Option<u64>,
    /// The offset just after the record, or after the portion of it that was seen.
    pub end: usize,
}

impl Record {
    /// The length in bytes. An unknown length counts as longer than any other.
    pub fn bytes(&self) -> u64 {
        self.length.unwrap_or(u64::MAX)
    }
}

impl Marks {
    /// Inspects the record whose first mark is at offset `at`, without consuming it. Returns `None` at the
    /// end of the input.
    pub(super) fn record(self, bytes: &mut Bytes<'_>, at: usize) -> io::Result<Option<Record>> {
        let (mut start, mut length, mut end) = (Vec::new(), 0_u64, at);
        while let Some(signed) = self.signed(bytes.look(end + self.width)?, end) {
            let (first, seen) =
                (end + self.width, signed.unsigned_abs().min((LOOK_AHEAD - start.len()) as u64) as usize);
            start.extend(&bytes.look(first + seen)?[first..]);
            (length, end) = (length.saturating_add(signed.unsigned_abs()), first + seen + self.width);
            if signed >= 0 || start.len() == LOOK_AHEAD {
                return Ok(Some(Record { start, length: (signed >= 0).then_some(length), end }));
            }
        }
        Ok((end > at).then_some(Record { start, length: Some(length), end }))
    }

    /// The mark at offset `at`. It is negative before a subrecord that is continued by another: gfortran
    /// splits records of over 2 GiB.
    pub(super) fn signed(self, bytes: &[u8], at: usize) -> Option<i64> {
        let mut mark = [0; 8];
        mark[..self.width].copy_from_slice(bytes.get(at..at.checked_add(self.width)?)?);
        if !self.is_big_endian {
            mark[..self.width].reverse();
        }
        Some(i64::from_be_bytes(mark) >> (64 - 8 * self.width))
    }

    pub(super) fn length(self, bytes: &[u8], at: usize) -> Option<u64> {
        self.signed(bytes, at).map(i64::unsigned_abs)
    }

    /// Whether the mark at the beginning of `start` looks different from the numbers that follow it.
    fn stands_out(self, start: &[u8]) -> bool {
        // Floats that are shifted by one byte also look like floats of the other byte order. So check the
        // byte order at word-aligned offsets first.
        let in_step = [0, 4].into_iter().find_map(|from| appearance::floats(start.get(from..)?));
        in_step.is_none_or(|floats| floats.is_big_endian == self.is_big_endian)
            && margins::of(&[Payload { start, length: None }], Some(self.is_big_endian)).before >= self.width
    }

    fn fitted(self, bytes: &mut Bytes<'_>) -> Result<Option<Self>> {
        let (mut at, mut lengths) = (0, Vec::new());
        let count_convincing =
            |lengths: &[u64]| lengths.iter().filter(|&&length| length > CONVINCING_LENGTH).count();
        while lengths.len() < RECORDS_CHECKED {
            let Some(length) = self.length(bytes.peek(at + self.width)?, at) else { break };
            if length > (LOOK_AHEAD - at.min(LOOK_AHEAD)) as u64 {
                let is_confirmed = count_convincing(&lengths) > 0;
                let start = &bytes.peek(at + START)?[at..];
                let fits =
                    is_confirmed || length < LONGEST_RECORD && start.len() >= START && self.stands_out(start);
                return Ok(fits.then_some(Self { is_confirmed, ..self }));
            }
            let end = at + self.width + length as usize;
            match self.length(bytes.peek(end + self.width)?, end) {
                Some(closing) if closing == length => lengths.push(length),
                None if !lengths.is_empty() => break,
                _ => return Ok((count_convincing(&lengths) >= CONVINCING_RECORDS).then_some(self)),
            }
            at = end + self.width;
        }
        // A run of equal words looks like records with matching marks, and a run of zeros like empty records.
        // Reject both.
        let start = bytes.peek(at.min(START))?;
        let is_varied = start.chunks(self.width).any(|word| *word != start[..self.width]);
        let is_filled = 2 * lengths.iter().filter(|&&length| length > 0).count() >= lengths.len().max(1);
        Ok((is_varied && (is_filled || count_convincing(&lengths) > 0)).then_some(self))
    }

    /// Detects the marks, or returns `None` if the input is not Fortran records. `is_declared` is set if the
    /// user has stated that the format is Fortran.
    pub fn of(bytes: &mut Bytes<'_>, is_declared: bool) -> Result<Option<Self>> {
        let mut fitting = Vec::new();
        for (width, is_big_endian) in [(4, false), (4, true), (8, false), (8, true)] {
            match (Self { width, is_big_endian, is_confirmed: true }).fitted(bytes)? {
                Some(marks) if marks.is_confirmed => return Ok(Some(marks)),
                marks => fitting.extend(marks),
            }
        }
        // An 8-byte mark also looks like a 4-byte mark at one of its ends, so if both widths fit, prefer the
        // wider.
        if let Some(marks) = fitting.into_iter().rev().max_by_key(|marks| marks.width) {
            return Ok(Some(marks));
        }
        let usual = Self { width: 4, is_big_endian: false, is_confirmed: false };
        if is_declared
            && usual.length(bytes.peek(usual.width)?, 0).is_none_or(|length| length <= LOOK_AHEAD as u64)
        {
            refuse!(Remedy::LeaveOutFormat; "these are not Fortran records: the marks around the first one do not agree");
        }
        Ok(is_declared.then_some(usual))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::draws;

    #[test]
    fn marks_are_told_from_small_integers() {
        let of = |bytes: &[u8]| {
            Marks::of(&mut Bytes::new(bytes), false).unwrap().map(|marks| (marks.width, marks.is_big_endian))
        };
        let record = |mark: &[u8]| [mark, &[7; 40], mark].concat();
        assert_eq!(of(&[vec![0; 8], record(&40_u32.to_le_bytes())].concat()), Some((4, false)));
        assert_eq!(of(&record(&40_u64.to_be_bytes()).repeat(3)), Some((8, true)));
        let doubles: Vec<u8> = draws(1, 4000).into_iter().flat_map(f64::to_le_bytes).collect();
        assert!((0..100).all(|first| of(&doubles[8 * first..]).is_none()));
        assert!(doubles.chunks(8 * 40).all(|few| of(few).is_none()));
        assert_eq!(of(&4_u32.to_le_bytes().repeat(900)), None);
        assert_eq!(of(&[vec![0; 600], vec![1], vec![0; 600]].concat()), None);
    }
}
