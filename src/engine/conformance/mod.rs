//! Holds every engine, kernel and SIMD level to the reference, count for count.

mod glsl;
mod programs;
mod translations;
mod wgsl;
mod wide;

use std::{io::Write, num::NonZeroUsize};

use proptest::prelude::*;

use super::{
    Adapter, Backend, Engine, Runnable,
    gpu::{self, Kind},
};
use crate::{
    error::Error,
    experiment::{Algorithm, Counts, Experiment, Ising},
    generator::{Generator, PRESETS},
    simd::SimdLevel,
};

/// One adapter of each back end. Having none is a visible skip, or a failure if `LAGWALK_REQUIRE_GPU`
/// lists back ends.
pub(super) fn adapters() -> Vec<Adapter> {
    let mut adapters = Adapter::all();
    adapters.sort_by_key(Adapter::backend);
    adapters.dedup_by_key(|adapter| adapter.backend());
    for backend in std::env::var("LAGWALK_REQUIRE_GPU").unwrap_or_default().split_terminator(',') {
        assert!(adapters.iter().any(|adapter| adapter.backend() == backend), "no {backend} adapter");
    }
    if adapters.is_empty() {
        // Written past the test harness, which would swallow `eprintln!`.
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        _ = writeln!(std::io::stderr(), "SKIPPED for want of a GPU adapter: {test}");
    }
    adapters
}

fn cpu_engines(experiment: &impl Runnable, threads: usize) -> Vec<Engine> {
    let on = |level| Engine::cpu_at(level).with_threads(NonZeroUsize::new(threads).unwrap());
    SimdLevel::available().into_iter().flat_map(|level| on(level).with_each_kernel_for(experiment)).collect()
}

fn gpu_engine(adapter: &Adapter, kind: Kind, batch: Option<u64>, rounds: Option<u32>) -> Engine {
    let mut engine = gpu::test_hooks::TestHooks { batch, rounds, ..Default::default() }.on(adapter);
    let Backend::Gpu(gpu) = &mut engine.backend else { unreachable!() };
    gpu.preferred = Some(kind);
    engine
}

/// Each engine is held to the kernel that it chooses, since a fallback would hide that kernel's fault.
fn assert_conform(job: &impl Runnable, engines: impl IntoIterator<Item = Engine>) {
    let run = |engine: &Engine| engine.counts_of(job, 0..job.quota().streams());
    let expected = run(&Engine::reference()).unwrap();
    assert_eq!(expected.units(), job.quota().total);
    for mut engine in engines {
        if let Backend::Gpu(gpu) = &mut engine.backend {
            gpu.preferred = Some(gpu.kind(job));
        }
        let which = format!("{} with {} on {job:?}", engine.device(), engine.kernel_for(job));
        let found = run(&engine).unwrap_or_else(|error| panic!("{which}: {error}"));
        assert_eq!(found.difference(&expected), None, "{which}");
    }
}

/// Reads `SPEC`, `SPEC ^ SPEC`, and either with ` / D` for decimation.
fn generator(text: &str) -> Generator {
    let (rules, decimation) = text.split_once(" / ").unwrap_or((text, "1"));
    let rules = rules.split(" ^ ").map(|spec| spec.parse::<Generator>().unwrap());
    rules.reduce(|a, b| a.xor(b).unwrap()).unwrap().decimate(decimation.parse().unwrap()).unwrap()
}

pub(super) fn experiment(text: &str, algorithm: Algorithm, mu: f64) -> Experiment {
    let builder = Experiment::builder(generator(text)).algorithm(algorithm).mu(mu);
    builder.seed(0x1234_5678_9abc_def0).stream_walks(150).walks(150 * 130 + 7).build().unwrap()
}

