//! A table whose rows or columns are streams. It is held in memory, since one stream may span the whole file.

use super::{StreamName, Streams};
use crate::input::{
    ColumnName, Layout, Notices, Options, Unjudged, Value,
    claim::columns,
    layout::source::Source,
    refusal::{Remedy, Result, refuse},
};

/// Maximum number of cells held in memory. Each takes 9 bytes, which makes 1.2 GB in all.
const MOST_CELLS: usize = 1 << 27;
const MOST_STREAMS: usize = 1 << 20;
/// Number of cells read at a time. The first block also determines which columns are labels.
const BLOCK: usize = 1 << 20;

/// The variant of a `Value`. It is stored apart from the value's bits, to save memory.
#[derive(Clone, Copy)]
enum ValueTag {
    Whole,
    Negative,
    Float,
    Hole,
}

pub(crate) struct Table {
    /// The bits of each cell, in the order of the file.
    bits: Vec<u64>,
    /// The variant of each cell.
    tags: Vec<ValueTag>,
    /// The index at which each row of the file begins, followed by the end of the last row.
    bounds: Vec<usize>,
    /// Whether each row of the file is a stream. In a Fortran-order array, such a row is a column of the
    /// user's table.
    are_streams_stored: bool,
    /// The positions within a row of the file that contain labels instead of draws.
    labels: Vec<usize>,
    /// For each stream, the index of its row in the file if `are_streams_stored` is set, or else its position
    /// within a row.
    streams: Vec<usize>,
    pub direction: Streams,
    pub layout: Layout,
    pub unjudged: Vec<Unjudged>,
    /// If only the start of the input was read, the number of cells that were read.
    pub cut_after: Option<usize>,
    pub notices: Notices,
}

impl Table {
    /// Reads the table into memory. `first` contains the values that were already read from `source`.
    pub(in crate::input) fn read(
        mut source: Source<'_>,
        mut first: Vec<Value>,
        direction: Streams,
        options: &Options,
        mut notices: Notices,
    ) -> Result<Self> {
        let (layout, mut values) = (source.layout.clone(), Vec::new());
        if first.is_empty() {
            source.values.read(BLOCK, &mut first, &mut notices)?;
        }
        let are_streams_stored =
            (direction == Streams::Rows) != layout.array.is_some_and(|array| array.is_by_columns);
        let (labels, unjudged) = columns::labels(&layout, &first, are_streams_stored, &mut notices);
        let mut table = Self {
            bits: Vec::new(),
            tags: Vec::new(),
            bounds: Vec::new(),
            are_streams_stored,
            labels,
            streams: Vec::new(),
            direction,
            layout,
            unjudged,
            cut_after: None,
            notices,
        };
        let most_rows =
            options.limit.filter(|_| !are_streams_stored).map_or(usize::MAX, |limit| limit as usize);
        let mut last_row = None;
        std::mem::swap(&mut first, &mut values);
        while !values.is_empty() && table.bounds.len() <= most_rows && table.bits.len() < MOST_CELLS {
            for (index, &value) in values.iter().enumerate() {
                let row =
                    table.layout.stored_row(table.bits.len() as u64).or_else(|| source.values.line(index));
                table.bounds.extend((table.bits.is_empty() || row != last_row).then_some(table.bits.len()));
                table.push(value);
                last_row = row;
            }
            source.values.read(BLOCK, &mut values, &mut table.notices)?;
        }
        let has_more = table.bounds.len() <= most_rows
            && (!values.is_empty() || source.next_part(&mut table.notices)?.is_some());
        table.cut_after = has_more.then_some(table.bits.len());
        table.bounds.push(table.bits.len());
        table.with_streams()
    }

    fn with_streams(self) -> Result<Self> {
        let (rows, width) =
            (self.bounds.len() - 1, self.bounds.windows(2).map(|row| row[1] - row[0]).max().unwrap_or(0));
        let places = (0..width).filter(|place| self.labels.binary_search(place).is_err());
        let streams: Vec<usize> =
            if self.are_streams_stored { (0..rows).collect() } else { places.collect() };
        if rows < 2 || width < 2 {
            refuse!(Remedy::GiveTable; "the input is no table of at least two rows and two columns");
        } else if streams.len() < 2 || width == self.labels.len() {
            refuse!(Remedy::GiveTable; "fewer than two {} of the table hold draws", self.direction);
        } else if streams.len() > MOST_STREAMS {
            refuse!(
                "the table has {} {}, and at most {MOST_STREAMS} can be streams",
                streams.len(),
                self.direction
            );
        }
        Ok(Self { streams, ..self })
    }

    fn push(&mut self, value: Value) {
        let (bits, tag) = match value {
            Value::Whole(whole) => (whole, ValueTag::Whole),
            Value::Negative(negative) => (negative as u64, ValueTag::Negative),
            Value::Float(float) => (float.to_bits(), ValueTag::Float),
            Value::Hole => (0, ValueTag::Hole),
        };
        self.bits.push(bits);
        self.tags.push(tag);
    }

    fn cell(&self, row: usize, place: usize) -> Value {
        let at = self.bounds[row] + place;
        match if at < self.bounds[row + 1] { self.tags[at] } else { ValueTag::Hole } {
            ValueTag::Whole => Value::Whole(self.bits[at]),
            ValueTag::Negative => Value::Negative(self.bits[at] as i64),
            ValueTag::Float => Value::Float(f64::from_bits(self.bits[at])),
            ValueTag::Hole => Value::Hole,
        }
    }

    /// The same table, with columns as streams instead of rows, or the reverse.
    pub fn turned(self) -> Result<Self> {
        let direction = if self.direction == Streams::Rows { Streams::Columns } else { Streams::Rows };
        let labels =
            (0..).zip(&self.labels).take_while(|(at, label)| at == *label).map(|(at, _)| at).collect();
        Self { direction, are_streams_stored: !self.are_streams_stored, labels, ..self }.with_streams()
    }

    pub fn streams(&self) -> usize {
        self.streams.len()
    }

    pub fn name(&self, stream: usize) -> StreamName {
        let index = self.streams[stream];
        match self.direction {
            Streams::Rows => StreamName::Row(index),
            Streams::Columns if self.are_streams_stored => {
                StreamName::Column(ColumnName(index, String::new()))
            }
            Streams::Columns => StreamName::Column(self.layout.column_name(index)),
        }
    }

    /// The values of one stream. Trailing holes are dropped, so a short stream ends at its last number.
    pub fn values(&self, stream: usize) -> impl ExactSizeIterator<Item = Value> {
        let (index, skipped) =
            (self.streams[stream], if self.are_streams_stored { self.labels.len() } else { 0 });
        let cell = move |at: usize| {
            if self.are_streams_stored { self.cell(index, at) } else { self.cell(at, index) }
        };
        let all = if self.are_streams_stored {
            self.bounds[index + 1] - self.bounds[index]
        } else {
            self.bounds.len() - 1
        };
        let end = (skipped..all).rfind(|&at| cell(at) != Value::Hole).map_or(skipped, |last| last + 1);
        (skipped..end).map(cell)
    }
}
