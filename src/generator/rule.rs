//! One recurrence, and its spelling as a SPEC.

use std::fmt;

use super::operations::{Lags, Operation, Weyl};
use crate::error::{Result, refuse};

pub(super) const MAX_LAG: usize = 250_000;
pub(super) const MAX_LAGS: usize = 128;
const MAX_BLOCK: u32 = 4096;

/// Of every `block` numbers, the first `kept` are used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Keep {
    pub kept: u32,
    pub block: u32,
}

impl Keep {
    pub const ALL: Self = Self { kept: 1, block: 1 };

    /// For each phase of the pattern, which of the next 64 steps give an output.
    pub fn kept_steps(self) -> Vec<u64> {
        let bit = |phase: u32, step: u32| u64::from((phase + 1 + step) % self.block < self.kept) << step;
        (0..self.block).map(|phase| (0..64).map(|step| bit(phase, step)).sum()).collect()
    }
}

/// The shift register whose numbers a rule gives, and from whose seeding its own follows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    pub lags: Vec<usize>,
    pub decimation: u32,
}

impl Origin {
    /// The rule that the same numbers obey when they are read backwards.
    pub fn reversed_lags(&self) -> Vec<usize> {
        let (long, others) = (self.lags[0], self.lags[1..].iter().rev());
        [long].into_iter().chain(others.map(|lag| long - lag)).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub operation: Operation,
    /// Longest first.
    pub lags: Vec<usize>,
    /// Words are below this, which is at most 2³².
    pub modulus: u64,
    /// Low bits of a word that the output leaves out.
    pub dropped: u32,
    pub keep: Keep,
    /// Only for a rule that an engine steps in place of the one that was given.
    pub origin: Option<Origin>,
}

impl Rule {
    /// `bits` is the word length if the text names none.
    pub fn parse(spec: &str, bits: u32) -> Result<Self> {
        let mut parts = spec.split(':').map(str::trim);
        let family = parts.next().unwrap_or_default();
        let Some(operation) =
            Operation::ALL.into_iter().find(|operation| operation.definition().family == family)
        else {
            let near = super::suggestion::for_unknown(spec);
            let hint = if near.is_empty() {
                "write".to_owned()
            } else {
                format!("did you mean {}? Or write", near.join(" or "))
            };
            refuse!(
                "unknown generator {spec:?}; {hint} gfsr:89,38, lfg:89,38, lfg-sub:55,24, swb:24,10, \
                 lcg:A,C,M, chacha8, FILE.wgsl, FILE.glsl, or a preset that `lagwalk generators` lists; for any other, pipe its numbers into `lagwalk test -`"
            );
        };
        let mut rule = Self {
            operation,
            lags: match operation.definition().lags {
                Lags::Fixed(lags) => lags.to_vec(),
                kind => parse_lags(family, kind, parts.next().unwrap_or_default())?,
            },
            modulus: word_modulus(operation.definition().fixed_bits.unwrap_or(bits).into())?,
            dropped: 0,
            keep: Keep::ALL,
            origin: None,
        };
        for option in parts {
            rule.set(option)?;
        }
        if let Some(bits) = operation.definition().fixed_bits.filter(|bits| rule.modulus != 1 << bits) {
            refuse!("{family} has words of {bits} bits, and no others");
        }
        let additive = operation.definition().takes_any_modulus;
        if !additive && !rule.is_binary() {
            refuse!("only lfg and lfg-sub take a modulus that is no power of two");
        }
        if rule.dropped > 0 && !(additive && rule.is_binary() && rule.dropped < rule.bits()) {
            refuse!("drop= needs lfg or lfg-sub with a word of more bits than are dropped");
        }
        Ok(rule)
    }

    fn set(&mut self, option: &str) -> Result<()> {
        let (key, value) = option.split_once('=').unwrap_or((option, ""));
        match (key, value.parse::<u64>()) {
            ("bits", Ok(bits)) => self.modulus = word_modulus(bits)?,
            ("mod", Ok(modulus @ 2..=0x1_0000_0000)) => self.modulus = modulus,
            ("mod", _) => refuse!("the modulus must be from 2 to 4294967296, not {value:?}"),
            ("drop", Ok(dropped @ 0..32)) => self.dropped = dropped as u32,
            ("keep", _) => self.keep = parse_keep(value)?,
            _ => refuse!("cannot read the option {option:?}; write bits=L, mod=M, drop=B or keep=K/N"),
        }
        Ok(())
    }

