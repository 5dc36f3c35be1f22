//! The manual's commands run, and what the program prints fits a terminal.

use crate::sandbox::Sandbox;

/// Each fenced block's language and text, with the prose before it.
fn blocks(page: &str) -> Vec<(&str, &str, &str)> {
    let parts: Vec<&str> = page.split("```").collect();
    parts
        .chunks_exact(2)
        .map(|pair| (pair[0], pair[1].split_once('\n').unwrap()))
        .map(|(prose, (language, text))| (language, text, prose))
        .collect()
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[test]
#[ignore = "slow"]
fn every_recipe_runs() {
    use std::{path::Path, process::Command};

    use crate::sandbox::{Outcome, skip};

    if ["cc", "c++", "gfortran", "python3"]
        .iter()
        .any(|tool| Command::new(tool).arg("--version").output().is_err())
    {
        return skip("a compiler or Python", "LAGWALK_REQUIRE_LIBRARIES");
    }
    let (sandbox, programs) = (Sandbox::new(), Path::new(env!("CARGO_BIN_EXE_lagwalk")).parent().unwrap());
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    for (language, text, prose) in [
        include_str!("../../docs/recipes.md"),
        include_str!("../../docs/the-effect.md"),
        include_str!("../../docs/long-runs.md"),
        include_str!("../../docs/your-own-generator.md"),
        include_str!("../../docs/porting.md"),
    ]
    .into_iter()
    .flat_map(blocks)
    {
        if language != "sh" {
            sandbox.write(prose.rsplit('`').nth(1).unwrap(), text);
            continue;
        }
        // `.ci/slurm` runs that script.
        for line in text.lines().filter(|line| !line.contains("slurm.sh")) {
            let mut shell = Command::new("sh");
            shell
                .args(["-c", &line.replace("e9", "e6").replace("1e10", "1e6")])
                .env("PATH", &path)
                .current_dir(sandbox.path(""));
            let outcome = Outcome::from(shell.output().unwrap());
            assert_eq!(
                outcome.status,
                i32::from(line.contains("# biased")),
                "{line}\n{}{}",
                outcome.stdout,
                outcome.stderr
            );
        }
    }
}

#[test]
fn the_manual_gives_the_model_of_each_preset() {
    let (sandbox, page) = (Sandbox::new(), include_str!("../../docs/performance.md"));
    let rows = page.split_once("| Preset |").unwrap().1.lines().take_while(|line| !line.is_empty());
    let rows: Vec<Vec<&str>> = rows.map(|row| row.split('|').map(str::trim).collect()).collect();
    for preset in lagwalk::PRESETS.iter().map(|preset| preset.name) {
        let row = rows.iter().find(|row| row[1].split(", ").any(|name| name == preset)).expect(preset);
        for (flags, cells) in [("--mu 31/32", &row[2..5]), ("--coupling 3", &row[5..8])] {
            let [kernel, instructions, bytes] = cells else { unreachable!() };
            let model = format!(
                "the {kernel} kernel.\n// By a model, a number takes {instructions} instructions and {bytes} bytes"
            );
            assert!(
                sandbox.ok(&format!("kernel --rng {preset} {flags}")).contains(&model),
                "{preset} {flags}"
            );
        }
    }
}

#[test]
fn the_readmes_first_commands_work_and_it_shows_what_they_print() {
    let (sandbox, blocks) = (Sandbox::new(), blocks(include_str!("../../README.md")));
    let run = |line: &str| {
        let flags = line.strip_prefix("lagwalk ")?.split('#').next()?;
        let fewer = if flags.starts_with("ising") { "--clusters 2e6" } else { "" };
        let output =
            sandbox.command(&format!("{flags} {fewer}")).current_dir(env!("CARGO_MANIFEST_DIR")).output();
        let output = output.unwrap();
        assert_eq!(output.status.code(), Some(flags.starts_with("test").into()), "{line}");
        String::from_utf8(output.stdout).ok()
    };
    let [what, effect, harm] = &blocks[0].1.lines().filter_map(run).collect::<Vec<String>>()[..] else {
        panic!()
    };
    assert_eq!(what, blocks[1].1);
    assert!(effect.starts_with("Your experiment") && harm.contains("biased (p-value"), "{effect}{harm}");
}

#[test]
fn summaries_fit_80_columns() {
    let sandbox = Sandbox::new();
    sandbox.write("numbers", sandbox.command("emit --rng ranlux1 --count 1e4").output().unwrap().stdout);
    for line in [
        "run --rng knuthran2002 --walks 1e4 --shard 0/2",
        "run --rng gfsr:89,72,55,38 --xor r250 --mu 0.999 --walks 1e5",
        "run --rng go --algorithm N --walks 1e6",
        "theory --rng ranlux2 --max-length 26",
        "theory --rng glibc --scan-mu",
        "verify --rng ranlux1 --walks 1e4 --backend cpu",
        "bench --rng ranlux1 --mu 1/2 --seconds 0.01 --backend cpu",
        "test numbers",
        "test philox --gpu-threads 2 --limit 200",
        "run --rng pcg-hash --walks 1e4",
        "generators",
        "run --help",
        "ising --rng gfsr:89,38 --clusters 3e5",
        "ising numbers --size 3",
        "ising --help",
    ] {
        let output = sandbox.command(line).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        // A command stays on one line, so that it can be pasted into any shell.
        let too_long = text.lines().find(|line| line.chars().count() > 80 && !line.starts_with("  lagwalk "));
        assert!(text.lines().count() > 2 && too_long.is_none(), "{line}: {too_long:?}");
    }
}

#[test]
fn advice_on_a_shift_register_takes_algorithm_n() {
    let summary = Sandbox::new().ok("run --rng r250 --walks 1e7");
    assert!(
        summary.contains("lagwalk run --rng r250 --algorithm N") && !summary.contains("exact sums"),
        "{summary}"
    );
}

#[test]
fn plots_show_or_mark_every_significant_point() {
    let sandbox = Sandbox::new();
    sandbox.ok("run --rng gfsr:31,3 --mu 15/16 --walks 1e7 --json r.json --plot whole.svg");
    sandbox.ok("report r.json --plot cut.svg --plot-range -0.01:0.1 --plot-lengths 20:70");
    assert!(
        !sandbox.read("whole.svg").contains("δP(2p)") && sandbox.read("cut.svg").contains("δP(2p) = 0.2")
    );
    sandbox.ok("theory --rng ranlux3 --mu 0.999 --plot none.svg");
    assert!(
        ["is below 1e-30", "ranlux3 =", "μ = 0.999\n"]
            .iter()
            .all(|text| sandbox.read("none.svg").contains(text))
    );
}
