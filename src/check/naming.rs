//! Finds the rule behind a sample of numbers. A rule is named only after it held on the sample.

use std::collections::HashSet;

use crate::{
    generator::{Generator, Keep, Operation, PRESETS},
    input::Scale,
    theory::polynomial::shortest_rule,
};

/// Long lags that are tried even where no resonance points to them.
const ALL_LAGS_UP_TO: usize = 1300;
/// The longest shift register that is looked for, and the most lags that are worth naming.
const LONGEST_REGISTER: usize = 50_000;
const MOST_LAGS: usize = 32;
/// A rule must be checked on this many numbers, and hold for this share of them.
const LEAST_CHECKS: usize = 500;
const LEAST_SHARE: f64 = 0.9;

/// Rules whose words are too wide for a preset.
const WIDE_RULES: [(&str, u128); 2] =
    [("Go's seeded math/rand", 1 << 63), ("Boost lagged_fibonacci607", 1 << 48)];
const WIDE_LAGS: [usize; 2] = [607, 273];

/// A recurrence that was confirmed on the numbers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NamedRule {
    /// The lags, longest first.
    pub lags: Vec<usize>,
    /// The rule as an equation.
    pub formula: String,
    /// How many numbers obeyed it.
    pub held: u64,
    /// How many were checked.
    pub checked: u64,
    /// Generators in use that have this rule.
    pub known_as: Vec<String>,
    /// A SPEC with these lags and this operation.
    pub spec: String,
}

pub(super) fn name(
    sample: &[u64],
    scale: Scale,
    resonances: impl Iterator<Item = usize>,
) -> Option<NamedRule> {
    // A short cycle obeys endless rules, none of them the generator's.
    let start = &sample[..sample.len().min(4096)];
    if start.windows(16).collect::<HashSet<&[u64]>>().len() < start.len() / 2 {
        return None;
    }
    let fractions: Vec<u64> = sample.iter().copied().map(scale.fraction()).collect();
    let mut long_lags: Vec<usize> =
        resonances.chain(2..=ALL_LAGS_UP_TO).filter(|lag| lag + LEAST_CHECKS <= sample.len()).collect();
    long_lags.sort_unstable();
    long_lags.dedup();
    // Exclusive-or goes first, since addition of one bit is the same thing.
    shift_register(&fractions, scale).or_else(|| additive(sample, &fractions, scale, &long_lags))
}

/// How many of the numbers that have `lag` before them pass a test, and how many there are.
fn count(numbers: &[u64], lag: usize, holds: impl Fn(usize) -> bool) -> Option<(u64, u64)> {
    let (held, checked) =
        ((lag..numbers.len()).filter(|&at| holds(at)).count(), numbers.len().saturating_sub(lag));
    (checked >= LEAST_CHECKS && held as f64 >= LEAST_SHARE * checked as f64)
        .then_some((held as u64, checked as u64))
}

fn shift_register(fractions: &[u64], scale: Scale) -> Option<NamedRule> {
    let leading: Vec<bool> = fractions
        .iter()
        .take(2 * LONGEST_REGISTER + LEAST_CHECKS)
        .map(|fraction| fraction >> 63 == 1)
        .collect();
    // Most registers are short, and the search costs the square of its length.
    let lags = [4096, leading.len()].into_iter().find_map(|length| {
        let lags = shortest_rule(&leading[..length.min(leading.len())]).lags();
        (2..=MOST_LAGS).contains(&lags.len()).then_some(lags)
    })?;
    let residue = |at: usize| lags.iter().fold(fractions[at], |sum, lag| sum ^ fractions[at - lag]);
    let whole = count(fractions, lags[0], |at| residue(at) == 0).map(|counts| (counts, ""));
    let is_rounded = scale.grain.is_some() || !scale.range.is_power_of_two();
    let leading = || count(fractions, lags[0], |at| residue(at) >> 60 == 0).filter(|_| is_rounded);
    let (counts, proviso) = whole.or_else(|| Some((leading()?, ", in the leading bits")))?;
    let terms: Vec<String> = lags.iter().map(|lag| format!("x(i−{lag})")).collect();
    Some(named(Operation::Xor, lags, format!("{}{proviso}", terms.join(" xor ")), counts, None))
}

