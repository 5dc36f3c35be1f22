//! The traits that a job must implement to run on every engine.

use super::{cpu::OnCpu, gpu::job::OnGpu, reference::OnReference};

/// A job that every engine can do.
pub(crate) trait Runnable: OnReference + OnCpu + OnGpu {}

impl<J: OnReference + OnCpu + OnGpu> Runnable for J {}
