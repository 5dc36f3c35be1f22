//! Which of a sequence's many histograms a finding shows.

use super::statistics::Tested;
use crate::{
    analysis::Prediction,
    experiment::{Algorithm, Experiment},
    generator::Generator,
    histogram::Histogram,
    tally::many,
    theory::Theory,
};

/// Outside these shares of stops, a histogram has no walks or only walks of one step.
const USABLE: std::ops::Range<f64> = 2e-6..0.999_999;
/// A halved count shows where so many walks are expected: `significance::reach` at the default α.
const DETECTABLE_COUNT: f64 = 100.0;
/// A share of stops within this of a power of two is taken as that. The law of a shift register needs a short fraction.
const ROUNDING: f64 = 1e-4;

#[derive(Clone, Debug)]
pub(crate) struct ShownWalks {
    pub algorithm: Algorithm,
    pub nu: f64,
    pub histogram: Histogram,
    /// The same walks on the generator whose leading bits the numbers are, if that is known.
    law: Option<Experiment>,
}

impl ShownWalks {
    /// The tally with the least likely lengths if they `deviate`; else the one nearest to where a known rule
    /// shows soonest; else the one that sees furthest.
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

    /// Empty where no law is known.
    pub fn theory(&self) -> Theory {
        self.law.as_ref().map(Theory::quick).unwrap_or_default()
    }
}
