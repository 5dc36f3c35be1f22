//! The seeding of a shader, as a launch of many threads and many seeds shows it.

use lagwalk::{Adapter, Cause, Check, Cure, Engine, Finding, Generator, RepeatCause, Verdict};
use serde_json::{Value, json};

use crate::{
    samples::joined,
    sandbox::{Sandbox, has_adapter},
};

/// The step of xoshiro128++.
const SOUND_STEP: &str = "let z = s.z ^ s.x; let w = s.w ^ s.y; let result = rotated(s.x + s.w, 7u) + s.x;
    *s = vec4(s.x ^ w, s.y ^ z, z ^ (s.y << 9u), rotated(w, 11u)); return result;";
const COUNTER_STEP: &str = "s.z++; return spread(*s).x;";
const THREADS: usize = 1 << 16;

/// `spread` makes a sound state of any four words, one to one, and `mixed` does so of two.
fn source(first_state: &str, step: &str) -> String {
    format!(
        "fn rotated(x: u32, by: u32) -> u32 {{ return (x << by) | (x >> (32u - by)); }}
        fn hash(word: u32) -> u32 {{
            var x = (word ^ (word >> 16u)) * 0x21f0aaadu;
            x = (x ^ (x >> 15u)) * 0x735a2d97u;
            return x ^ (x >> 15u);
        }}
        fn spread(words: vec4<u32>) -> vec4<u32> {{
            var x = words;
            for (var i = 1u; i <= 12u; i++) {{ x = vec4(x.yzw, x.x ^ hash(x.w + i * 0x9e3779b9u)); }}
            return x;
        }}
        fn mixed(a: u32, b: u32) -> vec4<u32> {{ return spread(vec4(a, b, 0u, 0u)); }}
        fn init(stream: u32, seed: u32) -> vec4<u32> {{ return {first_state}; }}
        fn next(s: ptr<function, vec4<u32>>) -> u32 {{ {step} }}"
    )
}

fn as_floats(source: &str, bits: u32) -> String {
    let next = format!("return f32(word(s) >> {}u) / {}.0;", 32 - bits, 1 << bits);
    source.replace("fn next", "fn word")
        + &format!("fn next(s: ptr<function, vec4<u32>>) -> f32 {{ {next} }}")
}

fn judged(source: &str, threads: usize, engine: &Engine) -> Finding {
    let generator = Generator::from_wgsl("g", source).unwrap();
    Check::new().limit(300).generator(&generator, 1, threads, engine).unwrap()
}

fn launch(finding: &Finding) -> Value {
    serde_json::from_str::<Value>(&finding.to_json()).unwrap()["launch"].take()
}

/// Also runs the two commands of the example.
#[track_caller]
fn assert_repeats(source: &str, cause: RepeatCause, cure: Cure) -> Finding {
    let finding = judged(source, THREADS, &Engine::cpu());
    let found = (finding.cause(), finding.repeated_threads().map(|repeats| repeats.cause), finding.cure());
    assert_eq!(found, (Some(Cause::SharedNumbers), Some(cause), Some(cure)), "{source}\n{finding}");

    let sandbox = Sandbox::new();
    sandbox.write("g.wgsl", source);
    let commands = [0, 1].map(|at| launch(&finding)["repeats"]["commands"][at].as_str().unwrap().to_owned());
    let [first, second] = commands.each_ref().map(|command| {
        let numbers = sandbox.ok(&command.replace("lagwalk emit --rng g", "emit --rng g.wgsl"));
        numbers.lines().rev().take(3).map(str::to_owned).collect::<Vec<String>>()
    });
    assert!(commands[0] != commands[1] && first.len() == 3 && first == second, "{finding}");
    finding
}

#[test]
#[ignore = "slow"]
fn a_pattern_of_repeats_is_a_mistake_in_init() {
    let share = |source: &str| {
        assert_repeats(source, RepeatCause::Pattern, Cure::Seeding).repeated_threads().unwrap().share
    };
    // All threads but the first of the first seed and the last of the last.
    assert_eq!(share(&source("mixed(stream + seed, 0u)", SOUND_STEP)), 1.0 - 0.5 / THREADS as f64);
    assert_eq!(share(&source("mixed(stream % 49152u, seed)", SOUND_STEP)), 0.5);
    share(&as_floats(&source("mixed(stream, seed % 1000u)", SOUND_STEP), 24));
    share(&source("mixed((stream % 1920u) * (stream / 1920u), seed)", SOUND_STEP));
    share(&source("vec4(stream % 1920u, seed, stream / 1920u * 4u, 0u)", COUNTER_STEP));
    share(&source("vec4(stream, 0u, seed * 100u, 0u)", COUNTER_STEP));
}

