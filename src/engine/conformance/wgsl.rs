//! Generators in WGSL: the CPU's evaluation of them, and a GPU's own.

use std::ops::Range;

use super::{adapters, assert_conform, cpu_engines, experiment, gpu_engine, ising, programs::program};
use crate::{
    engine::{Adapter, Axis, Engine, Line, gpu::Kind},
    experiment::{Algorithm, Experiment},
    generator::{Generator, WGSL_PRESETS},
    simd::SimdLevel,
    wgsl::Thread,
};

pub(super) fn of_source(source: &str) -> Generator {
    Generator::from_wgsl("test", source).unwrap_or_else(|error| panic!("{error}\n{source}"))
}

/// From the engine's first choice of kernel.
fn numbers_of(engine: &Engine, experiment: &Experiment, line: Line, count: usize) -> Vec<Vec<u32>> {
    let (source, mut drawer) = (experiment.generator().source().unwrap(), engine.drawer(experiment).unwrap());
    let drawn = drawer.draw(line, count).unwrap_or_else(|error| panic!("{error}\n{source}"));
    assert_eq!(drawer.failed_kernels(), [], "on {}:\n{source}", engine.device());
    drawn.by_thread()
}

pub(super) fn first_numbers(engine: &Engine, experiment: &Experiment, count: usize) -> Vec<Vec<u32>> {
    let first = Thread { seed: experiment.seed(), stream: 0 };
    numbers_of(
        engine,
        experiment,
        Line { first, axis: Axis::Streams, count: experiment.streams() as usize },
        count,
    )
}

/// Each line takes several batches, and passes 2³².
#[test]
fn lines_across_streams_and_across_seeds_conform() {
    let experiment = Experiment::builder("xorwow".parse().unwrap()).build().unwrap();
    let first = Thread { seed: (1 << 32) - 9000, stream: (1 << 32) - 17_000 };
    for axis in [Axis::Streams, Axis::Seeds] {
        let line = Line { first, axis, count: 20_000 };
        let expected: Vec<Vec<u32>> = (0..line.count)
            .map(|index| line.thread(index))
            .map(|thread| {
                experiment
                    .to_builder()
                    .seed(thread.seed)
                    .build()
                    .unwrap()
                    .numbers(thread.stream)
                    .take(40)
                    .collect()
            })
            .collect();
        for engine in adapters().into_iter().map(Engine::gpu).chain([Engine::cpu(), Engine::reference()]) {
            assert!(
                numbers_of(&engine, &experiment, line, 40) == expected,
                "{axis:?} on {}",
                engine.device()
            );
        }
    }
}

#[test]
#[ignore = "slow"]
fn presets_and_examples_conform() {
    let examples = ["examples/congruential24.wgsl", "examples/thread_plus_step.wgsl"];
    for (index, name) in WGSL_PRESETS.iter().map(|preset| preset.name).chain(examples).enumerate() {
        let (algorithm, mu) = [(Algorithm::P, 31.0 / 32.0), (Algorithm::N, 0.6)][index % 2];
        let (experiment, rounds) = (
            Experiment::builder(name.parse().unwrap()).algorithm(algorithm).mu(mu),
            Some(5).filter(|_| index % 3 == 0),
        );
        let experiment = experiment.seed(9).stream_walks(150).walks(150 * 130 + 7).build().unwrap();
        let gpus = adapters().into_iter().map(|adapter| gpu_engine(&adapter, Kind::User, Some(100), rounds));
        assert_conform(&experiment, cpu_engines(&experiment, 2).into_iter().chain(gpus));
    }
}

#[test]
fn chains_conform() {
    for name in ["philox", "examples/congruential24.wgsl"] {
        let ising = ising(name, 5, 0.44);
        assert_conform(&ising, adapters().into_iter().map(Engine::gpu).chain(cpu_engines(&ising, 2)));
    }
}

#[test]
fn stream_numbers_beyond_32_bits_conform() {
    let experiment = experiment("xorwow", Algorithm::P, 0.5).to_builder().walks(1 << 50).build().unwrap();
    let streams = (1 << 32) - 40..(1 << 32) + 40;
    let expected = Engine::reference().run_streams(&experiment, streams.clone()).unwrap();
    for engine in adapters().into_iter().map(Engine::gpu).chain([Engine::cpu()]) {
        assert_eq!(engine.run_streams(&experiment, streams.clone()).unwrap(), expected);
    }
}

