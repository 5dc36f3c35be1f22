//! NumPy's `.npy` files. An array of two or more dimensions is a table.

use crate::input::{Notice, Notices};
use std::io::{self, Cursor, Read};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use crate::{
    input::layout::{
        binary::{
            self,
            element::{Element, Encoding},
        },
        bytes::{Bytes, damaged},
        source::{MOST_COLUMNS, Source},
        spelling::Wrapper,
    },
    input::refusal::{Remedy, Result, refuse},
};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy's own default limit is 10,000 bytes.
const LONGEST_HEADER: usize = 10_000;
/// Up to so many long series, stored one after the other, are turned into columns in this much memory.
const MOST_SERIES: u64 = 32;
const MOST_TURNED_BYTES: u64 = 64 << 20;

fn header(bytes: &mut Bytes<'_>) -> Result<NpyHeader> {
    let start = bytes.peek(LONGEST_HEADER)?;
    if !start.starts_with(MAGIC) {
        refuse!(Remedy::LeaveOutFormat; "this is not a NumPy .npy file");
    }
    // The library would allocate whatever length the file claims, and recurse as deep as it nests.
    let length = match start.get(6..12) {
        Some(&[1, _, low, high, ..]) => 10 + usize::from(u16::from_le_bytes([low, high])),
        Some(&[_, _, a, b, c, d]) => 12_usize.saturating_add(u32::from_le_bytes([a, b, c, d]) as usize),
        _ => usize::MAX,
    };
    let Some(text) = start
        .get(..length)
        .filter(|text| text.iter().skip(12).filter(|byte| b"([{".contains(byte)).count() < 12)
    else {
        refuse!(
            "the .npy header is cut short, or describes a structured array; save one plain array of numbers"
        );
    };
    let is_overlong = |digits: &[u8]| digits.len() > 15;
    let sizes = text[10..].split(|byte| !byte.is_ascii_digit()).filter(|digits| !digits.is_empty());
    if sizes.clone().any(is_overlong) || sizes.map(|digits| digits.len() - 1).sum::<usize>() > 15 {
        refuse!("the .npy header is damaged: its shape is impossibly large");
    }
    let header = match NpyHeader::from_reader(text) {
        Ok(header) => header,
        Err(error) => refuse!("the .npy header is damaged: {}", error.to_string().escape_debug()),
    };
    bytes.consume(length);
    Ok(header)
}

/// The element, and how many of them make one entry of the array.
fn element(header: &NpyHeader) -> Result<(Element, u64)> {
    let DType::Plain(name) = header.dtype() else {
        refuse!("the .npy file holds a structured array; save one of its fields as an array of its own");
    };
    let (kind, parts) = match name.type_char() {
        TypeChar::Bool | TypeChar::Uint => (Encoding::Unsigned, 1),
        TypeChar::Int => (Encoding::Signed, 1),
        TypeChar::Float => (Encoding::Float, 1),
        TypeChar::Complex => (Encoding::Float, 2),
        _ => refuse!("the .npy file holds {name}, which is not a type of number"),
    };
    let width = (name.size_field() / parts) as usize;
    if !width.is_power_of_two()
        || width > if kind == Encoding::Float { 16 } else { 8 }
        || kind == Encoding::Float && width == 1
    {
        refuse!("the .npy file holds {name}, which cannot be read; convert it with astype(float)");
    }
    Ok((Element { kind, width, is_big_endian: name.endianness() == Endianness::Big }, parts))
}

/// Exactly the bytes that the header promises.
struct Data<'a>(io::Take<Bytes<'a>>);

impl Read for Data<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if self.0.limit() > 0 && !buffer.is_empty() => {
                Err(damaged(format!("the .npy file is cut short by {} bytes", self.0.limit())))
            }
            count => Ok(count),
        }
    }
}

pub(super) fn open<'a>(mut bytes: Bytes<'a>, notices: &mut Notices) -> Result<Source<'a>> {
    let header = header(&mut bytes)?;
    let (element, parts) = element(&header)?;
    let width = element.width as u64;
    let mut shape: Vec<u64> = header.shape().iter().copied().filter(|&size| size != 1).collect();
    if header.order() == Order::Fortran {
        shape.reverse();
    }
    shape.extend((parts > 1).then_some(parts));
    let total = shape.iter().fold(1_u64, |total, &size| total.saturating_mul(size));
    // The slowest axis counts the rows, as they are stored.
    let rows = shape.first().copied().unwrap_or(1).max(1);
    let (across, mut data) = ((total / rows).max(1), Data(bytes.take(total.saturating_mul(width))));
    if rows > MOST_SERIES || across <= 4 * rows {
        let columns = if across > MOST_COLUMNS as u64 { 1 } else { across as usize };
        return Ok(binary::table(Bytes::new(data), element, columns).within(Wrapper::Npy));
    }
    let kept = across.min(MOST_TURNED_BYTES / rows / width);
    if kept < across {
        notices.add(Notice::SeriesCut { series: rows, kept });
    }
    let (mut turned, mut series) =
        (vec![0; (rows * kept * width) as usize], vec![0; (kept * width) as usize]);
    for column in 0..rows as usize {
        data.read_exact(&mut series)?;
        io::copy(&mut data.by_ref().take((across - kept) * width), &mut io::sink())?;
        let cells = turned.chunks_exact_mut(element.width).skip(column).step_by(rows as usize);
        cells.zip(series.chunks_exact(element.width)).for_each(|(cell, entry)| cell.copy_from_slice(entry));
    }
    Ok(binary::table(Bytes::new(Cursor::new(turned)), element, rows as usize).within(Wrapper::Npy))
}
