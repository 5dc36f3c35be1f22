//! The CPU's kernels: what each can run, and which is the fastest.

use super::planes;
use crate::{
    engine::cpu::steps::window,
    experiment::Experiment,
    generator::{Keep, Operation},
    simd::{LANES, Simd},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) enum Kernel {
    Planes,
    PlaneWindow,
    WordWindow,
    Lanes,
    Words,
}

impl Kernel {
    pub const ALL: [Self; 5] = [Self::Planes, Self::PlaneWindow, Self::WordWindow, Self::Lanes, Self::Words];

    pub fn name(self) -> &'static str {
        match self {
            Self::Planes => "planes",
            Self::PlaneWindow => "window-planes",
            Self::WordWindow => "window-words",
            Self::Lanes => "lanes",
            Self::Words => "words",
        }
    }

    /// Which of the kernel's steps give outputs, if it can run the experiment at all.
    pub(in crate::engine::cpu) fn pattern<S: Simd>(self, _simd: S, experiment: &Experiment) -> Option<Keep> {
        let generator = experiment.generator();
        let fits = match self {
            Self::Planes => generator.is_shift_register(),
            Self::PlaneWindow => S::PICKS && window::fits(generator.rules()) && generator.is_shift_register(),
            Self::WordWindow => S::PICKS && window::fits(generator.rules()),
            Self::Lanes => generator.rules().iter().all(|rule| !rule.lags.is_empty()),
            Self::Words => {
                return Some(Keep { kept: 1, block: generator.decimation() });
            }
        };
        generator.lockstep_pattern().filter(|_| fits)
    }

    /// Rough cycles for 512 steps, from the stage benchmarks. Only speed depends on it.
    pub(in crate::engine::cpu) fn cost(self, experiment: &Experiment) -> f64 {
        let generator = experiment.generator();
        let steps = experiment.walks_in(0..1) as f64 / experiment.nu() * f64::from(generator.decimation());
        let costs = generator.rules().iter().map(|rule| {
            let (p, q, lags) = (rule.long_lag() as f64, rule.short_lag() as f64, rule.lags.len() as f64);
            let seeding = 8.0 * p * 512.0 / steps;
            let chained = rule.operation == Operation::Borrow;
            match self {
                Self::Planes => {
                    f64::from(experiment.decision().planes())
                        * (3.0 * lags + planes::run_up_cycles(rule) * 512.0 / steps)
                }
                Self::PlaneWindow => {
                    f64::from(experiment.decision().planes()) * (3.5 + 4.0 * p * 512.0 / steps)
                }
                Self::WordWindow => seeding + 90.0,
                Self::Lanes => {
                    let idle = (LANES as f64 / experiment.streams() as f64).max(1.0);
                    let beyond_cache = if p > 16_000.0 {
                        2.0
                    } else if p > 400.0 {
                        1.3
                    } else {
                        1.0
                    };
                    let scattered = if p > 60_000.0 { 4.0 } else { 1.0 };
                    let waiting = if lags > 2.0 { 400.0 / q } else { 0.0 };
                    seeding * scattered + idle * (55.0 * lags * beyond_cache).max(waiting)
                }
                Self::Words if chained || q < LANES as f64 => seeding + 600.0 * lags,
                Self::Words => seeding + (90.0 * lags).max(24_000.0 / q),
            }
        });
        costs.sum()
    }
}
