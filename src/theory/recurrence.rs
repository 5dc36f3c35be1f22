//! The linear recurrence whose law is computed, and the word length at which its numbers count as real numbers.

use crate::generator::Operation;

/// With this many words in the stopping range, a word's last place changes δP by less than 10⁻⁴.
pub(super) const LONG_WORD: f64 = 16_384.0;

/// The one linear relation that an experiment's numbers obey.
#[derive(Clone, Debug)]
pub(super) struct Recurrence {
    pub operation: Operation,
    pub lags: Vec<usize>,
    pub modulus: u64,
}
