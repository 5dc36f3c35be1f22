//! Step 4: which values a column can take, and how each becomes an integer from 0.

pub(super) mod columns;
mod floats;
mod integers;
mod sets;

use super::value::{ENOUGH, Value};
use crate::input::refusal::{Refusal, Remedy, Result, refuse};
use crate::input::{Notice, Notices};

/// Floats and ranks are held as fractions of this.
const FLOAT_RANGE: u128 = 1 << 64;
/// Of n uniform values, none lies within this over n of an end once in e³⁰ times.
const END_GAP: f64 = 30.0;

/// The numbers that values become.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    /// Numbers are the integers below this.
    pub range: u128,
    /// For floats and ranks, which are rounded: by about this share of the range.
    pub grain: Option<f64>,
    /// The share of the range by which an end that was told from the data may be off.
    pub slack: f64,
    /// Whether only the order of the values is kept, so that their uniformity cannot be judged.
    pub is_ranks: bool,
}

impl Scale {
    const fn integers(range: u128) -> Self {
        Self { range, grain: None, slack: 0.0, is_ranks: false }
    }

    /// A function from a number to its share of the range, in 64 bits.
    pub fn fraction(self) -> impl Fn(u64) -> u64 + Copy {
        let factor = u128::MAX / self.range + 1;
        move |number| (u128::from(number).wrapping_mul(factor) >> 64) as u64
    }

    /// The share of the values whose 16 leading bits lie below `bound`.
    pub fn share_below(self, bound: u64) -> f64 {
        (u128::from(bound) * self.range).div_ceil(1 << 16) as f64 / self.range as f64
    }
}

enum Map {
    /// `least`, `least + step`, …. Signed words keep their bits, so that the negative ones come last.
    Integers {
        least: i128,
        step: i128,
        is_signed_word: bool,
    },
    Interval {
        low: f64,
        width: f64,
    },
    /// By their place among these few, which are all that occur.
    Set(Vec<f64>),
    /// By their place among these, the first values in order.
    Ranks(Vec<f64>),
}

pub(super) struct Mapping {
    map: Map,
    pub scale: Scale,
    /// Such as `integers from 1 to 6`.
    pub description: String,
}

/// What the user and the format say of the values.
#[derive(Clone, Copy)]
pub(super) struct Declared {
    pub range: Option<u128>,
    pub ranks: bool,
    pub word_bits: Option<u32>,
}

pub(super) fn outside(place: &str, value: Value, description: &str) -> Refusal {
    let value = value
        .integer()
        .map_or_else(|| value.float().unwrap_or(f64::NAN).to_string(), |integer| integer.to_string());
    let fault = format!("{place}: {value} is not among the {description}");
    Refusal::Unreadable { fault, remedy: Some(Remedy::StateRange) }
}

impl Mapping {
    /// From a column's first values. The ends of a range are known only as well as so many `rows` show them.
    pub fn infer(values: &[Value], rows: usize, declared: Declared, notices: &mut Notices) -> Result<Self> {
        let mut floats: Vec<f64> = values.iter().filter_map(|value| value.float()).collect();
        floats.sort_by(f64::total_cmp);
        let mut integers: Vec<i128> = values.iter().filter_map(|value| value.integer()).collect();
        integers.sort_unstable();
        // The majority decides, so that it is the odd one out whose line is named.
        let odd_ones = floats.len() - integers.len();
        let are_integers = odd_ones == 0 || odd_ones <= 1 + floats.len() / 1000 && floats.len() >= ENOUGH;
        let is_telling = floats.len() >= ENOUGH && floats[0] < floats[floats.len() - 1];
        if let Some((word, range)) =
            declared.word_bits.zip(declared.range).filter(|&(word, range)| range > 1 << word)
        {
            refuse!(Remedy::UseWiderWords; "a {word}-bit word cannot hold numbers up to {range}"
            );
        } else if declared.range.is_some() && !are_integers {
            notices.add(Notice::RangeOfFloats);
        }
        let uniform = match declared.range {
            _ if declared.ranks => None,
            Some(range) if are_integers => Some(integers::declared(&integers, range, notices)?),
            _ if !is_telling => None,
            _ if sets::is_set(&floats, &integers) => sets::infer(&floats),
            _ if are_integers => integers::infer(&integers, rows, declared.word_bits, notices),
            _ => floats::infer(&floats, rows),
        };
        Ok(uniform.unwrap_or_else(|| {
            if is_telling {
                notices.add(Notice::OrderOnly);
            }
            let grain = Some(0.6 / (floats.len().max(1) as f64).sqrt());
            let scale = Scale { range: FLOAT_RANGE, grain, slack: 0.0, is_ranks: true };
            Self {
                map: Map::Ranks(floats),
                scale,
                description: "values of any distribution, by their ranks".into(),
            }
        }))
    }

