//! The user's own text, made fit to stand in a kernel. `shaders/user.wgsl` supplies what the insertions call.
//!
//! Its names get a prefix, each loop counts its turns and ends at the limit, each index is held within its array, and each
//! shift count is taken modulo the width. WGSL asks for the last two, but not every back end of naga provides them.

use std::collections::HashSet;

use naga::{BinaryOperator, Expression, Literal, Scalar};

use super::{Text, contract::Contract, shape::Shape, tokens::Tokens};

/// No name of ours begins with it.
pub(crate) const PREFIX: &str = "user_";
/// The names in the insertions do. A local name that begins with either gets the prefix too, and so hides nothing.
const INSERTED: &str = "lagwalk_";

struct Rewriting<'a> {
    tokens: &'a Tokens<'a>,
    /// What each token becomes, and what goes before it.
    texts: Vec<String>,
    insertions: Vec<String>,
}

impl Rewriting<'_> {
    fn rename(&mut self) {
        let tokens = self.tokens;
        let declared: HashSet<&str> = tokens.declared().map(|index| tokens.text(index)).collect();
        let structs = tokens.outermost().filter(|&index| tokens.text(index) == "struct");
        let bodies = structs.flat_map(|index| index + 2..tokens.closing(index + 2));
        let members: HashSet<usize> = bodies.filter(|&index| tokens.text(index + 1) == ":").collect();
        for (index, text) in self.texts.iter_mut().enumerate().skip(1) {
            let is_theirs =
                declared.contains(&text[..]) || text.starts_with(PREFIX) || text.starts_with(INSERTED);
            if is_theirs && !members.contains(&index) && ![".", "@"].contains(&tokens.text(index - 1)) {
                text.insert_str(0, PREFIX);
            }
        }
    }

    /// `None` if an index has 64 bits, which the guard would cut to 32.
    fn guard_indices(&mut self, Contract { module, info, .. }: &Contract) -> Option<()> {
        let mut guarded = HashSet::new();
        for (handle, function) in module.functions.iter() {
            for (place, expression) in function.expressions.iter() {
                let Expression::Access { base, index } = *expression else { continue };
                info[handle][index]
                    .ty
                    .inner_with(&module.types)
                    .scalar_width()
                    .filter(|&bytes| bytes == 4)?;
                let shape = Shape::of(module, info[handle][base].ty.inner_with(&module.types));
                let brackets = function
                    .expressions
                    .get_span(place)
                    .to_range()
                    .and_then(|bytes| self.tokens.index_in(bytes));
                if let (Ok(shape), Some((opening, closing))) = (shape, brackets)
                    && guarded.insert(opening)
                {
                    self.texts[opening] += "lagwalk_within(lagwalk_index(";
                    self.insertions[closing] += &format!("), {}u)", shape.length());
                }
            }
        }
        Some(())
    }

    /// In SPIR-V, naga extends a word by the sign of the new type, and not of the old. So `i64(x)` of a `u32` becomes
    /// `i64(u64(x))`, and the other way round. `None` if some conversion was not found in the text.
    fn widen_in_two_steps(&mut self, Contract { module, info, .. }: &Contract) -> Option<()> {
        for (handle, function) in module.functions.iter() {
            for (place, expression) in function.expressions.iter() {
                let Expression::As { expr, target } = *expression else { continue };
                let operand = info[handle][expr].ty.inner_with(&module.types);
                let wide = match (operand.scalar()?, target) {
                    (Scalar::U32, Scalar::I64) => "u64",
                    (Scalar::I32, Scalar::U64) => "i64",
                    _ => continue,
                };
                let call = self.tokens.within(function.expressions.get_span(place).to_range()?);
                let opening = call.clone().find(|&index| self.tokens.text(index) == "(")?;
                self.texts[opening] += &match Shape::of(module, operand).ok()?.length() {
                    1 => format!("{wide}("),
                    components => format!("vec{components}<{wide}>("),
                };
                self.texts[call.end - 1].insert(0, ')');
            }
        }
        Some(())
    }

    /// SPIR-V and GLSL leave a shift by the width or more undefined. `None` if some count was not found in the text.
    fn mask_shift_counts(&mut self, Contract { module, info, .. }: &Contract) -> Option<()> {
        for (handle, function) in module.functions.iter() {
            for (place, expression) in function.expressions.iter() {
                let Expression::Binary {
                    op: BinaryOperator::ShiftLeft | BinaryOperator::ShiftRight,
                    left,
                    right,
                } = *expression
                else {
                    continue;
                };
                let bits =
                    u8::BITS * u32::from(info[handle][left].ty.inner_with(&module.types).scalar_width()?);
                if !matches!(function.expressions[right], Expression::Literal(Literal::U32(count)) if count < bits)
                {
                    let count =
                        self.tokens.shift_count_in(function.expressions.get_span(place).to_range()?)?;
                    let components =
                        Shape::of(module, info[handle][right].ty.inner_with(&module.types)).ok()?.length();
                    // The count follows the last character of the operator.
                    self.texts[count.start - 1] +=
                        &format!(" {INSERTED}shift_count_{components}({}u, ", bits - 1);
                    self.insertions[count.end].insert(0, ')');
                }
            }
        }
        Some(())
    }

    /// naga writes these two functions in GLSL and HLSL as a chain of `|` with no parentheses around it, which gives a wrong
    /// value inside a larger expression. A function of their own keeps the chain together.
    fn wrap_packing(&mut self) {
        for (index, text) in self.texts.iter_mut().enumerate() {
            if ["pack4xU8", "pack4xU8Clamp"].contains(&&text[..]) && self.tokens.text(index + 1) == "(" {
                text.insert_str(0, INSERTED);
            }
        }
    }

    /// The text of the result type of the function that begins at this token. `None` if it returns nothing.
    fn result_type(&self, function: usize) -> Option<String> {
        let body = self.tokens.next(function, "{");
        let arrow = (function..body)
            .find(|&index| [self.tokens.text(index), self.tokens.text(index + 1)] == ["-", ">"])?;
        Some((arrow + 2..body).map(|index| self.tokens.gap_before(index) + &self.texts[index]).collect())
    }

    /// A loop that could only be left by `return` now has an end, so its function needs a result there. That result's
    /// type gets an alias, because a local variable may hide its name.
    fn guard_loops(&mut self) {
        let tokens = self.tokens;
        for function in tokens.outermost().filter(|&index| tokens.text(index) == "fn") {
            let end = tokens.closing(tokens.next(function, "{"));
            let loops: Vec<usize> = (function..end)
                .filter(|&index| ["loop", "for", "while"].contains(&tokens.text(index)))
                .collect();
            for &keyword in &loops {
                if tokens.text(keyword) != "loop" {
                    self.insertions[keyword] += "lagwalk_turns++; ";
                }
                self.texts[tokens.next(keyword, "{")] += " if lagwalk_is_last_turn() { break; }";
            }
            if let Some(ty) = self.result_type(function).filter(|_| !loops.is_empty()) {
                let alias = format!("{INSERTED}result_of_{}", tokens.text(function + 1));
                self.insertions[end] += &format!("    return {alias}();\n");
                self.texts[end] += &format!("\nalias {alias} = {} ;", ty.trim());
            }
        }
    }
}

/// `None` if the text cannot be guarded.
pub(super) fn text(tokens: &Tokens<'_>, contract: &Contract) -> Option<Text> {
    let texts = (0..tokens.len()).map(|index| tokens.text(index).to_owned()).collect();
    let mut rewriting = Rewriting { tokens, texts, insertions: vec![String::new(); tokens.len()] };
    rewriting.rename();
    let init = tokens.declared().find(|&index| tokens.text(index) == "init");
    let state = init.and_then(|init| rewriting.result_type(init)).unwrap_or_default();
    rewriting.wrap_packing();
    rewriting.guard_loops();
    rewriting.guard_indices(contract)?;
    rewriting.mask_shift_counts(contract)?;
    rewriting.widen_in_two_steps(contract)?;
    let Rewriting { texts, insertions, .. } = rewriting;
    let all: String = (0..tokens.len())
        .map(|index| tokens.gap_before(index) + &insertions[index] + &texts[index])
        .collect();
    Some(Text {
        source: format!("{}\nalias Held = {} ;\n", all.trim_start(), state.trim()),
        arguments: contract.arguments.clone(),
        held: contract.state.clone(),
        variables: contract.variables.clone(),
        slots: contract.state_words,
        table: vec![0],
        copies: 0,
    })
}
