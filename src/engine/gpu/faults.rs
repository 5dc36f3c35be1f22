//! Tests that injected faults are survived.

use std::{
    num::NonZeroUsize,
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use super::{
    Kind,
    test_hooks::{CompilerFault, Fault, TestHooks},
};
use crate::{
    check::Check,
    engine::{Adapter, Engine, conformance::adapters},
    error::Error,
    experiment::{Experiment, Ising},
    generator::Generator,
    histogram::Histogram,
    record::Record,
};

fn faulty(adapter: &Adapter, fault: Fault, when: Range<u32>) -> Engine {
    let fault = Some((fault, when));
    TestHooks { batch: Some(64), audits_until_a_failure: true, fault, ..TestHooks::default() }.on(adapter)
}

/// The outcome, the faults reported, and the record, whose counts must be exactly the CPU's.
fn share(engines: &[Engine], held_until_a_drop: &AtomicBool) -> (crate::Result<()>, Vec<String>, Record) {
    let builder = Experiment::builder("gfsr:89,38".parse().unwrap());
    let experiment = builder.stream_walks(100).walks(400_000).build().unwrap();
    let (mut record, mut faults) = (Record::new(experiment.clone()), Vec::new());
    let outcome = record.advance(engines, |_, more| {
        faults.extend_from_slice(more);
        held_until_a_drop.fetch_and(!more.concat().contains("dropped"), Ordering::Relaxed);
        true
    });
    let mut whole = Histogram::new(experiment.max_length());
    whole.add(record.histogram());
    for streams in record.missing() {
        whole.add(&Engine::cpu().run_streams(&experiment, streams).unwrap());
    }
    assert_eq!(whole, Engine::cpu().run(&experiment).unwrap(), "{engines:?}");
    (outcome, faults, record)
}

fn run(adapter: &Adapter, fault: Fault, when: Range<u32>) -> (crate::Result<()>, Vec<String>, u64) {
    let (outcome, faults, record) = share(&[faulty(adapter, fault, when)], &AtomicBool::default());
    (outcome, faults, record.histogram().walks())
}

const FAULTS: [Fault; 4] =
    [Fault::DroppedDispatch, Fault::DestroyedDevice, Fault::FlippedBit, Fault::Miscount];

#[test]
fn a_passing_fault_is_reported_and_its_batch_done_again() {
    for adapter in adapters() {
        for fault in FAULTS {
            let (outcome, faults, walks) = run(&adapter, fault, 30..33);
            assert!(outcome.is_ok() && !faults.is_empty(), "{fault:?} on {adapter}: {outcome:?}, {faults:?}");
            assert_eq!(walks, 400_000);
        }
    }
}

#[test]
#[ignore = "slow"]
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
#[ignore = "slow"]
fn a_kernel_that_miscounts_never_passes_the_start_up_check() {
    for adapter in adapters() {
        let (outcome, _, walks) = run(&adapter, Fault::Miscount, 0..u32::MAX);
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains("start-up check") && message.contains("the general kernel"), "{message}");
        assert_eq!(walks, 0);
    }
}

/// The kernels that a record's only device gave up, and the one that did the work.
fn kernels_of(record: &Record) -> (Vec<&str>, &str) {
    let [work] = record.work() else { panic!("{:?}", record.work()) };
    (work.failed_kernels.iter().map(|failed| &failed.kernel[..]).collect(), &work.kernel)
}

#[test]
#[ignore = "slow"]
fn a_kernel_that_fails_at_start_up_gives_way_to_the_next() {
    for adapter in adapters().iter().rev().take(1) {
        for fault in [CompilerFault::Rejects, CompilerFault::Miscompiles] {
            let broken = |kinds: &[Kind]| {
                TestHooks {
                    broken_kernels: kinds.iter().map(|&kind| (kind, fault)).collect(),
                    ..TestHooks::default()
                }
                .on(adapter)
            };
            let (outcome, faults, record) = share(&[broken(&[Kind::Planes])], &AtomicBool::default());
            assert!(outcome.is_ok() && record.missing().is_empty(), "{outcome:?}");
            assert!(
                matches!(&faults[..], [fault] if fault.contains("the planes kernel failed")),
                "{faults:?}"
            );
            assert!(
                matches!(kernels_of(&record), (failed, used) if failed == ["planes"] && used != "general")
            );

            let stored = Record::from_reader(record.to_json(None).as_bytes(), "stored").unwrap();
            assert_eq!(kernels_of(&stored), kernels_of(&record));
            assert_eq!(stored.work()[0].driver, Some(adapter.driver()));

            let tuned: Vec<Kind> = Kind::ALL.into_iter().filter(|&kind| kind != Kind::General).collect();
            let (outcome, _, record) = share(&[broken(&tuned)], &AtomicBool::default());
            let (failed, used) = kernels_of(&record);
            let kernels = Engine::gpu(adapter.clone()).with_each_kernel(record.experiment()).len();
            assert_eq!((outcome.is_ok(), failed.len(), used), (true, kernels - 1, "general"));

            // An engine that was told which kernel to take has no other.
            let (outcome, faults, _) = share(&[broken(&[Kind::General]).untuned()], &AtomicBool::default());
            assert!(matches!(outcome, Err(Error::Gpu(_))) && faults.len() == 4, "{faults:?}");
        }
    }
}

