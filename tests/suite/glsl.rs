//! Generators in GLSL: their results, their mistakes, and files in the languages that lagwalk does not read.

use lagwalk::{Engine, Record};

use crate::sandbox::Sandbox;

const EXAMPLE: &str = include_str!("../../examples/pcg32.glsl");

/// A sound word `x` is ready. `first` is the file's line 1, and `last` its line 5.
fn source(first: &str, last: &str) -> String {
    format!(
        "{first}\nuint init(uint stream, uint seed) {{ return stream * 0x9e3779b9u + seed; }}\n\
         uint next(inout uint s) {{ s = s * 747796405u + 2891336453u;\n\
         uint w = ((s >> ((s >> 28) + 4u)) ^ s) * 277803737u; uint x = (w >> 22) ^ w;\n\
         {last}\n}}\n"
    )
}

#[test]
fn a_result_holds_its_glsl_and_resumes_without_the_file() {
    let sandbox = Sandbox::new();
    sandbox.write("g.glsl", format!("\u{feff}{}", EXAMPLE.replace('\n', "\r\n")));
    sandbox.ok("run --rng g.glsl --walks 3e4 --json a.json");
    let stored = sandbox.json("a.json");
    assert!(stored["format_version"] == 3 && stored["experiment"]["glsl"] == EXAMPLE, "{stored}");
    std::fs::remove_file(sandbox.path("g.glsl")).unwrap();
    sandbox.ok("run --json a.json --resume --walks 5e4");
    let record = Record::read(sandbox.path("a.json")).unwrap();
    let straight = record.experiment().to_builder().generator("pcg32".parse().unwrap()).build().unwrap();
    assert_eq!(record.histogram(), &Engine::cpu().run(&straight).unwrap());
}

#[test]
fn a_mistake_is_refused_with_its_place_in_the_users_text() {
    let body = |last| source("", last);
    let doubling: String = (0..40).map(|at| format!("#define M{} M{at} M{at}\n", at + 1)).collect();
    let sandbox = Sandbox::new();
    for (text, says) in [
        (source("/* é */", "/* é */ return y;"), "g.glsl:5:16: Unknown variable: y"),
        (body("uint h, l; umulExtended(x, x, h, l); return -h + y;"), "5:50: Unknown variable: y"),
        (source("#define NEXT (x + y)", "return NEXT;"), "1:19: Unknown variable: y"),
        (body("return (x;"), "6:1: this closes no bracket; expected `)`"),
        (body("while (x > 1u) { x |= 2u; } return x;"), "5:1: in stream 0, this loop does not end"),
        (body("return x * 6364136223846793005u;"), "5:12: GLSL has only numbers of 32 bits"),
        (body("uint64_t y = x; return x;"), "5:1: GLSL has only numbers of 32 bits"),
        (
            body("uint a[2]; int i = 0; a[i++] += x; return a[0];"),
            "5:24: this index would be evaluated twice",
        ),
        (
            source("void add(inout uint y) { y++; }", "uint a[2]; int i = 0; add(a[i++]); return x;"),
            "5:28: this index would be evaluated twice",
        ),
        (body("uint a[2]; int i = 0; (a[i++])++; return a[0];"), "5:23: this index would be evaluated twice"),
        (body("return x + uint(5ul);"), "5:16: GLSL has only numbers of 32 bits"),
        (source("const uint A[] = {1u, 2u}; const uint K = A[0];", "return x;"), "1:44: a global's value"),
        (source("uniform uint frame;", "return x;"), "1:1: a generator may have no uniform"),
        (body("return x + gl_GlobalInvocationID.x;"), "5:12: a generator may have no uniform"),
        (source("#define LAGWALK_RANGE 9u", "return x % 9u;"), "1:9: declare this as a `const`"),
        (source("void main() {}", "return x;"), "1:6: a generator may have no entry point"),
        (body("return x;").replace("next", "draw"), "6:2: the function `next` is missing: uint next(inout"),
        (body("return x;").replace("inout ", ""), "`next` must be `uint next(inout State state)`"),
        (source(&doubling, "M40 return x;"), "32768 tokens, with its macros expanded"),
        (body(&format!("return {}x;", "(".repeat(9000))), "brackets may be nested 256 deep"),
        (include_str!("../../generators/xorwow.wgsl").to_owned(), "give the file the ending .wgsl"),
    ] {
        sandbox.write("g.glsl", &text);
        sandbox.refused("run --walks 100 --rng g.glsl", says);
    }
}

#[test]
fn another_language_is_sent_to_the_porting_guide() {
    let sandbox = Sandbox::new();
    let hlsl = "uint next(inout uint2 s)\n{\n    s.x = s.x * 1664525u + s.y;\n    return s.x;\n}\n";
    let cuda = "#include <stdint.h>\n__device__ uint32_t next(uint64_t *s) { return ++*s >> 32; }\n";
    for (name, text) in [("g.hlsl", hlsl), ("g.cu", cuda), ("g.c", cuda), ("g.glsl", hlsl), ("g.wgsl", cuda)]
    {
        sandbox.write(name, text);
        for command in ["test", "run --rng"] {
            sandbox.refused(&format!("{command} {name}"), "docs/porting.md");
        }
    }
}

#[test]
fn numbers_may_quote_the_program_that_made_them() {
    let sandbox = Sandbox::new();
    let numbers = sandbox.ok("emit --rng pcg32 --count 2000 --format text");
    sandbox.write("x.txt", format!("# made by: uint next() {{ return pcg(); }}\n{numbers}"));
    sandbox.ok("test x.txt");
}
