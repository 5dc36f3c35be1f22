//! What a congruential generator's shortest relations do to a walk.

use super::{period::Period, plan::QUICK};
use crate::{
    analysis::{Alpha, Prediction},
    check::relations::{self, Fractions},
    experiment::Algorithm,
    theory::{Accuracy, affine_delta_p},
};

/// A relation among more numbers has more factors of about ν, and shows later than the period allows.
const MOST_NUMBERS: usize = 8;
/// ν is tried down to 2 to minus this power, as for the other rules.
const MOST_HALVINGS: i32 = 20;
/// A stop must span so many of the numbers' last places, or their rounding would count.
const PLACES_IN_A_STOP: f64 = 16.0;
/// Beyond this, ν times a coefficient is so small that hardly two stops are tied.
const LEAST_SPREAD: f64 = 1.0 / 16.0;

/// For each ν = 1/2, 1/4, … the deviation that shows soonest, where that takes no more numbers than the period. It can
/// do so only if one relation is far shorter than the rest, and that one's term is given.
pub(super) fn within_period(numbers: &Fractions, longest: usize, period: &Period) -> Vec<Prediction> {
    let shortest = |count: usize| {
        let found = relations::find(&numbers.neighbours(0, count), QUICK.effort(numbers));
        found
            .into_iter()
            .next()
            .filter(|first| first.coefficients[0] != 0 && first.coefficients[count - 1] != 0)
    };
    let tying: Vec<_> = (2..=MOST_NUMBERS.max(longest)).filter_map(shortest).collect();
    let soonest = |nu: f64| {
        let tried = tying
            .iter()
            .flat_map(|relation| [Algorithm::P, Algorithm::N].map(|algorithm| (relation, algorithm)));
        let predictions = tried.filter_map(|(relation, algorithm)| {
            let (coefficients, mu) = (&relation.coefficients, 1.0 - nu);
            let is_spread = coefficients.iter().any(|&h| nu * h.abs() as f64 >= LEAST_SPREAD);
            let delta_p = is_spread
                .then(|| affine_delta_p(coefficients, relation.coherence.constant, algorithm, mu))?;
            let leading = (delta_p.max(-1.0), Accuracy::LeadingTerm);
            Some(Prediction::new(coefficients.len() - 1, algorithm, mu, leading, Alpha::default()))
        });
        let most_walks = period.most().unwrap_or(0.0) * nu;
        predictions.filter(|each| each.walks <= most_walks).min_by_key(|each| each.walks as u128)
    };
    let nus = (1..=MOST_HALVINGS).map(|halvings| 0.5_f64.powi(halvings));
    nus.filter(|nu| nu * numbers.bits.exp2() >= PLACES_IN_A_STOP).filter_map(soonest).collect()
}