#[test]
fn a_shader_that_fails_at_start_up_gives_way_to_its_rewritten_text() {
    let experiment =
        Experiment::builder("xorwow".parse().unwrap()).stream_walks(100).walks(10_000).build().unwrap();
    for adapter in adapters() {
        for fault in [CompilerFault::Rejects, CompilerFault::Miscompiles] {
            let engine =
                TestHooks { broken_kernels: vec![(Kind::User, fault)], ..TestHooks::default() }.on(&adapter);
            let mut record = Record::new(experiment.clone());
            record.advance(std::slice::from_ref(&engine), |_, _| true).unwrap();
            assert_eq!(kernels_of(&record), (vec!["user"], "user-rewritten"));
            assert_eq!(record.histogram(), &Engine::cpu().run(&experiment).unwrap());

            let finding = Check::new().limit(500).generator(experiment.generator(), 1, 2, &engine).unwrap();
            let json: serde_json::Value = serde_json::from_str(&finding.to_json()).unwrap();
            assert_eq!(json["drawn"]["failed_kernels"][0]["kernel"], "user");
            assert!(finding.remarks().concat().contains("the user kernel failed"));
        }
    }
}

#[test]
fn a_generator_that_is_not_portable_falls_back_too() {
    let source = "const LAGWALK_DEVICE_FLOATS = true;".to_owned()
        + include_str!("../../../examples/congruential24.wgsl");
    let experiment =
        Experiment::builder(Generator::from_wgsl("g", &source).unwrap()).walks(1000).build().unwrap();
    let Some(adapter) = adapters().pop() else { return };
    let mut record = Record::new(experiment);
    record.advance(&[faulty(&adapter, Fault::DroppedDispatch, 0..2)], |_, _| true).unwrap();
    assert_eq!((kernels_of(&record), record.finished()), ((vec!["user"], "user-rewritten"), 1000));
}

#[test]
fn one_lost_device_at_start_up_is_not_held_against_the_kernel() {
    let Some(adapter) = adapters().pop() else { return };
    let (outcome, faults, record) =
        share(&[faulty(&adapter, Fault::DestroyedDevice, 0..2)], &AtomicBool::default());
    assert!(outcome.is_ok() && faults.len() == 1, "{faults:?}");
    assert_eq!(kernels_of(&record), (vec![], "planes"));
}

/// The miscompiled seed stands for a device that rounds in its own way.
#[test]
fn floats_that_differ_from_the_cpus_leave_a_way_on() {
    let source = include_str!("../../../examples/congruential24.wgsl");
    let broken_kernels =
        [Kind::User, Kind::UserRewritten].map(|kind| (kind, CompilerFault::Miscompiles)).into();
    let Some(adapter) = adapters().pop() else { return };
    let engine = TestHooks { broken_kernels, ..TestHooks::default() }.on(&adapter);
    let run = |source: &str| {
        engine.run(
            &Experiment::builder(Generator::from_wgsl("g", source).unwrap()).walks(1000).build().unwrap(),
        )
    };
    let message = run(source).unwrap_err().to_string();
    let declaration = message.split('`').nth(3).expect(&message);
    assert_eq!(run(&format!("{declaration}{source}")).unwrap().walks(), 1000);
}

#[test]
#[ignore = "slow"]
fn a_kernel_whose_walks_never_end_is_given_up() {
    for adapter in adapters() {
        for (from, cause) in [(0, "start-up check"), (30, "do not advance")] {
            let (outcome, faults, _) = run(&adapter, Fault::Endless, from..u32::MAX);
            assert!(outcome.is_err() && faults[0].contains(cause), "{faults:?}");
        }
    }
}

