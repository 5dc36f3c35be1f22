//! What a stream computes. The queue, the engines and the record know an experiment only as this.

use std::{fmt, ops::Range};

use super::{Draws, Experiment, Quota};
use crate::histogram::Histogram;

/// Integers that add up over streams, in any order.
pub(crate) trait Counts: Clone + fmt::Debug + PartialEq + Send + Sync + 'static {
    /// The walks or clusters that they record.
    fn units(&self) -> u64;

    fn add(&mut self, other: &Self);

    /// These counts without `part`, or `None` if it is no part of them.
    fn without(&self, part: &Self) -> Option<Self>;

    /// The first thing that differs, such as "the count of length 5".
    fn difference(&self, other: &Self) -> Option<String>;
}

/// Each stream makes units, which are walks or clusters, from its masks of stops.
pub(crate) trait Job: Clone + fmt::Debug + fmt::Display + PartialEq + Send + Sync + 'static {
    type Counts: Counts;
    /// The units' name, which is also that of their flag.
    const UNITS: &'static str;

    fn draws(&self) -> &Draws;

    fn quota(&self) -> Quota;

    /// The quota must be no larger than one that was checked.
    fn with_quota(&self, quota: Quota) -> Self;

    /// The units that each stream makes before it records any.
    fn unrecorded(&self) -> u64;

    /// About how many numbers a unit takes.
    fn numbers_per_unit(&self) -> f64;

    fn no_counts(&self) -> Self::Counts;

    /// What decides the counts besides the generator, the algorithm, the seed and the quota: flags and values.
    fn settings(&self) -> Vec<(&'static str, String)>;

    /// The units that these streams make, recorded or not.
    fn units_made(&self, streams: Range<u64>) -> u64 {
        self.unrecorded() * (streams.end - streams.start) + self.quota().of(streams)
    }

    /// About how many numbers a stream takes.
    fn stream_numbers(&self) -> f64 {
        self.units_made(0..1) as f64 * self.numbers_per_unit()
    }
}

impl Counts for Histogram {
    fn units(&self) -> u64 {
        self.walks()
    }

    fn add(&mut self, other: &Self) {
        self.add(other);
    }

    fn without(&self, part: &Self) -> Option<Self> {
        self.without(part)
    }

    fn difference(&self, other: &Self) -> Option<String> {
        self.first_difference(other).map(|length| format!("the count of length {length}"))
    }
}

impl Job for Experiment {
    type Counts = Histogram;
    const UNITS: &'static str = "walks";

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
        0
    }

    fn numbers_per_unit(&self) -> f64 {
        1.0 / self.nu()
    }

    fn no_counts(&self) -> Histogram {
        Histogram::new(self.max_length())
    }

    fn settings(&self) -> Vec<(&'static str, String)> {
        vec![("mu", self.draws.mu_text()), ("max-length", self.max_length().to_string())]
    }
}
