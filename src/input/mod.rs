//! Other people's numbers, read once and in bounded memory, in four steps: `container`, `values`,
//! `columns` and `scale`. Each step decides from the start of the input, and says what it assumed.

mod claim;
mod format;
mod layout;
mod notice;
mod options;
mod refusal;
mod series;
mod value;

use std::io::Read;

use claim::{Declared, Mapping, columns};
pub(crate) use claim::{Scale, columns::MOST_SEPARATE};
pub use format::Format;
use layout::source::{LONGEST_GAP, Source};
pub(crate) use layout::{Element, Encoding, Layout, Regrouping, Spelling, Wrapper};
pub(crate) use notice::{ColumnName, NoSample, Notice, Notices};
pub use options::Caller;
pub(crate) use options::Options;
pub(crate) use refusal::{Refusal, Remedy, ToCaller, quoted};
use refusal::{Result, refuse};
use value::Value;

/// The values from which columns and scales are told: so many, or for a table so many rows, up to the sample's size.
const HEAD_VALUES: usize = 1 << 16;
const HEAD_ROWS: usize = 1 << 14;
/// The numbers that are kept for finding a rule: enough for the longest lag, in words of twice the width.
const SAMPLE: usize = 1 << 20;

pub(crate) struct Column {
    pub name: ColumnName,
    pub scale: Scale,
}

/// Rows of the sample columns. A hole holds a number drawn from the first ones of its column.
#[derive(Default)]
pub(crate) struct Rows<T> {
    pub numbers: Vec<T>,
    /// Their indices, in order.
    pub holes: Vec<usize>,
}

pub(crate) struct Input<'a> {
    source: Source<'a>,
    /// For each sample column: its index in the source, its mapping, and the first of its numbers.
    chosen: Vec<usize>,
    mappings: Vec<Mapping>,
    first_numbers: Vec<Vec<u64>>,
    values: Vec<Value>,
    /// Mapped and not yet handed out, from `taken` on.
    pending: Rows<u64>,
    taken: usize,
    has_ended: bool,
    /// What ends the pending numbers. It is raised only if the check gets that far.
    refusal: Option<Refusal>,
    /// Holes so far, and since the last number.
    holes: (u64, usize),
    pub columns: Vec<Column>,
    /// Whether the columns share one scale, and may be one sequence.
    pub is_joint: bool,
    /// The first rows that were handed out.
    pub sample: Rows<u64>,
    pub notices: Notices,
}

impl<'a> Input<'a> {
    pub fn open(input: impl Read + 'a, options: &Options) -> Result<Self> {
        let limit = options.limit.map_or(usize::MAX, |limit| usize::try_from(limit).unwrap_or(usize::MAX));
        let mut notices = Notices::default();
        let mut source = layout::open(input, options, &mut notices)?;
        let (width, mut values) = (source.layout.columns.len(), Vec::new());
        let wanted = (HEAD_ROWS * width).clamp(HEAD_VALUES, SAMPLE).min(limit.saturating_mul(width));
        source.values.read(wanted, &mut values, &mut notices)?;
        // How much more a reader gives depends on the layout, which must not change the finding.
        let head = &values[..values.len().min(wanted.next_multiple_of(width))];
        let chosen = columns::samples(&source.layout, head, options.column.as_deref(), &mut notices)?;
        let is_joint = columns::may_be_one_sequence(head, width, &chosen);
        if !is_joint && chosen.len() > MOST_SEPARATE {
            refuse!(Remedy::ChooseColumn;
                "the {} columns are not independent samples of one distribution, and at most {MOST_SEPARATE} are judged apart",
                chosen.len()
            );
        }
        let groups: Vec<&[usize]> = chosen.chunks(if is_joint { chosen.len() } else { 1 }).collect();
        let mut mappings = Vec::new();
        for group in groups {
            let cells: Vec<Value> =
                head.chunks(width).flat_map(|row| group.iter().map(|&index| row[index])).collect();
            let rows = if group.len() > MOST_SEPARATE { cells.len() } else { head.len() / width };
            let ranks = options.ranks || !is_joint && columns::is_outcome(head, width, &chosen, group[0]);
            let declared =
                Declared { range: options.range, ranks, word_bits: source.layout.word_bits(group[0]) };
            mappings.push(Mapping::infer(&cells, rows, declared, &mut notices)?);
        }
        let column = |(place, &index): (usize, &usize)| Column {
            name: source.layout.column_name(index),
            scale: mappings[place % mappings.len()].scale,
        };
        let columns = chosen.iter().enumerate().map(column).collect();
        let first_numbers = vec![Vec::new(); mappings.len()];
        let (pending, sample) = Default::default();
        let mut input = Self {
            source,
            chosen,
            mappings,
            first_numbers,
            values,
            pending,
            taken: 0,
            has_ended: false,
            refusal: None,
            holes: (0, 0),
            columns,
            is_joint,
            sample,
            notices,
        };
        input.map_values()?;
        Ok(input)
    }