/// Compares the engines with the reference, number for number, and the CPU's kernels by their counts too. A GPU compiles the
/// program's own text wherever it can, so it shares no code with the reference or the optimiser.
fn assert_programs_conform(seeds: Range<u64>, adapters: &[Adapter]) {
    for seed in seeds {
        let source = program(seed);
        let generator = of_source(&source);
        assert!(generator.is_portable(), "{source}");
        let builder = Experiment::builder(generator).seed(seed << 30).mu(0.5);
        let experiment = builder.stream_walks(40).walks(40 * 19).build().unwrap();
        let expected = first_numbers(&Engine::reference(), &experiment, 100);
        let cpus = SimdLevel::available().into_iter().map(Engine::cpu_at);
        for engine in adapters.iter().cloned().map(Engine::gpu).chain(cpus) {
            let found = first_numbers(&engine, &experiment, 100);
            assert!(found == expected, "program {seed} on {}:\n{source}", engine.device());
        }
        assert_conform(&experiment, cpu_engines(&experiment, 1));
    }
}

#[test]
#[ignore = "slow"]
fn random_programs_conform() {
    assert_programs_conform(0..12, &adapters());
}

/// Vulkan takes the own text of programs with 64-bit integers too.
#[test]
#[ignore = "slow"]
fn more_random_programs_conform_on_vulkan() {
    let vulkan: Vec<Adapter> =
        adapters().into_iter().filter(|adapter| adapter.backend() == "vulkan").collect();
    assert_programs_conform(12..60, &vulkan);
}

#[test]
#[ignore = "slow"]
fn the_optimiser_agrees_with_the_reference_on_random_programs() {
    assert_programs_conform(60..200, &[]);
}

#[test]
#[ignore = "takes minutes"]
fn many_random_programs_conform_by_hand() {
    assert_programs_conform(12..600, &adapters());
}

/// The values are those of the WGSL specification, for operands that are known only when the shader runs.
#[test]
fn corner_cases_follow_the_specification() {
    let cases: &[(&str, u32)] = &[
        ("7u / zero", 7),
        ("7u % zero", 0),
        ("u32(-7 / i32(zero))", -7_i32 as u32),
        ("u32(least / (i32(zero) - 1))", 1 << 31),
        ("u32(least % (i32(zero) - 1))", 0),
        ("u32((i32(zero) - 7) % 3)", u32::MAX),
        ("u32(-least)", 1 << 31),
        ("u32(abs(least))", 1 << 31),
        ("3u << (zero + 33u)", 6),
        ("12u >> (zero + 34u)", 3),
        ("u32(least >> (zero + 63u))", u32::MAX),
        ("u32(f32(zero) - 5.0)", 0),
        ("u32(f32(zero) + 1e10)", 4_294_967_040),
        ("u32(i32(f32(zero) - 1e10))", 1 << 31),
        ("u32(round(f32(zero) + 2.5))", 2),
        ("firstLeadingBit(zero)", u32::MAX),
        ("countTrailingZeros(zero)", 32),
        ("extractBits(0xf0000000u, zero + 30u, zero + 9u)", 3),
        ("insertBits(1u, 7u, zero + 32u, zero + 3u)", 1),
        ("clamp(5u, zero + 9u, zero + 2u)", 2),
        ("pack4xU8Clamp(vec4(zero + 1u, 255u, 256u, 0xffffffffu))", 0xffff_ff01),
        ("pack4xI8Clamp(vec4(least, -2, 127, 128))", 0x7f7f_fe80),
        ("3u ^ pack4xU8(vec4(zero + 1u, 2u, 3u, 4u)) ^ 0x100u", 0x0403_0302),
        ("pack4xU8Clamp(vec4(zero + 1u)) * 2u", 0x0202_0202),
        // An index out of range may give any element, and here gives the last.
        ("array(4u, 5u, 6u)[zero + 3u]", 6),
        ("vec2(4u, 5u)[i32(zero) - 1]", 5),
    ];
    let arms: String = cases
        .iter()
        .enumerate()
        .map(|(at, (text, _))| format!("case {at}u: {{ return {text}; }}\n"))
        .collect();
    let generator = of_source(&format!(
        "fn init(stream: u32, seed: u32) -> vec2<u32> {{ return vec2(seed, 0u); }}
        fn next(s: ptr<function, vec2<u32>>) -> u32 {{
            let zero = (*s).x;
            let least = i32(zero + 0x80000000u);
            (*s).y++;
            switch (*s).y - 1u {{ {arms} default: {{ return 0u; }} }}
        }}"
    ));
    let experiment = Experiment::builder(generator).seed(0).walks(1).build().unwrap();
    for engine in adapters().into_iter().map(Engine::gpu).chain([Engine::reference(), Engine::cpu()]) {
        for ((text, expected), found) in
            cases.iter().zip(&first_numbers(&engine, &experiment, cases.len())[0])
        {
            assert_eq!(found, expected, "{text} on {}", engine.device());
        }
    }
}

