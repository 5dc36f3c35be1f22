//! What the user says of the input, so that it need not be guessed.

use super::Format;

/// Who called a [`Check`](crate::Check). Advice names a setting as that caller would write it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Caller {
    /// `Check::ranks`
    #[default]
    Rust,
    /// `--ranks`
    Command,
    /// `ranks=True`
    Python,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub format: Option<Format>,
    pub range: Option<u128>,
    pub column: Option<String>,
    pub ranks: bool,
    pub limit: Option<u64>,
}
