//! Draws a plot's axes, curves and key.

use std::error::Error;

use plotters::{prelude::*, style::text_anchor::HPos};

use super::{
    Axes, Plot,
    chart::{Chart, Drawn, FONT, INK, number, text},
    frame::{self, Point},
    labels, series,
};
use crate::experiment::spell_mu;

/// Plotters rounds to whole units, so the canvas is large.
pub(super) const SIZE: (u32, u32) = (2000, 1200);
/// Vermilion stays apart from the ink in grey print and for colour-blind readers.
const LAW: RGBColor = RGBColor(213, 94, 0);
const PUBLISHED: RGBColor = RGBColor(0, 158, 115);

fn square(x: i32, y: i32) -> PathElement<(i32, i32)> {
    let corners = [(0, -12), (12, -12), (12, 12), (-12, 12), (-12, -12), (0, -12)];
    PathElement::new(corners.map(|(right, down)| (x + right, y + down)), PUBLISHED.stroke_width(4))
}

pub(super) fn draw(plot: &Plot, svg: &mut String) -> Drawn {
    let canvas = SVGBackend::with_string(svg, SIZE).into_drawing_area();
    canvas.fill(&WHITE)?;
    let (width, height) = (SIZE.0 as i32, SIZE.1 as i32);
    let title_size = (3900 / plot.title.chars().count().max(1) as u32).clamp(14, 46);
    canvas.draw_text(&plot.title, &text(title_size, HPos::Center), (width / 2, 52))?;
    if let Some(subtitle) = &plot.subtitle {
        let size = (3900 / subtitle.chars().count().max(1) as u32).clamp(14, 36);
        canvas.draw_text(subtitle, &text(size, HPos::Center), (width / 2, 110))?;
    }
    let across = plot.across.clone();
    let [(measured, run), (exact, _), (leading, _)] =
        [&plot.measured, &plot.exact, &plot.leading_terms].map(|points| frame::thin(points, &across));
    let up =
        plot.up.clone().unwrap_or_else(|| frame::vertical_range(&[&measured[..], &exact, &leading].concat()));
    let mut chart = ChartBuilder::on(&canvas)
        .margin_top(if plot.subtitle.is_some() { 150 } else { 100 })
        .margin_right(50)
        .x_label_area_size(130)
        .y_label_area_size(220)
        .build_cartesian_2d(across.clone(), up.clone())?;
    let across_label = |x: &f64| match plot.axes {
        Axes::Scan(_) => spell_mu(1.0 - (-x).exp2()),
        Axes::Sizes => number(x.exp2(), 1.0),
        Axes::Lengths | Axes::Energies => number(*x, 1.0),
    };
    let most_labels = if matches!(plot.axes, Axes::Scan(_)) && across.end > 10.0 { 5 } else { 10 };
    chart
        .configure_mesh()
        .disable_mesh()
        .set_all_tick_mark_size(12)
        .axis_style(BLACK.stroke_width(2))
        .label_style((FONT, 38))
        .x_labels(((across.end - across.start) as usize + 1).min(most_labels))
        .y_labels(10)
        .x_label_formatter(&across_label)
        .y_label_formatter(&|delta| {
            if *delta < -1.001 { String::new() } else { number(*delta, (up.end - up.start) / 10.0) }
        })
        .draw()?;
    let lengths_name =
        plot.lags.iter().fold("walk length n".to_owned(), |name, lags| format!("{name}   (lags {lags})"));
    let (across_name, up_name) = match plot.axes {
        Axes::Lengths => (&lengths_name[..], "δP(n): relative error of the count".to_owned()),
        Axes::Scan(length) => ("step probability μ", format!("δP({length})")),
        Axes::Energies => ("energy E of the lattice", "δP(E): relative error of the count".to_owned()),
        Axes::Sizes => ("side L of the lattice", "relative error of the specific heat".to_owned()),
    };
    canvas.draw_text(across_name, &text(44, HPos::Center), (width / 2 + 85, height - 36))?;
    canvas.draw_text(
        &up_name,
        &text(44, HPos::Center).transform(FontTransform::Rotate270),
        (36, height / 2 - 15),
    )?;
    chart.draw_series([Rectangle::new(
        [(across.start, up.start), (across.end, up.end)],
        BLACK.stroke_width(2),
    )])?;
    if up.contains(&0.0) {
        chart.draw_series([PathElement::new(
            [(across.start, 0.0), (across.end, 0.0)],
            BLACK.mix(0.3).stroke_width(2),
        )])?;
    }
    let at = |point: &Point, delta_p: f64| (point.x, delta_p.clamp(up.start, up.end));
    chart.draw_series([PathElement::new(
        exact.iter().map(|point| at(point, point.delta_p)).collect::<Vec<_>>(),
        LAW.stroke_width(3),
    )])?;
    chart.draw_series(
        leading.iter().map(|point| Circle::new(at(point, point.delta_p), 10, LAW.stroke_width(3))),
    )?;
    let published: Vec<&Point> = plot.published.iter().flat_map(|series| &series.points).collect();
    let squares: Vec<&&Point> =
        published.iter().filter(|point| across.contains(&point.x) && up.contains(&point.delta_p)).collect();
    for point in &squares {
        chart.draw_series([PathElement::new(
            point.bar().map(|end| at(point, end)),
            PUBLISHED.stroke_width(5),
        )])?;
        chart.draw_series([EmptyElement::at(at(point, point.delta_p)) + square(0, 0)])?;
    }
    let shown = measured.iter().filter(|point| up.contains(&point.delta_p));
    chart.draw_series(
        shown
            .clone()
            .map(|point| PathElement::new(point.bar().map(|end| at(point, end)), INK.stroke_width(2))),
    )?;
    let radius = if measured.len() > 400 { 2 } else { 4 };
    chart.draw_series(shown.map(|point| Circle::new(at(point, point.delta_p), radius, INK.filled())))?;
    if let Some(remark) = &plot.remark {
        canvas.draw_text(remark, &text(44, HPos::Center), (width / 2 + 85, height / 3))?;
    }
    let end = exact.last().filter(|end| plot.axes == Axes::Lengths && end.x < 0.9 * across.end);
    let key = [
        (!measured.is_empty()).then(|| {
            if run > 1 { format!("measured, the furthest of each {run}") } else { "measured".to_owned() }
        }),
        (!exact.is_empty()).then(|| end.map_or("exact".to_owned(), |end| format!("exact, to n = {}", end.x))),
        (!leading.is_empty()).then(|| "leading term".to_owned()),
        plot.published.as_ref().filter(|_| !squares.is_empty()).map(|series| series.name.clone()),
    ];
    series::draw(&mut chart, &plot.series)?;
    let taken = draw_key(&mut chart, key)?;
    let is_eventful = |(length, _): &&(usize, String)| {
        let (x, height) = (*length as f64, up.end - up.start);
        frame::stands_out(&measured, x, height)
            || frame::stands_out(&exact, x, height)
            || leading.iter().any(|point| point.x == x)
    };
    let names: Vec<(usize, String)> = plot.labels.iter().filter(is_eventful).cloned().collect();
    let points = if measured.is_empty() { [&exact[..], &leading].concat() } else { measured.clone() };
    labels::draw(&mut chart, &points, &names, &published, taken)?;
    Ok(canvas.present()?)
}