    /// How the input is read, in one line.
    pub fn description(&self) -> String {
        let columns = match (self.source.layout.columns.len(), &self.columns[..]) {
            (1, _) => String::new(),
            (_, [column]) => format!(", {}", column.name),
            (all, columns) if all == columns.len() => format!(", {all} columns"),
            (all, columns) => format!(", {} of {all} columns", columns.len()),
        };
        let values =
            if let [mapping] = &self.mappings[..] { &mapping.description } else { "each on its own scale" };
        format!("{}{columns}: {values}", self.source.layout)
    }

    pub fn regroupings(&self) -> Vec<Regrouping> {
        self.source.layout.regroupings(self.columns[0].scale.range)
    }

    /// Turns `values` into pending numbers.
    fn map_values(&mut self) -> Result<()> {
        let (width, Rows { numbers, holes }) = (self.source.layout.columns.len(), &mut self.pending);
        holes.retain(|&hole| hole >= self.taken);
        holes.iter_mut().for_each(|hole| *hole -= self.taken);
        numbers.drain(..std::mem::take(&mut self.taken));
        let (first_new, known_holes) = (numbers.len(), holes.len());
        self.has_ended = self.values.is_empty();
        'rows: for (row, cells) in self.values.chunks_exact(width).enumerate() {
            for (&index, mapping) in self.chosen.iter().zip(self.mappings.iter().cycle()) {
                let number = mapping.number(cells[index]);
                match cells[index] {
                    Value::Hole => holes.push(numbers.len()),
                    value if number.is_none() => {
                        self.refusal = Some(claim::outside(
                            &self.source.values.place(row * width + index),
                            value,
                            &mapping.description,
                        ));
                        numbers.truncate(first_new + row * self.chosen.len());
                        holes.retain(|&hole| hole < numbers.len());
                        break 'rows;
                    }
                    _ => {}
                }
                numbers.push(number.unwrap_or(0));
            }
        }
        let (new_holes, groups) = (&holes[known_holes..], self.mappings.len());
        if self.first_numbers.iter().any(Vec::is_empty) {
            for at in
                (first_new..numbers.len()).filter(|at| new_holes.binary_search(at).is_err()).take(SAMPLE)
            {
                self.first_numbers[(at - first_new) % groups].push(numbers[at]);
            }
        }
        for &hole in new_holes {
            // The draw is a fixed function of the hole's number, so a file always gives the same finding.
            self.holes.0 += 1;
            let (pool, mixed) = (
                &self.first_numbers[(hole - first_new) % groups],
                self.holes.0.wrapping_mul(0x9e37_79b9_7f4a_7c15),
            );
            let mixed = (mixed ^ mixed >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            numbers[hole] =
                pool.get(((mixed ^ mixed >> 29) % pool.len().max(1) as u64) as usize).copied().unwrap_or(0);
        }
        let is_all_holes = !new_holes.is_empty() && new_holes.len() == numbers.len() - first_new;
        self.holes.1 = if is_all_holes { self.holes.1 + new_holes.len() } else { 0 };
        if is_all_holes && self.first_numbers[0].is_empty() && self.refusal.is_none()
            || self.holes.1 > LONGEST_GAP
        {
            refuse!(
                "{}: no number came in {} cells",
                self.source.values.place(self.values.len() - 1),
                self.holes.1
            );
        }
        Ok(())
    }

    /// Replaces `rows` with the 16 leading bits of so many more numbers, which make whole rows, or of fewer at the end.
    pub fn read(&mut self, count: usize, rows: &mut Rows<u16>) -> Result<()> {
        rows.numbers.clear();
        rows.holes.clear();
        while rows.numbers.len() < count {
            let wanted = count - rows.numbers.len();
            if self.taken < self.pending.numbers.len() {
                self.hand_out(wanted, rows);
            } else if let Some(refusal) = self.refusal.take() {
                return Err(refusal);
            } else if self.has_ended {
                break;
            } else {
                let cells =
                    wanted.min(1 << 14).div_ceil(self.columns.len()) * self.source.layout.columns.len();
                self.source.values.read(cells, &mut self.values, &mut self.notices)?;
                self.map_values()?;
            }
        }
        Ok(())
    }

    fn sample_size(&self) -> usize {
        SAMPLE / self.columns.len() * self.columns.len()
    }

    pub fn is_sample_full(&self) -> bool {
        self.sample.numbers.len() == self.sample_size()
    }

    fn hand_out(&mut self, most: usize, rows: &mut Rows<u16>) {
        let (from, to) = (self.taken, self.pending.numbers.len().min(self.taken + most));
        let holes = |to: usize| {
            self.pending
                .holes
                .iter()
                .filter(move |hole| (from..to).contains(hole))
                .map(move |hole| hole - from)
        };
        let sampled = to.min(from + self.sample_size() - self.sample.numbers.len());
        self.sample.holes.extend(holes(sampled).map(|hole| hole + self.sample.numbers.len()));
        self.sample.numbers.extend(&self.pending.numbers[from..sampled]);
        rows.holes.extend(holes(to).map(|hole| hole + rows.numbers.len()));
        let fractions: Vec<_> = self.mappings.iter().map(|mapping| mapping.scale.fraction()).collect();
        let numbers = self.pending.numbers[from..to].iter().zip(fractions.iter().cycle());
        rows.numbers.extend(numbers.map(|(&number, fraction)| (fraction(number) >> 48) as u16));
        self.taken = to;
    }
}
