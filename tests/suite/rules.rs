//! `lagwalk test` names the rule behind few and coarse numbers, and invents none.

use lagwalk::{Check, Generator, Verdict};

use crate::{samples::*, sandbox::Sandbox};

fn words(spec: &str, count: usize) -> Vec<u8> {
    bytes(&numbers(spec, count), u32::to_le_bytes)
}

/// x(p) + x(q) on 64 bits.
fn wide(p: usize, q: usize, count: usize) -> Vec<u64> {
    let mut x: Vec<u64> = numbers("chacha8", 2 * p)
        .chunks(2)
        .map(|pair| u64::from(pair[0]) << 32 | u64::from(pair[1]))
        .collect();
    (p..p + count).for_each(|at| x.push(x[at - p].wrapping_add(x[at - q])));
    x.split_off(p)
}

#[test]
#[ignore = "slow"]
fn rules_are_named_with_their_operation_from_twice_their_lag() {
    for (spec, formula, known) in [
        ("glibc", "x(i−31) + x(i−3) + carry mod 2^31", "glibc"),
        ("ffmpeg", "x(i−55) + x(i−24) mod 2^32", "FFmpeg"),
        ("ran3", "x(i−55) − x(i−24) mod 1000000000", "ran3"),
        ("dotnet", "x(i−55) − x(i−34) mod 2147483647", ".NET"),
        ("ranlux24-base", "x(i−10) − x(i−24) − borrow mod 2^24", "ranlux24_base"),
        ("r250", "x(i−250) xor x(i−103)", "Kirkpatrick"),
        ("gfsr:17,14,11,8", "x(i−17) xor x(i−14) xor x(i−11) xor x(i−8)", ""),
        ("lfg-sub:55,24", "x(i−55) − x(i−24) mod 2^32", ""),
        ("lfg:71,65:bits=8", "x(i−71) + x(i−65) mod 2^8", ""),
        ("swb:1279,1", "x(i−1) − x(i−1279) − borrow", ""),
        ("lfg-sub:250000,249999", "x(i−250000) − x(i−249999) mod 2^32", ""),
        ("gfsr:132049,7000", "x(i−132049) xor x(i−7000)", ""),
    ] {
        let count = 2 * spec.parse::<Generator>().unwrap().register_length() + 1000;
        let finding = judge(Check::new(), words(spec, count));
        let rule = finding.rule().unwrap_or_else(|| panic!("{spec}: {finding}"));
        assert!(
            rule.formula.contains(formula)
                && rule.held == rule.checked
                && finding.verdict() == Verdict::Biased,
            "{spec}: {finding}"
        );
        assert!(
            rule.known_as.concat().contains(known) && rule.known_as.is_empty() == known.is_empty(),
            "{spec}: {finding}"
        );
        assert!(rule.spec.parse::<Generator>().is_ok());
    }
}

#[test]
#[ignore = "slow"]
fn coarse_views_show_the_rule() {
    for (spec, lags, count, bits) in [
        ("glibc", [31, 3], 3000, 31),
        ("dotnet", [55, 34], 3000, 31),
        ("lfg:607,273", [607, 273], 5000, 32),
        ("r250", [250, 103], 3000, 32),
    ] {
        let (numbers, scaled) = (numbers(spec, count), |number: u32| unit(number << (32 - bits)));
        let mut views = vec![
            column(&numbers, |number| 1 + number % 6).into_bytes(),
            column(&numbers, |number| number % 100).into_bytes(),
            column(&numbers, |number| 1 + (6.0 * scaled(number)) as u32).into_bytes(),
            column(&numbers, |number| format!("{:.2}", scaled(number))).into_bytes(),
            column(&numbers, |number| u32::from(scaled(number) > 0.5)).into_bytes(),
            bytes(&numbers, |number| [number as u8]),
            bytes(&numbers, |number| (number as u16).to_le_bytes()),
        ];
        // An odd divisor leaves nothing of a shift register, and an odd modulus nothing of a sum's parity.
        views.extend((spec != "r250").then(|| column(&numbers, |number| number % 37).into_bytes()));
        views.extend((spec != "dotnet").then(|| column(&numbers, |number| number & 1).into_bytes()));
        for (index, view) in views.into_iter().enumerate() {
            println!("{spec}, view {index}");
            assert_named(view, &lags, "");
        }
    }
    assert_named(column(&numbers("glibc", 400), |number| number % 6), &[31, 3], "glibc");
    assert_named(column(&numbers("glibc", 20_000), |number| number % 3), &[31, 3], "glibc");
    assert_named(
        column(&numbers("gfsr:55,24", 3000), |number| (6.0 * unit(number)) as u32),
        &[55, 24],
        "xor",
    );
    let every_second: Vec<u32> = numbers("glibc", 6000).into_iter().step_by(2).collect();
    assert_named(column(&every_second, |number| number % 6), &[31, 3], "one in every 2");
}

