//! Writes a tuned kernel's round as straight-line WGSL, so that every index is a constant.
//!
//! A track is one sequence of words: a rule's own, or one of its bit planes packed 32 steps to a word.
//! Word 0 of a track is the first that the round makes; words before it come from the register.

use std::collections::HashSet;

use super::layout::{Layout, Ring};
use crate::{
    experiment::Experiment,
    generator::{Operation, Rule},
};

const RULE_NAMES: [&str; 2] = ["FIRST", "SECOND"];

#[derive(Clone, Copy)]
struct Track<'a> {
    rule: &'a Rule,
    index: usize,
    ring: Ring,
    /// The track's place in a row.
    column: usize,
}

impl Track<'_> {
    fn name(self, row: isize) -> String {
        let when = if row < 0 { "old" } else { "new" };
        format!("{when}_{}_{}_{}", self.index, self.column, row.abs())
    }

    fn private(self, row: isize) -> String {
        let row = self.ring.history.wrapping_add_signed(row);
        format!("register_{}[{}]", self.index, row * self.ring.row_words + self.column)
    }
}

struct Round<'a> {
    layout: &'a Layout,
    text: String,
    declared: HashSet<String>,
}

impl Round<'_> {
    fn line(&mut self, statement: &str) {
        self.text += &format!("    {statement};\n");
    }

    /// Declares a value unless that is done already, and returns its name.
    fn bind(&mut self, name: String, value: &str) -> String {
        if self.declared.insert(name.clone()) {
            self.line(&format!("let {name} = {value}"));
        }
        name
    }

    /// A ring wraps only between the rows of two rounds, so these share one address.
    fn slot(&mut self, track: Track<'_>, row: isize) -> String {
        let (Ring { base, rows, row_words, .. }, index) = (track.ring, track.index);
        let round = self.layout.round_rows;
        let ahead = row.rem_euclid(rows as isize) as usize;
        let start =
            format!("{base}u + {row_words}u * wrap(position_{index} + {}u, {rows}u)", ahead / round * round);
        let start = self.bind(format!("slot_{index}_{}", ahead / round), &start);
        format!("{start} + {}u", ahead % round * row_words + track.column)
    }

    fn word(&mut self, track: Track<'_>, row: isize) -> String {
        if row >= 0 {
            return track.name(row);
        }
        let source = match self.layout.kind.is_private() {
            true => track.private(row),
            false => format!("load({})", self.slot(track, row)),
        };
        self.bind(track.name(row), &source)
    }

    /// Makes a track's next word, and returns its name.
    fn step(&mut self, track: Track<'_>, row: isize) -> String {
        let (rule, index) = (RULE_NAMES[track.index], track.index);
        if track.rule.operation == Operation::ChaCha {
            let block = self.bind(
                format!("block_{index}_{}", row / 16),
                &format!("next_block({rule}, &counter_{index})"),
            );
            return format!("{block}[{}]", row % 16);
        }
        let value = if self.layout.kind.by_planes() {
            self.plane_feedback(track, row)
        } else {
            let words: Vec<String> =
                track.rule.lags.iter().map(|&lag| self.word(track, row - lag as isize)).collect();
            match track.rule.operation {
                Operation::Xor => words.join(" ^ "),
                _ => format!("combine({rule}, {}, &borrow_{index})", words.join(", ")),
            }
        };
        let name = self.bind(track.name(row), &value);
        if !self.layout.kind.is_private() {
            let slot = self.slot(track, row);
            self.line(&format!("store({slot}, {name})"));
        }
        name
    }

    fn plane_feedback(&mut self, track: Track<'_>, row: isize) -> String {
        let lags = &track.rule.lags;
        let mut terms = Vec::new();
        for &lag in lags {
            let (first, shift) = (row - lag.div_ceil(32) as isize, lag.wrapping_neg() % 32);
            let low = format!("({} >> {shift}u)", self.word(track, first));
            terms.push(match shift > 0 && lag > 32 {
                true => format!("({low} | ({} << {}u))", self.word(track, first + 1), 32 - shift),
                false => low,
            });
        }
        // Lags below 32 reach into the new word itself: over GF(2), 1/(1 + g) = (1 + g)(1 + g²)(1 + g⁴)…
        let mut value = terms.join(" ^ ");
        for scale in [1, 2, 4, 8, 16].into_iter().filter(|scale| scale * track.rule.short_lag() < 32) {
            let part = self.bind(format!("{}_part_{scale}", track.name(row)), &value);
            let shifts = lags.iter().map(|lag| lag * scale).filter(|&shift| shift < 32);
            value = shifts.fold(part.clone(), |sum, shift| format!("{sum} ^ ({part} << {shift}u)"));
        }
        value
    }

    /// Steps one column of every rule, and returns their combined word.
    fn output(&mut self, tracks: &[Track<'_>], column: usize, row: usize) -> String {
        let in_column = tracks.iter().filter(|track| track.column == column);
        let words: Vec<String> = in_column.map(|&track| self.step(track, row as isize)).collect();
        format!("({})", words.join(" ^ "))
    }

    fn walk_planes(&mut self, experiment: &Experiment, tracks: &[Track<'_>]) {
        let decision = experiment.decision();
        for row in 0..self.layout.round_rows {
            // From the least significant plane, where the bound has a one, to the leading one.
            let mut at_least = self.output(tracks, 0, row);
            for column in 1..decision.planes() {
                let is_set = decision.bound >> (32 - decision.planes() + column) & 1 == 1;
                let bits = self.output(tracks, column as usize, row);
                let value = format!("{at_least} {} {bits}", if is_set { '&' } else { '|' });
                at_least = self.bind(format!("at_least_{row}_{column}"), &value);
            }
            self.line(&format!("sift({}{at_least}, 32u)", if decision.stops_below { "~" } else { "" }));
        }
    }

    fn walk_words(&mut self, tracks: &[Track<'_>]) {
        let rows = self.layout.round_rows;
        for first in (0..rows).step_by(32) {
            let steps = (rows - first).min(32);
            let mut stops = "0u".to_owned();
            for row in first..first + steps {
                let number = self.output(tracks, 0, row);
                stops =
                    self.bind(format!("stops_{row}"), &format!("{stops} + {stops} + u32(is_stop{number})"));
            }
            self.line(&format!("sift(reverseBits({stops}) >> {}u, {steps}u)", 32 - steps));
        }
    }
}

/// The three functions that `shaders/walk.wgsl` asks of a kernel, and their variables.
pub(in crate::engine::gpu) fn kernel(experiment: &Experiment, layout: &Layout) -> String {
    let mut tracks = Vec::new();
    for (index, (rule, &ring)) in experiment.generator().rules().iter().zip(&layout.rings).enumerate() {
        tracks.extend((0..ring.row_words).map(|column| Track { rule, index, ring, column }));
    }
    let mut round = Round { layout, text: String::new(), declared: HashSet::new() };
    match layout.kind.by_planes() {
        true => round.walk_planes(experiment, &tracks),
        false => round.walk_words(&tracks),
    }

    let (mut variables, mut load, mut store) = (String::new(), String::new(), String::new());
    let made = layout.round_rows as isize;
    for (index, ring) in layout.rings.iter().enumerate().filter(|(_, ring)| ring.history > 0) {
        if !layout.kind.is_private() {
            variables += &format!("var<private> position_{index}: u32;\n");
            load += &format!("    position_{index} = load(POSITION + {index}u);\n");
            store += &format!("    store(POSITION + {index}u, position_{index});\n");
            round.line(&format!("position_{index} = wrap(position_{index} + {made}u, {}u)", ring.rows));
            continue;
        }
        variables +=
            &format!("var<private> register_{index}: array<u32, {}>;\n", ring.history * ring.row_words);
        for row in -(ring.history as isize)..0 {
            for &track in tracks.iter().filter(|track| track.index == index) {
                let slot = ring.base + ring.rows.wrapping_add_signed(row) * ring.row_words + track.column;
                let (variable, newer) = (track.private(row), round.word(track, row + made));
                load += &format!("    {variable} = load({slot}u);\n");
                store += &format!("    store({slot}u, {variable});\n");
                round.line(&format!("{variable} = {newer}"));
            }
        }
    }
    format!(
        "{variables}\nfn load_registers() {{\n{load}}}\n\nfn store_registers() {{\n{store}}}\n\nfn walk_round() {{\n{}}}\n",
        round.text
    )
}
