//! The first values of every stream, which are used to compare the streams.

use std::collections::HashSet;

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::input::{
    Layout, Meaning, Notices, Options, Value,
    claim::meaning_of,
    series::{are_without_repeats, can_be_pooled, sorted},
};

/// Maximum number of values examined when testing for `Likeness::PlacesOfShuffles`, and for the pooled claim.
const MOST_COMPARED: usize = 1 << 21;
/// Minimum number of rows for concluding that they are permutations of the same values. Fewer rows could
/// contain the same values by chance.
const FEWEST_SHUFFLES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Likeness {
    /// The streams may be samples of one distribution.
    Alike,
    Unlike,
    /// Each stream is drawn without replacement, like a shuffled deck.
    Shuffles,
    /// The streams' first numbers together form one shuffle, their second numbers form another, and so on.
    PlacesOfShuffles,
}

/// Whether the rows are drawn without replacement from one collection of values. Either each row is a
/// permutation of the whole collection, or the rows are different selections from it, and no row contains a
/// value twice. Rows that are all identical are copies, not shuffles.
fn are_shuffles(rows: &[Vec<f64>]) -> bool {
    let distinct_rows = |rows: &[Vec<f64>]| {
        rows.iter()
            .map(|row| row.iter().map(|value| value.to_bits()).collect::<Vec<u64>>())
            .collect::<HashSet<_>>()
            .len()
    };
    let Some(stock) = rows.first().map(|first| sorted(first.clone())) else { return false };
    if rows.len() >= FEWEST_SHUFFLES && rows.iter().all(|row| sorted(row.clone()) == stock) {
        return distinct_rows(rows) > 1;
    }
    // A generator that outputs its whole state also never repeats a value within a stream. Unlike shuffles,
    // however, its streams seldom have values in common.
    let do_values_recur = || {
        let cells = sorted(rows.concat());
        2 * cells.chunk_by(|a, b| a == b).count() <= cells.len()
    };
    are_without_repeats(rows) && do_values_recur() && 2 * distinct_rows(rows) > rows.len()
}

#[derive(Default)]
pub(crate) struct FirstValues(pub Vec<Vec<Value>>);

impl FirstValues {
    /// The values of each stream, without its holes.
    pub fn floats(&self) -> Vec<Vec<f64>> {
        self.0.iter().map(|values| values.iter().filter_map(|value| value.float()).collect()).collect()
    }

    /// How the streams are related by their distributions. Only streams that `may_be_shuffles` are checked for that.
    pub fn likeness(&self, may_be_shuffles: bool, options: &Options) -> Likeness {
        let streams = self.floats();
        let draws = || {
            let longest = self.0.iter().map(Vec::len).max().unwrap_or(0);
            let draw = |index: usize| self.0.iter().filter_map(|values| values.get(index)?.float()).collect();
            (0..longest.min(MOST_COMPARED / self.0.len().max(1))).map(draw).collect::<Vec<Vec<f64>>>()
        };
        if streams.iter().all(Vec::is_empty) {
            Likeness::Unlike
        } else if may_be_shuffles && are_shuffles(&streams) {
            Likeness::Shuffles
        } else if may_be_shuffles && are_shuffles(&draws()) {
            Likeness::PlacesOfShuffles
        } else if can_be_pooled(&streams.iter().map(Vec::as_slice).collect::<Vec<_>>(), options.ranks) {
            Likeness::Alike
        } else {
            Likeness::Unlike
        }
    }

    /// Whether some value occurs twice in this stream.
    pub fn has_repeats(&self, stream: usize) -> bool {
        sorted(self.0[stream].iter().filter_map(|value| value.float()).collect())
            .windows(2)
            .any(|pair| pair[0] == pair[1])
    }

    pub fn end_to_end(&self) -> impl Iterator<Item = Value> {
        self.0.iter().flatten().copied()
    }

    /// The first value of each stream, then the second of each, and so on.
    pub fn across(&self) -> impl Iterator<Item = Value> {
        let mut going: Vec<_> = self.0.iter().map(|head| head.iter().copied()).collect();
        let row = move || {
            going.retain(|head| head.len() > 0);
            Some(going.iter_mut().filter_map(Iterator::next).collect::<Vec<Value>>())
                .filter(|row| !row.is_empty())
        };
        std::iter::from_fn(row).flatten()
    }

    /// Replaces each stream's values by random 32-bit words that have the same ranks, with ties broken at
    /// random. If the values are independent, then the words are uniform and independent, whatever each
    /// stream's distribution is. A hole is replaced by a random word.
    pub fn as_uniform_words(&self) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let even = |head: &Vec<Value>| {
            let mut evened: Vec<Value> = head.iter().map(|_| Value::Whole(rng.next_u32().into())).collect();
            let present =
                head.iter().enumerate().filter_map(|(at, value)| Some((value.float()?, rng.next_u64(), at)));
            let mut by_size: Vec<(f64, u64, usize)> = present.collect();
            by_size.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            let mut words: Vec<u32> = by_size.iter().map(|_| rng.next_u32()).collect();
            words.sort_unstable();

            by_size.iter().zip(words).for_each(|(&(.., at), word)| evened[at] = Value::Whole(word.into()));
            evened
        };
        Self(self.0.iter().map(even).collect())
    }

    /// The meaning inferred from the values of one stream alone, ignoring the other streams.
    pub fn own_meaning(&self, stream: usize, layout: &Layout, options: &Options) -> Option<Meaning> {
        meaning_of(self.0[stream].clone(), layout, options, &mut Notices::default()).ok()
    }

    /// What the values of all streams claim to be together. If they are many, an even selection decides.
    pub fn pooled_meaning(&self, layout: &Layout, options: &Options) -> Option<Meaning> {
        let step = self.0.iter().map(Vec::len).sum::<usize>() / MOST_COMPARED + 1;
        meaning_of(self.end_to_end().step_by(step).collect(), layout, options, &mut Notices::default()).ok()
    }
}
