//! Examines integers as words of bits, to recognise faulty words and to distinguish stuck bits from padding.

use crate::input::series::{END_GAP, EVEN_DISTANCE, sorted, unevenness};

/// The word widths that generators commonly produce.
const WIDTHS: [u32; 9] = [8, 15, 16, 24, 31, 32, 48, 63, 64];
/// Common widths, in bits, of values that are placed in the high bits of a wider word, with the low bits as
/// padding. They come from generators, analogue-to-digital converters and float mantissas.
const PADDED_WIDTHS: [u32; 13] = [8, 10, 12, 15, 16, 20, 23, 24, 31, 32, 48, 52, 53];
/// Minimum number of constant low bits that count as padding. Fewer count as stuck bits.
const LEAST_PADDING: u32 = 4;
/// Minimum word width, in bits, for `with_uneven_bits` to apply.
const FEWEST_EQUAL_BITS: u32 = 4;
/// For `with_uneven_bits` to apply, the rarer bit value (0 or 1) must occur at least this many times, summed
/// over all bit positions.
const FEWEST_RARE_BITS: f64 = 256.0;
/// Tolerance for a count, in standard deviations. A count deviates further by chance with probability
/// 1/16,000.
const DEVIATIONS: f64 = 4.0;
/// In words narrower than this, a bell curve in the middle of the range is more likely a measurement than a
/// generator's fault.
const NARROWEST_BELL: u32 = 24;
/// Number of distinct integers that are examined for decimal rounding. The probability that they all end in
/// the same digit or bit by chance is at most 1 in 4·10⁹.
const ROUNDED_VALUES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Word {
    pub bits: u32,
    pub is_signed: bool,
}

impl Word {
    /// The narrowest word that contains all the `sorted` integers.
    fn of(sorted: &[i128]) -> Self {
        let (low, high) = (sorted[0], sorted[sorted.len() - 1]);
        Self {
            bits: i128::BITS - high.max(-low - 1).leading_zeros() + u32::from(low < 0),
            is_signed: low < 0,
        }
    }

    fn patterns(self, integers: &[i128]) -> impl Iterator<Item = i128> + Clone {
        integers.iter().map(move |integer| integer & ((1 << self.bits) - 1))
    }

    fn ones(self, integers: &[i128], bit: u32) -> usize {
        self.patterns(integers).filter(|pattern| pattern >> bit & 1 == 1).count()
    }

    /// Whether the bits in the mask `chosen`, packed into one integer, are uniform.
    fn is_even_in(self, integers: &[i128], chosen: i128) -> bool {
        let side_by_side = |pattern: i128| {
            let bits = (0..self.bits).rev().filter(|bit| chosen >> bit & 1 == 1);
            bits.fold(0.0, |value, bit| 2.0 * value + (pattern >> bit & 1) as f64)
        };
        let values = sorted(self.patterns(integers).map(side_by_side).collect());
        let distance = unevenness(&values, 0.0, 2_f64.powi(chosen.count_ones() as i32));
        distance < EVEN_DISTANCE / (values.len() as f64).sqrt()
    }
}

/// Detects integers that have passed through a float. If their largest number of significant bits (from the
/// highest set bit to the lowest) equals the mantissa width of `f32` or `f64`, returns that width.
fn mantissa(integers: impl Iterator<Item = i128>) -> Option<u32> {
    let significant = |size: u128| (u128::BITS - size.leading_zeros()).saturating_sub(size.trailing_zeros());
    let most = integers.map(|integer| significant(integer.unsigned_abs())).max();
    most.filter(|most| [f32::MANTISSA_DIGITS, f64::MANTISSA_DIGITS].contains(most))
}

/// Whether `constant_low_bits` constant bits at the bottom of a `bits`-bit word are padding, as opposed to
/// stuck bits. They are padding if the remaining bits have one of the `PADDED_WIDTHS`, or if at least half
/// the word is constant, which suggests a large step between values.
pub(super) fn is_padding(constant_low_bits: u32, bits: u32) -> bool {
    constant_low_bits >= LEAST_PADDING
        && (PADDED_WIDTHS.contains(&(bits - constant_low_bits)) || 2 * constant_low_bits >= bits)
}

/// The lowest bit of (value − least)/step that is not affected by rounding. Returns `None` for rounding to
/// decimal digits, which affects every bit.
pub(super) fn lowest_sound_bit(sorted: &[i128], least: i128, step: i128) -> Option<u32> {
    let mut sizes: Vec<i128> = sorted.iter().map(|integer| integer.abs()).collect();
    sizes.sort_unstable();
    sizes.dedup();
    let Some(largest) = sizes.last_chunk::<ROUNDED_VALUES>() else { return Some(0) };
    let digit = std::iter::successors(Some(10), |unit| Some(10 * unit)).find(|unit| step % unit != 0)?;
    // Round-half-to-even also biases the last bit that it keeps.
    let rounded = |offset: i128| {
        let bits =
            sorted.iter().map(|integer| i128::BITS - (integer - offset).abs().leading_zeros()).max()?;
        let lost = bits - mantissa(sorted.iter().map(|integer| integer - offset))?;
        lost.checked_sub(step.trailing_zeros() + 1).map(|beyond_step| beyond_step + 2)
    };
    largest.iter().any(|size| size % digit != 0).then(|| rounded(0).max(rounded(least)).unwrap_or(0))
}

