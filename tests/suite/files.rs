//! `lagwalk test`: formats, mistakes in them, and flaws that are no lag.

use std::io::{self, Read};

use lagwalk::{Check, Experiment, Finding, Format, Format::*, Generator, Verdict};

use crate::sandbox::Sandbox;

fn numbers(spec: &str, count: usize) -> Vec<u32> {
    Experiment::builder(spec.parse().unwrap()).build().unwrap().numbers(0).take(count).collect()
}

fn bytes<const N: usize>(numbers: &[u32], each: impl Fn(u32) -> [u8; N]) -> Vec<u8> {
    numbers.iter().flat_map(|&number| each(number)).collect()
}

fn lines(numbers: &[u32], each: impl Fn(usize, u32) -> String) -> String {
    numbers.iter().enumerate().map(|(index, &number)| each(index, number)).collect()
}

fn unit(number: u32) -> f64 {
    f64::from(number) / 2_f64.powi(32)
}

#[track_caller]
fn judge(check: Check, bytes: impl AsRef<[u8]>) -> Finding {
    check.reader(bytes.as_ref(), |_| {}).unwrap()
}

#[track_caller]
fn assert_refused(check: Check, input: impl Read, cause: &str) {
    let message = check.reader(input, |_| {}).map(|finding| finding.to_string()).unwrap_err().to_string();
    assert!(message.contains(cause), "{message:?} does not say {cause:?}");
}

fn as_format(format: Format) -> Check {
    Check::new().format(format)
}

/// What must not depend on how the numbers were written.
fn essence(finding: &Finding) -> (Verdict, u64, f64, Option<Vec<usize>>) {
    (finding.verdict(), finding.numbers(), finding.log10_p(), finding.rule().map(|rule| rule.lags.clone()))
}

#[test]
fn rules_are_named_with_their_operation() {
    for (spec, range, formula, known) in [
        ("glibc", None, "x(i−31) + x(i−3) + carry mod 2^31", "glibc"),
        ("ffmpeg", None, "x(i−55) + x(i−24) mod 2^32", "FFmpeg"),
        ("ran3", Some(1_000_000_000), "x(i−55) − x(i−24) mod 1000000000", "ran3"),
        ("dotnet", None, "x(i−55) − x(i−34) mod 2147483647", ".NET"),
        ("ranlux24-base", None, "x(i−10) − x(i−24) − borrow mod 2^24", "ranlux24_base"),
        ("r250", None, "x(i−250) xor x(i−103)", "Kirkpatrick"),
        ("gfsr:17,14,11,8", None, "x(i−17) xor x(i−14) xor x(i−11) xor x(i−8)", ""),
        ("lfg-sub:55,24", None, "x(i−55) − x(i−24) mod 2^32", ""),
        ("lfg:71,65:bits=8", None, "x(i−71) + x(i−65) mod 2^8", ""),
    ] {
        let finding = judge(
            range.into_iter().fold(Check::new(), Check::range),
            bytes(&numbers(spec, 10_000_000), u32::to_le_bytes),
        );
        let rule = finding.rule().unwrap_or_else(|| panic!("{spec}: {finding}"));
        assert!(rule.formula.contains(formula) && rule.held == rule.checked, "{spec}: {finding}");
        assert!(
            rule.known_as.concat().contains(known) && rule.known_as.is_empty() == known.is_empty(),
            "{spec}: {finding}"
        );
        assert!(rule.spec.parse::<Generator>().is_ok());
    }
}

#[test]
fn every_binary_format_gives_the_same_finding() {
    let numbers = numbers("lfg:17,5", 300_000);
    let expected = essence(&judge(Check::new(), bytes(&numbers, u32::to_le_bytes)));
    assert_eq!(expected.3, Some(vec![17, 5]));
    let truncated = |number: u32| (unit(number >> 8 << 8) as f32).to_le_bytes();
    for (check, bytes) in [
        (as_format(U32Be), bytes(&numbers, u32::to_be_bytes)),
        (as_format(U64), bytes(&numbers, |number| (u64::from(number) << 32).to_le_bytes())),
        (as_format(U64Be).range(1 << 32), bytes(&numbers, |number| u64::from(number).to_be_bytes())),
        (as_format(F32), bytes(&numbers, truncated)),
        (as_format(F64), bytes(&numbers, |number| unit(number).to_le_bytes())),
    ] {
        assert_eq!(essence(&judge(check.clone(), bytes)), expected, "{check:?}");
    }
}

