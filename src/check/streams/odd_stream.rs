//! A stream whose range or distribution differs from that of the others, although all claim to be uniform.

use rayon::prelude::*;

use super::set::StreamSet;
use crate::{
    analysis::tails::ln_binomial,
    check::budget::Level,
    input::{Intent, StreamName},
};

/// Each stream is compared with all streams together at its two ends, and at the bounds between this number of equal shares.
const QUANTILES: usize = 8;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct OddStream {
    pub name: StreamName,
    /// The least and the greatest value in this stream, and in the others.
    pub own_ends: [f64; 2],
    pub other_ends: [f64; 2],
}

/// The streams that claim to be uniform and hold the same type of value, integers or floats, if they are more than half of all.
/// In a more varied set, the streams are evidently meant to differ.
fn majority(set: &StreamSet<'_>) -> Option<Vec<usize>> {
    let holds_floats = |stream: usize| {
        let scale = set.meaning(stream)?.scale;
        (scale.intent == Intent::Uniform).then_some(scale.grain.is_some())
    };
    let types: Vec<Option<bool>> = (0..set.names.len()).into_par_iter().map(holds_floats).collect();
    let of_type =
        |are_floats: bool| (0..types.len()).filter(|&stream| types[stream] == Some(are_floats)).collect();
    [true, false].map(of_type).into_iter().find(|streams: &Vec<usize>| 2 * streams.len() > types.len())
}

fn ends(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values
        .fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], value| [least.min(value), most.max(value)])
}

/// The logarithm of the least p-value for the hypothesis that these values are a random selection from the sorted `pooled` ones.
fn ln_p_of(values: &[f64], pooled: &[f64]) -> f64 {
    let (count, [least, most]) = (values.len() as f64, ends(values.iter().copied()));
    let share = |holds: &dyn Fn(f64) -> bool| {
        pooled.partition_point(|&value| holds(value)) as f64 / pooled.len() as f64
    };
    // All n values lie within a share s of the pooled ones with a probability of at most sⁿ.
    let at_ends =
        [1.0 - share(&|value| value < least), share(&|value| value <= most)].map(|share| count * share.ln());
    let at_quantiles = (1..QUANTILES).map(|quantile| {
        let bound = pooled[pooled.len() * quantile / QUANTILES];
        let below = values.iter().filter(|&&value| value <= bound).count();
        ln_binomial(below as u64, values.len() as u64, share(&|value| value <= bound))
    });
    at_quantiles.chain(at_ends).fold(0.0, f64::min)
}

/// Returns the stream that differs most, if it differs significantly.
pub(in crate::check) fn test(set: &StreamSet<'_>, level: Level) -> Option<OddStream> {
    let (mut streams, values) = (majority(set)?, set.first_values.floats());
    streams.retain(|&stream| !values[stream].is_empty());
    let mut pooled: Vec<f64> = streams.iter().flat_map(|&stream| values[stream].iter().copied()).collect();
    pooled.par_sort_unstable_by(f64::total_cmp);
    let ln_ps = streams.par_iter().map(|&stream| (ln_p_of(&values[stream], &pooled), stream));
    let (ln_p, odd) = ln_ps.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
    level.among((streams.len() * (QUANTILES + 1)) as f64).significant(ln_p)?;
    let others =
        streams.iter().filter(|&&stream| stream != odd).flat_map(|&stream| values[stream].iter().copied());
    Some(OddStream {
        name: set.names[odd].clone(),
        own_ends: ends(values[odd].iter().copied()),
        other_ends: ends(others),
    })
}
