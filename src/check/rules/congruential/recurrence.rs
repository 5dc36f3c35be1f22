//! Recovers the modulus and the multipliers from a full set of relations among consecutive numbers.
//!
//! Differences of consecutive states obey the recurrence without its increment. The relations form a square
//! matrix that maps any run of those differences, as fractions of the modulus, to integers. The inverse
//! matrix therefore has the modulus as its denominator, and recovers the exact differences from rounded ones.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use crate::check::relations::Relation;

/// d(i) = Σ a(j) d(i − j) mod m, for the differences d of neighbouring states.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Recurrence {
    /// The smallest modulus that explains the numbers. The generator's own may be a multiple of it.
    pub modulus: BigInt,
    /// The multipliers a(1), a(2), …
    pub multipliers: Vec<BigInt>,
    /// The first differences d(0), d(1), …, one for each multiplier.
    pub first_differences: Vec<BigInt>,
}

type Matrix = Vec<Vec<BigInt>>;

/// Returns (d × inverse, d) for an integer d that makes all entries integers, by Bareiss's elimination.
/// `None` if the matrix is singular.
fn inverse(mut rows: Matrix) -> Option<(Matrix, BigInt)> {
    let size = rows.len();
    for (index, row) in rows.iter_mut().enumerate() {
        row.extend((0..size).map(|column| BigInt::from(u8::from(column == index))));
    }
    let mut divisor = BigInt::one();
    for column in 0..size {
        let with_pivot = (column..size).find(|&row| !rows[row][column].is_zero())?;
        rows.swap(column, with_pivot);
        let pivot = rows[column].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|(index, _)| *index != column) {
            let factor = row[column].clone();
            for (entry, above) in row.iter_mut().zip(&pivot) {
                *entry = (&*entry * &pivot[column] - &factor * above) / &divisor;
            }
        }
        divisor = pivot[column].clone();
    }
    Some((rows.into_iter().map(|mut row| row.split_off(size)).collect(), divisor))
}

fn times(matrix: &Matrix, vector: &[BigInt]) -> Vec<BigInt> {
    matrix.iter().map(|row| row.iter().zip(vector).map(|(a, b)| a * b).sum()).collect()
}

/// Solves for the multipliers of a recurrence of this `order`. `None` unless the differences determine them
/// uniquely and all obey the result.
fn multipliers(differences: &[BigInt], modulus: &BigInt, order: usize) -> Option<Vec<BigInt>> {
    let earlier: Matrix = differences.windows(order).map(|run| run.iter().rev().cloned().collect()).collect();
    let (adjugate, determinant) = inverse(earlier[..order].to_vec())?;
    let scale = determinant.mod_floor(modulus).modinv(modulus)?;
    let found: Vec<BigInt> =
        times(&adjugate, &differences[order..]).iter().map(|a| (a * &scale).mod_floor(modulus)).collect();
    let foretold = times(&earlier, &found);
    foretold
        .iter()
        .zip(&differences[order..])
        .all(|(sum, next)| sum.mod_floor(modulus) == *next)
        .then_some(found)
}

impl Recurrence {
    /// Recovers the recurrence from k relations among k consecutive numbers, and from k + 1 consecutive
    /// `numbers` as fractions of 2⁶⁴.
    pub fn of(relations: &[Relation], numbers: &[u64]) -> Option<Self> {
        let size =
            relations.first().map(|first| first.coefficients.len()).filter(|&k| k == relations.len())?;
        let row = |relation: &Relation| relation.coefficients.iter().map(|&h| BigInt::from(h)).collect();
        let matrix: Matrix = relations.iter().map(row).collect();
        let seen: Vec<BigInt> =
            numbers.get(..=size)?.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]).into()).collect();
        let turns: Vec<BigInt> =
            times(&matrix, &seen).iter().map(|sum| (sum + (1_u64 << 63)) >> 64).collect();
        let (adjugate, determinant) = inverse(matrix)?;
        let exact = times(&adjugate, &turns);
        let common =
            exact.iter().fold(determinant.abs(), |common, each| common.gcd(each)) * determinant.signum();
        let modulus = Some(determinant / &common).filter(|modulus| !modulus.is_one())?;
        let mut differences: Vec<BigInt> =
            exact.iter().map(|each| (each / &common).mod_floor(&modulus)).collect();
        // Any 2r differences fit some recurrence of order r, so only orders with 2r < `size` are tried.
        let multipliers =
            (1..size.div_ceil(2)).find_map(|order| multipliers(&differences, &modulus, order))?;
        differences.truncate(multipliers.len());
        Some(Self { modulus, multipliers, first_differences: differences })
    }

    /// The differences x(i) − x(0) mod m between each state and the first, for i = 0, 1, 2, …
    pub fn distances(&self) -> impl Iterator<Item = BigInt> {
        let (mut coming, mut distance) = (self.first_differences.clone(), BigInt::zero());
        std::iter::repeat_with(move || {
            let next: BigInt = self.multipliers.iter().zip(coming.iter().rev()).map(|(a, d)| a * d).sum();
            coming.push(next % &self.modulus);
            let after = (&distance + coming.remove(0)) % &self.modulus;
            std::mem::replace(&mut distance, after)
        })
    }
}
