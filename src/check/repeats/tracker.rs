//! Looks windows up among the earlier ones, and joins the matches into stretches.

use std::collections::HashMap;

use super::{
    kept::{Kept, Spot},
    stretch::{Origin, SharedStretch, Sharing},
    window::Window,
};
use crate::check::budget::Level;

/// A table of 2²⁰ slots holds so many, in 26 MB.
const MOST_KEPT: usize = 7 << 17;
/// All of the first 2 to this power windows are looked up. With each doubling half as many are, down to one in 2 to
/// the second power. A look-up costs several times what the walks do, so this keeps a long stream's speed.
const ALL_LOOKED_UP: u32 = 24;
const MOST_THINNING: u32 = 6;
/// Matches belong to one stretch if they are at most so many times further apart than usual, as holes make them.
const GAPS: u64 = 16;
/// So many stretches are followed, each in 64 bytes.
const MOST_RUNS: usize = 1 << 16;

/// The result of the search.
#[derive(Clone, Debug)]
pub(in crate::check) struct Stretches {
    pub longest: Option<SharedStretch>,
    /// A stretch of this length without a hole is sure to be found. `None` if some numbers could not be searched.
    pub shortest_sure: Option<u64>,
}

struct Sequence {
    origin: Origin,
    window: Window,
    numbers: u64,
}

/// The earlier sequence and the later, and how much further on a number stands in the later.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Offset([u32; 2], i64);

/// Matches at one offset, by their places in the later sequence.
#[derive(Clone, Copy)]
struct Run {
    first: u64,
    last: u64,
    /// Those windows that share no number, and where the last of them ends.
    apart: u32,
    last_apart: u64,
    /// The stretch may go on for so many numbers at each end.
    unseen: u64,
}

#[derive(Default)]
pub(in crate::check) struct Repeats {
    kept: Kept,
    /// Windows are kept at every 2 to this power places.
    doublings: u32,
    /// The numbers so far, in all sequences.
    count: u64,
    sequences: Vec<Sequence>,
    window_lengths: Vec<usize>,
    /// Whether a sequence was too nearly constant to be searched.
    has_left_out: bool,
    runs: HashMap<Offset, Run>,
    ended: Vec<(Offset, Run)>,
}

/// The logarithm of a bound on the look-ups at which a stretch's next separate match may come. They lie within one window and
/// one gap, which is `GAPS` × (cycle + length) places, and each offset is looked up once in a cycle.
fn ln_tries_after_a_match(window_length: usize) -> f64 {
    ((GAPS + 1) as f64 * (window_length + 1) as f64).ln()
}

impl Repeats {
    /// Begins a sequence in which two keys are equal with this chance. Returns its index and the length of its windows, or
    /// `None` if it is too nearly constant to be searched.
    pub(super) fn register(&mut self, origin: Origin, chance_of_equal: f64) -> Option<(u32, usize)> {
        let window = Window::of(chance_of_equal, &mut self.window_lengths);
        self.has_left_out |= window.is_none();
        self.sequences.push(Sequence { origin, window: window?, numbers: 0 });
        Some((self.sequences.len() as u32 - 1, window?.length))
    }

    /// Records that more numbers are about to be scanned, which will bring the sequence to this length.
    pub(super) fn extend(&mut self, sequence: u32, length: u64) {
        let numbers = &mut self.sequences[sequence as usize].numbers;
        self.count += length - std::mem::replace(numbers, length);
    }

    pub fn test(&self, level: Level) -> Stretches {
        // The j-th number gets 1/j² of the level, and shares that among the j places at which it may have stood before.
        let level = level.among((self.count as f64 + 1.0).powi(3));
        Stretches { longest: self.longest(level), shortest_sure: self.shortest_sure(level) }
    }

    fn spacing(&self) -> u64 {
        1 << self.doublings
    }

    /// The first `spacing` places of every so many are looked up, and one of them matches a kept place.
    fn cycle(&self) -> u64 {
        self.spacing()
            << (self.count.saturating_sub(1) >> ALL_LOOKED_UP)
                .checked_ilog2()
                .map_or(0, |log| log + 1)
                .min(MOST_THINNING)
    }

    /// The first place from this one on that is looked up or kept.
    #[inline]
    pub(super) fn next_wanted(&self, place: u64) -> u64 {
        if place & (self.cycle() - 1) < self.spacing() { place } else { place | (self.spacing() - 1) }
    }

