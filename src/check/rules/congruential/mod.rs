//! Congruential rules: linear generators, multiply-with-carry, multiple recursive generators, and their combinations.

mod coarse;
mod coefficients;
mod effect;
mod increment;
mod known;
mod naming;
mod period;
mod plan;
mod recurrence;
mod search;
mod view;

pub(crate) use increment::Constants;
pub use naming::Congruence;
pub(crate) use naming::{Equation, SHORT_PERIOD_BITS};
pub(crate) use period::Period;
pub(crate) use search::RELIABLE_SEARCH_BITS;
pub(in crate::check) use search::{CongruentialFit, search, sure_state_bits};
