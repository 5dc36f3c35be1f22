// xoshiro256++, from Blackman and Vigna, "Scrambled linear pseudorandom number generators" (2021).
// The leading 32 bits of each output are used.

alias State = vec4<u64>;

fn rotated(word: u64, bits: u32) -> u64 {
    return (word << bits) | (word >> (64u - bits));
}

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
    return vec4(first, second, mixed(second), mixed(mixed(second)));
}

fn next(state: ptr<function, State>) -> u32 {
    let s = *state;
    let z = s.z ^ s.x;
    let w = s.w ^ s.y;
    *state = vec4(s.x ^ w, s.y ^ z, z ^ (s.y << 17u), rotated(w, 45u));
    return u32((rotated(s.x + s.w, 23u) + s.x) >> 32u);
}
