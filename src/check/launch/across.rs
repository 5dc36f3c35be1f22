//! Tests each draw of a block as a sequence of its own: across the threads, or across the seeds.

use rayon::prelude::*;

use crate::{
    analysis::significance::ChiSquare,
    check::{
        bits::Bits,
        budget::Level,
        deviations::{self, AllCounts, Deviation},
        flaw::Flaw,
        reading::Reading,
        statistics::Tested,
        walks::Walks,
    },
    engine::{Axis, Numbers},
    input::{Rows, Scale},
};

/// The walks go down to ν = 2⁻⁸. Longer walks would show little among threads, and take much more memory.
const PLANES: usize = 8;
/// Threads are compared at these distances: the sizes of workgroups and tiles, and the widths of common images.
const DISTANCES: [usize; 23] = [
    1, 2, 4, 8, 16, 32, 64, 128, 256, 320, 512, 640, 800, 1024, 1280, 1366, 1600, 1920, 2048, 2560, 3440,
    3840, 4096,
];
/// They are compared among this number of threads. A relation at a fixed distance is the same all over a launch.
const MOST_COMPARED: usize = 1 << 19;
/// The number of bits of each number that are compared: the leading ones in one table, and the lowest in another.
const COMPARED_BITS: u32 = 4;
const CLASSES: usize = 1 << COMPARED_BITS;

/// Threads whose numbers depend on each other at some draws.
#[derive(Clone, Debug)]
pub(crate) struct Relation {
    pub axis: Axis,
    /// The draws at which they do, counted from 0.
    pub draws: Vec<usize>,
    /// How it shows at the first of them.
    pub symptom: Symptom,
    pub ln_p: f64,
}

#[derive(Clone, Debug)]
pub(crate) enum Symptom {
    /// The numbers of consecutive threads have this flaw.
    InSequence(Flaw),
    /// The numbers of threads that are this far apart are not independent.
    AtDistance(usize),
}

/// The walks and the single bits of one sequence.
pub(super) struct Counts {
    walks: Walks,
    bits: Option<Bits>,
}

impl Counts {
    pub fn new(scale: Scale) -> Self {
        Self {
            walks: Walks::new(Reading::Column(0), scale, PLANES),
            bits: Bits::new(Reading::Column(0), scale),
        }
    }

    /// `leading` has the 16 leading bits of each number.
    pub fn add(&mut self, numbers: &[u32], leading: &[u16]) {
        self.walks.walk(leading);
        if let Some(bits) = &mut self.bits {
            bits.add(
                &Rows { numbers: numbers.iter().map(|&number| number.into()).collect(), holes: Vec::new() },
                1,
            );
        }
    }

    /// The most significant deviation, if there is any.
    pub fn test(&mut self, level: Level) -> Option<Deviation> {
        let lowest = self.bits.iter_mut().map(|bits| Tested::new(&mut bits.walks, true));
        let tested: Vec<Tested> = [Tested::new(&mut self.walks, false)].into_iter().chain(lowest).collect();
        let found =
            deviations::test(&AllCounts { walks: &tested, distinct: 1, bits: self.bits.as_slice() }, level);
        found.significant.into_iter().min_by(|a, b| a.ln_p.total_cmp(&b.ln_p))
    }
}

/// The 16 leading bits of numbers that are below `range`.
pub(super) fn leading_bits(numbers: &[u32], range: u64) -> Vec<u16> {
    let fraction = Scale::integers(range.into()).fraction();
    numbers.iter().map(|&number| (fraction(number.into()) >> (u64::BITS - u16::BITS)) as u16).collect()
}

/// A contingency table of the classes of two numbers.
#[derive(Clone)]
struct ContingencyTable([u32; CLASSES * CLASSES]);

impl ContingencyTable {
    /// Counts the pairs at this distance. No number is in two of them, so they are independent.
    fn add(&mut self, classes: &[u8], distance: usize) {
        for (first, second) in classes.chunks(2 * distance).filter_map(|band| band.split_at_checked(distance))
        {
            first.iter().zip(second).for_each(|(a, b)| self.0[usize::from(a << COMPARED_BITS | b)] += 1);
        }
    }

