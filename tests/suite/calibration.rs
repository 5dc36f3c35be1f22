//! The verdict's false alarms and its power. docs/method.md has the figures that these tests print.

use lagwalk::{
    Algorithm, Alpha, Analysis, Check, Engine, Experiment, ExperimentBuilder, Finding, Generator, Streams,
    Theory, Verdict,
};
use rand_core::SeedableRng;
use statrs::distribution::{Binomial, DiscreteCDF};

use crate::samples::{column, in_rows, judge, lines, seeded, unit};

const SEEDS: u64 = 1000;

/// A number of seeds, from 1 on, and the α at which each is judged.
#[derive(Clone, Copy)]
struct Trials {
    seeds: u64,
    alpha: f64,
}

/// A larger α needs fewer seeds to tell its rate of alarms from five times that rate.
const FEW: Trials = Trials { seeds: 80, alpha: 0.05 };
const MANY: Trials = Trials { seeds: SEEDS, alpha: 0.01 };

impl Trials {
    /// The number of alarms that a true rate of α stays within 999 times in 1,000.
    fn allowed(self) -> u64 {
        (0..).find(|&count| Binomial::new(self.alpha, self.seeds).unwrap().cdf(count) > 0.999).unwrap()
    }

    #[track_caller]
    fn assert_rate(self, alarms: usize, sample: &str) {
        let allowed = self.allowed();
        println!(
            "{sample}: {alarms} false alarms in {} at α = {}, of {allowed} allowed",
            self.seeds, self.alpha
        );
        assert!(alarms as u64 <= allowed, "{sample}: {alarms} false alarms");
    }

    /// Judges every seed at α. An alarm at 1% is also one at any larger α, so judging the alarms again gives the rate at 1%.
    #[track_caller]
    fn assert_calibrated(self, sample: &str, is_alarm: impl Fn(&Check, u64) -> bool + Sync) {
        let check = Check::new().alpha(Alpha::new(self.alpha).unwrap()).threads(1.try_into().unwrap());
        let five_times = Binomial::new(5.0 * self.alpha, self.seeds).unwrap();
        assert!(five_times.cdf(self.allowed()) < 0.05, "too few seeds to notice a rate of 5α");
        // One check on each core is faster than all cores on one check.
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let count = |first: u64| {
            (first..=self.seeds).step_by(cores).filter(|&seed| is_alarm(&check, seed)).collect::<Vec<u64>>()
        };
        let alarms: Vec<u64> = std::thread::scope(|scope| {
            let threads: Vec<_> = (1..=cores as u64).map(|first| scope.spawn(move || count(first))).collect();
            threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
        });
        self.assert_rate(alarms.len(), &format!("test, {sample}"));
        if self.alpha > MANY.alpha {
            let strict = check.alpha(Alpha::new(MANY.alpha).unwrap());
            let alarms = alarms.into_iter().filter(|&seed| is_alarm(&strict, seed)).count();
            Self { alpha: MANY.alpha, ..self }.assert_rate(alarms, &format!("test, {sample}"));
        }
    }
}

fn builder(spec: &str) -> ExperimentBuilder {
    Experiment::builder(spec.parse().unwrap())
}

fn verdicts(builder: ExperimentBuilder, seeds: u64, alpha: Alpha) -> Vec<Verdict> {
    let theory = Theory::quick(&builder.clone().build().unwrap());
    let verdict = |seed| {
        let experiment = builder.clone().seed(seed).build().unwrap();
        Analysis::with_theory(&experiment, &Engine::cpu().run(&experiment).unwrap(), alpha, theory.clone())
            .verdict()
    };
    (1..=seeds).map(verdict).collect()
}

fn assert_calibrated(samples: &[(f64, u64)]) {
    for &(mu, walks) in samples {
        let verdicts =
            verdicts(builder("chacha8").mu(mu).walks(walks), SEEDS, Alpha::new(MANY.alpha).unwrap());
        let alarms = verdicts.iter().filter(|&&verdict| verdict == Verdict::Biased).count();
        MANY.assert_rate(alarms, &format!("μ = {mu}, {walks} walks"));
    }
}

