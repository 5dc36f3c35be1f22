//! Looks up each window among the earlier windows, and joins the matches into stretches.

use std::collections::HashMap;

use super::{
    stretch::{Origin, SharedStretch, Sharing},
    table::{FingerprintTable, Position},
    window::Window,
};
use crate::check::budget::Level;

/// Maximum number of stored fingerprints: the capacity of a hash table with 2²⁰ slots, which takes 26 MB.
const MAX_STORED: usize = 7 << 17;
/// Every window is looked up until the input has 2^`FULL_LOOKUP_LOG2` numbers. After that the rate halves
/// each time the input doubles, down to one window in 2^`MAX_THINNING_LOG2`. A look-up costs several times as
/// much as walking a number, so this keeps long streams fast.
const FULL_LOOKUP_LOG2: u32 = 24;
const MAX_THINNING_LOG2: u32 = 6;
/// Two matches at one offset belong to the same stretch if they are at most `GAP_FACTOR` × (cycle + window
/// length) positions apart. The factor allows for matches that are lost to holes.
const GAP_FACTOR: u64 = 16;
/// Maximum number of candidate stretches tracked at once. Each takes 64 bytes.
const MOST_RUNS: usize = 1 << 16;

/// The result of the search.
#[derive(Clone, Debug)]
pub(in crate::check) struct Stretches {
    pub longest: Option<SharedStretch>,
    /// Any repeated stretch of at least this length that has no hole is certain to be found. `None` if some
    /// numbers could not be searched.
    pub shortest_sure: Option<u64>,
}

struct Sequence {
    origin: Origin,
    window: Window,
    numbers: u64,
}

/// The indices of the earlier and the later sequence, followed by the shift between the two copies: a number's
/// position in the later sequence minus its position in the earlier one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Offset([u32; 2], i64);

/// A candidate stretch: a run of matches at one offset. Positions are those in the later sequence.
#[derive(Clone, Copy)]
struct Run {
    first: u64,
    last: u64,
    /// The number of matching windows that do not overlap. `last_disjoint` is where the last of them ends.
    disjoint: u32,
    last_disjoint: u64,
    /// The stretch may extend by up to this count of numbers at each end, since not every window is compared.
    unseen: u64,
}

#[derive(Default)]
pub(in crate::check) struct Repeats {
    table: FingerprintTable,
    /// A window is stored at one position in every 2^`doublings`.
    doublings: u32,
    /// The count of numbers so far, over all sequences.
    count: u64,
    sequences: Vec<Sequence>,
    window_lengths: Vec<usize>,
    /// Whether a sequence was too nearly constant to be searched.
    has_left_out: bool,
    runs: HashMap<Offset, Run>,
    ended: Vec<(Offset, Run)>,
}

/// The logarithm of an upper bound on the number of look-ups that could give a stretch its next
/// non-overlapping match. Those look-ups lie within one window plus one gap of
/// `GAP_FACTOR` × (cycle + length) positions, and each offset is looked up once per cycle.
fn ln_tries_after_a_match(window_length: usize) -> f64 {
    ((GAP_FACTOR + 1) as f64 * (window_length + 1) as f64).ln()
}

