//! Tests of the individual bits of one sequence of integers. Programs often take `% n`, so the lowest bits
//! matter as much as the leading ones.

use std::ops::Range;

use super::{flaw::Flaw, reading::Reading, walks::Walks};
use crate::{
    analysis::tails::ln_binomial,
    input::{Intent, Rows, Scale},
};

/// Maximum number of low bits that the walks read. Reading 10 takes a tenth of the memory that 14 would.
const LOW_PLANES: u32 = 10;
/// A bit joins the pooled balance test only if uncertainty about the ends of the range moves its proportion
/// of ones by less than this number of standard deviations of the pooled proportion.
const POOLED_DEVIATIONS: f64 = 0.25;

type PerBit = [u64; u64::BITS as usize];

pub(super) struct Bits {
    scale: Scale,
    judged: Range<u32>,
    /// Walks on the bit-reversed numbers, in which the lowest tested bit is the leading one.
    pub walks: Walks,
    count: u64,
    ones: PerBit,
    /// The number of non-overlapping pairs of neighbouring numbers. `changes` counts, for each bit, the pairs
    /// that differ in that bit.
    pairs: u64,
    changes: PerBit,
}

/// Adds to `counts[b]` the number of words that have bit b set. Each byte of a 64-bit sum counts one bit
/// position, so eight sums cover all 64.
fn count_ones(words: &[u64], counts: &mut PerBit) {
    for block in words.chunks(u8::MAX.into()) {
        for shift in 0..8 {
            let sum =
                block.iter().fold(0_u64, |sum, word| sum.wrapping_add(word >> shift & 0x0101_0101_0101_0101));
            let counts = counts[shift..].iter_mut().step_by(8);
            counts.zip(sum.to_le_bytes()).for_each(|(count, more)| *count += u64::from(more));
        }
    }
}

/// The proportion of the integers in `0..range` that have `bit` set.
fn share_of_ones(range: u128, bit: u32) -> f64 {
    ((range >> (bit + 1) << bit) + (range % (2 << bit)).saturating_sub(1 << bit)) as f64 / range as f64
}

impl Bits {
    /// Returns `None` unless the numbers are meant to be uniform integers and have more than one bit to test.
    pub fn new(reading: Reading, scale: Scale) -> Option<Self> {
        let judged = scale.low_bit.filter(|_| scale.intent == Intent::Uniform)?..scale.bits();
        let planes = Some(judged.len() as u32).filter(|&bits| bits > 1)?.min(LOW_PLANES);
        let reversed = Scale { intent: Intent::AnyLaw, ..Scale::integers(1 << planes) };
        let walks = Walks::new(reading, reversed, planes as usize);
        Some(Self { scale, judged, walks, count: 0, ones: [0; _], pairs: 0, changes: [0; _] })
    }

    /// Adds the numbers of this sequence from `rows`, a table with `columns` columns. Holes are skipped.
    pub fn add(&mut self, rows: &Rows<u64>, columns: usize) {
        let ((first, step), ours): (_, Vec<u64>);
        (first, step) = self.walks.reading.places(columns);
        let numbers = if step == 1 && rows.holes.is_empty() {
            &rows.numbers
        } else {
            let places =
                (first..rows.numbers.len()).step_by(step).filter(|at| rows.holes.binary_search(at).is_err());
            ours = places.map(|at| rows.numbers[at]).collect();
            &ours
        };
        let differences: Vec<u64> = numbers.as_chunks().0.iter().map(|[a, b]| a ^ b).collect();
        count_ones(numbers, &mut self.ones);
        count_ones(&differences, &mut self.changes);
        (self.count, self.pairs) = (self.count + numbers.len() as u64, self.pairs + differences.len() as u64);
        let reversed = numbers.iter().map(|number| ((number >> self.judged.start) as u16).reverse_bits());
        self.walks.walk(&reversed.collect::<Vec<u16>>());
    }

