//! Collects instructions. It computes nothing twice, and nothing that an identity makes needless.

use std::collections::HashMap;

use super::form::{Instruction, Node, ONES, Operation, Value, ZERO};
use crate::wgsl::code::Function::{self, *};

type Expression = (Function, [Value; 3]);

#[derive(Default)]
pub(super) struct Builder {
    /// The nodes so far of the innermost open region, after those of the regions around it.
    pub nodes: Vec<Node>,
    /// By the number of each value: its expression, if it has one and can be used here.
    expressions: Vec<Option<Expression>>,
    known: HashMap<Expression, Value>,
}

/// The state of a [`Builder`] at the start of a region.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub nodes: usize,
    values: usize,
}

impl Mark {
    pub fn precedes(self, value: Value) -> bool {
        value.number().is_some_and(|number| number >= self.values)
    }
}

pub(super) fn is_commutative(function: Function) -> bool {
    matches!(function, And | Or | Xor | Add | Multiply | MultiplyHigh | Equal | Least)
}

impl Builder {
    pub fn values(&self) -> usize {
        self.expressions.len()
    }

    pub fn mark(&self) -> Mark {
        Mark { nodes: self.nodes.len(), values: self.values() }
    }

    /// Removes the nodes since the mark. Later instructions will not reuse their values.
    pub fn take_since(&mut self, mark: Mark) -> Vec<Node> {
        self.expressions[mark.values..].fill(None);
        self.nodes.split_off(mark.nodes)
    }

    pub fn fresh(&mut self, is_varying: bool) -> Value {
        self.expressions.push(None);
        (if is_varying { Value::Varying } else { Value::Uniform })(self.values() - 1)
    }

    pub fn effect(&mut self, operation: Operation, from: [Value; 3]) {
        self.nodes.push(Node::Single(Instruction { operation, to: None, from }));
    }

    /// Adds an instruction as it is. Memory is always taken to vary.
    pub fn push(&mut self, operation: Operation, from: [Value; 3]) -> Value {
        let is_varying =
            from.into_iter().any(Value::is_varying) || matches!(operation, Operation::Load { .. });
        let to = self.fresh(is_varying);
        self.nodes.push(Node::Single(Instruction { operation, to: Some(to), from }));
        to
    }

    pub fn binary(&mut self, function: Function, a: Value, b: Value) -> Value {
        self.compute(function, [a, b, b])
    }

    pub fn compute(&mut self, function: Function, [a, b, c]: [Value; 3]) -> Value {
        let from = if is_commutative(function) { [a.min(b), a.max(b), a.max(b)] } else { [a, b, c] };
        if let [Value::Constant(a), Value::Constant(b), Value::Constant(c)] = from {
            return Value::Constant(function.of([a, b, c]));
        } else if let Some(value) = self.simplified(function, from) {
            return value;
        }
        let earlier = self.known.get(&(function, from)).copied();
        earlier.filter(|&value| self.expression(value).is_some()).unwrap_or_else(|| {
            let value = self.push(Operation::Plain(function), from);
            *self.expressions.last_mut().expect("the value is the newest") = Some((function, from));
            self.known.insert((function, from), value);
            value
        })
    }

    fn expression(&self, value: Value) -> Option<Expression> {
        self.expressions[value.number()?]
    }

    /// The value whose bits are the complement of these.
    fn complement(&self, value: Value) -> Option<Value> {
        if let (Xor, [other, ONES, _]) = self.expression(value)? { Some(other) } else { None }
    }

