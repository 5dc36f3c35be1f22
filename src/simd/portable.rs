//! Plain loops, which the compiler turns into SSE2 or NEON where it can.

use std::array::from_fn;

use bytemuck::cast;

use super::{LANES, Simd};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Portable;

type Array = [u32; LANES];

#[inline(always)]
fn each_byte(a: Array, b: Array, operation: impl Fn(u8, u8) -> u8) -> Array {
    let (a, b): ([u8; 64], [u8; 64]) = (cast(a), cast(b));
    cast::<[u8; 64], Array>(from_fn(|i| operation(a[i], b[i])))
}

macro_rules! elementwise {
    (words: $($name:ident = $operation:path),*; bytes: $($byte_name:ident = $byte_operation:path),*) => {
        $(#[inline(always)]
        fn $name(self, a: Array, b: Array) -> Array {
            from_fn(|i| $operation(a[i], b[i]))
        })*
        $(#[inline(always)]
        fn $byte_name(self, a: Array, b: Array) -> Array {
            each_byte(a, b, $byte_operation)
        })*
    };
}

impl Simd for Portable {
    type Vector = Array;

    const BYTE_TALLY_FROM: f64 = f64::INFINITY;

    #[inline(always)]
    fn enable<R>(self, kernel: impl FnOnce() -> R) -> R {
        kernel()
    }

    elementwise!(
        words: add = u32::wrapping_add, sub = u32::wrapping_sub, and = std::ops::BitAnd::bitand,
            or = std::ops::BitOr::bitor, xor = std::ops::BitXor::bitxor;
        bytes: add_bytes = u8::wrapping_add, sub_bytes = u8::wrapping_sub, min_bytes = u8::min
    );

    #[inline(always)]
    fn shift_right(self, a: Array, bits: u32) -> Array {
        from_fn(|i| a[i] >> bits)
    }

    #[inline(always)]
    fn rotate_left(self, a: Array, bits: u32) -> Array {
        from_fn(|i| a[i].rotate_left(bits))
    }

    #[inline(always)]
    fn or_if_below(self, base: Array, value: Array, a: Array, b: Array) -> Array {
        from_fn(|i| base[i] | value[i] & u32::from(a[i] < b[i]).wrapping_neg())
    }

    #[inline(always)]
    fn below(self, a: [Array; 4], b: Array) -> u64 {
        (0..4 * LANES).fold(0, |bits, i| bits | u64::from(a[i / LANES][i % LANES] < b[i % LANES]) << i)
    }

    #[inline(always)]
    fn transpose(self, rows: &mut [Array; LANES]) {
        *rows = from_fn(|i| from_fn(|j| rows[j][i]));
    }

    #[inline(always)]
    fn look_up(self, table: [u8; 16], nibbles: Array) -> Array {
        each_byte(nibbles, nibbles, |nibble, _| table[usize::from(nibble & 15)])
    }

    #[inline(always)]
    fn nonzero_bytes(self, a: Array) -> u64 {
        let bytes: [u8; 64] = cast(a);
        (0..64).fold(0, |bits, i| bits | u64::from(bytes[i] != 0) << i)
    }

    #[inline(always)]
    fn compress_bytes(self, a: Array, chosen: u64, out: &mut [u8; 64]) {
        let mut at = 0;
        for (i, byte) in cast::<Array, [u8; 64]>(a).into_iter().enumerate() {
            out[at % 64] = byte;
            at += (chosen >> i & 1) as usize;
        }
    }

    #[inline(always)]
    fn compress_bits(self, bits: u64, chosen: u64) -> u64 {
        let (mut left, mut packed) = (bits & chosen, 0);
        while left != 0 {
            packed |= 1 << (chosen & !left & (left - 1)).count_ones();
            left &= left - 1;
        }
        packed
    }
}
