//! What a column's values are meant to be, and how each value is mapped to an integer in `0..range`.

use super::value::Value;

/// Floats and ranks are stored as fixed-point fractions with this denominator.
pub(crate) const FLOAT_RANGE: u128 = 1 << 64;
/// Ranks estimated from n values have an error of about `RANK_ERROR`/√n. The actual maximum error (the
/// Kolmogorov distance) is smaller than that with probability 1/7.
const RANK_ERROR: f64 = 0.6;
/// Number of leading bits of each number that the random walks read.
const WALKED_BITS: u32 = 16;

/// Describes the numbers that a column's values are mapped to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scale {
    /// The numbers are the integers in `0..range`.
    pub range: u128,
    /// The resolution of floats and ranks: the approximate step to which they are rounded, as a fraction of
    /// the range. `None` for exact integers.
    pub grain: Option<f64>,
    /// The uncertainty of the ends of the range when they were estimated from the data, as a fraction of the
    /// range. Zero if the ends are known exactly.
    pub slack: f64,
    /// Whether only the order of the values is kept.
    pub is_ranks: bool,
    pub intent: Intent,
    /// For integers, the lowest bit that is not affected by rounding.
    pub low_bit: Option<u32>,
}

/// The distribution that the values are meant to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Intent {
    Uniform,
    /// Clearly a non-uniform distribution, such as a bell curve or an exponential decay.
    OtherLaw,
    /// No particular distribution: the user said so, or the values come from a short list with unknown
    /// weights.
    AnyLaw,
    /// Not uniform, and nothing shows whether that is intended.
    Unclear,
}

impl Scale {
    pub(crate) const fn integers(range: u128) -> Self {
        Self { range, grain: None, slack: 0.0, is_ranks: false, intent: Intent::Uniform, low_bit: Some(0) }
    }

    /// Returns a function that maps a number to `number / range`, as a 64-bit fixed-point fraction.
    pub fn fraction(self) -> impl Fn(u64) -> u64 + Copy {
        let factor = u128::MAX / self.range + 1;
        move |number| (u128::from(number).wrapping_mul(factor) >> 64) as u64
    }

    /// How many numbers in the range have a `fraction` whose 16 leading bits are below `bound`.
    pub fn numbers_below(self, bound: u64) -> u128 {
        (u128::from(bound) * self.range).div_ceil(1 << WALKED_BITS)
    }

    /// `numbers_below(bound)` as a fraction of the range.
    pub fn share_below(self, bound: u64) -> f64 {
        self.numbers_below(bound) as f64 / self.range as f64
    }

    /// The step to which numbers are rounded, as a fraction of the range.
    pub fn rounding(self) -> f64 {
        self.grain.unwrap_or(1.0 / self.range as f64)
    }

    /// The number of leading bits that are not affected by rounding.
    pub fn true_bits(self) -> f64 {
        -self.rounding().log2()
    }

    /// The bit length of the largest number.
    pub fn bits(self) -> u32 {
        (self.range - 1).ilog2() + 1
    }
}

