//! The range that integers are meant to fill, as stated or as the first of them show it.

use super::{
    shape::{has_both_ends, is_plain_law, without_outliers},
    words::{self, Word},
};
use crate::input::{
    Notice, Notices,
    meaning::{Intent, Meaning, Scale, Support},
    refusal::{self, Remedy, refuse},
    series::END_GAP,
    value::ENOUGH,
};

/// A power of two from here on is spoken of as a word.
pub(crate) const SMALLEST_WORD: u128 = 128;
/// An end is rounded by up to so many mean spacings. The true end lies further once in 400 times, which for
/// a die with many faces matters to its rule; and for a range from `LARGE_RANGE` on, once in 5·10⁸.
const SMALL_RANGE_GAP: f64 = 6.0;
const LARGE_RANGE_GAP: f64 = 20.0;
const LARGE_RANGE: i128 = 4096;
/// The sizes of dice, digits, wheels and decks. Powers of 2 and 10 from `SMALLEST_POWER` on are familiar too.
const FAMILIAR_SIZES: [i128; 6] = [6, 12, 20, 37, 38, 52];
const SMALLEST_POWER: i128 = 8;
/// Up to so many values, a stated range that is not filled may be a die's with faces that never come.
const LARGEST_DIE: i128 = 1000;
/// A law whose counts fall at most tenfold from value to value has a further one after so many, 7 times in 8.
const ABRUPT_END: usize = 20;
/// No faulty die has one end so many times as often as the other.
pub(in crate::input) const STEEP_DECAY: usize = 8;
/// In a steep decay, the few largest values lie at most this number of steps beyond the others.
const LONGEST_TAIL: i128 = 3;

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

fn step(sorted: &[i128]) -> i128 {
    sorted.iter().fold(0, |step, integer| gcd(step, integer - sorted[0])).max(1)
}

fn range(sorted: &[i128], least: i128, step: i128, range: u128, slack: f64) -> Meaning {
    let is_word = step == 1 && range.is_power_of_two() && range >= SMALLEST_WORD;
    let support = Support::Integers { least, step, is_signed_word: is_word && least == -(range as i128) / 2 };
    let low_bit = words::lowest_sound_bit(sorted, least, step);
    Meaning { support, scale: Scale { slack, low_bit, ..Scale::integers(range) } }
}

fn word(sorted: &[i128], Word { bits, is_signed }: Word) -> Meaning {
    range(sorted, if is_signed { -(1 << (bits - 1)) } else { 0 }, 1, 1 << bits, 0.0)
}

/// A range of this size. If it `is_exact`, whatever the values leave empty is their fault.
pub(super) fn stated(
    sorted: &[i128],
    size: u128,
    is_exact: bool,
    notices: &mut Notices,
) -> refusal::Result<Meaning> {
    let (least, most) = (sorted.first().copied().unwrap_or(0), sorted.last().copied().unwrap_or(0));
    let is_telling = !is_exact && sorted.len() >= ENOUGH && least < most;
    let leaves_empty =
        |part: i128, whole: f64| is_telling && sorted.len() as f64 * (part as f64 / whole).ln() < -END_GAP;
    let idle = sorted.iter().fold(0, |bits, integer| bits | integer).trailing_zeros().min(size.ilog2() - 1);
    let bits = most.max(1).ilog2() + 1;
    if 4 * sorted.partition_point(|&integer| integer < 0) > sorted.len() {
        Ok(range(sorted, -(size as i128 / 2), 1, size, 0.0))
    } else if least >= 1 && most == size as i128 {
        notices.add(Notice::CountedFromOne(size));
        Ok(range(sorted, 1, 1, size, 0.0))
    } else if is_exact {
        Ok(Meaning { scale: Scale::integers(size), ..range(sorted, 0, 1, size, 0.0) })
    } else if is_telling && size.is_power_of_two() && words::is_padding(idle, size.ilog2()) {
        Ok(range(sorted, 0, 1 << idle, size >> idle, 0.0))
    } else if leaves_empty(most + 1, size as f64) && !leaves_empty(most + 1, 2_f64.powi(bits as i32)) {
        refuse!(Remedy::UseBits(bits); "the numbers do not go that far");
    } else if leaves_empty(most + 1 - least, size as f64)
        && most - least > LARGEST_DIE
        && fills_own_range(sorted)
    {
        refuse!(Remedy::LeaveOutRange;
            "the first {} numbers lie from {least} to {most}, so they do not fill that range", sorted.len());
    } else {
        Ok(range(sorted, 0, 1, size, 0.0))
    }
}

