//! Finds stretches of numbers that occur twice, in one pass and with bounded memory.
//!
//! The fingerprint (rolling hash) of a short window is stored at every s-th position, and s doubles whenever
//! the table is full. Later windows are looked up in the table, and matches at the same offset are joined
//! into a stretch.

mod of_input;
mod scan;
mod stretch;
mod table;
mod tracker;
mod window;

pub(super) use of_input::Scans;
pub(super) use scan::Scan;
pub use stretch::SharedStretch;
pub(crate) use stretch::{Origin, Sharing};
pub(super) use tracker::{Repeats, Stretches};
pub(super) use window::{chance_among, chance_of_equal};
