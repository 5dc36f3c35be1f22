//! Detects a number that many streams have at the same position, as happens if it is drawn before the streams are
//! seeded.

use super::set::StreamSet;
use crate::{
    analysis::tails::ln_binomial,
    check::{budget::Level, flaw::Flaw},
    input::{Intent, Value},
};

/// Number of positions examined at the start of the streams.
const PLACES: usize = 16;

/// The most common value at position `place`, and the number of streams that have it there.
fn commonest(streams: &[&[Value]], place: usize) -> Option<(Value, usize)> {
    let mut values: Vec<(f64, Value)> =
        streams.iter().filter_map(|values| Some((values[place].float()?, values[place]))).collect();
    values.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    values.chunk_by(|a, b| a.1 == b.1).map(|equal| (equal[0].1, equal.len())).max_by_key(|&(_, count)| count)
}

/// Returns the flaw with the logarithm of its corrected p-value.
///
/// Take the value that one stream has at a position. If an independent stream of n numbers contains that value k
/// times, the probability that it has the value at the same position is k/n, whatever the distribution. If the value
/// occurs at no other position and the numbers are meant to be uniform, the value's fraction of the range also bounds
/// that probability.
pub(in crate::check) fn test(set: &StreamSet<'_>, level: Level) -> Option<(Flaw, f64)> {
    let uniform_scale =
        set.common_meaning.map(|meaning| meaning.scale).filter(|scale| scale.intent == Intent::Uniform);
    (0..PLACES).find_map(|place| {
        let streams: Vec<&[Value]> =
            set.first_values.0.iter().map(Vec::as_slice).filter(|values| values.len() > place).collect();
        let (value, count) = commonest(&streams, place).filter(|&(_, count)| count > 1)?;
        let (mut occurrences, mut chances) = (0, 0.0);
        for values in &streams {
            let times = values.iter().filter(|&&other| other == value).count();
            (occurrences, chances) = (occurrences + times, chances + times as f64 / values.len() as f64);
        }
        // Rounding can make a value up to twice as likely as its fraction of the range.
        let by_range =
            uniform_scale.filter(|_| occurrences == count).map_or(1.0, |scale| 2.0 * scale.rounding());
        let (others, chance) =
            (streams.len() as u64 - 1, (chances / (streams.len() - 1) as f64).min(by_range));
        let ln_p = ((count - 1) as f64 > chance * others as f64)
            .then(|| ln_binomial(count as u64 - 1, others, chance))?;
        Some((
            Flaw::SameDraw { place, value, streams: count },
            level.among((PLACES * streams.len()) as f64).significant(ln_p)?,
        ))
    })
}
