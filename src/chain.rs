//! From masks of stop bits to Wolff clusters, with no branch for a neighbour.
//!
//! A site that is pushed is only marked as waiting, and gets its new spin when it is popped. So spins flip one at a
//! time just when their neighbours are at hand, which gives the energy for nothing. Several chains take turns site by
//! site, so that none waits for its own last stores.

use crate::{
    experiment::{Cluster, Lattice},
    simd::{Simd, SimdLevel, with_simd},
    tally::MASK_WORDS,
};

/// A cell holds the spin 0 or 1, or this.
const WAITING: u8 = 2;
/// Under the stack lie so many entries of a site that is no part of the lattice.
const FLOOR: usize = 3;
/// The few stops that a mask leaves over stand just before this bit, and the next mask from it on.
const FIRST_STOP: u16 = 8;
/// The fields of `Chain::progress`, 16 bits each: the place in the stops, the level, and the cluster's sites and numbers.
const LEVEL: u32 = 16;
const SITES: u32 = 32;
const NUMBERS: u32 = 48;

/// A view is the cells of the four neighbours, two bits each, with 0 for the cluster's old spin and 1 for the new.
/// A deal is the neighbours that have the old spin, as the upper half of a byte, above the next four stops.
struct Tables {
    /// By view: what popping the site adds to the progress, and the upper half of the deal.
    progress: [u64; 256],
    open: [u8; 256],
    /// By deal: the neighbours that join, in the form of [`Simd::pick_quarters`], and how many they are.
    joining: [u64; 256],
    count: [u8; 256],
}

static TABLES: Tables = {
    let mut tables = Tables {
        progress: [(1 << SITES) + (2 << LEVEL); 256],
        open: [0; 256],
        joining: [0; 256],
        count: [0; 256],
    };
    let mut entry = 0;
    while entry < 4 * 256 {
        let (byte, side) = (entry / 4, entry % 4);
        match byte >> (2 * side) & 3 {
            0 => {
                tables.progress[byte] += 1 + (1 << NUMBERS);
                tables.open[byte] |= 16 << side;
            }
            1 => tables.progress[byte] -= 1 << LEVEL,
            _ => {}
        }
        let earlier = (byte >> 4 & ((1 << side) - 1)).count_ones();
        if byte >> (4 + side) & !(byte >> earlier) & 1 == 1 {
            tables.joining[byte] |= (0x100 + 0x202 * side as u64) << (16 * tables.count[byte]);
            tables.count[byte] += 1;
        }
        entry += 1;
    }
    tables
};

/// Up to `top`, which lies from `FLOOR` on, the stack holds sites of the lattice or the one after its last. A site is
/// there at most once, so `top` stays below the lattice's sites plus `FLOOR`. Cells are below 4.
#[repr(C)]
struct Chain {
    progress: u64,
    top: usize,
    /// What turns four cells into a view.
    old_spins: usize,
    end_of_stops: u16,
    new_spin: u8,
    is_fed: bool,
    cells: Box<[u8]>,
    stack: Box<[u16]>,
    /// The clusters that are finished.
    made: u64,
    stops: [u8; 8 * MASK_WORDS + 8],
}

enum Step {
    Popped,
    Finished,
    NeedsStops,
}

impl Chain {
    fn new(sites: usize) -> Self {
        Self {
            progress: 0,
            top: FLOOR,
            old_spins: 0,
            end_of_stops: 0,
            new_spin: 0,
            is_fed: false,
            cells: vec![0; sites + 1].into(),
            stack: vec![sites as u16; FLOOR + sites + 4].into(),
            made: 0,
            stops: [0; _],
        }
    }

    fn begin_cluster(&mut self, lattice: Lattice) {
        let site = lattice.first_site(self.made);
        (self.old_spins, self.new_spin) = (0x55 * usize::from(self.cells[site]), self.cells[site] ^ 1);
        (self.stack[FLOOR], self.top) = (site as u16, FLOOR);
        self.progress &= (1 << SITES) - 1;
    }

