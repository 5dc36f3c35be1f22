//! Bad input is refused before any work, with exit status 2 and its cause.

use crate::sandbox::Sandbox;

#[test]
fn bad_experiments_name_their_cause() {
    let sandbox = Sandbox::new();
    for (flags, cause) in [
        ("--mu 0", "between 0 and 1"),
        ("--mu 1", "between 0 and 1"),
        ("--mu -0.5", "between 0 and 1"),
        ("--mu 1/0", "between 0 and 1"),
        ("--mu nan", "between 0 and 1"),
        ("--mu 0,5", "fraction such as"),
        ("--mu 0.9999999", "too near 1"),
        ("--mu 0.99 --bits 2", "use more bits"),
        ("--coupling -1", "coupling"),
        ("--coupling 1 --mu 0.5", "cannot be used with"),
        ("--rng gfsr:89,89", "repeated"),
        ("--rng gfsr:89,0", "zero"),
        ("--rng gfsr:99999999999999999999,3", "from 1 to 250000"),
        ("--rng lfg:89", "two lags"),
        ("--rng lfg-sub:24,55", "long lag first"),
        ("--rng mersenne", "unknown generator"),
        ("--bits 33", "1 to 32"),
        ("--rng glibc --bits 16", "do not have 16 bits"),
        ("--rng ran3 --xor r250", "powers of two"),
        ("--decimate 0", "at least 1"),
        ("--decimate 4000000000", "too large"),
        ("--algorithm Q", "P or N"),
        ("--walks 0", "at least 1"),
        ("--walks 1.5", "whole number"),
        ("--walks -1", "not negative"),
        ("--walks 1e19", "too many walks"),
        ("--threads 0", "from 1 to"),
        ("--max-length 0", "maximum length"),
        ("--alpha 1", "between 0 and 1"),
        ("--shard 3/3", "no shard 3/3"),
        ("--backend cpu --adapter 0", "--adapter"),
    ] {
        sandbox.refused(&format!("run {flags}"), cause);
    }
}

/// The run would take days, so a refusal that came after it would never come.
#[test]
fn outputs_are_tried_before_the_work_and_left_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("old.csv", "kept");
    sandbox.ok("run --walks 10 --backend cpu --json result.json");
    let result = sandbox.read("result.json");
    for (flags, cause) in [
        ("--csv missing/a.csv", "cannot write missing/a.csv"),
        ("--json missing/a.json", "cannot write missing/a.json"),
        ("--csv old.csv --plot missing/a.svg", "cannot write missing/a.svg"),
        ("--csv .", "cannot write ."),
        ("--json .", "cannot write ."),
        ("--plot a.pdf", ".svg or .png"),
        ("--csv a --json ./a", "named twice"),
        ("--csv - --json -", "named twice"),
        ("--csv result.json", "holds a result"),
        ("--json result.json", "--resume"),
        ("--json - --resume", "regular file"),
        ("--csv old.csv --json new.json --mu 2", "between 0 and 1"),
    ] {
        sandbox.refused(&format!("run --walks 1e15 --backend cpu {flags}"), cause);
    }
    sandbox.refused("test old.csv --json old.csv", "named twice");
    sandbox.refused("paper --out old.csv", "cannot make");
    assert_eq!((sandbox.read("old.csv"), sandbox.read("result.json")), ("kept".to_owned(), result));
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 2);
}
