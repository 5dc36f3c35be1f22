//! Congruential generators: found without a list, named, and judged by their period and their effect.

use lagwalk::{Check, Congruence, Finding, Reason, Verdict};

use crate::samples::{JAVA, congruential, in_rows, json, judge, numbers, said, text, unit};

const COUNT: usize = 2000;
const RANDU: [u128; 3] = [65_539, 0, 1 << 31];
const MINSTD: [u128; 3] = [16_807, 0, (1 << 31) - 1];
const WINDOWS: [u128; 3] = [214_013, 2_531_011, 1 << 31];

fn floats(constants: [u128; 3], seed: u128) -> impl Iterator<Item = f64> + Clone {
    congruential(constants, seed).map(move |state| state as f64 / constants[2] as f64)
}

#[track_caller]
fn found(values: impl IntoIterator<Item = impl ToString>) -> (Finding, Congruence) {
    let finding = judge(Check::new(), text(values.into_iter().take(COUNT)));
    let rule = finding.congruence().filter(|_| finding.rule().is_none()).cloned();
    (finding.clone(), rule.unwrap_or_else(|| panic!("{finding}")))
}

#[track_caller]
fn assert_named(values: impl IntoIterator<Item = impl ToString>, name: &str, verdict: Verdict) {
    let (finding, rule) = found(values);
    let names = rule.known_as.concat();
    assert!(
        names.contains(name) && !names.contains("another") && finding.verdict() == verdict,
        "{name}: {finding}"
    );
}

/// The reference values are the sums for the relation (9, −6, 1), worked out apart. A count over the whole period gives
/// −0.005281 and −0.072787.
#[test]
fn randu_has_its_known_effect() {
    let (finding, rule) = found(floats(RANDU, 1).map(|u| format!("{u:.9}")));
    for (mu, expected) in [(7.0 / 8.0, -0.005_291), (31.0 / 32.0, -0.072_879)] {
        let effect = rule.effects.iter().find(|effect| effect.mu == mu).unwrap();
        assert!(effect.length == 2 && (effect.delta_p - expected).abs() < 1e-6, "{effect}");
    }
    let json = json(&finding);
    assert!(
        json["lags"].is_null() && json["rule"]["family"] == "congruential" && json["verdict"] == "biased"
    );
    assert!(json["rule"]["period"] == "536870912" && json["rule"]["multipliers"][0] == "65539");
}

#[test]
fn minstd_is_no_two_lag_rule_and_has_no_effect_beyond_its_period() {
    let finding = judge(Check::new(), text(floats(MINSTD, 1).take(100_000)));
    let rule = finding.congruence().unwrap();
    assert!(finding.rule().is_none() && finding.verdict() == Verdict::Biased, "{finding}");
    assert_eq!(rule.period(), Some(2_147_483_646.0));
    assert!(rule.effects.iter().all(|effect| effect.walks / (1.0 - effect.mu) <= 2_147_483_646.0));
    assert!(!said(&finding).contains("lagwalk run"));
}

/// For those that Debian does not have, the first outputs as their manuals or users have printed them.
#[test]
fn published_sequences_get_their_names() {
    let windows = congruential(WINDOWS, 1).map(|state| state >> 16);
    let standard = congruential([1_103_515_245, 12_345, 1 << 31], 1).map(|state| state >> 16);
    let recipes = congruential([1_664_525, 1_013_904_223, 1 << 32], 0);
    let delphi = congruential([134_775_813, 1, 1 << 32], 0);
    let basic = floats([1_140_671_485, 12_820_163, 1 << 24], 0x5_0000).map(|u| u as f32);
    assert!(windows.clone().take(3).eq([41, 18_467, 6334]));
    assert!(standard.clone().take(3).eq([16_838, 5758, 10_113]));
    assert!(recipes.clone().take(3).eq([0x3C6E_F35F, 0x4750_2932, 0xD1CC_F6E9]));
    assert!(delphi.clone().map(|state| (state * 100) >> 32).take(5).eq([0, 3, 86, 20, 27]));
    assert!(
        basic
            .clone()
            .zip([0.705_547_5, 0.533_424, 0.579_518_6])
            .all(|(u, printed)| (u - printed).abs() < 1e-7)
    );
    assert_named(windows, "Windows", Verdict::Biased);
    assert_named(standard, "C standard", Verdict::Biased);
    assert_named(recipes, "Numerical Recipes", Verdict::Biased);
    assert_named(delphi.map(|state| state as f64 / 2_f64.powi(32)), "Delphi", Verdict::Biased);
    assert_named(basic, "Visual Basic", Verdict::Biased);
}

#[test]
fn home_made_constants_are_recovered_from_whole_states() {
    for constants @ [a, c, m] in [
        [1_234_567, 89, 1_000_000_007],
        [69_069, 362_437, 1 << 32],
        [1_234_563, 6, 1 << 32],
        [0x1234_5678_9abc_def5, 0x7777_7777_7777, 1 << 64],
    ] {
        let rule = &json(&found(congruential(constants, 99)).0)["rule"];
        let spelt = [&rule["multipliers"][0], &rule["increment"], &rule["modulus"]];
        assert!(
            spelt.iter().zip([a, c, m]).all(|(found, true_value)| **found == true_value.to_string()),
            "{rule}"
        );
        assert_eq!(rule["known_as"].as_array().unwrap().len(), 0);
    }
}

