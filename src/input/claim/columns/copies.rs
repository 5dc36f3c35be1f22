//! Columns that contain the same numbers as another.

use super::table::Column;

/// Two columns count as copies if the number of rows in which they differ is at most this fraction of the
/// number expected for unrelated columns.
const STRAY_SHARE: f64 = 0.01;
/// Minimum number of differing rows expected for unrelated columns. With 40 expected, the probability that no
/// row differs is e⁻⁴⁰.
const FEWEST_DIFFERENCES: f64 = 40.0;
/// Row offset at which two columns are compared to estimate how often they would differ if unrelated. Any
/// offset that is not a lag of a common generator would do.
const BASELINE_LAG: usize = 13;

/// Whether one column is a copy of the other, either in the same rows or shifted by one row.
pub(super) fn are_copies(a: &Column, b: &Column) -> bool {
    let differences =
        |a: &Column, b: &Column, rows: usize| a.beside(b, rows).filter(|(a, b)| a != b).count() as f64;
    let by_chance = differences(a, b, BASELINE_LAG);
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
