//! One cell of the input.

/// Minimum number of values from which anything is inferred. A fair bit is practically never 0 in all of 48
/// values.
pub(super) const ENOUGH: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Value {
    Whole(u64),
    /// A whole number below zero.
    Negative(i64),
    /// A finite value that neither `Whole` nor `Negative` represents.
    Float(f64),
    /// A missing value: an empty cell, NA or NaN, or a cell in a column of text.
    Hole,
}

impl Value {
    pub fn of_integer(integer: i128) -> Self {
        let negative = |_| i64::try_from(integer).map_or(Self::Float(integer as f64), Self::Negative);
        u64::try_from(integer).map_or_else(negative, Self::Whole)
    }

    /// Returns `None` for an infinity, and a hole for NaN.
    #[inline]
    pub fn of_float(float: f64) -> Option<Self> {
        match float.abs() {
            size if size < 1.0 && size > 0.0 => Some(Self::Float(float)),
            size if size < 1.8e19 && float.fract() == 0.0 => Some(Self::of_integer(float as i128)),
            size if size.is_nan() => Some(Self::Hole),
            size => size.is_finite().then_some(Self::Float(float)),
        }
    }

    #[inline]
    pub fn key(self) -> Key {
        match self {
            Self::Whole(whole) => key_of_word(whole),
            Self::Negative(negative) => key_of_word(negative as u64 ^ 1 << 63),
            Self::Float(float) => key_of_word(float.to_bits()),
            Self::Hole => HOLE_KEY,
        }
    }

    #[inline]
    pub fn integer(self) -> Option<i128> {
        match self {
            Self::Whole(whole) => Some(whole.into()),
            Self::Negative(negative) => Some(negative.into()),
            _ => None,
        }
    }

    #[inline]
    pub fn float(self) -> Option<f64> {
        match self {
            Self::Whole(whole) => Some(whole as f64),
            Self::Negative(negative) => Some(negative as f64),
            Self::Float(float) => Some(float),
            Self::Hole => None,
        }
    }
}

/// A 16-bit hash of a value. Equal values have equal keys, regardless of their claim.
pub(crate) type Key = u16;
pub(crate) const HOLE_KEY: Key = 0;

/// Hashes a word with 32-bit arithmetic, so that loops over it vectorise. The xor-shifts are needed because,
/// with a multiplication alone, two sequences that differ by a constant could have equal keys.
#[inline]
pub(super) fn key_of_word(word: u64) -> Key {
    let folded = (word as u32).wrapping_add((word >> 32) as u32);
    let mixed = (folded ^ folded >> 16).wrapping_mul(0x21f0_aaad);
    (((mixed ^ mixed >> 15).wrapping_mul(0x735a_2d97) >> 16) as Key).max(HOLE_KEY + 1)
}
