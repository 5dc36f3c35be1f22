//! How an input was read, in words.

use std::fmt;

use crate::input::{Element, Encoding, Layout, Spelling, Wrapper};

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order = if self.is_big_endian && self.width > 1 { "big-endian " } else { "" };
        match self.kind {
            Encoding::Unsigned if self.width == 1 => write!(f, "bytes"),
            Encoding::Unsigned => write!(f, "{order}{}-bit words", 8 * self.width),
            Encoding::Signed => write!(f, "{order}signed {}-bit words", 8 * self.width),
            Encoding::Float => write!(f, "{order}{}-bit floats", 8 * self.width),
        }
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.spelling {
            Spelling::Binary(elements) => {
                let kinds: Vec<String> =
                    elements.chunk_by(|a, b| a == b).map(|same| same[0].to_string()).collect();
                f.write_str(&kinds.join(" beside "))?;
            }
            Spelling::FullWords => f.write_str("32-bit words")?,
            Spelling::Text { radix, point } => {
                let base = match radix {
                    2 => "binary ",
                    8 => "octal ",
                    16 => "hexadecimal ",
                    _ => "",
                };
                write!(f, "{base}text{}", if *point == ',' { " with decimal commas" } else { "" })?;
            }
            Spelling::Bits { .. } => f.write_str("text of single bits")?,
            Spelling::Digits => f.write_str("text of single digits")?,
        }
        self.wrappers.iter().try_for_each(|wrapper| {
            f.write_str(match wrapper {
                Wrapper::Npy => " in .npy",
                Wrapper::Fortran => " in Fortran records",
                Wrapper::HexDump => " in a hex dump",
                Wrapper::Gzip => " in gzip",
            })
        })
    }
}
