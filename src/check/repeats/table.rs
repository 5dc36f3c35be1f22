//! The hash table from the fingerprint (rolling hash) of a window to the position of that window.

use std::{
    collections::HashMap,
    hash::{BuildHasherDefault, Hasher},
};

/// The position of a window: its sequence, and the index of its last number.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub sequence: u32,
    pub place: u64,
}

/// The Bloom filter has 2^`FILTER_BITS` words, which fit in one core's cache. When the table is full, its
/// false-positive rate is one in twenty.
const FILTER_BITS: u32 = 17;

/// A hasher that only XORs the high half of a fingerprint into the low half. Fingerprints are already hashes,
/// but their lowest bits depend only on the lowest bits of the keys.
#[derive(Default)]
struct FoldingHasher(u64);

impl Hasher for FoldingHasher {
    fn finish(&self) -> u64 {
        self.0 ^ self.0 >> 32
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.try_into().map_or(self.0, u64::from_ne_bytes);
    }
}

pub(super) struct FingerprintTable {
    positions: HashMap<u64, Position, BuildHasherDefault<FoldingHasher>>,
    /// A Bloom filter with two bits for each fingerprint. Nearly all fingerprints that are looked up are
    /// absent, and without the filter each would cause a cache miss.
    filter: Vec<u64>,
}

/// The index of a fingerprint's word in the filter, and the mask of its two bits in that word.
#[inline]
fn filter_bits(fingerprint: u64) -> (usize, u64) {
    let rest = fingerprint >> (u64::BITS - FILTER_BITS - 12);
    ((rest >> 12) as usize, 1 << (rest % 64) | 1 << (rest / 64 % 64))
}

impl Default for FingerprintTable {
    fn default() -> Self {
        Self { positions: HashMap::default(), filter: vec![0; 1 << FILTER_BITS] }
    }
}

impl FingerprintTable {
    pub fn len(&self) -> usize {
        self.positions.len()
    }

    #[cfg(test)]
    pub fn capacity(&self) -> usize {
        self.positions.capacity()
    }

    #[inline]
    pub fn get(&self, fingerprint: u64) -> Option<Position> {
        let (word, bits) = filter_bits(fingerprint);
        (self.filter[word] & bits == bits).then(|| self.positions.get(&fingerprint).copied())?
    }

    /// Returns the position that was previously stored for this fingerprint.
    #[inline]
    pub fn insert(&mut self, fingerprint: u64, position: Position) -> Option<Position> {
        let (word, bits) = filter_bits(fingerprint);
        self.filter[word] |= bits;
        self.positions.insert(fingerprint, position)
    }

    /// Rebuilds the table from the entries that satisfy `stays`. Removing entries in place would leave
    /// tombstones, which make the table grow.
    pub fn retain(&mut self, stays: impl Fn(&Position) -> bool) {
        let left: Vec<(u64, Position)> =
            self.positions.drain().filter(|(_, position)| stays(position)).collect();
        self.filter.fill(0);
        left.into_iter().for_each(|(fingerprint, position)| _ = self.insert(fingerprint, position));
    }
}
