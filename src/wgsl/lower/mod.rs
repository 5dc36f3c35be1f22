//! From naga's validated form to the CPU's code.

mod builtins;
mod expressions;
mod operators;
mod rows;
mod statements;
mod wide;

use std::ops::Range;

use naga::{Handle, Module, valid::ModuleInfo};
use rows::Rows;

use super::{
    FLOAT_BITS, Mistake, Output,
    code::{ACTIVE, Code, Function, Index, Note, Routine, Row},
    contract::{Contract, returns_only_at_its_end},
    limits::{MOST_WORDS, too_many_words},
    shape::{Shape, Unsupported},
    start_of,
};

/// In each of the two functions, with all that it calls written out. A GPU's compiler writes them out too.
const MOST_OPS: usize = 40_000;
/// Calls and copies that leave no operation still take time, and their number can double with each function.
const MOST_EFFORT: usize = 2_000_000;
const DEEPEST_CALL: usize = 64;

#[derive(Clone)]
enum Value {
    Words(Vec<Row>),
    Pointer(Pointer),
}

#[derive(Clone)]
struct Pointer {
    variable: Range<Row>,
    first: Row,
    /// The row of the words to add, if an index is known only when it runs.
    offset: Option<Row>,
    indices: Vec<Index>,
}

impl Pointer {
    fn to(variable: Range<Row>) -> Self {
        Self { first: variable.start, variable, offset: None, indices: Vec::new() }
    }
}

/// One call.
struct Frame<'a> {
    function: &'a naga::Function,
    info: &'a naga::valid::FunctionInfo,
    arguments: Vec<Value>,
    locals: Vec<Range<Row>>,
    values: Vec<Option<Value>>,
    result: Vec<Row>,
    /// The streams that entered the function, if it can return before its end.
    callers: Option<Row>,
    /// Where the streams wait that have left each open loop or switch, and that have ended this turn of each loop.
    broken: Vec<Meeting>,
    continued: Vec<Meeting>,
}

/// A later place in the code, at which inactive streams become active again.
#[derive(Clone, Copy)]
struct Meeting {
    mask: Row,
    /// Whether the mask holds from the start all the streams that will arrive. Otherwise each is added when it leaves.
    is_complete: bool,
}

struct Lowering<'a> {
    module: &'a Module,
    info: &'a ModuleInfo,
    rows: Rows,
    globals: Vec<Range<Row>>,
    loops: Vec<usize>,
    longest_loop: usize,
    effort: usize,
    depth: usize,
    /// The place in the source that is being lowered.
    at: usize,
}

impl<'a> Lowering<'a> {
    fn unsupported(&self, what: Unsupported) -> Mistake {
        Mistake::unsupported(self.at, what)
    }

    fn spend(&mut self, effort: usize) -> Result<(), Mistake> {
        self.effort += effort + 1;
        if self.effort > MOST_EFFORT || self.rows.ops.len() > MOST_OPS || self.depth > DEEPEST_CALL {
            let limits = format!(
                "with every call written out, it may have {MOST_OPS} operations, and calls {DEEPEST_CALL} deep"
            );
            return Err(Mistake::new(self.at, format!("the generator is too large: {limits}")));
        }
        Ok(())
    }

    fn words(&mut self, ty: Handle<naga::Type>) -> Result<usize, Mistake> {
        let words = Shape::of_type(self.module, ty).map_err(|what| self.unsupported(what))?.words();
        if words > MOST_WORDS {
            return Err(too_many_words(self.at, words));
        }
        self.spend(words).map(|()| words)
    }

    /// Without first words, it begins as zero.
    fn initialise(&mut self, variable: Range<Row>, words: Option<Vec<Row>>) {
        let words = words.unwrap_or_else(|| vec![self.rows.constant(0); variable.len()]);
        variable.zip(words).for_each(|(to, from)| self.rows.set(to, Function::Copy, &[from]));
    }

    /// Gives the words of its result.
    fn call(&mut self, handle: Handle<naga::Function>, arguments: Vec<Value>) -> Result<Vec<Row>, Mistake> {
        let function = &self.module.functions[handle];
        self.depth += 1;
        self.spend(function.expressions.len())?;
        let mut frame = Frame {
            function,
            info: &self.info[handle],
            arguments,
            locals: Vec::new(),
            values: vec![None; function.expressions.len()],
            result: Vec::new(),
            callers: None,
            broken: Vec::new(),
            continued: Vec::new(),
        };
        for (place, local) in function.local_variables.iter() {
            self.at = start_of(function.local_variables.get_span(place));
            let (words, first) =
                (self.words(local.ty)?, local.init.map(|init| self.words_of(&mut frame, init)).transpose()?);
            let variable = self.rows.fresh(words);
            self.initialise(variable.clone(), first);
            frame.locals.push(variable);
        }
        let has_early_return = !returns_only_at_its_end(&function.body);
        frame.callers = has_early_return.then(|| self.rows.variable(ACTIVE));
        if let Some(result) = function.result.as_ref().filter(|_| has_early_return) {
            let words = self.words(result.ty)?;
            frame.result = self.rows.fresh(words).collect();
        }
        self.block(&mut frame, &function.body)?;
        if let Some(callers) = frame.callers {
            self.rows.note(Note::Resume(callers));
            self.rows.set(ACTIVE, Function::Copy, &[callers]);
        }
        self.depth -= 1;
        Ok(frame.result)
    }

    fn take_routine(&mut self) -> Routine {
        Routine {
            ops: std::mem::take(&mut self.rows.ops),
            loops: std::mem::take(&mut self.loops),
            notes: std::mem::take(&mut self.rows.notes),
        }
    }
}

pub(super) fn code(contract: &Contract) -> Result<Code, Mistake> {
    let (module, info, rows) = (&contract.module, &contract.info, Rows::new());
    let (globals, loops, at) = (Vec::new(), Vec::new(), contract.init_at());
    let mut lowering =
        Lowering { module, info, rows, globals, loops, longest_loop: 0, effort: 0, depth: 0, at };
    for (_, global) in module.global_variables.iter() {
        let (words, first) =
            (lowering.words(global.ty)?, global.init.map(|init| lowering.constant(init)).transpose()?);
        let variable = lowering.rows.fresh(words);
        lowering.initialise(variable.clone(), first);
        lowering.globals.push(variable);
    }
    let arguments = [(); 2].map(|()| [(); 2].map(|()| lowering.rows.fresh(1).start));
    let given = arguments
        .iter()
        .zip(&contract.arguments)
        .map(|(rows, shape)| Value::Words(rows[..shape.words()].to_vec()));
    let first = lowering.call(contract.init, given.collect())?;
    let state = lowering.rows.fresh(first.len());
    lowering.initialise(state.clone(), Some(first));
    let init = lowering.take_routine();

    let result = lowering.call(contract.next, vec![Value::Pointer(Pointer::to(state.clone()))])?[0];
    let number = match contract.output {
        Output::Word => result,
        Output::Float => {
            let scaled = lowering.rows.with_constant(
                Function::MultiplyFloat,
                result,
                ((1 << FLOAT_BITS) as f32).to_bits(),
            );
            lowering.rows.compute(Function::ToUnsigned, &[scaled])
        }
    };
    let next = lowering.take_routine();
    let Lowering { rows: Rows { constants, .. }, globals: mut kept, longest_loop, .. } = lowering;
    kept.push(state);
    Ok(Code { constants, kept, arguments, init, next, result, number, longest_loop })
}
