// The built-in functions of GLSL that naga lacks. src/wgsl/glsl/mod.rs puts this before a text that calls them.

void lagwalk_umulExtended(uint a, uint b, out uint high, out uint low) {
    uint middle = (a >> 16u) * (b & 0xffffu) + (((a & 0xffffu) * (b & 0xffffu)) >> 16u);
    uint other = (a & 0xffffu) * (b >> 16u) + (middle & 0xffffu);
    high = (a >> 16u) * (b >> 16u) + (middle >> 16u) + (other >> 16u);
    low = a * b;
}

void lagwalk_imulExtended(int a, int b, out int high, out int low) {
    uint upper, lower;
    lagwalk_umulExtended(uint(a), uint(b), upper, lower);
    high = int(upper) - ((a >> 31u) & b) - ((b >> 31u) & a);
    low = int(lower);
}

uint lagwalk_uaddCarry(uint a, uint b, out uint carry) {
    carry = uint(a > ~b);
    return a + b;
}

uint lagwalk_usubBorrow(uint a, uint b, out uint borrow) {
    borrow = uint(a < b);
    return a - b;
}

// The same for each component of a vector.
#define LAGWALK_ON_VECTORS(U, I, N) \
    void lagwalk_umulExtended(U a, U b, out U high, out U low) { \
        for (int i = 0; i < N; i++) { uint h, l; lagwalk_umulExtended(a[i], b[i], h, l); high[i] = h; low[i] = l; } \
    } \
    void lagwalk_imulExtended(I a, I b, out I high, out I low) { \
        for (int i = 0; i < N; i++) { int h, l; lagwalk_imulExtended(a[i], b[i], h, l); high[i] = h; low[i] = l; } \
    } \
    U lagwalk_uaddCarry(U a, U b, out U carry) { carry = U(greaterThan(a, ~b)); return a + b; } \
    U lagwalk_usubBorrow(U a, U b, out U borrow) { borrow = U(lessThan(a, b)); return a - b; }
LAGWALK_ON_VECTORS(uvec2, ivec2, 2)
LAGWALK_ON_VECTORS(uvec3, ivec3, 3)
LAGWALK_ON_VECTORS(uvec4, ivec4, 4)