#[test]
#[ignore = "slow"]
fn repeats_by_chance_give_their_bits_and_their_cure() {
    use {Cure::*, RepeatCause::*};
    for (first_state, step, cause, cure) in [
        ("mixed(mixed(stream, seed).x >> 8u, 0u)", SOUND_STEP, SeedingBits(24), Seeding),
        ("mixed(hash(stream) >> 12u, seed)", SOUND_STEP, SeedingBits(20), Seeding),
        ("mixed(stream, hash(seed) >> 16u)", SOUND_STEP, SeedBits(16), Seeding),
        ("mixed(stream, seed) * u32(stream != 7777u)", SOUND_STEP, ShortCycle, Seeding),
        ("mixed(stream, seed)", "s.x += 0x9e3779b9u; return hash(s.x);", StateBits(32), Generator),
        (
            "mixed(stream, seed)",
            "s.x = hash(s.x) + hash(s.x ^ 0x5555u); return hash(s.x + 1u);",
            Merging,
            Generator,
        ),
    ] {
        assert_repeats(&source(first_state, step), cause, cure);
    }
}

#[test]
#[ignore = "slow"]
fn related_first_draws_are_not_blamed_on_next() {
    for (first_state, relation) in [
        (
            "vec4(stream * 0x9e3779b9u, mixed(stream, seed).xy, 1u)",
            json!({"across": "threads", "draws": [0], "distance": null}),
        ),
        (
            "vec4(mixed(stream, 0u).x + seed, mixed(stream, seed).xy, 0u)",
            json!({"across": "seeds", "draws": [0], "distance": null}),
        ),
        (
            "vec4(mixed(stream % 1920u + stream / 3840u * 1920u, seed).z, mixed(stream, seed).xy, 0u)",
            json!({"across": "threads", "draws": [0], "distance": 1920}),
        ),
        // So many first numbers are small that a single thread fails too.
        ("vec4(stream, seed, 1u, 2u)", Value::Null),
    ] {
        let finding = judged(&source(first_state, SOUND_STEP), THREADS, &Engine::cpu());
        assert_eq!(
            (finding.cause(), finding.cure()),
            (Some(Cause::RelatedStreams), Some(Cure::Seeding)),
            "{finding}"
        );
        let relations = launch(&finding)["relations"].take();
        assert!(
            relation.is_null() || relations.as_array().unwrap().contains(&relation),
            "{first_state}: {relations}"
        );
    }
}

/// One number in 100 has its lowest bit set. The long sample is too small to show that, and every draw across the threads does.
#[test]
#[ignore = "slow"]
fn a_slight_fault_of_next_is_not_blamed_on_the_seeding() {
    let step = "s.z++; let words = spread(*s); return words.x | u32(words.y < 0xffffffffu / 100u);";
    let finding = judged(&source("vec4(stream, seed, 0u, 0u)", step), THREADS, &Engine::cpu());
    assert_eq!(
        (finding.cause(), finding.cure()),
        (Some(Cause::NonUniform), Some(Cure::Generator)),
        "{finding}"
    );
    assert_ne!(launch(&finding)["relations"], json!([]));
}

#[test]
#[ignore = "slow"]
fn sound_seeding_passes_with_coarse_numbers_too() {
    let sound = source("mixed(stream, seed)", SOUND_STEP);
    let die = sound.replace("return result;", "return result % 6u;") + "const LAGWALK_RANGE = 6u;";
    for source in [as_floats(&sound, 10), die] {
        let finding = judged(&source, 3000, &Engine::cpu());
        assert!(
            finding.verdict() == Verdict::NoBiasFound && finding.repeated_threads().is_none(),
            "{finding}"
        );
    }
}