/// Each GPU kernel with the cases that take a path of their own in it.
pub(super) const GPU_CASES: &[(Kind, &str, Algorithm, f64)] = &[
    (Kind::Planes, "gfsr:89,38", Algorithm::P, 31.0 / 32.0),
    (Kind::Planes, "gfsr:89,72,55,38", Algorithm::N, 0.97),
    (Kind::Planes, "gfsr:5,2,1:bits=3", Algorithm::N, 0.5),
    (Kind::Planes, "gfsr:127,1 / 3", Algorithm::N, 15.0 / 16.0),
    (Kind::Planes, "gfsr:95,60,33,20", Algorithm::P, 1001.0 / 1024.0),
    (Kind::Planes, "gfsr:64,32 ^ gfsr:127,1 / 3", Algorithm::P, 0.625),
    (Kind::Planes, "gfsr:89,38 / 5", Algorithm::P, 31.0 / 32.0),
    (Kind::Planes, "gfsr:64,62:bits=4 / 6", Algorithm::N, 0.75),
    (Kind::Words, "gfsr:62,6:bits=9 / 2", Algorithm::P, 0.9),
    (Kind::StoredPlanes, "gfsr:9689,471 / 7", Algorithm::P, 0.75),
    (Kind::StoredPlanes, "gfsr4", Algorithm::N, 255.0 / 256.0),
    (Kind::StoredPlanes, "gfsr:1279,418,97,5", Algorithm::P, 1001.0 / 1024.0),
    (Kind::StoredPlanes, "gfsr:129,5 ^ r250 / 2", Algorithm::P, 0.75),
    (Kind::Words, "lfg:89,38", Algorithm::P, 31.0 / 32.0),
    (Kind::Words, "dotnet", Algorithm::N, 0.97),
    (Kind::Words, "ranlux24", Algorithm::P, 0.5),
    (Kind::Words, "ranlux1", Algorithm::N, 31.0 / 32.0),
    (Kind::Words, "ranlux48", Algorithm::P, 0.75),
    (Kind::Words, "ranmar:keep=70/90", Algorithm::N, 0.99),
    (Kind::Words, "swb:7,3:bits=5:keep=2/3", Algorithm::P, 0.5),
    (Kind::Words, "ranmar", Algorithm::P, 15.0 / 16.0),
    (Kind::StoredWords, "ranmar ^ ranmar / 2", Algorithm::N, 0.8),
    (Kind::General, "ranlux1 ^ ranmar:keep=5/9", Algorithm::N, 0.9),
    (Kind::Words, "chacha8", Algorithm::N, 0.9),
    (Kind::Words, "glibc ^ gfsr:17,5:bits=31 / 2", Algorithm::P, 0.8),
    (Kind::StoredWords, "lfg:607,273", Algorithm::P, 0.97),
    (Kind::StoredWords, "swb:128,3:bits=2 ^ chacha8:bits=2", Algorithm::N, 0.75),
    (Kind::General, "gfsr:89,72,55,38:bits=9 / 3", Algorithm::P, 31.0 / 32.0),
    (Kind::General, "lfg:7,3:mod=4294967291:keep=3/5 / 2", Algorithm::N, 0.5),
    (Kind::General, "ranlux1 ^ chacha8:bits=24:keep=5/7", Algorithm::P, 0.7),
    (Kind::SharedWords, "go", Algorithm::P, 511.0 / 512.0),
    (Kind::SharedWords, "r250", Algorithm::N, 0.97),
    (Kind::SharedWords, "lfg-sub:521,32:mod=1000000007:keep=30/47", Algorithm::N, 0.5),
    (Kind::SharedWords, "lfg:1279,418:bits=20 ^ gfsr:17,5:bits=20 / 2", Algorithm::P, 0.9),
    (Kind::SharedPlanes, "gfsr:1279,418", Algorithm::P, 1023.0 / 1024.0),
    (Kind::SharedPlanes, "gfsr4", Algorithm::N, 15.0 / 16.0),
    (Kind::SharedPlanes, "gfsr:640,96 ^ gfsr:127,1 / 3", Algorithm::P, 0.625),
    (Kind::CachedWords, "boost9689", Algorithm::N, 31.0 / 32.0),
    (Kind::CachedPlanes, "gfsr:19937,9842", Algorithm::P, 0.5),
];

/// Each GPU kernel, with lattices on either side of what a workgroup holds and of its bins: generator, L and K.
const CHAIN_CASES: &[(Kind, &str, usize, f64)] = &[
    (Kind::Planes, "gfsr:89,38:bits=4 / 3", 3, 0.02),
    (Kind::StoredPlanes, "gfsr:521,168:bits=8", 22, 0.44),
    (Kind::Words, "ranlux24", 23, 0.3),
    (Kind::StoredWords, "r250", 33, 3.0),
    (Kind::General, "ranlux1 ^ chacha8:bits=24:keep=5/7", 6, 0.5),
];