    /// The four newest entries of the stack, the newest last.
    #[inline(always)]
    fn newest(&self) -> [u16; 4] {
        // SAFETY: `top` is at least `FLOOR`, and lies in the stack.
        unsafe { self.stack.as_ptr().add(self.top - FLOOR).cast::<[u16; 4]>().read() }
    }

    /// The sites that the last turn pushed are marked only now, when their places are known at once: many virtual
    /// machines let no load pass a store whose place is not.
    ///
    /// # Safety
    /// `newest` is that of this chain, and `neighbours` are those of its lattice.
    #[inline(always)]
    unsafe fn pop<S: Simd>(&mut self, simd: S, newest: [u16; 4], neighbours: &[[u16; 4]]) -> Step {
        let (cells, top, place) = (self.cells.as_mut_ptr(), self.top, usize::from(self.progress as u16));
        // SAFETY: the newest entry is a site of the lattice, and the others have cells. Four cells make a view below
        // 256. The place is at most the end of the stops, and the stack has room for four more.
        unsafe {
            for (site, cell) in newest.into_iter().zip([WAITING, WAITING, WAITING, self.new_spin]) {
                *cells.add(site.into()) = cell;
            }
            let around = neighbours.get_unchecked(usize::from(newest[3]));
            let cell = |side: usize| usize::from(*cells.add(around[side].into()));
            let view = (cell(0) + 4 * cell(1) + 16 * (cell(2) + 4 * cell(3))) ^ self.old_spins;
            let progress = self.progress.wrapping_add(*TABLES.progress.get_unchecked(view));
            if progress as u16 > self.end_of_stops {
                return Step::NeedsStops;
            }
            let stops = u32::from_le(self.stops.as_ptr().add(place / 8).cast::<u32>().read_unaligned())
                >> (place % 8);
            let deal = usize::from(*TABLES.open.get_unchecked(view)) | (stops % 16) as usize;
            self.stack
                .as_mut_ptr()
                .add(top)
                .cast::<[u16; 4]>()
                .write(simd.pick_quarters(around, &TABLES.joining[deal]));
            (self.progress, self.top) = (progress, top + usize::from(TABLES.count[deal]) - 1);
        }
        if self.top < FLOOR { Step::Finished } else { Step::Popped }
    }

    fn finish_cluster(&mut self, lattice: Lattice) -> Cluster {
        let [level, sites, numbers] = [LEVEL, SITES, NUMBERS].map(|field| (self.progress >> field) as u16);
        self.made += 1;
        self.begin_cluster(lattice);
        Cluster { level: level.into(), sites: sites.into(), numbers: numbers.into() }
    }
}

/// Chains on one lattice, each in a lane of its own.
pub(crate) struct Chains {
    level: SimdLevel,
    lattice: Lattice,
    neighbours: Vec<[u16; 4]>,
    chains: Vec<Chain>,
}

impl Chains {
    pub fn new(level: SimdLevel, lattice: Lattice, lanes: usize) -> Self {
        let neighbours =
            (0..lattice.sites()).map(|site| lattice.neighbours(site).map(|other| other as u16)).collect();
        let mut chains = Self {
            level,
            lattice,
            neighbours,
            chains: (0..lanes).map(|_| Chain::new(lattice.sites())).collect(),
        };
        (0..lanes).for_each(|lane| chains.start(lane));
        chains
    }

    /// Anew, with all spins up.
    pub fn start(&mut self, lane: usize) {
        let chain = &mut self.chains[lane];
        chain.cells.fill(0);
        (chain.progress, chain.made, chain.end_of_stops, chain.is_fed) = (0, 0, 0, false);
        chain.begin_cluster(self.lattice);
    }

