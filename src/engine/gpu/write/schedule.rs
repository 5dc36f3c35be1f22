//! How a workgroup steps one stream.
//!
//! The register is a ring of words: whole ones, or rows of 32 steps of each bit plane. Between two barriers the lanes
//! make a stretch of them, which must read only words from before it. A round makes 32 steps for each lane.

use super::{
    kind::Kind,
    layout::{LOCAL_WORDS, Layout, RingLayout, Schedule},
};
use crate::{engine::gpu::job::OnGpu, experiment::Draws};

/// From one wave to the most that wgpu's downlevel limits allow.
const LANES: [usize; 4] = [32, 64, 128, 256];
/// With more words for each lane, a stretch only takes more registers.
const MOST_LANE_WORDS: usize = 8;
/// The most loads in a stretch of a lane. Compilers hoist them all, and must not spill.
const MOST_LOADS: usize = 64;
/// With more planes, whole words take fewer loads.
const MOST_PLANES: usize = 21;

/// The words of a row. A lane reads a whole row to decide, so a multiple of four would crowd the banks.
fn row_words(draws: &Draws, kind: Kind) -> usize {
    match draws.decision().planes() as usize {
        _ if !kind.by_planes() => 1,
        planes if planes % 4 == 0 => planes + 1,
        planes => planes,
    }
}

impl Layout {
    /// Every way in which a workgroup of this kind can run the job in this form.
    pub fn for_workgroups<J: OnGpu>(job: &J, draws: &Draws, kind: Kind) -> Vec<Self> {
        let fits = J::BY_WORKGROUPS
            && draws.generator.rules().iter().all(|rule| !rule.operation.is_chained())
            && (!kind.by_planes() || draws.generator.is_shift_register())
            && row_words(draws, kind) <= MOST_PLANES;
        let shapes =
            LANES.into_iter().flat_map(|lanes| (1..=MOST_LANE_WORDS).map(move |words| (lanes, words)));
        shapes
            .filter(|_| fits)
            .filter_map(|(lanes, words)| Self::scheduled(job, draws, kind, lanes, words))
            .collect()
    }

    fn scheduled(
        job: &impl OnGpu,
        draws: &Draws,
        kind: Kind,
        lanes: usize,
        lane_words: usize,
    ) -> Option<Self> {
        let (row_words, row_steps) = (row_words(draws, kind), if kind.by_planes() { 32 } else { 1 });
        let (stretch, round_rows) = (lanes * lane_words, 32 * lanes / row_steps);
        let round = round_rows * row_words;
        let lags: usize = draws.generator.rules().iter().map(|rule| rule.lags.len()).sum();
        let words_of_a_lag = if kind.by_planes() { 2 } else { 1 };
        if !round.is_multiple_of(stretch) || lags * words_of_a_lag * lane_words > MOST_LOADS {
            return None;
        }
        let draws = draws.by(draws.generator.with_short_lag(stretch.div_ceil(row_words) * row_steps)?);
        let rings = draws.generator.rules().iter().map(|rule| {
            let history = rule.long_lag().div_ceil(row_steps);
            // Planes are read for their decisions when the round is over. In storage no barrier follows that.
            let still_read = history.max(if kind == Kind::CachedPlanes { round_rows } else { 0 });
            let words = (still_read * row_words + stretch).next_multiple_of(if kind.by_planes() {
                round
            } else {
                stretch
            });
            RingLayout { base: 0, rows: words / row_words, row_words, history }
        });
        let layout = Self {
            kind,
            rings: rings.collect(),
            origins: Vec::new(),
            slots: 0,
            round_rows,
            round_steps: 32 * lanes,
            pattern: draws.generator.lockstep_pattern()?,
            blocks: None,
            text: None,
            schedule: Some(Schedule {
                lanes,
                lane_words,
                repeated: words_of_a_lag * stretch,
                stretches: round / stretch,
            }),
            draws,
        };
        layout.placed(job)
    }

    /// The words of all rings, each with those that are repeated.
    pub fn ring_words(&self) -> usize {
        self.rings
            .iter()
            .map(|ring| ring.words() + self.schedule.map_or(0, |schedule| schedule.repeated))
            .sum()
    }

    /// Must cover the variables in `shaders/workgroup/`, each of which wgpu rounds up to 16 bytes.
    pub fn workgroup_bytes(&self) -> usize {
        let tally = self.schedule.map_or(0, |schedule| 2 * schedule.lanes + 48);
        4 * (LOCAL_WORDS as usize + tally + if self.kind.is_shared() { self.ring_words() } else { 0 })
    }
}