/// Its streams are more than the groups, and the last is short.
fn ising(text: &str, size: usize, coupling: f64) -> Ising {
    let builder = Ising::builder(generator(text)).size(size).coupling(coupling);
    builder
        .algorithm(Algorithm::N)
        .seed(7)
        .warm_up(5)
        .stream_clusters(20)
        .clusters(20 * 270 + 7)
        .build()
        .unwrap()
}

fn any_ising() -> impl Strategy<Value = Ising> {
    let lattices = (prop_oneof![3..20usize, 3..=128usize], prop_oneof![0.02..0.7, 0.02..3.0], 0..30u64);
    (any_experiment(), lattices).prop_filter_map(
        "the word cannot hold μ",
        |(walks, (size, coupling, warm_up))| {
            let (generator, streams) = (walks.generator().clone(), walks.streams().min(17));
            let affordable = 3_000_000 / (streams * generator.steps_per_number() * (size * size) as u64);
            let (builder, each) = (
                Ising::builder(generator).algorithm(walks.algorithm()),
                walks.stream_walks().min(affordable).max(1),
            );
            let builder =
                builder.seed(walks.seed()).size(size).coupling(coupling).warm_up(warm_up.min(affordable));
            builder.stream_clusters(each).clusters(streams * each - walks.seed() % each).build().ok()
        },
    )
}

proptest! {
    #![proptest_config(crate::seeded_cases(100))]

    #[test]
    #[ignore = "slow"]
    fn cpu_chains_conform_on_any_experiment(ising in any_ising(), threads in 1..4usize) {
        assert_conform(&ising, cpu_engines(&ising, threads));
    }
}

#[test]
#[ignore = "slow"]
fn gpu_chains_conform_with_every_kernel() {
    for (index, &(kind, text, size, coupling)) in CHAIN_CASES.iter().enumerate() {
        let (ising, rounds) = (ising(text, size, coupling), Some(3).filter(|_| index % 2 == 0));
        let engines =
            Vec::from_iter(adapters().iter().map(|adapter| gpu_engine(adapter, kind, Some(200), rounds)));
        assert!(engines.iter().all(|engine| engine.ising_kernel(&ising) == kind.name()), "{text}");
        assert_conform(&ising, engines.into_iter().chain([Engine::cpu()]));
    }
}

/// Long stacks unwind with no number, levels leave the workgroup's bins, and their squares pass a word.
#[test]
fn gpu_chains_conform_on_the_largest_lattice() {
    for (coupling, clusters) in [(0.1, 30_000), (1.0, 10)] {
        let builder = ising("glibc", 128, coupling).to_builder().stream_clusters(clusters);
        let ising = builder.clusters(9 * clusters).build().unwrap();
        assert_conform(&ising, adapters().into_iter().rev().take(1).map(Engine::gpu).chain([Engine::cpu()]));
    }
}

fn any_rule(bits: u32) -> impl Strategy<Value = String> {
    let lag = prop_oneof![
        1..40usize,
        prop::sample::select(vec![15, 16, 17, 31, 32, 33, 63, 64, 65, 127, 128, 129, 513]),
        1..1200usize
    ];
    let keep = prop_oneof![4 => Just(String::new()), 1 => (1..30u32, 0..70u32).prop_map(|(k, more)| format!(":keep={k}/{}", k + more))];
    (prop::collection::btree_set(lag, 2..6), 0..8, keep).prop_map(move |(lags, family, keep)| {
        let lags: Vec<usize> = lags.into_iter().rev().collect();
        let two = format!("{},{}", lags[0], lags[lags.len() - 1]);
        let rule = match family {
            0 => format!("lfg:{two}:bits={bits}"),
            1 => format!("lfg-sub:{two}:bits={}:drop={}", (bits + 3).min(32), (bits + 3).min(32) - bits),
            2 => format!("swb:{two}:bits={bits}"),
            3 => format!("chacha8:bits={bits}"),
            5 if bits == 24 => "ranmar".to_owned(),
            4 => format!("gfsr:{two}:bits={bits}"),
            _ => format!("gfsr:{}:bits={bits}", crate::generator::join_lags(&lags)),
        };
        rule + &keep
    })
}

