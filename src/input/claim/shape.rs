//! Tests on the shape of a sample's distribution, to distinguish an intended non-uniform distribution (a
//! "law") from a faulty uniform one.
//!
//! A fault in uniform numbers skews them, or favours a few values. It does not produce a bell curve, nor a
//! tail that falls faster than 1/x, which is the limiting density of high powers of a uniform number.

use std::f64::consts::SQRT_2;

use crate::input::series::END_GAP;

/// Number of standard deviations above which a difference between counts is significant. Chance exceeds this
/// with probability 1/700.
const DEVIATIONS: f64 = 3.0;
/// Maximum number of bands (histogram bins) into which the range is divided.
const MOST_BANDS: f64 = 16.0;
/// For `has_both_ends`, the denser end of the range must have more than this fraction of the uniform density.
/// For comparison, the sum of two dice has 0.31 at both ends.
const FILLED: f64 = 0.55;
/// For `has_both_ends`, the sparser end of the range must have more than this fraction of the uniform
/// density. For comparison, u^4 has 0.26 at its sparser end if u is uniform.
const REACHED: f64 = 0.1;
/// Expected number of values per band when testing `FILLED` and `REACHED`. The count then has a relative
/// standard deviation of 13%.
const VALUES_AT_AN_END: f64 = 60.0;
/// Average number of values per band when testing for a bell curve. The count then has a relative standard
/// deviation of 22%.
const VALUES_IN_A_BAND: f64 = 20.0;
/// The fraction of the range, on each side, that counts as an end of a bell curve.
const BELL_END: f64 = 1.0 / 6.0;
/// The test for a bell curve ignores up to this many of the most frequent values in the middle of the range.
/// Otherwise a loaded die, which favours one or two faces, would look like a bell curve.
const MOST_FAVOURED: usize = 2;
/// Number of lattice points that should remain after the most frequent values are ignored. On a small range,
/// fewer than `MOST_FAVOURED` values are therefore ignored, but always at least one.
const LEAST_BACKGROUND: f64 = 4.0;
/// In a decay, no value is more than `SPIKE` times as frequent as both its neighbours.
const SPIKE: f64 = 1.5;
/// A tail is compared with 1/x in bands whose upper and lower edges have these ratios. The wide bands are for
/// heavy tails.
const TAIL_FACTORS: [f64; 6] = [SQRT_2, 2.0, 2.0 * SQRT_2, 4.0, 16.0, 256.0];
/// Maximum number of lattice points. Continuous values are rounded to a lattice of this size.
const FINEST_LATTICE: f64 = 1e12;
/// Limits the number of outliers (damaged cells) at each end of a sample of n values to 1 +
/// n/`VALUES_PER_SUSPECT`.
const VALUES_PER_SUSPECT: usize = 2000;

/// Removes outliers from sorted values: the few at either end that lie far from all the others, as a damaged
/// cell would.
pub(super) fn without_outliers<T: Copy>(sorted: &[T], float: impl Fn(T) -> f64) -> &[T] {
    let suspects = 1 + sorted.len() / VALUES_PER_SUSPECT;
    let (first, last) = (suspects, sorted.len() - 1 - suspects);
    let span = float(sorted[last]) - float(sorted[first]);
    // The widest gap that chance explains. For dice, which have few distinct values, it is less than one
    // step.
    let margin = span * 2.0 * (END_GAP + suspects as f64) / sorted.len() as f64;
    let is_gap = |&at: &usize| span > 0.0 && float(sorted[at]) - float(sorted[at - 1]) > margin;
    &sorted[(1..=first).rfind(is_gap).unwrap_or(0)
        ..(last + 1..sorted.len()).find(is_gap).unwrap_or(sorted.len())]
}

