//! The sizes of the lattices in which relations are sought.

use crate::check::relations::{Effort, Fractions};

/// A lattice for so many neighbouring numbers.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub numbers: usize,
    pub rows: usize,
    most_bits: f64,
}

/// About 1 ms. It finds a state of 64 bits in numbers of 15, and one of 128 in numbers of 32.
pub(super) const QUICK: Plan = Plan { numbers: 10, rows: 22, most_bits: 24.0 };
/// About 7 ms: 128 bits in numbers of 15, 64 in bytes, and MRG32k3a, whose sum is good to only 17 bits.
pub(super) const FULL: Plan = Plan { numbers: 20, rows: 36, most_bits: 17.0 };
/// About 35 ms: 128 bits in numbers of 10.
pub(super) const WIDE: Plan = Plan { numbers: 32, rows: 56, most_bits: 17.0 };

impl Plan {
    pub fn effort(self, numbers: &Fractions) -> Effort {
        Effort { rows: self.rows, bits: numbers.bits.min(self.most_bits) }
    }
}
