//! The kernels, each of which makes masks of stop bits, and the choice between them.

/// A copy of a block for each index. The compiler would keep a loop, whose counting takes a seventh of the time.
#[cfg(not(debug_assertions))]
macro_rules! unrolled {
    ($index:ident in 16 => $body:block) => {
        unrolled!($index in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] => $body)
    };
    ($index:ident in [$($value:literal)*] => $body:block) => {{
        $({
            let $index: usize = $value;
            $body
        })*
    }};
}

/// With a check on every pointer and sum, those copies would take ten minutes to compile.
#[cfg(debug_assertions)]
macro_rules! unrolled {
    ($index:ident in 16 => $body:block) => {
        for $index in 0..16 $body
    };
    ($index:ident in [$($value:literal)*] => $body:block) => {
        for $index in [$($value),*] $body
    };
}

pub(super) mod choice;
pub(super) mod half_lanes;
pub(super) mod lanes;
pub(super) mod plane_window;
pub(super) mod planes;
pub(super) mod word_window;
pub(super) mod words;

use crate::{simd::Simd, tally::MASK_WORDS};

/// One stream's stop bits, the earliest lowest. The spare line keeps lanes in different cache sets.
#[derive(Clone)]
#[repr(align(64))]
pub(super) struct Mask(pub [u64; MASK_WORDS + 8]);

/// Where the group that lies `lag` steps before `write` begins, in a ring of `size` rows; at most `size`.
#[inline(always)]
fn place_back(write: usize, lag: usize, size: usize) -> usize {
    (write + size - lag).min(write.wrapping_sub(lag))
}

/// A kernel.
pub(super) trait Masks {
    /// How many streams it steps at once.
    const WIDTH: usize;

    /// Seeds a lane, and returns its phase in the kernel's pattern.
    fn start<S: Simd>(&mut self, simd: S, lane: usize, stream: u64) -> usize;

    /// The stops of a lane's numbers that `start` has passed.
    fn first_stops(&self, _lane: usize) -> &[bool] {
        &[]
    }

    /// Gives 64 × `words` bits to every lane.
    fn fill<S: Simd>(&mut self, simd: S, words: usize, masks: &mut [Mask]);
}
