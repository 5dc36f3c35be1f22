//! A congruential rule in words and in JSON.

use std::fmt;

use num_bigint::BigInt;
use num_traits::{One, ToPrimitive, Zero};
use serde_json::{Value, json};

use super::text::{self, deviation, field, quantity};
use crate::{
    check::{Congruence, Constants, Equation, Period},
    experiment::spell_mu,
    generator::Lcg,
};

/// Smaller numbers are written out, even if they lie at a power of two.
const LEAST_POWER: u64 = 12;
/// A number up to so far below a power of two is written as that difference.
const NEAR_POWER: u32 = 64;
/// A period of up to so many bits is written out.
const WRITTEN_BITS: u64 = 50;

fn power_of_two(number: &BigInt) -> Option<String> {
    let bits = (number - 1_u8).bits();
    let below = (BigInt::one() << bits) - number;
    (bits >= LEAST_POWER && below <= NEAR_POWER.into())
        .then(|| if below.is_zero() { format!("2^{bits}") } else { format!("2^{bits} − {below}") })
}

impl fmt::Display for Constants {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { modulus, multipliers, increment } = self;
        let terms =
            (1..).zip(multipliers).filter(|(_, a)| !a.is_zero()).map(|(back, a)| format!("{a} x(i−{back})"));
        let increment = match increment {
            Some(increment) => Some(increment.to_string()).filter(|_| !increment.is_zero()),
            None => Some("c".to_owned()),
        };
        let spelt =
            power_of_two(modulus).map(|power| if power.contains(' ') { format!("({power})") } else { power });
        let sum = terms.chain(increment).collect::<Vec<String>>().join(" + ");
        write!(f, "x(i) = {sum} mod {}", spelt.unwrap_or_else(|| modulus.to_string()))?;
        let base = (modulus + 1_u8).trailing_zeros().unwrap_or(0);
        let in_base = |a: &BigInt| (1..=base).rev().find(|&bits| a << bits == modulus + 1_u8);
        if let Some(bits) = multipliers.first().and_then(in_base).filter(|_| multipliers.len() == 1) {
            write!(f, ", which is a multiply-with-carry in base 2^{bits}")?;
        }
        if self.increment.is_none() { f.write_str(", where c is not known") } else { Ok(()) }
    }
}

impl Congruence {
    /// The rule as an equation: in the generator's states x, or if they are not known, in the numbers u from 0 to 1.
    pub fn formula(&self) -> String {
        match &self.equation {
            Equation::Constants(constants) => constants.to_string(),
            Equation::Relation(coefficients, constant) => {
                let name = |back: usize| if back == 0 { "u(i)".to_owned() } else { format!("u(i−{back})") };
                let terms = coefficients.iter().rev().enumerate().map(|(back, &h)| (h, name(back)));
                text::relation(terms, *constant) + ", where u is a number's share of the range"
            }
        }
    }

    /// The SPEC with which lagwalk runs the rule that the numbers obey, at their stride and modulus. `None` unless it is linear, of the first
    /// order, with a known increment and a modulus up to 2⁶⁴.
    pub fn spec(&self) -> Option<String> {
        let Constants { modulus, multipliers, increment } = self.as_seen.as_ref()?;
        let [multiplier] = &multipliers[..] else { return None };
        let lcg = Lcg::new(multiplier.to_u128()?, increment.as_ref()?.to_u128()?, modulus.to_u128()?);
        lcg.ok().map(|lcg| lcg.to_string())
    }

    /// What follows "they come from".
    pub(super) fn in_a_phrase(&self) -> String {
        let generator = "a congruential generator";
        self.known_as.first().map_or(generator.to_owned(), |name| format!("{generator}, {name}"))
    }

    pub(super) fn period_in_words(&self) -> String {
        let spelt = |period: &BigInt| match (power_of_two(period), period.bits() <= WRITTEN_BITS) {
            (Some(power), true) => format!("{power} = {period}"),
            (Some(power), false) => power,
            (None, true) => period.to_string(),
            (None, false) => format!("about {}", quantity(self.period.most().unwrap_or(f64::MAX))),
        };
        let of_bits = match self.low_bits {
            None => String::new(),
            Some(1) => ", for whether a number is odd or even".to_owned(),
            Some(bits) => format!(", for the lowest {bits} bits, in which the rule holds"),
        };
        match &self.period {
            Period::Exact(period) => format!("{}{of_bits}", spelt(period)),
            Period::AtMost(most) => format!("at most {}{of_bits}", spelt(most)),
            Period::Unknown => "unknown".to_owned(),
        }
    }

    pub(super) fn write_effect(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(spec) = self.spec() {
            field(f, "SPEC", &format!("--rng {spec}"))?;
        }
        field(f, "Period", &self.period_in_words())?;
        let Some(soonest) = self.prediction() else {
            let is_known = self.period != Period::Unknown;
            return field(
                f,
                "Effect",
                if is_known { "none that walks could show within the period" } else { "unknown" },
            );
        };
        field(f, "Effect", &soonest.to_string())?;
        let others = self.effects.iter().filter(|other| other.mu < soonest.mu);
        let spelt = others.map(|other| {
            format!("δP({}) = {} at {}", other.length, deviation(other.delta_p, 3), spell_mu(other.mu))
        });
        Some(spelt.collect::<Vec<String>>().join(", "))
            .filter(|list| !list.is_empty())
            .iter()
            .try_for_each(|list| field(f, "", list))
    }

    /// Whole numbers are strings, since they may have more bits than a reader of JSON keeps.
    pub(super) fn to_json(&self) -> Value {
        let constants =
            if let Equation::Constants(constants) = &self.equation { Some(constants) } else { None };
        let multipliers =
            constants.map(|each| each.multipliers.iter().map(BigInt::to_string).collect::<Vec<String>>());
        json!({
            "family": "congruential", "formula": self.formula(), "held": self.held, "checked": self.checked,
            "known_as": self.known_as, "spec": self.spec(), "stride": self.stride,
            "multipliers": multipliers,
            "increment": constants.and_then(|each| each.increment.as_ref()).map(BigInt::to_string),
            "modulus": constants.map(|each| each.modulus.to_string()),
            "period": if let Period::Exact(period) = &self.period { Some(period.to_string()) } else { None },
            "effects": self.effects.iter().map(|effect| effect.to_json()).collect::<Vec<Value>>(),
        })
    }
}
