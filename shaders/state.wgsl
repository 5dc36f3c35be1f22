// What every entry point shares. The constants in capitals that no file declares come from
// src/engine/gpu/write/program.rs, which puts them in front of these files for one experiment.

// Must match `Batch` in src/engine/gpu/run/device.rs. Pairs are 64-bit numbers, low word first.
struct Batch {
    seed: vec2<u32>,
    first_stream: vec2<u32>,
    stream_quota: vec2<u32>,
    last_stream_quota: vec2<u32>,
    streams: u32,
    rounds: u32,
    serial: u32,
    audited_group: u32,
    unrecorded: u32,
    is_across_seeds: u32,
}

// Must match `rule_constant` in src/engine/gpu/write/program.rs.
struct Rule {
    index: u32,
    operation: u32,
    long_lag: u32,
    short_lag: u32,
    // Where in `table` the lags between those two stand; for an origin, all the lags of its reversed rule.
    middle_from: u32,
    middle_to: u32,
    // Words stand this far to the left. The modulus is 0 where wrapping does its job.
    alignment: u32,
    modulus: u32,
    dropped: u32,
    vital_bits: u32,
    kept: u32,
    block: u32,
    // The register is a ring of `size` slots from `base`. Seeding fills its end.
    base: u32,
    size: u32,
    // Bit planes to a row, the leading plane last; 0 unless this is a shift register.
    planes: u32,
    seed_blocks: u32,
    // Aligned like the words, and 0 without a Weyl sequence.
    weyl_step: u32,
    weyl_modulus: u32,
}

// A stream's slots that every job has. Must match `SHARED_SLOTS` in src/engine/gpu/write/layout.rs.
const QUOTA_LOW = 0u;
const QUOTA_HIGH = 1u;
const OPEN = 2u;
const PHASE = 3u;
// Each of these is two slots, one for each rule.
const POSITION = 4u;
const COUNTER_HIGH = 6u;
const CARRIED = 8u;
const KEEP_PHASE = 10u;
const HOLDING = 12u;
const HELD = 14u;

// The first counters of `totals`. Must match `Summary` in src/engine/gpu/check/totals.rs.
const SERIAL = 0u;
const GROUPS_DONE = 1u;
// The walks or clusters that were made, and the streams that had any left to make.
const UNITS = 2u;
const BUSY = 3u;

@group(0) @binding(0) var<uniform> batch: Batch;
// Binding 1 is `state`, an array of words. `state_declaration` in src/engine/gpu/write/program.rs declares it.
@group(0) @binding(2) var<storage, read_write> totals: array<atomic<u32>>;
@group(0) @binding(3) var<storage, read> table: array<u32>;

// The stream's slot 0. So that loads coalesce, as many streams are interleaved as a workgroup of `walk` has.
var<private> home: u32;
var<private> stream: vec2<u32>;

// Says whether this invocation has a stream.
fn enter(invocation: u32) -> bool {
    home = invocation / INTERLEAVED * (INTERLEAVED * SLOTS) + invocation % INTERLEAVED;
    stream = batch.first_stream + vec2(invocation, carry(batch.first_stream.x, invocation));
    return invocation < batch.streams;
}

// Each counter of `totals` is two words, the low one first, so a submission may be of any size.
fn add_to_total(counter: u32, amount: u32) {
    if carry(atomicAdd(&totals[2u * counter], amount), amount) == 1u {
        atomicAdd(&totals[2u * counter + 1u], 1u);
    }
}

// The host counts these to see that no workgroup was dropped.
fn leave(lane: u32) {
    if lane == 0u {
        add_to_total(GROUPS_DONE, 1u);
    }
}

fn load(slot: u32) -> u32 {
    return state[home + slot * INTERLEAVED];
}

fn store(slot: u32, word: u32) {
    state[home + slot * INTERLEAVED] = word;
}

// Sets the quota, and zeros in the rest of the first so many slots.
fn begin_stream(invocation: u32, slots: u32) {
    for (var slot = 0u; slot < slots; slot++) {
        store(slot, 0u);
    }
    let quota = select(batch.stream_quota, batch.last_stream_quota, invocation == batch.streams - 1u);
    store(QUOTA_LOW, quota.x);
    store(QUOTA_HIGH, quota.y);
}

// No comparison, minimum or maximum in these files may read a sum or difference that has wrapped:
// FXC, the older compiler of DirectX 12, simplifies those as if nothing ever wrapped.

// A place below 2 × size, brought into a ring.
fn wrap(place: u32, size: u32) -> u32 {
    return place - select(0u, size, place >= size);
}

// 1 if a + b passes 32 bits.
fn carry(a: u32, b: u32) -> u32 {
    return u32(a > ~b);
}

fn multiply_high(a: u32, b: u32) -> u32 {
    let middle = (a >> 16u) * (b & 0xffffu) + (((a & 0xffffu) * (b & 0xffffu)) >> 16u);
    let other = (a & 0xffffu) * (b >> 16u) + (middle & 0xffffu);
    return (a >> 16u) * (b >> 16u) + (middle >> 16u) + (other >> 16u);
}
