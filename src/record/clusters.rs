//! What a record of Wolff chains has that is its own.

use serde::{Deserialize, Serialize};

use super::{Record, Simulation, format::Stored};
use crate::{
    analysis::{IsingAnalysis, Verdict},
    error::{Result, refuse},
    experiment::{COUPLINGS, Draws, GROUPS, Ising, IsingCounts, Moments},
};

#[derive(Serialize, Deserialize)]
pub(crate) struct Settings {
    size: usize,
    clusters: u64,
    stream_clusters: u64,
    warm_up: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Body {
    sites: u64,
    numbers: u64,
    counts: Vec<u64>,
    groups: Vec<Moments>,
}

/// Without the zeros at the end.
fn trimmed<T: Copy + Default + PartialEq>(entries: &[T]) -> Vec<T> {
    entries[..entries.iter().rposition(|entry| *entry != T::default()).map_or(0, |last| last + 1)].to_vec()
}

impl Simulation for Ising {
    type Analysis = IsingAnalysis;
}

impl Stored for Ising {
    const FORMAT: &'static str = "lagwalk-ising-result";
    const COMMAND: &'static str = "ising";
    type Settings = Settings;
    type Body = Body;
    type Judged = IsingAnalysis;

    fn to_settings(&self) -> Settings {
        Settings {
            size: self.size(),
            clusters: self.clusters(),
            stream_clusters: self.stream_clusters(),
            warm_up: self.warm_up,
        }
    }

    fn from_settings(draws: Draws, settings: Settings) -> Result<Self> {
        let coupling = (-0.5 * draws.nu().ln()).clamp(*COUPLINGS.start(), *COUPLINGS.end());
        let builder = Self::builder(draws.generator.clone()).algorithm(draws.algorithm).seed(draws.seed);
        let builder = builder.size(settings.size).coupling(coupling).warm_up(settings.warm_up);
        let ising = builder.clusters(settings.clusters).stream_clusters(settings.stream_clusters).build()?;
        if ising.draws != draws {
            refuse!("the threshold is that of no allowed coupling");
        }
        Ok(ising)
    }

    fn to_body(counts: &IsingCounts) -> Body {
        Body {
            sites: counts.sites,
            numbers: counts.numbers,
            counts: trimmed(&counts.by_level),
            groups: trimmed(&counts.groups),
        }
    }

    fn counts_in(
        &self,
        Body { sites, numbers, counts: mut by_level, mut groups }: Body,
        clusters: u64,
    ) -> Result<IsingCounts> {
        let fits = by_level.len() <= self.lattice.sites() + 1 && groups.len() <= GROUPS;
        by_level.resize(self.lattice.sites() + 1, 0);
        groups.resize(GROUPS, Moments::default());
        let counts = IsingCounts { lattice: self.lattice, by_level, groups, sites, numbers };
        if !fits || !counts.add_up_to(clusters) {
            refuse!("the counts do not add up to the {clusters} clusters of its finished streams");
        }
        Ok(counts)
    }

    fn checked(settings: &Settings, body: &Body) -> [Vec<u128>; 2] {
        let counts =
            [&body.sites, &body.numbers].into_iter().chain(&body.counts).map(|&number| number.into());
        [
            [settings.size as u64, settings.clusters, settings.stream_clusters, settings.warm_up]
                .map(u128::from)
                .into(),
            counts.chain(body.groups.iter().flat_map(|moments| moments.0)).collect(),
        ]
    }

    fn judgement(analysis: Option<&IsingAnalysis>) -> (Option<Verdict>, impl Serialize) {
        let unjudged = || serde_json::json!({"analysis": null, "energy": null, "specific_heat": null});
        (analysis.map(IsingAnalysis::verdict), analysis.map_or_else(unjudged, IsingAnalysis::judgement))
    }
}

impl Record<Ising> {
    /// The counts of the streams that are done.
    pub fn counts(&self) -> &IsingCounts {
        &self.counts
    }
}
