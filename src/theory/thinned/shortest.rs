//! For each kept number, the shortest relation that ties it to the kept numbers before it.

use super::modular::{self, Echelon, PRIME, SparseRow};
use crate::{
    generator::{Generator, Keep},
    theory::relation::LARGEST_COEFFICIENT,
};

/// The most entries of 16 bytes that the forms, or an elimination, may hold.
const MOST_ENTRIES: usize = 4 << 20;

/// Which steps of the rule are used. A phase is a place among the kept numbers of a block.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pattern {
    pub phases: i64,
    block: i64,
    decimation: i64,
}

impl Pattern {
    pub fn of(generator: &Generator) -> Self {
        let Keep { kept, block } = generator.rules()[0].keep;
        Self { phases: kept.into(), block: block.into(), decimation: generator.decimation().into() }
    }

    /// The steps of the rule from a number of this phase to the one so many numbers later.
    pub fn steps(self, phase: i64, numbers: i64) -> i64 {
        let place = phase + numbers * self.decimation;
        place.div_euclid(self.phases) * self.block + place.rem_euclid(self.phases) - phase
    }

    pub fn phase_after(self, phase: i64, numbers: i64) -> i64 {
        (phase + numbers * self.decimation).rem_euclid(self.phases)
    }
}

#[derive(Clone, Debug)]
pub(super) enum Shortest {
    /// The coefficients by place, the oldest number being 0. They have no common divisor.
    Small(Vec<(usize, i64)>),
    /// It ties so many `numbers`, and at least `large` coefficients pass [`LARGEST_COEFFICIENT`].
    Large { span: usize, numbers: usize, large: usize },
}

impl Shortest {
    pub fn span(&self) -> usize {
        match self {
            Self::Small(terms) => terms[terms.len() - 1].0,
            Self::Large { span, .. } => *span,
        }
    }

    /// `terms` count back from the newest number, whose coefficient is 1.
    fn from_residues(terms: &[(usize, u64)]) -> Self {
        let span = terms[terms.len() - 1].0;
        let times = |value: u64, scale: i64| modular::multiply(value, scale as u64, PRIME);
        let scale = terms.iter().try_fold(1, |scale: i64, &(_, value)| {
            let more = modular::denominator(times(value, scale), LARGEST_COEFFICIENT)?;
            Some(scale * more).filter(|&scale| scale <= LARGEST_COEFFICIENT)
        });
        let small = scale.and_then(|scale| {
            let lift = |&(back, value): &(usize, u64)| {
                Some((span - back, modular::signed(times(value, scale))))
                    .filter(|term| term.1.abs() <= LARGEST_COEFFICIENT)
            };
            terms.iter().rev().map(lift).collect::<Option<Vec<(usize, i64)>>>()
        });
        small.map(Self::Small).unwrap_or_else(|| {
            // Of two coefficients whose ratio is no small fraction, one is large.
            let has_large = |pair: &&[(usize, u64)]| {
                let ratio = modular::multiply(pair[0].1, modular::inverse(pair[1].1, PRIME), PRIME);
                modular::denominator(ratio, LARGEST_COEFFICIENT).is_none()
            };
            Self::Large {
                span,
                numbers: terms.len(),
                large: terms.chunks_exact(2).filter(has_large).count().max(1),
            }
        })
    }
}

/// The numbers before a step, each as a linear form in the register that ends with that step.
struct Forms {
    lags: [usize; 2],
    signs: [i64; 2],
    /// By steps back. Those that are no multiple of `period` are dropped once they have served.
    rows: Vec<SparseRow>,
    period: usize,
    entries: usize,
}

impl Forms {
    fn get(&mut self, back: usize, budget: &mut u64) -> Option<SparseRow> {
        let ([p, q], [a, b]) = (self.lags, self.signs);
        while self.rows.len() <= back {
            // The rule, solved for its oldest number.
            let newest = self.rows.len() - p;
            let sum = modular::add_multiple(
                &self.rows[newest],
                modular::residue(-b, PRIME),
                &self.rows[newest + q],
                PRIME,
            );
            let row = modular::add_multiple(&SparseRow::new(), modular::residue(a, PRIME), &sum, PRIME);
            *budget = budget.checked_sub(30 + 3 * row.len() as u64)?;
            self.entries += row.len() + 2;
            self.rows.push(row);
            if !newest.is_multiple_of(self.period) {
                self.entries = self.entries.saturating_sub(std::mem::take(&mut self.rows[newest]).len());
            }
            if self.entries > MOST_ENTRIES {
                return None;
            }
        }
        Some(self.rows[back].clone())
    }
}

/// One for each phase of the newest number, or `None` if that takes more than `budget` operations.
/// No two begin at the same number, so those that fit into a walk span all of its relations.
pub(super) fn find(
    lags: [usize; 2],
    signs: [i64; 2],
    pattern: Pattern,
    mut budget: u64,
) -> Option<Vec<Shortest>> {
    let p = lags[0];
    let period = if pattern.phases == 1 { pattern.steps(0, 1) as usize } else { 1 };
    let mut forms =
        Forms { lags, signs, rows: (0..p).map(|column| vec![(column, 1)]).collect(), period, entries: p };
    let for_phase = |phase: i64| {
        let (mut earlier, mut newest) = (Echelon::new(PRIME, p), vec![(0, 1), (p, 1)]);
        for back in 1.. {
            let mut row = forms.get(-pattern.steps(phase, -back) as usize, &mut budget)?;
            row.push((p + back as usize, 1));
            earlier.add(row);
            newest = earlier.reduce(newest);
            budget = budget
                .checked_sub(std::mem::take(&mut earlier.operations))
                .filter(|_| earlier.entries <= MOST_ENTRIES)?;
            if earlier.is_cancelled(&newest) {
                break;
            }
        }
        newest.iter_mut().for_each(|(column, _)| *column -= p);
        Some(Shortest::from_residues(&newest))
    };
    (0..pattern.phases).map(for_phase).collect()
}
