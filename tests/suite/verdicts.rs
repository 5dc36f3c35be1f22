//! Sound numbers that are easily taken for faulty ones, and faults that are easily missed or misnamed.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use lagwalk::{Caller, Cause, Check, Cure, Finding, Format, Reason, Streams, Verdict};
use rand_core::{Rng, SeedableRng};

use crate::samples::*;

#[test]
#[ignore = "slow"]
fn labels_in_any_script_and_encoding_leave_a_table_text() {
    for label in ["опыт первый, повтор", "第一回の実験と測定", "التجربة الأولى", "πρώτο πείραμα"]
    {
        let table =
            |spec| lines(&numbers(spec, 2000), |row, word| format!("{row};{label};{:.6}\n", unit(word)));
        let utf16 = |text: String| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
        let in_a_code_page = |text: String| {
            text.chars().map(|letter| u8::try_from(letter).unwrap_or(letter as u8 | 0xc0)).collect()
        };
        for encode in [String::into_bytes, utf16, in_a_code_page] {
            assert_passes(encode(table("chacha8")), "column 3");
            assert_named(encode(table("lfg:17,5")), &[17, 5], "column 3");
        }
    }
}

/// Each header is as NumPy 2 writes it. The field `r` holds the numbers, after this number of other bytes in each row.
#[test]
fn a_structured_array_may_have_any_names_and_types() {
    for (fields, bytes_before, columns) in [
        (&b"('t_\xb5s', '<i4'), ('r', '<f8')"[..], 4, 2),
        (b"(('The step', 'n'), '<i4'), (('A draw', 'r'), '<f8')", 4, 2),
        (b"('t', '<M8[ns]'), ('dt', '<m8[10us]'), ('r', '<f8')", 16, 3),
        (b"('z', '<c16'), ('r', '<f8')", 16, 3),
        (b"('v', '<i2', (3,)), ('r', '<f8')", 6, 4),
        (b"('n', '|u1'), ('', '|V7'), ('r', '<f8')", 8, 2),
    ] {
        let header = [b"{'descr': [", fields, b"], 'fortran_order': False, 'shape': (2000,), }\n"].concat();
        let row = |word: u32| [vec![0; bytes_before], unit(word).to_le_bytes().into()].concat();
        let data = numbers("lfg:17,5", 2000).into_iter().flat_map(row);
        let file: Vec<u8> = [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], &header]
            .concat()
            .into_iter()
            .chain(data)
            .collect();
        assert_named(&file, &[17, 5], &format!("column {columns} (\"r\")"));
    }
}

/// gfortran cuts a long record at any byte. The first mark is negative if more follows, and the second if some came before.
#[test]
fn fortran_subrecords_lose_no_number() {
    let doubles = bytes(&numbers("lfg:17,5", 3000), |word| unit(word).to_le_bytes());
    let count = 1500_i32.to_le_bytes();
    for (before, after) in [(&[][..], &[][..]), (&count, &[]), (&[], &count)] {
        for size in [7, 1001, 4096, 11_999] {
            let subrecords = |half: &[u8]| {
                let record = [before, half, after].concat();
                let last = record.len().div_ceil(size) - 1;
                let marked = |(index, part): (usize, &[u8])| {
                    let mark =
                        |is_negative| (if is_negative { -1 } else { 1 } * part.len() as i32).to_le_bytes();
                    [&mark(index < last), part, &mark(index > 0)].concat()
                };
                record.chunks(size).enumerate().flat_map(marked).collect::<Vec<u8>>()
            };
            let finding =
                judge(Check::new(), doubles.chunks(12_000).flat_map(subrecords).collect::<Vec<u8>>());
            assert_eq!(
                (finding.numbers(), finding.rule().map(|rule| rule.held)),
                (3000, Some(3000 - 17)),
                "{size}: {finding}"
            );
            assert_eq!(
                finding.notices().len(),
                usize::from(before.len() + after.len() > 0),
                "{:?}",
                finding.notices()
            );
        }
    }
}

