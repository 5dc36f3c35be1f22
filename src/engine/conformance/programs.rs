//! Seeded random generators in WGSL, which use all that the CPU evaluates exactly.

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

/// In a template, `$` and a letter stand for a random part: an expression of the type u32, i32, f32, bool, vec3<u32>,
/// u64 (`w`) or i64 (`l`); a
/// statement; or `j`, a statement that may also leave a loop. The first list of each pair ends the recursion.
const GRAMMAR: &[(char, &[&str], &[&str])] = &[
    (
        'u',
        &["x", "y", "(*s).a", "(*s).v.y", "(*s).table[2]", "hidden", "edge(x)", "edge(y >> 9u)"],
        &[
            "($u + $u)",
            "($u - $u)",
            "($u * $u)",
            "($u / $u)",
            "($u % $u)",
            "($u ^ $u)",
            "($u & $u)",
            "($u | $u)",
            "(~$u)",
            "($u << $u)",
            "($u >> $u)",
            "($u * 2654435769u)",
            "($u % 7u)",
            "u32($i)",
            "u32($b)",
            "u32($f)",
            "bitcast<u32>($i)",
            "min($u, $u)",
            "max($u, $u)",
            "clamp($u, $u, $u)",
            "select($u, $u, $b)",
            "countOneBits($u)",
            "reverseBits($u)",
            "countLeadingZeros($u)",
            "countTrailingZeros($u)",
            "firstLeadingBit($u)",
            "firstTrailingBit($u)",
            "extractBits($u, $u % 40u, $u % 40u)",
            "insertBits($u, $u, $u % 40u, $u % 40u)",
            "dot($v, $v)",
            "$v.z",
            "$v[$u % 4u]",
            "(*s).table[$u % 7u]",
            "(*s).table[$i % 7]",
            "local[$u]",
            "array($u, $u, $u)[$u % 3u]",
            "pack4xU8(vec4($v, $u))",
            "pack4xU8Clamp(vec4($v, $u & 511u))",
            "pack4xI8Clamp(vec4($i, $i % 200, $i, $i >> 23u))",
            "unpack4xU8($u).z",
            "dot4U8Packed($u, $u)",
            "first_set($u, $u)",
            "bumped(&y)",
            "rounds($u, $u)",
            "(*s).ring[(*s).calls % 3u]",
            "($u / 1000000007u)",
            "($u ^ ((x << 7u) & $u))",
        ],
    ),
    (
        'i',
        &["(*s).b", "(*s).inner[1].pair.x", "i32(edge(x >> 4u))", "i32(edge(y))"],
        &[
            "($i + $i)",
            "($i - $i)",
            "($i * $i)",
            "($i / $i)",
            "($i % $i)",
            "($i ^ $i)",
            "(-$i)",
            "($i % 127773)",
            "($i / 3)",
            "($i >> $u)",
            "($i << $u)",
            "abs($i)",
            "sign($i)",
            "min($i, $i)",
            "max($i, $i)",
            "i32($u)",
            "i32($f)",
            "firstLeadingBit($i)",
            "extractBits($i, $u % 40u, $u % 40u)",
            "unpack4xI8($u).y",
            "dot4I8Packed($u, $u)",
            "(*s).inner[$u % 3u].pair[$u % 2u]",
        ],
    ),
    (
        'f',
        &["(*s).inner[0].share", "(f32(x >> 8u) / 4096.0)", "f32(y)"],
        &[
            "f32($i)",
            "(f32($i) * 0.125)",
            "floor($f)",
            "ceil($f)",
            "trunc($f)",
            "round($f)",
            "abs($f)",
            "sign($f)",
            "(-$f)",
            "min($f, $f)",
            "max($f, $f)",
            "step($f, $f)",
            "saturate($f)",
            "select($f, $f, $b)",
            "floor(f32($u) * f32($u >> 20u))",
            "floor(fract(f32($i) / 1024.0) * 512.0)",
            "(bitcast<f32>(($u >> 9u) | 0x3f800000u))",
            "ldexp(f32($u), -(abs($i) & 15))",
        ],
    ),
    (
        'b',
        &["(*s).inner[1].flag", "((x & 4u) == 0u)", "(y > 0x80000000u)"],
        &[
            "($u < $u)",
            "($u >= $u)",
            "($i <= $i)",
            "($i > $i)",
            "($f < $f)",
            "($f == $f)",
            "($u != $u)",
            "($b && $b)",
            "($b || $b)",
            "($b & $b)",
            "(!$b)",
            "bool($u & 3u)",
            "any($v < $v)",
            "all($v >= $v)",
        ],
    ),
    (
        'v',
        &["(*s).v", "vec3(x, y, hidden)"],
        &[
            "vec3($u)",
            "vec3($v.zx, $u)",
            "$v.yzx",
            "($v + $v)",
            "($v * $u)",
            "($v / $v)",
            "($v >> $v)",
            "($v ^ $v)",
            "max($v, $v)",
            "select($v, $v, $v < $v)",
            "vec3<u32>(vec3($f, $f, $f))",
            "countOneBits($v)",
        ],
    ),
    (
        's',
        &[
            "x += $u;",
            "y ^= $u;",
            "hidden -= $u;",
            "(*s).a *= $u | 1u;",
            "(*s).b += $i;",
            "(*s).v ^= $v;",
            "(*s).v.x++;",
            "(*s).table[$u % 6u] += $u;",
            "local[$u % 4u] ^= $u;",
            "(*s).inner[0].share = floor($f);",
            "(*s).inner[$u & 1u].flag = $b;",
            "(*s).inner[x & 1u] = Inner($b, trunc($f), vec2($i, $i));",
            "{ let p = &(*s).table[$u % 5u]; *p += $u; }",
            "{ var z: u32; z += $u; x ^= z; }",
            "(*s).ring[((*s).calls + 1u) % 3u] ^= $u;",
            "{ let z = x; x = y; y = z; }",
        ],
        &[
            "if $b { $s $s }",
            "if $b { $s } else if $b { $s } else { $s }",
            "if ($u & 7u) == 0u { return $u; }",
            "if (*s).calls % 4u == 1u { $s $s } else { $s }",
            "if (*s).calls % 5u < 2u { $s $s }",
            "for (var i = 0u; i < 3u; i++) { $s y += local[i]; $j }",
            "for (var i = (*s).calls % 3u; i < 2u; i++) { $j (*s).ring[i] += y; }",
            "switch $u % 5u { case 0u, 3u: { $s } case 1u: { if $b { break; } $s } default: { $s } }",
            "for (var i = 0u; i < (x & 3u); i++) { $j y += i; $j }",
            "{ var n = y & 3u; while n > 0u { n--; $j $j } }",
            "{ var n = 0; loop { $j $j continuing { n++; break if n > 2 || $b; } } }",
        ],
    ),
    (
        'j',
        &["if $b { break; }", "if $b { continue; }", "if (*s).calls % 7u == 0u { break; }", "x ^= $u;"],
        &["$s", "switch $i & 1 { case 0: { continue; } default: { $s } }"],
    ),
];

