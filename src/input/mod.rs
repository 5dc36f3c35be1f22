//! Other people's numbers: read once, in constant memory, with format mistakes caught at the start.

mod binary;
mod dialect;
mod probe;
mod range;
mod text;

use std::{
    fmt,
    io::{Cursor, Read},
    str::FromStr,
};

use binary::Binary;
use text::Text;

use crate::error::{Error, Result, refuse};

/// Numbers that are looked at to tell their width.
const PROBE: usize = 1 << 16;
/// Numbers that are kept for naming a rule.
const SAMPLE: usize = 1 << 20;
/// Floats are held as fractions of this.
const FLOAT_RANGE: u128 = 1 << 64;

/// How numbers are written. Binary formats are little-endian unless they say otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Unsigned 32-bit words.
    U32,
    /// The same, big-endian.
    U32Be,
    /// Unsigned 64-bit words.
    U64,
    /// The same, big-endian.
    U64Be,
    /// Single-precision floats in [0, 1).
    F32,
    /// Double-precision floats in [0, 1).
    F64,
    /// Integers, or floats in [0, 1), as text.
    Text,
    /// Text under dieharder's header of `type:`, `count:` and `numbit:`.
    Dieharder,
}

const NAMES: [(&str, Format); 8] = [
    ("u32", Format::U32),
    ("u32be", Format::U32Be),
    ("u64", Format::U64),
    ("u64be", Format::U64Be),
    ("f32", Format::F32),
    ("f64", Format::F64),
    ("text", Format::Text),
    ("dieharder", Format::Dieharder),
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

/// The values that numbers can take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    /// Numbers are the integers below this.
    pub range: u128,
    /// For floats, which are rounded: the distance between neighbouring values, as a share of the range.
    pub grain: Option<f64>,
}

impl Scale {
    /// A function from a number to its share of the range, in 64 bits.
    pub fn fraction(self) -> impl Fn(u64) -> u64 {
        let factor = u128::MAX / self.range + 1;
        move |number| (u128::from(number).wrapping_mul(factor) >> 64) as u64
    }

    /// The share of the values whose 16 leading bits lie below `bound`.
    pub fn share_below(self, bound: u64) -> f64 {
        (u128::from(bound) * self.range).div_ceil(1 << 16) as f64 / self.range as f64
    }
}

/// A float in [0, 1] as a number below `FLOAT_RANGE`. Printing and narrowing can round a value up to 1.
fn from_float(value: f64) -> Option<u64> {
    (0.0..=1.0).contains(&value).then_some((value * FLOAT_RANGE as f64) as u64)
}

trait Source {
    /// Appends `count` numbers, or fewer at the end of the input.
    fn read(&mut self, count: usize, numbers: &mut Vec<u64>, notices: &mut Vec<String>) -> Result<()>;

    fn has_floats(&self) -> bool;

    /// The bits that a number has unless the data say otherwise.
    fn word_bits(&self) -> Option<u32>;

    /// Where the number at this index of the last `read` stands, as a prefix for a message.
    fn place(&self, index: usize) -> String;
}

pub(crate) struct Numbers<'a> {
    source: Box<dyn Source + 'a>,
    mapping: range::WordMapping,
    pub scale: Scale,
    is_declared: bool,
    /// The first numbers. Those from `taken` on have not been handed out yet.
    pub sample: Vec<u64>,
    taken: usize,
    chunk: Vec<u64>,
    pub notices: Vec<String>,
}

fn unreadable(error: std::io::Error) -> Error {
    Error::Invalid(format!("cannot read the numbers: {error}"))
}

impl<'a> Numbers<'a> {
    /// Settles the format and the range from the start of the input, of which at most `limit` numbers count.
    pub fn open(
        mut input: impl Read + 'a,
        format: Option<Format>,
        range: Option<u128>,
        limit: u64,
    ) -> Result<Self> {
        let mut head = Vec::new();
        input.by_ref().take(4096).read_to_end(&mut head).map_err(unreadable)?;
        let mut notices = Vec::new();
        let format = probe::format(&head, format, &mut notices)?;
        let encoding = probe::unmarked_utf16(&head);
        let input = Cursor::new(head).chain(input);
        let mut source: Box<dyn Source + 'a> = match format {
            Format::Text | Format::Dieharder => Box::new(Text::open(input, encoding, &mut notices)?),
            _ => Box::new(Binary::new(input, format)),
        };
        let mut sample = Vec::new();
        source.read(limit.min(PROBE as u64) as usize, &mut sample, &mut notices)?;
        let (mapping, scale) = range::infer(&mut sample, source.as_ref(), range, &mut notices)?;
        check_range(&sample, scale, source.as_ref())?;
        Ok(Self {
            source,
            mapping,
            scale,
            is_declared: range.is_some(),
            sample,
            taken: 0,
            chunk: Vec::new(),
            notices,
        })
    }

    /// For numbers that were found uneven: refuses them if a range that was only assumed explains it.
    pub fn doubt_the_range(&self) -> Result<()> {
        if self.is_declared || self.scale.grain.is_some() {
            return Ok(());
        }
        range::refuse_empty_ends(&self.sample, self.scale.range, -8.0)
    }

    /// Replaces `leading` with the 16 leading bits of the next numbers: at most `count`, and none at the end.
    pub fn read(&mut self, count: usize, leading: &mut Vec<u16>) -> Result<()> {
        self.chunk.clear();
        if self.taken < self.sample.len() {
            self.chunk.extend(self.sample[self.taken..].iter().take(count));
        } else {
            self.source.read(count, &mut self.chunk, &mut self.notices)?;
            self.mapping.apply(&mut self.chunk);
            check_range(&self.chunk, self.scale, self.source.as_ref())?;
            self.sample.extend(self.chunk.iter().take(SAMPLE - self.sample.len()));
        }
        self.taken = self.sample.len().min(self.taken + self.chunk.len());
        leading.clear();
        match self.scale.range.ilog2().checked_sub(16) {
            Some(shift) if self.scale.range.is_power_of_two() => {
                leading.extend(self.chunk.iter().map(|number| (number >> shift) as u16))
            }
            _ => leading.extend(
                self.chunk.iter().copied().map(self.scale.fraction()).map(|fraction| (fraction >> 48) as u16),
            ),
        }
        Ok(())
    }
}

fn check_range(numbers: &[u64], Scale { range, .. }: Scale, source: &dyn Source) -> Result<()> {
    if u128::from(numbers.iter().fold(0, |bits, number| bits | number)) < range {
        return Ok(());
    }
    match numbers.iter().position(|&number| u128::from(number) >= range) {
        Some(index) => refuse!(
            "{}: the number is outside the {range} values that were expected; numbers count from 0, and --bits or --range says how far they go",
            source.place(index)
        ),
        None => Ok(()),
    }
}
