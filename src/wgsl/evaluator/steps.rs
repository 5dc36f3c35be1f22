//! Turns nested code into a flat list of steps, and gives each value a slot that is reused once the value is dead.

use std::collections::{HashMap, HashSet};

use super::form::{Control, Instruction, Merge, Node, Operation, Region, Value, ZERO};
use crate::wgsl::code::Function;

/// Where a value is held while the program runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Slot {
    Row(u32),
    /// The row of the memory at `first`, plus the word in the scalar slot `offset`.
    Indexed {
        first: u32,
        offset: u32,
    },
    Scalar(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub operation: Operation,
    pub to: Slot,
    pub from: [Slot; 3],
}

pub(super) struct Steps {
    pub list: Vec<Step>,
    /// The number of rows: first those of the memory, and then those of the values.
    pub rows: usize,
    /// The first contents of the scalar slots.
    pub scalars: Vec<u32>,
}

struct Flattening {
    instructions: Vec<Instruction>,
    values: usize,
}

impl Flattening {
    fn copy(&mut self, to: Value, from: Value) {
        self.instructions.push(Instruction {
            operation: Operation::Plain(Function::Copy),
            to: Some(to),
            from: [from, ZERO, ZERO],
        });
    }

    /// Adds a jump, whose target `land` sets later.
    fn jump_if_idle(&mut self, mask: Value) -> usize {
        self.instructions.push(Instruction {
            operation: Operation::JumpIfIdle(0),
            to: None,
            from: [mask, ZERO, ZERO],
        });
        self.instructions.len() - 1
    }

    fn land(&mut self, jump: usize) {
        self.instructions[jump].operation = Operation::JumpIfIdle(self.instructions.len());
    }

    fn add(&mut self, nodes: &[Node]) {
        for node in nodes {
            match node {
                Node::Single(instruction) => self.instructions.push(*instruction),
                Node::Region(region) if region.control == Control::Branch => self.add_branch(region),
                Node::Region(region) => self.add_loop(region),
            }
        }
    }

    fn add_branch(&mut self, Region { active, body, merges, .. }: &Region) {
        let skip = self.jump_if_idle(*active);
        self.add(body);
        merges.iter().for_each(|merge| self.copy(merge.to, merge.after));
        let end = (!merges.is_empty()).then(|| self.jump_if_idle(ZERO));
        self.land(skip);
        merges.iter().for_each(|merge| self.copy(merge.to, merge.before));
        if let Some(end) = end {
            self.land(end);
        }
    }

    fn add_loop(&mut self, Region { active, body, merges, .. }: &Region) {
        merges.iter().for_each(|merge| self.copy(merge.to, merge.before));
        let top = self.instructions.len();
        self.add(body);
        let exit = self.jump_if_idle(*active);
        // All merges take their new values at once, so one that another reads is saved first.
        let targets: HashSet<Value> = merges.iter().map(|merge| merge.to).collect();
        let mut changing: Vec<Merge> =
            merges.iter().copied().filter(|merge| merge.to != merge.after).collect();
        for merge in changing.iter_mut().filter(|merge| targets.contains(&merge.after)) {
            let saved = (if merge.after.is_varying() { Value::Varying } else { Value::Uniform })(self.values);
            self.values += 1;
            self.copy(saved, std::mem::replace(&mut merge.after, saved));
        }
        changing.iter().for_each(|merge| self.copy(merge.to, merge.after));
        let back = self.jump_if_idle(ZERO);
        self.instructions[back].operation = Operation::JumpIfIdle(top);
        self.land(exit);
    }

    /// For each value, the position after which its slot is free. A value that enters a loop lasts until the loop's end.
    fn last_uses(&self) -> Vec<usize> {
        let mut loops_by_top: HashMap<usize, Vec<usize>> = HashMap::new();
        for (position, instruction) in self.instructions.iter().enumerate().rev() {
            if let Operation::JumpIfIdle(top) = instruction.operation
                && top <= position
            {
                loops_by_top.entry(top).or_default().push(position);
            }
        }
        let (mut first, mut last) = (vec![usize::MAX; self.values], vec![0; self.values]);
        let mut open_loops: Vec<(usize, usize)> = Vec::new();
        for (position, Instruction { to, from, .. }) in self.instructions.iter().enumerate() {
            while open_loops.pop_if(|(_, end)| *end < position).is_some() {}
            open_loops
                .extend(loops_by_top.remove(&position).into_iter().flatten().map(|end| (position, end)));
            for number in from.iter().chain(to).filter_map(|value| value.number()) {
                first[number] = first[number].min(position);
                let entered = open_loops.get(open_loops.partition_point(|&(top, _)| top <= first[number]));
                last[number] = last[number].max(entered.map_or(position, |&(_, end)| end));
            }
        }
        last
    }

