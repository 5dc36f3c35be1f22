//! The list of well-known congruential generators. `tests/suite/libraries.rs` checks them against real
//! libraries, and `tests/suite/congruential.rs` against published outputs.

use crate::check::relations::Fractions;

/// x(i) = Σ a(j) x(i − j) + c mod m, with m up to 2⁶⁴.
pub(super) struct Part {
    pub modulus: u128,
    pub multipliers: &'static [i128],
    pub increment: u128,
}

pub(super) struct Known {
    pub name: &'static str,
    /// The component generators. A combined generator has several, and adds their fractions x/m mod 1.
    pub parts: &'static [Part],
    /// For each of the generator's functions that return integers, the number of low state bits that it
    /// discards.
    pub shifts: &'static [u32],
}

/// Builds a `Known` linear generator from its name, m, a, c and shifts.
macro_rules! linear {
    ($name:expr, $modulus:expr, $multiplier:expr, $increment:expr, $shifts:expr) => {
        Known {
            name: $name,
            parts: &[Part { modulus: $modulus, multipliers: &[$multiplier], increment: $increment }],
            shifts: &$shifts,
        }
    };
}

/// One half of MWC1616. A multiply-with-carry generator with multiplier a and base b is equivalent to the
/// linear generator with the modulus a b − 1.
macro_rules! half_of_mwc1616 {
    ($multiplier:expr) => {
        linear!(
            "MWC1616 (Marsaglia; Math.random in Chrome before version 49)",
            ($multiplier << 16) - 1,
            $multiplier,
            0,
            []
        )
    };
}

const fn multiplicative(modulus: u128, multipliers: &'static [i128]) -> Part {
    Part { modulus, multipliers, increment: 0 }
}

pub(super) const KNOWN: [Known; 19] = [
    linear!("RANDU", 1 << 31, 65_539, 0, [0]),
    linear!("minstd (C++ minstd_rand0, GCC's default_random_engine)", (1 << 31) - 1, 16_807, 0, [0]),
    linear!("minstd (C++ minstd_rand)", (1 << 31) - 1, 48_271, 0, [0]),
    linear!("Windows' rand()", 1 << 31, 214_013, 2_531_011, [16]),
    linear!("the C standard's rand() (ANSI C, BSD)", 1 << 31, 1_103_515_245, 12_345, [16, 0]),
    linear!("drand48, and Java's java.util.Random", 1 << 48, 0x5_DEEC_E66D, 11, [17, 16]),
    linear!("Delphi's and Turbo Pascal's Random", 1 << 32, 134_775_813, 1, [0]),
    linear!("Visual Basic's Rnd", 1 << 24, 0xFD_43FD, 12_820_163, []),
    linear!("Numerical Recipes' ranqd1", 1 << 32, 1_664_525, 1_013_904_223, [0, 8, 16]),
    linear!("musl's rand()", 1 << 64, 6_364_136_223_846_793_005, 1, [33]),
    linear!("Knuth's MMIX", 1 << 64, 6_364_136_223_846_793_005, 1_442_695_040_888_963_407, []),
    half_of_mwc1616!(18_000),
    half_of_mwc1616!(18_030),
    half_of_mwc1616!(18_273),
    half_of_mwc1616!(30_903),
    half_of_mwc1616!(36_969),
    Known {
        name: "Wichmann–Hill",
        parts: &[
            multiplicative(30_269, &[171]),
            multiplicative(30_307, &[172]),
            multiplicative(30_323, &[170]),
        ],
        shifts: &[],
    },
    Known {
        name: "L'Ecuyer's combined generator of 1988 (RANECU)",
        parts: &[multiplicative(2_147_483_563, &[40_014]), multiplicative(2_147_483_399, &[40_692])],
        shifts: &[],
    },
    Known {
        name: "MRG32k3a (R's L'Ecuyer-CMRG)",
        parts: &[
            multiplicative(4_294_967_087, &[0, 1_403_580, -810_728]),
            multiplicative(4_294_944_443, &[527_612, 0, -1_370_589]),
        ],
        shifts: &[],
    },
];

impl Part {
    /// The successive states, starting from a seed in which every word is 1.
    fn states(&self) -> impl Iterator<Item = u128> {
        let mut newest_first = vec![1_u128; self.multipliers.len()];
        std::iter::repeat_with(move || {
            let term = |(a, x): (&i128, &u128)| a.rem_euclid(self.modulus as i128) as u128 * x % self.modulus;
            let sum: u128 = self.multipliers.iter().zip(&newest_first).map(term).sum();
            newest_first.rotate_right(1);
            newest_first[0] = (sum + self.increment) % self.modulus;
            newest_first[0]
        })
    }
}

impl Known {
    /// `count` of the generator's numbers, taking one in every `stride`.
    pub fn numbers(&self, stride: usize, count: usize) -> Fractions {
        let mut values = vec![0_u64; count];
        for part in self.parts {
            let shares = part.states().step_by(stride).map(|state| ((state << 64) / part.modulus) as u64);
            values.iter_mut().zip(shares).for_each(|(value, share)| *value = value.wrapping_add(share));
        }
        Fractions { values, is_hole: Vec::new(), bits: f64::MANTISSA_DIGITS.into() }
    }

    pub fn state_bits(&self) -> f64 {
        self.parts.iter().map(|part| part.multipliers.len() as f64 * (part.modulus as f64).log2()).sum()
    }

    /// The modulus, multiplier and increment, if this is a single first-order linear generator.
    pub fn linear(&self) -> Option<(u128, u128, u128)> {
        let [Part { modulus, multipliers: &[multiplier], increment }] = *self.parts else { return None };
        Some((modulus, multiplier as u128, increment))
    }
}
