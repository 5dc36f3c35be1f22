//! What the walk lengths of a known rule must be, without simulating them.

mod closed;
mod elimination;
mod exact;
pub(crate) mod kaufman;
mod recurrence;
mod relation;
mod resonance;
mod solve;
mod spectrum;
#[cfg(test)]
mod tests;
mod thinned;

use exact::Budget;
use recurrence::Recurrence;
use relation::Ties;
pub(crate) use relation::affine_delta_p;
pub use resonance::Resonance;

use crate::experiment::{Algorithm, Experiment};

/// A deviation below this is only said to be below it: relations that hold modulo a finite word
/// alone could then matter as much.
const SMALLEST_FIGURE: f64 = 1e-30;

/// How well a value of δP is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Accuracy {
    /// By the exact law.
    Exact,
    /// The part that is due to the short relations which tie both ends of the walk.
    LeadingTerm,
    /// δP is no further from zero than this.
    Bound,
}

/// `exact`, `leading term` or `bound`.
impl std::fmt::Display for Accuracy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Exact => "exact",
            Self::LeadingTerm => "leading term",
            Self::Bound => "bound",
        })
    }
}

/// The exact law of an experiment's walk lengths, up to its maximum length and as far as it is known.
///
/// ```
/// use lagwalk::{Experiment, Theory};
///
/// let experiment = Experiment::builder("gfsr:89,38".parse()?).max_length(178).build()?;
/// let theory = Theory::new(&experiment);
/// assert!((theory.delta_p(89).unwrap() - 1.0 / 31.0).abs() < 1e-12);
/// assert_eq!(theory.resonances()[1].label, "p+q");
/// # Ok::<(), lagwalk::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Theory {
    delta_p: Vec<Option<f64>>,
    nu_star: Vec<Option<f64>>,
    lag: Option<usize>,
    rule: Option<Recurrence>,
    /// Whatever the maximum length is.
    ties: Vec<Ties>,
    /// Whether the first of them is all of δP at its length.
    is_first_exact: bool,
    experiment: Option<Experiment>,
    resonances: Vec<Resonance>,
    /// Those in which the resonances are spelled.
    labelled_lags: Vec<usize>,
    equivalent_rule: Option<String>,
    warnings: Vec<String>,
    limit: Option<String>,
}

impl Theory {
    /// Goes as far as half a minute of work allows.
    pub fn new(experiment: &Experiment) -> Self {
        Self::within(experiment, Budget { near: 30_000_000_000, far: 150_000_000 })
    }

    /// Goes as far as some hundredths of a second allow. Effort is counted, not timed, so the
    /// result is the same on every machine.
    pub fn quick(experiment: &Experiment) -> Self {
        Self::within(experiment, Budget { near: 60_000_000, far: 5_000_000 })
    }

    /// δP(length) = P*(length)/P(length) − 1.
    pub fn delta_p(&self, length: usize) -> Option<f64> {
        *self.delta_p.get(length.wrapping_sub(1))?
    }

    /// ν*(length): the probability that a walk which gets this far stops here.
    pub fn nu_star(&self, length: usize) -> Option<f64> {
        *self.nu_star.get(length.wrapping_sub(1))?
    }

    /// δP is known at every length up to this one. That is the law's extent, whatever any walks could show.
    pub fn reach(&self) -> usize {
        self.delta_p.iter().take_while(|delta| delta.is_some()).count()
    }

    /// Why the law ends before the maximum length, if it does.
    pub fn limit(&self) -> Option<&str> {
        self.limit.as_deref()
    }

    /// The resonances up to the maximum length and about 4p, shortest first.
    pub fn resonances(&self) -> &[Resonance] {
        &self.resonances
    }

    /// The single rule that a decimated or combined shift register amounts to.
    pub fn equivalent_rule(&self) -> Option<&str> {
        self.equivalent_rule.as_deref()
    }

