//! The operators, conversions and built-in functions of `u64` and `i64`, in operations on 32-bit words.

use naga::{BinaryOperator, MathFunction as Math, UnaryOperator};

use super::rows::Rows;
use crate::wgsl::{
    code::{
        Function::{self, *},
        Row,
    },
    shape::Kind,
};

/// The low word and the high word. A value of one word has that word in both places.
type Pair = [Row; 2];

const TWO_TO_32: f32 = 4_294_967_296.0;
/// The greatest floats that the integers hold, at which WGSL's conversions stop.
const MOST_UNSIGNED: f32 = (TWO_TO_32 * TWO_TO_32).next_down();
const MOST_SIGNED: f32 = MOST_UNSIGNED / 2.0;

impl Rows {
    /// Like `each`, for operands of these kinds. `work` gives the one or two words of a component of the result.
    pub fn each_wide(
        &mut self,
        operands: &[Vec<Row>],
        kinds: &[Kind],
        mut work: impl FnMut(&mut Self, &[Pair]) -> Vec<Row>,
    ) -> Vec<Row> {
        let pairs = |(words, kind): (&Vec<Row>, &Kind)| {
            words.chunks(kind.words()).map(|part| [part[0], part[part.len() - 1]]).collect()
        };
        let operands: Vec<Vec<Pair>> = operands.iter().zip(kinds).map(pairs).collect();
        let of_component =
            |at: usize| operands.iter().map(|pairs| pairs[at % pairs.len()]).collect::<Vec<Pair>>();
        (0..operands.iter().map(Vec::len).max().unwrap_or(0))
            .flat_map(|at| work(self, &of_component(at)))
            .collect()
    }

    pub fn wide_constant(&mut self, value: u64) -> Pair {
        [value as u32, (value >> u32::BITS) as u32].map(|word| self.constant(word))
    }

    /// An index of one or two words as one word, which is all ones if the index does not fit.
    pub fn saturated(&mut self, words: &[Row]) -> Row {
        let &[low, high] = words else { return words[0] };
        let overflows = self.converted(high, Kind::Unsigned, Kind::Bool);
        self.compute(Or, &[low, overflows])
    }

    pub fn wide_select(&mut self, reject: Pair, accept: Pair, holds: Row) -> Pair {
        [0, 1].map(|word| self.compute(Select, &[reject[word], accept[word], holds]))
    }

    pub fn wide_unary(&mut self, operator: UnaryOperator, a: Pair) -> Pair {
        let zero = self.wide_constant(0);
        if operator == UnaryOperator::Negate {
            self.difference(zero, a)
        } else {
            a.map(|word| self.not(word))
        }
    }

    pub fn wide_binary(&mut self, operator: BinaryOperator, kind: Kind, a: Pair, b: Pair) -> Vec<Row> {
        use BinaryOperator as Operator;
        let opposite = |rows: &mut Self, comparison| {
            let holds = rows.wide_binary(comparison, kind, a, b)[0];
            vec![rows.not(holds)]
        };
        match operator {
            Operator::Add => self.sum(a, b).into(),
            Operator::Subtract => self.difference(a, b).into(),
            Operator::Multiply => self.product(a, b).into(),
            Operator::Divide | Operator::Modulo => {
                self.divided(kind, a, b)[usize::from(operator == Operator::Modulo)].into()
            }
            Operator::ShiftLeft => self.shifted_left(a, b[0]).into(),
            Operator::ShiftRight => self.shifted_right(kind, a, b[0]).into(),
            Operator::Equal => {
                let halves = [0, 1].map(|word| self.compute(Equal, &[a[word], b[word]]));
                vec![self.compute(And, &halves)]
            }
            Operator::Less => vec![self.wide_less(kind, a, b)],
            Operator::Greater => vec![self.wide_less(kind, b, a)],
            Operator::NotEqual => opposite(self, Operator::Equal),
            Operator::LessEqual => opposite(self, Operator::Greater),
            Operator::GreaterEqual => opposite(self, Operator::Less),
            bitwise => (0..2).map(|word| self.binary(bitwise, Kind::Unsigned, a[word], b[word])).collect(),
        }
    }

