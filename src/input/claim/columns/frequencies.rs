//! Distinguishes a frequency table (a histogram), in which the order of the draws is lost, from a table with
//! an index column and a sample column.

use super::{
    regular::{Role, constant_step},
    table::Column,
};
use crate::input::{
    NoSample,
    series::{ends, sorted, steps},
};

/// Typical headings of a column of frequencies. Readings from a counting instrument have these headings too.
/// So a heading is trusted only if the table also has fewer than `MOST_NAMED_ROWS` rows, is sorted by
/// descending frequency, or has a column with one of the `KEY_HEADINGS`.
const HEADINGS: [&str; 8] =
    ["count", "counts", "freq", "frequency", "occurrences", "percent", "probability", "share"];
const KEY_HEADINGS: [&str; 7] = ["bin", "edge", "face", "lo", "low", "outcome", "value"];
const MOST_NAMED_ROWS: usize = 300;
/// Maximum number of rows of a frequency table that is recognised from its values. Histograms seldom have
/// more bins.
const MOST_ROWS: usize = 4096;
/// Tolerance within which rounded relative frequencies must sum to 1.
const SUM_ERROR: f64 = 0.02;
/// Relative tolerance for the sum of percentages or densities. It is tighter than `SUM_ERROR` because 200
/// uniform numbers also sum to about 100. Their sum is within this tolerance of 100 with probability 1/200.
const CLOSE_SUM_ERROR: f64 = 2.5e-4;
/// Counts of at least this size have a relative standard deviation below 1/5, so they show the shape of a
/// distribution.
const LARGE_COUNT: f64 = 30.0;
/// Bounds on the mean difference between neighbouring bins of a histogram, in multiples of √c for counts near
/// c. Poisson counts give 1.13 √c.
const ROUGHNESS: (f64, f64) = (0.4, 2.0);
/// Counts have a peak if their variance is more than `PEAK` times that of a Poisson distribution with their
/// mean.
const PEAK: f64 = 10.0;
/// Maximum number of columns in a frequency table. Besides the counted values, such a table may give counts,
/// relative frequencies, sums and errors.
const MOST_COLUMNS: usize = 8;

/// Whether `column` contains the frequencies of the values in `key`.
fn are_frequencies(column: &Column, key: &Column) -> bool {
    let (values, (least, most)) = (&column.values, ends(&column.values));
    let are_no_readings =
        values.len() < MOST_NAMED_ROWS || key.is_named(&KEY_HEADINGS) || values.iter().rev().is_sorted();
    if least >= 0.0 && values.len() >= 2 && column.is_named(&HEADINGS) && are_no_readings {
        return true;
    } else if least < 0.0 || !(2..=MOST_ROWS).contains(&values.len()) {
        return false;
    }
    let (sum, rows) = (values.iter().sum::<f64>(), values.len() as f64);
    let are_whole = values.iter().all(|value| value.fract() == 0.0);
    let is_near = |sum: f64, error: f64| (sum - 1.0).abs() < error;
    let are_shares = is_near(sum, SUM_ERROR)
        || is_near(sum / 100.0, CLOSE_SUM_ERROR)
        || constant_step(&key.values).is_some_and(|step| is_near(sum * step, CLOSE_SUM_ERROR));

    let (noise, roughness) =
        (values.iter().map(|count| count.sqrt()).sum::<f64>(), steps(values).map(f64::abs).sum::<f64>());
    // Allow for two peaks: going up and down both adds four times their height to the roughness.
    let scatters_as_counts = (ROUGHNESS.0 * noise..ROUGHNESS.1 * noise + 4.0 * most).contains(&roughness);
    let large_pairs = || values.windows(2).filter(|pair| pair[0] >= LARGE_COUNT);
    let seldom_repeats = 4 * large_pairs().filter(|pair| pair[0] == pair[1]).count() < large_pairs().count();
    let is_peaked =
        seldom_repeats && values.iter().map(|count| (count - sum / rows).powi(2)).sum::<f64>() > PEAK * sum;
    let has_round_sum = sum % 100.0 == 0.0 || sum.log2().fract() == 0.0;
    let are_counts = scatters_as_counts && (is_peaked || sum / rows >= LARGE_COUNT && has_round_sum);
    if are_whole { are_counts } else { are_shares }
}

/// Whether the columns form a frequency table: one contains frequencies, and another the counted values or
/// their names.
pub(super) fn is_table_of(columns: &[Column], roles: &[Role]) -> bool {
    let is_key = |column: &&Column| {
        let are_distinct = || sorted(column.values.clone()).is_sorted_by(|a, b| a < b);
        matches!(roles[column.index], Role::LeftOut(NoSample::Counter | NoSample::Text))
            || column.values.iter().all(|value| value.fract() == 0.0) && are_distinct()
    };
    let is_counted = |column: &Column| {
        let is_index = column.values.is_sorted() || constant_step(&column.values).is_some();
        let mut keys = columns.iter().filter(|key| key.index != column.index).filter(is_key);
        !is_index && keys.any(|key| are_frequencies(column, key))
    };
    columns.len() <= MOST_COLUMNS && columns.iter().any(is_counted)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::series::draws;

    fn is_histogram(values: Vec<f64>) -> bool {
        are_frequencies(&Column::new(0, "", values), &Column::new(1, "", vec![0.0, 1.0, 2.0]))
    }

    fn counts(bin: fn(f64) -> f64) -> Vec<f64> {
        let mut counts = vec![0.0; 256];
        draws(1, 100_000).into_iter().for_each(|u| counts[bin(u) as usize] += 1.0);
        counts
    }

    #[test]
    fn histograms_are_told_from_draws() {
        assert!(is_histogram(counts(|u| 256.0 * u)) && is_histogram(counts(|u| -15.0 * u.ln())));
        assert!(is_histogram(counts(|u| 256.0 * u).iter().map(|count| count / 1e5).collect()));
        for range in [6.0, 100.0, 1e6] {
            assert!(!is_histogram(draws(1, 1000).iter().map(|u| (range * u).floor()).collect()), "{range}");
        }
        assert!(
            !is_histogram(draws(1, 200))
                && !is_histogram(draws(1, 1000).iter().map(|u| (-8.0 * u.ln()).floor()).collect())
        );
    }
}
