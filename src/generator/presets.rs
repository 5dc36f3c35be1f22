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
}

const fn preset(name: &'static str, spec: &'static str, origin: &'static str) -> Preset {
    Preset { name, spec, origin }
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
    preset("ranlux1", "swb:24,10:bits=24:keep=24/48", "RANLUX luxury level 1, the default of EGSnrc"),
    preset("ranlux2", "swb:24,10:bits=24:keep=24/97", "RANLUX luxury level 2"),
    preset("ranlux3", "swb:24,10:bits=24:keep=24/223", "RANLUX luxury level 3"),
    preset("ranlux4", "swb:24,10:bits=24:keep=24/389", "RANLUX luxury level 4"),
    preset("ranmar", "ranmar", "RANMAR: PYTHIA 8, LAMMPS, CLHEP HepJamesRandom, GSL ranmar"),
];
