// From a round's stops, one word in each lane, to the workgroup's histogram. A lane counts the walks that end in
// its word. A stop's place is how many numbers were drawn up to it, from the walk that was open at the dispatch's start.

const WORDS_OF_BITS = LANES / 32u;

// Where kernels that step whole words note the stops, which are few.
var<workgroup> marks: array<atomic<u32>, LANES>;
// Each lane's stops, and one bit for each lane that has any. Rounds take turns with the two sets of bits.
var<workgroup> lane_stops: array<u32, LANES>;
var<workgroup> occupied: array<atomic<u32>, 2u * WORDS_OF_BITS>;
// The stops of this dispatch, and the place of the one that used up the quota.
var<workgroup> stops_found: atomic<u32>;
var<workgroup> final_place: atomic<u32>;

var<private> own_lane: u32;
// The same in all lanes, before a round: the numbers drawn, the place of the last stop, and the pattern's phase.
var<private> drawn: u32;
var<private> last_place: u32;
var<private> phase: u32;

// A barrier must follow.
fn clear_tally() {
    atomicStore(&marks[own_lane], 0u);
    if own_lane < WORDS_OF_BITS {
        atomicStore(&occupied[own_lane], 0u);
    }
    if own_lane == 0u {
        atomicStore(&stops_found, 0u);
    }
}

// For the lane's number in this row of the round, which has 32.
fn mark_if_stop(number: u32, row: u32) {
    if is_stop(number) {
        atomicOr(&marks[row * WORDS_OF_BITS + own_lane / 32u], 1u << (own_lane % 32u));
    }
}

fn marked_stops() -> u32 {
    return atomicExchange(&marks[own_lane], 0u);
}

// The outputs among the first so many steps of the pattern.
fn outputs_among(steps: u32) -> u32 {
    return steps / PERIOD * KEPT + min(steps % PERIOD, KEPT);
}

fn place_of(lane: u32, bit: u32) -> u32 {
    if PERIOD == 1u {
        return drawn + 1u + 32u * lane + bit;
    }
    return drawn + outputs_among(phase + 2u + 32u * lane + bit) - outputs_among(phase + 1u);
}

// The place of the last stop of these lanes of a word of `occupied`, or before them.
fn last_place_of(bits_from: u32, last_word: u32, chosen: u32) -> u32 {
    var word = last_word;
    var lanes = atomicLoad(&occupied[bits_from + word]) & chosen;
    while WORDS_OF_BITS > 1u && lanes == 0u && word > 0u {
        word--;
        lanes = atomicLoad(&occupied[bits_from + word]);
    }
    if lanes == 0u {
        return last_place;
    }
    let lane = 32u * word + firstLeadingBit(lanes);
    return place_of(lane, firstLeadingBit(lane_stops[lane]));
}

// In a stream's last round: those of the lane's stops that are among the round's first `wanted`.
fn within_quota(all_stops: u32, wanted: u32) -> u32 {
    var earlier = 0u;
    for (var lane = 0u; lane < own_lane; lane++) {
        earlier += countOneBits(lane_stops[lane]);
    }
    if earlier >= wanted {
        return 0u;
    }
    var stops = all_stops;
    while earlier + countOneBits(stops) > wanted {
        stops ^= 1u << firstLeadingBit(stops);
    }
    if earlier + countOneBits(stops) == wanted {
        atomicStore(&final_place, place_of(own_lane, firstLeadingBit(stops)));
    }
    return stops;
}

fn count_walks(all_stops: u32, before: u32) {
    var place = place_of(own_lane, firstTrailingBit(all_stops));
    let length = place - before;
    if length < FAR {
        atomicAdd(&local_counts[copy + length], 1u);
    } else {
        let beyond_bins = count_far(length);
        if beyond_bins > 0u {
            add_to_total(OVERFLOW_NUMBERS, beyond_bins);
            if length > LONGEST_WALK {
                atomicStore(&totals[2u * STALLED], 1u);
            }
        }
    }
    for (var stops = all_stops & (all_stops - 1u); stops != 0u; stops &= stops - 1u) {
        let next = place_of(own_lane, firstTrailingBit(stops));
        atomicAdd(&local_counts[copy + next - place], 1u);
        place = next;
    }
}

// Takes the stops that the dispatch had found before, and returns those that it has now. A barrier must come between two
// calls. Stops beyond the quota are found, but not counted.
fn tally_round(all_stops: u32, round: u32, found_before: u32, quota: u32) -> u32 {
    var stops = all_stops;
    if PERIOD > 1u {
        stops &= table[(phase + 32u * own_lane) % PERIOD];
    }
    let bits_from = round % 2u * WORDS_OF_BITS;
    lane_stops[own_lane] = stops;
    if stops != 0u {
        atomicOr(&occupied[bits_from + own_lane / 32u], 1u << (own_lane % 32u));
        atomicAdd(&stops_found, countOneBits(stops));
    }
    let found = workgroupUniformLoad(&stops_found);

    if found >= quota {
        stops = within_quota(stops, quota - found_before);
    }
    if stops != 0u {
        count_walks(stops, last_place_of(bits_from, own_lane / 32u, (1u << (own_lane % 32u)) - 1u));
    }
    if own_lane < WORDS_OF_BITS {
        atomicStore(&occupied[WORDS_OF_BITS - bits_from + own_lane], 0u);
    }
    last_place = last_place_of(bits_from, WORDS_OF_BITS - 1u, 0xffffffffu);
    drawn = place_of(LANES - 1u, 31u);
    phase = (phase + 32u * LANES) % PERIOD;
    return found;
}
