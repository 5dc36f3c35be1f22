//! What one call of a [`Check`](crate::Check) hands to the code that collects its evidence.

use rayon::ThreadPool;

use super::{budget::Budget, evidence::Evidence};
use crate::input::Options;

pub(super) struct Session<'a> {
    pub options: &'a Options,
    pub budget: Budget,
    pub pool: &'a ThreadPool,
    /// Called with the evidence so far, each time the count of numbers doubles.
    pub watch: &'a mut dyn FnMut(&Evidence),
}
