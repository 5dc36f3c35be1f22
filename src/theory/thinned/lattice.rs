//! All the integer relations among the numbers of one walk, as a basis of short ones.

use super::modular::{self, Echelon, SparseRow};
use crate::{lattice, theory::relation::LARGEST_COEFFICIENT};

/// Coefficients by place in the walk, in order. The stop before the walk has place 0.
pub(in crate::theory) type Terms = Vec<(usize, i64)>;

#[derive(Clone, Default)]
pub(super) struct Lattice {
    pub basis: Vec<Terms>,
}

pub(super) fn add_multiple(a: &Terms, factor: i64, b: &Terms) -> Terms {
    modular::merge(a, b, |a, b| a + factor * b)
}

fn dot(a: &Terms, b: &Terms) -> f64 {
    let product = |&(place, ours): &(usize, i64)| {
        b.binary_search_by_key(&place, |term| term.0).map_or(0.0, |index| ours as f64 * b[index].1 as f64)
    };
    a.iter().map(product).sum()
}

fn prime_factors(mut number: u64) -> Vec<u64> {
    let (mut factors, mut trial) = (Vec::new(), 2);
    while number > 1 {
        match number.is_multiple_of(trial) {
            true => (factors, number) = ([factors, vec![trial]].concat(), number / trial),
            false => trial = if trial * trial > number { number } else { trial + 1 },
        }
    }
    factors
}

impl Lattice {
    /// Takes a relation whose last number is in none so far. `None` if the budget runs out, or the
    /// coefficients grow too large.
    pub fn add(&mut self, mut relation: Terms, budget: &mut u64) -> Option<()> {
        // The last coefficient may be a multiple of the least that any relation has there.
        for prime in prime_factors(relation[relation.len() - 1].1.unsigned_abs()) {
            relation = self.divided(&relation, prime, budget).unwrap_or(relation);
            self.shorten(&mut relation);
            is_small(&relation).then_some(())?;
        }
        self.basis.push(relation);
        let newest = self.basis.len() - 1;
        let cluster = self.cluster_indices().into_iter().find(|cluster| cluster.contains(&newest))?;
        self.reduce(&cluster, budget)?;
        self.basis.iter().all(is_small).then_some(())
    }

    fn shorten(&self, relation: &mut Terms) {
        while self.basis.iter().filter(|other| shorten_by(relation, other)).count() > 0 {}
    }

    /// Shortens these of the basis against each other.
    fn reduce(&mut self, cluster: &[usize], budget: &mut u64) -> Option<()> {
        let mut places: Vec<usize> =
            cluster.iter().flat_map(|&index| &self.basis[index]).map(|term| term.0).collect();
        places.sort_unstable();
        places.dedup();
        let all_terms: usize = self.basis.iter().map(Vec::len).sum();
        *budget = budget.checked_sub((10 * all_terms + cluster.len().pow(2) * places.len()) as u64)?;
        let dense = |terms: &Terms| {
            let at =
                |place: &usize| terms.binary_search_by_key(place, |term| term.0).map_or(0, |at| terms[at].1);
            places.iter().map(at).collect()
        };
        let mut vectors: Vec<Vec<i64>> = cluster.iter().map(|&index| dense(&self.basis[index])).collect();
        lattice::reduce(&mut vectors);
        for (&index, vector) in cluster.iter().zip(vectors) {
            self.basis[index] = places.iter().copied().zip(vector).filter(|term| term.1 != 0).collect();
        }
        Some(())
    }

    /// The relation plus some of the basis, over `prime`, if any such sum is a multiple of it.
    fn divided(&self, relation: &Terms, prime: u64, budget: &mut u64) -> Option<Terms> {
        let width = relation[relation.len() - 1].0 + 1;
        let residues = |terms: &Terms| -> SparseRow {
            terms
                .iter()
                .map(|&(place, value)| (place, modular::residue(value, prime)))
                .filter(|term| term.1 != 0)
                .collect()
        };
        let mut echelon = Echelon::new(prime, width);
        for (index, other) in self.basis.iter().enumerate() {
            echelon.add([residues(other), vec![(width + index, 1)]].concat());
        }
        let rest = echelon.reduce(residues(relation));
        *budget = budget.saturating_sub(5 * echelon.operations);
        echelon.is_cancelled(&rest).then(|| {
            let add = |sum: Terms, &(column, times): &(usize, u64)| {
                add_multiple(&sum, times as i64, &self.basis[column - width])
            };
            let sum = rest.iter().fold(relation.clone(), add);
            sum.into_iter().map(|(place, value)| (place, value / prime as i64)).collect()
        })
    }

    /// The basis, in groups that share no number with each other.
    pub fn clusters(&self) -> Vec<Vec<&Terms>> {
        let relations = |cluster: Vec<usize>| cluster.into_iter().map(|index| &self.basis[index]).collect();
        self.cluster_indices().into_iter().map(relations).collect()
    }

    fn cluster_indices(&self) -> Vec<Vec<usize>> {
        let mut places: Vec<(usize, usize)> = Vec::new();
        for (index, terms) in self.basis.iter().enumerate() {
            places.extend(terms.iter().map(|&(place, _)| (place, index)));
        }
        places.sort_unstable();
        let mut leader: Vec<usize> = (0..self.basis.len()).collect();
        let root = |leader: &[usize], index: usize| {
            std::iter::successors(Some(index), |&at| Some(leader[at]).filter(|&next| next != at))
                .last()
                .unwrap_or(index)
        };
        for pair in places.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            let (a, b) = (root(&leader, pair[0].1), root(&leader, pair[1].1));
            leader[a.max(b)] = a.min(b);
        }
        let mut clusters = vec![Vec::new(); self.basis.len()];
        (0..self.basis.len()).for_each(|index| clusters[root(&leader, index)].push(index));
        clusters.retain(|cluster| !cluster.is_empty());
        clusters
    }
}

fn is_small(terms: &Terms) -> bool {
    terms.iter().all(|term| term.1.abs() <= LARGEST_COEFFICIENT)
}

/// Subtracts the multiple of `other` that makes `ours` shortest, and says whether that changed it.
fn shorten_by(ours: &mut Terms, other: &Terms) -> bool {
    let overlap = dot(ours, other);
    let ratio = if overlap == 0.0 { 0.0 } else { overlap / dot(other, other) };
    if ratio.abs() <= 0.5 + 1e-9 {
        return false;
    }
    *ours = add_multiple(ours, -ratio.round() as i64, other);
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Half the sum of these two is a relation too, and a basis without it would miss terms of the law.
    #[test]
    fn a_basis_spans_every_integer_relation() {
        let mut lattice = Lattice::default();
        for relation in [vec![(0, 1), (1, 1), (2, 2)], vec![(0, 1), (1, -1), (3, 2)]] {
            lattice.add(relation, &mut 1_000_000).unwrap();
        }
        let [a, b] = &lattice.basis[..] else { panic!() };
        // The Gram determinant of (1, 1, 2, 0) and (1, 0, 1, 1).
        assert_eq!(dot(a, a) * dot(b, b) - dot(a, b).powi(2), 9.0);
    }
}