    /// The bits of the words, if the numbers are these words as they stand and have at least 16.
    pub fn plain_bits(&self) -> Option<u32> {
        let is_plain =
            matches!(self.map, Map::Integers { least: 0, step: 1, .. }) && self.scale.range.is_power_of_two();
        Some(self.scale.range.ilog2()).filter(|&bits| is_plain && bits >= 16)
    }

    /// `None` for a value that does not belong here. One just beyond an uncertain end counts as that end.
    #[inline]
    pub fn number(&self, value: Value) -> Option<u64> {
        let Scale { range, slack, grain, .. } = self.scale;
        match &self.map {
            &Map::Integers { least, step, is_signed_word } => {
                let (mut index, last) = (value.integer()? - least, range as i128 - 1);
                if step > 1 {
                    index = Some(index / step).filter(|_| index % step == 0)?;
                }
                if !(0..=last).contains(&index) {
                    let beyond = (-index).max(index - last) as f64;
                    index = Some(index.clamp(0, last)).filter(|_| beyond <= slack * range as f64)?;
                }
                Some((if is_signed_word { index ^ (range as i128 / 2) } else { index }) as u64)
            }
            // Printing and narrowing can round a value up to the end.
            Map::Interval { low, width } => {
                let (share, margin) =
                    ((value.float()? - low) / width, if slack > 0.0 { slack + grain? } else { 0.0 });
                (-margin..=1.0 + margin).contains(&share).then_some((share * FLOAT_RANGE as f64) as u64)
            }
            Map::Set(members) => {
                let value = value.float()?;
                members.binary_search_by(|member| member.total_cmp(&value)).ok().map(|index| index as u64)
            }
            Map::Ranks(sorted) => {
                let value = value.float()?;
                let below = sorted.partition_point(|&other| other < value);
                let up_to = if sorted.get(below) == Some(&value) {
                    sorted.partition_point(|&other| other <= value)
                } else {
                    below
                };
                Some(((below + up_to + 1) as f64 / (2 * sorted.len() + 2) as f64 * FLOAT_RANGE as f64) as u64)
            }
        }
    }
}

/// Sorted values without the few at either end that lie far from the others, as a damaged cell would.
fn without_outliers<T: Copy>(sorted: &[T], float: impl Fn(T) -> f64) -> &[T] {
    let suspects = 1 + sorted.len() / 2000;
    let (low, high) = (float(sorted[suspects]), float(sorted[sorted.len() - 1 - suspects]));
    // Between dice, which have few values, the margin is less than a step.
    let margin = (high - low) * 2.0 * (END_GAP + suspects as f64) / sorted.len() as f64;
    let within = sorted.partition_point(|&value| float(value) < low - margin)
        ..sorted.partition_point(|&value| float(value) <= high + margin);
    if low < high { &sorted[within] } else { sorted }
}

/// Whether values that are given as shares of a range are meant to fill it evenly. A bell thins out
/// at both ends, and a decay at one; a faulty generator or a loaded die does neither.
fn is_meant_uniform(shares: impl ExactSizeIterator<Item = f64>, values: f64) -> bool {
    let (count, mut ends) = (shares.len() as f64, [0.0; 2]);
    // Whole values, a sixteenth of them if the sample is large enough.
    let part = (values / (count / 60.0).clamp(2.0, 16.0)).ceil() / values;
    for share in shares {
        ends[0] += f64::from(share < part) / (count * part);
        ends[1] += f64::from(share >= 1.0 - part) / (count * part);
    }
    ends[0].max(ends[1]) > 0.55 && ends[0].min(ends[1]) > 0.1
}
