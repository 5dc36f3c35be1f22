//! Streams: sequences that the user has said should be independent of each other.

mod first_values;
mod inputs;
mod table;

use std::{fmt, str::FromStr};

pub(crate) use first_values::{FirstValues, Likeness};
pub(crate) use inputs::open_each;
pub(crate) use table::Table;

use super::ColumnName;
use crate::error::{Error, refuse};

/// Whether the streams of a table are its rows or its columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Streams {
    /// Each row is a stream.
    Rows,
    /// Each column is a stream.
    Columns,
}

impl FromStr for Streams {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name {
            "rows" => Ok(Self::Rows),
            "columns" => Ok(Self::Columns),
            _ => refuse!("streams are rows or columns, not {name:?}"),
        }
    }
}

impl fmt::Display for Streams {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Rows { "rows" } else { "columns" })
    }
}

/// Identifies a stream in messages. Each variant contains a zero-based index.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum StreamName {
    /// A separate input, with the name that the caller gave it, if any.
    Given(usize, String),
    /// A thread of a WGSL generator, which numbers its threads from 0.
    Thread(usize),
    Row(usize),
    Column(ColumnName),
}
