// From masks of stop bits to Wolff clusters.
//
// A site's cell holds its spin twice: `SPIN` flips when it is pushed, and `SETTLED` when it is popped. By the second,
// spins flip one at a time just when their neighbours are at hand, which gives the energy for nothing.
//
// Stops wait in a ring, so that a lane can pop sites at its own pace. Every lane pops one site in each step, whether
// that begins a cluster, ends one, or takes no number. So none waits for another's cluster.

const SITES = SIDE * SIDE;
const NO_SITE = 0xffffffffu;
const SPIN = 1u;
const SETTLED = 2u;

// A stream's slots. Must match `own_slots` in src/engine/gpu/clusters.rs.
const MADE = 16u;
const WARMED = 17u;
// One more than the site, and so 0 before the chain has begun.
const NEXT_SITE = 18u;
const DEPTH = 19u;
const LEVEL = 20u;
const OLD = 21u;
const CLUSTER_SITES = 22u;
const CLUSTER_NUMBERS = 23u;
const RING_HEAD = 24u;
const RING_COUNT = 25u;
const RING = 26u;
const RING_WORDS = 32u;
const LATTICE = RING + RING_WORDS;
const STACK = SLOTS - SITES;

// Interleaved, so that each lane has a bank of its own. Larger lattices stay in their slots.
var<workgroup> lattices: array<u32, max(GROUP * LOCAL_LATTICE_WORDS, 1u)>;
var<private> own_lane: u32;

// The clusters that are finished, modulo 2³², and those still to make.
var<private> made: u32;
var<private> left: u32;
// The top of the stack, and how many sites lie under it.
var<private> site: u32;
var<private> depth: u32;
var<private> level: u32;
// The cell of a site that has the cluster's old spin.
var<private> old: u32;
var<private> cluster_sites: u32;
var<private> cluster_numbers: u32;
// In bits: where the oldest stop stands, and how many there are.
var<private> ring_head: u32;
var<private> ring_count: u32;

fn cell(at: u32) -> u32 {
    if LOCAL_LATTICE_WORDS > 0u {
        return extractBits(lattices[at / 16u * GROUP + own_lane], at % 16u * 2u, 2u);
    }
    return extractBits(load(LATTICE + at / 16u), at % 16u * 2u, 2u);
}

fn toggle(at: u32, bit: u32) {
    let change = bit << (at % 16u * 2u);
    if LOCAL_LATTICE_WORDS > 0u {
        lattices[at / 16u * GROUP + own_lane] ^= change;
    } else {
        store(LATTICE + at / 16u, load(LATTICE + at / 16u) ^ change);
    }
}

fn ring_slot(word: u32) -> u32 {
    return RING + word % RING_WORDS;
}

// `take_all` also writes the word after the last stop.
fn has_room_for_a_round() -> bool {
    return ring_count + ROUND_STEPS + 96u <= 32u * RING_WORDS;
}

fn take_all(stops: u32, steps: u32) {
    let end = ring_head + ring_count;
    let slot = ring_slot(end / 32u);
    store(slot, load(slot) | (stops << (end % 32u)));
    store(ring_slot(end / 32u + 1u), (stops >> 1u) >> (31u - end % 32u));
    ring_count += steps;
}

fn take_some(stops: u32, outputs: u32) {
    var packed = 0u;
    var count = 0u;
    var rest = outputs;
    while rest != 0u {
        let first = firstTrailingBit(rest);
        let run = min(firstTrailingBit(~(rest >> first)), 32u);
        let ours = (0xffffffffu >> (32u - run)) << first;
        packed |= ((stops & ours) >> first) << count;
        count += run;
        rest ^= ours;
    }
    take_all(packed, count);
}

fn begin_cluster() {
    site = multiply_high(made * GOLDEN_STEP, SITES);
    old = cell(site);
    toggle(site, SPIN);
    cluster_sites = 0u;
    cluster_numbers = 0u;
}

fn join(neighbour: u32, joins: u32) {
    if joins != 0u {
        toggle(neighbour, SPIN);
        if site != NO_SITE {
            store(STACK + depth, site);
            depth++;
        }
        site = neighbour;
    }
}

// Returns how many of the stops it took, which is none if the ring holds too few.
fn pop_site(stops: u32) -> u32 {
    let x = site % SIDE;
    let around = vec4(
        site - x + wrap(x + 1u, SIDE),
        site - x + wrap(x + SIDE - 1u, SIDE),
        wrap(site + SIDE, SITES),
        wrap(site + SITES - SIDE, SITES),
    );
    let view = vec4(cell(around.x), cell(around.y), cell(around.z), cell(around.w)) ^ vec4(old);
    let open = ~view & vec4(SPIN);
    let earlier = vec4(0u, open.x, open.x + open.y, open.x + open.y + open.z);
    let taken = earlier.w + open.w;
    if taken > ring_count {
        return 0u;
    }
    ring_count -= taken;
    cluster_numbers += taken;
    cluster_sites++;
    level = level + 2u - (view.x / SETTLED + view.y / SETTLED + view.z / SETTLED + view.w / SETTLED);
    toggle(site, SETTLED);

    let joins = open & ~(vec4(stops) >> earlier);
    site = NO_SITE;
    join(around.x, joins.x);
    join(around.y, joins.y);
    join(around.z, joins.z);
    join(around.w, joins.w);
    if site == NO_SITE {
        if depth > 0u {
            depth--;
            site = load(STACK + depth);
        } else {
            finish_cluster();
            made++;
            left--;
            begin_cluster();
        }
    }
    return taken;
}

// Eight sites take at most one word of stops.
fn burst() {
    let word = ring_head / 32u;
    let stops = (load(ring_slot(word)) >> (ring_head % 32u)) | ((load(ring_slot(word + 1u)) << 1u) << (31u - ring_head % 32u));
    var taken = 0u;
    for (var pop = 0u; pop < 8u && left > 0u; pop++) {
        taken += pop_site(stops >> taken);
    }
    ring_head = (ring_head + taken) % (32u * RING_WORDS);
}

fn load_chain() {
    for (var word = 0u; word < LOCAL_LATTICE_WORDS; word++) {
        lattices[word * GROUP + own_lane] = load(LATTICE + word);
    }
    made = load(MADE);
    depth = load(DEPTH);
    level = load(LEVEL);
    old = load(OLD);
    cluster_sites = load(CLUSTER_SITES);
    cluster_numbers = load(CLUSTER_NUMBERS);
    ring_head = load(RING_HEAD);
    ring_count = load(RING_COUNT);
    site = load(NEXT_SITE);
    if site == 0u {
        begin_cluster();
    } else {
        site--;
    }
}

fn store_chain() {
    for (var word = 0u; word < LOCAL_LATTICE_WORDS; word++) {
        store(LATTICE + word, lattices[word * GROUP + own_lane]);
    }
    store(MADE, made);
    store(DEPTH, depth);
    store(LEVEL, level);
    store(OLD, old);
    store(CLUSTER_SITES, cluster_sites);
    store(CLUSTER_NUMBERS, cluster_numbers);
    store(RING_HEAD, ring_head);
    store(RING_COUNT, ring_count);
    store(NEXT_SITE, site + 1u);
}
