//! Finds RANMAR, which combines a lagged rule with a Weyl sequence. The residue of the lagged rule is
//! therefore not constant, but advances by a constant step.

use super::candidate::Candidate;
use super::strides;
use crate::check::rules::{linear_form::LinearForm, sample::LONGEST_STRIDE, sample::Sample};
use crate::generator::{Generator, PRESETS};

pub(super) fn find(sample: &Sample) -> Option<Candidate> {
    let mut generators = PRESETS.iter().filter_map(|preset| preset.spec.parse::<Generator>().ok());
    generators.find_map(|generator| {
        let rule = &generator.rules()[0];
        let weyl = rule.operation.weyl()?;
        let step = ((u128::from(weyl.step) << 64) / u128::from(weyl.modulus)) as u64;
        // In transformed numbers such as 1 − r or −ln r, the residue drifts in the opposite direction.
        (1..=LONGEST_STRIDE).flat_map(|stride| [(stride, 1), (stride, -1)]).find_map(|(stride, direction)| {
            let plain = strides::relation(rule.operation, [rule.long_lag(), rule.short_lag()], stride);
            let turns =
                direction * stride as i64 * plain.terms.iter().map(|term| i64::from(term.1)).sum::<i64>();
            let fit = LinearForm { drift: step.wrapping_mul(turns as u64), ..plain }.confirm(sample)?;
            Some(Candidate::new(rule.operation, rule.lags.clone(), stride, fit))
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_rule_with_the_drift_is_found() {
        let lags = |spec: &str| find(&Sample::of_generator(spec, 1000, 1 << 24)).map(|found| found.lags);
        assert_eq!((lags("ranmar"), lags("lfg-sub:97,33:bits=24")), (Some(vec![97, 33]), None));
    }
}
