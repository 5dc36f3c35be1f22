//! Generators: their rules, their seeding, and the plain way to step them.

pub(crate) mod bit_plane;
mod congruential;
pub(crate) mod equivalent;
mod operations;
pub(crate) mod polynomial;
mod presets;
mod rule;
pub(crate) mod seeding;
mod sequence;
mod suggestion;

use std::{
    fmt,
    path::Path,
    str::FromStr,
    sync::{Arc, OnceLock},
};

pub(crate) use congruential::Lcg;
pub(crate) use operations::{Operation, Weyl};
pub use presets::{PRESETS, Preset, WGSL_PRESETS, WgslPreset};
pub(crate) use rule::{Keep, Rule, join_lags};
use rule::{MAX_LAG, MAX_LAGS, Origin};
pub(crate) use sequence::{KeptPartEnd, Sequence};

use crate::{
    error::{Error, Result, refuse},
    wgsl::{self, Language, Limits, PORTING_ADVICE, Wgsl},
};

/// Bounds the work for one number, so that a GPU dispatch can always be kept short.
const MAX_STEPS_PER_NUMBER: u64 = 20_000;
/// Operations that the search for a rule without decimation may take: a tenth of a second, and lags up to 80,000.
const UNDECIMATING_BUDGET: u64 = 200_000_000;

/// A recurrence, or the exclusive-or of two, with every number or every D-th one used; or a generator in WGSL or GLSL.
///
/// ```
/// use lagwalk::Generator;
///
/// let every_third = "gfsr:89,38".parse::<Generator>()?.decimate(3)?;
/// assert_eq!(every_third.to_string(), "gfsr:89,38 decimated by 3");
/// assert_eq!("ffmpeg".parse::<Generator>()?, "lfg:55,24".parse()?);
/// # Ok::<(), lagwalk::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Generator {
    definition: Definition,
}

#[derive(Clone, Debug)]
enum Definition {
    Rules(RuleSet),
    Shader(Arc<Wgsl>),
}

#[derive(Clone, Debug)]
struct RuleSet {
    /// One rule, or the two whose outputs are combined by exclusive-or.
    rules: Vec<Rule>,
    decimation: u32,
    /// For each rule, the preset that it was asked for by.
    presets: Vec<Option<&'static Preset>>,
    /// The rules of [`undecimated`](Generator::undecimated), once they have been sought.
    equivalents: Arc<OnceLock<Option<Vec<Rule>>>>,
}

/// A preset equals the SPEC that it stands for, and a shader the same text under any name.
impl PartialEq for Generator {
    fn eq(&self, other: &Self) -> bool {
        match (&self.definition, &other.definition) {
            (Definition::Rules(a), Definition::Rules(b)) => {
                a.rules == b.rules && a.decimation == b.decimation
            }
            (Definition::Shader(a), Definition::Shader(b)) => {
                presets::current_text(&a.source) == presets::current_text(&b.source)
            }
            _ => false,
        }
    }
}

impl Eq for Generator {}

impl Generator {
    /// Reads a SPEC whose outputs have `bits` bits. A SPEC that fixes another width is refused.
    pub fn with_bits(spec: &str, bits: u32) -> Result<Self> {
        if let Some(generator) = Self::parse_wgsl(spec)? {
            if generator.range() != 1_u64.unbounded_shl(bits) {
                let numbers = match generator.range() {
                    range if range.is_power_of_two() => format!("have {} bits", range.ilog2()),
                    range => format!("are the integers below {range}"),
                };
                refuse!(
                    "the numbers of {generator} {numbers}, as its `next` says; leave out the word length"
                );
            }
            return Ok(generator);
        }
        let (written, resized) = (Self::parse(spec, 32)?, Self::parse(spec, bits)?);
        let fitting = [written.clone(), resized].into_iter().find(|generator| generator.range() == 1 << bits);
        let Some(generator) = fitting else {
            refuse!(
                "{spec} is {written}, whose outputs do not have {bits} bits; \
                 leave out the word length or write the rule out with another"
            );
        };
        Ok(generator)
    }

