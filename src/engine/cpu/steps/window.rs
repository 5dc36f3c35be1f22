//! A two-lag register that stays in vector registers, sixteen words to a vector.
//!
//! Stepping in memory is bound by two loads and a store for each vector. Here the lagged words are
//! picked out of the register by two permutations, and only stop bits go to memory.

use crate::{
    generator::{Keep, Rule},
    simd::{LANES, Simd},
};

const MOST_VECTORS: usize = 8;

/// A register between two uses, the newest word last.
pub(in crate::engine::cpu) type Saved = [u32; MOST_VECTORS * LANES];

/// A short lag within two vectors would make each step wait for the one before it.
pub(in crate::engine::cpu) fn fits(rules: &[Rule]) -> bool {
    let [rule] = rules else { return false };
    let is_plain = rule.lags.len() == 2 && super::is_wrapping(rule) && rule.keep == Keep::ALL;
    is_plain && rule.short_lag() > 2 * LANES && rule.long_lag() <= MOST_VECTORS * LANES
}

/// The long lag reaches `P` vectors back, and the short one `Q`.
#[derive(Clone, Copy)]
pub(in crate::engine::cpu) struct Window<S: Simd, const P: usize, const Q: usize> {
    vectors: [S::Vector; P],
    long: S::Vector,
    short: S::Vector,
}

impl<S: Simd, const P: usize, const Q: usize> Window<S, P, Q> {
    #[inline(always)]
    pub fn load(simd: S, rule: &Rule, saved: &Saved) -> Self {
        assert!(S::PICKS, "only one instruction set has the registers for this");
        let places =
            |start: usize| simd.load(&std::array::from_fn::<u32, LANES, _>(|lane| (start + lane) as u32));
        let mut vectors = [simd.splat(0); P];
        bytemuck::cast_slice_mut(&mut vectors).copy_from_slice(&saved[(MOST_VECTORS - P) * LANES..]);
        Self {
            vectors,
            long: places(P * LANES - rule.long_lag()),
            short: places(Q * LANES - rule.short_lag()),
        }
    }

    #[inline(always)]
    pub fn save(&self, saved: &mut Saved) {
        saved[(MOST_VECTORS - P) * LANES..].copy_from_slice(bytemuck::cast_slice(&self.vectors));
    }

    /// The next sixteen words at the long lag, and at the short one.
    #[inline(always)]
    pub fn lagged(&self, simd: S) -> (S::Vector, S::Vector) {
        let vectors = &self.vectors;
        (
            simd.pick(vectors[0], vectors[1], self.long),
            simd.pick(vectors[P - Q], vectors[P - Q + 1], self.short),
        )
    }

    #[inline(always)]
    pub fn push(&mut self, newest: S::Vector) {
        for index in 1..P {
            self.vectors[index - 1] = self.vectors[index];
        }
        self.vectors[P - 1] = newest;
    }
}

/// Evaluates an expression with the constants `$p` and `$q` set for a rule that fits.
macro_rules! with_window {
    ($rule:expr, $p:ident, $q:ident => $body:expr) => {
        $crate::engine::cpu::steps::window::with_window!(
            $rule, $p, $q => $body; 3: 3; 4: 3 4; 5: 3 4 5; 6: 3 4 5 6; 7: 3 4 5 6 7; 8: 3 4 5 6 7 8
        )
    };
    ($rule:expr, $p:ident, $q:ident => $body:expr; $($long:literal: $($short:literal)*);*) => {
        match ($rule.long_lag().div_ceil(16), $rule.short_lag().div_ceil(16)) {
            $($(($long, $short) => {
                const $p: usize = $long;
                const $q: usize = $short;
                $body
            })*)*
            _ => unreachable!("the rule fits"),
        }
    };
}
pub(in crate::engine::cpu) use with_window;
