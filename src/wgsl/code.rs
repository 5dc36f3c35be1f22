//! A generator as the CPU runs it: one flat list of operations on rows of words, with a word for each stream.
//!
//! Calls are inlined, and vectors, arrays and structs are taken apart. Streams that take different branches all go
//! through both, and only the active ones change their variables.

use std::ops::Range;

pub(super) type Row = usize;

/// All ones for the streams that the current statement applies to. Truth values are all ones or zero throughout.
pub(super) const ACTIVE: Row = 0;

#[derive(Clone, Debug)]
pub(super) enum Op {
    /// For every stream, active or not.
    Compute {
        function: Function,
        to: Row,
        from: [Row; 3],
    },
    Approximate {
        function: Approximation,
        to: Row,
        from: [Row; 2],
    },
    Read {
        place: Place,
        to: Row,
    },
    /// For the active streams.
    Write {
        place: Place,
        from: Row,
    },
    /// Goes on at this operation if no stream is active.
    SkipIfIdle(usize),
    /// The loop of this number begins.
    Enter(usize),
    /// And it begins a turn.
    Turn(usize),
    /// Goes back to this operation if any stream is active.
    Repeat(usize),
}

/// A function of `x`, or of `x` and `y`, that each device works out in its own way.
#[derive(Clone, Copy, Debug)]
pub(super) struct Approximation {
    pub on_cpu: fn(f32, f32) -> f32,
    pub in_wgsl: &'static str,
}

/// A row that differs from stream to stream: `first`, plus the stream's word in the row `offset`.
#[derive(Clone, Debug)]
pub(super) struct Place {
    pub first: Row,
    pub offset: Row,
    /// The rows of the variable that it lies in.
    pub within: Range<Row>,
    /// The indices that make up the offset, outermost first.
    pub indices: Vec<Index>,
}

/// An index into `length` elements of `stride` rows each.
#[derive(Clone, Copy, Debug)]
pub(super) struct Index {
    pub length: usize,
    pub stride: usize,
}

impl Place {
    /// Every row that it can be.
    pub fn rows(&self) -> Vec<Row> {
        self.indices.iter().fold(vec![self.first], |rows, index| {
            rows.into_iter()
                .flat_map(|row| (0..index.length).map(move |element| row + element * index.stride))
                .collect()
        })
    }
}

fn truth(holds: bool) -> u32 {
    u32::from(holds).wrapping_neg()
}

fn float(word: u32) -> f32 {
    f32::from_bits(word)
}

/// The lesser of two floats. It is `a` if they are equal or if one is NaN.
fn lesser(a: u32, b: u32) -> u32 {
    if float(b) < float(a) { b } else { a }
}

fn greater(a: u32, b: u32) -> u32 {
    if float(a) < float(b) { b } else { a }
}

/// The bits of a field, which ends with the word.
fn field(offset: u32, count: u32) -> u32 {
    (((1_u64 << count.min(32)) - 1) << offset.min(32)) as u32
}

fn signed_field(word: u32, offset: u32, count: u32) -> u32 {
    let bits = field(offset, count);
    let raised = (word & bits).unbounded_shl(bits.leading_zeros()) as i32;
    raised.unbounded_shr(u32::BITS - bits.count_ones()) as u32
}

/// The greatest floats that an integer holds, at which WGSL's conversions stop.
const MOST_UNSIGNED: f32 = 4_294_967_040.0;
const MOST_SIGNED: f32 = 2_147_483_520.0;

/// A function of up to three words as a type, so that a loop over a row can be compiled for it.
pub(super) trait WordFunction {
    fn of(a: u32, b: u32, c: u32) -> u32;
}

/// Generic code, which [`Function::dispatch`] calls with the type of a function.
pub(super) trait WithFunction {
    type Output;

    fn with<F: WordFunction>(self) -> Self::Output;
}

macro_rules! functions {
    (|$a:ident, $b:ident, $c:ident| $($name:ident => $value:expr,)*) => {
        /// Of up to three words, by WGSL's rules. `shaders/operations.wgsl` has them too.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(super) enum Function {
            $($name,)*
        }

        /// The type of each [`Function`], under the same name.
        pub(super) mod types {
            $(pub(in crate::wgsl) struct $name;)*
        }

        $(impl WordFunction for types::$name {
            #[inline(always)]
            #[allow(unused_variables, reason = "most functions take fewer")]
            fn of($a: u32, $b: u32, $c: u32) -> u32 {
                $value
            }
        })*

        impl Function {
            pub fn dispatch<W: WithFunction>(self, generic: W) -> W::Output {
                match self {
                    $(Self::$name => generic.with::<types::$name>(),)*
                }
            }

            /// The choice is made once, outside a loop that the compiler turns into vector instructions.
            #[inline(always)]
            pub fn apply<const LANES: usize>(self, rows: &mut [[u32; LANES]], to: Row, from: [Row; 3]) {
                match self {
                    $(Self::$name => {
                        let operands = [rows[from[0]], rows[from[1]], rows[from[2]]];
                        for (lane, word) in rows[to].iter_mut().enumerate() {
                            *word = types::$name::of(operands[0][lane], operands[1][lane], operands[2][lane]);
                        }
                        // Otherwise the compiler joins the stores of all arms, and then makes no vectors.
                        std::hint::black_box(());
                    })*
                }
            }
        }
    };
}

