//! Generators in WGSL, from the manual's example to their result files.

use lagwalk::{Check, Engine, Generator, Record, Verdict, WGSL_PRESETS};

use crate::{
    samples::joined,
    sandbox::{Sandbox, has_adapter},
};

const SINE: &str = "fn init(stream: u32, seed: u32) -> vec2f { return vec2(f32(stream), f32(seed)); }
    fn next(s: ptr<function, vec2f>) -> f32 {
        (*s).y += 1.0;
        return fract(sin(dot(*s, vec2(12.9898, 78.233))) * 43758.5453);
    }";

fn preset(name: &str) -> &'static str {
    WGSL_PRESETS.iter().find(|preset| preset.name == name).unwrap().source
}

#[track_caller]
fn finding(source: &str, status: i32) -> serde_json::Value {
    let sandbox = Sandbox::new();
    sandbox.write("g.wgsl", source);
    sandbox.expect(status, "test g.wgsl --gpu-threads 16 --limit 3000 --json f.json");
    sandbox.json("f.json")
}

#[test]
#[ignore = "slow"]
fn the_faulty_examples_are_caught_with_their_cause() {
    let shifted = finding(include_str!("../../examples/thread_plus_step.wgsl"), 1);
    assert!(shifted["cause"] == "shared-numbers" && shifted["drawn"]["rng"] == "g.wgsl", "{shifted}");
    let rule = &finding(include_str!("../../examples/congruential24.wgsl"), 1)["rule"];
    assert!(rule["multipliers"][0] == "1664525" && rule["period"] == "16777216", "{rule}");
    assert_eq!(rule["spec"], "lcg:1664525,7271263,16777216");
}

#[test]
#[ignore = "slow"]
fn related_seeds_and_a_narrow_range_are_caught() {
    let unhashed = "fn init(stream: u32, seed: u32) -> u32 { return seed + stream; }
        fn next(s: ptr<function, u32>) -> u32 { *s = *s * 747796405u + 2891336453u; return *s; }";
    assert_eq!(finding(unhashed, 1)["cause"], "related-streams");
    let narrow = preset("xoshiro128pp").replace("return rotated(s.x + s.w, 7u) + s.x;", "return s.x >> 1u;");
    assert_eq!(finding(&narrow, 1)["cause"], "non-uniform");
}

#[test]
#[ignore = "slow"]
fn float_hashes_are_caught_and_get_no_false_name() {
    let fractions = SINE.replace(
        "return fract(sin(dot(*s, vec2(12.9898, 78.233))) * 43758.5453);",
        "var p = fract((*s).xyx * 0.1031); p += dot(p, p.yzx + 33.33); return fract((p.x + p.y) * p.z);",
    );
    for source in [SINE, &fractions] {
        let generator = Generator::from_wgsl("g", source).unwrap();
        for limit in [3000, 8192] {
            let finding = Check::new().limit(limit).generator(&generator, 1, 8, &Engine::cpu()).unwrap();
            assert!(
                finding.verdict() == Verdict::Biased && !finding.to_string().contains("RANDU"),
                "{finding}"
            );
        }
    }
    let coarse = preset("pcg-hash").replace("-> u32 {\n    *state", "-> f32 {\n    *state");
    let coarse = coarse.replace("return permuted(*state);", "return f32(permuted(*state) % 1000u) / 1000.0;");
    assert_eq!(finding(&coarse, 0)["drawn"]["portable"], false);
}

#[test]
#[ignore = "slow"]
fn the_presets_that_are_not_congruential_pass() {
    let sandbox = Sandbox::new();
    let sound = WGSL_PRESETS.iter().filter(|preset| !preset.definition.starts_with("lcg:"));
    for name in sound.map(|preset| preset.name) {
        assert!(
            sandbox.ok(&format!("test {name} --gpu-threads 4 --limit 3000")).starts_with("No bias"),
            "{name}"
        );
        assert!(
            sandbox.ok(&format!("run --rng {name} --mu 3/4 --walks 3e5")).starts_with("No bias"),
            "{name}"
        );
    }
}