#[test]
fn rare_counts_pass_wherever_their_first_2_comes() {
    let rare: Vec<u32> =
        numbers("chacha8", 100_000).into_iter().map(|word| u32::from(unit(word) < 0.01)).collect();
    for larger in [&[(3000, 2)][..], &[(90_000, 2)], &[(3000, 2), (20_000, 2), (50_000, 3)]] {
        let mut counts = rare.clone();
        larger.iter().for_each(|&(at, count)| counts[at] = count);
        assert_passes(text(&counts), "only the spacing");
    }
    let mut few = rare[..5000].to_vec();
    few[3000] = 2;
    assert_eq!(judge(Check::new(), text(&few)).reason(), Some(Reason::TooFewValues));
    let in_bursts =
        rare.chunks(2).enumerate().flat_map(|(at, pair)| [pair[0] + u32::from(at == 9) * 2, pair[0]]);
    assert_eq!(judge(Check::new(), text(in_bursts)).cause(), Some(Cause::Correlation));
    // With no 2 they are a loaded coin, and beside a fair coin a 2 is a damaged cell.
    assert_eq!(judge(Check::new(), text(&rare)).cause(), Some(Cause::NonUniform));
    let fair = column(&numbers("chacha8", 3000), |word| word >> 31) + "2\n";
    assert_refused(Check::new(), fair.as_bytes(), "line 3001");
}

#[test]
fn a_stated_format_is_used_and_another_look_is_noted() {
    let (words, stated) =
        (numbers("chacha8", 30_000), |format| Check::new().worded_for(Caller::Command).format(format));
    let spoilt = |every: usize, spoil: fn(u32) -> u32| {
        let word = |(at, &word): (usize, &u32)| if at % every == 1 { spoil(word) } else { word };
        bytes(&words.iter().enumerate().map(word).collect::<Vec<u32>>(), u32::to_le_bytes)
    };
    for (input, note) in [
        (spoilt(2, |word| word | 1), "--format u64"),
        (spoilt(2, |word| word >> 4), "--format u64"),
        (spoilt(2, |_| 0), "--format u64"),
        (spoilt(3, |word| word >> 4), "3 columns"),
    ] {
        let finding = judge(stated(Format::U32), input);
        assert!(finding.verdict() == Verdict::Biased && finding.numbers() == 30_000, "{finding}");
        assert!(finding.notices().concat().contains(note), "{}", said(&finding));
    }
    // Floats that are read as anything else look faulty, so there the user must insist.
    let (doubles, narrow) =
        (bytes(&words, |word| unit(word).to_le_bytes()), bytes(&words, |word| (word >> 1).to_le_bytes()));
    for (format, input, cure) in
        [(Format::U32, &doubles, "--format f64"), (Format::F64, &narrow, "--format u32")]
    {
        let finding = judge(stated(format), input);
        assert!(finding.verdict() == Verdict::Inconclusive && said(&finding).contains(cure), "{finding}");
    }
    assert_refused(stated(Format::F32), &doubles[..], "is infinite; use --format f64");
    assert_eq!(judge(stated(Format::U32).uniform(), &doubles).verdict(), Verdict::Biased);
}

#[test]
fn the_cure_is_the_seeding_only_if_better_seeds_would_help() {
    let words = numbers("chacha8", 3000);
    let short_period = congruential([1237, 11, 1 << 13], 1).take(30_000);
    for (input, cure) in [
        (text(&words), None),
        (text(&words[..60]), None),
        (text(numbers("glibc", 3000)), Some(Cure::Generator)),
        (column(&words, |word| unit(word).sqrt()), Some(Cure::Generator)),
        (text(short_period), Some(Cure::Generator)),
        (text(words[..700].repeat(5)), Some(Cure::Seeding)),
        (text([&words[..], &words[1000..1500]].concat()), Some(Cure::Seeding)),
    ] {
        let finding = judge(Check::new(), input);
        assert_eq!(finding.cure(), cure, "{finding}");
        assert_eq!(json(&finding)["cure"].as_str(), cure.map(|cure| cure.to_string()).as_deref());
    }
}

fn table(rows: usize, columns: usize, mut cell: impl FnMut(usize, usize) -> f64) -> String {
    text((0..rows).map(|row| {
        (0..columns).map(|column| cell(row, column).to_string()).collect::<Vec<String>>().join(",")
    }))
}

fn as_streams(streams: Streams, table: String) -> Finding {
    judge(Check::new().worded_for(Caller::Command).streams(streams), table)
}

