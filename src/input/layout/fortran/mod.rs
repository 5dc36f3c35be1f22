//! Reads Fortran's unformatted sequential files, in which each record lies between two marks that give its
//! length.

mod marks;
mod series;

use std::io::{self, Read};

pub(super) use marks::Marks;
use series::{LONGEST_ROW, Series};

use super::{
    bytes::{Bytes, Shared, damaged},
    source::{LONGEST_GAP, MOST_PARTS, OWN_PART, Source},
    spelling::Wrapper,
};
use crate::input::{Format, Notice, Notices, refusal::Result};

/// Minimum number of consecutive short records of equal length that start a new series, if they do not belong
/// to the current one.
const RECORDS_OF_A_SERIES: usize = 16;

#[derive(Clone, Copy)]
enum Place {
    Between,
    /// Inside a subrecord of `length` bytes. It has `numbers` more bytes of data to return, followed by
    /// `margin` bytes to skip.
    Within {
        length: u64,
        numbers: u64,
        margin: u64,
    },
    /// What looked like the first mark was not one, so the rest of the input is raw numbers.
    Unmarked,
    /// The next record, if there is one, begins another series.
    End,
}

/// Reads the data bytes of one series, without the marks and margins.
struct Records<'a> {
    bytes: Bytes<'a>,
    marks: Marks,
    series: Series,
    place: Place,
    /// The number of series before this one.
    parts: usize,
    /// The number of records begun so far in the file.
    begun: u64,
    /// The number of records that were skipped within this series.
    left_out: usize,
    /// The number of bytes in this series so far.
    taken: u64,
    /// Whether the last subrecord is continued by the next one.
    goes_on: bool,
    /// The bytes of leading margin that remain to be skipped in later subrecords of the current record.
    leading_margin: u64,
    /// The bytes of data that remain in those subrecords, after that margin.
    numbers: u64,
}

impl Records<'_> {
    /// Whether the next `RECORDS_OF_A_SERIES` records all have `length` bytes. Pass only a short length,
    /// because all those records are buffered.
    fn begins_rows(&mut self, length: u64) -> io::Result<bool> {
        let (marks, size) = (self.marks, length as usize + 2 * self.marks.width);
        let ahead = self.bytes.look(RECORDS_OF_A_SERIES * size)?;
        Ok(length > 0
            && (0..RECORDS_OF_A_SERIES).all(|index| marks.length(ahead, index * size) == Some(length)))
    }

    /// Enters the next subrecord that belongs to this series.
    fn begin(&mut self) -> io::Result<Place> {
        let (width, margins) = (self.marks.width, self.series.margins);
        for _ in 0..LONGEST_GAP {
            let Some(signed) = self.marks.signed(self.bytes.look(width)?, 0) else { return Ok(Place::End) };
            if std::mem::replace(&mut self.goes_on, signed < 0) {
                return self.enter(signed.unsigned_abs());
            }
            let joined = if signed < 0 { self.marks.record(&mut self.bytes, 0)? } else { None };
            let (length, start) = match &joined {
                Some(record) => (record.bytes(), &record.start[..]),
                None => {
                    (signed.unsigned_abs(), &self.bytes.look(width + margins.before + LONGEST_ROW)?[width..])
                }
            };
            let belongs = self.taken == 0
                || self.series.accepts(length, &start[..start.len().min(margins.before + LONGEST_ROW)]);
            let is_own_part =
                self.series.numbers(length.min(self.taken)) >= OWN_PART && self.parts + 1 < MOST_PARTS;
            if is_own_part || !belongs && (length > LONGEST_ROW as u64 || self.begins_rows(length)?) {
                return Ok(Place::End);
            }
            self.begun += 1;
            if belongs {
                self.leading_margin = margins.before as u64;
                self.numbers = length.saturating_sub((margins.before + margins.after) as u64);
                return self.enter(signed.unsigned_abs());
            }
            (self.left_out, self.goes_on) = (self.left_out + 1, false);
            self.bytes.pass(joined.map_or(length as usize + 2 * width, |record| record.end))?;
        }
        Err(damaged(format!("no number came in {LONGEST_GAP} Fortran records")))
    }

    fn enter(&mut self, length: u64) -> io::Result<Place> {
        let skipped = self.leading_margin.min(length);
        let numbers = self.numbers.min(length - skipped);
        (self.leading_margin, self.numbers) = (self.leading_margin - skipped, self.numbers - numbers);
        self.taken = self.taken.saturating_add(length.max(1));
        self.bytes.pass(self.marks.width + skipped as usize)?;
        Ok(Place::Within { length, numbers, margin: length - skipped - numbers })
    }

    /// Skips the `after` bytes of margin at the end of a subrecord of `length` bytes, then checks and skips
    /// its closing mark.
    fn close(&mut self, length: u64, after: usize) -> io::Result<Place> {
        let marks = self.marks;
        match marks.length(self.bytes.look(after + marks.width)?, after) {
            Some(closing) if closing != length && !marks.is_confirmed => Ok(Place::Unmarked),
            Some(closing) if closing != length => {
                Err(damaged(format!("Fortran record {} does not end with its length", self.begun)))
            }
            _ => {
                self.marks.is_confirmed = true;
                self.bytes.pass(after + marks.width).map(|()| Place::Between)
            }
        }
    }
}

impl Read for Records<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            self.place = match self.place {
                Place::Between => self.begin()?,
                Place::Within { length, numbers: 0, margin } => self.close(length, margin as usize)?,
                Place::Within { length, numbers, margin } => {
                    let wanted = numbers.min(buffer.len() as u64) as usize;
                    let count = self.bytes.read(&mut buffer[..wanted])?;
                    self.place = Place::Within { length, numbers: numbers - count as u64, margin };
                    return Ok(count);
                }
                Place::Unmarked => return self.bytes.read(buffer),
                Place::End => return Ok(0),
            };
        }
    }
}

/// Opens the series that begins at the current position. `parts` and `records` count the series and records
/// before it.
fn series<'a>(
    mut bytes: Bytes<'a>,
    marks: Marks,
    (asked, head): (Option<Format>, usize),
    (parts, records): (usize, u64),
    notices: &mut Notices,
) -> Result<Option<Source<'a>>> {
    let Some((series, row, headers)) = Series::of(&mut bytes, marks, asked, head)? else { return Ok(None) };
    if headers > 0 {
        notices.add(Notice::HeaderRecords);
    }
    if let margin @ 1.. = series.margins.before + series.margins.after {
        notices.add(Notice::RecordMargins(margin));
    }
    let (begun, place) = (records + headers as u64, Place::Between);
    let records = Shared::new(Records {
        bytes,
        marks,
        series,
        place,
        parts,
        begun,
        left_out: 0,
        taken: 0,
        goes_on: false,
        leading_margin: 0,
        numbers: 0,
    });
    let source = row.read(Bytes::new(records.clone())).within(Wrapper::Fortran);
    Ok(Some(source.followed_by(move |notices| {
        let records = records.finish()?;
        if records.left_out > 0 {
            notices.add(Notice::HeaderRecords);
        }
        self::series(records.bytes, records.marks, (asked, head), (parts + 1, records.begun), notices)
    })))
}

pub(super) fn open<'a>(
    bytes: Bytes<'a>,
    marks: Marks,
    asked: Option<Format>,
    head: usize,
    notices: &mut Notices,
) -> Result<Option<Source<'a>>> {
    // Without a buffer, records of one number each would cost several reads of the input apiece.
    series(bytes.buffered(), marks, (asked, head), (0, 0), notices)
}
