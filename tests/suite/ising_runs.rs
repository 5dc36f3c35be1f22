//! `lagwalk ising`: its outputs, its long runs, and a chain on the user's own numbers.

use lagwalk::{Engine, Ising, Record};

use crate::{
    samples::{column, numbers, unit},
    sandbox::{Sandbox, has_adapter},
};

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<&str>>().join(" ")
}

#[test]
fn the_summary_leads_with_the_plain_result() {
    let sandbox = Sandbox::new();
    let summary = one_line(&sandbox.ok("ising --clusters 2e6 --json r.json --csv r.csv --plot r.svg"));
    let (heat, clusters) = (&sandbox.json("r.json")["specific_heat"], 2e6);
    let [value, error, exact] = ["value", "error", "exact"].map(|field| heat[field].as_f64().unwrap());
    assert!(
        summary.starts_with(&format!("The specific heat is {:.1}% too low.", 100.0 * (1.0 - value / exact))),
        "{summary}"
    );
    let said: f64 = summary
        .split_once("one standard error after ")
        .unwrap()
        .1
        .split(' ')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    assert!((1.0..1.1).contains(&(said / clusters * ((value - exact) / error).powi(2))), "{summary}");

    let csv = sandbox.read("r.csv");
    let cells = csv
        .lines()
        .skip(1)
        .map(|line| Vec::from_iter(line.split(',').take(2).map(|cell| cell.parse::<f64>().unwrap())));
    let [count, sum, squares] =
        [0, 1, 2].map(|power| cells.clone().map(|row| row[1] * row[0].powi(power)).sum::<f64>());
    let pooled = (0.5 * 2_f64.sqrt().ln_1p()).powi(2) * (squares / count - (sum / count).powi(2)) / 256.0;
    assert!(csv.starts_with("energy,count,") && count == clusters && (pooled - value).abs() < 1e-8);
    assert!(sandbox.read("r.svg").contains("energy E"));
    assert!(
        one_line(&sandbox.ok("ising --rng chacha8 --clusters 1e5"))
            .contains("rules out an error of more than")
    );
}

#[test]
fn a_run_that_cannot_tell_says_why() {
    let sandbox = Sandbox::new();
    sandbox.write("dice", column(&numbers("chacha8", 1000), |number| 1 + number % 6));
    for (flags, says) in [
        ("--size 4 --clusters 1e5 --stream-clusters 1e5", "sound errors take 16 streams"),
        ("--size 3 --coupling 3 --clusters 1e5", "hardly a spin is out of line"),
        ("dice", "numbers. Simulation"),
        ("dice", "cannot hold the coupling 0.440687, so 0.549306 is used"),
    ] {
        let outcome = sandbox.expect(0, &format!("ising {flags}"));
        let text = one_line(&(outcome.stderr + &outcome.stdout));
        assert!(text.contains(says) && text.contains("inconclusive") && !text.contains("p-value"), "{text}");
    }
}

#[test]
fn shards_extensions_and_engines_give_one_straight_run() {
    let (sandbox, flags) =
        (Sandbox::new(), "ising --rng glibc --size 5 --coupling 0.3 --stream-clusters 100");
    sandbox.ok(&format!("{flags} --clusters 60000 --csv straight.csv"));
    for (index, backend) in ["cpu", "reference", if has_adapter() { "gpu" } else { "cpu" }].iter().enumerate()
    {
        sandbox.ok(&format!(
            "{flags} --clusters 35050 --shard {index}/3 --backend {backend} --json {index}.json"
        ));
    }
    assert!(sandbox.ok("merge 2.json 0.json --json whole.json").contains("Missing"));
    sandbox.ok("ising --json whole.json --resume");
    sandbox.ok("ising --json whole.json --resume --clusters 6e4");
    sandbox.ok("report whole.json --csv resumed.csv");
    assert_eq!(sandbox.read("resumed.csv"), sandbox.read("straight.csv"));

    sandbox.ok("run --walks 100 --json walks.json");
    sandbox.write("damaged.json", sandbox.read("0.json").replacen("\"sites\": ", "\"sites\": 1", 1));
    for (line, cause) in [
        ("ising --json whole.json --resume --size 6", "differ in size"),
        ("ising --json whole.json --resume --coupling 0.30001", "differ in coupling"),
        ("ising --json whole.json --resume --warm-up 1", "differ in warm-up"),
        ("ising --json whole.json", "exists already"),
        ("ising --csv whole.json", "holds a result"),
        ("ising --json walks.json --resume", "a result of `lagwalk run`"),
        ("run --json whole.json --resume", "a result of `lagwalk ising`"),
        ("merge 0.json walks.json", "a result of `lagwalk run`"),
        ("merge 0.json 0.json", "overlap"),
        ("report damaged.json", "checksum"),
    ] {
        sandbox.refused(line, cause);
    }
}

