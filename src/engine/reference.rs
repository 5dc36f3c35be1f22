//! The paper's algorithm, as written. Every other engine is held to this one.

use std::ops::Range;

use super::queue::Queue;
use crate::{Algorithm, Histogram, Result};

/// Walks these streams, or gives `None` if the run is stopped first.
pub(super) fn walk(queue: &Queue<'_>, streams: Range<u64>) -> Result<Option<Histogram>> {
    let experiment = queue.experiment;
    let mu = experiment.threshold();
    let nu = experiment.generator().range() - mu;
    let steps_on = |r: u64| match experiment.algorithm() {
        Algorithm::P => r < mu,
        Algorithm::N => r >= nu,
    };

    let mut histogram = Histogram::new(experiment.max_length());
    for stream in streams {
        let mut sequence = experiment.sequence(stream);
        for _ in 0..experiment.walks_in(stream..stream + 1) {
            let mut length = 1;
            while steps_on(sequence.draw().into()) {
                length += 1;
                if length > experiment.longest_walk() {
                    return Err(experiment.stalled());
                }
            }
            histogram.record(length, 1);
            if queue.is_stopped() {
                return Ok(None);
            }
        }
    }
    Ok(Some(histogram))
}
