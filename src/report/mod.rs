//! Results as text, CSV and pictures.

mod command;
mod csv;
mod finding;
mod frame;
mod plot;
mod summary;

use std::f64::consts::LN_10;

pub use plot::Plot;

/// A p-value from its natural logarithm. Tiny ones are given as logarithms, never as 0.
fn p_value(ln_p: f64) -> String {
    match ln_p / LN_10 {
        log if log > -3.0 => format!("p = {:.3}", ln_p.exp()),
        log => format!("log10 p = {log:.1}"),
    }
}

/// A count in full if it is short, else as a power of ten that the command line reads back.
fn quantity(count: f64) -> String {
    let digits = format!("{count:.2e}");
    match digits.split_once('e') {
        Some((mantissa, power)) if count >= 1e5 => {
            format!("{}e{power}", mantissa.trim_end_matches('0').trim_end_matches('.'))
        }
        _ => format!("{count:.0}"),
    }
}
