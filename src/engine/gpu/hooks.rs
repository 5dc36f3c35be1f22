//! The one seam through which tests force sizes and inject faults.

use std::{any::Any, fmt::Debug, ops::Range, time::Duration};

use super::{choice::Choice, write::program::Program};

/// Each method gets what the engine is about to use, and returns what it will use.
pub(in crate::engine) trait Hooks: Debug + Send + Sync {
    fn program(&self, program: Program) -> Program {
        program
    }

    fn batch_streams(&self, streams: u64) -> u64 {
        streams
    }

    /// Whether there is memory for so many streams more. It counts as taken while the answer is held.
    fn reserve(&self, _streams: u32) -> Option<Box<dyn Any>> {
        Some(Box::new(()))
    }

    /// The time from which the sizes of later submissions are chosen.
    fn submission_time(&self, measured: Duration) -> Duration {
        measured
    }

    fn rounds_per_dispatch(&self, rounds: u32) -> u32 {
        rounds
    }

    fn dispatches(&self, dispatches: u32, _streams: u32, _device: &wgpu::Device) -> u32 {
        dispatches
    }

    fn totals(&self, totals: Vec<u64>, _streams: &Range<u64>, _audit: &Range<usize>) -> Vec<u64> {
        totals
    }

    fn is_sampled(&self, is_due: bool, _failures: u32) -> bool {
        is_due
    }

    fn is_worth_tuning(&self, is_long: bool) -> bool {
        is_long
    }

    fn speed(&self, _of: Choice, units_per_second: f64) -> f64 {
        units_per_second
    }

    fn pause(&self, after_failure: Duration) -> Duration {
        after_failure
    }
}

#[derive(Debug)]
pub(super) struct Unchanged;

impl Hooks for Unchanged {}
