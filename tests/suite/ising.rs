//! Wolff chains against the exact solution, against another program's measurements, and on sound numbers.

use lagwalk::{
    Algorithm, Alpha, Check, Engine, Estimate, Generator, Ising, IsingAnalysis, IsingBuilder, Verdict,
};

use crate::samples::{bytes, seeded};

const CRITICAL: f64 = 0.440_686_793_509_771_5;

fn builder(spec: &str) -> IsingBuilder {
    Ising::builder(spec.parse().unwrap())
}

fn analyse_at(builder: IsingBuilder, alpha: Alpha) -> IsingAnalysis {
    let ising = builder.build().unwrap();
    IsingAnalysis::new(&ising, &Engine::cpu().run_ising(&ising).unwrap(), alpha)
}

fn analyse(builder: IsingBuilder) -> IsingAnalysis {
    analyse_at(builder, Alpha::default())
}

/// From Kaufman's formula, worked out apart from this project. The rows for L = 4 agree with a sum over all states.
#[test]
fn the_exact_values_are_kaufmans() {
    for (size, coupling, energy, heat) in [
        (4, 0.3, -0.844_054_073_6, 0.440_992_653_6),
        (4, CRITICAL, -1.565_623_787_6, 0.783_266_825_9),
        (8, CRITICAL, -1.491_589_107_4, 1.145_559_239_9),
        (16, CRITICAL, -1.453_064_852_8, 1.498_704_959_4),
        (32, CRITICAL, -1.433_658_466_1, 1.846_767_590_0),
        (64, CRITICAL, -1.423_938_389_8, 2.192_211_393_1),
    ] {
        let analysis = analyse(builder("chacha8").size(size).coupling(coupling).clusters(1).warm_up(0));
        let errors = [analysis.energy().exact - energy, analysis.specific_heat().exact - heat];
        assert!(errors.iter().all(|error| error.abs() < 1e-8), "{size}: {errors:?}");
    }
}

