//! The search for lagged rules.

pub(super) mod leading_bit;
pub(super) mod luxury;
pub(super) mod naming;
pub(super) mod shift_register;
pub(super) mod strides;
pub(super) mod two_lags;
pub(super) mod weyl;
