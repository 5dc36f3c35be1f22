// One dispatch: each workgroup takes some rounds of one stream, and the counts go to `totals`. The kernel supplies
// `step_stretch(stretch)`, and `stops_of_lane()`, for the lane's 32 steps of the round that has just been made.
//
// src/engine/gpu/races.rs tests that these files need every barrier, and no more.
//
// A value that one lane writes and the others read must be an atomic. Apple's compiler can move a plain load from workgroup
// memory ahead of its barrier (wgpu issues 3181 and 4500), and lanes that then disagree on a loop's end hang the GPU.

// The walks that this dispatch may record.
var<workgroup> allowed: atomic<u32>;
// For each rule, where in its ring the next stretch goes.
var<private> positions: vec2<u32>;

// `walks` were recorded, and they ended at this place.
fn hand_in_stream(walks: u32, end: u32, is_done: bool) {
    let low = load(QUOTA_LOW);
    store(QUOTA_LOW, low - walks);
    store(QUOTA_HIGH, load(QUOTA_HIGH) - u32(low < walks));
    store(OPEN, drawn - end);
    store(PHASE, phase);
    store(POSITION, positions[0]);
    store(POSITION + 1u, positions[1]);
    add_to_total(UNITS, walks);
    add_to_total(NUMBERS, end);
    add_to_total(BUSY, 1u);
    if !is_done && drawn >= end + LONGEST_WALK {
        atomicStore(&totals[2u * STALLED], 1u);
    }
}

fn walk_stream(quota: u32, is_audited: bool) {
    clear_histogram(own_lane);
    clear_tally();
    load_rings();
    positions = vec2(load(POSITION), load(POSITION + 1u));
    drawn = load(OPEN);
    phase = load(PHASE);
    workgroupBarrier();

    var found = 0u;
    for (var round = 0u; round < batch.rounds && found < quota; round++) {
        for (var stretch = 0u; stretch < STRETCHES; stretch++) {
            step_stretch(stretch);
            ring_barrier();
        }
        found = tally_round(stops_of_lane(), round, found, quota);
    }
    workgroupBarrier();
    hand_in_histogram(own_lane, is_audited);
    let is_done = found >= quota;
    if !is_done {
        store_rings();
    }

    // All lanes have read what the first now writes.
    storageBarrier();
    if own_lane == 0u {
        hand_in_stream(min(found, quota), select(last_place, atomicLoad(&final_place), is_done), is_done);
    }
}

@compute @workgroup_size(LANES)
fn walk(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    own_lane = lane;
    enter(group.x);
    if lane == 0u {
        atomicStore(&allowed, select(load(QUOTA_LOW), 0xffffffffu, load(QUOTA_HIGH) > 0u));
        atomicStore(&totals[2u * SERIAL], batch.serial);
    }
    let quota = workgroupUniformLoad(&allowed);
    if quota > 0u {
        walk_stream(quota, group.x / GROUP == batch.audited_group);
    }
    leave(lane);
}
