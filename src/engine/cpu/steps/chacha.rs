//! The ChaCha8 key stream, sixteen blocks at a time (Bernstein, "ChaCha, a variant of Salsa20").

use rand_chacha::ChaCha8Rng;

use crate::simd::{LANES, Simd};

#[derive(Default)]
pub(in crate::engine::cpu) struct ChaCha {
    /// Constants, key, room for the counter, and stream.
    input: [u32; 16],
    counter: u64,
}

impl ChaCha {
    /// Goes on from where a key stream stands, at the start of a block.
    pub fn continuing(keystream: &ChaCha8Rng) -> Self {
        let mut bytes = [0; 64];
        bytes[..16].copy_from_slice(b"expand 32-byte k");
        bytes[16..48].copy_from_slice(&keystream.get_seed());
        bytes[56..].copy_from_slice(&keystream.get_stream().to_le_bytes());
        Self {
            input: bytemuck::cast::<_, [[u8; 4]; 16]>(bytes).map(u32::from_le_bytes),
            counter: (keystream.get_word_pos() / 16) as u64,
        }
    }

    /// Fills a multiple of 256 words.
    #[inline(always)]
    pub fn fill<S: Simd>(&mut self, simd: S, words: &mut [u32]) {
        let mut input = [simd.splat(0); 16];
        for (vector, &word) in input.iter_mut().zip(&self.input) {
            *vector = simd.splat(word);
        }
        for blocks in words.chunks_exact_mut(16 * LANES) {
            let counters: [u64; LANES] = std::array::from_fn(|lane| self.counter + lane as u64);
            input[12] = bytemuck::cast(counters.map(|counter| counter as u32));
            input[13] = bytemuck::cast(counters.map(|counter| (counter >> 32) as u32));
            self.counter += LANES as u64;

            let mut x = input;
            for _ in 0..4 {
                quarter_round(simd, &mut x, [0, 4, 8, 12]);
                quarter_round(simd, &mut x, [1, 5, 9, 13]);
                quarter_round(simd, &mut x, [2, 6, 10, 14]);
                quarter_round(simd, &mut x, [3, 7, 11, 15]);
                quarter_round(simd, &mut x, [0, 5, 10, 15]);
                quarter_round(simd, &mut x, [1, 6, 11, 12]);
                quarter_round(simd, &mut x, [2, 7, 8, 13]);
                quarter_round(simd, &mut x, [3, 4, 9, 14]);
            }
            for (word, &start) in x.iter_mut().zip(&input) {
                *word = simd.add(*word, start);
            }
            simd.transpose(&mut x);
            for (out, &block) in blocks.chunks_exact_mut(16).zip(&x) {
                simd.store(block, out);
            }
        }
    }
}

#[inline(always)]
fn quarter_round<S: Simd>(simd: S, x: &mut [S::Vector; 16], [a, b, c, d]: [usize; 4]) {
    for (first, second) in [(16, 12), (8, 7)] {
        x[a] = simd.add(x[a], x[b]);
        x[d] = simd.rotate_left(simd.xor(x[d], x[a]), first);
        x[c] = simd.add(x[c], x[d]);
        x[b] = simd.rotate_left(simd.xor(x[b], x[c]), second);
    }
}
