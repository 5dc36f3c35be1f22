//! Drops from a mask the steps that decimation or a luxury level throws away.

use crate::{generator::Keep, simd::Simd};

/// Words that are thinned between two updates of the phase, each of which has to wait for the last.
const GROUP: usize = 4;

pub(super) struct Thinning {
    /// By phase.
    kept: Vec<[u64; GROUP]>,
}

impl Thinning {
    pub fn new(keep: Keep) -> Self {
        let kept = keep.kept_steps();
        let group = |phase: usize| std::array::from_fn(|word| kept[(phase + 64 * word) % kept.len()]);
        Self { kept: (0..kept.len()).map(group).collect() }
    }

    /// Packs the kept bits at the start of the mask, clears the rest, and says how many they are. The mask is whole vectors.
    #[inline(always)]
    pub fn keep_outputs<S: Simd>(&self, simd: S, mask: &mut [u64], phase: &mut usize) -> u64 {
        let period = self.kept.len();
        if period == 1 {
            return 64 * mask.len() as u64;
        }
        let stride = 64 * GROUP % period;
        let (mut bits, mut pending, mut at) = (0, 0, *phase);
        for read in (0..mask.len()).step_by(GROUP) {
            let words: [u64; GROUP] = *mask[read..].first_chunk().expect("a vector is whole groups");
            for (word, &kept) in words.into_iter().zip(&self.kept[at]) {
                let packed = simd.compress_bits(word, kept);
                let (filled, count) = (bits % 64, kept.count_ones() as usize);
                pending |= packed << filled;
                mask[bits / 64] = pending;
                pending = std::hint::select_unpredictable(
                    filled + count >= 64,
                    packed >> 1 >> (63 - filled),
                    pending,
                );
                bits += count;
            }
            at += stride;
            at = at.min(at.wrapping_sub(period));
        }
        if let Some((partial, rest)) = mask[bits / 64..].split_first_mut() {
            *partial = pending;
            rest.fill(0);
        }
        *phase = at;
        bits as u64
    }
}
