//! Numbers as they are handed to the judge.

/// Rows of the sample columns. A hole holds a number drawn from the first ones of its column.
#[derive(Default)]
pub(crate) struct Rows<T> {
    pub numbers: Vec<T>,
    /// Their indices, in order.
    pub holes: Vec<usize>,
}

impl<T> Rows<T> {
    pub(super) fn clear(&mut self) {
        self.numbers.clear();
        self.holes.clear();
    }

    /// Appends some of the `others`, from this index on, and no more than leave `most` in all.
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

    /// The holes at the very end.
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
    /// The first of the numbers, whole.
    pub whole: Rows<u64>,
}
