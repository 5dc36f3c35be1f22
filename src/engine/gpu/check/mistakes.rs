//! The mistakes of a user's generator that a GPU has met. They stand after the other counters.

use crate::{
    error::{Error, Result},
    experiment::Draws,
    wgsl::{Fault, Thread},
};

pub(in crate::engine::gpu) const COUNTERS: usize = 2;

/// Takes them off the totals of a batch. `thread_of` gives the thread of an invocation. Must match `shaders/user.wgsl`.
pub(in crate::engine::gpu) fn take(
    totals: &mut Vec<u64>,
    draws: &Draws,
    thread_of: impl Fn(usize) -> Thread,
) -> Result<()> {
    let Some(generator) = draws.generator.wgsl() else { return Ok(()) };
    let counters = totals.split_off(totals.len() - COUNTERS);
    let (fault, invocation) = match *bytemuck::cast_slice::<u64, u32>(&counters) {
        [endless @ (1..), ..] => (Fault::Endless(None), endless),
        [_, _, (1..), _] => {
            return Err(Error::Gpu("the adapter left the generator's loops early; use the CPU".into()));
        }
        [_, outside @ (1..), ..] => (Fault::Outside(None), outside),
        _ => return Ok(()),
    };
    let thread = thread_of(invocation as usize - 1);
    generator.replay(thread.seed, thread.stream)?;
    Err(generator.error(fault, thread))
}
