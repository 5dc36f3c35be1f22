//! The first numbers of one sequence, in the forms that the searches need.

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::input::Scale;

/// Maximum count of numbers in a sample: a little more than twice the longest lag that is searched for.
pub(in crate::check) const LONGEST_SAMPLE: usize = 1 << 19;
/// The largest stride that is searched for: an input may contain only every second, third or fourth number of its
/// generator.
pub(super) const LONGEST_STRIDE: usize = 4;
/// A relation's residues are counted in a histogram of at most `MOST_CELLS` cells. The relation counts as satisfied
/// if the residue falls into one of the fullest cells, of which at most `MOST_HIT_CELLS` are used.
pub(super) const MOST_CELLS: usize = 256;
pub(super) const MOST_HIT_CELLS: usize = 4;

/// Numbers with at least this range are taken to be a generator's whole output words. A smaller range may
/// come from taking a remainder, since the narrowest generators in use have 24 bits.
pub(crate) const WHOLE_WORDS: u128 = 1 << 20;
/// Minimum number of cells for a sample to count as fine. A carry or a rounding error then seldom moves a
/// residue out of its cell.
const FINE_CELLS: usize = 64;
/// With fewer cells than this, a carry can move a residue across most of the range.
const VERY_COARSE_CELLS: usize = 6;
/// Below this range, even a carry of one unit is visible in 256 cells or in five leading bits.
pub(super) const SMALL_RANGE: u128 = 4096;
/// The count of numbers, beyond the lag, that a true rule needs to be significant at the default α after all
/// corrections. The entries are for fewer than 6 cells, fewer than 256, and 256. The test
/// `coarse_views_show_the_rule` checks that they suffice.
const CONFIRMING: [f64; 3] = [450.0, 200.0, 100.0];
/// Lower limit on the assumed proportion of positions at which none of a rule's numbers is a hole. It keeps
/// the result of `Sample::confirming` finite.
const LEAST_WHOLE_SHARE: f64 = 0.01;
/// If one cell contains more than this proportion of the numbers, any relation is satisfied more often than not.
const DOMINANT_CELL_SHARE: f64 = 0.75;
/// A sample is tested for repetition by comparing windows of `WINDOW` leading bits among its first `COMPARED`
/// numbers. For truly random numbers, the probability that any two windows are equal is 1 in 3·10⁷.
const WINDOW: usize = 48;
const COMPARED: usize = 4096;

pub(in crate::check) struct Sample {
    /// Each hole (missing value) is filled with a random number, so that no search finds a pattern in the
    /// holes.
    pub(super) numbers: Vec<u64>,
    /// Each number as a fixed-point fraction of the range, with 32 bits in `fractions` and 16 in `short`.
    pub(super) fractions: Vec<u32>,
    pub(super) short: Vec<u16>,
    /// Whether each number is a hole. Empty if there are no holes.
    is_hole: Vec<bool>,
    pub(super) hole_share: f64,
    pub(super) scale: Scale,
    /// Whether the sample is only a guess at how the input's bits are grouped into numbers.
    pub(super) is_guess: bool,
    /// The length of one column, if the sequence is a table's columns one after the other.
    pub(in crate::check) column_length: Option<usize>,
    /// For non-negative integers: the input value that the number 0 represents, and the step between consecutive
    /// values.
    pub(in crate::check) values: Option<(u64, u64)>,
    /// The number of histogram cells: as many as the numbers can resolve, from 2 to `MOST_CELLS`.
    pub(super) cells: usize,
    /// The proportion of the numbers in the fullest cell, in the fullest two, and so on.
    pub(super) fullest: [f64; MOST_HIT_CELLS],
}

