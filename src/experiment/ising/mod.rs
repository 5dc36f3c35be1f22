//! Wolff's cluster algorithm on the two-dimensional Ising model. `docs/ising.md` defines the chain.

mod builder;
mod counts;
mod lattice;
mod model;

use std::fmt;

pub(crate) use builder::COUPLINGS;
pub use builder::IsingBuilder;
pub use counts::IsingCounts;
pub(crate) use counts::{Cluster, GROUPS, Moments};
pub(crate) use lattice::{GOLDEN_STEP, Lattice};
pub(crate) use model::Model;

use super::{Algorithm, Draws, Job, Quota};
use crate::generator::Generator;

/// Everything that decides the counts of a Wolff simulation. They are the same on every engine.
///
/// ```
/// use lagwalk::{Alpha, Engine, Ising, IsingAnalysis, Verdict};
///
/// let ising = Ising::builder("gfsr:89,38".parse()?).size(16).clusters(500_000).build()?;
/// let counts = Engine::cpu().run_ising(&ising)?;
/// let analysis = IsingAnalysis::new(&ising, &counts, Alpha::default());
/// assert_eq!(analysis.verdict(), Verdict::Biased);
/// assert!(analysis.specific_heat().relative_deviation() < -0.05);
/// # Ok::<(), lagwalk::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ising {
    pub(crate) draws: Draws,
    pub(crate) quota: Quota,
    pub(crate) lattice: Lattice,
    pub(crate) warm_up: u64,
}

impl Ising {
    /// Starts from [`IsingBuilder::default`], with this generator.
    pub fn builder(generator: Generator) -> IsingBuilder {
        IsingBuilder::default().generator(generator)
    }

    /// A builder that starts from this experiment, with its warm-up and its clusters per stream.
    pub fn to_builder(&self) -> IsingBuilder {
        IsingBuilder::of(self)
    }

    /// The generator under test.
    pub fn generator(&self) -> &Generator {
        &self.draws.generator
    }

    /// The seed from which every stream is derived.
    pub fn seed(&self) -> u64 {
        self.draws.seed
    }

    /// The comparison that decides whether a neighbour joins.
    pub fn algorithm(&self) -> Algorithm {
        self.draws.algorithm
    }

    /// The side L of the lattice.
    pub fn size(&self) -> usize {
        self.lattice.side
    }

    /// The effective coupling: that of μ = 1 − exp(−2K), rounded to one that a word can hold.
    pub fn coupling(&self) -> f64 {
        self.model().coupling()
    }

    /// That μ.
    pub fn mu(&self) -> f64 {
        self.draws.mu()
    }

    /// The clusters that all streams together record.
    pub fn clusters(&self) -> u64 {
        self.quota.total
    }

    /// Those of each stream but the last, which may have fewer.
    pub fn stream_clusters(&self) -> u64 {
        self.quota.per_stream
    }

    /// The clusters that each stream makes before it records any.
    pub fn warm_up(&self) -> u64 {
        self.warm_up
    }

    /// The number of streams, each of which is a chain of its own.
    pub fn streams(&self) -> u64 {
        self.quota.streams()
    }

    /// What `Display` gives, after the names of any presets.
    pub fn title(&self) -> String {
        self.draws.with_names(self.to_string())
    }

    pub(crate) fn model(&self) -> Model {
        Model { lattice: self.lattice, nu: self.draws.nu() }
    }
}

/// The generator, the algorithm, the lattice and the coupling.
impl fmt::Display for Ising {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, Algorithm {}, {}", self.generator(), self.algorithm(), self.model())
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Ising model with L = {}, K = {}", self.lattice.side, (self.coupling() * 1e6).round() / 1e6)
    }
}

impl Job for Ising {
    type Counts = IsingCounts;
    const UNITS: &'static str = "clusters";

    fn draws(&self) -> &Draws {
        &self.draws
    }

    fn quota(&self) -> Quota {
        self.quota
    }

    fn with_quota(&self, quota: Quota) -> Self {
        Self { quota, ..self.clone() }
    }

    fn unrecorded(&self) -> u64 {
        self.warm_up
    }

    fn numbers_per_unit(&self) -> f64 {
        self.model().cluster_size() * self.model().numbers_per_site()
    }

    fn no_counts(&self) -> IsingCounts {
        IsingCounts::new(self.lattice)
    }

    fn settings(&self) -> Vec<(&'static str, String)> {
        vec![
            ("size", self.size().to_string()),
            ("coupling", format!("{:.11}", self.coupling())),
            ("warm-up", self.warm_up.to_string()),
        ]
    }
}
