//! Step 3: which columns of a table are samples, and whether they are samples of one thing.

use crate::input::refusal::{Remedy, Result, refuse};
use crate::input::{Layout, quoted, value::Value};
use crate::input::{NoSample, Notice, Notices};

/// So many columns are judged each on its own. A wider table is judged as one sequence.
pub(crate) const MOST_SEPARATE: usize = 32;
/// The most numbers in one record of a binary file that has no header.
const MOST_INTERLEAVED: usize = 8;

fn column(values: &[Value], columns: usize, index: usize) -> Vec<f64> {
    values.iter().skip(index).step_by(columns).filter_map(|value| value.float()).collect()
}

/// Whether values rise or fall far more often than the reverse, as an index or a time does.
fn is_counter(values: &[f64]) -> bool {
    let steps = || values.windows(2).map(|pair| pair[1] - pair[0]);
    let (ups, downs) =
        (steps().filter(|&step| step > 0.0).count(), steps().filter(|&step| step < 0.0).count());
    // For independent values, the difference has a variance of at most a third of their number.
    let is_lopsided = ups.abs_diff(downs) as f64
        > (7.0 * (values.len() as f64 / 3.0).sqrt()).max(values.len() as f64 / 5.0);
    let is_index = values.len() >= 4 && values[0] <= 1.0 && steps().all(|step| step == 1.0);
    is_index
        || is_lopsided
        || ups.min(downs) == 0 && (ups + downs >= 12 || ups + downs > 0 && values.len() >= 200)
}

/// Whether values stay on one side of their median far longer than independent ones would.
fn varies_slowly(values: &[f64]) -> bool {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let sides: Vec<f64> =
        values.iter().map(|value| f64::from(value.total_cmp(&sorted[sorted.len() / 2]) as i8)).collect();
    let mean = sides.iter().sum::<f64>() / sides.len() as f64;
    let moment =
        |lag: usize| sides.iter().zip(&sides[lag..]).map(|(a, b)| (a - mean) * (b - mean)).sum::<f64>();
    values.len() >= 50 && moment(1) > moment(0) * 5.0 / (values.len() as f64).sqrt()
}

/// Why a column is no sample, if it is none.
fn why_not_a_sample(values: &[f64]) -> Option<NoSample> {
    let changes = values.windows(2).filter(|pair| pair[0] != pair[1]).count();
    let repeats =
        |period: usize| values.len() >= 64 + period && values[period..] == values[..values.len() - period];
    match () {
        () if values.is_empty() => Some(NoSample::Empty),
        () if changes == 0 && (values.len() >= 40 || values.len() >= 8 && values[0].abs() > 100.0) => {
            Some(NoSample::Constant)
        }
        () if is_counter(values) => Some(NoSample::Counter),
        () if values.len() >= 200 && 16 * changes < values.len() || (2..=64).any(repeats) => {
            Some(NoSample::Groups)
        }
        () => None,
    }
}

fn find(layout: &Layout, choice: &str) -> Result<usize> {
    let (names, choice) =
        (layout.columns.iter().map(|heading| heading.name.as_str()).collect::<Vec<_>>(), choice.trim());
    let by_number = choice
        .parse::<usize>()
        .ok()
        .filter(|number| (1..=names.len()).contains(number))
        .map(|number| number - 1);
    let by_name = || {
        names
            .iter()
            .position(|name| *name == choice)
            .or_else(|| names.iter().position(|name| name.eq_ignore_ascii_case(choice)))
    };
    match by_number.or_else(by_name).filter(|_| !choice.is_empty()) {
        Some(index) if layout.columns[index].is_text => {
            refuse!("{} holds text, not numbers", layout.column_name(index))
        }
        Some(index) => Ok(index),
        None => {
            let listed: Vec<String> =
                (0..names.len().min(12)).map(|index| layout.column_name(index).to_string()).collect();
            refuse!(
                "there is no column {}; the input has {}{}",
                quoted(choice),
                listed.join(", "),
                if names.len() > 12 { " and more" } else { "" }
            )
        }
    }
}

/// The columns to judge, from the first rows.
pub(in crate::input) fn samples(
    layout: &Layout,
    head: &[Value],
    choice: Option<&str>,
    notices: &mut Notices,
) -> Result<Vec<usize>> {
    let columns = layout.columns.len();
    if let Some(choice) = choice {
        return find(layout, choice).map(|index| vec![index]);
    } else if columns == 1 || head.is_empty() {
        return Ok(vec![0]);
    }
    let why_not = |index: usize| {
        if layout.columns[index].is_text {
            Some(NoSample::Text)
        } else {
            why_not_a_sample(&column(head, columns, index))
        }
    };
    let mut reasons: Vec<Option<NoSample>> = (0..columns).map(why_not).collect();
    // The first outputs of consecutive seeds count too, but as fractions, or round and round.
    if reasons.iter().all(Option::is_some) {
        let is_output = |&index: &usize| {
            let values = column(head, columns, index);
            let wraps = values.windows(2).any(|pair| pair[1] < pair[0])
                && values.windows(2).any(|pair| pair[1] > pair[0]);
            !values.is_empty()
                && (wraps || values.iter().all(|value| (0.0..1.0).contains(value)) && is_counter(&values))
        };
        let outputs: Vec<usize> = (0..columns).filter(is_output).collect();
        if outputs.is_empty() {
            refuse!(Remedy::ChooseColumn; "no column looks like a sample: each holds text, counts or is constant"
            );
        }
        outputs.into_iter().for_each(|index| reasons[index] = None);
    }
    // A running total or a measured time is told by its contrast with a column that is plainly a sample.
    let (slow, others): (Vec<usize>, Vec<usize>) = (0..columns)
        .filter(|&index| reasons[index].is_none())
        .partition(|&index| varies_slowly(&column(head, columns, index)));
    let all =
        || slow.iter().chain(&others).map(|&index| column(head, columns, index)).collect::<Vec<Vec<f64>>>();
    if !slow.is_empty() && !others.is_empty() && (columns <= MOST_SEPARATE || !are_alike(&all(), 0.0)) {
        slow.into_iter().for_each(|index| reasons[index] = Some(NoSample::Slow));
    }
    let left_out = || {
        (0..columns)
            .filter_map(|index| Some((index, reasons[index]?)))
            .filter(|&(index, reason)| reason != NoSample::Empty || !layout.columns[index].name.is_empty())
    };
    left_out()
        .take(8)
        .for_each(|(index, reason)| notices.add(Notice::LeftOut(layout.column_name(index), reason)));
    if let Some(more @ 1..) = left_out().count().checked_sub(8) {
        notices.add(Notice::MoreLeftOut(more));
    }
    Ok((0..columns).filter(|&index| reasons[index].is_none()).collect())
}

