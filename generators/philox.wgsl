// Philox4x32-10, from Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3" (2011).
// The seed is the key, and the stream is the upper half of the counter.

struct State {
    counter: vec4<u32>,
    key: vec2<u32>,
    // The words of the last block that are still to be given, and how many they are.
    waiting: vec4<u32>,
    left: u32,
}

fn mixed(x: vec4<u32>, key: vec2<u32>) -> vec4<u32> {
    let first = 0xd2511f53lu * u64(x.x);
    let second = 0xcd9e8d57lu * u64(x.z);
    return vec4(u32(second >> 32u) ^ (x.y ^ key.x), u32(second), u32(first >> 32u) ^ (x.w ^ key.y), u32(first));
}

fn block(counter: vec4<u32>, key: vec2<u32>) -> vec4<u32> {
    var x = counter;
    for (var i = 0u; i < 10u; i++) {
        x = mixed(x, key + i * vec2(0x9e3779b9u, 0xbb67ae85u));
    }
    return x;
}

fn init(stream: vec2<u32>, seed: vec2<u32>) -> State {
    return State(vec4(0u, 0u, stream), seed, vec4(0u), 0u);
}

fn next(state: ptr<function, State>) -> u32 {
    if (*state).left == 0u {
        (*state).waiting = block((*state).counter, (*state).key);
        (*state).left = 4u;
        (*state).counter.x++;
        (*state).counter.y += u32((*state).counter.x == 0u);
    }
    let word = (*state).waiting.x;
    (*state).waiting = (*state).waiting.yzwx;
    (*state).left--;
    return word;
}
