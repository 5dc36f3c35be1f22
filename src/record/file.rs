//! Writing a result file: by one process at a time, and never halfway.

use std::{
    fs::{self, File, TryLockError},
    io::{self, Write},
    path::{self, Path, PathBuf},
    thread,
    time::Duration,
};

use same_file::Handle;

use super::{Record, Simulation};
use crate::error::{self, Error, Result, refuse};

const LOCK: &str = ".lagwalk-lock";
const DRAFT: &str = ".lagwalk-draft";
/// Pauses between tries. A virus scanner lets go of a file within a second or two.
const RETRY_AFTER_MS: [u64; 7] = [10, 30, 60, 150, 250, 500, 1000];

/// The sole right to write one result file. It ends with this value, or with the process.
#[derive(Debug)]
pub struct ResultFile {
    path: PathBuf,
    /// The result itself is replaced at each save, so the lock is on a file beside it.
    _lock: File,
    draft: PathBuf,
}

fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Whether `path` still names this open file.
fn is_at(file: &File, path: &Path) -> bool {
    let ours = file.try_clone().and_then(Handle::from_file);
    match (ours, Handle::from_path(path)) {
        (Ok(ours), Ok(named)) => ours == named,
        // Where files have no identity, the name must do.
        _ => path.exists(),
    }
}

/// Tries again while another program may be holding the file.
fn retry<T>(mut action: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    for pause in RETRY_AFTER_MS {
        match action() {
            Err(error) if error::may_pass(&error) && error.kind() != io::ErrorKind::NotFound => {
                thread::sleep(Duration::from_millis(pause))
            }
            outcome => return outcome,
        }
    }
    action()
}

/// Makes a file durable, as far as its volume can.
fn synchronise(file: &File) -> io::Result<()> {
    #[cfg(unix)]
    let is_unsupported = |error: &io::Error| {
        error.raw_os_error().is_some_and(|code| {
            [libc::ENOTSUP, libc::EOPNOTSUPP, libc::EINVAL, libc::ENOTTY, libc::ENOSYS].contains(&code)
        })
    };
    // ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED.
    #[cfg(not(unix))]
    let is_unsupported = |error: &io::Error| matches!(error.raw_os_error(), Some(1 | 50));
    match file.sync_all() {
        Err(error) if is_unsupported(&error) => {
            // On macOS, `sync_all` asks for a flush of the drive itself, which network volumes refuse.
            #[cfg(unix)]
            // SAFETY: the descriptor is open for as long as `file` is borrowed.
            unsafe {
                libc::fsync(std::os::fd::AsRawFd::as_raw_fd(file));
            }
            Ok(())
        }
        outcome => outcome,
    }
}

impl ResultFile {
    /// Takes the lock, or refuses if another process has it. The file itself is not touched.
    pub fn claim(path: impl AsRef<Path>) -> Result<Self> {
        let (given, name) = (path.as_ref(), path.as_ref().display());
        // Through a symbolic link, it is the target that is locked and replaced.
        let path = fs::canonicalize(given).unwrap_or_else(|_| given.to_owned());
        if path.exists() && !path.is_file()
            || path.file_name().is_none()
            || given.to_string_lossy().ends_with(path::is_separator)
        {
            refuse!("cannot write {name}: it is not a regular file");
        }
        let lock_path = beside(&path, LOCK);
        loop {
            // Windows cannot lock a file that is open for appending only.
            let opened = retry(|| {
                File::options().create(true).truncate(false).read(true).write(true).open(&lock_path)
            });
            let lock = opened.map_err(|error| Error::Invalid(format!("cannot write {name}: {error}")))?;
            match lock.try_lock() {
                Err(TryLockError::WouldBlock) => refuse!(
                    "{name} is in use by another lagwalk process; wait for it, or choose another file"
                ),
                // Its last owner removed it between our opening and locking it.
                Ok(()) if !is_at(&lock, &lock_path) => {}
                Ok(()) => return Ok(Self { draft: beside(&path, DRAFT), path, _lock: lock }),
                // Some cluster file systems have no locks. With a draft of its own, a save is still atomic.
                Err(TryLockError::Error(_)) => {
                    let draft = beside(&path, &format!("{DRAFT}-{}", std::process::id()));
                    return Ok(Self { draft, path, _lock: lock });
                }
            }
        }
    }

    /// Replaces the file atomically and durably. After a failure, it is as it was; if only the last
    /// step failed, the new state is left in a draft beside it.
    pub fn save<S: Simulation>(&self, record: &Record<S>, analysis: Option<&S::Analysis>) -> Result<()> {
        self.save_text(&record.to_json(analysis))
    }

    /// As [`save`](Self::save), for a file of any other content.
    pub fn save_text(&self, text: &str) -> Result<()> {
        let draft = &self.draft;
        let write = || -> io::Result<()> {
            let mut file = File::create(draft)?;
            file.write_all(text.as_bytes())?;
            if let Ok(old) = fs::metadata(&self.path) {
                // Not every file system has permissions.
                _ = file.set_permissions(old.permissions());
            }
            synchronise(&file)
        };
        let action = format!("cannot save {}, which keeps its last good state", self.path.display());
        retry(write).inspect_err(|_| _ = fs::remove_file(draft)).map_err(Error::io(&action))?;
        let action = format!("{action} (the newer state is in {})", draft.display());
        retry(|| fs::rename(draft, &self.path)).map_err(Error::io(action))?;
        // Makes the new name durable, where a directory can be synchronised.
        let directory = self.path.parent().filter(|parent| !parent.as_os_str().is_empty());
        _ = File::open(directory.unwrap_or(Path::new("."))).and_then(|directory| directory.sync_all());
        Ok(())
    }
}

impl Drop for ResultFile {
    fn drop(&mut self) {
        _ = fs::remove_file(beside(&self.path, LOCK));
    }
}