#[test]
fn a_run_that_outgrows_the_state_is_biased() {
    if !has_adapter() {
        return;
    }
    let run = |walks| {
        joined(&Sandbox::new().ok(&format!("run --rng pcg-hash --mu 255/256 --backend gpu --walks {walks}")))
    };
    let (small, large) = (run("1e5"), run("1.8e7"));
    assert!(
        small.starts_with("No bias") && small.contains("From 4.3e9 numbers on, which is 1.7e7 walks"),
        "{small}"
    );
    assert!(large.starts_with("The generator is biased") && large.contains("Its streams overlap"), "{large}");
}

#[test]
fn a_result_holds_its_source() {
    let sandbox = Sandbox::new();
    sandbox.write("g.wgsl", preset("xorwow"));
    sandbox.write("windows.wgsl", format!("\u{feff}{}", preset("xorwow").replace('\n', "\r\n")));
    sandbox.ok("run --rng g.wgsl --walks 6e4 --shard 0/2 --json a.json");
    sandbox.ok("run --rng windows.wgsl --walks 6e4 --shard 1/2 --json b.json");
    assert_eq!(sandbox.json("a.json")["format_version"], 2);

    sandbox.write("g.wgsl", preset("xorwow").replace("362437u", "362439u"));
    sandbox.refused("run --rng g.wgsl --json a.json --resume", "is not the stored one");
    sandbox.ok("run --rng g.wgsl --walks 6e4 --shard 1/2 --json changed.json");
    sandbox.refused("merge a.json changed.json", "is not the stored one");
    sandbox.write("edited.json", sandbox.read("a.json").replace("362437u", "362439u"));
    sandbox.refused("report edited.json", "checksum");

    std::fs::remove_file(sandbox.path("g.wgsl")).unwrap();
    sandbox.ok("merge a.json b.json --json all.json");
    sandbox.ok("run --json all.json --resume --walks 8e4");
    sandbox.ok("run --rng g.wgsl --json all.json --resume --walks 9e4");
    let record = Record::read(sandbox.path("all.json")).unwrap();
    let straight = record.experiment().to_builder().generator("xorwow".parse().unwrap()).build().unwrap();
    assert_eq!(record.histogram(), &Engine::cpu().run(&straight).unwrap());

    sandbox.ok("run --rng r250 --walks 10 --json rule.json");
    assert_eq!(sandbox.json("rule.json")["format_version"], 1);
    sandbox.write("range.wgsl", preset("xorwow").to_owned() + "const LAGWALK_RANGE = 0xffffffffu;");
    for (rng, file) in [("range.wgsl", "range.json"), ("pcg32", "wide.json")] {
        sandbox.ok(&format!("run --rng {rng} --walks 10 --json {file}"));
        assert_eq!(sandbox.json(file)["format_version"], 3);
    }
}

/// Never to be made anew: one of two shards of a preset, which is also held to its source by this.
#[test]
fn a_file_of_format_2_opens_whole_and_resumes() {
    let sandbox = Sandbox::new();
    sandbox.write("old.json", include_str!("../fixtures/format-2.json"));
    sandbox.ok("run --rng pcg-hash --mu 3/4 --walks 4e4 --shard 1/2 --json rest.json");
    sandbox.ok("merge old.json rest.json --json all.json");
    let record = Record::read(sandbox.path("all.json")).unwrap();
    assert_eq!(record.histogram(), &Engine::cpu().run(record.experiment()).unwrap());
}

/// Never to be made anew: it holds the text that the preset had before it used 64-bit products.
#[test]
fn a_result_with_a_presets_former_text_resumes_and_merges_under_its_name() {
    let sandbox = Sandbox::new();
    sandbox.write("old.json", include_str!("../fixtures/format-2-philox.json"));
    assert_ne!(sandbox.json("old.json")["experiment"]["wgsl"], preset("philox"));
    sandbox.ok("run --rng philox --mu 3/4 --walks 4e4 --shard 1/2 --json rest.json");
    sandbox.ok("merge rest.json old.json --json also.json");
    sandbox.ok("merge old.json rest.json --json all.json");
    sandbox.ok("run --rng philox --json all.json --resume --walks 6e4");
    let record = Record::read(sandbox.path("all.json")).unwrap();
    let straight = record.experiment().to_builder().generator("philox".parse().unwrap()).build().unwrap();
    assert_eq!(record.histogram(), &Engine::cpu().run(&straight).unwrap());
}

