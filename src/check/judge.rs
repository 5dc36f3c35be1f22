//! One verdict from the walks at every μ, and from how evenly the numbers lie.

use std::f64::consts::{LN_2, LN_10};

use super::{
    FIRST_JUDGEMENT,
    naming::{self, NamedRule},
};
use crate::{
    analysis::{
        Alpha, Verdict,
        significance::{self, ChiSquare, Significance, ideal},
        tails::ln_binomial,
    },
    experiment::Algorithm,
    input::{Numbers, Scale},
    tally::many::{ManyTallies, WalkTally},
};

/// A clean verdict must at least have been able to see glibc's lag, the commonest faulty one.
const LEAST_REACH: usize = 31;

#[derive(Clone, Debug)]
pub(crate) enum Flaw {
    /// The numbers repeat after so many; constant ones after 1.
    Period(usize),
    /// The share of the numbers in one part of the range, against what it should be.
    Uneven { from: f64, to: f64, found: f64, expected: f64 },
    /// The least likely length on the least likely μ.
    Walks { algorithm: Algorithm, bits: u32, length: usize, count: u64, expected: f64 },
}

/// What a [`Check`](crate::Check) found. `Display` gives the report that the command prints.
#[derive(Clone, Debug)]
pub struct Finding {
    numbers: u64,
    reach: usize,
    rule: Option<NamedRule>,
    notices: Vec<String>,
    pub(crate) ln_p: f64,
    pub(crate) alpha: Alpha,
    pub(crate) flaw: Option<Flaw>,
    /// How many numbers a verdict takes, if these are too few.
    pub(crate) needed: Option<f64>,
}

impl Finding {
    /// Inconclusive if nothing was found in too few numbers to see a lag of 31.
    pub fn verdict(&self) -> Verdict {
        match (&self.flaw, self.needed) {
            (Some(_), _) => Verdict::Biased,
            (None, Some(_)) => Verdict::Inconclusive,
            (None, None) => Verdict::NoBiasFound,
        }
    }

    /// How many numbers were judged.
    pub fn numbers(&self) -> u64 {
        self.numbers
    }

    /// The decimal logarithm of the p-value, corrected for every μ, length and judgement.
    pub fn log10_p(&self) -> f64 {
        self.ln_p / LN_10
    }

    /// The largest lag of a two-lag rule that these numbers could have shown.
    pub fn reach(&self) -> usize {
        self.reach
    }

    /// The rule behind biased numbers, if one was confirmed on them.
    pub fn rule(&self) -> Option<&NamedRule> {
        self.rule.as_ref()
    }

    /// What was assumed about the format, or left out of the input.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }
}

/// The 16 leading bits that stop a tally's walks.
fn stops(walk: &WalkTally) -> (u64, u64) {
    let stops = walk.algorithm.stops(0x1_0000 - (0x1_0000 >> walk.bits), 0x1_0000);
    (stops.start, stops.end)
}

fn share(scale: Scale, (from, to): (u64, u64)) -> f64 {
    scale.share_below(to) - scale.share_below(from)
}

/// Tests each leading byte and each tally's stops against their share, and the bytes pooled.
fn evenness(tallies: &mut ManyTallies, scale: Scale, count: u64) -> (f64, Flaw) {
    let bytes = tallies.leading_bytes();
    let mut parts: Vec<((u64, u64), u64)> =
        (0..).zip(bytes).map(|(byte, found)| ((byte << 8, (byte + 1) << 8), found)).collect();
    // Rounding to a coarse grain moves numbers across the edges of the parts.
    let grain = scale.grain.unwrap_or(0.0);
    let is_fine = (256.0 * grain).powi(2) * (count as f64) < 1.0;
    let pooled = ChiSquare::new(
        parts.iter().map(|&(part, found)| (found, share(scale, part))),
        if is_fine { count } else { 0 },
    );
    parts.extend(tallies.each.iter_mut().map(|walk| (stops(walk), walk.histogram().walks())));
    let tests = parts.iter().map(|&(part, found)| {
        let (expected, observed) = (share(scale, part), found as f64 / count.max(1) as f64);
        let ln_p = ln_binomial(found, count, observed.clamp(expected - grain, expected + grain));
        (
            ln_p,
            Flaw::Uneven {
                from: part.0 as f64 / 65_536.0,
                to: part.1 as f64 / 65_536.0,
                found: observed,
                expected,
            },
        )
    });
    let (ln_p, flaw) = tests.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are parts");
    ((ln_p + (parts.len() as f64).ln()).min(pooled.ln_p) + LN_2, flaw)
}

