//! What the comparisons among streams are given.

use crate::input::{FirstValues, Kinship, Layout, Meaning, Options, Scale, StreamName};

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
    /// The first numbers of one stream, with `None` for a hole, and their scale.
    pub fn numbers(&self, stream: usize) -> Option<(Vec<Option<u64>>, Scale)> {
        self.first_values.numbers(stream, self.common_meaning, self.layout, self.options)
    }
}
