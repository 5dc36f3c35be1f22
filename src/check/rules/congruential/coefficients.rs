//! Operations on the coefficients of a relation, which are listed from the oldest number to the newest.

/// The coefficients without the zeros at either end.
pub(super) fn trimmed(coefficients: &[i64]) -> &[i64] {
    let places = || coefficients.iter().map(|&h| h != 0);
    &coefficients[places().position(|is_term| is_term).unwrap_or(0)
        ..=places().rposition(|is_term| is_term).unwrap_or(0)]
}

/// The same relation, but with its oldest number taken from `places` positions earlier.
pub(super) fn oldest_moved(coefficients: &[i64], places: usize) -> Vec<i64> {
    let (oldest, others) = trimmed(coefficients).split_at(1);
    [oldest, &vec![0; places], others].concat()
}
