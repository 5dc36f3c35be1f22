//! What a check of someone's numbers found, as text, JSON, CSV and a picture.

use std::{fmt, io};

use super::{
    Plot, command,
    text::{self, field, p_value, paragraph, quantity},
};
use crate::{
    analysis::{Lengths, Prediction, advice},
    check::{
        Cure, Doubt, Finding, Flaw, Launch, PlacedDoubt, RELIABLE_SEARCH_BITS, Rule, SharedStretch, Subject,
        WHOLE_WORDS,
    },
    experiment::{Experiment, spell_mu},
    input::{Intent, Meaning, Support},
};

/// In numbers of fewer bits, the search misses even small moduli that are in no list.
const COARSE_BITS: f64 = 4.0;

impl Finding {
    fn is_uniformity_judged(&self) -> bool {
        self.coverage.intents.iter().all(|&intent| intent == Intent::Uniform)
    }

    /// An interval that is only a part of [0, 1) may itself be the mistake.
    fn short_interval(&self) -> Option<String> {
        match self.sequence.read_as.claim.meanings[..] {
            [ref meaning @ Meaning { support: Support::Interval { low, high }, .. }]
                if low >= 0.0 && high <= 1.0 && high - low < 1.0 =>
            {
                Some(format!(" as {meaning}, which leave a part of [0, 1) empty"))
            }
            _ => None,
        }
    }

    /// Says just what was cleared.
    fn clearance(&self) -> String {
        let (numbers, have) =
            (self.numbers(), |intent: Intent| self.coverage.intents.iter().all(|&each| each == intent));
        let order = format!("No correlation was found in the order of these {numbers} numbers");
        let cleared = match () {
            () if have(Intent::Uniform) => {
                let interval = self.short_interval().unwrap_or_default();
                format!(
                    "No bias was found in {numbers} numbers, in their order or in their uniformity{interval}."
                )
            }
            () if have(Intent::OtherLaw) => format!("{order}, which are not uniform."),
            () if self.coverage.intents.contains(&Intent::Uniform) => {
                format!("{order}, of which only some are uniform.")
            }
            () => format!("{order}; their uniformity was not judged."),
        };
        let rule = match &self.decision.rule {
            None => String::new(),
            Some(Rule::Lagged(rule)) => {
                format!(
                    " They obey a rule with the lags ({}), but no feasible walk would show it.",
                    rule.lags_in_words()
                )
            }
            Some(Rule::Congruential(rule)) => {
                format!(
                    " They come from {}, but its period is long and no feasible walk would show it.",
                    rule.in_a_phrase()
                )
            }
        };
        let streams = self.streams.as_ref().map(|streams| match streams.are_pooled() {
            true => format!(" The {} streams were judged along and across, and share no stretch.", streams.count),
            false => format!(" The {} streams differ in their distribution. They were judged along, and across by their ranks, and share no stretch.", streams.count),
        });
        let caveat = if self.search_reach() == 0 && self.decision.rule.is_none() {
            " They are nearly all the same, so only the spacing of the others was tested. A rule of the generator \
             could be missed; its raw numbers would show that."
        } else {
            ""
        };
        let seeding = self.launch.as_ref().map(Launch::clearance);
        cleared + caveat + &streams.unwrap_or_default() + &seeding.unwrap_or_default() + &rule
    }

    pub(super) fn doubt_in_words(&self, PlacedDoubt { doubt, subject, part }: &PlacedDoubt) -> String {
        match (subject, doubt) {
            (Some(subject), Doubt::NoSample(_)) => format!("{subject} {doubt}"),
            (Some(subject), _) => format!("in {subject}, {doubt}"),
            (None, _) if self.streams.is_none() && self.sequence.parts > 1 && *doubt != Doubt::MoreParts => {
                format!("in array {part}, {doubt}")
            }
            (None, _) => doubt.to_string(),
        }
    }

