// MRG32k3a, from L'Ecuyer, "Good parameters and implementations for combined multiple recursive random number generators"
// (1999). Its output z runs from 1 to M1, and the number used here is z - 1. Its author parts streams by jumping ahead; here
// their states are scattered.

// The last three values of each component, the oldest first.
struct State {
    x: vec3<u32>,
    y: vec3<u32>,
}

const M1 = 4294967087u;
const M2 = 4294944443u;
const LAGWALK_RANGE = M1;

// SplitMix64's output function, a bijection. It makes the states of neighbouring streams and seeds unrelated.
fn mixed(input: u64) -> u64 {
    var z = input + 0x9e3779b97f4a7c15lu;
    z = (z ^ (z >> 30u)) * 0xbf58476d1ce4e5b9lu;
    z = (z ^ (z >> 27u)) * 0x94d049bb133111eblu;
    return z ^ (z >> 31u);
}

// No word of the state is zero.
fn init(stream: u64, seed: u64) -> State {
    let first = mixed(stream ^ mixed(seed));
    let second = mixed(seed + first);
    let words = vec3(first, second, mixed(second));
    return State(vec3<u32>(words) % (M1 - 1u) + 1u, vec3<u32>(words >> vec3(32u)) % (M2 - 1u) + 1u);
}

// The remainder of a number below 2^54, for a modulus just below 2^32. Each fold uses that 2^32 = 2^32 - modulus there.
fn reduced(value: u64, modulus: u32) -> u32 {
    let excess = u64(0u - modulus);
    let once = (value >> 32u) * excess + (value & 0xfffffffflu);
    let twice = (once >> 32u) * excess + (once & 0xfffffffflu);
    return u32(twice) - select(0u, modulus, twice >= u64(modulus));
}

fn next(state: ptr<function, State>) -> u32 {
    let s = *state;
    let x = reduced(1403580lu * u64(s.x.y) + 810728lu * u64(M1 - s.x.x), M1);
    let y = reduced(527612lu * u64(s.y.z) + 1370589lu * u64(M2 - s.y.x), M2);
    *state = State(vec3(s.x.yz, x), vec3(s.y.yz, y));
    return x - y - 1u + select(0u, M1, x <= y);
}
