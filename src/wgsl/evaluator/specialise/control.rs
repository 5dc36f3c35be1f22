//! Specialises branches and loops.

use std::{collections::BTreeMap, ops::Range};

use super::Specialiser;
use crate::wgsl::{
    code::{ACTIVE, Function, Row},
    evaluator::{
        builder::Mark,
        form::{Control, Merge, Node, ONES, Region, Value, ZERO},
    },
};

/// A loop is unrolled if it ends within this number of turns, which covers the rounds of any cipher, and leaves at most
/// `MOST_UNROLLED_NODES` nodes in the program.
const MOST_UNROLLED_TURNS: usize = 80;
const MOST_UNROLLED_NODES: usize = 40_000;
/// No loop is unrolled once this number of operations has been run, which takes a few hundredths of a second.
const MOST_WORK: usize = 1_000_000;
/// After this number of attempts at one loop, all that it writes is taken to vary. A shift register takes one attempt for each
/// of its words, and would otherwise take a time that grows as the square of its length.
const PRECISE_ATTEMPTS: usize = 8;
/// A branch of up to this number of instructions costs less to run for all streams than to skip.
const MOST_INLINED: usize = 12;

/// A place to go back to, if an attempt fails.
#[derive(Clone, Copy)]
struct Checkpoint {
    mark: Mark,
    writes: usize,
}

impl Specialiser<'_> {
    fn checkpoint(&self) -> Checkpoint {
        Checkpoint { mark: self.builder.mark(), writes: self.writes.len() }
    }

    /// Undoes the writes since the checkpoint. Returns the last value of each written row that is also used outside the
    /// operations at `positions`.
    fn undo_writes(&mut self, checkpoint: Checkpoint, positions: &Range<usize>) -> BTreeMap<Row, Value> {
        let mut last = BTreeMap::new();
        for (row, before) in self.writes.drain(checkpoint.writes..).rev() {
            let (value, extent) = (std::mem::replace(&mut self.rows[row], before), &self.extents[row]);
            if extent.start < positions.start || extent.end > positions.end {
                last.entry(row).or_insert(value);
            }
        }
        last
    }

    /// Adds code that can be skipped if no stream is active.
    pub(super) fn emit_branch(&mut self, positions: Range<usize>, body: &dyn Fn(&mut Self)) {
        let (active, start) = (self.rows[ACTIVE], self.checkpoint());
        match active {
            ZERO => return,
            Value::Constant(_) => return body(self),
            // If any stream takes this branch, all do.
            Value::Uniform(_) => self.set(ACTIVE, ONES),
            Value::Varying(_) => {}
        }
        body(self);
        let written = self.undo_writes(start, &positions);
        let nodes = &self.builder.nodes[start.mark.nodes..];
        let is_pure = |node: &Node| matches!(node, Node::Single(instruction) if instruction.to.is_some());
        let is_inlined = nodes.len() <= MOST_INLINED && nodes.iter().all(is_pure);
        let body = if is_inlined { Vec::new() } else { self.builder.take_since(start.mark) };
        let (mut merges, mut chosen) = (Vec::new(), Vec::new());
        for (row, after) in written {
            let before = if row == ACTIVE { ZERO } else { self.rows[row] };
            if !is_inlined && start.mark.precedes(after) {
                let to = self.builder.fresh([before, after, active].into_iter().any(Value::is_varying));
                merges.push(Merge { to, before, after });
                self.set(row, to);
            } else {
                chosen.push((row, before, after));
            }
        }
        if !is_inlined {
            self.builder.nodes.push(Node::Region(Region { control: Control::Branch, active, body, merges }));
        }
        for (row, before, after) in chosen {
            // Under a varying mask, the body has itself kept the values of the inactive streams.
            let mask = if active.is_varying() { ONES } else { active };
            let value = self.builder.compute(Function::Select, [before, after, mask]);
            self.set(row, value);
        }
    }

    fn take_turn(&mut self, positions: &Range<usize>) {
        // An active stream's word in the mask is −1.
        let turns =
            self.builder.binary(Function::Subtract, self.rows[self.counters.turns], self.rows[ACTIVE]);
        self.set(self.counters.turns, turns);
        self.run(positions.start + 1..positions.end);
    }

    pub(super) fn repeat(&mut self, positions: Range<usize>) {
        let (start, active) = (self.checkpoint(), self.rows[ACTIVE]);
        if active == ZERO || !self.not_unrolled.contains(&positions.start) {
            for _ in 0..MOST_UNROLLED_TURNS {
                self.take_turn(&positions);
                let is_too_large = self.builder.nodes.len() > MOST_UNROLLED_NODES || self.work > MOST_WORK;
                match self.rows[ACTIVE] {
                    ZERO => return,
                    still_active if still_active != active || is_too_large => break,
                    _ => {}
                }
            }
            self.not_unrolled.insert(positions.start);
            self.undo_writes(start, &positions);
            self.builder.take_since(start.mark);
        }
        self.emit_loop(positions.clone(), positions.start, &|this| {
            this.take_turn(&positions);
            this.require_few_turns();
        });
    }

    /// Adds a loop. Each row is first assumed not to change, and failing that to be uniform. The turn is run anew until all
    /// assumptions hold at its end. They are remembered under the number `key`.
    pub(super) fn emit_loop(&mut self, positions: Range<usize>, key: usize, turn: &dyn Fn(&mut Self)) {
        let mut carried = self.carried.remove(&key).unwrap_or_default();
        for attempt in 1.. {
            let (start, mut merges) = (self.checkpoint(), BTreeMap::new());
            for (&row, &is_varying) in &carried {
                let before = self.rows[row];
                let to = self.builder.fresh(is_varying || before.is_varying());
                merges.insert(row, Merge { to, before, after: to });
                self.set(row, to);
            }
            turn(self);
            let (active, mut do_assumptions_hold) = (self.rows[ACTIVE], true);
            let written = self.undo_writes(start, &positions);
            for (&row, &value) in &written {
                // If another turn follows and the mask is uniform, all streams take it.
                let after = if row == ACTIVE && !value.is_varying() { ONES } else { value };
                let holds = match merges.get_mut(&row) {
                    Some(merge) => {
                        merge.after = after;
                        merge.to.is_varying() || !after.is_varying()
                    }
                    None => after == self.rows[row],
                };
                // The mask and the count of calls decide where the program goes, so they stay uniform if they can.
                let is_given_up = attempt > PRECISE_ATTEMPTS;
                if !holds || (is_given_up && row != ACTIVE) {
                    carried.insert(row, after.is_varying() || (is_given_up && row != self.counters.calls));
                }
                do_assumptions_hold &= holds;
            }
            let body = self.builder.take_since(start.mark);
            if do_assumptions_hold {
                let merges = merges.into_values().collect();
                self.builder.nodes.push(Node::Region(Region {
                    control: Control::Loop,
                    active,
                    body,
                    merges,
                }));
                written.into_iter().for_each(|(row, value)| self.set(row, value));
                self.set(ACTIVE, ZERO);
                break;
            }
        }
        self.carried.insert(key, carried);
    }
}