#[test]
fn test_gives_the_spec_of_a_congruential_rule_that_it_finds() {
    let sandbox = Sandbox::new();
    for (name, spec) in [
        ("minstd", "lcg:16807,0,2147483647"),
        ("randu", "lcg:65539,0,2147483648"),
        ("drand48", "lcg:25214903917,11,281474976710656"),
        ("LCG:0x19660d,1013904223,2^32", "lcg:1664525,1013904223,4294967296"),
    ] {
        sandbox.write("x.txt", sandbox.ok(&format!("emit --rng {name} --count 3000 --format text")));
        let summary = sandbox.command("test x.txt --json f.json").output().unwrap().stdout;
        assert!(String::from_utf8_lossy(&summary).contains(&format!("--rng {spec}")), "{name}");
        assert_eq!(sandbox.json("f.json")["rule"]["spec"], spec);
        assert_eq!(name.parse::<Generator>().unwrap(), spec.parse().unwrap());
    }
    for (spec, says) in
        [("lcg:5,1", "write lcg:A,C,M"), ("lcg:5,1,2^64+1", "from 2 to 2^64"), ("lcg:8,1,8", "for ever")]
    {
        sandbox.refused(&format!("run --rng {spec}"), says);
        sandbox.refused(&format!("test {spec}"), says);
    }
    let all = sandbox.ok("emit --rng minstd --count 9000 --format text");
    sandbox.write("third.txt", all.lines().step_by(3).collect::<Vec<&str>>().join("\n"));
    sandbox.expect(1, "test third.txt --json f.json");
    assert_eq!(sandbox.json("f.json")["rule"]["spec"], "lcg:1622650073,0,2147483647");
}

#[test]
fn emit_writes_the_same_numbers_in_each_format() {
    let sandbox = Sandbox::new();
    let emit = |format: &str| {
        sandbox
            .command(&format!("emit --rng pcg32 --stream 7 --count 50 --format {format}"))
            .output()
            .unwrap()
            .stdout
    };
    let words: Vec<u32> = emit("u32").as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
    assert_eq!(words.len(), 50);
    assert_eq!(emit("text"), words.iter().map(|word| format!("{word}\n")).collect::<String>().as_bytes());
    assert_eq!(emit("hex"), words.iter().map(|word| format!("{word:08x}\n")).collect::<String>().as_bytes());
}

/// Never to be made anew: shards from a GPU and from the CPU, of a generator that counted as portable when they were made.
#[test]
fn released_shards_that_were_checked_against_the_cpu_still_merge() {
    let sandbox = Sandbox::new();
    sandbox.write("gpu.json", include_str!("../fixtures/format-2-floats-gpu.json"));
    sandbox.write("cpu.json", include_str!("../fixtures/format-2-floats-cpu.json"));
    sandbox.ok("merge gpu.json cpu.json --json all.json");
    let record = Record::read(sandbox.path("all.json")).unwrap();
    assert!(!record.experiment().generator().is_portable());
    assert_eq!(record.histogram(), &Engine::cpu().run(record.experiment()).unwrap());
}

#[test]
fn only_floats_that_all_devices_agree_on_are_portable() {
    for (value, is_portable) in [
        ("f32(*s >> 8u) / 16777216.0", true),
        ("f32(*s >> 9u) * 1.1e-7", true),
        ("bitcast<f32>(*s >> 9u | 0x3f800000u) - 1.0", true),
        ("ldexp(f32(*s >> 8u), -24)", true),
        ("f32(*s % 1000u) / 1000.0", false),
        ("f32(*s >> 9u) * 1.1e-7 + 1e-9", false),
        ("sqrt(f32(*s >> 9u) / 16777216.0)", false),
    ] {
        let source = format!(
            "fn init(stream: u32, seed: u32) -> u32 {{ return stream; }}
            fn next(s: ptr<function, u32>) -> f32 {{ *s = *s * 69069u + 1u; return {value}; }}"
        );
        assert_eq!(Generator::from_wgsl("g", &source).unwrap().is_portable(), is_portable, "{value}");
    }
}

