//! Tests several streams under one significance level α: each stream alone, all joined into one sequence, and the
//! streams compared with each other.

pub(super) mod collector;
pub(super) mod favoured;
pub(super) mod odd_stream;
pub(super) mod same_draw;
pub(super) mod set;
mod short;
pub(super) mod short_copies;
pub(super) mod tables;
pub(super) mod ties;
