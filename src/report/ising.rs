//! What Wolff chains showed, as text, JSON and CSV.

use std::{fmt, io};

use serde_json::{Value, json};

use super::{
    csv::{finite, write_rows},
    text::{field, p_value, paragraph, quantity, roughly},
    wgsl::Drawing,
};
use crate::{
    analysis::{
        Estimate, IsingAnalysis, Verdict,
        ising::{FEWEST_GROUPS, Origin, Shortfall, Tested},
    },
    input::{Notice, ToCaller},
};

const NAMES: [&str; 2] = ["energy", "specific heat"];
/// The least error in the specific heat that a preset shows in docs/ising.md. A clean verdict says if it rules out less.
const LEAST_KNOWN_ERROR: f64 = 0.006;

/// Two digits of a share's size, in per cent.
fn percent(share: f64, round: fn(f64) -> f64) -> String {
    let size = 100.0 * share.abs();
    let decimals = (1.0 - size.log10().floor()).clamp(0.0, 12.0);
    format!("{:.*}%", decimals as usize, round(size * 10_f64.powf(decimals)) / 10_f64.powf(decimals))
}

fn too_high_or_low(estimate: Estimate) -> String {
    let deviation = estimate.relative_deviation();
    format!("{} too {}", percent(deviation, f64::round), if deviation < 0.0 { "low" } else { "high" })
}

/// To the second digit of the error.
fn measured_and_exact(estimate: Estimate) -> String {
    let Estimate { value, error, exact } = estimate;
    let unit = error.filter(|&error| error > 0.0).unwrap_or(exact.abs() / 1000.0);
    let decimals = (1.0 - unit.log10().floor()).clamp(1.0, 14.0) as usize;
    let error = error.map_or(String::new(), |error| format!(" ± {error:.decimals$}"));
    let z = estimate.z().map_or(String::new(), |z| format!(", {z:+.1} standard errors away"));
    format!("{value:.decimals$}{error}; exact {exact:.decimals$}{z}")
}

impl IsingAnalysis {
    pub(super) fn title(&self) -> String {
        match &self.setting.origin {
            Origin::Generator(ising) => ising.title(),
            Origin::Input { .. } => {
                format!("Your numbers, Algorithm {}, {}", self.setting.algorithm, self.setting.model)
            }
        }
    }

