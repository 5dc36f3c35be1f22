//! Describes the generator behind confirmed relations: its constants and period, its known names, and its
//! effect on a walk.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;

use super::{
    coarse::Match,
    coefficients::trimmed,
    effect,
    increment::{Constants, Start},
    known::{KNOWN, Known},
    period::Period,
    plan::{FULL, QUICK},
    recurrence::Recurrence,
};
use crate::{
    analysis::{Prediction, advice::FEASIBLE_WALKS},
    check::relations::{self, Coherence, Fractions, Relation},
};

/// A period of at most 2^`SHORT_PERIOD_BITS` counts as short. A desktop draws that many numbers in an hour or
/// less, so a simulation can exhaust it.
pub(crate) const SHORT_PERIOD_BITS: i32 = 40;
/// Minimum `Coherence::excess` for predicting a relation's effect. A less coherent relation fails too often
/// for the prediction to apply.
const LEAST_COHERENCE: f64 = 0.9;
/// A known generator is recognised at strides up to `LONGEST_STRIDE`, and also up to the number of states of
/// the recovered recurrence divided by `STATES_PER_STRIDE`. The second limit keeps the probability of a wrong
/// name below 1 in 1,000.
const LONGEST_STRIDE: usize = 1024;
const STATES_PER_STRIDE: f64 = 131_072.0;
/// A known generator obeys a relation if the sums in `COMPARED_ROWS` rows of its own numbers agree to within
/// `EXACT_TOLERANCE`, in units of 2⁻⁶⁴.
const EXACT_TOLERANCE: u64 = 1 << 32;
const COMPARED_ROWS: usize = 4;
/// Count of numbers generated from a known generator to compute its recurrence and its effect.
const OWN_NUMBERS: usize = 256;

/// A congruential rule that was confirmed on the numbers: a linear generator, a multiply-with-carry, a multiple
/// recursive generator, or a combination of such.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Congruence {
    /// How many numbers obeyed the rule.
    pub held: u64,
    /// How many numbers were checked.
    pub checked: u64,
    /// Names of generators in real use that have this rule.
    pub known_as: Vec<String>,
    /// The input contains one in every `stride` of a known generator's numbers. For any other generator this is 1,
    /// and the rule describes the numbers as they were seen.
    pub stride: usize,
    /// For each μ = 1/2, 3/4, 7/8, … at which walks detect the rule within its period, the deviation that is
    /// detected soonest.
    pub effects: Vec<Prediction>,
    pub(crate) equation: Equation,
    /// The constants of the numbers as they were seen, at their stride and with only their own bits, if they were recovered.
    pub(crate) as_seen: Option<Constants>,
    pub(crate) period: Period,
    /// The number of low bits that `period` applies to, if it is not the period of the whole numbers.
    pub(crate) low_bits: Option<u32>,
    /// If the period is unknown: whether walks detect the rule within 2^`SHORT_PERIOD_BITS` numbers. The
    /// generator is then harmful whether its period is short or long.
    pub(crate) shows_within_any_long_period: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Equation {
    Constants(Constants),
    /// The coefficients, from the oldest number to the newest, and the constant value of their sum mod 1, in [0, 1).
    Relation(Vec<i64>, f64),
}

impl Congruence {
    /// The count of numbers after which the sequence repeats. `None` if it could not be determined exactly.
    pub fn period(&self) -> Option<f64> {
        self.period.most().filter(|_| matches!(self.period, Period::Exact(_)))
    }

    /// The entry in [`effects`](Self::effects) that takes the fewest walks to detect.
    pub fn prediction(&self) -> Option<Prediction> {
        self.effects.iter().copied().min_by(|a, b| a.walks.total_cmp(&b.walks))
    }

    /// The count of consecutive numbers that the equation relates.
    pub(crate) fn span(&self) -> usize {
        match &self.equation {
            Equation::Constants(constants) => constants.multipliers.len() + 1,
            Equation::Relation(coefficients, _) => coefficients.len(),
        }
    }

    /// The number of states of the generator, m^order. `None` if its constants are unknown.
    pub(crate) fn states(&self) -> Option<f64> {
        let Equation::Constants(Constants { modulus, multipliers, .. }) = &self.equation else { return None };
        Some(modulus.to_f64()?.powi(multipliers.len() as i32))
    }

    pub(crate) fn has_short_period(&self) -> bool {
        self.period.most().is_some_and(|period| period <= 2_f64.powi(SHORT_PERIOD_BITS))
    }

    pub(crate) fn is_harmful(&self) -> bool {
        self.has_short_period()
            || self.shows_within_any_long_period
            || self.prediction().is_some_and(|soonest| soonest.walks <= FEASIBLE_WALKS)
    }
}

/// The smallest stride at which the numbers of `known` obey all of `relations`. The input may also be the
/// lowest bits of that generator.
fn stride_of(known: &Known, relations: &[Relation], recurrence: &Recurrence) -> Option<usize> {
    let states = recurrence.modulus.to_f64()?.powi(recurrence.multipliers.len() as i32);
    let (longest, span) = (((states / STATES_PER_STRIDE) as usize).min(LONGEST_STRIDE), relations.len());
    let low_bits = known.linear().filter(|(modulus, ..)| modulus.is_power_of_two());
    let unseen = low_bits.map_or(0, |(modulus, ..)| modulus.ilog2().saturating_sub(states.log2() as u32));
    let own = known.numbers(1, longest * (span + COMPARED_ROWS)).values;
    let obeys = |stride: usize, shift: u32, relation: &Relation| {
        let sum = |row: usize| {
            let terms = relation.coefficients.iter().zip(own.iter().step_by(stride).skip(row));
            terms.fold(0_u64, |sum, (&h, value)| sum.wrapping_add((value << shift).wrapping_mul(h as u64)))
        };
        (1..COMPARED_ROWS).all(|row| (sum(row).wrapping_sub(sum(0)) as i64).unsigned_abs() < EXACT_TOLERANCE)
    };
    // With a power-of-two modulus, a stride of 2ᵏ leaves the lowest k bits constant, which reduces the number
    // of unseen high bits by k.
    let shifts = |stride: usize| [0, unseen.saturating_sub(stride.trailing_zeros())];
    let fits = |stride: usize, shift: u32| relations.iter().all(|relation| obeys(stride, shift, relation));
    (1..=longest).find(|&stride| shifts(stride).into_iter().any(|shift| fits(stride, shift)))
}

