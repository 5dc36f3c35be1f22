//! The optimiser's form of a generator: static single assignment (SSA), with nested branches and loops.

use crate::wgsl::code::{Approximation, Function};

/// A word for each stream. The number of a value that is not constant identifies the one place that defines it.
///
/// In the order of this type, the values that cost most to hold come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Value {
    /// It may differ from stream to stream, and takes a row.
    Varying(usize),
    /// It is the same in all streams, and takes one word.
    Uniform(usize),
    Constant(u32),
}

pub(super) const ZERO: Value = Value::Constant(0);
/// As a mask, this stands for all streams.
pub(super) const ONES: Value = Value::Constant(u32::MAX);

impl Value {
    pub fn number(self) -> Option<usize> {
        match self {
            Self::Varying(number) | Self::Uniform(number) => Some(number),
            Self::Constant(_) => None,
        }
    }

    pub fn is_varying(self) -> bool {
        matches!(self, Self::Varying(_))
    }
}

/// What an instruction does with its operands a, b and c.
#[derive(Clone, Copy, Debug)]
pub(super) enum Operation {
    Plain(Function),
    /// outer(inner(a, b), c), in one pass over the rows.
    Fused {
        inner: Function,
        outer: Function,
    },
    /// a ^ (shift(a, b) & c), the step from which linear generators make their tempering.
    MaskedXorshift {
        shift: Function,
    },
    Approximate(Approximation),
    /// a shifted down by one bit, with the top bit set if b < c.
    PushStop,
    /// Gives the word with the index `first` + a in the table.
    LookUp {
        first: usize,
    },
    /// Gives the row with the index `first` + a in the memory.
    Load {
        first: usize,
    },
    /// Writes b to the row with the index `first` + a in the memory, for the streams in the mask c.
    Store {
        first: usize,
    },
    /// Ends the program with a fault unless a < b in every stream.
    RequireBelow,
    /// Returns to the caller, whose next call goes on from here.
    Yield,
    /// Goes on at this step if the mask a holds no stream. Only flat code has jumps.
    JumpIfIdle(usize),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction {
    pub operation: Operation,
    /// `None` if the instruction is there for its effect.
    pub to: Option<Value>,
    pub from: [Value; 3],
}

#[derive(Debug)]
pub(super) enum Node {
    Single(Instruction),
    Region(Region),
}

#[derive(Debug)]
pub(super) struct Region {
    pub control: Control,
    pub active: Value,
    pub body: Vec<Node>,
    pub merges: Vec<Merge>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Control {
    /// The body is skipped if `active` holds no stream. Its values can be used afterwards only through the merges.
    Branch,
    /// The body runs once, and again for as long as `active` holds a stream at its end. The merges are used in the body.
    Loop,
}

/// A φ function. `to` is `before` until the body of its region has run, and `after` from then on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Merge {
    pub to: Value,
    pub before: Value,
    pub after: Value,
}