    /// What is amiss with the rule, such as a reducible polynomial.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn max_length(&self) -> usize {
        self.delta_p.len()
    }

    /// The length of the register, which a walk must reach to show the rule; `None` for the control.
    pub(crate) fn lag(&self) -> Option<usize> {
        self.lag
    }

    /// δP at a length as well as it is known: by the exact law, or else at a resonance, by its
    /// leading term or a bound.
    pub fn best_delta_p(&self, length: usize) -> Option<(f64, Accuracy)> {
        let (algorithm, mu) =
            self.experiment().map(|experiment| (experiment.algorithm(), experiment.mu()))?;
        // The sums are good to about 10⁻¹⁰, and the first resonance is known however small it is.
        let is_first = self.is_first_exact && self.lag == Some(length);
        let exact = self
            .delta_p(length)
            .filter(|delta| delta.abs() > if is_first { 1e-7 } else { 1e-10 })
            .map(|delta| (delta, Accuracy::Exact));
        // Further out, a plain rule's earlier resonances add as much to δP as a relation of its own does.
        let is_masked = self.rule.as_ref().is_some_and(|rule| {
            self.tied_lengths().take(if rule.lags.len() == 2 { 1 } else { 2 }).all(|tied| tied != length)
        });
        let small = || {
            self.delta_p_in(algorithm, mu, length)
                .filter(|(delta, _)| !is_masked && (self.delta_p(length).is_none() || delta.abs() < 2e-7))
        };
        exact.or_else(small).or(self.delta_p(length).map(|delta| (delta, Accuracy::Exact)))
    }

    /// The part of δP at a resonance that is due to its own relations.
    pub(crate) fn leading_term(&self, length: usize) -> Option<f64> {
        let (algorithm, mu) =
            self.experiment().map(|experiment| (experiment.algorithm(), experiment.mu()))?;
        Some(self.ties.iter().find(|ties| ties.length == length)?.delta_p(algorithm, mu)?.0)
    }

    /// δP at a resonance in another experiment on the same generator, without the long sums.
    pub(crate) fn delta_p_in(&self, algorithm: Algorithm, mu: f64, length: usize) -> Option<(f64, Accuracy)> {
        let ties = self.ties.iter().find(|ties| ties.length == length)?;
        let closed = self
            .rule
            .as_ref()
            .filter(|rule| rule.lags[0] == length)
            .and_then(|rule| closed::nu_star(rule, algorithm, mu, length));
        let (sum, bound) =
            ties.delta_p(algorithm, mu).or(closed.map(|nu_star| (nu_star / (1.0 - mu) - 1.0, 0.0)))?;
        Some(match sum.abs() {
            size if size < SMALLEST_FIGURE || size < 1e3 * bound => {
                ((size + bound).max(SMALLEST_FIGURE), Accuracy::Bound)
            }
            _ if self.is_first_exact && self.lag == Some(length) => (sum, Accuracy::Exact),
            _ => (sum, Accuracy::LeadingTerm),
        })
    }

    pub(crate) fn experiment(&self) -> Option<&Experiment> {
        self.experiment.as_ref()
    }

    /// The lengths at which some μ may show a resonance, whatever the maximum length is.
    pub(crate) fn tied_lengths(&self) -> impl Iterator<Item = usize> {
        self.ties.iter().map(|ties| ties.length)
    }

    /// Whether δP is known or bounded at some resonance, for this μ.
    pub(crate) fn knows_a_resonance(&self) -> bool {
        self.tied_lengths().any(|length| self.best_delta_p(length).is_some())
    }

    /// Such as `p = 89, q = 38`, for the letters in the resonances' labels.
    pub(crate) fn lags_in_words(&self) -> Option<String> {
        let lags = &self.labelled_lags;
        let named = lags.iter().enumerate().map(|(index, lag)| (resonance::lag_name(lags, index), lag));
        let used =
            named.filter(|(name, _)| self.resonances.iter().any(|resonance| resonance.label.contains(name)));
        let words: Vec<String> = used.map(|(name, lag)| format!("{name} = {lag}")).collect();
        Some(words.join(", ")).filter(|words| !words.is_empty())
    }

    pub(crate) fn label(&self, length: usize) -> Option<&str> {
        self.resonances
            .iter()
            .find(|resonance| resonance.length == length)
            .map(|resonance| resonance.label.as_str())
    }
}
