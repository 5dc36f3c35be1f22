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

/// The declarations that these tokens need, directly or not. A constant of their own function hides one of the file.
fn declarations_for(source: &str, tokens: &Tokens<'_>, used: Range<usize>) -> String {
    let function = tokens.outermost().take_while(|&index| index <= used.start).last().unwrap_or(0);
    let locals = (function + 1..used.start).rev().filter(|&index| tokens.text(index - 1) == "const");
    let mut unused: Vec<usize> = locals.chain(tokens.declared()).collect();
    let (mut pending, mut text) = (used.collect::<Vec<usize>>(), String::new());
    while let Some(token) = pending.pop() {
        let same: Vec<usize> =
            unused.extract_if(.., |name| tokens.text(*name) == tokens.text(token)).collect();
        if let Some(&name) = same.first() {
            let is_struct = tokens.text(name - 1) == "struct";
            let last = if is_struct { tokens.closing(name + 1) } else { tokens.end_of_statement(name) };
            text += source.get(tokens.start(name - 1)..=tokens.start(last)).unwrap_or_default();
            pending.extend(name..last);
        }
    }
    text
}

/// The value of the expression in these tokens, and whether it is signed. `None` unless it is a scalar of 64 bits.
fn value_of(source: &str, tokens: &Tokens<'_>, expression: Range<usize>) -> Option<(u64, bool)> {
    let probe = format!(
        "{}
        fn init(stream: u32, seed: u32) -> u32 {{ return 0u; }}
        fn next(lagwalk_calls: ptr<function, u32>) -> u32 {{
            let value = {};
            let zero = value ^ value;
            *lagwalk_calls += 1u;
            return array(u32(~zero < zero), u32(value), u32(value >> 32u))[*lagwalk_calls % 3u];
        }}",
        declarations_for(source, tokens, expression.clone()),
        source.get(tokens.start(expression.start)..tokens.start(expression.end))?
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
        let (bits, is_signed) = value_of(source, &tokens, operation)?;
        return Some((bytes, format!("{}({bits}lu)", if is_signed { "i64" } else { "u64" })));
    }
    let target = error.message().strip_prefix("Cannot cast")?.rsplit('`').nth(1)?;
    let (bits, is_signed) = value_of(source, &tokens, tokens.next(operation.start, "(")..operation.end)?;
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
