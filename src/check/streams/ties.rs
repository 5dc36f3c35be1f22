//! Finds ties among neighbouring streams. A tie is an exact linear relation: a sum of the streams' numbers,
//! with integer coefficients, that is constant mod 1.

use std::f64::consts::PI;

use rayon::prelude::*;
use statrs::function::gamma::ln_gamma;

use super::set::StreamSet;
use crate::{
    check::{
        budget::Level,
        relations::{self, Coherence, Fractions, LatticeSize, Relation, Series},
    },
    input::{Likeness, Scale, StreamName},
};

/// Number of consecutive streams searched together. Groups overlap by half, so any five consecutive streams
/// lie in one group.
const GROUP: usize = 8;
const LATTICE: LatticeSize = LatticeSize { rows: 16, bits: 20.0 };
/// A stream needs at least `FEWEST_NUMBERS` numbers to be compared, and at most its first `MOST_NUMBERS` are
/// used.
pub(super) const FEWEST_NUMBERS: usize = 100;
const MOST_NUMBERS: usize = 4096;
/// For numbers with fewer bits than this, the lattice search is supplemented by `SEED_PATTERNS`, the
/// relations that equally spaced seeds produce.
const FINE_BITS: f64 = 8.0;
const SEED_PATTERNS: [&[i64]; 7] = [
    &[1, -1],
    &[1, 1],
    &[1, -2, 1],
    &[1, -1, -1, 1],
    &[1, -1, 1, -1],
    &[1, 1, -1, -1],
    &[1, -1, 0, 0, -1, 1],
];
/// Minimum `Coherence::excess` for one of `SEED_PATTERNS`. A true relation of four terms still reaches 1/3 in
/// numbers of a single bit. Weaker correlation is left to the walks.
const LEAST_COHERENCE: f64 = 0.2;
/// Upper bound on the number of relations tested in one group, for the Bonferroni correction.
const TRIES: f64 = 256.0;
/// A relation whose `Coherence::excess` is at least this counts as exact, apart from rounding.
const EXACT_COHERENCE: f64 = 0.9;
/// Maximum probability of wrongly blaming the seeding for a tie, if the generator is already known to be biased.
const WRONG_BLAME: f64 = 1e-3;