    /// Applies an identity of integers, if one fits. Floats are never rearranged, since that could change their rounding.
    fn simplified(&mut self, function: Function, [a, b, c]: [Value; 3]) -> Option<Value> {
        let constant = |word: u32| Value::Constant(word);
        Some(match (function, a, b) {
            (Copy, ..) => a,
            (Select, ..) => self.simplified_select(a, b, c)?,
            (And | Multiply | MultiplyHigh | Less, _, ZERO) | (MultiplyHigh, _, Value::Constant(1)) => ZERO,
            (AndNot | ShiftLeft | ShiftRight, ZERO, _) => ZERO,
            (Or | Xor | Add | Subtract, _, ZERO) | (And, _, ONES) => a,
            (Or, _, ONES) => ONES,
            (And | Or, ..) if a == b => a,
            (Xor | AndNot | Subtract | Less, ..) if a == b => ZERO,
            (Equal, ..) if a == b => ONES,
            (Xor, _, ONES) => self.complement(a)?,
            (AndNot, _, Value::Constant(word)) => self.binary(And, a, constant(!word)),
            (AndNot, ONES, _) => self.binary(Xor, b, ONES),
            (AndNot, ..) => self.binary(And, a, self.complement(b)?),
            (And, ..) => {
                let (kept, removed) =
                    [(a, b), (b, a)].into_iter().find_map(|(x, y)| Some((x, self.complement(y)?)))?;
                self.binary(AndNot, kept, removed)
            }
            (Subtract, _, Value::Constant(word)) => self.binary(Add, a, constant(word.wrapping_neg())),
            (Or | Xor | Add, ..) => self.rotation(a, b).or_else(|| self.rotation(b, a))?,
            (Multiply, _, Value::Constant(word)) if word.is_power_of_two() => {
                self.binary(ShiftLeft, a, constant(word.ilog2()))
            }
            (ShiftLeft | ShiftRight | ShiftRightSigned, _, Value::Constant(count))
                if count % u32::BITS == 0 =>
            {
                a
            }
            (Divide | Remainder, Value::Varying(_), Value::Constant(divisor @ 1..)) => {
                self.divided(function, a, divisor)
            }
            (DivideSigned | RemainderSigned, Value::Varying(_), Value::Constant(divisor))
                if divisor as i32 > 0 =>
            {
                let sign = self.binary(ShiftRightSigned, a, constant(u32::BITS - 1));
                let magnitude = self.with_sign(a, sign);
                let result = self.divided(
                    if function == DivideSigned { Divide } else { Remainder },
                    magnitude,
                    divisor,
                );
                self.with_sign(result, sign)
            }
            _ => return None,
        })
    }

    /// For `accept` in the bits of `mask`, and `reject` in the others.
    fn simplified_select(&mut self, reject: Value, accept: Value, mask: Value) -> Option<Value> {
        Some(match (reject, accept, mask) {
            (.., ZERO) => reject,
            (.., ONES) => accept,
            _ if reject == accept => reject,
            _ if self.expression(mask) == Some((Less, [accept, reject, reject])) => {
                self.binary(Least, reject, accept)
            }
            (ZERO, ..) => self.binary(And, accept, mask),
            (_, ZERO, _) => self.binary(AndNot, reject, mask),
            _ => match [reject, accept].map(|value| self.expression(value)) {
                [Some((Select, [older, _, same])), _] if same == mask => {
                    self.compute(Select, [older, accept, mask])
                }
                [_, Some((Select, [_, newer, same]))] if same == mask => {
                    self.compute(Select, [reject, newer, mask])
                }
                _ => self.compute(Select, [accept, reject, self.complement(mask)?]),
            },
        })
    }

    /// Recognises x << k beside x >> (32 − k).
    fn rotation(&mut self, left: Value, right: Value) -> Option<Value> {
        match (self.expression(left)?, self.expression(right)?) {
            ((ShiftLeft, [x, Value::Constant(up), _]), (ShiftRight, [same, Value::Constant(down), _]))
                if x == same && up % u32::BITS + down % u32::BITS == u32::BITS =>
            {
                Some(self.binary(RotateLeft, x, Value::Constant(up)))
            }
            _ => None,
        }
    }

    /// Negates the value where `sign` is all ones.
    fn with_sign(&mut self, value: Value, sign: Value) -> Value {
        let flipped = self.binary(Xor, value, sign);
        self.binary(Subtract, flipped, sign)
    }

    /// The quotient or the remainder, by Barrett's method, since processors cannot divide vectors. The high word of
    /// x ⌊(2³² − 1)/d⌋ is the quotient, or one less.
    fn divided(&mut self, function: Function, dividend: Value, word: u32) -> Value {
        let divisor = Value::Constant(word);
        if word.is_power_of_two() {
            let (function, operand) =
                if function == Divide { (ShiftRight, word.ilog2()) } else { (And, word - 1) };
            return self.binary(function, dividend, Value::Constant(operand));
        }
        let estimate = self.binary(MultiplyHigh, dividend, Value::Constant(u32::MAX / word));
        let negated_multiple = self.binary(Multiply, estimate, Value::Constant(word.wrapping_neg()));
        let rest = self.binary(Add, negated_multiple, dividend);
        let is_exact = self.binary(Less, rest, divisor);
        let (greater, correction) = match function {
            Divide => (self.binary(Add, estimate, Value::Constant(1)), is_exact),
            _ => (self.binary(Subtract, rest, divisor), self.binary(And, is_exact, divisor)),
        };
        self.binary(Add, correction, greater)
    }
}
