//! The torus of spins, and the fixed order in which a chain visits it.

/// 2³² over the golden ratio. Its multiples visit all sites evenly.
pub(crate) const GOLDEN_STEP: u32 = 0x9E37_79B9;

/// Site (x, y) has the number yL + x.
///
/// A state's *level* is half the number of its bonds that join unlike spins, which is always even.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lattice {
    pub side: usize,
}

impl Lattice {
    /// This is also the highest level.
    pub fn sites(self) -> usize {
        self.side * self.side
    }

    /// In the order +x, −x, +y, −y.
    pub fn neighbours(self, site: usize) -> [usize; 4] {
        let (side, x, y) = (self.side, site % self.side, site / self.side);
        let (next, last) = (|at: usize| (at + 1) % side, |at: usize| (at + side - 1) % side);
        [y * side + next(x), y * side + last(x), next(y) * side + x, last(y) * side + x]
    }

    /// Where a chain's cluster with this number begins.
    pub fn first_site(self, cluster: u64) -> usize {
        ((u64::from((cluster as u32).wrapping_mul(GOLDEN_STEP)) * self.sites() as u64) >> u32::BITS) as usize
    }

    /// −Σ s(i) s(j) over all bonds.
    pub fn energy(self, level: usize) -> i64 {
        4 * level as i64 - 2 * self.sites() as i64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sites_are_numbered_and_visited_as_the_manual_says() {
        let lattice = Lattice { side: 16 };
        assert_eq!([0, 255].map(|site| lattice.neighbours(site)), [[1, 15, 16, 240], [240, 254, 15, 239]]);
        assert_eq!([0, 1, 2, 1 << 32].map(|cluster| lattice.first_site(cluster)), [0, 0x9e, 0x3c, 0]);
    }
}
