//! Streams that copy each other, but are too short for a stretch within them to be significant.
//!
//! If each stream is the one before it shifted by s places, then number s + 1 of every stream is number 1 of the next. So the
//! sequences of first numbers, of second numbers, and so on, share a long stretch.

use super::set::StreamSet;
use crate::{
    check::{
        budget::Level,
        repeats::{Origin, Repeats, Scan, SharedStretch, Sharing, chance_of_equal},
    },
    input::{Key, Kinship, Value},
};

/// In longer streams, even a stretch of single bits is found directly.
const LONGEST_STREAM: usize = 200;
/// The most values that are searched.
const MOST_VALUES: usize = 1 << 20;

pub(in crate::check) fn test(set: &StreamSet<'_>, level: Level) -> Option<SharedStretch> {
    let all = &set.first_values.0;
    let longest = all.iter().map(Vec::len).max().filter(|longest| (1..=LONGEST_STREAM).contains(longest))?;
    // Among streams of several distributions, a group that is nearly constant would look like copies.
    if set.kinship == Kinship::Unlike && (0..all.len()).any(|stream| set.first_values.has_repeats(stream)) {
        return None;
    }
    let (streams, mut repeats) = (&all[..all.len().min(MOST_VALUES / longest)], Repeats::default());
    for place in 0..longest {
        let keys: Vec<Key> =
            streams.iter().map(|values| values.get(place).unwrap_or(&Value::Hole).key()).collect();
        let origin = Origin { part: Some(place), ..Origin::default() };
        Scan::new([(origin, chance_of_equal(keys.iter().copied()))], &mut repeats).add(&keys, &mut repeats);
    }
    // A stretch that lies in the same streams both times is a repeat within each of them.
    let found = repeats.test(level).longest.filter(|found| found.starts[0] != found.starts[1])?;

    // The stretch runs from stream to stream. It is reported by its first pair of streams, with the number of such pairs.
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