    /// A generator that supplies `init` and `next`, as `docs/your-own-generator.md` describes. Messages call it `name`.
    ///
    /// ```
    /// use lagwalk::{Engine, Experiment, Generator};
    ///
    /// let source = "fn init(stream: u32, seed: u32) -> u32 { return stream + seed; }
    ///     fn next(state: ptr<function, u32>) -> u32 { *state = *state * 69069u + 1u; return *state; }";
    /// let experiment = Experiment::builder(Generator::from_wgsl("mine", source)?).walks(1000).build()?;
    /// assert_eq!(experiment.numbers(2).next(), Some(3 * 69069 + 1));
    /// assert_eq!(Engine::cpu().run(&experiment)?.walks(), 1000);
    /// # Ok::<(), lagwalk::Error>(())
    /// ```
    pub fn from_wgsl(name: &str, source: &str) -> Result<Self> {
        Wgsl::new(name, source, Language::Wgsl, Limits::Checked).map(Self::of_wgsl)
    }

    /// The same in GLSL, with no `main`.
    ///
    /// ```
    /// use lagwalk::{Experiment, Generator};
    ///
    /// let source = "uint init(uint stream, uint seed) { return stream + seed; }
    ///     uint next(inout uint state) { state = state * 69069u + 1u; return state; }";
    /// let experiment = Experiment::builder(Generator::from_glsl("mine", source)?).build()?;
    /// assert_eq!(experiment.numbers(2).next(), Some(3 * 69069 + 1));
    /// # Ok::<(), lagwalk::Error>(())
    /// ```
    pub fn from_glsl(name: &str, source: &str) -> Result<Self> {
        Wgsl::new(name, source, Language::Glsl, Limits::Checked).map(Self::of_wgsl)
    }

    pub(crate) fn from_stored_source(name: &str, source: &str, language: Language) -> Result<Self> {
        Wgsl::new(name, source, language, Limits::Waived).map(Self::of_wgsl)
    }

    /// A generator from a file of WGSL, whatever its name ends in.
    pub fn from_wgsl_file(path: impl AsRef<Path>) -> Result<Self> {
        Wgsl::read(path.as_ref(), Language::Wgsl).map(Self::of_wgsl)
    }

    /// A generator from a file of GLSL if its name ends in `.glsl`, and otherwise from one of WGSL.
    pub fn from_shader_file(path: impl AsRef<Path>) -> Result<Self> {
        Wgsl::read(path.as_ref(), Language::of_file(path.as_ref()).unwrap_or(Language::Wgsl))
            .map(Self::of_wgsl)
    }

    /// Whether a file's name says that it holds WGSL or GLSL.
    pub fn is_shader_file(path: impl AsRef<Path>) -> bool {
        Language::of_file(path.as_ref()).is_some()
    }

    /// Whether a file's name says that it holds WGSL.
    pub fn is_wgsl_file(path: impl AsRef<Path>) -> bool {
        Language::of_file(path.as_ref()) == Some(Language::Wgsl)
    }

    fn of_wgsl(wgsl: Wgsl) -> Self {
        Self { definition: Definition::Shader(wgsl.into()) }
    }

    fn of_rules(set: RuleSet) -> Self {
        Self { definition: Definition::Rules(set) }
    }

