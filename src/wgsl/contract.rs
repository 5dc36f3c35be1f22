//! Holds a source to WGSL, and to what a generator must supply.

use std::error::Error;

use naga::{
    AddressSpace, Expression, Function, Handle, Literal, Module, Span, Statement, TypeInner,
    valid::{
        Capabilities, ExpressionError, FunctionError, FunctionInfo, ModuleInfo, ValidationError,
        ValidationFlags, Validator,
    },
};

use super::{
    FLOAT_BITS, MOST_STATE_WORDS, Mistake, Output,
    language::{Language, Signature},
    limits::{self, MOST_WORDS},
    shape::{Kind, Shape},
    start_of,
    tokens::Tokens,
};

const OTHER_FLOATS: [&str; 2] = ["f64", "f16"];
const NO_OTHER_FLOAT: &str = "only floats of 32 bits run on every GPU; use f32, or integers";
/// A generator that declares this constant gives only the integers below it.
const RANGE: &str = "LAGWALK_RANGE";
/// A generator that declares this constant has only that many states, although its variables could hold more.
const STATES: &str = "LAGWALK_STATES";

pub(super) struct Contract {
    pub module: Module,
    pub info: ModuleInfo,
    pub init: Handle<Function>,
    pub next: Handle<Function>,
    /// The types of the stream's number and the seed.
    pub arguments: [Shape; 2],
    pub state: Shape,
    /// The file's `var<private>`, which are part of a stream's state.
    pub variables: Vec<(String, Shape)>,
    /// Those of both.
    pub state_words: usize,
    pub output: Output,
    /// Whether naga can make a kernel of the text as it stands.
    pub is_translatable: bool,
}

/// Whether a `break` leaves the loop that has this body.
fn breaks(body: &[Statement]) -> bool {
    body.iter().any(|statement| match statement {
        Statement::Break => true,
        Statement::Block(inner) => breaks(inner),
        Statement::If { accept, reject, .. } => breaks(accept) || breaks(reject),
        _ => false,
    })
}

/// WGSL lets a function end in a `loop` that only `return` leaves, or go on after a `return`, and naga does not. This gives
/// it a result at its end. GLSL allows that after any loop or switch.
fn complete_returns(
    block: &mut [Statement],
    language: Language,
    result: &mut impl FnMut() -> Handle<Expression>,
) {
    match block {
        [
            ..,
            Statement::Loop { .. } | Statement::Switch { .. } | Statement::Block(_),
            Statement::Return { value: value @ None },
        ] if language == Language::Glsl => *value = Some(result()),
        [.., Statement::Loop { body, break_if: None, .. }, Statement::Return { value: value @ None }]
            if !breaks(body) =>
        {
            *value = Some(result())
        }
        [earlier @ .., Statement::Return { value: value @ None }]
            if earlier.iter().any(|statement| matches!(statement, Statement::Return { .. })) =>
        {
            *value = Some(result())
        }
        [.., Statement::Block(inner)] => complete_returns(inner, language, result),
        [.., Statement::If { accept, reject, .. }] => {
            [accept, reject].into_iter().for_each(|inner| complete_returns(inner, language, result))
        }
        [.., Statement::Switch { cases, .. }] => {
            cases.iter_mut().for_each(|case| complete_returns(&mut case.body, language, result))
        }
        _ => {}
    }
}

/// For the commonest mistakes, naga speaks of its own form and not of the source.
fn in_words(error: &ValidationError, language: Language) -> String {
    use FunctionError::*;
    let plain = match error {
        ValidationError::Function { source, .. } => match source {
            InvalidReturnType { expression: None, .. } => Some("this function can end without a `return`"),
            InvalidReturnType { .. } => Some("this is not of the type that the function returns"),
            InvalidStoreTypes { .. } => {
                Some("this is not of the type of the variable that it is assigned to")
            }
            InvalidIfType(_) => Some("a condition in this function is no bool; compare, as in `x != 0u`"),
            Expression { source: ExpressionError::IndexOutOfBounds(..), .. } => {
                Some("this index is beyond the end")
            }
            InvalidCall { .. } => Some("an argument is not of the type that the function takes"),
            Expression {
                source: ExpressionError::InvalidBinaryOperandTypes { .. } | ExpressionError::Literal(_),
                ..
            } => Some(match language {
                Language::Wgsl => "the types do not go together; convert one, as with f32(x) or u32(x)",
                Language::Glsl => "the types do not go together; convert one, as with float(x) or uvec2(x)",
            }),
            _ => None,
        },
        _ => None,
    };
    let causes = std::iter::successors(Some(error as &dyn Error), |&cause| cause.source());
    plain.map_or_else(|| causes.last().map_or(String::new(), ToString::to_string), str::to_owned)
}