#[test]
#[ignore = "slow"]
fn the_verdict_on_a_small_state_is_for_the_size_of_the_launch() {
    let sandbox = Sandbox::new();
    for (threads, status) in [(8192, 0), (8193, 1)] {
        let outcome = sandbox
            .expect(status, &format!("test pcg-hash --limit 300 --gpu-threads {threads} --json f.json"));
        let repeats = &sandbox.json("f.json")["launch"]["repeats"];
        assert!(repeats["bits"] == 32 && repeats["harmless_size"] == 8192, "{repeats}");
        assert!(
            joined(&outcome.stdout).contains("harmless up to 8192 threads of 32 draws"),
            "{}",
            outcome.stdout
        );
    }
    sandbox.refused("test pcg-hash --gpu-threads 16777217", "from 2 to 16777216 threads");
}

#[test]
#[ignore = "slow"]
fn a_clean_verdict_says_what_it_covers_even_at_the_last_seed() {
    let sandbox = Sandbox::new();
    sandbox.write("g.wgsl", source("mixed(stream, seed)", SOUND_STEP));
    let summary = joined(&sandbox.ok("test g.wgsl --limit 300 --seed 4294967295"));
    let covered =
        "the first 32 numbers of 1048576 threads under 4 seeds, and of 16 threads under 65536 seeds";
    assert!(summary.contains(covered), "{summary}");
}

#[test]
#[ignore = "slow"]
fn a_gpu_finds_what_the_cpu_finds() {
    let source = source("mixed(stream ^ (seed << 3u), 0u)", SOUND_STEP);
    let expected = launch(&judged(&source, 9, &Engine::cpu()));
    assert_eq!(expected["repeats"]["cause"], "pattern");
    let declared = source + "const LAGWALK_DEVICE_FLOATS = true;";
    for adapter in Adapter::all().into_iter().filter(|_| has_adapter()) {
        assert_eq!(launch(&judged(&declared, 9, &Engine::gpu(adapter))), expected);
    }
}

#[test]
fn a_biased_run_gives_the_command_that_looks_for_repeated_threads() {
    let sandbox = Sandbox::new();
    sandbox.write("g.wgsl", source("mixed(stream & 0xffu, seed)", SOUND_STEP));
    let summary = sandbox.ok("run --rng g.wgsl --mu 1/2 --seed 5 --stream-walks 1 --walks 2e6 --backend cpu");
    assert!(summary.contains("\n  lagwalk test g.wgsl --seed 5 --gpu-threads 2000000\n"), "{summary}");
}

#[test]
#[ignore = "slow"]
fn repeats_are_harmful_only_where_their_rate_is_sure_to_be() {
    use {RepeatCause::*, Verdict::*};
    let counter = "s.x += 0x9e3779b9u; return hash(s.x);";
    for (first_state, step, threads, verdict, cause) in [
        // Frame 4,661 wraps round into frame 1, although no thread repeats itself within 65,536 frames.
        ("mixed(stream + seed * 921600u, 0u)", SOUND_STEP, 921_600, Biased, SeedingBits(32)),
        // The state is large enough for this launch, and hides nothing: the seed has only 24 bits.
        ("mixed(stream, mixed(seed, 1u).x >> 8u)", counter, 4096, Biased, SeedBits(24)),
        // One pair of equal seeds, which is likely enough with 32 bits, repeats in every thread.
        ("mixed(stream, select(seed, 7u, seed == 40000u))", SOUND_STEP, 4096, NoBiasFound, SeedBits(31)),
    ] {
        let finding = judged(&source(first_state, step), threads, &Engine::cpu());
        let found = (finding.verdict(), finding.repeated_threads().map(|repeats| repeats.cause));
        assert_eq!(found, (verdict, Some(cause)), "{first_state}: {finding}");
    }
}

#[test]
fn the_seeding_is_tested_however_short_the_long_sample_is() {
    let generator = Generator::from_wgsl("g", &source("mixed(stream, seed % 1000u)", SOUND_STEP)).unwrap();
    let finding = Check::new().limit(1).generator(&generator, 1, 2, &Engine::cpu()).unwrap();
    assert_eq!(
        finding.repeated_threads().map(|repeats| repeats.cause),
        Some(RepeatCause::Pattern),
        "{finding}"
    );
}
