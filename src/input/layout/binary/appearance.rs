//! Detects the element type of binary input from its first bytes.

use super::element::{Element, Encoding, FLOATS, LONG_DOUBLES};
use crate::input::value::ENOUGH;

/// Maximum number of elements that are examined.
const MOST_EXAMINED: usize = 4096;
/// In a sample of floats, at least 90% of the binary exponents are within this distance of their median.
/// Integers that are reinterpreted as floats have a wider spread.
const EXPONENT_SPREAD: i32 = 14;
/// The fraction of the data that must agree in the tests of this module.
const LARGE_MAJORITY: f64 = 0.9;
/// Bound on the magnitude of the median binary exponent of floats. It corresponds to values from 10⁻²⁵ to
/// 10²⁵.
pub(super) const LARGEST_EXPONENT: i32 = 83;
/// Zeros and NaNs are no evidence of floats, so more than this fraction of the entries must be other values.
const LEAST_ORDINARY_SHARE: f64 = 0.25;
/// Another signedness or byte order is preferred only if it narrows the span of the values by more than this
/// factor. An allowance for sampling error at the ends is added to the factor.
const LEAST_GAIN: f64 = 1.02;
/// Bytes count as non-uniform if the combined χ² of all eight byte positions is at least this many standard
/// deviations above its mean. For uniform bytes, the probability of that is below 10⁻⁹.
const UNEVEN_TOGETHER: f64 = 7.0;
/// Like `UNEVEN_TOGETHER`, but for the χ² of a single byte position. Uniform bytes also exceed this threshold
/// with probability below 10⁻⁹.
const UNEVEN_ALONE: f64 = 9.0;
/// The standard deviation of χ² with 255 degrees of freedom.
const CHI_SQUARE_DEVIATION: f64 = 22.6;
/// Two byte positions are alike only if the total variation distance of their histograms is below
/// `LEAST_DISTANCE + DISTANCE_BY_CHANCE`/√n for n words. Two samples of one distribution have a mean distance
/// of 2.3/√n.
const LEAST_DISTANCE: f64 = 0.1;
const DISTANCE_BY_CHANCE: f64 = 3.5;
/// Two byte positions are alike only if their excess χ² (`Lane::unevenness`) differs by less than about this
/// factor.
const UNEVENNESS_RATIO: f64 = 3.0;
/// A byte position is clearly non-uniform if its excess χ² per byte is above this, as when a sixth of the
/// byte values never occur. A smaller excess could be a fault in wider words.
const PLAIN_UNEVENNESS: f64 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::input::layout) enum Appearance {
    /// Every byte is uniform, so the words could have any width.
    FullWords,
    /// The data give no evidence of any type.
    None,
    /// The data clearly have this element type.
    Plainly(Element),
    /// The data have this element type, or are wider words with a fault.
    Perhaps(Element),
}

/// The sorted binary exponents of the entries that are not zero, infinite or NaN.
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
    let nonzero = entries.filter(|entry| entry.iter().any(|&byte| byte != 0)).map(exponent);
    let mut exponents: Vec<i32> = nonzero.filter(|&exponent| exponent < 1 << (bits - 1)).collect();
    exponents.sort_unstable();
    exponents
}

/// Whether the entries at even positions and those at odd positions each look like floats of similar
/// magnitude.
pub(in crate::input::layout) fn are_floats(floats: Element, head: &[u8]) -> bool {
    [0, 1].into_iter().all(|parity| {
        let entries = head.chunks_exact(floats.width).skip(parity).step_by(2).take(MOST_EXAMINED);
        let exponents = exponents(floats, entries.clone());
        let Some(median) = exponents.get(exponents.len() / 2) else { return false };
        let near = exponents.iter().filter(|&exponent| (exponent - median).abs() <= EXPONENT_SPREAD).count();
        exponents.len() as f64 > LEAST_ORDINARY_SHARE * entries.count() as f64
            && median.abs() < LARGEST_EXPONENT
            && near as f64 >= LARGE_MAJORITY * exponents.len() as f64
    })
}

