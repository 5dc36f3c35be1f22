//! The plain way to count a mask's gaps: stop by stop.

use crate::histogram::Histogram;

/// The most 64-bit words in one mask.
pub(crate) const MASK_WORDS: usize = 512;

/// Records each gap between two set bits `walks` times. The first word is not zero.
#[inline(always)]
pub(super) fn record(mask: &[u64], histogram: &mut Histogram, walks: u64) {
    let mut previous = u64::from(mask[0].trailing_zeros());
    let mut base = 0;
    // One bit for each word of a group that has a stop spares a mispredicted branch per word.
    for (index, group) in mask.chunks(64).enumerate() {
        let mut occupied = group.iter().rev().fold(0, |bits, &word| bits << 1 | u64::from(word != 0));
        while occupied != 0 {
            let at = occupied.trailing_zeros();
            occupied &= occupied - 1;
            let mut word = group[at as usize];
            if index == 0 && at == 0 {
                word &= word - 1;
            }
            while word != 0 {
                let place = base + u64::from(64 * at + word.trailing_zeros());
                histogram.record(place - previous, walks);
                previous = place;
                word &= word - 1;
            }
        }
        base += 64 * 64;
    }
}
