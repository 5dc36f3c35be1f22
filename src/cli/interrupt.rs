//! SIGINT and SIGTERM ask for an orderly stop. SIGHUP is left alone, so that `nohup` works.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicUsize, Ordering},
};

use lagwalk::{Error, Result};
pub use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

pub struct Interrupt(Arc<AtomicUsize>);

impl Interrupt {
    /// Listens for these of the two signals. A second Ctrl-C ends the process at once.
    pub fn listen(signals: &[i32]) -> Result<Self> {
        let (latest, asked_before) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicBool::new(false)));
        let register =
            |&signal: &i32| flag::register_usize(signal, latest.clone(), signal as usize).map(drop);
        let registered = flag::register_conditional_default(SIGINT, asked_before.clone())
            .and_then(|_| flag::register(SIGINT, asked_before))
            .and_then(|_| signals.iter().try_for_each(register));
        registered.map(|()| Self(latest)).map_err(Error::io("cannot listen for signals"))
    }

    /// The exit status, once a signal has come.
    pub fn status(&self) -> Option<u8> {
        Some(self.0.load(Ordering::Relaxed) as u8).filter(|&signal| signal > 0).map(|signal| 128 + signal)
    }
}
