//! NumPy's `.npy` files, with one array or several. An array of two or more dimensions is a table.

mod header;

use std::io::{self, Cursor, Read};

pub(super) use header::MAGIC;
use header::{Entry, Header, USUAL_HEADER};

use super::{
    binary::{
        Row,
        element::{Element, Encoding},
    },
    bytes::{Bytes, Shared, damaged, is_padding},
    source::{MOST_COLUMNS, MOST_PARTS, OWN_PART, Source},
    spelling::{Array, Heading, Wrapper},
    text,
};
use crate::input::{Notice, Notices, refusal::Result};

/// An array with a few long rows is read as one series per row, and transposed so that each series becomes a
/// column. This is the maximum number of such rows.
const MOST_SERIES: u64 = 32;
/// An array is transposed only if its row length is more than `LEAST_ASPECT_RATIO` times its number of rows.
const LEAST_ASPECT_RATIO: u64 = 4;
/// Maximum size of the transposed table, in bytes.
const MOST_TRANSPOSED_BYTES: u64 = 64 << 20;

/// Reads exactly the data bytes that a header declares. If `joins` is set, it continues with the following
/// arrays that have an identical header.
struct ArrayData<'a> {
    bytes: Bytes<'a>,
    header: Header,
    left: u64,
    joins: bool,
}

impl Read for ArrayData<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let header = &self.header;
        if self.left == 0 && self.joins && self.bytes.look(header.bytes.len())? == header.bytes {
            self.bytes.consume(header.bytes.len());
            self.left = header.size;
        }
        let wanted = self.left.min(buffer.len() as u64) as usize;
        match self.bytes.read(&mut buffer[..wanted])? {
            0 if wanted > 0 => Err(damaged(format!("the .npy file is cut short by {} bytes", self.left))),
            count => {
                self.left -= count as u64;
                Ok(count)
            }
        }
    }
}

/// Reads `series` consecutive series of `length` numbers each, and returns them as the columns of a table
/// stored row by row.
fn transposed(
    mut data: impl Read,
    element: Element,
    [series, length]: [u64; 2],
    notices: &mut Notices,
) -> Result<Vec<u8>> {
    let width = element.width as u64;
    let kept = length.min(MOST_TRANSPOSED_BYTES / series / width);
    if kept < length {
        notices.add(Notice::SeriesCut { series, kept });
    }
    let (mut table, mut one) = (vec![0; (series * kept * width) as usize], vec![0; (kept * width) as usize]);
    for column in 0..series as usize {
        data.read_exact(&mut one)?;
        io::copy(&mut data.by_ref().take((length - kept) * width), &mut io::sink())?;
        let cells = table.chunks_exact_mut(element.width).skip(column).step_by(series as usize);
        cells.zip(one.chunks_exact(element.width)).for_each(|(cell, entry)| cell.copy_from_slice(entry));
    }
    Ok(table)
}

/// Opens what follows an array: another array, or more rows than the header declared. Returns `None` if only
/// padding or text follows.
fn following<'a>(
    mut bytes: Bytes<'a>,
    row: Row,
    part: usize,
    notices: &mut Notices,
) -> Result<Option<Source<'a>>> {
    let start = bytes.peek(USUAL_HEADER)?;
    if start.starts_with(MAGIC) {
        return array(bytes, part, false, notices);
    }
    let is_nothing =
        start.len() < USUAL_HEADER && (start.iter().copied().all(is_padding) || text::is_text(start));
    Ok((!is_nothing).then(|| row.read(bytes).within(Wrapper::Npy)))
}

/// Opens a structured array, whose fields become named columns.
fn table(bytes: Bytes<'_>, header: Header, fields: Vec<(String, Element)>, part: usize) -> Source<'_> {
    let elements: Vec<Element> = fields.iter().map(|field| field.1).collect();
    let row = move || match elements.iter().all(|element| *element == elements[0]) {
        true => Row::of_equal(elements[0], elements.len()),
        false => Row::of_mixed(elements.clone()),
    };
    let data = Shared::new(ArrayData { bytes, left: header.size, header, joins: true });
    let mut source = row().read(Bytes::new(data.clone()));
    let heading =
        |(name, element): (String, Element)| Heading { name, is_text: element.kind == Encoding::Text };
    source.layout.columns =
        fields.into_iter().filter(|(_, element)| element.is_column()).map(heading).collect();
    let rest = move |notices: &mut Notices| following(data.finish()?.bytes, row(), part + 1, notices);
    source.within(Wrapper::Npy).followed_by(rest)
}

/// Opens the next numeric array. `part` is the number of parts before it. `has_streams` is set if the user
/// has said that the rows or columns are streams; the array is then never transposed.
fn array<'a>(
    mut bytes: Bytes<'a>,
    part: usize,
    has_streams: bool,
    notices: &mut Notices,
) -> Result<Option<Source<'a>>> {
    let (header, element) = loop {
        let length = Header::length(bytes.peek(USUAL_HEADER)?);
        let header = Header::of(bytes.peek(length)?)?;
        bytes.consume(header.bytes.len());
        let refusal = match header.entry.clone() {
            Ok(Entry::Plain(element)) => break (header, element),
            Ok(Entry::Fields(fields)) => return Ok(Some(table(bytes, header, fields, part))),
            Err(refusal) => refusal,
        };
        io::copy(&mut bytes.by_ref().take(header.size), &mut io::sink())?;
        notices.add(Notice::TextArray);
        if bytes.peek(MAGIC.len())? != MAGIC {
            return if part > 0 { Ok(None) } else { Err(refusal) };
        }
    };
    let (numbers, rows, size) = (header.size / element.width as u64, header.rows, header.size);
    let comes_again = numbers < OWN_PART
        && bytes.peek(size as usize + header.bytes.len())?.get(size as usize..) == Some(&header.bytes);
    let (joins, across) = (numbers > 0 && (comes_again || part + 1 >= MOST_PARTS), (numbers / rows).max(1));
    let array = has_streams.then_some(Array { across, is_by_columns: header.is_by_columns });
    let data = Shared::new(ArrayData { bytes, header, left: size, joins });
    let in_rows =
        move || Row::of_equal(element, if across > MOST_COLUMNS as u64 { 1 } else { across as usize });
    let mut source = if rows <= MOST_SERIES && across > LEAST_ASPECT_RATIO * rows && !joins && !has_streams {
        let table = transposed(data.clone(), element, [rows, across], notices)?;
        Row::of_equal(element, rows as usize).read(Bytes::new(Cursor::new(table)))
    } else {
        in_rows().read(Bytes::new(data.clone()))
    };
    source.layout.array = array;
    let rest = move |notices: &mut Notices| following(data.finish()?.bytes, in_rows(), part + 1, notices);
    Ok(Some(source.within(Wrapper::Npy).followed_by(rest)))
}

pub(super) fn open<'a>(
    bytes: Bytes<'a>,
    has_streams: bool,
    notices: &mut Notices,
) -> Result<Option<Source<'a>>> {
    array(bytes, 0, has_streams, notices)
}
