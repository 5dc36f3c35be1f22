//! Writes a workgroup's stretch as straight-line WGSL: all loads, then all stores, so that compilers can pair them.

use super::layout::{Layout, Schedule};

const RULE_NAMES: [&str; 2] = ["FIRST", "SECOND"];

/// Where a rule's ring begins among the words of all rings.
fn ring_start(layout: &Layout, index: usize) -> usize {
    layout.rings[index].base - layout.rings[0].base
}

/// Binds `new_RULE_WORD` for each of a lane's words, and the places that it reads.
fn feedback(layout: &Layout, schedule: Schedule, index: usize) -> Vec<String> {
    let (rule, ring) = (&layout.draws.generator.rules()[index], layout.rings[index]);
    let (start, size) = (ring_start(layout, index), ring.words());
    let mut lines = Vec::new();
    for lag in &rule.lags {
        let back = if layout.kind.by_planes() { lag.div_ceil(32) * ring.row_words } else { *lag };
        lines.push(format!(
            "let lag_{index}_{lag} = wrap(positions[{index}] + {}u, {size}u) + own_lane",
            size - back
        ));
    }
    for word in 0..schedule.lane_words {
        let lagged = |lag: &usize| {
            let at = |more: usize| {
                format!("ring_word(lag_{index}_{lag} + {}u)", start + word * schedule.lanes + more)
            };
            match lag % 32 {
                shift @ 1.. if layout.kind.by_planes() => {
                    format!("(({} >> {}u) | ({} << {shift}u))", at(0), 32 - shift, at(ring.row_words))
                }
                _ => at(0),
            }
        };
        let terms: Vec<String> = rule.lags.iter().map(lagged).collect();
        let value = match rule.operation.is_bitwise() {
            true => terms.join(" ^ "),
            false => format!("combine({}, {}, &carried_{index})", RULE_NAMES[index], terms.join(", ")),
        };
        lines.push(format!("let new_{index}_{word} = {value}"));
    }
    lines
}

fn stores(layout: &Layout, schedule: Schedule, index: usize) -> String {
    let (start, size) = (ring_start(layout, index), layout.rings[index].words());
    let all = |indent: &str, from: usize| -> String {
        let store = |word: usize| {
            format!(
                "{indent}set_ring_word(own_{index} + {}u, new_{index}_{word});\n",
                from + word * schedule.lanes
            )
        };
        (0..schedule.lane_words).map(store).collect()
    };
    format!(
        "    let own_{index} = positions[{index}] + own_lane;\n{}    if positions[{index}] < {}u {{\n{}    }}\n    \
         positions[{index}] = wrap(positions[{index}] + {}u, {size}u);\n",
        all("    ", start),
        schedule.repeated,
        all("        ", start + size),
        schedule.stretch_words(),
    )
}

/// The stops of a lane's row, from the least significant plane, where the bound has a one, to the leading one.
fn decision_by_planes(layout: &Layout) -> String {
    let (decision, row_words) = (layout.draws.decision(), layout.rings[0].row_words);
    let mut text = String::new();
    for (index, ring) in layout.rings.iter().enumerate() {
        let (size, round) = (ring.words(), layout.round_rows * row_words);
        text += &format!(
            "    let row_{index} = wrap(positions[{index}] + {}u, {size}u) + own_lane * {row_words}u;\n",
            size - round
        );
    }
    text += "    var at_least = 0xffffffffu;\n";
    for plane in (0..decision.planes()).rev() {
        let column = row_words - 1 - plane as usize;
        let word = |index: usize| format!("ring_word(row_{index} + {}u)", ring_start(layout, index) + column);
        let words: Vec<String> = (0..layout.rings.len()).map(word).collect();
        let operator = if decision.bound << plane >> 31 == 1 { '&' } else { '|' };
        text += &format!("    at_least {operator}= {};\n", words.join(" ^ "));
    }
    text + "    return select(at_least, ~at_least, STOPS_BELOW);\n"
}

/// The two functions that `shaders/workgroup/walk.wgsl` asks of a kernel.
pub(super) fn kernel(layout: &Layout, schedule: Schedule) -> String {
    let rules = 0..layout.rings.len();
    let lines = rules.clone().flat_map(|index| feedback(layout, schedule, index));
    let mut stretch: String = lines.map(|line| format!("    {line};\n")).collect();
    stretch.extend(rules.clone().map(|index| stores(layout, schedule, index)));
    let stops = if layout.kind.by_planes() {
        decision_by_planes(layout)
    } else {
        for word in 0..schedule.lane_words {
            let words: Vec<String> = rules.clone().map(|index| format!("new_{index}_{word}")).collect();
            stretch += &format!(
                "    mark_if_stop({}, stretch * {}u + {word}u);\n",
                words.join(" ^ "),
                schedule.lane_words
            );
        }
        "    return marked_stops();\n".to_owned()
    };
    format!("fn step_stretch(stretch: u32) {{\n{stretch}}}\n\nfn stops_of_lane() -> u32 {{\n{stops}}}\n")
}
