//! Tells from the start of a binary input which kind of element it holds.

use super::element::{Element, Encoding, FLOATS, LONG_DOUBLES};
use crate::input::value::ENOUGH;

/// Elements are told from at most so many.
const LOOKED_AT: usize = 4096;
/// Floats of one sample have exponents within so many of their median, but for a tenth of them;
/// the bits of integers, taken for floats, do not.
const EXPONENT_SPREAD: i32 = 14;
const MOST: f64 = 0.9;
/// And that median lies between 10⁻²⁵ and 10²⁵.
pub(super) const LARGEST_EXPONENT: i32 = 83;
/// Zeros and NaNs say nothing, so at least this share must be other floats.
const TELLING_SHARE: f64 = 0.25;
/// Another sign or byte order must narrow the span by this factor, and by what chance leaves open at its ends.
const LEAST_GAIN: f64 = 1.02;
/// Bytes are uneven where χ² lies so many standard deviations high: in all eight places together, or in one.
/// Sound bytes pass either less than once in 10⁹ times.
const UNEVEN_TOGETHER: f64 = 7.0;
const UNEVEN_ALONE: f64 = 9.0;
/// The standard deviation of χ² with 255 degrees of freedom.
const CHI_SQUARE_DEVIATION: f64 = 22.6;
/// Two places are alike if their shares differ by less than this and this over √n; chance gives 2.3/√n on average.
const LEAST_DISTANCE: f64 = 0.1;
const DISTANCE_BY_CHANCE: f64 = 3.5;
/// And if neither is so many times as uneven as the other.
const UNEVENNESS_RATIO: f64 = 3.0;
/// A χ² of this for each byte means that a sixth of the values are missing. Less could be a fault of wider words.
const PLAIN_UNEVENNESS: f64 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::input::layout) enum Appearance {
    /// Every byte is uniform, so the words could have any width.
    FullWords,
    /// Nothing can be told.
    None,
    /// This element, and no other.
    Plainly(Element),
    /// This element, or wider words with a fault.
    Perhaps(Element),
}

/// The exponents of the entries that are neither zero nor NaN, in order.
pub(super) fn exponents<'a>(floats: Element, entries: impl Iterator<Item = &'a [u8]>) -> Vec<i32> {
    let bits = if floats.width == 4 { 8 } else { 11 };
    let exponent = |entry: &[u8]| {
        let top = if floats.is_big_endian {
            [entry[0], entry[1]]
        } else {
            [entry[floats.width - 1], entry[floats.width - 2]]
        };
        (i32::from(u16::from_be_bytes(top) & 0x7fff) >> (15 - bits)) - (1 << (bits - 1)) + 1
    };
    let telling = entries.filter(|entry| entry.iter().any(|&byte| byte != 0)).map(exponent);
    let mut exponents: Vec<i32> = telling.filter(|&exponent| exponent < 1 << (bits - 1)).collect();
    exponents.sort_unstable();
    exponents
}

/// Whether the entries at even places and those at odd ones both are floats of about one size.
pub(in crate::input::layout) fn are_floats(floats: Element, head: &[u8]) -> bool {
    [0, 1].into_iter().all(|parity| {
        let entries = head.chunks_exact(floats.width).skip(parity).step_by(2).take(LOOKED_AT);
        let exponents = exponents(floats, entries.clone());
        let Some(median) = exponents.get(exponents.len() / 2) else { return false };
        let near = exponents.iter().filter(|&exponent| (exponent - median).abs() <= EXPONENT_SPREAD).count();
        exponents.len() as f64 > TELLING_SHARE * entries.count() as f64
            && median.abs() < LARGEST_EXPONENT
            && near as f64 >= MOST * exponents.len() as f64
    })
}

/// Floats of many sizes that fill [0, 1] up to its end, as high powers do. Integers below 10⁹ also spell such
/// floats, but have only an eighth of their number, not a quarter, in the last eighth of the exponents.
fn are_fractions(floats: Element, head: &[u8]) -> bool {
    let values = floats.floats(&head[..head.len().min(LOOKED_AT * floats.width)]);
    let last_eighth = 0.5_f64.powi(if floats.width == 4 { 128 / 8 } else { 1024 / 8 });
    let above = |bound: f64| values.iter().filter(|&&value| value > bound).count();
    values.len() == (head.len() / floats.width).min(LOOKED_AT)
        && values.iter().all(|value| (0.0..=1.0).contains(value))
        && above(0.5) > 0
        && 4 * above(last_eighth) > values.len()
}

