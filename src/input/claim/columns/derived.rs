//! Detects columns that were computed from others, such as a square, a flag, a distance, or a running total
//! or mean.

use super::table::Column;
use crate::input::series::{are_alike, ends, sorted, unevenness};

/// Minimum number of times that each column must change value for `is_monotone` to apply. Two independent
/// columns that change this often are in the same order with probability at most 1/12,870.
const FEWEST_CHANGES: usize = 8;
/// Functions of several columns are searched for only in tables with at most this many sample columns.
const MOST_COLUMNS: usize = 8;
/// Maximum number of rows for which a nearest neighbour is found.
const QUERIES: usize = 500;
/// Number of initial rows that are examined.
const ROWS: usize = 4000;
/// Thresholds below which a column counts as a function of 1, 2, 3 or 4 other columns. The statistic is the
/// column's total difference between rows that are nearest neighbours in those other columns, divided by its
/// total difference between unrelated rows. The statistic is 1 for an independent column, and below half the
/// threshold for the functions in the unit tests.
const CLOSENESS: [f64; 4] = [0.04, 0.2, 0.35, 0.5];
/// Minimum number of unrelated pairs of rows that must differ for the `CLOSENESS` statistic to be meaningful.
const FEWEST_DIFFERENCES: usize = 30;
/// Neighbours must be at least 1/`PARTS_APART` of the rows apart, so that a slow drift does not look like a
/// dependence.
const PARTS_APART: usize = 8;

fn distinct(values: &[f64]) -> usize {
    sorted(values.to_vec()).chunk_by(|a, b| a == b).count()
}

/// Whether `y` never falls, or never rises, as `x` rises.
fn is_monotone(y: &Column, x: &Column) -> bool {
    let in_order = |sign: f64| {
        let mut pairs: Vec<(f64, f64)> = x.beside(y, 0).take(ROWS).map(|(x, y)| (x, sign * y)).collect();
        pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let changes_within_ties =
            pairs.windows(2).filter(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1).count();
        let changes = pairs.windows(2).filter(|pair| pair[0].1 != pair[1].1).count();
        pairs.is_sorted_by_key(|pair| pair.1) && 2 * changes_within_ties < changes
    };
    x.changes().min(y.changes()) >= FEWEST_CHANGES && (in_order(1.0) || in_order(-1.0))
}

/// Replaces each value by the fraction of values that are below it. Holes stay NaN.
fn ranks(cells: &[f64]) -> Vec<f64> {
    let all = sorted(cells.iter().copied().filter(|cell| !cell.is_nan()).collect());
    let rank = |&cell: &f64| all.partition_point(|&other| other < cell) as f64 / all.len() as f64;
    cells.iter().map(|cell| if cell.is_nan() { *cell } else { rank(cell) }).collect()
}

/// Pairs each of up to `QUERIES` rows with the row whose values in `columns` are nearest. Rows that are close
/// together in the table are never paired (see `PARTS_APART`).
fn neighbours(columns: &[&[f64]]) -> Vec<(usize, usize)> {
    let rows = columns[0].len();
    let nearest = |row: usize| {
        let distance =
            |other: usize| columns.iter().map(|ranks| (ranks[row] - ranks[other]).powi(2)).sum::<f64>();
        // The search starts at an offset from `row`, so that different rows break ties differently.
        let others = (row + rows / PARTS_APART..row + rows - rows / PARTS_APART).map(|other| other % rows);
        let distances =
            others.map(|other| (distance(other), other)).filter(|(distance, _)| !distance.is_nan());
        distances.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, other)| (row, other))
    };
    (0..rows).step_by(rows.div_ceil(QUERIES)).filter_map(nearest).collect()
}

/// The series to test for a dependence on other columns: the column itself and, in case it is a running total
/// or a running mean, the terms recovered from it. Each series of terms is tried both in place and shifted by
/// one row.
fn forms(cells: &[f64]) -> Vec<Vec<f64>> {
    let added = |later: usize, is_mean: bool| {
        let at = |row: usize| {
            let (before, after) = (*cells.get((row + later).checked_sub(1)?)?, *cells.get(row + later)?);
            Some(if is_mean { before + (row + later + 1) as f64 * (after - before) } else { after - before })
        };
        // Round to `f32`, so that rounding error in a difference does not decide its rank.
        (0..cells.len())
            .map(|row| at(row).map_or(f64::NAN, |added| (added as f32).into()))
            .collect::<Vec<f64>>()
    };
    vec![cells.to_vec(), added(0, false), added(1, false), added(0, true), added(1, true)]
}

