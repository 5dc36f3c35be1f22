//! Sixteen streams side by side, one in each lane of a vector. Any lags will do, however short.

use super::{Mask, Masks};
use crate::{
    engine::cpu::steps::{Step, with_step},
    experiment::Experiment,
    generator::{Rule, seeding::Start},
    simd::{LANES, Row, Simd},
};

/// Steps that are taken together; they fill one word of each lane's mask.
const GROUP: usize = 32;
/// Loading a step's bit costs less than shifting for it.
static STEP_BITS: [u32; GROUP] = {
    let (mut bits, mut step) = ([1; GROUP], 1);
    while step < GROUP {
        bits[step] = 1 << step;
        step += 1;
    }
    bits
};

/// The history of one rule: a ring of `size` rows, then a second home for its first group, so that
/// a group never has to wrap.
struct LaneHistory<'a> {
    rule: &'a Rule,
    rows: Vec<Row>,
    size: usize,
    /// A multiple of `GROUP` from `GROUP` to `size`.
    write: usize,
    carry: Row,
    by_columns: bool,
}

impl<'a> LaneHistory<'a> {
    fn new(rule: &'a Rule) -> Self {
        // A longer ring wraps less often, and 16 KiB still leaves half the first-level cache.
        let size = (rule.long_lag() + GROUP).next_multiple_of(GROUP).max(256);
        let by_columns = rule.short_lag() <= 4 && rule.lags.len() == 2 && !rule.operation.has_borrow();
        Self {
            rule,
            rows: vec![Row::default(); size + GROUP],
            size,
            write: size,
            carry: Row::default(),
            by_columns,
        }
    }

    fn start(&mut self, lane: usize, start: &mut Start<'_>) {
        let (register, alignment) = (&start.register(), self.rule.alignment());
        self.write = self.size;
        self.carry.0[lane] = start.carry(register) << alignment;
        for (row, word) in self.rows[self.size - register.len()..].iter_mut().zip(register) {
            row.0[lane] = word << alignment;
        }
    }

    /// Takes a group of steps for each vector of `out`. Bit j of its lanes says whether step j,
    /// combined with that row of `other`, lies below `bound`.
    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S, other: Option<&[Row]>, bound: S::Vector, out: &mut [S::Vector]) {
        let rule = self.rule;
        match &rule.lags[..] {
            [_, _] => with_step!(rule, step => self.steps(simd, &[], other, bound, out, step)),
            lags => {
                self.steps(simd, &lags[1..lags.len() - 1], other, bound, out, crate::engine::cpu::steps::Xor)
            }
        }
    }

    /// `middle` are a shift register's lags between the long and the short one.
    #[inline(always)]
    fn steps<S: Simd>(
        &mut self,
        simd: S,
        middle: &[usize],
        other: Option<&[Row]>,
        bound: S::Vector,
        out: &mut [S::Vector],
        next: impl Step,
    ) {
        let (p, q, size) = (self.rule.long_lag(), self.rule.short_lag(), self.size);
        let by_columns = self.by_columns;
        // Where the group that lies `lag` steps back begins; at most `size`.
        let back = |write: usize, lag: usize| (write + size - lag).min(write.wrapping_sub(lag));
        assert!(size + GROUP <= self.rows.len() && p <= size && self.write <= size);
        let (rows, mut write) = (self.rows.as_mut_ptr().cast::<S::Vector>(), self.write);
        let mut carry = simd.load(&self.carry.0);
        // Hidden from the compiler, which would fold it into 32 constants and load one in each step.
        let top_bit = simd.splat(std::hint::black_box(1 << 31));
        for below in out {
            let mut found = simd.splat(0);
            // SAFETY: no lag exceeds the long one, so all groups begin at or before `size`, and lie in `rows`, by the
            // assertion. A `Row` has the size of a vector and at least its alignment.
            unsafe {
                let (long, short, new) =
                    (rows.add(back(write, p)), rows.add(back(write, q)), rows.add(write));
                macro_rules! step {
                    ($step:expr, $short:expr, $bit:expr) => {{
                        let mut word = next.vector(simd, *long.add($step), $short, &mut carry);
                        for &lag in middle {
                            word = simd.xor(word, *rows.add(back(write, lag) + $step));
                        }
                        *new.add($step) = word;
                        let output = next.output(simd, word, carry);
                        let output = match other {
                            Some(other) => simd.xor(output, simd.load(&other[$step].0)),
                            None => output,
                        };
                        found = simd.or_if_below(found, $bit, output, bound);
                        word
                    }};
                }
                if by_columns {
                    // A load of a vector that was just stored stalls. So steps that are a short lag
                    // apart go together, and hand their word on in a register.
                    let mut first = 0;
                    while first < GROUP {
                        let end = (first + p).min(GROUP);
                        for top in first..end.min(first + q) {
                            let (mut word, mut step) = (*short.add(top), top);
                            while step < end {
                                word = step!(step, word, simd.splat(STEP_BITS[step % GROUP]));
                                step += q;
                            }
                        }
                        first = end;
                    }
                } else {
                    for step in 0..GROUP {
                        found = simd.shift_right(found, 1);
                        step!(step, *short.add(step), top_bit);
                    }
                }
                if write == size {
                    rows.copy_from_nonoverlapping(new, GROUP);
                    write = 0;
                }
            }
            write += GROUP;
            *below = found;
        }
        self.write = write;
        simd.store(carry, &mut self.carry.0);
    }
}

pub(in crate::engine::cpu) struct Lanes<'a> {
    experiment: &'a Experiment,
    histories: Vec<LaneHistory<'a>>,
}

impl<'a> Lanes<'a> {
    pub fn new(experiment: &'a Experiment) -> Self {
        let histories = experiment.generator().rules().iter().map(LaneHistory::new).collect();
        Self { experiment, histories }
    }
}

impl Masks for Lanes<'_> {
    const WIDTH: usize = LANES;

    #[inline(always)]
    fn start<S: Simd>(&mut self, _simd: S, lane: usize, stream: u64) -> usize {
        let mut starts = self.experiment.starts(stream);
        for (ring, start) in self.histories.iter_mut().zip(&mut starts) {
            ring.start(lane, start);
        }
        starts[0].phase as usize
    }

    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, words: usize, masks: &mut [Mask]) {
        let decision = self.experiment.decision();
        let bound = simd.splat(decision.bound);
        let flip = simd.splat(u32::from(!decision.stops_below).wrapping_neg());
        let mut square = [simd.splat(0); LANES];
        for at in (0..words).step_by(8) {
            match &mut self.histories[..] {
                [first, second] => {
                    for below in square.chunks_mut(1) {
                        second.step(simd, None, bound, below);
                        first.step(
                            simd,
                            Some(&second.rows[second.write - GROUP..second.write]),
                            bound,
                            below,
                        );
                    }
                }
                histories => histories[0].step(simd, None, bound, &mut square),
            }
            simd.transpose(&mut square);
            for (mask, &stops) in masks.iter_mut().zip(&square) {
                simd.store(simd.xor(stops, flip), &mut mask.0[at..]);
            }
        }
    }
}
