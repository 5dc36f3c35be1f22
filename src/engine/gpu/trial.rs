//! Forced sizes and injected faults, and the tests that the faults are survived.

use std::{
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering},
    },
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::engine) enum Fault {
    DroppedDispatch,
    DestroyedDevice,
    FlippedBit,
    /// Wrong counts that keep both the walks and their summed length.
    Miscount,
    /// The same, in one batch alone.
    MiscountFrom(u64),
}

#[derive(Clone, Debug, Default)]
pub(in crate::engine) struct Trial {
    pub batch: Option<u64>,
    pub rounds: Option<u32>,
    pub audits_until_a_failure: bool,
    /// What goes wrong, and in which submissions.
    pub fault: Option<(Fault, Range<u32>)>,
    pub submissions: Arc<AtomicU32>,
}

impl Trial {
    fn due(&self) -> Option<Fault> {
        let (fault, when) = self.fault.as_ref()?;
        when.contains(&self.submissions.load(Ordering::Relaxed)).then_some(*fault)
    }

    pub fn sabotage(&self, device: &wgpu::Device, dispatches: u32) -> u32 {
        self.submissions.fetch_add(1, Ordering::Relaxed);
        if self.due() == Some(Fault::DestroyedDevice) {
            device.destroy();
        }
        dispatches - u32::from(self.due() == Some(Fault::DroppedDispatch))
    }

    pub fn tamper(&self, mut totals: Vec<u64>, local_bins: u32, first_stream: u64) -> Vec<u64> {
        let (audit, histogram) = (8, 8 + local_bins as usize);
        match self.due() {
            Some(Fault::FlippedBit) => totals[histogram + 7] ^= 4,
            Some(Fault::MiscountFrom(stream)) if stream != first_stream => {}
            Some(Fault::Miscount | Fault::MiscountFrom(_)) if totals[audit + 2] >= 2 => {
                for start in [audit, histogram] {
                    totals[start + 1] += 1;
                    totals[start + 2] -= 2;
                    totals[start + 3] += 1;
                }
            }
            _ => {}
        }
        totals
    }
}

mod tests {
    use super::*;
    use crate::{
        Engine, Error, Experiment, Histogram,
        engine::{Backend, conformance::adapters, drive},
        experiment::StreamSet,
    };

    /// The outcome, the faults reported, and whether what was delivered is exactly the CPU's.
    fn run(
        adapter: &crate::Adapter,
        fault: Fault,
        when: Range<u32>,
    ) -> (crate::Result<()>, Vec<String>, u64) {
        let experiment = Experiment::builder("gfsr:89,38".parse().unwrap())
            .stream_walks(100)
            .walks(400_000)
            .build()
            .unwrap();
        let mut engine = Engine::gpu(adapter.clone());
        let Backend::Gpu(gpu) = &mut engine.backend else { unreachable!() };
        gpu.trial = Trial {
            batch: Some(64),
            audits_until_a_failure: true,
            fault: Some((fault, when)),
            ..Trial::default()
        };
        let (mut faults, mut delivered) = (Vec::new(), StreamSet::default());
        let [mut found, mut expected] = [(); 2].map(|()| Histogram::new(experiment.max_length()));
        let outcome = drive(&[engine], &experiment, StreamSet::of(0..experiment.streams()), |harvests| {
            for harvest in harvests {
                faults.extend(harvest.faults);
                harvest.histogram.iter().for_each(|histogram| found.add(histogram));
                harvest.streams.into_iter().for_each(|streams| delivered.insert(streams).unwrap());
            }
            true
        });
        for streams in delivered.ranges() {
            expected.add(&Engine::cpu().run_streams(&experiment, streams.clone()).unwrap());
        }
        assert_eq!(found, expected, "{fault:?} on {adapter}");
        (outcome, faults, found.walks())
    }

    const FAULTS: [Fault; 4] =
        [Fault::DroppedDispatch, Fault::DestroyedDevice, Fault::FlippedBit, Fault::Miscount];

    #[test]
    fn a_passing_fault_is_reported_and_its_batch_done_again() {
        for adapter in adapters() {
            for fault in FAULTS {
                let (outcome, faults, walks) = run(&adapter, fault, 30..33);
                assert!(
                    outcome.is_ok() && !faults.is_empty(),
                    "{fault:?} on {adapter}: {outcome:?}, {faults:?}"
                );
                assert_eq!(walks, 400_000);
            }
        }
    }

    #[test]
    fn a_lasting_fault_stops_the_run_and_keeps_the_good_batches() {
        for adapter in adapters() {
            for fault in FAULTS {
                let (outcome, faults, walks) = run(&adapter, fault, 30..u32::MAX);
                assert!(matches!(outcome, Err(Error::Gpu(_))), "{fault:?} on {adapter}");
                assert!(faults.len() >= 4 && (1..400_000).contains(&walks), "{fault:?}: {faults:?}, {walks}");
            }
        }
    }

    /// Good batches beside it must not clear it.
    #[test]
    fn a_batch_that_always_miscounts_is_never_accepted() {
        for adapter in adapters() {
            let (outcome, faults, _) = run(&adapter, Fault::MiscountFrom(640), 0..u32::MAX);
            assert!(outcome.unwrap_err().to_string().contains("streams 640–703"));
            assert_eq!(faults.len(), 4);
        }
    }

    #[test]
    fn a_kernel_that_miscounts_never_passes_the_start_up_check() {
        for adapter in adapters() {
            let (outcome, _, walks) = run(&adapter, Fault::Miscount, 0..u32::MAX);
            assert!(outcome.unwrap_err().to_string().contains("start-up check"));
            assert_eq!(walks, 0);
        }
    }
}
