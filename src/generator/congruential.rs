//! The SPEC `lcg:A,C,M` of a linear congruential generator, which becomes WGSL from one template.

use crate::error::{Result, refuse};

pub(super) const FAMILY: &str = "lcg";
const LARGEST_MODULUS: u128 = 1 << u64::BITS;

/// The WGSL for a multiplier, an increment and the modulus less 1.
macro_rules! source {
    ($multiplier:literal, $increment:literal, $last:literal) => {
        concat!(
            "const A = ",
            $multiplier,
            "lu;\nconst C = ",
            $increment,
            "lu;\nconst LAST = ",
            $last,
            "lu;\n\n",
            include_str!("../../generators/templates/lcg.wgsl")
        )
    };
}
pub(super) use source;

/// x(i) = `multiplier` x(i − 1) + `increment` mod `modulus`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lcg {
    multiplier: u128,
    increment: u128,
    modulus: u128,
}

/// A whole number in decimal or hexadecimal digits, or a power such as `2^31`, with an optional `-1` or `+1` or the like.
fn number(text: &str) -> Option<u128> {
    let text = text.trim();
    if let Some((larger, smaller)) = text.rsplit_once(['-', '−']) {
        return number(larger)?.checked_sub(number(smaller)?);
    } else if let Some((first, second)) = text.split_once('+') {
        return number(first)?.checked_add(number(second)?);
    } else if let Some((base, exponent)) = text.split_once('^').or(text.split_once("**")) {
        return number(base)?.checked_pow(exponent.trim().parse().ok()?);
    }
    text.strip_prefix("0x").map_or_else(|| text.parse(), |digits| u128::from_str_radix(digits, 16)).ok()
}

impl Lcg {
    pub fn new(multiplier: u128, increment: u128, modulus: u128) -> Result<Self> {
        if !(2..=LARGEST_MODULUS).contains(&modulus) {
            refuse!("the modulus M in lcg:A,C,M must be from 2 to 2^64, not {modulus}");
        }
        let lcg = Self { multiplier: multiplier % modulus, increment: increment % modulus, modulus };
        if lcg.multiplier == 0 || (lcg.multiplier, lcg.increment) == (1, 0) {
            refuse!("{lcg} gives the same number for ever; the order is lcg:A,C,M for x = (A x + C) mod M");
        }
        Ok(lcg)
    }

    /// Reads what follows the colon, in lower case.
    pub(super) fn parse(constants: &str) -> Result<Self> {
        match constants.split(',').map(number).collect::<Option<Vec<u128>>>().as_deref() {
            Some(&[multiplier, increment, modulus]) => Self::new(multiplier, increment, modulus),
            _ => refuse!(
                "write lcg:A,C,M for x = (A x + C) mod M, as in lcg:16807,0,2^31-1 or lcg:0x5deece66d,11,2^48; not {constants:?}"
            ),
        }
    }

    pub(super) fn source(self) -> String {
        let values = [("{A}", self.multiplier), ("{C}", self.increment), ("{LAST}", self.modulus - 1)];
        let template = source!("{A}", "{C}", "{LAST}").to_owned();
        values.into_iter().fold(template, |text, (name, value)| text.replacen(name, &value.to_string(), 1))
    }
}

/// Its SPEC.
impl std::fmt::Display for Lcg {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{FAMILY}:{},{},{}", self.multiplier, self.increment, self.modulus)
    }
}