/// The x87 format in 16 bytes, of which the last six may hold anything.
fn are_long_doubles(head: &[u8]) -> bool {
    let entries = head.as_chunks::<16>().0;
    let is_ordinary = |entry: &&[u8; 16]| {
        let exponent = i32::from(u16::from_le_bytes([entry[8], entry[9]]) & 0x7fff) - 16_383;
        entry[7] >= 128 && exponent.abs() < LARGEST_EXPONENT
    };
    entries.iter().filter(is_ordinary).count() as f64 > MOST * entries.len() as f64
}

fn integers(element: Element, head: &[u8]) -> Vec<i128> {
    let mut values = Vec::new();
    element.decode(&head[..head.len().min(LOOKED_AT * element.width)], &mut values);
    values.iter().filter_map(|value| value.integer()).collect()
}

/// How many values lie between the least and the greatest, on the lattice that they use.
fn span(integers: &[i128]) -> f64 {
    let (least, most) = (integers.iter().min().unwrap_or(&0), integers.iter().max().unwrap_or(&0));
    let unused = integers.iter().fold(0, |bits, integer| bits | (integer - least)).trailing_zeros();
    (most - least) as f64 / 2_f64.powi(unused as i32)
}

/// Whether exactly one bit never changes. That is a fault in any byte order, unless it is a leading zero.
fn has_a_stuck_bit(element: Element, head: &[u8]) -> bool {
    let unsigned = Element { kind: Encoding::Unsigned, ..element };
    let (words, bits) = (integers(unsigned, head), 8 * element.width as u32);
    let changing = words.iter().fold(0, |changing, word| changing | (word ^ words[0]));
    let swapped = integers(Element { is_big_endian: !element.is_big_endian, ..unsigned }, head);
    changing.count_ones() + 1 == bits && swapped.iter().any(|word| word >> (bits - 1) == 1)
}

/// Of this width, the sign and byte order under which the values lie closest together.
pub(super) fn tightest(element: Element, head: &[u8]) -> Element {
    let margin =
        LEAST_GAIN + crate::input::series::END_GAP / (head.len() / element.width).clamp(1, LOOKED_AT) as f64;
    let orders = [element.is_big_endian, element.is_big_endian ^ !has_a_stuck_bit(element, head)];
    let others = orders.into_iter().flat_map(|is_big_endian| {
        [Encoding::Unsigned, Encoding::Signed].map(|kind| Element { kind, is_big_endian, ..element })
    });
    let span = |element: Element| span(&integers(element, head));
    others.fold(element, |best, other| if margin * span(other) < span(best) { other } else { best })
}

/// The bytes at one of eight places in a word.
struct Lane {
    /// By their leading digit, or if that is zero, by their length in bits.
    shares: [f64; 20],
    /// How far χ² lies above its mean for uniform bytes, in standard deviations.
    unevenness: f64,
}

impl Lane {
    fn new(words: &[[u8; 8]], place: usize) -> Self {
        let (mut counts, mut shares, total) = ([0.0; 256], [0.0; 20], words.len() as f64);
        for byte in words.iter().map(|word| word[place]) {
            counts[usize::from(byte)] += 1.0;
            shares[if byte < 16 { 8 - byte.leading_zeros() as usize } else { 4 + usize::from(byte >> 4) }] +=
                1.0 / total;
        }
        let chi_square: f64 =
            counts.iter().map(|count| (count - total / 256.0).powi(2) * 256.0 / total).sum();
        Self { shares, unevenness: (chi_square - 255.0) / CHI_SQUARE_DEVIATION }
    }

    fn is_like(&self, other: &Self, words: usize) -> bool {
        let distance = self.shares.iter().zip(&other.shares).map(|(a, b)| (a - b).abs()).sum::<f64>() / 2.0;
        let (less, more) = (self.unevenness.min(other.unevenness), self.unevenness.max(other.unevenness));
        distance < LEAST_DISTANCE + DISTANCE_BY_CHANCE / (words as f64).sqrt()
            && more < UNEVENNESS_RATIO * less.max(0.0) + UNEVEN_TOGETHER
    }
}

