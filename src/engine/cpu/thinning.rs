//! Drops from a mask the steps that decimation or a luxury level throws away.

use crate::{generator::Keep, simd::Simd};

pub(super) struct Thinning {
    /// By phase.
    kept: Vec<u64>,
}

impl Thinning {
    pub fn new(keep: Keep) -> Self {
        Self { kept: crate::engine::kept_steps(keep) }
    }

    /// Packs the kept bits at the start of the mask, clears the rest, and says how many they are.
    #[inline(always)]
    pub fn keep_outputs<S: Simd>(&self, simd: S, mask: &mut [u64], phase: &mut usize) -> u64 {
        let period = self.kept.len();
        if period == 1 {
            return 64 * mask.len() as u64;
        }
        let stride = 64 % period;
        let (mut bits, mut pending, mut at) = (0, 0, *phase);
        for read in 0..mask.len() {
            let kept = self.kept[at];
            at += stride;
            at = at.min(at.wrapping_sub(period));
            let packed = simd.compress_bits(mask[read], kept);
            let (filled, count) = (bits % 64, kept.count_ones() as usize);
            pending |= packed << filled;
            mask[bits / 64] = pending;
            pending =
                std::hint::select_unpredictable(filled + count >= 64, packed >> 1 >> (63 - filled), pending);
            bits += count;
        }
        if let Some((partial, rest)) = mask[bits / 64..].split_first_mut() {
            *partial = pending;
            rest.fill(0);
        }
        *phase = at;
        bits as u64
    }
}
