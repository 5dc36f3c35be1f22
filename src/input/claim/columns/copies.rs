//! Columns that hold the same numbers as another.

use super::table::Column;

/// A copy differs from its original at most this share as often as two such columns would by chance.
const STRAY_SHARE: f64 = 0.01;
/// Chance must promise so many differences, of which it gives none once in e⁴⁰ times.
const FEWEST_DIFFERENCES: f64 = 40.0;
/// Cells so many rows apart show how often the columns differ by chance; any number that is no lag in use.
const FAR: usize = 13;

/// Whether one is the other, in the same row or in a neighbouring one.
pub(super) fn are_copies(a: &Column, b: &Column) -> bool {
    let differences =
        |a: &Column, b: &Column, rows: usize| a.beside(b, rows).filter(|(a, b)| a != b).count() as f64;
    let by_chance = differences(a, b, FAR);
    by_chance >= FEWEST_DIFFERENCES
        && [(a, b, 0), (a, b, 1), (b, a, 1)]
            .iter()
            .any(|&(a, b, rows)| differences(a, b, rows) <= STRAY_SHARE * by_chance)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::series::draws;

    #[test]
    fn a_shifted_copy_is_one_and_rare_bits_are_none() {
        let (u, column) = (draws(1, 4000), |values: &[f64]| Column::new(0, "", values.to_vec()));
        assert!(are_copies(&column(&u[..2000]), &column(&u[1..2001])));
        let bits: Vec<f64> = u.iter().map(|&u| f64::from(u < 0.002)).collect();
        assert!(!are_copies(&column(&bits[..2000]), &column(&bits[2000..])));
    }
}
