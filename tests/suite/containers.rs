//! `lagwalk test` finds the numbers in records, arrays and dumps, and judges all of them.

use lagwalk::{Check, Verdict};

use crate::samples::*;

fn doubles(numbers: &[u32]) -> Vec<u8> {
    bytes(numbers, |number| unit(number).to_le_bytes())
}

fn record(parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&(body.len() as u32).to_le_bytes(), &body[..], &(body.len() as u32).to_le_bytes()].concat()
}

fn array(numbers: &[u32]) -> Vec<u8> {
    npy("<f8", false, &format!("{},", numbers.len()), &doubles(numbers))
}

/// Each form shows the rule of faulty numbers, and passes sound ones.
#[track_caller]
fn assert_read(count: usize, forms: impl Fn(&[u32]) -> Vec<Vec<u8>>) {
    for (spec, verdict, expected) in
        [("lfg:55,24", Verdict::Biased, &[55, 24][..]), ("chacha8", Verdict::NoBiasFound, &[])]
    {
        for (index, form) in forms(&numbers(spec, count)).into_iter().enumerate() {
            let finding = judge(Check::new(), form);
            assert!(
                finding.verdict() == verdict && lags(&finding) == expected,
                "form {index}: {}",
                said(&finding)
            );
            assert!(
                verdict == Verdict::Biased || finding.numbers() == count as u64,
                "form {index}: {}",
                said(&finding)
            );
        }
    }
}

#[test]
#[ignore = "slow"]
fn fortran_records_may_mix_counts_with_data() {
    assert_read(3000, |numbers| {
        let (count, seed, data) = (3000_i32.to_le_bytes(), 12_345_i32.to_le_bytes(), doubles(numbers));
        let singles = bytes(numbers, |number| (unit(number) as f32).to_le_bytes());
        let indexed = |(index, value): (i32, &[u8])| record(&[&index.to_le_bytes(), value]);
        vec![
            record(&[&count, &data]),
            record(&[&count, &seed, &seed, &data]),
            record(&[&data, &count]),
            record(&[&count, &singles]),
            record(&[&count, &bytes(numbers, u32::to_le_bytes)]),
            [record(&[]), record(&[&data])].concat(),
            [record(&[&count]), records(&data, 8)].concat(),
            (1..).zip(data.chunks(8)).flat_map(indexed).collect(),
            (1..).zip(data.chunks(800)).flat_map(indexed).collect(),
            marked(
                &[&3000_i32.to_be_bytes()[..], &bytes(numbers, |number| unit(number).to_be_bytes())].concat(),
                usize::MAX,
                u32::to_be_bytes,
            ),
        ]
    });
}

#[test]
#[ignore = "slow"]
fn a_record_may_be_too_long_to_see_its_end() {
    assert_read(1_100_000, |numbers| {
        let data =
            [&1_100_000_i32.to_be_bytes()[..], &bytes(numbers, |number| unit(number).to_be_bytes())].concat();
        vec![marked(&data, usize::MAX, u32::to_be_bytes), marked(&data[4..], usize::MAX, u32::to_be_bytes)]
    });
}

#[test]
#[ignore = "slow"]
fn every_array_is_judged() {
    let (good, other) = (numbers("chacha8", 3000), seeded("chacha8", 2, 3000));
    let times: Vec<u8> = (0..3000).flat_map(|at| (0.1 * f64::from(at)).to_le_bytes()).collect();
    assert_read(3000, |numbers| {
        vec![
            [npy("<f8", false, "3000,", &times), array(numbers), array(&good[..3])].concat(),
            numbers.chunks(100).flat_map(array).collect(),
            npy("<f8", false, "1500L, 2L", &doubles(numbers)),
        ]
    });
    assert_read(6000, |numbers| {
        vec![
            [array(&numbers[..3000]), npy("<u4", false, "3000,", &bytes(&numbers[3000..], u32::to_le_bytes))]
                .concat(),
        ]
    });
    let bad = numbers("lfg:55,24", 3000);
    assert_named([array(&good), array(&other), array(&bad)].concat(), &[55, 24], "Shown by array 3");
    assert_named(
        [record(&[&doubles(&good)]), record(&[&doubles(&bad)])].concat(),
        &[55, 24],
        "Shown by array 2",
    );
    assert_named([doubles(&good), doubles(&bad)].concat(), &[55, 24], "Shown by numbers");
    assert_eq!(judge(Check::new().limit(4000), [array(&good), array(&other)].concat()).numbers(), 4000);
    assert_eq!(
        judge(Check::new(), [array(&good), array(&other[..100])].concat()).verdict(),
        Verdict::Inconclusive
    );
}

#[test]
#[ignore = "slow"]
fn padding_banners_and_the_options_of_xxd_change_nothing() {
    assert_read(3000, |numbers| {
        let words = bytes(numbers, u32::to_le_bytes);
        let xxd = |first, size, is_reversed| {
            hex_dump(&words, first, 16, |line| {
                format!(": {}  {}", in_groups(line, size, is_reversed), characters(line))
            })
        };
        let in_bits = |line: &[u8]| line.iter().map(|byte| format!(" {byte:08b}")).collect::<String>();
        let rows: String = words.chunks(32).map(|row| in_groups(row, 32, false) + "\r\n").collect();
        vec![
            [gzip(&words), vec![0; 512]].concat(),
            format!("Port open\r\n115200 baud\r\n{rows}").into_bytes(),
            xxd(0, 4, false),
            xxd(0, 4, true),
            xxd(0x1234, 2, false),
            hex_dump(&words, 0, 6, |line| format!(":{}  {}", in_bits(line), characters(line))),
        ]
    });
}

#[test]
fn a_structured_array_is_a_table_with_names() {
    let rows = numbers("glibc", 3000).into_iter().zip(0_i64..);
    let data: Vec<u8> = rows
        .flat_map(|(word, step)| [&step.to_le_bytes()[..], b"run", &word.to_be_bytes()].concat())
        .collect();
    let header = "{'descr': [('step', '<i8'), ('([([(label', '|S3'), ('x 123456789012345678L', '>u4')], 'fortran_order': False, 'shape': (3000,), }\n";
    let file =
        [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), &data].concat();
    for check in [Check::new(), Check::new().column("x 123456789012345678L")] {
        assert_eq!(lags(&judge(check, &file)), [31, 3]);
    }
    assert_refused(Check::new().column("2"), &file[..], "holds text");
}
