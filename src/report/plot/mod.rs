//! Pictures of δP: what goes into one, and its files.

mod canvas;
mod chart;
mod files;
mod frame;
mod ising;
mod labels;
mod series;

use std::ops::{Range, RangeInclusive};

use frame::Point;
use series::Series;

use super::text::quantity;
use crate::{
    analysis::{Analysis, Lengths, MuScan, significance::Significance},
    experiment::Experiment,
    theory::{Accuracy, Theory},
};

/// By default, lengths are drawn for as long as they expect so many walks.
const LEAST_EXPECTED: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Axes {
    /// δP against the length of a walk.
    Lengths,
    /// δP at this length against log₂(1/ν).
    Scan(usize),
    /// δP against the energy.
    Energies,
    /// The relative error of the specific heat against log₂ L.
    Sizes,
}

/// A picture of deviations from an ideal or exact law.
#[derive(Clone, Debug)]
pub struct Plot {
    title: String,
    subtitle: Option<String>,
    axes: Axes,
    across: Range<f64>,
    up: Option<Range<f64>>,
    measured: Vec<Point>,
    exact: Vec<Point>,
    leading_terms: Vec<Point>,
    /// Someone else's measurements, with their name.
    published: Option<Series>,
    series: Vec<Series>,
    /// The resonances by length.
    labels: Vec<(usize, String)>,
    /// What the letters in them stand for.
    lags: Option<String>,
    /// Why there is no curve to see, if there is none.
    remark: Option<String>,
}

impl Plot {
    fn empty(title: String, axes: Axes) -> Self {
        let [measured, exact, leading_terms] = Default::default();
        Self {
            title,
            subtitle: None,
            published: None,
            lags: None,
            axes,
            across: 0.0..1.0,
            up: None,
            measured,
            exact,
            leading_terms,
            series: Vec::new(),
            labels: Vec::new(),
            remark: None,
        }
    }

    /// The measured deviations beside the exact ones, as far as the counts allow error bars.
    pub fn of_run(analysis: &Analysis) -> Self {
        let title =
            format!("{}, {} walks", analysis.experiment.title(), quantity(analysis.histogram.walks() as f64));
        Self::of_counts(title, analysis.lengths())
    }

    pub(crate) fn of_counts(title: String, lengths: Lengths<'_>) -> Self {
        let Lengths { histogram, nu, theory } = lengths;
        let least = (histogram.walks() as f64 * nu / 20.0).min(LEAST_EXPECTED);
        let populated =
            lengths.deviations().take_while(|row| row.expected >= least || row.length <= 2).count();
        // Far enough for the second octave of resonances, or for all but one ideal walk in a thousand.
        let typical = theory.lag().map_or((7.0 / nu) as usize, |lag| lag * 9 / 4).max(12).min(populated);
        let strongest = lengths
            .largest_deviations(&Significance::new(histogram, nu))
            .first()
            .filter(|row| row.z.abs() > 6.0)
            .map_or(0, |row| row.length + row.length / 8 + 1);
        let rows = lengths.deviations().filter(|row| row.z.is_finite() && row.expected > 0.01);
        let measured = rows
            .map(|row| Point { x: row.length as f64, delta_p: row.delta_p, error: row.delta_p_error })
            .collect();
        let plot = Self {
            measured,
            remark: None,
            leading_terms: Vec::new(),
            ..Self::of_law(title, histogram.counts().len(), theory)
        };
        plot.with_lengths(0..=typical.max(strongest).min(histogram.counts().len()))
    }

    /// The law alone.
    pub fn of_theory(experiment: &Experiment, theory: &Theory) -> Self {
        Self::of_law(experiment.title(), experiment.max_length(), theory)
    }

