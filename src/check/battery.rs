//! Every test and every search, with its share of the significance level.
//!
//! Each row's function returns evidence, independently of the other rows. `decision` weighs that evidence.

use super::{
    budget::{Budget, Level},
    deviations::{self, AllCounts, Deviations},
    evidence::JointFlaw,
    launch::{
        across::{Across, Relation},
        matches::Matches,
        repeats::{self, RepeatedThreads},
    },
    repeats::{Repeats, Stretches},
    rules::{Hit, Match, Samples, congruential, lagged, repeated_values, repetition},
    streams::{favoured, odd_stream, same_draw, set::StreamSet, short_copies, ties},
    subject::Subject,
};

pub(super) struct Test<M> {
    name: &'static str,
    /// This test's fraction of its table's budget: the budget of one sequence, or that of all streams.
    share: f64,
    method: M,
}

/// How a test of one sequence is run.
#[derive(Clone, Copy)]
pub(super) enum OnSequence {
    /// Run each time the count of numbers doubles.
    Counts(fn(&AllCounts<'_>, Level) -> Deviations),
    /// Run as often as `Counts`, but always at the same significance level, because the test itself corrects for the
    /// count of numbers.
    Stretches(fn(&Repeats, Level) -> Stretches),
    /// Run on the first numbers, and once more before the final verdict. A slow search is skipped if it cannot change
    /// the verdict.
    Search { run: fn(&Samples, Level) -> Option<Hit<Match>>, is_slow: bool },
}

/// How a test of several streams is run.
#[derive(Clone, Copy)]
pub(super) enum OnStreams {
    /// Each stream gets the tests in `SEQUENCE`. The share is divided equally among the streams.
    EachAlone,
    /// The first numbers of all streams are joined in the given order, and the result gets the tests in `SEQUENCE`.
    Joined(&'static Subject),
    /// Run on all the numbers of all streams.
    Stretches(fn(&Repeats, Level) -> Stretches),
    /// Run on only the first numbers of each stream.
    Comparison(fn(&StreamSet<'_>, Level) -> Option<JointFlaw>),
}

/// How a test of a shader is run.
#[derive(Clone, Copy)]
pub(super) enum OnShader {
    /// A few threads draw many numbers each, and get the tests in `STREAMS`.
    LongSample,
    /// Run on each block of the launch, with the number of states that the generator can hold.
    Repeats(fn(&Matches, f64, Level) -> Vec<RepeatedThreads>),
    /// Run on the draws across the threads, and on those across the seeds.
    Across(fn(&mut Across, Level) -> Option<Relation>),
    /// Run only if a row before it has found a relation. It raises no alarm of its own, but says what is to blame.
    LaterNumbers,
}

/// The share of α for a test of repeated stretches. It can be small, because a smaller share only slightly raises the
/// length that a stretch needs to be significant.
const STRETCHES: f64 = 1.0 / 1024.0;
const COUNTS: f64 = 15.0 / 16.0;
/// The searches get the rest of α, in 67 equal parts. A true rule has such a small p-value that the size of its share
/// hardly matters.
const SEARCH_PART: f64 = (1.0 - COUNTS - STRETCHES) / 67.0;

#[rustfmt::skip]
pub(super) const SEQUENCE: [Test<OnSequence>; 6] = [
    Test { name: "walks, uniformity and bits", share: COUNTS, method: OnSequence::Counts(deviations::test) },
    Test { name: "repeated stretches", share: STRETCHES, method: OnSequence::Stretches(Repeats::test) },
    Test { name: "a period or a constant step", share: SEARCH_PART, method: OnSequence::Search {
        run: |samples, level| Some(repetition::search(samples, level)?.map(Match::Repetition)), is_slow: false } },
    Test { name: "repeated values", share: SEARCH_PART, method: OnSequence::Search {
        run: |samples, level| Some(repeated_values::search(samples, level)?.map(Match::RepeatedValues)), is_slow: false } },
    Test { name: "congruential rules", share: SEARCH_PART, method: OnSequence::Search {
        run: |samples, level| Some(congruential::search(samples, level)?.map(Match::Congruential)), is_slow: false } },
    Test { name: "lagged rules", share: 64.0 * SEARCH_PART, method: OnSequence::Search {
        run: |samples, level| Some(lagged::search(samples, level)?.map(Match::Lagged)), is_slow: true } },
];

#[rustfmt::skip]
pub(super) const STREAMS: [Test<OnStreams>; 9] = [
    Test { name: "each stream", share: 1.0 / 2.0, method: OnStreams::EachAlone },
    Test { name: "the streams end to end", share: 1.0 / 5.0, method: OnStreams::Joined(&Subject::EndToEnd) },
    Test { name: "across the streams", share: 1.0 / 5.0, method: OnStreams::Joined(&Subject::Across) },
    Test { name: "shared stretches", share: STRETCHES, method: OnStreams::Stretches(Repeats::test) },
    Test { name: "copies among short streams", share: STRETCHES, method: OnStreams::Comparison(
        |streams, level| short_copies::test(streams, level).map(Box::new).map(JointFlaw::Copies)) },
    Test { name: "the same number at one place", share: 1.0 / 128.0, method: OnStreams::Comparison(
        |streams, level| same_draw::test(streams, level).map(|(flaw, ln_p)| JointFlaw::SameDraw { flaw, ln_p })) },
    Test { name: "an odd stream", share: 1.0 / 128.0, method: OnStreams::Comparison(
        |streams, level| odd_stream::test(streams, level).map(JointFlaw::OddStream)) },
    Test { name: "ties", share: 1.0 / 16.0, method: OnStreams::Comparison(
        |streams, level| ties::test(streams, level).map(JointFlaw::Tie)) },
    Test { name: "a favoured float", share: 1.0 / 64.0, method: OnStreams::Comparison(
        |streams, level| favoured::test(streams, level).map(|(flaw, ln_p)| JointFlaw::FavouredValue { flaw, ln_p })) },
];

#[rustfmt::skip]
pub(super) const SHADER: [Test<OnShader>; 5] = [
    Test { name: "the long sample", share: 1.0 / 2.0, method: OnShader::LongSample },
    Test { name: "repeated threads", share: 1.0 / 16.0, method: OnShader::Repeats(repeats::test) },
    Test { name: "each draw as a sequence", share: 1.0 / 4.0, method: OnShader::Across(Across::test_sequences) },
    Test { name: "threads at a distance", share: 1.0 / 8.0, method: OnShader::Across(Across::test_distances) },
    Test { name: "later numbers", share: 1.0 / 16.0, method: OnShader::LaterNumbers },
];

/// Splits the budget among the rows of a table.
pub(super) fn with_budgets<M: Copy>(table: &[Test<M>], mut budget: Budget) -> Vec<(M, Budget)> {
    table.iter().map(|test| (test.method, budget.split_off(test.share, test.name))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        check::{Check, budget::SPENT},
        engine::Engine,
        input::{Streams, draws},
    };

    #[test]
    fn the_shares_of_each_table_add_up_to_at_most_1() {
        for total in [
            SEQUENCE.iter().map(|test| test.share).sum::<f64>(),
            STREAMS.iter().map(|test| test.share).sum(),
            SHADER.iter().map(|test| test.share).sum(),
        ] {
            assert!((0.99..1.0 + 1e-12).contains(&total), "{total}");
        }
    }

    /// Adds up every significance level that a real check gives to a test, over all looks and all streams.
    #[test]
    fn a_whole_check_spends_at_most_alpha() {
        let table = |rows: usize, columns: usize, spread: usize| {
            let cell = |(at, draw): (usize, f64)| {
                format!(
                    "{}{}",
                    draw * (1 + at % columns * spread) as f64,
                    if (at + 1) % columns == 0 { "\n" } else { "," }
                )
            };
            draws(1, rows * columns).into_iter().enumerate().map(cell).collect::<String>()
        };
        let streams = Check::new().streams(Streams::Columns);
        let checks: [&dyn Fn() -> crate::Result<_>; 4] = [
            &|| Check::new().reader(table(140_000, 1, 0).as_bytes(), |_| {}),
            &|| streams.reader(table(1000, 2, 0).as_bytes(), |_| {}),
            &|| streams.reader(table(60, 40, 1).as_bytes(), |_| {}),
            &|| Check::new().limit(1000).generator(&"philox".parse()?, 1, 2, &Engine::cpu()),
        ];
        for check in checks {
            SPENT.set(0.0);
            check().unwrap();
            assert!((0.4..=1.0).contains(&SPENT.get()), "{}", SPENT.get());
        }
    }
}
