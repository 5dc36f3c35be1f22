//! The kernel of a generator that the user wrote: where its state lies, and the WGSL around its own.

use std::sync::Arc;

use super::{
    kind::Kind,
    layout::{GROUP, LOOP_ITERATIONS, Layout, SHARED_SLOTS},
    program::{Program, STATE, as_constants, state_declaration},
};
use crate::{
    engine::gpu::{
        job::{Consumer, OnGpu},
        target::Target,
    },
    generator::Keep,
    wgsl::{self, Output, PREFIX, ROUND, Shape, Text, Wgsl},
};

const AROUND: &str = include_str!("../../../../shaders/user.wgsl");
const MASKS: &str = include_str!("../../../../shaders/user_masks.wgsl");

/// A round is written out up to so many operations, as for the other kernels.
const UNROLLED_OPS: usize = 2048;
/// llvmpipe counts a turn of a loop for all lanes of a vector if any of them takes it. So a dispatch gives each lane only
/// so many, and the kernel's own loops get this share of the limit. The rest is for a last round that takes all it may.
const SOFTWARE_TURNS: u32 = 2000;
const OWN_SHARE: usize = 4;
/// For each word of the state, the most turns that loading and storing it take.
const STATE_ITERATIONS: usize = 4;

impl Layout {
    pub(in crate::engine::gpu) fn for_user(job: &impl OnGpu, kind: Kind, text: &Arc<Text>) -> Self {
        let (earlier_slots, later_slots) = job.own_slots();
        Self {
            kind,
            draws: job.draws().clone(),
            rings: Vec::new(),
            origins: Vec::new(),
            slots: SHARED_SLOTS + earlier_slots + text.slots + later_slots,
            round_rows: ROUND,
            round_steps: ROUND,
            pattern: Keep::ALL,
            blocks: None,
            schedule: None,
            text: Some(text.clone()),
        }
    }
}

/// Lines that move a value between its variable and the slots from `slot` on, as `each` moves one word.
fn moves(shape: &Shape, path: &str, slot: &str, each: &dyn Fn(wgsl::Kind, &str, &str) -> String) -> String {
    match shape {
        Shape::Scalar(kind) => format!("    {}\n", each(*kind, path, slot)),
        Shape::Vector(length, kind) => {
            let component = |(at, name): (usize, char)| {
                moves(
                    &Shape::Scalar(*kind),
                    &format!("{path}.{name}"),
                    &format!("{slot} + {}u", at * kind.words()),
                    each,
                )
            };
            "xyzw".chars().enumerate().take(*length).map(component).collect()
        }
        Shape::Array(length, element) => {
            let index = format!("i{}", path.matches('[').count());
            let body = moves(
                element,
                &format!("{path}[{index}]"),
                &format!("{slot} + {}u * {index}", element.words()),
                each,
            );
            format!(
                "    for (var {index} = 0u; {index} < {length}u; {index}++) {{\n{}    }}\n",
                textwrap::indent(&body, "    ")
            )
        }
        Shape::Struct(members) => {
            in_a_row(members.iter().map(|(name, member)| (format!("{path}.{name}"), member)), slot, each)
        }
    }
}

fn in_a_row<'a>(
    values: impl Iterator<Item = (String, &'a Shape)>,
    slot: &str,
    each: &dyn Fn(wgsl::Kind, &str, &str) -> String,
) -> String {
    let mut before = 0;
    let placed = |(path, shape): (String, &Shape)| {
        before += shape.words();
        moves(shape, &path, &format!("{slot} + {}u", before - shape.words()), each)
    };
    values.map(placed).collect()
}

/// An expression for the `u64` that has these two words.
fn joined(low: &str, high: &str) -> String {
    format!("(u64({low}) | (u64({high}) << 32u))")
}

/// What `shaders/user.wgsl` asks for.
fn calls(text: &Text) -> String {
    let all = |each: &dyn Fn(wgsl::Kind, &str, &str) -> String| {
        let variables = text.variables.iter().map(|(name, shape)| (format!("{PREFIX}{name}"), shape));
        in_a_row([("(*held)".to_owned(), &text.held)].into_iter().chain(variables), "STATE", each)
    };
    let loads = all(&|kind, path, slot| match kind {
        wgsl::Kind::Unsigned => format!("{path} = load({slot});"),
        wgsl::Kind::Signed => format!("{path} = bitcast<i32>(load({slot}));"),
        wgsl::Kind::Float => format!("{path} = bitcast<f32>(load({slot}));"),
        wgsl::Kind::Bool => format!("{path} = load({slot}) != 0u;"),
        wgsl::Kind::Unsigned64 => {
            format!("{path} = {};", joined(&format!("load({slot})"), &format!("load({slot} + 1u)")))
        }
        wgsl::Kind::Signed64 => {
            format!("{path} = i64({});", joined(&format!("load({slot})"), &format!("load({slot} + 1u)")))
        }
    });
    let stores = all(&|kind, path, slot| match kind {
        wgsl::Kind::Unsigned | wgsl::Kind::Bool => format!("store({slot}, u32({path}));"),
        wgsl::Kind::Signed | wgsl::Kind::Float => format!("store({slot}, bitcast<u32>({path}));"),
        wgsl::Kind::Unsigned64 | wgsl::Kind::Signed64 => {
            format!("store({slot}, u32({path})); store({slot} + 1u, u32({path} >> 32u));")
        }
    });
    let [stream, seed] =
        [("stream", &text.arguments[0]), ("seed", &text.arguments[1])].map(|(pair, shape)| match shape {
            Shape::Scalar(wgsl::Kind::Unsigned64) => joined(&format!("{pair}.x"), &format!("{pair}.y")),
            Shape::Scalar(_) => format!("{pair}.x"),
            _ => pair.to_owned(),
        });
    format!(
        "fn load_state(held: ptr<function, Held>) {{\n{loads}}}\n\nfn store_state(held: ptr<function, Held>) {{\n{stores}}}\n\n\
         fn first_state(stream: vec2<u32>, seed: vec2<u32>) -> Held {{\n    return {PREFIX}init({stream}, {seed});\n}}\n\n\
         fn next_result(held: ptr<function, Held>) -> u32 {{\n    return bitcast<u32>({PREFIX}next(held));\n}}\n"
    )
}

