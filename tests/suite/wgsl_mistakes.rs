//! Mistakes in a generator's WGSL: each is refused at its own line and column, and none hangs a device.

use lagwalk::{Adapter, Experiment, Generator};

use crate::sandbox::{Sandbox, has_adapter};

/// A sound word `x` is ready, and `last` is the file's line 4.
fn source(result: &str, last: &str) -> String {
    format!(
        "fn init(stream: u32, seed: u32) -> u32 {{ return stream * 0x9e3779b9u + seed; }}\n\
         fn next(s: ptr<function, u32>) -> {result} {{ *s = *s * 747796405u + 2891336453u;\n\
         let w = ((*s >> ((*s >> 28u) + 4u)) ^ *s) * 277803737u; let x = (w >> 22u) ^ w;\n\
         {last}\n}}\n"
    )
}

#[test]
fn a_mistake_is_refused_with_its_place() {
    let (sound, word) = (source("u32", "return x;"), |last| source("u32", last));
    let after = |more: &str| format!("{sound}{more}");
    let doubling: String =
        (0..40).map(|at| format!("fn f{}(x: u32) -> u32 {{ return f{at}(f{at}(x)); }}\n", at + 1)).collect();
    let sandbox = Sandbox::new();
    for (text, says) in [
        (word("return x +;"), "4:11: expected expression"),
        (word("/* é */ return y;"), "4:16: no definition in scope"),
        (word("return x +;").replace('\n', "\r\n"), "4:11: expected expression"),
        (word("return x + f32(x);"), "4:8: the types do not go together"),
        (word("return x + 1.5;"), "4:12: the types do not go together"),
        (word("if x > 4u { return x; }"), "2:1: this function can end without a `return`"),
        (word("return u32(f64(x) * 3);"), "4:12: only floats of 32 bits"),
        (word("return u32(u64(x) * 0x9e3779b97f4a7c15);"), "a u64 is written as in 0x9e3779b97f4a7c15lu"),
        (source("u64", "return u64(x);"), "2:1: `next` must choose 32 of its 64 bits"),
        (after("const LAGWALK_RANGE = 1u;"), "6:1: LAGWALK_RANGE must be"),
        (after("const LAGWALK_RANGE = 1000;"), "6:7: declare this outside all functions and with a type"),
        (after("const LAGWALK_RANGE = 1000u;"), "which is not below LAGWALK_RANGE = 1000"),
        (word("return u32(mat2x2(f32(x), 1.0, 2.0, 3.0)[0].x);"), "4:12: lagwalk cannot evaluate a matrix"),
        (
            word("return u32(smoothstep(0.0, 1.0, f32(x)));"),
            "4:12: lagwalk cannot evaluate the function `smoothstep`",
        ),
        (word("workgroupBarrier(); return x;"), "4:1: lagwalk cannot evaluate a barrier"),
        (String::new(), "1:1: the function `init` is missing"),
        (sound.replace("fn next", "fn draw"), "5:2: the function `next` is missing"),
        (sound.replace("seed: u32", "seed: u32, more: u32"), "1:1: `init` must be"),
        (source("i32", "return i32(x);"), "2:1: `next` must be"),
        (after("@group(0) @binding(0) var<uniform> u: u32;"), "6:1: a generator may have no binding"),
        (after("@compute @workgroup_size(1) fn main() {}"), "6:1: a generator may have no entry point"),
        (after("var<private> pool: array<u32, 2048>;"), "the state has 2049 words, and the limit is 2048"),
        (source("f32", "return f32(i32(x)) / 4294967296.0;"), "4:1: in stream 0, `next` gave -0."),
        (source("f32", "return bitcast<f32>(x | 0x7fc00000u);"), "4:1: in stream 0, `next` gave NaN"),
        (
            word("var y = x; while y != 1u { y &= 6u; } return x;"),
            "4:12: in stream 0, this loop does not end",
        ),
        (sound.replacen("{ return", "{ loop {} return", 1), "1:42: in stream 0, this loop does not end"),
        (
            word("return f40(x);") + "fn f0(x: u32) -> u32 { return x; }\n" + &doubling,
            "the generator is too large",
        ),
        (after(&" ".repeat(300_000)), "is too long"),
    ] {
        sandbox.write("mine.wgsl", &text);
        for command in ["run --walks 100 --rng", "test"] {
            sandbox.refused(&format!("{command} mine.wgsl"), says);
        }
    }
    sandbox.refused("run --rng absent.wgsl", "cannot read absent.wgsl");
}

