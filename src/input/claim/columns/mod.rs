//! Decides which columns of a table are samples, and whether they have the same distribution.

mod copies;
mod derived;
mod frequencies;
mod regular;
mod table;

use regular::Role;
use table::Column;

use crate::input::{
    ColumnName, Layout, NoSample, Notice, Notices, Options, Pattern, Refusal, quoted,
    refusal::{Remedy, Result, refuse},
    series::{EXPECTED_ROWS, are_without_repeats, can_be_pooled, is_counter},
    value::{ENOUGH, Value},
};

/// Maximum number of columns that are judged separately. A wider table is judged as one sequence.
pub(crate) const MOST_SEPARATE: usize = 32;
/// Maximum number of columns that a message names.
const MOST_NAMED: usize = 12;
/// In a table of streams, an index column is recognised only among the first `MOST_LEADING_LABELS` columns,
/// unless its heading marks it as a label.
const MOST_LEADING_LABELS: usize = 2;

/// A column that may be a sample, but was not judged.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Unjudged {
    Pattern(ColumnName, Pattern),
    /// The first column contains the same numbers as the second.
    Copy(ColumnName, ColumnName),
}

#[derive(Debug, Default)]
pub(super) struct Choice {
    /// The indices of the sample columns.
    pub samples: Vec<usize>,
    pub unjudged: Vec<Unjudged>,
    /// Whether the samples may be one sequence, read row by row.
    pub is_joint: bool,
    pub are_rows_sorted: bool,
}

fn find(layout: &Layout, choice: &str, notices: &mut Notices) -> Result<usize> {
    let (names, choice) = (|| layout.columns.iter().map(|heading| &heading.name), choice.trim());
    let by_number = choice.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    let by_name = || {
        names()
            .position(|name| name == choice)
            .or_else(|| names().position(|name| name.eq_ignore_ascii_case(choice)))
    };
    match by_number.filter(|&index| index < names().len()).or_else(by_name).filter(|_| !choice.is_empty()) {
        Some(index) if layout.columns[index].is_text => {
            refuse!("{} holds text, not numbers", layout.column_name(index))
        }
        Some(index) => {
            if let Some(named) = by_name().filter(|&named| named != index) {
                notices.add(Notice::OtherHasThatName([index, named].map(|index| layout.column_name(index))));
            }
            Ok(index)
        }
        None => {
            let listed: Vec<String> = (0..names().len().min(MOST_NAMED))
                .map(|index| layout.column_name(index).to_string())
                .collect();
            let more = if names().len() > MOST_NAMED { " and more" } else { "" };
            refuse!("there is no column {}; the input has {}{more}", quoted(choice), listed.join(", "))
        }
    }
}

fn rows(samples: &[&Column]) -> Vec<Vec<f64>> {
    let row =
        |row: usize| samples.iter().map(|column| column.cells[row]).filter(|cell| !cell.is_nan()).collect();
    (0..samples[0].cells.len()).map(row).collect()
}

/// Whether the values within each row were sorted. Columns with disjoint ranges are in order in every row
/// even without sorting. To rule that out, adjacent columns must often be in either order when compared
/// across different rows.
fn are_sorted(samples: &[&Column], rows: &[Vec<f64>]) -> bool {
    let overlap = |pair: &[&Column]| {
        let across = pair[0].beside(pair[1], 1);
        let (below, above) =
            (across.clone().filter(|(a, b)| a < b).count(), across.filter(|(a, b)| a > b).count());
        below.min(above) as f64 > EXPECTED_ROWS
    };
    let are_in_order =
        rows.iter().all(|row| row.is_sorted()) || rows.iter().all(|row| row.iter().rev().is_sorted());
    let are_fine = |column: &&Column| 2 * column.changes() > column.values.len();
    samples.len() > 1
        && rows.len() >= ENOUGH
        && are_in_order
        && samples.windows(2).all(overlap)
        && samples.iter().all(are_fine)
}

/// Marks as a sample every column that could be one. This is the fallback when no column is clearly a sample.
/// It includes fractions that mostly rise or fall, which may be the first outputs of consecutive seeds.
fn promote_doubtful_columns(columns: &[Column], roles: &mut [Role]) {
    for (column, role) in columns.iter().zip(roles) {
        let are_fractions = column.values.iter().all(|value| (0.0..1.0).contains(value));
        let is_rising = are_fractions && is_counter(&column.values) && !column.is_named_as_label();
        if is_rising || matches!(role, Role::Unjudged(_) | Role::LeftOut(NoSample::Label(Pattern::Cycle))) {
            *role = Role::Sample;
        }
    }
}

fn note_left_out(layout: &Layout, roles: &[Role], notices: &mut Notices) {
    let left_out = roles.iter().enumerate().filter_map(|(index, role)| match *role {
        Role::LeftOut(NoSample::Empty) if layout.columns[index].name.is_empty() => None,
        Role::LeftOut(what) => Some(Notice::LeftOut(layout.column_name(index), what)),
        _ => None,
    });
    left_out.clone().take(MOST_NAMED).for_each(|notice| notices.add(notice));
    if let more @ 1.. = left_out.skip(MOST_NAMED).count() {
        notices.add(Notice::MoreLeftOut(more));
    }
}

