//! The ways in which an input can be read as a sequence, and the sample of first numbers that each gives.

use super::rules::{LONGEST_SAMPLE, Sample};
use crate::input::{Claim, Input, MOST_SEPARATE, Regrouping, Scale, Support};

/// The sample is divided into this number of equal parts, and a later stretch begins at each part but the
/// first. One more stretch ends at the end of the sample, if the last part is longer than a stretch.
const STRETCHES: usize = 4;
/// Minimum and maximum length of a later stretch. The minimum is enough to find glibc's rule even in dice rolls, and
/// the maximum is enough to find any rule that a short search tries.
const STRETCH_LENGTHS: (usize, usize) = (500, 4000);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reading {
    /// The numbers in input order, which for a table is row by row.
    Rows,
    /// One column after the other.
    Columns,
    /// Only the sample column with this index.
    Column(usize),
    Regrouped(Regrouping),
    /// `length` consecutive numbers in input order, starting at the index `from`.
    Stretch {
        from: usize,
        length: usize,
    },
}

impl Reading {
    /// The readings that can be walked while the input is being read, the most natural one first.
    pub(super) fn streamed(input: &Input<'_>) -> Vec<Self> {
        let separate = Some(input.columns()).filter(|columns| (2..=MOST_SEPARATE).contains(columns));
        let rows = input.claim().is_joint().then_some(Self::Rows);
        rows.into_iter().chain((0..separate.unwrap_or(0)).map(Self::Column)).collect()
    }

    pub(super) fn all(input: &Input<'_>) -> Vec<Self> {
        let by_columns = (input.claim().is_joint() && input.columns() > 1).then_some(Self::Columns);
        let regrouped = input.regroupings().into_iter().map(Self::Regrouped);
        Self::streamed(input).into_iter().chain(by_columns).chain(regrouped).collect()
    }

    pub(super) fn later_stretches(input: &Input<'_>) -> Vec<Self> {
        let size = input.sample.numbers.len();
        let length = (size / STRETCHES).min(STRETCH_LENGTHS.1);
        let mut starts: Vec<usize> = (1..STRETCHES).map(|part| part * (size / STRETCHES)).collect();
        starts.extend((length < size / STRETCHES).then(|| size - length));
        starts.retain(|_| length >= STRETCH_LENGTHS.0 && input.claim().is_joint());
        starts.into_iter().map(|from| Self::Stretch { from, length }).collect()
    }

    /// For a streamed reading of a table with `columns` columns: the index of its first number, and the step
    /// from each of its numbers to the next.
    pub(super) fn places(self, columns: usize) -> (usize, usize) {
        if let Self::Column(index) = self { (index, columns) } else { (0, 1) }
    }

    /// The index of the sample column whose `meaning` applies to the numbers of this reading.
    pub fn column(self) -> usize {
        if let Self::Column(index) = self { index } else { 0 }
    }

    pub(super) fn scale(self, claim: &Claim) -> Scale {
        let scale = claim.meaning(self.column()).scale;
        match self {
            Self::Regrouped(Regrouping::Words(bits) | Regrouping::Bits(bits)) => {
                Scale { range: 1 << bits, ..scale }
            }
            _ => scale,
        }
    }

    /// The numbers of this reading in the input's sample, with `None` for a hole.
    pub(super) fn numbers<'a>(self, input: &'a Input<'_>) -> Box<dyn Iterator<Item = Option<u64>> + 'a> {
        let (numbers, columns) = (&input.sample.numbers, input.columns());
        let at = |index: usize| input.sample.holes.binary_search(&index).is_err().then(|| numbers[index]);
        let column = move |column: usize| (column..numbers.len()).step_by(columns).map(at);
        match self {
            Self::Rows => Box::new((0..numbers.len()).map(at)),
            Self::Stretch { from, length } => Box::new((from..from + length).map(at)),
            Self::Columns => Box::new((0..columns).flat_map(column)),
            Self::Column(index) => Box::new(column(index)),
            Self::Regrouped(Regrouping::Words(u64::BITS)) => {
                Box::new(numbers.chunks_exact(2).map(|pair| Some(pair[0] | pair[1] << u32::BITS)))
            }
            Self::Regrouped(Regrouping::Words(bits)) => Box::new(numbers.iter().flat_map(move |word| {
                (0..u32::BITS / bits).map(move |part| Some(word >> (part * bits) & ((1 << bits) - 1)))
            })),
            Self::Regrouped(Regrouping::Bits(bits)) => Box::new(
                numbers
                    .chunks_exact(bits as usize)
                    .map(|bits| Some(bits.iter().fold(0, |word, bit| word << 1 | bit))),
            ),
        }
    }

    pub(super) fn sample(self, input: &Input<'_>) -> Sample {
        let is_guess = matches!(self, Self::Regrouped(_));
        let mut sample =
            Sample::new(self.numbers(input).take(LONGEST_SAMPLE), self.scale(input.claim()), is_guess);
        sample.column_length =
            matches!(self, Self::Columns).then(|| input.sample.numbers.len() / input.columns());
        if let Support::Integers { least, step, .. } = input.claim().meaning(self.column()).support {
            sample.values = u64::try_from(least).ok().zip(u64::try_from(step).ok());
        }
        sample
    }
}
