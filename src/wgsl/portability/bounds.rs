//! What the analysis knows of a row's value, and what each function does to that.

use super::integers::Interval;
use crate::wgsl::code::Function::{self, *};

/// The spacing of floats, as a share of their magnitude, is at least this.
const LEAST_SPACING: f64 = f32::EPSILON as f64 / 2.0;

/// The exponents for which 2 to that power is a normal float. A device may compute `ldexp` with that power.
const NORMAL_EXPONENTS: std::ops::RangeInclusive<i64> = -126..=127;

/// Why a generator's numbers may differ between devices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DeviceDependent {
    /// The source declares that they may.
    Declared,
    Approximation,
    Division,
    /// A rounded result goes into a further sum or product.
    Fusion,
    /// A float may be subnormal, infinite or NaN.
    OutOfRange,
    SignOfZero,
    /// WGSL allows several formulas for `clamp` and `fract`, which differ for these operands.
    Formula,
    /// The analysis gave up on a loop.
    Unsettled,
}

/// Whether multiplying or dividing by this float is exact.
pub(super) fn is_power_of_two(word: u32) -> bool {
    f32::from_bits(word).is_normal() && word << 9 == 0
}

/// Whether a function of these constants may be replaced by its value. A rounded value may not, because a compiler can fuse
/// the function with the next one.
pub(in crate::wgsl) fn can_be_folded(function: Function, operands: [u32; 3]) -> bool {
    let [x, y, result] =
        [operands[0], operands[1], function.of(operands)].map(|word| f64::from(f32::from_bits(word)));
    let is_exact = match function {
        AddFloat => result - x == y && result - y == x,
        SubtractFloat => x - result == y && result + y == x,
        MultiplyFloat => x * y == result,
        _ => false,
    };
    Bounds::of(function, operands.map(Bounds::exactly)).is_ok_and(|bounds| is_exact || !bounds.is_rounded)
}

/// Rows have no type, so a value is bounded both as a word and as a float.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Bounds {
    word: Interval,
    float: FloatRange,
    /// Whether it may be the result of a sum or product, which a compiler may fuse with the next one.
    is_rounded: bool,
    /// Whether it may be a computed zero, to which a device may give either sign.
    may_be_signed_zero: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct FloatRange {
    /// The least and the greatest magnitude of a value that is not zero. `most` is infinite for infinity and NaN.
    least: f64,
    most: f64,
    may_be_zero: bool,
    may_be_negative: bool,
}

impl FloatRange {
    fn of_words(words: Interval) -> Self {
        let Interval { low, high } = words.unsigned();
        let sign_bit = -i64::from(i32::MIN);
        let (least, most) = if low / sign_bit == high / sign_bit {
            (low % sign_bit, high % sign_bit)
        } else {
            (0, sign_bit - 1)
        };
        let magnitude = |bits: i64| {
            Some(f64::from(f32::from_bits(bits as u32)))
                .filter(|value| !value.is_nan())
                .unwrap_or(f64::INFINITY)
        };
        Self {
            least: if most == 0 { f64::INFINITY } else { magnitude(least.max(1)) },
            most: magnitude(most),
            may_be_zero: least == 0,
            may_be_negative: high >= sign_bit,
        }
    }

    fn of_integers(Interval { low, high }: Interval) -> Self {
        let most = f64::from(low.abs().max(high.abs()) as f32);
        Self { least: 1.0, most, may_be_zero: (low..=high).contains(&0), may_be_negative: low < 0 }
    }

    /// Whether every value is zero or a normal float.
    fn is_ordinary(self) -> bool {
        self.least >= f32::MIN_POSITIVE.into() && self.most <= f32::MAX.into()
    }

