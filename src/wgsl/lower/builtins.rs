//! The built-in functions that generators use.

use naga::{BinaryOperator, MathFunction as Math, UnaryOperator};

use super::rows::Rows;
use crate::wgsl::{
    code::{Approximation, Function::*, Op, Row},
    shape::Kind,
};

const BYTE_SHIFTS: [u32; 4] = [0, 8, 16, 24];

/// They come from `libm`, and so are the same on every processor.
fn approximation(function: Math) -> Option<Approximation> {
    let (on_cpu, in_wgsl): (fn(f32, f32) -> f32, &str) = match function {
        Math::Sin => (|x, _| libm::sinf(x), "sin(x)"),
        Math::Cos => (|x, _| libm::cosf(x), "cos(x)"),
        Math::Tan => (|x, _| libm::tanf(x), "tan(x)"),
        Math::Asin => (|x, _| libm::asinf(x), "asin(x)"),
        Math::Acos => (|x, _| libm::acosf(x), "acos(x)"),
        Math::Atan => (|x, _| libm::atanf(x), "atan(x)"),
        Math::Sinh => (|x, _| libm::sinhf(x), "sinh(x)"),
        Math::Cosh => (|x, _| libm::coshf(x), "cosh(x)"),
        Math::Tanh => (|x, _| libm::tanhf(x), "tanh(x)"),
        Math::Exp => (|x, _| libm::expf(x), "exp(x)"),
        Math::Exp2 => (|x, _| libm::exp2f(x), "exp2(x)"),
        Math::Log => (|x, _| libm::logf(x), "log(x)"),
        Math::Log2 => (|x, _| libm::log2f(x), "log2(x)"),
        Math::Sqrt => (|x, _| x.sqrt(), "sqrt(x)"),
        Math::InverseSqrt => (|x, _| x.sqrt().recip(), "inverseSqrt(x)"),
        Math::Radians => (|x, _| x.to_radians(), "radians(x)"),
        Math::Degrees => (|x, _| x.to_degrees(), "degrees(x)"),
        Math::Atan2 => (libm::atan2f, "atan2(x, y)"),
        Math::Pow => (libm::powf, "pow(x, y)"),
        _ => return None,
    };
    Some(Approximation { on_cpu, in_wgsl })
}

impl Rows {
    /// `kind` is that of the first argument. `None` if the function is not known here.
    pub fn builtin(&mut self, function: Math, kind: Kind, arguments: &[Vec<Row>]) -> Option<Vec<Row>> {
        let arithmetic = |rows: &mut Self, operator| {
            rows.each(arguments, |rows, from| rows.binary(operator, kind, from[0], from[1]))
        };
        Some(match function {
            Math::Dot => {
                let products = arithmetic(self, BinaryOperator::Multiply);
                vec![self.folded(if kind == Kind::Float { AddFloat } else { Add }, &products)]
            }
            Math::Dot4U8Packed | Math::Dot4I8Packed => {
                let unpack = if function == Math::Dot4U8Packed { Math::Unpack4xU8 } else { Math::Unpack4xI8 };
                let bytes = arguments
                    .chunks(1)
                    .map(|word| self.builtin(unpack, kind, word))
                    .collect::<Option<Vec<_>>>()?;
                self.builtin(Math::Dot, kind, &bytes)?
            }
            Math::Length => {
                let square = self.builtin(Math::Dot, kind, &[arguments[0].clone(), arguments[0].clone()])?;
                self.builtin(Math::Sqrt, kind, &[square])?
            }
            Math::Distance => {
                let difference = arithmetic(self, BinaryOperator::Subtract);
                self.builtin(Math::Length, kind, &[difference])?
            }
            Math::Modf => {
                let whole = self.builtin(Math::Trunc, kind, arguments)?;
                let parts = [arguments[0].clone(), whole.clone()];
                [self.each(&parts, |rows, from| rows.compute(SubtractFloat, from)), whole].concat()
            }
            Math::Pack4xU8Clamp | Math::Pack4xI8Clamp => {
                let ends: [i32; 2] =
                    if kind == Kind::Signed { [i8::MIN.into(), i8::MAX.into()] } else { [0, u8::MAX.into()] };
                let ends = ends.map(|end| vec![self.constant(end as u32)]);
                let clamped = self.builtin(Math::Clamp, kind, &[arguments, &ends].concat())?;
                self.builtin(Math::Pack4xU8, kind, &[clamped])?
            }
            Math::Pack4xU8 | Math::Pack4xI8 => {
                let placed = |(&word, shift): (&Row, u32)| {
                    let byte = self.with_constant(And, word, 0xff);
                    self.with_constant(ShiftLeft, byte, shift)
                };
                let bytes: Vec<Row> = arguments[0].iter().zip(BYTE_SHIFTS).map(placed).collect();
                vec![self.folded(Or, &bytes)]
            }
            Math::Unpack4xU8 | Math::Unpack4xI8 => {
                let field =
                    [BYTE_SHIFTS.map(|shift| self.constant(shift)).to_vec(), vec![self.constant(u8::BITS)]];
                let kind = if function == Math::Unpack4xU8 { Kind::Unsigned } else { Kind::Signed };
                self.builtin(Math::ExtractBits, kind, &[arguments, &field].concat())?
            }
            _ => {
                let mut is_known = true;
                let words = self.each(arguments, |rows, from| {
                    let word = rows.of_component(function, kind, from);
                    is_known &= word.is_some();
                    word.unwrap_or(from[0])
                });
                is_known.then_some(words)?
            }
        })
    }