fn any_experiment() -> impl Strategy<Value = Experiment> {
    let binary = prop_oneof![Just(32), Just(24), 1..=32u32].prop_flat_map(|bits| {
        prop_oneof![3 => any_rule(bits), 1 => (any_rule(bits), any_rule(bits)).prop_map(|(a, b)| format!("{a} ^ {b}"))]
    });
    let modular = (
        prop::sample::select(vec!["lfg", "lfg-sub"]),
        1..70usize,
        1..70usize,
        prop_oneof![3..20u32, 3..=u32::MAX],
    )
        .prop_map(|(family, q, more, modulus)| format!("{family}:{},{q}:mod={modulus}", q + more));
    let mu =
        prop_oneof![prop::sample::select(vec![0.5, 0.625, 31.0 / 32.0, 255.0 / 256.0, 0.999]), 0.01..0.99];
    let sizes = (
        prop::sample::select(vec![1, 2, 15, 16, 17, 63, 64, 65]),
        prop_oneof![1..20u64, 1..1500u64],
        0..20u64,
    );
    let parts =
        (prop_oneof![6 => binary, 1 => modular], prop_oneof![3 => Just(1), 1 => 2..70u32], any::<bool>(), mu);
    (parts, sizes, any::<u64>(), prop::option::of(1..300usize)).prop_filter_map(
        "the word cannot hold μ",
        |((rules, decimation, is_p, mu), (streams, stream_walks, short_by), seed, max_length)| {
            let generator = generator(&format!("{rules} / {decimation}"));
            let affordable = (3e6 * (1.0 - mu)) as u64 / streams / generator.steps_per_number();
            let stream_walks = stream_walks.min(affordable).max(1);
            let builder =
                Experiment::builder(generator).algorithm(if is_p { Algorithm::P } else { Algorithm::N });
            let builder = builder
                .mu(mu)
                .seed(seed)
                .stream_walks(stream_walks)
                .walks(streams * stream_walks - short_by % stream_walks);
            max_length.into_iter().fold(builder, |builder, bins| builder.max_length(bins)).build().ok()
        },
    )
}

proptest! {
    #![proptest_config(crate::seeded_cases(400))]

    #[test]
    fn cpu_kernels_conform_on_any_experiment(experiment in any_experiment(), threads in 1..4usize) {
        assert_conform(&experiment, cpu_engines(&experiment, threads));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..crate::seeded_cases(16) })]

    #[test]
    #[ignore = "slow"]
    fn gpu_kernels_conform_on_any_experiment(
        experiment in any_experiment(),
        kind in prop::sample::select(&Kind::ALL[..]),
        batch in prop::option::of(1..70u64),
        rounds in prop::option::of(1..40u32),
    ) {
        assert_conform(&experiment, adapters().iter().map(|adapter| gpu_engine(adapter, kind, batch, rounds)));
    }
}

#[test]
#[ignore = "slow"]
fn every_gpu_kernel_conforms() {
    let adapters = adapters();
    for &(kind, text, algorithm, mu) in GPU_CASES {
        let experiment = experiment(text, algorithm, mu);
        let engines: Vec<Engine> =
            adapters.iter().map(|adapter| gpu_engine(adapter, kind, None, None)).collect();
        assert!(engines.iter().all(|engine| engine.kernel(&experiment) == kind.name()), "{text}");
        assert_conform(&experiment, engines.into_iter().chain(cpu_engines(&experiment, 2)));
    }
}

/// The window kernels have a loop of their own for each pair of lags in units of 16.
#[test]
fn lags_on_either_side_of_a_vector_conform() {
    let edges = [33, 48, 49, 64, 65, 80, 81, 96, 97, 112, 113, 128];
    for (p, q) in edges.into_iter().flat_map(|p| edges.map(|q| (p, q))).filter(|(p, q)| p > q) {
        for (family, mu) in [("gfsr", 0.5), ("gfsr", 27.0 / 32.0), ("lfg", 0.97), ("lfg-sub", 0.97)] {
            let experiment = experiment(&format!("{family}:{p},{q}"), Algorithm::P, mu).to_builder();
            let experiment = experiment.stream_walks(20_000).walks(21_000).build().unwrap();
            assert_conform(&experiment, cpu_engines(&experiment, 1));
        }
    }
}

