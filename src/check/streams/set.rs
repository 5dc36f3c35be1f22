//! What the comparisons among streams are given.

use std::borrow::Cow;

use crate::input::{FirstValues, Kinship, Layout, Meaning, Options, StreamName};

pub(in crate::check) struct StreamSet<'a> {
    pub kinship: Kinship,
    pub names: &'a [StreamName],
    pub first_values: &'a FirstValues,
    /// The layout of one column, as the first stream has it.
    pub layout: &'a Layout,
    pub options: &'a Options,
    /// The meaning of the values, if all streams have the same distribution.
    pub common_meaning: Option<&'a Meaning>,
    /// The number of states or seeds of the generator, if it is known to be linear or may well be. Otherwise it is infinite.
    pub linear_states: f64,
    /// Whether the streams are known to be biased already.
    pub is_biased: bool,
    /// All the numbers of each thread, if they are the floats of a generator in WGSL, as integers of 24 bits.
    pub drawn_floats: Option<&'a [Vec<u32>]>,
}

impl StreamSet<'_> {
    /// The meaning that all streams have in common, or else this stream's own.
    pub fn meaning(&self, stream: usize) -> Option<Cow<'_, Meaning>> {
        let own = || self.first_values.own_meaning(stream, self.layout, self.options).map(Cow::Owned);
        self.common_meaning.map(Cow::Borrowed).or_else(own)
    }
}