    /// `None` if the SPEC names no shader: neither a file, nor a preset in WGSL, nor a congruential generator.
    fn parse_wgsl(spec: &str) -> Result<Option<Self>> {
        let lower = spec.trim().to_ascii_lowercase();
        let (family, constants) = lower.split_once(':').unwrap_or((&lower, ""));
        let name = lower.replace('_', "-").replace('+', "p");
        Ok(Some(if let Some(preset) = WGSL_PRESETS.iter().find(|preset| preset.name == name) {
            Self::from_wgsl(preset.name, preset.source)?
        } else if Self::is_shader_file(spec) {
            Self::from_shader_file(spec)?
        } else if wgsl::is_other_source_file(spec.as_ref()) {
            refuse!("cannot run {spec:?}: {PORTING_ADVICE}");
        } else if family.trim() == congruential::FAMILY {
            let lcg = Lcg::parse(constants)?;
            Self::from_wgsl(&lcg.to_string(), &lcg.source())?
        } else {
            return Ok(None);
        }))
    }

    /// A rule or its preset, and never a file.
    pub(crate) fn parse(spec: &str, bits: u32) -> Result<Self> {
        let spec = spec.trim().to_ascii_lowercase();
        let preset = PRESETS.iter().find(|preset| preset.name == spec.replace('_', "-"));
        let rule = Rule::parse(preset.map_or(&spec, |preset| preset.spec), bits)?;
        Ok(Self::of_rules(RuleSet {
            rules: vec![rule],
            decimation: 1,
            presets: vec![preset],
            equivalents: Arc::default(),
        }))
    }

    /// The exclusive-or of this generator's outputs and another's. Decimate afterwards, if at all.
    pub fn xor(self, other: Self) -> Result<Self> {
        let (Definition::Rules(first), Definition::Rules(second)) = (&self.definition, &other.definition)
        else {
            refuse!("xor does not apply to a generator in WGSL; combine the two in its `next`");
        };
        if first.rules.len() + second.rules.len() > 2 || first.decimation > 1 || second.decimation > 1 {
            refuse!("xor combines two single rules; decimation applies to the result");
        }
        if !self.range().is_power_of_two() || !other.range().is_power_of_two() {
            refuse!("xor needs two rules whose moduli are powers of two, not {self} and {other}");
        }
        if self.range() != other.range() {
            let (ours, theirs) = (self.range().ilog2(), other.range().ilog2());
            refuse!(
                "xor needs outputs of one width, but {self} has {ours} bits and {other} has {theirs}; \
                 add :bits={} to the wider one",
                ours.min(theirs)
            );
        }
        Ok(Self::of_rules(RuleSet {
            rules: [&first.rules[..], &second.rules].concat(),
            decimation: 1,
            presets: [&first.presets[..], &second.presets].concat(),
            equivalents: Arc::default(),
        }))
    }

    /// Uses only every `factor`-th output.
    pub fn decimate(mut self, factor: u32) -> Result<Self> {
        if factor == 0 {
            refuse!("the decimation must be at least 1");
        }
        match &mut self.definition {
            Definition::Rules(set) => {
                set.decimation = set.decimation.saturating_mul(factor);
                set.equivalents = Arc::default();
            }
            Definition::Shader(_) if factor == 1 => {}
            Definition::Shader(_) => {
                refuse!(
                    "decimation does not apply to a generator in WGSL; take the further steps in its `next`"
                )
            }
        }
        if self.steps_per_number() > MAX_STEPS_PER_NUMBER {
            refuse!(
                "a decimation of {factor} is too large: one number may take at most \
                 {MAX_STEPS_PER_NUMBER} steps of the rules"
            );
        }
        Ok(self)
    }

    /// For decimated shift registers: the same numbers, from rules that make no others.
    pub(crate) fn undecimated(&self) -> Option<Self> {
        let Definition::Rules(set) = &self.definition else { return None };
        if set.decimation == 1 || !self.is_shift_register() {
            return None;
        }
        let equivalent = |rule: &Rule| {
            let lags = equivalent::lags(std::slice::from_ref(rule), set.decimation, UNDECIMATING_BUDGET)?;
            let origin = Some(Origin { lags: rule.lags.clone(), decimation: set.decimation });
            (2..=MAX_LAGS).contains(&lags.len()).then(|| Rule { lags, origin, ..rule.clone() })
        };
        let rules = set.equivalents.get_or_init(|| set.rules.iter().map(equivalent).collect());
        Some(Self::of_rules(RuleSet { rules: rules.clone()?, decimation: 1, ..set.clone() }))
    }