/// The bytes of a cycle are uneven only because they are counted again and again.
fn first_cycle(head: &[u8]) -> &[u8] {
    let repeats_after = |&period: &usize| {
        head[period..].starts_with(&head[..16]) && head[period..] == head[..head.len() - period]
    };
    &head[..(4..(MOST * head.len() as f64) as usize).step_by(4).find(repeats_after).unwrap_or(head.len())]
}

/// The narrowest width at which the bytes at the same place of each word are alike.
fn of_integers(head: &[u8]) -> Appearance {
    let words = head.as_chunks::<8>().0;
    if words.len() < ENOUGH / 2 {
        return Appearance::None;
    }
    let lanes: [Lane; 8] = std::array::from_fn(|place| Lane::new(words, place));
    let together = lanes.iter().map(|lane| lane.unevenness).sum::<f64>() / 8_f64.sqrt();
    if together < UNEVEN_TOGETHER && lanes.iter().all(|lane| lane.unevenness < UNEVEN_ALONE) {
        return Appearance::FullWords;
    }
    let repeats = |width: &usize| {
        (0..8).all(|a| (a..8).step_by(*width).all(|b| lanes[a].is_like(&lanes[b], words.len())))
    };
    let width = [1, 2, 4].into_iter().find(repeats).unwrap_or(8);
    let element = tightest(Element { kind: Encoding::Unsigned, width, is_big_endian: false }, head);
    let is_plain =
        |lane: &Lane| lane.unevenness * CHI_SQUARE_DEVIATION > PLAIN_UNEVENNESS * words.len() as f64;
    if lanes.iter().any(is_plain) { Appearance::Plainly(element) } else { Appearance::Perhaps(element) }
}

pub(in crate::input::layout) fn floats(head: &[u8]) -> Option<Element> {
    let of_one_size = || FLOATS.into_iter().find(|&floats| are_floats(floats, head));
    let fractions = || FLOATS.into_iter().find(|&floats| are_fractions(floats, head));
    let is_enough = head.len() / 8 >= ENOUGH / 2;
    is_enough
        .then(|| are_long_doubles(head).then_some(LONG_DOUBLES).or_else(of_one_size).or_else(fractions))?
}

pub(in crate::input::layout) fn of(head: &[u8]) -> Appearance {
    let words = head.as_chunks::<8>().0;
    if words.len() < ENOUGH / 2 || words.iter().all(|word| *word == words[0]) {
        return Appearance::None;
    }
    floats(head).map_or_else(|| of_integers(first_cycle(head)), Appearance::Plainly)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::{Format, series::draws};

    fn format_of<const N: usize>(bytes: impl Fn(f64) -> [u8; N]) -> Option<Format> {
        match of(&draws(1, 4000).into_iter().flat_map(bytes).collect::<Vec<u8>>()) {
            Appearance::Plainly(element) | Appearance::Perhaps(element) => element.format(),
            _ => None,
        }
    }

    fn word(draw: f64) -> u32 {
        (draw * 2_f64.powi(32)) as u32
    }

    #[test]
    fn floats_are_told_however_uneven() {
        assert_eq!(format_of(f64::to_be_bytes), Some(Format::F64Be));
        assert_eq!(format_of(|draw| draw.powi(100).to_le_bytes()), Some(Format::F64));
        assert_eq!(format_of(|draw| (draw.powi(20) as f32).to_le_bytes()), Some(Format::F32));
        assert_eq!(format_of(|draw| ((draw * 1e9) as u32).to_le_bytes()), Some(Format::U32));
    }

    #[test]
    fn a_narrow_range_shows_the_byte_order_and_a_stuck_bit_does_not() {
        assert_eq!(format_of(|draw| word(draw).to_le_bytes()), None);
        assert_eq!(format_of(|draw| (word(draw) >> 1).to_be_bytes()), Some(Format::U32Be));
        assert_eq!(format_of(|draw| (word(draw) & !64).to_le_bytes()), Some(Format::U32));
    }
}
