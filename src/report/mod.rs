//! Results as text, CSV and pictures.

mod averages;
mod bias;
mod command;
mod congruence;
mod csv;
mod doubt;
mod finding;
mod ising;
mod launch;
mod law;
mod notice;
mod plot;
mod reading;
mod refusal;
mod setting;
mod streams;
mod summary;
mod text;
mod wgsl;

pub use plot::Plot;
