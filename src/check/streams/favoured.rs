//! Detects a float value that a WGSL generator returns far more often than the others.
//!
//! The values of `fract(sin(x))` lie on several lattices, so some occur much more often than others. Numbers from a
//! file are exempt from this test, because they may have been rounded after they were generated. A shader's numbers
//! are read directly.

use super::set::StreamSet;
use crate::{
    analysis::tails::ln_binomial,
    check::{budget::Level, flaw::Flaw},
    input::FLOAT_RANGE,
    wgsl::FLOAT_BITS,
};

/// Returns the flaw with the logarithm of its corrected p-value.
pub(in crate::check) fn test(streams: &StreamSet<'_>, level: Level) -> Option<(Flaw, f64)> {
    let drawn = streams.drawn_floats?;
    let mut counts = vec![0_u32; 1 << FLOAT_BITS];
    drawn.iter().flatten().for_each(|&number| counts[number as usize] += 1);
    let (numbers, values) =
        (drawn.iter().map(Vec::len).sum::<usize>(), counts.iter().filter(|&&count| count > 0).count());
    let (number, &count) = counts.iter().enumerate().max_by_key(|(_, count)| **count)?;
    // If the values come from an evenly spaced lattice, it has at least `values` points. Truncation to 24 bits may
    // map two points to one value, so twice the expected frequency is allowed.
    let (found, expected) = (f64::from(count) / numbers as f64, 1.0 / values as f64);
    let ln_p = level.among(counts.len() as f64).significant(ln_binomial(
        count.into(),
        numbers as u64,
        (2.0 * expected).min(1.0),
    ))?;
    let [from, to] = [number, number + 1].map(|number| number as u128 * (FLOAT_RANGE >> FLOAT_BITS));
    (found > 2.0 * expected).then_some((Flaw::Uneven { part: from..to, found, expected }, ln_p))
}