    /// Finds the loads at a uniform offset whose users can read the memory itself, because nothing changes it before them.
    /// Their offsets must then last as long as their values.
    fn needless_loads(&self, last_uses: &mut [usize]) -> HashSet<usize> {
        let (mut loads, mut next_effect) = (HashSet::new(), 0);
        for (position, instruction) in self.instructions.iter().enumerate().rev() {
            match *instruction {
                Instruction { to: None, .. } => next_effect = position,
                Instruction {
                    operation: Operation::Load { .. },
                    to: Some(Value::Varying(value)),
                    from: [offset, ..],
                } if !offset.is_varying()
                    && last_uses[value] <= next_effect
                    && self.is_no_jump(last_uses[value]) =>
                {
                    loads.insert(position);
                    if let Some(offset) = offset.number() {
                        last_uses[offset] = last_uses[offset].max(last_uses[value]);
                    }
                }
                _ => {}
            }
        }
        loads
    }

    /// A value that lasts until a jump may be used in every turn of the loop that the jump closes.
    fn is_no_jump(&self, position: usize) -> bool {
        !matches!(self.instructions[position].operation, Operation::JumpIfIdle(_))
    }
}

impl Steps {
    /// `values` is the number of values in the program.
    pub fn of(program: &[Node], values: usize, memory_rows: usize) -> Self {
        let mut flat = Flattening { instructions: Vec::new(), values };
        flat.add(program);
        let mut last_uses = flat.last_uses();
        let needless_loads = flat.needless_loads(&mut last_uses);
        let mut dying: Vec<Vec<Value>> = vec![Vec::new(); flat.instructions.len()];
        let mut steps = Self { list: Vec::new(), rows: memory_rows, scalars: Vec::new() };
        let (mut slots, mut free): (HashMap<Value, Slot>, [Vec<Slot>; 2]) = Default::default();
        let mut new_positions = Vec::new();
        for (position, &Instruction { operation, to, from }) in flat.instructions.iter().enumerate() {
            new_positions.push(steps.list.len());
            let from = from.map(|value| *slots.entry(value).or_insert_with(|| steps.new_slot(value)));
            if needless_loads.contains(&position)
                && let (Operation::Load { first }, Some(value), Slot::Scalar(offset)) =
                    (operation, to, from[0])
            {
                slots.insert(value, Slot::Indexed { first: first as u32, offset });
                continue;
            }
            // A kernel reads each block of its operands before it writes that block, so the result can take the slot of one.
            for value in std::mem::take(&mut dying[position]) {
                free[usize::from(value.is_varying())].push(slots[&value]);
            }
            let to = to.map_or(from[0], |value| {
                *slots.entry(value).or_insert_with(|| {
                    dying[last_uses[value.number().expect("no constant is defined")]].push(value);
                    free[usize::from(value.is_varying())].pop().unwrap_or_else(|| steps.new_slot(value))
                })
            });
            steps.list.push(Step { operation, to, from });
        }
        new_positions.push(steps.list.len());
        for step in &mut steps.list {
            if let Operation::JumpIfIdle(target) = &mut step.operation {
                *target = new_positions[*target];
            }
        }
        // The kernels rely on this, and do not check it again.
        assert!(steps.list.iter().flat_map(|step| step.from.into_iter().chain([step.to])).all(|slot| {
            match slot {
                Slot::Row(index) => (index as usize) < steps.rows,
                Slot::Scalar(index) | Slot::Indexed { offset: index, .. } => {
                    (index as usize) < steps.scalars.len()
                }
            }
        }));
        steps
    }

    /// The number of rows that the steps of a round write their values to.
    pub fn rows_of_a_round(&self) -> usize {
        let of_round = self.list.iter().skip_while(|step| !matches!(step.operation, Operation::Yield));
        of_round
            .filter_map(|step| if let Slot::Row(index) = step.to { Some(index) } else { None })
            .collect::<HashSet<u32>>()
            .len()
    }

    fn new_slot(&mut self, value: Value) -> Slot {
        if value.is_varying() {
            self.rows += 1;
            return Slot::Row(self.rows as u32 - 1);
        }
        self.scalars.push(if let Value::Constant(word) = value { word } else { 0 });
        Slot::Scalar(self.scalars.len() as u32 - 1)
    }
}