#[test]
fn fifteen_leading_bits_show_a_state_of_128_also_at_a_stride() {
    let a = 0x9c3d_27e5_41b8_6f0a_d2c9_1e77_35a4_8b6d;
    let leading = congruential([a, 0x51, 0], 7).map(|state| state >> 113);
    for (stride, multiplier) in [(1, a), (3, a.wrapping_pow(3))] {
        let (finding, rule) = found(leading.clone().step_by(stride));
        assert!(
            rule.formula().contains(&format!("{multiplier} x(i−1)")) && rule.formula().contains("2^128"),
            "{finding}"
        );
        assert!(finding.verdict() == Verdict::NoBiasFound && rule.period() == Some(2_f64.powi(128)));
    }
}

#[test]
fn multiply_with_carry_and_combinations_are_found() {
    let carried = congruential([698_769_069, 0, (698_769_069 << 32) - 1], 12_345).map(|state| state as u32);
    assert!(found(carried).1.formula().contains("multiply-with-carry in base 2^32"));
    let sum = floats([157, 0, 32_363], 5).zip(floats([146, 0, 31_727], 6)).map(|(a, b)| (a + b).fract());
    let (finding, rule) = found(sum);
    // The least common multiple of 32362 and 31726.
    assert!(rule.period() == Some(513_358_406.0) && finding.verdict() == Verdict::Biased, "{finding}");
}

#[test]
fn a_period_of_more_than_2_to_the_40_is_harmless_and_a_stride_is_named() {
    assert_named(floats(JAVA, 1), "Java", Verdict::NoBiasFound);
    assert_eq!(found(floats(MINSTD, 1).step_by(5)).1.stride, 5);
    for (bits, verdict) in [(40, Verdict::Biased), (41, Verdict::NoBiasFound)] {
        assert_eq!(found(floats([0x9e_3779_b97d, 1, 1 << bits], 1)).0.verdict(), verdict);
    }
}

#[test]
fn known_generators_show_in_dice_and_remainders() {
    let windows = congruential(WINDOWS, 1).map(|state| state >> 16);
    assert_named(windows.clone().map(|number| 1 + number % 6), "Windows", Verdict::Biased);
    assert_named(windows.clone().map(|number| number % 100), "Windows", Verdict::Biased);
    assert_named(windows.map(|number| (number * 6) >> 15), "Windows", Verdict::Biased);
    assert_named(congruential(MINSTD, 1).map(|state| state % 10), "minstd", Verdict::Biased);
}

/// Sums of its seeds obey its relations too, until the rounding has grown.
#[test]
#[ignore = "slow"]
fn a_long_lagged_sum_is_not_taken_for_the_generator_that_seeded_it() {
    for (seeder, [p, q], count) in [(MINSTD, [1000, 333], 3000), (JAVA, [70_001, 67_000], 150_000)] {
        let mut values: Vec<f64> = floats(seeder, 1).take(p).collect();
        (p..p + count).for_each(|at| values.push((values[at - p] + values[at - q]).fract()));
        let finding = judge(Check::new(), text(&values[p..]));
        assert!(finding.rule().is_some_and(|rule| rule.lags == [p, q]), "{finding}");
    }
    let restarted =
        judge(Check::new(), text(floats(MINSTD, 1).take(90_000).chain(floats(MINSTD, 77).take(10_000))));
    assert!(restarted.rule().is_none() && restarted.congruence().is_some(), "{restarted}");
}

#[test]
fn gaps_leave_the_name_or_a_doubt() {
    let mut chances = numbers("chacha8", 2 * COUNT).into_iter().map(unit);
    let gapped = floats(MINSTD, 1).enumerate().filter(|(at, _)| *at != 20 && chances.next().unwrap() > 0.02);
    assert_named(gapped.map(|(_, u)| u), "minstd", Verdict::Biased);
    let rows =
        numbers("chacha8", 500).into_iter().flat_map(|seed| floats(JAVA, seed.into()).skip(1).take(20));
    let finding = judge(Check::new(), in_rows(&text(rows), 20, ","));
    assert!(
        finding.reason() == Some(Reason::UnknownPeriod) && json(&finding)["prediction"].is_null(),
        "{finding}"
    );
}

#[test]
fn no_effect_is_given_beside_an_unknown_period() {
    let (finding, rule) = found(congruential([1_234_567, 0, 1_000_000_007], 1).map(|state| state & 0xffff));
    assert!(
        rule.period().is_none() && rule.effects.is_empty() && finding.verdict() != Verdict::NoBiasFound,
        "{finding}"
    );
}

#[test]
fn a_clean_summary_says_what_was_searched_and_what_passes() {
    let summary = said(&judge(Check::new(), text(numbers("chacha8", COUNT).into_iter().map(unit))));
    assert!(
        summary.contains("congruential generator with a modulus up to 2^128") && summary.contains("xorshift")
    );
    let dice = judge(Check::new(), text(numbers("chacha8", COUNT).iter().map(|number| number % 6)));
    assert!(json(&dice)["modulus_bits"].is_null() && dice.congruence().is_none());
}
