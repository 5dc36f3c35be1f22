//! Whether a generator gives the same numbers on every device.
//!
//! Integers always agree. For floats, this module runs the generator's code on [`Bounds`] in place of values (abstract
//! interpretation), and looks for anything that WGSL leaves to the device:
//!
//! - functions such as `sin`, and a division by anything but a power of two;
//! - a rounded result that goes into a further sum or product, since compilers may fuse or reorder the two;
//! - a float that may be subnormal, infinite or NaN, in whatever order a compiler applies its scalings by powers of two;
//! - the bits of a float that may be zero, since its sign is open.
//!
//! One thing is assumed beyond WGSL's guarantees: that a single sum, product, conversion or division by a power of two gives
//! the nearest float. The checks against the CPU find a device that does not, and [`DEVICE_FLOATS`] lets its owner go on.

mod bounds;
mod integers;
mod released;

use std::collections::HashMap;

use bounds::Bounds;
pub(crate) use bounds::DeviceDependent;
pub(super) use bounds::can_be_folded;
pub(super) use released::was_portable;

use super::code::{ACTIVE, Code, Function, Note, Op, Routine, Row};

/// A generator that declares this constant as `true` is not portable, whatever its code.
pub(super) const DEVICE_FLOATS: &str = "LAGWALK_DEVICE_FLOATS";
/// The analysis gives up after this many updates of a row, which take under a second, or after this many passes over the code.
/// Bounds that have not settled by then are taken to grow without end.
const MOST_UPDATES: usize = 20_000_000;
const MOST_PASSES: usize = 4096;

/// Whether the generator computes anything with floats.
pub(super) fn uses_floats(code: &Code) -> bool {
    let is_of_floats = |op: &Op| match op {
        Op::Compute { function, .. } => bounds::float_operands(*function).is_some(),
        Op::Approximate { .. } => true,
        _ => false,
    };
    [&code.init, &code.next].into_iter().any(|routine| {
        routine.ops.iter().any(is_of_floats)
            || routine.notes.iter().any(|(_, note)| matches!(note, Note::CastToFloat(_)))
    })
}

/// The first thing in the code that WGSL leaves to the device, if there is any.
pub(super) fn device_dependence(code: &Code) -> Option<DeviceDependent> {
    uses_floats(code).then(|| Analysis::new(code).run().err()).flatten()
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
    /// The bounds of each row's value in the streams that are active.
    rows: Vec<Bounds>,
    /// For each loop, the bounds that the rows which it writes have had at the end of a turn.
    carried: HashMap<LoopHead, HashMap<Row, Bounds>>,
    /// The rows written in this pass, in order.
    written: Vec<Row>,
    /// The assignments to variables in this pass, each with the variable's bounds before it. Undoing the later ones gives
    /// the variables of the streams that have been inactive since then.
    assignments: Vec<(Row, Bounds)>,
    /// For each mask, how many assignments there were when each group of streams began to wait in it.
    waiting: HashMap<Row, Vec<usize>>,
    is_idle: bool,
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
            assignments: Vec::new(),
            waiting: HashMap::new(),
            is_idle: false,
            has_changed: false,
            updates: 0,
        }
    }

    /// Passes over `init` and one call of `next` until no loop carries anything new.
    fn run(mut self) -> Result<(), DeviceDependent> {
        let code = self.code;
        for _ in 0..MOST_PASSES {
            (self.has_changed, self.written, self.assignments) = (false, Vec::new(), Vec::new());
            code.arguments.as_flattened().iter().for_each(|&row| self.rows[row] = Bounds::any_word());
            self.interpret(&code.init, LoopHead::InInit)?;
            let first_write = self.begin_turn(LoopHead::StartOfNext);
            self.interpret(&code.next, LoopHead::InNext)?;
            self.rows[code.number].require_definite_bits()?;
            self.end_turn(LoopHead::StartOfNext, first_write);
            if !self.has_changed {
                return Ok(());
            }
        }
        Err(DeviceDependent::Unsettled)
    }

    fn interpret(&mut self, routine: &Routine, head: fn(usize) -> LoopHead) -> Result<(), DeviceDependent> {
        let (mut open_loops, mut notes) = (Vec::new(), routine.notes.iter().peekable());
        self.is_idle = false;
        for (index, op) in routine.ops.iter().enumerate() {
            while let Some(&(_, note)) = notes.next_if(|&&(before, _)| before == index) {
                self.follow(note)?;
            }
            match *op {
                Op::Approximate { .. } => return Err(DeviceDependent::Approximation),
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
                        .for_each(|row| self.assign(row, self.rows[row].join(self.rows[from])));
                }
                Op::Turn(index) => open_loops.push((head(index), self.begin_turn(head(index)))),
                Op::Repeat(_) => {
                    let (head, first_write) = open_loops.pop().expect("a loop ends after it begins");
                    self.end_turn(head, first_write);
                }
                Op::Enter(_) | Op::SkipIfIdle(_) => {}
            }
            if self.updates > MOST_UPDATES {
                return Err(DeviceDependent::Unsettled);
            }
        }
        notes.try_for_each(|&(_, note)| self.follow(note))
    }

    fn follow(&mut self, note: Note) -> Result<(), DeviceDependent> {
        match note {
            Note::Wait(_) if self.is_idle => {}
            Note::Wait(mask) => self.waiting.entry(mask).or_default().push(self.assignments.len()),
            Note::Idle => self.is_idle = true,
            Note::Resume(mask) => {
                self.waiting.remove(&mask).into_iter().flatten().for_each(|since| self.resume(since))
            }
            Note::CastToFloat(row) => self.rows[row].require_ordinary_float()?,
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
        self.assignments.push((variable, self.rows[variable]));
        self.set(variable, bounds);
    }

    /// Activates the streams that have waited since the assignment with this index.
    fn resume(&mut self, since: usize) {
        self.updates += self.assignments.len() - since;
        // Going backwards leaves each variable with its earliest bounds.
        let theirs: HashMap<Row, Bounds> = self.assignments[since..].iter().rev().copied().collect();
        for (variable, bounds) in theirs {
            self.assign(variable, if self.is_idle { bounds } else { bounds.join(self.rows[variable]) });
        }
        self.is_idle = false;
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
