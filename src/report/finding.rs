//! What a check of someone's numbers found, as text and as JSON.

use std::fmt;

use super::text::{p_value, quantity};
use crate::{
    analysis::Verdict,
    check::{Finding, Flaw},
};

const REPLACE_IT: &str =
    "Do not use these numbers where a run of decisions can be as long as the lag: random walks,
            cluster updates, waiting times. Another seed will not help. Change to ChaCha, PCG or xoshiro256++,
            and check results that you have with the new generator.";

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Numbers     {}", self.numbers())?;
        writeln!(
            f,
            "Verdict     {} ({}, alpha = {:e})",
            self.verdict(),
            p_value(self.ln_p),
            self.alpha.get()
        )?;
        match (&self.flaw, self.needed) {
            (None, Some(needed)) => writeln!(
                f,
                "Too few     a verdict needs at least {} numbers; input is never reused{}",
                quantity(needed),
                if needed > 1e7 { ". Numbers of more bits need far fewer" } else { "" }
            )?,
            (None, None) => writeln!(
                f,
                "Reach       a two-lag rule with lags up to {} would have shown; longer or more lags take more numbers",
                self.reach()
            )?,
            (Some(Flaw::Period(period @ 2..)), _) => writeln!(
                f,
                "Cause       the numbers repeat after {period}; check the generator's period and seeding"
            )?,
            (Some(Flaw::Period(_)), _) => {
                writeln!(f, "Cause       the numbers are not uniform: they are all the same")?
            }
            (Some(Flaw::Uneven { from, to, found, expected }), _) => {
                let (found, expected) = (100.0 * found, 100.0 * expected);
                writeln!(
                    f,
                    "Cause       the numbers are not uniform: {found:.4}% of them lie from {from:.5} to {to:.5} of the range, not {expected:.4}%"
                )?;
                writeln!(
                    f,
                    "What to do  Check how they are scaled, and --format, --bits and --range. This test needs uniform numbers."
                )?;
            }
            (Some(Flaw::Walks { algorithm, bits, length, count, expected }), _) => {
                writeln!(
                    f,
                    "Resonance   {count} walks of length {length} where {expected:.0} were expected (Algorithm {algorithm}, ν = 1/{})",
                    1 << bits
                )?;
                if self.rule().is_none() {
                    writeln!(
                        f,
                        "Rule        the numbers are correlated, but no shift-register or two-lag rule was confirmed"
                    )?;
                    writeln!(
                        f,
                        "What to do  Check that they are in the order drawn, and not repeated. If so, change the generator."
                    )?;
                }
            }
        }
        let Some(rule) = self.rule() else { return Ok(()) };
        writeln!(f, "Rule        {}", rule.formula)?;
        writeln!(
            f,
            "            held for {} of {} numbers ({:.2}%)",
            rule.held,
            rule.checked,
            100.0 * rule.held as f64 / rule.checked as f64
        )?;
        if !rule.known_as.is_empty() {
            writeln!(f, "Known as    {}", rule.known_as.join("; "))?;
        }
        writeln!(f, "What to do  {REPLACE_IT}")?;
        writeln!(
            f,
            "            `lagwalk theory --rng {} --mu 31/32` gives the size of the error at that step probability.",
            rule.spec
        )
    }
}

impl Finding {
    /// The finding as a JSON object, which `docs/testing-a-generator.md` describes.
    pub fn to_json(&self) -> String {
        let (cause, resonance) = match self.flaw {
            Some(Flaw::Walks { length, .. }) => (Some("correlation"), Some(length)),
            Some(Flaw::Period(2..)) => (Some("periodic"), None),
            Some(_) => (Some("non-uniform"), None),
            None => (None, None),
        };
        let rule = self.rule().map(|rule| {
            serde_json::json!({"formula": rule.formula, "held": rule.held, "checked": rule.checked, "known_as": rule.known_as, "spec": rule.spec})
        });
        let json = serde_json::json!({
            "format": "lagwalk-test",
            "format_version": 1,
            "verdict": self.verdict().to_string(),
            "cause": cause,
            "resonance": resonance,
            "lags": self.rule().map(|rule| &rule.lags),
            "rule": rule,
            "numbers": self.numbers(),
            "numbers_needed": self.needed.filter(|_| self.verdict() == Verdict::Inconclusive).map(|needed| needed as u64),
            "reach": self.reach(),
            "log10_p": self.log10_p(),
            "alpha": self.alpha.get(),
            "notices": self.notices(),
        });
        format!("{json:#}\n")
    }
}
