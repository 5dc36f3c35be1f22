//! The experiment that would settle what a run left open.

use super::significance::walks_needed;
use crate::{
    experiment::{Algorithm, Experiment},
    theory::Theory,
};

/// Beyond this, a deviation counts as one that nobody will meet.
pub(super) const FEASIBLE_WALKS: f64 = 1e15;
/// From this many walks on, it is worth changing the algorithm.
const MANY_WALKS: f64 = 1e11;

/// The walks after which this very experiment shows the deviations that the exact law predicts.
pub(super) fn walks_to_show(experiment: &Experiment, theory: &Theory, ln_alpha: f64) -> Option<f64> {
    let deviations =
        (1..=experiment.max_length()).filter_map(|length| Some((length, theory.delta_p(length)?)));
    let needed = deviations
        .filter(|(_, delta)| delta.abs() > 1e-10)
        .map(|(length, delta)| walks_needed(delta, experiment.nu(), length, ln_alpha));
    needed.filter(|walks| walks.is_finite()).min_by(f64::total_cmp)
}

/// The cheapest experiment that shows the known deviation at `lag`, or else one that reaches it.
pub(super) fn decisive_experiment(
    experiment: &Experiment,
    theory: &Theory,
    lag: usize,
    ln_alpha: f64,
) -> Option<Experiment> {
    let with = |algorithm: Algorithm, mu: f64, walks: f64| {
        let digit = 10_f64.powf(walks.log10().floor() - 1.0).max(1.0);
        let builder = Experiment::builder(experiment.generator().clone()).algorithm(algorithm).mu(mu);
        builder
            .walks(((walks / digit).ceil() * digit) as u64)
            .build()
            .ok()
            .filter(|_| walks <= FEASIBLE_WALKS)
    };
    let best_over_mu = |algorithm: Algorithm, delta_p: &dyn Fn(f64) -> Option<f64>| {
        let at_mu = |mu: f64| with(algorithm, mu, walks_needed(delta_p(mu)?, 1.0 - mu, lag, ln_alpha));
        (1..=20).filter_map(|bits| at_mu(1.0 - 0.5_f64.powi(bits))).min_by_key(Experiment::walks)
    };
    let showing = |algorithm: Algorithm| best_over_mu(algorithm, &|mu| theory.delta_p_at_lag(algorithm, mu));
    let ours = experiment.algorithm();
    let as_it_is =
        walks_to_show(experiment, theory, ln_alpha).and_then(|walks| with(ours, experiment.mu(), walks));
    let mut choices: Vec<Experiment> = as_it_is.into_iter().chain(showing(ours)).collect();
    if choices.iter().all(|choice| choice.walks() as f64 > MANY_WALKS) {
        choices.extend(showing(if ours == Algorithm::P { Algorithm::N } else { Algorithm::P }));
    }
    choices.into_iter().min_by_key(Experiment::walks).or_else(|| best_over_mu(ours, &|_| Some(-0.5)))
}