functions! { |a, b, c|
    Copy => a,
    // `c` is a truth value.
    Select => b & c | a & !c,
    And => a & b,
    AndNot => a & !b,
    Or => a | b,
    Xor => a ^ b,
    Add => a.wrapping_add(b),
    Subtract => a.wrapping_sub(b),
    Multiply => a.wrapping_mul(b),
    MultiplyHigh => ((u64::from(a) * u64::from(b)) >> u32::BITS) as u32,
    // The dividend has the low word `a` and the high word `b`. The result is 0 unless the quotient fits one word.
    DivideLong => if b < c { ((u64::from(b) << u32::BITS | u64::from(a)) / u64::from(c)) as u32 } else { 0 },
    Divide => a.checked_div(b).unwrap_or(a),
    Remainder => a.checked_rem(b).unwrap_or(0),
    DivideSigned => (a as i32).checked_div(b as i32).map_or(a, |quotient| quotient as u32),
    RemainderSigned => (a as i32).checked_rem(b as i32).unwrap_or(0) as u32,
    ShiftLeft => a.wrapping_shl(b),
    ShiftRight => a.wrapping_shr(b),
    ShiftRightSigned => (a as i32).wrapping_shr(b) as u32,
    RotateLeft => a.rotate_left(b),
    Equal => truth(a == b),
    Less => truth(a < b),
    LessSigned => truth((a as i32) < b as i32),
    Least => a.min(b),
    CountOnes => a.count_ones(),
    LeadingZeros => a.leading_zeros(),
    TrailingZeros => a.trailing_zeros(),
    Reverse => a.reverse_bits(),
    Field => field(a, b),
    ExtractSigned => signed_field(a, b, c),
    EqualFloat => truth(float(a) == float(b)),
    LessFloat => truth(float(a) < float(b)),
    AddFloat => (float(a) + float(b)).to_bits(),
    SubtractFloat => (float(a) - float(b)).to_bits(),
    MultiplyFloat => (float(a) * float(b)).to_bits(),
    DivideFloat => (float(a) / float(b)).to_bits(),
    AbsFloat => float(a).abs().to_bits(),
    ClampFloat => lesser(greater(a, b), c),
    Fract => (float(a) - float(a).floor()).to_bits(),
    Floor => float(a).floor().to_bits(),
    Ceil => float(a).ceil().to_bits(),
    Round => float(a).round_ties_even().to_bits(),
    Truncate => float(a).trunc().to_bits(),
    Ldexp => libm::ldexpf(float(a), b as i32).to_bits(),
    FromUnsigned => (a as f32).to_bits(),
    FromSigned => (a as i32 as f32).to_bits(),
    ToUnsigned => float(a).clamp(0.0, MOST_UNSIGNED) as u32,
    ToSigned => float(a).clamp(f32::MIN, MOST_SIGNED) as i32 as u32,
}

impl Function {
    /// Its value for one stream.
    pub fn of(self, operands: [u32; 3]) -> u32 {
        let mut rows = operands.map(|word| [word]);
        self.apply(&mut rows, 0, [0, 1, 2]);
        rows[0][0]
    }
}

/// One of the two functions of the contract, with all that it calls.
#[derive(Debug)]
pub(super) struct Routine {
    pub ops: Vec<Op>,
    /// For each loop in it, where it stands in the source.
    pub loops: Vec<usize>,
    /// Each with the index of the operation that follows it.
    pub notes: Vec<(usize, Note)>,
}

/// A fact about the source that the operations no longer show. Only the analysis of portability reads these.
#[derive(Clone, Copy, Debug)]
pub(super) enum Note {
    /// Some of the active streams leave here, and wait in the mask that this row holds.
    Wait(Row),
    /// No stream is active any more.
    Idle,
    /// The streams that wait in this mask become active again.
    Resume(Row),
    /// The source casts this row's bits to a float.
    CastToFloat(Row),
}

#[derive(Debug)]
pub(super) struct Code {
    /// Each row's word, if it is a constant.
    pub constants: Vec<Option<u32>>,
    /// The rows that last from one call to the next.
    pub kept: Vec<Range<Row>>,
    /// The stream's number and the seed, each with its low word first.
    pub arguments: [[Row; 2]; 2],
    pub init: Routine,
    pub next: Routine,
    /// What `next` returns, and that as a whole number.
    pub result: Row,
    pub number: Row,
    /// The operations in the longest loop.
    pub longest_loop: usize,
}
