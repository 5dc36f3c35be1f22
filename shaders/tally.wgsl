// From masks of stop bits to the workgroup's histogram. The twin of src/engine/cpu/tally.rs.

// By length, each bin in COPIES copies so that fewer lanes meet on one counter. The last bin takes
// every longer walk, and is never read.
var<workgroup> local_counts: array<atomic<u32>, LOCAL_BINS * COPIES>;
const FAR = LOCAL_BINS - 1u;

var<private> copy: u32;
// Walks still to record, numbers drawn in this dispatch, and numbers since the last stop.
var<private> quota: u32;
var<private> drawn: u32;
var<private> open: u32;
// The longest walk that ended in this round. A round is so short that no other can be FAR.
var<private> longest: u32;
var<private> phase: u32;

// How many outputs there are up to the first stop.
fn rank(stops: u32, outputs: u32) -> u32 {
    if SIEVED {
        return countOneBits(outputs & (stops ^ (stops - 1u)));
    }
    return firstTrailingBit(stops) + 1u;
}

// Bit i of `outputs` says whether step i gave a number at all.
fn tally(all_stops: u32, outputs: u32) {
    var stops = all_stops & outputs;
    var found = countOneBits(stops);
    for (; found > quota; found--) {
        stops ^= 1u << firstLeadingBit(stops);
    }
    quota -= found;
    drawn += countOneBits(outputs);

    var previous = 0u - open;
    if stops != 0u {
        var place = rank(stops, outputs);
        longest = max(longest, place - previous);
        var length = min(place - previous, FAR);
        loop {
            atomicAdd(&local_counts[length * COPIES + copy], 1u);
            previous = place;
            stops &= stops - 1u;
            place = rank(stops, outputs);
            length = place - previous;
            continuing {
                break if stops == 0u;
            }
        }
    }
    open = countOneBits(outputs) - previous;
}

// For a kernel that takes every step: tallies `steps` of them, less those that are thrown away.
fn sift(stops: u32, steps: u32) {
    var outputs = 0xffffffffu >> (32u - steps);
    if PERIOD > 1u {
        outputs &= table[phase];
        phase = wrap(phase + steps % PERIOD, PERIOD);
    }
    tally(stops, outputs);
}

// Records the round's longest walk, if the workgroup has no bin for it.
fn record_far() {
    if longest >= FAR {
        atomicAdd(&totals[select(OVERFLOW, HISTOGRAM + longest, longest <= BINS)], 1u);
        if longest > BINS {
            let carried = atomicAdd(&totals[OVERFLOW_NUMBERS_LOW], longest) + longest < longest;
            atomicAdd(&totals[OVERFLOW_NUMBERS_HIGH], u32(carried));
        }
    }
    record = max(record, longest);
    longest = 0u;
}

// The longest walk of this dispatch.
var<private> record: u32;
