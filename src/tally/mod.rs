//! From a mask of stop bits to a histogram: a walk's length is the gap between two stops.

mod bytes;
mod gaps;
pub(crate) mod many;

use bytes::{ByteTally, Counting};
pub(crate) use gaps::MASK_WORDS;

use crate::{histogram::Histogram, simd::Simd};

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
    bytes: Option<Box<ByteTally>>,
}

impl Tally {
    pub fn new<S: Simd>(_simd: S, bins: usize, nu: f64) -> Self {
        Self {
            histogram: Histogram::new(bins),
            longest: 0,
            bytes: (nu >= S::BYTE_TALLY_FROM).then(ByteTally::new),
        }
    }

    /// Records the walks that end in the first `bits` bits of `mask`, up to the walker's quota.
    /// The mask is whole vectors, and zero beyond those bits.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, mask: &mut [u64], bits: u64, walker: &mut Walker) {
        let stops: u64 = mask.iter().map(|word| u64::from(word.count_ones())).sum();
        if stops > walker.quota {
            clear_last(mask, stops - walker.quota);
        }
        walker.quota = walker.quota.saturating_sub(stops);
        let occupied = |word: &u64| *word != 0;
        let (Some(first), Some(last)) = (mask.iter().position(occupied), mask.iter().rposition(occupied))
        else {
            walker.open += bits;
            return;
        };
        let length = walker.open + 64 * first as u64 + u64::from(mask[first].trailing_zeros()) + 1;
        self.histogram.record(length, 1);
        self.longest = self.longest.max(length);
        walker.open = bits - (64 * last as u64 + u64::from(mask[last].ilog2()) + 1);

        let vectors = &mask[first / 8 * 8..last / 8 * 8 + 8];
        let done = match &mut self.bytes {
            Some(tally) => {
                simd.try_on_bytes(Counting { tally, mask: vectors, histogram: &mut self.histogram })
            }
            None => false,
        };
        if !done {
            gaps::record(&mask[first..=last], &mut self.histogram, 1);
        }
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
