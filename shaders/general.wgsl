// The general kernel: any generator, stepped in the storage buffer one word at a time.
//
// A round is 32 turns, in each of which a rule takes at most one step. So the work of a round is
// bounded however many numbers decimation or a luxury level throws away.

struct Cursor {
    // The ring's oldest slot, where the next word goes.
    position: u32,
    phase: u32,
    // Whether `held` is an output that waits for the other rule's.
    holding: bool,
    held: u32,
}

var<private> cursor_0: Cursor;
var<private> cursor_1: Cursor;
var<private> skipped: u32;

fn load_cursor(index: u32) -> Cursor {
    return Cursor(load(POSITION + index), load(KEEP_PHASE + index), load(HOLDING + index) != 0u, load(HELD + index));
}

fn store_cursor(index: u32, cursor: Cursor) {
    store(POSITION + index, cursor.position);
    store(KEEP_PHASE + index, cursor.phase);
    store(HOLDING + index, u32(cursor.holding));
    store(HELD + index, cursor.held);
}

fn load_registers() {
    cursor_0 = load_cursor(0u);
    cursor_1 = load_cursor(1u);
    skipped = load(PHASE);
}

fn store_registers() {
    store_cursor(0u, cursor_0);
    store_cursor(1u, cursor_1);
    store(PHASE, skipped);
}

fn lagged(rule: Rule, position: u32, lag: u32) -> u32 {
    return load(rule.base + wrap(position + rule.size - lag, rule.size));
}

fn step_rule(rule: Rule, old: Cursor, carried: ptr<private, u32>, counter: ptr<private, vec2<u32>>) -> Cursor {
    let at = old.position;
    var word: u32;
    if rule.operation == CHACHA {
        if at == 0u {
            var block = next_block(rule, counter);
            for (var i = 0u; i < 16u; i++) {
                store(rule.base + i, block[i]);
            }
        }
        word = load(rule.base + at);
    } else {
        word = combine(rule, lagged(rule, at, rule.long_lag), lagged(rule, at, rule.short_lag), carried);
        for (var i = rule.middle_from; i < rule.middle_to; i++) {
            word ^= lagged(rule, at, table[i]);
        }
        store(rule.base + at, word);
    }
    let phase = wrap(old.phase + 1u, rule.block);
    return Cursor(wrap(at + 1u, rule.size), phase, phase < rule.kept, output_of(rule, word, *carried));
}

fn walk_round() {
    var stops = 0u;
    var outputs = 0u;
    for (var bit = 1u; bit != 0u; bit <<= 1u) {
        if !cursor_0.holding {
            cursor_0 = step_rule(FIRST, cursor_0, &carried_0, &counter_0);
        }
        if COMBINED && !cursor_1.holding {
            cursor_1 = step_rule(SECOND, cursor_1, &carried_1, &counter_1);
        }
        if cursor_0.holding && (cursor_1.holding || !COMBINED) {
            cursor_0.holding = false;
            cursor_1.holding = false;
            skipped = wrap(skipped + 1u, DECIMATION);
            outputs |= select(0u, bit, skipped == 0u);
            stops |= select(0u, bit, is_stop(cursor_0.held ^ cursor_1.held));
        }
    }
    take_some(stops, outputs);
}