/// Chooses the samples among several columns. It checks, in order, for a pattern in each column, a frequency
/// table, copies, functions of other columns, and whether the remaining columns can be pooled.
fn choose_among(
    layout: &Layout,
    columns: &[Column],
    options: &Options,
    notices: &mut Notices,
) -> Result<Choice> {
    let mut roles = regular::roles(columns);
    let is_constant = |role: &&Role| matches!(role, Role::Unjudged(Pattern::Constant));
    if roles.iter().filter(is_constant).count() > MOST_SEPARATE
        && !roles.contains(&Role::Sample)
        && columns[0].cells.len() > 1
    {
        return Err(Refusal::UnlikeColumns(columns.len()));
    } else if frequencies::is_table_of(columns, &roles) {
        return Err(Refusal::NoSample(NoSample::Frequencies));
    } else if !roles.contains(&Role::Sample) {
        promote_doubtful_columns(columns, &mut roles);
    }
    let (name, mut unjudged) = (|column: &Column| layout.column_name(column.index), Vec::new());
    let mut samples: Vec<&Column> = Vec::new();
    let nearby = if columns.len() <= 2 * MOST_SEPARATE { columns.len() } else { 1 };
    for column in columns {
        let original = || samples.iter().rev().take(nearby).find(|other| copies::are_copies(column, other));
        match roles[column.index] {
            Role::Unjudged(pattern) => unjudged.push(Unjudged::Pattern(name(column), pattern)),
            Role::LeftOut(_) => {}
            Role::Sample => match original() {
                Some(original) => unjudged.push(Unjudged::Copy(name(column), name(original))),
                None => samples.push(column),
            },
        }
    }
    if samples.is_empty() {
        refuse!(Remedy::ChooseColumn; "no column looks like a sample: each holds text, counts or is constant");
    } else if (2..=MOST_SEPARATE).contains(&samples.len()) {
        derived::take(&mut samples)
            .into_iter()
            .for_each(|index| roles[index] = Role::LeftOut(NoSample::Function));
    }
    note_left_out(layout, &roles, notices);
    let (rows, values) =
        (rows(&samples), samples.iter().map(|column| &column.values[..]).collect::<Vec<_>>());
    let is_joint = samples.len() == 1 || !are_without_repeats(&rows) && can_be_pooled(&values, options.ranks);
    if !is_joint && samples.len() > MOST_SEPARATE {
        return Err(Refusal::UnlikeColumns(samples.len()));
    }
    let are_rows_sorted = are_sorted(&samples, &rows);
    Ok(Choice {
        samples: samples.iter().map(|column| column.index).collect(),
        unjudged,
        is_joint,
        are_rows_sorted,
    })
}

/// For a table of streams, returns the indices of the columns to leave out, and those among them that could
/// be a stream from a failed generator. If `are_rows_streams` is set, only leading columns can be left out: a
/// few rows are weak evidence of a label, and dropping an inner column would shift every lag.
pub(in crate::input) fn labels(
    layout: &Layout,
    head: &[Value],
    are_rows_streams: bool,
    notices: &mut Notices,
) -> (Vec<usize>, Vec<Unjudged>) {
    let columns = Column::all(layout, head);
    // The first outputs of consecutive seeds can also mostly rise, so an index needs more evidence if the
    // rows are the streams.
    let may_count = |column: &Column| {
        !are_rows_streams
            || regular::constant_step(&column.values).is_some()
            || column.values.is_sorted() && column.values.iter().all(|value| value.fract() == 0.0)
    };
    let role = |(column, role): (&Column, Role)| match role {
        Role::LeftOut(NoSample::Text) => role,
        Role::LeftOut(NoSample::Counter)
            if column.index < MOST_LEADING_LABELS && may_count(column) || column.is_named_as_label() =>
        {
            role
        }
        Role::LeftOut(_) | Role::Unjudged(_) if column.is_named_as_label() && !column.is_numbered() => role,
        Role::LeftOut(NoSample::Empty)
            if layout.columns[column.index].name.is_empty() && !are_rows_streams =>
        {
            role
        }
        _ => Role::Sample,
    };
    let mut roles: Vec<Role> = columns.iter().zip(regular::roles(&columns)).map(role).collect();
    if are_rows_streams || columns.len() == 1 {
        roles.truncate(roles.iter().take_while(|role| **role != Role::Sample && columns.len() > 1).count());
    }
    note_left_out(layout, &roles, notices);
    let unjudged = roles.iter().enumerate().filter_map(|(index, role)| match *role {
        Role::Unjudged(pattern) if !are_rows_streams => {
            Some(Unjudged::Pattern(layout.column_name(index), pattern))
        }
        _ => None,
    });
    ((0..roles.len()).filter(|&index| roles[index] != Role::Sample).collect(), unjudged.collect())
}

/// Chooses the sample columns from the first rows. If the user names a column or states a range, the column
/// is accepted as a sample even if it looks like an index.
pub(super) fn choose(
    layout: &Layout,
    head: &[Value],
    options: &Options,
    notices: &mut Notices,
) -> Result<Choice> {
    let (columns, named) =
        (Column::all(layout, head), options.column.as_deref().map(|name| find(layout, name, notices)));
    let index = match named {
        None if columns.len() > 1 && !head.is_empty() => {
            return choose_among(layout, &columns, options, notices);
        }
        _ => named.transpose()?.unwrap_or(0),
    };
    let is_vouched_for = options.column.is_some() || options.range.is_some();
    match regular::out_of_order(&columns[index].values).filter(|_| !options.uniform) {
        Some(what) if what == NoSample::Sorted || !is_vouched_for => Err(Refusal::NoSample(what)),
        _ => Ok(Choice { samples: vec![index], is_joint: true, ..Choice::default() }),
    }
}
