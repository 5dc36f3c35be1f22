//! Spreads a queue over the threads of the host.

use std::{
    ops::Range,
    thread,
    time::{Duration, Instant},
};

use super::queue::Queue;
use crate::{
    error::{Error, Result},
    experiment::Job,
};

/// Long enough to hide the cost of a delivery, short enough for progress and checkpoints.
const BATCH_TIME: Duration = Duration::from_millis(40);

/// Empties the queue. Each thread makes one walker, and gives it ranges of a multiple of `width` streams.
pub(super) fn share<J: Job, W>(
    queue: &Queue<'_, J>,
    threads: usize,
    width: u64,
    walker: impl Fn() -> W + Sync,
) -> Result<()>
where
    W: FnMut(Range<u64>) -> Result<Option<J::Counts>>,
{
    let threads = queue.remaining().div_ceil(width).clamp(1, threads as u64);
    let work = |index: u64| -> Result<()> {
        let (mut walk, mut groups) = (walker(), 1);
        // Batches shrink towards the end, so that the threads finish together.
        let fair_share = || queue.remaining().div_ceil(2 * threads * width).max(1);
        loop {
            while index < queue.threads_to_spare() as u64 && !queue.is_stopped() {
                queue.pause(BATCH_TIME);
            }
            let Some(streams) = queue.take(width * fair_share().min(groups)) else { return Ok(()) };
            let began = Instant::now();
            if let Some(counts) = walk(streams.clone()).inspect_err(|_| queue.stop())? {
                queue.deliver(streams, counts);
            }
            if began.elapsed() < BATCH_TIME / 2 {
                groups = groups.saturating_mul(2);
            }
        }
    };
    thread::scope(|scope| {
        let spawned =
            (1..threads).map(|index| thread::Builder::new().spawn_scoped(scope, move || work(index)));
        let helpers = spawned.collect::<Result<Vec<_>, _>>().inspect_err(|_| queue.stop());
        let helpers = helpers.map_err(Error::io("cannot start a thread; ask for fewer"))?;
        work(0).and(helpers.into_iter().try_for_each(join))
    })
}

/// The thread's result; its panic goes on in this thread.
fn join<T>(thread: thread::ScopedJoinHandle<'_, T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
