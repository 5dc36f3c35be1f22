//! `lagwalk test` explains no fault away, and says in the user's terms what it found and what it cleared.

use lagwalk::{Cause, Check, Reason, Verdict};
use proptest::prelude::*;
use rand_core::{Infallible, SeedableRng, TryRng};

use crate::{samples::*, sandbox::Sandbox};

const ROWS: usize = 4000;

#[derive(Clone, Copy, Debug)]
enum Defect {
    Sticky,
    SkewedDown,
    SkewedUp,
    UnevenBits,
    /// This bit keeps this value ever more often.
    StuckBit(u32, bool),
}

/// How words are written, and which of their bits that shows.
#[derive(Clone, Copy, Debug, PartialEq)]
enum View {
    Words,
    Floats,
    Dice,
    Coins,
}

impl View {
    fn of(self, word: u32) -> String {
        match self {
            Self::Words => word.to_string(),
            Self::Floats => unit(word).to_string(),
            Self::Dice => (1.0 + 6.0 * unit(word)).floor().to_string(),
            Self::Coins => (word >> 31).to_string(),
        }
    }
}

/// Sound words at a strength of 0, and as bad as they get at 1.
fn with_defect(defect: Defect, strength: f64, seed: u64) -> Vec<u32> {
    let (words, chances) = (seeded("chacha8", seed, ROWS), seeded("chacha8", seed + 1, 32 * ROWS));
    let power =
        |power: f64| words.iter().map(|&word| (unit(word).powf(power) * 2_f64.powi(32)) as u32).collect();
    let masks = chances
        .chunks(32)
        .map(|row| row.iter().fold(0, |mask, &chance| mask << 1 | u32::from(unit(chance) < strength)));
    match defect {
        Defect::Sticky => sticky(&words, strength),
        Defect::SkewedDown => power(1.0 / (1.0 - strength)),
        Defect::SkewedUp => power(1.0 - strength),
        Defect::UnevenBits => words.iter().zip(masks).map(|(word, mask)| word & !mask).collect(),
        Defect::StuckBit(bit, true) => {
            words.iter().zip(masks).map(|(word, mask)| word | mask & 1 << bit).collect()
        }
        Defect::StuckBit(bit, false) => {
            words.iter().zip(masks).map(|(word, mask)| word & !(mask & 1 << bit)).collect()
        }
    }
}

fn assert_no_clean_verdict_after_biased(defect: Defect, view: View, beside: Option<View>, seed: u64) {
    let (sound, mut was_biased) = (seeded("chacha8", seed + 2, ROWS), false);
    for strength in [0.02, 0.1, 0.3, 0.5, 0.8, 0.96, 0.99, 0.999, 1.0] {
        let text = lines(&with_defect(defect, strength, seed), |row, word| match beside {
            Some(other) => format!("{},{}\n", view.of(word), other.of(sound[row])),
            None => view.of(word) + "\n",
        });
        let found = Check::new()
            .threads(1.try_into().unwrap())
            .reader(format!("{}{text}", if beside.is_some() { "a,b\n" } else { "" }).as_bytes(), |_| {});
        let Ok(finding) = found else { continue };
        assert!(
            !was_biased || finding.verdict() != Verdict::NoBiasFound,
            "{defect:?} of {strength} in {view:?} beside {beside:?}: {}",
            said(&finding)
        );
        was_biased |= finding.verdict() == Verdict::Biased;
    }
    assert!(was_biased, "{defect:?} in {view:?} beside {beside:?}");
}

fn ladders() -> impl Strategy<Value = (Defect, View, Option<View>, u64)> {
    let views = || prop::sample::select(vec![View::Words, View::Floats, View::Dice, View::Coins]);
    let anywhere =
        prop::sample::select(vec![Defect::Sticky, Defect::SkewedDown, Defect::SkewedUp, Defect::UnevenBits]);
    // Words whose leading bit is always 0 are sound words of 31 bits.
    let stuck = (0..32_u32, any::<bool>())
        .prop_map(|(bit, value)| (Defect::StuckBit(bit, value || bit == 31), View::Words));
    let defects = prop_oneof![3 => (anywhere, views()), 1 => stuck];
    (defects, prop::option::of(views()), 0..1_000_000_u64)
        .prop_map(|((defect, view), beside, seed)| (defect, view, beside, seed))
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded_cases(24) })]

    #[test]
    #[ignore = "slow"]
    fn a_worse_defect_never_earns_a_clean_verdict((defect, view, beside, seed) in ladders()) {
        assert_no_clean_verdict_after_biased(defect, view, beside, seed);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded_cases(150) })]

    #[test]
    #[ignore = "takes minutes"]
    fn nor_does_it_in_many_more_cases_by_hand((defect, view, beside, seed) in ladders()) {
        assert_no_clean_verdict_after_biased(defect, view, beside, seed);
    }
}

