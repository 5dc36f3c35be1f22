//! Finds congruential generators by the short integer relations among their neighbouring numbers.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::{
    coarse,
    coefficients::{oldest_moved, trimmed},
    increment::Start,
    naming::{self, Congruence, Equation},
    plan::{FULL, QUICK, WIDE},
    recurrence::Recurrence,
    view::{MOST_NUMBERS, VIEWS, View},
};
use crate::check::{
    budget::Level,
    relations::{self, Coherence, Fractions, Relation},
    rules::{
        sample::Sample,
        samples::{Hit, Samples},
    },
};

/// Minimum number of bits in each number for the search to be reliable: 2,000 such numbers reveal any modulus
/// up to 2¹²⁸.
pub(crate) const RELIABLE_SEARCH_BITS: f64 = 15.0;
/// The largest count of numbers that the search can make use of.
const MAX_USEFUL_NUMBERS: usize = coarse::MOST_NUMBERS;
/// Count of numbers needed to estimate the ends of an unknown range to 10 bits.
const NUMBERS_TO_ESTIMATE_RANGE: usize = 2000;
/// Count of initial numbers that are skipped, because they may not yet lie on the generator's cycle.
const LEAD_IN: usize = 4;
/// Number of later starting positions that are tried, `PLACES_APART` numbers apart. Recovering the constants
/// takes about 70 numbers without a gap. If one number in 50 is missing, one position in four has such a run.
const LATER_PLACES: usize = 24;
const PLACES_APART: usize = 67;
/// Bonferroni factor: twice the number of relations that one sample can suggest (3 views × 3 lattices × 88
/// vectors). It is doubled because the comparison with known generators gets the other half of α.
const MOST_SUGGESTIONS: f64 = 1600.0;

/// How much effort is spent on a sample in which the smallest lattice finds nothing.
#[derive(Clone, Copy, PartialEq)]
enum Depth {
    Quick,
    Full,
}

#[derive(Clone, Debug)]
pub(in crate::check) struct CongruentialFit {
    pub congruence: Congruence,
    /// The log p-value, corrected for everything that was tried on this sample.
    ln_p: f64,
    /// Whether the numbers have enough bits that the relation can fail only at a break in the sequence.
    pub is_sharp: bool,
}

/// Whether the relation becomes much weaker when its oldest number is moved by one position. In numbers that merely
/// vary slowly, the moved relation would hold equally well.
fn holds_alone(numbers: &Fractions, relation: &Relation) -> bool {
    let moved = oldest_moved(&relation.coefficients, 1);
    let is_sum = moved.iter().filter(|&&h| h != 0).count() > 1;
    is_sum
        && Coherence::of(&numbers.neighbours(0, moved.len()), &moved, 0..MOST_NUMBERS).excess
            < relation.coherence.excess / 2.0
}

/// Describes the generator with its constants, if `relations` determine them and the numbers from the index
/// `first` on follow them.
fn with_constants(
    view: &View,
    numbers: &Fractions,
    relations: &[Relation],
    first: usize,
) -> Option<Congruence> {
    let first = first + relations::whole_rows(&numbers.neighbours(first, relations.len() + 1)).next()?;
    let recurrence = Recurrence::of(relations, &numbers.values[first..])?;
    Some(naming::of_recurrence(numbers, relations, (&recurrence, &Start::of(&recurrence, view, first)?)))
}

/// Searches one view, with the smallest lattice first, and stops at the first lattice that yields the
/// constants. A relation that yields no constants may be due to gaps in the numbers, so later starting
/// positions are then tried too.
fn in_view(view: &View, depth: Depth, ln_alpha: f64) -> Option<(Congruence, Relation)> {
    let (numbers, mut partial) = (view.fractions(), None::<Relation>);
    let is_full = depth == Depth::Full && view.low_bits.is_none();
    let plans = [(QUICK, true), (FULL, is_full), (WIDE, is_full && numbers.bits < RELIABLE_SEARCH_BITS)];
    let later = (1..=LATER_PLACES).map(|place| (place * PLACES_APART, (QUICK, false)));
    for (first, (plan, is_due)) in plans.map(|plan| (LEAD_IN, plan)).into_iter().chain(later) {
        if !is_due && partial.is_none() {
            break;
        }
        let found = relations::find(&numbers.neighbours(first, plan.numbers), plan.size(&numbers));
        let Some(shortest) =
            found.first().filter(|first| ln_p(first) < ln_alpha && holds_alone(&numbers, first))
        else {
            continue;
        };
        if let Some(congruence) = with_constants(view, &numbers, &found, first) {
            return Some((congruence, shortest.clone()));
        }
        partial = partial
            .filter(|old| old.squared_length() <= shortest.squared_length())
            .or(Some(shortest.clone()));
    }
    partial.map(|relation| (naming::of_relation(&numbers, &relation), relation))
}

fn ln_p(relation: &Relation) -> f64 {
    relation.coherence.ln_p + MOST_SUGGESTIONS.ln()
}

