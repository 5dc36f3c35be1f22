//! The exact law of a uniformly distributed register, for any lags. `docs/method.md` derives it.
//!
//! Each use of the rule gets a Fourier variable, and each number is a factor over the uses that it
//! takes part in. Uses that share no number are independent, so a length costs only the cluster of
//! uses that it joins.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    elimination::{Axis, Eliminator, Factor, MAX_ENTRIES},
    recurrence::{LONG_WORD, Recurrence},
    spectrum::Group,
};
use crate::experiment::{Algorithm, Experiment};

/// Frequencies for each period of the narrower of the two sets. The error falls as their square.
const OVERSAMPLING: f64 = 256.0;

/// Operations that may be spent up to the main resonances, and beyond them.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub near: u64,
    pub far: u64,
}

/// ν* for lengths 1, 2, … as far as it can be had, and why no further. It ends early, with no
/// reason, after a length at which every walk stops.
pub(super) fn nu_star(
    rule: &Recurrence,
    experiment: &Experiment,
    budget: Budget,
    near: usize,
) -> (Vec<f64>, Option<&'static str>) {
    let (p, last) = (rule.lags[0], experiment.max_length());
    let mut values = vec![experiment.nu(); last.min(p - 1)];
    if last < p {
        return (values, None);
    }
    let (group, threshold, range) = match group(rule, experiment) {
        Ok(found) => found,
        Err(reason) => return (values, Some(reason)),
    };
    let stops = experiment.algorithm().stops(threshold, range);
    let steps = if experiment.algorithm() == Algorithm::P { 0..threshold } else { stops.end..range };
    let [stop, step] = [stops, steps].map(|set| group.characteristic(set));
    let mut eliminator = Eliminator::new(group, budget.near);
    let [stop, step] = [stop, step].map(|values| eliminator.table(values));

    // Each number in a use, by how far back it lies, and whether it is subtracted.
    let negated = rule.operation.signs().map_or([false; 2], |signs| signs.map(|sign| sign > 0));
    let terms: Vec<(usize, bool)> =
        rule.lags.iter().copied().zip(negated.into_iter().cycle()).chain([(0, false)]).collect();
    // Clusters by their latest use, and each use's cluster.
    let mut clusters: BTreeMap<usize, (Vec<usize>, f64)> = BTreeMap::new();
    let mut cluster_of = vec![0; last + 1];
    for length in p..=last {
        if length == near + 1 {
            eliminator.budget = eliminator.budget.min(budget.far);
        }
        let sharing =
            terms.iter().flat_map(|(back, _)| terms.iter().map(move |(ahead, _)| length - back + ahead));
        let joined: BTreeSet<usize> =
            sharing.filter(|other| (p..length).contains(other)).map(|other| cluster_of[other]).collect();
        let (mut uses, mut before) = (vec![length], 1.0);
        for (members, value) in joined.iter().filter_map(|latest| clusters.remove(latest)) {
            uses.extend(members);
            before *= value;
        }
        uses.sort_unstable();
        let mut numbers: BTreeMap<usize, Axis> = BTreeMap::new();
        for &member in &uses {
            cluster_of[member] = length;
            terms.iter().for_each(|&(back, negated)| {
                numbers.entry(member - back).or_default().push((member, negated))
            });
        }
        let factor = |(number, axis): (usize, Axis)| Factor {
            table: if number == 0 { &stop } else { &step }.clone(),
            axes: vec![axis],
        };
        let Some(value) = eliminator.sum(numbers.into_iter().map(factor).collect()) else {
            return (values, Some("beyond it, the exact sums would take too long"));
        };
        clusters.insert(length, (uses, value));
        // Rounding must not turn a length that never occurs into one that does.
        match experiment.nu() + experiment.mu() * (1.0 - value / before) {
            certain if certain > 1.0 - 1e-12 => return (values.into_iter().chain([1.0]).collect(), None),
            never if never < 1e-13 => values.push(0.0),
            nu_star => values.push(nu_star),
        }
    }
    (values, None)
}

/// The group of the words, with how many of how many of them step on.
fn group(rule: &Recurrence, experiment: &Experiment) -> Result<(Group, u64, u64), &'static str> {
    let (threshold, range) = (experiment.draws.threshold, experiment.generator().range());
    if rule.operation.is_bitwise() {
        let unread = threshold.trailing_zeros();
        let size = (range >> unread) as usize;
        return match size <= MAX_ENTRIES {
            true => Ok((Group::Walsh { size }, threshold >> unread, size as u64)),
            false => Err("μ has more than 20 bits (a fraction such as 31/32 goes further)"),
        };
    }
    if rule.operation.has_borrow() && rule.modulus as f64 * experiment.nu().min(experiment.mu()) < LONG_WORD {
        return Err("the words are too short to leave the borrow out");
    }
    let frequencies = ((OVERSAMPLING / experiment.nu().min(experiment.mu())) as u64).next_power_of_two();
    match frequencies.max(4096).min(rule.modulus) as usize {
        size @ ..=MAX_ENTRIES => {
            Ok((Group::cyclic(rule.modulus, size), threshold * (rule.modulus / range), rule.modulus))
        }
        _ => Err("μ is too near 0 or 1 for the Fourier sums"),
    }
}
