//! Recurrences of generators in use. `tests/suite/libraries.rs` holds them to the libraries' own output.

/// A library's recurrence under a short name. Streams are seeded by lagwalk, not as the library does it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Preset {
    /// The name, which serves as a SPEC.
    pub name: &'static str,
    /// The SPEC that the name stands for.
    pub spec: &'static str,
    /// Where the recurrence is in use.
    pub origin: &'static str,
    /// The library's word length, if that is above 32 bits. Only the leading 32 are simulated.
    pub wide_bits: Option<u32>,
}

const fn preset(name: &'static str, spec: &'static str, origin: &'static str) -> Preset {
    Preset { name, spec, origin, wide_bits: None }
}

const fn wide(name: &'static str, spec: &'static str, bits: u32, origin: &'static str) -> Preset {
    Preset { name, spec, origin, wide_bits: Some(bits) }
}

/// Every preset.
#[rustfmt::skip] // A table reads best with one row a line.
pub const PRESETS: &[Preset] = &[
    preset("r250", "gfsr:250,103", "R250 of Kirkpatrick and Stoll"),
    preset("gsl-r250", "gfsr:250,147", "GSL r250, Intel MKL R250"),
    preset("gfsr4", "gfsr:9689,6988,1586,471", "GSL gfsr4 (Ziff)"),
    preset("glibc", "lfg:31,3:drop=1", "glibc rand() and random()"),
    preset("ffmpeg", "lfg:55,24", "FFmpeg av_lfg_get"),
    preset("knuthran", "lfg-sub:100,37:bits=30", "GSL knuthran"),
    preset("knuthran2002", "lfg-sub:100,37:bits=30:keep=100/1009", "GSL knuthran2002"),
    preset("ran3", "lfg-sub:55,24:mod=1000000000", "GSL ran3"),
    preset("dotnet", "lfg-sub:55,34:mod=2147483647", ".NET seeded System.Random"),
    preset("ranlux24-base", "swb:24,10:bits=24", "C++ ranlux24_base"),
    preset("ranlux24", "swb:24,10:bits=24:keep=23/223", "C++ ranlux24"),
    preset("ranlux", "swb:24,10:bits=24:keep=24/223", "GSL ranlux"),
    preset("ranlux389", "swb:24,10:bits=24:keep=24/389", "GSL ranlux389"),
    preset("ranlux0", "swb:24,10:bits=24", "RANLUX luxury level 0"),
    preset("ranlux1", "swb:24,10:bits=24:keep=24/48", "RANLUX luxury level 1, the fallback of EGSnrc's minor codes"),
    preset("ranlux2", "swb:24,10:bits=24:keep=24/97", "RANLUX luxury level 2"),
    preset("ranlux3", "swb:24,10:bits=24:keep=24/223", "RANLUX luxury level 3"),
    preset("ranlux4", "swb:24,10:bits=24:keep=24/389", "RANLUX luxury level 4"),
    preset("ranmar", "ranmar", "RANMAR: EGSnrc's main codes, PYTHIA 8 (with words of 48 bits), LAMMPS, CLHEP HepJamesRandom, GSL ranmar"),
    wide("ranlux48-base", "swb:12,5", 48, "C++ ranlux48_base"),
    wide("ranlux48", "swb:12,5:keep=11/389", 48, "C++ ranlux48"),
    wide("go", "lfg:607,273", 63, "Go's math/rand, from rand.New(rand.NewSource(seed))"),
    wide("flang", "lfg:17,5", 46, "classic Flang random_number"),
    wide("boost607", "lfg:607,273", 48, "Boost lagged_fibonacci607"),
    wide("boost1279", "lfg:1279,418", 48, "Boost lagged_fibonacci1279"),
    wide("boost2281", "lfg:2281,1252", 48, "Boost lagged_fibonacci2281"),
    wide("boost3217", "lfg:3217,576", 48, "Boost lagged_fibonacci3217"),
    wide("boost4423", "lfg:4423,2098", 48, "Boost lagged_fibonacci4423"),
    wide("boost9689", "lfg:9689,5502", 48, "Boost lagged_fibonacci9689"),
    wide("boost19937", "lfg:19937,9842", 48, "Boost lagged_fibonacci19937"),
    wide("boost23209", "lfg:23209,13470", 48, "Boost lagged_fibonacci23209"),
    wide("boost44497", "lfg:44497,21034", 48, "Boost lagged_fibonacci44497"),
];

