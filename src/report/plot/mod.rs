//! δP against length, with error bars, the exact curve, and the resonances.

use std::error::Error as StdError;

use plotters::{
    coord::types::RangedCoordf64,
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};
use resvg::{tiny_skia, usvg};

use super::{
    frame::{self, Point},
    quantity,
};
use crate::{
    analysis::Analysis,
    error::{Error, Result},
    experiment::Experiment,
    theory::{Resonance, Theory},
};

/// Plotters rounds to whole units, so the canvas is large.
const SIZE: (u32, u32) = (2000, 1200);
const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
const INK: RGBColor = RGBColor(20, 45, 90);
/// Vermilion stays apart from the ink in grey print and for colour-blind readers.
const EXACT: RGBColor = RGBColor(213, 94, 0);
const MOST_OFF_SCALE_LABELS: usize = 6;

type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn = Result<(), Box<dyn StdError>>;

/// A picture of δP against length.
#[derive(Clone, Debug)]
pub struct Plot {
    title: String,
    last: usize,
    measured: Vec<Point>,
    /// Each measured point stands for so many lengths.
    run: usize,
    exact: Vec<Point>,
    resonances: Vec<Resonance>,
}

fn text(size: u32, horizontal: HPos) -> TextStyle<'static> {
    TextStyle::from((FONT, size)).pos(Pos::new(horizontal, VPos::Center))
}

fn number(value: f64, decimals: usize) -> String {
    // Adding zero after rounding turns −0 into 0.
    let scale = 10_f64.powi(decimals as i32);
    format!("{:.decimals$}", (value * scale).round() / scale + 0.0).replace('-', "−")
}

impl Plot {
    /// The measured deviations beside the exact ones, as far as the counts allow error bars.
    pub fn of_run(analysis: &Analysis) -> Self {
        let least = (analysis.histogram.walks() as f64 * analysis.experiment.nu() / 20.0).min(10.0);
        let populated =
            analysis.deviations().take_while(|row| row.expected >= least || row.length <= 2).count();
        let strongest = analysis
            .largest_deviations()
            .first()
            .filter(|row| row.z.abs() > 6.0)
            .map_or(0, |row| row.length * 5 / 4);
        let last = frame::last_length(&analysis.experiment, analysis.theory()).max(strongest).min(populated);
        let rows = analysis.deviations().take(last).filter(|row| row.z.is_finite());
        let points: Vec<Point> = rows
            .map(|row| Point { length: row.length, delta_p: row.delta_p, error: row.delta_p_error })
            .collect();
        let (measured, run) = frame::thin(&points);
        let title = format!("{}, {} walks", analysis.experiment, quantity(analysis.histogram.walks() as f64));
        Self { measured, run, ..Self::exact(title, analysis.theory(), last) }
    }

    /// The exact deviations alone.
    pub fn of_theory(experiment: &Experiment, theory: &Theory) -> Self {
        Self::exact(experiment.to_string(), theory, theory.reach().max(2))
    }

    fn exact(title: String, theory: &Theory, last: usize) -> Self {
        let point = |length: usize| Some(Point { length, delta_p: theory.delta_p(length)?, error: 0.0 });
        let exact = frame::thin(&(1..=last).map_while(point).collect::<Vec<Point>>()).0;
        let resonances =
            theory.resonances().iter().filter(|resonance| resonance.length <= last).cloned().collect();
        Self { title, last, measured: Vec::new(), run: 1, exact, resonances }
    }

