//! A generator written anew from its code, for where its own text will not do: naga cannot translate it, GL leaves
//! some of it undefined, or it has large arrays.
//!
//! Its arrays then lie in the storage buffer, to which the user's pointers cannot lead. In private variables, compilers
//! write out each copy of an array word by word: llvmpipe takes a minute for MT19937.

use std::{collections::BTreeSet, ops::Range};

use super::{
    ROUND, Text, Turns,
    code::{ACTIVE, Code, Function::*, Op, Place, Row},
    guarded::PREFIX,
    shape::{Kind, Shape},
};

const OPERATIONS: &str = include_str!("../../shaders/operations.wgsl");
/// More words than this are large. GPUs keep only about so many in registers that an index can reach.
const SMALL_WORDS: usize = 32;
/// The least and the most words that one turn of a copying loop handles. More words take longer to compile.
const LEAST_WORDS_IN_A_TURN: usize = 4;
const MOST_WORDS_IN_A_TURN: usize = 256;
/// The turns that copying loops should stay within, in `init` or in a round. llvmpipe silently leaves loops after 65,535 turns,
/// of which the user's own loops may take half.
const COPYING_TURNS: usize = 16_384;
/// WGSL promises 127 levels of braces. Deeper branches than this go without, and idle streams through them.
const DEEPEST_BRANCH: usize = 48;

/// One operation, or the same for many rows that follow each other.
struct Run<'a> {
    op: &'a Op,
    length: usize,
    /// The rows that one turn of its loop handles. They divide the length.
    words_in_a_turn: usize,
    /// For the result and each operand, whether it moves on.
    moves: [bool; 4],
    /// The branches that end before it.
    ends: usize,
}

fn rows_of(op: &Op) -> Option<[Row; 4]> {
    if let Op::Compute { to, from: [a, b, c], .. } = *op { Some([to, a, b, c]) } else { None }
}

impl<'a> Run<'a> {
    fn all(ops: &'a [Op], code: &Code, words_in_a_turn: usize) -> Vec<Self> {
        let mut ends = vec![0; ops.len() + 1];
        ops.iter().for_each(|op| {
            if let Op::SkipIfIdle(end) = *op {
                ends[end] += 1
            }
        });
        let (mut runs, mut at) = (Vec::new(), 0);
        while at < ops.len() {
            let run = Self::longest(&ops[at..], &ends[at..], code, words_in_a_turn);
            at += run.length;
            runs.push(run);
        }
        runs
    }

    fn longest(ops: &'a [Op], ends: &[usize], code: &Code, words_in_a_turn: usize) -> Self {
        let single = Self { op: &ops[0], length: 1, words_in_a_turn: 1, moves: [false; 4], ends: ends[0] };
        let (&Op::Compute { function, .. }, Some((first, second))) =
            (single.op, rows_of(single.op).zip(ops.get(1).and_then(rows_of)))
        else {
            return single;
        };
        let moves = [0, 1, 2, 3].map(|at| first[at] != second[at]);
        let goes_on = |&step: &usize| {
            let rows = [0, 1, 2, 3].map(|at| first[at] + step * usize::from(moves[at]));
            matches!(ops[step], Op::Compute { function: same, .. } if same == function)
                && (rows_of(&ops[step]), ends[step]) == (Some(rows), 0)
                && rows.map(|row| code.constants[row].is_some())
                    == first.map(|row| code.constants[row].is_some())
        };
        match 1 + (1..ops.len()).take_while(goes_on).count() {
            length if length > SMALL_WORDS => {
                let words_in_a_turn = words_in_a_turn.min(length);
                Self { length: length - length % words_in_a_turn, words_in_a_turn, moves, ..single }
            }
            _ => single,
        }
    }

    /// The rows that it reaches by an index.
    fn indexed(&self) -> Vec<Range<Row>> {
        if let Op::Read { place, .. } | Op::Write { place, .. } = self.op {
            return vec![place.within.clone()];
        }
        let moving = rows_of(self.op).into_iter().flatten().zip(self.moves).filter(|(_, moves)| *moves);
        moving.map(|(row, _)| row..row + self.length).collect()
    }
}

