//! Sizes batches and submissions by the wall clock, since timestamp queries may return zero.

use std::time::Duration;

use crate::engine::gpu::write::{layout::GROUP, program::Program};

/// Well below every watchdog, and well above the cost of a submission.
const SUBMISSION_TIME: Duration = Duration::from_millis(30);
/// Registers that are stepped in storage should fit a desktop GPU's last cache, two batches at a time.
const CACHE_BYTES: usize = 16 << 20;
/// Where a workgroup has one stream: a large card has up to so many cores, and holds sixteen workgroups on each. Twice
/// as many hide the end of a dispatch, which takes at most 65,535.
const FEWEST_WORKGROUPS: f64 = 128.0;
const FILLING_WORKGROUPS: f64 = 32.0 * FEWEST_WORKGROUPS;
const MOST_WORKGROUPS: f64 = 32_768.0;

pub(in crate::engine::gpu) struct Pace {
    /// A submission of so many streams and rounds takes about `SUBMISSION_TIME`.
    streams: f64,
    rounds: f64,
    fewest_streams: f64,
    most_streams: f64,
}

impl Pace {
    /// The registers of a batch may take `batch_bytes`. It has `widening` times the streams that fill most GPUs.
    pub fn new(program: &Program, is_software: bool, batch_bytes: usize, widening: u32) -> Self {
        let fitting = |bytes: usize| (bytes / 4 / program.layout.slots).min(1 << 20) as f64;
        let (kind, widening) = (program.layout.kind, f64::from(widening));
        let filling = widening
            * match (kind.by_workgroups(), is_software) {
                (false, false) => 32_768.0,
                (false, true) => 4096.0,
                (true, false) => FILLING_WORKGROUPS,
                (true, true) => GROUP.into(),
            };
        // Too few streams leave a GPU idle, which costs more than misses do.
        let wanted = match kind {
            _ if kind.is_private() => f64::INFINITY,
            _ if kind.is_shared() => MOST_WORKGROUPS,
            _ if kind.is_cached() => {
                (widening * fitting(CACHE_BYTES).max(FEWEST_WORKGROUPS)).min(MOST_WORKGROUPS)
            }
            _ => fitting(CACHE_BYTES).max(if is_software { 256.0 } else { filling / 2.0 }),
        };
        let most_streams = wanted.min(fitting(batch_bytes));
        let fewest_streams = most_streams.min(filling);
        Self { streams: fewest_streams, rounds: 8.0, fewest_streams, most_streams }
    }

    /// The size of the next batch, when a stream takes `rounds` and `remaining` streams are to be shared out.
    pub fn batch(&self, rounds: f64, remaining: u64) -> u64 {
        let streams = (self.streams * self.rounds / rounds).min(remaining as f64 / 2.0);
        let streams = streams.clamp(self.fewest_streams, self.most_streams) as u32;
        (streams / GROUP * GROUP).max(GROUP).into()
    }

    /// Rounds for the next submission. Fewer streams get no more, as they may not fill the device.
    pub fn rounds(&self, streams: u32) -> f64 {
        self.rounds * (self.streams / f64::from(streams)).min(1.0)
    }

    pub fn measured(&mut self, streams: u32, rounds: f64, took: Duration) {
        let factor = SUBMISSION_TIME.div_duration_f64(took).min(4.0);
        // A short submission that ends a batch is mostly overhead, and says little about the speed.
        if factor < 1.0 || rounds * factor > self.rounds(streams) {
            (self.streams, self.rounds) = (streams.into(), (rounds * factor).max(1.0));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        engine::gpu::{Kind, target::Target},
        experiment::Experiment,
    };

    #[test]
    fn long_registers_get_the_streams_that_the_adapter_has_room_for() {
        for (spec, small, large) in [("gfsr4", 3392, 16_384), ("lfg:44497,21034", 704, 12_032)] {
            let experiment = Experiment::builder(spec.parse().unwrap()).mu(8191.0 / 8192.0).build().unwrap();
            let program = Target::DESKTOP.program(&experiment, Some(Kind::StoredWords));
            let batch = |bytes| Pace::new(&program, false, bytes, 1).batch(1e6, 1 << 30);
            assert_eq!((batch(128 << 20), batch(2 << 30)), (small, large), "{spec}");
        }
    }
}
