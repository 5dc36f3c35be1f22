// SplitMix64, from Steele, Lea and Flood, "Fast splittable pseudorandom number generators" (2014), with the constants of
// Java's SplittableRandom. All streams lie on its one cycle of 2^64 numbers. The leading 32 bits of each output are used.

alias State = u64;

const GAMMA = 0x9e3779b97f4a7c15lu;

fn mixed(input: u64) -> u64 {
    var z = input + GAMMA;
    z = (z ^ (z >> 30u)) * 0xbf58476d1ce4e5b9lu;
    z = (z ^ (z >> 27u)) * 0x94d049bb133111eblu;
    return z ^ (z >> 31u);
}

fn init(stream: u64, seed: u64) -> State {
    return mixed(stream ^ mixed(seed));
}

fn next(state: ptr<function, State>) -> u32 {
    let word = mixed(*state);
    *state += GAMMA;
    return u32(word >> 32u);
}