    fn join(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            most: self.most.max(other.most),
            may_be_zero: self.may_be_zero || other.may_be_zero,
            may_be_negative: self.may_be_negative || other.may_be_negative,
        }
    }

    /// The same magnitudes, with the signs that a product with `other` can have.
    fn signed_by(self, other: Self) -> Self {
        Self { may_be_negative: self.may_be_negative || other.may_be_negative, ..self }
    }

    fn times(self, other: Self) -> Self {
        Self { least: self.least * other.least, most: self.most * other.most, ..self.join(other) }
    }

    /// The range after a scaling by a factor between `least` and `most`. A compiler may reorder a chain of scalings, or multiply
    /// their factors first, so the range only ever grows, and it includes the factors.
    fn scaled(self, least: f64, most: f64) -> Self {
        Self { least: self.least.min(1.0) * least.min(1.0), most: self.most.max(1.0) * most.max(1.0), ..self }
    }

    /// Where a sum of floats cancels, it leaves a multiple of the smaller one's spacing.
    fn plus(self, other: Self) -> Self {
        let either = self.join(other);
        Self {
            least: either.least * LEAST_SPACING,
            most: self.most + other.most,
            may_be_zero: true,
            ..either
        }
    }
}

/// How many of its operands a function reads as floats; `None` for a function that has nothing to do with floats.
pub(super) fn float_operands(function: Function) -> Option<usize> {
    match function {
        FromUnsigned | FromSigned => Some(0),
        AbsFloat | Fract | Floor | Ceil | Round | Truncate | Ldexp | ToUnsigned | ToSigned => Some(1),
        EqualFloat | LessFloat | AddFloat | SubtractFloat | MultiplyFloat | DivideFloat => Some(2),
        ClampFloat => Some(3),
        Copy | Select | And | AndNot | Or | Xor | Add | Subtract | Multiply | Divide | Remainder
        | DivideSigned | RemainderSigned | ShiftLeft | ShiftRight | ShiftRightSigned | Equal | Less
        | LessSigned | CountOnes | LeadingZeros | TrailingZeros | Reverse | Field | ExtractSigned
        | MultiplyHigh | DivideLong | RotateLeft | Least => None,
    }
}

