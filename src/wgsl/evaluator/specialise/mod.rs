//! Runs a generator's code on values in place of words (partial evaluation), and keeps the instructions that remain.
//!
//! Copies and constants leave nothing behind, and neither do branches and loops that constants decide. Several calls of
//! `next` are run in a row, so a state that only moves its words about costs nothing, and a counter within a block of numbers
//! becomes a constant.

mod control;

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    ops::Range,
};

use super::{
    builder::Builder,
    form::{Node, ONES, Operation, Value, ZERO},
    variables::{Arrays, extents},
};
use crate::wgsl::{
    Output, ROUND, Wgsl,
    code::{ACTIVE, Function, Op, Place, Row},
};

/// As many calls of `next` are written out as fit this number of operations, up to a round.
const MOST_OPS_OF_CALLS: usize = 32_768;

/// The table begins with these words, which the caller sets. The constants of the code follow, each at its row.
pub(super) const SEED_INPUT: usize = 0;
pub(super) const BOUND_INPUT: usize = 2;
pub(super) const INPUTS: usize = 3;

/// What a round leaves in the first rows of the memory.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum RoundOutput {
    /// One row, with a bit for each number: 1 if it is below the bound.
    Stops,
    /// A row for each number.
    Numbers,
}

/// Rows that follow those of the code.
#[derive(Clone, Copy)]
struct Counters {
    /// The turns of all loops in this round.
    turns: Row,
    /// The calls so far in this round.
    calls: Row,
    stops: Row,
}

struct Specialiser<'a> {
    generator: &'a Wgsl,
    /// The operations of `init`, and then those of `next`.
    ops: Vec<&'a Op>,
    extents: Vec<Range<usize>>,
    counters: Counters,
    builder: Builder,
    rows: Vec<Value>,
    /// Each write so far, with the row's value before it.
    writes: Vec<(Row, Value)>,
    /// For each variable, the streams that were active at its declaration. No others ever read it.
    declaration_masks: Vec<Value>,
    arrays: &'a mut Arrays,
    addresses: Vec<Option<usize>>,
    has_new_arrays: bool,
    /// For the loop at each position: the rows that its turns change, and whether they vary.
    carried: HashMap<usize, BTreeMap<Row, bool>>,
    not_unrolled: HashSet<usize>,
    work: usize,
}

/// The program, the number of its values, and the number of rows in its memory. It yields after `init`, and after each round.
pub(super) fn program(generator: &Wgsl, round_output: RoundOutput) -> (Vec<Node>, usize, usize) {
    let code = &generator.code;
    let (mut arrays, first) = (Arrays::with_large_ones(code), code.constants.len());
    let rows = code.constants.iter().map(|word| Value::Constant(word.unwrap_or(0))).chain([ZERO; 3]);
    let (rows, mut extents): (Vec<Value>, _) = (rows.collect(), extents(code));
    extents.resize(rows.len(), 0..usize::MAX);
    loop {
        let mut specialiser = Specialiser {
            generator,
            ops: code.init.ops.iter().chain(&code.next.ops).collect(),
            extents: extents.clone(),
            counters: Counters { turns: first, calls: first + 1, stops: first + 2 },
            builder: Builder::default(),
            rows: rows.clone(),
            writes: Vec::new(),
            declaration_masks: vec![ONES; rows.len()],
            addresses: arrays.addresses(rows.len()),
            arrays: &mut arrays,
            has_new_arrays: false,
            carried: HashMap::new(),
            not_unrolled: HashSet::new(),
            work: 0,
        };
        specialiser.run_generator(round_output);
        if !specialiser.has_new_arrays {
            let values = specialiser.builder.values();
            return (specialiser.builder.nodes, values, arrays.rows());
        }
    }
}