/// The integers between two stated ends. People who count from 1 or from below zero name the last value; from 0, they
/// may name the one past it.
pub(super) fn between(sorted: &[i128], low: i128, high: i128) -> Meaning {
    let has_last = low == 1 || low == -high || sorted.last() == Some(&high);
    range(sorted, low, 1, ((high - low) as u128 + u128::from(has_last)).clamp(2, 1 << u64::BITS), 0.0)
}

/// The integer with the most zeros at its end, from `from` to `to`.
fn roundest(from: i128, to: i128) -> i128 {
    let units = (0..=u64::MAX.ilog10()).rev().map(|digits| 10_i128.pow(digits));
    units.map(|unit| to.div_euclid(unit) * unit).find(|&round| round >= from).unwrap_or(to)
}

/// The number of points from the least value to the greatest.
fn points(sorted: &[i128]) -> i128 {
    (sorted[sorted.len() - 1] - sorted[0]) / step(sorted) + 1
}

fn fills_own_range(sorted: &[i128]) -> bool {
    let (step, points) = (step(sorted), points(sorted) as f64);
    has_both_ends(sorted.iter().map(|integer| (((integer - sorted[0]) / step) as f64 + 0.5) / points), points)
}

fn is_familiar(sorted: &[i128]) -> bool {
    let size = points(sorted);
    let is_power = size >= SMALLEST_POWER && (size.count_ones() == 1 || 10_i128.pow(size.ilog10()) == size);
    (0..=1).contains(&sorted[0]) && step(sorted) == 1 && (is_power || FAMILIAR_SIZES.contains(&size))
}

/// Whether a law stops just where a die or a word does, instead of thinning out.
fn may_be_loaded(sorted: &[i128]) -> bool {
    let last = sorted.iter().rev().take_while(|&integer| *integer == sorted[sorted.len() - 1]).count();
    let leans_on_zero = 3 * sorted[sorted.len() / 2] < sorted[sorted.len() - 1];
    is_familiar(sorted) && last >= ABRUPT_END
        || leans_on_zero && words::filled_to_its_end(sorted, false).is_some()
}

/// From the least value to the greatest, each rounded as far as so many `rows` leave it in doubt.
fn own_range(sorted: &[i128], rows: usize) -> Meaning {
    let (step, points) = (step(sorted), points(sorted));
    let spacing = points as f64 / rows.min(sorted.len()).max(1) as f64;
    let gap = (spacing * if points > LARGE_RANGE { LARGE_RANGE_GAP } else { SMALL_RANGE_GAP }) as i128;
    let slack = if spacing * END_GAP < 1.0 { 0.0 } else { (spacing * END_GAP + 1.0) / points as f64 };
    let (first, offset) = (sorted[0].div_euclid(step), sorted[0].rem_euclid(step));
    let last = first + points - 1;
    let word = (last.max(-first - 1).max(1) as u128 + 1).next_power_of_two() as i128;
    let (first, end) = if (0..=gap).contains(&first) && word - 1 - last <= gap {
        (0, word)
    } else if first < 0 && first + word <= gap && word - 1 - last <= gap {
        (-word, word)
    } else {
        let start = if first == 1 { 1 } else { roundest(first - gap / 2, first) };
        let end = -roundest(-last - 1 - gap / 2, -last);
        // Counting from 1 or from below zero, people name the last value; from 0, the one past it.
        let is_last = end == last || start == 1 || start == -end;
        (start, end + i128::from(is_last && end <= last + gap / 2))
    };
    range(sorted, first * step + offset, step, ((end - first) as u128).clamp(2, 1 << u64::BITS), slack)
}

