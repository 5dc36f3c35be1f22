//! Sums the Fourier terms of relations that share numbers, largest first, until the rest is negligible.

use std::{
    collections::{BTreeMap, HashMap},
    f64::consts::TAU,
    sync::Arc,
};

use rustfft::{Fft, FftPlanner, num_complex::Complex64};

use super::lattice::Terms;
use crate::theory::relation::{self, Factors};

/// Terms below this are left out.
const NEGLIGIBLE: f64 = 1e-12;

/// Relations that share numbers, with their places counted from the first number that they tie.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Cluster {
    /// Each with Σ h × (the steps of the rule since that first number), if a Weyl sequence needs it.
    pub relations: Vec<(Terms, i64)>,
    /// Whether the first number is the stop before the walk, and the last the stop that ends it.
    pub stops: [bool; 2],
}

/// What one relation of a cluster brings to the sum.
struct Factor {
    /// Its multiples, by falling size of the product over the numbers that it has to itself.
    multiples: Vec<(i64, f64, Complex64)>,
    /// Its coefficients at the shared numbers, and those of them that no later relation has.
    shared: Vec<(usize, i64)>,
    closed: Vec<(usize, bool)>,
    frequency: i64,
}

/// A cluster's sum is a function of where the Weyl sequence stands, and is held by its values on a
/// grid. Without a Weyl sequence, that grid has one point.
pub(super) struct Sums {
    factors: Factors,
    turn: Option<f64>,
    /// Every relation's Σ h is a multiple of this.
    unit: i64,
    transform: Arc<dyn Fft<f64>>,
    spectra: HashMap<Cluster, Vec<Complex64>>,
    values: HashMap<(Cluster, i64), Vec<f64>>,
    pub budget: u64,
}

impl Sums {
    pub fn new(mu: f64, turn: Option<f64>, unit: i64, grid: usize) -> Self {
        let transform = FftPlanner::new().plan_fft_inverse(grid);
        let (spectra, values) = (HashMap::new(), HashMap::new());
        Self { factors: Factors::tabulated(mu), turn, unit, transform, spectra, values, budget: 0 }
    }

    fn spend(&mut self, operations: usize) -> Option<()> {
        self.budget = self.budget.checked_sub(operations as u64)?;
        Some(())
    }

    /// 1 + δP for one phase. Each cluster comes with the step at which its first number lies.
    pub fn product(&mut self, clusters: Vec<(Cluster, i64)>) -> Option<f64> {
        const REMEMBERED_VALUES: usize = 8 << 20;
        let grid = self.transform.len();
        let mut product = vec![1.0; grid];
        for key in clusters {
            self.spend(grid / 4 + 200)?;
            if !self.values.contains_key(&key) {
                if (self.values.len() + 2 * self.spectra.len()) * (grid + 64) > REMEMBERED_VALUES {
                    (self.values, self.spectra) = Default::default();
                }
                let values = self.on_grid(&key.0, key.1)?;
                self.values.insert(key.clone(), values);
            }
            product.iter_mut().zip(&self.values[&key]).for_each(|(product, value)| *product *= value);
        }
        Some(product.iter().sum::<f64>() / grid as f64)
    }

    fn on_grid(&mut self, cluster: &Cluster, first_step: i64) -> Option<Vec<f64>> {
        let grid = self.transform.len();
        self.spend(12 * grid)?;
        if !self.spectra.contains_key(cluster) {
            let (levels, mut spectrum) = (self.levels(cluster)?, vec![Complex64::ZERO; grid]);
            let mut coefficients = vec![0; last_place(cluster) + 1];
            self.descend(&levels, &mut coefficients, (1.0, Complex64::ONE, 0), &mut spectrum)?;
            self.spectra.insert(cluster.clone(), spectrum);
        }
        let mut values = self.spectra[cluster].clone();
        let shift = -self.turn.unwrap_or(0.0) * (first_step * self.unit) as f64;
        for (index, value) in values.iter_mut().enumerate() {
            let frequency = index as f64 - if 2 * index > grid { grid as f64 } else { 0.0 };
            *value *= Complex64::cis(TAU * (shift * frequency).fract());
        }
        self.transform.process(&mut values);
        Some(values.iter().map(|value| value.re).collect())
    }

