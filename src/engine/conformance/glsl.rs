//! Generators in GLSL, on every engine.

use super::{adapters, assert_conform, wgsl::first_numbers};
use crate::{engine::Engine, experiment::Experiment, generator::Generator};

/// The body of a function, and the result that the GLSL 4.60 specification gives it. `z` is a zero that no compiler can see,
/// and `notes` counts the calls of `noted`.
const CASES: &[(&str, u32)] = &[
    ("uint n = 0u; if (z == 1u && (n++ > 0u)) {} return n;", 0),
    ("bool b = z == 1u || noted(true); return notes;", 1),
    ("uint r = z == 0u ? 2u : uint(noted(true)); return notes + r;", 2),
    ("const uint A = 0xffffffffu * 3u; return A + z;", 0xffff_fffd),
    ("uint a = z + 3u; a *= 0x9e3779b9; return a;", 0xdaa6_6d2b),
    ("uint a = z + 3u; a *= 2654435769; return a;", 0xdaa6_6d2b),
    ("uint a = z + 0x80000000u; a >>= 16; a ^= a << 3; return a;", 0x4_8000),
    ("uvec2 a = uvec2(z + 256u, 512u); a ^= a >> 4u; a = a >> 1; return a.x + a.y;", 408),
    ("if (z == 0u) z == 1u && noted(true); else noted(true); return notes;", 0),
    ("uint a[] = uint[](4u, 5u); int[] b = {1, 2, 3,}; return a[z + 1u] + uint(b.length());", 8),
    ("precise uint r = z; [[unroll]] for (int i = 0; i < 2; i++) r += CHOSEN; return r;", 600),
    ("return (1u << 31) + z + uint(1 << 31);", 0),
    ("return (0xffffffffu << 4) + z;", 0xffff_fff0),
    ("int a = int(z) - 8; uint n = z + 1u; return uint(a >> n);", 0xffff_fffc),
    (
        "uvec3 v = uvec3(z + 1u, 2u, 3u); v.xy = v.yx; v.zx += uvec2(10u, 100u); return v.x * 10000u + v.y * 100u + v.z;",
        0xf_90d1,
    ),
    (
        "uint r = 0u; switch (int(z)) { case 0: r += 1u; case 1: r += 2u; break; default: r += 4u; } return r;",
        3,
    ),
    ("uint i = z; while (true) { i++; if (i > 4u) return i; }", 5),
    ("uint i = z; do { i += 2u; if (i == 2u) continue; i++; } while (i < 9u); return i;", 11),
    ("uint i = z; do { i += 2u; continue; } while (i < 1u); return i;", 2),
    ("uint r = z; for (int i = 0, j = 5; i < j; i++, j--) r += uint(j); return r;", 12),
    ("uint h, l; umulExtended(z + 0xffffffffu, 0xfffffffeu, h, l); return h ^ l;", 0xffff_ffff),
    (
        "uvec2 v = uvec2(z + 0xffffffffu, 0xfffffffeu); umulExtended(v.x, v.y, v.x, v.y); return v.x ^ v.y;",
        0xffff_ffff,
    ),
    ("uint c; uint r = uaddCarry(z + 0xffffffffu, 3u, c); return r * 10u + c;", 21),
    ("uint i = z + 1u; uint a[3] = uint[3](4u, 5u, 6u); uint r = a[i++]; return r * 10u + i;", 52),
    ("uint a, b; a = b = z + 4u; return (a += 1u) + b;", 9),
    ("return floatBitsToUint(uintBitsToFloat(0x3f800000u | (z + 0x400000u)) - 1.0);", 0x3f00_0000),
    ("return uint(uvec2(z, 1u) == uvec2(0u, 2u)) * 10u + uint(uvec2(z, 1u) != uvec2(0u, 2u));", 1),
    (
        "return bitfieldReverse(z + 1u) + uint(bitCount(z + 7u)) + uint(findMSB(z + 16u)) + bitfieldExtract(z + 0xf0u, 4, 2);",
        0x8000_000a,
    ),
    ("uint r = z + 3u; return (-r) & 31u;", 29),
    ("return (z + 0xfffffff0u) / 16;", 0xfff_ffff),
    (
        "uvec3 v = uvec3(z + 1u, 2u, 3u); v = v * 1664525u + 1013904223u; v.x += v.y * v.z; return v.x;",
        0x9342_0fc2,
    ),
    ("uvec3 v = uvec3(z + 1u, 2u, 3u) & 2u; v ^= 1u; v |= 8u; return v.z;", 11),
    ("uint a = z, n = 0u; while (a < 3u && n++<9u) a++; return n;", 3),
    (
        "uvec2 v = uvec2(z + 1u, 2u); uint a[2] = uint[2](3u, 4u); return (-v).y + 10u*-a[1] - -v.x - - -1u;",
        0xffff_ffd6,
    ),
    ("uint a = z + 5u; uint b = a++ -1u; uint c = -a--; return b + c + a;", 3),
    (
        "bool b = noted(false) && noted(true) || !noted(true) && noted(true) || noted(true) ^^ noted(true) && z == 0u; return notes * 2u + uint(b);",
        8,
    ),
    ("uint i = z; uint a[3] = uint[3](4u, 5u, 6u); a[i++] = 3u; return a[0] * 100u + a[1] * 10u + i;", 351),
    (
        "uint i = z; uvec2 a[2] = uvec2[2](uvec2(1u), uvec2(2u)); a[i++].yx = uvec2(7u, 8u); return a[0].x * 100u + a[1].x * 10u + i;",
        821,
    ),
    (
        "uint r = z; for (uint i = 0u; i < 4u; i++) { switch (i) { case 1u: continue; case 2u: break; default: r += 10u; } r++; } return r;",
        23,
    ),
    (
        "uint r = 0u; switch (int(z) + 5) { case 0: r += 1u; default: r += 2u; case 1: r += 4u; break; case 2: r += 8u; } return r;",
        6,
    ),
    ("uint a = z + 1u; { uint a = a + 1u; z += a; } return a + z;", 3),
    ("int a = int(z) - 2; return a / 2u;", 0x7fff_ffff),
    ("int high, low; imulExtended(int(z) - 3, 0x7fffffff, high, low); return uint(high);", 0xffff_fffe),
    (
        "uvec2 borrow; uvec2 rest = usubBorrow(uvec2(z, 7u), uvec2(1u), borrow); return rest.y * 10u + borrow.x;",
        61,
    ),
    ("return ROTATED(z + 0x80000001u, 1) +/* é */ 1u;", 4),
];

