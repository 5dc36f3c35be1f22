//! What each command promises to scripts.

use std::{io::Read, process::Stdio};

use lagwalk::{Engine, Experiment, PRESETS};

use crate::sandbox::{Outcome, Sandbox, has_adapter};

fn column(csv: &str, name: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    let index = reader.headers().unwrap().iter().position(|header| header == name).unwrap();
    reader.records().map(|row| row.unwrap()[index].to_owned()).collect()
}

#[test]
fn run_writes_the_contracts_csv_and_nothing_else_to_standard_output() {
    let sandbox = Sandbox::new();
    let Outcome { stdout, stderr, .. } =
        sandbox.expect(0, "run --walks 1_000_000 --algorithm N --csv - --json r.json --plot r.svg");
    assert!(stdout.starts_with("length,count,expected,delta_p,delta_p_error,z,nu_star,delta_p_exact\n1,"));
    assert!(
        stderr.contains("planes kernel") && stderr.contains("walks/s") && stderr.contains("biased"),
        "{stderr}"
    );
    let numbers =
        |name| column(&stdout, name).iter().map(|cell| cell.parse().ok()).collect::<Vec<Option<f64>>>();
    assert_eq!(numbers("length"), (1..=1024).map(|length| Some(f64::from(length))).collect::<Vec<_>>());
    assert_eq!(numbers("count").into_iter().sum::<Option<f64>>(), Some(1e6));
    assert_eq!(
        (numbers("expected")[0], numbers("delta_p")[88], numbers("nu_star")[88]),
        (Some(31_250.0), Some(-1.0), Some(0.0))
    );
    assert_eq!((numbers("delta_p_exact")[88], numbers("delta_p_exact")[1000]), (Some(-1.0), None));
    assert_eq!(sandbox.json("r.json")["verdict"], "biased");
    assert!(sandbox.read("r.svg").contains("δP(p) = −1") && !sandbox.read("r.svg").contains("2p−q"));
    assert_eq!(sandbox.ok("report r.json --csv - --plot r.png"), stdout);
    assert!(std::fs::read(sandbox.path("r.png")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn every_backend_writes_the_same_csv() {
    let sandbox = Sandbox::new();
    let run = |engine: &str| {
        sandbox.expect(
            0,
            &format!(
                "run --rng lfg-sub:55,24 --bits 30 --coupling 1.5 --walks 300001 --seed 7 --csv - {engine}"
            ),
        )
    };
    let expected = run("--backend reference --threads 1").stdout;
    for engine in ["", "--backend cpu --threads 3", "--backend cpu --simd portable --untuned"] {
        assert_eq!(run(engine).stdout, expected, "{engine}");
    }
    if has_adapter() {
        let outcome = run("--backend gpu");
        assert_eq!(outcome.stdout, expected);
        assert_eq!(outcome.stderr.contains("software adapter"), lagwalk::Adapter::hardware().is_empty());
        sandbox.refused("run --adapter nonesuch", "lagwalk devices");
    }
}

#[test]
fn extreme_experiments_end_in_a_summary_and_a_plot() {
    let sandbox = Sandbox::new();
    for flags in [
        "--walks 1",
        "--walks 1000 --mu 1e-9",
        "--walks 20 --mu 1048575/1048576",
        "--walks 1e5 --max-length 1",
        "--rng gfsr:2,1 --bits 1 --mu 0.5 --walks 1e4",
        "--walks 10 --shard 0/2",
    ] {
        assert!(
            sandbox.ok(&format!("run --backend cpu --csv a.csv --plot a.svg {flags}")).contains("Verdict"),
            "{flags}"
        );
        assert!(!sandbox.read("a.csv").contains("NaN") && !sandbox.read("a.svg").contains("NaN"), "{flags}");
    }
}

#[test]
fn without_an_adapter_auto_takes_the_cpu_and_gpu_says_why_not() {
    let sandbox = Sandbox::new();
    let run = |line: &str| Outcome::from(sandbox.command(line).env("WGPU_BACKEND", "noop").output().unwrap());
    let [auto, gpu, devices] = ["run --walks 1000", "run --backend gpu", "devices"].map(run);
    assert!(auto.status == 0 && auto.stdout.contains("cpu"));
    assert!(gpu.status == 4 && gpu.stderr.contains("no GPU adapter"), "{}", gpu.stderr);
    assert!(devices.status == 0 && devices.stdout.contains("no GPU adapter"));
}

/// Some builds of lavapipe crash if the variable names no directory, so the test also reads what a driver would see.
#[cfg(target_os = "linux")]
#[test]
fn drivers_are_quiet_and_get_no_false_runtime_directory() {
    let sandbox = Sandbox::new();
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/libraries/runtime_directory.c");
    let mut compile = std::process::Command::new("cc");
    let built = compile.args(["-shared", "-fPIC", source, "-o"]).arg(sandbox.path("spy.so")).status();
    if !built.is_ok_and(|status| status.success()) {
        return crate::sandbox::skip("a C compiler", "LAGWALK_REQUIRE_LIBRARIES");
    }
    let existing = sandbox.path("").display().to_string();
    for (given, seen) in [
        (None, "unset"),
        (Some(""), "unset"),
        (Some("/nonexistent"), "unset"),
        (Some(&existing[..]), &existing),
    ] {
        let mut devices = sandbox.command("devices");
        devices.env_remove("XDG_RUNTIME_DIR").envs(given.map(|path| ("XDG_RUNTIME_DIR", path)));
        let outcome = Outcome::from(devices.env("LD_PRELOAD", sandbox.path("spy.so")).output().unwrap());
        assert_eq!(
            (outcome.status, &outcome.stderr[..], &sandbox.read("seen")[..]),
            (0, "", seen),
            "{given:?}"
        );
    }
}

#[test]
fn emit_gives_the_numbers_that_a_stream_walks_on() {
    let bytes = Sandbox::new()
        .command("emit --rng glibc --mu 3/4 --seed 5 --stream 2 --count 1e5")
        .output()
        .unwrap()
        .stdout;
    assert_eq!(bytes.len(), 400_000);
    let numbers: Vec<u32> = bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
    let experiment = Experiment::builder("glibc".parse().unwrap()).mu(0.75).seed(5).build().unwrap();
    let mut counts = vec![0; experiment.max_length()];
    numbers
        .split_inclusive(|&number| number >= 3 << 29)
        .take(10_000)
        .for_each(|walk| counts[walk.len() - 1] += 1);
    assert_eq!(Engine::cpu().run_streams(&experiment, 2..3).unwrap().counts(), counts);
}

#[test]
fn a_closed_pipe_ends_quietly_and_costs_no_file() {
    let sandbox = Sandbox::new();
    for line in [
        "emit",
        "theory --max-length 1e5 --rng chacha8 --csv -",
        "run --backend cpu --walks 1e5 --mu 0.999 --csv - --json r.json",
    ] {
        let mut child = sandbox.command(line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 8]).unwrap();
        let outcome = Outcome::from(child.wait_with_output().unwrap());
        assert!(outcome.status == 0 && !outcome.stderr.contains("pipe"), "{line}: {}", outcome.stderr);
    }
    assert_eq!(sandbox.json("r.json")["complete"], true);
}

#[test]
fn theory_writes_its_columns_and_says_where_it_ends() {
    let sandbox = Sandbox::new();
    let outcome = sandbox.expect(0, "theory --rng lfg:89,38 --max-length 180 --csv - --plot t.svg");
    assert!(outcome.stdout.starts_with("length,delta_p_exact,nu_star_exact\n"));
    let exact = column(&outcome.stdout, "delta_p_exact");
    assert!(exact[88].starts_with("-0.48387") && exact[179].is_empty());
    assert!(outcome.stderr.contains("ends at length 176"));
    assert!(sandbox.ok("theory --decimate 3 --max-length 110").contains("gfsr:89,72,55,38"));
    let unknown = sandbox.expect(0, "theory --rng lfg:17,5 --xor lfg:7,3 --csv -");
    assert!(unknown.stdout.ends_with("\n48,,\n") && unknown.stderr.contains("no exact law"));
    assert!(sandbox.ok("theory --rng gfsr:88,38").contains("reducible"));
}

#[test]
#[ignore = "slow"]
fn verify_passes_its_suite_and_a_users_experiment() {
    let sandbox = Sandbox::new();
    let suite = sandbox.ok("verify");
    let mut expected =
        ["planes", "lanes", "half-lanes", "words"].map(|kernel| format!("cpu, {kernel} kernel")).to_vec();
    if has_adapter() {
        for (place, unit) in
            ["", "stored-", "shared-", "cached-"].map(|place| [(place, "planes"), (place, "words")]).concat()
        {
            expected.push(format!("gpu, {place}{unit} kernel"));
        }
        expected.push("gpu, general kernel".into());
    } else {
        expected.push("GPU was skipped".into());
    }
    assert!(expected.iter().all(|kernel| suite.contains(kernel)) && suite.contains("agree"), "{suite}");
    assert!(
        sandbox
            .ok("verify --rng ffmpeg --walks 12345 --backend cpu")
            .starts_with("lfg:55,24, Algorithm P, μ = 31/32, 12345 walks")
    );
}

#[test]
#[ignore = "slow"]
fn paper_writes_every_figure_and_its_table() {
    let sandbox = Sandbox::new();
    let table = sandbox.ok("paper --walks 1e7 --out out");
    assert_eq!(sandbox.read("out/table.md"), table);
    assert!(sandbox.read("out/figure3.svg").contains("δP(p) = −1"));
    let [two, three, four] = ["2", "3", "4p"].map(|name| sandbox.read(&format!("out/figure{name}.svg")));
    assert!(["a shift register", "lags p = 89, q = 38", "Shchur"].iter().all(|words| two.contains(words)));
    assert!(two.contains("2p−q"));
    assert!(three.contains("(published: −1)") && !three.contains("p+q") && !four.contains("\np\n"));
    assert!(table.contains("| 10000000 | 6 |") && !table.contains("| 0.00000 |"), "{table}");
    assert!(table.contains("| 5n | 89 | -0.4841 ± 0.0004 |") && table.contains("P against N"));
    assert_eq!(std::fs::read_dir(sandbox.path("out")).unwrap().count(), 22);
    assert!(
        table.contains("too short to tell")
            && sandbox.read("out/ising.md").contains("| gfsr:250,103 | 3 | P | 48 |")
    );
    assert!(sandbox.read("out/ising.svg").contains("gfsr:250,103, N"));
    // An error from 100 bins scatters by 7%, so the mean of 50 such ratios scatters by 1%.
    let csv = sandbox.read("out/figure2.csv");
    let pairs = column(&csv, "delta_p_error_bins").into_iter().zip(column(&csv, "delta_p_error")).take(50);
    let ratio = pairs
        .map(|(bins, binomial)| bins.parse::<f64>().unwrap() / binomial.parse::<f64>().unwrap())
        .sum::<f64>()
        / 50.0;
    assert!((ratio - 1.0).abs() < 0.04, "{ratio}");
}

#[test]
fn the_listing_commands_list() {
    let sandbox = Sandbox::new();
    let generators = sandbox.ok("generators");
    assert!(
        PRESETS.iter().all(|preset| generators.contains(preset.name))
            && generators.contains("lagwalk's seeding")
    );
    assert!(sandbox.ok("completions bash").contains("--stream-walks"));
    assert!(sandbox.ok("kernel --rng lfg:89,38").contains("array<u32, 89>"));
    let bench = sandbox.ok("bench --backend cpu --rng r250 --mu 1/2 --seconds 0.01 --csv -");
    assert_eq!(
        (column(&bench, "engine"), column(&bench, "kernel")),
        (vec!["reference".into(), "cpu".into()], vec!["plain".into(), "planes".into()])
    );
}

#[test]
fn the_command_that_settles_a_run_can_be_pasted() {
    let sandbox = Sandbox::new();
    let summary = sandbox.ok("run --rng gfsr:31,3 --xor gfsr:31,3 --decimate 2 --algorithm N --walks 100");
    let (_, command) = summary.rsplit_once("  lagwalk ").unwrap();
    assert!(sandbox.ok(command.lines().next().unwrap()).contains("biased"), "{summary}");
}

#[test]
fn theory_scans_mu_and_notes_wide_words() {
    let sandbox = Sandbox::new();
    let csv = sandbox.ok("theory --rng ranlux1 --scan-mu --mu 0.97 --csv - --plot scan.svg");
    assert!(
        csv.contains("\n0.875,24,0.007199")
            && csv.contains("\n0.97")
            && sandbox.read("scan.svg").contains("15/16"),
        "{csv}"
    );
    assert!(sandbox.expect(0, "run --rng ranlux48_base --walks 100").stderr.contains("leading 32 bits"));
    sandbox.refused("theory --rng chacha8 --scan-mu", "no resonance");
}
