//! The ways of converting a sample's numbers to fractions in [0, 1) for the lattice search.

use crate::check::{relations::Fractions, rules::sample::Sample};

/// The lowest bits of wider words are searched separately, which is needed to find the second half of
/// MWC1616. This is the minimum and maximum number of such bits.
const LOW_BITS: std::ops::RangeInclusive<u32> = 8..=16;
/// Maximum count of numbers that the lattice search reads.
pub(super) const MOST_NUMBERS: usize = 4200;
/// Floats are assumed to have at most the 24 significant bits of an `f32`, since they may have been stored as
/// one at some point.
const FLOAT_BITS: f64 = 24.0;

pub(super) struct View {
    pub numbers: Vec<Option<u64>>,
    pub range: u128,
    /// The fraction of the range by which an end of it may be wrong. `rounding` is the rounding unit, also as
    /// a fraction of the range.
    pub slack: f64,
    pub rounding: f64,
    pub low_bits: Option<u32>,
    /// For integers that may be whole states: the input value that the number 0 represents, and the step between
    /// consecutive values.
    pub values: Option<(u64, u64)>,
}

/// The constructors of the views. Each takes a sample and a maximum count of numbers, and returns `None` if
/// its view does not apply to the sample.
pub(super) const VIEWS: [fn(&Sample, usize) -> Option<View>; 3] =
    [|sample, count| Some(View::leading(sample, count)), View::between_extremes, View::low];

impl View {
    pub fn leading(sample: &Sample, count: usize) -> Self {
        let (scale, places) = (sample.scale, 0..sample.len().min(count));
        let numbers = places.map(|at| (!sample.is_hole(at)).then(|| sample.numbers[at])).collect();
        let rounding = scale.rounding();
        Self {
            numbers,
            range: scale.range,
            slack: scale.slack,
            rounding,
            low_bits: None,
            values: sample.values,
        }
    }

    /// A view whose range runs from the smallest number to the largest. If the range was estimated and
    /// rounded to a simple number, the extremes may be closer to its true ends.
    fn between_extremes(sample: &Sample, count: usize) -> Option<Self> {
        let (view, count) = (Self::leading(sample, count), sample.len() as f64);
        let present = || (0..sample.len()).filter(|&at| !sample.is_hole(at)).map(|at| sample.numbers[at]);
        let (least, most) = present().min().zip(present().max()).filter(|_| view.slack > 0.0)?;
        let numbers = view.numbers.iter().map(|number| Some((*number)? - least)).collect();
        let range = ((most - least) as f64 * (1.0 + 2.0 / count)) as u128 + 2;
        Some(Self { numbers, range, rounding: view.rounding.max(2.0 / count), values: None, ..view })
    }

    fn low(sample: &Sample, count: usize) -> Option<Self> {
        let (view, range) = (Self::leading(sample, count), sample.scale.range);
        let bits = range.trailing_zeros().min(*LOW_BITS.end());
        let numbers = view.numbers.iter().map(|number| Some((*number)? % (1 << bits))).collect();
        let rounding = 0.5_f64.powi(bits as i32);
        (sample.scale.low_bit == Some(0) && LOW_BITS.contains(&bits) && range > 1 << bits).then_some(Self {
            numbers,
            range: 1 << bits,
            slack: 0.0,
            rounding,
            low_bits: Some(bits),
            values: None,
        })
    }

    pub fn fractions(&self) -> Fractions {
        let share = |number: &Option<u64>| Some(((u128::from((*number)?) << 64) / self.range) as u64);
        let bits = -self.rounding.log2();
        Fractions::new(
            self.numbers.iter().map(share),
            if self.range > u64::MAX.into() { bits.min(FLOAT_BITS) } else { bits },
        )
    }
}
