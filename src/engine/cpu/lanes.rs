//! Sixteen streams side by side, one in each lane of a vector. Any lags will do, however short.

use super::{
    Mask, Masks,
    arithmetic::{add_modulo, subtract_modulo, subtract_with_borrow},
    simd::{LANES, Row, Simd},
};
use crate::{
    Experiment,
    generator::{Operation, Rule, seeding},
};

/// Steps that are taken together; they fill one word of each lane's mask.
const GROUP: usize = 32;

/// The history of one rule: a ring of `size` rows, then a second home for its first group, so that
/// a group never has to wrap.
struct Ring<'a> {
    rule: &'a Rule,
    rows: Vec<Row>,
    size: usize,
    /// A multiple of `GROUP` from `GROUP` to `size`.
    write: usize,
    borrow: Row,
}

impl<'a> Ring<'a> {
    fn new(rule: &'a Rule) -> Self {
        // A longer ring wraps less often, and 16 KiB still leaves half the first-level cache.
        let size = (rule.long_lag() + GROUP).next_multiple_of(GROUP).max(256);
        Self { rule, rows: vec![Row::default(); size + GROUP], size, write: size, borrow: Row::default() }
    }

    fn start(&mut self, lane: usize, register: &[u32]) {
        let alignment = self.rule.alignment();
        self.write = self.size;
        self.borrow.0[lane] = u32::from(seeding::borrow(self.rule, register)) << alignment;
        for (row, word) in self.rows[self.size - register.len()..].iter_mut().zip(register) {
            row.0[lane] = word << alignment;
        }
    }

    /// Where the group that lies `lag` steps back begins; at most `size`.
    #[inline(always)]
    fn back(&self, lag: usize) -> usize {
        if self.write >= lag { self.write - lag } else { self.write + self.size - lag }
    }

    /// Takes a group of steps. Bit j of the result's lanes says whether step j, combined with
    /// `other`, lies below `bound`.
    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S, other: Option<&[Row]>, bound: S::Vector) -> S::Vector {
        let rule = self.rule;
        let (modulus, unit) = (simd.splat(rule.modulus as u32), simd.splat(1 << rule.alignment()));
        macro_rules! steps {
            ($next:expr) => {
                self.steps(
                    simd,
                    other,
                    bound,
                    #[inline(always)]
                    $next,
                )
            };
        }
        match (rule.operation, rule.is_binary()) {
            (Operation::Add, true) => steps!(|long, short, _| simd.add(long, short)),
            (Operation::Add, false) => steps!(|long, short, _| add_modulo(simd, long, short, modulus)),
            (Operation::Subtract, true) => steps!(|long, short, _| simd.sub(long, short)),
            (Operation::Subtract, false) => {
                steps!(|long, short, _| subtract_modulo(simd, long, short, modulus))
            }
            (Operation::Borrow, _) => {
                steps!(|long, short, borrow| subtract_with_borrow(simd, short, long, borrow, unit))
            }
            _ => steps!(|long, short, _| simd.xor(long, short)),
        }
    }

    #[inline(always)]
    fn steps<S: Simd>(
        &mut self,
        simd: S,
        other: Option<&[Row]>,
        bound: S::Vector,
        next: impl Fn(S::Vector, S::Vector, &mut S::Vector) -> S::Vector,
    ) -> S::Vector {
        let (long, short) = (self.back(self.rule.long_lag()), self.back(self.rule.short_lag()));
        assert!(long.max(short).max(self.write) + GROUP <= self.rows.len());
        let rows = self.rows.as_mut_ptr().cast::<S::Vector>();
        let (mut borrow, mut below) = (simd.load(&self.borrow.0), simd.splat(0));
        for eighth in (0..GROUP).step_by(8) {
            below = simd.shift_right(below, 8);
            for bit in 0..8 {
                let step = eighth + bit;
                // SAFETY: all three groups lie in `rows`, by the assertion, and a `Row` has the
                // size of a vector and at least its alignment.
                let mut word = unsafe {
                    let word = next(*rows.add(long + step), *rows.add(short + step), &mut borrow);
                    *rows.add(self.write + step) = word;
                    word
                };
                if let Some(other) = other {
                    word = simd.xor(word, simd.load(&other[step].0));
                }
                below = simd.or_if_below(below, simd.splat(1 << (24 + bit)), word, bound);
            }
        }
        simd.store(borrow, &mut self.borrow.0);
        if self.write == self.size {
            self.rows.copy_within(self.size.., 0);
            self.write = 0;
        }
        self.write += GROUP;
        below
    }
}

pub(super) struct Lanes<'a> {
    experiment: &'a Experiment,
    rings: Vec<Ring<'a>>,
}

impl<'a> Lanes<'a> {
    pub fn new(experiment: &'a Experiment) -> Self {
        let rings = experiment.generator().rules().iter().map(Ring::new).collect();
        Self { experiment, rings }
    }
}

impl Masks for Lanes<'_> {
    const WIDTH: usize = LANES;

    fn start<S: Simd>(&mut self, _simd: S, lane: usize, stream: u64) -> usize {
        let mut starts = self.experiment.starts(stream);
        for (ring, start) in self.rings.iter_mut().zip(&mut starts) {
            ring.start(lane, &start.register());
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
            for stops in &mut square {
                let below = match &mut self.rings[..] {
                    [first, second] => {
                        second.step(simd, None, bound);
                        first.step(simd, Some(&second.rows[second.write - GROUP..second.write]), bound)
                    }
                    rings => rings[0].step(simd, None, bound),
                };
                *stops = simd.xor(below, flip);
            }
            simd.transpose(&mut square);
            for (mask, &stops) in masks.iter_mut().zip(&square) {
                simd.store(stops, &mut mask.0[at..]);
            }
        }
    }
}
