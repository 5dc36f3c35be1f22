//! 64-bit integers on every engine, against Rust's own arithmetic.

use super::{
    adapters,
    wgsl::{first_numbers, of_source},
};
use crate::{engine::Engine, experiment::Experiment, generator::Generator};

fn engines() -> impl Iterator<Item = Engine> {
    adapters().into_iter().map(Engine::gpu).chain([Engine::reference(), Engine::cpu()])
}

const OPERANDS: [u64; 14] = [
    0,
    1,
    63,
    0xffff_ffff,
    1 << 32,
    (1 << 32) + 1,
    0x1_0000_8001_ffff,
    0x7fff_ffff_ffff_ffff,
    1 << 63,
    0x8000_0000_ffff_ffff,
    0x9e37_79b9_7f4a_7c15,
    0xffff_ffff_0000_0000,
    u64::MAX - 6,
    u64::MAX,
];

/// An expression in the `u64` values `a` and `b`, and what WGSL says that it is.
type Case = (&'static str, fn(u64, u64) -> u64);

const CASES: &[Case] = &[
    ("a + b", u64::wrapping_add),
    ("a - b", u64::wrapping_sub),
    ("a * b", u64::wrapping_mul),
    ("a / b", |a, b| a.checked_div(b).unwrap_or(a)),
    ("a % b", |a, b| a.checked_rem(b).unwrap_or(0)),
    ("a % 2305843009213693951lu", |a, _| a % ((1 << 61) - 1)),
    ("(a & b) ^ ~(a | 5lu)", |a, b| (a & b) ^ !(a | 5)),
    ("a << u32(b)", |a, b| a.wrapping_shl(b as u32)),
    ("a >> u32(b)", |a, b| a.wrapping_shr(b as u32)),
    ("u64(i64(a) >> u32(b))", |a, b| (a as i64).wrapping_shr(b as u32) as u64),
    ("u64(i64(a) / i64(b))", |a, b| (a as i64).checked_div(b as i64).map_or(a, |quotient| quotient as u64)),
    ("u64(i64(a) % i64(b))", |a, b| (a as i64).checked_rem(b as i64).unwrap_or(0) as u64),
    ("u64(-i64(a))", |a, _| a.wrapping_neg()),
    ("u64(abs(i64(a)))", |a, _| (a as i64).unsigned_abs()),
    ("u64(a < b) + 2lu * u64(i64(a) >= i64(b))", |a, b| {
        u64::from(a < b) + 2 * u64::from(a as i64 >= b as i64)
    }),
    ("min(a, b) ^ u64(max(i64(a), i64(b)))", |a, b| a.min(b) ^ (a as i64).max(b as i64) as u64),
    ("u64(i32(a)) + u64(u32(b))", |a, b| (a as i32 as u64).wrapping_add((b as u32).into())),
    ("u64(i64(u32(a)) + vec2<i64>(vec2(u32(b))).y)", |a, b| u64::from(a as u32) + u64::from(b as u32)),
    ("a + u64(u32(MASK) >> u32(i32(LEAST + 4li)))", |a, _| a.wrapping_add(0x0fff_ffff)),
    ("u64(u32(HIDDEN) * 100u + u32(COPY) * 10u + u32(OUTER))", |_, _| 655),
    ("u64(f32(a >> 40u) * 0x1p30f)", |a, _| a >> 40 << 30),
    ("u64(bitcast<u32>(f32(a | 1lu)))", |a, _| ((a | 1) as f32).to_bits().into()),
    ("(a & MASK) ^ u64(LEAST)", |a, _| (a & 0xffff_ffff_ffff) ^ (1 << 63)),
    ("TABLE[a & 1lu].x + u64(SCALE * 0x1p50f)", |a, _| [0x1_0000_0000_0000, 0xffff][a as usize & 1] + 4),
];

/// Each stream takes one pair of operands, and gives two words for each case.
#[test]
fn each_operation_agrees_with_rust() {
    let operands = OPERANDS.map(|operand| format!("{operand}lu")).join(", ");
    let arms: String = CASES
        .iter()
        .enumerate()
        .map(|(at, (text, _))| format!("case {at}u: {{ result = {text}; }}\n"))
        .collect();
    let count = OPERANDS.len();
    let generator = of_source(&format!(
        "struct State {{ pair: vec2<u64>, calls: u32 }}
        const OPERANDS = array({operands});
        const HIDDEN = 5lu; const COPY = HIDDEN; const OUTER = 5lu;
        alias Word = u64;
        const MASK: Word = (Word(1) << BITS) - 1;
        const BITS = 48u;
        const LEAST = -0x7fffffffffffffffli-1li;
        const TABLE = array(vec2(MASK+1), vec2(MASK / (1lu << 32u)));
        const SCALE = 1.0 / f32(MASK + 1lu);
        fn init(stream: u32, seed: u32) -> State {{
            return State(vec2(OPERANDS[stream / {count}u], OPERANDS[stream % {count}u]), 0u);
        }}
        fn next(s: ptr<function, State>) -> u32 {{
            let a = s.pair.x; let b = s.pair.y;
            const HIDDEN = HIDDEN + 1lu; {{ const OUTER = 7lu; }}
            const ZERO = MASK - MASK;
            var result = ZERO;
            switch s.calls / 2u {{ {arms} default: {{}} }}
            s.calls++;
            return u32(result >> (32u * (s.calls & 1u)));
        }}"
    ));
    let experiment =
        Experiment::builder(generator).stream_walks(1).walks((count * count) as u64).build().unwrap();
    for engine in engines() {
        for (stream, words) in first_numbers(&engine, &experiment, 2 * CASES.len()).iter().enumerate() {
            let (a, b) = (OPERANDS[stream / count], OPERANDS[stream % count]);
            for ((text, expected), &[high, low]) in CASES.iter().zip(words.as_chunks().0) {
                let found = u64::from(high) << 32 | u64::from(low);
                assert_eq!(found, expected(a, b), "{text} for {a:#x} and {b:#x} on {}", engine.device());
            }
        }
    }
}

/// One modulus of each kind that the template tells apart, and those at the borders between them.
#[test]
#[ignore = "slow"]
fn congruential_generators_agree_with_wider_arithmetic() {
    const FIRST_STATE: u128 = 0xfedc_ba98_7654_3211;
    for (multiplier, increment, modulus) in [
        (5, 3, 16),
        (1_664_525, 1_013_904_223, 1 << 32),
        (4_294_967_279, 4_294_967_290, (1 << 32) - 5),
        (3_141_592_621, 7, (1 << 32) + 1),
        (25_214_903_917, 11, 1 << 48),
        (427_419_669_081, 0, 999_999_999_989),
        (2_307_085_864, 0, (1 << 63) - 25),
        ((1 << 64) - 99, (1 << 64) - 61, (1 << 64) - 59),
        (6_364_136_223_846_793_005, 1_442_695_040_888_963_407, 1_u128 << 64),
    ] {
        let spec = format!("lcg:{multiplier},{increment},{modulus}");
        let generator: Generator = spec.parse().unwrap();
        assert_eq!(u128::from(generator.range()), modulus.min(1 << 32));
        let init = format!(
            "fn init(stream: u64, seed: u32) -> State {{ return {}lu - stream; }}",
            FIRST_STATE % modulus
        );
        let source = generator.source().unwrap().replace("fn init(", "fn unused(") + &init;
        let states = std::iter::successors(Some(FIRST_STATE % modulus), |x| {
            Some((multiplier * x + increment) % modulus)
        });
        let expected: Vec<u32> = states
            .skip(1)
            .take(2000)
            .map(|x| if modulus >> 32 == 0 { x } else { (x << 32) / modulus } as u32)
            .collect();
        let experiment = Experiment::builder(of_source(&source)).mu(0.5).walks(1).build().unwrap();
        for engine in engines() {
            assert!(
                first_numbers(&engine, &experiment, 2000)[0] == expected,
                "{spec} on {}",
                engine.device()
            );
        }
    }
}
