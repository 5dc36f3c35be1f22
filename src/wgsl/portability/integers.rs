//! Interval arithmetic on words, as far as it shows that `bitcast<f32>` and `ldexp` get harmless operands.

use crate::wgsl::code::Function;

const WORDS: i64 = 1 << u32::BITS;

/// The words from `low` to `high`, modulo 2³².
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub low: i64,
    pub high: i64,
}

/// All ones from the leading bit of a number downwards.
fn smeared(number: i64) -> i64 {
    (number as u64 + 1).next_power_of_two() as i64 - 1
}

impl Interval {
    pub const ALL: Self = Self { low: 0, high: WORDS - 1 };

    pub fn exactly(word: u32) -> Self {
        Self { low: word.into(), high: word.into() }
    }

    pub fn only_word(self) -> Option<u32> {
        (self.low == self.high).then_some(self.low as u32)
    }

    /// The same words as numbers from `least` up to `least` + 2³² − 1; all of those, if the words wrap around there.
    fn numbers_from(self, least: i64) -> Self {
        let low = least + (self.low.rem_euclid(WORDS) - least).rem_euclid(WORDS);
        let high = low.saturating_add(self.high.saturating_sub(self.low));
        // A product that has saturated says nothing of its low word.
        let is_saturated = self.low == i64::MIN || self.high == i64::MAX;
        if high < least + WORDS && !is_saturated {
            Self { low, high }
        } else {
            Self { low: least, high: least + WORDS - 1 }
        }
    }

    /// The same words in the narrower of their two forms, signed and unsigned.
    pub fn reduced(self) -> Self {
        self.join(self)
    }

    pub fn unsigned(self) -> Self {
        self.numbers_from(0)
    }

    pub fn signed(self) -> Self {
        self.numbers_from(i32::MIN.into())
    }

    fn spanning(numbers: [i64; 4]) -> Self {
        Self {
            low: numbers.into_iter().fold(i64::MAX, i64::min),
            high: numbers.into_iter().fold(i64::MIN, i64::max),
        }
    }

    pub fn join(self, other: Self) -> Self {
        let hull = |a: Self, b: Self| Self::spanning([a.low, a.high, b.low, b.high]);
        let [unsigned, signed] =
            [hull(self.unsigned(), other.unsigned()), hull(self.signed(), other.signed())];
        if signed.high - signed.low < unsigned.high - unsigned.low { signed } else { unsigned }
    }

    /// The results of an integer function.
    pub fn of(function: Function, first: Self, second: Self) -> Self {
        let (a, b) = (first.unsigned(), second.unsigned());
        let (low, high) = match (function, b.only_word().map(|count| count % u32::BITS)) {
            (Function::Add, _) => (a.low + b.low, a.high + b.high),
            (Function::Subtract, _) => (a.low - b.high, a.high - b.low),
            (Function::Multiply, _) => {
                let (a, b) = (first.signed(), second.signed());
                return Self::spanning([a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high]);
            }
            (Function::And | Function::Least, _) => (0, a.high.min(b.high)),
            (Function::Or, _) => (a.low.max(b.low), a.high.max(b.high) | smeared(a.high.min(b.high))),
            (Function::Xor, _) => {
                // Only the bits that the smaller operand can have are changed.
                let (larger, changed) =
                    if a.high < b.high { (b, smeared(a.high)) } else { (a, smeared(b.high)) };
                (larger.low & !changed, larger.high | changed)
            }
            // A division by zero gives the dividend.
            (Function::Divide, _) => (a.low / b.high.max(1), a.high / b.low.max(1)),
            (Function::Remainder, _) => (0, (b.high - 1).max(0)),
            (Function::ShiftLeft, Some(count)) => (a.low << count, a.high << count),
            (Function::ShiftRight, Some(count)) => (a.low >> count, a.high >> count),
            (Function::ShiftRightSigned, Some(count)) => {
                (first.signed().low >> count, first.signed().high >> count)
            }
            (Function::CountOnes | Function::LeadingZeros | Function::TrailingZeros, _) => {
                (0, u32::BITS.into())
            }
            (Function::AndNot | Function::ShiftRight, _) => (0, a.high),
            _ => return Self::ALL,
        };
        Self { low, high }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// An interval of any width, with a word in it.
    fn interval_and_word() -> impl Strategy<Value = (Interval, u32)> {
        (any::<[u32; 3]>(), 0..=32u32, 0..=32u32).prop_map(
            |([low, width, inside], low_shift, width_shift)| {
                let (low, width) = (
                    i64::from((low as i32).unbounded_shr(low_shift)),
                    i64::from(width.unbounded_shr(width_shift)),
                );
                (Interval { low, high: low + width }, (low + i64::from(inside) % (width + 1)) as u32)
            },
        )
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(5000))]

        #[test]
        fn an_interval_holds_every_result((a, x) in interval_and_word(), (b, y) in interval_and_word()) {
            use Function::*;
            let holds = |interval: Interval, word: u32| (interval.unsigned().low..=interval.unsigned().high).contains(&word.into());
            assert!(holds(a.join(b), x) && holds(a.join(b), y));
            for function in [Add, Subtract, Multiply, And, AndNot, Or, Xor, Least, Divide, Remainder, ShiftLeft, ShiftRight, ShiftRightSigned, CountOnes] {
                assert!(holds(Interval::of(function, a, b), function.of([x, y, y])), "{function:?}");
            }
        }
    }
}
