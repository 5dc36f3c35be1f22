//! Chooses the method for a generator, and fills in its `Theory`.

use super::{
    SMALLEST_FIGURE, Theory, closed,
    exact::{self, Budget},
    recurrence::{LONG_WORD, Recurrence},
    relation::Ties,
    resonance::{self, Resonance},
    thinned::Thinned,
};
use crate::{
    experiment::Experiment,
    generator::{Keep, equivalent, join_lags, polynomial},
};

/// The most operations for a search of which only the start matters: seconds, not half a minute.
const SEARCH_BUDGET: u64 = 2_000_000_000;

/// Of a thinned rule's lengths, so many are listed as resonances, if they have this share of the largest δP.
const MOST_RESONANCES: usize = 6;
const LEAST_RESONANCE: f64 = 0.05;

impl Theory {
    pub(super) fn within(experiment: &Experiment, budget: Budget) -> Self {
        let rules = experiment.generator().rules();
        let mut theory = Self { experiment: Some(experiment.clone()), ..Self::default() };
        if experiment.generator().wgsl().is_some() {
            theory.tabulate(experiment, |_| None);
            theory.limit = Some("there is no exact law for a generator in WGSL".to_owned());
            return theory;
        }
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
        self.labelled_lags = lags.iter().copied().take(resonance::NAMED_LAGS).collect();
    }

    pub(super) fn reduce(
        &mut self,
        experiment: &Experiment,
        budget: u64,
    ) -> Result<Recurrence, &'static str> {
        let generator = experiment.generator();
        let first = &generator.rules()[0];
        let mut lags = first.lags.clone();
        if generator.rules().len() > 1 || generator.decimation() > 1 || first.keep != Keep::ALL {
            if !generator.is_shift_register() {
                return Err(
                    "none is known for a shift register under keep=, or for an exclusive-or with an additive rule",
                );
            }
            lags = equivalent::lags(generator.rules(), generator.decimation(), budget)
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
            } else if shortens_the_period(rule.long_lag(), generator.decimation()) {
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
}

/// Whether taking every `decimation`-th number shortens a period of 2^degree − 1.
fn shortens_the_period(degree: usize, decimation: u32) -> bool {
    let divisors =
        (3..=u64::from(decimation)).filter(|&divisor| u64::from(decimation).is_multiple_of(divisor));
    divisors.into_iter().any(|divisor| (0..degree).fold(1, |power, _| 2 * power % divisor) == 1)
}
