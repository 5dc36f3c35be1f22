//! What a summary says of a generator that is written in WGSL.

use std::fmt;

use super::{
    command,
    text::{deviation, field, roughly},
};
use crate::{check::Check, generator::Generator, wgsl::DeviceDependent};

/// Streams that overlap widen the scatter of all counts by the share of the states that a run has used. From this share on,
/// that is worth saying; and for a state of one word, always.
const NOTED_SHARE: f64 = 1.0 / 1024.0;
/// From this share on, it may be what a verdict rests on.
const TELLING_SHARE: f64 = 1.0 / 16.0;
const ONE_WORD: f64 = (1_u64 << u32::BITS) as f64;

/// Completes "Its floats …" for a generator that is not portable.
pub(super) fn own_floats(generator: &Generator) -> Option<String> {
    let reason = match generator.wgsl()?.device_dependence? {
        DeviceDependent::Declared => "it declares LAGWALK_DEVICE_FLOATS",
        DeviceDependent::Approximation => "it uses a function such as sin or sqrt",
        DeviceDependent::Division => "it divides a float by something other than a power of two",
        DeviceDependent::Fusion => "a rounded result goes into a further sum or product",
        DeviceDependent::OutOfRange => "a float may be subnormal, infinite or NaN",
        DeviceDependent::SignOfZero => "it reads the bits of a float that may be zero, of either sign",
        DeviceDependent::Formula => "WGSL allows several results for its clamp or fract",
        DeviceDependent::Unsettled => "lagwalk could not bound the floats in its loops",
    };
    Some(format!(
        "may differ between devices, because {reason}. The generator is therefore not portable: these counts belong to the \
         adapter or the CPU that made them, and a GPU's are not checked against the CPU."
    ))
}

/// A run that has drawn so many numbers, for so many walks or clusters.
pub(super) struct Drawing<'a> {
    pub generator: &'a Generator,
    pub numbers: u64,
    pub units: (u64, &'static str),
    pub seed: u64,
    pub streams: u64,
}

impl Drawing<'_> {
    /// What follows the conclusion that it is biased.
    pub fn cause(&self) -> String {
        let Some(states) = self.generator.states() else { return String::new() };
        let (numbers, mut text) = (self.numbers as f64, String::new());
        if numbers >= TELLING_SHARE * states {
            text = format!(
                " Its streams overlap: this run drew {} numbers from only {} states.",
                roughly(numbers),
                roughly(states)
            );
        }
        text + " The command below may name a cause, such as threads that repeat each other."
    }

    /// For a shader that is biased: the command that tests at least as many threads as the run had.
    pub fn write_test_command(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.generator.source().is_none() {
            return Ok(());
        }
        let threads = self.streams.clamp(Check::USUAL_THREADS as u64, Check::MOST_THREADS as u64);
        writeln!(f, "  {}", command::test(self.generator, self.seed, threads))
    }

    pub fn write_notes(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_small = |states: &f64| *states <= ONE_WORD || self.numbers as f64 >= NOTED_SHARE * states;
        if let Some(states) = self.generator.states().filter(is_small).filter(|_| self.numbers > 0) {
            let ((units, name), share) = (self.units, self.numbers as f64 / states);
            let text = format!(
                "has only {:.0} bits, so streams overlap. From {} numbers on, which is {} {name}, a run can only repeat itself. This one is {} times that size.",
                states.log2(),
                roughly(states),
                roughly(units as f64 / share),
                deviation(share, 2).trim_start_matches('+')
            );
            field(f, "State", &text)?;
        }
        own_floats(self.generator).map_or(Ok(()), |text| field(f, "Floats", &text))
    }
}

/// Warns of a state of one word.
pub(super) fn write_state(f: &mut fmt::Formatter<'_>, generator: &Generator) -> fmt::Result {
    if let Some(states) = generator.states().filter(|&states| states <= ONE_WORD) {
        let text = format!(
            "has only {:.0} bits, so a simulation of more than {} numbers repeats itself",
            states.log2(),
            roughly(states)
        );
        field(f, "State", &text)?;
    }
    Ok(())
}

/// For a generator that `test` has cleared.
pub(super) fn write_next_step(f: &mut fmt::Formatter<'_>, generator: &Generator) -> fmt::Result {
    write_state(f, generator)?;
    let flags = command::generator_flags(generator);
    writeln!(f, "These are few numbers. For faults that only many walks show:\n  lagwalk run {flags}")
}
