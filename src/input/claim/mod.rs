//! The second phase: infers the claim, which is what the numbers are meant to be. It uses the layout and the
//! first values, and gives no verdict.
//!
//! A worse fault must never earn a better verdict. So a test is skipped only for a reason that a faulty
//! generator could not produce. Where there is no such reason, the claim records the doubt.

pub(super) mod columns;
mod floats;
mod integers;
mod sets;
mod shape;
mod values;
mod words;

pub(crate) use columns::{MOST_SEPARATE, Unjudged};
pub(crate) use integers::SMALLEST_WORD;
pub(super) use integers::STEEP_DECAY;
use values::Cells;

use super::{Layout, Meaning, Notices, Options, refusal::Result, value::Value};

/// Which columns are samples, and what their values are meant to be.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Claim {
    /// The indices of the columns that are samples.
    pub samples: Vec<usize>,
    /// One meaning for each sample, or a single one for all samples if they may form one sequence.
    pub meanings: Vec<Meaning>,
    pub unjudged: Vec<Unjudged>,
}

/// Infers the meaning of values that form one sample. `layout` must have one column.
pub(super) fn meaning_of(
    values: Vec<Value>,
    layout: &Layout,
    options: &Options,
    notices: &mut Notices,
) -> Result<Meaning> {
    let cells = Cells { rows: values.len(), values, word_bits: layout.word_bits(0), is_other_law: false };
    values::infer(&cells, options, notices)
}

impl Claim {
    pub(super) fn new(
        layout: &Layout,
        head: &[Value],
        options: &Options,
        notices: &mut Notices,
    ) -> Result<Self> {
        let (choice, width) = (columns::choose(layout, head, options, notices)?, layout.columns.len());
        let meaning = |group: &[usize]| {
            let values: Vec<Value> =
                head.chunks(width).flat_map(|row| group.iter().map(|&index| row[index])).collect();
            let rows = if group.len() > MOST_SEPARATE { values.len() } else { head.len() / width };
            let cells = Cells {
                values,
                rows,
                word_bits: layout.word_bits(group[0]),
                is_other_law: choice.are_rows_sorted,
            };
            values::infer(&cells, options, notices)
        };
        let groups = choice.samples.chunks(if choice.is_joint { choice.samples.len() } else { 1 });
        let meanings = groups.map(meaning).collect::<Result<Vec<Meaning>>>()?;
        Ok(Self { samples: choice.samples, meanings, unjudged: choice.unjudged })
    }

    /// Whether the samples share one scale, and may be one sequence.
    pub fn is_joint(&self) -> bool {
        self.meanings.len() == 1
    }

    /// The meaning of the column `self.samples[sample]`.
    pub fn meaning(&self, sample: usize) -> &Meaning {
        &self.meanings[sample % self.meanings.len()]
    }
}