impl Sample {
    pub fn new(numbers: impl Iterator<Item = Option<u64>>, scale: Scale, is_guess: bool) -> Self {
        let mut filler = ChaCha8Rng::seed_from_u64(0);
        let mut fill = || ((u128::from(filler.next_u64()) * scale.range) >> 64) as u64;
        let (mut numbers, mut is_hole): (Vec<u64>, Vec<bool>) = numbers
            .skip_while(Option::is_none)
            .map(|number| (number.unwrap_or_else(&mut fill), number.is_none()))
            .unzip();
        let end = is_hole.iter().rposition(|is_hole| !is_hole).map_or(0, |last| last + 1);
        numbers.truncate(end);
        is_hole.truncate(end);
        let fractions: Vec<u32> =
            numbers.iter().copied().map(scale.fraction()).map(|fraction| (fraction >> 32) as u32).collect();
        let holes = is_hole.iter().filter(|&&is_hole| is_hole).count();
        is_hole.truncate(if holes == 0 { 0 } else { numbers.len() });
        let cells = scale
            .grain
            .map_or(scale.range as f64, |grain| (1.0 / grain).round())
            .clamp(2.0, MOST_CELLS as f64) as usize;
        let short = fractions.iter().map(|fraction| (fraction.wrapping_add(0x8000) >> 16) as u16).collect();
        let hole_share = holes as f64 / numbers.len().max(1) as f64;
        let mut sample = Self {
            numbers,
            fractions,
            short,
            is_hole,
            hole_share,
            scale,
            is_guess,
            column_length: None,
            values: None,
            cells,
            fullest: [0.0; _],
        };
        let mut counts = [0; MOST_CELLS];
        (0..sample.len())
            .filter(|&at| !sample.is_hole(at))
            .for_each(|at| counts[sample.cell(sample.fractions[at])] += 1);
        counts.sort_unstable_by(|a, b| b.cmp(a));
        let share =
            |k: usize| counts[..=k].iter().sum::<usize>() as f64 / (sample.len() - holes).max(1) as f64;
        sample.fullest = std::array::from_fn(|k| share(k).max((k + 1) as f64 / cells as f64).min(1.0));
        sample
    }

    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    #[inline]
    pub(super) fn is_hole(&self, at: usize) -> bool {
        self.is_hole.get(at) == Some(&true)
    }

    /// The histogram cell of a fraction. The cells are offset so that zero lies in the middle of cell 0.
    #[inline]
    pub(super) fn cell(&self, fraction: u32) -> usize {
        let cell = ((u64::from(fraction) * self.cells as u64 + (1 << 31)) >> 32) as usize;
        if cell == self.cells { 0 } else { cell }
    }

    pub(super) fn is_fine(&self) -> bool {
        self.cells >= FINE_CELLS
    }

    /// Whether the same short windows keep recurring, as they do in a cycle, or in the leading bits of
    /// numbers with a constant step.
    pub(super) fn is_repetitive(&self) -> bool {
        let windows = self.fractions.iter().take(COMPARED).scan(0_u64, |window, fraction| {
            *window = (*window << 1 | u64::from(fraction >> 31)) % (1 << WINDOW);
            Some(*window)
        });
        let mut windows: Vec<u64> = windows.skip(WINDOW - 1).collect();
        windows.sort_unstable();
        2 * windows.chunk_by(|a, b| a == b).count() < windows.len()
    }

    /// Whether one cell contains most of the numbers, which leaves too little information to find a rule.
    pub(super) fn is_mostly_one_value(&self) -> bool {
        self.fullest[0] > DOMINANT_CELL_SHARE
    }

    /// Whether the numbers may be remainders of a generator's words. A sum of such words wraps at the
    /// generator's modulus, which is unrelated to the range of the remainders.
    pub(super) fn may_be_remainders(&self) -> bool {
        self.scale.grain.is_none() && !self.scale.range.is_power_of_two()
    }

    /// The count of numbers, beyond the lag, needed to confirm a rule even where carries and rounding obscure
    /// it most.
    pub fn confirming(&self) -> usize {
        let whole = match self.cells {
            ..VERY_COARSE_CELLS => CONFIRMING[0],
            MOST_CELLS => CONFIRMING[2],
            _ => CONFIRMING[1],
        };
        (whole / (1.0 - self.hole_share).powi(3).max(LEAST_WHOLE_SHARE)) as usize
    }

    /// The one-bit samples in which a shift register would be visible: the leading bit, and also the lowest
    /// bit if the numbers may be remainders modulo an even number.
    pub(super) fn planes(&self) -> Vec<Self> {
        let plane = |bit: &dyn Fn(usize) -> u64| {
            let scale = Scale { range: 2, grain: None, ..self.scale };
            Self::new((0..self.len()).map(|at| (!self.is_hole(at)).then(|| bit(at))), scale, self.is_guess)
        };
        let parity = (self.may_be_remainders() && self.scale.range.is_multiple_of(2))
            .then(|| plane(&|at| self.numbers[at] & 1));
        [plane(&|at| (self.fractions[at] >> 31).into())].into_iter().chain(parity).collect()
    }
}

#[cfg(test)]
impl Sample {
    pub(super) fn of(numbers: impl Iterator<Item = u64>, range: u128) -> Self {
        Self::new(numbers.map(Some), Scale::integers(range), false)
    }

    /// A sample of the first `count` outputs of the generator `spec`, modulo `range`.
    pub(super) fn of_generator(spec: &str, count: usize, range: u128) -> Self {
        let experiment = crate::Experiment::builder(spec.parse().unwrap()).build().unwrap();
        Self::of(experiment.numbers(0).take(count).map(|number| (u128::from(number) % range) as u64), range)
    }
}
