//! One verdict, under one α, from the walks on every sequence and from the search for rules.

use rayon::prelude::*;

use super::{
    finding::{Counts, Finding, Flaw},
    reading::Reading,
    rules::{Discovery, Found, Search},
    statistics::Tested,
    walks::Walks,
};
use crate::{
    analysis::Alpha,
    error::Result,
    experiment::Experiment,
    generator::Generator,
    histogram::Histogram,
    input::{Caller, Input, Rows},
    tally::many,
};

/// A clean verdict must at least have been able to see glibc's lag, the commonest faulty one.
const LEAST_REACH: usize = 31;
/// The search for rules gets this share of α, and the walks the rest.
const SEARCH_SHARE: f64 = 1.0 / 16.0;

pub(super) struct Judge {
    alpha: Alpha,
    caller: Caller,
    pub walks: Vec<Walks>,
    search: Search,
    judgements: u32,
}

/// What the walks say, after all corrections.
struct WalkEvidence {
    ln_p: f64,
    reach: usize,
    /// With the sequence that has it.
    flaw: Option<(usize, Flaw)>,
}

impl Judge {
    pub fn new(input: &Input<'_>, alpha: Alpha, caller: Caller) -> Self {
        let walks = Reading::streamed(input)
            .into_iter()
            .map(|reading| Walks::new(reading, reading.scale(input)))
            .collect();
        Self { alpha, caller, walks, search: Search::new((alpha.get() * SEARCH_SHARE).ln()), judgements: 0 }
    }

    /// Judges the `numbers` so far. `is_last` says that no more will come.
    pub fn finding(
        &mut self,
        input: &Input<'_>,
        pool: &rayon::ThreadPool,
        (numbers, holes): (u64, u64),
        is_last: bool,
    ) -> Result<Finding> {
        self.judgements += 1;
        if is_last {
            self.walk_by_columns(input, pool);
        }
        let tested: Vec<Tested> = pool.install(|| self.walks.par_iter_mut().map(Tested::new).collect());
        let evidence = self.weigh(&tested);
        self.search_if_due(input, pool, is_last || evidence.flaw.is_some())?;
        let mut finding = Finding {
            numbers,
            holes,
            reach: evidence.reach,
            search_reach: self.search.reach,
            rule: None,
            notices: input.notices.clone(),
            worded_notices: Default::default(),
            caller: self.caller,
            counts: self.most_telling(&tested, &evidence)?,
            ln_p: evidence.ln_p,
            alpha: self.alpha,
            shown_by: evidence
                .flaw
                .as_ref()
                .and_then(|(index, _)| self.walks[*index].reading.describe(input)),
            flaw: evidence.flaw.map(|(_, flaw)| flaw),
            needed: None,
            read_as: input.description(),
            has_odd_range: input
                .columns
                .iter()
                .any(|column| column.scale.range % 2 == 1 && column.scale.range < 1 << 20),
            is_uniformity_judged: input.columns.iter().all(|column| !column.scale.is_ranks),
        };
        match &self.search.discovery {
            Some(discovery) => {
                add_discovery(&mut finding, discovery, Reading::all(input)[discovery.sample].describe(input))
            }
            None if finding.reach.max(finding.search_reach) < LEAST_REACH => {
                let sequences = if input.is_joint { 1 } else { input.columns.len() };
                finding.needed =
                    Some((sequences * (self.search.confirming + LEAST_REACH).next_multiple_of(50)) as u64);
            }
            None => {}
        }
        Ok(finding)
    }

    /// Whether a last judgement of the same numbers would try nothing new.
    pub fn is_complete(&self, input: &Input<'_>) -> bool {
        !self.search.wants(input.sample.numbers.len()) && (input.columns.len() == 1 || input.is_sample_full())
    }

    /// A table that is wholly in the sample can also be walked column after column.
    fn walk_by_columns(&mut self, input: &Input<'_>, pool: &rayon::ThreadPool) {
        if input.is_joint && input.columns.len() > 1 && !input.is_sample_full() {
            let (scale, fraction) = (input.columns[0].scale, input.columns[0].scale.fraction());
            let numbers = Reading::Columns
                .numbers(input)
                .flatten()
                .map(|number| (fraction(number) >> 48) as u16)
                .collect();
            let mut walks = Walks::new(Reading::Columns, scale);
            pool.install(|| walks.add(&Rows { numbers, holes: Vec::new() }, 1));
            self.walks.push(walks);
        }
    }

    /// Judgement k may spend 1/(k(k + 1)) of the walks' α, which sums to it however many there are.
    fn weigh(&self, tested: &[Tested]) -> WalkEvidence {
        let tests: usize = tested.iter().map(Tested::tests).sum();
        let ln_correction =
            (tests as f64 * f64::from(self.judgements * (self.judgements + 1)) / (1.0 - SEARCH_SHARE)).ln();
        let ln_alpha = self.alpha.get().ln() - ln_correction;
        let flaws = tested.iter().enumerate().flat_map(|(index, tested)| {
            let lengths = tested.lengths.clone().map(|(ln_p, _, flaw)| (ln_p, flaw));
            lengths.into_iter().chain(tested.evenness.clone()).map(move |(ln_p, flaw)| (ln_p, index, flaw))
        });
        let least = flaws.min_by(|a, b| a.0.total_cmp(&b.0));
        WalkEvidence {
            ln_p: (least.as_ref().map_or(0.0, |least| least.0) + ln_correction).min(0.0),
            reach: tested[0].reach(ln_alpha),
            flaw: least.filter(|least| least.0 < ln_alpha).map(|(_, index, flaw)| (index, flaw)),
        }
    }