/// Each body gets a sound word `x`, and leaves a word in `y`.
#[test]
fn what_wgsl_leaves_to_the_device_is_not_portable() {
    let (unit, whole) = ("(f32(x >> 8u) / 16777216.0)", "f32(i32(x) >> 8u)");
    for (body, is_portable) in [
        // Fusion.
        (format!("y = u32(abs({whole} * 1.1));"), true),
        (format!("y = u32(abs({whole} * 1.1) + 0.3);"), false),
        (format!("y = u32(max({whole} * 1.1, 2.0) + 0.3);"), false),
        (format!("y = u32(saturate({unit} * 1.1) * 1000.0);"), false),
        ("y = u32(bitcast<f32>(bitcast<u32>(f32(x | 1u) * -1.1) & 0x7fffffffu) + 0.3);".into(), false),
        // The sign of a zero.
        ("y = bitcast<u32>(f32(x | 1u) * 0.7);".into(), true),
        (format!("y = bitcast<u32>(-{whole});"), false),
        (format!("y = bitcast<u32>(ceil(-{unit})) >> 31u;"), false),
        (format!("y = bitcast<u32>(modf({whole} / 16.0).fract);"), false),
        (format!("y = u32(modf({whole} / 16.0).fract < 0.25) + u32(modf({unit} * 8.0).whole);"), true),
        // Subnormals, infinity and NaN.
        ("y = u32(bitcast<f32>((x & 0x7fffffu) + (127u << 23u)) * 64.0);".into(), true),
        ("y = u32(ldexp(f32(x), -i32(x & 15u)));".into(), true),
        ("y = u32(f32(x > 9u) * 2.0);".into(), true),
        ("y = u32(bitcast<f32>(x >> 9u) > 0.0);".into(), false),
        ("y = u32(bitcast<f32>(x) < 1.0);".into(), false),
        ("y = u32(bitcast<f32>(x | 0x7f000000u));".into(), false),
        (format!("y = u32({unit} * 0x1p-110f > 0.0);"), false),
        ("y = u32(f32(x) * 0x1p100f > 1.0);".into(), false),
        ("y = u32(ldexp(f32(x), i32(x >> 24u)));".into(), false),
        ("y = bitcast<u32>(bitcast<f32>(x));".into(), false),
        ("y = u32(ldexp(f32(x) * 0x1p90f, -120 - i32(x & 1u)) * 0x1p30f);".into(), false),
        ("y = u32(ldexp(f32(x | 0x80000000u), -130) > 0.0);".into(), false),
        // Variables, loops and arrays.
        ("var f = f32(x); f /= 65536.0; f *= 0.5; y = u32(f);".into(), true),
        ("for (var i = 0; i < 3; i++) { var f = f32(x); f /= 256.0; y += u32(f); }".into(), true),
        ("var f = f32(x); for (var i = 0u; i < x % 200u; i++) { f *= 0.5; } y = u32(f > 0.0);".into(), false),
        (format!("kept = select(kept * 0.5, {unit}, x < 9u); y = u32(kept > 0.0);"), false),
        (format!("y = u32(kept * 64.0); kept = {unit};"), true),
        (
            format!(
                "both.words[x & 3u] = x; both.floats[x & 1u] = {unit}; y = both.words[x >> 30u] ^ u32(both.floats[x >> 31u] * 8.0);"
            ),
            true,
        ),
        ("both.floats[x & 1u] = bitcast<f32>(x); y = u32(both.floats[1]);".into(), false),
        ("var m = x; while m < 9u { m *= 3u; } m &= 0x7fffffu; m |= 0x3f800000u; y = u32(bitcast<f32>(m) * 8.0);".into(), true),
        ("var m = x >> 9u; if x > 9u { m |= 0x3f800000u; } y = u32(bitcast<f32>(m) * 8.0);".into(), false),
        ("var m = x >> 9u; loop { if x < 9u { break; } m |= 0x3f800000u; break; } y = u32(bitcast<f32>(m));".into(), false),
        ("var m = x; if x > 9u { m = (m >> 9u) | ONE; } else { m = (m & 0x7fffffu) | ONE; } y = u32(bitcast<f32>(m));".into(), true),
        ("var m = x; if m == 0u { m = 1u; } m = (m >> 9u) | ONE; if x > 5u { y = 1u; } y += u32(bitcast<f32>(m));".into(), true),
        ("var m = x; switch x & 3u { case 0u: { m = ONE; } default: { m = (m / 512u) | ONE; } } y = u32(bitcast<f32>(m));".into(), true),
        ("var m = x; switch x & 3u { case 0u: { } default: { m = ONE; } } y = u32(bitcast<f32>(m));".into(), false),
        ("var m = ONE; for (var i = 0u; i < 3u; i++) { y += u32(bitcast<f32>(m)); m = x; if x < i { continue; } m = ONE; }".into(), false),
        ("var m = x; mend(&m); y = u32(bitcast<f32>(m));".into(), false),
        // Functions of constants.
        ("y = x + u32(fused(1.1, 1.3, -1.43) * 0x1p30f);".into(), false),
        ("y = x + u32(fused(1.5, 4.0, 2.0));".into(), true),
        ("y = x + u32(fused(1e-30, 1e-10, 0.0) > 0.0);".into(), false),
        (format!("y = u32(mix(0.3, 0.8, {unit}) * 0x1p24f);"), false),
        // Functions with more than one allowed form.
        (format!("y = u32(clamp({whole}, -4.0, 4.0));"), true),
        (format!("y = u32(clamp({whole}, {unit}, 0.5));"), false),
        ("y = u32(fract(f32(x) * 0x1p-40f) < 0.001);".into(), true),
        ("y = u32(fract(f32(i32(x)) * 0x1p-40f) < 1.0);".into(), false),
    ] {
        let source = format!(
            "struct Both {{ words: array<u32, 4>, floats: array<f32, 2> }} var<private> both: Both; var<private> kept: f32;
            const ONE = 0x3f800000u; fn fused(a: f32, b: f32, c: f32) -> f32 {{ return fma(a, b, c); }}
            fn mend(m: ptr<function, u32>) {{ if *m < 9u {{ return; }} *m = ONE; }}
            fn init(stream: u32, seed: u32) -> u32 {{ return stream; }}
            fn next(s: ptr<function, u32>) -> u32 {{ *s = *s * 69069u + 1u; let x = *s; var y = 0u; {body} return y; }}"
        );
        assert_eq!(Generator::from_wgsl("g", &source).unwrap().is_portable(), is_portable, "{body}");
    }
}

