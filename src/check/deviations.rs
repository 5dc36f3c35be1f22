//! Tests the counts from one part of an input: the walk lengths, the uniformity of the numbers, and the single bits.

use super::{bits::Bits, budget::Level, flaw::Flaw, statistics::Tested, subject::ShownBy};

/// A significant difference between some counts and those of ideal numbers.
#[derive(Clone, Debug)]
pub(super) struct Deviation {
    pub flaw: Flaw,
    pub shown_by: ShownBy,
    /// The logarithm of the p-value, corrected for everything that was tried.
    pub ln_p: f64,
}

/// All that has been counted in one part of an input.
pub(super) struct AllCounts<'a> {
    pub walks: &'a [Tested],
    /// The sequences of the first `distinct` entries in `walks` together contain each number exactly once.
    pub distinct: usize,
    pub bits: &'a [Bits],
}

pub(super) struct Deviations {
    pub significant: Vec<Deviation>,
    /// The smallest corrected log p-value, whether or not it is significant.
    pub ln_p: f64,
    /// The longest lag of a two-lag rule that the walks would have detected.
    pub reach: usize,
}

pub(super) fn test(counts: &AllCounts<'_>, level: Level) -> Deviations {
    let level =
        level.among((counts.walks.iter().map(Tested::tests).sum::<usize>() + counts.bits.len()) as f64);
    let of_walks = counts.walks.iter().flat_map(|tested| {
        let lengths = tested.lengths.clone().map(|(ln_p, _, flaw)| (ln_p, flaw));
        lengths.into_iter().chain(tested.evenness.clone()).map(|result| (tested.shown_by, result))
    });
    let of_bits = counts
        .bits
        .iter()
        .map(|bits| (ShownBy { reading: bits.walks.reading, is_low_bits: true }, bits.least_likely()));
    let results: Vec<(ShownBy, (f64, Flaw))> = of_walks.chain(of_bits).collect();
    let reaches = counts.walks[..counts.distinct].iter().map(|tested| tested.reach(level.ln_threshold()));
    Deviations {
        ln_p: results.iter().map(|(_, (ln_p, _))| level.corrected(*ln_p)).fold(0.0, f64::min),
        reach: reaches.min().unwrap_or(0),
        significant: results
            .into_iter()
            .filter_map(|(shown_by, (ln_p, flaw))| {
                Some(Deviation { flaw, shown_by, ln_p: level.significant(ln_p)? })
            })
            .collect(),
    }
}
