//! The languages in which a generator can be written, and what to say about a file in any other.

use std::path::Path;

use super::tokens::Tokens;

/// What to tell someone whose generator is in a language that lagwalk does not read.
pub(crate) const PORTING_ADVICE: &str = "lagwalk runs a generator from FILE.wgsl or FILE.glsl; docs/porting.md shows how to port one from HLSL, CUDA or C";

/// The endings of source files in HLSL, CUDA, C, C++, Metal, OpenCL and Slang, and of whole GLSL shaders.
const OTHER_ENDINGS: [&str; 17] = [
    "hlsl", "hlsli", "fx", "cginc", "cu", "cuh", "c", "h", "cc", "cpp", "hpp", "metal", "cl", "slang",
    "comp", "frag", "vert",
];
/// Words of those languages that neither WGSL nor GLSL has.
const OTHER_WORDS: [&str; 14] = [
    "__device__",
    "__global__",
    "include",
    "unsigned",
    "static",
    "inline",
    "typedef",
    "uint32_t",
    "uint2",
    "uint3",
    "uint4",
    "float2",
    "asuint",
    "asfloat",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    Wgsl,
    Glsl,
}

fn ends_in(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(ending))
}

/// Whether a file's name says that it holds source code in another language.
pub(crate) fn is_other_source_file(path: &Path) -> bool {
    OTHER_ENDINGS.iter().any(|ending| ends_in(path, ending))
}

impl Language {
    pub fn of_file(path: &Path) -> Option<Self> {
        [Self::Wgsl, Self::Glsl].into_iter().find(|language| ends_in(path, language.name()))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Wgsl => "WGSL",
            Self::Glsl => "GLSL",
        }
    }

    /// For a text that could not be parsed: advice, if it seems to be in another language.
    pub(super) fn advice_on(self, source: &str) -> Option<&'static str> {
        let tokens = Tokens::of(source);
        let has = |word: &str| (0..tokens.len()).any(|index| tokens.text(index) == word);
        match self {
            Self::Wgsl if has("fn") => None,
            Self::Glsl if has("fn") => Some("if this is WGSL, give the file the ending .wgsl"),
            _ if OTHER_WORDS.into_iter().any(has) => Some(PORTING_ADVICE),
            Self::Wgsl => has("uint").then_some("if this is GLSL, give the file the ending .glsl"),
            Self::Glsl => None,
        }
    }

    /// What to say if `init` or `next` is missing or has another form.
    pub(super) fn signatures(self) -> [Signature; 2] {
        let signature = |name, text, variants| Signature { name, text, variants };
        match self {
            Self::Wgsl => [
                signature(
                    "init",
                    "fn init(stream: u32, seed: u32) -> State",
                    "; each argument may also be u64 or vec2<u32>",
                ),
                signature(
                    "next",
                    "fn next(state: ptr<function, State>) -> u32",
                    ", or give f32; `State` is what `init` returns",
                ),
            ],
            Self::Glsl => [
                signature("init", "State init(uint stream, uint seed)", "; each argument may also be uvec2"),
                signature(
                    "next",
                    "uint next(inout State state)",
                    ", or give float; `State` is what `init` returns",
                ),
            ],
        }
    }
}

pub(super) struct Signature {
    pub name: &'static str,
    pub text: &'static str,
    /// The end of a sentence, with the other forms that are allowed.
    pub variants: &'static str,
}