/// In one row along the top. Returns the room that it takes.
fn draw_key(chart: &mut Chart<'_, '_>, entries: [Option<String>; 4]) -> Result<labels::Room, Box<dyn Error>> {
    let (corner, y) = ((chart.x_range().start, chart.y_range().end), 40);
    let mut x = 55;
    for (kind, entry) in entries.into_iter().enumerate().filter_map(|(kind, entry)| Some((kind, entry?))) {
        let from = || EmptyElement::at(corner);
        match kind {
            0 => chart.draw_series([from()
                + PathElement::new([(x, y - 16), (x, y + 16)], INK.stroke_width(2))
                + Circle::new((x, y), 5, INK.filled())])?,
            1 => chart
                .draw_series([from() + PathElement::new([(x - 25, y), (x + 25, y)], LAW.stroke_width(3))])?,
            2 => chart.draw_series([from() + Circle::new((x, y), 10, LAW.stroke_width(3))])?,
            _ => chart.draw_series([from() + square(x, y)])?,
        };
        let width = 17 * entry.chars().count() as i32;
        chart.draw_series([from() + Text::new(entry, (x + 38, y), text(36, HPos::Left))])?;
        x += width + 100;
    }
    let (left, top) = chart.backend_coord(&corner);
    Ok(labels::Room { x: left + x / 2 - 30, y: top + y, half_width: x / 2 - 30 })
}