/// The file declares names of our shaders, of WGSL's own, and of the kind that its names are given.
#[test]
fn no_name_collides() {
    let generator = of_source(
        "struct Held { batch: u32, min: u32 } /* fn /* nested */ walk */
        const STATE = 3u; const user_STATE = 5u; const GROUP = 0x9e3779b9u;
        var<private> stream: u32; var<private> lagwalk_turns = 1u;
        alias bitcast_ = u32;
        fn min(a: u32, b: u32) -> u32 { return a * b; }
        fn load(slot: u32) -> u32 { let lagwalk_within = slot >> 15u; return slot ^ lagwalk_within; }
        fn walk(total: bitcast_) -> u32 { var t = array(total, 1u); return load(min(load(t[total & 0u]), 0x21f0aaadu)); }
        fn init(id: u32, seed: u32) -> Held { stream = id; return Held(seed, STATE + user_STATE); }
        fn next(held: ptr<function, Held>) -> u32 {
            for (var größe = 0; größe < 2; größe++) { lagwalk_turns += GROUP; }
            return walk(walk(lagwalk_turns + held.batch) + stream) * 0x735a2d97u + held.min;
        }",
    );
    let experiment = Experiment::builder(generator).stream_walks(50).walks(5000).build().unwrap();
    assert_conform(&experiment, adapters().into_iter().map(Engine::gpu).chain([Engine::cpu()]));
}

#[test]
fn a_local_may_hide_the_type_that_its_function_returns() {
    let generator = of_source(
        "struct rng { x: u32 }
        fn mixed(u32: u32) -> u32 { var x = u32; for (var i = 0; i < 2; i++) { x = (x ^ (x >> 15u)) * 0x735a2d97u; } return x; }
        fn init(stream: u32, seed: u32) -> rng { var rng: rng; while rng.x == 0u { rng.x = mixed(stream) | seed; } return rng; }
        fn same(x: u32) -> vec2<u32> { let vec2 = x; while vec2 == 0u { break; } return vec2u(vec2); }
        fn next(s: ptr<function, rng>) -> u32 { s.x += 0x9e3779b9u; return mixed(same(s.x).y); }",
    );
    let experiment = Experiment::builder(generator).stream_walks(50).walks(5000).build().unwrap();
    assert!(Engine::wgsl(&experiment, true).contains("var user_rng"));
    assert_conform(&experiment, adapters().into_iter().map(Engine::gpu));
}

/// Most tries are rejected, so that streams take very different numbers of turns; and the state is the largest allowed.
#[test]
fn long_loops_and_the_largest_state_conform() {
    let generator = of_source(
        "struct State { pool: array<u32, 2047>, x: u32 }
        fn init(stream: u32, seed: u32) -> State { var s: State; s.x = stream * 0x9e3779b9u + seed; return s; }
        fn next(s: ptr<function, State>) -> u32 {
            loop {
                (*s).x = (*s).x * 747796405u + 2891336453u;
                if (*s).x >> 26u == 0u {
                    (*s).pool[(*s).x % 2047u] += (*s).x * 277803737u;
                    return (*s).pool[(*s).x % 2047u];
                }
            }
        }",
    );
    let experiment = Experiment::builder(generator).stream_walks(40).walks(40 * 70).build().unwrap();
    assert_conform(&experiment, adapters().into_iter().map(Engine::gpu).chain([Engine::cpu()]));
}