    fn conclusion(&self) -> String {
        match (&self.decision.flaw, self.decision.doubts.first()) {
            (Some(flaw), _) => {
                let whose = match &self.subject {
                    Some(Subject::Stream(name))
                        if !matches!(flaw, Flaw::Shared | Flaw::Tie(_))
                            && self.decision.shown_by.is_some() =>
                    {
                        format!(" of {name}")
                    }
                    _ => String::new(),
                };
                format!("The numbers{whose} are biased: {}.", self.flaw_in_words(flaw))
            }
            (None, Some(doubt)) => format!("The test is inconclusive: {}.", self.doubt_in_words(doubt)),
            (None, None) => self.clearance(),
        }
    }

    fn write_rule(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(rule) = &self.decision.rule else { return Ok(()) };
        let (formula, held, stride, known_as) = match rule {
            Rule::Lagged(rule) => {
                (rule.formula.clone(), text::held(rule.held, rule.checked), rule.stride, &rule.known_as)
            }
            Rule::Congruential(rule) => {
                (rule.formula(), text::held(rule.held, rule.checked), rule.stride, &rule.known_as)
            }
        };
        field(f, "Rule", &formula)?;
        field(f, "", &held)?;
        if stride > 1 {
            field(
                f,
                "Stride",
                &format!("{stride}: the input has one in every {stride} of the generator's numbers"),
            )?;
        }
        if !known_as.is_empty() {
            field(f, "Known as", &known_as.join("; "))?;
        }
        if self.rule().is_some()
            && known_as.is_empty()
            && self
                .sequence
                .read_as
                .claim
                .meanings
                .iter()
                .all(|meaning| meaning.scale.true_bits() < COARSE_BITS)
        {
            let caution = "a congruential generator with a small modulus can obey such a rule too, and numbers this \
                coarse cannot tell the two apart. The generator's raw numbers can.";
            field(f, "Caution", caution)?;
        }
        match rule {
            Rule::Lagged(rule) => rule
                .prediction
                .map_or(Ok(()), |best| field(f, "Effect", &format!("by the exact law, {best}"))),
            Rule::Congruential(rule) => rule.write_effect(f),
        }
    }

    /// The rules that a clean verdict rules out.
    fn write_search(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        field(
            f,
            "Search",
            &format!("would have found a two-lag rule with lags up to {}", self.search_reach()),
        )?;
        let mut ranges = self.sequence.read_as.claim.meanings.iter().map(|meaning| meaning.scale.range);
        if ranges.any(|range| range % 2 == 1 && range < WHOLE_WORDS) {
            field(f, "", "(but no exclusive-or behind a remainder by an odd number)")?;
        }
        let congruential = match self.coverage.reach.unwrap_or_default().state_bits {
            Some(bits) => format!("and a congruential generator with a modulus up to 2^{bits}"),
            None => format!(
                "A congruential generator is sure to show only in 2000 numbers of {RELIABLE_SEARCH_BITS} bits."
            ),
        };
        field(f, "", &congruential)
    }

    /// What else it rules out.
    fn write_reach(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.decision.rule.is_none() {
            let walks = match self.reach() {
                0 => "are too few to show any".to_owned(),
                reach => format!("would have shown a two-lag rule with lags up to {reach}"),
            };
            self.write_search(f)?;
            field(f, "Walks", &walks)?;
        }
        let repeats = match self.shortest_sure {
            Some(length) => format!("would have been found from a length of {length} numbers on"),
            None => "cannot be told from chance in numbers that are nearly all the same".to_owned(),
        };
        field(f, "Repeats", &repeats)?;
        if let Some(streams) = &self.streams {
            let ties = if streams.are_ties_sought {
                "were sought among neighbouring streams, up to 5 at a time"
            } else {
                "show only in streams of 100 numbers or more"
            };
            field(f, "Ties", ties)?;
        }
        field(
            f,
            "Limits",
            "Longer lags take more numbers. Other kinds of fault can pass: xorshift generators with a large state do, although general batteries such as TestU01 fail them.",
        )
    }