/// The values that may occur.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Support {
    /// The values `least`, `least + step`, …. Signed words keep their two's complement bit pattern, so
    /// negative values map to the upper half of the range.
    Integers {
        least: i128,
        step: i128,
        is_signed_word: bool,
    },
    Interval {
        low: f64,
        high: f64,
    },
    /// A short sorted list of all values that occur. A value maps to its index in the list.
    Set(Vec<f64>),
    /// The first values of the input, sorted. A value maps to its rank among them.
    Ranks(Vec<f64>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Meaning {
    pub support: Support,
    pub scale: Scale,
}

impl Meaning {
    pub(super) fn ranks(sorted: Vec<f64>, intent: Intent) -> Self {
        let grain = Some(RANK_ERROR / (sorted.len().max(1) as f64).sqrt());
        let scale = Scale { range: FLOAT_RANGE, grain, slack: 0.0, is_ranks: true, intent, low_bit: None };
        Self { support: Support::Ranks(sorted), scale }
    }

    /// The word width in bits, if the values are unsigned words that map to numbers unchanged.
    pub(super) fn word_bits(&self) -> Option<u32> {
        let is_plain = matches!(self.support, Support::Integers { least: 0, step: 1, .. });
        (is_plain && self.scale.range.is_power_of_two()).then(|| self.scale.bits())
    }

    /// Like `word_bits`, but only if the words have at least the `WALKED_BITS` bits that the walks read.
    pub(super) fn plain_bits(&self) -> Option<u32> {
        self.word_bits().filter(|&bits| bits >= WALKED_BITS)
    }

    /// Maps a value to its number, or to `None` if it is outside the support. A value that is beyond an
    /// estimated end by no more than the slack is clamped to that end.
    #[inline]
    pub fn number(&self, value: Value) -> Option<u64> {
        let Scale { range, slack, grain, .. } = self.scale;
        match &self.support {
            &Support::Integers { least, step, is_signed_word } => {
                let (mut index, last) = (value.integer()? - least, range as i128 - 1);
                if step > 1 {
                    index = Some(index / step).filter(|_| index % step == 0)?;
                }
                if !(0..=last).contains(&index) {
                    let beyond = (-index).max(index - last) as f64;
                    index = Some(index.clamp(0, last)).filter(|_| beyond <= slack * range as f64)?;
                }
                Some((if is_signed_word { index ^ (range as i128 / 2) } else { index }) as u64)
            }
            // The upper end is included, since printing or conversion to a narrower float can round up to it.
            Support::Interval { low, high } => {
                let share = (value.float()? - low) / (high - low);
                let margin = if slack > 0.0 { slack + grain? } else { 0.0 };
                (-margin..=1.0 + margin).contains(&share).then_some((share * FLOAT_RANGE as f64) as u64)
            }
            Support::Set(members) => {
                let value = value.float()?;
                members.binary_search_by(|member| member.total_cmp(&value)).ok().map(|index| index as u64)
            }
            Support::Ranks(sorted) => {
                let value = value.float()?;
                let below = sorted.partition_point(|&other| other < value);
                let up_to = if sorted.get(below) == Some(&value) {
                    sorted.partition_point(|&other| other <= value)
                } else {
                    below
                };
                Some(((below + up_to + 1) as f64 / (2 * sorted.len() + 2) as f64 * FLOAT_RANGE as f64) as u64)
            }
        }
    }

    /// The inverse of `number`. For floats, the argument may equal the range, which gives the upper end of
    /// the interval. Returns `None` for ranks.
    pub fn value(&self, number: u128) -> Option<Value> {
        let range = self.scale.range;
        match &self.support {
            &Support::Integers { least, step, is_signed_word } => {
                let index = if is_signed_word { number ^ (range / 2) } else { number };
                Some(Value::of_integer(least + step * index as i128))
            }
            Support::Interval { low, high } => {
                Value::of_float(low + (high - low) * (number as f64 / range as f64))
            }
            Support::Set(members) => Value::of_float(*members.get(number as usize)?),
            Support::Ranks(_) => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_come_back_from_their_numbers() {
        let integers = |least, step, is_signed_word, range| Meaning {
            support: Support::Integers { least, step, is_signed_word },
            scale: Scale::integers(range),
        };
        for (meaning, value, number) in [
            (integers(1, 1, false, 6), Value::Whole(6), 5),
            (integers(-1, 2, false, 2), Value::Negative(-1), 0),
            (integers(-128, 1, true, 256), Value::Negative(-1), 255),
        ] {
            assert_eq!((meaning.number(value), meaning.value(number.into())), (Some(number), Some(value)));
        }
        assert_eq!(integers(1, 1, false, 6).number(Value::Whole(7)), None);
    }
}
