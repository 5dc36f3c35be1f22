//! The third phase: judges whether anyone's numbers are what they claim to be, and names the rule behind them.

mod bits;
mod builder;
mod doubt;
mod drawn;
mod finding;
mod flaw;
mod histogram;
mod judge;
mod reading;
mod relations;
mod repeats;
mod rules;
mod schedule;
mod statistics;
mod streams;
mod walks;
mod wolff;

pub use builder::Check;
pub(crate) use doubt::Doubt;
pub use doubt::Reason;
pub(crate) use drawn::Drawn;
pub use finding::Finding;
pub(crate) use finding::ShownBy;
pub use flaw::Cause;
pub(crate) use flaw::Flaw;
pub(crate) use reading::Reading;
pub use repeats::SharedStretch;
pub(crate) use repeats::{Origin, Sharing};
pub use rules::{Congruence, NamedRule};
pub(crate) use rules::{Constants, Equation, Period, SHORT_PERIOD_BITS, TELLING_BITS, WHOLE_WORDS};
pub(crate) use streams::{Subject, Tie};
