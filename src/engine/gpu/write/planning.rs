//! Plans a kernel's layout for a job: the size of a round, the slots of each ring, and the rounds in a dispatch.

use super::{
    kind::Kind,
    layout::{
        DECISION_INSTRUCTIONS, LOOP_ITERATIONS, Layout, RingLayout, SHARED_SLOTS, TALLY_INSTRUCTIONS,
        rewinding_iterations,
    },
};
use crate::{
    engine::gpu::job::{Consumer, OnGpu},
    experiment::Draws,
    generator::{Keep, Rule},
};

/// The most terms in an unrolled round, which bounds the time that compiling takes.
const UNROLLED_TERMS: usize = 1600;
/// The kept parts of two blocks must fit a Wolff chain's ring of stops.
const MOST_KEPT_STEPS: usize = 256;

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
