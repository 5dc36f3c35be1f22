//! Finds lagged rules, such as x(i) = x(i−p) + x(i−q). Each search method has its own file. A method only
//! suggests a rule, which `linear_form` then confirms.

mod candidate;
mod leading_bit;
mod luxury;
mod naming;
mod search;
mod shift_register;
mod strides;
mod two_lags;
mod weyl;

pub use naming::NamedRule;
pub(in crate::check) use search::{LaggedFit, reach, search};