impl Specialiser<'_> {
    fn run_generator(&mut self, round_output: RoundOutput) {
        let (code, end) = (&self.generator.code, self.ops.len());
        let [stream, seed] = code.arguments;
        for word in 0..2 {
            // The memory begins with two rows for the stream and two for the seed. All streams of a walk have the same seed.
            let of_seed = match round_output {
                RoundOutput::Stops => Operation::LookUp { first: SEED_INPUT + word },
                RoundOutput::Numbers => Operation::Load { first: stream.len() + word },
            };
            let inputs = [Operation::Load { first: word }, of_seed];
            for (row, input) in [stream[word], seed[word]].into_iter().zip(inputs) {
                let value = self.builder.push(input, [ZERO; 3]);
                self.write(row, value);
            }
        }
        let bound = self.builder.push(Operation::LookUp { first: BOUND_INPUT }, [ZERO; 3]);
        self.call(0..code.init.ops.len());
        self.end_round();
        let calls = 1 << (MOST_OPS_OF_CALLS / code.next.ops.len().max(1)).clamp(1, ROUND).ilog2();
        // The loop over the rounds stands at no position of the code. It covers `next`, and the reading of its result.
        let (positions, key) = (code.init.ops.len()..end + 1, usize::MAX);
        self.emit_loop(positions, key, &|this| {
            for _ in 0..calls {
                this.call(code.init.ops.len()..end);
                this.take_number(round_output, bound);
            }
            let is_last = this.builder.binary(Function::Equal, this.rows[this.counters.calls], ZERO);
            this.set(ACTIVE, is_last);
            // This branch has no operations of the code, so no row is local to it.
            this.emit_branch(0..0, &|this| {
                if round_output == RoundOutput::Stops {
                    this.builder
                        .effect(Operation::Store { first: 0 }, [ZERO, this.rows[this.counters.stops], ONES]);
                }
                this.end_round();
            });
            this.set(ACTIVE, ONES);
        });
    }

    fn call(&mut self, routine: Range<usize>) {
        self.set(ACTIVE, ONES);
        self.run(routine);
        self.set(ACTIVE, ONES);
    }

    fn take_number(&mut self, round_output: RoundOutput, bound: Value) {
        let (code, Counters { calls, stops, .. }) = (&self.generator.code, self.counters);
        // Adding zero turns −0 into 0. The bits of floats in [0, 1) are then in the order of their values.
        let result = self.read(code.result);
        let (bits, limit) = match self.generator.output {
            Output::Float => (self.builder.binary(Function::AddFloat, result, ZERO), Some(1.0_f32.to_bits())),
            Output::Word => (result, u32::try_from(self.generator.range).ok()),
        };
        if let Some(limit) = limit {
            self.require_below(bits, limit);
        }
        match round_output {
            RoundOutput::Stops => {
                let pushed = self.builder.push(Operation::PushStop, [self.rows[stops], bits, bound]);
                self.set(stops, pushed);
            }
            RoundOutput::Numbers => {
                let number = self.read(code.number);
                self.builder.effect(Operation::Store { first: 0 }, [self.rows[calls], number, ONES]);
            }
        }
        let count = self.builder.binary(Function::Add, self.rows[calls], Value::Constant(1));
        let count = self.builder.binary(Function::And, count, Value::Constant(ROUND as u32 - 1));
        self.set(calls, count);
    }

    fn end_round(&mut self) {
        self.require_few_turns();
        self.builder.effect(Operation::Yield, [ZERO; 3]);
        self.set(self.counters.turns, ZERO);
        self.set(self.counters.stops, ZERO);
    }

    fn require_below(&mut self, value: Value, limit: u32) {
        if !matches!(value, Value::Constant(word) if word < limit) {
            self.builder.effect(Operation::RequireBelow, [value, Value::Constant(limit), ZERO]);
        }
    }

    fn require_few_turns(&mut self) {
        self.require_below(self.rows[self.counters.turns], self.generator.most_turns + 1);
    }

    fn set(&mut self, row: Row, value: Value) {
        self.writes.push((row, std::mem::replace(&mut self.rows[row], value)));
    }

    fn read(&mut self, row: Row) -> Value {
        match self.addresses[row] {
            Some(first) => self.builder.push(Operation::Load { first }, [ZERO; 3]),
            None => self.rows[row],
        }
    }

    fn write(&mut self, row: Row, value: Value) {
        match self.addresses[row] {
            Some(first) => self.builder.effect(Operation::Store { first }, [ZERO, value, ONES]),
            None => self.set(row, value),
        }
    }

    /// The streams that an assignment to this variable must be confined to.
    fn mask_for(&self, variable: Row) -> Value {
        if self.declaration_masks[variable] == self.rows[ACTIVE] { ONES } else { self.rows[ACTIVE] }
    }

    fn assign(&mut self, variable: Row, value: Value) {
        let mask = self.mask_for(variable);
        match self.addresses[variable] {
            Some(first) => self.builder.effect(Operation::Store { first }, [ZERO, value, mask]),
            None => {
                let value = self.builder.compute(Function::Select, [self.rows[variable], value, mask]);
                self.set(variable, value);
            }
        }
    }

    /// The index in the memory of the place's first row. If it has none yet, this attempt is void.
    fn address(&mut self, place: &Place) -> usize {
        self.has_new_arrays |= self.arrays.add(place);
        self.addresses[place.first].unwrap_or(0)
    }

    /// Runs the operations at these positions, which must be whole branches and loops.
    fn run(&mut self, positions: Range<usize>) {
        let of_init = self.generator.code.init.ops.len();
        let (mut at, start) = (positions.start, if positions.start < of_init { 0 } else { of_init });
        while at < positions.end {
            self.work += 1;
            at = match *self.ops[at] {
                Op::SkipIfIdle(end) => {
                    self.emit_branch(at..start + end, &|this| this.run(at + 1..start + end));
                    start + end
                }
                Op::Turn(_) => {
                    let is_end = |op: &&Op| matches!(op, Op::Repeat(top) if start + top == at);
                    let end = at + self.ops[at..].iter().position(is_end).expect("a loop has an end");
                    self.repeat(at..end);
                    end + 1
                }
                ref op => {
                    self.evaluate(op);
                    at + 1
                }
            };
        }
    }

    fn evaluate(&mut self, op: &Op) {
        match *op {
            Op::Compute { function: Function::Select, to, from: [old, new, ACTIVE] } if to == old => {
                let value = self.read(new);
                self.assign(to, value);
            }
            Op::Compute { function: Function::Copy, to, from: [from, ..] } => {
                let value = self.read(from);
                self.declaration_masks[to] = self.rows[ACTIVE];
                self.write(to, value);
            }
            Op::Compute { function, to, from } => {
                let [a, b] = [from[0], from[1]].map(|row| self.read(row));
                let c = if from[2] == from[1] { b } else { self.read(from[2]) };
                let value = self.builder.compute(function, [a, b, c]);
                self.write(to, value);
            }
            Op::Approximate { function, to, from } => {
                let [a, b] = from.map(|row| self.read(row));
                let value = self.builder.push(Operation::Approximate(function), [a, b, b]);
                self.write(to, value);
            }
            Op::Read { ref place, to } => {
                let value = match self.read(place.offset) {
                    Value::Constant(offset) => self.read(place.first + offset as usize),
                    offset if self.generator.code.constants[place.first].is_some() => {
                        self.builder.push(Operation::LookUp { first: INPUTS + place.first }, [offset; 3])
                    }
                    offset => {
                        let first = self.address(place);
                        self.builder.push(Operation::Load { first }, [offset; 3])
                    }
                };
                self.write(to, value);
            }
            Op::Write { ref place, from } => match (self.read(place.offset), self.read(from)) {
                (Value::Constant(offset), value) => self.assign(place.first + offset as usize, value),
                (offset, value) => {
                    let first = self.address(place);
                    self.builder
                        .effect(Operation::Store { first }, [offset, value, self.mask_for(place.first)]);
                }
            },
            Op::Enter(_) | Op::SkipIfIdle(_) | Op::Turn(_) | Op::Repeat(_) => {}
        }
    }
}
