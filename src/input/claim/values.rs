//! Decides what the values of one column are meant to be.

use super::{floats, integers, sets};
use crate::input::{
    Notice, Notices, Options,
    meaning::{Intent, Meaning},
    refusal::{Remedy, Result, refuse},
    series::sorted,
    value::{ENOUGH, Value},
};

/// A column of n values still counts as integers if at most 1 + n/`INTEGERS_PER_FLOAT` of them are floats.
/// Those floats are treated as damaged cells.
const INTEGERS_PER_FLOAT: usize = 1000;

/// The notice that words use only some of their bits is given only if they use at least this many. Narrower
/// integers are dice or digits, which nobody mistakes for full words.
const FEWEST_NOTED_BITS: u32 = 7;

/// The first values of a column, or of all columns that share a scale.
pub(super) struct Cells {
    pub values: Vec<Value>,
    /// The sample size that determines how precisely the ends of the range are known.
    pub rows: usize,
    /// The width in bits of the integers in the file, if the input is binary.
    pub word_bits: Option<u32>,
    /// Whether the structure of the table shows that the values are not meant to be uniform.
    pub is_other_law: bool,
}

/// Uses the first interpretation that fits: what the user stated, a short list, integers, floats. Values that
/// are not claimed to be uniform are replaced by their ranks.
pub(super) fn infer(cells: &Cells, options: &Options, notices: &mut Notices) -> Result<Meaning> {
    let floats = sorted(cells.values.iter().filter_map(|value| value.float()).collect());
    let mut integers: Vec<i128> = cells.values.iter().filter_map(|value| value.integer()).collect();
    integers.sort_unstable();
    // A few floats do not turn a column of integers into floats. They are refused later, with their line
    // numbers.
    let (non_integers, are_enough) = (floats.len() - integers.len(), floats.len() >= ENOUGH);
    let are_integers =
        non_integers == 0 || are_enough && non_integers <= 1 + floats.len() / INTEGERS_PER_FLOAT;
    if let Some((word, range)) = cells.word_bits.zip(options.range).filter(|&(word, range)| range > 1 << word)
    {
        refuse!(Remedy::UseWiderWords; "a {word}-bit word cannot hold numbers up to {range}");
    } else if options.range.is_some() && !are_integers {
        notices.add(Notice::RangeOfFloats);
    }
    let (rows, is_uniform) = (cells.rows, options.uniform);
    let is_whole = |end: f64| end.fract() == 0.0 && end.abs() <= u64::MAX as f64;
    let meaning = match (options.interval, options.range) {
        _ if options.ranks => Err(Intent::AnyLaw),
        (Some((low, high)), _) if are_integers && are_enough && is_whole(low) && is_whole(high) => {
            Ok(integers::between(&integers, low as i128, high as i128))
        }
        (Some((low, high)), _) => Ok(floats::stated(&floats, low, high)),
        (_, Some(range)) if are_integers => Ok(integers::stated(&integers, range, is_uniform, notices)?),
        _ if !are_enough || floats[0] == floats[floats.len() - 1] => Err(Intent::Unclear),
        _ if cells.is_other_law && !is_uniform => Err(Intent::OtherLaw),
        _ if sets::is_set(&floats, &integers) => sets::infer(&floats, is_uniform),
        _ if are_integers => integers::infer(&integers, rows, is_uniform),
        _ => floats::infer(&floats, rows, is_uniform),
    };
    let meaning = meaning.unwrap_or_else(|intent| Meaning::ranks(floats, intent));
    if matches!(meaning.scale.intent, Intent::OtherLaw | Intent::AnyLaw) {
        notices.add(Notice::OrderOnly);
    }
    let narrow = meaning
        .word_bits()
        .filter(|&bits| cells.word_bits.is_some_and(|stored| (FEWEST_NOTED_BITS..stored).contains(&bits)));
    narrow
        .filter(|_| options.range.is_none())
        .into_iter()
        .for_each(|bits| notices.add(Notice::NarrowWords(bits)));
    Ok(meaning)
}
