//! The interface through which jobs read the masks of any kernel.

use crate::error::Result;

/// A running kernel. It has one lane for each stream that the kernel steps at once.
pub(super) trait MaskSource {
    fn start(&mut self, lane: usize, stream: u64);

    /// Steps every lane for about `numbers` numbers, or until its mask is full. Only a mistake in WGSL fails.
    fn fill(&mut self, numbers: f64) -> Result<()>;

    /// Once after each `fill`: the lane's stops in whole vectors, and how many bits they are. The rest is zero.
    fn stops(&mut self, lane: usize) -> (&mut [u64], u64);
}
