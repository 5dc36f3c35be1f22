//! The chart that every part of a plot is drawn on, and the style of its text and numbers.

use std::error::Error;

use plotters::{
    coord::types::RangedCoordf64,
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

pub(super) const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
pub(super) const INK: RGBColor = RGBColor(20, 45, 90);

pub(super) type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
pub(super) type Drawn = Result<(), Box<dyn Error>>;

pub(super) fn text(size: u32, horizontal: HPos) -> TextStyle<'static> {
    TextStyle::from((FONT, size)).pos(Pos::new(horizontal, VPos::Center))
}

/// A value to the digit of `unit`.
pub(super) fn number(value: f64, unit: f64) -> String {
    let power = unit.log10().floor();
    // Adding zero after rounding turns −0 into 0.
    let rounded = (value / 10_f64.powf(power)).round() + 0.0;
    let text = match power < -5.0 && rounded != 0.0 {
        true => format!("{rounded}e{power}"),
        false => {
            format!("{:.*}", if power < -5.0 { 0 } else { -power as usize }, rounded * 10_f64.powf(power))
        }
    };
    text.replace('-', "−")
}
