//! The exact law of the energy on a finite torus, from Kaufman's partition function (Phys. Rev. 76, 1232, 1949).
//!
//! In v = exp(−2K) the partition function is a polynomial, whose coefficients count the states of each level. So its
//! values on a circle are the law's Fourier transform. Its factors are paired here so that no square root needs a branch.

use std::f64::consts::{PI, SQRT_2};

use rustfft::{FftPlanner, num_complex::Complex64};

use crate::experiment::{Lattice, Model};

/// The transform's rounding errors stay below this, so a smaller probability is taken as zero.
const NOISE: f64 = 2e-14;

/// The factors of the two products over the even k (`parity` 0) or the odd ones: that of cosines, and that of sines.
fn factors(side: usize, parity: usize, v: Complex64) -> impl Iterator<Item = [Complex64; 2]> {
    let power = move |z: Complex64| z.powu(side as u32);
    (parity..=side).step_by(2).map(move |k| {
        let (added, base) = match k {
            0 => (power(v * (1.0 + v)), power(1.0 - v)),
            _ if k == side => (power(v * (1.0 - v)), power(1.0 + v)),
            // k and 2L − k together.
            _ => {
                let sinh = v * (1.0 - v * v);
                let mean = (1.0 + v * v).powu(2) / 2.0 - sinh * (PI * k as f64 / side as f64).cos();
                let root = (mean * mean - sinh * sinh).sqrt();
                (2.0 * power(sinh), power(mean + root) + power(mean - root))
            }
        };
        [base + added, base - added]
    })
}

/// The probability of each level, in a transform with this radius.
fn transformed(lattice: Lattice, radius: f64) -> Vec<f64> {
    let (side, points) = (lattice.side, lattice.sites() + 1);
    // Each factor is divided by its value at the real point, where the sum is largest.
    let scales = [0, 1]
        .map(|parity| Vec::from_iter(factors(side, parity, radius.into()).map(|[cosine, _]| cosine.re)));
    let ln_scales = [0, 1].map(|parity| scales[parity].iter().map(|scale| scale.ln()).sum::<f64>());
    let weights = [(ln_scales[0] - ln_scales[1]).exp(), 1.0];
    let partition = |point: usize| {
        let v = Complex64::from_polar(radius, PI * point as f64 / points as f64);
        let products = |parity: usize| {
            let scaled =
                factors(side, parity, v).zip(&scales[parity]).map(|(pair, scale)| pair.map(|z| z / scale));
            // Single factors can be far larger than at the real point, so a plain product would overflow on the way.
            let [cosines, sines] =
                scaled.fold([Complex64::ZERO; 2], |[a, b], [x, y]| [a + x.ln(), b + y.ln()]);
            weights[parity] * (cosines.exp() + sines.exp())
        };
        products(0) + products(1)
    };
    // The law is real, so the second half mirrors the first.
    let mut values: Vec<Complex64> = (0..=points / 2).map(partition).collect();
    (values.len()..points).for_each(|point| values.push(values[points - point].conj()));
    let total = values[0].re * points as f64;
    FftPlanner::new().plan_fft_forward(points).process(&mut values);
    values.iter().map(|value| value.re / total).map(|share| if share > NOISE { share } else { 0.0 }).collect()
}

/// The probability of each level.
#[derive(Clone, Debug)]
pub(crate) struct LevelLaw(pub Vec<f64>);

impl LevelLaw {
    pub fn new(model: Model) -> Self {
        // Where spins out of line are too rare for the transform, it is made where there is about one, and reweighted.
        let radius = model.nu.max((model.lattice.sites() as f64).powf(-0.25).min(SQRT_2 - 1.0));
        let factor = (model.nu / radius).powi(2);
        let law = transformed(model.lattice, radius)
            .into_iter()
            .zip(0..)
            .map(|(share, level)| share * factor.powi(level));
        let total: f64 = law.clone().sum();
        Self(law.map(|share| share / total).collect())
    }

    pub fn mean_of(&self, function: impl Fn(f64) -> f64) -> f64 {
        self.0.iter().enumerate().map(|(level, share)| share * function(level as f64)).sum()
    }

