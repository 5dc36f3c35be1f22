//! Finds congruential generators by the short integer relations among their neighbouring numbers.

mod coarse;
mod effect;
mod increment;
mod known;
mod naming;
mod period;
mod recurrence;
mod view;

pub(crate) use increment::Constants;
use increment::Start;
pub use naming::Congruence;
pub(crate) use naming::{Equation, SHORT_PERIOD_BITS};
pub(crate) use period::Period;
use recurrence::Recurrence;
use view::{MOST_NUMBERS, VIEWS, View};

use super::{lagged::naming::is_in_use, linear_form::Candidate, sample::Sample};
use crate::check::relations::{self, Coherence, Effort, Fractions, Relation};

/// From so many bits on, 2,000 numbers show any modulus up to 2¹²⁸.
pub(crate) const TELLING_BITS: f64 = 15.0;
/// More numbers than these add nothing.
pub(super) const ENOUGH: usize = coarse::MOST_NUMBERS;
/// So many numbers show the ends of their range to 10 bits.
const FOR_UNSURE_ENDS: usize = 2000;
/// The first numbers may not yet lie on the generator's cycle.
const LEAD_IN: usize = 4;
/// The constants take about 70 numbers without a gap. If one in 50 is missing, every fourth later place has those.
const LATER_PLACES: usize = 24;
const PLACES_APART: usize = 67;
/// Twice the relations that one sample can suggest: 3 views, 3 lattices, 88 vectors. The known generators get the
/// other half of α.
const MOST_SUGGESTIONS: f64 = 1600.0;

/// A lattice for so many neighbouring numbers.
#[derive(Clone, Copy)]
struct Plan {
    numbers: usize,
    rows: usize,
    most_bits: f64,
}

/// About 1 ms. It finds a state of 64 bits in numbers of 15, and one of 128 in numbers of 32.
const QUICK: Plan = Plan { numbers: 10, rows: 22, most_bits: 24.0 };
/// About 7 ms: 128 bits in numbers of 15, 64 in bytes, and MRG32k3a, whose sum is good to only 17 bits.
const FULL: Plan = Plan { numbers: 20, rows: 36, most_bits: 17.0 };
/// About 35 ms: 128 bits in numbers of 10.
const WIDE: Plan = Plan { numbers: 32, rows: 56, most_bits: 17.0 };

impl Plan {
    fn effort(self, numbers: &Fractions) -> Effort {
        Effort { rows: self.rows, bits: numbers.bits.min(self.most_bits) }
    }
}

/// How much is spent on a sample in which nothing shows at first.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Depth {
    Quick,
    Full,
}

pub(super) struct Found {
    pub congruence: Congruence,
    /// Corrected for all that was tried on this sample.
    pub ln_p: f64,
    /// Whether the numbers are so fine that only a break in the sequence makes the relation fail.
    is_sharp: bool,
}

/// Without the zeros at its ends.
fn trimmed(coefficients: &[i64]) -> &[i64] {
    let places = || coefficients.iter().map(|&h| h != 0);
    &coefficients[places().position(|is_term| is_term).unwrap_or(0)
        ..=places().rposition(|is_term| is_term).unwrap_or(0)]
}

fn oldest_moved(coefficients: &[i64], places: usize) -> Vec<i64> {
    let (oldest, others) = trimmed(coefficients).split_at(1);
    [oldest, &vec![0; places], others].concat()
}

/// In numbers that merely vary slowly, it would hold as well with its oldest number moved by one.
fn holds_alone(numbers: &Fractions, relation: &Relation) -> bool {
    let moved = oldest_moved(&relation.coefficients, 1);
    let is_sum = moved.iter().filter(|&&h| h != 0).count() > 1;
    is_sum
        && Coherence::of(&numbers.neighbours(0, moved.len()), &moved, 0..MOST_NUMBERS).excess
            < relation.coherence.excess / 2.0
}

/// With its constants, if these relations give them and the numbers from the place `first` on follow them.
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