fn is_predicted(form: &[f64], neighbours: &[(usize, usize)], closeness: f64) -> bool {
    // Distances are measured in values, not ranks. Ranks would work for a 0/1 flag, but not for the terms
    // recovered from a running mean of flags, which are only approximately 0 or 1. Each distance is capped at
    // the range of the central 90% of the values.
    let values = sorted(form.iter().copied().filter(|value| !value.is_nan()).collect());
    let (least, most) = ends(&values[values.len() / 20..values.len() - values.len() / 20]);
    let cut_off = if least < most { most - least } else { f64::INFINITY };
    let gaps = |turn: usize| {
        let others = neighbours.iter().cycle().skip(turn);
        let gaps = neighbours.iter().zip(others).map(|(ours, theirs)| (form[ours.0] - form[theirs.1]).abs());
        gaps.filter(|&gap| gap > 0.0).map(|gap| gap.min(cut_off)).collect::<Vec<f64>>()
    };
    let (near, any) = (gaps(0), gaps(neighbours.len() / PARTS_APART));
    any.len() >= FEWEST_DIFFERENCES && near.iter().sum::<f64>() < closeness * any.iter().sum::<f64>()
}

/// Whether `column` is a function of one of the `others`, of two, or of all of them (if there are at most
/// four).
fn is_function(column: &Column, others: &[&Column]) -> bool {
    let first = |column: &Column| column.cells[..column.cells.len().min(ROWS)].to_vec();
    let (forms, others) = (forms(&first(column)), others.iter().map(|other| ranks(&first(other))));
    let others: Vec<Vec<f64>> = others.collect();
    let pairs = (0..others.len()).flat_map(|a| (0..a).map(move |b| vec![a, b]));
    let all = Some((0..others.len()).collect::<Vec<usize>>())
        .filter(|all| (3..=CLOSENESS.len()).contains(&all.len()));
    (0..others.len()).map(|a| vec![a]).chain(pairs).chain(all).any(|chosen| {
        let neighbours = neighbours(&chosen.iter().map(|&index| &others[index][..]).collect::<Vec<_>>());
        forms.iter().any(|form| is_predicted(form, &neighbours, CLOSENESS[chosen.len() - 1]))
    })
}

/// Removes the columns that are functions of others from `samples`, and returns their indices. Columns with
/// the same distribution may be draws that a faulty generator has made dependent, so between such columns
/// only a monotone function counts.
pub(super) fn take(samples: &mut Vec<&Column>) -> Vec<usize> {
    // If two columns determine each other, remove the one that is non-uniform, or else the one with fewer
    // distinct values, or else the later one.
    let rawness = |column: &Column| {
        let (values, (least, most)) = (sorted(column.values.clone()), ends(&column.values));
        let (distinct, distance) = (distinct(&values), unevenness(&values, least, most));
        let is_even = distance < 1.0 / distinct as f64 + 3.0 / (values.len() as f64).sqrt();
        (is_even && distinct > 2, distinct.max(1).ilog2(), std::cmp::Reverse(column.index))
    };
    let (mut suspects, mut derived) = (samples.clone(), Vec::new());
    suspects.sort_by_cached_key(|column| rawness(column));
    for suspect in suspects {
        let mut others = samples.clone();
        others.retain(|other| other.index != suspect.index);
        let is_derived = others.iter().any(|other| is_monotone(suspect, other)) || {
            others.retain(|other| {
                samples.len() <= MOST_COLUMNS && !are_alike(&[&suspect.values, &other.values], 0.0)
            });
            is_function(suspect, &others)
        };
        if is_derived {
            samples.retain(|other| other.index != suspect.index);
            derived.push(suspect.index);
        }
    }
    derived
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::series::draws;

    /// Whether a third column is removed as a function of two columns of draws. Asserts that those two are
    /// kept.
    fn is_taken(mut third: impl FnMut(f64, f64, f64) -> f64) -> bool {
        let [x, y, z] = [1, 2, 3].map(|seed| draws(seed, 5000));
        let third = (0..5000).map(|row| third(x[row], y[row], z[row])).collect();
        let columns = [Column::new(0, "", third), Column::new(1, "", x), Column::new(2, "", y)];
        let taken = take(&mut columns.iter().collect());
        assert!(taken.iter().all(|&index| index == 0), "{taken:?}");
        !taken.is_empty()
    }

    #[test]
    fn functions_of_the_draws_are_taken() {
        assert!(is_taken(|x, _, _| x.sqrt()) && is_taken(|x, _, _| f64::from(x < 0.01)));
        assert!(is_taken(|x, _, _| (6.0 * x).sin()) && is_taken(|x, y, _| x * y));
        assert!(is_taken(|x, y, _| f64::from(x * x + y * y < 1.0)));
        let (mut total, mut hits, mut rows) = (0.0, 0.0, 0.0);
        assert!(is_taken(|x, _, _| {
            total += (x - 0.5).signum();
            total
        }));
        assert!(is_taken(|x, y, _| {
            (hits, rows) = (hits + f64::from(x * x + y * y < 1.0), rows + 1.0);
            4.0 * hits / rows
        }));
    }

    #[test]
    fn uneven_or_sticky_draws_are_not() {
        assert!(!is_taken(|_, _, z| z.sqrt()) && !is_taken(|_, _, z| f64::from(z < 0.02)));
        for share in [0.05, 0.97, 0.998] {
            let mut last = 0.5;
            assert!(!is_taken(|_, _, z| {
                last = if (1e4 * z).fract() < share { last } else { z };
                last
            }));
        }
    }
}
