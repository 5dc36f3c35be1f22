//! Describes a confirmed lagged rule: its equation, the known generators that use it, and what its exact law
//! predicts.

use super::candidate::Candidate;
use super::strides;
use crate::check::rules::sample::{Sample, WHOLE_WORDS};
use crate::{
    analysis::{Alpha, Prediction, advice::FEASIBLE_WALKS},
    experiment::Experiment,
    generator::{Generator, Keep, Operation, PRESETS, Preset, Rule},
    theory::Theory,
};

/// An equation is reported as exact if it holds for at least this proportion of the numbers, which leaves
/// room for a few restarts.
const LEAST_SHARE: f64 = 0.9;
/// Number of positions from which the modulus is estimated. The sum wraps at about half of them, and the
/// estimate is the median size of those wraps.
const WRAPPING_PLACES: usize = 500;
/// Minimum range for reporting a carry or borrow. In a smaller range, every residue is 0 or ±1.
const LEAST_RANGE_WITH_CARRY: u128 = 4;

/// A recurrence that was confirmed on the numbers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NamedRule {
    /// The generator's own lags, longest first, even if the input contains only some of its numbers.
    pub lags: Vec<usize>,
    /// The rule as an equation.
    pub formula: String,
    /// How many numbers obeyed the rule.
    pub held: u64,
    /// How many numbers were checked.
    pub checked: u64,
    /// Names of generators in real use that have this rule.
    pub known_as: Vec<String>,
    /// A generator specification (SPEC) with these lags and this operation.
    pub spec: String,
    /// The input contains one in every `stride` of the generator's numbers.
    pub stride: usize,
    /// The walk settings that detect the generator soonest when all its outputs are used, according to the
    /// exact law.
    pub prediction: Option<Prediction>,
}

impl NamedRule {
    /// Whether the exact law predicts a deviation that is detectable within a feasible number of walks.
    pub(crate) fn is_harmful(&self) -> bool {
        self.prediction.is_some_and(|prediction| prediction.walks <= FEASIBLE_WALKS)
    }
}

/// The right side of the equation, the counts of numbers that obeyed it and that were checked, and the
/// modulus if the equation is exact.
type Equation = (String, (u64, u64), Option<u128>);

fn terms(operation: Operation, lags: &[usize]) -> String {
    let numbers: Vec<String> = lags.iter().map(|lag| format!("x(i−{lag})")).collect();
    match operation.signs() {
        None => numbers.join(" xor "),
        Some([1, 1]) => numbers.join(" + "),
        Some([1, _]) => numbers.join(" − "),
        Some(_) => format!("{} − {}", numbers[1], numbers[0]),
    }
}

/// The positions at which none of the rule's numbers is a hole.
fn places<'a>(sample: &'a Sample, lags: &'a [usize]) -> impl Iterator<Item = usize> + 'a {
    (lags[0]..sample.len())
        .filter(|&at| !sample.is_hole(at) && lags.iter().all(|lag| !sample.is_hole(at - lag)))
}

fn count(sample: &Sample, lags: &[usize], holds: impl Fn(usize) -> bool) -> Option<(u64, u64)> {
    let (held, checked) =
        places(sample, lags).fold((0, 0), |(held, checked), at| (held + u64::from(holds(at)), checked + 1));
    (held as f64 >= LEAST_SHARE * checked as f64).then_some((held, checked))
}

fn format_modulus(modulus: u128) -> String {
    if modulus.is_power_of_two() { format!("2^{}", modulus.ilog2()) } else { modulus.to_string() }
}