    /// The longest lag, which is the length of the register; 0 for ChaCha8.
    pub fn long_lag(&self) -> usize {
        self.lags.first().copied().unwrap_or(0)
    }

    pub fn short_lag(&self) -> usize {
        self.lags.last().copied().unwrap_or(0)
    }

    pub fn is_binary(&self) -> bool {
        self.modulus.is_power_of_two()
    }

    /// The word length of a binary rule.
    pub fn bits(&self) -> u32 {
        self.modulus.ilog2()
    }

    /// Outputs are below this.
    pub fn range(&self) -> u64 {
        self.modulus >> self.dropped
    }

    /// The fast engines hold a binary word this far to the left, where wrapping is the modulus.
    pub fn alignment(&self) -> u32 {
        if self.is_binary() { 32 - self.bits() } else { 0 }
    }

    pub fn aligned_weyl(&self) -> Option<Weyl> {
        self.operation.weyl().map(|weyl| weyl.aligned(self.alignment()))
    }

    /// An additive register is degenerate when no word has any of these bits.
    pub fn vital_bits(&self) -> u32 {
        let has_parity = self.modulus.is_multiple_of(2) && !self.operation.has_borrow();
        if has_parity { 1 } else { u32::MAX }
    }
}

fn word_modulus(bits: u64) -> Result<u64> {
    if !(1..=32).contains(&bits) {
        refuse!("the word length must be from 1 to 32 bits, not {bits}");
    }
    Ok(1 << bits)
}

fn parse_keep(text: &str) -> Result<Keep> {
    let (kept, block) = text.split_once('/').unwrap_or_default();
    match (kept.parse::<u32>(), block.parse::<u32>()) {
        (Ok(kept @ 1..), Ok(block)) if kept == block => Ok(Keep::ALL),
        (Ok(kept @ 1..), Ok(block @ ..=MAX_BLOCK)) if kept < block => Ok(Keep { kept, block }),
        _ => refuse!("keep=K/N needs 1 ≤ K ≤ N ≤ {MAX_BLOCK}, not {text:?}"),
    }
}

fn parse_lags(family: &str, kind: Lags, text: &str) -> Result<Vec<usize>> {
    if text.is_empty() {
        refuse!("{family} needs its lags, as in {family}:89,38");
    }
    let mut lags: Vec<usize> = Vec::new();
    for part in text.split(',').map(str::trim) {
        match part.parse::<usize>() {
            Ok(0) => refuse!("a lag of zero is not allowed; lags count back from 1"),
            Ok(lag) if lags.contains(&lag) => refuse!("the lag {lag} is repeated"),
            Ok(lag @ ..=MAX_LAG) => lags.push(lag),
            _ => refuse!("a lag must be a whole number from 1 to {MAX_LAG}, not {part:?}"),
        }
        if lags.len() > MAX_LAGS {
            refuse!("a rule takes at most {MAX_LAGS} lags");
        }
    }
    match kind {
        Lags::TwoOrMore if lags.len() < 2 => refuse!("gfsr needs two lags or more, as in gfsr:89,38"),
        Lags::TwoOrMore => {}
        _ if lags.len() != 2 => refuse!("{family} takes exactly two lags, as in {family}:55,24"),
        // Sorting would silently flip the sign that the user may have meant.
        Lags::TwoLongestFirst if lags[0] < lags[1] => {
            refuse!("write the long lag first: {family}:{},{}", lags[1], lags[0])
        }
        _ => {}
    }
    lags.sort_unstable_by(|a, b| b.cmp(a));
    Ok(lags)
}

/// Lags as a SPEC writes them: `89,38`.
pub(crate) fn join_lags(lags: &[usize]) -> String {
    let texts: Vec<String> = lags.iter().map(usize::to_string).collect();
    texts.join(",")
}

/// The canonical SPEC, which parses back to the same rule.
impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.operation.spec(&self.lags))?;
        if !self.is_binary() {
            write!(f, ":mod={}", self.modulus)?;
        } else if self.bits() != self.operation.definition().fixed_bits.unwrap_or(32) {
            write!(f, ":bits={}", self.bits())?;
        }
        if self.dropped > 0 {
            write!(f, ":drop={}", self.dropped)?;
        }
        if self.keep != Keep::ALL {
            write!(f, ":keep={}/{}", self.keep.kept, self.keep.block)?;
        }
        Ok(())
    }
}