fn additive(sample: &[u64], fractions: &[u64], scale: Scale, long_lags: &[usize]) -> Option<NamedRule> {
    // Dropped low bits carry one unit; floats and rescaled words are rounded.
    let unit = if scale.range >= 16 { (u64::MAX / (scale.range - 1) as u64).saturating_add(2) } else { 2 };
    let tolerance = unit.max((2.0 * scale.grain.unwrap_or(0.0) * u64::MAX as f64) as u64).max(1 << 44);
    let operations = [Operation::Add, Operation::Subtract, Operation::Borrow];
    let is_near = |operation: Operation, p: usize, q: usize, at: usize| {
        let sum = combine(operation, fractions[at - p], fractions[at - q]) as u64;
        (fractions[at].wrapping_sub(sum) as i64).unsigned_abs() <= tolerance
    };
    let candidates = long_lags
        .iter()
        .flat_map(|&p| (1..p).flat_map(move |q| operations.map(|operation| (operation, p, q))));
    // Nearly every candidate fails at once; a true rule may fail on a few numbers, as after reseeding.
    let promising = |&(operation, p, q): &(Operation, usize, usize)| {
        (p..p + LEAST_CHECKS).step_by(7).filter(|&at| !is_near(operation, p, q, at)).nth(8).is_none()
    };
    let confirmed =
        |(operation, p, q)| Some((operation, p, q, count(fractions, p, |at| is_near(operation, p, q, at))?));
    let (operation, p, q, roughly) = candidates.filter(promising).find_map(confirmed)?;

    let terms = match operation {
        Operation::Add => format!("x(i−{p}) + x(i−{q})"),
        Operation::Subtract => format!("x(i−{p}) − x(i−{q})"),
        _ => format!("x(i−{q}) − x(i−{p})"),
    };
    if scale.grain.is_some() {
        return Some(named(
            operation,
            vec![p, q],
            format!("{terms} mod 1, to within rounding"),
            roughly,
            None,
        ));
    }
    // Where the sum wraps, it is off by the modulus, which may be a little less than the range.
    let residue = |at: usize| i128::from(sample[at]) - combine(operation, sample[at - p], sample[at - q]);
    let mut wraps: Vec<u128> = (p..p + LEAST_CHECKS)
        .map(|at| residue(at).unsigned_abs())
        .filter(|&wrap| wrap > scale.range / 2)
        .collect();
    wraps.sort_unstable();
    let modulus = wraps.get(wraps.len() / 2).copied().unwrap_or(scale.range);
    let within = |modulus: u128, units: i128| {
        count(sample, p, |at| (residue(at) + units).rem_euclid(modulus as i128) <= 2 * units)
    };
    let spell = |modulus: u128| {
        if modulus.is_power_of_two() { format!("2^{}", modulus.ilog2()) } else { modulus.to_string() }
    };
    let range = spell(scale.range);
    let (formula, counts, modulus) = match (within(modulus, 0), within(scale.range, 1)) {
        (Some(exactly), _) => (format!("{terms} mod {}", spell(modulus)), exactly, Some(modulus)),
        (None, Some(counts)) if operation == Operation::Add => {
            (format!("{terms} + carry mod {range}, the carry being 0 or 1"), counts, None)
        }
        (None, Some(counts)) => {
            (format!("{terms} − borrow mod {range}, the borrow being 0 or 1"), counts, None)
        }
        (None, None) => (format!("{terms} mod {range}, in the leading bits"), roughly, None),
    };
    Some(named(operation, vec![p, q], formula, counts, modulus))
}

fn combine(operation: Operation, long: u64, short: u64) -> i128 {
    let (long, short) = (i128::from(long), i128::from(short));
    match operation {
        Operation::Add => long + short,
        Operation::Subtract => long - short,
        _ => short - long,
    }
}

fn named(
    operation: Operation,
    lags: Vec<usize>,
    right_side: String,
    (held, checked): (u64, u64),
    modulus: Option<u128>,
) -> NamedRule {
    let has_this_rule = |generator: Generator| {
        generator.rules().iter().all(|rule| {
            rule.operation == operation
                && rule.lags == lags
                && rule.keep == Keep::ALL
                && modulus.is_none_or(|modulus| modulus == rule.modulus.into())
        })
    };
    let presets: Vec<_> =
        PRESETS.iter().filter(|preset| preset.spec.parse().is_ok_and(has_this_rule)).collect();
    let mut known_as: Vec<String> = presets.iter().map(|preset| preset.origin.to_owned()).collect();
    if operation == Operation::Add && lags == WIDE_LAGS {
        // Go's generator also gives all 64 bits of its words.
        let fits = |(_, wide): &&(&str, u128)| modulus.is_none_or(|modulus| modulus.min(1 << 63) == *wide);
        known_as.extend(WIDE_RULES.iter().filter(fits).map(|(name, _)| name.to_string()));
    }
    let narrow = modulus
        .filter(|&modulus| modulus < 1 << 32 && operation != Operation::Borrow)
        .map(|modulus| format!(":mod={modulus}"));
    let spec = presets
        .first()
        .map_or_else(|| operation.spec(&lags) + &narrow.unwrap_or_default(), |preset| preset.name.to_owned());
    NamedRule { lags, formula: format!("x(i) = {right_side}"), held, checked, known_as, spec }
}