/// By a separate C program, with one chain of 4·10⁶ to 2·10⁷ clusters: rule, decimation, algorithm and L; the energy and
/// the specific heat with their errors; the mean cluster.
type Measured = (&'static str, u32, Algorithm, usize, [(f64, f64); 2], f64);
const MEASURED: [Measured; 9] = [
    ("gfsr:250,103", 1, Algorithm::P, 16, [(-1.45500, 9e-5), (1.4458, 8e-4)], 140.0),
    ("gfsr:250,103", 1, Algorithm::N, 16, [(-1.45097, 9e-5), (1.5570, 1e-3)], 139.0),
    ("gfsr:250,103", 3, Algorithm::P, 16, [(-1.45311, 9e-5), (1.5000, 9e-4)], 140.0),
    ("gfsr:250,103", 1, Algorithm::P, 8, [(-1.49152, 13e-5), (1.1433, 6e-4)], 41.0),
    ("gfsr:250,103", 1, Algorithm::P, 32, [(-1.43486, 12e-5), (1.7729, 24e-4)], 472.0),
    ("gfsr:89,38", 1, Algorithm::P, 16, [(-1.45724, 12e-5), (1.3985, 11e-4)], 141.0),
    ("gfsr:521,168", 1, Algorithm::P, 16, [(-1.45377, 11e-5), (1.4813, 11e-4)], 140.0),
    ("lfg:31,3", 1, Algorithm::P, 16, [(-1.45106, 9e-5), (1.5271, 1e-3)], 139.0),
    ("lfg-sub:55,24", 1, Algorithm::P, 16, [(-1.45250, 9e-5), (1.5092, 9e-4)], 139.0),
];

/// One of 18 comparisons passes 4 standard errors once in 900 times.
fn assert_measured_again(clusters: u64) {
    for (spec, by, algorithm, size, theirs, cluster) in MEASURED {
        let generator = spec.parse::<Generator>().unwrap().decimate(by).unwrap();
        let analysis = analyse(Ising::builder(generator).algorithm(algorithm).size(size).clusters(clusters));
        let distance = |ours: Estimate, (value, error): (f64, f64)| {
            (ours.value - value) / ours.error.unwrap().hypot(error)
        };
        let distances =
            [distance(analysis.energy(), theirs[0]), distance(analysis.specific_heat(), theirs[1])];
        println!("{spec} by {by}, {algorithm}, L = {size}: {distances:+.1?} standard errors");
        assert!(distances.iter().all(|distance| distance.abs() < 4.0), "{analysis}");
        // Theirs is rounded, and a cluster's size scatters by less than twice its mean, autocorrelation included.
        assert!(
            (analysis.mean_cluster_size() - cluster).abs() < 0.5 + 8.0 * cluster / (clusters as f64).sqrt()
        );
    }
}

#[test]
#[ignore = "slow"]
fn faulty_generators_give_the_measured_values() {
    assert_measured_again(1_000_000);
}

#[test]
#[ignore = "takes minutes"]
fn they_also_do_at_the_measurements_own_precision_by_hand() {
    assert_measured_again(10_000_000);
}

#[test]
#[ignore = "takes ten minutes"]
fn chacha8_stays_within_its_errors_at_1e9_clusters_by_hand() {
    let analysis = analyse(builder("chacha8").clusters(1_000_000_000));
    println!("{analysis}");
    assert!(
        [analysis.energy(), analysis.specific_heat()]
            .iter()
            .all(|estimate| estimate.z().unwrap().abs() < 3.0)
    );
}

/// At α = 0.01. Errors must also have the right size: the mean of n squared deviations is 1 ± √(2/n), but for the 15%
/// that an error from 16 streams adds.
fn assert_calibrated(
    name: &str,
    seeds: u64,
    most_alarms: usize,
    analyse: impl Fn(u64, Alpha) -> IsingAnalysis,
) {
    let analyses = Vec::from_iter((1..=seeds).map(|seed| analyse(seed, Alpha::new(0.01).unwrap())));
    let with = |verdict: Verdict| analyses.iter().filter(|analysis| analysis.verdict() == verdict).count();
    let squares = [IsingAnalysis::energy, IsingAnalysis::specific_heat].map(|estimate| {
        analyses.iter().map(|analysis| estimate(analysis).z().unwrap().powi(2)).sum::<f64>() / seeds as f64
    });
    let (alarms, open) = (with(Verdict::Biased), with(Verdict::Inconclusive));
    println!("{name}: {alarms} false alarms and {open} inconclusive in {seeds}; mean z² {squares:.2?}");
    assert!(alarms <= most_alarms && 2 * open < analyses.len(), "{name}");
    let margin = 4.0 * (2.0 / seeds as f64).sqrt();
    assert!(squares.iter().all(|square| (1.0 - margin..1.15 * (1.0 + margin)).contains(square)), "{name}");
}

/// Near the shortest runs that get a verdict, where the errors' law is least normal.
fn assert_all_calibrated(seeds: u64, most_alarms: usize, cases: &[(usize, f64, u64)]) {
    for &(size, coupling, clusters) in cases {
        assert_calibrated(
            &format!("L = {size}, K = {coupling:.2}, {clusters} clusters"),
            seeds,
            most_alarms,
            |seed, alpha| {
                analyse_at(
                    builder("chacha8").size(size).coupling(coupling).clusters(clusters).seed(seed),
                    alpha,
                )
            },
        );
    }
    assert_calibrated("one chain on 200000 numbers, L = 4", seeds, most_alarms, |seed, alpha| {
        let input = bytes(&seeded("chacha8", seed, 200_000), u32::to_le_bytes);
        Check::new().alpha(alpha).ising(&IsingBuilder::default().size(4), &input[..], |_, _| {}).unwrap()
    });
}

/// A true rate of 1% gives more than 8 alarms of 200, or 21 of 1,000, with a probability below 0.001.
#[test]
#[ignore = "slow"]
fn false_alarms_are_rare() {
    assert_all_calibrated(200, 8, &[(4, CRITICAL, 32_000), (5, 0.1, 64_000)]);
}

#[test]
#[ignore = "takes minutes"]
fn false_alarms_are_rare_in_more_cases_by_hand() {
    assert_all_calibrated(
        1000,
        21,
        &[(16, CRITICAL, 32_000), (4, 1.0, 40_000), (5, 0.1, 64_000), (3, 0.02, 100_000)],
    );
}

/// Each stream gives one state, after a quarter of the warm-up. A bias of under 4 errors is then below 3% of a state's
/// scatter, and its fourth power below 10⁻⁶. With no warm-up it must show.
fn assert_the_start_is_forgotten(cases: &[(usize, f64)]) {
    for &(size, coupling) in cases {
        let builder = builder("chacha8").size(size).coupling(coupling).stream_clusters(1).clusters(20_000);
        let quarter = builder.clone().build().unwrap().warm_up() / 4;
        let [at_once, later] = [0, quarter].map(|clusters| analyse(builder.clone().warm_up(clusters)));
        let (energy, heat) = (later.energy(), later.specific_heat());
        assert!(energy.z().unwrap().abs().max(heat.z().unwrap().abs()) < 4.0, "{later}");
        assert!((at_once.energy().value - energy.exact).abs() > 4.0 * energy.error.unwrap(), "{at_once}");
        assert_eq!(at_once.verdict(), Verdict::Inconclusive, "{at_once}");
    }
}

#[test]
#[ignore = "slow"]
fn a_quarter_of_the_warm_up_forgets_the_start() {
    assert_the_start_is_forgotten(&[
        (3, 0.02),
        (3, CRITICAL),
        (5, 0.02),
        (8, 0.2),
        (12, 0.38),
        (16, CRITICAL),
        (16, 0.5),
    ]);
}

#[test]
#[ignore = "takes minutes"]
fn it_also_does_on_large_lattices_by_hand() {
    assert_the_start_is_forgotten(&[
        (12, 0.02),
        (21, 0.1),
        (32, 0.35),
        (64, 0.42),
        (64, CRITICAL),
        (128, CRITICAL),
    ]);
}

/// The law of the 512 states of L = 3 is carried through the whole warm-up, with a sum over all sets of the 18 bonds.
#[test]
fn the_smallest_lattice_forgets_its_start_exactly() {
    let bonds = Vec::from_iter((0..9).flat_map(|site| {
        [site / 3 * 3 + (site + 1) % 3, (site + 3) % 9].map(|other| 1 << site | 1 << other)
    }));
    let cluster = |site: usize, set: usize| {
        let grow = |cluster: usize| {
            (0..18)
                .filter(|bond| set >> bond & 1 == 1 && bonds[*bond] & cluster != 0)
                .fold(cluster, |cluster, bond| cluster | bonds[bond])
        };
        (0..8).fold(1 << site, |cluster, _| grow(cluster))
    };
    let like = |state: usize| {
        (0..18)
            .filter(|&bond| (state & bonds[bond]).count_ones() != 1)
            .fold(0_usize, |set, bond| set | 1 << bond)
    };
    let clusters =
        Vec::from_iter((0..9).map(|site| Vec::from_iter((0..1 << 18).map(|set| cluster(site, set)))));
    for coupling in [0.02, 0.1, 0.3, CRITICAL, 0.7, 3.0] {
        let ising = builder("chacha8").size(3).coupling(coupling).build().unwrap();
        let moves = |site: usize, state: usize| {
            let (mut chances, like) = (vec![0.0; 512], like(state));
            for set in std::iter::successors(Some(like), |&set| (set > 0).then(|| (set - 1) & like)) {
                let [active, idle] = [set, like ^ set].map(|set| set.count_ones() as i32);
                chances[state ^ clusters[site][set]] +=
                    ising.mu().powi(active) * (1.0 - ising.mu()).powi(idle);
            }
            chances
        };
        let moves = Vec::from_iter((0..9 * 512).map(|index| moves(index / 512, index % 512)));
        let mut law = Vec::from_iter((0..512).map(|state| f64::from(state == 0)));
        for index in 0..ising.warm_up() {
            let moves =
                &moves[((u64::from((index as u32).wrapping_mul(0x9E37_79B9)) * 9) >> 32) as usize * 512..];
            law = Vec::from_iter((0..512).map(|to| (0..512).map(|from| law[from] * moves[from][to]).sum()));
        }
        let weights = Vec::from_iter(
            (0..512).map(|state| (1.0 - ising.mu()).powi(18 - like(state).count_ones() as i32)),
        );
        let total: f64 = weights.iter().sum();
        // The energy cannot tell a state from its mirror image.
        let distance: f64 =
            (0..256).map(|state| (law[state] + law[511 - state] - 2.0 * weights[state] / total).abs()).sum();
        assert!(distance < 1e-9, "{coupling}: {distance:e}");
    }
}

#[test]
fn a_run_that_cannot_tell_is_inconclusive() {
    let verdict = |builder: IsingBuilder| analyse(builder).verdict();
    assert_eq!(verdict(builder("r250").clusters(5000)), Verdict::Inconclusive);
    assert_eq!(verdict(builder("r250").clusters(500_000).stream_clusters(500_000)), Verdict::Inconclusive);
    assert_eq!(verdict(builder("chacha8").size(4).coupling(2.0).clusters(1_000_000)), Verdict::Inconclusive);
    assert_eq!(
        verdict(builder("chacha8").clusters(200_000).stream_clusters(20).warm_up(3)),
        Verdict::Inconclusive
    );
    assert_eq!(verdict(builder("chacha8").clusters(200_000)), Verdict::NoBiasFound);
}
