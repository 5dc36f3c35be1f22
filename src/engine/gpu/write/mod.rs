//! Writing a kernel: the WGSL for one experiment, and where its data lie.

pub(super) mod cost;
pub(super) mod kind;
pub(super) mod layout;
mod planning;
pub(super) mod program;
mod schedule;
mod stretch;
mod unroll;
mod user;