struct Writing<'a> {
    code: &'a Code,
    /// The rows in the storage buffer, in the order of their slots; and the others that have been met.
    stored: Vec<Row>,
    private: BTreeSet<Row>,
}

impl Writing<'_> {
    /// `offset` is an expression to add to the row.
    fn read(&mut self, row: Row, offset: Option<&str>) -> String {
        match (self.code.constants[row], self.stored.binary_search(&row), offset) {
            (Some(word), _, None) => format!("{word}u"),
            (Some(_), _, Some(offset)) => format!("table[{row}u + {offset}]"),
            (None, Ok(slot), _) => format!("load(STORED + {slot}u + {})", offset.unwrap_or("0u")),
            (None, Err(_), _) => {
                self.private.insert(row);
                format!("{PREFIX}{row}")
            }
        }
    }

    fn write(&mut self, row: Row, offset: Option<&str>, value: &str) -> String {
        match self.stored.binary_search(&row) {
            Ok(slot) => format!("store(STORED + {slot}u + {}, {value});", offset.unwrap_or("0u")),
            Err(_) => format!("{} = {value};", self.read(row, None)),
        }
    }

    /// Anything but a branch.
    fn statement(&mut self, run: &Run<'_>) -> String {
        let active = self.read(ACTIVE, None);
        match *run.op {
            Op::Compute { function, to, from } => {
                let mut at = |step: &str| {
                    let offsets = run.moves.map(|moves| moves.then_some(step));
                    let operands = [0, 1, 2].map(|at| self.read(from[at], offsets[at + 1])).join(", ");
                    self.write(to, offsets[0], &format!("{function:?}({operands})"))
                };
                if run.length == 1 {
                    return at("");
                }
                let body: Vec<String> =
                    (0..run.words_in_a_turn).map(|step| at(&format!("i + {step}u"))).collect();
                format!(
                    "for (var i = 0u; i < {}u; i += {}u) {{ spent_turns += {}u; {} }}",
                    run.length,
                    run.words_in_a_turn,
                    run.words_in_a_turn / LEAST_WORDS_IN_A_TURN,
                    body.join(" ")
                )
            }
            Op::Approximate { function, to, from } => {
                let [x, y] = from.map(|row| self.read(row, None));
                let written = self.write(to, None, &format!("bits_of({})", function.in_wgsl));
                format!("{{ let x = to_float({x}); let y = to_float({y}); {written} }}")
            }
            Op::Read { place: Place { first, offset, .. }, to } => {
                let offset = self.read(offset, None);
                let value = self.read(first, Some(&offset));
                self.write(to, None, &value)
            }
            Op::Write { place: Place { first, offset, .. }, from } => {
                let (offset, value) = (self.read(offset, None), self.read(from, None));
                format!("if {active} != 0u {{ {} }}", self.write(first, Some(&offset), &value))
            }
            Op::Turn(_) => format!("loop {{ if {active} == 0u || lagwalk_is_last_turn() {{ break; }}"),
            Op::Repeat(_) => "}".to_owned(),
            Op::Enter(_) | Op::SkipIfIdle(_) => String::new(),
        }
    }

    fn body(&mut self, runs: &[Run<'_>]) -> String {
        let (active, mut depth) = (self.read(ACTIVE, None), 0);
        let mut text = format!("    {active} = 0xffffffffu;\n");
        for run in runs {
            text += &"    }\n".repeat(depth.min(DEEPEST_BRANCH).saturating_sub(depth - run.ends));
            depth -= run.ends;
            let line = match run.op {
                Op::SkipIfIdle(_) if depth < DEEPEST_BRANCH => format!("if {active} != 0u {{"),
                _ => self.statement(run),
            };
            depth += usize::from(matches!(run.op, Op::SkipIfIdle(_)));
            text += &format!("    {line}\n");
        }
        text
    }
}

pub(super) fn has_large_array(code: &Code) -> bool {
    let mut runs = [&code.init, &code.next]
        .into_iter()
        .flat_map(|routine| Run::all(&routine.ops, code, LEAST_WORDS_IN_A_TURN));
    runs.any(|run| run.length > 1 || run.indexed().iter().any(|rows| rows.len() > SMALL_WORDS))
}

