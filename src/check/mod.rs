//! Tests whether numbers from any source are as random as they are meant to be, and names the rule that generated
//! them.
//!
//! `battery` lists the tests, and `budget` divides α among them. `schedule`, `part` and `streams` run the tests and
//! collect their `evidence`, and `launch` does so for the seeding of a shader.
//! `decision` turns the evidence into the verdict, which a [`Finding`] reports.

mod battery;
mod bits;
mod budget;
mod builder;
mod decision;
mod deviations;
mod doubt;
mod drawn;
mod evidence;
mod finding;
mod flaw;
mod histogram;
mod launch;
mod part;
mod reading;
mod relations;
mod repeats;
mod rules;
mod schedule;
mod session;
mod statistics;
mod streams;
mod subject;
mod walks;
mod wolff;

pub use builder::Check;
pub use doubt::Reason;
pub(crate) use doubt::{Doubt, PlacedDoubt};
pub(crate) use evidence::Launch;
pub use finding::Finding;
pub(crate) use flaw::Flaw;
pub use flaw::{Cause, Cure};
pub use launch::repeats::{RepeatCause, RepeatedThreads};
pub(crate) use launch::{
    across::{Relation, Symptom},
    block::Block,
    matches::Overlap,
};
pub(crate) use reading::Reading;
pub use repeats::SharedStretch;
pub(crate) use repeats::{Origin, Sharing};
pub use rules::{Congruence, NamedRule};
pub(crate) use rules::{
    Constants, Equation, Period, RELIABLE_SEARCH_BITS, Rule, SHORT_PERIOD_BITS, WHOLE_WORDS,
};
pub(crate) use streams::ties::Tie;
pub(crate) use subject::{Drawn, ShownBy, Subject};
