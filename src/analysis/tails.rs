//! Tail probabilities as natural logarithms, so that none underflows to zero.

use std::f64::consts::{LN_2, TAU};

use statrs::function::{
    erf::erfc,
    gamma::{gamma_ur, ln_gamma},
};

/// Above this variance a binomial's signed root deviance is normal to a part in a thousand.
const EXACT_UP_TO: f64 = 1e6;

/// Twice the log-likelihood ratio of a count against its expectation.
pub(super) fn deviance(count: f64, expected: f64) -> f64 {
    let excess = count - expected;
    if count == 0.0 { 2.0 * expected } else { 2.0 * (count * (excess / expected).ln_1p() - excess).max(0.0) }
}

/// ln n! less Stirling's formula.
fn stirling_error(n: f64) -> f64 {
    if n > 1000.0 { 1.0 / (12.0 * n) } else { ln_gamma(n + 1.0) - (n * n.ln() - n + 0.5 * (TAU * n).ln()) }
}

/// Twice the tail beyond `count` of a binomial distribution, at most 1.
pub(crate) fn ln_binomial(count: u64, trials: u64, probability: f64) -> f64 {
    let (k, rest, n) = (count as f64, (trials - count) as f64, trials as f64);
    let (p, q) = (probability.max(1e-300), (1.0 - probability).max(1e-300));
    let deviance = deviance(k, n * p) + deviance(rest, n * q);
    if n * p * q > EXACT_UP_TO {
        return ln_chi_square(deviance, 1);
    }
    let ln_mass = match k * rest {
        0.0 => -deviance / 2.0,
        product => {
            stirling_error(n)
                - stirling_error(k)
                - stirling_error(rest)
                - deviance / 2.0
                - 0.5 * (TAU * product / n).ln()
        }
    };
    // Away from the mean, each mass is the one before it times a falling ratio.
    let (mut shrinking, mut growing, odds) = if k < n * p { (k, rest, q / p) } else { (rest, k, p / q) };
    let (mut term, mut sum) = (1.0, 1.0);
    while term > 1e-12 * sum {
        growing += 1.0;
        term *= shrinking / growing * odds;
        shrinking -= 1.0;
        sum += term;
    }
    (LN_2 + ln_mass + f64::ln(sum)).min(0.0)
}

/// The upper tail of χ².
pub(super) fn ln_chi_square(statistic: f64, freedom: usize) -> f64 {
    let (a, x) = (freedom as f64 / 2.0, statistic / 2.0);
    if freedom == 0 || x < 1e-12 {
        return 0.0;
    }
    match if freedom == 1 { erfc(x.sqrt()) } else { gamma_ur(a, x) } {
        tail if tail > 1e-280 => tail.ln().min(0.0),
        // The first convergent of the continued fraction, which is close this far out.
        _ => a * x.ln() - x - ln_gamma(a) - (x + 1.0 - a).ln(),
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Binomial, DiscreteCDF};

    use super::*;

    #[test]
    fn binomial_tails_match_the_incomplete_beta_function() {
        for (count, trials, p) in [
            (0, 1000, 0.01),
            (3, 1000, 0.01),
            (30, 1000, 0.01),
            (20, 20, 0.5),
            (5400, 10_000, 0.5),
            (1, 50, 1e-6),
        ] {
            let law = Binomial::new(p, trials).unwrap();
            let tail = if (count as f64) < trials as f64 * p { law.cdf(count) } else { law.sf(count - 1) };
            assert!((ln_binomial(count, trials, p) - (2.0 * tail).ln()).abs() < 1e-6, "{count} of {trials}");
        }
    }

    #[test]
    fn the_two_binomial_methods_meet() {
        let [below, above] =
            [3_999_000u64, 4_001_000].map(|trials| ln_binomial(trials / 2 + 6000, trials, 0.5));
        assert!((below - above).abs() < 0.02, "{below} and {above}");
    }

    /// With two degrees of freedom the tail is exactly e^(−x/2).
    #[test]
    fn tiny_tails_stay_finite() {
        for statistic in [10.0, 1200.0, 1400.0, 1e9] {
            assert!((ln_chi_square(statistic, 2) / (-statistic / 2.0) - 1.0).abs() < 1e-9);
        }
        assert!((ln_binomial(0, 1_000_000_000, 0.002) / -2.002e6 - 1.0).abs() < 1e-4);
    }
}
