//! How to test streams that are short, and that differ too much to be joined by their values.

use rayon::prelude::*;

use super::odd_stream::ln_p_values;
use crate::input::{FirstValues, Intent, Layout, Options, Value};

/// Maximum number of such streams that are tested alone. All of them are tested by their ranks.
const TESTED_ALONE: usize = 32;

fn is_constant(values: &[f64]) -> bool {
    values.windows(2).all(|pair| pair[0] == pair[1])
}

/// Whether the streams are counts, such as Poisson ones: integers that, taken together, do not claim to be uniform. A few counts
/// at a low rate look like a loaded coin or die, so the claim of a single stream cannot be trusted.
pub(super) fn are_counts(all: &FirstValues, layout: &Layout, options: &Options) -> bool {
    all.end_to_end().all(|value| !matches!(value, Value::Float(_)))
        && all.pooled_meaning(layout, options).is_some_and(|meaning| meaning.scale.intent != Intent::Uniform)
}

/// Whether more than half of these streams have a bell-shaped or decaying distribution. Any that seem to claim uniformity are
/// then taken to be of the same kind.
pub(super) fn are_mostly_shaped(
    all: &FirstValues,
    streams: &[usize],
    layout: &Layout,
    options: &Options,
) -> bool {
    let is_shaped = |&&stream: &&usize| {
        all.own_meaning(stream, layout, options)
            .is_some_and(|meaning| meaning.scale.intent == Intent::OtherLaw)
    };
    2 * streams.par_iter().filter(is_shaped).count() > streams.len()
}

/// The streams that are most likely to be faulty: constant ones first, and then those that differ most from the rest. Counts may
/// well be constant, so those are left out.
pub(super) fn most_suspect(values: &[Vec<f64>], streams: &[usize], are_counts: bool) -> Vec<usize> {
    let mut ranked: Vec<(bool, f64, usize)> = ln_p_values(values, streams)
        .into_iter()
        .map(|(ln_p, stream)| (!is_constant(&values[stream]), ln_p, stream))
        .collect();
    ranked.retain(|&(varies, ..)| varies || !are_counts);
    ranked.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    ranked.into_iter().take(TESTED_ALONE).map(|(.., stream)| stream).collect()
}
