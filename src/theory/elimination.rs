//! Sums a product of factors over all its Fourier variables, one variable at a time.
//!
//! A factor depends on variables only through signed sums of them, its axes. Summing out a variable
//! leaves one axis for each distinct remainder, so the variable with the fewest goes first. The same
//! few steps recur all along a rule, so their results are remembered.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet, HashMap},
    rc::Rc,
};

use rustfft::num_complex::Complex64;

use super::spectrum::Group;

/// The most entries in a table, and in all that are remembered.
pub(super) const MAX_ENTRIES: usize = 1 << 20;
const REMEMBERED_ENTRIES: usize = 2 << 20;
/// What the bookkeeping for one variable counts against the budget.
const STEP_COST: u64 = 4000;

/// Variables in order, each with whether it is subtracted. Under exclusive-or none is.
pub(super) type Axis = Vec<(usize, bool)>;

pub(super) struct Table {
    id: u64,
    /// The first axis varies fastest.
    values: Vec<Complex64>,
}

#[derive(Clone)]
pub(super) struct Factor {
    pub table: Rc<Table>,
    pub axes: Vec<Axis>,
}

/// How an axis reads once a variable is taken out of it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct AxisParts {
    has_variable: bool,
    is_negated: bool,
    /// Which of the remainders it has, if any is left.
    remainder: Option<usize>,
}

pub(super) struct Eliminator {
    group: Group,
    pub budget: u64,
    tables_made: u64,
    remembered: HashMap<Vec<(u64, Vec<AxisParts>)>, Rc<Table>>,
    remembered_entries: usize,
}

/// The distinct remainders of these factors' axes without `variable`, and how each axis reads.
fn split<'a>(factors: impl Iterator<Item = &'a Factor>, variable: usize) -> (Vec<Axis>, Vec<Vec<AxisParts>>) {
    let mut remainders: Vec<Axis> = Vec::new();
    let mut read = |axis: &Axis| {
        let sign = axis.iter().find(|(other, _)| *other == variable).map(|&(_, negated)| negated);
        let is_negated = sign == Some(true);
        let others = axis.iter().filter(|(other, _)| *other != variable);
        let rest: Axis = others.map(|&(other, negated)| (other, negated != is_negated)).collect();
        let remainder = (!rest.is_empty()).then(|| {
            remainders.iter().position(|known| *known == rest).unwrap_or_else(|| {
                remainders.push(rest);
                remainders.len() - 1
            })
        });
        AxisParts { has_variable: sign.is_some(), is_negated, remainder }
    };
    let all_parts = factors.map(|factor| factor.axes.iter().map(&mut read).collect()).collect();
    (remainders, all_parts)
}

impl Eliminator {
    pub fn new(group: Group, budget: u64) -> Self {
        Self { group, budget, tables_made: 0, remembered: HashMap::new(), remembered_entries: 0 }
    }

    pub fn table(&mut self, values: Vec<Complex64>) -> Rc<Table> {
        self.tables_made += 1;
        Rc::new(Table { id: self.tables_made, values })
    }

    fn spend(&mut self, operations: u64) -> Option<()> {
        self.budget = self.budget.checked_sub(operations)?;
        Some(())
    }

    /// `None` if a table would be too large, or the budget runs out.
    pub fn sum(&mut self, factors: Vec<Factor>) -> Option<f64> {
        let variables = |factor: &Factor| {
            factor.axes.iter().flatten().map(|&(variable, _)| variable).collect::<BTreeSet<usize>>()
        };
        let mut holders: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (index, factor) in factors.iter().enumerate() {
            variables(factor)
                .into_iter()
                .for_each(|variable| holders.entry(variable).or_default().push(index));
        }
        let mut factors: Vec<Option<Factor>> = factors.into_iter().map(Some).collect();
        let width = |factors: &[Option<Factor>], held: &[usize], variable: usize| {
            split(held.iter().filter_map(|&index| factors[index].as_ref()), variable).0.len()
        };
        // Ties go by place: in that order the links of a chain or a ring repeat themselves.
        let mut queue: BTreeSet<(usize, Reverse<usize>)> = holders
            .iter()
            .map(|(&variable, held)| (width(&factors, held, variable), Reverse(variable)))
            .collect();
        let mut product = Complex64::ONE;
        while let Some((listed, Reverse(variable))) = queue.pop_first() {
            let Some(held) = holders.get(&variable).filter(|held| width(&factors, held, variable) == listed)
            else {
                continue;
            };
            let mut taken: Vec<Factor> = held.iter().filter_map(|&index| factors[index].take()).collect();
            holders.remove(&variable);
            taken.sort_by_key(|factor| factor.table.id);
            let factor = self.eliminate(&taken, variable)?;
            if factor.axes.is_empty() {
                product *= factor.table.values[0];
                continue;
            }
            let neighbours = variables(&factor);
            factors.push(Some(factor));
            for neighbour in neighbours {
                let held = holders.get_mut(&neighbour)?;
                held.retain(|&index| factors[index].is_some());
                held.push(factors.len() - 1);
                queue.insert((width(&factors, held, neighbour), Reverse(neighbour)));
            }
        }
        Some(product.re)
    }