#[test]
fn words_of_any_width_and_byte_order_give_their_own_lags() {
    assert_named(
        wide(607, 273, 2300).into_iter().flat_map(u64::to_le_bytes).collect::<Vec<u8>>(),
        &[607, 273],
        "64-bit words",
    );
    assert_named(
        wide(607, 273, 2300).into_iter().flat_map(u64::to_be_bytes).collect::<Vec<u8>>(),
        &[607, 273],
        "Go",
    );
    assert_named(bytes(&numbers("ffmpeg", 1200), u32::to_be_bytes), &[55, 24], "FFmpeg");
}

#[test]
#[ignore = "slow"]
fn a_stride_is_seen_through() {
    for (spec, lags, strides) in [
        ("glibc", [31, 3], 2..=4),
        ("lfg-sub:1279,418", [1279, 418], 2..=4),
        ("swb:43,22", [43, 22], 3..=3),
        ("ranmar", [97, 33], 2..=2),
        ("r250", [250, 103], 3..=3),
    ] {
        for stride in strides {
            let seen: Vec<u32> = numbers(spec, 3600 * stride).into_iter().step_by(stride).collect();
            assert_named(bytes(&seen, u32::to_le_bytes), &lags, &format!("one in every {stride}"));
        }
    }
}

#[test]
fn a_rule_of_four_lags_is_named_with_the_one_that_it_thins() {
    for (spec, lags) in [("gfsr:55,24", [55, 24, 16, 8]), ("gfsr:1279,418", [1279, 992, 705, 418])] {
        let seen: Vec<u32> = numbers(spec, 12_000).into_iter().step_by(3).collect();
        assert_named(bytes(&seen, u32::to_le_bytes), &lags, &format!("every third number of {spec}"));
    }
}

#[test]
fn ranmar_and_ranlux_are_named_from_anywhere() {
    let floats = |spec: &str, count: usize| {
        column(&numbers(spec, count + 7)[7..], |number| f64::from(number) / 16_777_216.0)
    };
    assert_named(floats("ranmar", 5000), &[97, 33], "PYTHIA");
    assert_named(floats("ranlux1", 10_000), &[24, 10], "luxury level 1");
    for (input, lags, says) in [
        (floats("ranlux2", 10_000).into_bytes(), &[24, 10][..], "luxury level 2"),
        (floats("ranlux3", 10_000).into_bytes(), &[24, 10], "luxury level 3"),
        (words("ranlux4", 10_000), &[24, 10], "luxury level 4"),
        (words("ranlux24", 10_000), &[24, 10], "C++ ranlux24"),
        (words("knuthran2002", 10_000), &[100, 37], "100 in every 1009"),
        (words("gfsr4", 20_400), &[9689, 6988, 1586, 471], "gfsr4"),
    ] {
        let finding = judge(Check::new(), input);
        assert!(
            finding.verdict() == Verdict::NoBiasFound
                && crate::samples::lags(&finding) == lags
                && said(&finding).contains(says),
            "{finding}"
        );
    }
}

#[test]
#[ignore = "slow"]
fn other_flaws_get_no_rule() {
    let good = numbers("chacha8", 300_000);
    let seeds = |step: u64, count: u64| {
        (1..=count).map(|seed| (seed * step % 2_147_483_647) as u32).collect::<Vec<u32>>()
    };
    let echoing: Vec<u32> =
        (0..good.len()).map(|at| if at % 4 == 0 && at > 9 { good[at - 9] } else { good[at] }).collect();
    let sticky: Vec<u32> = good
        .iter()
        .scan(0, |last, &number| {
            Some(*last).inspect(|_| *last = if number % 4 == 0 { number >> 31 } else { *last })
        })
        .collect();
    for (input, says) in [
        (bytes(&good, |number| unit(number).powf(1.05).to_le_bytes()), "not uniform"),
        (column(&good, |number| 1 + (unit(number).powf(1.2) * 6.0) as u32).into_bytes(), "not uniform"),
        (column(&good[..5000], |number| [1, 2, 4, 5, 6][number as usize % 5]).into_bytes(), "not uniform"),
        (column(&good[..20_000], |number| number >> 24 & !8).into_bytes(), "not uniform"),
        (vec![0; 4000], "all the same"),
        (b"7\n".repeat(500), "all the same"),
        (bytes(&good[..3000].repeat(3), u32::to_le_bytes), "repeat after 3000"),
        (column(&good[..7].repeat(100), |number| number).into_bytes(), "repeat after 7"),
        (column(&seeds(16_807, 5000), |number| unit(2 * number)).into_bytes(), "constant step"),
        (bytes(&seeds(1_121_899_819, 1000), u32::to_le_bytes), "constant step"),
        (
            column(&seeds(1_121_899_819, 1000), |number| (unit(2 * number) * 100.0) as u32).into_bytes(),
            "constant step",
        ),
        (
            lines(&seeds(1_121_899_819, 1000), |seed, number| format!("{seed},{number}\n")).into_bytes(),
            "constant step",
        ),
        (bytes(&echoing, u32::to_le_bytes), "no lagged or congruential rule"),
        (column(&sticky, |bit| bit).into_bytes(), "no lagged or congruential rule"),
    ] {
        assert_named(input, &[], says);
    }
    let mut sorted = good[..5000].to_vec();
    sorted.sort_unstable();
    assert_refused(Check::new(), column(&sorted, unit).as_bytes(), "sorted");
}

