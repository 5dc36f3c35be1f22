//! Hands out rows, and collects the operations on them.

use std::{collections::HashMap, ops::Range};

use crate::wgsl::{
    code::{ACTIVE, Function, Note, Op, Row},
    portability::can_be_folded,
};

pub(super) struct Rows {
    /// Each row's word, if it is a constant.
    pub constants: Vec<Option<u32>>,
    by_words: HashMap<Vec<u32>, Row>,
    pub ops: Vec<Op>,
    pub notes: Vec<(usize, Note)>,
}

impl Rows {
    pub fn new() -> Self {
        Self {
            constants: vec![None; ACTIVE + 1],
            by_words: HashMap::new(),
            ops: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub fn note(&mut self, note: Note) {
        self.notes.push((self.ops.len(), note));
    }

    pub fn fresh(&mut self, count: usize) -> Range<Row> {
        self.constants.resize(self.constants.len() + count, None);
        self.constants.len() - count..self.constants.len()
    }

    /// The first of constant rows that follow each other.
    fn table(&mut self, words: Vec<u32>) -> Row {
        *self.by_words.entry(words).or_insert_with_key(|words| {
            self.constants.extend(words.iter().copied().map(Some));
            self.constants.len() - words.len()
        })
    }

    pub fn constant(&mut self, word: u32) -> Row {
        self.table(vec![word])
    }

    pub fn float(&mut self, value: f32) -> Row {
        self.constant(value.to_bits())
    }

    /// Arguments that the function does not take repeat the last.
    pub fn set(&mut self, to: Row, function: Function, from: &[Row]) {
        self.ops.push(Op::Compute { function, to, from: [0, 1, 2].map(|at| from[at.min(from.len() - 1)]) });
    }

    /// Into a row of its own. A function of constants is a constant, if all devices agree on it.
    pub fn compute(&mut self, function: Function, from: &[Row]) -> Row {
        match [0, 1, 2].map(|at| self.constants[from[at.min(from.len() - 1)]]) {
            [Some(a), Some(b), Some(c)] if can_be_folded(function, [a, b, c]) => {
                self.constant(function.of([a, b, c]))
            }
            _ => {
                let to = self.fresh(1).start;
                self.set(to, function, from);
                to
            }
        }
    }

    pub fn with_constant(&mut self, function: Function, row: Row, word: u32) -> Row {
        let constant = self.constant(word);
        self.compute(function, &[row, constant])
    }

    pub fn not(&mut self, row: Row) -> Row {
        self.with_constant(Function::Xor, row, u32::MAX)
    }

    /// A row that can be set anew, and begins with this one's words.
    pub fn variable(&mut self, from: Row) -> Row {
        let to = self.fresh(1).start;
        self.set(to, Function::Copy, &[from]);
        to
    }

    /// Changes the active streams' words alone.
    pub fn store(&mut self, to: Row, from: Row) {
        self.set(to, Function::Select, &[to, from, ACTIVE]);
    }

    /// The same words in rows that follow each other, so that an index can reach them.
    pub fn lined_up(&mut self, rows: &[Row]) -> Range<Row> {
        let first = match rows.iter().map(|&row| self.constants[row]).collect::<Option<Vec<u32>>>() {
            Some(words) => self.table(words),
            None if (rows[0]..)
                .zip(rows)
                .all(|(next, &row)| row == next && self.constants[row].is_none()) =>
            {
                rows[0]
            }
            None => rows.iter().map(|&row| self.variable(row)).fold(Row::MAX, Row::min),
        };
        first..first + rows.len()
    }
}
