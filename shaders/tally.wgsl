// From masks of stop bits to the workgroup's histogram. The twin of src/tally/mod.rs.

// By length, each bin in COPIES copies so that fewer lanes meet on one counter. Bin FAR takes
// every longer walk, and is never read. Must match `SPARE_BINS` in src/engine/gpu/write/layout.rs.
var<workgroup> local_counts: array<atomic<u32>, LOCAL_BINS * COPIES>;
const FAR = LOCAL_BINS - 4u;

var<private> copy: u32;
// Walks still to record, numbers drawn in this dispatch, and numbers since the last stop.
var<private> quota: u32;
var<private> drawn: u32;
var<private> open: u32;
// The longest walk that ended in this stretch, which is so short that no other can be FAR.
var<private> longest: u32;
// The longest walk of this dispatch, and the summed length of those beyond the last bin.
var<private> record: u32;
var<private> overflow_numbers: u32;
var<private> phase: u32;

// How many outputs come before the first stop.
fn rank(stops: u32, outputs: u32) -> u32 {
    if THINNED {
        return countOneBits(outputs & ~stops & (stops - 1u));
    }
    return firstTrailingBit(stops);
}

// What is left of a mask, and the rank of the stop before it; in an earlier mask, that is −1 − open.
struct Gaps {
    stops: u32,
    outputs: u32,
    previous: i32,
}

// Counts the walk that ends at the next stop. If there is none, the count goes to bin 0, which is
// never read. Only a mask's first walk can be longer than the mask.
fn count_next(gaps: Gaps, has_stop: bool, may_be_first: bool) -> Gaps {
    let place = select(gaps.previous, i32(rank(gaps.stops, gaps.outputs)), has_stop);
    var length = u32(place - gaps.previous);
    if may_be_first {
        longest = max(longest, length);
        length = min(length, FAR);
    }
    atomicAdd(&local_counts[length * COPIES + copy], 1u);
    return Gaps(gaps.stops & (gaps.stops - 1u), gaps.outputs, place);
}

// Bit i of `outputs` says whether step i gave a number at all.
fn tally(all_stops: u32, outputs: u32) {
    var gaps = Gaps(all_stops & outputs, outputs, ~i32(open));
    var found = countOneBits(gaps.stops);
    for (; found > quota; found--) {
        gaps.stops ^= 1u << firstLeadingBit(gaps.stops);
    }
    quota -= found;
    drawn += countOneBits(outputs);

    // Where some lane nearly always has two stops, all lanes count two, and none diverges for them.
    if MANY_STOPS {
        gaps = count_next(gaps, gaps.stops != 0u, true);
        gaps = count_next(gaps, gaps.stops != 0u, false);
    }
    if gaps.stops != 0u {
        loop {
            gaps = count_next(gaps, true, !MANY_STOPS);
            continuing {
                break if gaps.stops == 0u;
            }
        }
    }
    open = u32(i32(countOneBits(outputs)) + ~gaps.previous);
}

// For a kernel that takes every step: tallies `steps` of them, less those that are thrown away.
fn tally_kept(stops: u32, steps: u32) {
    var outputs = 0xffffffffu >> (32u - steps);
    if PERIOD > 1u {
        outputs &= table[phase];
        phase = wrap(phase + steps % PERIOD, PERIOD);
    }
    tally(stops, outputs);
}

// Records the stretch's longest walk, if the workgroup has no bin for it.
fn record_far() {
    if longest >= FAR {
        add_to_total(select(OVERFLOW, HISTOGRAM + longest, longest <= BINS), 1u);
        overflow_numbers += select(0u, longest, longest > BINS);
    }
    record = max(record, longest);
    longest = 0u;
}
