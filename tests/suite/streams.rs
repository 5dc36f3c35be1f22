//! Streams, the numbers that they share, and the ties among them.

use lagwalk::{Cause, Check, Finding, Reason, Streams, Verdict};

use crate::{
    samples::{
        JAVA, assert_refused, bytes, column, congruential, json, judge, npy, numbers, said, seeded, text,
        unit,
    },
    sandbox::Sandbox,
};

fn of_inputs(inputs: &[impl AsRef<[u8]>]) -> Finding {
    Check::new().readers(&vec![""; inputs.len()], |index| Ok(inputs[index].as_ref()), |_| {}).unwrap()
}

fn table(rows: usize, columns: usize, cell: impl Fn(usize, usize) -> String) -> String {
    text((0..rows).map(|row| (0..columns).map(|column| cell(row, column)).collect::<Vec<String>>().join(",")))
}

fn java(seed: usize, count: usize) -> Vec<u32> {
    congruential(JAVA, seed as u128 ^ JAVA[0]).take(count).map(|state| (state >> 16) as u32).collect()
}

const DISTRIBUTIONS: [fn(u32) -> f64; 4] =
    [unit, |word| -unit(word).ln(), |word| (6.0 * unit(word)).ceil(), |word| f64::from(word >> 31)];

#[test]
fn the_command_takes_files_as_streams_and_says_where_they_overlap() {
    let (sandbox, all) = (Sandbox::new(), numbers("chacha8", 9000));
    for (rank, part) in [&all[..3000], &all[3000..6000], &all[5500..8500]].into_iter().enumerate() {
        sandbox.write(&format!("rank{rank}.bin"), bytes(part, u32::to_le_bytes));
    }
    assert!(sandbox.ok("test rank0.bin rank1.bin").contains("2 streams"));
    let summary = sandbox.expect(1, "test rank0.bin rank1.bin rank2.bin --json out.json").stdout;
    assert!(summary.contains("Mend the seeding") && !summary.contains("Change to"), "{summary}");
    let json = sandbox.json("out.json");
    assert!(
        json["cause"] == "shared-numbers" && json["streams"] == 3 && json["shared"]["length"] == 500,
        "{json}"
    );
    assert_eq!(json["shared"]["first"], serde_json::json!({"in": "stream 2 (\"rank1.bin\")", "start": 2501}));
    assert_eq!(json["shared"]["again"], serde_json::json!({"in": "stream 3 (\"rank2.bin\")", "start": 1}));

    sandbox.refused("test rank0.bin missing.bin", "missing.bin");
    sandbox.refused("test rank0.bin rank1.bin --streams rows", "not both");
    sandbox.refused("test rank0.bin rank1.bin --json rank1.bin", "rank1.bin");
    sandbox.refused(&format!("test {}", "rank0.bin ".repeat(1025)), "1024");
}

#[test]
#[ignore = "slow"]
fn the_stated_shortest_stretch_is_found_in_any_distribution() {
    for value in DISTRIBUTIONS {
        let (first, mut second) = (seeded("chacha8", 1, 1500), seeded("chacha8", 2, 1500));
        let sound = of_inputs(&[column(&first, value), column(&second, value)]);
        assert_eq!(sound.verdict(), Verdict::NoBiasFound, "{sound}");
        let shortest = json(&sound)["shortest_stretch"].as_u64().unwrap() as usize;
        second[777..777 + shortest].copy_from_slice(&first[123..123 + shortest]);
        let finding = of_inputs(&[column(&first, value), column(&second, value)]);
        let shared = finding.shared_stretch().unwrap_or_else(|| panic!("{shortest}: {finding}"));
        assert!(
            finding.cause() == Some(Cause::SharedNumbers) && shared.starts[1] - shared.starts[0] == 777 - 123
        );
    }
}

#[test]
fn one_sequence_that_repeats_a_stretch_is_biased_by_its_seeding() {
    let mut words = numbers("chacha8", 80_000);
    words.copy_within(20_000..30_000, 50_000);
    let finding = judge(Check::new(), column(&words, unit));
    assert_eq!(
        finding.shared_stretch().map(|shared| (shared.starts, shared.length)),
        Some(([20_000, 50_000], 10_000))
    );
    assert!(
        finding.cause() == Some(Cause::SharedNumbers) && said(&finding).contains("seed once"),
        "{finding}"
    );
}

#[test]
fn a_copy_in_a_table_is_a_doubt_until_its_columns_are_called_streams() {
    let words = numbers("chacha8", 6000);
    let shifted = table(2000, 3, |row, column| unit(words[row + [0, 3000, 100][column]]).to_string());
    let unsaid = judge(Check::new(), &shifted);
    assert!(unsaid.reason() == Some(Reason::CopiedColumns) && said(&unsaid).contains("streams"), "{unsaid}");
    let stated = judge(Check::new().streams(Streams::Columns), &shifted);
    assert!(stated.verdict() == Verdict::Biased && stated.cause() == Some(Cause::SharedNumbers), "{stated}");
}

#[test]
fn a_hash_of_thread_plus_step_shows_in_either_direction_and_storage_order() {
    let words = numbers("chacha8", 40_000);
    let array = |step: usize, is_fortran: bool| {
        let cells: Vec<u32> = (0..40_000).map(|at| words[at / 200 * step + at % 200]).collect();
        npy("<u4", is_fortran, "200, 200", &bytes(&cells, u32::to_le_bytes))
    };
    for (streams, is_fortran) in [(Streams::Rows, false), (Streams::Rows, true), (Streams::Columns, false)] {
        let check = Check::new().streams(streams);
        assert_eq!(judge(check.clone(), array(1, is_fortran)).cause(), Some(Cause::SharedNumbers));
        assert_eq!(judge(check, array(200, is_fortran)).verdict(), Verdict::NoBiasFound);
    }
}

