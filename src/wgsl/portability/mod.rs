//! Whether a generator gives the same numbers on every device.
//!
//! Integers always agree. For floats, this module runs the generator's code on [`Bounds`] in place of values (abstract
//! interpretation), and looks for anything that WGSL leaves to the device:
//!
//! - functions such as `sin`, and a division by anything but a power of two;
//! - a rounded result that goes into a further sum or product, since compilers may fuse or reorder the two;
//! - a float that may be subnormal, infinite or NaN;
//! - the bits of a float that may be zero, since its sign is open.
//!
//! One thing is assumed beyond WGSL's guarantees: that a single sum, product or conversion rounds to the nearest float. The
//! checks against the CPU find a device that does not, and [`DEVICE_FLOATS`] lets its owner go on.

mod bounds;
mod integers;

use std::collections::HashMap;

use bounds::{Bounds, DeviceDependent};

use super::code::{ACTIVE, Code, Function, Op, Row};

/// A generator that declares this constant as `true` is not portable, whatever its code.
pub(super) const DEVICE_FLOATS: &str = "LAGWALK_DEVICE_FLOATS";
/// The analysis gives up after this many updates of a row, which take under a second, or after this many passes over the code.
/// Bounds that have not settled by then are taken to grow without end.
const MOST_UPDATES: usize = 20_000_000;
const MOST_PASSES: usize = 4096;

/// Whether multiplying or dividing by this float is exact.
pub(super) fn is_power_of_two(word: u32) -> bool {
    f32::from_bits(word).is_normal() && word << 9 == 0
}

/// Whether the generator computes anything with floats.
pub(super) fn uses_floats(code: &Code) -> bool {
    code.init.ops.iter().chain(&code.next.ops).any(|op| match op {
        Op::Compute { function, .. } => bounds::float_operands(*function).is_some(),
        Op::Approximate { .. } => true,
        _ => false,
    })
}

pub(super) fn is_portable(code: &Code) -> bool {
    !uses_floats(code) || Analysis::new(code).run().is_ok()
}

/// A place to which control returns.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum LoopHead {
    InInit(usize),
    InNext(usize),
    StartOfNext,
}

struct Analysis<'a> {
    code: &'a Code,
    /// For the active streams.
    rows: Vec<Bounds>,
    /// For each loop, the bounds that the rows which it writes have had at the end of a turn.
    carried: HashMap<LoopHead, HashMap<Row, Bounds>>,
    /// The rows written in this pass, in order.
    written: Vec<Row>,
    /// What the inactive streams still hold in the variables that the active ones have assigned to.
    left_behind: Vec<(Row, Bounds)>,
    has_changed: bool,
    updates: usize,
}

impl<'a> Analysis<'a> {
    fn new(code: &'a Code) -> Self {
        let rows = code.constants.iter().map(|word| Bounds::exactly(word.unwrap_or(0))).collect();
        Self {
            code,
            rows,
            carried: HashMap::new(),
            written: Vec::new(),
            left_behind: Vec::new(),
            has_changed: false,
            updates: 0,
        }
    }

    /// Passes over `init` and one call of `next` until no loop carries anything new.
    fn run(mut self) -> Result<(), DeviceDependent> {
        let code = self.code;
        for _ in 0..MOST_PASSES {
            (self.has_changed, self.written) = (false, Vec::new());
            code.arguments.as_flattened().iter().for_each(|&row| self.rows[row] = Bounds::any_word());
            self.interpret(&code.init.ops, LoopHead::InInit)?;
            let first_write = self.begin_turn(LoopHead::StartOfNext);
            self.interpret(&code.next.ops, LoopHead::InNext)?;
            self.rows[code.number].require_definite_bits()?;
            self.end_turn(LoopHead::StartOfNext, first_write);
            if !self.has_changed {
                return Ok(());
            }
        }
        Err(DeviceDependent)
    }

    fn interpret(&mut self, ops: &[Op], head: fn(usize) -> LoopHead) -> Result<(), DeviceDependent> {
        // All streams are active again at the end of a routine.
        self.left_behind.clear();
        self.rows[ACTIVE] = Bounds::exactly(u32::MAX);
        let mut open_loops = Vec::new();
        for op in ops {
            if let Op::Compute { function: Function::Or | Function::Copy, to: ACTIVE, .. } = op {
                self.rejoin_inactive_streams();
            }
            match *op {
                Op::Approximate { .. } => return Err(DeviceDependent),
                Op::Compute { function: Function::Select, to, from: [_, value, ACTIVE] } => {
                    self.assign(to, self.rows[value])
                }
                Op::Compute { function, to, from } => {
                    self.set(to, Bounds::of(function, from.map(|row| self.rows[row]))?)
                }
                Op::Read { ref place, to } => {
                    let rows = place.rows();
                    self.updates += rows.len();
                    self.set(
                        to,
                        rows.iter().fold(self.rows[place.first], |all, &row| all.join(self.rows[row])),
                    );
                }
                Op::Write { ref place, from } => {
                    place
                        .rows()
                        .into_iter()
                        .for_each(|row| self.set(row, self.rows[row].join(self.rows[from])));
                }
                Op::Turn(index) => open_loops.push((head(index), self.begin_turn(head(index)))),
                Op::Repeat(_) => {
                    let (head, first_write) = open_loops.pop().expect("a loop ends after it begins");
                    self.end_turn(head, first_write);
                }
                Op::Enter(_) | Op::SkipIfIdle(_) => {}
            }
            if self.updates > MOST_UPDATES {
                return Err(DeviceDependent);
            }
        }
        Ok(())
    }

    fn set(&mut self, row: Row, bounds: Bounds) {
        self.rows[row] = bounds;
        self.written.push(row);
        self.updates += 1;
    }

    /// An assignment, which only the active streams make.
    fn assign(&mut self, variable: Row, bounds: Bounds) {
        if self.rows[ACTIVE] != Bounds::exactly(u32::MAX) {
            self.left_behind.push((variable, self.rows[variable]));
        }
        self.set(variable, bounds);
    }

    fn rejoin_inactive_streams(&mut self) {
        for (row, bounds) in std::mem::take(&mut self.left_behind) {
            self.set(row, self.rows[row].join(bounds));
        }
    }

    /// Adds what earlier turns may have left in the rows. Returns where this turn's writes will begin.
    fn begin_turn(&mut self, head: LoopHead) -> usize {
        for (&row, &bounds) in self.carried.entry(head).or_default().iter() {
            self.rows[row] = self.rows[row].join(bounds);
        }
        self.written.len()
    }

    fn end_turn(&mut self, head: LoopHead, first_write: usize) {
        let carried = self.carried.entry(head).or_default();
        self.updates += self.written.len() - first_write;
        for &row in &self.written[first_write..] {
            let widened = carried.get(&row).map_or(self.rows[row], |earlier| earlier.widen(self.rows[row]));
            self.has_changed |= carried.insert(row, widened) != Some(widened);
        }
    }
}