/// Whether columns could be drawn from one distribution. A difference counts only if it moves at
/// least the share `least_effect` of a column's values.
fn are_alike(columns: &[Vec<f64>], least_effect: f64) -> bool {
    let mut pooled = columns.concat();
    pooled.sort_by(f64::total_cmp);
    let below = |bound: f64| pooled.partition_point(|&value| value < bound) as f64 / pooled.len() as f64;
    let up_to = |bound: f64| pooled.partition_point(|&value| value <= bound) as f64 / pooled.len() as f64;
    columns.iter().filter(|column| !column.is_empty()).all(|column| {
        let rows = column.len() as f64;
        let agrees = |eighth: usize| {
            let bound = pooled[pooled.len() * eighth / 8];
            let share = column.iter().filter(|&&value| value <= bound).count() as f64 / rows;
            (share - up_to(bound)).abs() < least_effect.max(3.5 / rows.sqrt())
        };
        let (least, most) =
            column.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), &value| {
                (least.min(value), most.max(value))
            });
        (1..8).all(agrees) && below(least).max(1.0 - up_to(most)) < least_effect.max(30.0 / rows)
    })
}

/// Whether column `b` rises and falls just as column `a` does so many rows later, or just against it.
fn restates(head: &[Value], columns: usize, [a, b]: [usize; 2], later: usize) -> bool {
    let rows = head.chunks(columns).skip(later).zip(head.chunks(columns));
    let pairs: Vec<(f64, f64)> =
        rows.take(1000).filter_map(|(ours, theirs)| ours[a].float().zip(theirs[b].float())).collect();
    let moves: Vec<f64> = pairs
        .windows(2)
        .map(|pairs| (pairs[1].0 - pairs[0].0) * (pairs[1].1 - pairs[0].1))
        .filter(|&product| product != 0.0)
        .collect();
    moves.len() >= 60
        && (moves.iter().all(|&product| product > 0.0) || moves.iter().all(|&product| product < 0.0))
}

/// Whether no row has a value twice though many should, as in a shuffled deck or a lottery draw.
fn are_without_repeats(head: &[Value], columns: usize, samples: &[usize]) -> bool {
    let equal_pairs = |mut values: Vec<f64>| {
        values.sort_by(f64::total_cmp);
        values.chunk_by(|a, b| a == b).map(|equal| (equal.len() * (equal.len() - 1) / 2) as f64).sum::<f64>()
    };
    let rows: Vec<Vec<f64>> = head
        .chunks(columns)
        .map(|row| samples.iter().filter_map(|&index| row[index].float()).collect())
        .collect();
    let cells = rows.concat();
    // The share of all pairs of cells that lie in one row.
    let share = rows.iter().map(|row| (row.len() * row.len().saturating_sub(1)) as f64).sum::<f64>()
        / (cells.len() as f64).powi(2);
    rows.into_iter().all(|row| equal_pairs(row) == 0.0) && equal_pairs(cells) * share > 15.0
}

/// Whether the sample columns may be one sequence, read row by row. They are not if their values
/// differ in kind, if one merely restates another, or if each row is drawn without replacement.
pub(in crate::input) fn may_be_one_sequence(head: &[Value], columns: usize, samples: &[usize]) -> bool {
    let nearby = if samples.len() <= MOST_SEPARATE { MOST_SEPARATE } else { 1 };
    let mut pairs = (0..samples.len())
        .flat_map(|at| samples[at + 1..].iter().take(nearby).map(move |&b| (samples[at], b)));
    let is_restated = |(a, b): (usize, usize)| {
        [([a, b], 0), ([a, b], 1), ([b, a], 1)]
            .into_iter()
            .any(|(pair, later)| restates(head, columns, pair, later))
    };
    samples.len() == 1
        || !pairs.any(is_restated)
            && !are_without_repeats(head, columns, samples)
            && are_alike(&samples.iter().map(|&index| column(head, columns, index)).collect::<Vec<_>>(), 0.0)
}

/// Whether a column has a few values and another has many, as a flag or a count beside the numbers that it came from.
pub(in crate::input) fn is_outcome(head: &[Value], columns: usize, samples: &[usize], index: usize) -> bool {
    let distinct = |index: usize| {
        let mut values = column(head, columns, index);
        values.sort_by(f64::total_cmp);
        values.chunk_by(|a, b| a == b).map(<[f64]>::len).collect::<Vec<usize>>()
    };
    let counts = distinct(index);
    let mean = counts.iter().sum::<usize>() as f64 / counts.len() as f64;
    counts.len() <= 16
        && counts.iter().any(|&count| (count as f64 - mean).abs() > 3.0 * mean.sqrt())
        && samples.iter().any(|&other| distinct(other).len() > 64)
}