/// Whether it passes a pointer to a part of a variable, which naga's back ends cannot translate.
fn passes_a_part(module: &Module, info: &FunctionInfo, function: &Function, block: &[Statement]) -> bool {
    let is_part = |&handle: &Handle<Expression>| {
        matches!(function.expressions[handle], Expression::Access { .. } | Expression::AccessIndex { .. })
            && info[handle].ty.inner_with(&module.types).pointer_space().is_some()
    };
    let within = |inner: &[Statement]| passes_a_part(module, info, function, inner);
    block.iter().any(|statement| match statement {
        Statement::Call { arguments, .. } => arguments.iter().any(is_part),
        Statement::Block(inner) => within(inner),
        Statement::If { accept: first, reject: second, .. }
        | Statement::Loop { body: first, continuing: second, .. } => within(first) || within(second),
        Statement::Switch { cases, .. } => cases.iter().any(|case| within(&case.body)),
        _ => false,
    })
}

fn parsed(source: &str) -> Result<Module, Mistake> {
    naga::front::wgsl::parse_str(source).map_err(|error| {
        let at = error.labels().next().map_or(source.trim_end().len(), |(span, _)| start_of(span));
        let notes = error.notes().filter(|note| !note.contains("maintainers"));
        let hint = error
            .message()
            .contains("not representable")
            .then_some("a u64 is written as in 0x9e3779b97f4a7c15lu");
        Mistake::new(
            at,
            [error.message()].into_iter().chain(notes).chain(hint).collect::<Vec<&str>>().join("; "),
        )
    })
}

/// For `s.i`, naga's GLSL front end loads all of `s` and then takes the member, which copies any array in `s`. This makes it
/// take the member's address first, and load only that.
fn load_only_members(module: &mut Module, info: &ModuleInfo) {
    for (handle, Function { expressions, .. }) in module.functions.iter_mut() {
        let handles: Vec<Handle<Expression>> = expressions.iter().map(|(place, _)| place).collect();
        for (&whole, &member) in handles.iter().zip(handles.iter().skip(1)) {
            if let (&Expression::Load { pointer }, &Expression::AccessIndex { base, index }) =
                (&expressions[whole], &expressions[member])
                && base == whole
                && info[handle][whole].ref_count == 1
            {
                expressions[whole] = Expression::AccessIndex { base: pointer, index };
                expressions[member] = Expression::Load { pointer: whole };
            }
        }
    }
}

/// With whether its returns had to be completed.
fn validated(mut module: Module, language: Language) -> Result<(Module, ModuleInfo, bool), Mistake> {
    let mut is_completed = false;
    for (_, Function { result, body, expressions, .. }) in module.functions.iter_mut() {
        if let Some(result) = result {
            complete_returns(body, language, &mut || {
                is_completed = true;
                expressions.append(Expression::ZeroValue(result.ty), Span::UNDEFINED)
            });
        }
    }
    let info = Validator::new(ValidationFlags::all(), Capabilities::default() | Capabilities::SHADER_INT64)
        .validate(&module)
        .map_err(|error| {
            Mistake::new(
                error.spans().last().map_or(0, |(span, _)| start_of(*span)),
                in_words(error.as_inner(), language),
            )
        })?;
    Ok((module, info, is_completed))
}

/// These come before the validation, which would find fault with them in less plain words.
fn refuse_declarations(tokens: &Tokens<'_>) -> Result<(), Mistake> {
    tokens.outermost().try_for_each(|index| {
        let complaint = match [0, 1, 2].map(|ahead| tokens.text(index + ahead)) {
            ["@", "group" | "binding", _]
            | ["var", "<", "uniform" | "storage" | "immediate" | "push_constant"] => {
                "a generator may have no binding; it gets all that it needs from the arguments of `init`"
            }
            ["@", "compute" | "vertex" | "fragment" | "workgroup_size", _] => {
                "a generator may have no entry point; lagwalk supplies its own"
            }
            ["var", "<", "workgroup"] => {
                "a generator may have no `var<workgroup>`, since each thread is a stream of its own"
            }
            ["override", ..] => "nothing sets an `override` here; make it a `const`",
            ["enable", ..] => "no extension can be enabled, since not every GPU has it",
            _ => return Ok(()),
        };
        Err(Mistake::new(tokens.start(index), complaint))
    })
}

