//! One relation between the stops at both ends of a walk, and the part of δP that it alone causes.

use std::{
    f64::consts::{PI, TAU},
    fmt,
};

use crate::experiment::Algorithm;

/// Beyond this, a coefficient is as large as a short word, and only a bound is given.
pub(super) const LARGEST_COEFFICIENT: i64 = 1 << 24;

/// Multiples of a relation beyond this are never summed.
const MOST_MULTIPLES: i64 = 1 << 26;

const NARROWEST: f64 = 1.0 / 4096.0;

/// The mean of exp(2πi m r) over the numbers that step on or stop, less a phase that all share.
pub(super) struct Factors {
    pub mu: f64,
    table: Vec<f64>,
}

fn sine_ratio(mu: f64, m: u64) -> f64 {
    let half_turns = m as f64 * mu;
    (PI * (half_turns - 2.0 * (half_turns / 2.0).floor())).sin() / (PI * m as f64)
}

impl Factors {
    pub fn tabulated(mu: f64) -> Self {
        Self { mu, table: (0..1 << 15).map(|m| sine_ratio(mu, m)).collect() }
    }

    #[inline]
    pub fn get(&self, m: i64, is_stop: bool) -> f64 {
        let ratio = self.table.get(m.unsigned_abs() as usize).copied();
        let ratio = ratio.unwrap_or_else(|| sine_ratio(self.mu, m.unsigned_abs()));
        if m == 0 { 1.0 } else { ratio / if is_stop { self.mu - 1.0 } else { self.mu } }
    }

    /// Over coefficients, each with whether its number is a stop, for their k-th multiple.
    pub fn product(&self, terms: &[(i64, bool)], k: i64) -> f64 {
        terms.iter().map(|&(h, is_stop)| self.get(k * h, is_stop)).product()
    }

    /// An upper bound on that product, which falls with k.
    fn envelope(&self, terms: &[(i64, bool)], k: i64) -> f64 {
        let narrower = self.mu.min(1.0 - self.mu);
        let bound = |&(h, is_stop): &(i64, bool)| {
            narrower.min(1.0 / (PI * (k * h.abs()) as f64)) / if is_stop { 1.0 - self.mu } else { self.mu }
        };
        terms.iter().map(bound).product()
    }

    /// A multiple beyond which every product is below `least`.
    pub fn multiples_above(&self, terms: &[(i64, bool)], least: f64) -> i64 {
        let mut multiples =
            std::iter::successors(Some(1), |k| Some(k + 1 + k / 4)).take_while(|&k| k < MOST_MULTIPLES);
        multiples.find(|&k| self.envelope(terms, k) < least).unwrap_or(MOST_MULTIPLES)
    }
}