#[test]
fn a_relation_of_unknown_period_across_the_streams_is_a_doubt() {
    let rows = [123_456_789, 987_654_321, 192_837_465, 564_738_291]
        .map(|seed| congruential([742_938_285, 0, (1 << 31) - 1], seed).take(2000).collect::<Vec<u128>>());
    let finding =
        as_streams(Streams::Columns, table(4, 2000, |row, column| (rows[row][column] % 1000) as f64));
    assert!(
        finding.reason() == Some(Reason::UnknownPeriod) && !said(&finding).contains("is long"),
        "{finding}"
    );
}

#[test]
fn streams_that_are_too_short_are_told_how_many_numbers_they_need() {
    let words = numbers("chacha8", 1000);
    let of_rows =
        |rows| as_streams(Streams::Columns, table(rows, 2, |row, column| unit(words[2 * row + column])));
    let needed = json(&of_rows(30))["numbers_needed"].as_u64().unwrap() as usize;
    assert_eq!(of_rows(needed / 2).verdict(), Verdict::NoBiasFound);
}

#[test]
#[ignore = "slow"]
fn repeated_rolls_are_counted_and_get_no_rule() {
    let words = numbers("chacha8", 10_000);
    for (faces, share) in [(20.0, 0.5), (6.0, 0.8), (10.0, 0.65), (100.0, 0.9), (1e9, 0.5), (1e9, 0.01)] {
        let rolls: Vec<f64> = words.iter().map(|&word| (faces * unit(word)).ceil()).collect();
        let rolls = sticky(&rolls, share);
        let repeats =
            rolls.windows(2).filter(|pair| pair[0] == pair[1]).count() as f64 / (rolls.len() - 1) as f64;
        let finding = judge(Check::new(), text(rolls));
        assert!(
            json(&finding)["rule"].is_null() && finding.cure() == Some(Cure::Seeding),
            "{faces}, {share}: {finding}"
        );
        let said = said(&finding);
        let quoted: f64 = said
            .split("the one before it ")
            .nth(1)
            .and_then(|rest| rest.split('%').next()?.parse().ok())
            .unwrap();
        assert!((quoted - 100.0 * repeats).abs() < 0.06 && said.contains("clock"), "{said}");
    }
    // A true rule is still named, and numbers that vary slowly are not put down to a clock.
    assert_eq!(lags(&judge(Check::new(), text(sticky(&numbers("glibc", 10_000), 0.02)))), [31, 3]);
    let slow = judge(
        Check::new(),
        text(words.windows(8).map(|last| last.iter().map(|word| word >> 31).sum::<u32>())),
    );
    assert!(slow.cure() == Some(Cure::Generator) && json(&slow)["rule"].is_null(), "{slow}");
}

/// Sound draws from (0, 1), one at each call.
fn draws(seed: u64) -> impl FnMut() -> f64 {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    move || unit(rng.next_u32())
}

fn normal(draw: &mut impl FnMut() -> f64) -> f64 {
    (-2.0 * draw().ln()).sqrt() * (std::f64::consts::TAU * draw()).cos()
}

fn poisson(rate: f64, draw: &mut impl FnMut() -> f64) -> f64 {
    std::iter::successors(Some(draw()), |product| Some(product * draw()))
        .take_while(|&product| product > (-rate).exp())
        .count() as f64
}