/// The equation for integers that obey the rule exactly, or exactly except for a carry or borrow. `None` for
/// any other numbers.
fn exact_equation(sample: &Sample, Candidate { operation, lags, .. }: &Candidate) -> Option<Equation> {
    let (x, range, terms) = (&sample.numbers, sample.scale.range, terms(*operation, lags));
    let Some([a, b]) = operation.signs().map(|signs| signs.map(i128::from)) else {
        return Some((
            terms,
            count(sample, lags, |at| lags.iter().fold(x[at], |sum, lag| sum ^ x[at - lag]) == 0)?,
            None,
        ));
    };
    let residue =
        |at: usize| i128::from(x[at]) - a * i128::from(x[at - lags[0]]) - b * i128::from(x[at - lags[1]]);
    // Where the sum wraps, the residue equals the modulus, which may be a little less than the range.
    let mut wraps: Vec<u128> = places(sample, lags)
        .take(WRAPPING_PLACES)
        .map(|at| residue(at).unsigned_abs())
        .filter(|&wrap| wrap > range / 2)
        .collect();
    wraps.sort_unstable();
    let modulus = wraps.get(wraps.len() / 2).copied().unwrap_or(range);
    let within = |modulus: u128, units: i128| {
        count(sample, lags, |at| (residue(at) + units).rem_euclid(modulus as i128) <= 2 * units)
    };
    match (within(modulus, 0), within(range, 1)) {
        _ if sample.scale.grain.is_some() => None,
        (Some(exactly), _) => {
            Some((format!("{terms} mod {}", format_modulus(modulus)), exactly, Some(modulus)))
        }
        (None, _) if range < LEAST_RANGE_WITH_CARRY => None,
        (None, Some(counts)) if a == b => Some((
            format!("{terms} + carry mod {}, the carry being 0 or 1", format_modulus(range)),
            counts,
            None,
        )),
        (None, counts) => Some((
            format!("{terms} − borrow mod {}, the borrow being 0 or 1", format_modulus(range)),
            counts?,
            None,
        )),
    }
}

fn equation(sample: &Sample, candidate: &Candidate) -> Equation {
    let Candidate { operation, lags, stride, keep, fit } = candidate;
    let is_plain = *stride == 1 && *keep == Keep::ALL && operation.weyl().is_none();
    is_plain.then(|| exact_equation(sample, candidate)).flatten().unwrap_or_else(|| {
        let proviso = match () {
            () if operation.weyl().is_some() => " mod 1, less a Weyl sequence".to_owned(),
            () if *keep != Keep::ALL => {
                format!(
                    "{} mod 1, of which {} in every {} are kept",
                    if operation.has_borrow() { " − borrow" } else { "" },
                    keep.kept,
                    keep.block
                )
            }
            () if *stride > 1 => String::new(),
            () if sample.scale.is_ranks => ", as far as the ranks show".to_owned(),
            () if sample.scale.grain.is_some() && operation.is_bitwise() => {
                ", in the leading bits".to_owned()
            }
            () if sample.scale.grain.is_some() => " mod 1, to within rounding".to_owned(),
            () => format!(", as far as numbers of {} values show", format_modulus(sample.scale.range)),
        };
        (terms(*operation, lags) + &proviso, (fit.held, fit.checked), None)
    })
}

fn presets() -> impl Iterator<Item = (&'static Preset, Rule)> {
    PRESETS
        .iter()
        .filter_map(|preset| Some((preset, preset.spec.parse::<Generator>().ok()?.rules()[0].clone())))
}

pub(super) fn is_in_use(candidate: &Candidate) -> bool {
    presets().any(|(_, rule)| {
        (rule.operation, &rule.lags, rule.keep) == (candidate.operation, &candidate.lags, candidate.keep)
    })
}

fn theory(generator: Generator) -> Option<Theory> {
    Some(Theory::quick(&Experiment::builder(generator).mu(0.5).max_length(1).build().ok()?))
}

/// If every third number of some two-lag shift register obeys the given four-lag rule, returns that register's lags.
fn undecimated(operation: Operation, lags: &[usize]) -> Option<[usize; 2]> {
    let &[p, a, b, c] = lags else { return None };
    let thirds = |q: usize| {
        let terms = strides::relation(Operation::Add, [p, q], 3).terms;
        let mut odd: Vec<usize> =
            terms.iter().filter(|term| term.0 > 0 && term.1 % 2 != 0).map(|term| term.0).collect();
        odd.sort_unstable_by(|a, b| b.cmp(a));
        odd
    };
    [a, b, c].into_iter().find(|&q| operation.is_bitwise() && thirds(q) == lags).map(|q| [p, q])
}