#[test]
fn seeds_in_a_row_are_tied_and_scattered_seeds_of_the_same_generator_are_not() {
    let files = |seeds: &[usize], value: fn(u32) -> f64| {
        of_inputs(&seeds.iter().map(|&seed| column(&java(seed, 1500), value)).collect::<Vec<String>>())
    };
    for value in [DISTRIBUTIONS[0], DISTRIBUTIONS[2]] {
        let tied = files(&[0, 1, 2, 3, 4, 5], value);
        assert!(tied.cause() == Some(Cause::RelatedStreams) && !json(&tied)["tie"].is_null(), "{tied}");
        assert!(said(&tied).contains("Mend the seeding") && said(&tied).contains("Java"), "{tied}");
    }
    let scattered: Vec<usize> =
        numbers("chacha8", 12).chunks(2).map(|pair| (pair[0] as usize) << 16 ^ pair[1] as usize).collect();
    let untied = files(&scattered, unit);
    assert!(untied.verdict() == Verdict::NoBiasFound && untied.congruence().is_some(), "{untied}");
}

#[test]
fn the_first_numbers_of_many_seeds_show_across_the_streams() {
    let cells: [fn(u32) -> String; 2] = [|word| unit(word).to_string(), |word| (word as i32).to_string()];
    for (cell, width) in cells.into_iter().flat_map(|cell| [2, 3, 20].map(|width| (cell, width))) {
        let rows = table(500, width, |seed, place| cell(java(seed, width)[place]));
        let finding = judge(Check::new().streams(Streams::Rows), rows);
        assert_eq!(finding.cause(), Some(Cause::RelatedStreams), "{width}: {finding}");
    }
}

#[test]
fn short_binary_streams_are_read_alike() {
    let words = numbers("chacha8", 8000);
    for length in [10, 20, 40, 300] {
        let doubles: Vec<Vec<u8>> = words
            .chunks(length)
            .map(|part| bytes(part, |word| (unit(word) / 1.000_000_1).to_le_bytes()))
            .collect();
        let singles: Vec<Vec<u8>> =
            words.chunks(length).map(|part| bytes(part, |word| (unit(word) as f32).to_le_bytes())).collect();
        for finding in [of_inputs(&doubles), of_inputs(&singles)] {
            assert!(finding.numbers() == 8000 && finding.cause().is_none(), "{length}: {finding}");
        }
    }
}

#[test]
fn a_harmless_generator_is_not_blamed_for_a_table_of_related_rows() {
    let rows: Vec<Vec<u32>> = (42..50).map(|seed| java(seed, 2000)).collect();
    let summary = said(&judge(Check::new(), table(8, 2000, |row, place| unit(rows[row][place]).to_string())));
    assert!(
        summary.contains("suspect the seeding") && !summary.contains("change the generator"),
        "{summary}"
    );
}

#[test]
fn one_bad_stream_among_sound_ones_is_named() {
    let stream =
        |index: u64| column(&seeded(if index == 6 { "lfg:55,24" } else { "chacha8" }, index, 1500), unit);
    let finding = of_inputs(&(0..8).map(stream).collect::<Vec<String>>());
    assert!(
        finding.rule().is_some_and(|rule| rule.lags == [55, 24]) && said(&finding).contains("stream 7"),
        "{finding}"
    );
}

/// Four in ten numbers of the last stream come from the same draw as the first's.
#[test]
fn streams_of_several_distributions_are_judged_across_by_their_ranks() {
    let mut words: Vec<Vec<u32>> = (1..=3).map(|seed| seeded("chacha8", seed, 3000)).collect();
    let files = |words: &[Vec<u32>]| {
        of_inputs(
            &words
                .iter()
                .zip(DISTRIBUTIONS)
                .map(|(words, value)| column(words, value))
                .collect::<Vec<String>>(),
        )
    };
    assert_eq!(files(&words).verdict(), Verdict::NoBiasFound);
    let chances = seeded("chacha8", 4, 3000);
    (0..3000).filter(|&at| unit(chances[at]) < 0.4).for_each(|at| words[2][at] = words[0][at]);
    assert_eq!(files(&words).cause(), Some(Cause::RelatedStreams));
}

#[test]
fn a_stream_that_cannot_be_judged_keeps_the_others_from_a_clean_verdict() {
    let sound = column(&numbers("chacha8", 1500), unit);
    for other in [String::new(), text(0..1500)] {
        let finding = of_inputs(&[&sound, &other]);
        assert!(
            finding.verdict() == Verdict::Inconclusive && said(&finding).contains("stream 2"),
            "{finding}"
        );
    }
    assert_refused(Check::new().streams(Streams::Rows), sound.as_bytes(), "no table");
}

#[test]
fn sequences_that_are_a_constant_apart_share_nothing() {
    let numbers = numbers("chacha8", 3000);
    // One small, and one that a multiplicative hash makes small.
    for offset in [1, 0x144c_bc89_u32.wrapping_mul(5)] {
        let table: String =
            numbers.iter().map(|word| format!("{word},{}\n", word.wrapping_add(offset))).collect();
        let finding = judge(Check::new().streams(Streams::Columns), table);
        assert!(
            finding.shared_stretch().is_none() && finding.cause() == Some(Cause::RelatedStreams),
            "{finding}"
        );
    }
}