/// The phase of a relation's term, in turns, from Σ h, or else from the `offset` that a Weyl sequence
/// gives it. Algorithm N has the opposite phase, and so the same law.
pub(super) fn angle(mu: f64, sum: i64, offset: Option<f64>) -> f64 {
    offset.map_or(mu * sum as f64 / 2.0, |offset| -offset).fract()
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Relation {
    /// The exclusive-or of the numbers at these places is zero.
    Bits(Vec<usize>),
    /// Σ h r(place) is `offset`, modulo 1. It is zero without a Weyl sequence.
    Sum { terms: Vec<(usize, i64)>, offset: Option<f64> },
    /// A sum of so many numbers, of whose coefficients only a lower bound is known.
    Large { numbers: usize, large: usize },
}

impl Relation {
    /// Its part of δP, to about six digits; for a large one, an upper bound on the size of that.
    pub fn delta_p(&self, algorithm: Algorithm, mu: f64) -> Option<f64> {
        let (nu, narrower) = (1.0 - mu, mu.min(1.0 - mu));
        match self {
            Self::Bits(places) => Some(walsh_series(places.len() as i32, algorithm, mu)),
            // The paper's closed form, which spares a long series where ν is small.
            Self::Sum { terms, offset: None } if mu >= 0.5 && is_plain_rule(terms) => Some(0.5 / mu - 1.0),
            // The series would have millions of terms.
            Self::Sum { offset, .. } if mu < NARROWEST || offset.is_some() && nu < NARROWEST => None,
            Self::Sum { terms, offset } => Some(series(
                terms,
                angle(mu, terms.iter().map(|term| term.1).sum(), *offset),
                offset.is_none(),
                mu,
            )),
            Self::Large { numbers, large } => {
                let each_large = 1.0 / (PI * LARGEST_COEFFICIENT as f64 * narrower);
                let steps = numbers.saturating_sub(large + 2) as i32;
                // Over all multiples, the falling factors sum to less than 30.
                Some(30.0 * each_large.powi(*large as i32) * (narrower / mu).powi(steps))
            }
        }
    }
}

/// For an exclusive-or of so many numbers, two of which are stops: the sum over Walsh functions of the product of their
/// means. All those whose last bit is the same have means of one size, which the dyadic cell around the border sets.
fn walsh_series(numbers: i32, algorithm: Algorithm, mu: f64) -> f64 {
    let nu = 1.0 - mu;
    let (border, sign) = if algorithm == Algorithm::P { (mu, -1.0) } else { (nu, 1.0) };
    let term = |earlier_bits: i32| {
        let cells = 2_f64.powi(earlier_bits);
        let mean = (border * cells - (border * cells).round()).abs() / cells / nu;
        // An odd power keeps their signs, which cancel unless the border lies in the first cell.
        let signs = if numbers % 2 == 0 { 1.0 } else { sign * f64::from(border * cells < 1.0) };
        cells * signs * mean.powi(numbers)
    };
    (-nu / mu).powi(numbers - 2) * (0..u32::BITS as i32).map(term).sum::<f64>()
}

/// Whether one of three numbers is the sum of the other two.
fn is_plain_rule(terms: &[(usize, i64)]) -> bool {
    terms.len() == 3
        && terms.iter().all(|term| term.1.abs() == 1)
        && terms.iter().any(|term| term.1 != terms[0].1)
}

/// The part of δP that is due to Σ h r = `constant` mod 1 among all the numbers of a walk, from the stop before it on.
pub(crate) fn affine_delta_p(coefficients: &[i64], constant: f64, algorithm: Algorithm, mu: f64) -> f64 {
    let terms: Vec<(usize, i64)> =
        coefficients.iter().copied().enumerate().filter(|term| term.1 != 0).collect();
    // Algorithm N on r is Algorithm P on 1 − r.
    let constant = if algorithm == Algorithm::P { constant } else { -constant };
    series(&terms, angle(mu, coefficients.iter().sum(), None) - constant, false, mu)
}

/// Over the multiples of a relation whose term has this phase. One that `sums_to_zero` has a shorter series.
fn series(terms: &[(usize, i64)], angle: f64, sums_to_zero: bool, mu: f64) -> f64 {
    let factors = Factors { mu, table: Vec::new() };
    let is_stop = |index: usize| index == 0 || index == terms.len() - 1;
    let terms: Vec<(i64, bool)> =
        terms.iter().enumerate().map(|(index, term)| (term.1, is_stop(index))).collect();
    let least = factors.envelope(&terms, 1) * 1e-6;
    let term = |k: i64| 2.0 * factors.product(&terms, k) * (TAU * (angle * k as f64).fract()).cos();
    // The terms are samples of a function of k with no frequency above ν Σ|h|, so where that is
    // small, fewer samples have the same sum. At k = 0 the function is not 1 but its limit.
    let bandwidth = (1.0 - mu) * terms.iter().map(|term| term.0.abs() as f64).sum::<f64>();
    let stride = if sums_to_zero { ((0.25 / bandwidth) as i64).max(1) } else { 1 };
    let at_zero = if stride > 1 { (1.0 - 1.0 / mu).powi(terms.len() as i32 - 2) } else { 0.0 };
    let samples = if least < 1e-300 { 0 } else { factors.multiples_above(&terms, least) / stride + 1 };
    stride as f64 * (1..=samples).map(|k| term(k * stride)).sum::<f64>() + (stride - 1) as f64 * at_zero
}

/// As an equation in the numbers r(0), r(1), … of a walk, where r(0) is the stop before it.
impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST_TERMS: usize = 12;
        match self {
            Self::Bits(places) if places.len() > MOST_TERMS => {
                write!(f, "an exclusive-or of {} numbers", places.len())
            }
            Self::Bits(places) => {
                let numbers: Vec<String> = places.iter().rev().map(|place| format!("r({place})")).collect();
                write!(f, "{} = 0", numbers.join(" xor "))
            }
            Self::Sum { terms, .. } if terms.len() > MOST_TERMS => {
                let largest = terms.iter().map(|term| term.1.abs()).max().unwrap_or(0);
                write!(f, "a sum of {} numbers, with coefficients up to {largest}", terms.len())
            }
            Self::Sum { terms, offset } => {
                let sign = terms[terms.len() - 1].1.signum();
                for (index, &(place, h)) in terms.iter().rev().enumerate() {
                    let joint = if index == 0 {
                        ""
                    } else if h * sign > 0 {
                        " + "
                    } else {
                        " − "
                    };
                    write!(
                        f,
                        "{joint}{}r({place})",
                        if h.abs() == 1 { String::new() } else { h.abs().to_string() }
                    )?;
                }
                match offset {
                    Some(offset) => write!(f, " = {:.5} mod 1", (offset * sign as f64).rem_euclid(1.0)),
                    None => write!(f, " = 0 mod 1"),
                }
            }
            Self::Large { numbers, .. } => {
                write!(f, "a sum of {numbers} numbers, with coefficients beyond 2^24")
            }
        }
    }
}

/// The relations that tie both ends of a walk of one length.
#[derive(Clone, Debug)]
pub(super) struct Ties {
    pub length: usize,
    /// Each with the share of all walks in which it holds.
    pub relations: Vec<(f64, Relation)>,
}

impl Ties {
    /// The sum of their own parts of δP, and the bound on those that have only one.
    pub fn delta_p(&self, algorithm: Algorithm, mu: f64) -> Option<(f64, f64)> {
        self.relations.iter().try_fold((0.0, 0.0), |(sum, bound), (share, relation)| {
            let part = share * relation.delta_p(algorithm, mu)?;
            Some(if matches!(relation, Relation::Large { .. }) {
                (sum, bound + part)
            } else {
                (sum + part, bound)
            })
        })
    }

    /// The relation that does most at this μ, with the share of the walks in which it holds.
    pub fn strongest(&self, algorithm: Algorithm, mu: f64) -> &(f64, Relation) {
        let size = |(share, relation): &(f64, Relation)| match relation {
            Relation::Large { .. } => -1.0,
            _ => share * relation.delta_p(algorithm, mu).unwrap_or(0.0).abs(),
        };
        let sized = self.relations.iter().map(|entry| (size(entry), entry));
        sized.max_by(|a, b| a.0.total_cmp(&b.0)).expect("ties have a relation").1
    }
}
