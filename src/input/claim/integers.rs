//! The range of integers, as declared or as the first of them show it.

use super::{END_GAP, Map, Mapping, Scale, is_meant_uniform, without_outliers};
use crate::input::{Notice, Notices};
use crate::{
    input::refusal::{Remedy, Result, refuse},
    input::value::ENOUGH,
};

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

fn mapping(least: i128, step: i128, range: u128, slack: f64) -> Mapping {
    let is_word = step == 1 && range.is_power_of_two() && range >= 128;
    let is_signed_word = is_word && least == -(range as i128) / 2;
    let description = match (least, step) {
        (0, _) if is_word => format!("integers of {} bits", range.ilog2()),
        _ if is_signed_word => format!("signed integers of {} bits", range.ilog2()),
        (_, 1) => format!("integers from {least} to {}", least + range as i128 - 1),
        _ => format!("integers from {least} to {} in steps of {step}", least + step * (range as i128 - 1)),
    };
    Mapping {
        map: Map::Integers { least, step, is_signed_word },
        scale: Scale { slack, ..Scale::integers(range) },
        description,
    }
}

pub(super) fn declared(sorted: &[i128], range: u128, notices: &mut Notices) -> Result<Mapping> {
    let (Some(&least), Some(&most)) = (sorted.first(), sorted.last()) else {
        return Ok(mapping(0, 1, range, 0.0));
    };
    let (is_telling, used) =
        (sorted.len() >= ENOUGH && least < most, sorted.iter().fold(0, |bits, integer| bits | integer));
    let leaves_empty =
        |part: i128, whole: f64| is_telling && sorted.len() as f64 * (part as f64 / whole).ln() < -END_GAP;
    if 4 * sorted.partition_point(|&integer| integer < 0) > sorted.len() {
        return Ok(mapping(-(range as i128 / 2), 1, range, 0.0));
    } else if least >= 1 && most == range as i128 {
        notices.add(Notice::CountedFromOne(range));
        return Ok(mapping(1, 1, range, 0.0));
    } else if is_telling
        && range.is_power_of_two()
        && used & 1 == 0
        && used >> used.trailing_zeros() < 1 << 15
    {
        // Only here do unused low bits reach into those that the walks read.
        return Ok(mapping(0, 1 << used.trailing_zeros(), (range >> used.trailing_zeros()).max(2), 0.0));
    }
    let bits = most.max(1).ilog2() + 1;
    if leaves_empty(most + 1, range as f64) && !leaves_empty(most + 1, 2_f64.powi(bits as i32)) {
        refuse!(Remedy::UseBits(bits); "the numbers do not go that far");
    } else if leaves_empty(most + 1 - least, range as f64)
        && infer(sorted, sorted.len(), None, &mut Notices::default()).is_some()
        && most - least > 1000
    {
        refuse!(Remedy::LeaveOutRange; "the first {} numbers lie from {least} to {most}, so they do not fill that range",
            sorted.len()
        );
    }
    Ok(mapping(0, 1, range, 0.0))
}

/// The integer with the most zeros at its end, from `from` to `to`.
fn roundest(from: i128, to: i128) -> i128 {
    let multiples = (0..20).rev().map(|digits| 10_i128.pow(digits)).map(|unit| to.div_euclid(unit) * unit);
    multiples.into_iter().find(|&round| round >= from).unwrap_or(to)
}

/// `None` if the values are not meant to be uniform.
pub(super) fn infer(
    sorted: &[i128],
    rows: usize,
    word_bits: Option<u32>,
    notices: &mut Notices,
) -> Option<Mapping> {
    let sorted = without_outliers(sorted, |integer| integer as f64);
    let (low, high) = (sorted[0], sorted[sorted.len() - 1]);
    let step = sorted.iter().fold(0, |step, integer| gcd(step, integer - low)).max(1);
    let values = (high - low) / step + 1;
    let bits = (high.max(1).ilog2() + 1).min(64);
    let fills_a_word = low >= 0
        && [24, 31, 32, 48, 63, 64].contains(&bits)
        && high >> (bits - 2) == 3
        && low >> (bits - 2) == 0
        && word_bits.is_some();
    let shares = sorted.iter().map(|integer| (((integer - low) / step) as f64 + 0.5) / values as f64);
    if !is_meant_uniform(shares, values as f64) {
        return fills_a_word.then(|| mapping(0, 1, 1 << bits, 0.0));
    }
    let spacing = values as f64 / rows.min(sorted.len()).max(1) as f64;
    // A wrong guess costs little for a word, but the exact size of a die matters to its rule.
    let gap = (spacing * if values > 4096 { 20.0 } else { 6.0 }) as i128;
    let slack = if spacing * END_GAP < 1.0 { 0.0 } else { (spacing * END_GAP + 1.0) / values as f64 };
    let (first, offset) = (low.div_euclid(step), low.rem_euclid(step));
    let last = first + values - 1;
    let word = (last.max(-first - 1).max(1) as u128 + 1).next_power_of_two() as i128;
    let (first, end) = if (0..=gap).contains(&first) && word - 1 - last <= gap {
        if step == 1 && word_bits.is_some_and(|bits| word < 1 << bits) {
            notices.add(Notice::NarrowWords(word.ilog2()));
        }
        (0, word)
    } else if first < 0 && first + word <= gap && word - 1 - last <= gap {
        (-word, word)
    } else {
        let start = if first == 1 { 1 } else { roundest(first - gap / 2, first) };
        let end = -roundest(-last - 1 - gap / 2, -last);
        // Counting from 1 or from below zero, people name the last value; from 0, the one past it.
        (
            start,
            if end == last || start == 1 || start == -end {
                end + i128::from(end <= last + gap / 2)
            } else {
                end
            },
        )
    };
    let range = ((end - first) as u128).clamp(2, 1 << 64);
    Some(mapping(first * step + offset, step, range, slack))
}