/// One stream's first numbers, and their lowest bits if the numbers may be remainders.
struct StreamSample {
    name: StreamName,
    leading: Fractions,
    parity: Option<Fractions>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tie {
    pub terms: Vec<(i64, StreamName)>,
    /// The constant c in the relation Σ h u = c mod 1, with 0 ≤ c < 1. Each h is a coefficient in `terms`, and u is
    /// that stream's number as a fraction of its range.
    pub constant: f64,
    pub held: u64,
    pub checked: u64,
    pub is_in_lowest_bit: bool,
    /// The log p-value, corrected for all the relations and groups that were tried.
    pub ln_p: f64,
}

impl StreamSample {
    fn new(name: StreamName, numbers: &[Option<u64>], scale: Scale) -> Self {
        let bits = scale.true_bits();
        let numbers = || numbers.iter().copied().take(MOST_NUMBERS);
        let has_parity =
            scale.grain.is_none() && scale.range.is_multiple_of(2) && scale.range > 2 && bits < FINE_BITS;
        let parity = has_parity.then(|| Fractions::new(numbers().map(|number| Some(number? << 63)), 1.0));
        Self {
            name,
            leading: Fractions::new(numbers().map(|number| number.map(scale.fraction())), bits),
            parity,
        }
    }
}

fn seed_pattern_relations(table: &[Series<'_>]) -> Vec<Relation> {
    let shifted = SEED_PATTERNS.iter().flat_map(|sum| {
        (0..(table.len() + 1).saturating_sub(sum.len())).map(move |first| [&vec![0; first], *sum].concat())
    });
    let measured = shifted.map(|coefficients| Relation {
        coherence: Coherence::of(table, &coefficients, 0..MOST_NUMBERS),
        coefficients,
    });
    measured.filter(|relation| relation.coherence.excess >= LEAST_COHERENCE).collect()
}

/// The logarithm of a bound on the number of relations among `streams` streams that are as short as
/// `relation`. The bound is the volume of a ball of radius |h| in `streams` dimensions.
fn ln_relations_as_short(relation: &Relation, streams: usize) -> f64 {
    let (half, radius) = (streams as f64 / 2.0, relation.squared_length().sqrt());
    half * PI.ln() - ln_gamma(half + 1.0) + streams as f64 * radius.ln()
}

/// Returns the simplest tie in the first group of streams that has one.
///
/// A false alarm has two possible causes, and each gets half of the significance level. First, a relation may
/// hold by chance. Second, any streams of one linear generator with S states obey about one in S of all
/// possible relations, so a tie counts only if its coefficients are too small to be explained in that way.
pub(in crate::check) fn test(set: &StreamSet<'_>, level: Level) -> Option<Tie> {
    let compared = |(stream, name): (usize, &StreamName)| {
        let meaning = set.meaning(stream)?;
        let numbers: Vec<Option<u64>> =
            set.first_values.0[stream].iter().map(|&value| meaning.number(value)).collect();
        Some(StreamSample::new(name.clone(), &numbers, meaning.scale))
    };
    let long_enough = set
        .names
        .par_iter()
        .enumerate()
        .filter(|(stream, _)| set.first_values.0[*stream].len() >= FEWEST_NUMBERS);
    let (streams, level): (Vec<StreamSample>, _) =
        (long_enough.filter_map(compared).collect(), level.among(2.0));
    let ln_most_sums =
        set.linear_states.ln() + if set.is_biased { WRONG_BLAME.ln() } else { level.ln_threshold() };
    let starts: Vec<usize> = (0..streams.len().saturating_sub(GROUP / 2).max(1)).step_by(GROUP / 2).collect();
    starts.par_iter().enumerate().find_map_first(|(index, &start)| {
        let group = &streams[start..streams.len().min(start + GROUP)];
        // The k-th group gets 1/(k(k + 1)) of the significance level.
        let groups = (index + 1) as f64 * (index + 2) as f64;
        let bits = group.iter().map(|stream| stream.leading.bits).fold(LATTICE.bits, f64::min);
        let leading: Vec<Series<'_>> = group.iter().map(|stream| stream.leading.from(0)).collect();
        let parities: Option<Vec<Series<'_>>> =
            group.iter().map(|stream| Some(stream.parity.as_ref()?.from(0))).collect();
        let mut found = relations::find(&leading, LatticeSize { bits, ..LATTICE });
        found.extend(if bits < FINE_BITS { seed_pattern_relations(&leading) } else { Vec::new() });
        let in_parity =
            parities.iter().flat_map(|table| seed_pattern_relations(table)).map(|relation| (relation, true));
        let level = level.among(groups * TRIES);
        let counts = |(relation, _): &(Relation, bool)| {
            let is_sum = relation.coefficients.iter().filter(|&&h| h != 0).count() > 1;
            // All places of a shuffle always have the same sum, and any two are loosely related by never being equal.
            let is_of_a_shuffle = set.likeness == Likeness::PlacesOfShuffles
                && (relation.coherence.excess < EXACT_COHERENCE
                    || relation.coefficients.iter().filter(|&&h| h != 0).count() == streams.len());
            is_sum
                && !is_of_a_shuffle
                && relation.coherence.ln_p < level.ln_threshold()
                && ln_relations_as_short(relation, group.len()) + groups.ln() < ln_most_sums
        };
        let complexity = |(relation, _): &(Relation, bool)| {
            (relation.squared_length() as u64, relation.coefficients.iter().rposition(|&h| h != 0))
        };
        let all = found.into_iter().map(|relation| (relation, false)).chain(in_parity);
        let (relation, is_in_lowest_bit) = all.filter(counts).min_by_key(complexity)?;
        let terms = relation.coefficients.iter().zip(group).filter(|term| *term.0 != 0);
        let Coherence { constant, held, checked, .. } = relation.coherence;
        let terms = terms.map(|(&h, stream)| (h, stream.name.clone())).collect();
        Some(Tie {
            terms,
            constant,
            held,
            checked,
            is_in_lowest_bit,
            ln_p: level.corrected(relation.coherence.ln_p),
        })
    })
}
