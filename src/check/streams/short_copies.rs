//! Detects streams that copy each other, but are too short for a shared stretch within them to be significant.
//!
//! If each stream is the previous one shifted by s positions, then number s + 1 of every stream is number 1 of the
//! next. So if one sequence is formed from the streams' first numbers, one from their second numbers, and so on, two
//! of those sequences share a long stretch.

use super::set::StreamSet;
use crate::{
    check::{
        budget::Level,
        repeats::{Origin, Repeats, Scan, SharedStretch, Sharing, chance_of_equal},
    },
    input::{Key, Likeness, Value},
};

/// Maximum stream length for this test. In longer streams, the ordinary search finds even a stretch of single bits.
const LONGEST_STREAM: usize = 200;
/// Maximum number of values searched, over all streams.
const MOST_VALUES: usize = 1 << 20;

pub(in crate::check) fn test(set: &StreamSet<'_>, level: Level) -> Option<SharedStretch> {
    let all = &set.first_values.0;
    let longest = all.iter().map(Vec::len).max().filter(|longest| (1..=LONGEST_STREAM).contains(longest))?;
    // Among streams of several distributions, a group that is nearly constant would look like copies.
    if set.likeness == Likeness::Unlike && (0..all.len()).any(|stream| set.first_values.has_repeats(stream)) {
        return None;
    }
    let (streams, mut repeats) = (&all[..all.len().min(MOST_VALUES / longest)], Repeats::default());
    for place in 0..longest {
        let keys: Vec<Key> =
            streams.iter().map(|values| values.get(place).unwrap_or(&Value::Hole).key()).collect();
        let origin = Origin { part: Some(place), ..Origin::default() };
        Scan::new([(origin, chance_of_equal(keys.iter().copied()))], &mut repeats).add(&keys, &mut repeats);
    }
    // If both copies start at the same stream, each stream repeats its own numbers, and does not copy another stream.
    let found = repeats.test(level).longest.filter(|found| found.starts[0] != found.starts[1])?;

    // Each element of the stretch is one pair of streams with a copy. Report the first pair, and the number of pairs.
    let mut ends = [0, 1].map(|which| (found.starts[which] as usize, found.origins[which].part.unwrap_or(0)));
    ends.sort_unstable();
    let earliest = ends[0].1.min(ends[1].1);
    let [first, again] = ends.map(|(stream, place)| streams[stream].iter().skip(place - earliest));
    let are_equal: Vec<bool> = first.zip(again).map(|(ours, theirs)| ours == theirs).collect();
    let before = are_equal.iter().take(earliest).rev().take_while(|&&is_equal| is_equal).count();
    let length = before + are_equal.iter().skip(earliest).take_while(|&&is_equal| is_equal).count();
    Some(SharedStretch {
        starts: ends.map(|(_, place)| (place - before) as u64),
        length: length.max(1) as u64,
        uncertainty: 0,
        is_to_the_end: false,
        origins: ends
            .map(|(stream, _)| Origin { stream: Some(set.names[stream].clone()), ..Origin::default() }),
        sharing: Sharing::BetweenStreams,
        ln_p: found.ln_p,
        stretches: found.length as usize,
        involved: Vec::new(),
    })
}