/// Describes the rule. Also returns the generator whose leading bits are the sample's numbers, if there is
/// one.
pub(super) fn name(sample: &Sample, candidate: Candidate) -> (NamedRule, Option<Generator>) {
    // The numbers cannot distinguish a four-lag register from every third number of a two-lag one, so prefer
    // the two-lag register if it is in use.
    let origin = undecimated(candidate.operation, &candidate.lags).map(|lags| Candidate {
        lags: lags.into(),
        stride: 3,
        ..candidate.clone()
    });
    let mut candidate = origin.filter(is_in_use).unwrap_or(candidate);
    let (mut right_side, (held, checked), modulus) = equation(sample, &candidate);
    // In the lowest bit, every sum is an exclusive-or. A carry into that bit makes the exclusive-or fail
    // occasionally.
    let is_any_operation =
        sample.scale.range == 2 && candidate.operation.is_bitwise() && candidate.lags.len() == 2;
    if let Some((_, rule)) = presets().find(|(_, rule)| {
        is_any_operation && held < checked && rule.lags == candidate.lags && rule.keep == Keep::ALL
    }) {
        candidate.operation = rule.operation;
        right_side += &format!(", which is also the lowest bit of {}", terms(rule.operation, &rule.lags));
    }
    let Candidate { operation, lags, stride, keep, fit } = candidate;
    let word_modulus = modulus.filter(|&modulus| modulus >= WHOLE_WORDS);
    let fits = |(preset, rule): &(&Preset, Rule)| {
        // Go's generator also gives all 64 bits of its words.
        let word = preset.wide_bits.map_or(rule.modulus.into(), |bits| 1 << bits);
        (rule.operation, &rule.lags, rule.keep) == (operation, &lags, keep)
            && word_modulus.is_none_or(|modulus| modulus.min(1 << 63) == word)
    };
    let users: Vec<&Preset> = presets().filter(fits).map(|(preset, _)| preset).collect();
    let narrow = word_modulus
        .filter(|&modulus| modulus < 1 << 32 && !operation.has_borrow())
        .map_or(String::new(), |modulus| format!(":mod={modulus}"));
    let thinned =
        if keep == Keep::ALL { String::new() } else { format!(":keep={}/{}", keep.kept, keep.block) };
    let spec = users
        .first()
        .map_or_else(|| operation.spec(&lags) + &narrow + &thinned, |preset| preset.name.to_owned());
    let generator = spec.parse::<Generator>().ok();
    let prediction = generator.clone().and_then(theory).and_then(|theory| theory.soonest(Alpha::default()));
    let is_leading = sample.is_fine()
        && fit.together > LEAST_SHARE
        && (sample.scale.range.is_power_of_two() || sample.scale.range >= WHOLE_WORDS);
    let as_walked =
        generator.filter(|_| is_leading).and_then(|generator| generator.decimate(stride as u32).ok());
    let known_as = users.iter().map(|preset| preset.origin.to_owned()).collect();
    if let Some(two) = undecimated(operation, &lags) {
        right_side += &format!(", which is also what every third number of {} obeys", operation.spec(&two));
    }
    (
        NamedRule {
            lags,
            formula: format!("x(i) = {right_side}"),
            held,
            checked,
            known_as,
            spec,
            stride,
            prediction,
        },
        as_walked,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::rules::linear_form::LinearForm;

    fn named(spec: &str, range: u128, operation: Operation) -> NamedRule {
        let sample = Sample::of_generator(spec, 2000, range);
        let fit = LinearForm::of_rule(operation, &[31, 3]).confirm(&sample).unwrap();
        name(&sample, Candidate::new(operation, vec![31, 3], 1, fit)).0
    }

    #[test]
    fn the_formula_has_the_operation_that_the_numbers_show() {
        assert_eq!(named("lfg:31,3", 1 << 32, Operation::Add).formula, "x(i) = x(i−31) + x(i−3) mod 2^32");
        let parities = named("glibc", 2, Operation::Xor);
        assert!(parities.formula.starts_with("x(i) = x(i−31) xor x(i−3),"), "{}", parities.formula);
        assert_eq!(parities.spec, "glibc");
    }
}
