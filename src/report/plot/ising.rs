//! Pictures of what Wolff chains showed.

use super::{Axes, LEAST_EXPECTED, Plot, frame::Point, series::Series};
use crate::{
    analysis::{IsingAnalysis, ising::Origin},
    report::text::quantity,
};

/// Energies are drawn down to this share of the commonest. The noise of rarer ones would flatten the rest.
const LEAST_SHARE: f64 = 1e-3;
/// The margin beside the outermost points, as a share of their distance.
const MARGIN: f64 = 0.03;

fn span(points: &[Point]) -> std::ops::Range<f64> {
    let ends = points.iter().map(|point| (point.x, point.x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    let (first, last) = ends.unwrap_or_default();
    let margin = if last > first { MARGIN * (last - first) } else { 4.0 };
    first - margin..last + margin
}

impl Plot {
    /// How far the count of each energy is from the exact law, where enough are expected for error bars.
    pub fn of_ising(analysis: &IsingAnalysis) -> Self {
        let least = analysis.rows().map(|row| row.expected * LEAST_SHARE).fold(LEAST_EXPECTED, f64::max);
        let rows = analysis.rows().filter(|row| row.expected >= least);
        let measured: Vec<Point> = rows
            .map(|row| Point { x: row.energy as f64, delta_p: row.deviation, error: row.error })
            .collect();
        Self {
            across: span(&measured),
            exact: measured.iter().map(|point| Point { delta_p: 0.0, error: 0.0, ..*point }).collect(),
            remark: measured.is_empty().then(|| "Too few clusters to show".to_owned()),
            measured,
            ..Self::empty(
                format!("{}, {} clusters", analysis.title(), quantity(analysis.counts().clusters() as f64)),
                Axes::Energies,
            )
        }
    }

    /// The relative error of the specific heat against the lattice's side, with a line for each generator and algorithm.
    pub fn of_sizes(analyses: &[IsingAnalysis]) -> Self {
        let mut series: Vec<Series> = Vec::new();
        for analysis in analyses.iter().filter(|analysis| analysis.counts().clusters() > 0) {
            let name = match &analysis.setting.origin {
                Origin::Generator(ising) => format!("{}, {}", ising.generator(), ising.algorithm()),
                Origin::Input { .. } => format!("your numbers, {}", analysis.setting.algorithm),
            };
            let (heat, side) = (analysis.specific_heat(), analysis.setting.model.lattice.side);
            let point = Point {
                x: (side as f64).log2(),
                delta_p: heat.relative_deviation(),
                error: heat.error.unwrap_or(0.0) / heat.exact,
            };
            match series.iter_mut().find(|series| series.name == name) {
                Some(series) => {
                    series.points.insert(series.points.partition_point(|other| other.x < point.x), point)
                }
                None => series.push(Series { name, points: vec![point] }),
            }
        }
        let points: Vec<Point> = series.iter().flat_map(|series| series.points.clone()).collect();
        let (low, high) = points
            .iter()
            .flat_map(Point::bar)
            .fold((-1e-3_f64, 1e-3_f64), |(low, high), end| (low.min(end), high.max(end)));
        Self {
            across: span(&points),
            // The upper margin holds the key.
            up: Some(low - 0.05 * (high - low)..high + 0.2 * (high - low)),
            series,
            ..Self::empty("The error of the specific heat in Wolff's algorithm".to_owned(), Axes::Sizes)
        }
    }
}