impl Contract {
    pub fn of_wgsl(source: &str, tokens: &Tokens<'_>) -> Result<Self, Mistake> {
        refuse_declarations(tokens)?;
        let valid =
            parsed(source).and_then(|module| validated(module, Language::Wgsl)).map_err(|mistake| {
                let is_other_float = |&index: &usize| OTHER_FLOATS.contains(&tokens.text(index));
                let float = (0..tokens.len())
                    .find(is_other_float)
                    .filter(|&index| tokens.declaration_of(tokens.text(index)).is_none());
                float.map_or(mistake, |index| Mistake::new(tokens.start(index), NO_OTHER_FLOAT))
            })?;
        let contract = Self::of_valid(valid, Language::Wgsl, tokens.declaration_of("State"))?;
        // naga keeps no constant that lacks a type, and none that stands in a function.
        let is_lost = |&index: &usize| {
            [RANGE, STATES].contains(&tokens.text(index)) && contract.constant(tokens.text(index)).is_none()
        };
        match (0..tokens.len()).find(is_lost) {
            Some(index) => Err(Mistake::new(
                tokens.start(index),
                format!(
                    "declare this outside all functions and with a type, as in `const {} = 1000u;`",
                    tokens.text(index)
                ),
            )),
            None => Ok(contract),
        }
    }

    pub fn of_glsl(module: Module) -> Result<Self, Mistake> {
        let (mut module, info, _) = validated(module, Language::Glsl)?;
        load_only_members(&mut module, &info);
        Self::of_valid(validated(module, Language::Glsl)?, Language::Glsl, None)
    }

    /// `state_at` is the place at which the type `State` is declared.
    fn of_valid(
        (module, info, is_completed): (Module, ModuleInfo, bool),
        language: Language,
        state_at: Option<usize>,
    ) -> Result<Self, Mistake> {
        // A driver writes out even a constant that nothing uses.
        for (handle, constant) in module.constants.iter() {
            if let Some(words) = Shape::of_type(&module, constant.ty)
                .ok()
                .map(|shape| shape.words())
                .filter(|&words| words > MOST_WORDS)
            {
                return Err(limits::too_many_words(start_of(module.constants.get_span(handle)), words));
            }
        }
        let find = |&Signature { name, text, .. }: &Signature| {
            let found = module.functions.iter().find(|(_, function)| function.name.as_deref() == Some(name));
            found
                .map(|(handle, function)| (handle, function, start_of(module.functions.get_span(handle))))
                .ok_or_else(|| {
                    Mistake::new(Mistake::AT_THE_END, format!("the function `{name}` is missing: {text}"))
                })
        };
        let signatures = language.signatures();
        let ((init, of_init, init_at), (next, of_next, next_at)) =
            (find(&signatures[0])?, find(&signatures[1])?);
        let wrong = |at: usize, Signature { name, text, variants }: &Signature| {
            Mistake::new(at, format!("`{name}` must be `{text}`{variants}"))
        };
        let (wrong_init, wrong_next) = (|| wrong(init_at, &signatures[0]), || wrong(next_at, &signatures[1]));

        let shape_of = |argument: &naga::FunctionArgument| match &module.types[argument.ty].inner {
            TypeInner::Pointer { .. } => None,
            inner => Shape::of(&module, inner).ok().filter(|shape| {
                matches!(
                    shape,
                    Shape::Scalar(Kind::Unsigned | Kind::Unsigned64) | Shape::Vector(2, Kind::Unsigned)
                )
            }),
        };
        let ([stream, seed], Some(returned)) = (&of_init.arguments[..], &of_init.result) else {
            return Err(wrong_init());
        };
        let arguments = [shape_of(stream).ok_or_else(wrong_init)?, shape_of(seed).ok_or_else(wrong_init)?];
        let ([pointer], Some(number)) = (&of_next.arguments[..], &of_next.result) else {
            return Err(wrong_next());
        };
        let takes_state = matches!(module.types[pointer.ty].inner, TypeInner::Pointer { base, space: AddressSpace::Function }
            if module.types[base].inner == module.types[returned.ty].inner);
        let output = match Shape::of_type(&module, number.ty) {
            Ok(Shape::Scalar(Kind::Unsigned)) if takes_state => Output::Word,
            Ok(Shape::Scalar(Kind::Float)) if takes_state => Output::Float,
            Ok(Shape::Scalar(Kind::Unsigned64)) if takes_state => {
                return Err(Mistake::new(
                    next_at,
                    "`next` must choose 32 of its 64 bits; for the leading ones, return u32(x >> 32u)",
                ));
            }
            _ => return Err(wrong_next()),
        };

        let state_at = state_at.unwrap_or(init_at);
        let state =
            Shape::of_type(&module, returned.ty).map_err(|what| Mistake::unsupported(state_at, what))?;
        let variable = |(handle, variable): (_, &naga::GlobalVariable)| {
            let shape = Shape::of_type(&module, variable.ty);
            let at = start_of(module.global_variables.get_span(handle));
            Ok((
                variable.name.clone().unwrap_or_default(),
                shape.map_err(|what| Mistake::unsupported(at, what))?,
            ))
        };
        let variables = module.global_variables.iter().map(variable).collect::<Result<Vec<_>, Mistake>>()?;
        let words =
            variables.iter().map(|(_, shape)| shape.words()).fold(state.words(), usize::saturating_add);
        if words > MOST_STATE_WORDS {
            return Err(Mistake::new(
                state_at,
                format!("the state has {words} words, and the limit is {MOST_STATE_WORDS}"),
            ));
        }
        let has_part = |(handle, function): (_, &Function)| {
            passes_a_part(&module, &info[handle], function, &function.body)
        };
        let is_translatable = !is_completed && !module.functions.iter().any(has_part);
        Ok(Self {
            is_translatable,
            module,
            info,
            init,
            next,
            arguments,
            state,
            variables,
            state_words: words,
            output,
        })
    }

