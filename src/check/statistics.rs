//! Statistical tests of one sequence: the lengths of its walks, and the uniformity of its numbers.

use std::f64::consts::LN_2;

use rayon::prelude::*;

use super::{flaw::Flaw, subject::ShownBy, walks::Walks};
use crate::{
    analysis::{
        significance::{self, ChiSquare, Significance, ideal},
        tails::ln_binomial,
    },
    histogram::Histogram,
    input::{Intent, Scale},
    tally::many,
};

/// Minimum number of stops, and also of steps, that a tally needs before its walk lengths are tested.
const LEAST_COUNT: u64 = 30;
/// The number of values of the 16 leading bits, which are what the walks read. Uniformity is tested on the
/// `BYTES` values of the leading byte.
const LEADING: u64 = 1 << 16;
const BYTES: usize = 256;
/// The observed stop probability replaces the one that the scale implies if they differ by more than this
/// number of standard deviations.
const OFF_DEVIATIONS: f64 = 5.0;

/// Test results for the walks on one sequence so far. The p-values are not yet corrected for the number of
/// tests.
pub(super) struct Tested {
    pub shown_by: ShownBy,
    pub histograms: Vec<Histogram>,
    /// The number of walks in each histogram.
    pub walks: Vec<u64>,
    pub count: u64,
    pub scale: Scale,
    /// The log p-value, index and flaw of the tally whose walk lengths have the smallest p-value.
    pub lengths: Option<(f64, usize, Flaw)>,
    pub evenness: Option<(f64, Flaw)>,
}

/// The half-open range of values of the 16 leading bits that stop a walk in the tally at `index`.
fn stops(index: usize) -> (u64, u64) {
    let (algorithm, bits) = many::decision(index);
    let stops = algorithm.stops(LEADING - (LEADING >> bits), LEADING);
    (stops.start, stops.end)
}

fn share(scale: Scale, (from, to): (u64, u64)) -> f64 {
    scale.share_below(to) - scale.share_below(from)
}

/// Tests uniformity. Binomial tests compare the count of each leading byte, and of each tally's stops, with
/// its expected proportion, and a chi-square test covers the bytes together. Returns the Bonferroni-corrected
/// log p-value and the flaw to report.
fn evenness(walks: &Walks, histograms: &[Histogram]) -> (f64, Flaw) {
    let (scale, count) = (walks.scale, walks.count - walks.stand_ins((0, LEADING)));
    let bytes = (0..).zip(walks.leading_bytes()).map(|(byte, found)| ((byte << 8, (byte + 1) << 8), found));
    let stopping = histograms.iter().enumerate().map(|(index, histogram)| (stops(index), histogram.walks()));
    let parts: Vec<((u64, u64), u64)> =
        bytes.chain(stopping).map(|(part, found)| (part, found - walks.stand_ins(part))).collect();
    // Rounding moves numbers across the boundaries of the parts. Uncertainty about an end of the range moves
    // numbers into or out of the parts near that end.
    let grain = scale.grain.unwrap_or(0.0);
    let is_near_an_end =
        |(from, to): (u64, u64)| from.min(LEADING - to) as f64 / (LEADING as f64) < scale.slack;
    let tolerance = |part: (u64, u64)| {
        grain + 2.0 * scale.slack * if is_near_an_end(part) { 1.0 } else { share(scale, part) }
    };
    let inner = || parts[..BYTES].iter().filter(|(part, _)| !is_near_an_end(*part));
    let (inner_count, inner_share) =
        inner().fold((0, 0.0), |sum, &(part, found)| (sum.0 + found, sum.1 + share(scale, part)));
    // Skip the chi-square test if rounding alone could move each byte's count by a standard deviation.
    let is_fine = (BYTES as f64 * grain).powi(2) * (count as f64) < 1.0;
    let pooled = ChiSquare::new(
        inner().map(|&(part, found)| (found, share(scale, part) / inner_share)),
        if is_fine { inner_count } else { 0 },
    );
    let tests = parts.iter().map(|&(part, found)| {
        let (expected, observed) = (share(scale, part), found as f64 / count.max(1) as f64);
        let ln_p =
            ln_binomial(found, count, observed.clamp(expected - tolerance(part), expected + tolerance(part)));
        let part = scale.numbers_below(part.0)..scale.numbers_below(part.1);
        (ln_p, Flaw::Uneven { part, found: observed, expected })
    });
    let least = |tests: &[(f64, Flaw)]| {
        tests.iter().min_by(|a, b| a.0.total_cmp(&b.0)).cloned().expect("there are parts")
    };
    let tests: Vec<(f64, Flaw)> = tests.collect();
    // If each value has a leading byte to itself, report a single value: that is more informative than a
    // range of values.
    let (_, flaw) = least(if scale.range <= BYTES as u128 { &tests[..BYTES] } else { &tests });
    ((least(&tests).0 + (parts.len() as f64).ln()).min(pooled.ln_p) + LN_2, flaw)
}