    fn of_component(&mut self, function: Math, kind: Kind, from: &[Row]) -> Option<Row> {
        let (a, zero) = (from[0], self.constant(0));
        Some(match function {
            Math::Min => self.least(kind, a, from[1]),
            Math::Max => self.most(kind, a, from[1]),
            Math::Clamp if kind == Kind::Float => self.compute(ClampFloat, from),
            Math::Clamp => {
                let raised = self.most(kind, a, from[1]);
                self.least(kind, raised, from[2])
            }
            Math::Abs if kind == Kind::Unsigned => a,
            Math::Abs if kind == Kind::Float => self.compute(AbsFloat, from),
            Math::Abs => {
                let negated = self.unary(UnaryOperator::Negate, kind, a);
                self.most(kind, a, negated)
            }
            Math::Sign => {
                let [below, above] = [self.less(kind, a, zero), self.less(kind, zero, a)];
                let sign = self.compute(Subtract, &[below, above]);
                self.converted(sign, Kind::Signed, kind)
            }
            _ if kind == Kind::Float => self.of_float(function, from)?,
            _ => self.of_bits(function, kind, from)?,
        })
    }

    fn of_float(&mut self, function: Math, from: &[Row]) -> Option<Row> {
        let (a, [zero, one]) = (from[0], [0.0, 1.0].map(|value| self.float(value)));
        Some(match function {
            Math::Floor => self.compute(Floor, from),
            Math::Ceil => self.compute(Ceil, from),
            Math::Round => self.compute(Round, from),
            Math::Trunc => self.compute(Truncate, from),
            Math::Ldexp => self.compute(Ldexp, from),
            Math::Saturate => self.of_component(Math::Clamp, Kind::Float, &[a, zero, one])?,
            Math::Fract => self.compute(Fract, from),
            Math::Step => {
                let is_below = self.less(Kind::Float, from[1], a);
                self.compute(Select, &[one, zero, is_below])
            }
            Math::Fma => {
                let product = self.compute(MultiplyFloat, &from[..2]);
                self.compute(AddFloat, &[product, from[2]])
            }
            Math::Mix => {
                // A device may compute a (1 − t) + b t instead, so the difference is never folded into an exact constant.
                let difference = self.fresh(1).start;
                self.set(difference, SubtractFloat, &[from[1], a]);
                self.of_float(Math::Fma, &[difference, from[2], a])?
            }
            _ => {
                let to = self.fresh(1).start;
                self.ops.push(Op::Approximate {
                    function: approximation(function)?,
                    to,
                    from: [a, from[from.len() - 1]],
                });
                to
            }
        })
    }

    fn of_bits(&mut self, function: Math, kind: Kind, from: &[Row]) -> Option<Row> {
        let a = from[0];
        Some(match function {
            Math::CountOneBits => self.compute(CountOnes, from),
            Math::CountLeadingZeros => self.compute(LeadingZeros, from),
            Math::CountTrailingZeros => self.compute(TrailingZeros, from),
            Math::ReverseBits => self.compute(Reverse, from),
            Math::FirstTrailingBit => {
                let parts = [self.compute(TrailingZeros, from), self.with_constant(Equal, a, 0)];
                self.compute(Or, &parts)
            }
            Math::FirstLeadingBit if kind == Kind::Signed => {
                let sign = self.with_constant(ShiftRightSigned, a, u32::BITS - 1);
                let unlike_sign = self.compute(Xor, &[a, sign]);
                self.of_bits(function, Kind::Unsigned, &[unlike_sign])?
            }
            Math::FirstLeadingBit => {
                let parts = [self.constant(u32::BITS - 1), self.compute(LeadingZeros, from)];
                self.compute(Subtract, &parts)
            }
            Math::ExtractBits if kind == Kind::Signed => self.compute(ExtractSigned, from),
            Math::ExtractBits => {
                let field = self.compute(Field, &from[1..]);
                let kept = self.compute(And, &[a, field]);
                self.compute(ShiftRight, &[kept, from[1]])
            }
            Math::InsertBits => {
                let (inserted, field) =
                    (self.compute(ShiftLeft, &from[1..3]), self.compute(Field, &from[2..]));
                let parts = [self.compute(AndNot, &[a, field]), self.compute(And, &[inserted, field])];
                self.compute(Or, &parts)
            }
            _ => return None,
        })
    }
}
