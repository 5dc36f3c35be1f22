//! Rewrites the valid GLSL that naga 31 refuses or compiles wrongly into GLSL that means the same.

use super::tree::{self, Item};
use crate::wgsl::Mistake;

const ASSIGNMENTS: [&str; 11] = ["=", "+=", "-=", "*=", "/=", "%=", "<<=", ">>=", "&=", "^=", "|="];
const STEPS: [&str; 2] = ["++", "--"];
/// With the assignments, these bind more loosely than `||`.
const SEPARATORS: [&str; 8] = [",", ";", "?", ":", "{", "return", "else", "do"];
/// A statement begins after the parentheses that follow one of these.
const HEADS: [&str; 3] = ["if", "for", "while"];

fn in_parentheses(items: Vec<Item>) -> Item {
    Item::holding("(", items.first().map_or(0, |first| first.at), items)
}

/// The tokens of a text that has blanks between them and no brackets.
fn words(text: &str, at: usize) -> Vec<Item> {
    text.split(' ').map(|word| Item::new(word, at)).collect()
}

pub(super) struct Repairs {
    /// The functions that write to an argument.
    pub writing_functions: Vec<String>,
    /// The file's own functions, which may write to a global variable.
    pub own_functions: Vec<String>,
}

impl Repairs {
    pub fn apply(&self, mut items: Vec<Item>) -> Result<Vec<Item>, Mistake> {
        for item in &mut items {
            item.inside = self.apply(std::mem::take(&mut item.inside))?;
        }
        self.refuse_repeated_effects(&items, |[before, after]| {
            before.is_some_and(|item| item.is(&STEPS))
                || after.is_some_and(|item| item.is(&STEPS) || item.is(&ASSIGNMENTS[1..]))
        })?;
        for call in items.windows(2).filter(|call| self.writing_functions.contains(&call[0].text)) {
            self.refuse_repeated_effects(&call[1].inside, |ends| {
                ends.into_iter().flatten().all(|item| item.is(&[","]))
            })?;
        }
        items.retain(|item| {
            !(item.is(&["["]) && matches!(&item.inside[..], [attribute] if attribute.is(&["["])))
        });
        fill_in_array_sizes(&mut items);
        replace_negations(&mut items);
        replace_do_loops(&mut items);
        let (mut repaired, mut start) = (Vec::new(), 0);
        for end in 0..=items.len() {
            let is_head = items[..end].last().is_some_and(|keyword| keyword.is(&HEADS));
            if items.get(end).is_none_or(|item| is_head || item.is(&SEPARATORS) || item.is(&ASSIGNMENTS)) {
                let expression = &items[start..end];
                repaired.extend(
                    folded_shift(expression)
                        .unwrap_or_else(|| self.short_circuited(expression, &["||", "^^", "&&"])),
                );
                repaired.extend(items.get(end).cloned());
                start = end + 1;
            }
        }
        Ok(repaired)
    }

    fn has_effects(&self, items: &[Item]) -> bool {
        tree::any(items, &|item| {
            let is_function =
                self.writing_functions.contains(&item.text) || self.own_functions.contains(&item.text);
            item.is(&ASSIGNMENTS) || item.is(&STEPS) || is_function
        })
    }

    /// Whether this item is such an index, or holds one in parentheses that are not those of a call.
    fn has_index_with_effects(&self, items: &[Item], at: usize) -> bool {
        let Item { text, inside, .. } = &items[at];
        let is_call = items[..at].last().is_some_and(|name| name.is_word() && !name.is(&SEPARATORS));
        match text.as_str() {
            "[" => self.has_effects(inside),
            "(" if !is_call => (0..inside.len()).any(|at| self.has_index_with_effects(inside, at)),
            _ => false,
        }
    }

    /// naga evaluates an index twice if the element is both read and written, as in `a[i++] += x` or for an `inout` argument.
    /// `is_updated` tells that from the items before and after the access.
    fn refuse_repeated_effects(
        &self,
        items: &[Item],
        is_updated: fn([Option<&Item>; 2]) -> bool,
    ) -> Result<(), Mistake> {
        for (index, item) in items.iter().enumerate() {
            let is_outside = |item: &&Item| !item.is(&["[", "(", "."]) && !item.is_word();
            let ends = [items[..index].iter().rfind(is_outside), items[index..].iter().find(is_outside)];
            if self.has_index_with_effects(items, index) && is_updated(ends) {
                let complaint = "this index would be evaluated twice; compute it in a statement of its own";
                return Err(Mistake::new(item.at, complaint));
            }
        }
        Ok(())
    }