#[test]
fn words_that_are_always_above_a_die_beside_them_are_still_judged() {
    let words = with_defect(Defect::SkewedDown, 0.3, 1);
    let text = lines(&seeded("chacha8", 3, ROWS), |row, die| {
        format!(
            "{},{}\n",
            if row == 9 { 5 } else { words[row].max(6) },
            if row == 9 { 1 } else { 1 + die % 6 }
        )
    });
    assert_eq!(judge(Check::new(), text).cause(), Some(Cause::NonUniform));
}

#[test]
#[ignore = "slow"]
fn a_fault_is_given_in_the_users_own_values() {
    let good = numbers("chacha8", 100_000);
    let with_bit = |bit: u32, value: fn(usize) -> u32| -> Vec<u32> {
        good.iter().enumerate().map(|(at, word)| word & !(1 << bit) | value(at) << bit).collect()
    };
    let chances = numbers("chacha8", 8_000_000);
    let packed = chances
        .chunks(8)
        .map(|row| row.iter().fold(0, |byte, &chance| byte << 1 | u8::from(unit(chance) < 0.502)));
    let congruential = std::iter::successors(Some(1_u32), |x| Some(x.wrapping_mul(69_069).wrapping_add(1)));
    let low_bits: Vec<u32> = good.iter().zip(congruential).map(|(word, low)| word & !15 | low & 15).collect();
    for (input, cause, says) in [
        (
            column(&good, |number| 1 + (unit(number) * 5.9) as u32).into_bytes(),
            Cause::NonUniform,
            "6 comes up 15.",
        ),
        (
            bytes(&good, |number| unit(number).sqrt().to_le_bytes()),
            Cause::NonUniform,
            "values from 0.5 to 1 come up",
        ),
        (bytes(&good, |number| [u8::from(unit(number) < 0.02)]), Cause::NonUniform, "of the time, not 50.0%"),
        (packed.collect(), Cause::NonUniform, "a bit is 1 50.2% of the time, not 50.0%"),
        (bytes(&with_bit(0, |_| 1), u32::to_le_bytes), Cause::NonUniform, "the lowest bit is always 1"),
        (bytes(&with_bit(0, |_| 0), u32::to_le_bytes), Cause::NonUniform, "the lowest bit is always 0"),
        (
            column(&with_bit(13, |_| 0), |word| word).into_bytes(),
            Cause::NonUniform,
            "bit 13, counted from the lowest as 0, is always 0",
        ),
        (
            bytes(&with_bit(0, |at| at as u32 % 2), u32::to_le_bytes),
            Cause::Correlation,
            "the lowest bit changes 100.0% of the time",
        ),
        (
            bytes(&with_bit(1, |at| (at as u32).div_ceil(2) % 4 / 2), u32::to_le_bytes),
            Cause::Correlation,
            "Shown by the lowest bits",
        ),
        (bytes(&low_bits, u32::to_le_bytes), Cause::Correlation, "Take no remainders"),
    ] {
        let finding = judge(Check::new(), input);
        assert!(finding.cause() == Some(cause) && said(&finding).contains(says), "{says}: {finding}");
        assert!(!said(&finding).contains("--"), "{}", said(&finding));
    }
}

#[test]
#[ignore = "slow"]
fn bits_that_rounding_or_a_known_width_explains_are_no_fault() {
    let good = numbers("chacha8", 40_000);
    let wide: Vec<u64> = good.chunks(2).map(|pair| u64::from(pair[0]) << 32 | u64::from(pair[1])).collect();
    for input in [
        column(&good, |number| number as f32 as u64),
        column(&good, |number| number >> 8 << 8),
        column(&good, |number| (unit(number) as f32 * 1e9) as u32),
        column(&good, |number| format!("{:.6e}", f64::from(number))),
        wide.iter().map(|word| format!("{}\n", *word as f64 as u64)).collect(),
        wide.iter().map(|word| format!("{}\n", word >> 11 << 11)).collect(),
        column(&good, |number| (1000.0 + 3e4 * unit(number) as f32).fract()),
    ] {
        assert_passes(input, "No bias was found");
    }
}

