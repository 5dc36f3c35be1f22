//! Finds a known rule whose generator outputs a block of numbers and then discards some, as RANLUX does.
//!
//! One kept block is the whole state except for the borrow. Running the rule forward from it therefore
//! reaches the next kept block, however many numbers are discarded.

use super::candidate::Candidate;
use crate::check::rules::{linear_form::Fit, sample::Sample};
use crate::generator::{Generator, Keep, PRESETS, Rule};

/// Maximum block length searched for, counting both kept and discarded numbers. RANLUX++ uses 2048.
const LONGEST_BLOCK: usize = 2048;
/// A number counts as predicted if the error is below `TOLERANCE` of the range. A block counts as predicted if its
/// first `COMPARED` numbers are. The shortest kept block in use has 23 numbers, and the probability of predicting
/// them all by chance is 1 in 16²³.
const TOLERANCE: f64 = 1.0 / 32.0;
const COMPARED: usize = 23;
/// A hole or a rounded digit may spoil a block, so the search starts from each of `BLOCKS_TRIED` blocks. A
/// match is then confirmed on up to `BLOCKS_CHECKED` later blocks.
const BLOCKS_TRIED: usize = 4;
const BLOCKS_CHECKED: usize = 100;
/// Replaces `BLOCKS_TRIED` if the sample has holes. With one number in ten missing, only one pair of blocks
/// in 140 is complete.
const BLOCKS_TRIED_AMONG_HOLES: usize = 32;
/// Upper bound on the number of predictions tried for one block: one for each of its two borrows, or for each
/// value of the unknown number.
const TRIES: f64 = 1e5;

struct Blocks<'a> {
    sample: &'a Sample,
    rule: &'a Rule,
    kept: usize,
}

