// The linear congruential generator x = (A x + C) mod M. The constants A, C and LAST = M - 1 stand before this text.
// If M is at most 2^32, the number is x itself. Otherwise it is the leading 32 bits of the fraction x / M.

alias State = u64;

const WORD = 0xfffffffflu;
const LAGWALK_RANGE = min(LAST, WORD) + 1lu;
const LAGWALK_STATES = min(LAST, 0xfffffffffffffffelu) + 1lu;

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

fn is_power_of_two(m: u64) -> bool {
    return (m & (m - 1lu)) == 0lu;
}

// Of a modulus above 2^32, of which 2^64 is held as 0: the shift that sets its top bit.
fn leading_zeros(m: u64) -> u32 {
    return countLeadingZeros(u32(m >> 32u));
}

// One step of a long division (Knuth's Algorithm D): the quotient and the remainder of 2^32 rest + digit. The divisor has its
// top bit set, and is above `rest`. The first estimate is at most 2 too large.
fn divided(rest: u64, digit: u64, divisor: u64) -> vec2<u64> {
    let estimate = rest / (divisor >> 32u);
    let product = estimate * (divisor & WORD);
    let left = ((rest - estimate * (divisor >> 32u)) << 32u) | digit;
    let quotient = estimate - select(0lu, 1lu + u64(product - left > divisor), product > left);
    return vec2(quotient, ((rest << 32u) | digit) - quotient * divisor);
}

fn stepped(x: u64, last: u64) -> u64 {
    let m = last + 1lu;
    if is_power_of_two(m) {
        return (A * x + C) & last;
    } else if last <= WORD {
        return (A * (x & WORD) + C) % m;
    }
    let shift = leading_zeros(m);
    let low = (x << shift) * A + (C << shift);
    let high = multiply_high(x << shift, A) + u64(low < (C << shift));
    return divided(divided(high, low >> 32u, m << shift).y, low & WORD, m << shift).y >> shift;
}

fn number(x: u64, last: u64) -> u32 {
    let m = last + 1lu;
    if last <= WORD {
        return u32(x);
    } else if is_power_of_two(m) {
        return u32(x >> (32u - leading_zeros(last)));
    }
    return u32(divided(x << leading_zeros(m), 0lu, m << leading_zeros(m)).x);
}

// Whether x has a factor in common with M, by Euclid's algorithm.
fn shares_a_factor(x: u64, last: u64) -> bool {
    var pair = vec2(x, (last % x + 1lu) % x);
    while pair.y != 0lu {
        pair = vec2(pair.y, pair.x % pair.y);
    }
    return pair.x != 1lu;
}

// A state that follows itself is avoided. Without an increment, so is one that shares a factor with M, whose period is shorter.
fn first_state(random: u64, last: u64) -> u64 {
    var x = select(random % (last + 1lu), random, last + 1lu == 0lu);
    while stepped(x, last) == x || (C == 0lu && shares_a_factor(x, last)) {
        x = select(x + 1lu, 0lu, x == last);
    }
    return x;
}

fn init(stream: u64, seed: u64) -> State {
    return first_state(mixed(stream ^ mixed(seed)), LAST);
}

fn next(state: ptr<function, State>) -> u32 {
    *state = stepped(*state, LAST);
    return number(*state, LAST);
}
