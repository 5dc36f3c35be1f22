//! Names the resonances, and marks the points that lie beyond the frame.

use plotters::{prelude::*, style::text_anchor::HPos};

use super::{
    chart::{Chart, Drawn, INK, number, text},
    frame::Point,
};

const LINE: i32 = 40;
const HALF_LETTER: i32 = 10;

/// The room that one line of text takes on the canvas, by its centre.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub x: i32,
    pub y: i32,
    pub half_width: i32,
}

impl Room {
    fn meets(&self, other: &Self) -> bool {
        (self.x - other.x).abs() < self.half_width + other.half_width + HALF_LETTER
            && (self.y - other.y).abs() < LINE
    }
}

/// The largest points get their labels first, and a label for which there is no room is left out.
pub(super) fn draw(
    chart: &mut Chart<'_, '_>,
    points: &[Point],
    names: &[(usize, String)],
    published: &[&Point],
    key: Room,
) -> Drawn {
    let (up, (across_pixels, up_pixels)) = (chart.y_range(), chart.plotting_area().get_pixel_range());
    let pixel = |chart: &Chart<'_, '_>, point: &Point, delta_p: f64| {
        chart.backend_coord(&(point.x, delta_p.clamp(up.start, up.end)))
    };
    let shown = points.iter().chain(published.iter().copied()).filter(|point| up.contains(&point.delta_p));
    let bars: Vec<[(i32, i32); 2]> =
        shown.map(|point| point.bar().map(|end| pixel(chart, point, end))).collect();
    let mut largest_first = points.to_vec();
    largest_first.sort_by(|a, b| b.delta_p.abs().total_cmp(&a.delta_p.abs()));
    let mut taken = vec![key];
    for point in &largest_first {
        let name = names.iter().find(|(length, _)| *length as f64 == point.x).map(|(_, name)| name.clone());
        let is_beyond = !up.contains(&point.delta_p);
        let is_low = if is_beyond { point.delta_p < up.start } else { point.delta_p < -2.0 * point.error };
        // On the canvas, down is positive.
        let outward = if is_low { 1 } else { -1 };
        let tip = (point.x, point.bar()[usize::from(!is_low)].clamp(up.start, up.end));
        if is_beyond {
            let arrowhead = Polygon::new([(0, 0), (-11, -24 * outward), (11, -24 * outward)], INK.filled());
            chart.draw_series([EmptyElement::at(tip) + arrowhead])?;
        }
        let label = match name {
            _ if point.is_significant() && (is_beyond || name.is_some() && point.delta_p == -1.0) => {
                let value = number(
                    point.delta_p,
                    if point.delta_p == -1.0 { 1.0 } else { point.delta_p.abs() / 100.0 },
                );
                let theirs = published
                    .iter()
                    .find(|theirs| theirs.x == point.x && is_beyond)
                    .map(|theirs| format!(" (published: {})", theirs.delta_p.to_string().replace('-', "−")));
                format!(
                    "δP({}) = {value}{}",
                    name.unwrap_or_else(|| format!("{:.0}", point.x)),
                    theirs.unwrap_or_default()
                )
            }
            Some(name) if !is_beyond => name,
            _ => continue,
        };
        let ((x, y), half_width) = (chart.backend_coord(&tip), HALF_LETTER * label.chars().count() as i32);
        // Beside an arrowhead, so that the curve which leads to it does not cross the text.
        let centre = (x - if is_beyond { half_width + 2 * HALF_LETTER } else { 0 })
            .min(across_pixels.end - half_width - 8)
            .max(across_pixels.start + half_width + 8);
        let place = |step: i32| Room {
            x: centre,
            y: y + outward * if is_beyond { -30 - LINE * step } else { 28 + LINE / 2 * step },
            half_width,
        };
        let is_free = |room: &Room| {
            let covers = |[low, high]: &[(i32, i32); 2]| {
                (low.0 - room.x).abs() < half_width && (high.1 - LINE / 2..low.1 + LINE / 2).contains(&room.y)
            };
            let is_inside = (up_pixels.start + LINE / 2..up_pixels.end - LINE / 2).contains(&room.y);
            is_inside
                && !taken.iter().any(|other| other.meets(room))
                && (is_beyond || !bars.iter().any(covers))
        };
        let Some(room) = (0..if is_beyond { 3 } else { 8 }).map(place).find(is_free) else { continue };
        taken.push(room);
        if !is_beyond && (room.y - y).abs() > LINE {
            let leader = PathElement::new(
                [(0, 6 * outward), (0, room.y - y - 22 * outward)],
                BLACK.mix(0.4).stroke_width(2),
            );
            chart.draw_series([EmptyElement::at(tip) + leader])?;
        }
        chart.draw_series([
            EmptyElement::at(tip) + Text::new(label, (room.x - x, room.y - y), text(38, HPos::Center))
        ])?;
    }
    Ok(())
}
