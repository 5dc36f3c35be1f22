//! Writing a result file: by one process at a time, and never halfway.

use std::{
    fs::{self, File, TryLockError},
    io::{self, Write},
    path::{Path, PathBuf},
};

use super::Record;
use crate::{
    Analysis,
    error::{Error, Result, refuse},
};

const LOCK: &str = ".lagwalk-lock";
const DRAFT: &str = ".lagwalk-draft";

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
    #[cfg(unix)]
    let identity = |metadata: fs::Metadata| std::os::unix::fs::MetadataExt::ino(&metadata);
    #[cfg(not(unix))]
    let identity = |metadata: fs::Metadata| metadata.created().ok();
    file.metadata().map(identity).ok() == fs::metadata(path).map(identity).ok()
}

impl ResultFile {
    /// Takes the lock, or refuses if another process has it. The file itself is not touched.
    pub fn claim(path: impl AsRef<Path>) -> Result<Self> {
        let (given, name) = (path.as_ref(), path.as_ref().display());
        // Through a symbolic link, it is the target that is locked and replaced.
        let path = fs::canonicalize(given).unwrap_or_else(|_| given.to_owned());
        if path.exists() && !path.is_file()
            || path.file_name().is_none()
            || given.to_string_lossy().ends_with('/')
        {
            refuse!("cannot write {name}: it is not a regular file");
        }
        let lock_path = beside(&path, LOCK);
        loop {
            let opened = File::options().create(true).append(true).open(&lock_path);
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

    /// Replaces the file atomically and durably. After a failure, it is as it was.
    pub fn save(&self, record: &Record, analysis: Option<&Analysis>) -> Result<()> {
        let draft = &self.draft;
        let replace = || -> io::Result<()> {
            let mut file = File::create(draft)?;
            file.write_all(record.to_json(analysis).as_bytes())?;
            if let Ok(old) = fs::metadata(&self.path) {
                // Not every file system has permissions.
                _ = file.set_permissions(old.permissions());
            }
            file.sync_all()?;
            fs::rename(draft, &self.path)
        };
        let action = format!("cannot save {}, which keeps its last good state", self.path.display());
        replace().inspect_err(|_| _ = fs::remove_file(draft)).map_err(Error::io(action))?;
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
