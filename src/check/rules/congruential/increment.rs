//! Recovers the increment of a linear congruential generator, if the numbers determine it.
//!
//! The recurrence gives the difference between each state and the first state, and the observed numbers
//! confine the first state to an interval. Each state in that interval corresponds to a different increment,
//! and all of them give the same numbers. So an increment is reported only if a single state remains, or if
//! the increment is too small to fit by chance.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use super::{recurrence::Recurrence, view::View};

/// If the numbers stop following the recurrence at some point, this is the minimum count that must have followed it
/// before that point.
const FEWEST_FOLLOWED: usize = 48;
/// Count of numbers discarded before the point where the recurrence stops fitting, since they may fit by chance.
/// After a restart, the probability that 16 numbers in a row are within 1/4 (mod 1) of the old sequence is 1 in
/// 65,536.
const BEFORE_A_BREAK: usize = 16;
/// If a generator has no increment, the lowest bits of its state may never change, and the modulus m that is
/// recovered is then too small. The true modulus is k × m, and every k up to this limit is tried.
const MOST_HIDDEN_FACTOR: u32 = 16;
/// Relative tolerance between a modulus such as 2³¹ − 1 and the power of two that appears to be the range of its
/// states.
const NEAR_A_POWER: f64 = 1e-6;
/// Small increments are tried up to `LARGEST_SIMPLE`, but only as far as the probability that any of them
/// fits by chance stays within `MOST_CHANCE`.
const LARGEST_SIMPLE: u32 = 1 << 16;
const MOST_CHANCE: f64 = 1e-3;
/// Number of fractional bits in the bounds on the first state. That is enough for any modulus times any
/// range.
const PRECISION: u32 = 256;

/// x(i) = Σ a(j) x(i − j) + c mod m.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Constants {
    pub modulus: BigInt,
    pub multipliers: Vec<BigInt>,
    pub increment: Option<BigInt>,
}

/// Bounds on the first state, as a fraction of the modulus.
pub(super) struct Start<'a> {
    recurrence: &'a Recurrence,
    /// Intervals that may contain the first state, the narrowest first. Each assumes a different way of
    /// rounding the numbers.
    intervals: Vec<(BigInt, BigInt)>,
    /// Whether every state in the first interval gives exactly the observed numbers.
    is_first_sure: bool,
    /// The full modulus and the first state, if the numbers are whole states whose lowest bits never change.
    whole: Option<(BigInt, BigInt)>,
}

/// Each number gives an estimate of the first state. Returns the least and the greatest estimate, or `None`
/// if the numbers do not follow the recurrence.
fn extremes(
    recurrence: &Recurrence,
    shares: impl Iterator<Item = Option<BigInt>>,
) -> Option<(BigInt, BigInt)> {
    let offset = |(share, distance): (Option<BigInt>, BigInt)| {
        Some(share? - (distance << PRECISION) / &recurrence.modulus)
    };
    let all: Vec<BigInt> = shares.zip(recurrence.distances()).filter_map(offset).collect();
    let (first, turn) = (all.first()?, BigInt::one() << PRECISION);
    let half = &turn / 2_u8;
    let from_first = all.iter().map(|offset| BigInt::mod_floor(&(offset - first + &half), &turn) - &half);
    let mut near: Vec<BigInt> =
        from_first.take_while(|offset| offset.bits() < u64::from(PRECISION) - 1).collect();
    if near.len() < all.len() {
        near.truncate(near.len().checked_sub(BEFORE_A_BREAK).filter(|&left| left >= FEWEST_FOLLOWED)?);
    }
    Some((first + near.iter().min()?, first + near.iter().max()?))
}

impl<'a> Start<'a> {
    /// Bounds the state at the index `first` from the view's numbers from there on. Returns `None` if they do
    /// not follow the recurrence.
    pub fn of(recurrence: &'a Recurrence, view: &View, first: usize) -> Option<Self> {
        // If the numbers are whole states, their range is the modulus, whatever range was estimated from the
        // largest of them.
        let as_states = view.values.and_then(|(least, step)| {
            let (modulus, end) =
                (recurrence.modulus.to_f64()?, least as f64 + step as f64 * view.range as f64);
            let factor = (end / modulus).round();
            let fits = (factor * modulus / end - 1.0).abs() <= view.slack + NEAR_A_POWER
                && factor <= MOST_HIDDEN_FACTOR.into();
            fits.then(|| (least, step, &recurrence.modulus * factor as u32))
        });
        let whole =
            as_states.clone().filter(|(.., modulus)| *modulus != recurrence.modulus).zip(view.numbers[first]);
        let whole =
            whole.map(|((least, step, modulus), number)| (modulus, BigInt::from(number) * step + least));
        let (least, step, range) = as_states.unwrap_or((0, 1, view.range.into()));
        let share =
            |number: &Option<u64>| Some(((BigInt::from((*number)?) * step + least) << PRECISION) / &range);
        let (least, most) = extremes(recurrence, view.numbers[first..].iter().map(share))?;

        // The 4 extra units allow for rounding in the divisions above.
        let spread = &most - &least + 4_u8;
        let unit = BigInt::from((view.rounding * 2_f64.powi(64)).ceil() as u128) << (PRECISION - 64);
        let around = |margin: BigInt| (&most - &margin, &least + &margin);
        let is_exact = &spread * 4_u8 < unit;
        let exact = is_exact.then(|| around(&spread * 2_u8));
        let rounded_down = (spread < unit).then(|| (&most - 4_u8, &least + &unit - 4_u8));
        let any = around(spread.max(unit) * 2_u8);
        let is_first_sure = is_exact || rounded_down.is_some() && view.range <= u64::MAX.into();
        Some(Self {
            recurrence,
            intervals: [exact, rounded_down, Some(any)].into_iter().flatten().collect(),
            is_first_sure,
            whole: whole.filter(|_| is_exact),
        })
    }

