// The operations of src/wgsl/code.rs, under the same names, for the text that src/wgsl/rewritten.rs makes of them.
// Division, conversion and shifts spell out WGSL's rules, since those are lost in the translation for GL or SPIR-V.

fn truth(holds: bool) -> u32 { return select(0u, 0xffffffffu, holds); }
fn to_float(word: u32) -> f32 { return bitcast<f32>(word); }
fn bits_of(value: f32) -> u32 { return bitcast<u32>(value); }
fn signed_divisor(a: u32, b: u32) -> i32 { return select(i32(b), 1, b == 0u || (a == 0x80000000u && b == 0xffffffffu)); }

fn Copy(a: u32, b: u32, c: u32) -> u32 { return a; }
fn Select(a: u32, b: u32, c: u32) -> u32 { return (b & c) | (a & ~c); }
fn And(a: u32, b: u32, c: u32) -> u32 { return a & b; }
fn AndNot(a: u32, b: u32, c: u32) -> u32 { return a & ~b; }
fn Or(a: u32, b: u32, c: u32) -> u32 { return a | b; }
fn Xor(a: u32, b: u32, c: u32) -> u32 { return a ^ b; }
fn Add(a: u32, b: u32, c: u32) -> u32 { return a + b; }
fn Subtract(a: u32, b: u32, c: u32) -> u32 { return a - b; }
fn Multiply(a: u32, b: u32, c: u32) -> u32 { return a * b; }
fn MultiplyHigh(a: u32, b: u32, c: u32) -> u32 {
    let middle = (a >> 16u) * (b & 0xffffu) + (((a & 0xffffu) * (b & 0xffffu)) >> 16u);
    let other = (a & 0xffffu) * (b >> 16u) + (middle & 0xffffu);
    return (a >> 16u) * (b >> 16u) + (middle >> 16u) + (other >> 16u);
}
// One 16-bit digit of a long division (Knuth's Algorithm D): the quotient of 2¹⁶ `high` + `digit` by a divisor whose top bit is
// set. The first estimate is at most 2 too large.
fn quotient_digit(high: u32, digit: u32, divisor: u32) -> u32 {
    let estimate = high / (divisor >> 16u);
    let product = estimate * (divisor & 0xffffu);
    let rest = ((high % (divisor >> 16u)) << 16u) | digit;
    return estimate - select(0u, 1u + u32(max(product, rest) - rest > divisor), product > rest);
}
fn DivideLong(a: u32, b: u32, c: u32) -> u32 {
    let shift = countLeadingZeros(c | 1u);
    let divisor = max(c, 1u) << shift;
    let high = (b << shift) | ((a >> 1u) >> (31u - shift));
    let low = a << shift;
    let first = quotient_digit(high, low >> 16u, divisor);
    let second = quotient_digit(((high << 16u) | (low >> 16u)) - first * divisor, low & 0xffffu, divisor);
    return select(0u, (first << 16u) | second, b < c);
}
fn Divide(a: u32, b: u32, c: u32) -> u32 { return a / max(b, 1u); }
fn Remainder(a: u32, b: u32, c: u32) -> u32 { return a % max(b, 1u); }
fn DivideSigned(a: u32, b: u32, c: u32) -> u32 { return u32(i32(a) / signed_divisor(a, b)); }
fn RemainderSigned(a: u32, b: u32, c: u32) -> u32 { return u32(i32(a) % signed_divisor(a, b)); }
fn ShiftLeft(a: u32, b: u32, c: u32) -> u32 { return a << (b & 31u); }
fn ShiftRight(a: u32, b: u32, c: u32) -> u32 { return a >> (b & 31u); }
fn ShiftRightSigned(a: u32, b: u32, c: u32) -> u32 { return u32(i32(a) >> (b & 31u)); }
fn RotateLeft(a: u32, b: u32, c: u32) -> u32 { return (a << (b & 31u)) | (a >> ((32u - b) & 31u)); }
fn Equal(a: u32, b: u32, c: u32) -> u32 { return truth(a == b); }
// The borrow of a - b. FXC would simplify a comparison as if no sum had wrapped, and so lose each carry of a 64-bit addition.
fn Less(a: u32, b: u32, c: u32) -> u32 { return u32(i32((~a & b) | (~(a ^ b) & (a - b))) >> 31u); }
fn LessSigned(a: u32, b: u32, c: u32) -> u32 { return truth(i32(a) < i32(b)); }
fn Least(a: u32, b: u32, c: u32) -> u32 { return min(a, b); }
fn CountOnes(a: u32, b: u32, c: u32) -> u32 { return countOneBits(a); }
fn LeadingZeros(a: u32, b: u32, c: u32) -> u32 { return countLeadingZeros(a); }
fn TrailingZeros(a: u32, b: u32, c: u32) -> u32 { return countTrailingZeros(a); }
fn Reverse(a: u32, b: u32, c: u32) -> u32 { return reverseBits(a); }
fn Field(a: u32, b: u32, c: u32) -> u32 { return insertBits(0u, 0xffffffffu, a, b); }
fn ExtractSigned(a: u32, b: u32, c: u32) -> u32 { return u32(extractBits(i32(a), b, c)); }
fn EqualFloat(a: u32, b: u32, c: u32) -> u32 { return truth(to_float(a) == to_float(b)); }
fn LessFloat(a: u32, b: u32, c: u32) -> u32 { return truth(to_float(a) < to_float(b)); }
fn AddFloat(a: u32, b: u32, c: u32) -> u32 { return bits_of(to_float(a) + to_float(b)); }
fn SubtractFloat(a: u32, b: u32, c: u32) -> u32 { return bits_of(to_float(a) - to_float(b)); }
fn MultiplyFloat(a: u32, b: u32, c: u32) -> u32 { return bits_of(to_float(a) * to_float(b)); }
fn DivideFloat(a: u32, b: u32, c: u32) -> u32 { return bits_of(to_float(a) / to_float(b)); }
fn AbsFloat(a: u32, b: u32, c: u32) -> u32 { return a & 0x7fffffffu; }
fn ClampFloat(a: u32, b: u32, c: u32) -> u32 { let raised = Select(a, b, LessFloat(a, b, c)); return Select(raised, c, LessFloat(c, raised, c)); }
fn Fract(a: u32, b: u32, c: u32) -> u32 { return bits_of(to_float(a) - floor(to_float(a))); }
fn Floor(a: u32, b: u32, c: u32) -> u32 { return bits_of(floor(to_float(a))); }
fn Ceil(a: u32, b: u32, c: u32) -> u32 { return bits_of(ceil(to_float(a))); }
fn Round(a: u32, b: u32, c: u32) -> u32 { return bits_of(round(to_float(a))); }
fn Truncate(a: u32, b: u32, c: u32) -> u32 { return bits_of(trunc(to_float(a))); }
fn Ldexp(a: u32, b: u32, c: u32) -> u32 { return bits_of(ldexp(to_float(a), i32(b))); }
fn FromUnsigned(a: u32, b: u32, c: u32) -> u32 { return bits_of(f32(a)); }
fn FromSigned(a: u32, b: u32, c: u32) -> u32 { return bits_of(f32(i32(a))); }
fn ToUnsigned(a: u32, b: u32, c: u32) -> u32 { return u32(clamp(to_float(a), 0.0, 4294967040.0)); }
fn ToSigned(a: u32, b: u32, c: u32) -> u32 { return u32(i32(clamp(to_float(a), -2147483648.0, 2147483520.0))); }
