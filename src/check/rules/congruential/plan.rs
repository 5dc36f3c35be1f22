//! The sizes of the lattices in which relations are sought.

use crate::check::relations::{Fractions, LatticeSize};

/// The size of a lattice that finds relations among `numbers` consecutive numbers.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub numbers: usize,
    pub rows: usize,
    most_bits: f64,
}

/// Takes about 1 ms. Finds a 64-bit state from 15-bit numbers, and a 128-bit state from 32-bit numbers.
pub(super) const QUICK: Plan = Plan { numbers: 10, rows: 22, most_bits: 24.0 };
/// Takes about 7 ms. Finds a 128-bit state from 15-bit numbers, a 64-bit state from bytes, and MRG32k3a,
/// whose combined output is accurate to only 17 bits.
pub(super) const FULL: Plan = Plan { numbers: 20, rows: 36, most_bits: 17.0 };
/// Takes about 35 ms. Finds a 128-bit state from 10-bit numbers.
pub(super) const WIDE: Plan = Plan { numbers: 32, rows: 56, most_bits: 17.0 };

impl Plan {
    pub fn size(self, numbers: &Fractions) -> LatticeSize {
        LatticeSize { rows: self.rows, bits: numbers.bits.min(self.most_bits) }
    }
}