#[test]
#[ignore = "slow"]
fn streams_and_columns_with_unequal_spreads_means_or_rates_are_not_pooled() {
    let draw = &mut draws(1);
    let two_widths = table(500, 8, |_, column| normal(draw) * (1 + column / 4) as f64);
    for finding in [
        judge(Check::new(), &two_widths),
        as_streams(Streams::Columns, two_widths),
        as_streams(Streams::Rows, table(200, 300, |row, _| normal(draw) + (row % 2) as f64 / 2.0)),
    ] {
        assert_eq!(finding.verdict(), Verdict::NoBiasFound, "{finding}");
    }
    for finding in [
        as_streams(Streams::Rows, table(1000, 10, |row, _| poisson(2.0 + row as f64 / 500.0, draw))),
        as_streams(Streams::Rows, table(20_000, 2, |row, _| normal(draw) * (1.0 + (row % 2) as f64 / 2.0))),
        as_streams(Streams::Rows, table(3000, 10, |row, _| normal(draw) + row as f64 / 15.0)),
        as_streams(Streams::Rows, table(20, 300, |row, _| 0.5 + normal(draw) * (0.05 + row as f64 / 200.0))),
        as_streams(
            Streams::Rows,
            table(10, 1000, |row, _| (0..5).filter(|_| draw() < 0.2 + row as f64 / 15.0).count() as f64),
        ),
        as_streams(Streams::Rows, table(5000, 3, |row, _| normal(draw) * (1 + row % 3) as f64)),
        as_streams(Streams::Rows, table(40, 500, |row, _| poisson(0.03 + row as f64 / 40.0, draw))),
    ] {
        assert_ne!(finding.verdict(), Verdict::Biased, "{finding}");
    }
    // A correlation within such streams is still found, also beyond those that are tested alone.
    let mut last = 0.0;
    let correlated = table(400, 50, |row, _| {
        last = normal(draw) + if row >= 100 { last / 2.0 } else { 0.0 };
        last * (1 + row % 3) as f64
    });
    assert_eq!(as_streams(Streams::Rows, correlated).cause(), Some(Cause::Correlation));
}

#[test]
fn shuffles_are_not_blamed_for_having_no_repeats() {
    let draw = &mut draws(2);
    let mut shuffles = |count: usize, size: usize, dealt: usize, faces: usize| {
        let mut deck: Vec<(f64, usize)> = Vec::new();
        table(count, dealt, |_, place| {
            if place == 0 {
                deck = (0..size).map(|card| (draw(), card % faces)).collect();
                deck.sort_by(|a, b| a.0.total_cmp(&b.0));
            }
            deck[place].1 as f64
        })
    };
    for decks in [
        shuffles(200, 52, 52, 52),
        shuffles(300, 52, 52, 13),
        shuffles(2000, 49, 6, 49),
        shuffles(1000, 5, 5, 5),
    ] {
        for streams in [Streams::Rows, Streams::Columns] {
            let finding = as_streams(streams, decks.clone());
            assert!(
                finding.verdict() == Verdict::Inconclusive && said(&finding).contains("shuffles"),
                "{streams}: {finding}"
            );
        }
    }
    assert_eq!(as_streams(Streams::Rows, shuffles(50, 52, 52, 52).repeat(2)).cure(), Some(Cure::Seeding));
}

#[test]
#[ignore = "slow"]
fn a_uniform_stream_with_another_range_is_named() {
    let draw = &mut draws(3);
    for (count, length, odd, range, faces) in [
        (8, 3000, 7, 0.5, None),
        (8, 1200, 2, 2.0, None),
        (4, 3000, 2, 5.0 / 6.0, Some(6.0)),
        (3000, 60, 2500, 0.5, None),
        (300, 40, 150, 0.1, None),
    ] {
        let streams = table(count, length, |row, _| {
            let share = draw() * if row == odd { range } else { 1.0 };
            faces.map_or(share, |faces: f64| (share * faces).ceil())
        });
        let finding = as_streams(Streams::Rows, streams.clone());
        assert!(
            finding.reason() == Some(Reason::UnequalStreams)
                && said(&finding).contains(&format!("row {} is", odd + 1)),
            "{finding}"
        );
        if length > 1000 {
            assert_eq!(
                judge(Check::new().streams(Streams::Rows).ranks(), streams).verdict(),
                Verdict::NoBiasFound
            );
        }
    }
}

#[test]
#[ignore = "slow"]
fn streams_that_have_the_same_number_at_one_place_are_blamed_on_their_seeding() {
    let draw = &mut draws(4);
    for (count, length, place, sharing, faces) in
        [(40, 1500, 0, 40, 1e9), (4, 1500, 0, 4, 1e9), (40, 300, 2, 10, 1e9), (40, 300, 0, 40, 6.0)]
    {
        let share = |row, column, draw: f64| if column == place && row < sharing { 0.5488 } else { draw };
        let finding = as_streams(
            Streams::Rows,
            table(count, length, |row, column| (faces * share(row, column, draw())).ceil()),
        );
        let words = format!("{sharing} streams have the same value");
        assert!(
            finding.cure() == Some(Cure::Seeding) && said(&finding).contains(&words),
            "{count}, {faces}: {finding}"
        );
    }
    // In rare counts, nearly all streams begin with 0 by chance.
    assert_eq!(
        as_streams(Streams::Rows, table(100, 300, |_, _| poisson(0.1, draw))).verdict(),
        Verdict::NoBiasFound
    );
}

