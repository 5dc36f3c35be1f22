//! The real libraries, through the programs in tests/libraries: they obey the presets, and are caught.

use std::{
    io::Read,
    process::{Child, Command, Stdio},
};

use lagwalk::{Cause, Check, Experiment, Finding, Generator, PRESETS, Streams, Verdict};
use rand_core::{Rng, SeedableRng};

use crate::sandbox::{Sandbox, skip};

struct Library {
    sandbox: Sandbox,
    runner: &'static str,
}

impl Library {
    fn build(compile: &str, runner: &'static str) -> Option<Self> {
        let sandbox = Sandbox::new();
        let mut shell = Command::new("sh");
        shell.args(["-c", compile]).current_dir(sandbox.path("")).env("GOCACHE", sandbox.path("cache"));
        let built = shell.env("SOURCES", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/libraries")).output();
        if !built.is_ok_and(|built| built.status.success()) {
            skip(&format!("what `{compile}` needs"), "LAGWALK_REQUIRE_LIBRARIES");
            return None;
        }
        Some(Self { sandbox, runner })
    }

    fn with_output<T>(&self, name: &str, read: impl FnOnce(&mut dyn Read) -> T) -> T {
        let mut child: Child = Command::new(self.runner)
            .arg(self.sandbox.path("program"))
            .arg(name)
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let result = read(child.stdout.as_mut().unwrap());
        child.kill().unwrap();
        child.wait().unwrap();
        result
    }

    fn numbers(&self, name: &str) -> Vec<i64> {
        let mut bytes = vec![0; 4 * COUNT];
        self.with_output(name, |output| output.read_exact(&mut bytes)).unwrap();
        bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word).into()).collect()
    }

    fn wide_numbers(&self, name: &str, count: usize) -> Vec<i64> {
        let mut bytes = vec![0; 8 * count];
        self.with_output(name, |output| output.read_exact(&mut bytes)).unwrap();
        bytes.as_chunks().0.iter().map(|&word| i64::from_le_bytes(word)).collect()
    }

    #[track_caller]
    fn assert_obeys_wide_sum(&self, name: &str) {
        let preset = PRESETS.iter().find(|preset| preset.name == name).unwrap();
        let (p, q) = preset.spec.strip_prefix("lfg:").unwrap().split_once(',').unwrap();
        let (p, q, bits): (usize, usize, u32) =
            (p.parse().unwrap(), q.parse().unwrap(), preset.wide_bits.unwrap());
        let x = self.wide_numbers(name, p + 1000);
        assert_eq!(x.iter().max().unwrap().ilog2() + 1, bits);
        assert!(
            (p..x.len()).all(|at| (x[at - p].wrapping_add(x[at - q]) ^ x[at]) << (64 - bits) == 0),
            "{name}"
        );
    }

    fn check(&self, name: &str, limit: u64) -> Finding {
        self.with_output(name, |output| Check::new().limit(limit).reader(output, |_| {})).unwrap()
    }

    #[track_caller]
    fn assert_congruential(&self, name: &str, known_as: &str) {
        let finding = self.check(name, 2000);
        let is_named = |names: String| names.contains(known_as) && !names.contains("another increment");
        assert!(
            finding.congruence().is_some_and(|rule| is_named(rule.known_as.concat())),
            "{name}: {finding}"
        );
    }

    #[track_caller]
    fn assert_seeds_are_tied(&self) {
        let finding = self
            .with_output("seeds", |output| Check::new().streams(Streams::Columns).reader(output, |_| {}))
            .unwrap();
        assert!(
            finding.cause() == Some(Cause::RelatedStreams) && finding.to_string().contains("tied"),
            "{finding}"
        );
    }

    #[track_caller]
    fn assert_caught(&self, name: &str, lags: &[usize], known_as: &str) {
        let finding = self.check(name, 2 * lags[0] as u64 + 1000);
        println!("{known_as}: {finding}");
        assert!(
            finding.rule().is_some_and(|rule| rule.lags == lags && rule.known_as.concat().contains(known_as)),
            "{finding}"
        );
    }
}

const COUNT: usize = 30_000;

fn ours(spec: &str, count: usize) -> Vec<i64> {
    Experiment::builder(spec.parse().unwrap())
        .build()
        .unwrap()
        .numbers(0)
        .take(count)
        .map(i64::from)
        .collect()
}

