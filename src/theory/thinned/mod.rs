//! The law of an additive rule whose numbers are thinned, or shifted by a Weyl sequence, in the
//! limit of long words. `docs/method.md` derives it.
//!
//! Thinning hides a rule but leaves integer relations Σ h(j) r(j) = 0 mod 1 among the numbers that
//! are kept, and 1 + δP is a sum with one term for each such relation.

mod lattice;
mod modular;
mod shortest;
mod sums;

use lattice::{Lattice, Terms};
use shortest::{Pattern, Shortest};
use sums::{Cluster, Sums};

use super::{
    exact::Budget,
    recurrence::LONG_WORD,
    relation::{LARGEST_COEFFICIENT, Relation, Ties},
};
use crate::{experiment::Experiment, generator::Generator};

/// Points of the Weyl sequence's grid for each period of the narrower set, and in all.
const OVERSAMPLING: f64 = 256.0;
const LARGEST_GRID: usize = 1 << 17;
/// A bound below this counts as zero.
const NEGLIGIBLE_BOUND: f64 = 1e-9;

#[derive(Clone, Debug)]
pub(super) struct Thinned {
    pattern: Pattern,
    /// By the phase of their newest number.
    shortest: Vec<Shortest>,
    /// The step of the Weyl sequence, as a share of the range.
    turn: Option<f64>,
}

/// The relations of the walks that begin in one phase, as far as they have been followed.
#[derive(Clone, Default)]
struct Walk {
    lattice: Lattice,
    large: Vec<Relation>,
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

fn sum(terms: &Terms) -> i64 {
    terms.iter().map(|term| term.1).sum()
}

impl Thinned {
    /// For a generator of one additive rule. `None` if its relations take more than `budget` operations.
    pub fn new(generator: &Generator, budget: u64) -> Option<Self> {
        let (rule, pattern) = (&generator.rules()[0], Pattern::of(generator));
        let shortest =
            shortest::find([rule.long_lag(), rule.short_lag()], rule.operation.signs()?, pattern, budget)?;
        Some(Self { pattern, shortest, turn: rule.operation.weyl().map(|weyl| weyl.turn()) })
    }

    fn first_length(&self) -> usize {
        self.shortest.iter().map(Shortest::span).min().expect("there is a phase")
    }

    /// Takes in the relation that ends at `length`, if it lies within the walk.
    fn extend(&self, walk: &mut Walk, phase: i64, length: usize, budget: &mut u64) -> Option<()> {
        let shortest = &self.shortest[self.pattern.phase_after(phase, length as i64) as usize];
        let Some(start) = length.checked_sub(shortest.span()) else { return Some(()) };
        match *shortest {
            Shortest::Small(ref terms) => {
                walk.lattice.add(terms.iter().map(|&(place, h)| (start + place, h)).collect(), budget)?
            }
            Shortest::Large { numbers, large, .. } => walk.large.push(Relation::Large { numbers, large }),
        }
        // Two relations with large coefficients may have a difference with small ones.
        (walk.large.is_empty() || walk.large.len() + walk.lattice.basis.len() == 1).then_some(())
    }

    /// Σ h × (the steps of the rule since the number at `origin`).
    fn moment(&self, phase: i64, terms: &Terms, origin: usize) -> i64 {
        let steps = |place: usize| self.pattern.steps(phase, place as i64);
        terms.iter().map(|&(place, h)| h * (steps(place) - steps(origin))).sum()
    }

    /// The short relations that tie both ends of a walk. A Weyl sequence spares only those whose
    /// coefficients sum to zero, so there the first and the last are paired up.
    fn tying(&self, walk: &Walk, phase: i64, length: usize) -> Vec<Relation> {
        let ties_both =
            |terms: &Terms| terms.first().zip(terms.last()).is_some_and(|(a, b)| (a.0, b.0) == (0, length));
        let basis = &walk.lattice.basis;
        let mut found: Vec<Terms> =
            basis.iter().filter(|terms| self.turn.is_none() || sum(terms) == 0).cloned().collect();
        if self.turn.is_some() {
            let unbalanced = || basis.iter().enumerate().filter(|(_, terms)| sum(terms) != 0);
            let first = unbalanced().find(|(_, terms)| terms[0].0 == 0);
            let last = unbalanced().rfind(|(_, terms)| terms[terms.len() - 1].0 == length);
            if let Some(((_, a), (_, b))) = first.zip(last).filter(|(a, b)| a.0 != b.0) {
                let divisor = gcd(sum(a), sum(b));
                let scaled = lattice::add_multiple(&Terms::new(), sum(b) / divisor, a);
                let paired = lattice::add_multiple(&scaled, -sum(a) / divisor, b);
                found.extend(
                    Some(paired).filter(|terms| terms.iter().all(|term| term.1.abs() <= LARGEST_COEFFICIENT)),
                );
            }
        }
        let relation = |terms: Terms| {
            let sign = terms[terms.len() - 1].1.signum();
            let terms: Terms = terms.into_iter().map(|(place, h)| (place, sign * h)).collect();
            Relation::Sum {
                offset: self.turn.map(|turn| (turn * self.moment(phase, &terms, 0) as f64).fract()),
                terms,
            }
        };
        let large = walk.large.iter().filter(|_| length == self.first_length()).cloned();
        found.into_iter().filter(ties_both).map(relation).chain(large).collect()
    }

