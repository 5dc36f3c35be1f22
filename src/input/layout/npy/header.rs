//! The header of one array in a `.npy` file.

use std::ops::Range;

use num_traits::ToPrimitive;
use py_literal::Value as Literal;

use crate::input::{
    layout::{
        binary::element::{Element, Encoding},
        source::MOST_COLUMNS,
    },
    refusal::{Refusal, Remedy, Result, refuse},
};

pub(in crate::input::layout) const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy's own default limit on the size of a header, in bytes.
pub(super) const USUAL_HEADER: usize = 10_000;
/// Our limit on the size of a header, in bytes. It allows for a table with many named fields.
const LONGEST_HEADER: usize = 1 << 20;
/// Maximum number of bytes in one row of a structured array.
const LONGEST_ROW: usize = 16 << 20;
/// Maximum nesting depth of brackets, since the parser recurses once for each level. A field with a title or
/// a shape needs four levels.
const DEEPEST_BRACKET: usize = 4;
/// Maximum size of an array, in bytes. No real file exceeds this petabyte.
const LARGEST_ARRAY: u64 = 1 << 50;

#[derive(Clone)]
pub(super) enum Entry {
    Plain(Element),
    /// A row of a structured array: the name and type of each field, including the padding between fields.
    Fields(Vec<(String, Element)>),
}

pub(super) struct Header {
    /// The raw bytes of the header.
    pub bytes: Vec<u8>,
    /// The type of the array's entries, or the refusal if they are not numbers.
    pub entry: Result<Entry>,
    /// The size of the array's data, in bytes.
    pub size: u64,
    /// The length of the axis that varies slowest in the file.
    pub rows: u64,
    /// Whether the slowest axis is the last one (Fortran order).
    pub is_by_columns: bool,
}

fn damaged(what: &str) -> Refusal {
    Refusal::Unreadable {
        fault: format!("the .npy header is damaged: {}", what.escape_debug()),
        remedy: None,
    }
}

fn no_number(name: &str) -> Refusal {
    let fault = format!("the .npy file holds {}, which is not a type of number", name.escape_debug());
    Refusal::Unreadable { fault, remedy: None }
}

/// The elements of a NumPy type such as `<f8`. A complex number has two. A string, a date or raw bytes count
/// as one text element.
fn elements(name: &str) -> Result<Vec<Element>> {
    let mut letters = name.trim_start_matches(['<', '>', '|', '=']).chars();
    let code = letters.next();
    // A date or a duration ends with its unit in square brackets.
    let size = letters.as_str().split('[').next().and_then(|digits| digits.parse::<u32>().ok());
    let (kind, width, count) = match code.zip(size.map(|size| size as usize)) {
        Some(('b' | 'u', size)) => (Encoding::Unsigned, size, 1),
        Some(('i', size)) => (Encoding::Signed, size, 1),
        Some(('f', size)) => (Encoding::Float, size, 1),
        Some(('c', size)) => (Encoding::Float, size / 2, 2),
        Some(('S' | 'a' | 'V' | 'M' | 'm', size)) => (Encoding::Text, size, 1),
        Some(('U', size)) => (Encoding::Text, size.saturating_mul(4), 1),
        _ => return Err(no_number(name)),
    };
    let widths = if kind == Encoding::Float { 2..=16 } else { 1..=8 };
    if kind != Encoding::Text && !(width.is_power_of_two() && widths.contains(&width)) {
        refuse!(
            "the .npy file holds {}, which cannot be read; convert it with astype(float)",
            name.escape_debug()
        );
    }
    Ok(vec![Element { kind, width, is_big_endian: kind != Encoding::Text && name.starts_with('>') }; count])
}

fn sizes(shape: &Literal) -> Result<Vec<u64>> {
    let sizes = shape
        .as_tuple()
        .or(shape.as_list())
        .map(|sizes| sizes.iter().map(|size| size.as_integer()?.to_u64()));
    sizes.and_then(Iterator::collect).ok_or_else(|| damaged("a shape is no list of sizes"))
}

/// The columns of a field `(name, type)` or `(name, type, shape)`. The name may be `(title, name)`.
fn columns(field: &Literal) -> Result<Vec<(String, Element)>> {
    let Some([name, Literal::String(kind), shape @ ..]) = field.as_tuple().map(Vec::as_slice) else {
        refuse!("the .npy file has fields within fields; save one plain array of numbers");
    };
    let name = name.as_tuple().and_then(|titled| titled.last()).unwrap_or(name);
    let (name, elements) =
        (name.as_string().ok_or_else(|| damaged("a field has no name"))?.trim(), elements(kind)?);
    let repeats = shape.first().map_or(Ok(Vec::new()), sizes)?.into_iter().fold(1, u64::saturating_mul);
    let count = repeats.saturating_mul(elements.len() as u64).min(MOST_COLUMNS as u64 + 1);
    // NumPy describes the gaps between aligned fields as raw bytes with no name.
    let is_padding = name.is_empty() && kind.contains('V');
    let element = if is_padding { Element { kind: Encoding::Padding, ..elements[0] } } else { elements[0] };
    let column =
        |index: u64| (if count == 1 { name.to_owned() } else { format!("{name}[{index}]") }, element);
    Ok((0..count).filter(|_| element.width > 0).map(column).collect())
}