#[test]
#[ignore = "slow"]
fn wolff_chains_have_the_same_checks() {
    let ising =
        Ising::builder("lfg:17,5".parse().unwrap()).size(4).warm_up(3).stream_clusters(20).clusters(80_000);
    let ising = ising.build().unwrap();
    for adapter in adapters().iter().rev().take(1) {
        for (fault, when, cause) in [
            (Fault::ExtraNumber, 0..u32::MAX, "start-up check"),
            (Fault::ExtraNumber, 30..33, "in streams"),
            (Fault::FlippedBit, 30..31, "do not add up"),
            (Fault::Endless, 30..u32::MAX, "do not advance"),
        ] {
            let (mut record, mut faults) = (Record::new(ising.clone()), Vec::new());
            let outcome = record.advance(&[faulty(adapter, fault, when.clone())], |_, more| {
                faults.extend_from_slice(more);
                true
            });
            assert!(
                faults[0].contains(cause) && outcome.is_ok() == (when.end < u32::MAX),
                "{fault:?}: {faults:?}"
            );
            record.advance(&[Engine::cpu()], |_, _| true).unwrap();
            assert_eq!(record.counts(), &Engine::cpu().run_ising(&ising).unwrap());
        }
    }
}

/// The faults of a whole run of 4,000 streams, and the sizes of its batches after the start-up check.
fn with_memory(hooks: TestHooks) -> (Vec<String>, Vec<u64>) {
    let batches = hooks.batches.clone();
    let (outcome, faults, record) = share(&[hooks.on(adapters().last().unwrap())], &AtomicBool::default());
    assert!(outcome.is_ok() && record.missing().is_empty(), "{outcome:?}");
    let mut batches = batches.lock().unwrap().clone();
    batches.retain(|streams| *streams != (0..70) && *streams != (0..64) && *streams != (64..70));
    batches.sort_by_key(|streams| (streams.start, u64::MAX - streams.end));
    batches.dedup();
    (faults, batches.iter().map(|streams| streams.end - streams.start).collect())
}

#[test]
fn a_card_that_is_short_of_memory_runs_the_largest_batches_that_fit() {
    // Room for one batch exactly, for one and a bit, and for nearly one.
    for (room, size) in
        [(1024, 1024), (1100, 1024), (1000, 896)].into_iter().filter(|_| !adapters().is_empty())
    {
        let (faults, sizes) =
            with_memory(TestHooks { batch: Some(1024), memory: vec![(0, room)], ..TestHooks::default() });
        assert!(faults.is_empty() && sizes[..3] == [size; 3], "{room}: {faults:?}, {sizes:?}");
    }
}

#[test]
fn batches_grow_again_when_memory_is_freed() {
    for _ in adapters().iter().take(1) {
        let (faults, sizes) = with_memory(TestHooks {
            batch: Some(512),
            memory: vec![(0, 64), (8, 2000)],
            ..TestHooks::default()
        });
        assert!(faults.is_empty() && sizes[0] == 64 && sizes.contains(&512), "{faults:?}, {sizes:?}");
    }
}

/// Whichever submission is lost: in a large batch or the small last one, and with as much memory afterwards or less.
#[test]
fn a_batch_is_done_again_in_the_memory_that_there_is() {
    let cases = (2..9).flat_map(|lost| [(lost, 1920), (lost, 700)]);
    let survived = cases.filter(|_| !adapters().is_empty()).filter(|&(lost, room)| {
        let (fault, memory) = (Some((Fault::DestroyedDevice, lost..lost + 1)), vec![(0, 1920), (lost, room)]);
        let (faults, _) = with_memory(TestHooks { batch: Some(1920), fault, memory, ..TestHooks::default() });
        assert!(faults.len() <= 1 && !faults.concat().contains("memory"), "{lost}, {room}: {faults:?}");
        faults.len() == 1
    });
    assert!(survived.count() >= 6 || adapters().is_empty());
}

#[test]
fn a_card_with_no_room_for_a_workgroup_says_so() {
    for adapter in adapters().iter().take(1) {
        let engine = TestHooks { memory: vec![(0, 63)], ..TestHooks::default() }.on(adapter);
        let (outcome, _, record) = share(&[engine], &AtomicBool::default());
        assert!(outcome.unwrap_err().to_string().contains("out of memory"));
        assert_eq!(kernels_of(&record), (vec![], "planes"));
    }
}

