//! Holds a source to WGSL, and to what a generator must supply.

use std::error::Error;

use naga::{
    AddressSpace, Expression, Function, Handle, Module, Span, Statement, TypeInner,
    valid::{
        Capabilities, ExpressionError, FunctionError, FunctionInfo, ModuleInfo, ValidationError,
        ValidationFlags, Validator,
    },
};

use super::{
    MOST_STATE_WORDS, Mistake, Output,
    limits::{self, MOST_WORDS},
    shape::{Kind, Shape},
    start_of,
    tokens::Tokens,
};

const INIT: &str = "fn init(stream: u32, seed: u32) -> State";
const NEXT: &str = "fn next(state: ptr<function, State>) -> u32";
const OTHER_WIDTHS: [&str; 4] = ["u64", "i64", "f64", "f16"];
const NO_OTHER_WIDTH: &str =
    "only numbers of 32 bits run on every GPU; hold a word of 64 bits in a vec2<u32>";

pub(super) struct Contract {
    pub module: Module,
    pub info: ModuleInfo,
    pub init: Handle<Function>,
    pub next: Handle<Function>,
    /// Whether the stream's number and the seed have two words.
    pub are_wide: [bool; 2],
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
/// it a result at its end.
fn complete_returns(block: &mut [Statement], result: &mut impl FnMut() -> Handle<Expression>) {
    match block {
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
        [.., Statement::Block(inner)] => complete_returns(inner, result),
        [.., Statement::If { accept, reject, .. }] => {
            [accept, reject].into_iter().for_each(|inner| complete_returns(inner, result))
        }
        [.., Statement::Switch { cases, .. }] => {
            cases.iter_mut().for_each(|case| complete_returns(&mut case.body, result))
        }
        _ => {}
    }
}

/// For the commonest mistakes, naga speaks of its own form and not of the source.
fn in_words(error: &ValidationError) -> String {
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
            } => Some("the types do not go together; convert one, as with f32(x) or u32(x)"),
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

/// With whether its returns had to be completed.
fn validated(source: &str) -> Result<(Module, ModuleInfo, bool), Mistake> {
    let mut module = naga::front::wgsl::parse_str(source).map_err(|error| {
        let at = error.labels().next().map_or(source.trim_end().len(), |(span, _)| start_of(span));
        Mistake::new(
            at,
            [error.message()]
                .into_iter()
                .chain(error.notes().filter(|note| !note.contains("maintainers")))
                .collect::<Vec<&str>>()
                .join("; "),
        )
    })?;
    let mut is_completed = false;
    for (_, Function { result, body, expressions, .. }) in module.functions.iter_mut() {
        if let Some(result) = result {
            complete_returns(body, &mut || {
                is_completed = true;
                expressions.append(Expression::ZeroValue(result.ty), Span::UNDEFINED)
            });
        }
    }
    let info = Validator::new(ValidationFlags::all(), Capabilities::default()).validate(&module).map_err(
        |error| {
            Mistake::new(
                error.spans().last().map_or(0, |(span, _)| start_of(*span)),
                in_words(error.as_inner()),
            )
        },
    )?;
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
    pub fn of(source: &str, tokens: &Tokens<'_>) -> Result<Self, Mistake> {
        refuse_declarations(tokens)?;
        let (module, info, is_completed) = validated(source).map_err(|mistake| {
            let is_wide = |&index: &usize| OTHER_WIDTHS.contains(&tokens.text(index));
            let wide = (0..tokens.len())
                .find(is_wide)
                .filter(|&index| tokens.declaration_of(tokens.text(index)).is_none());
            wide.map_or(mistake, |index| Mistake::new(tokens.start(index), NO_OTHER_WIDTH))
        })?;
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
        let find = |name: &str, signature: &str| {
            let found = module.functions.iter().find(|(_, function)| function.name.as_deref() == Some(name));
            let missing = || {
                Mistake::new(
                    source.trim_end().len(),
                    format!("the function `{name}` is missing: {signature}"),
                )
            };
            found
                .map(|(handle, function)| (handle, function, start_of(module.functions.get_span(handle))))
                .ok_or_else(missing)
        };
        let ((init, of_init, init_at), (next, of_next, next_at)) = (find("init", INIT)?, find("next", NEXT)?);
        let wrong_init =
            || Mistake::new(init_at, format!("`init` must be `{INIT}`; each argument may also be vec2<u32>"));
        let wrong_next = || {
            Mistake::new(
                next_at,
                format!("`next` must be `{NEXT}`, or give f32; `State` is what `init` returns"),
            )
        };

        let is_wide = |argument: &naga::FunctionArgument| match &module.types[argument.ty].inner {
            TypeInner::Pointer { .. } => None,
            inner => [Shape::Scalar(Kind::Unsigned), Shape::Vector(2, Kind::Unsigned)]
                .iter()
                .position(|shape| Shape::of(&module, inner).as_ref() == Ok(shape)),
        };
        let ([stream, seed], Some(returned)) = (&of_init.arguments[..], &of_init.result) else {
            return Err(wrong_init());
        };
        let are_wide =
            [is_wide(stream).ok_or_else(wrong_init)? == 1, is_wide(seed).ok_or_else(wrong_init)? == 1];
        let ([pointer], Some(number)) = (&of_next.arguments[..], &of_next.result) else {
            return Err(wrong_next());
        };
        let takes_state = matches!(module.types[pointer.ty].inner, TypeInner::Pointer { base, space: AddressSpace::Function }
            if module.types[base].inner == module.types[returned.ty].inner);
        let output = match Shape::of_type(&module, number.ty) {
            Ok(Shape::Scalar(Kind::Unsigned)) if takes_state => Output::Word,
            Ok(Shape::Scalar(Kind::Float)) if takes_state => Output::Float,
            _ => return Err(wrong_next()),
        };

        let state_at = tokens.declaration_of("State").unwrap_or(init_at);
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
            are_wide,
            state,
            variables,
            state_words: words,
            output,
        })
    }

    /// Whether the file has a constant of this name that is `true`.
    pub fn declares(&self, name: &str) -> bool {
        let mut constants = self.module.constants.iter().map(|(_, constant)| constant);
        let is_true = |constant: &naga::Constant| {
            self.module.global_expressions[constant.init] == Expression::Literal(naga::Literal::Bool(true))
        };
        constants.any(|constant| constant.name.as_deref() == Some(name) && is_true(constant))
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
