//! Removes the instructions whose values nothing needs, and fuses pairs of the others.

use std::collections::HashMap;

use super::{
    builder::is_commutative,
    form::{Instruction, Node, Operation, Value},
    kernels::can_fuse,
};
use crate::wgsl::code::Function;

/// For each value by its number, how many operands of the remaining code refer to it.
struct Uses {
    counts: Vec<usize>,
    operands: Vec<Option<[Value; 3]>>,
    /// Uses that have been found, but not yet counted.
    pending: Vec<Value>,
}

impl Uses {
    fn of(program: &[Node], values: usize) -> Vec<usize> {
        let mut uses = Self { counts: vec![0; values], operands: vec![None; values], pending: Vec::new() };
        uses.collect(program);
        while let Some(value) = uses.pending.pop() {
            if let Some(number) = value.number() {
                uses.counts[number] += 1;
                uses.pending.extend(uses.operands[number].take().into_iter().flatten());
            }
        }
        uses.counts
    }

    fn define(&mut self, value: Value, operands: [Value; 3]) {
        self.operands[value.number().expect("no constant is defined")] = Some(operands);
    }

    /// Returns whether any of the nodes has an effect.
    fn collect(&mut self, nodes: &[Node]) -> bool {
        let mut has_effect = false;
        for node in nodes {
            match node {
                // The last operand repeats the second if the function has only two.
                Node::Single(Instruction { operation, to: Some(to), from: [a, b, c] }) => {
                    let is_binary = b == c
                        && matches!(operation, Operation::Plain(function) if can_fuse(*function).is_some());
                    self.define(*to, [*a, *b, if is_binary { Value::Constant(0) } else { *c }]);
                }
                Node::Single(Instruction { from, .. }) => {
                    has_effect = true;
                    self.pending.extend(from);
                }
                Node::Region(region) => {
                    for merge in &region.merges {
                        self.define(merge.to, [merge.before, merge.after, region.active]);
                    }
                    if self.collect(&region.body) {
                        has_effect = true;
                        self.pending.push(region.active);
                    }
                }
            }
        }
        has_effect
    }
}

pub(super) fn pruned(program: Vec<Node>, values: usize) -> Vec<Node> {
    let uses = Uses::of(&program, values);
    prune(program, &|value| value.number().map_or(0, |number| uses[number]))
}

fn prune(nodes: Vec<Node>, uses: &dyn Fn(Value) -> usize) -> Vec<Node> {
    let mut kept: Vec<Option<Node>> = Vec::new();
    // The values of these nodes that are used only once, with their places in `kept`.
    let mut fusible: HashMap<Value, (usize, Instruction)> = HashMap::new();
    for node in nodes {
        match node {
            Node::Single(Instruction { to: Some(to), .. }) if uses(to) == 0 => {}
            Node::Single(mut instruction) => {
                let [a, b, _] = instruction.from;
                let pair = [(a, b), (b, a)].into_iter().find_map(|(operand, other)| {
                    let &(place, inner) = fusible.get(&operand)?;
                    Some((place, fused(inner, instruction, other)?))
                });
                if let Some((place, pair)) = pair {
                    (kept[place], instruction) = (None, pair);
                }
                if let Some(to) = instruction.to.filter(|&to| uses(to) == 1) {
                    fusible.insert(to, (kept.len(), instruction));
                }
                kept.push(Some(Node::Single(instruction)));
            }
            Node::Region(mut region) => {
                region.merges.retain(|merge| uses(merge.to) > 0);
                region.body = prune(region.body, uses);
                if !region.body.is_empty() || !region.merges.is_empty() {
                    kept.push(Some(Node::Region(region)));
                }
            }
        }
    }
    kept.into_iter().flatten().collect()
}

/// One instruction in place of two, if there is a kernel for it. `other` is the operand of `outer` that `inner` does not give.
fn fused(inner: Instruction, outer: Instruction, other: Value) -> Option<Instruction> {
    let (Operation::Plain(second), [a @ Value::Varying(_), b, c]) = (outer.operation, inner.from) else {
        return None;
    };
    let (operation, from) = match inner.operation {
        Operation::Plain(first) if is_commutative(second) && can_fuse(first)?.contains(&second) => {
            (Operation::Fused { inner: first, outer: second }, [a, b, other])
        }
        Operation::Fused {
            inner: shift @ (Function::ShiftLeft | Function::ShiftRight),
            outer: Function::And,
        } if second == Function::Xor && other == a => (Operation::MaskedXorshift { shift }, [a, b, c]),
        _ => return None,
    };
    Some(Instruction { operation, from, ..outer })
}