/// Whether the few values beyond those that are `kept` just carry on a steep decay, as a count of rare events has.
fn is_tail(all: &[i128], kept: &[i128]) -> bool {
    let count = |value: i128| kept.iter().filter(|&&other| other == value).count();
    let [first, last] = [kept[0], kept[kept.len() - 1]];
    (1..=LONGEST_TAIL).contains(&(points(all) - points(kept)))
        && if all[0] == first {
            STEEP_DECAY * count(last) < count(first)
        } else {
            STEEP_DECAY * count(first) < count(last)
        }
}

/// The ends are known only as well as so many `rows` show them. The user may insist that the values are uniform.
pub(super) fn infer(all: &[i128], rows: usize, is_uniform: bool) -> Result<Meaning, Intent> {
    let sorted = Some(without_outliers(all, |integer| integer as f64))
        .filter(|kept| !is_tail(all, kept))
        .unwrap_or(all);
    if let Some(faulty) = words::with_stuck_bits(sorted).or_else(|| words::with_uneven_bits(all)) {
        return Ok(word(sorted, faulty));
    } else if points(sorted) == 2 || fills_own_range(sorted) {
        return Ok(own_range(sorted, rows));
    }
    let floats: Vec<f64> = all.iter().map(|&integer| (integer - all[0].max(0)) as f64).collect();
    let is_plain = !is_uniform && is_plain_law(&floats, step(all) as f64);
    match words::with_one_uneven_bit(all).or_else(|| words::filled_to_its_end(all, is_plain)) {
        Some(faulty) => Ok(word(all, faulty)),
        None if is_plain && may_be_loaded(all) => Err(Intent::Unclear),
        None if is_plain => Err(Intent::OtherLaw),
        None if is_uniform || is_familiar(all) => Ok(own_range(all, rows)),
        None => Err(Intent::Unclear),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::series::draws;

    /// The least value, the step and the size.
    fn claim(law: impl Fn(f64) -> f64) -> Result<(i128, i128, u128), Intent> {
        let mut values: Vec<i128> = draws(1, 20_000).into_iter().map(|u| law(u).floor() as i128).collect();
        values.sort_unstable();
        infer(&values, values.len(), false).map(|meaning| match meaning.support {
            Support::Integers { least, step, .. } => (least, step, meaning.scale.range),
            other => panic!("{other:?}"),
        })
    }

    #[test]
    fn ends_are_rounded_as_people_write_them() {
        assert_eq!(claim(|u| 1.0 + 6.0 * u), Ok((1, 1, 6)));
        assert_eq!(claim(|u| 1e9 * u), Ok((0, 1, 1_000_000_000)));
        assert_eq!(claim(|u| 2_f64.powi(32) * (u - 0.5)), Ok((-1 << 31, 1, 1 << 32)));
        assert_eq!(claim(|u| 2.0 * (50.0 * u).floor()), Ok((0, 2, 50)));
    }

    #[test]
    fn bits_dice_and_words_keep_their_claim_however_uneven() {
        for share in [0.3, 0.02, 0.001] {
            assert_eq!(claim(|u| f64::from(u < share)), Ok((0, 1, 2)));
        }
        assert_eq!(claim(|u| 1.0 + 6.0 * u.powi(30)), Ok((1, 1, 6)));
        for power in [0.05, 0.5, 20.0] {
            assert_eq!(claim(|u| 2_f64.powi(32) * u.powf(power)), Ok((0, 1, 1 << 32)), "{power}");
        }
    }

    #[test]
    fn a_decay_is_a_law_and_a_steep_tilt_is_unclear() {
        assert_eq!(claim(|u| -20.0 * u.ln()), Err(Intent::OtherLaw));
        assert_eq!(claim(|u| 1.0 + (-u.ln()) % 6.0), Err(Intent::Unclear));
        assert_eq!(claim(|u| 256.0 * (1.0 - u.sqrt())), Err(Intent::Unclear));
        assert_eq!(claim(|u| 700.0 * u.powf(0.2)), Err(Intent::Unclear));
    }
}
