//! Sets of streams: what is done, what is left, and whose share it is.

use std::{fmt, ops::Range, str::FromStr};

use crate::error::{Error, Result, refuse};

/// One of N equal shares of an experiment's streams, written `I/N` with I from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u32,
    count: u32,
}

impl Shard {
    /// The share that holds every stream.
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// Share `index` of `count`.
    pub fn new(index: u32, count: u32) -> Result<Self> {
        if index >= count {
            refuse!("there is no shard {index}/{count}: in I/N, I runs from 0 to N − 1");
        }
        Ok(Self { index, count })
    }

    /// This share of so many streams.
    pub fn streams(self, streams: u64) -> Range<u64> {
        let edge = |index: u32| (u128::from(streams) * u128::from(index) / u128::from(self.count)) as u64;
        edge(self.index)..edge(self.index + 1)
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (index, count) = text.split_once('/').unwrap_or_default();
        match (index.parse(), count.parse()) {
            (Ok(index), Ok(count)) => Self::new(index, count),
            _ => refuse!("write a shard as I/N, such as 0/8, not {text:?}"),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// How many walks or clusters are recorded: in all, and in each stream but the last, which may have fewer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Quota {
    pub total: u64,
    pub per_stream: u64,
}

impl Quota {
    pub fn streams(self) -> u64 {
        self.total.div_ceil(self.per_stream)
    }

    pub fn of(self, streams: Range<u64>) -> u64 {
        let before = |stream: u64| stream.saturating_mul(self.per_stream).min(self.total);
        before(streams.end) - before(streams.start)
    }
}

/// Ranges that are sorted, not empty, and neither overlap nor touch.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct StreamSet(Vec<Range<u64>>);

impl StreamSet {
    pub fn of(range: Range<u64>) -> Self {
        Self(Some(range).into_iter().filter(|range| !range.is_empty()).collect())
    }

    pub fn ranges(&self) -> &[Range<u64>] {
        &self.0
    }

    pub fn len(&self) -> u64 {
        self.0.iter().map(|range| range.end - range.start).sum()
    }

    /// Adds a range, or returns the first part of it that is there already.
    pub fn insert(&mut self, mut new: Range<u64>) -> Result<(), Range<u64>> {
        if new.is_empty() {
            return Ok(());
        }
        let mut at = self.0.partition_point(|range| range.end <= new.start);
        match self.0.get(at) {
            Some(next) if next.start < new.end => {
                return Err(next.start.max(new.start)..next.end.min(new.end));
            }
            Some(next) if next.start == new.end => new.end = self.0.remove(at).end,
            _ => {}
        }
        if at > 0 && self.0[at - 1].end == new.start {
            at -= 1;
            new.start = self.0.remove(at).start;
        }
        self.0.insert(at, new);
        Ok(())
    }

    /// The streams of `within` that are not in this set.
    pub fn missing(&self, within: Range<u64>) -> Self {
        let starts = [0].into_iter().chain(self.0.iter().map(|range| range.end));
        let ends = self.0.iter().map(|range| range.start).chain([u64::MAX]);
        let gaps = starts.zip(ends).map(|(start, end)| start.max(within.start)..end.min(within.end));
        Self(gaps.filter(|gap| !gap.is_empty()).collect())
    }

    /// Removes and returns the first streams, at most so many.
    pub fn take(&mut self, most: u64) -> Option<Range<u64>> {
        let first = self.0.first_mut()?;
        let taken = first.start..first.end.min(first.start.saturating_add(most));
        first.start = taken.end;
        if first.is_empty() {
            self.0.remove(0);
        }
        Some(taken)
    }
}

/// First and last stream of each range: `0–9, 20–29`.
impl fmt::Display for StreamSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST_LISTED: usize = 20;
        let listed =
            self.0.iter().take(MOST_LISTED).map(|range| format!("{}–{}", range.start, range.end - 1));
        f.write_str(&listed.collect::<Vec<String>>().join(", "))?;
        match self.0.len().saturating_sub(MOST_LISTED) {
            0 => Ok(()),
            more => write!(f, " and {more} more ranges"),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded_cases(256))]

        #[test]
        fn a_stream_set_acts_as_a_set(ranges in prop::collection::vec((0..60u64, 0..6u64), 0..30)) {
            let mut set = StreamSet::default();
            let mut model = [false; 70];
            for (start, length) in ranges {
                let cells = &mut model[start as usize..][..length as usize];
                let free = !cells.contains(&true);
                prop_assert_eq!(set.insert(start..start + length).is_ok(), free);
                if free {
                    cells.fill(true);
                }
            }
            prop_assert!(set.ranges().windows(2).all(|pair| pair[0].end < pair[1].start));
            let missing: Vec<u64> = set.missing(5..68).ranges().iter().cloned().flatten().collect();
            prop_assert_eq!(missing, (5..68).filter(|&i| !model[i as usize]).collect::<Vec<_>>());
        }

        #[test]
        fn shards_tile_the_streams(streams: u64, count in 1..50u32) {
            let mut set = StreamSet::default();
            for index in 0..count {
                set.insert(Shard::new(index, count).unwrap().streams(streams)).unwrap();
            }
            prop_assert_eq!(set, StreamSet::of(0..streams));
        }
    }
}