    fn levels(&mut self, cluster: &Cluster) -> Option<Vec<Factor>> {
        let last = last_place(cluster);
        let is_stop = |place: usize| place == 0 && cluster.stops[0] || place == last && cluster.stops[1];
        let mut holders: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (index, (terms, _)) in cluster.relations.iter().enumerate() {
            terms.iter().for_each(|term| holders.entry(term.0).or_default().push(index));
        }
        let mut levels = Vec::new();
        for (index, (terms, moment)) in cluster.relations.iter().enumerate() {
            let with_stops =
                |terms: &Terms| terms.iter().map(|&(place, h)| (h, is_stop(place))).collect::<Vec<_>>();
            let (own, shared): (Terms, Terms) = terms.iter().partition(|term| holders[&term.0].len() == 1);
            // Shared coefficients can cancel, so a cluster's terms fall more slowly than a lone relation's.
            let alone = self.factors.multiples_above(&with_stops(terms), NEGLIGIBLE);
            let own = with_stops(&own);
            let most = self.factors.multiples_above(&own, NEGLIGIBLE).min(if shared.is_empty() {
                alone
            } else {
                2 * alone + 4
            });
            self.spend(most as usize * (4 * own.len() + 60))?;
            let sum: i64 = terms.iter().map(|term| term.1).sum();
            let angle = relation::angle(self.factors.mu, sum, self.turn.map(|turn| turn * *moment as f64));
            let multiple =
                |k: i64| (k, self.factors.product(&own, k), Complex64::cis(TAU * (angle * k as f64).fract()));
            let mut multiples: Vec<_> =
                (-most..=most).map(multiple).filter(|multiple| multiple.1.abs() >= NEGLIGIBLE).collect();
            multiples.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
            let closed = shared.iter().filter(|term| holders[&term.0].last() == Some(&index));
            let closed = closed.map(|term| (term.0, is_stop(term.0))).collect();
            levels.push(Factor {
                multiples,
                shared,
                closed,
                frequency: if self.turn.is_some() { sum / self.unit } else { 0 },
            });
        }
        Some(levels)
    }

    /// Adds the terms of the remaining levels, given the size, phase and frequency of the choices so far.
    fn descend(
        &mut self,
        levels: &[Factor],
        coefficients: &mut [i64],
        (size, phase, frequency): (f64, Complex64, i64),
        spectrum: &mut [Complex64],
    ) -> Option<()> {
        let Some((level, rest)) = levels.split_first() else {
            if 2 * frequency.unsigned_abs() < spectrum.len() as u64 {
                spectrum[frequency as usize & (spectrum.len() - 1)] += size * phase;
            }
            return Some(());
        };
        for &(k, own, turned) in
            level.multiples.iter().take_while(|multiple| (size * multiple.1).abs() >= NEGLIGIBLE)
        {
            self.spend(3 + 2 * level.shared.len())?;
            level.shared.iter().for_each(|&(place, h)| coefficients[place] += k * h);
            let closed =
                level.closed.iter().map(|&(place, is_stop)| self.factors.get(coefficients[place], is_stop));
            let size = size * own * closed.product::<f64>();
            if size.abs() >= NEGLIGIBLE {
                self.descend(
                    rest,
                    coefficients,
                    (size, phase * turned, frequency + k * level.frequency),
                    spectrum,
                )?;
            }
            level.shared.iter().for_each(|&(place, h)| coefficients[place] -= k * h);
        }
        Some(())
    }
}

fn last_place(cluster: &Cluster) -> usize {
    cluster.relations.iter().map(|(terms, _)| terms[terms.len() - 1].0).max().unwrap_or(0)
}