    /// The place and the value of the constant with this name.
    fn constant(&self, name: &str) -> Option<(usize, &Expression)> {
        let (handle, constant) =
            self.module.constants.iter().find(|(_, constant)| constant.name.as_deref() == Some(name))?;
        Some((
            start_of(self.module.constants.get_span(handle)),
            &self.module.global_expressions[constant.init],
        ))
    }

    /// Whether the file has a constant of this name that is `true`.
    pub fn declares(&self, name: &str) -> bool {
        matches!(self.constant(name), Some((_, Expression::Literal(Literal::Bool(true)))))
    }

    /// Whether it states its range or its number of states.
    pub fn has_stated_sizes(&self) -> bool {
        [RANGE, STATES].iter().any(|name| self.constant(name).is_some())
    }

    /// The numbers are the integers below this.
    pub fn range(&self) -> Result<u64, Mistake> {
        match (self.output, self.constant(RANGE)) {
            (Output::Word, None) => Ok(1 << u32::BITS),
            (Output::Float, None) => Ok(1 << FLOAT_BITS),
            (Output::Word, Some((_, &Expression::Literal(Literal::U32(range @ 2..))))) => Ok(range.into()),
            (Output::Word, Some((_, &Expression::Literal(Literal::U64(range @ 2..=0x1_0000_0000))))) => {
                Ok(range)
            }
            (_, Some((at, _))) => Err(Mistake::new(
                at,
                format!("{RANGE} must be a u32 or a u64 from 2 to 2^32, and `next` must return a u32"),
            )),
        }
    }

    /// The number of different states. It is infinite beyond what a float holds.
    pub fn states(&self) -> Result<f64, Mistake> {
        let held = (f64::from(u32::BITS) * self.state_words as f64).exp2();
        match self.constant(STATES) {
            None => Ok(held),
            Some((_, &Expression::Literal(Literal::U32(states @ 1..)))) => Ok(held.min(states.into())),
            Some((_, &Expression::Literal(Literal::U64(states @ 1..)))) => Ok(held.min(states as f64)),
            Some((at, _)) => Err(Mistake::new(at, format!("{STATES} must be a u32 or a u64 above zero"))),
        }
    }

    /// Whether any expression is a 64-bit integer, or a vector of them.
    pub fn has_wide_integers(&self) -> bool {
        let is_wide = |inner: &TypeInner| inner.scalar().is_some_and(|scalar| scalar.width == 8);
        self.module.types.iter().any(|(_, ty)| is_wide(&ty.inner))
            || self.module.functions.iter().any(|(handle, function)| {
                function
                    .expressions
                    .iter()
                    .any(|(place, _)| is_wide(self.info[handle][place].ty.inner_with(&self.module.types)))
            })
    }

    /// Where `init` stands.
    pub fn init_at(&self) -> usize {
        start_of(self.module.functions.get_span(self.init))
    }

    /// Where `next` gives its number: at its `return`, if it has only one.
    pub fn result_at(&self) -> usize {
        let body = &self.module.functions[self.next].body;
        let last = body.span_iter().last().filter(|_| returns_only_at_its_end(body));
        start_of(last.map_or(self.module.functions.get_span(self.next), |(_, span)| *span))
    }
}

pub(super) fn returns_only_at_its_end(body: &[Statement]) -> bool {
    fn returns(block: &[Statement]) -> bool {
        block.iter().any(|statement| match statement {
            Statement::Return { .. } => true,
            Statement::Block(inner) | Statement::Loop { body: inner, .. } => returns(inner),
            Statement::If { accept, reject, .. } => returns(accept) || returns(reject),
            Statement::Switch { cases, .. } => cases.iter().any(|case| returns(&case.body)),
            _ => false,
        })
    }
    matches!(body, [earlier @ .., Statement::Return { .. }] if !returns(earlier))
}