#[test]
fn the_first_sentence_says_what_was_cleared() {
    let good = numbers("chacha8", 5000);
    let (even, waits) = (column(&good, unit), column(&good, |number| -unit(number).ln()));
    let first = |check: Check, text: &str| said(&judge(check, text)).split_once('.').unwrap().0.to_owned();
    assert_eq!(
        first(Check::new(), &even),
        "No bias was found in 5000 numbers, in their order or in their uniformity"
    );
    assert_eq!(
        first(Check::new(), &waits),
        "No correlation was found in the order of these 5000 numbers, which are not uniform"
    );
    let halves = judge(Check::new(), column(&good, |number| unit(number) / 2.0));
    assert!(said(&halves).contains("uniformity as floats in [0, 0.5), which leave"), "{halves}");
    assert!(first(Check::new().ranks(), &even).ends_with("their uniformity was not judged"));
    assert_eq!(first(Check::new().uniform(), &waits), "The numbers are biased: they are not uniform");
}

#[test]
#[ignore = "slow"]
fn the_user_settles_an_unclear_distribution() {
    let (sandbox, good) = (Sandbox::new(), numbers("chacha8", 5000));
    let radii = column(&good, |number| 5.0 * unit(number).sqrt());
    assert_eq!(judge(Check::new(), &radii).reason(), Some(Reason::UnclearDistribution));
    sandbox.write("radii", radii);
    sandbox.write("short", column(&good, |number| 0.9 * unit(number)));
    sandbox.write("dice", column(&good, |number| 1 + number % 6));
    assert!(sandbox.expect(2, "test radii --json r.json").stdout.contains("--uniform"));
    assert_eq!(sandbox.json("r.json")["reason"], "unclear-distribution");
    for (status, line) in [
        (0, "radii --ranks"),
        (1, "--uniform radii"),
        (0, "short --uniform=0,0.9"),
        (1, "short --uniform=0,1"),
        (0, "dice --uniform=1,6"),
        (1, "dice --uniform=1,7"),
    ] {
        sandbox.expect(status, &format!("test {line}"));
    }
    sandbox.refused("test short --uniform=0,0.5", "is not among the floats in [0, 0.5)");
    sandbox.refused("test short --uniform=1,0", "from a lower number to a higher");
}

/// Sound words, of which only these bits are kept.
struct Masked(rand_chacha::ChaCha8Rng, u32);

impl TryRng for Masked {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.try_next_u32().map(|word| word & self.1)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        rand_core::utils::next_u64_via_u32(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        rand_core::utils::fill_bytes_via_next_word(bytes, || self.try_next_u32())
    }
}

#[test]
fn a_generator_must_fill_the_range_of_its_type() {
    let cause = |check: Check, mask: u32| {
        check.rng(&mut Masked(rand_chacha::ChaCha8Rng::seed_from_u64(1), mask), 5000).unwrap().cause()
    };
    for mask in [u32::MAX >> 1, u32::MAX << 8, 0xff, 0x3f7f_ffff] {
        assert_eq!(cause(Check::new(), mask), Some(Cause::NonUniform), "{mask:x}");
    }
    assert_eq!([cause(Check::new(), u32::MAX), cause(Check::new().range(1 << 31), u32::MAX >> 1)], [None; 2]);
}

/// The counts of 3,000 Poisson variates with a mean of 0.3.
#[test]
fn the_last_few_of_a_steep_decay_are_no_damage() {
    let count = |word: u32| [0.7277, 0.962].iter().filter(|&&share| unit(word) > share).count();
    let mut counts: Vec<usize> = numbers("chacha8", 3000).into_iter().map(count).collect();
    (counts[1234], counts[2345]) = (3, 3);
    let verdict = |text: String| judge(Check::new(), text).verdict();
    assert_eq!(verdict(crate::samples::text(&counts)), Verdict::NoBiasFound);
    assert_ne!(verdict(crate::samples::text(counts.iter().map(|count| 9 - count))), Verdict::Biased);
}
