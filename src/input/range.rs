//! Which values the numbers can take, as declared or as the first of them show.

use super::{FLOAT_RANGE, Scale, Source, probe::ENOUGH};
use crate::{
    analysis::significance::ChiSquare,
    error::{Result, refuse},
};

/// Floats that lie further apart than this cannot be told from uneven ones.
const COARSEST_GRAIN: f64 = 0.011;

/// How words become integers from 0.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct WordMapping {
    mask: u64,
    shift: u32,
    least: u64,
}

impl WordMapping {
    const PLAIN: Self = Self { mask: u64::MAX, shift: 0, least: 0 };

    pub fn apply(self, numbers: &mut [u64]) {
        if self != Self::PLAIN {
            numbers
                .iter_mut()
                .for_each(|number| *number = ((*number & self.mask) >> self.shift).wrapping_sub(self.least));
        }
    }
}

/// The mapping and the scale. The mapping is applied to `first`.
pub(super) fn infer(
    first: &mut [u64],
    source: &dyn Source,
    declared: Option<u128>,
    notices: &mut Vec<String>,
) -> Result<(WordMapping, Scale)> {
    if source.has_floats() {
        if declared.is_some() {
            notices.push("--bits and --range do not apply to floats, and were not used".into());
        }
        return Ok((WordMapping::PLAIN, Scale { range: FLOAT_RANGE, grain: Some(grain(first)?) }));
    }
    if let Some((word, range)) = source.word_bits().zip(declared).filter(|&(word, range)| range > 1 << word) {
        refuse!(
            "a {word}-bit word cannot hold numbers up to {range}; use --format u64, or a smaller --bits or --range"
        );
    }
    let (mut mapping, mut word, mut declared) = (WordMapping::PLAIN, source.word_bits(), declared);
    let (used, is_varied) =
        (first.iter().fold(0, |bits, number| bits | number), first.windows(2).any(|pair| pair[0] != pair[1]));
    let is_telling = first.len() >= ENOUGH && is_varied;
    if is_telling
        && word == Some(64)
        && used >> 63 == 1
        && first.iter().all(|&number| i32::try_from(number as i64).is_ok())
    {
        notices.push("the integers are signed, and are read as the 32-bit words that hold them".into());
        (mapping.mask, word) = (u32::MAX.into(), Some(32));
    } else if is_telling
        && used & 1 == 0
        && used >> used.trailing_zeros() < 1 << 15
        && declared.is_none_or(u128::is_power_of_two)
    {
        // Only here do unused low bits reach into those that the walks read.
        mapping.shift = used.trailing_zeros();
        notices.push(format!("the {} low bits are always zero, and were left out", mapping.shift));
        word = word.map(|word| word - mapping.shift);
        declared = declared.map(|range| (range >> mapping.shift).max(2));
    }
    mapping.apply(first);

    let (least, most) = extremes(first);
    // Dice and their like count from 1, which shows when 0 had every chance to come up.
    if is_telling
        && least == 1
        && first.len() as u64 / 30 >= most
        && declared.is_none_or(|range| range == most.into())
    {
        notices.push(format!("the numbers run from 1 to {most}, and are read less 1, with --range {most}"));
        WordMapping { least, ..WordMapping::PLAIN }.apply(first);
        return Ok((WordMapping { least, ..mapping }, Scale { range: most.into(), grain: None }));
    }
    let bits = most.max(1).ilog2() + 1;
    let mut range = declared.unwrap_or(1 << word.unwrap_or(bits.next_multiple_of(32)));
    if is_varied && chance(first, u128::from(most) + 1, range) < -30.0 {
        refuse_empty_ends(first, 1 << bits, -30.0)?;
        let fills_its_bits = chance(first, u128::from(most) + 1, 1 << bits) >= -30.0;
        if declared.is_some() && fills_its_bits {
            refuse!("the numbers do not go that far; use --bits {bits}");
        } else if declared.is_none() && range > 1 << bits {
            notices.push(format!("the numbers are below 2^{bits}, and are read with --bits {bits}"));
            range = 1 << bits;
        }
    }
    Ok((mapping, Scale { range, grain: None }))
}

fn extremes(numbers: &[u64]) -> (u64, u64) {
    (numbers.iter().copied().min().unwrap_or(0), numbers.iter().copied().max().unwrap_or(0))
}

/// The logarithm of the chance that so many uniform numbers all fall on `part` of `range` values.
fn chance(numbers: &[u64], part: u128, range: u128) -> f64 {
    numbers.len() as f64 * (part as f64 / range as f64).ln()
}

/// Refuses numbers that lie evenly from 0 or 1 on, but all too surely leave an end of `range` empty.
pub(super) fn refuse_empty_ends(numbers: &[u64], range: u128, ln_chance: f64) -> Result<()> {
    let (least, most) = extremes(numbers);
    let from = u64::from(least == 1);
    let values = u128::from(most - from) + 1;
    let cells = values.min(256);
    let mut counts = vec![0; cells as usize];
    numbers.iter().for_each(|&number| counts[(u128::from(number - from) * cells / values) as usize] += 1);
    let edge = |cell: u128| (cell * values).div_ceil(cells) as f64 / values as f64;
    let fit = ChiSquare::new(
        counts.into_iter().zip((0..).map(|cell| edge(cell + 1) - edge(cell))),
        numbers.len() as u64,
    );
    if least == most || fit.ln_p < -14.0 || chance(numbers, values, range) >= ln_chance {
        return Ok(());
    }
    let furthest = values + 30 * values / numbers.len() as u128;
    let guess = (0..20)
        .rev()
        .map(|digits| values.next_multiple_of(10_u128.pow(digits)))
        .find(|&round| round <= furthest);
    refuse!(
        "the first {} numbers lie evenly from {least} to {most}, so they fill no whole word; {}say how far they go \
         with --range, perhaps --range {}",
        numbers.len(),
        if from == 1 { "if they count from 1, subtract 1; " } else { "" },
        guess.unwrap_or(values).min(range)
    )
}

/// Floats and decimals are coarsest in the upper half.
fn grain(first: &[u64]) -> Result<f64> {
    let mut upper: Vec<u64> = first.iter().copied().filter(|&number| number >> 63 == 1).collect();
    upper.sort_unstable();
    let gap = upper.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0).min().unwrap_or(0);
    let grain = gap as f64 / FLOAT_RANGE as f64;
    if grain > COARSEST_GRAIN && upper.len() >= 500 {
        refuse!(
            "the floats come in steps of {grain:.3}; write them with more digits, or as integers with --range"
        );
    }
    Ok(grain)
}
