//! Predicts how a congruential generator's shortest relations bias a walk.

use super::{period::Period, plan::QUICK};
use crate::{
    analysis::{Alpha, Prediction},
    check::relations::{self, Fractions},
    experiment::Algorithm,
    theory::{Accuracy, affine_delta_p},
};

/// Maximum count of numbers in a relation whose effect is computed. Each further number multiplies the effect by
/// about ν, so detecting a longer relation takes more numbers than the period.
const MOST_NUMBERS: usize = 8;
/// ν is tried down to 2^−`MOST_HALVINGS`, as for the other kinds of rule.
const MOST_HALVINGS: i32 = 20;
/// Minimum number of distinct values in the interval that stops a walk. With fewer, rounding would affect the
/// result.
const PLACES_IN_A_STOP: f64 = 16.0;
/// A relation is skipped if ν × |h| is below this for all its coefficients h, because it then hardly
/// correlates two stops.
const LEAST_SPREAD: f64 = 1.0 / 16.0;

/// For each ν = 1/2, 1/4, …, predicts the deviation that is detected soonest, provided that detection takes no more
/// numbers than the period. Such early detection is possible only if one relation is far shorter than the others, so
/// the prediction uses that relation's term alone.
pub(super) fn within_period(numbers: &Fractions, longest: usize, period: &Period) -> Vec<Prediction> {
    let shortest = |count: usize| {
        let found = relations::find(&numbers.neighbours(0, count), QUICK.size(numbers));
        found
            .into_iter()
            .next()
            .filter(|first| first.coefficients[0] != 0 && first.coefficients[count - 1] != 0)
    };
    let shortest_relations: Vec<_> = (2..=MOST_NUMBERS.max(longest)).filter_map(shortest).collect();
    let soonest = |nu: f64| {
        let tried = shortest_relations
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
