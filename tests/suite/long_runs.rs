//! Checkpoints, resuming, shards and merging: always the counts of one straight run.

use std::{process::Stdio, thread, time::Duration};

use lagwalk::{Adapter, Engine, Record};
use rand_core::{Rng, SeedableRng};

use crate::sandbox::{Outcome, Sandbox, await_condition, await_line, has_adapter, spawn};

/// Written by the first release, and never to be made anew: two of three shards, merged.
const FORMAT_1: &str = include_str!("../fixtures/format-1.json");

#[track_caller]
fn assert_straight(sandbox: &Sandbox, name: &str) {
    let record = Record::read(sandbox.path(name)).unwrap();
    assert_eq!(record.histogram(), &Engine::cpu().run(record.experiment()).unwrap());
}

fn walks_done(sandbox: &Sandbox, name: &str) -> u64 {
    if sandbox.path(name).exists() {
        Record::read(sandbox.path(name)).unwrap().histogram().walks()
    } else {
        0
    }
}

/// Starts or resumes an endless run in `r.json`, and kills it once a checkpoint satisfies `is_enough`. The counts must
/// be those of a straight run over the finished streams.
#[track_caller]
fn run_until(sandbox: &Sandbox, flags: &str, is_enough: impl Fn(&Record) -> bool) -> Record {
    let line = format!("run --walks 1e14 --json r.json --resume --checkpoint-every 0 {flags}");
    let (mut child, read) = (spawn(&mut sandbox.command(&line)), || Record::read(sandbox.path("r.json")));
    await_condition(&mut child, || read().is_ok_and(|record| is_enough(&record)));
    child.kill().and_then(|()| child.wait()).unwrap();
    let record = read().unwrap();
    let (mut straight, mut start) = (vec![0; record.experiment().max_length()], 0);
    for gap in record.missing() {
        let part = Engine::cpu().run_streams(record.experiment(), start..gap.start).unwrap();
        straight.iter_mut().zip(part.counts()).for_each(|(sum, count)| *sum += count);
        start = gap.end;
    }
    assert_eq!(record.histogram().counts(), straight);
    record
}

#[test]
fn a_file_of_format_1_opens_whole_and_resumes() {
    let sandbox = Sandbox::new();
    sandbox.write("old.json", FORMAT_1);
    let report = sandbox.ok("report old.json");
    assert!(report.contains("partial") && report.contains("streams 3–6"), "{report}");
    let record = Record::read(sandbox.path("old.json")).unwrap();
    assert_eq!(
        record.experiment().to_string(),
        "lfg:31,3:drop=1 xor gfsr:17,5:bits=31 decimated by 2, Algorithm N, μ = 7/8"
    );
    assert_eq!((record.histogram().walks(), record.work().len()), (6500, 2));
    sandbox.ok("run --json old.json --resume");
    assert_straight(&sandbox, "old.json");
}

/// Stored results stay mergeable only as long as seeding and walking give these very counts.
#[test]
fn experiments_keep_their_counts() {
    let sandbox = Sandbox::new();
    for line in include_str!("../fixtures/checksums.txt").lines().filter(|line| !line.starts_with('#')) {
        let (checksum, flags) = line.split_once(' ').unwrap();
        sandbox.ok(&format!("run --backend cpu --walks 25000 --json r.json --force {flags}"));
        assert_eq!(sandbox.json("r.json")["checksum"], checksum, "{flags}");
    }
}

#[test]
#[ignore = "slow"]
fn a_run_that_is_killed_twenty_times_ends_with_the_straight_counts() {
    let sandbox = Sandbox::new();
    // No machine finishes this many walks before it is killed.
    let line = "run --walks 1e14 --backend reference --threads 1 --json r.json --resume --checkpoint-every 0";
    let (mut moments, mut done) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), 0);
    for kill in 0..20 {
        let mut child = sandbox.command(line).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        // Every other kill waits for new work to be saved, however slow the machine is.
        await_condition(&mut child, || kill % 2 == 0 || walks_done(&sandbox, "r.json") > done);
        thread::sleep(Duration::from_micros((moments.next_u32() % 150_000).into()));
        child.kill().unwrap();
        child.wait().unwrap();
        let now = walks_done(&sandbox, "r.json");
        assert!(now >= done);
        done = now;
    }
    run_until(&sandbox, "--backend cpu", |record| record.finished() >= done + 400_000_000);
}

