//! Walk lengths beside the ideal law and the exact one, whatever made them.

use super::significance::{Significance, ideal};
use crate::{histogram::Histogram, theory::Theory};

/// One length's count against the ideal law P(n) = μ^(n−1) ν.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Deviation {
    /// The length n.
    pub length: usize,
    /// The walks of this length.
    pub count: u64,
    /// The count that an ideal generator gives on average.
    pub expected: f64,
    /// δP = count/expected − 1.
    pub delta_p: f64,
    /// The binomial standard error of δP for an ideal generator.
    pub delta_p_error: f64,
    /// δP over its error.
    pub z: f64,
    /// The share of the walks that got this far which stopped here, if any did get this far.
    pub nu_star: Option<f64>,
    /// δP by the exact law, where that is known.
    pub delta_p_exact: Option<f64>,
}

#[derive(Clone, Copy)]
pub(crate) struct Lengths<'a> {
    pub histogram: &'a Histogram,
    pub nu: f64,
    pub theory: &'a Theory,
}

impl Lengths<'_> {
    pub fn deviations(self) -> impl Iterator<Item = Deviation> {
        let (walks, nu) = (self.histogram.walks(), self.nu);
        self.histogram.counts().iter().zip(1..).scan(walks, move |got_this_far, (&count, length)| {
            let probability = ideal(nu, length);
            let expected = walks as f64 * probability;
            let (delta_p, delta_p_error) =
                (count as f64 / expected - 1.0, ((1.0 - probability) / expected).sqrt());
            let nu_star = (*got_this_far > 0).then(|| count as f64 / *got_this_far as f64);
            *got_this_far -= count;
            let delta_p_exact = self.theory.delta_p(length);
            Some(Deviation {
                length,
                count,
                expected,
                delta_p,
                delta_p_error,
                z: delta_p / delta_p_error,
                nu_star,
                delta_p_exact,
            })
        })
    }

    /// Those of the suspects, in their order.
    pub fn largest_deviations(self, significance: &Significance) -> Vec<Deviation> {
        let rank = |deviation: &Deviation| {
            significance.suspects.iter().position(|&(length, _)| length == deviation.length)
        };
        let mut largest: Vec<Deviation> =
            self.deviations().filter(|deviation| rank(deviation).is_some()).collect();
        largest.sort_by_key(rank);
        largest
    }
}
