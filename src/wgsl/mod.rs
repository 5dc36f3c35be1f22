//! A generator that is written in WGSL or GLSL. A GPU runs its own text, and the CPU runs code made from naga's form of it.

mod code;
mod contract;
mod evaluator;
mod glsl;
mod guarded;
mod language;
mod limits;
mod lower;
mod machine;
mod mistake;
mod portability;
mod rewritten;
mod shape;
mod tokens;
mod wide_constants;

use std::{
    fmt,
    fs::File,
    io::Read,
    path::Path,
    sync::{Arc, OnceLock},
    thread,
};

use code::Code;
use contract::Contract;
use encoding_rs_io::DecodeReaderBytesBuilder;
pub(crate) use evaluator::{BLOCK, Evaluator};
pub(crate) use guarded::PREFIX;
pub(crate) use language::{Language, PORTING_ADVICE, is_other_source_file};
pub(crate) use limits::Limits;
pub(crate) use machine::Machine;
use mistake::{Mistake, Places, Prepared};
pub(crate) use portability::DeviceDependent;
pub(crate) use shape::{Kind, Shape};
use tokens::Tokens;

use crate::error::{Error, Result, refuse};

/// Numbers are made so many at a time, one word of a mask.
pub(crate) const ROUND: usize = 32;
/// So many leading bits of a float make its number.
pub(crate) const FLOAT_BITS: u32 = 24;
/// WGSL promises a function 8 KiB of variables. MT19937 takes 625 words.
const MOST_STATE_WORDS: usize = 2048;
const MOST_BYTES: usize = 256 << 10;
/// The turns of all loops in `init`, or in a round. llvmpipe leaves loops silently after twice as many.
const MOST_TURNS: usize = 30_000;
/// Long loops get fewer, so that a round stays within so many operations, and far from any watchdog.
const MOST_LOOP_OPS: usize = 3_000_000;
/// A new generator is tried on so many streams, for so many rounds.
const TRIAL_STREAMS: usize = 16;
const TRIAL_ROUNDS: usize = 64;
/// About a second.
const REPLAYED_OPS: usize = 400_000_000;
/// naga follows a long sum by recursion. This is enough for the longest statement that `limits` allows.
const PARSER_STACK_BYTES: usize = 256 << 20;

/// What `next` returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Output {
    Word,
    Float,
}

/// A mistake that shows only when the generator runs. A GPU gives no details.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Fault {
    /// With the loop's place in the source.
    Endless(Option<usize>),
    /// With the bits of the result that lies outside its range.
    Outside(Option<u32>),
}

/// What `init` is called with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Thread {
    pub seed: u64,
    pub stream: u64,
}

/// Names the seed too, unless it is the usual one.
impl fmt::Display for Thread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "stream {}", self.stream)?;
        if self.seed == 1 { Ok(()) } else { write!(f, " with the seed {}", self.seed) }
    }
}

/// What a kernel takes in.
pub(crate) struct Text {
    /// It has `init` and `next` under [`PREFIX`], and calls the state's type `Held`.
    pub source: String,
    /// The types that its `init` takes for the stream's number and the seed.
    pub arguments: [Shape; 2],
    /// The state, and the private variables without their prefix. The kernel keeps them between dispatches.
    pub held: Shape,
    pub variables: Vec<(String, Shape)>,
    /// The words of the storage buffer that a stream needs, for these and after them.
    pub slots: usize,
    /// The constants that it reads from the kernel's table.
    pub table: Vec<u32>,
    /// The loops in `next` that copy an array.
    pub copies: usize,
}

/// The turns that a generator's loops took in its trial, in the stream that took the most.
#[derive(Clone, Copy, Default)]
pub(crate) struct Turns {
    pub of_init: u32,
    /// The mean over the rounds.
    pub of_round: f64,
}

