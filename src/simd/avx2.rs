//! AVX2 with BMI2: Haswell, Zen and later. A vector is two registers.
//!
//! SAFETY, for every `unsafe` block here: the intrinsics touch no memory, and an `Avx2` exists
//! only where `detect` found their instructions.
#![allow(clippy::undocumented_unsafe_blocks, reason = "one argument, above, covers them all")]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{ByteSimd, ByteTask, LANES, Simd};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }

    /// All ones in the words where `a < b`. AVX2 compares only signed words.
    #[inline(always)]
    fn below_words(self, a: Pair, b: Pair) -> Pair {
        let sign = self.splat(1 << 31);
        let (a, b) = (self.xor(a, sign), self.xor(b, sign));
        unsafe { [_mm256_cmpgt_epi32(b[0], a[0]), _mm256_cmpgt_epi32(b[1], a[1])] }
    }
}

type Pair = [__m256i; 2];

/// For each byte, the places of its set bits, lowest first, one in each byte of the entry.
static SET_BITS: [u64; 256] = {
    let mut table = [0; 256];
    let mut byte: usize = 1;
    while byte < 256 {
        table[byte] = table[byte & (byte - 1)] << 8 | byte.trailing_zeros() as u64;
        byte += 1;
    }
    table
};

macro_rules! binary {
    ($($name:ident = $intrinsic:ident),*) => {$(
        #[inline(always)]
        fn $name(self, a: Pair, b: Pair) -> Pair {
            unsafe { [$intrinsic(a[0], b[0]), $intrinsic(a[1], b[1])] }
        }
    )*};
}

impl Simd for Avx2 {
    type Vector = Pair;

    const BYTE_TALLY_FROM: f64 = 1.0 / 100.0;

    #[inline(always)]
    fn enable<R>(self, kernel: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn enabled<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        unsafe { enabled(kernel) }
    }

    binary!(
        add = _mm256_add_epi32,
        sub = _mm256_sub_epi32,
        and = _mm256_and_si256,
        or = _mm256_or_si256,
        xor = _mm256_xor_si256
    );

    #[inline(always)]
    fn shift_right(self, a: Pair, bits: u32) -> Pair {
        let by = self.splat(bits)[0];
        unsafe { [_mm256_srlv_epi32(a[0], by), _mm256_srlv_epi32(a[1], by)] }
    }

    #[inline(always)]
    fn rotate_left(self, a: Pair, bits: u32) -> Pair {
        let by = self.splat(bits)[0];
        let left = unsafe { [_mm256_sllv_epi32(a[0], by), _mm256_sllv_epi32(a[1], by)] };
        self.or(left, self.shift_right(a, 32 - bits))
    }

    #[inline(always)]
    fn or_if_below(self, base: Pair, value: Pair, a: Pair, b: Pair) -> Pair {
        self.or(base, self.and(value, self.below_words(a, b)))
    }

    #[inline(always)]
    fn below(self, a: [Pair; 4], b: Pair) -> u64 {
        let mut bits = 0;
        for (index, a) in a.into_iter().enumerate() {
            let [low, high] = self.below_words(a, b);
            bits |= unsafe { (_mm256_movemask_ps(cast(low)) | _mm256_movemask_ps(cast(high)) << 8) as u64 }
                << (LANES * index);
        }
        bits
    }

    #[inline(always)]
    fn transpose(self, rows: &mut [Pair; LANES]) {
        let old = *rows;
        for (down, across) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            // One quarter: transpose 4 × 4 words inside each 128-bit half, then swap the halves.
            let mut fours = [old[0][0]; 8];
            for first in [0, 4] {
                let row = |i: usize| old[8 * down + first + i][across];
                unsafe {
                    let (a, b) =
                        (_mm256_unpacklo_epi32(row(0), row(1)), _mm256_unpacklo_epi32(row(2), row(3)));
                    let (c, d) =
                        (_mm256_unpackhi_epi32(row(0), row(1)), _mm256_unpackhi_epi32(row(2), row(3)));
                    fours[first] = _mm256_unpacklo_epi64(a, b);
                    fours[first + 1] = _mm256_unpackhi_epi64(a, b);
                    fours[first + 2] = _mm256_unpacklo_epi64(c, d);
                    fours[first + 3] = _mm256_unpackhi_epi64(c, d);
                }
            }
            for i in 0..4 {
                rows[8 * across + i][down] =
                    unsafe { _mm256_permute2x128_si256(fours[i], fours[i + 4], 0x20) };
                rows[8 * across + i + 4][down] =
                    unsafe { _mm256_permute2x128_si256(fours[i], fours[i + 4], 0x31) };
            }
        }
    }

    #[inline(always)]
    fn nonzero_bytes(self, a: Pair) -> u64 {
        let zero = self.splat(0)[0];
        let low = unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi8(a[0], zero)) };
        let high = unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi8(a[1], zero)) };
        !cast::<[i32; 2], u64>([low, high])
    }

    #[inline(always)]
    fn try_on_bytes(self, task: impl ByteTask) -> bool {
        task.run(self)
    }

    #[inline(always)]
    fn compress_bits(self, bits: u64, chosen: u64) -> u64 {
        unsafe { _pext_u64(bits, chosen) }
    }
}

impl ByteSimd for Avx2 {
    binary!(add_bytes = _mm256_add_epi8, sub_bytes = _mm256_sub_epi8, min_bytes = _mm256_min_epu8);

    #[inline(always)]
    fn look_up(self, table: [u8; 16], nibbles: Pair) -> Pair {
        let table = cast([table; 2]);
        unsafe { [_mm256_shuffle_epi8(table, nibbles[0]), _mm256_shuffle_epi8(table, nibbles[1])] }
    }

    #[inline(always)]
    fn compress_bytes(self, a: Pair, chosen: u64, out: &mut [u8; 64]) {
        let mut at = 0;
        for (eight, choice) in cast::<Pair, [u64; 8]>(a).into_iter().zip(chosen.to_le_bytes()) {
            let packed =
                unsafe { _mm_shuffle_epi8(cast([eight, 0]), cast([SET_BITS[usize::from(choice)], 0])) };
            out[at..at + 8].copy_from_slice(&cast::<__m128i, [u8; 16]>(packed)[..8]);
            at += choice.count_ones() as usize;
        }
    }
}