    /// The picture as an SVG document.
    pub fn svg(&self) -> Result<String> {
        let mut svg = String::new();
        self.draw(&mut svg).map_err(cannot_draw)?;
        // Shown at half the canvas's size unless the viewer scales it.
        let size = |scale: u32| format!(r#"width="{}" height="{}""#, SIZE.0 / scale, SIZE.1 / scale);
        Ok(svg.replacen(&size(1), &size(2), 1))
    }

    /// The picture as a PNG file of 2000 × 1200 pixels. The font is built in.
    pub fn png(&self) -> Result<Vec<u8>> {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
        let resolvers = usvg::Resolvers { font: &usvg::FontdbResolver::new(|| fonts), ..Default::default() };
        let tree =
            usvg::Tree::from_str(&self.svg()?, &Default::default(), &resolvers).map_err(cannot_draw)?;
        let mut pixels = tiny_skia::Pixmap::new(SIZE.0, SIZE.1).expect("the size is not zero");
        resvg::render(&tree, tiny_skia::Transform::from_scale(2.0, 2.0), &mut pixels.as_mut());
        pixels.encode_png().map_err(cannot_draw)
    }

    fn points(&self) -> &[Point] {
        if self.measured.is_empty() { &self.exact } else { &self.measured }
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let canvas = SVGBackend::with_string(svg, SIZE).into_drawing_area();
        canvas.fill(&WHITE)?;
        let title_size = (3600 / self.title.chars().count() as u32).clamp(14, 46);
        canvas.draw_text(&self.title, &text(title_size, HPos::Center), (SIZE.0 as i32 / 2 + 85, 52))?;
        let (across, up) = (0.0..self.last as f64 * 1.01 + 0.5, frame::vertical_range(self.points()));
        let decimals = (1.0 - ((up.end - up.start) / 2.0).log10().floor()) as usize;
        let mut chart = ChartBuilder::on(&canvas)
            .margin_top(100)
            .margin_right(50)
            .x_label_area_size(130)
            .y_label_area_size(220)
            .build_cartesian_2d(across.clone(), up.clone())?;
        chart
            .configure_mesh()
            .disable_mesh()
            .set_all_tick_mark_size(12)
            .axis_style(BLACK.stroke_width(2))
            .label_style((FONT, 38))
            .axis_desc_style((FONT, 44))
            .x_labels(self.last.min(10))
            .y_labels(10)
            .x_label_formatter(&|length| format!("{length:.0}"))
            .y_label_formatter(&|delta| number(*delta, decimals))
            .draw()?;
        canvas.draw_text(
            "walk length n",
            &text(44, HPos::Center),
            (SIZE.0 as i32 / 2 + 85, SIZE.1 as i32 - 36),
        )?;
        canvas.draw_text(
            "δP(n)",
            &text(44, HPos::Center).transform(FontTransform::Rotate270),
            (36, SIZE.1 as i32 / 2 - 15),
        )?;
        chart.draw_series([Rectangle::new(
            [(across.start, up.start), (across.end, up.end)],
            BLACK.stroke_width(2),
        )])?;
        chart.draw_series([PathElement::new(
            [(across.start, 0.0), (across.end, 0.0)],
            BLACK.mix(0.3).stroke_width(2),
        )])?;
        self.draw_curves(&mut chart)?;
        self.draw_labels(&mut chart)?;
        self.draw_key(&mut chart)?;
        Ok(canvas.present()?)
    }

    fn draw_curves(&self, chart: &mut Chart<'_, '_>) -> Drawn {
        let up = chart.y_range();
        let at = |point: &Point, offset: f64| {
            (point.length as f64, (point.delta_p + offset).clamp(up.start, up.end))
        };
        chart.draw_series([PathElement::new(
            self.exact.iter().map(|point| at(point, 0.0)).collect::<Vec<_>>(),
            EXACT.stroke_width(3),
        )])?;
        let shown = self.measured.iter().filter(|point| up.contains(&point.delta_p));
        chart.draw_series(shown.clone().map(|point| {
            PathElement::new([at(point, -point.error), at(point, point.error)], INK.stroke_width(2))
        }))?;
        let radius = if self.measured.len() > 400 { 2 } else { 4 };
        chart.draw_series(shown.map(|point| Circle::new(at(point, 0.0), radius, INK.filled())))?;
        Ok(())
    }

    /// Names the resonances, and marks points beyond the axis with an arrowhead and their value.
    fn draw_labels(&self, chart: &mut Chart<'_, '_>) -> Drawn {
        let up = chart.y_range();
        let mut boxes: Vec<[i32; 3]> = Vec::new();
        let mut values_left = MOST_OFF_SCALE_LABELS;
        for point in self.points() {
            let resonance = self.resonances.iter().find(|resonance| resonance.length == point.length);
            let mut label = resonance.map_or(String::new(), |resonance| resonance.label.clone());
            let outward = if point.delta_p < -2.0 * point.error { 1 } else { -1 };
            let tip = (
                point.length as f64,
                (point.delta_p - f64::from(outward) * point.error).clamp(up.start, up.end),
            );
            let mut offset = (0, 30 * outward);
            if !label.is_empty() && up.contains(&point.delta_p) {
                offset.1 += self.clearance(chart, tip, outward, label.chars().count());
                if offset.1.abs() > 40 {
                    let leader = PathElement::new(
                        [(0, 6 * outward), (0, offset.1 - 22 * outward)],
                        BLACK.mix(0.4).stroke_width(2),
                    );
                    chart.draw_series([EmptyElement::at(tip) + leader])?;
                }
            }
            if !up.contains(&point.delta_p) {
                let arrowhead =
                    Polygon::new([(0, 0), (-11, -24 * outward), (11, -24 * outward)], INK.filled());
                chart.draw_series([EmptyElement::at(tip) + arrowhead])?;
                if values_left > 0 {
                    values_left -= 1;
                    let decimals = if point.delta_p == -1.0 {
                        0
                    } else {
                        (2.0 - point.delta_p.abs().log10().floor()) as usize
                    };
                    let name = if label.is_empty() { point.length.to_string() } else { label };
                    label = format!("δP({name}) = {}", number(point.delta_p, decimals));
                }
                offset = (-11 * label.chars().count() as i32 - 4, -34 * outward);
            }
            if label.is_empty() {
                continue;
            }
            // A label moves inwards until it is clear of the frame and of those before it.
            let ((x, y), half_width) = (chart.backend_coord(&tip), 10 * label.chars().count() as i32);
            offset.0 = (x + offset.0).clamp(230 + half_width, SIZE.0 as i32 - 60 - half_width) - x;
            let collides = |y: i32| {
                boxes.iter().any(|other| {
                    (other[0] - x - offset.0).abs() < other[2] + half_width && (other[1] - y).abs() < 36
                })
            };
            let away = if up.contains(&point.delta_p) { outward } else { -outward };
            offset.1 += (0..3)
                .map(|step| 38 * step * away)
                .find(|shift| !collides(y + offset.1 + shift))
                .unwrap_or(0);
            boxes.push([x + offset.0, y + offset.1, half_width]);
            chart.draw_series([EmptyElement::at(tip) + Text::new(label, offset, text(38, HPos::Center))])?;
        }
        Ok(())
    }

    /// How far beyond `tip`, on the canvas, the error bars under a label of so many letters reach.
    fn clearance(&self, chart: &Chart<'_, '_>, tip: (f64, f64), outward: i32, letters: usize) -> i32 {
        let ((x, y), up) = (chart.backend_coord(&tip), chart.y_range());
        let shown = self.points().iter().filter(|point| up.contains(&point.delta_p));
        let ends = shown.map(|point| {
            chart.backend_coord(&(point.length as f64, point.delta_p - f64::from(outward) * point.error))
        });
        let beyond =
            ends.filter(|end| (end.0 - x).abs() <= 11 * letters as i32).map(|end| (end.1 - y) * outward);
        beyond.max().unwrap_or(0).clamp(0, 150) * outward
    }

    fn draw_key(&self, chart: &mut Chart<'_, '_>) -> Drawn {
        let corner = || EmptyElement::at((0.0, chart.y_range().end));
        let (first, second) = (corner(), corner());
        let mut y = 100;
        if !self.measured.is_empty() {
            let label = if self.run > 1 {
                format!("measured, the furthest of each {}", self.run)
            } else {
                "measured".to_owned()
            };
            let mark = first
                + PathElement::new([(60, y - 16), (60, y + 16)], INK.stroke_width(2))
                + Circle::new((60, y), 5, INK.filled());
            chart.draw_series([mark + Text::new(label, (105, y), text(38, HPos::Left))])?;
            y += 52;
        }
        if !self.exact.is_empty() {
            let end = self.exact.last().map(|point| point.length).filter(|&end| end + self.run < self.last);
            let label = end.map_or("exact".to_owned(), |end| format!("exact, to n = {end}"));
            let mark = second + PathElement::new([(35, y), (85, y)], EXACT.stroke_width(3));
            chart.draw_series([mark + Text::new(label, (105, y), text(38, HPos::Left))])?;
        }
        Ok(())
    }
}

fn cannot_draw(cause: impl ToString) -> Error {
    Error::io("cannot draw the plot")(std::io::Error::other(cause.to_string()))
}