/// The library and the preset both have words below `modulus`, and differ from `rule` by a carry at most.
#[track_caller]
fn assert_both_obey(
    theirs: &[i64],
    preset: &str,
    modulus: i64,
    carry: i64,
    rule: impl Fn(&dyn Fn(usize) -> i64) -> i64,
) {
    assert_eq!(preset.parse::<Generator>().unwrap().range(), modulus as u64);
    for numbers in [theirs, &ours(preset, COUNT)] {
        assert!((modulus * 99 / 100..modulus).contains(numbers.iter().max().unwrap()), "{preset}");
        let is_off = |at: usize| {
            [0, carry]
                .iter()
                .all(|carry| (rule(&|lag| numbers[at - lag]) + carry).rem_euclid(modulus) != numbers[at])
        };
        assert_eq!((10_000..COUNT).find(|&at| is_off(at)), None, "{preset}");
    }
}

/// The library and the preset both keep `kept` of every `block` numbers of their full sequences.
#[track_caller]
fn assert_both_keep(
    theirs: &[i64],
    their_full: &[Vec<i64>],
    preset: &str,
    our_full: &str,
    (kept, block): (usize, usize),
) {
    let is_thinned = |numbers: &[i64], full: &[i64], phase: usize| {
        (phase..)
            .zip(full)
            .filter(|(place, _)| place % block < kept)
            .map(|(_, number)| number)
            .take(500)
            .eq(&numbers[..500])
    };
    assert!(their_full.iter().any(|full| is_thinned(theirs, full, 0)), "{preset}");
    let (numbers, full) = (ours(preset, 500), ours(our_full, COUNT));
    assert!((1..=kept).any(|phase| is_thinned(&numbers, &full, phase)), "{preset}");
}

fn continued(start: &[i64], mut next: impl FnMut(&[i64]) -> i64) -> Vec<i64> {
    let mut numbers = start.to_vec();
    while numbers.len() < COUNT {
        numbers.push(next(&numbers[numbers.len() - start.len()..]));
    }
    numbers
}

