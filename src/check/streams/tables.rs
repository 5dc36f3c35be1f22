//! Handles a table that is too wide to be judged column by column, and that the user has not declared to be streams.

use super::collector::{LONG_STREAM, input_of, scan};
use crate::{
    check::{
        battery::{self, OnStreams},
        budget::Level,
        evidence::{Coverage, Evidence, Results},
        part::Plan,
        repeats::{Repeats, SharedStretch, Sharing, Stretches, chance_of_equal},
        rules::Effort,
        schedule::Schedule,
        session::Session,
        subject::Subject,
    },
    input::{Options, Refusal, Table, Value},
};

fn values(table: &Table) -> impl Iterator<Item = Value> {
    (0..table.streams()).flat_map(|stream| table.values(stream))
}

fn copy_in(table: &Table, test: fn(&Repeats, Level) -> Stretches, level: Level) -> Option<SharedStretch> {
    let (pooled_chance, mut repeats) = (chance_of_equal(values(table).map(Value::key)), Repeats::default());
    (0..table.streams())
        .for_each(|stream| scan(table.name(stream), table.values(stream), pooled_chance, &mut repeats));
    test(&repeats, level).longest
}

/// Returns the evidence that the table's columns or rows copy each other. If they do not, returns `refusal` as the
/// error.
pub(in crate::check) fn copies(
    mut table: Table,
    refusal: Refusal,
    session: Session<'_>,
) -> Result<Evidence, Refusal> {
    let Session { options, budget, pool, .. } = session;
    let (mut found, mut for_the_report) = (None, None);
    for (method, budget) in battery::with_budgets(&battery::STREAMS, budget) {
        if let OnStreams::Stretches(test) = method {
            // The columns and the rows each get half of the significance level.
            let level = budget.spend().among(2.0);
            found = copy_in(&table, test, level);
            if found.is_none() {
                table = table.turned().map_err(|_| refusal.clone())?;
                found = copy_in(&table, test, level);
            }
        } else if let OnStreams::Joined(Subject::EndToEnd) = method {
            for_the_report = Some(budget);
        }
    }
    let stretch = SharedStretch { sharing: Sharing::WithinTable, ..found.ok_or(refusal.clone())? };

    // The first numbers are read as one sequence only to describe them in the report. The results of those tests are
    // dropped.
    let budget = for_the_report.expect("the battery has a row for the streams end to end");
    let input =
        input_of(values(&table), Some(&table.layout.of_one_column()), options).map_err(|_| refusal)?;
    let (options, plan) = (
        Options { limit: Some(LONG_STREAM as u64), ..options.clone() },
        Plan::new(Some(Subject::EndToEnd), Some(Effort::Short), budget),
    );
    let Evidence { mut sequences, coverage, .. } =
        Schedule { options, plan, pool, repeats: &mut Repeats::default(), watch: &mut |_| {} }
            .collect(input)?;
    sequences
        .iter_mut()
        .for_each(|sequence| (sequence.subject, sequence.results) = (None, Results::default()));
    Ok(Evidence {
        sequences,
        coverage: Coverage {
            numbers: values(&table).filter(|&value| value != Value::Hole).count() as u64,
            ..coverage
        },
        ln_p: stretch.ln_p,
        stretches: Some(Stretches { longest: Some(stretch), shortest_sure: None }),
        ..Evidence::default()
    })
}