    fn write_launch(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let in_words = |flaw: &Flaw| match self.evidence(flaw) {
            Some((_, text)) if matches!(flaw, Flaw::Walks { .. }) => format!("the walks {text}"),
            evidence => evidence.map_or(String::new(), |(_, text)| text),
        };
        self.launch
            .as_ref()
            .map_or(Ok(()), |launch| launch.write_findings(f, self.decision.flaw.as_ref(), in_words))
    }

    fn write_advice(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(flaw) = &self.decision.flaw else {
            let cure = self.decision.doubts.first().and_then(|placed| placed.doubt.advice(self.caller));
            cure.iter().try_for_each(|cure| field(f, "What to do", cure))?;
            return self
                .drawn()
                .iter()
                .try_for_each(|drawn| super::wgsl::write_next_step(f, &drawn.generator));
        };
        field(f, "What to do", &self.advice(flaw))?;
        let badly_seeded = self.drawn().filter(|_| self.cure() == Some(Cure::Seeding));
        badly_seeded.iter().try_for_each(|drawn| super::wgsl::write_state(f, &drawn.generator))?;
        let run = self.rule().and_then(|rule| {
            let (best, any) = (rule.prediction?, Experiment::builder(rule.spec.parse().ok()?).build().ok()?);
            advice::rounded(&any, best.algorithm, best.mu, best.walks)
        });
        run.iter().try_for_each(|run| {
            writeln!(
                f,
                "To see the effect, and its size at other values of μ:\n  {}\n  {}",
                command::run(run),
                command::scan(run)
            )
        })
    }

