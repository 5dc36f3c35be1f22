// The preset pcg32 in GLSL, which has no 64-bit integers. Each is a uvec2, with the low word first.

struct State {
    uvec2 x;
    uvec2 increment;
};

const uvec2 MULTIPLIER = uvec2(0x4c957f2du, 0x5851f42du);

uvec2 add(uvec2 a, uvec2 b) {
    uint carry;
    uint low = uaddCarry(a.x, b.x, carry);
    return uvec2(low, a.y + b.y + carry);
}

uvec2 multiply(uvec2 a, uvec2 b) {
    uint high, low;
    umulExtended(a.x, b.x, high, low);
    return uvec2(low, high + a.x * b.y + a.y * b.x);
}

// For 0 < bits < 32.
uvec2 shift_right(uvec2 a, uint bits) {
    return uvec2((a.x >> bits) | (a.y << (32u - bits)), a.y >> bits);
}

// SplitMix64's output function.
uvec2 mixed(uvec2 z) {
    z = add(z, uvec2(0x7f4a7c15u, 0x9e3779b9u));
    z = multiply(z ^ shift_right(z, 30u), uvec2(0x1ce4e5b9u, 0xbf58476du));
    z = multiply(z ^ shift_right(z, 27u), uvec2(0x133111ebu, 0x94d049bbu));
    return z ^ shift_right(z, 31u);
}

State init(uvec2 stream, uvec2 seed) {
    uvec2 first = mixed(stream ^ mixed(seed));
    uvec2 second = mixed(add(seed, first));
    uvec2 increment = add(second, second) | uvec2(1u, 0u);
    return State(add(multiply(add(increment, first), MULTIPLIER), increment), increment);
}

uint next(inout State state) {
    uvec2 x = state.x;
    state.x = add(multiply(x, MULTIPLIER), state.increment);
    uint word = shift_right(shift_right(x, 18u) ^ x, 27u).x;
    uint turn = x.y >> 27u;
    return (word >> turn) | (word << (-turn & 31u));
}
