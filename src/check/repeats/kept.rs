//! The table of kept fingerprints.

use std::{
    collections::HashMap,
    hash::{BuildHasherDefault, Hasher},
};

/// The place at which a window ends.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub sequence: u32,
    pub place: u64,
}

/// The filter has 2 to this power words, which fit a core's own cache. When the table is full, it lets one absent
/// fingerprint in twenty through.
const FILTER_BITS: u32 = 17;

/// Fingerprints are mixed already, but their lowest bits only of the keys' lowest.
#[derive(Default)]
struct Folded(u64);

impl Hasher for Folded {
    fn finish(&self) -> u64 {
        self.0 ^ self.0 >> 32
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.try_into().map_or(self.0, u64::from_ne_bytes);
    }
}

pub(super) struct Kept {
    spots: HashMap<u64, Spot, BuildHasherDefault<Folded>>,
    /// Two bits for each fingerprint. Nearly all that are looked up are absent, and would each miss the cache.
    filter: Vec<u64>,
}

/// A word of the filter, and bits in it.
#[inline]
fn marks(fingerprint: u64) -> (usize, u64) {
    let rest = fingerprint >> (u64::BITS - FILTER_BITS - 12);
    ((rest >> 12) as usize, 1 << (rest % 64) | 1 << (rest / 64 % 64))
}

impl Default for Kept {
    fn default() -> Self {
        Self { spots: HashMap::default(), filter: vec![0; 1 << FILTER_BITS] }
    }
}

impl Kept {
    pub fn len(&self) -> usize {
        self.spots.len()
    }

    #[cfg(test)]
    pub fn capacity(&self) -> usize {
        self.spots.capacity()
    }

    #[inline]
    pub fn get(&self, fingerprint: u64) -> Option<Spot> {
        let (word, bits) = marks(fingerprint);
        (self.filter[word] & bits == bits).then(|| self.spots.get(&fingerprint).copied())?
    }

    /// Gives the spot that it had before.
    #[inline]
    pub fn insert(&mut self, fingerprint: u64, spot: Spot) -> Option<Spot> {
        let (word, bits) = marks(fingerprint);
        self.filter[word] |= bits;
        self.spots.insert(fingerprint, spot)
    }

    /// Taking entries out would leave marks that make the table grow.
    pub fn retain(&mut self, stays: impl Fn(&Spot) -> bool) {
        let left: Vec<(u64, Spot)> = self.spots.drain().filter(|(_, spot)| stays(spot)).collect();
        self.filter.fill(0);
        left.into_iter().for_each(|(fingerprint, spot)| _ = self.insert(fingerprint, spot));
    }
}