/// Whether the values are dense enough at both ends of their range to be meant as uniform on it. Relative to
/// a uniform distribution, the density must exceed `FILLED` at one end and `REACHED` at the other. `shares`
/// gives each value as a fraction of the range, and `points` is the number of possible values in the range.
pub(super) fn has_both_ends(shares: impl ExactSizeIterator<Item = f64>, points: f64) -> bool {
    let (count, mut ends) = (shares.len() as f64, [0.0; 2]);
    let band = (points / (count / VALUES_AT_AN_END).clamp(2.0, MOST_BANDS)).ceil() / points;
    for share in shares {
        ends[0] += f64::from(share < band) / (count * band);
        ends[1] += f64::from(share >= 1.0 - band) / (count * band);
    }
    ends[0].max(ends[1]) > FILLED && ends[0].min(ends[1]) > REACHED
}

/// A histogram bin: its count of values, and a weight proportional to its expected count under the
/// distribution being tested.
#[derive(Clone, Copy)]
struct Band {
    count: f64,
    weight: f64,
}

impl Band {
    /// The number of standard deviations by which this band's count is lower than expected, if the two bands'
    /// total count were divided in proportion to their weights.
    fn thinner_than(self, other: Self) -> f64 {
        let (count, share) = (self.count + other.count, self.weight / (self.weight + other.weight));
        let deviation = (count * share * (1.0 - share)).sqrt();
        if deviation > 0.0 { (count * share - self.count) / deviation } else { 0.0 }
    }

    fn add_scaled(self, other: Self, sign: f64) -> Self {
        Self { count: self.count + sign * other.count, weight: self.weight + sign * other.weight }
    }
}

/// Sorted values, expressed as the indices 0, 1, … of the points of an evenly spaced grid.
struct Lattice(Vec<f64>);

impl Lattice {
    fn new(sorted: &[f64], step: f64) -> Self {
        let (low, high) = (sorted[0], sorted[sorted.len() - 1]);
        let step = step.max((high - low) / FINEST_LATTICE).max(f64::MIN_POSITIVE);
        Self(sorted.iter().map(|value| ((value - low) / step).round()).collect())
    }

    fn points(&self) -> f64 {
        self.0[self.0.len() - 1] + 1.0
    }

    fn band(&self, from: f64, to: f64) -> Band {
        let below = |edge: f64| self.0.partition_point(|&point| point < edge) as f64;
        Band { count: below(to) - below(from), weight: to - from }
    }

    /// Whether the values form a bell curve. Each end must be less dense than some other band. The two ends
    /// together must also be less dense than the middle, even without the middle's most frequent values.
    fn is_bell(&self) -> bool {
        let points = self.points();
        let count = (self.0.len() as f64 / VALUES_IN_A_BAND).clamp(4.0, MOST_BANDS).min(points).floor();
        let edge = |index: u8| (f64::from(index) * points / count).round();
        let bands: Vec<Band> =
            (0..count as u8).map(|index| self.band(edge(index), edge(index + 1))).collect();
        let is_thin = |end: Band| bands.iter().any(|&other| end.thinner_than(other) > DEVIATIONS);

        let end = (points * BELL_END).round().max(1.0);
        let mut commonest: Vec<&[f64]> = self.0.chunk_by(|a, b| a == b).collect();
        commonest.retain(|equal| (end..points - end).contains(&equal[0]));
        commonest.sort_by_key(|equal| std::cmp::Reverse(equal.len()));
        let favoured =
            commonest.iter().take(MOST_FAVOURED.min((points - LEAST_BACKGROUND).max(1.0) as usize));
        let middle = favoured.fold(self.band(end, points - end), |middle, equal| {
            middle.add_scaled(Band { count: equal.len() as f64, weight: 1.0 }, -1.0)
        });
        let ends = self.band(0.0, end).add_scaled(self.band(points - end, points), 1.0);
        is_thin(bands[0]) && is_thin(bands[bands.len() - 1]) && ends.thinner_than(middle) > DEVIATIONS
    }

    /// Whether some inner value is far more frequent than both its neighbours.
    fn has_spike(&self) -> bool {
        let counts: Vec<f64> = self.0.chunk_by(|a, b| a == b).map(|equal| equal.len() as f64).collect();
        counts.windows(3).any(|three| {
            let neighbour = Band { count: three[0].max(three[2]), weight: 1.0 };
            neighbour.thinner_than(Band { count: three[1], weight: SPIKE }) > DEVIATIONS
        })
    }