/// Whether the numbers are also consistent with the increment of `known`, either as its whole state or as its
/// lowest bits.
fn has_its_increment(known: &Known, stride: usize, start: &Start<'_>, seen: &BigInt) -> bool {
    let Some((modulus, a, c)) = known.linear() else { return true };
    let (a, c) = (0..stride).fold((1, 0), |(a_k, c_k), _| (a_k * a % modulus, (c_k * a + c) % modulus));
    let low_bits = seen << stride.trailing_zeros();
    let moduli =
        [modulus.into(), low_bits].into_iter().filter(|each| BigInt::from(modulus).is_multiple_of(each));
    moduli.into_iter().any(|modulus| start.allows(&modulus, &a.into(), &c.into()))
}

fn constants_of(known: &Known) -> Option<Constants> {
    let (modulus, a, c) = known.linear()?;
    Some(Constants { modulus: modulus.into(), multipliers: vec![a.into()], increment: Some(c.into()) })
}

/// Describes a generator whose recurrence was recovered from `relations` and fits the numbers.
pub(super) fn of_recurrence(
    numbers: &Fractions,
    relations: &[Relation],
    (recurrence, start): (&Recurrence, &Start<'_>),
) -> Congruence {
    let alike = KNOWN.iter().filter_map(|known| Some((known, stride_of(known, relations, recurrence)?)));
    let (same, others): (Vec<(&Known, usize)>, Vec<_>) =
        alike.partition(|&(known, stride)| has_its_increment(known, stride, start, &recurrence.modulus));
    let own = |(known, _): &(&Known, usize)| {
        // A generator that is not a single linear one gets the constants recovered from the numbers, which
        // already include the stride.
        constants_of(known).map(Equation::Constants)
    };
    let known_as = match others.first().filter(|_| same.is_empty()) {
        Some((known, 1)) => vec![format!("{}, but with another increment or scale", known.name)],
        _ => same.iter().map(|(known, _)| known.name.to_owned()).collect(),
    };
    let (period, Coherence { held, checked, .. }) = (Period::of(recurrence), relations[0].coherence);
    let whole = same.first().and_then(|&(known, stride)| constants_of(known).filter(|_| stride == 1));
    Congruence {
        held,
        checked,
        known_as,
        as_seen: Some(
            whole.filter(|own| own.modulus == recurrence.modulus).unwrap_or_else(|| start.constants()),
        ),
        stride: same.first().map_or(1, |first| first.1),
        effects: effect::within_period(numbers, 0, &period),
        equation: same.first().and_then(own).unwrap_or_else(|| Equation::Constants(start.constants())),
        period,
        low_bits: None,
        shows_within_any_long_period: false,
    }
}

/// Describes a relation for which no generator constants could be recovered.
pub(super) fn of_relation(numbers: &Fractions, relation: &Relation) -> Congruence {
    let (coefficients, Coherence { held, checked, constant, excess, .. }) =
        (trimmed(&relation.coefficients), relation.coherence);
    let effects = effect::within_period(
        numbers,
        coefficients.len(),
        &Period::AtMost(BigInt::from(1) << SHORT_PERIOD_BITS),
    );
    Congruence {
        held,
        checked,
        known_as: Vec::new(),
        as_seen: None,
        stride: 1,
        effects: Vec::new(),
        equation: Equation::Relation(coefficients.to_vec(), constant),
        period: Period::Unknown,
        low_bits: None,
        shows_within_any_long_period: excess >= LEAST_COHERENCE && !effects.is_empty(),
    }
}

/// Describes a known generator that matched coarse numbers. The period and the effect are computed from
/// numbers that it generates itself. The increment is left out, since dice rolls do not reveal it.
pub(super) fn of_match(Match { known, stride, held, checked, parity_bits, .. }: Match) -> Option<Congruence> {
    let own = known.numbers(stride, OWN_NUMBERS);
    let recurrence = [QUICK, FULL].into_iter().find_map(|plan| {
        Recurrence::of(&relations::find(&own.neighbours(0, plan.numbers), plan.size(&own)), &own.values)
    })?;
    let period = Period::of(&recurrence);
    let Recurrence { modulus, multipliers, .. } = recurrence;
    let constants = constants_of(known).unwrap_or(Constants { modulus, multipliers, increment: None });
    let mut congruence = Congruence {
        held,
        checked,
        known_as: vec![known.name.to_owned()],
        as_seen: None,
        stride,
        effects: effect::within_period(&own, 0, &period),
        equation: Equation::Constants(Constants { increment: None, ..constants }),
        period,
        low_bits: None,
        shows_within_any_long_period: false,
    };
    if let Some(bits) = parity_bits.filter(|_| !congruence.has_short_period()) {
        congruence.period = Period::Exact(BigInt::from(1) << (bits - stride.trailing_zeros()));
        congruence.low_bits = Some(1);
    }
    Some(congruence)
}