    /// Tests independence against the table's own margins, so that uneven numbers do not fail it. No degrees of freedom are
    /// taken off for the margins, so the p-value is an upper bound.
    fn ln_p(&self) -> f64 {
        let total: u64 = self.0.iter().map(|&count| u64::from(count)).sum();
        let mut margins = [[0.0; CLASSES]; 2];
        for (cell, &count) in self.0.iter().enumerate() {
            margins[0][cell / CLASSES] += f64::from(count) / total.max(1) as f64;
            margins[1][cell % CLASSES] += f64::from(count) / total.max(1) as f64;
        }
        let cells = self.0.iter().enumerate();
        let cells = cells
            .map(|(cell, &count)| (count.into(), margins[0][cell / CLASSES] * margins[1][cell % CLASSES]));
        ChiSquare::new(cells, total).ln_p
    }
}

/// All that is counted of one draw. It has two tables for each distance.
struct OfDraw {
    counts: Counts,
    tables: Vec<[ContingencyTable; 2]>,
}

pub(in crate::check) struct Across {
    axis: Axis,
    /// The numbers are below this.
    range: u64,
    draws: Vec<OfDraw>,
    threads: usize,
}

impl Across {
    pub(super) fn new(axis: Axis, draws: usize, range: u64, scale: Scale) -> Self {
        let empty = [ContingencyTable([0; _]), ContingencyTable([0; _])];
        let of_draw = |_| OfDraw { counts: Counts::new(scale), tables: vec![empty.clone(); DISTANCES.len()] };
        Self { axis, range, draws: (0..draws).map(of_draw).collect(), threads: 0 }
    }

    /// Takes the next threads of the block.
    pub(super) fn add(&mut self, numbers: &Numbers) {
        self.draws.par_iter_mut().enumerate().for_each(|(draw, OfDraw { counts, tables })| {
            let (numbers, leading) = (numbers.of_draw(draw), leading_bits(numbers.of_draw(draw), self.range));
            counts.add(numbers, &leading);
            if self.threads < MOST_COMPARED {
                let high: Vec<u8> =
                    leading.iter().map(|bits| (bits >> (u16::BITS - COMPARED_BITS)) as u8).collect();
                let low: Vec<u8> = numbers.iter().map(|number| (number % CLASSES as u32) as u8).collect();
                for ([of_high, of_low], distance) in tables.iter_mut().zip(DISTANCES) {
                    of_high.add(&high, distance);
                    of_low.add(&low, distance);
                }
            }
        });
        self.threads += numbers.threads;
    }

    /// Divides the level among the draws. `test` gives a symptom with its corrected log p-value.
    fn test_each_draw(
        &mut self,
        level: Level,
        test: impl Fn(&mut OfDraw, Level) -> Option<(Symptom, f64)> + Sync,
    ) -> Option<Relation> {
        let level = level.among(self.draws.len() as f64);
        let each = self.draws.par_iter_mut().enumerate();
        let failed: Vec<(usize, (Symptom, f64))> =
            each.filter_map(|(draw, of_draw)| Some((draw, test(of_draw, level)?))).collect();
        Some(Relation {
            axis: self.axis,
            symptom: failed.first()?.1.0.clone(),
            draws: failed.iter().map(|(draw, _)| *draw).collect(),
            ln_p: failed.iter().map(|(_, (_, ln_p))| *ln_p).fold(0.0, f64::min),
        })
    }

    pub fn test_sequences(&mut self, level: Level) -> Option<Relation> {
        self.test_each_draw(level, |OfDraw { counts, .. }, level| {
            counts.test(level).map(|deviation| (Symptom::InSequence(deviation.flaw), deviation.ln_p))
        })
    }

    pub fn test_distances(&mut self, level: Level) -> Option<Relation> {
        self.test_each_draw(level, |OfDraw { tables, .. }, level| {
            let each = tables
                .iter()
                .zip(DISTANCES)
                .map(|([high, low], distance)| (high.ln_p().min(low.ln_p()), distance));
            let (ln_p, distance) = each.min_by(|a, b| a.0.total_cmp(&b.0))?;
            Some((
                Symptom::AtDistance(distance),
                level.among(2.0 * DISTANCES.len() as f64).significant(ln_p)?,
            ))
        })
    }
}
