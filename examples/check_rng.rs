//! Tests a generator of your own: `cargo run --release --example check_rng`.

use std::convert::Infallible;

use lagwalk::Check;
use rand_core::{SeedableRng, TryRng, utils};

/// The additive generator of Mitchell and Moore, x(i) = x(i−55) + x(i−24).
struct Additive {
    words: [u32; 55],
    at: usize,
}

impl TryRng for Additive {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.at = (self.at + 1) % 55;
        self.words[self.at] = self.words[self.at].wrapping_add(self.words[(self.at + 55 - 24) % 55]);
        Ok(self.words[self.at])
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_u64_via_u32(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        utils::fill_bytes_via_next_word(bytes, || self.try_next_u32())
    }
}

fn main() -> lagwalk::Result<()> {
    let mut good = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut suspect = Additive { words: std::array::from_fn(|_| rand_core::Rng::next_u32(&mut good)), at: 0 };

    println!("{}", Check::new().rng(&mut good, 100_000_000)?);
    println!("{}", Check::new().rng(&mut suspect, 100_000_000)?);
    Ok(())
}
