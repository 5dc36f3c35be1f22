//! Chooses which of a sequence's many walk-length histograms a finding shows.

use super::statistics::Tested;
use crate::{
    analysis::Prediction,
    experiment::{Algorithm, Experiment},
    generator::Generator,
    histogram::Histogram,
    tally::many,
    theory::Theory,
};

/// The stop probabilities that give a useful histogram. Outside this range, a histogram has no walks or only
/// walks of one step.
const USABLE: std::ops::Range<f64> = 2e-6..0.999_999;
/// If at least this number of walks of one length is expected, a count of half as many is detected. This approximates
/// `significance::reach` at the default α.
const DETECTABLE_COUNT: f64 = 100.0;
/// A stop probability within this relative distance of its nominal power of two is rounded to that power,
/// because the exact law of a shift register needs a probability with few binary digits.
const ROUNDING: f64 = 1e-4;

#[derive(Clone, Debug)]
pub(crate) struct ShownWalks {
    pub algorithm: Algorithm,
    pub nu: f64,
    pub histogram: Histogram,
    /// An experiment with the same settings as these walks, if the numbers are the leading bits of a known generator.
    law: Option<Experiment>,
}

impl ShownWalks {
    /// Chooses the tally to show. If `deviate` is set, the walks deviate significantly, and the tally with the
    /// smallest p-value is chosen. Otherwise it is the tally closest to the settings in `prediction`, which detect a
    /// known rule soonest. Without a prediction, it is the tally that can detect a deviation at the longest walk
    /// length.
    pub(super) fn new(
        tested: &Tested,
        deviate: bool,
        prediction: Option<Prediction>,
        generator: Option<Generator>,
    ) -> Self {
        let usable = || {
            (0..tested.histograms.len())
                .filter(|&index| USABLE.contains(&tested.nu(index)) && tested.walks[index] > 0)
        };
        let nearest = |predicted: Prediction| {
            let distance = |index: &usize| (tested.nu(*index) / (1.0 - predicted.mu)).ln().abs();
            let candidates = usable().filter(|&index| many::decision(index).0 == predicted.algorithm);
            candidates.min_by(|a, b| distance(a).total_cmp(&distance(b)))
        };
        let reach = |index: &usize| {
            (tested.count as f64 * tested.nu(*index).powi(2) / DETECTABLE_COUNT).ln() / tested.nu(*index)
        };
        let least_likely = tested.lengths.as_ref().filter(|_| deviate).map(|lengths| lengths.1);
        let furthest = || usable().max_by(|a, b| reach(a).total_cmp(&reach(b)));
        let index = least_likely.or_else(|| prediction.and_then(nearest)).or_else(furthest).unwrap_or(0);

        let ((algorithm, bits), histogram) = (many::decision(index), tested.histograms[index].clone());
        let (nominal, nu) = (0.5_f64.powi(bits as i32), tested.nu(index));
        let nu = if !USABLE.contains(&nu) || (nu / nominal - 1.0).abs() < ROUNDING { nominal } else { nu };
        let law = generator.and_then(|generator| {
            let builder = Experiment::builder(generator).algorithm(algorithm).mu(1.0 - nu);
            builder.max_length(histogram.counts().len()).walks(histogram.walks().max(1)).build().ok()
        });
        Self { algorithm, nu: law.as_ref().map_or(nu, Experiment::nu), histogram, law }
    }

    /// The theoretical prediction for these walks. Empty if no exact law is known.
    pub fn theory(&self) -> Theory {
        self.law.as_ref().map(Theory::quick).unwrap_or_default()
    }
}
