//! The command and the library as their users meet them. One binary, since linking is slow.

mod calibration;
mod commands;
mod congruential;
mod containers;
mod faults;
mod files;
mod interruptions;
mod ising;
mod ising_runs;
mod libraries;
mod long_runs;
mod machine_reports;
mod manual;
mod own_question;
mod paper;
mod refusals;
mod released_api;
mod rules;
mod samples;
mod sandbox;
mod streams;
mod structure;
mod tables;
mod verdicts;
mod wgsl;
mod wgsl_mistakes;
