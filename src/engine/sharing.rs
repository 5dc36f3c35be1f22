//! Lets several engines share a run, each on a thread of its own.

use std::{
    panic::{self, AssertUnwindSafe},
    sync::{
        Arc,
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

use super::{
    Engine,
    queue::{FinishedWork, Processor, Schedule},
    runnable::Runnable,
};
use crate::{
    error::{Error, Result},
    experiment::{Job, StreamSet},
};

const COLLECT_EVERY: Duration = Duration::from_millis(100);

/// Stops the workers however the caller leaves, by a panic too.
struct StopOnDrop<J: Job>(Arc<Schedule<J>>);

impl<J: Job> Drop for StopOnDrop<J> {
    fn drop(&mut self) {
        self.0.stop();
    }
}

/// Lets engines walk `streams` until these are done, no engine is left, or `collect` says to stop.
///
/// `collect` gets each engine's finished work, and the units made in long streams, ten times a second, and once more
/// at the end, also after a failure. It returns whether to go on.
pub(crate) fn share<J: Runnable>(
    engines: &[Engine],
    job: &J,
    streams: StreamSet,
    mut collect: impl FnMut(Vec<FinishedWork<J::Counts>>, u64) -> bool,
) -> Result<()> {
    let processors: Vec<Processor> = engines.iter().map(|engine| engine.backend.processor()).collect();
    let StopOnDrop(schedule) = &StopOnDrop(Arc::new(Schedule::new(job, streams, &processors)));
    let (sender, outcomes) = mpsc::channel();
    for (index, engine) in engines.iter().enumerate() {
        let (backend, threads, schedule, sender) =
            (engine.backend.clone(), engine.threads, schedule.clone(), sender.clone());
        let work = move || {
            let queue = schedule.queue(index);
            let outcome = panic::catch_unwind(AssertUnwindSafe(|| match backend.work(&queue, threads) {
                Err(Error::Gpu(cause)) if queue.leave(cause.clone()) => Ok(()),
                outcome => outcome,
            }));
            _ = sender.send(outcome);
        };
        engine.workers.add(thread::Builder::new().spawn(work).map_err(Error::io("cannot start a thread"))?);
    }
    drop(sender);
    loop {
        let (outcome, has_ended) = match outcomes.recv_timeout(COLLECT_EVERY) {
            Ok(outcome) => (outcome.unwrap_or_else(|panic| panic::resume_unwind(panic)), false),
            Err(error) => (Ok(()), error == RecvTimeoutError::Disconnected),
        };
        // A worker that fails stops the others before it reports, so only a finished run counts here.
        let is_last = has_ended || outcome.is_err() || schedule.is_done();
        if !collect(schedule.collect(), schedule.units_made()) || is_last {
            return outcome;
        }
    }
}