/// Without these limits, each of the files would take the compiler minutes or gigabytes, or overflow its stack.
#[test]
fn what_would_overwhelm_the_compiler_is_refused_with_the_limit() {
    let word = |last: &str, more: &str| source("u32", last) + more;
    let hundred = |name: &str, of: &str| format!("const {name} = array({});", format!("{of},").repeat(100));
    let nested = [hundred("A", "1u"), hundred("B", "A"), hundred("C", "B"), hundred("D", "C")].concat();
    let (long_array, long_statement, long_function) =
        ("the limit is 16384 words", "the limit is 16384 tokens", "32768 tokens");
    let sandbox = Sandbox::new();
    for (text, says) in [
        (word("return x + Z[5];", "const Z = array<u32, 200000000>();"), "6:22: this array is too long"),
        (word("return x;", "const N = 1 << 14; const Z = -array<vec2<i32>, N * N,>();"), long_array),
        (word("const N = 20000u; return x + array<u32, N * N>()[0];", ""), long_array),
        (
            word("return x;", "const Z = array<array<u32, 16000>, 16000>();"),
            "256000000 words, and the limit is 16384",
        ),
        (word("return x + D[0][1][2][3];", &nested), "1000000 words, and the limit is 16384"),
        (word(&format!("return x{};", "+w".repeat(120_000)), ""), long_statement),
        (word(&format!("return {}x;", "~".repeat(240_000)), ""), long_statement),
        (word(&format!("var y = x; {} return y;", "y+=w;".repeat(50_000)), ""), long_function),
        (
            word(
                &format!("var y = x; {} return y;", "y+=B[1][2];".repeat(500)),
                &nested[..nested.find("const C").unwrap()],
            ),
            long_function,
        ),
    ] {
        sandbox.write("mine.wgsl", &text);
        sandbox.refused("run --walks 100 --rng mine.wgsl", says);
    }
}

#[test]
fn a_large_table_may_be_read_often_at_variable_indices() {
    let table = format!("const T = array({});", "7919u,".repeat(2000));
    let last = format!("var y = x; {} return y;", "y = (y * 69069u) ^ T[y >> 22u];".repeat(200));
    lagwalk::Generator::from_wgsl("g", &(source("u32", &last) + &table)).unwrap();
}

/// A GPU's compiler follows it by recursion, as the first parse does.
#[test]
#[ignore = "slow"]
fn the_deepest_expression_runs() {
    let sandbox = Sandbox::new();
    sandbox.write("g.wgsl", source("u32", &format!("return {}x;", "~".repeat(16_382))));
    let backend = if has_adapter() { "gpu" } else { "cpu" };
    assert!(!sandbox.ok(&format!("run --rng g.wgsl --walks 100 --backend {backend}")).contains("Replaced"));
}

#[test]
fn what_init_cannot_tell_apart_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("g.wgsl", source("u32", "return x;"));
    let many = "g.wgsl:1:1: `stream` is a u32, and cannot number stream 4294967296";
    sandbox.refused("run --rng g.wgsl --stream-walks 1 --walks 4294967297", many);
    sandbox.refused("emit --rng g.wgsl --stream 4294967296 --count 1", many);
    sandbox.refused("ising --rng g.wgsl --seed 4294967296", "`seed` is a u32");
    sandbox.ok(
        "run --rng g.wgsl --seed 4294967295 --stream-walks 1 --walks 4294967296 --shard 9999999/10000000",
    );
    for flag in ["--decimate 2", "--xor r250", "--bits 8"] {
        sandbox.expect(2, &format!("run --rng g.wgsl --walks 10 {flag}"));
    }
}

/// These pass the trial that a new generator gets, and the start-up check.
#[test]
fn a_rare_mistake_ends_the_run_on_every_engine() {
    let sandbox = Sandbox::new();
    let adapters =
        (0..Adapter::all().len()).filter(|_| has_adapter()).map(|index| format!("gpu --adapter {index}"));
    let backends: Vec<String> = adapters.chain(["cpu".to_owned(), "reference".to_owned()]).collect();
    for (text, says) in [
        (source("f32", "return f32(x | 0x3ffu) / 4294967296.0;"), ["g.wgsl:4:1: in stream", "gave 1.0"]),
        (source("u32", "while x < 1024u {} return x;"), ["g.wgsl:4:1: in stream", "loop does not end"]),
        (
            source("u32", "return x;") + "const LAGWALK_RANGE = 0xfffffc00u;",
            ["g.wgsl:4:1: in stream", "not below"],
        ),
        (source("u32", "return x >> 1u;"), ["g.wgsl:4:1: no number stopped a walk", "all of 32 bits"]),
    ] {
        sandbox.write("g.wgsl", text);
        for backend in &backends {
            let outcome = sandbox.expect(2, &format!("run --rng g.wgsl --walks 1e7 --backend {backend}"));
            assert!(says.iter().all(|part| outcome.stderr.contains(part)), "{backend}: {}", outcome.stderr);
            assert_eq!(outcome.stdout, "", "{backend}");
        }
    }
}

#[test]
fn a_mistake_is_the_last_of_a_streams_numbers() {
    let generator = Generator::from_wgsl("g", &source("f32", "return f32(x | 0x3ffu) / 4294967296.0;"));
    let experiment = Experiment::builder(generator.unwrap()).build().unwrap();
    assert!(experiment.try_numbers(0).last().unwrap().unwrap_err().to_string().contains("outside [0, 1)"));
}

/// Its checksum is right, and its loop does not end in the streams that are still to do.
#[test]
fn a_stored_source_is_held_to_the_same_limits() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "g.wgsl",
        source("u32", "return x;").replacen("{ return", "{ while stream > 900u {} return", 1),
    );
    sandbox.ok("run --rng g.wgsl --stream-walks 10 --walks 9000 --json r.json --backend cpu");
    std::fs::remove_file(sandbox.path("g.wgsl")).unwrap();
    for backend in ["cpu"].into_iter().chain(has_adapter().then_some("gpu")) {
        sandbox.refused(
            &format!("run --json r.json --resume --walks 1e4 --backend {backend}"),
            "g.wgsl:1:42: in stream 9",
        );
    }
    sandbox.ok("report r.json");
}
