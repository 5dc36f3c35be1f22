//! Control flow, as changes to the set of active streams.

use naga::{Block, Expression, Handle, Statement, SwitchCase, SwitchValue};

use super::{Frame, Lowering, Meeting, Value};
use crate::wgsl::{
    Mistake,
    code::{ACTIVE, Function, Note, Op, Row},
    start_of,
};

/// The innermost statements that a `break` or `continue` can refer to.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Within {
    Nothing,
    Switch,
    Loop,
}

/// Whether a block has a `return`, or a `break` or `continue` that refers to none of the statements that it is `within`.
fn jumps_out(block: &Block, within: Within) -> bool {
    block.iter().any(|statement| match statement {
        Statement::Return { .. } => true,
        Statement::Break => within < Within::Switch,
        Statement::Continue => within < Within::Loop,
        Statement::Block(inner) => jumps_out(inner, within),
        Statement::If { accept, reject, .. } => jumps_out(accept, within) || jumps_out(reject, within),
        Statement::Loop { body, .. } => jumps_out(body, Within::Loop),
        Statement::Switch { cases, .. } => {
            let within = if within == Within::Loop { within } else { Within::Switch };
            cases.iter().any(|case| jumps_out(&case.body, within))
        }
        _ => false,
    })
}

impl Lowering<'_> {
    pub(super) fn block(&mut self, frame: &mut Frame<'_>, block: &Block) -> Result<(), Mistake> {
        block.span_iter().try_for_each(|(statement, span)| {
            self.at = if span.is_defined() { start_of(*span) } else { self.at };
            self.statement(frame, statement)?;
            self.spend(0)
        })
    }

    fn block_unless_idle(&mut self, frame: &mut Frame<'_>, block: &Block) -> Result<(), Mistake> {
        if !block.is_empty() {
            let skip = self.rows.ops.len();
            self.rows.ops.push(Op::SkipIfIdle(skip));
            self.block(frame, block)?;
            self.rows.ops[skip] = Op::SkipIfIdle(self.rows.ops.len());
        }
        Ok(())
    }

    /// The end of a statement that begins here. Unless it has a jump to another place, all active streams get there.
    fn meeting(&mut self, has_other_exit: bool) -> Meeting {
        let first = if has_other_exit { self.rows.constant(0) } else { ACTIVE };
        Meeting { mask: self.rows.variable(first), is_complete: !has_other_exit }
    }

    /// The streams in this row will go on at the meeting.
    fn send(&mut self, streams: Row, meeting: Meeting) {
        self.rows.note(Note::Wait(meeting.mask));
        if !meeting.is_complete {
            self.rows.set(meeting.mask, Function::Or, &[meeting.mask, streams]);
        }
    }

    /// The active streams become inactive, until the meeting if there is one.
    fn leave(&mut self, meeting: Option<Meeting>) {
        if let Some(meeting) = meeting {
            self.send(ACTIVE, meeting);
        }
        self.rows.note(Note::Idle);
        self.rows.set(ACTIVE, Function::Xor, &[ACTIVE, ACTIVE]);
    }

    /// The streams in this mask become active, beside those that are active already.
    fn rejoin(&mut self, waiting: Row) {
        self.rows.note(Note::Resume(waiting));
        self.rows.set(ACTIVE, Function::Or, &[ACTIVE, waiting]);
    }

    /// The streams in this mask become the only active ones.
    fn switch_to(&mut self, waiting: Row) {
        self.rows.note(Note::Idle);
        self.rows.note(Note::Resume(waiting));
        self.rows.set(ACTIVE, Function::Copy, &[waiting]);
    }

    fn branch(
        &mut self,
        frame: &mut Frame<'_>,
        holds: Row,
        [accept, reject]: [&Block; 2],
    ) -> Result<(), Mistake> {
        let has_other_exit = jumps_out(accept, Within::Nothing) || jumps_out(reject, Within::Nothing);
        let entered = (!has_other_exit).then(|| self.rows.variable(ACTIVE));
        let others = self.rows.compute(Function::AndNot, &[ACTIVE, holds]);
        self.rows.note(Note::Wait(others));
        self.rows.set(ACTIVE, Function::And, &[ACTIVE, holds]);
        self.block_unless_idle(frame, accept)?;
        let waiting = entered.unwrap_or_else(|| self.rows.variable(ACTIVE));
        self.rows.note(Note::Wait(waiting));
        self.switch_to(others);
        self.block_unless_idle(frame, reject)?;
        self.rows.note(Note::Resume(waiting));
        self.rows.set(ACTIVE, if has_other_exit { Function::Or } else { Function::Copy }, &[waiting, ACTIVE]);
        Ok(())
    }

    fn statement(&mut self, frame: &mut Frame<'_>, statement: &Statement) -> Result<(), Mistake> {
        match statement {
            Statement::Emit(range) => {
                range.clone().try_for_each(|handle| self.emit(frame, handle).map(drop))?
            }
            Statement::Block(block) => self.block(frame, block)?,
            Statement::If { condition, accept, reject } => {
                let holds = self.words_of(frame, *condition)?[0];
                self.branch(frame, holds, [accept, reject])?
            }
            Statement::Switch { selector, cases } => self.switch(frame, *selector, cases)?,
            Statement::Loop { body, continuing, break_if } => {
                self.repeat(frame, [body, continuing], *break_if)?
            }
            Statement::Break => self.leave(frame.broken.last().copied()),
            Statement::Continue => self.leave(frame.continued.last().copied()),
            Statement::Return { value } => {
                let words = value.map(|value| self.words_of(frame, value)).transpose()?.unwrap_or_default();
                if let Some(callers) = frame.callers {
                    frame.result.iter().zip(words).for_each(|(&to, from)| self.rows.store(to, from));
                    self.rows.note(Note::Wait(callers));
                    self.leave(None);
                } else {
                    frame.result = words;
                }
            }
            Statement::Store { pointer, value } => {
                let (Value::Pointer(pointer), words) =
                    (self.value(frame, *pointer)?, self.words_of(frame, *value)?)
                else {
                    return Err(self.unsupported("this assignment"));
                };
                self.write(&pointer, &words);
            }
            Statement::Call { function, arguments, result } => {
                let arguments = arguments
                    .iter()
                    .map(|&argument| self.value(frame, argument))
                    .collect::<Result<_, Mistake>>()?;
                let words = self.call(*function, arguments)?;
                result
                    .iter()
                    .for_each(|result| frame.values[result.index()] = Some(Value::Words(words.clone())));
            }
            Statement::Kill => return Err(self.unsupported("`discard`")),
            Statement::ControlBarrier(_) | Statement::MemoryBarrier(_) => {
                return Err(self.unsupported("a barrier"));
            }
            _ => return Err(self.unsupported("a statement that reaches beyond its own thread")),
        }
        Ok(())
    }

    fn switch(
        &mut self,
        frame: &mut Frame<'_>,
        selector: Handle<Expression>,
        cases: &[SwitchCase],
    ) -> Result<(), Mistake> {
        let (selector, unmatched) = (self.words_of(frame, selector)?[0], self.rows.variable(ACTIVE));
        let broken = self.meeting(cases.iter().any(|case| jumps_out(&case.body, Within::Switch)));
        let mut matching = |case: &SwitchCase| {
            let word = match case.value {
                SwitchValue::I32(value) => value as u32,
                SwitchValue::U32(value) => value,
                SwitchValue::Default => return unmatched,
            };
            let is_equal = self.rows.with_constant(Function::Equal, selector, word);
            self.rows.set(unmatched, Function::AndNot, &[unmatched, is_equal]);
            self.rows.compute(Function::And, &[ACTIVE, is_equal])
        };
        let entering: Vec<Row> = cases.iter().map(&mut matching).collect();
        entering.iter().for_each(|&streams| self.rows.note(Note::Wait(streams)));
        self.leave(None);
        frame.broken.push(broken);
        for (case, streams) in cases.iter().zip(entering) {
            self.rejoin(streams);
            self.block_unless_idle(frame, &case.body)?;
            if !case.fall_through {
                self.leave(Some(broken));
            }
        }
        frame.broken.pop();
        self.switch_to(broken.mask);
        Ok(())
    }

    fn repeat(
        &mut self,
        frame: &mut Frame<'_>,
        [body, continuing]: [&Block; 2],
        break_if: Option<Handle<Expression>>,
    ) -> Result<(), Mistake> {
        let (index, broken) = (self.loops.len(), self.meeting(jumps_out(body, Within::Loop)));
        self.loops.push(self.at);
        self.rows.ops.extend([Op::Enter(index), Op::Turn(index)]);
        let (top, continued) = (self.rows.ops.len() - 1, self.meeting(true));
        frame.broken.push(broken);
        frame.continued.push(continued);
        self.block(frame, body)?;
        frame.broken.pop();
        frame.continued.pop();
        self.rejoin(continued.mask);
        self.block(frame, continuing)?;
        if let Some(condition) = break_if {
            let holds = self.words_of(frame, condition)?[0];
            let leaving = self.rows.compute(Function::And, &[ACTIVE, holds]);
            self.send(leaving, broken);
            self.rows.set(ACTIVE, Function::AndNot, &[ACTIVE, holds]);
        }
        self.rows.ops.push(Op::Repeat(top));
        self.longest_loop = self.longest_loop.max(self.rows.ops.len() - top);
        self.switch_to(broken.mask);
        Ok(())
    }
}