    fn drawing(&self) -> Option<Drawing<'_>> {
        let Origin::Generator(ising) = &self.setting.origin else { return None };
        Some(Drawing {
            generator: ising.generator(),
            numbers: self.counts.numbers(),
            units: (self.counts.clusters(), "clusters"),
            seed: ising.seed(),
            streams: ising.streams(),
        })
    }

    /// Those that are off, the specific heat first.
    fn faults(&self) -> impl Iterator<Item = (&str, Tested)> {
        NAMES.into_iter().zip(self.tested).rev().filter(|(_, tested)| tested.ln_p < self.alpha.get().ln())
    }

    /// After so many, the leading fault equals one standard error.
    fn clusters_for_one_error(&self) -> Option<f64> {
        let (_, leading) = self.faults().next()?;
        Some((self.counts.clusters() as f64 / leading.estimate.z()?.powi(2)).max(1.0))
    }

    fn conclusion(&self) -> String {
        let mut faults =
            self.faults().map(|(name, tested)| format!("{name} is {}", too_high_or_low(tested.estimate)));
        match (faults.next(), self.shortfall()) {
            (Some(leading), _) => {
                let when = |clusters| {
                    format!(" That equals one standard error after {} clusters.", roughly(clusters))
                };
                let other = faults.next().map_or(String::new(), |other| format!(" The {other}."));
                format!("The {leading}.{}{other}", self.clusters_for_one_error().map_or(String::new(), when))
            }
            (None, _) if self.has_outgrown_its_generator() => {
                "The generator is biased, although these clusters do not show it.".to_owned()
            }
            (None, Some(Shortfall::Clusters(needed))) => {
                let needed = needed.max(self.counts.clusters() as f64 + 1.0);
                let (model, is_frozen) = (self.setting.model, self.law.mean_and_variance()[0] < 1.0);
                let numbers =
                    (needed + self.setting.warm_up as f64) * model.cluster_size() * model.numbers_per_site();
                let is_input = matches!(self.setting.origin, Origin::Input { .. });
                format!(
                    "The run is inconclusive: it is too short for sound errors{}. They take at least {} clusters{}.",
                    if is_frozen { ", since hardly a spin is out of line at this coupling" } else { "" },
                    roughly(needed),
                    if is_input { format!(", or about {} numbers", roughly(numbers)) } else { String::new() }
                )
            }
            (None, Some(Shortfall::Streams(needed))) => format!(
                "The run is inconclusive: sound errors take {FEWEST_GROUPS} streams. Make {} clusters, or fewer in each stream.",
                roughly(needed)
            ),
            (None, Some(Shortfall::WarmUp)) => format!(
                "The run is inconclusive: after a warm-up of {} clusters, the ordered start may still show. The default is {}.",
                self.setting.warm_up,
                self.setting.model.warm_up()
            ),
            (None, Some(Shortfall::Probability)) => format!(
                "The run is inconclusive: these numbers are too coarse or too uneven to give the probability μ = {:.4}.",
                1.0 - self.setting.model.nu
            ),
            (None, None) => {
                let [energy, heat] = self.tested.map(|tested| percent(tested.bound, f64::ceil));
                let is_coarse = self.tested[1].bound > LEAST_KNOWN_ERROR;
                format!(
                    "No bias was found. The run rules out an error of more than {heat} in the specific heat, or {energy} in the energy.{}",
                    if is_coarse {
                        " Known faults can be smaller than that, and take more clusters."
                    } else {
                        ""
                    }
                )
            }
        }
    }

    /// What was assumed about the input, or left out of it.
    pub fn notices(&self) -> Vec<String> {
        let Origin::Input { notices, caller, .. } = &self.setting.origin else { return Vec::new() };
        let of_note =
            notices.iter().filter(|notice| !matches!(notice, Notice::Format(_) | Notice::OrderOnly));
        of_note.map(|notice| ToCaller(notice, *caller).to_string()).collect()
    }

    /// The fields that a result file and [`to_json`](Self::to_json) share.
    pub(crate) fn judgement(&self) -> Value {
        let is_clean = self.verdict() == Verdict::NoBiasFound;
        let reason = self.shortfall().filter(|_| self.verdict() == Verdict::Inconclusive);
        json!({
            "analysis": {
                "alpha": self.alpha.get(),
                "log10_p": self.log10_p(),
                "reason": reason.map(|reason| match reason { Shortfall::Clusters(_) | Shortfall::Streams(_) => "too-few-clusters", Shortfall::WarmUp => "short-warm-up", Shortfall::Probability => "coarse-numbers" }),
                "clusters_for_one_error": self.clusters_for_one_error(),
                "rules_out": is_clean.then(|| json!({"energy": self.tested[0].bound, "specific_heat": self.tested[1].bound})),
            },
            "clusters": self.counts.clusters(),
            "coupling": self.setting.model.coupling(),
            "energy": self.energy(),
            "mean_cluster_size": self.mean_cluster_size(),
            "specific_heat": self.specific_heat(),
        })
    }

    /// The verdict and the estimates as a JSON object, which `docs/ising.md` describes. It is no result file.
    pub fn to_json(&self) -> String {
        let mut json = self.judgement();
        json["format"] = "lagwalk-ising-test".into();
        json["format_version"] = 1.into();
        json["verdict"] = self.verdict().to_string().into();
        json["size"] = self.setting.model.lattice.side.into();
        json["algorithm"] = json!(self.setting.algorithm);
        json["warm_up"] = self.setting.warm_up.into();
        json["notices"] = self.notices().into();
        if let Origin::Input { read_as, .. } = &self.setting.origin {
            json["read_as"] = read_as.to_string().into();
        }
        format!("{json:#}\n")
    }

    /// Writes the histogram of the energy as CSV: `energy`, `count`, `expected`, `deviation` and `deviation_error`.
    pub fn write_csv(&self, out: impl io::Write) -> io::Result<()> {
        let rows = self
            .rows()
            .map(|row| (row.energy, row.count, row.expected, finite(row.deviation), finite(row.error)));
        write_rows(out, &["energy", "count", "expected", "deviation", "deviation_error"], rows)
    }
}

impl fmt::Display for IsingAnalysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let biased = self.drawing().filter(|_| self.verdict() == Verdict::Biased);
        paragraph(f, &(self.conclusion() + &biased.as_ref().map(Drawing::cause).unwrap_or_default()))?;
        biased.iter().try_for_each(|drawing| drawing.write_test_command(f))?;
        writeln!(f)?;
        field(f, "Simulation", &self.title())?;
        let (clusters, warm_up) = (self.counts.clusters(), quantity(self.setting.warm_up as f64));
        let chains = match &self.setting.origin {
            Origin::Generator(ising) => {
                format!("in streams of {} after a warm-up of {warm_up} each", ising.quota.of(0..1))
            }
            Origin::Input { read_as, numbers, .. } => {
                field(f, "Read as", &read_as.to_string())?;
                field(f, "Numbers", &numbers.to_string())?;
                format!("in one chain after a warm-up of {warm_up}")
            }
        };
        field(f, "Clusters", &format!("{clusters}, {chains}"))?;
        self.drawing().iter().try_for_each(|drawing| drawing.write_notes(f))?;
        if clusters > 0 {
            field(f, "Mean size", &format!("{:.2} spins", self.mean_cluster_size()))?;
            field(f, "Energy", &measured_and_exact(self.energy()))?;
            field(f, "Spec. heat", &measured_and_exact(self.specific_heat()))?;
        }
        let significance = format!(" ({}, α = {:e})", p_value(self.ln_p()), self.alpha.get());
        let verdict = self.verdict();
        field(
            f,
            "Verdict",
            &format!("{verdict}{}", if verdict == Verdict::Inconclusive { "" } else { &significance }),
        )
    }
}