#[test]
fn bad_flags_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("bits", column(&numbers("chacha8", 2000), |number| number & 1));
    for (flags, cause) in [
        ("--size 2", "from 3 to 128"),
        ("--size 129", "from 3 to 128"),
        ("--coupling -0.4", "from 0.02 to 3"),
        ("--coupling nan", "from 0.02 to 3"),
        ("--clusters 1e18", "too many clusters"),
        ("--bits 1 --rng chacha8 --coupling 2", "rounds to 1"),
        ("r250", "write --rng r250"),
        ("--column x", "need a FILE"),
        ("bits --rng r250", "cannot be used with"),
        ("bits --coupling 2", "too coarse"),
    ] {
        sandbox.refused(&format!("ising {flags}"), cause);
    }
}

/// The file and the defaults in it were written by the first release that had this command.
#[test]
fn a_stored_result_opens_and_has_todays_counts() {
    let record =
        Record::<Ising>::load(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/ising-1.json")).unwrap();
    let ising = Ising::builder("r250".parse().unwrap()).size(6).clusters(4500).build().unwrap();
    assert_eq!((record.experiment(), record.counts()), (&ising, &Engine::cpu().run_ising(&ising).unwrap()));
}

#[test]
fn a_chain_on_emitted_numbers_is_that_stream() {
    let sandbox = Sandbox::new();
    for (rng, algorithm) in [("glibc", "P"), ("gfsr:89,38", "N")] {
        let emit =
            format!("emit --rng {rng} --algorithm {algorithm} --mu {} --count 1e6", 2.0 - 2_f64.sqrt());
        sandbox.write("numbers", sandbox.command(&emit).output().unwrap().stdout);
        let counts = |source: &str| {
            let csv = sandbox
                .ok(&format!("ising {source} --algorithm {algorithm} --size 8 --clusters 9000 --csv -"));
            Vec::from_iter(csv.lines().map(|line| line.split(',').take(2).collect::<Vec<&str>>().join(",")))
        };
        assert_eq!(counts("numbers"), counts(&format!("--rng {rng} --stream-clusters 9000")));
    }
}

#[test]
#[ignore = "slow"]
fn a_chain_blames_faulty_numbers_and_not_their_rounding() {
    let (sandbox, sound) = (Sandbox::new(), numbers("chacha8", 2_000_000));
    for (text, verdict) in [
        (column(&sound, unit), "no-bias-found"),
        (column(&sound, |number| format!("{:.3}", unit(number))), "no-bias-found"),
        (column(&sound, |number| 1 + number % 6), "no-bias-found"),
        (column(&sound, |number| format!("{:.1}", unit(number))), "inconclusive"),
        (column(&sound[..3000], unit), "inconclusive"),
        (column(&sound, |_| 0.5), "biased"),
        (column(&sound, |number| unit(number).powf(1.1)), "biased"),
        (column(&numbers("gfsr:17,5", 2_000_000), unit), "biased"),
    ] {
        sandbox.write("numbers", text);
        let summary = sandbox.ok("ising numbers --size 4 --json r.json --force");
        assert_eq!(sandbox.json("r.json")["verdict"], verdict, "{summary}");
    }
    sandbox.refused("ising numbers --json r.json", "exists already");
    sandbox.refused("report r.json", "a verdict on given numbers");
}

#[test]
fn verify_bench_and_kernel_cover_the_chains() {
    let sandbox = Sandbox::new();
    let verified = sandbox.ok("verify --size 5 --rng dotnet --clusters 3000");
    assert!(
        ["L = 5", "cpu, lanes kernel", "cpu, words kernel"].iter().all(|text| verified.contains(text)),
        "{verified}"
    );
    let bench = sandbox.ok("bench --ising --size 4 --backend cpu --seconds 0.01 --csv -");
    assert!(bench.contains("clusters_per_second") && bench.lines().count() == 3, "{bench}");
    assert!(sandbox.ok("kernel --size 7").contains("const SIDE = 7u;"));
    sandbox.refused("verify --ising --walks 10", "do not go with");
}