pub(crate) struct Wgsl {
    /// The path as it was given, or a preset's name.
    pub name: String,
    pub source: String,
    pub language: Language,
    places: Places,
    /// The user's own text, unless only the rewritten one will do on every adapter.
    own_text: Option<Arc<Text>>,
    rewritten_text: OnceLock<Arc<Text>>,
    is_undefined_in_gl: bool,
    has_wide_integers: bool,
    has_stated_sizes: bool,
    pub output: Output,
    /// Its numbers are the integers below this.
    pub range: u64,
    /// Whether the stream's number and the seed have two words.
    are_wide: [bool; 2],
    pub state_words: usize,
    /// The number of different states. It is infinite beyond what a float holds.
    pub states: f64,
    /// Why its numbers may differ between devices. `None` if it is portable.
    pub device_dependence: Option<DeviceDependent>,
    pub most_turns: u32,
    pub turns: Turns,
    code: Code,
    programs: evaluator::Programs,
    init_at: usize,
    result_at: usize,
}

fn start_of(span: naga::Span) -> usize {
    span.to_range().map_or(0, |range| range.start)
}

/// A name goes into comments of kernels, commands and cells of CSV, and must stay a name there.
fn harmless(name: &str) -> String {
    let is_break = |letter: char| letter.is_control() || letter.is_whitespace() && letter != ' ';
    format!(
        "{}{}",
        if name.starts_with(['=', '+', '-', '@']) { "./" } else { "" },
        name.replace(is_break, " ")
    )
}