/// A generator that GPU simulations use, as a file of `generators/` like a user's own.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct WgslPreset {
    /// The name, which serves as a SPEC.
    pub name: &'static str,
    /// Where the generator is in use.
    pub origin: &'static str,
    /// Its WGSL.
    pub source: &'static str,
    /// Its file in lagwalk's source, or the SPEC that it stands for.
    pub definition: &'static str,
}

/// Takes the name of the file without its ending.
macro_rules! wgsl {
    ($name:literal, $origin:literal) => {
        WgslPreset {
            name: $name,
            origin: $origin,
            source: include_str!(concat!("../../generators/", $name, ".wgsl")),
            definition: concat!("generators/", $name, ".wgsl"),
        }
    };
}

/// Takes the multiplier, the increment, the modulus, and the modulus less 1.
macro_rules! lcg {
    ($name:literal, $multiplier:literal, $increment:literal, $modulus:literal, $last:literal, $origin:literal) => {
        WgslPreset {
            name: $name,
            origin: $origin,
            source: super::congruential::source!($multiplier, $increment, $last),
            definition: concat!("lcg:", $multiplier, ",", $increment, ",", $modulus),
        }
    };
}

/// Every preset in WGSL. A result file holds the source and refuses another, so a released text is changed only if its
/// numbers stay the same and it is kept among the former texts.
pub const WGSL_PRESETS: &[WgslPreset] = &[
    wgsl!("philox", "Philox4x32-10: cuRAND, PyTorch, TensorFlow"),
    wgsl!("xorwow", "XORWOW, the default of cuRAND"),
    wgsl!("pcg-hash", "The PCG hash of 32 bits: Bevy, three.js"),
    wgsl!("xoshiro128pp", "xoshiro128++"),
    wgsl!("mt19937", "The Mersenne Twister: C++, Python, cuRAND"),
    wgsl!("pcg32", "PCG with 64 bits of state: pbrt, Mitsuba, Godot"),
    wgsl!("pcg64", "PCG with 128 bits of state, the default of NumPy"),
    wgsl!("splitmix64", "SplitMix64: Java's SplittableRandom"),
    wgsl!("xoshiro256pp", "xoshiro256++: Julia, Rust's SmallRng"),
    wgsl!("xorshift128", "Marsaglia's xor128: Unity"),
    wgsl!("mrg32k3a", "MRG32k3a: R's L'Ecuyer-CMRG, cuRAND, MATLAB"),
    lcg!("minstd", "16807", "0", "2^31-1", "2147483646", "Park and Miller's: C++ minstd_rand0"),
    lcg!("randu", "65539", "0", "2^31", "2147483647", "IBM's RANDU"),
    lcg!("drand48", "25214903917", "11", "2^48", "281474976710655", "POSIX drand48, java.util.Random"),
];

/// Texts that presets had in earlier releases, each with the preset's name. They give the same numbers as its text now.
const FORMER_TEXTS: [(&str, &str); 1] = [("philox", include_str!("../../generators/former/philox.wgsl"))];

/// The text that a preset has now, if `source` is one of its former texts, and otherwise `source`.
pub(super) fn current_text(source: &str) -> &str {
    let name = FORMER_TEXTS.iter().find(|(_, text)| *text == source).map(|(name, _)| *name);
    WGSL_PRESETS.iter().find(|preset| Some(preset.name) == name).map_or(source, |preset| preset.source)
}