    fn of_law(title: String, max_length: usize, theory: &Theory) -> Self {
        let point = |length: usize, delta_p: f64| Point { x: length as f64, delta_p, error: 0.0 };
        let known = |length: usize| theory.best_delta_p(length).map(|known| (length, known));
        let exact = (1..=theory.reach()).filter_map(known).map(|(length, (delta_p, accuracy))| {
            point(length, if accuracy == Accuracy::Bound { 0.0 } else { delta_p })
        });
        let exact: Vec<Point> = exact.collect();
        let further = theory.resonances().iter().filter(|resonance| resonance.length > theory.reach());
        let further = further
            .filter_map(|resonance| known(resonance.length))
            .filter(|(_, (_, accuracy))| *accuracy != Accuracy::Bound);
        let leading_terms: Vec<Point> =
            further.map(|(length, (delta_p, _))| point(length, delta_p)).collect();
        let last =
            exact.iter().chain(&leading_terms).map(|point| point.x as usize).max().unwrap_or(max_length);
        let remark = match theory.lag().and_then(known) {
            _ if exact.iter().chain(&leading_terms).any(|point| point.delta_p != 0.0) => None,
            Some((lag, (bound, Accuracy::Bound))) => {
                Some(format!("|δP| is below {bound:.0e} up to the first resonance, at n = {lag}"))
            }
            _ if exact.is_empty() => Some("No law is known for this generator".to_owned()),
            _ => Some(format!("δP = 0 up to n = {last}")),
        };
        let labels =
            theory.resonances().iter().map(|resonance| (resonance.length, resonance.label.clone())).collect();
        let plot = Self {
            exact,
            leading_terms,
            labels,
            lags: theory.lags_in_words(),
            remark,
            ..Self::empty(title, Axes::Lengths)
        };
        plot.with_lengths(0..=(last + last / 20).max(2))
    }

    /// δP at one length against μ.
    pub fn of_scan(scan: &MuScan) -> Self {
        let rows = scan.rows();
        let points = |accuracy: Accuracy| {
            let rows = rows.iter().filter(|row| row.accuracy == accuracy);
            rows.map(|row| Point { x: -(1.0 - row.mu).log2(), delta_p: row.delta_p, error: 0.0 })
                .collect::<Vec<Point>>()
        };
        let (exact, leading_terms) = (points(Accuracy::Exact), points(Accuracy::LeadingTerm));
        let bound = rows.iter().map(|row| row.delta_p).fold(0.0, f64::max);
        let title = scan.experiment.title();
        let title = title.rsplit_once(", μ").map_or(title.clone(), |(start, _)| start.to_owned());
        Self {
            across: -(1.0 - rows[0].mu).log2() - 0.2..-(1.0 - rows[rows.len() - 1].mu).log2() + 0.2,
            remark: (exact.is_empty() && leading_terms.is_empty())
                .then(|| format!("|δP| is below {bound:.0e} at every μ tried")),
            exact,
            leading_terms,
            ..Self::empty(title, Axes::Scan(rows[0].length))
        }
    }

    /// Shows these lengths. It changes nothing in a picture that has no lengths, or if there are none.
    #[must_use]
    pub fn with_lengths(self, lengths: RangeInclusive<usize>) -> Self {
        let (first, last) = (*lengths.start() as f64, *lengths.end() as f64);
        let across = (first - 0.5).max(0.0)..last + 0.5 + (last - first) / 100.0;
        if self.axes != Axes::Lengths || lengths.is_empty() { self } else { Self { across, ..self } }
    }

    /// Shows this range of δP, if it is finite and not empty. Significant points beyond it are marked at its edge.
    #[must_use]
    pub fn with_range(self, delta_p: Range<f64>) -> Self {
        Self {
            up: Some(delta_p).filter(|range| !range.is_empty() && (range.end - range.start).is_finite()),
            ..self
        }
    }

    /// Puts a heading, such as a figure's number, before the title.
    #[must_use]
    pub fn with_heading(self, heading: &str) -> Self {
        Self { title: format!("{}: {}", heading.replace(char::is_control, " "), self.title), ..self }
    }

    /// Replaces the title by one of your own, with a smaller line below it.
    #[must_use]
    pub fn with_title(self, title: &str, subtitle: &str) -> Self {
        let [title, subtitle] = [title, subtitle].map(|text| text.replace(char::is_control, " "));
        Self { title, subtitle: Some(subtitle), ..self }
    }

    /// Adds values from elsewhere under this name: for each length, δP and its error. One beyond the picture's edge is given in words.
    #[must_use]
    pub fn with_published(self, name: &str, values: &[(usize, f64, f64)]) -> Self {
        let points =
            values.iter().map(|&(length, delta_p, error)| Point { x: length as f64, delta_p, error });
        let series = Series { name: name.replace(char::is_control, " "), points: points.collect() };
        Self { published: Some(series).filter(|_| !values.is_empty()), ..self }
    }
}