/// Returns the word type of the integers if some of their bits never change while the others are uniform.
pub(super) fn with_stuck_bits(integers: &[i128]) -> Option<Word> {
    let word = Some(Word::of(integers)).filter(|word| WIDTHS.contains(&word.bits))?;
    let first = word.patterns(integers).next()?;
    let changing = word.patterns(integers).fold(0, |bits, pattern| bits | (pattern ^ first));
    let (constant_low_bits, stuck) =
        (changing.trailing_zeros().min(word.bits), word.bits - changing.count_ones());
    // The highest padding bit may be set, because some generators add half a step to avoid zero.
    let is_narrower =
        is_padding(constant_low_bits, word.bits) && first.trailing_zeros() + 1 >= constant_low_bits;
    let is_rounded =
        mantissa(integers.iter().copied()).is_some_and(|kept| constant_low_bits + kept <= word.bits);
    let is_explained = stuck == 0 || stuck == constant_low_bits && (is_narrower || is_rounded);
    (!is_explained && 2 * stuck <= word.bits && word.is_even_in(integers, changing)).then_some(word)
}

/// Returns the word type of the integers if they are uniform apart from one bit. A distribution that tails
/// off does not qualify, because it biases several bits.
pub(super) fn with_one_uneven_bit(integers: &[i128]) -> Option<Word> {
    let word = Some(Word::of(integers)).filter(|word| WIDTHS.contains(&word.bits))?;
    let bias = |&bit: &u32| (2 * word.ones(integers, bit)).abs_diff(integers.len());
    let worst = (0..word.bits).max_by_key(bias)?;
    word.is_even_in(integers, ((1 << word.bits) - 1) ^ 1 << worst).then_some(word)
}

/// Returns the word type of the integers if every bit is set with the same probability, and that probability
/// is not 1/2. A smooth distribution does not qualify, because its lowest bit is unbiased.
pub(super) fn with_uneven_bits(integers: &[i128]) -> Option<Word> {
    let (word, count) = (Word::of(integers), integers.len() as f64);
    let ones: Vec<f64> = (0..word.bits).map(|bit| word.ones(integers, bit) as f64).collect();
    let mean = ones.iter().sum::<f64>() / f64::from(word.bits);
    let rarer = mean.min(count - mean);
    let is_uneven = count / 2.0 - rarer > DEVIATIONS * count.sqrt();
    let are_equal = ones.iter().all(|ones| (ones - mean).abs() < DEVIATIONS * rarer.sqrt());
    let are_enough = word.bits >= FEWEST_EQUAL_BITS && rarer * f64::from(word.bits) >= FEWEST_RARE_BITS;
    (is_uneven && are_equal && are_enough && word.bits <= u64::BITS).then_some(word)
}

/// Returns the word type of non-uniform integers if they could be faulty words of that type. The evidence is
/// that many values lie in the top quarter of the word's range, where a distribution that tails off has few.
///
/// `is_plain_law` is set if the values clearly follow a bell curve or a decay. Such a shape is usually
/// intended, so the result is then `None`, unless the word has at least `NARROWEST_BELL` bits and many values
/// also lie in the bottom quarter.
pub(super) fn filled_to_its_end(integers: &[i128], is_plain_law: bool) -> Option<Word> {
    let word = Some(Word::of(integers)).filter(|word| WIDTHS.contains(&word.bits))?;
    let lowest = if word.is_signed { -(1 << (word.bits - 1)) } else { 0 };
    let in_quarter = |quarter: i128| {
        integers.iter().filter(|&integer| (integer - lowest) >> (word.bits - 2) == quarter).count() as f64
    };
    let may_be_faulty = !is_plain_law || word.bits >= NARROWEST_BELL && in_quarter(0) >= END_GAP;
    (in_quarter(3) >= END_GAP && may_be_faulty).then_some(word)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::series::draws;

    fn integers(each: impl Fn(u32) -> i128) -> Vec<i128> {
        let mut integers: Vec<i128> =
            draws(1, 5000).iter().map(|u| each((u * 2_f64.powi(32)) as u32)).collect();
        integers.sort_unstable();
        integers
    }

    #[test]
    fn any_bit_may_be_stuck_but_a_narrower_word_is_none() {
        let word = Some(Word { bits: 32, is_signed: false });
        for bit in 0..32 {
            assert_eq!(with_stuck_bits(&integers(|x| (x | 1 << bit).into())), word, "{bit}");
            assert_eq!(
                with_stuck_bits(&integers(|x| (x & !(1 << bit)).into())),
                word.filter(|_| bit < 31),
                "{bit}"
            );
        }
        assert_eq!(with_stuck_bits(&integers(|x| (x >> 8 << 8).into())), None);
        assert_eq!(with_stuck_bits(&integers(|x| (160 + (x & 31) + (x >> 27)).into())), None);
    }

    #[test]
    fn a_bit_may_also_be_stuck_most_of_the_time() {
        for bit in 28..32 {
            assert!(
                with_one_uneven_bit(&integers(|x| if x % 100 > 0 { x & !(1 << bit) } else { x }.into()))
                    .is_some()
            );
        }
        assert_eq!(
            with_one_uneven_bit(&integers(|x| (-25.0 * (f64::from(x) / 2_f64.powi(32)).ln()) as i128)),
            None
        );
    }

    #[test]
    fn rounding_hides_the_lowest_bits() {
        let lowest = |each: fn(u32) -> i128| lowest_sound_bit(&integers(each), 0, 1);
        assert_eq!(lowest(|x| x.into()), Some(0));
        assert_eq!(lowest(|x| x as f32 as i128), Some(9));
        assert_eq!(lowest(|x| format!("{:.6e}", f64::from(x)).parse::<f64>().unwrap() as i128), None);
        assert_eq!(lowest(|x| (x & !1 | u32::from(x % 100 == 1)).into()), Some(0));
    }

    #[test]
    fn uneven_bits_are_told_from_a_range() {
        assert!(with_uneven_bits(&integers(|x| (x & x >> 8 & x >> 16 & 255).into())).is_some());
        assert_eq!(with_uneven_bits(&integers(|x| (x % 200).into())), None);
    }
}
