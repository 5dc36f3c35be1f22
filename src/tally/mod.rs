//! From a mask of stop bits to a histogram: a walk's length is the gap between two stops.

mod bytes;
mod gaps;
pub(crate) mod many;

use bytes::{ByteTally, Counting};
pub(crate) use gaps::MASK_WORDS;

use crate::{histogram::Histogram, simd::Simd};

/// Up to this ν, few bytes have more than one stop.
const SPARSE: f64 = 0.07;

/// Where a stream stands between two masks.
#[derive(Clone, Copy, Default)]
pub(crate) struct Walker {
    /// Walks still to record.
    pub quota: u64,
    /// Steps since the last stop.
    pub open: u64,
}

pub(crate) struct Tally {
    histogram: Histogram,
    /// The longest walk that crossed from one mask into another. Others are below 2¹⁵.
    pub longest: u64,
    nu: f64,
    bytes: Option<Box<ByteTally>>,
}

impl Tally {
    pub fn new<S: Simd>(_simd: S, bins: usize, nu: f64) -> Self {
        Self {
            histogram: Histogram::new(bins),
            longest: 0,
            nu,
            bytes: (nu >= S::BYTE_TALLY_FROM).then(ByteTally::new),
        }
    }

    /// Records the walks that end in the first `bits` bits of `mask`, up to the walker's quota.
    /// The mask is whole vectors, and zero beyond those bits.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, mask: &mut [u64], bits: u64, walker: &mut Walker) {
        // Where stops are sparse, the byte tally counts them as it goes, which spares a pass unless they prove too many.
        let counts_first = self.nu > SPARSE || (walker.quota as f64) < 1.2 * self.nu * bits as f64;
        if !counts_first
            && let Some(ends) = ends(mask)
            && self.count_by_bytes(simd, mask, ends, Some(&mut walker.quota))
        {
            return self.count_ends(mask, ends, bits, walker);
        }
        let stops: u64 = mask.iter().map(|word| u64::from(word.count_ones())).sum();
        if stops > walker.quota {
            clear_last(mask, stops - walker.quota);
        }
        walker.quota = walker.quota.saturating_sub(stops);
        let Some((first, last)) = ends(mask) else {
            walker.open += bits;
            return;
        };
        self.count_ends(mask, (first, last), bits, walker);
        if !(counts_first && self.count_by_bytes(simd, mask, (first, last), None)) {
            gaps::record(&mask[first..=last], &mut self.histogram, 1);
        }
    }

    #[inline(always)]
    fn count_by_bytes<S: Simd>(
        &mut self,
        simd: S,
        mask: &[u64],
        (first, last): (usize, usize),
        quota: Option<&mut u64>,
    ) -> bool {
        let Some(tally) = &mut self.bytes else { return false };
        simd.try_on_bytes(Counting {
            tally,
            mask: &mask[first / 8 * 8..last / 8 * 8 + 8],
            histogram: &mut self.histogram,
            quota,
        })
    }

    /// Records the walk that ends at the first stop, and opens one at the last.
    #[inline(always)]
    fn count_ends(&mut self, mask: &[u64], (first, last): (usize, usize), bits: u64, walker: &mut Walker) {
        let length = walker.open + 64 * first as u64 + u64::from(mask[first].trailing_zeros()) + 1;
        self.histogram.record(length, 1);
        self.longest = self.longest.max(length);
        walker.open = bits - (64 * last as u64 + u64::from(mask[last].ilog2()) + 1);
    }

    /// Everything recorded so far.
    pub fn histogram(&mut self) -> &Histogram {
        if let Some(bytes) = &mut self.bytes {
            bytes.drain(&mut self.histogram);
        }
        &self.histogram
    }

    /// Hands over everything recorded so far, and starts anew.
    pub fn take(&mut self) -> Histogram {
        let empty = Histogram::new(self.histogram().counts().len());
        std::mem::replace(&mut self.histogram, empty)
    }
}

/// The first and the last word that have a stop.
#[inline(always)]
fn ends(mask: &[u64]) -> Option<(usize, usize)> {
    mask.iter().position(|&word| word != 0).zip(mask.iter().rposition(|&word| word != 0))
}

#[inline(always)]
fn clear_last(mask: &mut [u64], mut surplus: u64) {
    for word in mask.iter_mut().rev() {
        let stops = u64::from(word.count_ones());
        if stops > surplus {
            (0..surplus).for_each(|_| *word ^= 1 << word.ilog2());
            return;
        }
        surplus -= stops;
        *word = 0;
    }
}
