//! A lattice at one coupling, and how large its clusters are and how fast its chain forgets its start.
//!
//! The estimates decide the defaults, and so the counts. They use only operations that IEEE 754 rounds exactly, and
//! must never change.

use std::f64::consts::SQRT_2;

use super::Lattice;

/// The warm-up lasts so many relaxation times. The start is at most 3·10⁴ variances from equilibrium, and e⁻³⁰ of
/// that is 3·10⁻⁹; 10¹² clusters have an error of at least 10⁻⁶.
const RELAXATIONS: f64 = 30.0;
/// At the critical coupling a cluster has this times L^(7/4) sites, to 1% from L = 4 to 128.
const CRITICAL_SIZE: f64 = 1.09;
/// The relaxation time in sweeps is at most the first over μ, plus the second, plus the third for each doubling of the
/// clusters. Measured from L = 3 to 128, the energy's autocorrelation decays faster than that.
const SWEEPS: [f64; 3] = [0.15, 0.5, 0.3];
/// A site takes one number where all spins agree, and two where they are independent. Between, it takes about
/// this many more for each unit of ν, as measured at the critical coupling. Only speed depends on it.
const NUMBERS_PER_NU: f64 = 1.7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Model {
    pub lattice: Lattice,
    /// exp(−2K): the chance that a like neighbour stays out of the cluster.
    pub nu: f64,
}

fn to_seven_quarters(x: f64) -> f64 {
    x * (x * x.sqrt()).sqrt()
}

impl Model {
    pub fn coupling(self) -> f64 {
        -0.5 * self.nu.ln()
    }

    /// Within a quarter: by the susceptibility's power law above the critical temperature, and by Yang's
    /// magnetisation below it.
    pub fn cluster_size(self) -> f64 {
        let (tanh, sinh) = ((1.0 - self.nu) / (1.0 + self.nu), (1.0 / self.nu - self.nu) / 2.0);
        let critical = CRITICAL_SIZE * to_seven_quarters(self.lattice.side as f64);
        let magnetised = (1.0 - 1.0 / (sinh * sinh * sinh * sinh)).max(0.0).sqrt().sqrt();
        match 1.0 - tanh / (SQRT_2 - 1.0) {
            distance if distance > 0.0 => (1.0 / (to_seven_quarters(distance) + 1.0 / critical)).max(1.0),
            _ => critical.max(self.lattice.sites() as f64 * magnetised),
        }
    }

    pub fn numbers_per_site(self) -> f64 {
        (1.0 + NUMBERS_PER_NU * self.nu).min(2.0)
    }

    /// In so many clusters, the memory of a state shrinks at least e times.
    pub fn relaxation(self) -> f64 {
        let (size, [weak, least, critical]) = (self.cluster_size(), SWEEPS);
        let sweeps = weak / (1.0 - self.nu) + least + critical * f64::from((size as u32).ilog2());
        sweeps * self.lattice.sites() as f64 / size
    }

    /// The default, rounded up to two digits.
    pub fn warm_up(self) -> u64 {
        let clusters = (RELAXATIONS * self.relaxation()) as u64 + 1;
        clusters.next_multiple_of(10_u64.pow(clusters.ilog10().saturating_sub(1)))
    }
}