impl CongruentialFit {
    /// The proportion of the numbers that obey the relation.
    pub fn share_held(&self) -> f64 {
        self.congruence.held as f64 / self.congruence.checked as f64
    }

    pub fn has_constants(&self) -> bool {
        matches!(self.congruence.equation, Equation::Constants(_))
    }

    /// Whether the relations could come from a two-lag rule with short lags. Such a rule has no first-order
    /// recurrence and matches no known congruential generator.
    pub fn may_have_short_lags(&self) -> bool {
        let is_of_order_1 = matches!(&self.congruence.equation, Equation::Constants(constants) if constants.multipliers.len() == 1);
        !is_of_order_1 && self.congruence.known_as.is_empty()
    }

    /// Whether the numbers could come from a long lagged rule that a congruential generator seeded. They
    /// would obey the seeding generator's relations at first, but only piecewise.
    pub fn may_have_seeded_lags(&self) -> bool {
        !self.has_constants() || self.congruence.held < self.congruence.checked
    }
}

/// Searches the leading bits, then the lowest bits, then the list of known generators. Returns the first
/// result that has constants, or else the first result without.
fn find(sample: &Sample, depth: Depth, ln_alpha: f64) -> Option<CongruentialFit> {
    let searched = VIEWS.into_iter().filter_map(|view| {
        let (congruence, relation) = in_view(&view(sample, MOST_NUMBERS)?, depth, ln_alpha)?;
        let (whole, coefficients) = (view(sample, usize::MAX)?, trimmed(&relation.coefficients));
        let numbers = whole.fractions();
        let Coherence { held, checked, .. } =
            Coherence::of(&numbers.neighbours(LEAD_IN, coefficients.len()), coefficients, 0..usize::MAX);
        Some(CongruentialFit {
            congruence: Congruence { held, checked, low_bits: whole.low_bits, ..congruence },
            ln_p: ln_p(&relation),
            is_sharp: numbers.bits.round() >= RELIABLE_SEARCH_BITS,
        })
    });
    let known = std::iter::once_with(|| {
        let leading =
            (depth == Depth::Full).then(|| View::leading(sample, coarse::MOST_NUMBERS).fractions())?;
        let is_coarse = leading.bits < RELIABLE_SEARCH_BITS || sample.may_be_remainders();
        let best = is_coarse.then(|| coarse::find(sample, &leading))??;
        let ln_p = Some(best.ln_p + std::f64::consts::LN_2).filter(|&ln_p| ln_p < ln_alpha)?;
        Some(CongruentialFit { congruence: naming::of_match(best)?, ln_p, is_sharp: false })
    });
    let mut partial = None;
    for found in searched.chain(known.flatten()) {
        if found.has_constants() {
            return Some(found);
        }
        partial = partial.or(Some(found));
    }
    partial
}

fn depth(samples: &Samples, index: usize) -> Depth {
    if samples.is_searched_in_full(index) && !samples.all[index].is_guess {
        Depth::Full
    } else {
        Depth::Quick
    }
}

pub(in crate::check) fn search(samples: &Samples, level: Level) -> Option<Hit<CongruentialFit>> {
    let new = samples.varied().filter(|(index, _)| samples.has_new_numbers(*index, MAX_USEFUL_NUMBERS));
    let found = new.filter_map(|(index, sample)| {
        Some((index, find(sample, depth(samples, index), level.ln_threshold())?))
    });
    // In a table's other sequences the same generator appears at a stride, or with a higher order, so prefer
    // the simplest description.
    let (index, found) = found.min_by_key(|(index, found)| {
        let (sample, Congruence { low_bits, stride, .. }) = (&samples.all[*index], &found.congruence);
        (
            !found.has_constants(),
            found.may_have_short_lags(),
            low_bits.is_some(),
            *stride,
            sample.is_guess,
            Reverse(sample.len()),
            *index,
        )
    })?;
    Some(Hit { sample: index, ln_p: level.corrected(found.ln_p), found })
}

/// The size in bits of the largest state that the search is certain to find in this sample, whatever the
/// generator's constants are.
pub(in crate::check) fn sure_state_bits(samples: &Samples, index: usize) -> Option<u32> {
    let (sample, depth) = (&samples.all[index], depth(samples, index));
    let numbers = View::leading(sample, MOST_NUMBERS).fractions();
    let whole = relations::whole_rows(&numbers.neighbours(LEAD_IN, FULL.numbers)).count();
    let has_exact_range = sample.scale.slack == 0.0;
    let has_enough_data =
        numbers.bits.round() >= RELIABLE_SEARCH_BITS && whole >= FULL.rows + relations::CONFIRMING_ROWS;
    match depth {
        _ if !has_enough_data => None,
        Depth::Full if has_exact_range || sample.len() >= NUMBERS_TO_ESTIMATE_RANGE => Some(128),
        Depth::Quick if !has_exact_range => None,
        _ => Some(64),
    }
}
