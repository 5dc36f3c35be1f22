//! Detects columns that follow a regular pattern. An index or a time is always left out. Any other pattern
//! may be a label or the output of a completely broken generator, so such a column is left out only if a
//! broken generator can be ruled out.

use super::table::{Column, is_nearly_short, is_short};
use crate::input::{
    NoSample, Pattern,
    series::{SURELY_MONOTONE, ends, is_counter, rises_and_falls, sorted, steps},
    value::ENOUGH,
};

/// Minimum number of equal values for a column to count as constant. The probability that 40 flips of a fair
/// coin are all equal is 1 in 5·10¹¹.
const SURELY_CONSTANT: usize = 40;
/// Replaces `SURELY_CONSTANT` for a value above `LARGE`. Eight equal values of that size are at least as
/// unlikely as 40 equal coin flips.
const SURELY_CONSTANT_IF_LARGE: usize = 8;
const LARGE: f64 = 100.0;
/// Longest period that is searched for. It is also the minimum number of rows for which a cycle must continue
/// after its first period.
const LONGEST_CYCLE: usize = 64;
/// Runs of equal values count as long if their mean length exceeds `LONG_RUN` rows.
const LONG_RUN: usize = 16;
/// Minimum number of rows that a column needs before its runs can count as long.
const ROWS_FOR_RUNS: usize = 200;
/// A column is a smooth curve if the ratio of its absolute third differences to its absolute first
/// differences is below this. For a random walk the ratio is 2.4.
const SMOOTH: f64 = 0.1;
/// Maximum number of significant digits in a label or a setting.
const LABEL_DIGITS: usize = 5;
/// Maximum number of significant digits in the step of an index.
const STEP_DIGITS: usize = 2;
/// Minimum mean number of steps between restarts of a clock. Eight steps are nine values, and nine random
/// draws are in order with probability 1/180,000.
const STEPS_PER_RESTART: usize = 8;
const DIE_FACES: f64 = 6.0;
/// Steps count as equal if at least this fraction of them is close to the median step.
const EQUAL_STEP_SHARE: f64 = 0.95;
/// Relative tolerance for a step to be close to the median, which allows for rounding.
const STEP_SCATTER: f64 = 0.05;
/// If one value makes up at least this fraction of a column, the column can be in order without having been
/// sorted.
const MOSTLY_ONE_VALUE: f64 = 0.9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Sample,
    LeftOut(NoSample),
    /// The column may be a sample. It is not judged, because it would wrongly fail if it is a label.
    Unjudged(Pattern),
}

/// The difference between consecutive values, if it is the same in nearly all rows and is not zero.
pub(super) fn constant_step(values: &[f64]) -> Option<f64> {
    usual_step(steps(values))
}

fn usual_step(steps: impl Iterator<Item = f64>) -> Option<f64> {
    let steps = sorted(steps.collect());
    let usual = *steps.get(steps.len() / 2)?;
    // Rounding to printed digits can change a step by one unit in the last place.
    let unit =
        self::steps(&steps).filter(|&gap| gap > usual.abs() * STEP_SCATTER).fold(f64::INFINITY, f64::min);
    let tolerance = usual.abs() * STEP_SCATTER + if unit <= usual.abs() / 2.0 { unit } else { 0.0 };
    let agreeing = steps.iter().filter(|&step| (step - usual).abs() <= tolerance).count();
    (usual != 0.0 && agreeing as f64 >= EQUAL_STEP_SHARE * steps.len() as f64).then_some(usual)
}

/// Whether a person would plausibly choose this value as the step or the end of an index.
fn is_round(value: f64) -> bool {
    is_nearly_short(value, STEP_DIGITS) || value.abs().log2().fract() == 0.0
}

fn repeats_after(values: &[f64], period: usize) -> bool {
    values.len() >= LONGEST_CYCLE + period && values[period..] == values[..values.len() - period]
}

fn is_smooth(values: &[f64]) -> bool {
    let first: Vec<f64> = steps(values).collect();
    let third = steps(&steps(&first).collect::<Vec<f64>>()).map(f64::abs).sum::<f64>();
    values.len() >= ENOUGH && third < SMOOTH * first.iter().map(|step| step.abs()).sum::<f64>()
}

fn pattern(column: &Column) -> Option<Pattern> {
    let (values, changes) = (&column.values[..], column.changes());
    let runs: Vec<usize> = values.chunk_by(|a, b| a == b).map(<[f64]>::len).collect();
    let inner = runs.get(1..runs.len() - 1).unwrap_or_default();
    let are_equal =
        inner.len() >= SURELY_CONSTANT && inner[0] > 1 && inner.iter().all(|&run| run == inner[0]);
    let are_long = values.len() >= ROWS_FOR_RUNS && LONG_RUN * changes < values.len();
    // Runs of random lengths suggest a generator that repeats its output, unless the heading names a label or
    // there are too few runs to judge.
    let are_groups = are_long
        && (column.is_named_as_label()
            || changes < SURELY_MONOTONE
            || inner.iter().all(|&run| run == inner[0]));
    let fewest = if values[0].abs() > LARGE { SURELY_CONSTANT_IF_LARGE } else { SURELY_CONSTANT };
    match () {
        () if changes == 0 => (values.len() >= fewest).then_some(Pattern::Constant),
        () if are_equal || are_groups => Some(Pattern::Runs),
        () if (2..=LONGEST_CYCLE).any(|period| repeats_after(values, period)) => Some(Pattern::Cycle),
        () => is_smooth(values).then_some(Pattern::Smooth),
    }
}