/// More choices, for the programs that have 64-bit integers.
const WIDE_GRAMMAR: &[(char, &[&str], &[&str])] = &[
    (
        'u',
        &["u32(kept >> 32u)"],
        &["folded($w)", "folded($w)", "folded($w)", "folded(u64($l))", "folded(u64($l))", "u32($w)"],
    ),
    ('i', &[], &["i32($l)"]),
    ('f', &[], &["f32($w)", "f32($l)"]),
    (
        'b',
        &[],
        &["($w < $w)", "($w >= $w)", "($w == $w)", "($l > $l)", "($l <= $l)", "($l != $l)", "bool($w)"],
    ),
    ('s', &["kept += $w;", "kept = u64($l);", "several[x & 1u] ^= vec2($l, $l);", "x ^= folded($w);"], &[]),
    (
        'w',
        &["kept", "wide(x, y)", "wide(edge(x), edge(y))", "u64(y)", "(wide(y, x) >> (x >> 26u))"],
        &[
            "($w + $w)",
            "($w - $w)",
            "($w * $w)",
            "($w / $w)",
            "($w % $w)",
            "($w % 2305843009213693951lu)",
            "($w / 1000003lu)",
            "($w ^ $w)",
            "($w & ~$w)",
            "($w << $u)",
            "($w >> $u)",
            "($w << 13u)",
            "($w >> 41u)",
            "u64($l)",
            "u64($i)",
            "u64($b)",
            "u64($f)",
            "min($w, $w)",
            "clamp($w, $w, $w)",
            "select($w, $w, $b)",
            "dot(vec2($w, $w), vec3($w).zx)",
            "(vec3<u64>($v) * $w)[$u % 3u]",
        ],
    ),
    (
        'l',
        &["several[1].y", "i64(wide(y, x))", "i64(wide(edge(y), edge(x)))", "i64(i32(x))"],
        &[
            "($l - $l)",
            "($l * $l)",
            "($l / $l)",
            "($l % $l)",
            "($l / -7li)",
            "(-$l)",
            "($l >> $u)",
            "($l >> 35u)",
            "abs($l)",
            "sign($l)",
            "max($l, $l)",
            "i64($w)",
            "i64($u)",
            "i64($f)",
            "several[$u & 1u].x",
        ],
    ),
];