    /// The same numbers from rules that reach back at least `least` steps, if there are such. Squaring a shift
    /// register's polynomial doubles its lags.
    pub(crate) fn with_short_lag(&self, least: usize) -> Option<Self> {
        let Definition::Rules(set) = &self.definition else { return Some(self.clone()) };
        let lengthened = |rule: &Rule| match least.div_ceil(rule.short_lag().max(1)).next_power_of_two() {
            1 => Some(rule.clone()),
            factor if rule.operation.is_bitwise() && factor * rule.long_lag() <= MAX_LAG => Some(Rule {
                lags: rule.lags.iter().map(|lag| factor * lag).collect(),
                origin: rule
                    .origin
                    .clone()
                    .or_else(|| Some(Origin { lags: rule.lags.clone(), decimation: 1 })),
                ..rule.clone()
            }),
            _ => None,
        };
        let rules = set.rules.iter().map(lengthened).collect::<Option<Vec<Rule>>>()?;
        Some(Self::of_rules(RuleSet { rules, equivalents: Arc::new(None.into()), ..set.clone() }))
    }

    /// Outputs are the integers below this.
    pub fn range(&self) -> u64 {
        match &self.definition {
            Definition::Rules(set) => set.rules[0].range(),
            Definition::Shader(wgsl) => wgsl.range,
        }
    }

    pub(crate) fn wgsl(&self) -> Option<&Wgsl> {
        match &self.definition {
            Definition::Rules(_) => None,
            Definition::Shader(wgsl) => Some(wgsl),
        }
    }

    /// Its WGSL, if it is written in that.
    pub fn source(&self) -> Option<&str> {
        self.wgsl().map(|wgsl| &wgsl.source[..])
    }

    /// Whether every device gives the same numbers. Only WGSL with floats such as `fract(sin(x))` does not, or WGSL that
    /// declares `const LAGWALK_DEVICE_FLOATS = true;`.
    pub fn is_portable(&self) -> bool {
        self.wgsl().is_none_or(|wgsl| wgsl.device_dependence.is_none())
    }

    /// For WGSL, how many states its words can hold.
    pub(crate) fn states(&self) -> Option<f64> {
        self.wgsl().map(|wgsl| wgsl.states)
    }

    /// Whether drawing `numbers` numbers must visit some state twice.
    pub(crate) fn is_outgrown_by(&self, numbers: u64) -> bool {
        self.states().is_some_and(|states| numbers as f64 > states)
    }

    /// The words of state: the longest lag, summed over both rules if there are two. ChaCha8 and WGSL have no lags.
    pub fn register_length(&self) -> usize {
        self.rules().iter().map(Rule::long_lag).sum()
    }

