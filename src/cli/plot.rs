//! The flags that ask for a plot, and say what it shows.

use std::path::{Path, PathBuf};

use clap::Args;
use lagwalk::Plot;

#[derive(Args)]
pub struct PlotFlags {
    /// Draw δP, as FILE.svg or FILE.png
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    plot: Option<PathBuf>,
    /// The lengths to draw, such as 80:200 [default: as far as there is something to see]
    #[arg(long, value_name = "FROM:TO", requires = "plot", value_parser = lengths, help_heading = "Output")]
    plot_lengths: Option<(f64, f64)>,
    /// The range of δP to draw, such as -0.01:0.12; points beyond it are marked
    #[arg(long, value_name = "LOW:HIGH", requires = "plot", value_parser = interval, allow_hyphen_values = true, help_heading = "Output")]
    plot_range: Option<(f64, f64)>,
}

fn interval(text: &str) -> Result<(f64, f64), String> {
    let ends = text
        .split_once(':')
        .and_then(|(low, high)| low.trim().parse::<f64>().ok().zip(high.trim().parse::<f64>().ok()));
    let is_sound =
        |&(low, high): &(f64, f64)| high - low > 1e-12 * high.abs().max(1e-30) && high - low < 1e12;
    ends.filter(is_sound)
        .ok_or_else(|| "write two numbers with a colon between them, the smaller first".into())
}

fn lengths(text: &str) -> Result<(f64, f64), String> {
    Some(interval(text)?)
        .filter(|(from, to)| *from >= 0.0 && to - from >= 1.0)
        .ok_or_else(|| "write two whole lengths, such as 80:200".into())
}

impl PlotFlags {
    pub fn path(&self) -> Option<&Path> {
        self.plot.as_deref()
    }

    pub fn framed(&self, plot: Plot) -> Plot {
        let plot = self
            .plot_lengths
            .into_iter()
            .fold(plot, |plot, (from, to)| plot.with_lengths(from as usize..=to as usize));
        self.plot_range.into_iter().fold(plot, |plot, (low, high)| plot.with_range(low..high))
    }
}