    fn with_lengths<T>(&self, then: impl FnOnce(Lengths<'_>) -> T) -> T {
        then(Lengths {
            histogram: &self.sequence.walks.histogram,
            nu: self.sequence.walks.nu,
            theory: &self.sequence.walks.theory(),
        })
    }

    /// Writes the counts of the algorithm and μ that tell most, in the columns of [`Analysis::write_csv`](crate::Analysis::write_csv).
    pub fn write_csv(&self, out: impl io::Write) -> io::Result<()> {
        self.with_lengths(|lengths| lengths.write_csv(out))
    }

    /// The finding as a JSON object, which `docs/testing-a-generator.md` describes.
    pub fn to_json(&self) -> String {
        let prediction = self.decision.rule.as_ref().and_then(Rule::prediction);
        let resonance = match self.decision.flaw {
            Some(Flaw::Rule) => prediction.map(|best| best.length),
            ref flaw => flaw.as_ref().and_then(Flaw::resonance),
        };
        let rule = self.decision.rule.as_ref().map(|rule| match rule {
            Rule::Lagged(rule) => serde_json::json!({
                "family": "lagged", "formula": rule.formula, "held": rule.held, "checked": rule.checked, "known_as": rule.known_as,
                "spec": rule.spec, "stride": rule.stride,
            }),
            Rule::Congruential(rule) => rule.to_json(),
        });
        let needed =
            self.decision.doubts.iter().filter(|_| self.decision.flaw.is_none()).find_map(|placed| {
                match &placed.doubt {
                    Doubt::TooFew(needed) => Some(*needed),
                    Doubt::TooFewValues => Some(2 * self.numbers()),
                    _ => None,
                }
            });
        let json = serde_json::json!({
            "format": "lagwalk-test",
            "format_version": 1,
            "verdict": self.verdict().to_string(),
            "cause": self.cause().map(|cause| cause.to_string()),
            "cure": self.cure().map(|cure| cure.to_string()),
            "reason": self.reason().map(|reason| reason.to_string()),
            "resonance": resonance,
            "lags": self.rule().map(|rule| &rule.lags),
            "rule": rule,
            "prediction": prediction.map(Prediction::to_json),
            "streams": self.streams.as_ref().map(|streams| streams.count),
            "drawn": self.drawn().map(|drawn| serde_json::json!({
                "rng": drawn.generator.to_string(), "seed": drawn.seed, "engine": drawn.engine, "device": drawn.device,
                "failed_kernels": drawn.failed_kernels,
                "portable": drawn.generator.is_portable(),
            })),
            "launch": self.launch.as_ref().zip(self.drawn()).map(|(launch, drawn)| launch.to_json(&drawn.generator)),
            "shared": self.shared_stretch().map(SharedStretch::to_json),
            "tie": if let Some(Flaw::Tie(tie)) = &self.decision.flaw { Some(tie.to_json()) } else { None },
            "shortest_stretch": self.shortest_sure,
            "modulus_bits": self.coverage.reach.unwrap_or_default().state_bits,
            "walks_showed_it": self.decision.flaw.as_ref().and_then(Flaw::resonance).is_some(),
            "numbers": self.numbers(),
            "numbers_needed": needed,
            "holes": self.coverage.holes,
            "reach": self.reach(),
            "search_reach": self.search_reach(),
            "read_as": self.read_as_in_words(),
            "shown_by": self.shown_by_in_words(),
            "uniformity_judged": self.is_uniformity_judged(),
            "histogram": {"algorithm": self.sequence.walks.algorithm, "mu": 1.0 - self.sequence.walks.nu},
            "log10_p": self.log10_p(),
            "alpha": self.alpha.get(),
            "notices": self.notices(),
        });
        format!("{json:#}\n")
    }
}

impl Prediction {
    pub(crate) fn to_json(self) -> serde_json::Value {
        serde_json::json!({
            "length": self.length, "algorithm": self.algorithm, "mu": self.mu, "delta_p": self.delta_p,
            "accuracy": self.accuracy.to_string(), "walks_needed": self.walks, "walks_for_one_error": self.walks_for_one_error(),
        })
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        paragraph(f, &self.conclusion())?;
        writeln!(f)?;
        let holes = if self.coverage.holes > 0 {
            format!(", around {} holes", self.coverage.holes)
        } else {
            String::new()
        };
        field(f, "Numbers", &format!("{}{holes}", self.numbers()))?;
        self.drawn().iter().try_for_each(|drawn| field(f, "Drawn", &drawn.to_string()))?;
        field(f, "Read as", &self.read_as_in_words())?;
        self.shown_by_in_words().iter().try_for_each(|reading| field(f, "Shown by", reading))?;
        self.write_rule(f)?;
        if let Some(stretch) =
            self.shared_stretch().filter(|_| self.streams.is_some() && self.decision.flaw == Some(Flaw::Rule))
        {
            field(f, "Overlap", &format!("so short a period makes streams overlap: {stretch}"))?;
        }
        match &self.decision.flaw {
            Some(flaw) => self.evidence(flaw).iter().try_for_each(|(label, text)| field(f, label, text))?,
            None if self.decision.doubts.is_empty() => self.write_reach(f)?,
            None => {}
        }
        self.write_launch(f)?;
        field(
            f,
            "Verdict",
            &format!("{} ({}, α = {:e})", self.verdict(), p_value(self.decision.ln_p), self.alpha.get()),
        )?;
        self.write_advice(f)?;
        self.launch
            .iter()
            .zip(self.drawn())
            .try_for_each(|(launch, drawn)| launch.write_commands(f, &drawn.generator))
    }
}

impl Plot {
    /// The counts of [`Finding::write_csv`], with the exact curve if the rule behind them is known.
    pub fn of_finding(finding: &Finding) -> Self {
        let (algorithm, mu) = (finding.sequence.walks.algorithm, 1.0 - finding.sequence.walks.nu);
        let rule = finding.rule().map_or(String::new(), |rule| format!(" like {}", rule.spec));
        let mu = spell_mu(if spell_mu(mu).contains('/') { mu } else { (mu * 1e5).round() / 1e5 });
        let title =
            format!("{} numbers{rule}, Algorithm {algorithm}, μ = {mu}", quantity(finding.numbers() as f64));
        finding.with_lengths(|lengths| Self::of_counts(title, lengths))
    }
}
