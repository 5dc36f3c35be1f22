//! Which numbers a piece of evidence is about.

use super::reading::Reading;
use crate::{
    engine::FailedKernel,
    generator::Generator,
    input::{Likeness, StreamName},
};

/// One of several streams, or a sequence that is made of them all.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Subject {
    Stream(StreamName),
    /// The first number of each stream, then the second of each, and so on.
    Across,
    /// The streams, one after the other.
    EndToEnd,
}

/// The reading of an input in which a flaw or a rule was found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ShownBy {
    pub reading: Reading,
    /// Whether it was found in the lowest bits of the numbers, and not in the leading bits.
    pub is_low_bits: bool,
}

/// Facts about the streams as a whole.
#[derive(Clone, Debug)]
pub(crate) struct StreamSummary {
    pub count: usize,
    /// The length of the longest stream, counting only the values that were kept for the comparisons.
    pub longest: usize,
    pub likeness: Likeness,
    /// Whether even the shortest stream had enough numbers for the test for ties.
    pub are_ties_sought: bool,
    pub drawn: Option<Drawn>,
}

impl StreamSummary {
    /// Whether the streams were joined by their values, and not by their ranks.
    pub fn are_pooled(&self) -> bool {
        matches!(self.likeness, Likeness::Alike | Likeness::PlacesOfShuffles)
    }
}

/// The generator in WGSL whose threads are the streams, and the engine that ran it.
#[derive(Clone, Debug)]
pub(crate) struct Drawn {
    pub generator: Generator,
    pub seed: u64,
    pub engine: &'static str,
    pub device: String,
    pub failed_kernels: Vec<FailedKernel>,
}
