//! Stretches of numbers that stand in two places, found in one pass and bounded memory.
//!
//! The fingerprint of a short window is kept at every s-th place, and s doubles when the table is full. Later windows
//! are looked up, and those that match at one offset make up a stretch.

mod kept;
mod of_input;
mod scan;
mod stretch;
mod tracker;
mod window;

pub(super) use of_input::Scans;
pub(super) use scan::Scan;
pub use stretch::SharedStretch;
pub(crate) use stretch::{Origin, Sharing};
pub(super) use tracker::{Repeats, Stretches};
pub(super) use window::{chance_among, chance_of_equal};
