//! Finds the range on which integers are meant to be uniform, either as stated by the user or as inferred
//! from the first values.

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

/// Smallest power-of-two range whose values are described as n-bit words.
pub(crate) const SMALLEST_WORD: u128 = 128;
/// Maximum distance by which an estimated end is rounded outwards, in units of the mean spacing between
/// values. The true end is further out than that with probability 1/400. A wrong end matters when searching
/// for the generator's rule behind a die with many faces.
const SMALL_RANGE_GAP: f64 = 6.0;
/// Replaces `SMALL_RANGE_GAP` for a range of more than `LARGE_RANGE` points. The true end is further out than
/// this with probability 1 in 5·10⁸.
const LARGE_RANGE_GAP: f64 = 20.0;
const LARGE_RANGE: i128 = 4096;
/// The sizes of common dice, roulette wheels and card decks. Powers of 2 and 10 from `SMALLEST_POWER` on also
/// count as familiar.
const FAMILIAR_SIZES: [i128; 6] = [6, 12, 20, 37, 38, 52];
const SMALLEST_POWER: i128 = 8;
/// Values that cover only part of the stated range are not refused if their span is at most this. They may
/// come from a die on which some faces never occur.
const LARGEST_DIE: i128 = 1000;
/// A distribution ends abruptly, instead of tailing off, if its largest value occurs at least this many
/// times. In a tail whose counts fall at most tenfold per value, a count of 20 would be followed by a larger
/// value with probability 7/8.
const ABRUPT_END: usize = 20;
/// A distribution is a steep decay if one end is more than `STEEP_DECAY` times as frequent as the other. A
/// faulty die is assumed never to be that biased.
pub(in crate::input) const STEEP_DECAY: usize = 8;
/// Maximum number of steps by which the tail of a steep decay extends beyond the other values.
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

/// The meaning for a stated range of `size` values. If `is_exact` is set, the range is trusted: an unused
/// part of it counts as a fault of the generator, not as a sign that the user misstated the range.
pub(super) fn stated(
    sorted: &[i128],
    size: u128,
    is_exact: bool,
    notices: &mut Notices,
) -> refusal::Result<Meaning> {
    let (least, most) = (sorted.first().copied().unwrap_or(0), sorted.last().copied().unwrap_or(0));
    let can_infer = !is_exact && sorted.len() >= ENOUGH && least < most;
    let leaves_empty =
        |part: i128, whole: f64| can_infer && sorted.len() as f64 * (part as f64 / whole).ln() < -END_GAP;
    let zero_low_bits =
        sorted.iter().fold(0, |bits, integer| bits | integer).trailing_zeros().min(size.ilog2() - 1);
    let bits = most.max(1).ilog2() + 1;
    if 4 * sorted.partition_point(|&integer| integer < 0) > sorted.len() {
        Ok(range(sorted, -(size as i128 / 2), 1, size, 0.0))
    } else if least >= 1 && most == size as i128 {
        notices.add(Notice::CountedFromOne(size));
        Ok(range(sorted, 1, 1, size, 0.0))
    } else if is_exact {
        Ok(Meaning { scale: Scale::integers(size), ..range(sorted, 0, 1, size, 0.0) })
    } else if can_infer && size.is_power_of_two() && words::is_padding(zero_low_bits, size.ilog2()) {
        Ok(range(sorted, 0, 1 << zero_low_bits, size >> zero_low_bits, 0.0))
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

/// The meaning for the integers between two stated ends. The range includes `high` if `low` is 1, if `low` is
/// −`high`, or if `high` is the largest value seen. Otherwise `high` is excluded, since people who count from
/// 0 often state an exclusive upper bound.
pub(super) fn between(sorted: &[i128], low: i128, high: i128) -> Meaning {
    let has_last = low == 1 || low == -high || sorted.last() == Some(&high);
    range(sorted, low, 1, ((high - low) as u128 + u128::from(has_last)).clamp(2, 1 << u64::BITS), 0.0)
}

/// The integer in `from..=to` with the most trailing decimal zeros.
fn roundest(from: i128, to: i128) -> i128 {
    let units = (0..=u64::MAX.ilog10()).rev().map(|digits| 10_i128.pow(digits));
    units.map(|unit| to.div_euclid(unit) * unit).find(|&round| round >= from).unwrap_or(to)
}

/// The number of lattice points from the smallest value to the largest, inclusive.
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

/// Whether non-uniform values could come from a loaded die or a faulty generator. The evidence is that they
/// stop abruptly at the end of a die's or a word's range, instead of tailing off.
fn may_be_loaded(sorted: &[i128]) -> bool {
    let last = sorted.iter().rev().take_while(|&integer| *integer == sorted[sorted.len() - 1]).count();
    let leans_on_zero = 3 * sorted[sorted.len() / 2] < sorted[sorted.len() - 1];
    is_familiar(sorted) && last >= ABRUPT_END
        || leans_on_zero && words::filled_to_its_end(sorted, false).is_some()
}

/// The range from the smallest value to the largest. Each end is rounded outwards within the uncertainty of a
/// sample of `rows` values.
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
        // A round end is the last value if the range starts at 1 or is symmetric about 0. In a range that
        // starts at 0, it is the value past the last.
        let is_last = end == last || start == 1 || start == -end;
        (start, end + i128::from(is_last && end <= last + gap / 2))
    };
    range(sorted, first * step + offset, step, ((end - first) as u128).clamp(2, 1 << u64::BITS), slack)
}

/// Whether the apparent outliers (the values of `all` that are not in `kept`) are really the tail of a steep
/// decay, as in counts of rare events.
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

/// Infers the range on which the sorted integers `all` are meant to be uniform. If they are not claimed to be
/// uniform, the error gives their `Intent`. `rows` is the sample size that determines the uncertainty of the
/// ends. `is_uniform` is set if the user has stated that the values are uniform.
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

    /// Returns the smallest value, the step and the size of the inferred range.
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