fn claims_a_fault(finding: &Finding) -> bool {
    finding.cause().is_some()
        || finding.rule().is_some()
        || finding.congruence().is_some()
        || finding.shared_stretch().is_some()
}

fn assert_check_calibrated(trials: Trials, numbers: u64) {
    trials.assert_calibrated(&format!("{numbers} words"), |check, seed| {
        let finding = check.rng(&mut rand_chacha::ChaCha8Rng::seed_from_u64(seed), numbers).unwrap();
        finding.verdict() != Verdict::NoBiasFound || claims_a_fault(&finding)
    });
}

#[test]
#[ignore = "slow"]
fn false_alarms_are_rare() {
    assert_calibrated(&[
        (31.0 / 32.0, 10),
        (31.0 / 32.0, 1000),
        (31.0 / 32.0, 100_000),
        (0.5, 100_000),
        (0.999, 2000),
    ]);
    assert_check_calibrated(Trials { seeds: 200, ..FEW }, 20_000);
}

fn assert_coarse_calibrated(trials: Trials, numbers: usize) {
    for values in [2, 6, 37, 256] {
        trials.assert_calibrated(&format!("{numbers} numbers of {values} values"), |check, seed| {
            let text =
                column(&seeded("chacha8", seed, numbers), |number| (unit(number) * f64::from(values)) as u32);
            claims_a_fault(&judge(check.clone(), text))
        });
    }
}

#[test]
#[ignore = "slow"]
fn false_alarms_are_rare_in_few_coarse_numbers() {
    assert_coarse_calibrated(Trials { seeds: 100, ..FEW }, 400);
}

#[test]
#[ignore = "takes minutes"]
fn false_alarms_are_rare_in_more_coarse_numbers_by_hand() {
    assert_coarse_calibrated(MANY, 400);
    assert_coarse_calibrated(MANY, 3000);
    assert_coarse_calibrated(Trials { seeds: 200, ..FEW }, 30_000);
}