/// Tests the walk lengths of one tally against its observed stop probability, so that non-uniform numbers do
/// not appear to have a lag.
fn lengths(index: usize, histogram: &Histogram, count: u64) -> Option<(f64, usize, Flaw)> {
    let (walks, nu) = (histogram.walks(), histogram.walks() as f64 / count as f64);
    if walks.min(count - walks) < LEAST_COUNT {
        return None;
    }
    let significance = Significance::new(histogram, nu);
    let length = significance.suspects.first().map_or(1, |&(length, _)| length);
    let (algorithm, _) = many::decision(index);
    let flaw = Flaw::Walks {
        algorithm,
        nu,
        length,
        count: histogram.count(length),
        expected: walks as f64 * ideal(nu, length),
    };
    Some((significance.ln_p(), index, flaw))
}

impl Tested {
    pub fn new(walks: &mut Walks, is_low_bits: bool) -> Self {
        let (histograms, count, scale) = (walks.histograms(), walks.count, walks.scale);
        let tests = histograms
            .par_iter()
            .enumerate()
            .filter_map(|(index, histogram)| lengths(index, histogram, count));
        let lengths = tests.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        Self {
            walks: histograms.iter().map(Histogram::walks).collect(),
            lengths,
            evenness: (scale.intent == Intent::Uniform).then(|| evenness(walks, &histograms)),
            shown_by: ShownBy { reading: walks.reading, is_low_bits },
            histograms,
            count,
            scale,
        }
    }

    /// The number of p-values, for the multiple-testing correction.
    pub fn tests(&self) -> usize {
        self.histograms.len() + usize::from(self.evenness.is_some())
    }

    /// The stop probability ν of a tally: the value that the scale implies, or the observed value if the two
    /// differ by more than `OFF_DEVIATIONS` standard deviations.
    pub fn nu(&self, index: usize) -> f64 {
        let (nominal, counted) =
            (share(self.scale, stops(index)), self.walks[index] as f64 / self.count.max(1) as f64);
        let is_off = (counted - nominal).powi(2) * self.count as f64 > OFF_DEVIATIONS.powi(2) * nominal;
        if is_off { counted } else { nominal }
    }

    /// The longest walk length at which any tally would detect a count of half the expected one.
    pub fn reach(&self, ln_alpha: f64) -> usize {
        let nus = (0..self.histograms.len()).map(|index| self.nu(index)).filter(|&nu| nu > 0.0 && nu < 1.0);
        nus.map(|nu| significance::reach(self.count as f64 * nu, nu, ln_alpha)).max().unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{check::reading::Reading, input::draws};

    fn tested(range: u128, numbers: impl Iterator<Item = f64>) -> Tested {
        let scale = Scale::integers(range);
        let leading = numbers.map(|u| (scale.fraction()((u * range as f64) as u64) >> 48) as u16);
        let mut walks = Walks::new(Reading::Rows, scale, 4);
        walks.walk(&leading.collect::<Vec<u16>>());
        Tested::new(&mut walks, false)
    }

    #[test]
    fn a_loaded_die_is_uneven_at_its_face_and_shows_no_lag() {
        let loaded = tested(6, draws(1, 100_000).into_iter().map(|u| 0.98 * u));
        let (ln_p, Flaw::Uneven { part, .. }) = loaded.evenness.unwrap() else { panic!() };
        assert!(ln_p < -50.0 && part == (5..6));
        assert!(loaded.lengths.unwrap().0 > 1e-4_f64.ln());
    }

    #[test]
    fn repeats_show_in_the_lengths() {
        let (ln_p, ..) = tested(1 << 16, draws(1, 5000).into_iter().flat_map(|u| [u, u])).lengths.unwrap();
        assert!(ln_p < -100.0);
    }
}
