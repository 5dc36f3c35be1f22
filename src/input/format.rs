//! The formats that a user can name.

use std::{fmt, str::FromStr};

use crate::error::{Error, Result, refuse};

/// How numbers are written. Binary formats are little-endian unless they say otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Unsigned 32-bit words.
    U32,
    /// Unsigned 32-bit words, big-endian.
    U32Be,
    /// Unsigned 64-bit words.
    U64,
    /// Unsigned 64-bit words, big-endian.
    U64Be,
    /// Single-precision floats.
    F32,
    /// Double-precision floats.
    F64,
    /// Integers or floats as text, in one column or many.
    Text,
    /// Text under dieharder's header of `type:`, `count:` and `numbit:`.
    Dieharder,
    /// Bytes.
    U8,
    /// 16-bit words.
    U16,
    /// 16-bit words, big-endian.
    U16Be,
    /// Single-precision floats, big-endian.
    F32Be,
    /// Double-precision floats, big-endian.
    F64Be,
    /// Text in which each 0 or 1 is a number.
    Bits,
    /// Hexadecimal text without `0x`.
    Hex,
    /// A NumPy `.npy` file.
    Npy,
    /// Fortran's unformatted sequential records.
    Fortran,
}

const NAMES: [(&str, Format); 17] = [
    ("u32", Format::U32),
    ("u32be", Format::U32Be),
    ("u64", Format::U64),
    ("u64be", Format::U64Be),
    ("f32", Format::F32),
    ("f64", Format::F64),
    ("text", Format::Text),
    ("dieharder", Format::Dieharder),
    ("u8", Format::U8),
    ("u16", Format::U16),
    ("u16be", Format::U16Be),
    ("f32be", Format::F32Be),
    ("f64be", Format::F64Be),
    ("bits", Format::Bits),
    ("hex", Format::Hex),
    ("npy", Format::Npy),
    ("fortran", Format::Fortran),
];

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let plain = text.to_ascii_lowercase().replace(['-', '_'], "");
        match NAMES.iter().find(|(name, _)| *name == plain.trim_end_matches("le")) {
            Some(&(_, format)) => Ok(format),
            None => {
                refuse!("the format must be one of {}, not {text:?}", NAMES.map(|(name, _)| name).join(", "))
            }
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES.iter().find(|(_, format)| format == self).expect("every format has a name").0)
    }
}