/// Parses the header's `descr`. Returns the entry type (or the refusal if it is not a number), and the size
/// of an entry in bytes.
fn entry(description: &Literal) -> Result<(Result<Entry>, usize)> {
    if let Literal::String(name) = description {
        let elements = elements(name)?;
        let entry = if elements[0].kind == Encoding::Text {
            Err(no_number(name))
        } else {
            Ok(Entry::Plain(elements[0]))
        };
        return Ok((entry, elements.len() * elements[0].width));
    }
    let (mut all, mut width) = (Vec::new(), 0_usize);
    for field in
        description.as_list().ok_or_else(|| damaged("its type is neither a name nor a list of fields"))?
    {
        let columns = columns(field)?;
        width = columns.iter().map(|(_, element)| element.width).fold(width, usize::saturating_add);
        all.extend(columns);
        if all.len() > MOST_COLUMNS || width > LONGEST_ROW {
            refuse!("a row of a .npy file may have {MOST_COLUMNS} columns and {} MiB", LONGEST_ROW >> 20);
        }
    }
    if all.iter().all(|(_, element)| matches!(element.kind, Encoding::Text | Encoding::Padding)) {
        refuse!("no column holds numbers");
    }
    Ok((Ok(Entry::Fields(all)), width))
}

/// The byte range of the header's text.
fn extent(start: &[u8]) -> Range<usize> {
    match *start.get(MAGIC.len()..).unwrap_or_default() {
        [1, _, low, high, ..] => {
            MAGIC.len() + 4..MAGIC.len() + 4 + usize::from(u16::from_le_bytes([low, high]))
        }
        [_, _, a, b, c, d, ..] => {
            MAGIC.len() + 6..(MAGIC.len() + 6).saturating_add(u32::from_le_bytes([a, b, c, d]) as usize)
        }
        _ => 0..usize::MAX,
    }
}

/// Parses the header's text, which is a Python dictionary. Also accepts the syntax of Python 2, which wrote
/// `10L` for a size and `u'a'` for a name.
fn parse(text: &str) -> Result<Literal> {
    let (mut modern, mut quote, mut is_escaped, mut depth) = (String::new(), None, false, 0_usize);
    for letter in text.chars() {
        match (quote, letter) {
            (Some(open), _) if open == letter && !is_escaped => quote = None,
            (None, '\'' | '"') => {
                modern.truncate(modern.trim_end_matches('u').len());
                quote = Some(letter);
            }
            (None, 'L') => continue,
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > DEEPEST_BRACKET {
            refuse!("the .npy file has fields within fields; save one plain array of numbers");
        }
        is_escaped = letter == '\\' && !is_escaped;
        modern.push(letter);
    }
    modern.trim().parse().map_err(|error: py_literal::ParseError| damaged(&error.to_string()))
}

impl Header {
    /// The length of the header in bytes, up to `LONGEST_HEADER`, as given by its first bytes.
    pub fn length(start: &[u8]) -> usize {
        extent(start).end.min(LONGEST_HEADER)
    }

    pub fn of(start: &[u8]) -> Result<Self> {
        if !start.starts_with(MAGIC) {
            refuse!(Remedy::LeaveOutFormat; "this is not a NumPy .npy file");
        }
        let Some(text) = start.get(extent(start)) else {
            refuse!("the .npy header is cut short, or longer than {} MiB", LONGEST_HEADER >> 20);
        };
        // The text is Latin-1 up to version 2 of the format, and UTF-8 from version 3 on.
        let header = match start[MAGIC.len()] {
            1 | 2 => parse(&encoding_rs::mem::decode_latin1(text))?,
            3 => parse(&String::from_utf8_lossy(text))?,
            version => return Err(damaged(&format!("there is no version {version} of the format"))),
        };
        let value_of = |key: &str| {
            let pair = header.as_dict().and_then(|pairs| {
                pairs.iter().find(|(name, _)| name.as_string().is_some_and(|name| name == key))
            });
            pair.map(|(_, value)| value).ok_or_else(|| damaged(&format!("it has no {key}")))
        };
        let ((entry, width), shape) = (entry(value_of("descr")?)?, sizes(value_of("shape")?)?);
        let is_by_columns = value_of("fortran_order")?
            .as_boolean()
            .ok_or_else(|| damaged("fortran_order is no truth value"))?;
        let mut axes = shape.into_iter().filter(|&size| size != 1);
        let size = axes.clone().fold(width as u64, u64::saturating_mul);
        if size > LARGEST_ARRAY {
            return Err(damaged("its shape is impossibly large"));
        }
        let bytes = &start[..extent(start).end];
        let rows = if is_by_columns { axes.next_back() } else { axes.next() };
        Ok(Self { bytes: bytes.to_vec(), entry, size, rows: rows.unwrap_or(1).max(1), is_by_columns })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn python_2_headers_are_read() {
        let text = b"{u'descr': u'<u4', 'fortran_order': True, 'shape': (5L, 1L, 3L), }\n";
        let header = Header::of(&[MAGIC, &[1, 0, text.len() as u8, 0], text].concat()).unwrap();
        assert!(matches!(
            header,
            Header { size: 60, rows: 3, entry: Ok(Entry::Plain(Element { width: 4, .. })), .. }
        ));
    }
}
