//! `lagwalk test` reads files as people have them, and blames no generator for a layout.

use std::{
    collections::HashMap,
    io::{self, Read},
};

use lagwalk::{Check, Finding, Format, Format::*, Verdict};
use proptest::prelude::*;

use crate::{samples::*, sandbox::Sandbox};

fn as_format(format: Format) -> Check {
    Check::new().format(format)
}

/// What must not depend on how the numbers were written.
fn essence(finding: &Finding) -> (Verdict, u64, Vec<usize>, Option<u64>) {
    (finding.verdict(), finding.numbers(), lags(finding), finding.rule().map(|rule| rule.held))
}

fn faulty() -> Vec<u32> {
    numbers("lfg:17,5", 3000)
}

fn expected() -> (Verdict, u64, Vec<usize>, Option<u64>) {
    (Verdict::Biased, 3000, vec![17, 5], Some(3000 - 17))
}

fn binary_layouts(numbers: &[u32]) -> Vec<Vec<u8>> {
    let (doubles, words) =
        (bytes(numbers, |number| unit(number).to_le_bytes()), bytes(numbers, u32::to_le_bytes));
    let indexed: Vec<u8> = numbers
        .iter()
        .zip(0..)
        .flat_map(|(&number, index)| [f64::from(index), unit(number)])
        .flat_map(f64::to_le_bytes)
        .collect();
    let indices: Vec<u8> = (0..numbers.len()).flat_map(|index| (index as f64).to_le_bytes()).collect();
    let hex: String = words.iter().map(|byte| format!("{byte:02x}\n")).collect();
    let count = numbers.len();
    vec![
        bytes(numbers, |number| u64::from(number).to_le_bytes()),
        bytes(numbers, |number| u64::from(number).to_be_bytes()),
        bytes(numbers, |number| i64::from(number as i32).to_le_bytes()),
        bytes(numbers, |number| (unit(number) as f32).to_le_bytes()),
        bytes(numbers, |number| (2.0 * unit(number) - 1.0).to_be_bytes()),
        numbers
            .iter()
            .zip(0_u32..)
            .flat_map(|(&number, index)| [number, index])
            .flat_map(u32::to_le_bytes)
            .collect(),
        // x87 long doubles, with stale padding.
        bytes(numbers, |number| {
            let odd = 2 * u64::from(number) + 1;
            let exponent = u128::from(16_383 - 33 + odd.ilog2());
            (u128::from(odd << odd.leading_zeros()) | exponent << 64 | 0x7f12_3456 << 80).to_le_bytes()
        }),
        gzip(&gzip(&doubles)),
        records(&doubles, 8),
        records(&words, 4000),
        marked(&bytes(numbers, |number| unit(number).to_be_bytes()), 80, u32::to_be_bytes),
        [records(&(count as u32).to_le_bytes(), 4), records(&doubles, usize::MAX)].concat(),
        npy(">u4", false, &format!("{count},"), &bytes(numbers, u32::to_be_bytes)),
        npy("<f8", false, &format!("{}, 2, 3", count / 6), &doubles),
        npy("<f8", false, &format!("3, {}", count / 3), &doubles),
        npy("<f8", true, &format!("{}, 50", count / 50), &doubles),
        npy("<f8", true, &format!("{count}, 2"), &[&indices[..], &doubles].concat()),
        npy("<c16", false, &format!("{},", count / 2), &doubles),
        in_rows(&hex, 30, "").into_bytes(),
        in_rows(&hex, 16, " ").into_bytes(),
        hex_dump(&words, 0, 16, |line| format!(": {}  {}", in_groups(line, 2, false), characters(line))),
        hex_dump(&words, 0, 16, |line| format!("  {}  |{}|", in_groups(line, 1, false), characters(line))),
        indexed,
        doubles,
    ]
}

