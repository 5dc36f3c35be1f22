//! Computes rolling hashes (fingerprints) of the windows of sequences that are read side by side, as the
//! columns of a table.

use super::{stretch::Origin, table::Position, tracker::Repeats};
use crate::input::{HOLE_KEY, Key};

/// The base of the polynomial hash: 2⁶⁴ divided by the golden ratio, rounded to the nearest odd number.
const BASE: u64 = 0x9e37_79b9_7f4a_7c15;

struct Column {
    place: usize,
    sequence: u32,
    length: usize,
    /// `BASE`^`length`: the weight in the hash of the key that leaves the window.
    leaving_weight: u64,
    fingerprint: u64,
    /// The number of keys in the fingerprint, at most `length`. It restarts from zero after a hole.
    covered: usize,
}

pub(in crate::check) struct Scan {
    columns: Vec<Column>,
    width: usize,
    /// The keys of the last `longest` rows, for windows that begin in an earlier batch.
    tail: Vec<Key>,
    longest: usize,
    rows: u64,
    /// The first row that has not yet been rolled into the fingerprints.
    rolled: u64,
}

fn spread(key: Key) -> u64 {
    let product = u64::from(key).wrapping_mul(BASE);
    product ^ product >> 29
}

impl Scan {
    /// Each column is given as its origin and the probability that two of its keys are equal.
    pub fn new(columns: impl IntoIterator<Item = (Origin, f64)>, repeats: &mut Repeats) -> Self {
        let columns: Vec<_> =
            columns.into_iter().map(|(origin, chance)| repeats.register(origin, chance)).collect();
        let (width, present) = (columns.len(), columns.into_iter().enumerate());
        let column = |(place, column): (usize, Option<(u32, usize)>)| {
            let (sequence, length) = column?;
            Some(Column {
                place,
                sequence,
                length,
                leaving_weight: BASE.wrapping_pow(length as u32),
                fingerprint: 0,
                covered: 0,
            })
        };
        let columns: Vec<Column> = present.filter_map(column).collect();
        let longest = columns.iter().map(|column| column.length).max().unwrap_or(0);
        Self { columns, width, tail: Vec::new(), longest, rows: 0, rolled: 0 }
    }

    /// Scans `keys`, which must be whole rows. Rows are processed in order, so which copy of a stretch counts
    /// as the earlier one does not depend on the batches.
    pub fn add(&mut self, keys: &[Key], repeats: &mut Repeats) {
        let (width, first, end) = (self.width, self.rows, self.rows + (keys.len() / self.width) as u64);
        let tail = &self.tail;
        let key = |row: u64, place: usize| match row.checked_sub(first) {
            Some(new) => keys[new as usize * width + place],
            None => tail[tail.len() - (first - row) as usize * width + place],
        };
        self.columns.iter().for_each(|column| repeats.extend(column.sequence, end));
        let mut row = repeats.next_wanted(first);
        while row < end && !self.columns.is_empty() {
            for column in &mut self.columns {
                let oldest = (row + 1).saturating_sub(column.length as u64);
                if self.rolled < oldest || self.rolled + (self.longest as u64) < first + column.length as u64
                {
                    (column.fingerprint, column.covered) = (0, 0);
                }
                for next in if column.covered == 0 { oldest } else { self.rolled }..=row {
                    let new = key(next, column.place);
                    column.fingerprint = column.fingerprint.wrapping_mul(BASE).wrapping_add(spread(new));
                    if new == HOLE_KEY {
                        (column.fingerprint, column.covered) = (0, 0);
                    } else if column.covered < column.length {
                        column.covered += 1;
                    } else {
                        let old = spread(key(next - column.length as u64, column.place));
                        column.fingerprint =
                            column.fingerprint.wrapping_sub(old.wrapping_mul(column.leaving_weight));
                    }
                }
                if column.covered == column.length {
                    repeats
                        .visit_window(column.fingerprint, Position { sequence: column.sequence, place: row });
                }
            }
            self.rolled = row + 1;
            row = repeats.next_wanted(row + 1);
        }
        let tail_length = self.longest * width;
        self.tail.extend(&keys[keys.len().saturating_sub(tail_length)..]);
        self.tail.drain(..self.tail.len().saturating_sub(tail_length));
        self.rows = end;
    }
}