    /// Whether the density of the upper tail falls faster than 1/x. Band widths are tried from narrow to
    /// wide, and the first that shows a significant difference from 1/x gives the answer.
    fn decays(&self) -> bool {
        let band = |from: f64, to: f64| Band { weight: (to / from).ln(), ..self.band(from, to) };
        let thinning = TAIL_FACTORS.into_iter().map(|factor| {
            let [inner, outer] =
                [factor * factor, factor].map(|factor| (self.points() / factor).round().max(1.0));
            band(outer, self.points()).thinner_than(band(inner, outer))
        });
        thinning
            .into_iter()
            .find(|thinning| thinning.abs() > DEVIATIONS)
            .is_some_and(|thinning| thinning > 0.0)
            && !self.has_spike()
    }
}

/// Whether the values clearly follow a non-uniform distribution: a bell curve, a decay away from zero, or a
/// decay on both sides of the median. Distinct values are at least `step` apart.
pub(super) fn is_plain_law(sorted: &[f64], step: f64) -> bool {
    let upwards = |values: &[f64]| Lattice::new(values, step);
    let downwards = |values: &[f64]| upwards(&values.iter().rev().map(|value| -value).collect::<Vec<f64>>());
    let (whole, middle) =
        (if sorted[sorted.len() - 1] <= 0.0 { downwards(sorted) } else { upwards(sorted) }, sorted.len() / 2);
    let has_two_tails = || upwards(&sorted[middle..]).decays() && downwards(&sorted[..=middle]).decays();
    whole.points().is_finite() && (whole.is_bell() || whole.decays() || has_two_tails())
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{PI, TAU};

    use super::*;
    use crate::input::series::{draws, sorted};

    fn is_plain(count: usize, step: f64, law: fn(f64, f64) -> f64) -> bool {
        is_plain_law(&sorted(draws(1, 2 * count).chunks(2).map(|pair| law(pair[0], pair[1])).collect()), step)
    }

    #[test]
    fn bells_and_decays_are_plain_laws() {
        for count in [300, 3000, 60_000] {
            assert!(is_plain(count, 0.0, |u, v| (-2.0 * u.ln()).sqrt() * (TAU * v).cos()));
            assert!(is_plain(count, 0.0, |u, _| (PI * u).tan()));
            assert!(is_plain(count, 0.0, |u, _| -u.ln()) && is_plain(count, 0.0, |u, _| u.ln()), "{count}");
            assert!(is_plain(count, 0.0, |u, _| 1.0 / u));
            assert!(is_plain(count, 1.0, |u, v| (6.0 * u).floor() + (6.0 * v).floor()));
            assert!(is_plain(count, 1.0, |u, _| (-u.log2()).floor()));
        }
    }

    #[test]
    fn tilts_and_loaded_dice_are_not() {
        for count in [300, 3000, 60_000] {
            assert!(!is_plain(count, 0.0, |u, _| u.powi(20)) && !is_plain(count, 0.0, |u, _| u.powf(0.05)));
            assert!(!is_plain(count, 1.0, |u, _| (6.0 * u.powi(8)).floor()));
            assert!(!is_plain(count, 1.0, |u, v| if v < 0.5 { 2.0 } else { (6.0 * u).floor() }));
        }
        assert!(!is_plain(3000, 1.0, |u, v| if v < 0.5 { 1.0 } else { (6.0 * u).floor() }));
    }

    #[test]
    fn only_a_value_beyond_a_gap_is_an_outlier() {
        let thinning = sorted(draws(1, 60_000).iter().map(|u| u.powi(6)).collect());
        assert_eq!(without_outliers(&thinning, |value| value).len(), 60_000);
        assert_eq!(without_outliers(&[&[-999.0], &thinning[..]].concat(), |value| value), thinning);
    }
}
