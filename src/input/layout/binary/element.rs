//! One binary number, and telling from a file's start which kind it holds.

use crate::input::{
    Format,
    value::{ENOUGH, Value},
};

/// Floats of one sample have exponents within so many of their median, but for a tenth of them;
/// the bits of integers, taken for floats, do not.
const EXPONENT_SPREAD: i32 = 14;
/// And that median lies between 10⁻²⁵ and 10²⁵.
const LARGEST_EXPONENT: i32 = 83;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Encoding {
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Element {
    pub kind: Encoding,
    /// In bytes.
    pub width: usize,
    pub is_big_endian: bool,
}

const fn element(kind: Encoding, width: usize, is_big_endian: bool) -> Element {
    Element { kind, width, is_big_endian }
}

pub(super) const WORDS: Element = element(Encoding::Unsigned, 4, false);
/// Single precision comes first: two such floats look like one of double precision, but not the reverse.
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

/// NumPy's long double: the x87 format, whose leading bit is explicit, or else quadruple precision.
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

    pub(in crate::input) fn format(self) -> Option<Format> {
        let kind = if self.kind == Encoding::Signed { Encoding::Unsigned } else { self.kind };
        let same = Self { kind, is_big_endian: self.is_big_endian && self.width > 1, ..self };
        FORMATS.iter().find(|known| known.1 == same).map(|known| known.0)
    }

    /// Appends the values of whole elements, up to the first infinity. Says whether there was none.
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

    /// Whether the entries at even places and those at odd ones both are floats of about one size.
    fn are_floats(self, head: &[u8]) -> bool {
        let exponent = |entry: &[u8]| {
            let top = if self.is_big_endian {
                [entry[0], entry[1]]
            } else {
                [entry[self.width - 1], entry[self.width - 2]]
            };
            let (top, bits) =
                (i32::from(u16::from_be_bytes(top) & 0x7fff), if self.width == 4 { 8 } else { 11 });
            (top >> (15 - bits)) - (1 << (bits - 1)) + 1
        };
        let holds_at = |parity: usize| {
            let entries = head.chunks_exact(self.width).skip(parity).step_by(2).take(4096);
            // Zeros and NaNs say nothing.
            let largest = if self.width == 4 { 128 } else { 1024 };
            let mut exponents: Vec<i32> = entries
                .clone()
                .filter(|entry| entry.iter().any(|&byte| byte != 0))
                .map(exponent)
                .filter(|&exponent| exponent < largest)
                .collect();
            exponents.sort_unstable();
            let median = exponents.get(exponents.len() / 2).copied().unwrap_or(i32::MAX / 2);
            let near =
                exponents.iter().filter(|&exponent| (exponent - median).abs() <= EXPONENT_SPREAD).count();
            4 * exponents.len() > entries.count()
                && median.abs() < LARGEST_EXPONENT
                && 10 * near >= 9 * exponents.len()
        };
        holds_at(0) && holds_at(1)
    }

    /// How many values lie between the least and the greatest, on the lattice that they use.
    fn span(self, head: &[u8]) -> f64 {
        let mut values = Vec::new();
        self.decode(&head[..head.len().min(4096 * self.width)], &mut values);
        let integers = || values.iter().filter_map(|value| value.integer());
        let (least, most) = (integers().min().unwrap_or(0), integers().max().unwrap_or(0));
        let unused = integers().fold(0, |bits, integer| bits | (integer - least)).trailing_zeros();
        (most - least) as f64 / 2_f64.powi(unused as i32)
    }

    /// Of this width, the sign and perhaps the byte order under which the values lie closest together.
    pub(super) fn tightest(self, head: &[u8], may_swap: bool) -> Self {
        let margin = 1.02 + 30.0 / (head.len() / self.width).clamp(1, 4096) as f64;
        let orders = [self.is_big_endian, self.is_big_endian ^ may_swap];
        let others = orders.into_iter().flat_map(|order| {
            [Encoding::Unsigned, Encoding::Signed].map(|kind| element(kind, self.width, order))
        });
        others
            .fold(self, |best, other| if margin * other.span(head) < best.span(head) { other } else { best })
    }
}

/// The bytes at one of eight places in a word.
struct Lane {
    /// By their leading digit, or if that is zero, by their length in bits.
    shares: [f64; 20],
    /// How far χ² lies above its mean for uniform bytes, in standard deviations.
    unevenness: f64,
}

impl Lane {
    fn new(head: &[u8], place: usize) -> Self {
        let (mut counts, mut shares, total) = ([0.0; 256], [0.0; 20], (head.len() / 8) as f64);
        for word in head.chunks_exact(8) {
            let byte = word[place];
            counts[usize::from(byte)] += 1.0;
            shares[if byte < 16 { 8 - byte.leading_zeros() as usize } else { 4 + usize::from(byte >> 4) }] +=
                1.0 / total;
        }
        let chi_square: f64 =
            counts.iter().map(|count| (count - total / 256.0).powi(2) * 256.0 / total).sum();
        Self { shares, unevenness: (chi_square - 255.0) / 22.6 }
    }