    /// The first and the last state in each interval.
    fn states(&self, modulus: &BigInt) -> impl Iterator<Item = (BigInt, BigInt)> {
        self.intervals
            .iter()
            .map(move |(low, high)| (-((-low * modulus) >> PRECISION), (high * modulus) >> PRECISION))
    }

    /// Returns a predicate that says whether an increment fits some first state in `low..=high`. `modulus`
    /// must be a multiple of the recurrence's modulus.
    fn fitting(
        &self,
        modulus: &BigInt,
        multiplier: &BigInt,
        (low, high): (BigInt, BigInt),
    ) -> impl Fn(&BigInt) -> bool {
        let difference = &self.recurrence.first_differences[0] * (modulus / &self.recurrence.modulus);
        // The first difference is (a − 1) x + c.
        let solution = BigInt::extended_gcd(&(multiplier - 1), modulus);
        let spacing = modulus / &solution.gcd;
        move |increment| {
            let (share, rest) = (&difference - increment).div_mod_floor(&solution.gcd);
            rest.is_zero() && &low + (share * &solution.x - &low).mod_floor(&spacing) <= high
        }
    }

    /// Whether the first-order generator with these constants could have produced the numbers.
    pub fn allows(&self, modulus: &BigInt, multiplier: &BigInt, increment: &BigInt) -> bool {
        modulus.is_multiple_of(&self.recurrence.modulus)
            && self.states(modulus).any(|states| self.fitting(modulus, multiplier, states)(increment))
    }

    /// The smallest increment, up to `largest`, that fits the numbers and is too small to be likely to fit by
    /// chance.
    fn simple(&self, modulus: &BigInt, multiplier: &BigInt, largest: u32) -> Option<BigInt> {
        self.states(modulus).zip(&self.intervals).find_map(|(states, (low, high))| {
            let width = (high - low).to_f64()? / 2_f64.powi(PRECISION as i32);
            let chance = width * modulus.gcd(&(multiplier - 1)).to_f64()?;
            let count = (MOST_CHANCE / chance).min(f64::from(largest) + 1.0) as u32;
            (0..count).map(BigInt::from).find(self.fitting(modulus, multiplier, states))
        })
    }

    pub fn constants(&self) -> Constants {
        let Recurrence { modulus, multipliers, first_differences } = self.recurrence;
        let plain =
            |increment| Constants { modulus: modulus.clone(), multipliers: multipliers.clone(), increment };
        let [multiplier] = &multipliers[..] else { return plain(None) };
        let hidden =
            (1..=MOST_HIDDEN_FACTOR).flat_map(|factor| (0..factor).map(move |times| (factor, times)));
        let mut lifted = hidden.map(|(factor, times)| (modulus * factor, multiplier + modulus * times));
        let only_state = self.states(modulus).next().filter(|(low, high)| low == high && self.is_first_sure);
        if let Some((state, _)) = only_state {
            return plain(Some(BigInt::mod_floor(
                &(&first_differences[0] - (multiplier - 1) * state),
                modulus,
            )));
        }
        match lifted.find(|(modulus, multiplier)| self.simple(modulus, multiplier, 0).is_some()) {
            Some((modulus, a)) => {
                Constants { modulus, multipliers: vec![a], increment: Some(BigInt::zero()) }
            }
            None => match &self.whole {
                Some((whole, state)) => {
                    let increment = BigInt::mod_floor(
                        &(&first_differences[0] * (whole / modulus) - (multiplier - 1) * state),
                        whole,
                    );
                    Constants { modulus: whole.clone(), ..plain(Some(increment)) }
                }
                None => plain(self.simple(modulus, multiplier, LARGEST_SIMPLE)),
            },
        }
    }
}