#[test]
fn short_streams_that_are_shifted_copies_share_their_numbers() {
    let words = numbers("chacha8", 20_000);
    for (length, shift, faces) in [(2, 1, 1e9), (3, 2, 1e9), (4, 1, 1e9), (10, 3, 6.0)] {
        let streams = table(4000, length, |row, column| (faces * unit(words[row * shift + column])).ceil());
        let finding = as_streams(Streams::Rows, streams);
        assert_eq!(
            (finding.cause(), finding.cure()),
            (Some(Cause::SharedNumbers), Some(Cure::Seeding)),
            "{finding}"
        );
        let shared = finding.shared_stretch().unwrap();
        assert_eq!((shared.starts, shared.length), ([shift as u64, 0], (length - shift) as u64), "{finding}");
    }
}

#[test]
fn an_interrupt_gives_the_verdict_on_the_streams_so_far() {
    let (draw, flag) = (&mut draws(5), Arc::new(AtomicBool::new(false)));
    let check = Check::new().streams(Streams::Rows).interrupted_by(flag.clone());
    let finding = check
        .reader(table(20, 1000, |_, _| draw()).as_bytes(), |_| flag.store(true, Ordering::Relaxed))
        .unwrap();
    assert_eq!((finding.verdict(), finding.numbers()), (Verdict::Inconclusive, 1000), "{finding}");
}

/// Each flip is written three or four times. Such coins also obey a relation of Visual Basic's generator more often than by chance.
#[test]
fn repeated_coin_flips_get_no_rule() {
    for seed in 1..=6 {
        let (draw, flips, mut clock) = (&mut draws(seed), seeded("chacha8", seed + 10, 4000), 0.0);
        let finding = judge(
            Check::new(),
            text((0..12_000).map(|_| {
                clock += 0.18 + 0.24 * draw();
                flips[clock as usize] >> 31
            })),
        );
        assert!(finding.verdict() == Verdict::Biased && json(&finding)["rule"].is_null(), "{finding}");
    }
}

#[test]
#[ignore = "slow"]
fn short_streams_of_counts_may_have_any_rates() {
    let draw = &mut draws(6);
    for (length, [lowest, highest]) in
        [(100, [0.3, 3.0]), (300, [0.1, 1.0]), (100, [0.01, 100.0]), (500, [0.01, 100.0])]
    {
        let rate = |row: usize| lowest * f64::powf(highest / lowest, row as f64 / 199.0);
        let finding = as_streams(Streams::Rows, table(200, length, |row, _| poisson(rate(row), draw)));
        assert_ne!(finding.verdict(), Verdict::Biased, "{length}, {lowest}: {finding}");
    }
}

#[test]
#[ignore = "slow"]
fn a_faulty_short_stream_is_found_wherever_it_stands() {
    let draw = &mut draws(7);
    let faults: [fn(f64) -> f64; 2] = [|_| 0.25, |share| share * share];
    for fault in faults {
        let finding = as_streams(
            Streams::Rows,
            table(100, 900, |row, _| if row == 70 { fault(draw()) } else { draw() }),
        );
        assert!(finding.verdict() == Verdict::Biased && said(&finding).contains("row 71"), "{finding}");
    }
}

#[test]
fn digits_may_have_any_comments_and_line_ends() {
    let rows = in_rows(&column(&numbers("r250", 3000), |word| word >> 31), 100, "");
    for (end, comment) in [("\n", "% run 2"), ("\r\n", "// run 2"), ("\r", "# run 2"), ("\n", "```")] {
        let (first, second) = rows.split_at(15 * 101);
        let file = format!("{first}{comment}\n{second}").replace('\n', end);
        assert_eq!(lags(&judge(Check::new(), &file)), [250, 103], "{comment}");
        assert_refused(Check::new(), (file + "01x1").as_bytes(), "line 32");
    }
}
