//! Detects a stream whose range or distribution differs from that of the others, although all are meant to be
//! uniform.

use std::sync::LazyLock;

use rayon::prelude::*;

use super::set::StreamSet;
use crate::{
    analysis::tails::ln_binomial,
    check::budget::Level,
    input::{Intent, StreamName},
};

/// Each stream is compared with the pooled values of all streams at its minimum, at its maximum, and at the quantiles
/// k/`QUANTILES`.
const QUANTILES: usize = 8;

/// Shorter streams are compared only at their ends, because their quantiles cannot be significant.
const FEWEST_FOR_QUANTILES: usize = 16;
/// In a shorter stream, a bell curve is hard to tell from a uniform distribution. The claim of all streams together is used for it.
const FEWEST_FOR_A_CLAIM: usize = 100;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct OddStream {
    pub name: StreamName,
    pub own: Spread,
    pub others: Spread,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Spread {
    pub least: f64,
    pub mean: f64,
    pub most: f64,
}

impl Spread {
    fn of(values: impl Iterator<Item = f64> + Clone) -> Self {
        Self {
            least: values.clone().fold(f64::INFINITY, f64::min),
            most: values.clone().fold(f64::NEG_INFINITY, f64::max),
            mean: values.clone().sum::<f64>() / values.count() as f64,
        }
    }
}

/// The indices of the streams that are meant to be uniform and have the same type of value (integers or floats).
/// `None` unless they are more than half of all streams: in a more varied set, the streams are evidently meant to
/// differ.
fn majority(set: &StreamSet<'_>) -> Option<Vec<usize>> {
    let pooled_scale =
        LazyLock::new(|| Some(set.first_values.pooled_meaning(set.layout, set.options)?.scale));
    let holds_floats = |stream: usize| {
        let is_very_short = set.first_values.0[stream].len() < FEWEST_FOR_A_CLAIM;
        let scale = if is_very_short { (*pooled_scale)? } else { set.meaning(stream)?.scale };
        (scale.intent == Intent::Uniform).then_some(scale.grain.is_some())
    };
    let types: Vec<Option<bool>> = (0..set.names.len()).into_par_iter().map(holds_floats).collect();
    let of_type =
        |are_floats: bool| (0..types.len()).filter(|&stream| types[stream] == Some(are_floats)).collect();
    [true, false].map(of_type).into_iter().find(|streams: &Vec<usize>| 2 * streams.len() > types.len())
}

/// For each of these streams that has values, the logarithm of the least p-value for the hypothesis that they are a random
/// selection from the values of all these streams.
pub(super) fn ln_p_values(values: &[Vec<f64>], streams: &[usize]) -> Vec<(f64, usize)> {
    let mut pooled: Vec<f64> = streams.iter().flat_map(|&stream| values[stream].iter().copied()).collect();
    pooled.par_sort_unstable_by(f64::total_cmp);
    let share = |is_below: &dyn Fn(f64) -> bool| {
        pooled.partition_point(|&value| is_below(value)) as f64 / pooled.len() as f64
    };
    let bounds = (1..QUANTILES).filter_map(|quantile| pooled.get(pooled.len() * quantile / QUANTILES));
    let quantiles: Vec<(f64, f64)> = bounds.map(|&bound| (bound, share(&|value| value <= bound))).collect();
    let ln_p = |values: &[f64]| {
        let Spread { least, most, .. } = Spread::of(values.iter().copied());
        // All n values lie within a share s of the pooled ones with a probability of at most sⁿ.
        let at_ends = [1.0 - share(&|value| value < least), share(&|value| value <= most)]
            .map(|share| values.len() as f64 * share.ln());
        let at_quantiles =
            quantiles.iter().filter(|_| values.len() >= FEWEST_FOR_QUANTILES).map(|&(bound, share)| {
                ln_binomial(
                    values.iter().filter(|&&value| value <= bound).count() as u64,
                    values.len() as u64,
                    share,
                )
            });
        at_quantiles.chain(at_ends).fold(0.0, f64::min)
    };
    streams
        .par_iter()
        .filter(|&&stream| !values[stream].is_empty())
        .map(|&stream| (ln_p(&values[stream]), stream))
        .collect()
}

/// Returns the stream that differs most, if it differs significantly.
pub(in crate::check) fn test(set: &StreamSet<'_>, level: Level) -> Option<OddStream> {
    let (streams, values) = (majority(set)?, set.first_values.floats());
    let (ln_p, odd) = ln_p_values(&values, &streams).into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    level.among((streams.len() * (QUANTILES + 1)) as f64).significant(ln_p)?;
    let others =
        streams.iter().filter(|&&stream| stream != odd).flat_map(|&stream| values[stream].iter().copied());
    Some(OddStream {
        name: set.names[odd].clone(),
        own: Spread::of(values[odd].iter().copied()),
        others: Spread::of(others),
    })
}
