//! The results of Shchur, Heringa and Blöte, simulated.

use lagwalk::{
    Algorithm, Algorithm::*, Alpha, Analysis, Engine, Experiment, ExperimentBuilder, Generator, Theory,
    Verdict,
};

fn builder(spec: &str, algorithm: Algorithm) -> ExperimentBuilder {
    Experiment::builder(spec.parse().unwrap()).algorithm(algorithm)
}

fn analyse(builder: ExperimentBuilder) -> Analysis {
    let experiment = builder.build().unwrap();
    Analysis::with_theory(
        &experiment,
        &Engine::cpu().run(&experiment).unwrap(),
        Alpha::default(),
        Theory::new(&experiment),
    )
}

/// Within four standard errors of the two measurements together.
#[track_caller]
fn assert_near(analysis: &Analysis, length: usize, value: f64, error: f64) {
    let ours = analysis.deviations().nth(length - 1).unwrap();
    assert!((ours.delta_p - value).abs() < 4.0 * error.hypot(ours.delta_p_error), "{ours:?} against {value}");
}

/// No length that expects 100 walks is five standard errors from the exact law.
#[track_caller]
fn assert_follows_the_exact_law(analysis: &Analysis, at_least_to: usize) {
    assert!(analysis.theory().reach() >= at_least_to);
    for row in analysis.deviations().filter(|row| row.expected > 100.0) {
        let Some(exact) = row.delta_p_exact else { continue };
        assert!((row.delta_p - exact).abs() <= 5.0 * row.delta_p_error * (1.0 + exact).sqrt(), "{row:?}");
    }
}

#[test]
fn figure_2() {
    let analysis = analyse(builder("gfsr:89,38", P));
    assert_near(&analysis, 89, 0.0328, 0.0007);
    assert_near(&analysis, 178, 0.109, 0.003);
    assert_follows_the_exact_law(&analysis, 178);
}

#[test]
fn figure_3() {
    let analysis = analyse(builder("gfsr:89,38", N));
    let count = |length: usize| analysis.deviations().nth(length - 1).unwrap().count;
    assert_eq!([count(89), count(178), count(356)], [0, 0, 0]);
    assert_near(&analysis, 90, 0.0651, 0.0008);
    assert_follows_the_exact_law(&analysis, 178);
}

#[test]
fn figure_4() {
    let every_third = "gfsr:89,38".parse::<Generator>().unwrap().decimate(3).unwrap();
    let analysis = analyse(Experiment::builder(every_third));
    let largest: Vec<usize> = analysis.largest_deviations().iter().take(2).map(|row| row.length).collect();
    assert_eq!(largest, [106, 212]);
    assert_follows_the_exact_law(&analysis, 123);
}

#[test]
fn figure_5() {
    for algorithm in [P, N] {
        let analysis = analyse(builder("lfg:89,38:bits=30", algorithm).walks(300_000_000));
        assert_near(&analysis, 89, -0.4841, 0.0004);
        assert_follows_the_exact_law(&analysis, 176);
    }
}

#[test]
fn presets_follow_their_exact_laws() {
    for (spec, algorithm, mu, reach) in [
        ("glibc", P, 0.93, 60),
        ("dotnet", N, 0.95, 108),
        ("ranlux24-base", P, 0.9, 45),
        ("lfg:17,5:bits=16", N, 0.8, 32),
    ] {
        assert_follows_the_exact_law(&analyse(builder(spec, algorithm).mu(mu).walks(50_000_000)), reach);
    }
}

/// The lags are short, so that walks do get that far.
#[test]
fn at_one_half_no_walk_passes_the_lag() {
    for (algorithm, longest, absent) in [(P, 17, 18), (N, 18, 17)] {
        let experiment = builder("gfsr:17,5", algorithm).mu(0.5).walks(10_000_000).build().unwrap();
        let histogram = Engine::cpu().run(&experiment).unwrap();
        assert_eq!(histogram.counts()[..longest].iter().sum::<u64>(), 10_000_000);
        assert!(histogram.count(longest) > 0 && histogram.count(absent) == 0);
    }
}

/// Dropping each stream's first walk, in place of starting at a stop, gives δP(38) = −0.058 here.
#[test]
fn short_streams_show_no_false_resonance() {
    for stream_walks in [1, 16] {
        let analysis =
            analyse(builder("gfsr:89,38", N).stream_walks(stream_walks).walks(stream_walks * 1_000_000));
        assert_near(&analysis, 38, 0.0, 0.0);
        assert_follows_the_exact_law(&analysis, 178);
    }
}

#[test]
fn a_mu_that_the_word_cannot_hold_is_no_bias() {
    assert_eq!(
        analyse(builder("chacha8:bits=4", P).mu(0.7).walks(50_000_000)).verdict(),
        Verdict::NoBiasFound
    );
}

#[test]
fn ranlux_level_1_and_ranmar_follow_their_laws() {
    for (spec, length) in [("ranlux1", 24), ("ranmar", 130)] {
        let mu = if length == 24 { 0.875 } else { 0.9375 };
        let analysis = analyse(builder(spec, P).mu(mu).max_length(length + 2).walks(300_000_000));
        assert_follows_the_exact_law(&analysis, length);
    }
    let short = analyse(builder("ranlux1", P).mu(15.0 / 16.0).max_length(24).walks(10_000_000));
    assert_eq!((short.verdict(), short.advice().unwrap().walks() / 100_000_000), (Verdict::Inconclusive, 4));
}

#[test]
#[ignore = "slow"]
fn random_thinned_rules_follow_their_laws() {
    use rand_core::{Rng, SeedableRng};
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut below = |bound: u32| random.next_u32() % bound;
    let mut visible = 0;
    for _ in 0..40 {
        let (p, kept) = (5 + below(9), 1 + below(12));
        let family = ["lfg", "lfg-sub", "swb"][below(3) as usize];
        let spec = format!("{family}:{p},{}:keep={kept}/{}", 1 + below(p - 1), kept + below(kept + 2));
        let generator = spec.parse::<Generator>().unwrap().decimate([1, 1, 2, 3][below(4) as usize]).unwrap();
        let builder = Experiment::builder(generator)
            .algorithm([P, N][below(2) as usize])
            .mu([0.7, 0.75, 0.875][below(3) as usize]);
        let experiment = builder.max_length(2 * p as usize).walks(10_000_000).build().unwrap();
        let analysis = Analysis::new(&experiment, &Engine::cpu().run(&experiment).unwrap(), Alpha::default());
        println!("{experiment}");
        assert_follows_the_exact_law(&analysis, analysis.theory().resonances()[0].length);
        visible += usize::from(
            analysis
                .deviations()
                .any(|row| row.delta_p_exact.is_some_and(|exact| exact.abs() > 10.0 * row.delta_p_error)),
        );
    }
    assert!(visible >= 10, "only {visible} rules had a deviation to check");
}
