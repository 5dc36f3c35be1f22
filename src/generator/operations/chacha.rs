//! The ChaCha8 key stream, which has no lags and serves as the control.

use rand_core::Rng;

use super::{Algebra, Definition, Lags, State, recur};
use crate::generator::Rule;

pub(super) const DEFINITION: Definition = Definition {
    family: "chacha8",
    lags: Lags::Fixed(&[]),
    fixed_bits: None,
    weyl: None,
    takes_any_modulus: false,
    algebra: Algebra::None,
    first_carry: None,
    step,
};

fn step(rule: &Rule, state: &mut State, from: usize) {
    recur(&mut state.words, from, |_, _| u64::from(state.keystream.next_u32() >> rule.alignment()));
}
