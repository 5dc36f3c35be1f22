//! The searches for the rule that generated a sample. Each family of rules has its own file or folder, and is
//! independent of the others. To add a family, write its `search`, add a variant to [`Match`], and give it a row in
//! `battery`.

pub(super) mod congruential;
mod families;
pub(super) mod lagged;
mod linear_form;
pub(super) mod repeated_values;
pub(super) mod repetition;
mod sample;
mod samples;

pub use congruential::Congruence;
pub(crate) use congruential::{Constants, Equation, Period, RELIABLE_SEARCH_BITS, SHORT_PERIOD_BITS};
pub(super) use families::Match;
pub(crate) use families::Rule;
pub use lagged::NamedRule;
pub(crate) use repeated_values::RepeatedValues;
pub(crate) use repetition::Repetition;
pub(crate) use sample::WHOLE_WORDS;
pub(super) use sample::{LONGEST_SAMPLE, Sample};
pub(super) use samples::{Effort, Hit, Samples};
