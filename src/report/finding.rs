//! What a check of someone's numbers found, as text, JSON, CSV and a picture.

use std::{fmt, io};

use super::{
    Plot, command,
    setting::Setting,
    text::{field, p_value, paragraph, quantity},
};
use crate::{
    analysis::{Verdict, advice},
    check::{Finding, Flaw, NamedRule},
    experiment::{Experiment, spell_mu},
    input::ToCaller,
};

const REPLACE_IT: &str = "Do not use these numbers where a run of decisions can be as long as the lag: random walks, cluster \
    updates, waiting times. Another seed will not help. Change to ChaCha, PCG or xoshiro256++, and check your results with the new generator.";

impl Finding {
    fn conclusion(&self) -> String {
        let lags = self
            .rule()
            .map(|rule| rule.lags.iter().map(usize::to_string).collect::<Vec<String>>().join(", "));
        match (&self.flaw, lags, self.needed) {
            (Some(Flaw::Period(1)), ..) => "The numbers are biased: they are all the same.".to_owned(),
            (Some(Flaw::Period(period)), ..) => format!("The numbers are biased: they repeat after {period}."),
            (Some(Flaw::Step(step)), ..) => format!("The numbers are biased: successive numbers differ by a constant step, {step:.4e} of their range."),
            (Some(Flaw::Uneven { .. }), ..) => "The numbers are biased: they are not uniform.".to_owned(),
            (Some(_), Some(lags), _) => format!("The numbers are biased: they obey a rule with the lags ({lags})."),
            (Some(_), None, _) => "The numbers are biased: they are correlated, but no shift-register or two-lag rule was confirmed.".to_owned(),
            (None, Some(lags), _) => format!("No bias was found. The numbers obey a rule with the lags ({lags}), but no feasible walk would show it."),
            (None, None, Some(needed)) if needed > self.numbers() => format!("The test is inconclusive: a verdict needs at least {needed} numbers."),
            (None, None, Some(_)) => "The test is inconclusive: too many of these numbers are the same, or missing, for so few to show a rule.".to_owned(),
            (None, None, None) => format!("No bias was found in {} numbers.", self.numbers()),
        }
    }

    fn write_rule(&self, f: &mut fmt::Formatter<'_>, rule: &NamedRule) -> fmt::Result {
        field(f, "Rule", &rule.formula)?;
        field(
            f,
            "",
            &format!(
                "held for {} of {} numbers ({:.1}%)",
                rule.held,
                rule.checked,
                100.0 * rule.held as f64 / rule.checked as f64
            ),
        )?;
        if rule.stride > 1 {
            field(
                f,
                "Stride",
                &format!("{0}: the input has one in every {0} of the generator's numbers", rule.stride),
            )?;
        }
        if !rule.known_as.is_empty() {
            field(f, "Known as", &rule.known_as.join("; "))?;
        }
        rule.prediction
            .iter()
            .try_for_each(|prediction| field(f, "Effect", &format!("by the exact law, {prediction}")))
    }

    fn write_evidence(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.flaw {
            Some(Flaw::Rule) => {
                field(f, "Walks", "are too few to show it yet, so the verdict rests on the rule")
            }
            Some(Flaw::Walks { algorithm, nu, length, count, expected }) => {
                let (walk, mu) = (format!("Algorithm {algorithm}"), 1.0 - nu);
                match (count as f64 - expected).powi(2) > 9.0 * expected.max(1.0) {
                    true => field(
                        f,
                        "Walks",
                        &format!(
                            "show it: {count} had length {length}, where {expected:.1} were expected ({walk}, μ = {mu:.4})"
                        ),
                    ),
                    false => field(
                        f,
                        "Walks",
                        &format!("show it: their lengths do not follow the ideal law ({walk}, μ = {mu:.4})"),
                    ),
                }
            }
            Some(Flaw::Uneven { from, to, found, expected }) => field(
                f,
                "Cause",
                &format!(
                    "{:.4}% of them lie from {from:.5} to {to:.5} of the range, not {:.4}%",
                    100.0 * found,
                    100.0 * expected
                ),
            ),
            None if self.rule().is_none() && self.needed.is_none() => {
                let walks = match self.reach() {
                    0 => "are too few to show any".to_owned(),
                    reach => format!("would have shown one with lags up to {reach}"),
                };
                field(
                    f,
                    "Search",
                    &format!("would have found a two-lag rule with lags up to {}", self.search_reach()),
                )?;
                if self.has_odd_range {
                    field(f, "", "(but no exclusive-or behind a remainder by an odd number)")?;
                }
                field(f, "Walks", &walks)?;
                field(f, "", "Longer lags take more numbers. Other kinds of fault can pass.")
            }
            _ => Ok(()),
        }
    }

