//! The additive rules on vectors of left-aligned words.

pub(super) mod blocks;
mod chacha;
pub(super) mod window;

use crate::simd::Simd;

/// a − b modulo `modulus`, for a below it and b at most it.
#[inline(always)]
pub(in crate::engine::cpu) fn subtract_modulo<S: Simd>(
    simd: S,
    a: S::Vector,
    b: S::Vector,
    modulus: S::Vector,
) -> S::Vector {
    simd.add(simd.sub(a, b), simd.or_if_below(simd.splat(0), modulus, a, b))
}

/// a + b modulo `modulus`, as a subtraction, which cannot overflow.
#[inline(always)]
pub(in crate::engine::cpu) fn add_modulo<S: Simd>(
    simd: S,
    a: S::Vector,
    b: S::Vector,
    modulus: S::Vector,
) -> S::Vector {
    subtract_modulo(simd, a, simd.sub(modulus, b), modulus)
}

/// a − b − borrow. The borrow is 0 or `unit`, the lowest bit of an aligned word.
#[inline(always)]
pub(in crate::engine::cpu) fn subtract_with_borrow<S: Simd>(
    simd: S,
    a: S::Vector,
    b: S::Vector,
    borrow: &mut S::Vector,
    unit: S::Vector,
) -> S::Vector {
    let difference = simd.sub(a, b);
    let next = simd.sub(difference, *borrow);
    *borrow = simd.or_if_below(simd.or_if_below(simd.splat(0), unit, a, b), unit, difference, *borrow);
    next
}
