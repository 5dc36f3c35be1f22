//! What the walk lengths of a known rule must be, without simulating them.

mod closed;
mod elimination;
mod equivalent;
mod exact;
pub(crate) mod polynomial;
mod relation;
mod resonance;
mod spectrum;
#[cfg(test)]
mod tests;
mod thinned;

use exact::Budget;
use relation::Ties;
pub use resonance::Resonance;
use thinned::Thinned;

use crate::{
    experiment::{Algorithm, Experiment},
    generator::{Keep, Operation, join_lags},
};

/// With this many words in the stopping range, a word's last place changes δP by less than 10⁻⁴.
const LONG_WORD: f64 = 16_384.0;

/// The most operations for a search of which only the start matters: seconds, not half a minute.
const SEARCH_BUDGET: u64 = 2_000_000_000;

/// The one linear relation that an experiment's numbers obey.
#[derive(Clone, Debug)]
struct Recurrence {
    operation: Operation,
    lags: Vec<usize>,
    modulus: u64,
}

/// A deviation below this is only said to be below it: relations that hold modulo a finite word
/// alone could then matter as much.
const SMALLEST_FIGURE: f64 = 1e-30;
/// Of a thinned rule's lengths, so many are listed as resonances, if they have this share of the largest δP.
const MOST_RESONANCES: usize = 6;
const LEAST_RESONANCE: f64 = 0.05;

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

    fn within(experiment: &Experiment, budget: Budget) -> Self {
        let rules = experiment.generator().rules();
        let mut theory = Self { experiment: Some(experiment.clone()), ..Self::default() };
        // A sum with an ideal generator is ideal.
        if rules.iter().any(|rule| rule.operation.is_keystream()) {
            theory.tabulate(experiment, |_| Some(experiment.nu()));
            return theory;
        }
        theory.lag = Some(experiment.generator().register_length());
        theory.inspect_periods(experiment, budget.near.min(SEARCH_BUDGET));
        let is_plain = experiment.generator().lockstep_pattern() == Some(Keep::ALL)
            && rules[0].operation.weyl().is_none();
        let outcome = match rules {
            [rule] if rule.operation.signs().is_some() && !is_plain => {
                theory.solve_thinned(experiment, budget)
            }
            _ => theory.solve_plain(experiment, budget),
        };
        if theory.delta_p.is_empty() {
            theory.tabulate(experiment, |_| None);
        }
        theory.limit = outcome.err().filter(|_| theory.reach() < experiment.max_length()).map(|reason| {
            match theory.reach() {
                0 => format!("there is no exact law: {reason}"),
                reach => format!("the exact law ends at length {reach}: {reason}"),
            }
        });
        theory
    }

    /// For numbers that obey one sparse rule. An error says why the law ends where it does.
    fn solve_plain(&mut self, experiment: &Experiment, budget: Budget) -> Result<(), &'static str> {
        let rule = self.reduce(experiment, budget.near)?;
        let p = rule.lags[0];
        self.ties = resonance::ties(&rule, budget.near.min(SEARCH_BUDGET));
        self.list_resonances(experiment, &rule.lags, |_| true);
        let near = if rule.lags.len() == 2 {
            2 * p
        } else {
            self.resonances.get(1).map_or(p, |second| second.length)
        };
        let (exact, reason) = exact::nu_star(&rule, experiment, budget, near);
        let closed = |length: usize| closed::nu_star(&rule, experiment.algorithm(), experiment.mu(), length);
        self.tabulate(experiment, |length| exact.get(length - 1).copied().or_else(|| closed(length)));
        self.is_first_exact =
            rule.operation.is_bitwise() || rule.modulus as f64 * experiment.nu() >= LONG_WORD;
        (self.lag, self.rule) = (Some(p), Some(rule));
        reason.map_or(Ok(()), Err)
    }

    /// The same for an additive rule that is thinned or shifted.
    fn solve_thinned(&mut self, experiment: &Experiment, budget: Budget) -> Result<(), &'static str> {
        let (generator, rule) = (experiment.generator(), &experiment.generator().rules()[0]);
        // An operation here costs more than one of the plain law, and further lengths cost ever more.
        let budget = Budget { near: (4 * budget.near).min(SEARCH_BUDGET), far: 2 * budget.far };
        let thinned = Thinned::new(generator, budget.near)
            .ok_or("the lags are too long to find the relations among the kept numbers")?;
        self.ties = thinned.ties(2 * rule.long_lag(), budget.far);
        let sizes: Vec<(f64, usize)> = self
            .ties
            .iter()
            .map(|ties| (self.leading_term(ties.length).map_or(0.0, f64::abs), ties.length))
            .collect();
        let (first, (largest, strongest)) =
            (sizes[0].1, sizes.iter().copied().fold(sizes[0], |a, b| if b.0 > a.0 { b } else { a }));
        let is_notable = |length: usize| {
            let size = sizes.iter().find(|size| size.1 == length).map_or(0.0, |size| size.0);
            let rank = sizes.iter().filter(|other| other.0 > size).count();
            length == first
                || length == rule.long_lag()
                || size > (LEAST_RESONANCE * largest).max(SMALLEST_FIGURE) && rank < MOST_RESONANCES
        };
        let is_unthinned = generator.lockstep_pattern() == Some(Keep::ALL);
        self.list_resonances(experiment, if is_unthinned { &rule.lags } else { &rule.lags[..1] }, is_notable);
        let (exact, reason) = thinned.delta_p(experiment, budget, strongest);
        // Near μ = 1/2, hardly any walk may get this far, and rounding then decides ν*.
        let stopping = exact.iter().scan(1.0, |excess: &mut f64, delta| {
            let nu_star = if *delta == 0.0 && *excess == 1.0 {
                experiment.nu()
            } else {
                experiment.nu() * (1.0 + delta) / *excess
            };
            let known = (*excess > 1e-4).then_some(nu_star.clamp(0.0, 1.0));
            if nu_star != experiment.nu() {
                *excess *= (1.0 - nu_star) / experiment.mu();
            }
            known
        });
        let stopping: Vec<f64> = stopping.collect();
        self.tabulate(experiment, |length| stopping.get(length - 1).copied());
        self.is_first_exact =
            rule.operation.weyl().is_none() && rule.modulus as f64 * experiment.nu() >= LONG_WORD;
        self.lag = Some(first);
        Err(reason.unwrap_or("hardly any walk gets further"))
    }

    fn list_resonances(
        &mut self,
        experiment: &Experiment,
        lags: &[usize],
        is_notable: impl Fn(usize) -> bool,
    ) {
        let mut labels = resonance::labels(lags, experiment.max_length());
        labels.insert(lags[0], "p".into());
        let describe = |ties: &Ties| {
            let (share, relation) = ties.strongest(experiment.algorithm(), experiment.mu());
            let walks = if (1e-9..0.999).contains(share) {
                format!(", in {:.0}% of the walks", 100.0 * share)
            } else {
                String::new()
            };
            let label = labels.get(&ties.length).cloned().unwrap_or_else(|| ties.length.to_string());
            Resonance { length: ties.length, label, relation: format!("{relation}{walks}") }
        };
        let listed =
            self.ties.iter().filter(|ties| ties.length <= experiment.max_length() && is_notable(ties.length));
        self.resonances = listed.map(describe).collect();
    }

    fn reduce(&mut self, experiment: &Experiment, budget: u64) -> Result<Recurrence, &'static str> {
        let generator = experiment.generator();
        let first = &generator.rules()[0];
        let mut lags = first.lags.clone();
        if generator.rules().len() > 1 || generator.decimation() > 1 || first.keep != Keep::ALL {
            if !generator.is_shift_register() {
                return Err(
                    "none is known for a shift register under keep=, or for an exclusive-or with an additive rule",
                );
            }
            lags = equivalent::lags(experiment, budget)
                .ok_or("the lags are too long to find the equivalent rule")?;
            self.equivalent_rule = Some(match lags.len() {
                0 => return Err("the numbers are constant"),
                1..=24 => format!("gfsr:{}", join_lags(&lags)),
                taps @ ..=1000 => format!("gfsr:{},… ({taps} lags)", join_lags(&lags[..8])),
                _ => return Err("the equivalent rule has over a thousand lags"),
            });
        }
        Ok(Recurrence { operation: first.operation, lags, modulus: first.modulus })
    }

    fn inspect_periods(&mut self, experiment: &Experiment, budget: u64) {
        let generator = experiment.generator();
        // The lowest bit of a binary lagged-Fibonacci rule is the shift register with the same lags.
        for rule in generator.rules().iter().filter(|rule| rule.is_binary() && !rule.operation.has_borrow()) {
            let lags = join_lags(&rule.lags);
            if polynomial::is_irreducible(&rule.lags, budget) == Some(false) {
                self.warnings.push(format!(
                    "the polynomial of the lags {lags} is reducible, so the period is short of the maximum"
                ));
            } else if equivalent::shortens_the_period(rule.long_lag(), generator.decimation()) {
                self.warnings.push(format!(
                    "this decimation shortens the period of the lags {lags}: the result is not primitive"
                ));
            }
            if rule.long_lag() < 24 && (rule.operation.is_bitwise() || rule.bits() < 8) {
                self.warnings.push(format!(
                    "the exact law counts the all-zero register, which never occurs; with the lags {lags} that can show"
                ));
            }
        }
    }

    fn tabulate(&mut self, experiment: &Experiment, nu_star: impl Fn(usize) -> Option<f64>) {
        // The share of walks that get this far, over the ideal share.
        let mut excess = Some(1.0);
        for length in 1..=experiment.max_length() {
            let stopping = if excess == Some(0.0) { None } else { nu_star(length) };
            self.nu_star.push(stopping);
            self.delta_p.push(match (excess, stopping) {
                (Some(0.0), _) | (_, Some(0.0)) => Some(-1.0),
                _ => excess.zip(stopping).map(|(excess, stopping)| excess * stopping / experiment.nu() - 1.0),
            });
            if excess != Some(0.0) && stopping != Some(experiment.nu()) {
                excess = excess
                    .zip(stopping)
                    .map(|(excess, stopping)| excess * (1.0 - stopping) / experiment.mu());
            }
        }
    }

    /// δP(length) = P*(length)/P(length) − 1.
    pub fn delta_p(&self, length: usize) -> Option<f64> {
        *self.delta_p.get(length.wrapping_sub(1))?
    }

    /// ν*(length): the probability that a walk which gets this far stops here.
    pub fn nu_star(&self, length: usize) -> Option<f64> {
        *self.nu_star.get(length.wrapping_sub(1))?
    }

    /// δP is known at every length up to this one.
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

    pub(crate) fn label(&self, length: usize) -> Option<&str> {
        self.resonances
            .iter()
            .find(|resonance| resonance.length == length)
            .map(|resonance| resonance.label.as_str())
    }
}
