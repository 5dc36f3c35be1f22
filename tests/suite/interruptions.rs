//! Signals, silent pipes and failing volumes cost no work.
#![cfg(unix)]

use std::{
    fs,
    io::Write,
    process::{Child, Command},
};

use crate::sandbox::{Outcome, Sandbox, await_condition, await_line, skip, spawn};

fn interrupt(child: Child, times: usize) -> Outcome {
    let kill = format!("kill -INT {}; sleep 0.01; ", child.id()).repeat(times);
    Command::new("sh").args(["-c", &kill]).output().unwrap();
    child.wait_with_output().unwrap().into()
}

#[test]
#[ignore = "slow"]
fn a_doubled_signal_saves_and_the_hint_can_be_pasted() {
    let runs = ["it's a $run; *.json", "-dash.json", "escape\x1b[2J\n.json"].map(|name| {
        let sandbox = Sandbox::new();
        let mut run = sandbox.command("run --walks 1e14 --backend cpu --threads 1 --checkpoint-every 1e6");
        (spawn(run.arg(format!("--json={name}"))), sandbox, name)
    });
    for (mut child, sandbox, name) in runs {
        // A speed is printed only once some streams are finished.
        await_line(&mut child, "walks/s");
        let outcome = interrupt(child, 2);
        assert!(outcome.status == 130 && sandbox.json(name)["work"][0]["walks"] != 0, "{}", outcome.stderr);
        let (_, hint) = outcome.stderr.split_once("To go on: ").unwrap();
        let script = format!("lagwalk() {{ test $# = 4 -a -f \"$3\"; }}; {}", hint.lines().next().unwrap());
        assert!(
            Command::new("bash")
                .args(["-c", &script])
                .current_dir(sandbox.path(""))
                .status()
                .unwrap()
                .success(),
            "{hint}"
        );
    }
}

#[test]
fn ctrl_c_cuts_the_full_theory_short() {
    let line = "run --rng gfsr:19937,9842,7083,881 --mu 32767/32768 --walks 1 --backend cpu --full-theory";
    let sandbox = Sandbox::new();
    let mut child = spawn(sandbox.command(line).args(["--json", "r.json"]));
    // The finished counts are saved just before the work on the law begins.
    await_condition(&mut child, || {
        sandbox.path("r.json").exists() && sandbox.json("r.json")["complete"] == true
    });
    assert!(interrupt(child, 1).stdout.contains("inconclusive"));
}

#[test]
fn ctrl_c_gives_the_verdict_on_a_pipe_that_fell_silent() {
    let sandbox = Sandbox::new();
    let numbers = sandbox.command("emit --rng chacha8 --count 3e6").output().unwrap().stdout;
    let mut child = spawn(&mut sandbox.command("test -"));
    let mut held_open = child.stdin.take().unwrap();
    held_open.write_all(&numbers).unwrap();
    await_line(&mut child, "2097152 numbers");
    assert!(interrupt(child, 1).stdout.contains("no-bias-found"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_held_file_and_a_volume_that_cannot_flush_do_not_end_a_run() {
    let sandbox = Sandbox::new();
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/libraries/failing_volume.c");
    let built =
        Command::new("cc").args(["-shared", "-fPIC", source, "-o"]).arg(sandbox.path("volume.so")).status();
    if !built.is_ok_and(|status| status.success()) {
        return skip("a C compiler", "LAGWALK_REQUIRE_LIBRARIES");
    }
    let mut run =
        sandbox.command("run --walks 1e14 --backend cpu --threads 1 --json r.json --checkpoint-every 0");
    let mut child = spawn(run.env("LD_PRELOAD", sandbox.path("volume.so")));
    await_line(&mut child, "Walking on");
    sandbox.write("held", "");
    await_line(&mut child, "the run goes on");
    let saved_walks = || sandbox.json("r.json")["work"][0]["walks"].as_u64();
    let before = saved_walks();
    fs::remove_file(sandbox.path("held")).unwrap();
    await_condition(&mut child, || saved_walks() > before);
    assert_eq!(interrupt(child, 1).status, 130);
}
