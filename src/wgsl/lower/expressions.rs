//! Values, the parts of values, and pointers.

use naga::{Expression, Handle, Literal};

use super::{Frame, Lowering, Pointer, Value};
use crate::wgsl::{
    Mistake,
    code::{Function, Index, Note, Op, Place, Row},
    shape::{Kind, Shape},
    start_of,
};

impl Pointer {
    /// Of its word with this index, if streams differ in that.
    fn place(&self, word: usize) -> Option<Place> {
        Some(Place {
            first: self.first + word,
            offset: self.offset?,
            within: self.variable.clone(),
            indices: self.indices.clone(),
        })
    }
}

impl Lowering<'_> {
    /// Of the module's own expressions.
    pub(super) fn constant(&mut self, handle: Handle<Expression>) -> Result<Vec<Row>, Mistake> {
        let module = self.module;
        self.composed(&module.global_expressions[handle], Self::constant)
    }

    /// For an expression that only puts together words, which `words_of` gives.
    fn composed(
        &mut self,
        expression: &Expression,
        mut words_of: impl FnMut(&mut Self, Handle<Expression>) -> Result<Vec<Row>, Mistake>,
    ) -> Result<Vec<Row>, Mistake> {
        Ok(match *expression {
            Expression::Literal(Literal::U32(word)) => vec![self.rows.constant(word)],
            Expression::Literal(Literal::I32(value)) => vec![self.rows.constant(value as u32)],
            Expression::Literal(Literal::F32(value)) => vec![self.rows.float(value)],
            Expression::Literal(Literal::Bool(holds)) => {
                vec![self.rows.constant(u32::from(holds).wrapping_neg())]
            }
            Expression::Literal(Literal::U64(value)) => self.rows.wide_constant(value).into(),
            Expression::Literal(Literal::I64(value)) => self.rows.wide_constant(value as u64).into(),
            Expression::Literal(_) => return Err(self.unsupported("a float of other than 32 bits")),
            Expression::Constant(constant) => self.constant(self.module.constants[constant].init)?,
            Expression::ZeroValue(ty) => vec![self.rows.constant(0); self.words(ty)?],
            Expression::Compose { ty, ref components } => {
                self.words(ty)?;
                components
                    .iter()
                    .map(|&part| words_of(self, part))
                    .collect::<Result<Vec<_>, Mistake>>()?
                    .concat()
            }
            Expression::Splat { size, value } => words_of(self, value)?.repeat(size as usize),
            Expression::Derivative { .. } => return Err(self.unsupported("a derivative")),
            _ => return Err(self.unsupported("an expression that reaches beyond its own thread")),
        })
    }

    fn shape(&self, frame: &Frame<'_>, handle: Handle<Expression>) -> Result<Shape, Mistake> {
        Shape::of(self.module, frame.info[handle].ty.inner_with(&self.module.types))
            .map_err(|what| self.unsupported(what))
    }

    fn kind(&self, frame: &Frame<'_>, handle: Handle<Expression>) -> Result<Kind, Mistake> {
        match self.shape(frame, handle)? {
            Shape::Scalar(kind) | Shape::Vector(_, kind) => Ok(kind),
            _ => Err(self.unsupported("this operand")),
        }
    }

    /// Constants, arguments and variables are not emitted, and are lowered when they are first needed.
    pub(super) fn value(
        &mut self,
        frame: &mut Frame<'_>,
        handle: Handle<Expression>,
    ) -> Result<Value, Mistake> {
        frame.values[handle.index()].clone().map_or_else(|| self.emit(frame, handle), Ok)
    }

    pub(super) fn words_of(
        &mut self,
        frame: &mut Frame<'_>,
        handle: Handle<Expression>,
    ) -> Result<Vec<Row>, Mistake> {
        match self.value(frame, handle)? {
            Value::Words(words) => self.spend(words.len()).map(|()| words),
            Value::Pointer(_) => Err(self.unsupported("a pointer as a value")),
        }
    }

    pub(super) fn emit(
        &mut self,
        frame: &mut Frame<'_>,
        handle: Handle<Expression>,
    ) -> Result<Value, Mistake> {
        let expressions = &frame.function.expressions;
        self.at =
            Some(expressions.get_span(handle)).filter(|span| span.is_defined()).map_or(self.at, start_of);
        let value = match expressions[handle] {
            Expression::FunctionArgument(index) => frame.arguments[index as usize].clone(),
            Expression::LocalVariable(local) => {
                Value::Pointer(Pointer::to(frame.locals[local.index()].clone()))
            }
            Expression::GlobalVariable(global) => {
                Value::Pointer(Pointer::to(self.globals[global.index()].clone()))
            }
            Expression::AccessIndex { base, index } => {
                let (before, words) = self.shape(frame, base)?.part(index as usize);
                match self.value(frame, base)? {
                    Value::Words(all) => Value::Words(all[before..before + words].to_vec()),
                    Value::Pointer(whole) => Value::Pointer(Pointer { first: whole.first + before, ..whole }),
                }
            }
            Expression::Access { base, index } => {
                let (shape, index) = (self.shape(frame, base)?, self.words_of(frame, index)?);
                let index = self.rows.saturated(&index);
                match self.value(frame, base)? {
                    Value::Pointer(whole) => Value::Pointer(self.element(whole, &shape, index)),
                    Value::Words(all) => {
                        let whole = Pointer::to(self.rows.lined_up(&all));
                        let element = self.element(whole, &shape, index);
                        Value::Words(self.read(&element, shape.part(0).1))
                    }
                }
            }
            Expression::Load { pointer } => {
                let Value::Pointer(place) = self.value(frame, pointer)? else {
                    return Err(self.unsupported("this load"));
                };
                Value::Words(self.read(&place, self.shape(frame, pointer)?.words()))
            }
            ref other => Value::Words(self.computed(frame, other)?),
        };
        self.spend(0)?;
        Ok(frame.values[handle.index()].insert(value).clone())
    }

    fn computed(&mut self, frame: &mut Frame<'_>, expression: &Expression) -> Result<Vec<Row>, Mistake> {
        let operands: Vec<Handle<Expression>> = match *expression {
            Expression::Unary { expr, .. }
            | Expression::As { expr, .. }
            | Expression::Bitcast { expr, .. } => vec![expr],
            Expression::Relational { argument, .. } | Expression::Swizzle { vector: argument, .. } => {
                vec![argument]
            }
            Expression::Binary { left, right, .. } => vec![left, right],
            Expression::Select { condition, accept, reject } => vec![reject, accept, condition],
            Expression::Math { arg, arg1, arg2, arg3, .. } => {
                [Some(arg), arg1, arg2, arg3].into_iter().flatten().collect()
            }
            _ => return self.composed(expression, |lowering, part| lowering.words_of(frame, part)),
        };
        let kinds = operands
            .iter()
            .map(|&operand| self.kind(frame, operand))
            .collect::<Result<Vec<Kind>, Mistake>>()?;
        let (at, kind) = (self.at, kinds[0]);
        let words = operands
            .into_iter()
            .map(|operand| self.words_of(frame, operand))
            .collect::<Result<Vec<_>, Mistake>>()?;
        let rows = &mut self.rows;
        let unknown = |function: naga::MathFunction| {
            let name = if function == naga::MathFunction::SmoothStep {
                "smoothstep".to_owned()
            } else {
                format!("{function:?}")
            };
            Mistake::unsupported(at, &format!("the function `{}{}`", name[..1].to_lowercase(), &name[1..]))
        };
        let is_wide = kind.words() > 1;
        Ok(match *expression {
            Expression::Swizzle { size, pattern, .. } => {
                let components: Vec<&[Row]> = words[0].chunks(kind.words()).collect();
                pattern[..size as usize].iter().flat_map(|&part| components[part as usize]).copied().collect()
            }
            Expression::Unary { op, .. } if is_wide => {
                rows.each_wide(&words, &kinds, |rows, from| rows.wide_unary(op, from[0]).into())
            }
            Expression::Binary { op, .. } if is_wide => {
                rows.each_wide(&words, &kinds, |rows, from| rows.wide_binary(op, kind, from[0], from[1]))
            }
            Expression::Select { .. } if is_wide => rows.each_wide(&words, &kinds, |rows, from| {
                rows.wide_select(from[0], from[1], from[2][0]).into()
            }),
            Expression::Math { fun, .. } if is_wide => {
                rows.wide_builtin(fun, &words, &kinds).ok_or_else(|| unknown(fun))?
            }
            Expression::Unary { op, .. } => rows.each(&words, |rows, from| rows.unary(op, kind, from[0])),
            Expression::Binary { op, .. } => {
                rows.each(&words, |rows, from| rows.binary(op, kind, from[0], from[1]))
            }
            Expression::Select { .. } => rows.each(&words, |rows, from| rows.compute(Function::Select, from)),
            Expression::As { target, .. } => {
                let target = Kind::of(target).map_err(|what| Mistake::unsupported(at, what))?;
                if is_wide || target.words() > 1 {
                    rows.each_wide(&words, &kinds, |rows, from| rows.wide_converted(from[0], kind, target))
                } else {
                    rows.each(&words, |rows, from| rows.converted(from[0], kind, target))
                }
            }
            Expression::Bitcast { ty, .. }
                if self.module.types[ty].inner.scalar() == Some(naga::Scalar::F32) =>
            {
                words[0].iter().for_each(|&row| rows.note(Note::CastToFloat(row)));
                words.concat()
            }
            Expression::Relational { fun: naga::RelationalFunction::All, .. } => {
                vec![rows.folded(Function::And, &words[0])]
            }
            Expression::Relational { fun: naga::RelationalFunction::Any, .. } => {
                vec![rows.folded(Function::Or, &words[0])]
            }
            Expression::Relational { .. } => {
                return Err(Mistake::unsupported(at, "a test for NaN or infinity"));
            }
            Expression::Math { fun, .. } => rows.builtin(fun, kind, &words).ok_or_else(|| unknown(fun))?,
            _ => words.concat(),
        })
    }

    /// An index beyond the end, or below zero, gives the last element.
    fn element(&mut self, mut whole: Pointer, shape: &Shape, index: Row) -> Pointer {
        let last = self.rows.constant(shape.length() as u32 - 1);
        let mut offset = self.rows.least(Kind::Unsigned, index, last);
        if let stride @ 2.. = shape.part(0).1 {
            offset = self.rows.with_constant(Function::Multiply, offset, stride as u32);
        }
        let offset =
            whole.offset.map_or(offset, |earlier| self.rows.compute(Function::Add, &[earlier, offset]));
        whole.indices.push(Index { length: shape.length(), stride: shape.part(0).1 });
        Pointer { offset: Some(offset), ..whole }
    }

    /// Into rows of their own, since the variable may change before they are used.
    fn read(&mut self, pointer: &Pointer, words: usize) -> Vec<Row> {
        let copies = self.rows.fresh(words);
        for (word, to) in copies.clone().enumerate() {
            match pointer.place(word) {
                Some(place) => self.rows.ops.push(Op::Read { place, to }),
                None => self.rows.set(to, Function::Copy, &[pointer.first + word]),
            }
        }
        copies.collect()
    }

    pub(super) fn write(&mut self, pointer: &Pointer, words: &[Row]) {
        for (word, &from) in words.iter().enumerate() {
            match pointer.place(word) {
                Some(place) => self.rows.ops.push(Op::Write { place, from }),
                None => self.rows.store(pointer.first + word, from),
            }
        }
    }
}
