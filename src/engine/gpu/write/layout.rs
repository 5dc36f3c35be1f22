//! Which kernel runs a job, and where its registers lie.

use std::sync::Arc;

use super::{kind::Kind, schedule::Schedule};
use crate::{
    engine::gpu::job::{Consumer, OnGpu},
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
/// The most terms in an unrolled round, which bounds the time that compiling takes.
const UNROLLED_TERMS: usize = 1600;
/// llvmpipe silently leaves loops after 65,535 iterations, counted over all loops of an invocation.
pub(super) const LOOP_ITERATIONS: usize = 60_000;
/// The vector instructions that one mask's tally executes in AMD's code, at μ = 31/32.
pub(super) const TALLY_INSTRUCTIONS: usize = 32;
/// Those that compare a word and note a stop.
pub(super) const DECISION_INSTRUCTIONS: f64 = 2.5;
/// The kept parts of two blocks must fit a Wolff chain's ring of stops.
const MOST_KEPT_STEPS: usize = 256;

/// One rule's ring. A row is one word, or one word of each bit plane.
#[derive(Clone, Copy)]
pub(crate) struct RingLayout {
    pub base: usize,
    pub rows: usize,
    pub row_words: usize,
    /// How many of the rows a step can reach.
    pub history: usize,
}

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

/// A round of exactly p steps finds the long lag's bits in whole words, and so saves two shifts for each word. But its
/// last row is short, and costs as much as a full one. The estimate is rough, so it must promise 5%.
fn gains_by_turning(rule: &Rule, planes: usize) -> bool {
    let row = TALLY_INSTRUCTIONS + planes * 3 * rule.lags.len();
    20 * (row - 2 * planes) * rule.long_lag().next_multiple_of(32) < 19 * row * rule.long_lag()
}

/// Whether it is cheaper to give each block masks of its own, for its kept part alone.
fn gains_by_blocks(rule: &Rule) -> bool {
    let (kept, block) = (rule.keep.kept as usize, rule.keep.block as usize);
    let for_masks =
        |steps: usize, masks: f64| DECISION_INSTRUCTIONS * steps as f64 + TALLY_INSTRUCTIONS as f64 * masks;
    !rule.lags.is_empty()
        && kept <= MOST_KEPT_STEPS
        && for_masks(kept, kept.div_ceil(32) as f64) < for_masks(block, block as f64 / 32.0)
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
    /// For the kinds in which each invocation has a stream. `None` if this one cannot run the job in this form.
    pub fn new<J: OnGpu>(job: &J, draws: &Draws, kind: Kind) -> Option<Self> {
        let generator = &draws.generator;
        let rules = generator.rules();
        let pattern = if kind == Kind::General { Keep::ALL } else { generator.lockstep_pattern()? };
        if kind.by_planes() && !generator.is_shift_register() {
            return None;
        }
        let (row_words, row_steps) =
            if kind.by_planes() { (draws.decision().planes() as usize, 32) } else { (1, 1) };
        let history = |rule: &Rule| rule.long_lag().div_ceil(row_steps);
        let longest = rules.iter().map(history).max()?;
        let has_blocks = rules.iter().any(|rule| rule.operation.is_keystream());
        let lags: usize = rules.iter().map(|rule| rule.lags.len()).sum();
        let blocks =
            matches!(rules, [rule] if kind == Kind::Words && gains_by_blocks(rule)).then_some(rules[0].keep);
        // After a whole number of turns, a private register needs no moves to begin the next round.
        let round_rows = match kind {
            // Whole turns of discarded steps are left to a loop.
            _ if blocks.is_some() => {
                (pattern.block - pattern.kept) as usize % longest + pattern.kept as usize
            }
            Kind::Planes => longest * (3 / longest).max(1),
            // Compilers hoist a round's loads, and spill if they are many. With very many planes,
            // whole words take fewer loads anyway.
            Kind::StoredPlanes if row_words > 20 || row_words * lags > 80 => return None,
            Kind::StoredPlanes if row_words * lags > 32 => 2,
            Kind::StoredPlanes => 4,
            Kind::Words if !has_blocks => longest * (96 / longest).max(1),
            _ => 32,
        };
        let round_steps = match rules {
            [rule] if kind == Kind::Planes && round_rows == longest && gains_by_turning(rule, row_words) => {
                rule.long_lag()
            }
            _ => blocks.map_or(round_rows * row_steps, |keep| keep.block as usize),
        };
        let terms = round_rows * row_words * lags;
        let private_words = row_words * rules.iter().map(history).sum::<usize>();
        if kind != Kind::General && (terms > UNROLLED_TERMS || round_rows * row_steps > 640)
            || kind.is_private() && private_words > J::PRIVATE_WORDS
        {
            return None;
        }

        let rings = rules.iter().map(|rule| {
            let rows = match rule.operation {
                operation if operation.is_keystream() => 16,
                _ if kind.by_planes() => history(rule).next_multiple_of(4),
                _ => history(rule).next_multiple_of(32),
            };
            RingLayout { base: 0, rows, row_words, history: history(rule) }
        });
        let (draws, rings, origins) = (draws.clone(), rings.collect(), Vec::new());
        let pattern = if blocks.is_some() { Keep::ALL } else { pattern };
        Self {
            kind,
            draws,
            rings,
            origins,
            slots: 0,
            round_rows,
            round_steps,
            pattern,
            blocks,
            schedule: None,
            text: None,
        }
        .placed(job)
    }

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

    /// Gives the rings and their origins their slots. `None` if a ring would take too long to seed.
    pub(super) fn placed(mut self, job: &impl OnGpu) -> Option<Self> {
        let rules = self.draws.generator.rules();
        if rules.iter().map(rewinding_iterations).sum::<usize>() > LOOP_ITERATIONS {
            return None;
        }
        let (earlier_slots, later_slots) = job.own_slots();
        let mut slots = SHARED_SLOTS + earlier_slots;
        for ring in &mut self.rings {
            ring.base = slots;
            slots += ring.words() + self.schedule.map_or(0, |schedule| schedule.repeated);
        }
        for (rule, ring) in rules.iter().zip(&self.rings) {
            let origin = rule.origin.as_ref().map(|origin| {
                let history = origin.lags[0].div_ceil(32);
                RingLayout { base: slots, rows: history + 1, row_words: ring.planes(self.kind), history }
            });
            slots += origin.map_or(0, RingLayout::words);
            self.origins.push(origin);
        }
        Some(Self { slots: slots + later_slots, ..self })
    }

    /// The most rounds in one dispatch, whatever the numbers are; a whole number of stretches.
    pub(in crate::engine::gpu) fn most_rounds(&self, consumer: &Consumer) -> u32 {
        let masks = self.schedule.map_or(self.mask_steps().div_ceil(32), |_| 1);
        let stretches = self.schedule.map_or(0, |schedule| schedule.stretches);
        let mut iterations = consumer.mask_iterations * masks + self.discarded_turns() + stretches + 5;
        if self.kind == Kind::General {
            let inner = |rule: &Rule| if rule.lags.is_empty() { 17 } else { rule.lags.len() };
            iterations += 33 * (1 + self.draws.generator.rules().iter().map(inner).sum::<usize>());
        }
        let to_first_block = self.blocks.map_or(0, |keep| 4 * keep.kept as usize);
        ((LOOP_ITERATIONS - consumer.dispatch_iterations - to_first_block) / iterations) as u32
            / consumer.stretch
            * consumer.stretch
    }
}