    /// The presets by whose names this generator was given.
    pub fn presets(&self) -> impl Iterator<Item = &'static Preset> {
        let presets = match &self.definition {
            Definition::Rules(set) => &set.presets[..],
            Definition::Shader(_) => &[],
        };
        presets.iter().flatten().copied()
    }

    /// That by which the rule with this index was given, unless it has another word length.
    pub(crate) fn preset_name(&self, index: usize) -> Option<&'static str> {
        let Definition::Rules(set) = &self.definition else { return None };
        let preset = (*set.presets.get(index)?)?;
        (preset.spec == set.rules[index].to_string()).then_some(preset.name)
    }

    /// For each rule, the name of its preset, or else its SPEC.
    pub(crate) fn names(&self) -> Vec<String> {
        let name = |(index, rule): (usize, &Rule)| {
            let spec = rule.to_string();
            // The SPEC of a luxury level is long.
            let thinned = || PRESETS.iter().rfind(|preset| rule.keep != Keep::ALL && preset.spec == spec);
            self.preset_name(index).or_else(|| Some(thinned()?.name)).map_or(spec, str::to_owned)
        };
        match &self.definition {
            Definition::Rules(set) => set.rules.iter().enumerate().map(name).collect(),
            Definition::Shader(wgsl) => vec![wgsl.name.clone()],
        }
    }

    /// One rule, or the two that are combined. A generator in WGSL has none.
    pub(crate) fn rules(&self) -> &[Rule] {
        match &self.definition {
            Definition::Rules(set) => &set.rules,
            Definition::Shader(_) => &[],
        }
    }

    /// The factor D by which the outputs are decimated: every D-th one is used.
    pub fn decimation(&self) -> u32 {
        match &self.definition {
            Definition::Rules(set) => set.decimation,
            Definition::Shader(_) => 1,
        }
    }

    /// The most steps that one output can take, over both rules.
    pub(crate) fn steps_per_number(&self) -> u64 {
        let Definition::Rules(set) = &self.definition else { return 1 };
        let outputs = u64::from(set.decimation);
        let steps = |&Rule { keep, .. }: &Rule| {
            outputs + outputs.div_ceil(keep.kept.into()) * u64::from(keep.block - keep.kept)
        };
        set.rules.iter().map(steps).sum::<u64>().max(1)
    }

    /// The same on average.
    pub(crate) fn mean_steps_per_number(&self) -> f64 {
        let thinning = self.rules().iter().map(|rule| f64::from(rule.keep.block) / f64::from(rule.keep.kept));
        thinning.fold(1.0, f64::max) * f64::from(self.decimation())
    }

    /// Whether every rule is a shift register with all its numbers kept.
    pub(crate) fn is_shift_register(&self) -> bool {
        let plain = |rule: &Rule| rule.operation.is_bitwise() && rule.keep == Keep::ALL;
        matches!(&self.definition, Definition::Rules(set) if set.rules.iter().all(plain))
    }

    /// Which steps give outputs, if the rules run in lockstep and one pattern says it all.
    pub(crate) fn lockstep_pattern(&self) -> Option<Keep> {
        match self.rules() {
            rules if rules.iter().all(|rule| rule.keep == Keep::ALL) => {
                Some(Keep { kept: 1, block: self.decimation() })
            }
            [rule] if self.decimation() == 1 => Some(rule.keep),
            _ => None,
        }
    }
}

/// Reads a SPEC: `gfsr:89,38`, `lfg:89,38`, `lfg-sub:55,24`, `swb:24,10`, `ranmar`, `chacha8` or a preset's name.
/// A rule may be followed by `:bits=L`, `:mod=M`, `:drop=B` and `:keep=K/N`. A SPEC that ends in `.wgsl` is the path of a
/// file, which is read.
impl FromStr for Generator {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self> {
        Self::parse_wgsl(spec)?.map_or_else(|| Self::parse(spec, 32), Ok)
    }
}

impl fmt::Display for Generator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let set = match &self.definition {
            Definition::Rules(set) => set,
            Definition::Shader(wgsl) => return f.write_str(&wgsl.name),
        };
        write!(f, "{}", set.rules[0])?;
        if let Some(second) = set.rules.get(1) {
            write!(f, " xor {second}")?;
        }
        if set.decimation > 1 {
            write!(f, " decimated by {}", set.decimation)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn presets_are_canonical_specs() {
        for preset in PRESETS {
            assert_eq!(preset.name.parse::<Generator>().unwrap().to_string(), preset.spec);
        }
    }

    #[test]
    fn a_word_length_never_overrides_a_fixed_width() {
        assert!(Generator::with_bits("glibc", 31).is_ok());
        assert!(Generator::with_bits("glibc", 16).is_err());
        assert!(Generator::with_bits("ran3", 30).is_err());
        assert_eq!(Generator::with_bits("r250", 8).unwrap().range(), 256);
    }
}
