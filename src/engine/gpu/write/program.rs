//! Puts together the WGSL for one job: constants, the files in `shaders/`, and the kernel.

use std::ops::Range;

use super::{
    cost::Cost,
    kind::Kind,
    layout::{GROUP, Layout, RingLayout},
    stretch, unroll,
};
use crate::{
    engine::gpu::{
        check::mistakes,
        job::{Consumer, OnGpu},
        target::Target,
    },
    generator::Rule,
};

pub(super) const STATE: &str = include_str!("../../../../shaders/state.wgsl");
const COMMON: [&str; 5] = [
    STATE,
    include_str!("../../../../shaders/chacha.wgsl"),
    include_str!("../../../../shaders/seed.wgsl"),
    include_str!("../../../../shaders/rewind.wgsl"),
    include_str!("../../../../shaders/rule.wgsl"),
];
const MASKS: &str = include_str!("../../../../shaders/masks.wgsl");
const SHARED_RINGS: &str = include_str!("../../../../shaders/workgroup/shared.wgsl");
const CACHED_RINGS: &str = include_str!("../../../../shaders/workgroup/cached.wgsl");
const GENERAL: &str = include_str!("../../../../shaders/general.wgsl");

pub(in crate::engine) struct Program {
    pub layout: Layout,
    pub consumer: Consumer,
    pub source: String,
    /// The kept steps by phase, and then the lags that loops read.
    pub table: Vec<u32>,
    /// The entry points that begin a batch, each with its number of jobs for a stream.
    pub seeding: Vec<(&'static str, u32)>,
    pub most_rounds: u32,
    /// About how many rounds a unit takes.
    pub rounds_per_unit: f64,
}

impl Program {
    pub(in crate::engine::gpu) fn new(job: &impl OnGpu, layout: Layout, target: Target) -> Self {
        match job.draws().generator.wgsl().zip(layout.text.clone()) {
            Some((generator, text)) => Self::of_user(job, generator, &text, layout, target),
            None => Self::of_rules(job, layout),
        }
    }

    /// Those of `totals`.
    pub fn counters(&self) -> usize {
        self.consumer.counters + self.layout.draws.generator.wgsl().map_or(0, |_| mistakes::COUNTERS)
    }

