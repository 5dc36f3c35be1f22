// pcg32 (PCG-XSH-RR with 64 bits of state), from O'Neill, "PCG: a family of simple fast space-efficient statistically good
// algorithms for random number generation" (2014). It is seeded as pcg32_srandom does, with two mixed words.

struct State {
    x: u64,
    increment: u64,
}

const MULTIPLIER = 6364136223846793005lu;

// SplitMix64's output function, a bijection. It makes the states of neighbouring streams and seeds unrelated.
fn mixed(input: u64) -> u64 {
    var z = input + 0x9e3779b97f4a7c15lu;
    z = (z ^ (z >> 30u)) * 0xbf58476d1ce4e5b9lu;
    z = (z ^ (z >> 27u)) * 0x94d049bb133111eblu;
    return z ^ (z >> 31u);
}

fn init(stream: u64, seed: u64) -> State {
    let first = mixed(stream ^ mixed(seed));
    let second = mixed(seed + first);
    let increment = (second << 1u) | 1lu;
    return State((increment + first) * MULTIPLIER + increment, increment);
}

fn next(state: ptr<function, State>) -> u32 {
    let x = (*state).x;
    (*state).x = x * MULTIPLIER + (*state).increment;
    let word = u32(((x >> 18u) ^ x) >> 27u);
    let turn = u32(x >> 59u);
    return (word >> turn) | (word << (0u - turn));
}
