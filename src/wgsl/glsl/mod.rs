//! Reads a generator that is written in GLSL with naga's front end, and translates it into WGSL for the GPU.

mod repairs;
mod tree;

use naga::{
    AddressSpace, Module, ShaderStage, Statement,
    back::wgsl::{WriterFlags, write_string},
    front::glsl::{Frontend, Options},
};

use super::{Mistake, contract::Contract, limits::Limits, mistake::Prepared, start_of, tokens::Tokens};
use repairs::Repairs;
use tree::Item;

const PRELUDE: &str = include_str!("../../../shaders/prelude.glsl");
const PRELUDE_FUNCTIONS: [&str; 4] = ["umulExtended", "imulExtended", "uaddCarry", "usubBorrow"];
/// The other built-in functions that write to an argument.
const WRITING_FUNCTIONS: [&str; 2] = ["modf", "frexp"];
const WIDE_TYPES: [&str; 5] = ["uint64_t", "int64_t", "u64vec2", "u64vec3", "u64vec4"];
const NO_WIDE_INTEGERS: &str = "GLSL has only numbers of 32 bits here; for an integer, use a uvec2 with umulExtended and uaddCarry, or write \
     the generator in WGSL, which has u64 (see docs/porting.md)";
const NO_CONSTANT_INDEX: &str =
    "a global's value or an array's size cannot come from an index here; write the value itself";
const NO_INPUTS: &str = "a generator may have no uniform, buffer, input, output or shared variable; it gets all that it needs from \
     the arguments of `init`";

/// These would get less plain words from naga.
fn refuse_declarations(items: &[Item]) -> Result<(), Mistake> {
    items.iter().try_for_each(|item| {
        let complaint = match item.text.as_str() {
            "main" | "mainImage" => "a generator may have no entry point; lagwalk supplies its own",
            "uniform" | "buffer" | "shared" | "layout" => NO_INPUTS,
            "double" | "dvec2" | "dvec3" | "dvec4" => {
                "only floats of 32 bits run on every GPU; use float, or integers"
            }
            _ if item.is(&WIDE_TYPES) => NO_WIDE_INTEGERS,
            _ => return refuse_declarations(&item.inside),
        };
        Err(Mistake::new(item.at, complaint))
    })
}

/// naga panics if the initialiser of a global indexes a constant.
fn refuse_global_indices(items: &[Item]) -> Result<(), Mistake> {
    fn first_index(value: &[Item]) -> Option<&Item> {
        let is_index =
            |at: usize| value[at].is(&["["]) && !value.get(at + 1).is_some_and(|next| next.is(&["(", "["]));
        (0..value.len())
            .find_map(|at| if is_index(at) { Some(&value[at]) } else { first_index(&value[at].inside) })
    }
    let values =
        items.split(|item| item.is(&[";", ","])).filter_map(|part| part.split(|item| item.is(&["="])).nth(1));
    values.filter_map(first_index).try_for_each(|index| Err(Mistake::new(index.at, NO_CONSTANT_INDEX)))
}

/// The text for naga. The place of a mistake is one in `source`.
pub(super) fn prepare(source: &str, limits: Limits) -> Result<Prepared, Mistake> {
    let tokens = Tokens::of(source);
    let is_setting =
        |&index: &usize| tokens.text(index - 1) == "define" && tokens.text(index).starts_with("LAGWALK_");
    if let Some(index) = (1..tokens.len()).find(is_setting) {
        return Err(Mistake::new(tokens.start(index), "declare this as a `const`, and not as a macro"));
    }
    let items = tree::of(source, limits)?;
    refuse_declarations(&items)?;
    refuse_global_indices(&items)?;
    let definitions = items.windows(3).filter(|three| three[1].is(&["("]) && three[2].is(&["{"]));
    let own_functions: Vec<String> = definitions.clone().map(|three| three[0].text.clone()).collect();
    let writing_functions = definitions
        .filter(|three| tree::any(&three[1].inside, &|item| item.is(&["out", "inout"])))
        .map(|three| three[0].text.clone())
        .chain(PRELUDE_FUNCTIONS.into_iter().chain(WRITING_FUNCTIONS).map(str::to_owned))
        .collect();

    let mut prepared = Prepared::default();
    let is_needed = |name: &&str| {
        !own_functions.iter().any(|own| own == name) && tree::any(&items, &|item| item.is(&[name]))
    };
    let aliases: String = PRELUDE_FUNCTIONS
        .into_iter()
        .filter(is_needed)
        .map(|name| format!("#define {name} lagwalk_{name}\n"))
        .collect();
    if !aliases.is_empty() {
        prepared.push(&[PRELUDE, &aliases].concat(), 0);
    }
    tree::write(&Repairs { writing_functions, own_functions }.apply(items)?, &mut prepared);
    // naga wants an entry point.
    prepared.push("void main() {}", Mistake::AT_THE_END);
    Ok(prepared)
}

/// Parses what [`prepare`] has made.
pub(super) fn parse(text: &str) -> Result<Module, Mistake> {
    let parsed =
        std::panic::catch_unwind(|| Frontend::default().parse(&Options::from(ShaderStage::Compute), text));
    let mut module = parsed
        .map_err(|_| {
            Mistake::new(0, format!("the GLSL parser has failed on this file; {NO_CONSTANT_INDEX}"))
        })?
        .map_err(|errors| Mistake::new(start_of(errors.errors[0].meta), errors.errors[0].kind.to_string()))?;

    let entry = module.entry_points.pop().expect("naga has found the entry point").function;
    let is_private =
        |space| space == AddressSpace::Private && entry.arguments.is_empty() && entry.result.is_none();
    if let Some((handle, _)) =
        module.global_variables.iter().find(|(_, variable)| !is_private(variable.space))
    {
        return Err(Mistake::new(start_of(module.global_variables.get_span(handle)), NO_INPUTS));
    }
    if let Some((_, span)) =
        entry.body.span_iter().find(|(statement, _)| matches!(statement, Statement::Store { .. }))
    {
        return Err(Mistake::new(
            start_of(*span),
            "a global variable must begin as a constant; give it any other value in `init`",
        ));
    }
    Ok(module)
}

/// `None` if WGSL cannot express it, as for a `case` that falls through.
pub(super) fn as_wgsl(contract: &Contract) -> Option<String> {
    write_string(&contract.module, &contract.info, WriterFlags::empty()).ok()
}
