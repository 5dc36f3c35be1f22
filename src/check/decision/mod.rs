//! Turns evidence into a verdict. These functions are pure, and they are the only place where one result is weighed
//! against another.

#[cfg(test)]
mod cases;
mod launch;
mod sequence;
mod whole;

pub(super) use sequence::{choose_match, diagnose, is_search_settled};
pub(super) use whole::{Decision, decide};
