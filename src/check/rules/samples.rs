//! The input and the result types that all searches for a rule have in common.

use rayon::prelude::*;

use super::sample::Sample;

/// Maximum number of a table's sequences on which the slower methods are tried: the table in row order, and five
/// columns.
const SEARCHED_IN_FULL: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::check) enum Effort {
    /// Takes up to a second.
    Full,
    /// Takes milliseconds, and finds only short lags and small states.
    Short,
}

/// The first numbers of each sequence that an input can be read as, the most natural sequence first.
pub(in crate::check) struct Samples {
    pub all: Vec<Sample>,
    pub effort: Effort,
    /// False if the samples are only stretches from the middle of the input.
    pub are_from_the_start: bool,
    /// The length that each sample had when it was last searched. It is empty at the first search.
    pub searched_lengths: Vec<usize>,
}

impl Samples {
    /// The samples with their indices. Samples that keep repeating themselves are left out, since they obey any
    /// number of rules.
    pub(super) fn varied(&self) -> impl ParallelIterator<Item = (usize, &Sample)> {
        let are_guesses_repetitive =
            self.all.iter().any(|sample| sample.is_guess) && self.all[0].is_repetitive();
        let is_varied = move |(_, sample): &(usize, &Sample)| {
            !(sample.is_guess && are_guesses_repetitive || sample.is_repetitive())
        };
        self.all.par_iter().enumerate().filter(is_varied)
    }

    /// Whether the sample at `index` has numbers that were not yet searched, among the first `enough` that a method
    /// reads.
    pub(super) fn has_new_numbers(&self, index: usize, enough: usize) -> bool {
        self.searched_lengths.get(index).copied().unwrap_or(0) < enough.min(self.all[index].len())
    }

    pub(super) fn is_searched_in_full(&self, index: usize) -> bool {
        self.effort == Effort::Full && index < SEARCHED_IN_FULL
    }
}

/// What a search found in one of the samples.
#[derive(Clone, Debug)]
pub(in crate::check) struct Hit<T> {
    /// The index of the sample.
    pub sample: usize,
    /// The logarithm of the p-value, corrected for everything that was tried.
    pub ln_p: f64,
    pub found: T,
}

impl<T> Hit<T> {
    pub fn map<U>(self, wrap: impl FnOnce(T) -> U) -> Hit<U> {
        Hit { sample: self.sample, ln_p: self.ln_p, found: wrap(self.found) }
    }
}
