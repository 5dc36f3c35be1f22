//! Several named sets of points in one picture, each joined by a line.

use plotters::{prelude::*, style::text_anchor::HPos};

use super::{
    chart::{Chart, Drawn, text},
    frame::Point,
};

/// Okabe and Ito's, which colour-blind readers tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(0, 0, 0),
    RGBColor(86, 180, 233),
];
/// The key has so many columns, each so wide, and rows so high.
const KEY_COLUMNS: i32 = 3;
const KEY_CELL: (i32, i32) = (560, 48);

#[derive(Clone, Debug)]
pub(super) struct Series {
    pub name: String,
    pub points: Vec<Point>,
}

pub(super) fn draw(chart: &mut Chart<'_, '_>, all: &[Series]) -> Drawn {
    let corner = (chart.x_range().start, chart.y_range().end);
    for ((Series { name, points }, colour), index) in all.iter().zip(COLOURS.iter().cycle()).zip(0..) {
        let line: Vec<(f64, f64)> = points.iter().map(|point| (point.x, point.delta_p)).collect();
        let bars = points
            .iter()
            .map(|point| PathElement::new(point.bar().map(|end| (point.x, end)), colour.stroke_width(3)));
        chart.draw_series(bars.chain([PathElement::new(line.clone(), colour.stroke_width(3))]))?;
        chart.draw_series(line.into_iter().map(|at| Circle::new(at, 8, colour.filled())))?;
        let (x, y) = (45 + index % KEY_COLUMNS * KEY_CELL.0, 40 + index / KEY_COLUMNS * KEY_CELL.1);
        chart.draw_series([EmptyElement::at(corner)
            + Circle::new((x, y), 10, colour.filled())
            + Text::new(name.clone(), (x + 25, y), text(34, HPos::Left))])?;
    }
    Ok(())
}