    /// How far uncertainty about the ends of the range can move the proportion of ones in `bit`. At each end
    /// the shift is at most the uncertain fraction of the range, and also at most one run of 2^`bit`
    /// consecutive values.
    fn tolerance(&self, bit: u32) -> f64 {
        2.0 * self.scale.slack.min((1_u64 << bit) as f64 / self.scale.range as f64)
    }

    fn balance(&self, bit: Option<u32>, bits: Range<u32>) -> (f64, Flaw) {
        let ones: u64 = bits.clone().map(|bit| self.ones[bit as usize]).sum();
        let (trials, tolerance) = (self.count * bits.len() as u64, self.tolerance(bits.end - 1));
        let (found, expected) =
            (ones as f64 / trials.max(1) as f64, share_of_ones(self.scale.range, bits.start));
        let ln_p = ln_binomial(ones, trials, found.clamp(expected - tolerance, expected + tolerance));
        (ln_p, Flaw::UnevenBit { bit, found, expected })
    }

    /// Tests how often `bit` differs between neighbouring numbers. The expected rate is 2s(1 − s), where s is
    /// the bit's observed proportion of ones, so a bit that is only unbalanced does not look correlated.
    fn independence(&self, bit: u32) -> (f64, Flaw) {
        let (share, changes) =
            (self.ones[bit as usize] as f64 / self.count.max(1) as f64, self.changes[bit as usize]);
        let (found, expected) = (changes as f64 / self.pairs.max(1) as f64, 2.0 * share * (1.0 - share));
        (ln_binomial(changes, self.pairs, expected), Flaw::BitChanges { bit, found, expected })
    }

    /// The smallest log p-value, and its flaw, among the balance and independence tests of each bit and the pooled
    /// balance test. The p-value has a Bonferroni correction for the number of tests.
    pub fn least_likely(&self) -> (f64, Flaw) {
        let deviation = 0.5 / (self.count as f64 * self.judged.len() as f64).sqrt();
        let sure = self.judged.clone().take_while(|&bit| self.tolerance(bit) < POOLED_DEVIATIONS * deviation);
        let pooled = sure.last().filter(|_| self.scale.range.is_power_of_two());
        let pooled = pooled.map(|last| self.balance(None, self.judged.start..last + 1));
        let each = self
            .judged
            .clone()
            .flat_map(|bit| [self.balance(Some(bit), bit..bit + 1), self.independence(bit)]);
        let (ln_p, flaw) = each.chain(pooled).min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are bits");
        (ln_p + (2.0 * self.judged.len() as f64 + 1.0).ln(), flaw)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::draws;

    fn least_likely(range: u128, number: impl Fn(usize, u64) -> u64) -> (f64, Flaw) {
        let numbers = draws(1, 50_000).into_iter().map(|u| (u * range as f64) as u64).enumerate();
        let mut bits = Bits::new(Reading::Rows, Scale::integers(range)).unwrap();
        bits.add(
            &Rows { numbers: numbers.map(|(at, drawn)| number(at, drawn)).collect(), holes: Vec::new() },
            1,
        );
        bits.least_likely()
    }

    #[test]
    fn shares_of_ones_match_a_count() {
        for (range, bit) in (2..70).flat_map(|range| (0..6).map(move |bit| (range, bit))) {
            let ones = (0..range).filter(|number| number >> bit & 1 == 1).count();
            assert_eq!(share_of_ones(range, bit), ones as f64 / range as f64);
        }
    }

    #[test]
    fn the_faulty_bit_is_named() {
        for range in [6, 1000, 1 << 40] {
            assert!(least_likely(range, |_, drawn| drawn).0 > 1e-4_f64.ln());
        }
        let stuck = least_likely(1 << 40, |_, drawn| drawn | 1 << 35).1;
        assert_eq!(stuck, Flaw::UnevenBit { bit: Some(35), found: 1.0, expected: 0.5 });
        let alternating = least_likely(1 << 40, |at, drawn| drawn & !(1 << 12) | (at as u64 % 2) << 12).1;
        assert_eq!(alternating, Flaw::BitChanges { bit: 12, found: 1.0, expected: 0.5 });
    }
}