    /// At the first judgement, when the sample is full, and before a verdict that is final.
    fn search_if_due(&mut self, input: &Input<'_>, pool: &rayon::ThreadPool, is_final: bool) -> Result<()> {
        let size = input.sample.numbers.len();
        if (self.judgements == 1 || input.is_sample_full() || is_final) && self.search.wants(size) {
            let samples: Vec<_> =
                Reading::all(input).into_iter().map(|reading| reading.sample(input)).collect();
            pool.install(|| self.search.run(&samples, size))?;
        }
        Ok(())
    }

    /// The tally with the least likely lengths; but where a rule is known and the walks show nothing
    /// yet, the one nearest to where its law shows soonest.
    fn most_telling(&self, tested: &[Tested], evidence: &WalkEvidence) -> Result<Counts> {
        let named = self.search.discovery.as_ref().and_then(|discovery| match &discovery.found {
            Found::Rule(rule, as_walked) => Some((discovery.sample, rule, as_walked)),
            _ => None,
        });
        // The sequences that are walked come first among those that are searched, in the same order.
        let with_rule = named.map(|(sample, ..)| sample).filter(|&sample| sample < tested.len());
        let sequence = with_rule.or(evidence.flaw.as_ref().map(|flaw| flaw.0)).unwrap_or(0);
        let (tested, predicted) = (
            &tested[sequence],
            named.and_then(|(_, rule, _)| rule.prediction).filter(|_| evidence.flaw.is_none()),
        );
        let is_usable = |index: &usize| (1e-5..1.0).contains(&tested.nu(*index)) && tested.walks[*index] > 0;
        let nearest = predicted.and_then(|predicted| {
            let distance = |index: &usize| (tested.nu(*index) / (1.0 - predicted.mu)).ln().abs();
            let candidates =
                (0..tested.histograms.len()).filter(|&index| many::decision(index).0 == predicted.algorithm);
            candidates.filter(is_usable).min_by(|a, b| distance(a).total_cmp(&distance(b)))
        });
        // Where nothing shows, the tally that sees furthest tells most.
        let reach = |index: &usize| {
            (tested.count as f64 * tested.nu(*index).powi(2) / 100.0).ln() / tested.nu(*index)
        };
        let furthest =
            (0..tested.histograms.len()).filter(is_usable).max_by(|a, b| reach(a).total_cmp(&reach(b)));
        let least_likely =
            tested.lengths.as_ref().map(|lengths| lengths.1).filter(|_| evidence.flaw.is_some());
        let index = nearest.or(least_likely).or(furthest).unwrap_or(0);
        let law: Option<Generator> =
            named.filter(|_| with_rule.is_some()).and_then(|(.., as_walked)| as_walked.clone());
        let (algorithm, bits) = many::decision(index);
        let nu = Some(tested.nu(index)).filter(|nu| (2e-6..0.999_999).contains(nu)).unwrap_or(0.5);
        // A range that is no power of two moves ν a little, and the law of a shift register needs a short fraction.
        let nu = if (nu * f64::from(1 << bits) - 1.0).abs() < 1e-4 { 0.5_f64.powi(bits as i32) } else { nu };
        let histogram: Histogram = tested.histograms[index].clone();
        let builder = Experiment::builder(law.clone().map_or_else(|| "chacha8".parse(), Ok)?)
            .algorithm(algorithm)
            .mu(1.0 - nu);
        Ok(Counts {
            experiment: builder.max_length(histogram.counts().len()).walks(1).build()?,
            histogram,
            has_law: law.is_some(),
        })
    }
}

/// A repetition is the cause of whatever the walks show. A rule is a flaw of its own if its law deviates.
fn add_discovery(finding: &mut Finding, discovery: &Discovery, shown_by: Option<String>) {
    let is_flaw = match &discovery.found {
        Found::Repetition(flaw) => {
            finding.flaw = Some(flaw.clone());
            true
        }
        Found::Rule(rule, _) => {
            let is_harmful = rule.is_harmful();
            if is_harmful && !matches!(finding.flaw, Some(Flaw::Walks { .. })) {
                finding.flaw = Some(Flaw::Rule);
            }
            finding.rule = Some(rule.clone());
            is_harmful
        }
    };
    if is_flaw {
        finding.ln_p = finding.ln_p.min(discovery.ln_p - SEARCH_SHARE.ln());
    }
    if is_flaw || finding.flaw.is_none() {
        finding.shown_by = shown_by;
    }
}