fn require(holds: bool, otherwise: DeviceDependent) -> Result<(), DeviceDependent> {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl Bounds {
    fn of_words(word: Interval) -> Self {
        Self {
            word: word.reduced(),
            float: FloatRange::of_words(word),
            is_rounded: false,
            may_be_signed_zero: false,
        }
    }

    pub fn exactly(word: u32) -> Self {
        Self::of_words(Interval::exactly(word))
    }

    pub fn any_word() -> Self {
        Self::of_words(Interval::ALL)
    }

    pub fn join(self, other: Self) -> Self {
        Self {
            word: self.word.join(other.word),
            float: self.float.join(other.float),
            is_rounded: self.is_rounded || other.is_rounded,
            may_be_signed_zero: self.may_be_signed_zero || other.may_be_signed_zero,
        }
    }

    /// As [`join`](Self::join), but an integer that has changed may be anything, so that a loop's counter settles at once.
    pub fn widen(self, later: Self) -> Self {
        let joined = self.join(later);
        Self { word: if joined.word == self.word { self.word } else { Interval::ALL }, ..joined }
    }

    /// For a value that is read as an integer.
    pub fn require_definite_bits(self) -> Result<(), DeviceDependent> {
        require(!self.may_be_signed_zero, DeviceDependent::SignOfZero)
    }

    /// For a value that is read as a float.
    pub fn require_ordinary_float(self) -> Result<(), DeviceDependent> {
        require(self.float.is_ordinary(), DeviceDependent::OutOfRange)
    }

    fn is_power_of_two(self) -> bool {
        self.word.only_word().is_some_and(is_power_of_two)
    }

    /// The bounds of a function's result.
    pub fn of(function: Function, operands: [Self; 3]) -> Result<Self, DeviceDependent> {
        let [a, b, _] = operands;
        match function {
            Copy => return Ok(a),
            Select => return Ok(a.join(b)),
            _ => {}
        }
        let floats = float_operands(function);
        // `ldexp` takes a float and then an integer. Every other function takes only floats or only integers.
        let integers = match (function, floats) {
            (Ldexp, _) => &operands[1..],
            (_, None | Some(0)) => &operands[..],
            _ => &[],
        };
        integers.iter().try_for_each(|operand| operand.require_definite_bits())?;
        let Some(floats) = floats else {
            // Compilers see through a mask on a float's sign, as they do through `abs`.
            let is_rounded = matches!(function, And | Or | Xor) && (a.is_rounded || b.is_rounded);
            return Ok(Self { is_rounded, ..Self::of_words(Interval::of(function, a.word, b.word)) });
        };
        operands[..floats].iter().try_for_each(|operand| operand.require_ordinary_float())?;
        if matches!(function, EqualFloat | LessFloat | ToUnsigned | ToSigned) {
            return Ok(Self::any_word());
        }
        let (float, is_rounded) =
            (Self::range_of(function, operands)?, Self::rounding_of(function, operands)?);
        require(float.is_ordinary(), DeviceDependent::OutOfRange)?;
        Ok(Self { word: Interval::ALL, float, is_rounded, may_be_signed_zero: float.may_be_zero })
    }

    /// For a function that gives a float.
    fn range_of(function: Function, [a, b, c]: [Self; 3]) -> Result<FloatRange, DeviceDependent> {
        let (x, y) = (a.float, b.float);
        Ok(match function {
            FromUnsigned => FloatRange::of_integers(a.word.unsigned()),
            FromSigned => FloatRange::of_integers(a.word.signed()),
            AbsFloat => FloatRange { may_be_negative: false, ..x },
            AddFloat => x.plus(y),
            SubtractFloat => x.plus(FloatRange { may_be_negative: true, ..y }),
            MultiplyFloat if a.is_power_of_two() => y.signed_by(x).scaled(x.least, x.most),
            MultiplyFloat if b.is_power_of_two() => x.signed_by(y).scaled(y.least, y.most),
            MultiplyFloat => x.times(y),
            DivideFloat => {
                require(b.is_power_of_two(), DeviceDependent::Division)?;
                x.signed_by(y).scaled(y.most.recip(), y.least.recip())
            }
            Ldexp => {
                let Interval { low, high } = b.word.signed();
                require(
                    [low, high].iter().all(|end| NORMAL_EXPONENTS.contains(end)),
                    DeviceDependent::OutOfRange,
                )?;
                x.scaled((low as f64).exp2(), (high as f64).exp2())
            }
            Fract => {
                // For a tiny negative x, some devices give 1 and others the float below it.
                require(!x.may_be_negative || x.least >= LEAST_SPACING, DeviceDependent::Formula)?;
                FloatRange {
                    least: x.least.min(LEAST_SPACING),
                    most: 1.0,
                    may_be_zero: true,
                    may_be_negative: false,
                }
            }
            ClampFloat => {
                // Devices differ if the lower end lies above the upper one.
                let [low, high] = [b, c].map(|end| end.word.only_word().map(f32::from_bits));
                require(low.zip(high).is_some_and(|(low, high)| low <= high), DeviceDependent::Formula)?;
                x.join(y).join(c.float)
            }
            Floor | Ceil | Round | Truncate => {
                FloatRange { least: 1.0, most: x.most.ceil(), may_be_zero: true, ..x }
            }
            _ => unreachable!("{function:?} gives no float"),
        })
    }

    /// Whether the float that a function gives may be rounded.
    fn rounding_of(function: Function, [a, b, _]: [Self; 3]) -> Result<bool, DeviceDependent> {
        match function {
            AbsFloat | ClampFloat | Ldexp => Ok(a.is_rounded),
            MultiplyFloat if a.is_power_of_two() => Ok(b.is_rounded),
            MultiplyFloat | DivideFloat if b.is_power_of_two() => Ok(a.is_rounded),
            AddFloat | SubtractFloat | MultiplyFloat | Fract => {
                require(!a.is_rounded && !b.is_rounded, DeviceDependent::Fusion).map(|()| true)
            }
            _ => Ok(false),
        }
    }
}