#[cfg(unix)]
#[test]
#[ignore = "slow"]
fn a_signal_saves_and_a_second_process_is_kept_out() {
    for (signal, status) in [("-INT", 130), ("-TERM", 143)] {
        let sandbox = Sandbox::new();
        let line = "run --walks 1e14 --backend cpu --threads 1 --json r.json --resume --checkpoint-every 1e6";
        let mut child = spawn(&mut sandbox.command(line));
        await_line(&mut child, "walks/s");
        sandbox.refused(line, "in use by another");
        assert_eq!(walks_done(&sandbox, "r.json"), 0);
        let kill = format!("kill {signal} {}", child.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let outcome = Outcome::from(child.wait_with_output().unwrap());
        assert!(outcome.status == status && outcome.stdout.contains("partial"));
        assert!(walks_done(&sandbox, "r.json") > 0);
    }
}

#[test]
fn resuming_extends_and_refuses_another_experiment() {
    let sandbox = Sandbox::new();
    sandbox.ok("run --rng r250 --mu 0.9 --seed 3 --walks 25000 --json r.json --resume --backend reference");
    sandbox.ok("run --walks 26000 --json r.json --resume --backend cpu");
    sandbox.ok(&format!(
        "run --rng gfsr:250,103 --walks 1e5 --json r.json --resume --backend {}",
        if has_adapter() { "gpu" } else { "cpu" }
    ));
    assert_eq!(walks_done(&sandbox, "r.json"), 100_000);
    assert_straight(&sandbox, "r.json");
    let before = sandbox.read("r.json");
    for (flags, field) in [
        ("--rng ffmpeg", "generator"),
        ("--algorithm N", "algorithm"),
        ("--mu 0.5", "mu"),
        ("--seed 4", "seed"),
        ("--stream-walks 5", "stream-walks"),
        ("--max-length 9", "max-length"),
        ("--walks 10", "walks"),
    ] {
        sandbox.refused(&format!("run --json r.json --resume {flags}"), &format!("differ in {field}"));
    }
    sandbox.refused("run --json r.json --resume --shard 0/2", "shard");
    assert_eq!(sandbox.read("r.json"), before);
}

#[test]
fn a_result_keeps_its_alpha_and_resuming_says_what_it_does() {
    let sandbox = Sandbox::new();
    assert!(
        sandbox
            .expect(0, "run --walks 1e4 --alpha 0.01 --json r.json --resume")
            .stderr
            .contains("Beginning anew")
    );
    assert!(
        sandbox
            .expect(0, "run --walks 2e4 --json r.json --resume")
            .stderr
            .contains("Resuming r.json: 10000 of 20000")
    );
    assert!(
        sandbox.ok("report r.json").contains("α = 1e-2")
            && sandbox.ok("report r.json --alpha 1e-3").contains("α = 1e-3")
    );
}

#[test]
fn one_long_stream_shows_its_progress() {
    let builder = lagwalk::Experiment::builder("r250".parse().unwrap()).walks(1 << 50).stream_walks(1 << 50);
    let mut record = Record::new(builder.build().unwrap());
    record.advance(&[Engine::cpu()], |record, _| record.progress() == 0).unwrap();
    assert!(record.progress() > 0 && record.histogram().walks() == 0);
}

#[test]
fn shards_merge_in_any_order_from_any_engine() {
    let sandbox = Sandbox::new();
    for (index, backend) in
        ["reference", "cpu", if has_adapter() { "gpu" } else { "cpu" }].into_iter().enumerate()
    {
        sandbox.ok(&format!("run --walks 95000 --shard {index}/3 --backend {backend} --json {index}.json"));
    }
    sandbox.refused("run --walks 2e5 --json 0.json --resume", "a shard cannot grow");
    sandbox.ok("merge 2.json 0.json 1.json --json whole.json");
    assert_straight(&sandbox, "whole.json");
    assert!(sandbox.ok("merge 2.json 0.json --json part.json").contains("Missing     streams 3–5"));
    sandbox.refused("merge 2.json 0.json --require-complete", "3–5 are missing");
    sandbox.refused("merge part.json 0.json", "overlap: streams 0–2");
    sandbox.refused("merge 0.json --json whole.json", "--force");
    sandbox.ok("run --walks 95000 --shard 1/3 --seed 2 --backend cpu --json other.json");
    sandbox.refused("merge 0.json other.json", "differ in seed");
    sandbox.ok("run --json part.json --resume --backend cpu");
    assert_straight(&sandbox, "part.json");
}

#[test]
fn adapters_share_a_run() {
    if !has_adapter() {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.ok("run --walks 1e8 --stream-walks 1000 --adapter all --json r.json");
    assert_straight(&sandbox, "r.json");
    let record = Record::read(sandbox.path("r.json")).unwrap();
    let mut devices: Vec<String> = Adapter::all().iter().map(ToString::to_string).collect();
    devices.dedup();
    assert_eq!(record.work().iter().map(|work| work.device.clone()).collect::<Vec<_>>(), devices);
}

#[test]
#[ignore = "slow"]
fn the_cpu_and_a_gpu_share_a_run() {
    if !has_adapter() {
        return;
    }
    let record =
        run_until(&Sandbox::new(), "--rng lfg:55,24 --mu 15/16 --backend all --threads 1", |record| {
            record.finished() >= 2_000_000_000 && record.work().iter().all(|work| work.walks > 0)
        });
    let [gpu, .., cpu] = record.work() else { panic!("{:?}", record.work()) };
    assert_eq!([&gpu.engine, &gpu.kernel, &cpu.engine], ["gpu", "words", "cpu"]);
    assert!(gpu.walks > 0 && cpu.walks > 0);
}

#[test]
fn a_slurm_job_takes_only_what_it_was_given() {
    let sandbox = Sandbox::new();
    let in_job = |line: &str| {
        let variables = [("SLURM_JOB_ID", "7"), ("SLURM_CPUS_PER_TASK", "1"), ("CUDA_VISIBLE_DEVICES", "")];
        Outcome::from(sandbox.command(line).envs(variables).output().unwrap())
    };
    assert!(in_job("run --walks 1000").stdout.contains("1 thread)"));
    assert_eq!(in_job("run --walks 1e15 --backend gpu --require-gpu").status, 4);

    let mut sliced = sandbox.command("run --require-gpu");
    let sliced = Outcome::from(
        sliced.envs([("SLURM_JOB_ID", "7"), ("CUDA_VISIBLE_DEVICES", "MIG-4f2a")]).output().unwrap(),
    );
    assert!(
        sliced.stderr.contains("ask for a whole GPU") && !sliced.stderr.contains("--gpus=1"),
        "{}",
        sliced.stderr
    );
}

/// A progress line shows that the pool has done work, so all of its threads exist. The open pipe keeps them alive.
#[cfg(target_os = "linux")]
#[test]
#[ignore = "slow"]
fn test_takes_only_the_cores_of_its_slurm_job() {
    use std::io::Write;
    let sandbox = Sandbox::new();
    let numbers = sandbox.command("emit --rng chacha8 --count 3e6").output().unwrap().stdout;
    let threads = |flags: &str, cores: &str| {
        let mut command = sandbox.command(&format!("test - {flags}"));
        let mut child = spawn(command.envs([("SLURM_JOB_ID", "7"), ("SLURM_CPUS_PER_TASK", cores)]));
        child.stdin.as_mut().unwrap().write_all(&numbers).unwrap();
        await_line(&mut child, "no bias so far");
        let threads = std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().count();
        child.kill().and_then(|()| child.wait()).unwrap();
        threads
    };
    let (one, two) = (threads("--threads 1", "64"), threads("--threads 2", "1"));
    assert_eq!((threads("", "1"), one + 1), (one, two));
}

#[test]
fn damaged_files_are_refused_and_left_untouched() {
    let sandbox = Sandbox::new();
    let count = FORMAT_1.rfind(|c: char| c.is_ascii_digit()).unwrap();
    for (text, cause) in [
        (FORMAT_1[..FORMAT_1.len() / 2].to_owned(), "truncated"),
        (String::new(), "empty"),
        ("length,count\n".to_owned(), "not a lagwalk result"),
        ("{\"verdict\": \"biased\"}".to_owned(), "not a lagwalk result"),
        (FORMAT_1.replace("\"format_version\": 1", "\"format_version\": 4"), "newer format"),
        (FORMAT_1.replace("\"seed\": 18446744073709551615", "\"seed\": 1"), "checksum"),
        (FORMAT_1.replace("\"counts\"", "\"bins\""), "missing field `counts`"),
        (format!("{}0{}", &FORMAT_1[..=count], &FORMAT_1[count + 1..]), "checksum"),
    ] {
        sandbox.write("bad.json", &text);
        for line in ["report bad.json", "merge bad.json", "run --json bad.json --resume"] {
            sandbox.refused(line, cause);
        }
        assert_eq!(sandbox.read("bad.json"), text);
    }
    sandbox.refused("report absent.json", "cannot read absent.json");
}

#[test]
fn files_that_an_editor_saved_open() {
    let marked = format!("\u{feff}{}", FORMAT_1.replace('\n', "\r\n"));
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let read = |bytes: &[u8]| Record::from_reader(bytes, "test").unwrap();
    assert_eq!(read(marked.as_bytes()), read(FORMAT_1.as_bytes()));
    assert_eq!(read(&utf16), read(FORMAT_1.as_bytes()));
}

/// The draft of the next checkpoint is led to a device that is always full.
#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_keeps_the_last_checkpoint() {
    let sandbox = Sandbox::new();
    sandbox.write("r.json", FORMAT_1);
    std::os::unix::fs::symlink("/dev/full", sandbox.path("r.json.lagwalk-draft")).unwrap();
    let stderr = sandbox.expect(3, "run --json r.json --resume --backend cpu").stderr;
    assert!(stderr.contains("No space left") && stderr.contains("last good state"), "{stderr}");
    assert_eq!(sandbox.read("r.json"), FORMAT_1);
}