#[test]
#[ignore = "slow"]
fn presets_and_the_longest_lags_conform() {
    for text in PRESETS.iter().map(|preset| preset.name) {
        let experiment = experiment(text, Algorithm::N, 0.9);
        assert_conform(&experiment, cpu_engines(&experiment, 2));
    }
    for text in ["gfsr:44497,21034", "lfg:44497,21034", "gfsr:250000,17 ^ lfg:250000,249999"] {
        let experiment = experiment(text, Algorithm::P, 31.0 / 32.0)
            .to_builder()
            .stream_walks(20_000)
            .walks(50_000)
            .build()
            .unwrap();
        let gpus = adapters().into_iter().map(Engine::gpu);
        assert_conform(&experiment, cpu_engines(&experiment, 2).into_iter().chain(gpus));
    }
}

/// At μ = 1/32 nearly every number is a stop, which is the most that the tally's loop can take.
#[test]
fn work_beyond_the_loop_cap_and_the_last_bin_conforms() {
    for (mu, walks, kind) in [
        (1.0 / 32.0, 1_500_000, Kind::Planes),
        (1.0 / 32.0, 300_000, Kind::General),
        (0.9995, 600, Kind::Planes),
    ] {
        let builder = Experiment::builder(generator("gfsr:89,38 / 3")).mu(mu).max_length(2);
        let experiment = builder.stream_walks(walks).walks(walks + 5).build().unwrap();
        assert!(Engine::cpu().run(&experiment).unwrap().overflow() > 100);
        assert_conform(
            &experiment,
            adapters().iter().map(|adapter| gpu_engine(adapter, kind, None, None)).chain([Engine::cpu()]),
        );
    }
}

#[test]
fn stream_numbers_beyond_32_bits_conform() {
    let experiment =
        experiment("gfsr:89,38", Algorithm::P, 31.0 / 32.0).to_builder().walks(1 << 50).build().unwrap();
    let streams = (1 << 32) - 40..(1 << 32) + 40;
    let expected = Engine::reference().run_streams(&experiment, streams.clone()).unwrap();
    for engine in adapters().into_iter().map(Engine::gpu).chain([Engine::cpu()]) {
        assert_eq!(engine.run_streams(&experiment, streams.clone()).unwrap(), expected);
    }
}

/// One bit of (2,1) repeats 1, 1, 0, so two walks have lengths 1 and 2 wherever they begin.
#[test]
#[ignore = "slow"]
fn counts_pass_32_bits() {
    let walks = (1 << 33) + 2_000_000;
    let builder = Experiment::builder(generator("gfsr:2,1:bits=1")).mu(0.5);
    let histogram = Engine::cpu()
        .run(&builder.stream_walks((1 << 32) + 1_000_000).walks(walks).build().unwrap())
        .unwrap();
    assert_eq!(histogram.counts()[..3], [walks / 2, walks / 2, 0]);

    // One batch, of more walks than a word holds.
    let walks = (1 << 32) + (1 << 20);
    let builder = Experiment::builder(generator("gfsr:2,1:bits=1")).mu(0.5);
    let experiment = builder.stream_walks(walks / 4096).walks(walks).build().unwrap();
    for adapter in adapters().iter().rev().take(1) {
        let histogram = gpu_engine(adapter, Kind::Planes, Some(4096), None).run(&experiment).unwrap();
        assert_eq!(histogram.counts()[..3], [walks / 2, walks / 2, 0]);
    }
}

#[test]
fn a_walk_that_does_not_stop_is_an_error() {
    let experiment =
        experiment("gfsr:89,38", Algorithm::P, 31.0 / 32.0).to_builder().mu(1.0 - 1.0 / 65_536.0).walks(300);
    let experiment = experiment.build().unwrap().with_longest_walk(100_000);
    let gpus = adapters().into_iter().map(Engine::gpu);
    for engine in cpu_engines(&experiment, 2).into_iter().chain(gpus).chain([Engine::reference()]) {
        assert!(matches!(engine.run(&experiment), Err(Error::Stalled { .. })), "{}", engine.device());
    }
}
