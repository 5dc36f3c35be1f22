//! What `devices`, `verify` and `bench` say about the machine, and the burn-in.

use std::collections::HashSet;

use lagwalk::{Adapter, Engine, Experiment};
use serde_json::Value;

use crate::{
    samples::joined,
    sandbox::{Sandbox, has_adapter},
};

fn runs(report: &Value) -> &[Value] {
    report["runs"].as_array().unwrap()
}

#[test]
#[ignore = "slow"]
fn each_report_names_the_version_the_processor_and_the_drivers() {
    let (sandbox, best) = (Sandbox::new(), Adapter::best().ok().filter(|_| has_adapter()));
    for line in [
        "devices",
        "verify --rng ffmpeg --walks 100 --untuned",
        "bench --rng ffmpeg --mu 1/2 --seconds 0.01 --repeats 1",
    ] {
        let outcome = sandbox.expect(0, &format!("{line} --json -"));
        let (report, text): (Value, _) =
            (serde_json::from_str(&outcome.stdout).unwrap(), joined(&outcome.stderr));
        assert_eq!(
            (&report["version"], &report["complete"]),
            (&env!("CARGO_PKG_VERSION").into(), &true.into()),
            "{line}"
        );
        let cpu = report["cpu"].as_str().unwrap();
        assert!(
            !cpu.is_empty() && text.contains(&joined(cpu)) && text.contains(env!("CARGO_PKG_VERSION")),
            "{text}"
        );
        if let Some(adapter) = &best {
            assert_eq!(report["adapters"][0]["name"], adapter.to_string());
            let driver = report["adapters"][0]["driver"].as_str().unwrap();
            assert!(driver.contains(&adapter.driver()) && text.contains(&joined(driver)), "{text}");
        }
        sandbox.refused(&format!("{line} --json absent/report.json"), "cannot write");
    }
}

#[test]
fn bench_gives_a_median_between_its_slowest_and_fastest_run() {
    let sandbox = Sandbox::new();
    let text = sandbox.ok("bench --backend cpu --rng r250 --mu 1/2 --seconds 0.01 --json b.json --csv b.csv");
    let report = sandbox.json("b.json");
    assert_eq!((&report["repeats"], text.matches('±').count()), (&5.into(), 2));
    for measurement in report["measurements"].as_array().unwrap() {
        let [slowest, median, fastest] = ["slowest_per_second", "per_second", "fastest_per_second"]
            .map(|field| measurement[field].as_f64().unwrap());
        assert!(0.0 < slowest && slowest <= median && median <= fastest, "{measurement}");
    }
    let released =
        "generator,algorithm,mu,engine,device,kernel,walks_per_second,numbers_per_second,times_reference";
    assert!(sandbox.read("b.csv").starts_with(&format!("{released},spread,")));
    sandbox.refused("bench --json b.csv --csv b.csv", "named twice");
}

/// However short its time, a burn-in finishes one run.
#[test]
fn a_burn_in_compares_full_batches_under_a_new_seed() {
    let sandbox = Sandbox::new();
    let gpu = has_adapter().then_some(("gpu", "cpu", 8192));
    for (backend, baseline, streams) in [("cpu", "reference", 128)].into_iter().chain(gpu) {
        let text = sandbox
            .ok(&format!("verify --rng xorwow --walks 1000 --backend {backend} --time 1ns --json v.json"));
        let report = sandbox.json("v.json");
        let last = runs(&report).last().unwrap();
        assert!(
            last["engine"] == backend && last["compared_with"] == baseline && last["outcome"] == "agrees",
            "{last}"
        );
        let [seed, total, per_stream] =
            ["seed", "total", "per_stream"].map(|field| last[field].as_u64().unwrap());
        assert!(seed != runs(&report)[0]["seed"] && total / per_stream >= streams, "{last}");

        let same =
            Experiment::builder("xorwow".parse().unwrap()).seed(seed).stream_walks(per_stream).walks(total);
        assert_eq!(last["numbers"], Engine::cpu().run(&same.build().unwrap()).unwrap().numbers());
        let numbers: u64 = runs(&report).iter().map(|run| run["numbers"].as_u64().unwrap()).sum();
        assert!(
            report["numbers_compared"] == numbers
                && text.contains(&format!("{:.2e} numbers", numbers as f64)),
            "{text}"
        );
    }
}

#[cfg(unix)]
#[test]
fn a_burn_in_that_is_ended_or_killed_leaves_its_report() {
    use crate::sandbox::{Outcome, await_condition, spawn};
    for (signal, is_orderly) in [("-INT", true), ("-KILL", false)] {
        let sandbox = Sandbox::new();
        let mut child = spawn(&mut sandbox.command(
            "verify --rng r250 --walks 100 --backend cpu --untuned --simd portable --time 2h --json v.json",
        ));
        let report = || serde_json::from_slice::<Value>(&std::fs::read(sandbox.path("v.json")).ok()?).ok();
        let seeds = |report: Value| {
            runs(&report).iter().map(|run| run["seed"].as_u64()).collect::<HashSet<_>>().len()
        };
        await_condition(&mut child, || report().is_some_and(|report| seeds(report) > 2));
        std::process::Command::new("sh")
            .args(["-c", &format!("kill {signal} {}", child.id())])
            .status()
            .unwrap();
        let (outcome, report) = (Outcome::from(child.wait_with_output().unwrap()), report().unwrap());
        assert_eq!(
            (&report["complete"], report["error"] == "interrupted", &report["burn_in_seconds"]),
            (&false.into(), is_orderly, &7200.0.into())
        );
        assert_eq!(outcome.status == 130 && outcome.stdout.contains("was interrupted. All"), is_orderly);
        assert_eq!(runs(&report).last().unwrap()["outcome"] == "agrees", is_orderly);
    }
}

#[test]
fn a_gpu_that_is_not_found_leaves_a_report_that_says_why() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("verify --rng r250 --walks 100 --backend gpu --json v.json");
    let status = command.env("WGPU_BACKEND", "noop").output().unwrap().status;
    let report = sandbox.json("v.json");
    assert_eq!((status.success(), &report["complete"]), (false, &false.into()));
    assert!(report["error"].is_string() && report["obstacle"].is_string(), "{report}");
}
