//! SIGINT and SIGTERM ask for an orderly stop. SIGHUP is left alone, so that `nohup` works.

use std::{
    fs::File,
    io::{self, Read},
    sync::{
        Arc, LazyLock, OnceLock,
        atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering},
        mpsc::{self, Receiver, RecvTimeoutError},
    },
    thread,
    time::{Duration, Instant},
};

use lagwalk::{Error, Result};
pub use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

/// `timeout`, `cargo run` and wrapper scripts pass on a Ctrl-C that their child got as well.
const SAME_SIGNAL_MS: u64 = 1000;
const POLL: Duration = Duration::from_millis(20);

pub struct Interrupt(Arc<AtomicUsize>);

impl Interrupt {
    /// Listens for these of the two signals. A Ctrl-C well after the first ends the process at once.
    pub fn listen(signals: &[i32]) -> Result<Self> {
        let (latest, began, first_ms) =
            (Arc::new(AtomicUsize::new(0)), Instant::now(), AtomicU64::new(u64::MAX));
        let quit_on_second = move || {
            let now = began.elapsed().as_millis() as u64;
            if now.saturating_sub(first_ms.fetch_min(now, Ordering::Relaxed)) >= SAME_SIGNAL_MS {
                low_level::exit(128 + SIGINT);
            }
        };
        let register =
            |&signal: &i32| flag::register_usize(signal, latest.clone(), signal as usize).map(drop);
        // SAFETY: the handler reads the clock and an atomic, and calls `_exit`, all of which a signal handler may.
        let registered = unsafe { low_level::register(SIGINT, quit_on_second) };
        let registered = registered.and_then(|_| signals.iter().try_for_each(register));
        registered.map(|()| Self(latest)).map_err(Error::io("cannot listen for signals"))
    }

    /// The exit status, once a signal has come.
    pub fn status(&self) -> Option<u8> {
        Some(self.0.load(Ordering::Relaxed) as u8).filter(|&signal| signal > 0).map(|signal| 128 + signal)
    }

    /// The next message, unless a signal comes first or there are no more.
    fn receive<T>(&self, messages: &Receiver<T>) -> Option<T> {
        while self.status().is_none() {
            match messages.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) => {}
                message => return message.ok(),
            }
        }
        None
    }

    /// What `work` gives, unless a signal comes first. The work is then left to end with the process.
    pub fn unless_interrupted<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Option<T> {
        let (sender, result) = mpsc::channel();
        thread::spawn(move || sender.send(work()));
        self.receive(&result)
    }
}

/// Input that is read ahead on another thread, and ends at Ctrl-C even if it has fallen silent.
/// That is listened for only once data flow, and SIGTERM never.
pub struct UntilInterrupt(Feed);

/// One Ctrl-C ends all inputs.
static END_OF_INPUT: OnceLock<Option<Interrupt>> = OnceLock::new();
/// That same Ctrl-C sets this flag, which ends the work on an input that has been read already.
pub static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

enum Feed {
    /// A regular file never falls silent, and is spared the thread and its copy.
    File(File),
    Thread {
        blocks: Receiver<io::Result<Vec<u8>>>,
        block: io::Cursor<Vec<u8>>,
    },
}

impl UntilInterrupt {
    pub fn new(mut input: impl Read + Send + 'static) -> Self {
        let (sender, blocks) = mpsc::sync_channel(32);
        thread::spawn(move || {
            loop {
                let mut block = vec![0; 1 << 16];
                let message = match input.read(&mut block) {
                    Ok(0) => return,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    read => read.map(|count| block.truncate(count)).map(|()| block),
                };
                if sender.send(message).is_err() {
                    return;
                }
            }
        });
        Self(Feed::Thread { blocks, block: io::Cursor::default() })
    }

    pub fn of_file(file: File) -> Self {
        Self(Feed::File(file))
    }
}

impl Read for UntilInterrupt {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = match (&mut self.0, END_OF_INPUT.get().and_then(Option::as_ref)) {
            (Feed::File(_), Some(interrupt)) if interrupt.status().is_some() => 0,
            (Feed::File(file), _) => file.read(bytes)?,
            (Feed::Thread { blocks, block }, interrupt) => {
                if block.position() == block.get_ref().len() as u64 {
                    let next =
                        interrupt.map_or_else(|| blocks.recv().ok(), |interrupt| interrupt.receive(blocks));
                    *block = io::Cursor::new(next.transpose()?.unwrap_or_default());
                }
                block.read(bytes)?
            }
        };
        END_OF_INPUT.get_or_init(|| {
            let interrupt = Interrupt::listen(&[SIGINT]).ok()?;
            flag::register(SIGINT, INTERRUPTED.clone()).ok().map(|_| interrupt)
        });
        Ok(count)
    }
}
