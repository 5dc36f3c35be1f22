// A stream's rings, stepped where they lie in storage. Lanes read each other's words there, so `state` is declared coherent.

fn ring_word(at: u32) -> u32 {
    return load(FIRST.base + at);
}

fn set_ring_word(at: u32, word: u32) {
    store(FIRST.base + at, word);
}

// The tally counts on a barrier for workgroup memory too.
fn ring_barrier() {
    storageBarrier();
    workgroupBarrier();
}

fn load_rings() {}

fn store_rings() {}