/// Whether it may divide by zero or convert a float out of range, for which GL has no rule.
pub(super) fn is_undefined_in_gl(code: &Code) -> bool {
    code.init.ops.iter().chain(&code.next.ops).any(|op| match *op {
        Op::Compute {
            function: Divide | Remainder | DivideSigned | RemainderSigned,
            from: [_, divisor, _],
            ..
        } => {
            matches!(code.constants[divisor], None | Some(0 | u32::MAX))
        }
        Op::Compute { function: ToUnsigned | ToSigned, to, .. } => to != code.number || to == code.result,
        _ => false,
    })
}

/// The runs of a routine that is called `calls` times while its loops take `turns` turns. Their loops are unrolled
/// far enough to stay within [`COPYING_TURNS`].
fn runs_of<'a>(ops: &'a [Op], code: &Code, calls: usize, turns: usize) -> Vec<Run<'a>> {
    let (mut open_loops, mut words) = (0, 0);
    for run in Run::all(ops, code, LEAST_WORDS_IN_A_TURN) {
        match run.op {
            Op::Turn(_) => open_loops += 1,
            Op::Repeat(_) => open_loops -= 1,
            _ if run.length > 1 => words += run.length * if open_loops > 0 { turns } else { calls },
            _ => {}
        }
    }
    Run::all(
        ops,
        code,
        words.div_ceil(COPYING_TURNS).next_power_of_two().clamp(LEAST_WORDS_IN_A_TURN, MOST_WORDS_IN_A_TURN),
    )
}

pub(super) fn text(code: &Code, turns: Turns) -> Text {
    let init = runs_of(&code.init.ops, code, 1, turns.of_init as usize);
    let next = runs_of(&code.next.ops, code, ROUND, turns.of_round as usize);
    let indexed: BTreeSet<(Row, Row)> =
        init.iter().chain(&next).flat_map(Run::indexed).map(|rows| (rows.start, rows.end)).collect();
    let (tabled, stored): (BTreeSet<Row>, BTreeSet<Row>) = indexed
        .into_iter()
        .flat_map(|(start, end)| start..end)
        .partition(|&row| code.constants[row].is_some());
    let kept: Vec<Row> = code.kept.iter().cloned().flatten().filter(|row| !stored.contains(row)).collect();
    let mut writing =
        Writing { code, stored: stored.into_iter().collect(), private: kept.iter().copied().collect() };

    let words = ["first.x", "first.y", "second.x", "second.y"];
    let arguments = code.arguments.as_flattened().iter().zip(words);
    let arguments: Vec<String> = arguments.map(|(&row, word)| writing.write(row, None, word)).collect();
    let (first, each, result) = (writing.body(&init), writing.body(&next), writing.read(code.result, None));
    let declarations: String =
        writing.private.iter().map(|row| format!("var<private> {PREFIX}{row}: u32;\n")).collect();
    let source = format!(
        "{OPERATIONS}\nalias Held = u32;\nconst STORED = STATE + {}u;\n{declarations}\n\
         fn {PREFIX}init(first: vec2<u32>, second: vec2<u32>) -> Held {{\n    {}\n{first}    return 0u;\n}}\n\n\
         fn {PREFIX}next(held: ptr<function, Held>) -> u32 {{\n{each}    return {result};\n}}\n",
        1 + kept.len(),
        arguments.join(" ")
    );
    let word = Shape::Scalar(Kind::Unsigned);
    Text {
        source,
        slots: 1 + kept.len() + writing.stored.len(),
        variables: kept.iter().map(|row| (row.to_string(), word.clone())).collect(),
        arguments: [(); 2].map(|()| Shape::Vector(2, Kind::Unsigned)),
        held: word,
        table: (0..=tabled.last().copied().unwrap_or(0))
            .map(|row| code.constants[row].unwrap_or(0))
            .collect(),
        copies: next.iter().filter(|run| run.length > 1).count(),
    }
}