    #[inline]
    pub(super) fn meet(&mut self, fingerprint: u64, spot: Spot) {
        let earlier = match spot.place & (self.spacing() - 1) == self.spacing() - 1 {
            true => self.kept.insert(fingerprint, spot),
            false => self.kept.get(fingerprint),
        };
        earlier.into_iter().for_each(|earlier| self.matched(earlier, spot));
        while self.kept.len() >= MOST_KEPT {
            self.doublings += 1;
            self.kept.retain(|spot| spot.place.trailing_ones() >= self.doublings);
        }
    }

    fn matched(&mut self, earlier: Spot, later: Spot) {
        let length = self.sequences[later.sequence as usize].window.length as u64;
        let offset = Offset([earlier.sequence, later.sequence], later.place as i64 - earlier.place as i64);
        let (place, cycle) = (later.place, self.cycle());
        // A window that overlaps its match is a short cycle, or one value many times.
        if earlier.sequence == later.sequence && offset.1.unsigned_abs() < length {
            return;
        } else if self.runs.len() >= MOST_RUNS && !self.runs.contains_key(&offset) {
            let longer = self.runs.drain().filter(|(_, run)| run.apart > 1);
            self.ended.extend(longer.collect::<Vec<_>>());
            self.ended.sort_by_key(|(offset, run)| (std::cmp::Reverse(run.last - run.first), *offset));
            self.ended.truncate(MOST_RUNS);
        }
        let new = Run { first: place, last: place, apart: 1, last_apart: place, unseen: cycle - 1 };
        let run = self.runs.entry(offset).or_insert(new);
        if place - run.last > GAPS * (cycle + length) {
            let old = std::mem::replace(run, new);
            self.ended.extend((old.apart > 1 && self.ended.len() < MOST_RUNS).then_some((offset, old)));
        } else if place >= run.last_apart + length {
            (run.apart, run.last_apart) = (run.apart.saturating_add(1), place);
        }
        (run.last, run.unseen) = (place, cycle - 1);
    }

    fn shortest_sure(&self, level: Level) -> Option<u64> {
        let of_window = |Window { length, ln_chance }: Window| {
            let ln_tries = ln_tries_after_a_match(length);
            let needed = ((level.ln_threshold() + ln_tries) / (ln_chance + ln_tries)).floor() as u64 + 1;
            // Where only some places are looked up, a change of the cycle can cost one match.
            let steps = needed.max(2) - u64::from(self.cycle() == self.spacing());
            steps * (length as u64).next_multiple_of(self.cycle()) + self.cycle() + length as u64 - 1
        };
        self.sequences.iter().map(|sequence| of_window(sequence.window)).max().filter(|_| !self.has_left_out)
    }

    /// The longest stretch that is significant, of those of the weightiest kind.
    fn longest(&self, level: Level) -> Option<SharedStretch> {
        let all = self.runs.iter().map(|(offset, run)| (*offset, *run)).chain(self.ended.iter().copied());
        let significant: Vec<(Offset, SharedStretch)> = all
            .filter(|(_, run)| run.apart > 1)
            .map(|(offset, run)| (offset, self.stretch(offset, run)))
            .filter_map(|(offset, stretch)| {
                Some((offset, SharedStretch { ln_p: level.significant(stretch.ln_p)?, ..stretch }))
            })
            .collect();
        let order = |(offset, stretch): &&(Offset, SharedStretch)| {
            (stretch.sharing, std::cmp::Reverse(stretch.length), *offset, stretch.starts)
        };
        let (_, longest) = significant.iter().min_by_key(order)?;
        let alike = significant.iter().filter(|(_, stretch)| stretch.sharing == longest.sharing);
        let mut sequences: Vec<u32> = alike.clone().flat_map(|(offset, _)| offset.0).collect();
        sequences.sort_unstable();
        sequences.dedup();
        let mut involved: Vec<Origin> =
            sequences.iter().map(|&at| self.sequences[at as usize].origin.clone()).collect();
        involved.dedup_by(|a, b| a.stream.is_some() && a.stream == b.stream);
        Some(SharedStretch { stretches: alike.count(), involved, ..longest.clone() })
    }

