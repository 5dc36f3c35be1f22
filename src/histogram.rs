//! Counts of walks by length.

/// How many walks had each length. Walks beyond the last bin are counted together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Histogram {
    counts: Vec<u64>,
    overflow: u64,
    overflow_numbers: u64,
}

impl Histogram {
    pub(crate) fn new(bins: usize) -> Self {
        Self::from_parts(vec![0; bins], 0, 0)
    }

    /// `overflow_numbers` is the summed length of the `overflow` walks beyond the last bin.
    pub(crate) fn from_parts(counts: Vec<u64>, overflow: u64, overflow_numbers: u64) -> Self {
        Self { counts, overflow, overflow_numbers }
    }

    /// The counts of lengths 1, 2, … in order.
    pub fn counts(&self) -> &[u64] {
        &self.counts
    }

    /// The number of walks of this length; 0 outside the bins.
    pub fn count(&self, length: usize) -> u64 {
        let bin = self.counts.get(length.wrapping_sub(1));
        bin.copied().unwrap_or(0)
    }

    /// The number of walks longer than the last bin.
    pub fn overflow(&self) -> u64 {
        self.overflow
    }

    pub(crate) fn overflow_numbers(&self) -> u64 {
        self.overflow_numbers
    }

    /// The number of walks, overflow included.
    pub fn walks(&self) -> u64 {
        self.counts.iter().sum::<u64>() + self.overflow
    }

    /// How many random numbers the walks used, which is the sum of their lengths.
    pub fn numbers(&self) -> u64 {
        let binned = self.counts.iter().zip(1..).map(|(count, n)| count * n);
        binned.sum::<u64>() + self.overflow_numbers
    }

    /// The first length whose counts differ, with the overflow as one past the last bin.
    pub fn first_difference(&self, other: &Self) -> Option<usize> {
        let bins = self.counts.len().max(other.counts.len());
        let binned = (1..=bins).find(|&n| self.count(n) != other.count(n));
        binned.or((self != other).then_some(bins + 1))
    }

    /// The last length that has a count, or 0.
    pub(crate) fn longest_binned(&self) -> usize {
        let last = self.counts.iter().rposition(|&count| count > 0);
        last.map_or(0, |index| index + 1)
    }

    #[inline]
    pub(crate) fn record(&mut self, length: u64, walks: u64) {
        match self.counts.get_mut(length as usize - 1) {
            Some(count) => *count += walks,
            None => self.record_overflow(walks, length * walks),
        }
    }

    pub(crate) fn record_overflow(&mut self, walks: u64, numbers: u64) {
        self.overflow += walks;
        self.overflow_numbers += numbers;
    }

    pub(crate) fn add(&mut self, other: &Self) {
        assert_eq!(self.counts.len(), other.counts.len());
        for (count, more) in self.counts.iter_mut().zip(&other.counts) {
            *count += more;
        }
        self.overflow += other.overflow;
        self.overflow_numbers += other.overflow_numbers;
    }

    /// These counts without `part`, or `None` if it is no part of them.
    pub(crate) fn without(&self, part: &Self) -> Option<Self> {
        let pairs = self.counts.iter().zip(&part.counts);
        Some(Self {
            counts: pairs.map(|(a, b)| a.checked_sub(*b)).collect::<Option<_>>()?,
            overflow: self.overflow.checked_sub(part.overflow)?,
            overflow_numbers: self.overflow_numbers.checked_sub(part.overflow_numbers)?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overflow_keeps_walks_and_their_lengths() {
        let mut histogram = Histogram::new(3);
        histogram.record(3, 5 << 32);
        histogram.record(10, 2);
        assert_eq!(histogram.counts(), [0, 0, 5 << 32]);
        assert_eq!(histogram.walks(), (5 << 32) + 2);
        assert_eq!(histogram.numbers(), (15 << 32) + 20);
    }

    #[test]
    fn the_first_difference_may_be_the_overflow() {
        let base = Histogram::from_parts(vec![4, 2, 1], 1, 9);
        let differs = |counts, numbers| base.first_difference(&Histogram::from_parts(counts, 1, numbers));
        assert_eq!(differs(vec![4, 2, 1], 9), None);
        assert_eq!(differs(vec![4, 3, 0], 9), Some(2));
        assert_eq!(differs(vec![4, 2, 1], 8), Some(4));
    }
}