    pub fn mean_and_variance(&self) -> [f64; 2] {
        let mean = self.mean_of(|level| level);
        [mean, self.mean_of(|level| (level - mean).powi(2))]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_lattices_agree_with_a_sum_over_all_states() {
        for lattice in [3, 4].map(|side| Lattice { side }) {
            let mut states = vec![0.0; lattice.sites() + 1];
            for spins in 0..1_u32 << lattice.sites() {
                let unlike = |site: usize| {
                    lattice
                        .neighbours(site)
                        .into_iter()
                        .filter(move |&other| (spins >> site ^ spins >> other) & 1 == 1)
                };
                states[(0..lattice.sites()).flat_map(unlike).count() / 4] += 1.0;
            }
            for coupling in [0.02, 0.3, 0.44, 1.0, 3.0_f64] {
                let weights = Vec::from_iter(
                    states
                        .iter()
                        .zip(0..)
                        .map(|(count, level)| count * (-4.0 * coupling * f64::from(level)).exp()),
                );
                let law = LevelLaw::new(Model { lattice, nu: (-2.0 * coupling).exp() });
                let summed =
                    LevelLaw(weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect());
                assert!(
                    law.0.iter().zip(&summed.0).all(|(a, b)| (a - b).abs() < 1e-13),
                    "{lattice:?}, {coupling}"
                );
                assert!((law.mean_and_variance()[1] / summed.mean_and_variance()[1] - 1.0).abs() < 1e-10);
            }
        }
    }

    /// Ferdinand and Fisher's expansion in 1/L, whose next terms at L = 64 are 8·10⁻⁷ and 4·10⁻⁶.
    #[test]
    fn large_critical_lattices_follow_the_expansion() {
        for side in [65, 80, 84, 101, 127, 128] {
            let (model, size) = (Model { lattice: Lattice { side }, nu: SQRT_2 - 1.0 }, side as f64);
            let [mean, variance] =
                LevelLaw::new(model).mean_and_variance().map(|whole| whole / (size * size));
            let heat = (4.0 * model.coupling()).powi(2) * variance;
            assert!((4.0 * mean - 2.0 + SQRT_2 + 0.622_440 / size).abs() < 1e-6, "{side}");
            assert!((heat - (0.494_539 * size.ln() + 0.138_150 - 0.170_951 / size)).abs() < 1e-5, "{side}");
        }
    }

    /// Onsager's energy of the infinite plane, with the elliptic integral from the arithmetic-geometric mean.
    #[test]
    fn off_the_critical_point_a_large_lattice_has_onsagers_energy() {
        for (side, coupling) in
            [(128, 0.1), (127, 0.3), (128, 0.37), (120, 0.5), (128, 0.7), (110, 1.0), (128, 1.5_f64)]
        {
            let complement = 2.0 * (2.0 * coupling).tanh().powi(2) - 1.0;
            let (mean, _) = (0..20)
                .fold((1.0, complement.abs()), |(a, b): (f64, f64), _| ((a + b) / 2.0, (a * b).sqrt()));
            let energy = -(1.0 + complement / mean) / (2.0 * coupling).tanh();
            let law = LevelLaw::new(Model { lattice: Lattice { side }, nu: (-2.0 * coupling).exp() });
            let ours = 4.0 * law.mean_and_variance()[0] / (side * side) as f64 - 2.0;
            assert!((ours - energy).abs() < 1e-9, "{side}, {coupling}: {ours} against {energy}");
        }
    }

    /// Far from the critical point a large torus is the infinite plane, whose series begin so.
    #[test]
    fn the_largest_lattices_follow_the_series() {
        for lattice in [127, 128].map(|side| Lattice { side }) {
            let per_site = |coupling: f64| {
                LevelLaw::new(Model { lattice, nu: (-2.0 * coupling).exp() }).mean_and_variance()[0]
                    / lattice.sites() as f64
            };
            let (t, x) = (0.02_f64.tanh(), (-12.0_f64).exp());
            assert!((per_site(0.02) - (1.0 - t - 2.0 * t.powi(3) - 4.0 * t.powi(5)) / 2.0).abs() < 1e-10);
            assert!((per_site(3.0) / (2.0 * x * x + 6.0 * x.powi(3)) - 1.0).abs() < 1e-8);
        }
    }
}
