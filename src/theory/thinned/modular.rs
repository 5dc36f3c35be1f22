//! Sparse linear algebra modulo a prime, and the way back from there to small integers.

use std::collections::HashMap;

/// Relations are sought modulo this prime, 2⁶¹ − 1, so that no integer grows.
pub(super) const PRIME: u64 = (1 << 61) - 1;

/// Columns in rising order, each with a value that is not zero.
pub(super) type SparseRow = Vec<(usize, u64)>;

#[inline]
pub(super) fn multiply(a: u64, b: u64, prime: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    if prime != PRIME {
        return (product % u128::from(prime)) as u64;
    }
    let folded = (product >> 61) as u64 + (product as u64 & PRIME);
    folded.min(folded.wrapping_sub(PRIME))
}

pub(super) fn inverse(a: u64, prime: u64) -> u64 {
    let square_and_multiply = |power: u64, bit: u32| {
        let square = multiply(power, power, prime);
        if (prime - 2) >> bit & 1 == 1 { multiply(square, a, prime) } else { square }
    };
    (0..=prime.ilog2()).rev().fold(1, square_and_multiply)
}

pub(super) fn residue(value: i64, prime: u64) -> u64 {
    value.rem_euclid(prime as i64) as u64
}

/// The integer nearest zero with this residue modulo [`PRIME`].
pub(super) fn signed(residue: u64) -> i64 {
    residue as i64 - if residue > PRIME / 2 { PRIME as i64 } else { 0 }
}

/// The denominator of the fraction with this residue, if neither of its parts exceeds `limit`.
pub(super) fn denominator(residue: u64, limit: i64) -> Option<i64> {
    let (mut previous, mut current) = ((PRIME as i64, 0_i64), (residue as i64, 1_i64));
    while current.0 > limit {
        let quotient = previous.0 / current.0;
        (previous, current) = (current, (previous.0 % current.0, previous.1 - quotient * current.1));
    }
    Some(current.1.abs()).filter(|&denominator| denominator <= limit)
}

/// `a`, with `combine` applied in each column that `b` has. A missing value is zero.
pub(super) fn merge<T: Copy + Default + PartialEq>(
    a: &[(usize, T)],
    b: &[(usize, T)],
    combine: impl Fn(T, T) -> T,
) -> Vec<(usize, T)> {
    let (mut sum, mut i) = (Vec::with_capacity(a.len() + b.len()), 0);
    for &(column, value) in b {
        while i < a.len() && a[i].0 < column {
            sum.push(a[i]);
            i += 1;
        }
        let ours = a.get(i).filter(|entry| entry.0 == column);
        i += usize::from(ours.is_some());
        let value = combine(ours.map_or(T::default(), |entry| entry.1), value);
        if value != T::default() {
            sum.push((column, value));
        }
    }
    sum.extend(&a[i..]);
    sum
}

pub(super) fn add_multiple(a: &SparseRow, factor: u64, b: &SparseRow, prime: u64) -> SparseRow {
    merge(a, b, |a, b| {
        let sum = a + multiply(factor, b, prime);
        sum.min(sum.wrapping_sub(prime))
    })
}

/// Rows with different first columns. Columns from `width` on only keep track of combinations.
pub(super) struct Echelon {
    prime: u64,
    width: usize,
    /// By first column, where each has a 1.
    rows: HashMap<usize, SparseRow>,
    /// Entries that were worked on, and that are held.
    pub operations: u64,
    pub entries: usize,
}

impl Echelon {
    pub fn new(prime: u64, width: usize) -> Self {
        Self { prime, width, rows: HashMap::new(), operations: 0, entries: 0 }
    }

    /// Subtracts rows for as long as one begins in the same column.
    pub fn reduce(&mut self, mut row: SparseRow) -> SparseRow {
        while let Some((pivot, value)) =
            row.first().and_then(|(column, value)| Some((self.rows.get(column)?, value)))
        {
            self.operations += 20 + (row.len() + pivot.len()) as u64;
            row = add_multiple(&row, self.prime - value, pivot, self.prime);
        }
        row
    }

    pub fn is_cancelled(&self, row: &SparseRow) -> bool {
        row.first().is_none_or(|&(column, _)| column >= self.width)
    }

    /// Takes a row, unless it is a combination of the earlier ones.
    pub fn add(&mut self, row: SparseRow) {
        let row = self.reduce(row);
        if !self.is_cancelled(&row) {
            (self.operations, self.entries) = (self.operations + 150, self.entries + row.len());
            self.rows.insert(
                row[0].0,
                add_multiple(&SparseRow::new(), inverse(row[0].1, self.prime), &row, self.prime),
            );
        }
    }
}