fn text_layouts(numbers: &[u32]) -> Vec<Vec<u8>> {
    let (clean, floats) = (column(numbers, |number| number), column(numbers, unit));
    let windows = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    let thousands = |separator: &'static str| {
        column(numbers, |number| {
            let digits = number.to_string();
            digits
                .as_bytes()
                .rchunks(3)
                .rev()
                .map(|group| std::str::from_utf8(group).unwrap())
                .collect::<Vec<_>>()
                .join(separator)
        })
    };
    let texts = [
        windows.clone(),
        clean.replace('\n', "\r"),
        clean.replace('\n', " "),
        clean.replace('\n', "  # drawn\n\n"),
        format!("Run 7 of 2026, größer\n\n\"value\"\n{clean}"),
        format!("#=====\n# generator x  seed = 1\n#=====\ntype: d\ncount: 3000\nnumbit: 32\n{clean}"),
        format!("type: octal\ncount: 3000\nnumbit: 32\n{}", column(numbers, |number| format!("{number:o}"))),
        format!("[{}]", clean.trim().replace('\n', ", ")),
        format!("3000\n{floats}"),
        format!("{floats}\nmean = 0.5\nDone in 3 s.\n"),
        numbers
            .chunks(1000)
            .map(|part| format!("i,x\n{}", lines(part, |index, number| format!("{index},{number}\n"))))
            .collect(),
        format!("```\nReport\n2026\nvalue\n{floats}```\n"),
        lines(numbers, |_, number| format!("\"two\nlines\",{number}\n")),
        format!(",0\n{}", lines(numbers, |index, number| format!("{index},{number}\n"))),
        format!(
            "\"\",\"x\"\n{}",
            lines(numbers, |index, number| format!("\"{}\",{}\n", index + 1, unit(number)))
        ),
        lines(numbers, |index, number| {
            format!(
                "2026-01-{:02} 12:{:02}:00,\"a, b\",{},{}\n",
                1 + index / 120,
                index % 60,
                unit(number),
                index % 5
            )
        }),
        lines(numbers, |index, number| format!("x[{index}] = {}\n", unit(number))),
        in_rows(&clean, 4, " ")
            .lines()
            .enumerate()
            .map(|(row, line)| format!("{:07o} {line}\n", 16 * row))
            .collect::<String>()
            + "0027340\n",
        in_rows(&clean, 7, ","),
        format!("0,1,2,3,4\n{}", in_rows(&floats, 5, ",")),
        format!("Run 5 2026\n{clean}"),
        in_rows(&floats.replace('.', ","), 5, ";"),
        floats.replace('.', ","),
        format!(
            "[{}]",
            lines(numbers, |_, number| format!("np.float64({}), ", unit(number)))
                .trim_end_matches([',', ' '])
        ),
        in_rows(&column(numbers, |number| format!("{:15.12}", 2.0 * unit(number) - 1.0)), 6, ""),
        column(numbers, |number| format!("{}%", 100.0 * unit(number))),
        thousands(" "),
        thousands(","),
        thousands("."),
        thousands("\u{202f}"),
        column(numbers, |number| format!("{:.18e}", f64::from(number))),
        column(numbers, |number| format!("{:.16E}", unit(number)).replace('.', ",")),
        column(numbers, |number| format!("{:.16e}", unit(number)).replace('e', "D")),
        column(numbers, |number| format!("{number:#010x}")),
        column(numbers, |number| format!("{number:08X}")),
        column(numbers, |number| format!("{number:b}")),
        column(numbers, |number| number as i32),
        column(numbers, |number| 5.0 + 10.0 * unit(number)),
    ];
    let utf16 = [
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        clean.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    texts.map(String::into_bytes).into_iter().chain(utf16).collect()
}

