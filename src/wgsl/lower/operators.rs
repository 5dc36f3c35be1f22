//! WGSL's operators and conversions, word by word.

use naga::{BinaryOperator, UnaryOperator};

use super::rows::Rows;
use crate::wgsl::{
    code::{Function, Row},
    shape::Kind,
};

impl Kind {
    /// The function for this kind, or for its high word if it has two. Truth values go as unsigned words.
    pub(super) fn pick(self, [unsigned, signed, float]: [Function; 3]) -> Function {
        match self {
            Self::Unsigned | Self::Bool | Self::Unsigned64 => unsigned,
            Self::Signed | Self::Signed64 => signed,
            Self::Float => float,
        }
    }
}

impl Rows {
    /// For each component of the operands. A scalar goes with every component of a vector.
    pub fn each(
        &mut self,
        operands: &[Vec<Row>],
        mut work: impl FnMut(&mut Self, &[Row]) -> Row,
    ) -> Vec<Row> {
        let of_component =
            |at: usize| operands.iter().map(|words| words[at % words.len()]).collect::<Vec<Row>>();
        (0..operands.iter().map(Vec::len).max().unwrap_or(0))
            .map(|at| work(self, &of_component(at)))
            .collect()
    }

    pub fn folded(&mut self, function: Function, words: &[Row]) -> Row {
        words[1..].iter().fold(words[0], |sum, &word| self.compute(function, &[sum, word]))
    }

    pub fn less(&mut self, kind: Kind, a: Row, b: Row) -> Row {
        self.compute(kind.pick([Function::Less, Function::LessSigned, Function::LessFloat]), &[a, b])
    }

    pub fn least(&mut self, kind: Kind, a: Row, b: Row) -> Row {
        let is_b = self.less(kind, b, a);
        self.compute(Function::Select, &[a, b, is_b])
    }

    pub fn most(&mut self, kind: Kind, a: Row, b: Row) -> Row {
        let is_b = self.less(kind, a, b);
        self.compute(Function::Select, &[a, b, is_b])
    }

    pub fn unary(&mut self, operator: UnaryOperator, kind: Kind, a: Row) -> Row {
        match (operator, kind) {
            (UnaryOperator::Negate, Kind::Float) => {
                self.with_constant(Function::MultiplyFloat, a, (-1.0_f32).to_bits())
            }
            (UnaryOperator::Negate, _) => self.with_constant(Function::Multiply, a, u32::MAX),
            (UnaryOperator::LogicalNot | UnaryOperator::BitwiseNot, _) => self.not(a),
        }
    }

    pub fn binary(&mut self, operator: BinaryOperator, kind: Kind, a: Row, b: Row) -> Row {
        use BinaryOperator as Operator;
        use Function::*;
        let functions = match operator {
            Operator::Add => [Add, Add, AddFloat],
            Operator::Subtract => [Subtract, Subtract, SubtractFloat],
            Operator::Multiply => [Multiply, Multiply, MultiplyFloat],
            Operator::Divide => [Divide, DivideSigned, DivideFloat],
            Operator::Modulo if kind == Kind::Float => {
                let quotient = self.compute(DivideFloat, &[a, b]);
                let whole = self.compute(Truncate, &[quotient]);
                let multiple = self.compute(MultiplyFloat, &[whole, b]);
                return self.compute(SubtractFloat, &[a, multiple]);
            }
            Operator::Modulo => [Remainder, RemainderSigned, RemainderSigned],
            Operator::And | Operator::LogicalAnd => [And; 3],
            Operator::InclusiveOr | Operator::LogicalOr => [Or; 3],
            Operator::ExclusiveOr => [Xor; 3],
            Operator::ShiftLeft => [ShiftLeft; 3],
            Operator::ShiftRight => [ShiftRight, ShiftRightSigned, ShiftRightSigned],
            Operator::Equal => [Equal, Equal, EqualFloat],
            Operator::Less => return self.less(kind, a, b),
            Operator::Greater => return self.less(kind, b, a),
            Operator::NotEqual => return self.opposite(Operator::Equal, kind, a, b),
            Operator::LessEqual => return self.opposite(Operator::Greater, kind, a, b),
            Operator::GreaterEqual => return self.opposite(Operator::Less, kind, a, b),
        };
        self.compute(kind.pick(functions), &[a, b])
    }

    /// WGSL lets a device assume that no float is NaN.
    fn opposite(&mut self, comparison: BinaryOperator, kind: Kind, a: Row, b: Row) -> Row {
        let holds = self.binary(comparison, kind, a, b);
        self.not(holds)
    }

    pub fn converted(&mut self, a: Row, from: Kind, to: Kind) -> Row {
        match (from, to) {
            _ if from == to => a,
            (_, Kind::Bool) => {
                let zero = self.constant(0);
                self.opposite(BinaryOperator::Equal, from, a, zero)
            }
            (Kind::Bool, Kind::Float) => {
                let [zero, one] = [0.0, 1.0].map(|value| self.float(value));
                self.compute(Function::Select, &[zero, one, a])
            }
            (Kind::Bool, _) => self.with_constant(Function::And, a, 1),
            (Kind::Unsigned, Kind::Float) => self.compute(Function::FromUnsigned, &[a]),
            (Kind::Signed, Kind::Float) => self.compute(Function::FromSigned, &[a]),
            (Kind::Float, Kind::Unsigned) => self.compute(Function::ToUnsigned, &[a]),
            (Kind::Float, _) => self.compute(Function::ToSigned, &[a]),
            _ => a,
        }
    }
}