#[test]
fn text_as_people_save_it_gives_the_same_finding() {
    let numbers = numbers("lfg:17,5", 140_000);
    let expected = essence(&judge(Check::new(), bytes(&numbers, u32::to_le_bytes)));
    assert_eq!(expected.0, Verdict::Biased);
    let clean = lines(&numbers, |_, number| format!("{number}\n"));
    let floats = lines(&numbers, |_, number| format!("{}\n", unit(number)));
    let windows = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    let in_rows = |text: &str, separator: &str| {
        text.lines().collect::<Vec<_>>().chunks(5).map(|row| row.join(separator) + "\n").collect::<String>()
    };
    let texts = [
        windows.clone(),
        clean.replace('\n', "\r"),
        clean.replace('\n', " "),
        clean.replace('\n', "  # drawn\n\n"),
        format!("Run 7 of 2026, größer\n\n\"value\"\n{clean}"),
        format!("#=====\n# generator x  seed = 1\n#=====\ntype: d\ncount: 140000\nnumbit: 32\n{clean}"),
        format!("[{}]", clean.trim().replace('\n', ", ")),
        format!(",0\n{}", lines(&numbers, |index, number| format!("{index},{number}\n"))),
        format!(
            "\"\",\"x\"\n{}",
            lines(&numbers, |index, number| format!("\"{}\",{}\n", index + 1, unit(number)))
        ),
        in_rows(&clean, ","),
        format!("0,1,2,3,4\n{}", in_rows(&floats, ",")),
        format!("Run 5 2026\n{clean}"),
        in_rows(&floats.replace('.', ","), ";"),
        floats.replace('.', ","),
        lines(&numbers, |_, number| format!("{:.18e}\n", f64::from(number))),
        lines(&numbers, |_, number| format!("{:.16E}\n", unit(number)).replace('.', ",")),
        lines(&numbers, |_, number| format!("{:.16e}\n", unit(number)).replace('e', "D")),
        lines(&numbers, |_, number| format!("{number:#010x}\n")),
        lines(&numbers, |_, number| format!("{}\n", number as i32)),
    ];
    let utf16 = [
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        clean.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for text in texts.map(String::into_bytes).into_iter().chain(utf16) {
        for check in [as_format(Text), Check::new()] {
            assert_eq!(essence(&judge(check, &text)), expected, "{}", String::from_utf8_lossy(&text[..80]));
        }
    }
}

#[test]
fn bad_text_names_its_line() {
    let good = lines(&numbers("chacha8", 50), |_, number| format!("{number}\r\n"));
    let floats = lines(&numbers("chacha8", 50), |_, number| format!("{}\n", unit(number)));
    for (text, cause) in [
        (format!("{good}12x4\n"), "line 51: \"12x4\" is not a number"),
        (format!("title\n{floats}NaN\n"), "line 52: \"NaN\" is not a number"),
        (format!("title\nNaN\n{floats}"), "line 2: \"NaN\" is not a number"),
        (format!("a,b,c\n0.25,x,0.5\n{floats}"), "line 2: \"x\" is not a number"),
        (format!("{floats}1.5\n"), "line 51: 1.5 is not in [0, 1)"),
        (format!("{good}0.5\n"), "line 51: 0.5 is not an integer"),
        (format!("{good}-4\n"), "line 51: -4 is not from 0"),
        ("1,234,567\n98,765,432\n".to_owned(), "line 1: in \"1,234,567\", commas are ambiguous"),
        (floats.replace(['.', '\n'], ","), "commas are ambiguous"),
    ] {
        assert_refused(as_format(Text), text.as_bytes(), cause);
    }
    assert_refused(
        as_format(Text).range(1000),
        "5\n1000\n".as_bytes(),
        "line 2: the number is outside the 1000 values",
    );
    assert_refused(as_format(Text), io::repeat(b'7'), "line 1");
    assert_refused(as_format(Text), good.as_bytes().chain(io::repeat(b'7')), "line 51: a number is longer");
    assert_refused(as_format(Text), io::repeat(b'\n'), "no number came");
    assert_refused(as_format(Text), &bytes(&numbers("chacha8", 9000), u32::to_le_bytes)[..], "--format u32");
}

#[test]
fn a_format_mistake_is_not_bias() {
    let good = numbers("chacha8", 600_000);
    let narrow = bytes(&good, |number| (number >> 1).to_le_bytes());
    let padded = bytes(&good, |number| u64::from(number).to_le_bytes());
    let floats = bytes(&good, |number| unit(number).to_le_bytes());
    let text = lines(&good, |_, number| format!("{number}\n")).into_bytes();
    let swapped = bytes(&good, |number| (number >> 1).to_be_bytes());
    for (check, bytes, flag) in [
        (Check::new(), &narrow, "--bits 31"),
        (as_format(U64), &padded, "--bits 32"),
        (Check::new(), &padded, "--format u64"),
        (Check::new(), &floats, "--format f64"),
        (Check::new(), &text, "--format text"),
        (Check::new(), &swapped, "--format u32be"),
    ] {
        let finding = judge(check, bytes);
        assert!(
            finding.verdict() == Verdict::NoBiasFound && finding.notices().concat().contains(flag),
            "{flag}: {finding:?}"
        );
    }
    let decimal = bytes(&good, |number| ((unit(number) * 1e9) as u32).to_le_bytes());
    for (check, bytes, flag) in [
        (Check::new().range(1 << 32), &narrow, "--bits 31"),
        (Check::new().range(1 << 16), &narrow, "--bits or --range"),
        (as_format(U32), &padded, "--format u64"),
        (as_format(U32), &text, "--format text"),
        (as_format(F32), &floats, "--format f64"),
        (as_format(F64), &narrow, "not in [0, 1)"),
        (Check::new(), &decimal, "--range 1000000000"),
        (Check::new(), &bytes(&good, |number| ((unit(number) * 65_521.0) as u32).to_le_bytes()), "to 65520"),
        (Check::new(), &bytes(&good, |number| unit(number).to_be_bytes()), "big-endian floats"),
        (Check::new(), &bytes(&good, |number| [(number % 6) as u8]), "8-bit or 16-bit"),
        (Check::new(), &[b"\x93NUMPY", &floats[..]].concat(), "NumPy"),
        (
            Check::new(),
            &lines(&good, |_, number| format!("{:.1}\n", unit(number))).into_bytes(),
            "more digits",
        ),
    ] {
        assert_refused(check, &bytes[..], flag);
    }
}

#[test]
fn coarse_but_fair_numbers_pass() {
    let good = numbers("chacha8", 3_000_000);
    for (check, bytes) in [
        (Check::new().range(37), bytes(&good, |number| ((unit(number) * 37.0) as u32).to_le_bytes())),
        (Check::new(), bytes(&good, |number| (1 + (unit(number) * 6.0) as u32).to_le_bytes())),
        (Check::new(), bytes(&good, |number| (number >> 20 << 20).to_le_bytes())),
        (Check::new(), bytes(&good, |number| i64::from(number as i32).to_le_bytes())),
        (Check::new(), lines(&good, |_, number| format!("{}\n", number as i32 >> 8)).into_bytes()),
        (Check::new(), bytes(&good, |number| (number >> 17).to_le_bytes())),
        (Check::new(), bytes(&good, |number| (f64::from(number >> 17) / 32_767.0).to_le_bytes())),
        (Check::new(), lines(&good, |_, number| format!("{:.3}\n", unit(number))).into_bytes()),
    ] {
        let finding = judge(check, bytes);
        assert_eq!(finding.verdict(), Verdict::NoBiasFound, "{finding}");
    }
}

#[test]
fn other_flaws_get_no_rule() {
    let good = numbers("chacha8", 2_000_000);
    let skewed = judge(Check::new(), bytes(&good, |number| unit(number).powf(1.05).to_le_bytes()));
    let constant = Check::new().reader(io::repeat(0), |_| {}).unwrap();
    let cyclic = judge(Check::new(), bytes(&good[..3000].repeat(100), u32::to_le_bytes));
    let echoing: Vec<u32> =
        (0..good.len()).map(|at| if at % 4 == 0 && at > 9 { good[at - 9] } else { good[at] }).collect();
    let echoing = judge(Check::new(), bytes(&echoing, u32::to_le_bytes));
    for (finding, says) in [
        (skewed, "not uniform"),
        (constant, "all the same"),
        (cyclic, "repeat after 3000"),
        (echoing, "no shift-register or two-lag rule"),
    ] {
        assert!(
            finding.verdict() == Verdict::Biased
                && finding.rule().is_none()
                && finding.to_string().contains(says),
            "{finding}"
        );
    }
}

#[test]
fn the_command_gives_each_verdict_its_status_and_json() {
    let sandbox = Sandbox::new();
    sandbox.write("bad", bytes(&numbers("glibc", 1_000_000), u32::to_le_bytes));
    sandbox.write("good", bytes(&numbers("chacha8", 1_000_000), u32::to_le_bytes));
    sandbox.write("empty", "");
    let outcome = sandbox.expect(1, "test bad --bits 31 --json r.json");
    assert!(outcome.stdout.contains("What to do") && outcome.stderr.contains("131072 numbers"));
    assert_eq!(
        (&sandbox.json("r.json")["verdict"], &sandbox.json("r.json")["lags"]),
        (&"biased".into(), &serde_json::json!([31, 3]))
    );
    assert!(sandbox.ok("test good --json r.json").contains("lags up to"));
    assert_eq!(
        (&sandbox.json("r.json")["verdict"], &sandbox.json("r.json")["lags"]),
        (&"no-bias-found".into(), &serde_json::Value::Null)
    );
    for line in ["test empty --json r.json", "test good --limit 1000 --json r.json"] {
        assert!(sandbox.expect(2, line).stdout.contains("needs at least"));
        assert_eq!(sandbox.json("r.json")["verdict"], "inconclusive");
    }
    sandbox.ok(&format!("test good --limit {}", sandbox.json("r.json")["numbers_needed"]));
}