    /// naga always evaluates the right operand of `&&` and `||`. Where that can matter, they become `?:`. The operators are given
    /// from the loosest on.
    fn short_circuited(&self, expression: &[Item], operators: &[&str]) -> Vec<Item> {
        let Some((&operator, tighter)) = operators.split_first() else { return expression.to_vec() };
        let operands = expression
            .split(|item| item.is(&[operator]))
            .map(|operand| self.short_circuited(operand, tighter));
        let joined = operands.reduce(|left, right| {
            let at = right.first().or(left.last()).map_or(0, |item| item.at);
            let parts = match operator {
                "||" if self.has_effects(&right) => [left, words("? true :", at), right, Vec::new()],
                "&&" if self.has_effects(&right) => [left, words("?", at), right, words(": false", at)],
                _ => return [left, words(operator, at), right].concat(),
            };
            vec![in_parentheses(parts.concat())]
        });
        joined.unwrap_or_default()
    }
}

/// naga refuses a shift of one literal by another if it loses bits or changes the sign, as `1 << 31` does.
fn folded_shift(expression: &[Item]) -> Option<Vec<Item>> {
    let [value, operator, count] = expression else { return None };
    let [bits, count] = [value, count].map(|literal| literal.text.trim_end_matches('u').parse::<u32>().ok());
    let shifted = bits.filter(|_| operator.is(&["<<"]))?.checked_shl(count?)?;
    Some(words(&format!("{shifted}{}", if value.text.ends_with('u') { "u" } else { "" }), value.at))
}

/// naga cannot take an array's size from its initialiser, as in `int a[] = int[](1, 2)` or `int a[] = {1, 2}`.
fn fill_in_array_sizes(items: &mut [Item]) {
    for at in 0..items.len() {
        if !items[at].is(&["["]) || !items[at].inside.is_empty() {
            continue;
        }
        if let Some(list) =
            items[at..].iter().find(|item| item.is(&["(", "{", ";", ","])).filter(|item| item.is(&["(", "{"]))
        {
            let elements =
                list.inside.split(|item| item.is(&[","])).filter(|element| !element.is_empty()).count();
            items[at].inside = words(&elements.to_string(), items[at].at);
        }
    }
}

/// naga cannot negate an unsigned integer. So `-x` becomes `(x * -1)`, which is the same for every type.
fn replace_negations(items: &mut Vec<Item>) {
    for minus in (0..items.len()).rev() {
        let ends_an_operand =
            |item: &Item| item.is(&["(", "[", "++", "--"]) || item.is_word() && !item.is(&["return", "case"]);
        if !items[minus].is(&["-"]) || items[..minus].last().is_some_and(ends_an_operand) {
            continue;
        }
        let Some(primary) = (minus + 1..items.len()).find(|&at| !items[at].is(&["+", "-", "~", "++", "--"]))
        else {
            continue;
        };
        if items[primary].text.parse::<f32>().is_ok() {
            continue;
        }
        let is_suffix = |at: usize| items[at].is(&["(", "[", ".", "++", "--"]) || items[at - 1].is(&["."]);
        let end = (primary + 1..items.len()).find(|&at| !is_suffix(at)).unwrap_or(items.len());
        let product = [&items[minus + 1..end], &words("* - 1", items[minus].at)].concat();
        items.splice(minus..end, [in_parentheses(product)]);
    }
}

/// In naga, `continue` skips the condition of a `do` loop. So `do BODY while (CONDITION);` becomes
/// `for (bool first = true; first ? true : (CONDITION); first = false) BODY`.
fn replace_do_loops(items: &mut Vec<Item>) {
    for start in (0..items.len()).rev() {
        if !items[start].is(&["do"]) {
            continue;
        }
        let is_end = |three: &[Item]| three.iter().map(|item| &item.text).eq(["while", "(", ";"]);
        let Some(end) = items[start..].windows(3).position(is_end).map(|length| start + length) else {
            continue;
        };
        if tree::any(&items[start..end], &|item| item.is(&["continue"])) {
            let at = items[start].at;
            let condition = items.drain(end..end + 3).skip(1).take(1).collect();
            let head = [
                words("bool lagwalk_first = true ; lagwalk_first ? true :", at),
                condition,
                words("; lagwalk_first = false", at),
            ];
            items.splice(start..=start, [Item::new("for", at), in_parentheses(head.concat())]);
        }
    }
}
