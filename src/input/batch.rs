//! Batches of numbers, in the form in which `check` receives them.

use std::ops::{BitOr, Shr};

use super::value::{Key, key_of_word};

/// The numbers of the sample columns, row by row. Each hole (missing value) is filled with a number drawn
/// from the first numbers of its column.
#[derive(Default)]
pub(crate) struct Rows<T> {
    pub numbers: Vec<T>,
    /// The indices of the holes in `numbers`, in ascending order.
    pub holes: Vec<usize>,
}

impl<T> Rows<T> {
    pub(super) fn clear(&mut self) {
        self.numbers.clear();
        self.holes.clear();
    }

    /// Appends the numbers of `others` from index `from` on, converted by `each`. Stops when `self` contains
    /// `most` numbers or `others` ends.
    pub(super) fn extend(
        &mut self,
        others: &Rows<u64>,
        from: usize,
        most: usize,
        each: impl FnMut(&u64) -> T,
    ) {
        let (start, to) = (self.numbers.len(), others.numbers.len().min(from + (most - self.numbers.len())));
        let holes = others.holes.iter().filter(|hole| (from..to).contains(hole));
        self.holes.extend(holes.map(|hole| hole - from + start));
        self.numbers.extend(others.numbers[from..to].iter().map(each));
    }

    /// The number of consecutive holes at the end.
    pub fn last_holes(&self) -> usize {
        self.holes
            .iter()
            .rev()
            .zip((0..self.numbers.len()).rev())
            .take_while(|(hole, at)| *hole == at)
            .count()
    }
}

#[derive(Default)]
pub(crate) struct Batch {
    /// The 16 leading bits of each number.
    pub leading: Rows<u16>,
    /// The first numbers of the batch again, but with all their bits.
    pub whole: Rows<u64>,
    pub keys: Vec<Key>,
}

impl Batch {
    /// Appends words that are `bits` bits wide. `whole` is the number of words at the start of the batch that
    /// are also kept with all their bits. Returns the index and value of the first word that does not fit in
    /// `bits` bits, if any.
    ///
    /// The function is generic over the word type because a SIMD vector holds twice as many `u32` as `u64`.
    pub(super) fn append<W>(
        &mut self,
        words: impl Iterator<Item = W> + Clone,
        bits: u32,
        whole: usize,
    ) -> Option<(usize, u64)>
    where
        W: Copy + Into<u64> + BitOr<Output = W> + Shr<u32, Output = W>,
    {
        self.whole.numbers.extend(words.clone().take(whole - self.whole.numbers.len()).map(W::into));
        self.leading.numbers.extend(words.clone().map(|word| (word >> (bits - u16::BITS)).into() as u16));
        self.keys.extend(words.clone().map(|word| key_of_word(word.into())));
        let is_outside = |word: u64| word >> (bits - 1) > 1;
        let has_spare_bits = (bits as usize) < 8 * size_of::<W>();
        (has_spare_bits && is_outside(words.clone().reduce(W::bitor)?.into()))
            .then(|| words.map(W::into).enumerate().find(|&(_, word)| is_outside(word)))?
    }
}
