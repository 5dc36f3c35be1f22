//! Progress on standard error: a bar in a terminal, and ever rarer lines in a log.

use std::{sync::mpsc, thread, time::Duration};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use super::output::notice;

const FIRST_LINE: Duration = Duration::from_secs(5);
const LONG_WAIT: Duration = Duration::from_secs(60);
const LONGEST_SILENCE: Duration = Duration::from_secs(600);

pub struct Progress {
    bar: ProgressBar,
    /// What is counted.
    units: &'static str,
    at_start: u64,
    next_line: Duration,
    has_warned: bool,
}

impl Progress {
    pub fn new(units: &'static str, done: u64, total: u64) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {msg}").expect("the template is valid");
        Self {
            bar: ProgressBar::new(total).with_style(style).with_position(done),
            units,
            at_start: done,
            next_line: FIRST_LINE,
            has_warned: false,
        }
    }

    /// Of the units that are `done`, only those of `finished` streams can be saved.
    pub fn update(&mut self, done: u64, finished: u64) {
        let (total, elapsed) = (self.bar.length().unwrap_or(done), self.bar.elapsed());
        let units = self.units;
        let speed = (done - self.at_start) as f64 / elapsed.as_secs_f64();
        let mut message =
            format!("{:.1}% of {:.2e} {units}", 100.0 * done as f64 / total as f64, total as f64);
        if let Ok(left) = Duration::try_from_secs_f64((total - done) as f64 / speed) {
            message += &format!(", {speed:.2e} {units}/s, {} left", HumanDuration(left));
        }
        if finished == self.at_start && elapsed >= LONG_WAIT && !std::mem::replace(&mut self.has_warned, true)
        {
            self.notice(&format!("No stream is finished yet, so none can be saved.\nA smaller --stream-{units} would finish them sooner."));
        }
        if self.bar.is_hidden() && elapsed >= self.next_line {
            notice(&message);
            self.next_line = elapsed + elapsed.min(LONGEST_SILENCE);
        }
        self.bar.set_position(done);
        self.bar.set_message(message);
    }

    pub fn notice(&self, text: &str) {
        self.bar.suspend(|| notice(text));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// Says that work which cannot count its steps is going on, for as long as this value lives.
pub struct Activity {
    /// Dropping it ends the thread.
    stop: Option<mpsc::Sender<()>>,
    thread: Option<thread::JoinHandle<()>>,
}

impl Activity {
    pub fn start(what: impl Into<String>) -> Self {
        let (what, (stop, stopped)) = (what.into(), mpsc::channel::<()>());
        let show = move || {
            let (spinner, mut next_line) = (ProgressBar::new_spinner(), FIRST_LINE);
            while stopped.recv_timeout(Duration::from_millis(250)) == Err(mpsc::RecvTimeoutError::Timeout) {
                let (elapsed, message) =
                    (spinner.elapsed(), format!("{what}: {} s so far", spinner.elapsed().as_secs()));
                if spinner.is_hidden() && elapsed >= next_line {
                    notice(&message);
                    next_line = elapsed + elapsed.min(LONGEST_SILENCE);
                }
                spinner.set_message(message);
            }
            spinner.finish_and_clear();
        };
        Self { stop: Some(stop), thread: thread::Builder::new().spawn(show).ok() }
    }
}

impl Drop for Activity {
    fn drop(&mut self) {
        self.stop = None;
        _ = self.thread.take().map(thread::JoinHandle::join);
    }
}