#[test]
#[ignore = "slow"]
fn every_layout_gives_the_same_finding() {
    let mut wrong = Vec::new();
    for (index, input) in binary_layouts(&faulty()).into_iter().chain(text_layouts(&faulty())).enumerate() {
        let found = Check::new().reader(&input[..], |_| {});
        if !found.as_ref().is_ok_and(|finding| essence(finding) == expected()) {
            wrong.push(format!(
                "{index}, {}: {}",
                input[..60].escape_ascii(),
                found.map_or_else(|error| error.to_string(), |finding| said(&finding))
            ));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
#[ignore = "slow"]
fn no_layout_is_blamed_on_sound_numbers() {
    let sound = numbers("chacha8", 3000);
    for input in binary_layouts(&sound).into_iter().chain(text_layouts(&sound)) {
        assert_passes(input, "in 3000 numbers");
    }
}

#[test]
#[ignore = "slow"]
fn layouts_of_the_same_columns_give_the_same_p_value() {
    let (numbers, mut p_values) =
        (sticky(&numbers("chacha8", 3000), 0.2), HashMap::<String, Vec<f64>>::new());
    for input in binary_layouts(&numbers).into_iter().chain(text_layouts(&numbers)) {
        let finding = judge(Check::new(), input);
        assert!(finding.verdict() == Verdict::Biased && finding.log10_p() < -6.0, "{finding}");
        // A table has more readings to correct for, and integers have their single bits.
        let read_as = json(&finding)["read_as"].as_str().unwrap().to_owned();
        let (layout, values) = read_as.rsplit_once(": ").unwrap();
        let columns = layout.rsplit(", ").next().filter(|columns| columns.ends_with("columns"));
        let key = format!("{columns:?} {}", values.trim_start_matches("signed "));
        p_values.entry(key).or_default().push(finding.log10_p());
    }
    assert!(p_values.values().filter(|alike| alike.len() >= 10).count() >= 2, "{p_values:?}");
    assert!(p_values.values().all(|alike| alike.iter().all(|&p| p == alike[0])), "{p_values:?}");
}

#[test]
fn text_is_parted_as_the_user_says() {
    let numbers = faulty();
    for (check, text) in [
        (Check::new().separator("::"), lines(&numbers, |index, number| format!("{index}::{number}\n"))),
        (Check::new().separator("-"), lines(&numbers, |index, number| format!("{index}-{number}\n"))),
        (Check::new().decimal(','), column(&numbers, unit).replace('.', ",")),
        (
            Check::new().skip_lines(150),
            column(&numbers[..150], |number| number % 7) + &column(&numbers, unit),
        ),
        (Check::new(), lines(&numbers, |index, number| format!("{index}->{}\n", unit(number)))),
    ] {
        assert_eq!(essence(&judge(check.clone(), text)), expected(), "{check:?}");
    }
}

#[test]
fn declared_formats_are_kept() {
    let numbers = faulty();
    for (check, bytes) in [
        (as_format(U32Be), bytes(&numbers, u32::to_be_bytes)),
        (as_format(U64), bytes(&numbers, |number| (u64::from(number) << 32).to_le_bytes())),
        (as_format(U64Be).range(1 << 32), bytes(&numbers, |number| u64::from(number).to_be_bytes())),
        (as_format(F64), records(&bytes(&numbers, |number| unit(number).to_le_bytes()), 800)),
        (as_format(U16), bytes(&numbers, |number| (number as u16).to_le_bytes())),
        (as_format(Text), column(&numbers, unit).into_bytes()),
    ] {
        assert_eq!(essence(&judge(check.clone(), bytes)), expected(), "{check:?}");
    }
}

proptest! {
    #![proptest_config(seeded_cases(150))]

    #[test]
    #[ignore = "slow"]
    fn a_table_in_any_layout_gives_the_same_finding(
        columns in prop::sample::select(vec![1, 2, 3, 5, 12, 40]),
        separator in prop::sample::select(vec![",", ", ", ";", "\t", " ", "   ", "|"]),
        line_end in prop::sample::select(vec!["\n", "\r\n", "\r"]),
        extras in prop::collection::vec((0..4_usize, 0..41_usize), 0..3),
        (by_columns, has_header, is_quoted, is_float, is_compressed) in any::<(bool, bool, bool, bool, bool)>(),
    ) {
        let (numbers, rows) = (faulty(), 3000 / columns);
        let line = |row: Option<usize>| {
            let sample = |column: usize| row.map_or(format!("x{column}"), |row| {
                let number = numbers[if by_columns { column * rows + row } else { row * columns + column }];
                if is_float { unit(number).to_string() } else { number.to_string() }
            });
            let mut cells: Vec<String> = (0..columns).map(sample).collect();
            for &(kind, place) in &extras {
                let extra = |row: usize| [row.to_string(), format!("{:.1}", 1.7e9 + 0.1 * row as f64), format!("2026-03-{:02}", 1 + row % 28), "run".into()][kind].clone();
                cells.insert(place % (cells.len() + 1), row.map_or("other".into(), extra));
            }
            cells.iter().map(|cell| if is_quoted { format!("\"{cell}\"") } else { cell.clone() }).collect::<Vec<_>>().join(separator) + line_end
        };
        let text: String = has_header.then_some(None).into_iter().chain((0..rows).map(Some)).map(line).collect();
        let finding = judge(Check::new(), if is_compressed { gzip(text.as_bytes()) } else { text.into_bytes() });
        prop_assert_eq!(essence(&finding), expected(), "{}", finding);
    }
}

proptest! {
    #![proptest_config(seeded_cases(1500))]

    #[test]
    #[ignore = "slow"]
    fn damaged_input_never_panics(layout in any::<prop::sample::Index>(), cut in 0..3000_usize, damage in prop::collection::vec((0..400_usize, any::<u8>()), 0..4)) {
        let numbers = numbers("lfg:7,3", 300);
        let mut layouts: Vec<_> = binary_layouts(&numbers).into_iter().chain(text_layouts(&numbers)).collect();
        let mut input = layouts.swap_remove(layout.index(layouts.len()));
        input.truncate(cut);
        for (at, byte) in damage {
            input.iter_mut().skip(at).take(1).for_each(|ours| *ours = byte);
        }
        if let Err(error) = Check::new().threads(1.try_into().unwrap()).reader(&input[..], |_| {}) {
            prop_assert!(!error.to_string().contains(char::is_control), "{:?}", error.to_string());
        }
    }
}

#[test]
fn an_index_may_have_thousands_that_begin_late() {
    for (separator, group, point) in [(',', ',', "."), (';', '.', ",")] {
        let table = lines(&numbers("glibc", 3000), |row, number| {
            let index =
                if row < 1000 { row.to_string() } else { format!("{}{group}{:03}", row / 1000, row % 1000) };
            let sample = format!("{:.8}", unit(2 * number)).replace('.', point);
            format!("\"{index}\"{}{sample}\n", format!("{separator}a").repeat(6) + &separator.to_string())
        });
        assert_named(table, &[31, 3], "");
    }
}

#[test]
fn labels_are_not_taken_for_hexadecimal() {
    for label in [
        |row| ["A", "B", "C"][row % 3].to_owned(),
        |row| format!("B{}", row % 12),
        |row| format!("{}A", row % 4),
    ] as [fn(usize) -> String; 3]
    {
        let table =
            lines(&numbers("chacha8", 3000), |row, number| format!("{},{}\n", label(row), number % 100));
        assert_passes(table, "integers from 0 to 99");
    }
}

#[test]
#[ignore = "slow"]
fn values_of_any_range_or_distribution_pass() {
    assert_any_values_pass(100_000);
}

#[test]
#[ignore = "takes a minute"]
fn they_also_pass_in_a_larger_sample_by_hand() {
    assert_any_values_pass(300_000);
}

fn assert_any_values_pass(count: usize) {
    let good = numbers("chacha8", count);
    let below = |number: u32, range: f64| (unit(number) * range) as i64;
    let normal: Vec<f64> = good
        .chunks(2)
        .map(|pair| (-2.0 * unit(pair[0]).ln()).sqrt() * (std::f64::consts::TAU * unit(pair[1])).cos())
        .collect();
    for (input, says) in [
        (column(&good, |number| 10 + below(number, 90.0)).into_bytes(), "from 10 to 99"),
        (column(&good, |number| below(number, 201.0) - 100).into_bytes(), "from -100 to 100"),
        (column(&good, |number| 2 * below(number, 2.0) - 1).into_bytes(), "from -1 to 1 in steps of 2"),
        (column(&good, |number| 1 + below(number, 1e6)).into_bytes(), "text: integers from"),
        (column(&good, |number| number as i32 >> 8).into_bytes(), "signed integers of 24 bits"),
        (column(&good, |number| format!("{:.1}", unit(number))).into_bytes(), "[0, 1)"),
        (column(&good, |number| format!("{:.3}", unit(number))).into_bytes(), "[0, 1)"),
        (column(&good, |number| 0.99 * unit(number)).into_bytes(), "[0, 0.99)"),
        (
            column(&good, |number| below(number, 6.0) + (number % 6) as i64).into_bytes(),
            "uniformity was not judged",
        ),
        (column(&good, |number| -0.05 * unit(number).ln()).into_bytes(), "uniformity was not judged"),
        (in_rows(&column(&good, |number| number & 1), 25, "").into_bytes(), "single bits"),
        (column(&good, |number| number & 1).replace('\n', "").into_bytes(), "single bits"),
        (
            column(&good[..5000], |number| if number & 1 == 1 { "True" } else { "False" }).into_bytes(),
            "from 0 to 1",
        ),
        (
            lines(&good[..5000], |_, number| below(number, 10.0).to_string()).into_bytes(),
            "single digits: integers from 0 to 9",
        ),
        (
            lines(&good[..5000], |_, number| if number & 1 == 1 { "H" } else { "T" }.into()).into_bytes(),
            "single bits",
        ),
        (
            in_rows(&column(&good[..5000], |number| 1 + below(number, 6.0)), 5, "").into_bytes(),
            "single digits: integers from 1 to 6",
        ),
        (
            column(&good[..20_000], |number| [1, 2, 5, 10, 20, 50][below(number, 6.0) as usize]).into_bytes(),
            "among 6 values",
        ),
        (
            column(&good[..20_000], |number| [-2, -1, 1, 2][below(number, 4.0) as usize]).into_bytes(),
            "among 4 values",
        ),
        (
            column(&good[..20_000], |number| [1, 1, 1, 5, 10, 50][below(number, 6.0) as usize]).into_bytes(),
            "ranks",
        ),
        (
            column(&good, |number| format!("{:.3}", below(number, 256.0) as f64 / 255.0)).into_bytes(),
            "[0, 1)",
        ),
        (
            column(&good, |number| format!("{:.3}", below(number, 800.0) as f64 / 800.0)).into_bytes(),
            "[0, 1)",
        ),
        (bytes(&good, |number| [1 + below(number, 6.0) as u8]), "bytes: integers from 1 to 6"),
        (bytes(&good, |number| [below(number, 250.0) as u8]), "bytes: integers from 0 to 249"),
        (bytes(&good, |number| (below(number, 2001.0) as i16 - 1000).to_le_bytes()), "from -1000 to 1000"),
        (bytes(&good, |number| (number >> 1).to_le_bytes()), "--bits 31"),
        (bytes(&good, |number| (number >> 1).to_be_bytes()), "--format u32be"),
        (bytes(&good, |number| (number >> 20 << 20).to_le_bytes()), "steps of 1048576"),
        (bytes(&good, |number| (below(number, 1e9) as u32).to_le_bytes()), "to 999999999"),
        (bytes(&good, |number| (below(number, 65_521.0) as u32).to_le_bytes()), ""),
        (bytes(&good, |number| (f64::from(number >> 17) / 32_767.0).to_le_bytes()), "--format f64"),
        (
            normal.iter().flat_map(|&value| (value as f32).to_le_bytes()).collect(),
            "uniformity was not judged",
        ),
        (
            records(&bytes(&numbers("chacha8", 1_100_000), |number| unit(number).to_le_bytes()), usize::MAX),
            "in 1100000 numbers",
        ),
    ] {
        assert_passes(input, says);
    }
    assert_named(column(&numbers("glibc", 5000), |number| -unit(2 * number).ln()), &[31, 3], "ranks");
    assert_named(column(&numbers("glibc", 2000), |number| format!("{number:032b}")), &[31, 3], "binary text");
    assert_eq!(
        judge(Check::new().ranks(), bytes(&good, |number| unit(number).powi(2).to_le_bytes())).verdict(),
        Verdict::NoBiasFound
    );
}

#[test]
#[ignore = "slow"]
fn bad_text_names_its_line() {
    let (good, floats) = (
        lines(&numbers("chacha8", 500), |_, number| format!("{number}\r\n")),
        column(&numbers("chacha8", 500), unit),
    );
    for (text, cause) in [
        (format!("{good}12x4\n"), "line 501: \"12x4\" is not a number"),
        (format!("title\n{floats}inf\n"), "line 502: \"inf\" is not a number"),
        (format!("{floats}mean = 0.5\n{floats}"), "line 501: \"mean\" is not a number"),
        (format!("x\ninf\n{floats}"), "line 2: \"inf\" is not a number"),
        (format!("{floats}#DIV/0!\n"), "line 501: \"#DIV/0!\" is not a number"),
        (format!("{floats}0.5\x1b[2J\n"), "line 501"),
        (format!("a,b,c\n0.25,x,0.5\n{}", in_rows(&floats, 3, ",")), "line 2: \"x\" is not a number"),
        (format!("{}0.1,0.2,0.3\n", in_rows(&floats, 2, ",")), "line 251: there are 3 cells"),
        (format!("{floats}-999\n"), "line 501: -999 is not among the floats in [0, 1)"),
        (format!("{good}0.5\n"), "line 501: 0.5 is not among the integers"),
        ("1,234,567\n98,765,432\n".to_owned(), "line 1: in \"1,234,567\", commas are ambiguous"),
        (floats.replace(['.', '\n'], ","), "commas are ambiguous"),
        (lines(&numbers("chacha8", 500), |row, _| format!("{row},{},a\n", 2 * row)), "--column"),
    ] {
        assert_refused(as_format(Text), text.as_bytes(), cause);
    }
    assert_refused(
        as_format(Text).range(1000),
        "5\n1001\n".as_bytes(),
        "line 2: 1001 is not among the integers from 0 to 999",
    );
    assert_refused(as_format(Text), io::repeat(b'7'), "line 1");
    assert_refused(as_format(Text), good.as_bytes().chain(io::repeat(b'7')), "line 501: a number is longer");
    assert_refused(as_format(Text), io::repeat(b'\n'), "no number came");
    assert_refused(as_format(Text), &bytes(&numbers("chacha8", 9000), u32::to_le_bytes)[..], "--format u32");
}

#[test]
fn a_format_mistake_is_refused_with_its_cure() {
    let good = numbers("chacha8", 70_000);
    let (words, narrow) =
        (bytes(&good, u32::to_le_bytes), bytes(&good, |number| (number >> 1).to_le_bytes()));
    let floats = bytes(&good, |number| unit(number).to_le_bytes());
    let as_text = |bytes: &[u8]| bytes.iter().map(|&byte| char::from(byte)).collect::<String>();
    for (check, bytes, cure) in [
        (Check::new().range(1 << 32), narrow.clone(), "--bits 31"),
        (Check::new().range(1 << 16), narrow, "--bits or --range"),
        (as_format(U32), column(&good, |number| number).into_bytes(), "--format text"),
        (
            Check::new(),
            words.iter().flat_map(|&byte| if byte == 10 { vec![13, 10] } else { vec![byte] }).collect(),
            "Windows text mode",
        ),
        (
            Check::new(),
            format!("\u{feff}{}", as_text(&words)).encode_utf16().flat_map(u16::to_le_bytes).collect(),
            "PowerShell",
        ),
        (Check::new(), as_text(&floats).into_bytes(), "PowerShell"),
        (Check::new(), gzip(&words)[..100_000].to_vec(), "cut short"),
        (Check::new(), npy("<f8", false, "80000,", &floats), "cut short by 80000 bytes"),
        (Check::new(), npy("<U3", false, "8,", &floats), "not a type of number"),
        (Check::new(), gzip(&gzip(&gzip(&gzip(&words)))), "more than 3 times"),
    ] {
        assert_refused(check, &bytes[..], cure);
    }
}

#[cfg(unix)]
#[test]
fn escape_codes_are_never_echoed() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.csv",
        format!(
            "i,\x1b]0;x\x07\n{}",
            lines(&numbers("glibc", 500), |row, number| format!("{row},{number}\n"))
        ),
    );
    for outcome in [
        sandbox.expect(1, "test a.csv"),
        sandbox.expect(2, "test a.csv --column \x1b[2J"),
        sandbox.expect(2, "test \x1b[2J"),
    ] {
        assert!(!(outcome.stdout + &outcome.stderr).contains('\x1b'));
    }
}