/// Runs `work` on a thread whose stack is large enough for naga to parse any generator.
pub(crate) fn on_parser_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T> {
    thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(PARSER_STACK_BYTES).spawn_scoped(scope, work);
        Ok(thread
            .map_err(Error::io("cannot start a thread"))?
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

impl Wgsl {
    pub fn read(path: &Path, language: Language) -> Result<Self> {
        let (name, mut bytes) = (path.display().to_string(), Vec::new());
        let read = File::open(path).and_then(|file| {
            let decoded = DecodeReaderBytesBuilder::new().strip_bom(true).build(file);
            decoded.take(2 * MOST_BYTES as u64).read_to_end(&mut bytes)
        });
        read.map_err(|error| Error::Invalid(format!("cannot read {name}: {error}")))?;
        // A legacy code page harms only comments.
        Self::new(&name, &String::from_utf8_lossy(&bytes), language, Limits::Checked)
    }

    pub fn new(name: &str, source: &str, language: Language, limits: Limits) -> Result<Self> {
        let (name, source) =
            (harmless(name), source.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"));
        if source.len() > MOST_BYTES {
            refuse!(
                "{name} is too long: a generator may have {} KiB of {}",
                MOST_BYTES >> 10,
                language.name()
            );
        }
        let shown = |mut mistake: Mistake, places: &Places| {
            mistake.complaint.extend(language.advice_on(&source).map(|advice| format!("; {advice}")));
            mistake.in_source(&name, &source, places)
        };
        let generator = on_parser_stack(|| {
            let Prepared { text, places } = match language {
                Language::Wgsl => Prepared { text: source.clone(), places: Places::default() },
                Language::Glsl => {
                    glsl::prepare(&source, limits).map_err(|mistake| shown(mistake, &Places::default()))?
                }
            };
            let generator =
                Self::compiled(&text, language, limits).map_err(|mistake| shown(mistake, &places))?;
            Ok::<_, Error>(Self { name: name.clone(), source: source.clone(), places, ..generator })
        })??;
        Ok(Self { turns: generator.trial()?, ..generator })
    }

    /// The contract of a WGSL text, and that text made fit for a kernel if it can be.
    fn read_wgsl(source: &str, limits: Limits) -> Result<(Contract, Option<Text>), Mistake> {
        let plain = Tokens::of(source).without_requirements();
        limits.check(&Tokens::of(&plain))?;
        let plain = wide_constants::evaluated(plain);
        let tokens = Tokens::of(&plain);
        let contract = Contract::of_wgsl(&plain, &tokens)?;
        let text = contract.is_translatable.then(|| guarded::text(&tokens, &contract)).flatten();
        Ok((contract, text))
    }

    /// From the text that naga reads. The caller fills in the name, the user's own text and the places in it.
    fn compiled(text: &str, language: Language, limits: Limits) -> Result<Self, Mistake> {
        let (contract, own_text) = match language {
            Language::Wgsl => Self::read_wgsl(text, limits)?,
            Language::Glsl => (Contract::of_glsl(glsl::parse(text)?)?, None),
        };
        let code = lower::code(&contract)?;
        let own_text = own_text.or_else(|| {
            let translation = (language == Language::Glsl).then(|| glsl::as_wgsl(&contract))??;
            Self::read_wgsl(&translation, Limits::Checked).ok()?.1
        });
        Ok(Self {
            name: String::new(),
            source: String::new(),
            places: Places::default(),
            language,
            own_text: own_text.filter(|_| !rewritten::has_large_array(&code)).map(Arc::new),
            rewritten_text: OnceLock::new(),
            is_undefined_in_gl: rewritten::is_undefined_in_gl(&code),
            has_wide_integers: contract.has_wide_integers(),
            has_stated_sizes: contract.has_stated_sizes(),
            device_dependence: if contract.declares(portability::DEVICE_FLOATS) {
                Some(DeviceDependent::Declared)
            } else {
                portability::device_dependence(&code)
            },
            most_turns: MOST_TURNS.min(MOST_LOOP_OPS / code.longest_loop.max(1)) as u32,
            turns: Turns::default(),
            code,
            programs: Default::default(),
            init_at: contract.init_at(),
            result_at: contract.result_at(),
            output: contract.output,
            range: contract.range()?,
            states: contract.states()?,
            are_wide: contract.arguments.each_ref().map(|shape| shape.words() > 1),
            state_words: contract.state_words,
        })
    }

    /// Finds the commonest faults before any device is opened.
    fn trial(&self) -> Result<Turns> {
        let mut machine = Machine::<TRIAL_STREAMS>::new(self);
        machine.start(1, std::array::from_fn(|stream| Some(stream as u64)))?;
        let of_init = machine.most_turns();
        let turns =
            (0..TRIAL_ROUNDS).map(|_| machine.round(|_, _| {}).map(|()| f64::from(machine.most_turns())));
        Ok(Turns { of_init, of_round: turns.sum::<Result<f64>>()? / TRIAL_ROUNDS as f64 })
    }

    /// Looks for a mistake that a GPU has met in this stream, so as to give its details.
    pub fn replay(&self, seed: u64, stream: u64) -> Result<()> {
        let (mut machine, loop_ops) =
            (Machine::<1>::new(self), self.turns.of_round as usize * self.code.longest_loop);
        machine.start(seed, [Some(stream)])?;
        (0..REPLAYED_OPS / (ROUND * (1 + self.code.next.ops.len()) + loop_ops))
            .try_for_each(|_| machine.round(|_, _| {}))
    }

    /// The texts that a GPU can run, in the order in which to try them. The last is the rewritten one.
    pub fn texts(&self, is_for_gl: bool, has_int64: bool) -> impl Iterator<Item = &Arc<Text>> {
        let own = self
            .own_text
            .as_ref()
            .filter(|_| !(is_for_gl && self.is_undefined_in_gl) && (has_int64 || !self.has_wide_integers));
        let rewritten = self.rewritten_text.get_or_init(|| rewritten::text(&self.code, self.turns).into());
        own.into_iter().chain([rewritten])
    }

    /// Whether it counted as portable in the result files that record no driver.
    pub fn was_portable(&self) -> bool {
        portability::was_portable(&self.code)
    }

    /// Whether it is WGSL with no 64-bit integers, and states neither its range nor its number of states.
    pub fn is_plain_wgsl(&self) -> bool {
        self.language == Language::Wgsl && !self.has_wide_integers && !self.has_stated_sizes
    }

    /// The operations of `next`, with every call written out.
    pub fn operations(&self) -> usize {
        self.code.next.ops.len()
    }

    /// The loops of `next` in one of its texts, with every call written out.
    pub fn loops(&self, text: &Text) -> usize {
        self.code.next.loops.len() + text.copies
    }

    /// The greatest seed that `init` takes.
    pub fn last_seed(&self) -> u64 {
        if self.are_wide[1] { u64::MAX } else { u32::MAX.into() }
    }

    /// `init` must tell these streams apart, and this seed from all others.
    pub fn refuse_beyond(&self, last_stream: u64, seed: u64) -> Result<()> {
        let (word, pair) =
            if self.language == Language::Glsl { ("uint", "uvec2") } else { ("u32", "vec2<u32>") };
        let complaint = match [last_stream, seed].map(|value| value > u32::MAX.into()) {
            [true, _] if !self.are_wide[0] => {
                format!(
                    "`stream` is a {word}, and cannot number stream {last_stream}; make it a {pair}, or the streams fewer and longer"
                )
            }
            [_, true] if !self.are_wide[1] => format!(
                "`seed` is a {word}, and cannot hold {seed}; make it a {pair}, or take a smaller seed"
            ),
            _ => return Ok(()),
        };
        Err(Mistake::new(self.init_at, complaint).in_source(&self.name, &self.source, &self.places))
    }

    /// What to add to the message that a GPU's numbers differ from the CPU's, if the device's floats may be the cause.
    pub fn advice_on_a_difference(&self) -> Option<String> {
        (self.device_dependence.is_none() && portability::uses_floats(&self.code)).then(|| {
            format!(
                "If `lagwalk verify` passes on this device, the cause may be that it rounds floats in its own way, as WGSL \
                 allows. To run on its floats, with no check against the CPU, add `const {}{} = true;` to {}",
                if self.language == Language::Glsl { "bool " } else { "" },
                portability::DEVICE_FLOATS,
                self.name
            )
        })
    }

    /// For a walk of more than so many steps.
    pub fn stalled(&self, steps: u64) -> Error {
        let range = match (self.output, u32::try_from(self.range)) {
            (Output::Float, _) => "[0, 1)".to_owned(),
            (Output::Word, Ok(range)) => format!("the integers below {range}"),
            (Output::Word, Err(_)) => "32 bits".to_owned(),
        };
        let complaint = format!(
            "no number stopped a walk in {steps} steps; `next` must fill all of {range}, and no stream may begin in a state that stays as it is, such as zero"
        );
        Mistake::new(self.result_at, complaint).in_source(&self.name, &self.source, &self.places)
    }

    pub fn error(&self, fault: Fault, thread: Thread) -> Error {
        let mistake = match fault {
            Fault::Endless(at) => Mistake::new(
                at.or(self.code.next.loops.iter().chain(&self.code.init.loops).next().copied())
                    .unwrap_or(self.init_at),
                format!(
                    "in {thread}, {} loop does not end: loops may take {} turns in `init`, and as many in {ROUND} calls of `next`",
                    if at.is_some() { "this" } else { "this or another" },
                    self.most_turns
                ),
            ),
            Fault::Outside(bits) if self.output == Output::Word => Mistake::new(
                self.result_at,
                format!(
                    "in {thread}, `next` gave {}, which is not below LAGWALK_RANGE = {}",
                    bits.map_or("a number".to_owned(), |word| word.to_string()),
                    self.range
                ),
            ),
            Fault::Outside(bits) => Mistake::new(
                self.result_at,
                format!(
                    "in {thread}, `next` gave {}, which is outside [0, 1); a word x becomes a float below 1 as {}(x >> 8u) / 16777216.0",
                    bits.map_or("a float".to_owned(), |bits| format!("{:?}", f32::from_bits(bits))),
                    if self.language == Language::Glsl { "float" } else { "f32" }
                ),
            ),
        };
        mistake.in_source(&self.name, &self.source, &self.places)
    }
}

impl fmt::Debug for Wgsl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Wgsl").field("name", &self.name).finish_non_exhaustive()
    }
}
