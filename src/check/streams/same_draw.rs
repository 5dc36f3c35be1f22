//! A number that many streams have at the same place, as they do if it is drawn before they are seeded.

use super::set::StreamSet;
use crate::{
    analysis::tails::ln_binomial,
    check::{budget::Level, flaw::Flaw},
    input::{Intent, Value},
};

/// This number of places at the start of the streams are examined.
const PLACES: usize = 16;

/// The value that most streams have at this place, and the number of those streams.
fn commonest(streams: &[&[Value]], place: usize) -> Option<(Value, usize)> {
    let mut values: Vec<(f64, Value)> =
        streams.iter().filter_map(|values| Some((values[place].float()?, values[place]))).collect();
    values.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    values.chunk_by(|a, b| a.1 == b.1).map(|equal| (equal[0].1, equal.len())).max_by_key(|&(_, count)| count)
}

/// Returns the flaw with the logarithm of its corrected p-value.
///
/// Given one stream's value, a sound stream of n numbers that holds it k times has it at this place with probability k/n, whatever
/// the distribution. If the value stands nowhere else and the numbers claim to be uniform, its share of their range is a bound too.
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
        // Rounding can give a value twice its share of the range.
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
