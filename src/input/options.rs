//! What the user states about the input, so that it need not be guessed.

use std::ops::RangeInclusive;

use super::{Format, Streams};

/// Bounds on the number of bytes from which the layout is detected. That number is 4 bytes for each number
/// that `Options::limit` allows, clamped to these bounds. Without a limit, it is the upper bound.
const HEAD_BYTES: RangeInclusive<u64> = 4096..=256 << 10;

/// The interface through which a [`Check`](crate::Check) was called. Advice names each setting in the syntax
/// of that interface.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Caller {
    /// The Rust API, as in `Check::ranks`.
    #[default]
    Rust,
    /// The command line, as in `--ranks`.
    Command,
    /// The Python package, as in `ranks=True`.
    Python,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Options {
    pub format: Option<Format>,
    pub separator: Option<String>,
    pub decimal: Option<char>,
    pub skipped_lines: Option<u64>,
    pub range: Option<u128>,
    pub column: Option<String>,
    pub ranks: bool,
    /// Whether the values are stated to be uniform. If `range` or `interval` is also set, nothing about the
    /// values is guessed.
    pub uniform: bool,
    pub interval: Option<(f64, f64)>,
    pub limit: Option<u64>,
    pub streams: Option<Streams>,
}

impl Options {
    pub(super) fn head_bytes(&self) -> usize {
        let as_words = self.limit.unwrap_or(u64::MAX).saturating_mul(4);
        as_words.clamp(*HEAD_BYTES.start(), *HEAD_BYTES.end()) as usize
    }

    /// The number of the first line that is read, counted from 1.
    pub(super) fn first_line(&self) -> u64 {
        self.skipped_lines.unwrap_or(0) + 1
    }
}
