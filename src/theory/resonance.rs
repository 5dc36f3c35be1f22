//! The lengths at which a walk's last number is tied to the stop before it by few other numbers.

use std::collections::{BTreeMap, HashSet};

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use super::Recurrence;

/// The largest multiple of a lag in a label.
const MULTIPLES: isize = 4;

/// A length at which the rule ties three or four numbers together, or the rule's own lag.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Resonance {
    /// The length of the walk.
    pub length: usize,
    /// The length in terms of the lags, such as `2p−q`.
    pub label: String,
}

/// What trying one number of a walk counts against the budget.
const COST_PER_NUMBER: u64 = 20;

/// The shortest ones first, as far as `budget` goes.
pub(super) fn find(rule: &Recurrence, max_length: usize, budget: u64) -> Vec<Resonance> {
    let p = rule.lags[0];
    let mut simplest: BTreeMap<usize, (isize, isize, isize, usize)> = BTreeMap::new();
    for (index, &q) in rule.lags.iter().enumerate().skip(1).take(9) {
        for (a, b) in (1..=MULTIPLES).flat_map(|a| (-MULTIPLES..=MULTIPLES).map(move |b| (a, b))) {
            let length = (a * p as isize + b * q as isize).max(0) as usize;
            let spelling = (a + b.abs(), a, b, index);
            if (p..=max_length).contains(&length) {
                simplest.entry(length).and_modify(|known| *known = spelling.min(*known)).or_insert(spelling);
            }
        }
    }
    let mut spent = 0;
    simplest.retain(|&length, _| {
        spent += COST_PER_NUMBER * length as u64;
        length == p || spent <= budget
    });
    let words = probe(rule, simplest.last_key_value().map_or(0, |(&length, _)| length));
    let times = |count: isize| if count.abs() == 1 { String::new() } else { count.abs().to_string() };
    let tied = simplest.into_iter().filter(|&(length, _)| length == p || is_tied(rule, &words[..=length]));
    tied.map(|(length, (_, a, b, index))| {
        let subscript = "₀₁₂₃₄₅₆₇₈₉".chars().nth(index).filter(|_| rule.lags.len() > 2);
        let q = format!("{}{}q{}", if b < 0 { '−' } else { '+' }, times(b), String::from_iter(subscript));
        Resonance { length, label: format!("{}p{}", times(a), if b == 0 { "" } else { &q }) }
    })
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

/// Whether the first and last words and at most two between them cancel.
fn is_tied(rule: &Recurrence, words: &[u64]) -> bool {
    let [first, between @ .., last] = words else { return false };
    let is_xor = rule.operation.is_bitwise();
    let signed = |word: u64| [word, if is_xor { word } else { word.wrapping_neg() }];
    let add = |a: u64, b: u64| if is_xor { a ^ b } else { a.wrapping_add(b) };
    let inner: HashSet<u64> = between.iter().flat_map(|&word| signed(word)).chain([0]).collect();
    signed(*first)
        .into_iter()
        .any(|first| inner.iter().any(|&word| inner.contains(&add(add(first, *last), word))))
}