/// Whether the entries are floats in [0, 1] of widely varying magnitude, some of them above 0.5, such as high
/// powers of a uniform number. Integers below 10⁹ also decode as such floats. To exclude them, this test
/// requires a quarter of the values to lie in the top eighth of the exponents, where only an eighth of those
/// integers lie.
fn are_fractions(floats: Element, head: &[u8]) -> bool {
    let values = floats.floats(&head[..head.len().min(MOST_EXAMINED * floats.width)]);
    let last_eighth = 0.5_f64.powi(if floats.width == 4 { 128 / 8 } else { 1024 / 8 });
    let above = |bound: f64| values.iter().filter(|&&value| value > bound).count();
    values.len() == (head.len() / floats.width).min(MOST_EXAMINED)
        && values.iter().all(|value| (0.0..=1.0).contains(value))
        && above(0.5) > 0
        && 4 * above(last_eighth) > values.len()
}

/// Whether the entries are x87 long doubles stored in 16 bytes, of which the last six may contain anything.
fn are_long_doubles(head: &[u8]) -> bool {
    let entries = head.as_chunks::<16>().0;
    let is_ordinary = |entry: &&[u8; 16]| {
        let exponent = i32::from(u16::from_le_bytes([entry[8], entry[9]]) & 0x7fff) - 16_383;
        entry[7] >= 128 && exponent.abs() < LARGEST_EXPONENT
    };
    entries.iter().filter(is_ordinary).count() as f64 > LARGE_MAJORITY * entries.len() as f64
}

fn integers(element: Element, head: &[u8]) -> Vec<i128> {
    let mut values = Vec::new();
    element.decode(&head[..head.len().min(MOST_EXAMINED * element.width)], &mut values);
    values.iter().filter_map(|value| value.integer()).collect()
}

/// The distance from the smallest value to the largest, in units of the lowest bit that varies.
fn span(integers: &[i128]) -> f64 {
    let (least, most) = (integers.iter().min().unwrap_or(&0), integers.iter().max().unwrap_or(&0));
    let unused = integers.iter().fold(0, |bits, integer| bits | (integer - least)).trailing_zeros();
    (most - least) as f64 / 2_f64.powi(unused as i32)
}

/// Whether exactly one bit is constant in all words. Such a bit is a fault whichever byte order is right. The
/// exception is a bit that would be a leading zero in the other byte order, which does not count.
fn has_a_stuck_bit(element: Element, head: &[u8]) -> bool {
    let unsigned = Element { kind: Encoding::Unsigned, ..element };
    let (words, bits) = (integers(unsigned, head), 8 * element.width as u32);
    let changing = words.iter().fold(0, |changing, word| changing | (word ^ words[0]));
    let swapped = integers(Element { is_big_endian: !element.is_big_endian, ..unsigned }, head);
    changing.count_ones() + 1 == bits && swapped.iter().any(|word| word >> (bits - 1) == 1)
}

/// The element type of the same width whose signedness and byte order give the values the smallest span.
pub(super) fn tightest(element: Element, head: &[u8]) -> Element {
    let margin = LEAST_GAIN
        + crate::input::series::END_GAP / (head.len() / element.width).clamp(1, MOST_EXAMINED) as f64;
    let orders = [element.is_big_endian, element.is_big_endian ^ !has_a_stuck_bit(element, head)];
    let others = orders.into_iter().flat_map(|is_big_endian| {
        [Encoding::Unsigned, Encoding::Signed].map(|kind| Element { kind, is_big_endian, ..element })
    });
    let span = |element: Element| span(&integers(element, head));
    others.fold(element, |best, other| if margin * span(other) < span(best) { other } else { best })
}

/// Statistics of the bytes at one of the eight positions in a 64-bit word.
struct Lane {
    /// Relative frequencies of the bytes, binned by their leading hexadecimal digit or, if that is zero, by
    /// their bit length.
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

/// The first period of `head` if it is periodic, or else all of `head`. Counting the same bytes once per
/// period would make them look non-uniform.
fn first_cycle(head: &[u8]) -> &[u8] {
    let repeats_after = |&period: &usize| {
        head[period..].starts_with(&head[..16]) && head[period..] == head[..head.len() - period]
    };
    &head[..(4..(LARGE_MAJORITY * head.len() as f64) as usize)
        .step_by(4)
        .find(repeats_after)
        .unwrap_or(head.len())]
}

/// Detects the integer type. Its width is the smallest for which the bytes at the same position in each word
/// have similar distributions.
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