    /// For each length up to `last` that has any, as far as `budget` goes.
    pub fn ties(&self, last: usize, mut budget: u64) -> Vec<Ties> {
        let mut walks = vec![Some(Walk::default()); self.pattern.phases as usize];
        let (mut all, share) = (Vec::new(), 1.0 / walks.len() as f64);
        for length in self.first_length()..=last.max(self.first_length() + 1) {
            let mut relations: Vec<(f64, Relation)> = Vec::new();
            for (phase, slot) in (0..).zip(&mut walks) {
                slot.take_if(|walk| self.extend(walk, phase, length, &mut budget).is_none());
                for relation in slot.iter().flat_map(|walk| self.tying(walk, phase, length)) {
                    match relations.iter_mut().find(|known| known.1 == relation) {
                        Some(known) => known.0 += share,
                        None => relations.push((share, relation)),
                    }
                }
            }
            all.extend(Some(Ties { length, relations }).filter(|ties| !ties.relations.is_empty()));
            if walks.iter().all(Option::is_none) {
                break;
            }
        }
        // Behind a Weyl sequence, relations with large coefficients leave nothing else to name.
        if all.is_empty() {
            all.push(Ties {
                length: self.first_length(),
                relations: vec![(0.0, Relation::Large { numbers: 3, large: 1 })],
            });
        }
        all
    }

    fn clusters(&self, walk: &Walk, phase: i64, length: usize) -> Vec<(Cluster, i64)> {
        let describe = |mut relations: Vec<&Terms>| {
            relations.sort();
            let first = relations[0][0].0;
            let relative = |terms: &&Terms| {
                let moment = self.turn.map_or(0, |_| self.moment(phase, terms, first));
                (terms.iter().map(|&(place, h)| (place - first, h)).collect(), moment)
            };
            let stops = [first == 0, relations.iter().any(|terms| terms[terms.len() - 1].0 == length)];
            let first_step = self.turn.map_or(0, |_| self.pattern.steps(phase, first as i64));
            (Cluster { relations: relations.iter().map(relative).collect(), stops }, first_step)
        };
        walk.lattice.clusters().into_iter().map(describe).collect()
    }

    /// δP for lengths 1, 2, … as far as it can be had, and why no further. The larger budget lasts
    /// up to the length `near`.
    pub fn delta_p(
        &self,
        experiment: &Experiment,
        budget: Budget,
        near: usize,
    ) -> (Vec<f64>, Option<&'static str>) {
        let (mu, last) = (experiment.mu(), experiment.max_length());
        let narrower = mu.min(experiment.nu());
        let mut values = vec![0.0; last.min(self.first_length() - 1)];
        let grid = self.turn.map_or(1, |_| ((OVERSAMPLING / narrower) as usize).next_power_of_two());
        if experiment.generator().rules()[0].modulus as f64 * narrower < LONG_WORD {
            return (values, Some("the words are too short for a law that takes them to be real numbers"));
        } else if grid > LARGEST_GRID {
            return (values, Some("μ is too near 0 or 1 for the Fourier sums"));
        }
        let sums_of_small = self
            .shortest
            .iter()
            .map(|shortest| if let Shortest::Small(terms) = shortest { sum(terms) } else { 0 });
        // Dividing a relation can change its sum, but not where each ends in a coefficient of 1.
        let is_monic =
            |shortest: &Shortest| matches!(shortest, Shortest::Small(terms) if terms[terms.len() - 1].1 == 1);
        let unit = if self.shortest.iter().all(is_monic) { sums_of_small.fold(0, gcd).max(1) } else { 1 };
        let mut sums = Sums::new(mu, self.turn, unit, grid);
        sums.budget = budget.near;
        let mut walks = vec![Walk::default(); self.pattern.phases as usize];
        for length in self.first_length()..=last {
            if length == near + 1 {
                sums.budget = sums.budget.min(budget.far);
            }
            let mut mean = 0.0;
            for (phase, walk) in (0..).zip(&mut walks) {
                let is_negligible =
                    |large: &Relation| large.delta_p(experiment.algorithm(), mu) < Some(NEGLIGIBLE_BOUND);
                let extended = self
                    .extend(walk, phase, length, &mut sums.budget)
                    .filter(|()| walk.large.iter().all(is_negligible));
                let Some(product) = extended.and_then(|()| sums.product(self.clusters(walk, phase, length)))
                else {
                    return (values, Some("longer walks hold too many relations to sum in reasonable time"));
                };
                mean += (product - 1.0) / self.pattern.phases as f64;
            }
            values.push(mean);
        }
        (values, None)
    }
}