/// The small lattices come first, and the first that yields the constants ends the search. A relation without them may
/// be one across gaps in the numbers, so later places are tried too.
fn in_view(view: &View, depth: Depth, ln_alpha: f64) -> Option<(Congruence, Relation)> {
    let (numbers, mut partial) = (view.fractions(), None::<Relation>);
    let is_full = depth == Depth::Full && view.low_bits.is_none();
    let plans = [(QUICK, true), (FULL, is_full), (WIDE, is_full && numbers.bits < TELLING_BITS)];
    let later = (1..=LATER_PLACES).map(|place| (place * PLACES_APART, (QUICK, false)));
    for (first, (plan, is_due)) in plans.map(|plan| (LEAD_IN, plan)).into_iter().chain(later) {
        if !is_due && partial.is_none() {
            break;
        }
        let found = relations::find(&numbers.neighbours(first, plan.numbers), plan.effort(&numbers));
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

impl Found {
    pub fn has_constants(&self) -> bool {
        matches!(self.congruence.equation, Equation::Constants(_))
    }

    /// A two-lag rule with short lags also has relations, but no recurrence of order 1 and no name here.
    pub fn may_have_short_lags(&self) -> bool {
        let is_of_order_1 = matches!(&self.congruence.equation, Equation::Constants(constants) if constants.multipliers.len() == 1);
        !is_of_order_1 && self.congruence.known_as.is_empty()
    }

    /// A long lagged sum that a congruential generator has seeded obeys that one's relations at first, but in pieces.
    pub fn may_have_seeded_lags(&self) -> bool {
        !self.has_constants() || self.congruence.held < self.congruence.checked
    }

    /// A congruential generator has two-lag identities too, which a break spoils for longer.
    pub fn yields_to(&self, lagged: &Candidate) -> bool {
        let share = self.congruence.held as f64 / self.congruence.checked as f64;
        self.may_have_short_lags() || is_in_use(lagged) || self.is_sharp && lagged.evidence.together > share
    }
}

/// The first of these that gives constants: the leading bits, the lowest, and the known generators.
pub(super) fn find(sample: &Sample, depth: Depth, ln_alpha: f64) -> Option<Found> {
    let searched = VIEWS.into_iter().filter_map(|view| {
        let (congruence, relation) = in_view(&view(sample, MOST_NUMBERS)?, depth, ln_alpha)?;
        let (whole, coefficients) = (view(sample, usize::MAX)?, trimmed(&relation.coefficients));
        let numbers = whole.fractions();
        let Coherence { held, checked, .. } =
            Coherence::of(&numbers.neighbours(LEAD_IN, coefficients.len()), coefficients, 0..usize::MAX);
        Some(Found {
            congruence: Congruence { held, checked, low_bits: whole.low_bits, ..congruence },
            ln_p: ln_p(&relation),
            is_sharp: numbers.bits.round() >= TELLING_BITS,
        })
    });
    let known = std::iter::once_with(|| {
        let leading =
            (depth == Depth::Full).then(|| View::leading(sample, coarse::MOST_NUMBERS).fractions())?;
        let is_coarse = leading.bits < TELLING_BITS || sample.may_be_remainders();
        let best = is_coarse.then(|| coarse::find(sample, &leading))??;
        let ln_p = Some(best.ln_p + std::f64::consts::LN_2).filter(|&ln_p| ln_p < ln_alpha)?;
        Some(Found { congruence: naming::of_match(best)?, ln_p, is_sharp: false })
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

/// The bits of the largest state that would have been found in it, whatever the constants.
pub(super) fn sure_state_bits(sample: &Sample, depth: Depth) -> Option<u32> {
    let numbers = View::leading(sample, MOST_NUMBERS).fractions();
    let whole = relations::whole_rows(&numbers.neighbours(LEAD_IN, FULL.numbers)).count();
    let has_exact_range = sample.scale.slack == 0.0;
    let is_telling = numbers.bits.round() >= TELLING_BITS && whole >= FULL.rows + relations::CONFIRMING_ROWS;
    match depth {
        _ if !is_telling => None,
        Depth::Full if has_exact_range || sample.len() >= FOR_UNSURE_ENDS => Some(128),
        Depth::Quick if !has_exact_range => None,
        _ => Some(64),
    }
}
