//! The lengths at which a walk's last number is tied to the stop before it by few other numbers.

use std::collections::{BTreeMap, HashMap};

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use super::{
    recurrence::Recurrence,
    relation::{Relation, Ties},
};

/// The largest multiple of a lag in a label.
const MULTIPLES: isize = 4;

/// A length at which a short relation ties the stop that ends a walk to the stop before it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Resonance {
    /// The length of the walk.
    pub length: usize,
    /// The length in terms of the lags, such as `2p−q`.
    pub label: String,
    /// The relation that causes it, in the numbers r(0), r(1), … of a walk and the stop r(0) before it.
    pub relation: String,
}

/// What trying one number of a walk counts against the budget.
const COST_PER_NUMBER: u64 = 20;

/// So many have a name.
pub(super) const NAMED_LAGS: usize = 10;

/// p, and q or q₁, q₂, ….
pub(super) fn lag_name(lags: &[usize], index: usize) -> String {
    let subscript = "₀₁₂₃₄₅₆₇₈₉".chars().nth(index).filter(|_| lags.len() > 2);
    if index == 0 { "p".to_owned() } else { format!("q{}", String::from_iter(subscript)) }
}

/// The simplest spelling, such as `2p−q`, of each length from p to `last` that has one.
pub(super) fn labels(lags: &[usize], last: usize) -> BTreeMap<usize, String> {
    let p = lags[0];
    let mut simplest: BTreeMap<usize, (isize, isize, isize, usize)> = BTreeMap::new();
    for (index, &q) in lags.iter().enumerate().take(NAMED_LAGS).skip(1) {
        for (a, b) in (1..=MULTIPLES).flat_map(|a| (-MULTIPLES..=MULTIPLES).map(move |b| (a, b))) {
            let length = (a * p as isize + b * q as isize).max(0) as usize;
            let spelling = (a + b.abs(), a, b, index);
            if (p..=last).contains(&length) {
                simplest.entry(length).and_modify(|known| *known = spelling.min(*known)).or_insert(spelling);
            }
        }
    }
    let times = |count: isize| if count.abs() == 1 { String::new() } else { count.abs().to_string() };
    let spell = |(length, (_, a, b, index)): (usize, (isize, isize, isize, usize))| {
        let q = format!("{}{}{}", if b < 0 { '−' } else { '+' }, times(b), lag_name(lags, index));
        (length, format!("{}p{}", times(a), if b == 0 { "" } else { &q }))
    };
    simplest.into_iter().map(spell).collect()
}

/// The rule itself, and its relations of three or four numbers: the shortest first, as far as `budget` goes.
pub(super) fn ties(rule: &Recurrence, budget: u64) -> Vec<Ties> {
    let p = rule.lags[0];
    let mut spent = 0;
    let is_affordable = |length: &usize| {
        spent += COST_PER_NUMBER * *length as u64;
        spent <= budget
    };
    let lengths: Vec<usize> =
        labels(&rule.lags, usize::MAX).into_keys().skip(1).take_while(is_affordable).collect();
    let words = probe(rule, lengths.last().copied().unwrap_or(0));
    let signs = rule.operation.signs().unwrap_or([1; 2]).into_iter().cycle();
    let own = rule.lags.iter().zip(signs).map(|(lag, sign)| (p - lag, -sign)).chain([(p, 1)]).collect();
    let others = lengths.into_iter().filter_map(|length| Some((length, tie(rule, &words[..=length])?)));
    let relation = |terms: Vec<(usize, i64)>| match rule.operation.is_bitwise() {
        true => Relation::Bits(terms.into_iter().map(|term| term.0).collect()),
        false => Relation::Sum { terms, offset: None },
    };
    [(p, own)]
        .into_iter()
        .chain(others)
        .map(|(length, terms)| Ties { length, relations: vec![(1.0, relation(terms))] })
        .collect()
}

/// The rule run on random 64-bit words: a relation that holds among them holds for every register.
fn probe(rule: &Recurrence, last: usize) -> Vec<u64> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let mut words: Vec<u64> = (0..rule.lags[0]).map(|_| random.next_u64()).collect();
    for at in words.len()..=last {
        let lagged = rule.lags.iter().map(|lag| words[at - lag]);
        words.extend(lagged.reduce(|long, short| match rule.operation.signs() {
            Some([a, b]) => long.wrapping_mul(a as u64).wrapping_add(short.wrapping_mul(b as u64)),
            None => long ^ short,
        }));
    }
    words
}

/// The coefficients with which the first and last words and at most two between them cancel.
fn tie(rule: &Recurrence, words: &[u64]) -> Option<Vec<(usize, i64)>> {
    let (is_xor, last) = (rule.operation.is_bitwise(), words.len() - 1);
    let signs: &[i64] = if is_xor { &[1] } else { &[1, -1] };
    let value = |(place, h): (usize, i64)| words[place].wrapping_mul(h as u64);
    let add = |a: u64, b: u64| if is_xor { a ^ b } else { a.wrapping_add(b) };
    let negated = |word: u64| if is_xor { word } else { word.wrapping_neg() };
    // The first of them stands for no number.
    let inner =
        || [(0, 0)].into_iter().chain((1..last).flat_map(|place| signs.iter().map(move |&h| (place, h))));
    let by_value: HashMap<u64, (usize, i64)> = inner().map(|term| (value(term), term)).collect();
    let complete = |(second, sign): ((usize, i64), i64)| {
        let third = by_value.get(&negated(add(add(value((0, sign)), words[last]), value(second))))?;
        Some([(0, sign), second, *third, (last, 1)])
    };
    let mut terms: BTreeMap<usize, i64> = BTreeMap::new();
    for (place, h) in
        inner().flat_map(|second| signs.iter().map(move |&sign| (second, sign))).find_map(complete)?
    {
        *terms.entry(place).or_default() += h;
    }
    Some(terms.into_iter().filter(|term| term.1 != 0).collect())
}