    fn stretch(&self, Offset(pair, offset): Offset, run: Run) -> SharedStretch {
        let [earlier, later] = pair.map(|sequence| &self.sequences[sequence as usize]);
        let start = run.first + 1 - later.window.length as u64;
        let (origins, length) = ([earlier.origin.clone(), later.origin.clone()], run.last + 1 - start);
        let ln_chance = earlier.window.ln_chance.max(later.window.ln_chance);
        SharedStretch {
            starts: [start.saturating_add_signed(-offset), start],
            length,
            uncertainty: run.unseen,
            is_to_the_end: run.last + 1 + run.unseen >= later.numbers,
            sharing: Sharing::of(&origins, length),
            origins,
            ln_p: f64::from(run.apart) * ln_chance
                + f64::from(run.apart - 1) * ln_tries_after_a_match(later.window.length),
            stretches: 1,
            involved: Vec::new(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        analysis::Alpha,
        check::{
            budget::Budget,
            repeats::{Scan, chance_of_equal},
        },
        input::{Key, draws},
    };

    fn result(repeats: &Repeats) -> Stretches {
        repeats.test(Budget::whole(Alpha::default()).spend().among(1024.0))
    }

    fn keys(seed: u64, count: usize, values: f64) -> Vec<Key> {
        draws(seed, count).into_iter().map(|u| (u * values) as Key + 1).collect()
    }

    /// As if so many numbers had gone before, in batches that cut through windows.
    fn scanned(keys: &[Key], (doublings, count): (u32, u64)) -> Repeats {
        let mut repeats = Repeats { doublings, count, ..Repeats::default() };
        let mut scan = Scan::new([(Origin::default(), chance_of_equal(keys.iter().copied()))], &mut repeats);
        keys.chunks(997).for_each(|batch| scan.add(batch, &mut repeats));
        repeats
    }

    #[test]
    fn the_stated_length_is_found_wherever_it_lies_and_sound_numbers_share_nothing() {
        for (values, state) in
            [2.0, 6.0, 60_000.0].into_iter().flat_map(|v| [(0, 0), (4, 0), (3, 1 << 26)].map(|s| (v, s)))
        {
            let sound = keys(1, 20_000, values);
            let sure = result(&scanned(&sound, state)).shortest_sure.unwrap() as usize;
            assert!(result(&scanned(&sound, state)).longest.is_none() && sure < 1000);
            for shift in 0..70 {
                let (mut copied, from, to) = (sound.clone(), 950 + shift, 9900 + 3 * shift);
                copied.copy_within(from..from + sure, to);
                let found = result(&scanned(&copied, state)).longest.unwrap();
                assert_eq!(
                    found.starts[1] - found.starts[0],
                    (to - from) as u64,
                    "{values} {state:?} {shift}"
                );
                assert!(found.length + 2 * found.uncertainty >= sure as u64);
            }
        }
    }

    /// Two windows match, with a gap between them. The second could have matched anywhere in that gap.
    #[test]
    fn the_p_value_allows_for_the_gaps_in_a_stretch() {
        let mut all = keys(6, 20_000, 60_000.0);
        let length = scanned(&all, (0, 0)).sequences[0].window.length;
        [0, 50].into_iter().for_each(|at| all.copy_within(100 + at..100 + at + length, 9000 + at));
        let repeats = scanned(&all, (0, 0));
        let (&offset, &run) = repeats.runs.iter().find(|(_, run)| run.apart == 2).unwrap();
        let without_gaps = 2.0 * repeats.sequences[0].window.ln_chance;
        assert!(repeats.stretch(offset, run).ln_p > without_gaps + 50_f64.ln());
    }

    #[test]
    fn a_full_table_is_thinned_and_still_finds_the_first_numbers() {
        let mut all = keys(2, 4 * MOST_KEPT, 60_000.0);
        all.extend_from_within(5..500);
        let repeats = scanned(&all, (0, 0));
        assert!(repeats.doublings == 3 && repeats.kept.capacity() <= MOST_KEPT);
        assert!(result(&repeats).longest.is_some_and(|found| found.is_to_the_end && found.starts[0] < 13));
    }

    #[test]
    fn rare_events_and_long_runs_of_one_value_are_no_stretches() {
        let rare: Vec<Key> = draws(3, 300_000).into_iter().map(|u| 1 + Key::from(u < 0.01)).collect();
        let held: Vec<Key> = keys(4, 3000, 6.0)
            .into_iter()
            .zip(keys(5, 3000, 200.0))
            .flat_map(|(key, times)| vec![key; times.into()])
            .collect();
        assert!([rare, held].iter().all(|keys| result(&scanned(keys, (0, 0))).longest.is_none()));
    }
}
