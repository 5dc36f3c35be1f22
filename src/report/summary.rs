//! A run and a theory in a few lines of text.

use std::fmt;

use super::{command, p_value, quantity};
use crate::{
    analysis::{Analysis, Verdict},
    theory::Theory,
};

const ROWS: usize = 6;

fn write_notes(f: &mut fmt::Formatter<'_>, theory: &Theory) -> fmt::Result {
    if let Some(rule) = theory.equivalent_rule() {
        writeln!(f, "Same as     {rule}")?;
    }
    theory.warnings().iter().try_for_each(|warning| writeln!(f, "Warning     {warning}"))?;
    theory.limit().iter().try_for_each(|limit| writeln!(f, "Note        {limit}"))
}

fn cell(value: Option<f64>, decimals: usize) -> String {
    value.map_or(String::new(), |value| format!("{value:+.decimals$}"))
}

/// The resonances with their exact values, and what limits the theory.
impl fmt::Display for Theory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_notes(f, self)?;
        match self.lag() {
            None => {
                return writeln!(f, "The control generator follows the ideal law: δP = 0 at every length.");
            }
            Some(lag) if lag > self.max_length() => {
                return writeln!(f, "The lag {lag} lies beyond the maximum length.");
            }
            Some(_) if self.resonances().is_empty() => return Ok(()),
            Some(_) => writeln!(f, "\n  length  resonance        exact δP        exact ν*")?,
        }
        self.resonances().iter().try_for_each(|resonance| {
            let [delta_p, nu_star] =
                [self.delta_p(resonance.length), self.nu_star(resonance.length)].map(|value| cell(value, 10));
            let row = format!(
                "{:8}  {:9} {delta_p:>15} {:>15}",
                resonance.length,
                resonance.label,
                nu_star.trim_start_matches('+')
            );
            writeln!(f, "{}", row.trim_end())
        })
    }
}

impl Analysis {
    fn write_table(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let largest = self.largest_deviations();
        if !largest.is_empty() {
            writeln!(
                f,
                "\nLargest deviations\n  length  resonance          count          δP  ±    error          z    exact δP"
            )?;
        }
        for row in largest.iter().take(ROWS) {
            let (label, exact) =
                (self.theory().label(row.length).unwrap_or_default(), cell(row.delta_p_exact, 6));
            let line = format!(
                "{:8}  {label:9} {:14} {:+11.6}  ± {:8.6} {:+10.1} {exact:>11}",
                row.length, row.count, row.delta_p, row.delta_p_error, row.z
            );
            writeln!(f, "{}", line.trim_end())?;
        }
        let (walks, nu) = (self.histogram.walks() as f64, self.experiment.nu());
        let (mean, error) = (self.histogram.numbers() as f64 / walks, ((1.0 - nu) / walks).sqrt() / nu);
        let decimals = (1.0 - error.log10().floor()) as usize;
        writeln!(
            f,
            "\nMean length {mean:.decimals$} ± {error:.decimals$}, against 1/ν = {:.decimals$}",
            1.0 / nu
        )?;
        if self.histogram.overflow() > 0 {
            writeln!(
                f,
                "Overflow    {} walks were longer than {}",
                self.histogram.overflow(),
                self.experiment.max_length()
            )?;
        }
        let pooled = self.significance.pooled;
        writeln!(
            f,
            "Pooled      χ² = {:.1} on {} degrees of freedom, {}",
            pooled.statistic,
            pooled.freedom,
            p_value(pooled.ln_p)
        )?;
        writeln!(
            f,
            "Per length  {}, corrected for the number of lengths",
            p_value(self.significance.ln_p_lengths)
        )?;
        match self.fit() {
            Some(fit) => writeln!(
                f,
                "Exact law   χ² = {:.1} on {} degrees of freedom, {}",
                fit.statistic,
                fit.freedom,
                p_value(fit.ln_p)
            ),
            None => Ok(()),
        }
    }
}

impl fmt::Display for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_notes(f, self.theory())?;
        if self.histogram.walks() > 0 {
            self.write_table(f)?;
        }
        let (verdict, reach) = (self.verdict(), self.reach());
        match reach {
            0 => writeln!(f, "Reach       none: too few walks for a halved count to show at any length")?,
            _ => writeln!(f, "Reach       a halved count would show up to length {reach}")?,
        }
        writeln!(
            f,
            "Verdict     {verdict} ({}, alpha = {:e})",
            p_value(self.significance.ln_p()),
            self.alpha.get()
        )?;
        match (self.theory().lag().filter(|&lag| lag > reach), self.walks_needed()) {
            _ if verdict == Verdict::Biased => {}
            (Some(lag), _) => {
                writeln!(f, "            The rule's lag, {lag}, lies beyond this run's reach.")?
            }
            (None, Some(walks)) => writeln!(
                f,
                "            The exact law has a deviation that takes {} walks to show.",
                quantity(walks)
            )?,
            (None, None) => {}
        }
        self.advice().iter().try_for_each(|next| writeln!(f, "To settle it:\n  {}", command::run(next)))
    }
}