    fn of_rules<J: OnGpu>(job: &J, layout: Layout) -> Self {
        let (draws, consumer) = (&layout.draws, job.consumer(&layout));
        let (generator, decision, stops) = (&draws.generator, draws.decision(), draws.stops());
        let rules = generator.rules();
        let mut table: Vec<u32> = layout.pattern.kept_steps().iter().map(|&kept| kept as u32).collect();
        let mut source = format!(
            "// {job}: the {} kernel.\n// {}{}.\n",
            layout.kind.name(),
            Cost::of(job, &layout),
            J::COST_REMARK
        );
        let mut blocks = 0;
        for (index, name) in ["FIRST", "SECOND"].into_iter().enumerate() {
            let (stepped, seeded, more_blocks) =
                rule_constants(&layout, index, &mut table).unwrap_or_default();
            source += &format!("const {name} = Rule({stepped});\nconst {name}_SEEDED = Rule({seeded});\n");
            blocks += more_blocks;
        }
        let origin = rules.iter().find_map(|rule| rule.origin.as_ref());
        let constants = [
            ("GROUP", GROUP),
            ("LANES", layout.lanes()),
            ("INTERLEAVED", layout.workgroup_streams()),
            ("SLOTS", layout.slots as u32),
            ("PERIOD", layout.pattern.block),
            ("KEPT", layout.pattern.kept),
            ("DECIMATION", generator.decimation()),
            ("ORIGIN_DECIMATION", origin.map_or(1, |origin| origin.decimation)),
            ("RANGE", generator.range() as u32),
            ("STOPS_FROM", stops.start as u32),
            ("STOPS", (stops.end - stops.start) as u32),
            ("BOUND", decision.bound),
        ];
        source += &as_constants(constants.iter().chain(&consumer.constants));
        source += &format!(
            "const STOPS_BELOW = {};\nconst COMBINED = {};\n",
            decision.stops_below,
            rules.len() > 1
        );
        // The general kernel keeps a phase for each rule, and counts the decimation in `PHASE`.
        source += &format!("const STARTS_IN_BLOCK = {};\n", layout.kind != Kind::General);
        let kernel = match layout.schedule {
            Some(schedule) => format!(
                "const RING_WORDS = {}u;\nconst STRETCHES = {}u;\n\n{}\n{}",
                layout.ring_words(),
                schedule.stretches,
                if layout.kind.is_shared() { SHARED_RINGS } else { CACHED_RINGS },
                stretch::kernel(&layout, schedule)
            ),
            None if layout.kind == Kind::General => [MASKS, GENERAL].join("\n"),
            None => [MASKS, &unroll::kernel(&layout)].join("\n"),
        };
        source =
            [source, state_declaration(layout.kind), COMMON.join("\n"), consumer.shaders.join("\n"), kernel]
                .join("\n");

        let shift_registers =
            rules.iter().filter(|rule| rule.operation.is_bitwise() && !layout.kind.by_planes());
        let squares = shift_registers.map(|rule| rule.long_lag().div_ceil(32)).max().unwrap_or(0);
        let rewound = origin.map_or(0, |_| layout.rings[0].planes(layout.kind));
        let seeding = [("seed", blocks), ("start", 1), ("rewind", rewound), ("turn", squares)];
        let seeding =
            seeding.into_iter().filter(|&(_, jobs)| jobs > 0).map(|(entry, jobs)| (entry, jobs as u32));
        Self {
            source,
            table,
            seeding: seeding.collect(),
            most_rounds: layout.most_rounds(&consumer),
            rounds_per_unit: generator.mean_steps_per_number() * job.numbers_per_unit()
                / layout.round_steps as f64,
            layout,
            consumer,
        }
    }
}

/// The buffer that holds the streams. Unless it is declared coherent, Vulkan and GL do not promise that a lane sees what another
/// has written there, even after a barrier. The attribute is an extension of wgpu, so only the kernels that need it have it.
pub(super) fn state_declaration(kind: Kind) -> String {
    let coherent = if kind.is_cached() { "@coherent " } else { "" };
    format!("@group(0) @binding(1) {coherent}var<storage, read_write> state: array<u32>;\n")
}

pub(super) fn as_constants<'a>(constants: impl IntoIterator<Item = &'a (&'static str, u32)>) -> String {
    constants.into_iter().map(|(name, value)| format!("const {name} = {value}u;\n")).collect()
}

/// The fields of a rule and of the one that is seeded for it, and the ChaCha blocks that this takes.
fn rule_constants(layout: &Layout, index: usize, table: &mut Vec<u32>) -> Option<(String, String, usize)> {
    let (rule, ring) = (layout.draws.generator.rules().get(index)?, layout.rings[index]);
    let planes = ring.planes(layout.kind);
    let mut listed = |lags: &[usize]| {
        table.extend(lags.iter().map(|&lag| lag as u32));
        table.len() - lags.len()..table.len()
    };
    let middle = rule.lags.get(1..rule.lags.len().saturating_sub(1)).unwrap_or_default();
    let stepped = rule_constant(index, rule, ring, planes, listed(middle));
    let Some((origin, ring)) = rule.origin.as_ref().zip(layout.origins[index]) else {
        return Some((stepped.clone(), stepped, seed_blocks(rule, planes)));
    };
    let seeded = Rule { lags: origin.lags.clone(), ..rule.clone() };
    let constant = rule_constant(index, &seeded, ring, planes, listed(&origin.reversed_lags()));
    Some((stepped, constant, seed_blocks(&seeded, planes)))
}

/// The ChaCha blocks that fill a register.
fn seed_blocks(rule: &Rule, planes: usize) -> usize {
    match rule.operation {
        operation if operation.is_bitwise() => planes * rule.long_lag().div_ceil(32 * 16),
        _ => rule.long_lag().div_ceil(if rule.is_binary() { 16 } else { 8 }),
    }
}

/// Must match `Rule` in `shaders/state.wgsl`.
fn rule_constant(index: usize, rule: &Rule, ring: RingLayout, planes: usize, listed: Range<usize>) -> String {
    let fields = [
        index as u32,
        rule.operation as u32,
        rule.long_lag() as u32,
        rule.short_lag() as u32,
        listed.start as u32,
        listed.end as u32,
        rule.alignment(),
        (rule.modulus << rule.alignment()) as u32,
        rule.dropped,
        rule.vital_bits(),
        rule.keep.kept,
        rule.keep.block,
        ring.base as u32,
        ring.words() as u32,
        if rule.operation.is_bitwise() { planes as u32 } else { 0 },
        seed_blocks(rule, planes) as u32,
        rule.aligned_weyl().map_or(0, |weyl| weyl.step),
        rule.aligned_weyl().map_or(0, |weyl| weyl.modulus),
    ];
    fields.map(|field| format!("{field}u")).join(", ")
}