#[test]
#[ignore = "slow"]
fn sound_generators_pass_with_no_lags() {
    let (mut pcg, mut xoshiro) =
        (42_u64, [1_u64, 0x9e37_79b9_7f4a_7c15, 0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb]);
    let pcg32 = std::iter::repeat_with(|| {
        pcg = pcg.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (((pcg >> 18 ^ pcg) >> 27) as u32).rotate_right((pcg >> 59) as u32)
    });
    // xoshiro256+, whose lowest bit is a shift register of many lags.
    let xoshiro256 = std::iter::repeat_with(|| {
        let [a, b, c, d] = xoshiro;
        xoshiro = [a ^ d ^ b, b ^ c ^ a, c ^ a ^ b << 17, (d ^ b).rotate_left(45)];
        a.wrapping_add(d) as u32
    });
    for numbers in [pcg32.take(100_000).collect::<Vec<u32>>(), xoshiro256.take(100_000).collect()] {
        assert_passes(bytes(&numbers, u32::to_le_bytes), "");
        assert_passes(column(&numbers[..3000], |number| number % 6), "");
    }
    assert_passes(
        column(&numbers("chacha8", 1000), |number| number % 37),
        "no exclusive-or behind a remainder",
    );
    assert_passes(words("chacha8", 1 << 18), "lags up to 250000");
    assert_passes(column(&numbers("chacha8", 300), |number| number % 6), "lags up to 100");
}

#[test]
#[ignore = "slow"]
fn the_finding_does_not_depend_on_the_threads() {
    let input = words("chacha8", 5_000_003);
    let finding = |threads: usize| {
        let (finding, mut csv) =
            (judge(Check::new().threads(threads.try_into().unwrap()), &input), Vec::new());
        finding.write_csv(&mut csv).unwrap();
        (finding.to_json(), csv)
    };
    assert!(finding(1) == finding(5));
}

#[test]
fn the_command_gives_each_verdict_its_status_and_files() {
    let sandbox = Sandbox::new();
    sandbox.write("bad", words("r250", 100_000));
    sandbox.write("good", words("chacha8", 100_000));
    sandbox.write("empty", "");
    let outcome = sandbox.expect(1, "test bad --json r.json --csv h.csv --plot h.svg");
    assert!(
        outcome.stdout.contains("rests on the rule")
            && outcome.stdout.contains("lagwalk run --rng r250 --algorithm N"),
        "{}",
        outcome.stdout
    );
    let json = sandbox.json("r.json");
    assert_eq!(
        (&json["verdict"], &json["lags"], &json["prediction"]["delta_p"]),
        (&"biased".into(), &serde_json::json!([250, 103]), &(-1.0).into())
    );
    let at_the_lag = sandbox.read("h.csv").lines().nth(250).unwrap().to_owned();
    assert!(
        at_the_lag.starts_with("250,0,")
            && at_the_lag.ends_with(",-1.0")
            && sandbox.read("h.svg").contains("exact"),
        "{at_the_lag}"
    );
    assert!(sandbox.ok("test good --json r.json --plot h.svg").contains("lags up to"));
    assert_eq!(
        (&sandbox.json("r.json")["verdict"], &sandbox.json("r.json")["lags"]),
        (&"no-bias-found".into(), &serde_json::Value::Null)
    );
    sandbox.refused("test empty", "the input is empty");
    for line in
        ["test good --limit 1 --json r.json --csv h.csv --plot h.svg", "test good --limit 100 --json r.json"]
    {
        assert!(sandbox.expect(2, line).stdout.contains("needs at least"));
        assert_eq!(sandbox.json("r.json")["verdict"], "inconclusive");
    }
    sandbox.ok(&format!("test good --limit {}", sandbox.json("r.json")["numbers_needed"]));
}