    /// `None` if WGSL does not define the function for 64 bits.
    pub fn wide_builtin(
        &mut self,
        function: Math,
        arguments: &[Vec<Row>],
        kinds: &[Kind],
    ) -> Option<Vec<Row>> {
        let kind = kinds[0];
        let extreme = |rows: &mut Self, a: Pair, b: Pair, is_max: bool| {
            let is_b = if is_max { rows.wide_less(kind, a, b) } else { rows.wide_less(kind, b, a) };
            rows.wide_select(a, b, is_b)
        };
        let work: &dyn Fn(&mut Self, &[Pair]) -> Pair = match function {
            Math::Min | Math::Max => &|rows, from| extreme(rows, from[0], from[1], function == Math::Max),
            Math::Clamp => &|rows, from| {
                let raised = extreme(rows, from[0], from[1], true);
                extreme(rows, raised, from[2], false)
            },
            Math::Abs => &|rows, from| rows.magnitude(kind, from[0]).0,
            Math::Sign => &|rows, from| {
                let is_nonzero = rows.wide_converted(from[0], kind, Kind::Bool)[0];
                let (sign, bit) = (rows.sign(kind, from[0]), rows.with_constant(And, is_nonzero, 1));
                [rows.compute(Or, &[sign, bit]), sign]
            },
            Math::Dot => &|rows, from| rows.product(from[0], from[1]),
            _ => return None,
        };
        let words = self.each_wide(arguments, kinds, |rows, from| work(rows, from).into());
        if function == Math::Dot {
            return words
                .as_chunks::<2>()
                .0
                .iter()
                .copied()
                .reduce(|sum, term| self.sum(sum, term))
                .map(Vec::from);
        }
        Some(words)
    }

    /// For a conversion in which at least one of the two kinds has 64 bits.
    pub fn wide_converted(&mut self, a: Pair, from: Kind, to: Kind) -> Vec<Row> {
        match (from, to) {
            (_, Kind::Bool) => {
                let any = self.compute(Or, &a);
                vec![self.converted(any, Kind::Unsigned, Kind::Bool)]
            }
            (_, Kind::Float) => vec![self.as_float(from, a)],
            (_, Kind::Unsigned | Kind::Signed) => vec![a[0]],
            (Kind::Unsigned64 | Kind::Signed64, _) => a.into(),
            (Kind::Float, _) => self.of_float_wide(to, a[0]).into(),
            (Kind::Signed, _) => vec![a[0], self.sign(Kind::Signed64, a)],
            _ => vec![self.converted(a[0], from, Kind::Unsigned), self.constant(0)],
        }
    }

    /// A true comparison is −1, so subtracting it adds the carry.
    fn sum(&mut self, a: Pair, b: Pair) -> Pair {
        let [low, high] = [0, 1].map(|word| self.compute(Add, &[a[word], b[word]]));
        let carry = self.compute(Less, &[low, b[0]]);
        [low, self.compute(Subtract, &[high, carry])]
    }

    fn difference(&mut self, a: Pair, b: Pair) -> Pair {
        let [low, high] = [0, 1].map(|word| self.compute(Subtract, &[a[word], b[word]]));
        let borrow = self.compute(Less, &[a[0], b[0]]);
        [low, self.compute(Add, &[high, borrow])]
    }

    fn product_of_words(&mut self, a: Row, b: Row) -> Pair {
        [Multiply, MultiplyHigh].map(|function| self.compute(function, &[a, b]))
    }

    /// The low 64 bits.
    fn product(&mut self, a: Pair, b: Pair) -> Pair {
        let [low, high] = self.product_of_words(a[0], b[0]);
        let mut terms = vec![high];
        for factors in [[a[0], b[1]], [a[1], b[0]]] {
            if factors.iter().all(|&row| self.constants[row] != Some(0)) {
                terms.push(self.compute(Multiply, &factors));
            }
        }
        [low, self.folded(Add, &terms)]
    }

    /// The high 64 bits of the product of unsigned numbers.
    fn product_high(&mut self, a: Pair, b: Pair) -> Pair {
        let zero = self.constant(0);
        let [lowest, first, second, highest] =
            [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(i, j)| self.product_of_words(a[i], b[j]));
        let first = self.sum(first, [lowest[1], zero]);
        let second = self.sum(second, [first[0], zero]);
        let partial = self.sum(highest, [first[1], zero]);
        self.sum(partial, [second[1], zero])
    }

