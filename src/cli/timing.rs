//! How fast an engine is on an experiment.

use std::{
    num::NonZeroUsize,
    time::{Duration, Instant},
};

use lagwalk::{Engine, Result};

use super::kind::Kind;

/// The fewest streams that keep a processor busy.
pub const PROCESSOR_STREAMS: u64 = 128;
/// The fewest streams that keep a desktop GPU busy: two full batches, which take turns.
pub const GPU_STREAMS: u64 = 1 << 16;
/// A run that the CPU finishes in this time is not worth the seconds that compiling and timing a kernel take.
const WORTH_A_TRIAL: Duration = Duration::from_secs(20);
const TRIAL: Duration = Duration::from_millis(100);
/// The streams of a trial have at most so many numbers.
const TRIAL_NUMBERS: f64 = 32_000.0;

/// Walks or clusters per second, over several runs of the same size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Speed {
    pub median: f64,
    pub slowest: f64,
    pub fastest: f64,
}

impl Speed {
    fn of_runs(mut speeds: Vec<f64>) -> Self {
        speeds.sort_by(f64::total_cmp);
        let last = speeds.len() - 1;
        Self {
            median: speeds[last / 2].midpoint(speeds[last.div_ceil(2)]),
            slowest: speeds[0],
            fastest: speeds[last],
        }
    }

    /// Half the range of the runs, as a share of the median.
    pub fn spread(self) -> f64 {
        (self.fastest - self.slowest) / 2.0 / self.median
    }
}

/// Times `runs` runs, seeding included, that each take about `least` or more after their start-up.
pub fn measure(
    engine: &Engine,
    experiment: &impl Kind,
    mut streams: u64,
    per_stream: u64,
    least: Duration,
    runs: NonZeroUsize,
) -> Result<Speed> {
    let time = |per_stream: u64, total: u64| -> Result<Duration> {
        let (experiment, began) = (experiment.resized(per_stream, total)?, Instant::now());
        experiment.run_on(engine).map(|()| began.elapsed())
    };
    // The first run on a GPU also compiles its kernel, which may depend on the size of a stream.
    time(per_stream, per_stream)?;
    let start_up = time(1, 1)?.min(time(1, 1)?);
    // Start-up varies, so it must be small beside what is measured.
    let wanted = least.max(2 * start_up).max(Duration::from_millis(1));
    let mut speeds = Vec::new();
    while speeds.len() < runs.get() {
        let took = time(per_stream, streams * per_stream)?.saturating_sub(start_up);
        // A repeat may be somewhat faster than the first run. One that is far faster shows that the first was disturbed.
        if took >= if speeds.is_empty() { wanted } else { wanted / 2 } {
            speeds.push((streams * per_stream) as f64 / took.as_secs_f64());
        } else {
            speeds.clear();
            streams *= (1.2 * wanted.div_duration_f64(took)).ceil().min(16.0) as u64;
        }
    }
    Ok(Speed::of_runs(speeds))
}

/// Whether a software adapter would make so many more walks or clusters of this experiment sooner than the CPU.
pub fn is_sooner(software: &Engine, cpu: &Engine, experiment: &impl Kind, left: u64) -> bool {
    let per_stream = ((TRIAL_NUMBERS / experiment.steps_for_each()) as u64).clamp(1, experiment.per_stream());
    let speed = |engine: &Engine| {
        measure(engine, experiment, PROCESSOR_STREAMS, per_stream, TRIAL, NonZeroUsize::MIN)
            .ok()
            .map(|speed| speed.median)
    };
    let to_beat = (left / experiment.per_stream() >= PROCESSOR_STREAMS).then(|| speed(cpu)).flatten();
    to_beat.is_some_and(|to_beat| {
        left as f64 > to_beat * WORTH_A_TRIAL.as_secs_f64() && speed(software) > Some(to_beat)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_speed_is_the_median_of_its_runs() {
        let [odd, even] = [vec![9.0, 4.0, 1.0], vec![3.0, 9.0, 1.0, 5.0]].map(Speed::of_runs);
        assert_eq!((odd, odd.spread()), (Speed { median: 4.0, slowest: 1.0, fastest: 9.0 }, 1.0));
        assert_eq!(even, odd);
    }
}
