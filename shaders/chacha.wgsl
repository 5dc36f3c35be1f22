// One block of the ChaCha8 key stream of this invocation's stream.

fn rotate(words: vec4<u32>, bits: u32) -> vec4<u32> {
    return (words << vec4(bits)) | (words >> vec4(32u - bits));
}

struct Block {
    a: vec4<u32>,
    b: vec4<u32>,
    c: vec4<u32>,
    d: vec4<u32>,
}

// Mixes the four columns, and turns the rows so that the diagonals become columns.
fn mix_and_turn(x: Block) -> Block {
    var a = x.a + x.b;
    var d = rotate(x.d ^ a, 16u);
    var c = x.c + d;
    var b = rotate(x.b ^ c, 12u);
    a += b;
    d = rotate(d ^ a, 8u);
    c += d;
    b = rotate(b ^ c, 7u);
    return Block(a, b.yzwx, c.zwxy, d.wxyz);
}

fn double_round(x: Block) -> Block {
    let y = mix_and_turn(mix_and_turn(x));
    return Block(y.a, y.b.zwxy, y.c, y.d.zwxy);
}

fn chacha(rule: Rule, counter: vec2<u32>) -> array<u32, 16> {
    let constants = vec4(0x61707865u, 0x3320646eu, 0x79622d32u, 0x6b206574u);
    let input = Block(constants, vec4(batch.seed, rule.index, 0u), vec4(0u), vec4(counter, stream));
    let x = double_round(double_round(double_round(double_round(input))));
    let a = x.a + input.a;
    let b = x.b + input.b;
    let c = x.c;
    let d = x.d + input.d;
    return array(a.x, a.y, a.z, a.w, b.x, b.y, b.z, b.w, c.x, c.y, c.z, c.w, d.x, d.y, d.z, d.w);
}

// The block after the last one that was used. Block 0 belongs to seeding.
fn next_block(rule: Rule, counter: ptr<private, vec2<u32>>) -> array<u32, 16> {
    *counter += vec2(1u, carry((*counter).x, 1u));
    return chacha(rule, *counter);
}
