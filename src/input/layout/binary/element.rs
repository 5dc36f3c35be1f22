//! The type of one binary number, and how to decode it.

use crate::input::{Format, value::Value};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Encoding {
    Unsigned,
    Signed,
    Float,
    /// A field of a table that contains no number.
    Text,
    /// Bytes between the fields of a table. They belong to no column.
    Padding,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Element {
    pub kind: Encoding,
    /// The size in bytes.
    pub width: usize,
    pub is_big_endian: bool,
}

const fn element(kind: Encoding, width: usize, is_big_endian: bool) -> Element {
    Element { kind, width, is_big_endian }
}

pub(crate) const WORDS: Element = element(Encoding::Unsigned, 4, false);
/// The float types, in the order in which they are tried. Single precision comes first, because two `f32`
/// values look like one `f64`, but not the reverse.
pub(super) const FLOATS: [Element; 4] = [FORMATS[0].1, FORMATS[1].1, FORMATS[2].1, FORMATS[3].1];
pub(super) const LONG_DOUBLES: Element = element(Encoding::Float, 16, false);
const FORMATS: [(Format, Element); 11] = [
    (Format::F32, element(Encoding::Float, 4, false)),
    (Format::F32Be, element(Encoding::Float, 4, true)),
    (Format::F64, element(Encoding::Float, 8, false)),
    (Format::F64Be, element(Encoding::Float, 8, true)),
    (Format::U8, element(Encoding::Unsigned, 1, false)),
    (Format::U16, element(Encoding::Unsigned, 2, false)),
    (Format::U16Be, element(Encoding::Unsigned, 2, true)),
    (Format::U32, WORDS),
    (Format::U32Be, element(Encoding::Unsigned, 4, true)),
    (Format::U64, element(Encoding::Unsigned, 8, false)),
    (Format::U64Be, element(Encoding::Unsigned, 8, true)),
];

/// Decodes NumPy's long double: either the x87 format, whose leading bit is explicit, or quadruple precision.
fn from_long_double(bits: u128, is_x87: bool) -> f64 {
    let (top, fraction) = match is_x87 {
        true => ((bits >> 64) as u16, bits as u64 as f64 / 2_f64.powi(63)),
        false => ((bits >> 112) as u16, 1.0 + (bits << 16) as f64 / 2_f64.powi(128)),
    };
    let size = match top & 0x7fff {
        0 => 0.0,
        0x7fff if fraction != 1.0 => f64::NAN,
        exponent => fraction * 2_f64.powi(i32::from(exponent) - 16_383),
    };
    if top >> 15 == 1 { -size } else { size }
}

impl Element {
    pub(super) fn of(format: Format) -> Option<Self> {
        FORMATS.iter().find(|known| known.0 == format).map(|known| known.1)
    }

    pub(in crate::input::layout) fn is_column(&self) -> bool {
        self.kind != Encoding::Padding
    }

    pub(in crate::input) fn format(self) -> Option<Format> {
        let kind = if self.kind == Encoding::Signed { Encoding::Unsigned } else { self.kind };
        let same = Self { kind, is_big_endian: self.is_big_endian && self.width > 1, ..self };
        FORMATS.iter().find(|known| known.1 == same).map(|known| known.0)
    }

    /// Decodes the complete elements in `bytes` and appends them to `values`. Stops and returns `false` at
    /// the first infinity.
    pub(super) fn decode(self, bytes: &[u8], values: &mut Vec<Value>) -> bool {
        fn each<const N: usize>(
            element: Element,
            bytes: &[u8],
            values: &mut Vec<Value>,
            value: impl Fn([u8; N]) -> Option<Value>,
        ) -> bool {
            let (entries, before) = (bytes.as_chunks::<N>().0, values.len());
            values.reserve(entries.len());
            values.extend(entries.iter().copied().map_while(|mut entry| {
                if element.is_big_endian {
                    entry.reverse();
                }
                value(entry)
            }));
            values.len() == before + entries.len()
        }
        macro_rules! integers {
            ($type:ty) => {
                each(self, bytes, values, |entry| {
                    Some(Value::of_integer(<$type>::from_le_bytes(entry).into()))
                })
            };
        }
        match (self.kind, self.width) {
            (Encoding::Padding, _) => true,
            (Encoding::Text, width) => {
                values.extend(std::iter::repeat_n(Value::Hole, bytes.len() / width));
                true
            }
            (Encoding::Unsigned, 1) => integers!(u8),
            (Encoding::Unsigned, 2) => integers!(u16),
            (Encoding::Unsigned, 4) => integers!(u32),
            (Encoding::Unsigned, _) => integers!(u64),
            (Encoding::Signed, 1) => integers!(i8),
            (Encoding::Signed, 2) => integers!(i16),
            (Encoding::Signed, 4) => integers!(i32),
            (Encoding::Signed, _) => integers!(i64),
            (_, 2) => {
                each(self, bytes, values, |entry| Value::of_float(half::f16::from_le_bytes(entry).into()))
            }
            (_, 4) => each(self, bytes, values, |entry| Value::of_float(f32::from_le_bytes(entry).into())),
            (_, 8) => each(self, bytes, values, |entry| Value::of_float(f64::from_le_bytes(entry))),
            _ => {
                let has_leading_bit = |entry: &[u8]| entry[7] >= 128 || entry[..10] == [0; 10];
                let is_x87 = !self.is_big_endian && bytes.chunks_exact(16).all(has_leading_bit);
                each(self, bytes, values, |entry| {
                    Value::of_float(from_long_double(u128::from_le_bytes(entry), is_x87))
                })
            }
        }
    }

    /// Decodes the complete elements in `bytes` up to the first infinity, and drops the holes.
    pub(super) fn floats(self, bytes: &[u8]) -> Vec<f64> {
        let mut values = Vec::new();
        self.decode(bytes, &mut values);
        values.into_iter().filter_map(Value::float).collect()
    }
}