/// Tests a tally's lengths against its own share of stops, so that mere unevenness shows no lag.
fn lengths(walk: &mut WalkTally, count: u64) -> Option<(Significance, Flaw)> {
    let (algorithm, bits) = (walk.algorithm, walk.bits);
    let histogram = walk.histogram();
    let (walks, nu) = (histogram.walks(), histogram.walks() as f64 / count as f64);
    if walks < 30 || count - walks < 30 {
        return None;
    }
    let significance = Significance::new(histogram, nu);
    let length = significance.suspects.first().map_or(1, |&(length, _)| length);
    let flaw = Flaw::Walks {
        algorithm,
        bits,
        length,
        count: histogram.count(length),
        expected: walks as f64 * ideal(nu, length),
    };
    Some((significance, flaw))
}

/// After how many numbers the whole sample repeats itself, if it does.
fn period(sample: &[u64]) -> Option<usize> {
    let start = &sample[..sample.len().min(128) / 2];
    let period = (1..=sample.len() / 2).find(|&shift| sample[shift..].starts_with(start))?;
    (sample[period..] == sample[..sample.len() - period]).then_some(period)
}

/// Judgement k may spend 1/(k(k + 1)) of α, which sums to α however many there are.
pub(super) fn judge(
    tallies: &mut ManyTallies,
    numbers: &Numbers<'_>,
    count: u64,
    judgement: u32,
    alpha: Alpha,
) -> Finding {
    let tests = tallies.each.len() as f64 + 1.0;
    let ln_correction = |judgement: u32| (tests * f64::from(judgement * (judgement + 1))).ln();
    let ln_alpha = alpha.get().ln() - ln_correction(judgement);
    let shares: Vec<f64> = tallies
        .each
        .iter()
        .map(|walk| share(numbers.scale, stops(walk)))
        .filter(|&nu| nu > 0.0 && nu < 1.0)
        .collect();
    let reach = |count: f64, judgement: u32| {
        let at_nu =
            |&nu: &f64| significance::reach(count * nu, nu, alpha.get().ln() - ln_correction(judgement));
        shares.iter().map(at_nu).max().unwrap_or(0)
    };
    let enough =
        |count: &f64| reach(*count, 1 + (count / FIRST_JUDGEMENT as f64).log2().ceil() as u32) >= LEAST_REACH;
    let mut round_counts =
        (3..20).flat_map(|power| (1..10).map(move |digit| f64::from(digit) * 10_f64.powi(power)));
    let seen = reach(count as f64, judgement);
    let needed =
        round_counts.find(|needed| *needed > count as f64 && enough(needed)).filter(|_| seen < LEAST_REACH);

    let mut each: Vec<(Significance, Flaw)> =
        tallies.each.iter_mut().filter_map(|walk| lengths(walk, count)).collect();
    each.sort_by(|a, b| a.0.ln_p().total_cmp(&b.0.ln_p()));
    let ln_p_walks = each.first().map_or(0.0, |(significance, _)| significance.ln_p());
    let (ln_p_even, uneven) = evenness(tallies, numbers.scale, count);
    let ln_p = ln_p_walks.min(ln_p_even);

    let resonances = each
        .iter()
        .take(4)
        .flat_map(|(significance, _)| significance.suspects.iter().take(4).map(|&(length, _)| length));
    let rule =
        (ln_p_walks < ln_alpha).then(|| naming::name(&numbers.sample, numbers.scale, resonances)).flatten();
    let period = (ln_p < ln_alpha).then(|| period(&numbers.sample)).flatten();
    let flaw = match each.first() {
        _ if ln_p >= ln_alpha => None,
        _ if rule.is_none() && period.is_some() => period.map(Flaw::Period),
        Some((_, walks)) if rule.is_some() || ln_p_walks < ln_p_even => Some(walks.clone()),
        _ => Some(uneven),
    };
    let ln_p = (ln_p + ln_correction(judgement)).min(0.0);
    Finding { numbers: count, reach: seen, rule, notices: numbers.notices.clone(), ln_p, alpha, flaw, needed }
}
