//! Which kernel runs a job, and where its registers lie.

use std::sync::Arc;

use super::kind::Kind;
use crate::{
    experiment::Draws,
    generator::{Keep, Rule},
    wgsl::Text,
};

/// The streams that are seeded or audited together; and those of a workgroup, where each invocation has its own.
pub(in crate::engine::gpu) const GROUP: u32 = 64;
/// Must match the slots in `shaders/state.wgsl`.
pub(in crate::engine::gpu) const SHARED_SLOTS: usize = 16;
/// Words of workgroup memory for the histogram.
pub(in crate::engine::gpu) const LOCAL_WORDS: u32 = 1024;
/// llvmpipe silently leaves loops after 65,535 iterations, counted over all loops of an invocation.
pub(super) const LOOP_ITERATIONS: usize = 60_000;
/// The vector instructions that one mask's tally executes in AMD's code, at μ = 31/32.
pub(super) const TALLY_INSTRUCTIONS: usize = 32;
/// Those that compare a word and note a stop.
pub(super) const DECISION_INSTRUCTIONS: f64 = 2.5;

/// One rule's ring. A row is one word, or one word of each bit plane.
#[derive(Clone, Copy)]
pub(crate) struct RingLayout {
    pub base: usize,
    pub rows: usize,
    pub row_words: usize,
    /// How many of the rows a step can reach.
    pub history: usize,
}

/// How the lanes of a workgroup divide the steps of one stream. `schedule.rs` builds it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Schedule {
    pub lanes: usize,
    /// Those that each lane makes in a stretch.
    pub lane_words: usize,
    /// The number of words from the start of a ring that are repeated after its end, so that a stretch never wraps.
    pub repeated: usize,
    /// In a round.
    pub stretches: usize,
}

impl Schedule {
    pub fn stretch_words(self) -> usize {
        self.lanes * self.lane_words
    }
}

#[derive(Clone)]
pub(crate) struct Layout {
    pub kind: Kind,
    /// The job's numbers, in the form that is stepped.
    pub draws: Draws,
    pub rings: Vec<RingLayout>,
    /// For each rule that has an origin, where that is seeded.
    pub origins: Vec<Option<RingLayout>>,
    /// Words of storage for each stream.
    pub slots: usize,
    /// Rows that one round makes.
    pub round_rows: usize,
    /// Steps that one round makes. With bit planes, they may leave the end of its last row unused.
    pub round_steps: usize,
    /// Which bits of a tuned kernel's masks are outputs.
    pub pattern: Keep,
    /// If the streams are in step with the blocks of a luxury level: that level. A round is then one block, and
    /// only its kept part reaches the masks.
    pub blocks: Option<Keep>,
    /// If a whole workgroup steps each stream.
    pub schedule: Option<Schedule>,
    /// For a generator in WGSL, the text that runs.
    pub text: Option<Arc<Text>>,
}

/// The loop iterations that `shaders/rewind.wgsl` takes for a plane.
pub(super) fn rewinding_iterations(rule: &Rule) -> usize {
    rule.origin.as_ref().map_or(0, |origin| {
        let (lags, decimation) = (origin.reversed_lags(), origin.decimation as usize);
        let for_a_word = 2 + 32_usize.div_ceil(lags[lags.len() - 1]) * (lags.len() + 2);
        let picks = if decimation == 1 { rule.long_lag().div_ceil(32) } else { rule.long_lag() };
        2 * picks + (rule.long_lag() * decimation).div_ceil(32) * for_a_word
    })
}

impl RingLayout {
    pub fn words(self) -> usize {
        self.rows * self.row_words
    }

    /// How many bit planes of a shift register are seeded.
    pub fn planes(self, kind: Kind) -> usize {
        if kind.by_planes() { self.row_words } else { 32 }
    }
}

impl Layout {
    /// The invocations of a workgroup of `walk`.
    pub fn lanes(&self) -> u32 {
        self.schedule.map_or(GROUP, |schedule| schedule.lanes as u32)
    }

    /// Its streams.
    pub fn workgroup_streams(&self) -> u32 {
        self.schedule.map_or(GROUP, |_| 1)
    }

    /// Whether a stream may sit out all but the first round of a dispatch.
    pub fn may_skip_rounds(&self) -> bool {
        self.draws.generator.wgsl().zip(self.text.as_ref()).is_some_and(|(wgsl, text)| wgsl.loops(text) > 0)
    }

    /// The bits that a round hands to the reader of its masks.
    pub fn mask_steps(&self) -> usize {
        self.blocks.map_or(self.round_steps, |keep| keep.kept as usize)
    }

    /// The turns of the register in a round whose steps are all discarded.
    pub fn discarded_turns(&self) -> usize {
        self.blocks.map_or(0, |keep| (keep.block - keep.kept) as usize / self.rings[0].history)
    }

    /// How far to the right of their place in storage the words of a private register stand.
    pub fn narrowing(&self) -> u32 {
        match self.draws.generator.rules() {
            [rule] if self.kind.is_private() && rule.operation.has_borrow() => rule.alignment(),
            _ => 0,
        }
    }
}