#[test]
fn counts_from_a_devices_own_floats_stay_with_it() {
    if !has_adapter() {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write("g.wgsl", SINE);
    let summary =
        joined(&sandbox.ok("run --rng g.wgsl --walks 4e4 --shard 0/2 --json gpu.json --backend gpu"));
    assert!(
        summary.contains("belong to the adapter") && summary.contains("not checked against the CPU"),
        "{summary}"
    );
    for backend in ["gpu", "cpu"] {
        sandbox.ok(&format!(
            "run --rng g.wgsl --walks 4e4 --shard 1/2 --json rest-{backend}.json --backend {backend}"
        ));
    }
    sandbox.refused("merge gpu.json rest-cpu.json", "cannot be joined");
    sandbox.ok("merge gpu.json rest-gpu.json --json all.json");
    sandbox.refused("run --json all.json --resume --walks 6e4 --backend cpu", "cannot be joined");
    sandbox.ok("run --json all.json --resume --walks 6e4");
    assert!(joined(&sandbox.ok("verify --rng g.wgsl --walks 1e4")).contains("not checked against the CPU"));
}

#[test]
fn every_command_takes_a_file_with_no_adapter_at_all() {
    let sandbox = Sandbox::new();
    sandbox.write("g.wgsl", preset("xorwow"));
    sandbox.write("g.glsl", include_str!("../../examples/pcg32.glsl"));
    for line in [
        "run --walks 1e4 --plot p.svg --csv c.csv",
        "ising --size 4 --clusters 2e5",
        "verify --walks 1e4 --backend cpu",
        "bench --mu 1/2 --seconds 0.01",
        "emit --count 10",
        "kernel",
        "kernel --ising",
        "theory",
    ] {
        for file in ["g.wgsl", "g.glsl"] {
            let output = sandbox
                .command(&format!("{line} --rng {file}"))
                .env("WGPU_BACKEND", "dx12,metal")
                .output()
                .unwrap();
            assert!(output.status.success() && !output.stdout.is_empty(), "{line}: {output:?}");
        }
    }
}

#[cfg(unix)]
#[test]
fn a_files_name_stays_text() {
    let (sandbox, name) = (Sandbox::new(), "<b>&$(x).wgsl");
    sandbox.write(name, preset("xorwow"));
    let summary = sandbox.ok(&format!("test {name} --gpu-threads 2 --limit 3000"));
    sandbox.ok(&format!("run --rng {name} --walks 1e4 --plot p.svg"));
    assert!(summary.contains(&format!("--rng '{name}'")) && sandbox.read("p.svg").contains("&lt;b&gt;&amp;"));
}
