// xorshift128, from Marsaglia, "Xorshift RNGs" (2003), where it is called xor128: a shift register of four words.

alias State = vec4<u32>;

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
    // The state must not be zero.
    return vec4(u32(first), u32(first >> 32u), u32(second), u32(second >> 32u) | u32((first | second) == 0lu));
}

fn next(state: ptr<function, State>) -> u32 {
    let s = *state;
    let t = s.x ^ (s.x << 11u);
    *state = vec4(s.yzw, (s.w ^ (s.w >> 19u)) ^ (t ^ (t >> 8u)));
    return (*state).w;
}