/// Whether values that mostly move in one direction do so like a counter or a clock: by a constant step, for
/// long stretches, or so that the first and last quarters do not overlap.
fn advances(values: &[f64]) -> bool {
    let (rises, falls) = rises_and_falls(values);
    let onward = steps(values).filter(|&step| step != 0.0 && (step > 0.0) == (rises > falls));
    let quarter = values.len() / 4;
    let (early, late) = (ends(&values[..quarter]), ends(&values[values.len() - quarter..]));
    usual_step(onward).is_some()
        || rises.max(falls) >= STEPS_PER_RESTART * rises.min(falls)
        || early.0.max(late.0) > early.1.min(late.1)
}

/// Whether the column is an index or a time. Values that only ever move in one direction qualify. So do
/// values that sometimes jump back, unless they wrap around the range of the draws, as the first outputs of
/// consecutive seeds do.
fn is_index(column: &Column) -> bool {
    let values = &column.values[..];
    let ((rises, falls), (least, most)) = (rises_and_falls(values), ends(values));
    let period = values.iter().skip(1).position(|&value| value == values[0]).map(|at| at + 1);
    let starts_afresh = period.is_some_and(|period| repeats_after(values, period));
    let are_fractions = least >= 0.0 && most <= 1.0 && most - least > 0.5;
    let wraps = match constant_step(values) {
        Some(step) => !is_round(step) && steps(values).any(|fall| fall.abs() > (most - least) / 2.0),
        None => are_fractions,
    };
    is_counter(values)
        && (rises.min(falls) == 0
            || column.is_named_as_label()
            || advances(values) && (starts_afresh || !wraps))
}

/// Whether the runs of equal values look like planned groups: equally long except for the last, or numbered
/// consecutively.
fn are_planned(values: &[f64]) -> bool {
    let runs: Vec<&[f64]> = values.chunk_by(|a, b| a == b).collect();
    let are_numbered = values[0] <= 1.0 && runs.windows(2).all(|pair| pair[1][0] == pair[0][0] + 1.0);
    let are_equal = runs[..runs.len() - 1].iter().all(|run| run.len() == runs[0].len());
    match runs[..] {
        [_] => false,
        [first, second] => first.len() == second.len(),
        _ => are_numbered || are_equal,
    }
}

/// Whether a column with a pattern could still be the output of a broken generator. Its heading must not be
/// that of a label. In addition, its values must be bits, be the faces of a stuck die, have many digits, or
/// all occur in one of the `samples`.
fn may_be_draws(column: &Column, pattern: Pattern, samples: &[&Column]) -> bool {
    let mut values = sorted(column.values.clone());
    values.dedup();
    let are_up_to =
        |most: f64| values.iter().all(|value| value.fract() == 0.0 && (0.0..=most).contains(value));
    let is_stuck = match pattern {
        Pattern::Constant | Pattern::Runs => !are_planned(&column.values),
        Pattern::Cycle => {
            let period = (2..=LONGEST_CYCLE).find(|&period| repeats_after(&column.values, period));
            !column.values[..period.unwrap_or(0)].is_sorted()
        }
        Pattern::Smooth => false,
    };
    let are_faces = are_up_to(1.0) || is_stuck && are_up_to(DIE_FACES);
    let are_long = values.iter().any(|&value| !is_short(value, LABEL_DIGITS));
    let is_like = |sample: &&Column| values.iter().all(|value| sample.values.contains(value));
    !column.is_named_as_label() && (are_faces || are_long || samples.iter().take(LONGEST_CYCLE).any(is_like))
}

/// The role of each column of a table, in column order.
pub(super) fn roles(columns: &[Column]) -> Vec<Role> {
    let by_itself = |column: &Column| match () {
        () if column.is_text => Role::LeftOut(NoSample::Text),
        () if column.values.is_empty() => Role::LeftOut(NoSample::Empty),
        () if is_index(column) => Role::LeftOut(NoSample::Counter),
        () => pattern(column).map_or(Role::Sample, Role::Unjudged),
    };
    let roles: Vec<Role> = columns.iter().map(by_itself).collect();
    let samples: Vec<&Column> = columns.iter().filter(|column| roles[column.index] == Role::Sample).collect();
    let beside_samples = |column: &Column| match roles[column.index] {
        Role::Unjudged(pattern) if !may_be_draws(column, pattern, &samples) => {
            Role::LeftOut(NoSample::Label(pattern))
        }
        role => role,
    };
    columns.iter().map(beside_samples).collect()
}