    fn wide_less(&mut self, kind: Kind, a: Pair, b: Pair) -> Row {
        let by_word = [
            self.less(kind, a[1], b[1]),
            self.compute(Less, &[a[0], b[0]]),
            self.compute(Equal, &[a[1], b[1]]),
        ];
        self.compute(Select, &by_word)
    }

    /// All ones if the value is negative.
    fn sign(&mut self, kind: Kind, a: Pair) -> Row {
        if kind == Kind::Signed64 {
            self.with_constant(ShiftRightSigned, a[1], u32::BITS - 1)
        } else {
            self.constant(0)
        }
    }

    /// The value, negated where `sign` is all ones.
    fn with_sign(&mut self, a: Pair, sign: Row) -> Pair {
        if self.constants[sign] == Some(0) {
            return a;
        }
        let flipped = a.map(|word| self.compute(Xor, &[word, sign]));
        self.difference(flipped, [sign; 2])
    }

    /// The absolute value as an unsigned number, and the sign.
    fn magnitude(&mut self, kind: Kind, a: Pair) -> (Pair, Row) {
        let sign = self.sign(kind, a);
        (self.with_sign(a, sign), sign)
    }

    /// The count is taken modulo 64.
    fn shifted_left(&mut self, [low, high]: Pair, count: Row) -> Pair {
        let (whole, zero) = (self.compute(ShiftLeft, &[low, count]), self.constant(0));
        self.by_count(count, [zero, whole], |rows| {
            let parts = [rows.compute(ShiftLeft, &[high, count]), rows.crossing(ShiftRight, low, count)];
            [whole, rows.compute(Or, &parts)]
        })
    }

    fn shifted_right(&mut self, kind: Kind, [low, high]: Pair, count: Row) -> Pair {
        let whole = self.compute(kind.pick([ShiftRight, ShiftRightSigned, ShiftRightSigned]), &[high, count]);
        let sign = self.sign(kind, [low, high]);
        self.by_count(count, [whole, sign], |rows| {
            let parts = [rows.compute(ShiftRight, &[low, count]), rows.crossing(ShiftLeft, high, count)];
            [rows.compute(Or, &parts), whole]
        })
    }

    /// The result of a shift: `long` if the count is 32 or more, and otherwise what `short` gives.
    fn by_count(&mut self, count: Row, long: Pair, short: impl FnOnce(&mut Self) -> Pair) -> Pair {
        let bit = self.with_constant(And, count, u32::BITS);
        match self.constants[bit] {
            Some(0) => short(self),
            Some(_) => long,
            None => {
                let (is_short, short) = (self.with_constant(Equal, bit, 0), short(self));
                self.wide_select(long, short, is_short)
            }
        }
    }

    /// The bits that a short shift moves from this word into the other: the word shifted the other way by 32 − `count`.
    fn crossing(&mut self, opposite: Function, word: Row, count: Row) -> Row {
        if let Some(count) = self.constants[count].map(|count| count % u32::BITS).filter(|&count| count > 0) {
            return self.with_constant(opposite, word, u32::BITS - count);
        }
        // In two steps, since a count of 0 must move the word out altogether.
        let parts = [self.with_constant(opposite, word, 1), self.not(count)];
        self.compute(opposite, &parts)
    }

