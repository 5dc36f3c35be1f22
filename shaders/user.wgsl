// Around a generator that the user wrote. src/engine/gpu/write/user.rs supplies `load_state`, `store_state`,
// `first_state` and `next_result`; src/wgsl/guarded.rs puts calls of the `lagwalk_` names into the user's text.

// Words of `totals`. Each holds one more than the last invocation that met the fault. Must match
// src/engine/gpu/check/mistakes.rs.
const ENDLESS = 2u * MISTAKES;
const OUTSIDE = ENDLESS + 1u;
const CUT_SHORT = ENDLESS + 2u;

// The turns of the user's loops: in this call, in this round, in this dispatch, and the most of any round.
// The first starts anew for each call, so that compilers can drop it from a loop with a fixed count.
var<private> lagwalk_turns: u32;
var<private> round_turns: u32;
var<private> spent_turns: u32;
var<private> most_turns: u32;
// The greatest bits of any float or word that was returned, as an unsigned word and as a signed one.
var<private> most_bits: u32;
var<private> most_signed: i32;

alias lagwalk_index = u32;

fn lagwalk_within(index: u32, length: u32) -> u32 {
    return min(index, length - 1u);
}

// For a scalar count, and for vectors of 2, 3 and 4.
fn lagwalk_shift_count_1(mask: u32, count: u32) -> u32 { return count & mask; }
fn lagwalk_shift_count_2(mask: u32, count: vec2<u32>) -> vec2<u32> { return count & vec2(mask); }
fn lagwalk_shift_count_3(mask: u32, count: vec3<u32>) -> vec3<u32> { return count & vec3(mask); }
fn lagwalk_shift_count_4(mask: u32, count: vec4<u32>) -> vec4<u32> { return count & vec4(mask); }

fn lagwalk_is_last_turn() -> bool {
    lagwalk_turns++;
    return lagwalk_turns > TURNS_OF_A_ROUND;
}

// A word, or a float's bits.
fn take_result(held: ptr<function, Held>) -> u32 {
    lagwalk_turns = 0u;
    let bits = next_result(held);
    round_turns += lagwalk_turns;
    if GIVES_FLOATS || HAS_RANGE {
        most_bits = max(most_bits, bits);
        most_signed = max(most_signed, bitcast<i32>(bits));
    }
    return bits;
}

fn end_round() {
    spent_turns += round_turns;
    most_turns = max(most_turns, round_turns);
    round_turns = 0u;
}

fn report(mistake: u32) {
    atomicMax(&totals[mistake], stream.x - batch.first_stream.x + 1u);
}

fn load_generator(held: ptr<function, Held>) {
    load_state(held);
}

fn store_generator(held: ptr<function, Held>) {
    store_state(held);
    if most_turns > TURNS_OF_A_ROUND {
        report(ENDLESS);
    } else if select(most_bits >= RANGE, most_bits > 0x80000000u || most_signed >= bitcast<i32>(1f), GIVES_FLOATS) {
        report(OUTSIDE);
    }
    // Once llvmpipe has left a loop silently, it leaves this one too. No batch has 2³¹ streams.
    var turns = 0u;
    while turns < 2u + (batch.streams >> 31u) {
        turns++;
    }
    if turns < 2u {
        report(CUT_SHORT);
    }
}

@compute @workgroup_size(GROUP)
fn start(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    if enter(id.x) {
        begin_stream(id.x, STATE);
        let is_across_seeds = batch.is_across_seeds != 0u;
        let later_seed = batch.seed + vec2(id.x, carry(batch.seed.x, id.x));
        var held = first_state(select(stream, batch.first_stream, is_across_seeds), select(batch.seed, later_seed, is_across_seeds));
        most_turns = lagwalk_turns;
        store_generator(&held);
    }
    leave(lane);
}

// Calls of these two built-in functions go through here; `wrap_packing` in `src/wgsl/guarded.rs` says why.
fn lagwalk_pack4xU8(bytes: vec4<u32>) -> u32 { return pack4xU8(bytes); }
fn lagwalk_pack4xU8Clamp(bytes: vec4<u32>) -> u32 { return pack4xU8Clamp(bytes); }
