//! Tests a shader's seeding as a GPU uses it: on the first numbers of very many threads, and under very many seeds.
//!
//! `gather` draws the `block`s of threads. `matches` finds the threads that repeat each other, and `repeats` says why they do.
//! `across` tests each draw as a sequence across the threads, and across the seeds.

pub(super) mod across;
pub(super) mod block;
pub(super) mod gather;
pub(super) mod matches;
pub(super) mod repeats;