    fn write_advice(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let advice = match (&self.flaw, self.rule()) {
            (None, _) => return Ok(()),
            (Some(Flaw::Period(_)), _) => {
                "Check the generator's period, and that it is seeded once and not for each number."
            }
            (Some(Flaw::Step(_)), _) => {
                "This is what the first outputs of consecutive seeds give. Seed once, and draw every number from that one generator."
            }
            (Some(Flaw::Uneven { .. }), _) => &format!(
                "Check how they are scaled. If they are not meant to be uniform, {} judges their order alone.",
                ToCaller(Setting::Ranks, self.caller)
            ),
            (_, None) => {
                "Check that they are raw draws, in the order drawn and not repeated. If so, change the generator."
            }
            (_, Some(_)) => REPLACE_IT,
        };
        field(f, "What to do", advice)?;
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

    /// Writes the counts of the algorithm and μ that tell most, in the columns of [`Analysis::write_csv`](crate::Analysis::write_csv).
    pub fn write_csv(&self, out: impl io::Write) -> io::Result<()> {
        self.analysis().write_csv(out)
    }

    /// The finding as a JSON object, which `docs/testing-a-generator.md` describes.
    pub fn to_json(&self) -> String {
        let (cause, resonance) = match self.flaw {
            Some(Flaw::Walks { length, .. }) => (Some("correlation"), Some(length)),
            Some(Flaw::Rule) => {
                (Some("correlation"), self.rule().and_then(|rule| Some(rule.prediction?.length)))
            }
            Some(Flaw::Period(2..)) => (Some("periodic"), None),
            Some(Flaw::Step(_)) => (Some("constant-step"), None),
            Some(_) => (Some("non-uniform"), None),
            None => (None, None),
        };
        let rule = self.rule().map(|rule| {
            serde_json::json!({"formula": rule.formula, "held": rule.held, "checked": rule.checked, "known_as": rule.known_as, "spec": rule.spec, "stride": rule.stride})
        });
        let prediction = self.rule().and_then(|rule| rule.prediction).map(|best| {
            serde_json::json!({
                "length": best.length, "algorithm": best.algorithm, "mu": best.mu, "delta_p": best.delta_p,
                "accuracy": best.accuracy.to_string(), "walks_needed": best.walks,
            })
        });
        let (algorithm, mu) = self.histogram_walk();
        let json = serde_json::json!({
            "format": "lagwalk-test",
            "format_version": 1,
            "verdict": self.verdict().to_string(),
            "cause": cause,
            "resonance": resonance,
            "lags": self.rule().map(|rule| &rule.lags),
            "rule": rule,
            "prediction": prediction,
            "walks_showed_it": matches!(self.flaw, Some(Flaw::Walks { .. })),
            "numbers": self.numbers(),
            "numbers_needed": self.needed.filter(|_| self.verdict() == Verdict::Inconclusive).map(|needed| needed.max(2 * self.numbers() * u64::from(needed <= self.numbers()))),
            "holes": self.holes,
            "reach": self.reach(),
            "search_reach": self.search_reach(),
            "read_as": self.read_as,
            "shown_by": self.shown_by,
            "uniformity_judged": self.is_uniformity_judged,
            "histogram": {"algorithm": algorithm, "mu": mu},
            "log10_p": self.log10_p(),
            "alpha": self.alpha.get(),
            "notices": self.notices(),
        });
        format!("{json:#}\n")
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        paragraph(f, &self.conclusion())?;
        writeln!(f)?;
        let holes = if self.holes > 0 { format!(", around {} holes", self.holes) } else { String::new() };
        field(f, "Numbers", &format!("{}{holes}", self.numbers()))?;
        field(f, "Read as", &self.read_as)?;
        if !self.is_uniformity_judged && self.flaw.is_none() && self.needed.is_none() {
            field(f, "", "Their uniformity was not judged.")?;
        }
        self.shown_by.iter().try_for_each(|reading| field(f, "Shown by", reading))?;
        self.rule().iter().try_for_each(|rule| self.write_rule(f, rule))?;
        self.write_evidence(f)?;
        field(
            f,
            "Verdict",
            &format!("{} ({}, α = {:e})", self.verdict(), p_value(self.ln_p), self.alpha.get()),
        )?;
        self.write_advice(f)
    }
}

impl Plot {
    /// The counts of [`Finding::write_csv`], with the exact curve if the rule behind them is known.
    pub fn of_finding(finding: &Finding) -> Self {
        let (analysis, (algorithm, mu)) = (finding.analysis(), finding.histogram_walk());
        let rule = finding.rule().map_or(String::new(), |rule| format!(" like {}", rule.spec));
        let mu = spell_mu(if spell_mu(mu).contains('/') { mu } else { (mu * 1e5).round() / 1e5 });
        Self::of_counts(
            format!("{} numbers{rule}, Algorithm {algorithm}, μ = {mu}", quantity(finding.numbers() as f64)),
            &analysis,
        )
    }
}