/// A call that has run out of turns ends the round.
fn round_of_stops(generator: &Wgsl, loops: usize) -> String {
    let calls = (UNROLLED_OPS / generator.operations().max(1) / (1 + loops)).clamp(1, ROUND);
    let calls = 1 << calls.ilog2();
    let call =
        |at: usize| format!("        stops |= select(0u, bit << {at}u, is_stop(take_result(held)));\n");
    format!(
        "fn round_of_stops(held: ptr<function, Held>) -> u32 {{\n    var stops = 0u;\n    \
         for (var done = 0u; done < {ROUND}u && lagwalk_turns <= TURNS_OF_A_ROUND; done += {calls}u) {{\n        \
         let bit = 1u << done;\n{}    }}\n    return stops;\n}}\n",
        (0..calls).map(call).collect::<String>()
    )
}

impl Program {
    /// `first_slot` is the state's. The consumer's shaders begin with all that it needs beyond `shaders/user.wgsl`.
    pub(in crate::engine::gpu) fn around(
        generator: &Wgsl,
        text: &Text,
        layout: Layout,
        consumer: Consumer,
        first_slot: usize,
        more: &str,
    ) -> Self {
        let constants = [
            ("GROUP", GROUP),
            ("LANES", GROUP),
            ("INTERLEAVED", GROUP),
            ("SLOTS", layout.slots as u32),
            ("STATE", first_slot as u32),
            ("MISTAKES", consumer.counters as u32),
            ("TURNS_OF_A_ROUND", generator.most_turns),
            ("RANGE", u32::try_from(generator.range).unwrap_or(1)),
        ];
        let constants = as_constants(constants.iter().chain(&consumer.constants))
            + &format!("const GIVES_FLOATS = {};\n", generator.output == Output::Float)
            + &format!("const HAS_RANGE = {};\n", generator.range <= u32::MAX.into());
        let source = [
            &text.source,
            &constants,
            &state_declaration(layout.kind),
            STATE,
            AROUND,
            &calls(text),
            &consumer.shaders.join("\n"),
            more,
        ]
        .join("\n");
        Self {
            layout,
            consumer,
            source,
            table: text.table.clone(),
            seeding: vec![("start", 1)],
            most_rounds: 1,
            rounds_per_unit: 1.0,
        }
    }

    pub(super) fn of_user(
        job: &impl OnGpu,
        generator: &Wgsl,
        text: &Text,
        layout: Layout,
        target: Target,
    ) -> Self {
        let (consumer, decision, loops) =
            (job.consumer(&layout), layout.draws.decision(), generator.loops(text));
        let turns =
            if target.is_software { SOFTWARE_TURNS.min(generator.most_turns) } else { generator.most_turns };
        let iterations = LOOP_ITERATIONS / if loops > 0 { OWN_SHARE } else { 1 }
            - consumer.dispatch_iterations
            - STATE_ITERATIONS * generator.state_words;
        let fitting = (iterations / (consumer.mask_iterations + ROUND * (1 + loops) + 5)) as f64;
        let rounds = fitting.min(f64::from(turns) / generator.turns.of_round) as u32;
        let most_rounds = (rounds / consumer.stretch).max(1) * consumer.stretch;
        let masks = format!(
            "{}const STOPS_BELOW = {};\nconst HAS_LOOPS = {};\n\n{MASKS}\n{}",
            as_constants(&[("BOUND", decision.bound), ("TURNS_OF_A_DISPATCH", turns)]),
            decision.stops_below,
            loops > 0,
            round_of_stops(generator, loops)
        );
        let program =
            Self::around(generator, text, layout, consumer, SHARED_SLOTS + job.own_slots().0, &masks);
        let source = format!("// {job}: the {} kernel.\n{}", program.layout.kind.name(), program.source);
        Self { source, most_rounds, rounds_per_unit: job.numbers_per_unit() / ROUND as f64, ..program }
    }
}