    fn eliminate(&mut self, factors: &[Factor], variable: usize) -> Option<Factor> {
        self.spend(STEP_COST)?;
        let (axes, all_parts) = split(factors.iter(), variable);
        let key: Vec<(u64, Vec<AxisParts>)> =
            factors.iter().map(|factor| factor.table.id).zip(all_parts.iter().cloned()).collect();
        if let Some(table) = self.remembered.get(&key) {
            return Some(Factor { table: table.clone(), axes });
        }
        let size = self.group.size();
        let entries = size.checked_pow(axes.len() as u32).filter(|&entries| entries <= MAX_ENTRIES)?;
        let values = if axes.len() <= 1 && factors.iter().all(|factor| factor.axes.len() == 1) {
            self.spend((size * (factors.len() + axes.len() * size.ilog2() as usize)) as u64)?;
            self.correlate(factors, &all_parts)
        } else if matches!(self.group, Group::Walsh { .. }) {
            self.spend((entries * (size + 4) * factors.len()) as u64)?;
            tabulate(size, entries, factors, &all_parts)
        } else {
            return None;
        };
        self.remembered_entries += entries + 16;
        if self.remembered_entries > REMEMBERED_ENTRIES {
            (self.remembered, self.remembered_entries) = (HashMap::new(), 0);
        }
        let table = self.table(values);
        self.remembered.insert(key, table.clone());
        Some(Factor { table, axes })
    }

    /// Σₖ a(k) b(k + rest), where a gathers the factors of k alone and b the others.
    fn correlate(&self, factors: &[Factor], all_parts: &[Vec<AxisParts>]) -> Vec<Complex64> {
        let size = self.group.size();
        let [mut alone, mut shared] = [(); 2].map(|()| vec![Complex64::ONE; size]);
        for (factor, parts) in factors.iter().zip(all_parts) {
            let product = if parts[0].remainder.is_some() { &mut shared } else { &mut alone };
            // These are transforms of real functions, so negating the argument conjugates the value.
            let sign = if parts[0].is_negated { -1.0 } else { 1.0 };
            product
                .iter_mut()
                .zip(&factor.table.values)
                .for_each(|(ours, value)| *ours *= Complex64::new(value.re, sign * value.im));
        }
        if all_parts.iter().all(|parts| parts[0].remainder.is_none()) {
            return vec![alone.iter().sum()];
        }
        self.group.transform(&mut alone, true);
        self.group.transform(&mut shared, false);
        shared.iter_mut().zip(&alone).for_each(|(b, a)| *b *= a / size as f64);
        self.group.transform(&mut shared, true);
        shared
    }
}

/// The plain sum for each value of the remainders, under exclusive-or, where all values are real.
fn tabulate(size: usize, entries: usize, factors: &[Factor], all_parts: &[Vec<AxisParts>]) -> Vec<Complex64> {
    let bits = size.ilog2() as usize;
    let mut terms = vec![0.0; size];
    let sum_at = |entry: usize| {
        terms.fill(1.0);
        for (factor, parts) in factors.iter().zip(all_parts) {
            let (mut start, mut spread) = (0, 0);
            for (axis, parts) in parts.iter().enumerate() {
                start |= parts.remainder.map_or(0, |which| (entry >> (bits * which)) % size) << (bits * axis);
                spread |= usize::from(parts.has_variable) << (bits * axis);
            }
            terms
                .iter_mut()
                .enumerate()
                .for_each(|(k, term)| *term *= factor.table.values[start ^ (k * spread)].re);
        }
        Complex64::from(terms.iter().sum::<f64>())
    };
    (0..entries).map(sum_at).collect()
}
