//! Functions of Fourier variables, and the group that the variables run over.

use std::{f64::consts::PI, ops::Range, sync::Arc};

use rustfft::{Fft, FftPlanner, num_complex::Complex64};

pub(super) enum Group {
    /// The leading bits of a word under exclusive-or: the Walsh–Hadamard transform.
    Walsh { size: usize },
    /// Words under addition. If there are fewer frequencies than words, the high ones are left out.
    Cyclic { modulus: u64, forward: Arc<dyn Fft<f64>>, inverse: Arc<dyn Fft<f64>> },
}

impl Group {
    pub fn cyclic(modulus: u64, frequencies: usize) -> Self {
        let mut planner = FftPlanner::new();
        Self::Cyclic {
            modulus,
            forward: planner.plan_fft_forward(frequencies),
            inverse: planner.plan_fft_inverse(frequencies),
        }
    }

    pub fn size(&self) -> usize {
        match self {
            Self::Walsh { size } => *size,
            Self::Cyclic { forward, .. } => forward.len(),
        }
    }

    /// The characteristic function of a number that is uniform on `set`.
    pub fn characteristic(&self, set: Range<u64>) -> Vec<Complex64> {
        let (size, count) = (self.size(), set.end - set.start);
        let Self::Cyclic { modulus, .. } = *self else {
            let share = |x: u64| Complex64::from(f64::from(set.contains(&x)) / count as f64);
            let mut values: Vec<Complex64> = (0..size as u64).map(share).collect();
            self.transform(&mut values, true);
            return values;
        };
        // Angles are reduced as integers, so that they stay exact for high frequencies.
        let angle = |k: i64, by: u64| PI * (k * by as i64 % (2 * modulus as i64)) as f64 / modulus as f64;
        let coefficient = |k: i64| match k {
            0 => Complex64::ONE,
            _ => {
                Complex64::cis(-angle(k, set.start + set.end - 1)) * angle(k, count).sin()
                    / (count as f64 * angle(k, 1).sin())
            }
        };
        (0..size as i64).map(|k| coefficient(if 2 * k > size as i64 { k - size as i64 } else { k })).collect()
    }

    /// Not scaled: there and back multiplies by the size.
    pub fn transform(&self, values: &mut [Complex64], is_forward: bool) {
        if let Self::Cyclic { forward, inverse, .. } = self {
            return if is_forward { forward } else { inverse }.process(values);
        }
        for width in (0..values.len().ilog2()).map(|level| 1 << level) {
            for pair in values.chunks_exact_mut(2 * width) {
                let (low, high) = pair.split_at_mut(width);
                low.iter_mut().zip(high).for_each(|(a, b)| (*a, *b) = (*a + *b, *a - *b));
            }
        }
    }
}
