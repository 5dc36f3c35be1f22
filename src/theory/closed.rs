//! The paper's closed forms for the stopping probability ν*, with the errata of `docs/method.md`.

use super::recurrence::{LONG_WORD, Recurrence};
use crate::experiment::Algorithm;

/// ν*(length), where the paper has a formula for it. Additive rules are in the limit of long words.
pub(super) fn nu_star(rule: &Recurrence, algorithm: Algorithm, mu: f64, length: usize) -> Option<f64> {
    let (nu, p, lags) = (1.0 - mu, rule.lags[0], rule.lags.len() as i32);
    let is_power_of_two = |x: f64| x.log2().fract() == 0.0;
    // Where a second use of a trinomial first shares a number with the first.
    let second = (lags == 2).then(|| (p + rule.lags[1]).min(2 * p - rule.lags[1]));
    let on_plateau = second.is_some_and(|second| length < second);

    if length < p {
        return Some(nu);
    }
    if !rule.operation.is_bitwise() {
        let q = rule.lags[1];
        return match length {
            _ if mu < 0.5 || (rule.modulus as f64) * nu < LONG_WORD => None,
            _ if length == p => Some(nu / (2.0 * mu)),
            _ if on_plateau => Some((3.0 * mu - 1.0) * nu / (2.0 * mu * mu)),
            _ if mu != 0.5
                || rule.operation.signs() != Some([1, 1])
                || 2 * q == p
                || Some(length) != second =>
            {
                None
            }
            _ => Some(if 2 * q < p { 1.0 / 3.0 } else { 2.0 / 3.0 }),
        };
    }
    if is_power_of_two(mu) {
        return match algorithm {
            Algorithm::P => (length == p).then_some(1.0),
            Algorithm::N if lags % 2 == 1 => (length == p).then_some(1.0),
            Algorithm::N if length == p => Some(1.0 - mu / nu),
            Algorithm::N => (length == p + 1).then_some(1.0),
        };
    }
    if lags == 2 && mu > 0.5 && on_plateau {
        let power = nu.log2().floor().exp2();
        let at_lag = 2.0 * (2.0 * power - nu) * (nu - power) / (nu * mu);
        return Some(match (algorithm, length == p) {
            (Algorithm::P, true) => nu / mu,
            (Algorithm::P, false) => (2.0 * mu - 1.0) * nu / (mu * mu),
            (Algorithm::N, true) => at_lag,
            (Algorithm::N, false) => nu / mu * (1.0 - at_lag),
        });
    }
    // A trinomial's rule also holds with its lags doubled.
    let is_three_point = lags == 2 && length.is_multiple_of(p) && (length / p).is_power_of_two();
    match algorithm {
        _ if !is_power_of_two(nu) => None,
        Algorithm::N if is_three_point => Some(0.0),
        _ if length > p || lags % 2 == 1 => None,
        Algorithm::P => Some(nu * (1.0 + (nu / mu).powi(lags - 1))),
        Algorithm::N => Some(nu * (1.0 - (nu / mu).powi(lags - 2))),
    }
}