#[test]
fn the_reason_for_a_lost_device_is_reported() {
    for adapter in adapters() {
        let (_, faults, _) = run(&adapter, Fault::DestroyedDevice, 30..31);
        assert!(faults[0].contains("the device was lost (Destroyed)"), "{faults:?}");
    }
}

#[test]
fn an_adapter_that_keeps_failing_is_dropped_until_none_is_left() {
    for adapter in adapters().iter().rev().take(1) {
        let broken = || faulty(adapter, Fault::FlippedBit, 10..u32::MAX);
        let is_held = Arc::new(AtomicBool::new(true));
        let sound = TestHooks { is_held: is_held.clone(), ..TestHooks::default() }.on(adapter);
        let (outcome, faults, record) = share(&[broken(), sound], &is_held);
        assert!(outcome.is_ok() && record.missing().is_empty(), "{outcome:?}");
        assert!(faults.last().unwrap().contains("dropped from this run"), "{faults:?}");
        assert!(record.work()[0].dropped.as_ref().unwrap().contains("do not add up"));
        assert!(matches!(share(&[broken(), broken()], &is_held).0, Err(Error::Gpu(_))));
    }
}

#[test]
fn a_long_run_takes_the_kernel_that_was_timed_fastest() {
    for adapter in adapters().iter().rev().take(1) {
        let tuned = TestHooks { batch: Some(64), favoured: Some(Kind::StoredPlanes), ..TestHooks::default() };
        let (outcome, _, record) = share(&[tuned.on(adapter)], &AtomicBool::default());
        assert!(
            outcome.is_ok()
                && matches!(record.work(), [work] if work.kernel == "stored-planes" && work.walks == 400_000),
            "{:?}",
            record.work()
        );
    }
}

/// The slow device takes a batch and never finishes it; the GPU that helps is held back until then. The CPU cannot be held
/// back, so beside it the slow device already stalls in its start-up check.
#[test]
fn a_slow_devices_batch_is_taken_over() {
    for adapter in adapters().iter().rev().take(1) {
        let helper_is_held = Arc::new(AtomicBool::new(true));
        let gpu = TestHooks { is_held: helper_is_held.clone(), ..TestHooks::default() }.on(adapter);
        for (helper, walks, held_from_streams) in
            [(gpu, 5_000_000, 100), (Engine::cpu().with_threads(NonZeroUsize::MIN), 500_000_000, 0)]
        {
            let is_held = Arc::new(AtomicBool::new(true));
            let slow = TestHooks {
                batch: Some(1 << 20),
                is_held: is_held.clone(),
                held_from_streams,
                ..TestHooks::default()
            };
            let is_waiting = slow.is_waiting.clone();
            let experiment = Experiment::builder("lfg:55,24".parse().unwrap()).walks(walks).build().unwrap();
            let (mut record, engines) = (Record::new(experiment.clone()), [slow.on(adapter), helper]);
            let outcome = record.advance(&engines, |_, _| {
                helper_is_held.fetch_and(!is_waiting.load(Ordering::Relaxed), Ordering::Relaxed);
                true
            });
            is_held.store(false, Ordering::Relaxed);
            outcome.unwrap();
            // Two engines on the same adapter share one entry.
            assert_eq!(record.work().last().unwrap().walks, walks);
            assert_eq!(record.histogram(), &Engine::cpu().run(&experiment).unwrap());
        }
    }
}

#[test]
#[ignore = "a benchmark, whose figure is in docs/performance.md"]
#[allow(clippy::print_stdout, reason = "the figure is the point")]
fn cost_of_a_slow_device_by_hand() {
    let experiment = Experiment::builder("lfg:55,24".parse().unwrap()).walks(2_000_000_000).build().unwrap();
    let seconds = |engines: &[Engine]| {
        let began = Instant::now();
        Record::new(experiment.clone()).advance(engines, |_, _| true).unwrap();
        began.elapsed().as_secs_f64()
    };
    let ratio = |_| {
        let fault = Some((Fault::Slow(Duration::from_secs(1)), 2..u32::MAX));
        let slow = TestHooks { batch: Some(32_768), fault, ..TestHooks::default() }.on(&adapters()[0]);
        let alone = seconds(&[Engine::cpu()]);
        seconds(&[slow, Engine::cpu()]) / alone
    };
    println!("time with a slow device, over the CPU's alone: {:.3?}", (0..5).map(ratio).collect::<Vec<_>>());
}