impl Blocks<'_> {
    fn words(&self, from: usize, count: usize) -> Option<Vec<i64>> {
        let word = |at: usize| {
            let fraction = *self.sample.fractions.get(at).filter(|_| !self.sample.is_hole(at))?;
            Some(((u64::from(fraction) * self.rule.modulus + (1 << 31)) >> 32) as i64)
        };
        (from..from + count).map(word).collect()
    }

    /// The `count` numbers that the rule generates after `register`. If `borrow` is `None`, there is no
    /// borrow and the numbers are not reduced by the modulus either.
    fn follow(&self, register: &[i64], mut borrow: Option<i64>, count: usize) -> Vec<i64> {
        let (p, q, [a, b]) = (
            self.rule.long_lag(),
            self.rule.short_lag(),
            self.rule.operation.signs().expect("the rule is a sum"),
        );
        let mut words = register[register.len() - p..].to_vec();
        for at in p..p + count {
            let sum = a * words[at - p] + b * words[at - q] - borrow.unwrap_or(0);
            words.push(if borrow.is_some() { sum & (self.rule.modulus as i64 - 1) } else { sum });
            borrow = borrow.map(|_| i64::from(sum < 0 && self.rule.operation.has_borrow()));
        }
        words.split_off(p)
    }

    fn is_near_zero(&self, difference: f64) -> bool {
        let share = difference / self.rule.modulus as f64;
        (share - share.round()).abs() < TOLERANCE
    }

    /// Finds the count of discarded numbers, among those in `skips`, between the block at `from` and the
    /// next. Returns `Some(None)` if no count fits, and `None` if either block is incomplete.
    fn skip(&self, from: usize, skips: std::ops::RangeInclusive<usize>) -> Option<Option<usize>> {
        let (block, next) = (self.words(from, self.kept)?, self.words(from + self.kept, COMPARED)?);
        if self.kept < self.rule.long_lag() {
            return Some(
                Some(*skips.start()).filter(|&skip| self.fits_with_one_unknown(&block, &next, skip)),
            );
        }
        Some((0..=i64::from(self.rule.operation.has_borrow())).find_map(|borrow| {
            let following = self.follow(&block, Some(borrow), skips.end() + COMPARED);
            skips.clone().find(|&skip| {
                next.iter().zip(&following[skip..]).all(|(a, b)| self.is_near_zero((a - b) as f64))
            })
        }))
    }

    /// Whether `next` can follow `block` when one number of the state is unknown, as in C++'s ranlux24, which keeps
    /// one number fewer than its register contains. Apart from borrows, each entry of the next block is linear in the
    /// unknown number. The entry with the largest slope leaves few possible values, which are checked against the
    /// other entries.
    fn fits_with_one_unknown(&self, block: &[i64], next: &[i64], skip: usize) -> bool {
        let known = self.follow(&[&[0], block].concat(), Some(0), skip + COMPARED);
        let slopes = self.follow(&[vec![1], vec![0; block.len()]].concat(), None, skip + COMPARED);
        let entries: Vec<(f64, f64)> = (0..COMPARED)
            .map(|at| ((next[at] - known[skip + at]) as f64, slopes[skip + at] as f64))
            .collect();
        let (gap, slope) =
            entries.iter().copied().fold(entries[0], |a, b| if b.1.abs() > a.1.abs() { b } else { a });
        let unknown = |wraps: i64| {
            (gap / slope + wraps as f64 * self.rule.modulus as f64 / slope.abs())
                .rem_euclid(self.rule.modulus as f64)
        };
        (0..slope.abs() as i64)
            .map(unknown)
            .any(|unknown| entries.iter().all(|(gap, slope)| self.is_near_zero(gap - slope * unknown)))
    }

    fn find(&self) -> Option<Candidate> {
        let own = self.rule.keep.block as usize - self.kept;
        let skips = if self.kept < self.rule.long_lag() { own..=own } else { 0..=LONGEST_BLOCK - self.kept };
        let tried = if self.sample.hole_share > 0.0 { BLOCKS_TRIED_AMONG_HOLES } else { BLOCKS_TRIED };
        (0..tried * self.kept).find_map(|from| {
            let skip = self.skip(from, skips.clone())?.filter(|&skip| skip > 0)?;
            let later =
                (1..=BLOCKS_CHECKED).filter_map(|index| self.skip(from + index * self.kept, skip..=skip));
            let (held, checked) =
                later.fold((0, 0), |(held, checked), found| (held + u64::from(found.is_some()), checked + 1));
            let each = (self.sample.fullest[0] * (2.0 * TOLERANCE * self.sample.cells as f64 + 2.0)).min(1.0);
            let fit = Fit::of_trials(held, checked, (TRIES * each.powi(COMPARED as i32)).min(1.0));
            let fit = fit.counted_in(self.kept as u64);
            let keep = Keep { kept: self.kept as u32, block: (self.kept + skip) as u32 };
            (2 * held > checked).then(|| Candidate {
                keep,
                ..Candidate::new(self.rule.operation, self.rule.lags.clone(), 1, fit)
            })
        })
    }
}

pub(super) fn find(sample: &Sample) -> Option<Candidate> {
    let generators = PRESETS
        .iter()
        .filter(|preset| preset.wide_bits.is_none())
        .filter_map(|preset| preset.spec.parse::<Generator>().ok());
    let mut rules: Vec<Rule> = generators
        .map(|generator| generator.rules()[0].clone())
        .filter(|rule| rule.keep.kept as usize + 1 >= rule.long_lag())
        .collect();
    rules.dedup_by_key(|rule| (rule.lags.clone(), rule.keep.kept));
    rules
        .iter()
        .filter(|_| sample.is_fine())
        .find_map(|rule| Blocks { sample, rule, kept: rule.keep.kept as usize }.find())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_thrown_away_numbers_are_counted() {
        let keep = |spec: &str| find(&Sample::of_generator(spec, 1000, 1 << 24)).map(|found| found.keep);
        assert_eq!(keep("ranlux3"), Some(Keep { kept: 24, block: 223 }));
        assert_eq!(keep("ranlux24"), Some(Keep { kept: 23, block: 223 }));
        assert_eq!(keep("chacha8"), None);
    }
}