/// Detects whether a single column is an index or has been sorted. Returns `None` if its order could be that
/// of a generator's output, which includes a constant step that is not a round number.
pub(super) fn out_of_order(values: &[f64]) -> Option<NoSample> {
    let (rises, falls) = rises_and_falls(values);
    let longest_run = values.chunk_by(|a, b| a == b).map(<[f64]>::len).max()?;
    if rises.min(falls) > 0 || longest_run as f64 >= MOSTLY_ONE_VALUE * values.len() as f64 {
        return None;
    }
    // An evenly spaced grid may be listed with or without its endpoints, so also look one step beyond each
    // end.
    let has_round_ends = |step: f64| {
        [(values[0], -step), (values[values.len() - 1], step)].iter().all(|(end, beyond)| {
            is_round(*end) || is_round(end + beyond) || (end + beyond).abs() < STEP_SCATTER * step.abs()
        })
    };
    match constant_step(values) {
        Some(step) if is_counter(values) && (is_round(step) || has_round_ends(step)) => {
            Some(NoSample::Counter)
        }
        None if values.len() >= ENOUGH => Some(NoSample::Sorted),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::series::draws;

    fn role(name: &str, value: impl Fn(usize) -> f64) -> Role {
        roles(&[Column::new(0, name, (0..2000).map(value).collect()), Column::new(1, "x", draws(1, 2000))])[0]
    }

    #[test]
    fn indices_and_times_are_left_out() {
        let counter = Role::LeftOut(NoSample::Counter);
        assert_eq!(role("", |row| 1.7e9 + row as f64 / 7.0), counter);
        assert_eq!(role("", |row| (row % 300) as f64 / 299.0), counter);
        assert_eq!(role("", |row| (7 * row % 60) as f64), counter);
        let u = draws(2, 2000);
        assert_eq!(role("", |row| row as f64 + 3.0 * u[row]), counter);
        assert_eq!(
            role("", |row| (if u[row] < 0.7 { row % 6 } else { (u[row] * 1e6) as usize % 6 }) as f64),
            Role::Sample
        );
        assert_eq!(role("", |row| (row as f64 * 0.012_345_678).fract()), Role::Sample);
    }

    #[test]
    fn a_pattern_is_a_label_only_if_it_cannot_be_a_failed_generator() {
        let u = draws(2, 2000);
        assert_eq!(role("", |_| 2.269), Role::LeftOut(NoSample::Label(Pattern::Constant)));
        assert_eq!(role("", |_| u[0]), Role::Unjudged(Pattern::Constant));
        assert_eq!(role("", |_| 0.0), Role::Unjudged(Pattern::Constant));
        assert_eq!(role("", |_| 0.300_000_012), Role::LeftOut(NoSample::Label(Pattern::Constant)));
        assert_eq!(role("", |_| 1.0 - 0.5_f64.powi(32)), Role::Unjudged(Pattern::Constant));
        assert_eq!(role("", |_| 6.0), Role::Unjudged(Pattern::Constant));
        assert_eq!(role("", |row| if row < 700 { 5.0 } else { 2.0 }), Role::Unjudged(Pattern::Runs));
        assert_eq!(role("", |row| (row / 700) as f64), Role::LeftOut(NoSample::Label(Pattern::Runs)));
        assert_eq!(role("seed", |_| u[0]), Role::LeftOut(NoSample::Label(Pattern::Constant)));
        assert_eq!(role("", |row| u[row % 7]), Role::Unjudged(Pattern::Cycle));
        assert!((3..40).all(|period| role("", |row| u[row % period]) == Role::Unjudged(Pattern::Cycle)));
        assert_eq!(role("", |row| [3.0, 1.0, 6.0, 2.0, 5.0, 4.0][row % 6]), Role::Unjudged(Pattern::Cycle));
        assert_eq!(role("", |row| u[row / 5]), Role::Unjudged(Pattern::Runs));
        assert_eq!(role("", |row| u[row.isqrt()]), Role::Sample);
    }

    #[test]
    fn a_lone_column_may_be_an_index_or_sorted() {
        let steps = |step: f64| (1..=2000).map(|row| f64::from(row) * step).collect::<Vec<f64>>();
        assert_eq!(
            [1.0, 0.1, 16_807.0].map(|step| out_of_order(&steps(step))),
            [Some(NoSample::Counter), Some(NoSample::Counter), None]
        );
        assert_eq!(
            [2001.0, 2000.0].map(|parts| out_of_order(&steps(7.0 / parts))),
            [Some(NoSample::Counter); 2]
        );
        assert_eq!(out_of_order(&sorted(draws(1, 2000))), Some(NoSample::Sorted));
        assert_eq!(out_of_order(&draws(1, 2000)), None);
    }
}