#[test]
#[ignore = "slow"]
fn corner_cases_follow_the_specification() {
    let (mut functions, mut calls) = (String::new(), String::new());
    for (at, (body, _)) in CASES.iter().enumerate() {
        functions += &format!("uint case_{at}(uint z) {{ {body} }}\n");
        calls += &format!("if (s.y == {at}u + 1u) return case_{at}(s.x);\n");
    }
    let source = format!(
        "#version 300 es
        precision highp int; // größe
        #define ROTATED(x, k) (((x) << (k)) | \\\n ((x) >> (32 - (k))))
        #if defined(GL_ES) && __VERSION__ >= 130
        #define CHOSEN uint(__VERSION__)
        #endif
        uint notes;
        bool noted(bool result) {{ notes++; return result; }}
        {functions}
        uvec2 init(uint stream, uint seed) {{ return uvec2(seed, 0u); }}
        uint next(inout uvec2 s) {{ s.y++; notes = 0u; {calls} return 0u; }}"
    );
    let generator = Generator::from_glsl("test", &source).unwrap_or_else(|error| panic!("{error}"));
    let experiment = Experiment::builder(generator).seed(0).walks(1).build().unwrap();
    for engine in adapters().into_iter().map(Engine::gpu).chain([Engine::reference(), Engine::cpu()]) {
        for ((body, expected), found) in
            CASES.iter().zip(&first_numbers(&engine, &experiment, CASES.len())[0])
        {
            assert_eq!(found, expected, "{body} on {}", engine.device());
        }
    }
}

/// The example is the preset `pcg32`, with its 64-bit arithmetic written out in pairs of words.
#[test]
fn the_example_conforms_and_equals_its_preset() {
    let experiment = |spec: &str| {
        let builder = Experiment::builder(spec.parse().unwrap()).seed(5 << 32 | 3);
        builder.stream_walks(50).walks(5000).build().unwrap()
    };
    let (port, preset) = (experiment("examples/pcg32.glsl"), experiment("pcg32"));
    assert!(Engine::wgsl(&port, true).contains("user_multiply"), "the GPU gets the translated text");
    assert_conform(&port, adapters().into_iter().map(Engine::gpu).chain([Engine::cpu()]));
    assert_eq!(Engine::cpu().run(&port).unwrap(), Engine::cpu().run(&preset).unwrap());
}

#[test]
fn a_counter_in_a_struct_does_not_copy_the_struct() {
    let source = "struct State { uint a[624]; int i; };
        State init(uint stream, uint seed) { State s; for (s.i = 0; s.i < 624; s.i++) s.a[s.i] = stream; return s; }
        uint next(inout State s) { s.i %= 624; s.a[s.i] = s.a[s.i] * 69069u + 1u; return s.a[s.i++]; }";
    assert!(Generator::from_glsl("test", source).unwrap().wgsl().unwrap().operations() < 624);
}