/// A name, and the value that a sound word gives in the stream with this index.
type Distributions = (&'static str, fn(usize, u32) -> f64);

const EQUAL_OR_MIXED: [Distributions; 3] = [
    ("words", |_, word| word.into()),
    ("dice", |_, word| (6.0 * unit(word)).ceil()),
    ("three kinds", |stream, word| [word.into(), (6.0 * unit(word)).ceil(), -unit(word).ln()][stream % 3]),
];
/// These differ by so little that the streams are pooled for some seeds and not for others.
const SLIGHTLY_UNEQUAL: [Distributions; 2] = [
    ("unequal spreads", |stream, word| -unit(word).ln() * (1.0 + 0.7 * (stream % 2) as f64)),
    ("unequal rates", |stream, word| (-unit(word).ln() * (2.0 + (stream % 3) as f64 * 0.8)).floor()),
];

fn assert_streams_calibrated(trials: Trials, (streams, rows): (usize, usize), kinds: &[Distributions]) {
    for (name, value) in kinds {
        trials.assert_calibrated(&format!("{streams} streams of {rows} numbers, {name}"), |check, seed| {
            let cell = |at: usize, word: u32| format!("{}\n", value(at % streams, word));
            let table = in_rows(&lines(&seeded("chacha8", seed, streams * rows), cell), streams, ",");
            claims_a_fault(&judge(check.clone().streams(Streams::Columns), table))
        });
    }
}

#[test]
#[ignore = "slow"]
fn false_alarms_are_rare_in_a_few_short_streams() {
    assert_streams_calibrated(FEW, (5, 120), &EQUAL_OR_MIXED);
}

#[test]
#[ignore = "slow"]
fn false_alarms_are_rare_in_streams_of_unequal_distributions() {
    assert_streams_calibrated(FEW, (100, 10), &SLIGHTLY_UNEQUAL);
}

/// A generator of 64 bits, one of 128, and a counter-based one.
#[test]
#[ignore = "takes minutes"]
fn false_alarms_are_rare_in_launches_by_hand() {
    for name in ["splitmix64", "xoshiro128pp", "philox"] {
        let generator: Generator = name.parse().unwrap();
        FEW.assert_calibrated(&format!("a launch of {name}"), |check, seed| {
            // No two trials share a seed.
            let finding =
                check.clone().limit(200).generator(&generator, seed << 16, 1 << 16, &Engine::cpu()).unwrap();
            finding.verdict() != Verdict::NoBiasFound || claims_a_fault(&finding)
        });
    }
}

#[test]
#[ignore = "takes minutes"]
fn false_alarms_are_rare_in_shaders_by_hand() {
    let words: Generator = "philox".parse().unwrap();
    let as_floats = words.source().unwrap().replace("fn next(", "fn word(")
        + "fn next(state: ptr<function, State>) -> f32 { return f32(word(state) >> 8u) / 16777216.0; }";
    for generator in [words, Generator::from_wgsl("philox as floats", &as_floats).unwrap()] {
        FEW.assert_calibrated(&format!("4 threads of {generator}"), |check, seed| {
            let finding =
                check.clone().limit(200).generator(&generator, seed << 16, 4, &Engine::cpu()).unwrap();
            finding.verdict() != Verdict::NoBiasFound || claims_a_fault(&finding)
        });
    }
}

#[test]
#[ignore = "takes a quarter of an hour"]
fn false_alarms_are_rare_in_more_streams_by_hand() {
    for shape in [(6, 1200), (30, 150)] {
        assert_streams_calibrated(
            Trials { seeds: 200, ..FEW },
            shape,
            &[&EQUAL_OR_MIXED[..], &SLIGHTLY_UNEQUAL].concat(),
        );
    }
}

/// These take 4 and 8 looks, and 3 searches each.
#[test]
#[ignore = "takes half an hour"]
fn false_alarms_are_rare_over_a_growing_input_by_hand() {
    assert_check_calibrated(Trials { seeds: 200, ..FEW }, 300_000);
    assert_check_calibrated(MANY, 5_000_000);
}

#[test]
fn figure_2_is_biased_at_4e7_walks() {
    assert_eq!(
        verdicts(builder("gfsr:89,38").walks(40_000_000), 20, Alpha::default()),
        [Verdict::Biased; 20]
    );
}

#[test]
fn the_advice_after_an_inconclusive_run_settles_it() {
    for (spec, algorithm, settled) in [
        ("r250", Algorithm::N, Verdict::Biased),
        ("gfsr:89,38", Algorithm::P, Verdict::Biased),
        ("lfg:607,273", Algorithm::P, Verdict::Biased),
        ("knuthran2002", Algorithm::P, Verdict::NoBiasFound),
    ] {
        let analyse = |experiment: &Experiment| {
            Analysis::new(experiment, &Engine::cpu().run(experiment).unwrap(), Alpha::default())
        };
        let short = analyse(&builder(spec).algorithm(algorithm).walks(20_000).build().unwrap());
        assert_eq!(short.verdict(), Verdict::Inconclusive, "{spec}");
        assert_eq!(analyse(&short.advice().unwrap()).verdict(), settled, "{spec}");
    }
}

#[test]
#[ignore = "takes minutes"]
fn false_alarms_are_rare_in_large_samples_by_hand() {
    assert_calibrated(&[(31.0 / 32.0, 10_000_000), (0.5, 100_000_000)]);
    assert_check_calibrated(MANY, 100_000);
    assert_eq!(
        verdicts(builder("gfsr:89,38").walks(40_000_000), SEEDS, Alpha::default()),
        [Verdict::Biased; SEEDS as usize]
    );
}
