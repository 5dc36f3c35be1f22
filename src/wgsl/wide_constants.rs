//! Evaluates constant expressions on `u64` and `i64`, such as `const MASK = (1lu << 48u) - 1lu;` or `f32(MASK)`.
//!
//! naga 31 refuses their arithmetic outside functions, and their conversion to 32 bits everywhere. So each operation that it
//! refuses is run in a small generator of its own, and replaced by the name of a new constant. No other byte of the text moves.

use std::ops::Range;

use naga::proc::ConstantEvaluatorError;

use super::{Language, Limits, Machine, Wgsl, tokens::Tokens};

/// Each operation takes one more parse of the whole text.
const MOST_OPERATIONS: usize = 200;
/// The names are single letters from this one on. They take three bytes, as the shortest operation `a*b` does.
const FIRST_NAME: char = '\u{a000}';

/// The tokens of the declaration that begins with this keyword.
fn declaration(tokens: &Tokens<'_>, keyword: usize) -> Range<usize> {
    let is_struct = tokens.text(keyword) == "struct";
    keyword..1 + if is_struct { tokens.closing(keyword + 2) } else { tokens.end_of_statement(keyword) }
}

fn text_of(tokens: &Tokens<'_>, range: Range<usize>) -> String {
    range.map(|index| tokens.gap_before(index) + tokens.text(index)).collect()
}

/// The declarations of the local constants that are in scope at this token, in their order.
fn local_constants(tokens: &Tokens<'_>, at: usize) -> Vec<Range<usize>> {
    let function = tokens.outermost().take_while(|&index| index <= at).last().unwrap_or(0);
    let mut blocks = vec![Vec::new()];
    for index in function + 1..at {
        match (tokens.text(index), blocks.last_mut()) {
            ("{", _) => blocks.push(Vec::new()),
            ("}", _) => _ = blocks.pop(),
            ("const", Some(block)) => {
                block.extend(Some(declaration(tokens, index)).filter(|all| all.end <= at))
            }
            _ => {}
        }
    }
    blocks.concat()
}

/// The file's constants and types that these tokens name, directly or not.
fn needed_declarations(tokens: &Tokens<'_>, mut pending: Vec<usize>) -> String {
    let is_constant_or_type = |&name: &usize| ["const", "alias", "struct"].contains(&tokens.text(name - 1));
    let (mut unused, mut text) =
        (tokens.declared().filter(is_constant_or_type).collect::<Vec<usize>>(), String::new());
    while let Some(token) = pending.pop() {
        for name in unused.extract_if(.., |name| tokens.text(*name) == tokens.text(token)) {
            text += &text_of(tokens, declaration(tokens, name - 1));
            pending.extend(declaration(tokens, name - 1));
        }
    }
    text
}

/// The value of the expression in these tokens, and whether it is signed. `None` unless it is a scalar of 64 bits.
fn value_of(tokens: &Tokens<'_>, expression: Range<usize>) -> Option<(u64, bool)> {
    let locals = local_constants(tokens, expression.start);
    let probe = format!(
        "{}
        fn init(stream: u32, seed: u32) -> u32 {{ return 0u; }}
        fn next(lagwalk_calls: ptr<function, u32>) -> u32 {{ {} {{
            let value = {};
            let zero = value ^ value;
            *lagwalk_calls += 1u;
            return array(u32(~zero < zero), u32(value), u32(value >> 32u))[*lagwalk_calls % 3u];
        }} {} }}",
        needed_declarations(tokens, locals.iter().cloned().flatten().chain(expression.clone()).collect()),
        locals.iter().map(|local| format!("{{ {}", text_of(tokens, local.clone()))).collect::<String>(),
        text_of(tokens, expression),
        "}".repeat(locals.len())
    );
    let generator = Wgsl::compiled(&probe, Language::Wgsl, Limits::Waived).ok()?;
    let (mut machine, mut words) = (Machine::<1>::new(&generator), Vec::new());
    machine.start(0, [Some(0)]).and_then(|()| machine.round(|_, &[word]| words.push(word))).ok()?;
    Some((u64::from(words[1]) << u32::BITS | u64::from(words[0]), words[2] == 1))
}

/// The bytes of the first operation that naga refuses, and an expression for its value that naga accepts.
fn first_replacement(source: &str) -> Option<(Range<usize>, String)> {
    let tokens = Tokens::of(source);
    let is_wide =
        |index| ["u64", "i64", "lu", "li"].iter().any(|ending| tokens.text(index).ends_with(ending));
    let error = (0..tokens.len()).any(is_wide).then(|| naga::front::wgsl::parse_str(source).err())??;
    let bytes = error.labels().next()?.0.to_range()?;
    let operation = tokens.within(bytes.clone());
    if error.message() == ConstantEvaluatorError::InvalidBinaryOpArgs.to_string() {
        let (bits, is_signed) = value_of(&tokens, operation)?;
        return Some((bytes, format!("{}({bits}lu)", if is_signed { "i64" } else { "u64" })));
    }
    let target = error.message().strip_prefix("Cannot cast")?.rsplit('`').nth(1)?;
    let (bits, is_signed) = value_of(&tokens, tokens.next(operation.start, "(")..operation.end)?;
    let value = match target {
        "f32" => format!("{:?}f", if is_signed { bits as i64 as f32 } else { bits as f32 }),
        "bool" => (bits != 0).to_string(),
        _ => format!("{target}({}u)", bits as u32),
    };
    Some((bytes, value))
}

/// The text with each such operation replaced. What cannot be evaluated is left for naga to report.
pub(super) fn evaluated(mut source: String) -> String {
    for name in (FIRST_NAME..).take(MOST_OPERATIONS) {
        let Some((bytes, value)) = first_replacement(&source) else { break };
        let blanks = " ".repeat(bytes.len() - name.len_utf8());
        source.replace_range(bytes, &format!("{name}{blanks}"));
        source += &format!("\nconst {name} = {value};");
    }
    source
}