#[test]
fn glibc() {
    let Some(library) = Library::build(r#"cc -O2 "$SOURCES/glibc.c" -o program"#, "env") else { return };
    assert_both_obey(&library.numbers(""), "glibc", 1 << 31, 1, |x| x(31) + x(3));
    library.assert_caught("", &[31, 3], "glibc");
}

#[test]
#[ignore = "slow"]
fn the_cpp_standard_library() {
    let Some(library) = Library::build(r#"c++ -O2 "$SOURCES/standard.cpp" -o program"#, "env") else {
        return;
    };
    let full = [library.numbers("ranlux24_base")];
    for preset in ["ranlux24-base", "ranlux0"] {
        // A step borrows if its result exceeds x(10), so the step before shows the borrow.
        assert_both_obey(&full[0], preset, 1 << 24, 0, |x| x(10) - x(24) - i64::from(x(1) > x(11)));
    }
    for (name, preset, keep) in [
        ("ranlux24", "ranlux24", (23, 223)),
        ("luxury1", "ranlux1", (24, 48)),
        ("luxury2", "ranlux2", (24, 97)),
    ] {
        assert_both_keep(&library.numbers(name), &full, preset, "ranlux24-base", keep);
    }
    library.assert_caught("ranlux24_base", &[24, 10], "ranlux24_base");
    library.assert_caught("ranlux24", &[24, 10], "C++ ranlux24");
    library.assert_caught("luxury1", &[24, 10], "EGSnrc");
    library.assert_congruential("minstd_rand0", "minstd_rand0");
    library.assert_congruential("minstd_rand", "minstd_rand)");
    library.assert_congruential("default_random_engine", "default_random_engine");
    let twister = library.check("mt19937", 100_000_000);
    assert!(twister.verdict() == Verdict::NoBiasFound && twister.rule().is_none(), "{twister}");
}

#[test]
fn gsl() {
    let Some(library) = Library::build(r#"cc -O2 "$SOURCES/gsl.c" -o program -lgsl -lgslcblas -lm"#, "env")
    else {
        return;
    };
    assert_both_obey(&library.numbers("r250"), "gsl-r250", 1 << 32, 0, |x| x(250) ^ x(147));
    assert_both_obey(&library.numbers("gfsr4"), "gfsr4", 1 << 32, 0, |x| {
        x(9689) ^ x(6988) ^ x(1586) ^ x(471)
    });
    assert_both_obey(&library.numbers("knuthran"), "knuthran", 1 << 30, 0, |x| x(100) - x(37));
    assert_both_obey(&library.numbers("ran3"), "ran3", 1_000_000_000, 0, |x| x(55) - x(24));
    // The residue of RANMAR's rule is its Weyl counter, which falls by a fixed step.
    for numbers in [library.numbers("ranmar"), ours("ranmar", COUNT)] {
        let residue = |at: usize| numbers[at - 97] - numbers[at - 33] - numbers[at];
        let weyl = |first: i64, at: usize| (first - 7_654_321 * at as i64).rem_euclid(16_777_213);
        let fits = |first: i64| {
            (97..COUNT).all(|at| {
                (weyl(first, at) - weyl(first, at - 97) + weyl(first, at - 33) - residue(at)) % (1 << 24) == 0
            })
        };
        assert_eq!((0..16_777_213).filter(|&first| fits(first)).count(), 1);
    }
    let knuth = library.numbers("knuthran2002");
    let full = continued(&knuth[..100], |last| (last[0] - last[100 - 37]).rem_euclid(1 << 30));
    assert_both_keep(&knuth, &[full], "knuthran2002", "knuthran", (100, 1009));
    for (name, preset, block) in [
        ("ranlux", "ranlux", 223),
        ("ranlux", "ranlux3", 223),
        ("ranlux389", "ranlux389", 389),
        ("ranlux389", "ranlux4", 389),
    ] {
        let theirs = library.numbers(name);
        let full = [0, 1].map(|mut borrow| {
            continued(&theirs[..24], |last| {
                let difference = last[24 - 10] - last[0] - borrow;
                borrow = i64::from(difference < 0);
                difference.rem_euclid(1 << 24)
            })
        });
        assert_both_keep(&theirs, &full, preset, "ranlux24-base", (24, block));
    }
    library.assert_caught("gfsr4", &[9689, 6988, 1586, 471], "gfsr4");
    library.assert_caught("ranmar", &[97, 33], "RANMAR");
    library.assert_caught("ranlux", &[24, 10], "luxury level 3");
    library.assert_caught("ranlux389", &[24, 10], "luxury level 4");
    library.assert_caught("knuthran2002", &[100, 37], "knuthran2002");
    library.assert_caught("r250", &[250, 147], "GSL r250");
    for (name, known_as) in
        [("randu", "RANDU"), ("minstd", "minstd"), ("rand", "C standard"), ("rand48", "drand48")]
    {
        library.assert_congruential(name, known_as);
    }
    // The states that GSL makes of the seed 1.
    for (name, preset, state) in
        [("minstd", "minstd", "1lu"), ("randu", "randu", "1lu"), ("rand48", "drand48", "0x1330elu")]
    {
        assert!(from_state(preset, state) == library.numbers(name), "{preset}");
    }
}

#[test]
fn dotnet() {
    let Some(library) = Library::build(r#"mcs "$SOURCES/Seeded.cs" -out:program"#, "mono") else { return };
    assert_both_obey(&library.numbers(""), "dotnet", (1 << 31) - 1, 0, |x| x(55) - x(34));
    library.assert_caught("", &[55, 34], ".NET");
    library.assert_seeds_are_tied();
}

#[test]
fn drand48_and_musl() {
    let build = |compiler: &str| {
        Library::build(&format!(r#"{compiler} "$SOURCES/congruential.c" -o program"#), "env")
    };
    let Some((glibc, musl)) = build("cc").zip(build("musl-gcc")) else { return };
    glibc.assert_congruential("drand48", "drand48");
    glibc.assert_congruential("lrand48", "drand48");
    musl.assert_congruential("rand", "musl");
}

#[test]
fn java() {
    let compile =
        r#"javac -d . "$SOURCES/Draws.java" && echo 'exec java -cp "${0%/*}" Draws "$1"' > program"#;
    let Some(library) = Library::build(compile, "sh") else { return };
    for method in ["nextInt", "nextFloat", "nextDouble", "die"] {
        library.assert_congruential(method, "Java");
    }
    library.assert_seeds_are_tied();
}

#[test]
fn r() {
    let Some(library) = Library::build(r#"Rscript --version && cp "$SOURCES/kinds.R" program"#, "Rscript")
    else {
        return;
    };
    library.assert_congruential("Wichmann-Hill", "Wichmann–Hill");
    library.assert_congruential("Marsaglia-Multicarry", "MWC1616");
    library.assert_congruential("L'Ecuyer-CMRG", "MRG32k3a");
    let ours = from_state("mrg32k3a", "State(vec3(1u, 2u, 3u), vec3(4u, 5u, 6u))");
    assert!(ours[..2000] == library.wide_numbers("words", 2000));
}

#[test]
fn go() {
    let Some(library) = Library::build(r#"go build -o program "$SOURCES/seeded.go""#, "env") else { return };
    library.assert_obeys_wide_sum("go");
    library.assert_caught("", &[607, 273], "Go's");
}

#[test]
#[ignore = "slow"]
fn boost_and_ranlux48() {
    let Some(library) = Library::build(r#"c++ -O1 "$SOURCES/wide.cpp" -o program"#, "env") else { return };
    for preset in PRESETS.iter().filter(|preset| preset.name.starts_with("boost")) {
        library.assert_obeys_wide_sum(preset.name);
        let lags: Vec<usize> = preset.spec[4..].split(',').map(|lag| lag.parse().unwrap()).collect();
        library.assert_caught(preset.name, &lags, preset.origin);
    }
    let full = library.wide_numbers("ranlux48-base", COUNT);
    let leading: Vec<i64> = full.iter().map(|word| word >> 16).collect();
    assert_both_obey(&leading, "ranlux48-base", 1 << 32, -1, |x| x(5) - x(12));
    assert_both_keep(&library.wide_numbers("ranlux48", 500), &[full], "ranlux48", "ranlux48-base", (11, 389));
}

/// Both words of each are in use.
const SEED_AND_STREAM: (u64, u64) = (5 + (3 << 32), 7 + (1 << 32));

fn of_wgsl(generator: Generator) -> Vec<i64> {
    let experiment = Experiment::builder(generator).seed(SEED_AND_STREAM.0).build().unwrap();
    experiment.numbers(SEED_AND_STREAM.1).take(COUNT).map(i64::from).collect()
}

/// The preset's numbers from this state, where its seeding is not the library's.
fn from_state(preset: &str, state: &str) -> Vec<i64> {
    let source = preset.parse::<Generator>().unwrap().source().unwrap().replace("fn init(", "fn unused(");
    let init = format!("fn init(stream: vec2<u32>, seed: vec2<u32>) -> State {{ return {state}; }}");
    of_wgsl(Generator::from_wgsl(preset, &(source + &init)).unwrap())
}

#[test]
fn random123_pcg_and_rocrand() {
    let Some(library) = Library::build(r#"c++ -O1 "$SOURCES/parallel.cpp" -o program"#, "env") else {
        return;
    };
    assert!(of_wgsl("philox".parse().unwrap()) == library.numbers("philox"));
    // The library adds its increment to the seed, and steps once before the first number.
    assert!(from_state("pcg-hash", "5u + 2891336453u") == library.numbers("pcg"));
    // For the seed 42 and the sequence 54, the library takes the increment 109 and steps once from 109 + 42.
    let x = 151_u64.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(109);
    assert!(from_state("pcg32", &format!("State({x}lu, 109lu)")) == library.numbers("pcg32"));
    let state = "State(stepped(vec2(151lu, 0lu), vec2(109lu, 0lu)), vec2(109lu, 0lu))";
    assert!(from_state("pcg64", state) == library.numbers("pcg64"));
    // Marsaglia's first state, which rocRAND's seed leaves as it is.
    let state = "State(vec4(123456789u, 362436069u, 521288629u, 88675123u), 5783321u, 6615241u)";
    assert!(from_state("xorwow", state) == library.numbers("xorwow"));
}

#[test]
fn pythons_mersenne_twister() {
    let Some(library) = Library::build(r#"python3 -V && cp "$SOURCES/twister.py" program"#, "python3") else {
        return;
    };
    let key = u128::from(SEED_AND_STREAM.1) << 64 | u128::from(SEED_AND_STREAM.0);
    assert!(of_wgsl("mt19937".parse().unwrap()) == library.numbers(&key.to_string()));
}

#[test]
fn rand_xoshiro_and_rand_xorshift() {
    let of = |next: &mut dyn FnMut() -> u32| (0..COUNT).map(|_| next().into()).collect::<Vec<i64>>();
    let (words, wide_words) = ([1_u32, 2, 3, 4].map(u32::to_le), [1_u64, 2, 3, 4].map(u64::to_le));

    let mut theirs = rand_xoshiro::Xoshiro128PlusPlus::from_seed(bytemuck::cast(words));
    assert!(from_state("xoshiro128++", "vec4(1u, 2u, 3u, 4u)") == of(&mut || theirs.next_u32()));
    let mut theirs = rand_xorshift::XorShiftRng::from_seed(bytemuck::cast(words));
    assert!(from_state("xorshift128", "vec4(1u, 2u, 3u, 4u)") == of(&mut || theirs.next_u32()));
    let mut theirs = rand_xoshiro::Xoshiro256PlusPlus::from_seed(bytemuck::cast(wide_words));
    assert!(
        from_state("xoshiro256++", "vec4(1lu, 2lu, 3lu, 4lu)")
            == of(&mut || (theirs.next_u64() >> 32) as u32)
    );
    let mut theirs = rand_xoshiro::SplitMix64::from_seed(5_u64.to_le_bytes());
    assert!(from_state("splitmix64", "5lu") == of(&mut || (theirs.next_u64() >> 32) as u32));
}
