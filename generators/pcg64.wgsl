// pcg64 (PCG-XSL-RR with 128 bits of state), from O'Neill, "PCG" (2014): the default generator of NumPy. It is seeded as
// pcg64_srandom does, with mixed words. The leading 32 bits of each output are used, as they are by NumPy's doubles.

// Numbers of 128 bits, with the low half first.
struct State {
    x: vec2<u64>,
    increment: vec2<u64>,
}

const MULTIPLIER = vec2(0x4385df649fccf645lu, 0x2360ed051fc65da4lu);

// SplitMix64's output function, a bijection. It makes the states of neighbouring streams and seeds unrelated.
fn mixed(input: u64) -> u64 {
    var z = input + 0x9e3779b97f4a7c15lu;
    z = (z ^ (z >> 30u)) * 0xbf58476d1ce4e5b9lu;
    z = (z ^ (z >> 27u)) * 0x94d049bb133111eblu;
    return z ^ (z >> 31u);
}

// The high 64 bits of a product.
fn multiply_high(a: u64, b: u64) -> u64 {
    let middle = (a >> 32u) * (b & 0xfffffffflu) + (((a & 0xfffffffflu) * (b & 0xfffffffflu)) >> 32u);
    let other = (a & 0xfffffffflu) * (b >> 32u) + (middle & 0xfffffffflu);
    return (a >> 32u) * (b >> 32u) + (middle >> 32u) + (other >> 32u);
}

fn sum(a: vec2<u64>, b: vec2<u64>) -> vec2<u64> {
    let low = a.x + b.x;
    return vec2(low, a.y + b.y + u64(low < b.x));
}

fn stepped(x: vec2<u64>, increment: vec2<u64>) -> vec2<u64> {
    let high = multiply_high(x.x, MULTIPLIER.x) + x.x * MULTIPLIER.y + x.y * MULTIPLIER.x;
    return sum(vec2(x.x * MULTIPLIER.x, high), increment);
}

fn init(stream: u64, seed: u64) -> State {
    let first = mixed(stream ^ mixed(seed));
    let second = mixed(seed + first);
    let sequence = mixed(second);
    let increment = vec2((sequence << 1u) | 1lu, sequence >> 63u);
    return State(stepped(sum(increment, vec2(first, second)), increment), increment);
}

fn next(state: ptr<function, State>) -> u32 {
    let x = stepped((*state).x, (*state).increment);
    (*state).x = x;
    let word = x.x ^ x.y;
    let turn = u32(x.y >> 58u);
    return u32(((word >> turn) | (word << (0u - turn))) >> 32u);
}