impl Repeats {
    /// Registers a sequence in which two keys are equal with probability `chance_of_equal`. Returns its index
    /// and the length of its windows, or `None` if it is too nearly constant to be searched.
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
        // Bonferroni correction: the j-th number gets 1/j² of the significance level, and divides that among the j
        // positions at which it may have occurred before. The divisor j³ is at most (`count` + 1)³.
        let level = level.among((self.count as f64 + 1.0).powi(3));
        Stretches { longest: self.longest(level), shortest_sure: self.shortest_sure(level) }
    }

    fn spacing(&self) -> u64 {
        1 << self.doublings
    }

    /// The period of the look-up pattern. The first `spacing` positions of each cycle are looked up, so at
    /// any offset one of them lines up with a stored position.
    fn cycle(&self) -> u64 {
        self.spacing()
            << (self.count.saturating_sub(1) >> FULL_LOOKUP_LOG2)
                .checked_ilog2()
                .map_or(0, |log| log + 1)
                .min(MAX_THINNING_LOG2)
    }

    /// The first position at or after `place` whose window is looked up or stored.
    #[inline]
    pub(super) fn next_wanted(&self, place: u64) -> u64 {
        if place & (self.cycle() - 1) < self.spacing() { place } else { place | (self.spacing() - 1) }
    }

    #[inline]
    pub(super) fn visit_window(&mut self, fingerprint: u64, position: Position) {
        let earlier = match position.place & (self.spacing() - 1) == self.spacing() - 1 {
            true => self.table.insert(fingerprint, position),
            false => self.table.get(fingerprint),
        };
        earlier.into_iter().for_each(|earlier| self.matched(earlier, position));
        while self.table.len() >= MAX_STORED {
            self.doublings += 1;
            self.table.retain(|position| position.place.trailing_ones() >= self.doublings);
        }
    }

    fn matched(&mut self, earlier: Position, later: Position) {
        let length = self.sequences[later.sequence as usize].window.length as u64;
        let offset = Offset([earlier.sequence, later.sequence], later.place as i64 - earlier.place as i64);
        let (place, cycle) = (later.place, self.cycle());
        // A window that overlaps its own match only indicates a short cycle, or a run of one value.
        if earlier.sequence == later.sequence && offset.1.unsigned_abs() < length {
            return;
        } else if self.runs.len() >= MOST_RUNS && !self.runs.contains_key(&offset) {
            let longer = self.runs.drain().filter(|(_, run)| run.disjoint > 1);
            self.ended.extend(longer.collect::<Vec<_>>());
            self.ended.sort_by_key(|(offset, run)| (std::cmp::Reverse(run.last - run.first), *offset));
            self.ended.truncate(MOST_RUNS);
        }
        let new = Run { first: place, last: place, disjoint: 1, last_disjoint: place, unseen: cycle - 1 };
        let run = self.runs.entry(offset).or_insert(new);
        if place - run.last > GAP_FACTOR * (cycle + length) {
            let old = std::mem::replace(run, new);
            self.ended.extend((old.disjoint > 1 && self.ended.len() < MOST_RUNS).then_some((offset, old)));
        } else if place >= run.last_disjoint + length {
            (run.disjoint, run.last_disjoint) = (run.disjoint.saturating_add(1), place);
        }
        (run.last, run.unseen) = (place, cycle - 1);
    }

    fn shortest_sure(&self, level: Level) -> Option<u64> {
        let of_window = |Window { length, ln_chance }: Window| {
            let ln_tries = ln_tries_after_a_match(length);
            let needed = ((level.ln_threshold() + ln_tries) / (ln_chance + ln_tries)).floor() as u64 + 1;
            // If only some positions are looked up, a change in the cycle length can lose one match.
            let steps = needed.max(2) - u64::from(self.cycle() == self.spacing());
            steps * (length as u64).next_multiple_of(self.cycle()) + self.cycle() + length as u64 - 1
        };
        self.sequences.iter().map(|sequence| of_window(sequence.window)).max().filter(|_| !self.has_left_out)
    }

    /// The longest significant stretch, among those with the most serious kind of `Sharing`.
    fn longest(&self, level: Level) -> Option<SharedStretch> {
        let all = self.runs.iter().map(|(offset, run)| (*offset, *run)).chain(self.ended.iter().copied());
        let significant: Vec<(Offset, SharedStretch)> = all
            .filter(|(_, run)| run.disjoint > 1)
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
            ln_p: f64::from(run.disjoint) * ln_chance
                + f64::from(run.disjoint - 1) * ln_tries_after_a_match(later.window.length),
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

    /// Scans `keys` as if `count` numbers had been scanned before, in batches whose boundaries cut through
    /// windows.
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
        let (&offset, &run) = repeats.runs.iter().find(|(_, run)| run.disjoint == 2).unwrap();
        let without_gaps = 2.0 * repeats.sequences[0].window.ln_chance;
        assert!(repeats.stretch(offset, run).ln_p > without_gaps + 50_f64.ln());
    }

    #[test]
    fn a_full_table_is_thinned_and_still_finds_the_first_numbers() {
        let mut all = keys(2, 4 * MAX_STORED, 60_000.0);
        all.extend_from_within(5..500);
        let repeats = scanned(&all, (0, 0));
        assert!(repeats.doublings == 3 && repeats.table.capacity() <= MAX_STORED);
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