    fn distance(&self, other: &Self) -> f64 {
        self.shares.iter().zip(&other.shares).map(|(a, b)| (a - b).abs()).sum::<f64>() / 2.0
    }
}

pub(super) enum Appearance {
    /// Every byte is uniform, so the words could have any width.
    FullWords,
    /// Nothing can be told.
    None,
    /// With whether another reading is out of the question.
    Of(Element, bool),
}

/// The x87 format in 16 bytes, of which the last six may hold anything.
fn are_long_doubles(head: &[u8]) -> bool {
    let entries = head.as_chunks::<16>().0;
    let is_ordinary = |entry: &&[u8; 16]| {
        let exponent = i32::from(u16::from_le_bytes([entry[8], entry[9]]) & 0x7fff) - 16_383;
        entry[7] >= 128 && exponent.abs() < LARGEST_EXPONENT
    };
    10 * entries.iter().filter(is_ordinary).count() > 9 * entries.len()
}

pub(super) fn appearance(head: &[u8]) -> Appearance {
    let words = head.as_chunks::<8>().0;
    if words.len() < ENOUGH / 2 || words.iter().all(|word| *word == words[0]) {
        return Appearance::None;
    }
    if are_long_doubles(head) {
        return Appearance::Of(element(Encoding::Float, 16, false), true);
    } else if let Some(&(_, floats)) = FORMATS[..4].iter().find(|(_, floats)| floats.are_floats(head)) {
        return Appearance::Of(floats, true);
    }
    // The bytes of a cycle are uneven only because they are counted again and again.
    let repeats_after = |&period: &usize| {
        head[period..].starts_with(&head[..16]) && head[period..] == head[..head.len() - period]
    };
    let head = &head[..(4..head.len() * 9 / 10).step_by(4).find(repeats_after).unwrap_or(head.len())];
    let words = head.as_chunks::<8>().0;
    if words.len() < ENOUGH / 2 {
        return Appearance::None;
    }
    let lanes: [Lane; 8] = std::array::from_fn(|place| Lane::new(head, place));
    let noise = 0.1 + 3.5 / (words.len() as f64).sqrt();
    let together = lanes.iter().map(|lane| lane.unevenness).sum::<f64>() / 8_f64.sqrt();
    if together < 7.0 && lanes.iter().all(|lane| lane.unevenness < 9.0) {
        return Appearance::FullWords;
    }
    let are_alike = |a: &Lane, b: &Lane| {
        a.distance(b) < noise
            && a.unevenness.max(b.unevenness) < 3.0 * a.unevenness.min(b.unevenness).max(0.0) + 7.0
    };
    let repeats =
        |width: &usize| (0..8).all(|a| (a..8).step_by(*width).all(|b| are_alike(&lanes[a], &lanes[b])));
    let width = [1, 2, 4].into_iter().find(repeats).unwrap_or(8);
    // A slight unevenness could as well be a fault of wider words.
    let is_plain = lanes.iter().any(|lane| lane.unevenness * 22.6 > 0.2 * words.len() as f64);
    Appearance::Of(element(Encoding::Unsigned, width, false).tightest(head, true), is_plain)
}

/// Whether the first word, of this width, is unlike the floats or narrow words of this byte order that follow it.
pub(in crate::input) fn follows_a_mark(start: &[u8], width: usize, is_big_endian: bool) -> bool {
    let (Some(rest), Some(mark)) = (start.get(width..), start.get(..width)) else { return false };
    let Appearance::Of(element, true) = appearance(rest) else { return false };
    let mut values = Vec::new();
    element
        .decode(&[mark, rest].concat()[..(width + rest.len()) / element.width * element.width], &mut values);
    let sizes: Vec<f64> = values.iter().filter_map(|value| value.float()).map(f64::abs).collect();
    match (element.kind, sizes.split_first()) {
        _ if element.width > 1 && element.is_big_endian != is_big_endian => false,
        // Without the mark, words of eight bytes would lie as close together from the very start.
        _ if element.width > width => {
            element.kind == Encoding::Float
                || element.tightest(start, true).span(start) > 2.0 * element.span(rest)
        }
        (Encoding::Float, Some((first, _))) => *first > 0.0 && (*first < 1e-20 || *first > 1e30),
        (_, Some(_)) => {
            let (marked, others) = sizes.split_at(width / element.width);
            marked.iter().copied().fold(0.0, f64::max) > 2.0 * others.iter().copied().fold(0.0, f64::max)
        }
        _ => false,
    }
}
