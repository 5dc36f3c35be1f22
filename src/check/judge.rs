//! One verdict from all the rungs of a ladder, and from how evenly the numbers lie.

use std::f64::consts::{LN_2, LN_10};

use super::{
    FIRST_LOOK,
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
    tally::many::{Ladder, Rung},
};

/// A clean verdict must at least have been able to see glibc's lag, the commonest faulty one.
const LEAST_REACH: usize = 31;

#[derive(Clone, Debug)]
pub(crate) enum Flaw {
    /// The numbers repeat after so many; constant ones after 1.
    Period(usize),
    /// The share of the numbers in one part of the range, against what it should be.
    Uneven { from: f64, to: f64, found: f64, expected: f64 },
    /// The least likely length on the least likely rung.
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

    /// The decimal logarithm of the p-value, corrected for all rungs, lengths and looks.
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

/// The 16 leading bits that stop a rung's walks.
fn stops(rung: &Rung) -> (u64, u64) {
    let stops = rung.algorithm.stops(0x1_0000 - (0x1_0000 >> rung.bits), 0x1_0000);
    (stops.start, stops.end)
}

fn share(scale: Scale, (from, to): (u64, u64)) -> f64 {
    scale.share_below(to) - scale.share_below(from)
}

/// Tests each leading byte and each rung's stops against their share, and the bytes pooled.
fn evenness(ladder: &mut Ladder, scale: Scale, count: u64) -> (f64, Flaw) {
    let bytes = ladder.leading_bytes();
    let mut parts: Vec<((u64, u64), u64)> =
        (0..).zip(bytes).map(|(byte, found)| ((byte << 8, (byte + 1) << 8), found)).collect();
    // Rounding to a coarse grain moves numbers across the edges of the parts.
    let grain = scale.grain.unwrap_or(0.0);
    let is_fine = (256.0 * grain).powi(2) * (count as f64) < 1.0;
    let pooled = ChiSquare::new(
        parts.iter().map(|&(part, found)| (found, share(scale, part))),
        if is_fine { count } else { 0 },
    );
    parts.extend(ladder.rungs.iter_mut().map(|rung| (stops(rung), rung.histogram().walks())));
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

/// Tests a rung's lengths against its own share of stops, so that mere unevenness shows no lag.
fn lengths(rung: &mut Rung, count: u64) -> Option<(Significance, Flaw)> {
    let (algorithm, bits) = (rung.algorithm, rung.bits);
    let histogram = rung.histogram();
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

/// Look k may spend 1/(k(k + 1)) of α, which sums to α however many there are.
pub(super) fn judge(
    ladder: &mut Ladder,
    numbers: &Numbers<'_>,
    count: u64,
    look: u32,
    alpha: Alpha,
) -> Finding {
    let tests = ladder.rungs.len() as f64 + 1.0;
    let ln_correction = |look: u32| (tests * f64::from(look * (look + 1))).ln();
    let ln_alpha = alpha.get().ln() - ln_correction(look);
    let shares: Vec<f64> = ladder
        .rungs
        .iter()
        .map(|rung| share(numbers.scale, stops(rung)))
        .filter(|&nu| nu > 0.0 && nu < 1.0)
        .collect();
    let reach = |count: f64, look: u32| {
        let on_rung = |&nu: &f64| significance::reach(count * nu, nu, alpha.get().ln() - ln_correction(look));
        shares.iter().map(on_rung).max().unwrap_or(0)
    };
    let enough =
        |count: &f64| reach(*count, 1 + (count / FIRST_LOOK as f64).log2().ceil() as u32) >= LEAST_REACH;
    let mut round_counts =
        (3..20).flat_map(|power| (1..10).map(move |digit| f64::from(digit) * 10_f64.powi(power)));
    let seen = reach(count as f64, look);
    let needed =
        round_counts.find(|needed| *needed > count as f64 && enough(needed)).filter(|_| seen < LEAST_REACH);

    let mut rungs: Vec<(Significance, Flaw)> =
        ladder.rungs.iter_mut().filter_map(|rung| lengths(rung, count)).collect();
    rungs.sort_by(|a, b| a.0.ln_p().total_cmp(&b.0.ln_p()));
    let ln_p_walks = rungs.first().map_or(0.0, |(significance, _)| significance.ln_p());
    let (ln_p_even, uneven) = evenness(ladder, numbers.scale, count);
    let ln_p = ln_p_walks.min(ln_p_even);

    let resonances = rungs
        .iter()
        .take(4)
        .flat_map(|(significance, _)| significance.suspects.iter().take(4).map(|&(length, _)| length));
    let rule =
        (ln_p_walks < ln_alpha).then(|| naming::name(&numbers.sample, numbers.scale, resonances)).flatten();
    let period = (ln_p < ln_alpha).then(|| period(&numbers.sample)).flatten();
    let flaw = match rungs.first() {
        _ if ln_p >= ln_alpha => None,
        _ if rule.is_none() && period.is_some() => period.map(Flaw::Period),
        Some((_, walks)) if rule.is_some() || ln_p_walks < ln_p_even => Some(walks.clone()),
        _ => Some(uneven),
    };
    let ln_p = (ln_p + ln_correction(look)).min(0.0);
    Finding { numbers: count, reach: seen, rule, notices: numbers.notices.clone(), ln_p, alpha, flaw, needed }
}
