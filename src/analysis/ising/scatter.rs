//! The mean and the variance of the level, with their errors from the scatter among groups of clusters.

use statrs::function::beta::{beta_reg, ln_beta};

use crate::experiment::Moments;

/// Each pair is for the mean and for the variance.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scatter {
    pub values: [f64; 2],
    /// `None` for fewer than two groups.
    pub errors: Option<[f64; 2]>,
    /// How many equal groups would fix the errors as well as these do.
    pub groups: f64,
}

impl Scatter {
    /// The values come from the pooled sums. The groups must be independent, but the clusters within one need not be.
    pub fn new(groups: &[Moments]) -> Self {
        let all = groups.iter().copied().fold(Moments::default(), Moments::and);
        // About a whole level near the mean, the sums are exact and then lose nothing as floats.
        let centre = (all.0[1] / all.0[0].max(1)) as i128;
        let centred = |moments: &Moments| {
            let [count, sum, squares] = moments.0.map(|sum| sum as i128);
            [count, sum - centre * count, squares - 2 * centre * sum + centre * centre * count]
                .map(|sum| sum as f64)
        };
        let [count, sum, squares] = centred(&all);
        let (shift, square) = (sum / count, squares / count);
        let (mut residues, mut weights) = ([0.0; 2], 0.0);
        for [ours, sum, squares] in groups.iter().map(centred) {
            let of_mean = sum - ours * shift;
            residues[0] += of_mean.powi(2);
            residues[1] += (squares - ours * square - 2.0 * shift * of_mean).powi(2);
            weights += (ours / count).powi(2);
        }
        Self {
            values: [centre as f64 + shift, square - shift * shift],
            errors: (weights < 1.0)
                .then(|| residues.map(|residues| (residues / (1.0 - weights)).sqrt() / count)),
            groups: if count > 0.0 { 1.0 / weights } else { 0.0 },
        }
    }
}

/// The law of a deviation in units of its estimated error.
#[derive(Clone, Copy, Debug)]
pub(super) struct Studentised {
    pub freedom: f64,
    /// Of the estimate itself.
    pub skewness: f64,
}

impl Studentised {
    /// Student's two tails. Where a skewed estimate has a heavier tail, Hall's cubic (J. R. Stat. Soc. B 54, 221, 1992)
    /// first draws the deviation in.
    pub fn ln_p(self, t: f64) -> f64 {
        let gamma = self.skewness;
        let straightened = t * (1.0 + gamma * t / 3.0 + (gamma * t).powi(2) / 27.0) + gamma / 6.0;
        let (half, least) = (self.freedom / 2.0, t.abs().min(straightened.abs()));
        let x = (self.freedom / (self.freedom + least * least)).max(f64::MIN_POSITIVE);
        match beta_reg(half, 0.5, x) {
            tail if tail > 1e-280 => tail.ln().min(0.0),
            // The first term of the series, which is close this far out.
            _ => half * x.ln() - 0.5 * (-x).ln_1p() - half.ln() - ln_beta(half, 0.5),
        }
    }

    /// The deviation from which on either sign has a smaller p-value.
    pub fn threshold(self, ln_p: f64) -> f64 {
        const HALVINGS: usize = 60;
        let narrowed = |(low, high): (f64, f64), _| {
            let middle = (low * high).sqrt();
            if self.ln_p(middle).max(self.ln_p(-middle)) < ln_p { (low, middle) } else { (middle, high) }
        };
        (0..HALVINGS).fold((1e-3, 1e100), narrowed).1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn single_clusters_give_the_textbook_error() {
        let scatter = Scatter::new(&[1, 2, 3, 6].map(|level| Moments::of(level, 1)));
        assert_eq!((scatter.values, scatter.groups), ([3.0, 3.5], 4.0));
        // The squared deviations are 4, 1, 0 and 9.
        let expected = [14.0 / 12.0, 49.0 / 12.0].map(f64::sqrt);
        assert!(scatter.errors.unwrap().iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12));
        assert!(Scatter::new(&[Moments::of(5, 100)]).errors.is_none());
    }

    /// With 20 degrees of freedom, tables give 2.845 for two tails of 1% together.
    #[test]
    fn thresholds_are_students_unless_the_estimate_is_skewed() {
        let law = |skewness| Studentised { freedom: 20.0, skewness };
        assert!((law(0.0).threshold(0.01_f64.ln()) - 2.845).abs() < 1e-3);
        assert!(law(0.1).ln_p(-3.0) > law(0.0).ln_p(-3.0) && law(0.1).ln_p(3.0) == law(0.0).ln_p(3.0));
        assert!([1e20, f64::INFINITY].iter().all(|&t| (-1e5..-700.0).contains(&law(0.1).ln_p(t))));
    }
}
