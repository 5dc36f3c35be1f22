//! SIGINT and SIGTERM ask for an orderly stop. SIGHUP is left alone, so that `nohup` works.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicUsize, Ordering},
};

use lagwalk::{Error, Result};
use signal_hook::{
    consts::{SIGINT, SIGTERM},
    flag,
};

pub struct Interrupt(Arc<AtomicUsize>);

impl Interrupt {
    /// A second Ctrl-C ends the process at once.
    pub fn listen() -> Result<Self> {
        let (signal, asked_before) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicBool::new(false)));
        let registered = flag::register_conditional_default(SIGINT, asked_before.clone())
            .and_then(|_| flag::register(SIGINT, asked_before))
            .and_then(|_| flag::register_usize(SIGINT, signal.clone(), SIGINT as usize))
            .and_then(|_| flag::register_usize(SIGTERM, signal.clone(), SIGTERM as usize));
        registered.map(|_| Self(signal)).map_err(Error::io("cannot listen for signals"))
    }

    /// The exit status, once a signal has come.
    pub fn status(&self) -> Option<u8> {
        Some(self.0.load(Ordering::Relaxed) as u8).filter(|&signal| signal > 0).map(|signal| 128 + signal)
    }
}