const WIDE_DECLARATIONS: &str = "
var<private> kept = 0x0123456789abcdeflu;
var<private> several: array<vec2<i64>, 2>;
fn wide(low: u32, high: u32) -> u64 { return u64(low) | (u64(high) << 32u); }
fn folded(x: u64) -> u32 { return u32(x) ^ hash(u32(x >> 32u)); }
";

const TEMPLATE: &str = "
struct Inner { flag: bool, share: f32, pair: vec2<i32> }
struct State { a: u32, b: i32, v: vec3<u32>, table: array<u32, WORDS>, inner: array<Inner, 2>, ring: array<u32, 3>, calls: u32 }
var<private> hidden = 7u;
const EDGES = array(0u, 1u, 31u, 32u, 33u, 0x7fffffffu, 0x80000000u, 0xffffffffu);
fn edge(x: u32) -> u32 { return EDGES[x % 8u]; }
fn hash(x: u32) -> u32 { let y = (x ^ (x >> 16u)) * 0x21f0aaadu; return (y ^ (y >> 15u)) * 0x735a2d97u + 1u; }
fn bumped(p: ptr<function, u32>) -> u32 { *p += 0x9e3779b9u; return *p; }
fn rounds(x: u32, key: u32) -> u32 {
    var z = vec2(x, key);
    for (var i = 0u; i < 3u; i++) { z = vec2(z.y + i, ((z.x << 5u) | (z.x >> 27u)) ^ z.y); }
    return z.y;
}
fn first_set(x: u32, otherwise: u32) -> u32 {
    for (var i = 0u; i < 3u; i++) { if ((x >> i) & 1u) == 1u { return i; } }
    return otherwise;
}
fn init(stream: u32, seed: vec2<u32>) -> State {
    var s: State;
    s.a = hash(stream + hash(seed.x ^ seed.y));
    s.v = vec3(hash(s.a), stream, seed.y);
    return s;
}
fn work(s: ptr<function, State>) -> u32 {
    var x = hash((*s).a);
    var y = hash(x + (*s).v.x);
    var local = array(x, y, 3u);
    $s $s $s $s $s $s
    return hash(hash(hash(x ^ $u) ^ y ^ $u) ^ u32($i)) ^ u32($f) ^ local[1];
}
fn next(s: ptr<function, State>) -> u32 {
    let made = work(s);
    (*s).calls++;
    (*s).a = hash((*s).a + made) + 1u;
    return (*s).a;
}
";

/// Of statements in statements, and of expressions in expressions.
const DEPTH: u32 = 2;

fn expanded(
    template: &str,
    [statements, expressions]: [u32; 2],
    is_wide: bool,
    rng: &mut ChaCha8Rng,
) -> String {
    let mut parts = template.split('$');
    let mut text = parts.next().unwrap().to_owned();
    for part in parts {
        let grammar = GRAMMAR.iter().chain(WIDE_GRAMMAR.iter().filter(|_| is_wide));
        let is_statement = part.starts_with(['s', 'j']);
        let nests = if is_statement { statements > 0 && rng.next_u32() & 1 == 0 } else { expressions > 0 };
        let left = if is_statement {
            [statements.saturating_sub(1), DEPTH]
        } else {
            [0, expressions.saturating_sub(1)]
        };
        let rules = grammar.filter(|rule| part.starts_with(rule.0));
        let choices: Vec<&str> =
            rules.flat_map(|&(_, plain, nested)| if nests { nested } else { plain }).copied().collect();
        text += &expanded(choices[rng.next_u32() as usize % choices.len()], left, is_wide, rng);
        text += &part[1..];
    }
    text
}

/// Every third has an array so large that it is written anew for a GPU, and every second has 64-bit integers.
pub(super) fn program(seed: u64) -> String {
    let words = if seed % 3 == 2 { 41 } else { 5 };
    let (is_wide, rng) = (seed % 2 == 1, &mut ChaCha8Rng::seed_from_u64(seed));
    format!(
        "const WORDS = {words};{}{}",
        if is_wide { WIDE_DECLARATIONS } else { "" },
        expanded(TEMPLATE, [DEPTH; 2], is_wide, rng)
    )
}
