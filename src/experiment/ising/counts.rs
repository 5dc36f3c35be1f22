//! What Wolff chains record.

use super::Lattice;
use crate::experiment::Counts;

/// Stream i adds to the sums of group i mod this. Their scatter then fixes an error to 4%.
pub(crate) const GROUPS: usize = 256;

/// Of the levels that some clusters left: their number, their sum, and the sum of their squares.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Moments(pub [u128; 3]);

impl Moments {
    pub fn of(level: usize, clusters: u64) -> Self {
        Self([1, level as u64, (level * level) as u64].map(|power| u128::from(power) * u128::from(clusters)))
    }

    /// Only a damaged file can make it saturate.
    pub fn and(self, other: Self) -> Self {
        Self(std::array::from_fn(|power| self.0[power].saturating_add(other.0[power])))
    }
}

/// A cluster that has been flipped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cluster {
    /// Of the state that it left.
    pub level: usize,
    pub sites: u64,
    pub numbers: u64,
}

/// How often Wolff chains were at each energy, with the sums that their errors need.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IsingCounts {
    pub(crate) lattice: Lattice,
    pub(crate) by_level: Vec<u64>,
    pub(crate) groups: Vec<Moments>,
    /// The sites that the recorded clusters flipped, and the numbers that they took.
    pub(crate) sites: u64,
    pub(crate) numbers: u64,
}

impl IsingCounts {
    pub(crate) fn new(lattice: Lattice) -> Self {
        let groups = vec![Moments::default(); GROUPS];
        Self { lattice, by_level: vec![0; lattice.sites() + 1], groups, sites: 0, numbers: 0 }
    }

    /// Each whole energy −Σ s(i) s(j), from the lowest on in steps of 4, and how many clusters left it.
    pub fn histogram(&self) -> impl Iterator<Item = (i64, u64)> {
        self.by_level.iter().enumerate().map(|(level, &count)| (self.lattice.energy(level), count))
    }

    /// The clusters that were recorded.
    pub fn clusters(&self) -> u64 {
        self.by_level.iter().sum()
    }

    /// The random numbers that they took.
    pub fn numbers(&self) -> u64 {
        self.numbers
    }

    /// The first thing in which two counts differ, such as "the count of energy -372".
    pub fn first_difference(&self, other: &Self) -> Option<String> {
        match self.histogram().zip(other.histogram()).find(|(ours, theirs)| ours != theirs) {
            Some(((energy, _), _)) => Some(format!("the count of energy {energy}")),
            None => (self != other).then(|| "a sum over the clusters".to_owned()),
        }
    }

    #[inline]
    pub(crate) fn record(&mut self, stream: u64, cluster: Cluster) {
        let group = &mut self.groups[(stream % GROUPS as u64) as usize];
        *group = group.and(Moments::of(cluster.level, 1));
        self.by_level[cluster.level] += 1;
        self.sites += cluster.sites;
        self.numbers += cluster.numbers;
    }

    /// Of the histogram.
    pub(crate) fn moments(&self) -> Moments {
        let each = self.by_level.iter().enumerate().map(|(level, &count)| Moments::of(level, count));
        each.fold(Moments::default(), Moments::and)
    }

    /// Whether they record so many clusters, and the sums agree with the histogram. Every site but a cluster's
    /// first takes a number to join, and no site takes more than four.
    pub(crate) fn add_up_to(&self, clusters: u64) -> bool {
        let (moments, [clusters, sites, numbers]) =
            (self.moments(), [clusters, self.sites, self.numbers].map(u128::from));
        moments.0[0] == clusters
            && moments == self.groups.iter().copied().fold(Moments::default(), Moments::and)
            && (clusters..=clusters * self.lattice.sites() as u128).contains(&sites)
            && (sites - clusters..=4 * sites).contains(&numbers)
    }
}

impl Counts for IsingCounts {
    fn units(&self) -> u64 {
        self.clusters()
    }

    fn add(&mut self, other: &Self) {
        self.by_level.iter_mut().zip(&other.by_level).for_each(|(count, more)| *count += more);
        self.groups.iter_mut().zip(&other.groups).for_each(|(sums, &more)| *sums = sums.and(more));
        self.sites += other.sites;
        self.numbers += other.numbers;
    }

    fn without(&self, part: &Self) -> Option<Self> {
        let less = |(Moments([a, b, c]), Moments([x, y, z])): (&Moments, &Moments)| {
            Some(Moments([a.checked_sub(*x)?, b.checked_sub(*y)?, c.checked_sub(*z)?]))
        };
        let levels = self.by_level.iter().zip(&part.by_level);
        Some(Self {
            lattice: self.lattice,
            by_level: levels.map(|(a, b)| a.checked_sub(*b)).collect::<Option<_>>()?,
            groups: self.groups.iter().zip(&part.groups).map(less).collect::<Option<_>>()?,
            sites: self.sites.checked_sub(part.sites)?,
            numbers: self.numbers.checked_sub(part.numbers)?,
        })
    }

    fn difference(&self, other: &Self) -> Option<String> {
        self.first_difference(other)
    }
}
