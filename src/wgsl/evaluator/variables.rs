//! What the optimiser must know of a generator's rows: where each is used, and which must lie in memory.

use std::{
    collections::{BTreeSet, HashMap},
    ops::Range,
};

use crate::wgsl::code::{ACTIVE, Code, Op, Place, Row};

/// The first rows of the memory pass the streams' numbers in, and the results out.
pub(super) const PORT_ROWS: usize = crate::wgsl::ROUND;
/// An indexed array of more rows lies in memory from the start. Its indices are unlikely to be all constant.
const MOST_UNROLLED_ROWS: usize = 256;

/// For each row, the positions of the operations that use it. Those of `next` follow those of `init`.
pub(super) fn extents(code: &Code) -> Vec<Range<usize>> {
    let mut of_rows: HashMap<Range<Row>, Range<usize>> = HashMap::new();
    for (position, op) in code.init.ops.iter().chain(&code.next.ops).enumerate() {
        let (rows, array) = match *op {
            Op::Compute { to, from: [a, b, c], .. } => (vec![to, a, b, c], None),
            Op::Approximate { to, from: [a, b], .. } => (vec![to, a, b], None),
            Op::Read { ref place, to: row } | Op::Write { ref place, from: row } => {
                (vec![row, place.offset], Some(place.within.clone()))
            }
            _ => continue,
        };
        for rows in rows.into_iter().map(|row| row..row + 1).chain(array) {
            of_rows.entry(rows).or_insert(position..position).end = position + 1;
        }
    }
    let lasting = code.kept.iter().cloned().chain([ACTIVE, code.result, code.number].map(|row| row..row + 1));
    let mut extents = vec![Range { start: usize::MAX, end: 0 }; code.constants.len()];
    for (rows, positions) in of_rows.into_iter().chain(lasting.map(|rows| (rows, 0..usize::MAX))) {
        for extent in &mut extents[rows] {
            *extent = extent.start.min(positions.start)..extent.end.max(positions.end);
        }
    }
    extents
}

/// The rows that an index reaches which is known only when the generator runs. All other rows become values.
#[derive(Default)]
pub(super) struct Arrays {
    /// The rows of the variables that hold such arrays. They get consecutive addresses.
    variables: BTreeSet<Row>,
    reached: BTreeSet<Row>,
    /// The first row and the strides of each place that has been added.
    places: BTreeSet<(Row, Vec<usize>)>,
}

impl Arrays {
    pub fn with_large_ones(code: &Code) -> Self {
        let mut arrays = Self::default();
        for op in code.init.ops.iter().chain(&code.next.ops) {
            if let Op::Read { place, .. } | Op::Write { place, .. } = op
                && code.constants[place.first].is_none()
                && place.within.len() > MOST_UNROLLED_ROWS
            {
                arrays.add(place);
            }
        }
        arrays
    }

    /// Returns whether the place has rows that were not yet reached.
    pub fn add(&mut self, place: &Place) -> bool {
        let before = (self.reached.len(), self.variables.len());
        let indices = place.indices.iter().flat_map(|index| [index.length, index.stride]);
        if self.places.insert((place.first, indices.collect())) {
            self.variables.extend(place.within.clone());
            self.reached.extend(place.rows());
        }
        before != (self.reached.len(), self.variables.len())
    }

    /// The number of rows in the memory.
    pub fn rows(&self) -> usize {
        PORT_ROWS + self.variables.len()
    }

    /// For each of the first `rows` rows, its index in the memory if it lies there.
    pub fn addresses(&self, rows: usize) -> Vec<Option<usize>> {
        let mut addresses = vec![None; rows];
        for (address, row) in (PORT_ROWS..).zip(&self.variables).filter(|(_, row)| self.reached.contains(row))
        {
            addresses[*row] = Some(address);
        }
        addresses
    }
}
