//! The input to the tests that compare streams.

use std::borrow::Cow;

use crate::input::{FirstValues, Layout, Likeness, Meaning, Options, StreamName};

pub(in crate::check) struct StreamSet<'a> {
    pub likeness: Likeness,
    pub names: &'a [StreamName],
    pub first_values: &'a FirstValues,
    /// The layout of one column, taken from the first stream.
    pub layout: &'a Layout,
    pub options: &'a Options,
    /// The meaning of the values, if all streams have the same distribution.
    pub common_meaning: Option<&'a Meaning>,
    /// The number S of states or seeds of a generator that is, or may be, linear. Any streams of such a generator
    /// obey about one in S of all possible relations, which the test for ties allows for. Infinite if there is no
    /// reason to suspect a linear generator.
    pub linear_states: f64,
    /// Whether the streams are known to be biased already.
    pub is_biased: bool,
    /// If the streams are threads of a WGSL generator that returns floats: all the outputs of each thread, as 24-bit
    /// integers.
    pub drawn_floats: Option<&'a [Vec<u32>]>,
}

impl StreamSet<'_> {
    /// The meaning that all streams have in common, or else this stream's own.
    pub fn meaning(&self, stream: usize) -> Option<Cow<'_, Meaning>> {
        let own = || self.first_values.own_meaning(stream, self.layout, self.options).map(Cow::Owned);
        self.common_meaning.map(Cow::Borrowed).or_else(own)
    }
}
