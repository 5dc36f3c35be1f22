//! The reference: runs a generator's code as it is, with no optimisation, on one stream or a few.

use super::{
    Fault, Output, ROUND, Thread, Wgsl,
    code::{ACTIVE, Op, Routine},
};
use crate::error::Result;

pub(crate) struct Machine<'a, const LANES: usize> {
    generator: &'a Wgsl,
    rows: Vec<[u32; LANES]>,
    seed: u64,
    streams: [Option<u64>; LANES],
    /// All ones for the lanes that have a stream.
    occupied: [u32; LANES],
    /// The turns of all loops in this round, and those of each loop since it was entered.
    turns: [u32; LANES],
    loop_turns: Vec<u32>,
}

#[inline(always)]
fn is_idle(active: &[u32]) -> bool {
    active.iter().fold(0, |any, word| any | word) == 0
}

impl<'a, const LANES: usize> Machine<'a, LANES> {
    pub fn new(generator: &'a Wgsl) -> Self {
        let code = &generator.code;
        Self {
            generator,
            rows: code.constants.iter().map(|word| [word.unwrap_or(0); LANES]).collect(),
            seed: 0,
            streams: [None; LANES],
            occupied: [0; LANES],
            turns: [0; LANES],
            loop_turns: vec![0; code.init.loops.len().max(code.next.loops.len())],
        }
    }

    fn thread(&self, lane: usize) -> Thread {
        Thread { seed: self.seed, stream: self.streams[lane].unwrap_or(0) }
    }

    /// Calls `init` for these streams, in place of those before.
    pub fn start(&mut self, seed: u64, streams: [Option<u64>; LANES]) -> Result<()> {
        let code = &self.generator.code;
        for (rows, values) in
            code.arguments.iter().zip([streams.map(|stream| stream.unwrap_or(0)), [seed; LANES]])
        {
            self.rows[rows[0]] = values.map(|value| value as u32);
            self.rows[rows[1]] = values.map(|value| (value >> u32::BITS) as u32);
        }
        (self.seed, self.streams, self.turns) = (seed, streams, [0; LANES]);
        self.occupied = streams.map(|stream| stream.map_or(0, |_| u32::MAX));
        self.run(&code.init)
    }

    /// Calls `next` [`ROUND`] times, and hands over each call's place and numbers.
    #[inline(always)]
    pub fn round(&mut self, mut take: impl FnMut(usize, &[u32; LANES])) -> Result<()> {
        let (code, is_float) = (&self.generator.code, self.generator.output == Output::Float);
        self.turns = [0; LANES];
        for place in 0..ROUND {
            self.run(&code.next)?;
            let results = &self.rows[code.result];
            let is_inside = |bits: u32| {
                if is_float {
                    (0.0..1.0).contains(&f32::from_bits(bits))
                } else {
                    u64::from(bits) < self.generator.range
                }
            };
            if let Some(lane) = (0..LANES).find(|&lane| self.occupied[lane] != 0 && !is_inside(results[lane]))
            {
                let fault = Fault::Outside(Some(results[lane]));
                return Err(self.generator.error(fault, self.thread(lane)));
            }
            take(place, &self.rows[code.number]);
        }
        Ok(())
    }

    /// The most that a stream's loops took in the last round.
    pub(super) fn most_turns(&self) -> u32 {
        self.turns.into_iter().max().unwrap_or(0)
    }

    #[inline(always)]
    fn run(&mut self, routine: &Routine) -> Result<()> {
        self.rows[ACTIVE] = self.occupied;
        let mut at = 0;
        while let Some(op) = routine.ops.get(at) {
            at += 1;
            let rows = &mut self.rows[..];
            match *op {
                Op::Compute { function, to, from } => function.apply(rows, to, from),
                Op::Approximate { function, to, from } => {
                    let [a, b] = from.map(|row| rows[row].map(f32::from_bits));
                    rows[to] = std::array::from_fn(|lane| (function.on_cpu)(a[lane], b[lane]).to_bits());
                }
                Op::Read { ref place, to } => {
                    for (lane, offset) in rows[place.offset].into_iter().enumerate() {
                        rows[to][lane] = rows[place.first + offset as usize][lane];
                    }
                }
                Op::Write { ref place, from } => {
                    for (lane, offset) in rows[place.offset].into_iter().enumerate() {
                        if rows[ACTIVE][lane] != 0 {
                            rows[place.first + offset as usize][lane] = rows[from][lane];
                        }
                    }
                }
                Op::SkipIfIdle(to) if is_idle(&rows[ACTIVE]) => at = to,
                Op::Repeat(to) if !is_idle(&rows[ACTIVE]) => at = to,
                Op::SkipIfIdle(_) | Op::Repeat(_) => {}
                Op::Enter(index) => self.loop_turns[index] = 0,
                Op::Turn(index) => {
                    self.loop_turns[index] += 1;
                    for (turns, active) in self.turns.iter_mut().zip(&rows[ACTIVE]) {
                        *turns = turns.wrapping_add(active & 1);
                    }
                    if self.turns.iter().fold(0, |most, &turns| turns.max(most)) > self.generator.most_turns {
                        return Err(self.endless(routine));
                    }
                }
            }
        }
        Ok(())
    }

    /// Blames the loop that has gone on longest.
    #[cold]
    fn endless(&self, routine: &Routine) -> crate::Error {
        let longest = routine.loops.iter().zip(&self.loop_turns).rev().max_by_key(|(_, turns)| **turns);
        let lane = (0..LANES).rev().max_by_key(|&lane| self.turns[lane]).unwrap_or(0);
        self.generator.error(Fault::Endless(longest.map(|(at, _)| *at)), self.thread(lane))
    }
}
