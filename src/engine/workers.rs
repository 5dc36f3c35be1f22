//! The threads on which an engine takes part in shared runs.

use std::{
    sync::{Mutex, PoisonError},
    thread::JoinHandle,
};

/// An engine's threads. A run ends without waiting for a GPU that is still compiling or behind, but
/// a driver may crash if the process exits under it. So they are waited for when the engine is dropped.
#[derive(Debug, Default)]
pub(super) struct Workers(Mutex<Vec<JoinHandle<()>>>);

impl Workers {
    pub fn add(&self, worker: JoinHandle<()>) {
        let mut workers = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        workers.retain(|worker| !worker.is_finished());
        workers.push(worker);
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        let workers = self.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        workers.drain(..).for_each(|worker| _ = worker.join());
    }
}
