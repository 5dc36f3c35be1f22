//! A lagged rule that a search suggests.

use crate::{
    check::rules::linear_form::Fit,
    generator::{Keep, Operation},
};

/// A generator's rule, with the evidence for it.
#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub operation: Operation,
    pub lags: Vec<usize>,
    pub stride: usize,
    pub keep: Keep,
    pub fit: Fit,
}

impl Candidate {
    pub fn new(operation: Operation, lags: Vec<usize>, stride: usize, fit: Fit) -> Self {
        Self { operation, lags, stride, keep: Keep::ALL, fit }
    }
}

/// Collects the `CAPACITY` entries with the highest scores. Among equal scores, the earliest entry comes
/// first.
pub(super) struct Best<T> {
    entries: Vec<(u32, T)>,
}

impl<T> Best<T> {
    /// Large enough to include a true rule even if some false ones score higher by chance, and small enough
    /// that confirming the entries costs less than scoring did.
    const CAPACITY: usize = 12;

    pub fn new() -> Self {
        Self { entries: Vec::new() }
    }

    #[inline]
    pub fn offer(&mut self, score: u32, entry: impl FnOnce() -> T) {
        if self.entries.get(Self::CAPACITY - 1).is_none_or(|least| score > least.0) {
            self.entries.insert(self.entries.partition_point(|other| other.0 >= score), (score, entry()));
            self.entries.truncate(Self::CAPACITY);
        }
    }

    pub fn into_entries(self) -> impl Iterator<Item = T> {
        self.entries.into_iter().map(|(_, entry)| entry)
    }
}