/// A table of constants, a state that is copied whole in each call, and `sin` beside them.
#[test]
#[ignore = "slow"]
fn large_arrays_conform() {
    let table: Vec<String> =
        (0..256_u32).map(|at| format!("{}u", at.wrapping_mul(0x9e37_79b9).rotate_left(at))).collect();
    let source = format!(
        "const TABLE = array({});
        struct State {{ ring: array<u32, 55>, at: u32 }}
        var<private> calls: u32;
        fn init(stream: u32, seed: vec2<u32>) -> State {{
            var s: State;
            for (var i = 0u; i < 55u; i++) {{ s.ring[i] = TABLE[(stream + i) % 256u] * (stream + i + seed.y); }}
            return s;
        }}
        fn next(state: ptr<function, State>) -> u32 {{
            var s = *state;
            s.at = (s.at + 1u) % 55u;
            s.ring[s.at] += s.ring[(s.at + 31u) % 55u] + TABLE[calls & 255u];
            calls++;
            *state = s;
            return s.ring[s.at];
        }}",
        table.join(", ")
    );
    let of =
        |source: &str| Experiment::builder(of_source(source)).seed(5 << 32).stream_walks(40).walks(40 * 70);
    let experiment = of(&source).build().unwrap();
    assert_conform(&experiment, adapters().into_iter().map(Engine::gpu).chain([Engine::cpu()]));

    let rounded =
        source.replace("return s.ring[s.at];", "return u32(round(1000.0 * sin(f32(s.ring[s.at] % 2u))));");
    let experiment = of(&rounded).build().unwrap();
    for engine in adapters().into_iter().map(Engine::gpu) {
        assert!(first_numbers(&engine, &experiment, 99) == first_numbers(&Engine::cpu(), &experiment, 99));
    }
}

/// A local array is set to zero in every call, which must not take more turns of a loop than llvmpipe allows.
#[test]
fn the_largest_local_arrays_conform() {
    let pick = |words: u32| {
        format!(
            "fn pick(x: u32) -> u32 {{ var a: array<u32, {words}>; a[x % {words}u] = x; return a[x % {words}u] + a[7]; }}"
        )
    };
    for (words, calls) in [
        (8192, "x = pick(x);"),
        (16_384, "x = pick(x);"),
        (2001, "for (var i = 0; i < 9; i++) { x = pick(x); }"),
    ] {
        let generator = of_source(&format!(
            "{} fn init(stream: u32, seed: u32) -> u32 {{ var x = stream * 0x9e3779b9u; {calls} return x; }}
            fn next(s: ptr<function, u32>) -> u32 {{ *s = *s * 747796405u + 2891336453u; var x = *s; {calls} return x; }}",
            pick(words)
        ));
        let experiment =
            Experiment::builder(generator).mu(0.5).stream_walks(40).walks(40 * 3).build().unwrap();
        assert_conform(&experiment, adapters().into_iter().map(Engine::gpu));
    }
}

#[test]
fn valid_wgsl_that_naga_cannot_translate_conforms() {
    for (directive, body) in [
        ("", "return step(&(*s).a) ^ step(&s.pair[s.a >> 31u]);"),
        (
            "requires unrestricted_pointer_parameters;",
            "var t = *s; if t.a != 1u { step(&t.pair[1]); } *s = t; return t.pair[1];",
        ),
        ("", "var a = s.a; step(&a); s.a = a; return a; a++;"),
    ] {
        let generator = of_source(&format!(
            "{directive} struct State {{ a: u32, pair: array<u32, 2> }}
            fn step(z: ptr<function, u32>) -> u32 {{ *z = *z * 1664525u + 1013904223u; return *z; }}
            fn init(stream: u32, seed: u32) -> State {{ return State(stream << 1u, array(seed, stream)); }}
            fn next(s: ptr<function, State>) -> u32 {{ {body} }}"
        ));
        let experiment = Experiment::builder(generator).stream_walks(50).walks(5000).build().unwrap();
        assert_conform(&experiment, adapters().into_iter().map(Engine::gpu).chain([Engine::cpu()]));
    }
}
