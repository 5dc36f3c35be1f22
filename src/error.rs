//! The one error type of the library.

/// Why something could not be done. The message names the cause and, where there is one, the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter or a file's content was refused.
    #[error("{0}")]
    Invalid(String),
    /// Reading or writing failed.
    #[error("{action}: {source}")]
    #[non_exhaustive]
    Io {
        /// What was being done.
        action: String,
        /// What the operating system said.
        source: std::io::Error,
    },
    /// A GPU is missing, was lost, or gave counts that failed a check.
    #[error("{0}")]
    Gpu(String),
    /// A walk went on far longer than chance allows.
    #[error(
        "the generator does not stop a walk: one passed {limit} steps; choose other lags or another seed"
    )]
    #[non_exhaustive]
    Stalled {
        /// The longest walk that is allowed.
        limit: u64,
    },
}

impl Error {
    /// Wraps an I/O failure with what was being done, for use with `map_err`.
    pub fn io(action: impl Into<String>) -> impl FnOnce(std::io::Error) -> Self {
        move |source| Self::Io { action: action.into(), source }
    }

    /// Whether this is a failure to read or write that may be over soon, as when a virus scanner
    /// holds a file or a network volume is away. A full disk is not.
    pub fn may_pass(&self) -> bool {
        matches!(self, Self::Io { source, .. } if may_pass(source))
    }
}

pub(crate) fn may_pass(error: &std::io::Error) -> bool {
    use std::io::ErrorKind::*;
    !matches!(
        error.kind(),
        StorageFull
            | QuotaExceeded
            | FileTooLarge
            | ReadOnlyFilesystem
            | InvalidFilename
            | NotADirectory
            | BrokenPipe
    )
}

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Returns early with [`Error::Invalid`].
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::error::Error::Invalid(format!($($message)*)))
    };
}
pub(crate) use refuse;
