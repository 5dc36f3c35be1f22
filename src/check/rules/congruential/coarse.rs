//! Recognises known generators from dice rolls and remainders. Such numbers have too few bits for the general
//! search, so they are compared with a list of generators.

use std::{f64::consts::PI, sync::LazyLock};

use num_integer::Integer;
use rayon::prelude::*;

use super::{
    coefficients::oldest_moved,
    known::{KNOWN, Known},
};
use crate::{
    check::{
        relations::{self, Coherence, Fractions, LatticeSize},
        rules::{
            linear_form::Fit,
            sample::{LONGEST_STRIDE, Sample},
        },
    },
    lattice,
};

/// Count of consecutive numbers among which a known generator's shortest relation is sought. A 31-bit state
/// then has a relation of about eight terms with coefficients ±1, and a 48-bit state one of about twenty.
const NEIGHBOURS: usize = 40;
const EXACT_BITS: f64 = 24.0;
/// With `EXACT_BITS` bits for each number, each lattice row gives at least this number of bits of information
/// about the state.
const BITS_PER_ROW: f64 = 12.0;
/// Maximum count of numbers on which a weak relation is tested.
pub(super) const MOST_NUMBERS: usize = 1 << 16;
/// The parity test tries every value of the low bits of the state, for at most `MOST_TRIED_BITS` bits. Each
/// value is checked on the first `FIRST_PARITIES` numbers.
const MOST_TRIED_BITS: u32 = 18;
const FIRST_PARITIES: usize = 64;
/// Maximum number of bits in the range of a remainder. The lattice in `frequency` can represent ranges up to this
/// size.
const WIDEST_REMAINDER: u32 = 31;

pub(super) struct Match {
    pub known: &'static Known,
    pub stride: usize,
    pub held: u64,
    pub checked: u64,
    pub ln_p: f64,
    /// If the match was found from the numbers' parity: the number of low state bits that determine that
    /// parity.
    pub parity_bits: Option<u32>,
}

/// Each known generator at each stride, with the coefficients of its shortest relation.
static SHORTEST: LazyLock<Vec<(&Known, usize, Vec<i64>)>> = LazyLock::new(|| {
    let shortest = |(known, stride): (&'static Known, usize)| {
        let size = LatticeSize { rows: (known.state_bits() / BITS_PER_ROW) as usize + 2, bits: EXACT_BITS };
        let found = relations::find(&known.numbers(stride, 4 * NEIGHBOURS).neighbours(0, NEIGHBOURS), size);
        Some((known, stride, found.into_iter().next()?.coefficients))
    };
    let known: &'static [Known] = &KNOWN;
    known
        .iter()
        .flat_map(|known| (1..=LONGEST_STRIDE).map(move |stride| (known, stride)))
        .filter_map(shortest)
        .collect()
});

/// Chooses the factor f by which remainders modulo `range` are multiplied before a relation is tested.
///
/// On integer outputs, a relation's sum is off by a small multiple of `outputs`, the number of possible
/// outputs, and also by a few units if the outputs are rounded. The result is the f that brings f/`range`
/// times each of those errors closest to an integer.
fn frequency(range: i64, outputs: u128, is_rounded: bool) -> Option<i64> {
    let wrap = (outputs % range as u128) as i64;
    let divisor = wrap.gcd(&range);
    let f = match is_rounded {
        true => {
            let mut basis = [vec![1, wrap], vec![0, range]];
            lattice::reduce(&mut basis);
            basis[0][0]
        }
        // Avoid an f for which f × wrap/range is exactly an integer. It would reveal only the lowest bits,
        // whose short cycle says little about the generator.
        false => (wrap / divisor).extended_gcd(&(range / divisor)).x,
    };
    Some(f.rem_euclid(range)).filter(|&f| f != 0)
}

/// Measures the relation, and returns `None` if it also holds with its oldest number moved by one or two
/// positions. Numbers that vary slowly or follow a short cycle obey relations among any neighbours.
fn holds_alone(numbers: &Fractions, coefficients: &[i64]) -> Option<Coherence> {
    let measure = |coefficients: &[i64]| {
        Coherence::of(&numbers.neighbours(0, coefficients.len()), coefficients, 0..MOST_NUMBERS)
    };
    Some(measure(coefficients)).filter(|own| own.ln_p < 0.0).filter(|own| {
        [1, 2]
            .into_iter()
            .all(|places| measure(&oldest_moved(coefficients, places)).excess < own.excess / 2.0)
    })
}

