//! What the walk lengths of a known rule must be, without simulating them.

mod closed;
mod elimination;
mod equivalent;
mod exact;
pub(crate) mod polynomial;
mod resonance;
mod spectrum;
#[cfg(test)]
mod tests;

use exact::Budget;
pub use resonance::Resonance;

use crate::{
    experiment::{Algorithm, Experiment},
    generator::{Keep, Operation, join_lags},
};

/// With this many words in the stopping range, a word's last place changes δP by less than 10⁻⁴.
const LONG_WORD: f64 = 16_384.0;

/// The one linear relation that an experiment's numbers obey.
#[derive(Clone, Debug)]
struct Recurrence {
    operation: Operation,
    lags: Vec<usize>,
    modulus: u64,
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
        let mut theory = Self::default();
        // A sum with an ideal generator is ideal.
        if rules.iter().any(|rule| rule.operation.is_keystream()) {
            theory.tabulate(experiment, |_| Some(experiment.nu()));
            return theory;
        }
        theory.lag = Some(experiment.generator().register_length());
        theory.inspect_periods(experiment, budget.near.min(2_000_000_000));
        let reason = match theory.reduce(experiment, budget.near) {
            Ok(rule) => {
                theory.resonances =
                    resonance::find(&rule, experiment.max_length(), budget.near.min(2_000_000_000));
                let near = match theory.resonances.get(1) {
                    _ if rule.lags.len() == 2 => 2 * rule.lags[0],
                    second => second.map_or(rule.lags[0], |resonance| resonance.length),
                };
                let (exact, reason) = exact::nu_star(&rule, experiment, budget, near);
                let closed =
                    |length: usize| closed::nu_star(&rule, experiment.algorithm(), experiment.mu(), length);
                theory
                    .tabulate(experiment, |length| exact.get(length - 1).copied().or_else(|| closed(length)));
                theory.lag = Some(rule.lags[0]);
                theory.rule = Some(rule);
                reason
            }
            Err(reason) => {
                theory.tabulate(experiment, |_| None);
                Some(reason)
            }
        };
        theory.limit =
            reason.filter(|_| theory.reach() < experiment.max_length()).map(|reason| match theory.reach() {
                0 => format!("there is no exact law: {reason}"),
                reach => format!("the exact law ends at length {reach}: {reason}"),
            });
        theory
    }

    fn reduce(&mut self, experiment: &Experiment, budget: u64) -> Result<Recurrence, &'static str> {
        let generator = experiment.generator();
        let first = &generator.rules()[0];
        let mut lags = first.lags.clone();
        if generator.rules().len() > 1 || generator.decimation() > 1 || first.keep != Keep::ALL {
            if !generator.is_shift_register() {
                return Err(
                    "only plain shift registers keep a sparse rule when they are thinned or combined",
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
            if rule.long_lag() < 24 {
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

    /// δP at the lag itself in another experiment on the same generator, if a closed form gives it.
    pub(crate) fn delta_p_at_lag(&self, algorithm: Algorithm, mu: f64) -> Option<f64> {
        let rule = self.rule.as_ref()?;
        Some(closed::nu_star(rule, algorithm, mu, rule.lags[0])? / (1.0 - mu) - 1.0)
    }

    pub(crate) fn label(&self, length: usize) -> Option<&str> {
        self.resonances
            .iter()
            .find(|resonance| resonance.length == length)
            .map(|resonance| resonance.label.as_str())
    }
}