    /// Once before each `grow`, gives a lane the first `bits` of a mask.
    pub fn feed(&mut self, lane: usize, mask: &[u64], bits: u64) {
        assert!(mask.len() <= MASK_WORDS && bits <= 64 * mask.len() as u64);
        let chain = &mut self.chains[lane];
        let place = chain.progress as u16;
        let (start, byte) = (FIRST_STOP.checked_sub(chain.end_of_stops - place), usize::from(place / 8));
        let start = start.expect("the last mask is used up");
        let left_over = u16::from_le_bytes([chain.stops[byte], chain.stops[byte + 1]]) >> (place % 8);
        chain.stops[0] = (left_over << start) as u8;
        for (bytes, word) in chain.stops[1..].as_chunks_mut().0.iter_mut().zip(mask) {
            *bytes = word.to_le_bytes();
        }
        chain.progress = chain.progress - u64::from(place) + u64::from(start);
        (chain.end_of_stops, chain.is_fed) = (FIRST_STOP + bits as u16, true);
    }

    /// Lets the lanes that were fed use up their stops. `finished` gets the lane, the cluster's number in its chain, and
    /// the cluster, and says whether that chain goes on. One that does not must be started anew.
    pub fn grow(&mut self, mut finished: impl FnMut(usize, u64, Cluster) -> bool) {
        let (lattice, neighbours) = (self.lattice, &self.neighbours[..]);
        let fed = self.chains.iter_mut().enumerate().filter(|(_, chain)| chain.is_fed);
        let mut busy: Vec<(&mut Chain, usize)> = fed.map(|(lane, chain)| (chain, lane)).collect();
        let mut goes_on = |chain: &mut Chain, lane: usize, step: Step| {
            chain.is_fed =
                matches!(step, Step::Finished) && finished(lane, chain.made, chain.finish_cluster(lattice));
            chain.is_fed
        };
        while !busy.is_empty() {
            with_simd!(self.level, simd => simd.enable(
                #[inline(always)]
                // SAFETY: the chains and the neighbours were made for one lattice.
                || unsafe { pop_in_turn(simd, &mut busy, neighbours, &mut goes_on) }
            ));
            busy.retain(|(chain, _)| chain.is_fed);
        }
    }
}

/// Goes round until one of them does not go on after a step other than a plain pop.
///
/// # Safety
/// `neighbours` are those of the chains' lattice.
#[inline(always)]
unsafe fn pop_in_turn<S: Simd>(
    simd: S,
    busy: &mut [(&mut Chain, usize)],
    neighbours: &[[u16; 4]],
    goes_on: &mut dyn FnMut(&mut Chain, usize, Step) -> bool,
) {
    let (pairs, odd) = busy.as_chunks_mut::<2>();
    macro_rules! turn {
        ($entry:expr, $newest:expr) => {
            // SAFETY: the caller vouches for the neighbours.
            match unsafe { $entry.0.pop(simd, $newest, neighbours) } {
                Step::Popped => {}
                step => {
                    if !goes_on($entry.0, $entry.1, step) {
                        return;
                    }
                }
            }
        };
    }
    loop {
        for [first, second] in pairs.iter_mut() {
            // Both are read before either stores anything.
            let newest = [first.0.newest(), second.0.newest()];
            turn!(first, newest[0]);
            turn!(second, newest[1]);
        }
        if let [last] = odd {
            turn!(last, last.0.newest());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clusters(masks: &[(u64, u64)]) -> Vec<(usize, u64, u64)> {
        let (mut chains, mut clusters) = (Chains::new(SimdLevel::best(), Lattice { side: 3 }, 1), Vec::new());
        for &(mask, bits) in masks {
            chains.feed(0, &[mask], bits);
            chains.grow(|_, _, cluster| {
                clusters.push((cluster.level, cluster.sites, cluster.numbers));
                true
            });
        }
        clusters
    }

    #[test]
    fn a_cluster_ends_with_its_last_number_however_the_masks_are_cut() {
        assert_eq!(clusters(&[(0b1111, 4)]), [(2, 1, 4)]);
        assert_eq!(clusters(&[(0b111, 3)]), []);
        assert_eq!(clusters(&[(0, 8)]), [(0, 9, 8)]);
        // The neighbour at +x joins, and its three others do not.
        assert_eq!(clusters(&[(0b10, 2), (0, 0), (1, 1), (0b111, 3), (1, 1)]), [(3, 2, 7)]);
    }
}
