//! The sequences that an input may hold, and the first numbers of each.

use super::rules::{LONGEST_SAMPLE, Sample};
use crate::input::{Input, MOST_SEPARATE, Regrouping, Scale};

#[derive(Clone, Copy, Debug)]
pub(super) enum Reading {
    /// The numbers in the order in which they stand: a table's row by row.
    Rows,
    /// One column after the other.
    Columns,
    /// This one of the sample columns alone.
    Column(usize),
    Regrouped(Regrouping),
}

impl Reading {
    /// Those that can be walked as the input goes by, the plainest first.
    pub fn streamed(input: &Input<'_>) -> Vec<Self> {
        let separate = Some(input.columns.len()).filter(|columns| (2..=MOST_SEPARATE).contains(columns));
        input
            .is_joint
            .then_some(Self::Rows)
            .into_iter()
            .chain((0..separate.unwrap_or(0)).map(Self::Column))
            .collect()
    }

    pub fn all(input: &Input<'_>) -> Vec<Self> {
        let by_columns = (input.is_joint && input.columns.len() > 1).then_some(Self::Columns);
        let regrouped = input.regroupings().into_iter().map(Self::Regrouped);
        Self::streamed(input).into_iter().chain(by_columns).chain(regrouped).collect()
    }

    pub fn scale(self, input: &Input<'_>) -> Scale {
        match self {
            Self::Rows | Self::Columns => input.columns[0].scale,
            Self::Column(index) => input.columns[index].scale,
            Self::Regrouped(Regrouping::Words(bits) | Regrouping::Bits(bits)) => {
                Scale { range: 1 << bits, ..input.columns[0].scale }
            }
        }
    }

    /// `None` where the input has no other reading to tell it from.
    pub fn describe(self, input: &Input<'_>) -> Option<String> {
        Some(match self {
            Self::Rows if input.columns.len() == 1 => return None,
            Self::Rows => "the table, read row by row".to_owned(),
            Self::Columns => "the table, read column after column".to_owned(),
            Self::Column(index) => input.columns[index].name.to_string(),
            Self::Regrouped(Regrouping::Words(8)) => "the input, read as bytes".to_owned(),
            Self::Regrouped(Regrouping::Words(bits) | Regrouping::Bits(bits)) => {
                format!("the input, read as {bits}-bit words")
            }
        })
    }

    /// The numbers of this reading in the input's sample, with `None` for a hole.
    pub fn numbers<'a>(self, input: &'a Input<'_>) -> Box<dyn Iterator<Item = Option<u64>> + 'a> {
        let (numbers, columns) = (&input.sample.numbers, input.columns.len());
        let at = |index: usize| input.sample.holes.binary_search(&index).is_err().then(|| numbers[index]);
        let column = move |column: usize| (column..numbers.len()).step_by(columns).map(at);
        match self {
            Self::Rows => Box::new((0..numbers.len()).map(at)),
            Self::Columns => Box::new((0..columns).flat_map(column)),
            Self::Column(index) => Box::new(column(index)),
            Self::Regrouped(Regrouping::Words(64)) => {
                Box::new(numbers.chunks_exact(2).map(|pair| Some(pair[0] | pair[1] << 32)))
            }
            Self::Regrouped(Regrouping::Words(bits)) => Box::new(numbers.iter().flat_map(move |word| {
                (0..32 / bits).map(move |part| Some(word >> (part * bits) & ((1 << bits) - 1)))
            })),
            Self::Regrouped(Regrouping::Bits(bits)) => Box::new(
                numbers
                    .chunks_exact(bits as usize)
                    .map(|bits| Some(bits.iter().fold(0, |word, bit| word << 1 | bit))),
            ),
        }
    }

    pub fn sample(self, input: &Input<'_>) -> Sample {
        let mut sample = Sample::new(
            self.numbers(input).take(LONGEST_SAMPLE),
            self.scale(input),
            matches!(self, Self::Regrouped(_)),
        );
        sample.column_length =
            matches!(self, Self::Columns).then(|| input.sample.numbers.len() / input.columns.len());
        sample
    }
}