    /// The quotient and the remainder. As in WGSL, a divisor of 0 acts as 1.
    fn divided(&mut self, kind: Kind, a: Pair, b: Pair) -> [Pair; 2] {
        let ((dividend, sign), (divisor, divisor_sign)) = (self.magnitude(kind, a), self.magnitude(kind, b));
        let (one, is_nonzero) = (self.wide_constant(1), self.wide_converted(divisor, kind, Kind::Bool)[0]);
        let divisor = self.wide_select(one, divisor, is_nonzero);
        let estimate = match divisor.map(|word| self.constants[word].map(u64::from)) {
            // Barrett's method: the high half of x ⌊(2⁶⁴ − 1)/d⌋.
            [Some(low), Some(high)] => {
                let reciprocal = self.wide_constant(u64::MAX / (high << u32::BITS | low));
                self.product_high(dividend, reciprocal)
            }
            _ => self.quotient_or_one_less(dividend, divisor),
        };
        let multiple = self.product(estimate, divisor);
        let rest = self.difference(dividend, multiple);
        let is_exact = self.wide_less(Kind::Unsigned64, rest, divisor);
        let [greater, smaller] = [self.sum(estimate, one), self.difference(rest, divisor)];
        let [quotient, rest] =
            [self.wide_select(greater, estimate, is_exact), self.wide_select(smaller, rest, is_exact)];
        let quotient_sign = self.compute(Xor, &[sign, divisor_sign]);
        [self.with_sign(quotient, quotient_sign), self.with_sign(rest, sign)]
    }

    /// From Warren, "Hacker's Delight", section 9-5. A divisor of one word takes a long division in two steps. For a longer
    /// one, its leading 32 bits give an estimate that is the quotient or one more.
    fn quotient_or_one_less(&mut self, dividend: Pair, divisor: Pair) -> Pair {
        let [high, carried] =
            [Divide, Remainder].map(|function| self.compute(function, &[dividend[1], divisor[0]]));
        let of_short = [self.compute(DivideLong, &[dividend[0], carried, divisor[0]]), high];

        let (zeros, [one, zero]) = (self.compute(LeadingZeros, &[divisor[1]]), self.wide_constant(1));
        let (leading, half) =
            (self.shifted_left(divisor, zeros)[1], self.shifted_right(Kind::Unsigned64, dividend, one));
        let parts = [self.compute(DivideLong, &[half[0], half[1], leading]), self.not(zeros)];
        let estimate = self.compute(ShiftRight, &parts);
        let is_positive = self.compute(Less, &[zero, estimate]);
        let of_long = [self.compute(Add, &[estimate, is_positive]), zero];

        let is_short = self.with_constant(Equal, divisor[1], 0);
        self.wide_select(of_long, of_short, is_short)
    }

    /// The nearest float. The leading 32 bits are converted, with the last of them set if any bit below them is.
    fn as_float(&mut self, kind: Kind, a: Pair) -> Row {
        let (magnitude, sign) = self.magnitude(kind, a);
        let zeros = self.compute(LeadingZeros, &[magnitude[1]]);
        let [below, leading] = self.shifted_left(magnitude, zeros);
        let sticky = self.with_constant(Least, below, 1);
        let (bits, width) = (self.compute(Or, &[leading, sticky]), self.constant(u32::BITS));
        let parts = [self.compute(FromUnsigned, &[bits]), self.compute(Subtract, &[width, zeros])];
        let float = self.compute(Ldexp, &parts);
        if kind == Kind::Unsigned64 {
            return float;
        }
        let negated = self.unary(UnaryOperator::Negate, Kind::Float, float);
        self.compute(Select, &[float, negated, sign])
    }

    /// Rounds towards zero, and stops at the ends of the range. Every step is exact.
    fn of_float_wide(&mut self, kind: Kind, float: Row) -> Pair {
        let ends = if kind == Kind::Signed64 {
            [-TWO_TO_32 * TWO_TO_32 / 2.0, MOST_SIGNED]
        } else {
            [0.0, MOST_UNSIGNED]
        };
        let [least, most, zero] = [ends[0], ends[1], 0.0].map(|end| self.float(end));
        let clamped = self.compute(ClampFloat, &[float, least, most]);
        let (is_negative, size) =
            (self.compute(LessFloat, &[clamped, zero]), self.compute(AbsFloat, &[clamped]));
        let whole = self.compute(Truncate, &[size]);
        let scaled = self.with_constant(MultiplyFloat, whole, TWO_TO_32.recip().to_bits());
        let high = self.compute(Truncate, &[scaled]);
        let above = self.with_constant(MultiplyFloat, high, TWO_TO_32.to_bits());
        let low = self.compute(SubtractFloat, &[whole, above]);
        let magnitude = [low, high].map(|part| self.compute(ToUnsigned, &[part]));
        self.with_sign(magnitude, is_negative)
    }
}