fn by_relation(
    sample: &Sample,
    leading: &Fractions,
    (known, stride, h): &(&'static Known, usize, Vec<i64>),
) -> Vec<Match> {
    let (range, fraction) = (sample.scale.range, sample.scale.fraction());
    let as_remainders = |shift: &u32| {
        let is_integers = sample.scale.grain.is_none() && range >> WIDEST_REMAINDER == 0;
        let f =
            frequency(is_integers.then_some(range as i64)?, known.linear()?.0 >> shift, *shift > 0)? as u64;
        let turned = sample
            .numbers
            .iter()
            .take(leading.values.len())
            .map(|number| fraction(number * f % range as u64));
        holds_alone(
            &Fractions { values: turned.collect(), is_hole: leading.is_hole.clone(), bits: leading.bits },
            h,
        )
    };
    // A floating-point hash obeys some of these relations partly, whereas the true generator obeys them up to
    // rounding. So require half the coherence that rounding alone would leave.
    let angles = h.iter().filter(|&&h| h != 0).map(|&h| PI * h as f64 / leading.bits.exp2());
    let as_rounded: f64 = angles.map(|angle| angle.sin() / angle).product();
    let found = holds_alone(leading, h)
        .filter(|own| own.excess > as_rounded.abs() / 2.0)
        .into_iter()
        .chain(known.shifts.iter().filter_map(as_remainders));
    let matched = |Coherence { held, checked, ln_p, .. }| Match {
        known,
        stride: *stride,
        held,
        checked,
        ln_p,
        parity_bits: None,
    };
    found.map(matched).collect()
}

/// Matches the parity of the numbers against a generator with a power-of-two modulus. A remainder modulo an
/// even number preserves the output's lowest bit, which is bit `shift` of the state and depends only on the
/// lowest `shift` + 1 bits of the state.
fn by_parity(sample: &Sample, known: &'static Known, stride: usize, shift: u32) -> Option<Match> {
    let (_, a, c) = known.linear().filter(|(modulus, ..)| modulus.is_power_of_two())?;
    let once = |(a_k, c_k): (u32, u32), _| {
        (a_k.wrapping_mul(a as u32), c_k.wrapping_mul(a as u32).wrapping_add(c as u32))
    };
    let (a, c) = (0..stride).fold((1, 0), once);
    let agreement = |state: u32| {
        let states =
            std::iter::successors(Some(state), move |state| Some(state.wrapping_mul(a).wrapping_add(c)));
        let places = (0..sample.len().min(MOST_NUMBERS)).zip(states).filter(|(at, _)| !sample.is_hole(*at));
        places.map(|(at, state)| u64::from(state >> shift & 1) == sample.numbers[at] & 1)
    };
    // Half of the states give the opposite parities to the other half, so this also matches values that are
    // counted from 1.
    let state = (0..2 << shift).find(|&state| agreement(state).take(FIRST_PARITIES).all(|agrees| agrees))?;
    let (held, checked) =
        agreement(state).fold((0, 0), |(held, checked), agrees| (held + u64::from(agrees), checked + 1));
    let odd = sample.numbers.iter().filter(|&number| number & 1 == 1).count() as f64 / sample.len() as f64;
    let ln_p = Fit::of_trials(held, checked, odd.max(1.0 - odd)).ln_p + f64::from(2 << shift).ln();
    Some(Match { known, stride, held, checked, ln_p, parity_bits: Some(shift + 1) })
}

/// The best match, with a Bonferroni correction of its p-value for all the matches that were tried.
pub(super) fn find(sample: &Sample, leading: &Fractions) -> Option<Match> {
    let has_parity = sample.scale.grain.is_none() && sample.scale.range.is_multiple_of(2);
    let matches = SHORTEST.par_iter().flat_map_iter(|entry @ &(known, stride, _)| {
        let shifts = known
            .shifts
            .iter()
            .filter(move |shift| has_parity && (u8::BITS..MOST_TRIED_BITS).contains(shift));
        shifts
            .filter_map(move |&shift| by_parity(sample, known, stride, shift))
            .chain(by_relation(sample, leading, entry))
    });
    let best = matches.collect::<Vec<Match>>().into_iter().min_by(|a, b| a.ln_p.total_cmp(&b.ln_p))?;
    let tries: usize = SHORTEST.iter().map(|(known, ..)| 1 + 2 * known.shifts.len()).sum();
    Some(Match { ln_p: best.ln_p + (tries as f64).ln(), ..best })
}
