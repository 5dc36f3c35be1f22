//! A run in a few lines of text, with the conclusion first.

use std::fmt;

use super::{
    command,
    law::write_warnings,
    text::{deviation, field, p_value, paragraph, quantity, roughly},
    wgsl::Drawing,
};
use crate::{
    analysis::{Analysis, Prediction, Verdict, advice},
    theory::Accuracy,
};

const ROWS: usize = 6;

impl Analysis {
    fn drawing(&self) -> Drawing<'_> {
        Drawing {
            generator: self.experiment.generator(),
            numbers: self.histogram.numbers(),
            units: (self.histogram.walks(), "walks"),
            seed: self.experiment.seed(),
            streams: self.experiment.streams(),
        }
    }

    fn law_in_words(&self, own: Prediction) -> String {
        let errors = (self.histogram.walks() as f64 / own.walks_for_one_error()).sqrt();
        format!(
            "The law predicts a deviation that takes {} walks to show at this μ: δP({}) = {}. It equals one standard error after {} walks, and in this run it is {} standard errors.",
            roughly(own.walks),
            own.length,
            deviation(own.delta_p, 3),
            roughly(own.walks_for_one_error()),
            deviation(errors, 2).trim_start_matches('+')
        )
    }

    /// The user's own experiment comes first, and one that is sooner done second.
    fn write_advice(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(soonest) = self.advice() else { return Ok(()) };
        let lag = self.theory().lag().unwrap_or(1);
        let Some(own) = advice::longer_experiment(&self.experiment, self.theory(), lag, self.alpha) else {
            return writeln!(
                f,
                "No run at this μ could settle it. To settle it at another:\n  {}",
                command::run(&soonest)
            );
        };
        writeln!(f, "To settle it:\n  {}", command::run(&own))?;
        if soonest.walks() < own.walks() {
            writeln!(f, "Or with fewer walks, in another experiment:\n  {}", command::run(&soonest))?;
        }
        Ok(())
    }

    fn conclusion(&self) -> String {
        let (theory, reach, last) = (self.theory(), self.reach(), self.experiment.max_length());
        let is_lawless = (theory.lag().is_some() || theory.limit().is_some()) && !theory.knows_a_resonance();
        let lawless = if is_lawless {
            " No law is known for this generator at this μ, so a longer run may yet show a deviation."
        } else {
            ""
        };
        match (self.verdict(), self.largest_deviations().first()) {
            (Verdict::Biased, _) if self.significance.ln_p() >= self.alpha.get().ln() => {
                "The generator is biased, although these walks do not show it.".to_owned()
            }
            (Verdict::Biased, Some(row)) if row.z.abs() > 4.0 => format!(
                "The generator is biased: walks of length {} are {}% {} than they should be.",
                row.length,
                deviation(100.0 * row.delta_p.abs(), 2).trim_start_matches('+'),
                if row.delta_p > 0.0 { "more frequent" } else { "rarer" }
            ),
            (Verdict::Biased, _) => {
                "The generator is biased: the lengths of the walks do not follow the ideal law.".to_owned()
            }
            (Verdict::Inconclusive, _) => match (self.prediction(), theory.lag()) {
                (Some(own), _) if own.length > last && own.walks <= advice::FEASIBLE_WALKS => format!(
                    "The run is inconclusive: it counts all lengths beyond {last} together. {}",
                    self.law_in_words(own)
                ),
                (Some(own), _) => format!("The run is inconclusive. {}", self.law_in_words(own)),
                (None, Some(lag)) if lag > last => format!(
                    "The run is inconclusive: it counts all lengths beyond {last} together, and this rule can first show at {lag}.{lawless}"
                ),
                (None, Some(lag)) => format!(
                    "The run is inconclusive: too few walks got as far as length {lag}, where this rule can first show.{lawless}"
                ),
                (None, None) => "The run is inconclusive: it has too few walks to show anything.".to_owned(),
            },
            (Verdict::NoBiasFound, _) => {
                let first = theory.lag().and_then(|lag| Some((lag, theory.best_delta_p(lag)?)));
                let law = match (self.prediction(), first) {
                    (Some(own), _) => format!(" {}", self.law_in_words(own)),
                    (None, Some((lag, (bound, Accuracy::Bound)))) => {
                        format!(" At its first resonance, the law keeps |δP({lag})| below {bound:.0e}.")
                    }
                    _ => lawless.to_owned(),
                };
                format!("No bias was found in walks of up to length {reach}.{law}")
            }
        }
    }

    fn write_table(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let largest = self.largest_deviations();
        if !largest.is_empty() {
            writeln!(
                f,
                "\nLargest deviations\n  length  resonance          count          δP  ±    error         z    exact δP"
            )?;
        }
        for row in largest.iter().take(ROWS) {
            let label = self.theory().label(row.length).unwrap_or_default();
            let exact = row.delta_p_exact.map_or(String::new(), |exact| format!("{exact:+.6}"));
            let line = format!(
                "{:8}  {label:9} {:14} {:+11.6}  ± {:8.6} {:+9.1} {exact:>11}",
                row.length, row.count, row.delta_p, row.delta_p_error, row.z
            );
            writeln!(f, "{}", line.trim_end())?;
        }
        self.write_averages(f)?;
        for (label, fit) in [("Ideal law", Some(self.significance.pooled)), ("Exact law", self.fit())] {
            if let Some(fit) = fit {
                field(
                    f,
                    label,
                    &format!(
                        "χ² = {:.1} on {} degrees of freedom, {}",
                        fit.statistic,
                        fit.freedom,
                        p_value(fit.ln_p)
                    ),
                )?;
            }
        }
        field(
            f,
            "Per length",
            &format!("{}, corrected for the number of lengths", p_value(self.significance.ln_p_lengths)),
        )
    }
}

impl fmt::Display for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cause = (self.verdict() == Verdict::Biased).then(|| self.drawing().cause());
        paragraph(f, &(self.conclusion() + cause.as_deref().unwrap_or_default()))?;
        cause.iter().try_for_each(|_| self.drawing().write_test_command(f))?;
        self.write_advice(f)?;
        writeln!(f)?;
        field(f, "Experiment", &format!("{}, seed {}", self.experiment.title(), self.experiment.seed()))?;
        field(
            f,
            "Walks",
            &match self.histogram.walks() {
                walks if quantity(walks as f64).parse() == Ok(walks as f64) => quantity(walks as f64),
                walks => walks.to_string(),
            },
        )?;
        write_warnings(f, self.theory())?;
        self.drawing().write_notes(f)?;
        if self.histogram.walks() > 0 {
            self.write_table(f)?;
        }
        match self.reach() {
            0 => field(f, "Reach", "none: too few walks for a halved count to show at any length")?,
            reach => field(
                f,
                "Reach",
                &format!(
                    "a halved count would show up to length {reach}, and so a two-lag rule with lags up to that"
                ),
            )?,
        }
        field(
            f,
            "Verdict",
            &format!(
                "{} ({}, α = {:e})",
                self.verdict(),
                p_value(self.significance.ln_p()),
                self.alpha.get()
            ),
        )
    }
}
