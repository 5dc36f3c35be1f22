//! Converts the values of the sample columns to numbers according to their claim, and fills the holes.

use super::{
    Claim, Refusal, Rows,
    layout::source::LONGEST_GAP,
    refusal::{Result, refuse},
    value::{Key, Value},
};

/// Maximum number of initial numbers that are kept as replacements for holes.
const STAND_INS: usize = 1 << 20;

pub(super) struct Numbers {
    /// The numbers from the last call of `make`.
    pub rows: Rows<u64>,
    pub keys: Vec<Key>,
    /// The error that cut `rows` short. It is reported only if the check reads that far.
    pub refusal: Option<Refusal>,
    /// For each scale, the pool of numbers from which holes are filled.
    stand_ins: Vec<Vec<u64>>,
    holes: u64,
    holes_in_a_row: usize,
}

/// Picks the replacement for a hole from `pool`. The choice is a hash of `hole`, the hole's serial number, so
/// a file always gives the same result. The hash is modelled on the first steps of SplitMix64.
fn stand_in(pool: &[u64], hole: u64) -> u64 {
    let mixed = hole.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ mixed >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    pool.get(((mixed ^ mixed >> 29) % pool.len().max(1) as u64) as usize).copied().unwrap_or(0)
}

impl Numbers {
    pub fn new(claim: &Claim) -> Self {
        let stand_ins = vec![Vec::new(); claim.meanings.len()];
        Self {
            rows: Rows::default(),
            keys: Vec::new(),
            refusal: None,
            stand_ins,
            holes: 0,
            holes_in_a_row: 0,
        }
    }

    /// Replaces `self.rows` with the numbers for `values`, which has `width` cells per row. `place` describes
    /// the position in the input of the value at an index, for error messages.
    pub fn make(
        &mut self,
        values: &[Value],
        width: usize,
        claim: &Claim,
        place: impl Fn(usize) -> String,
    ) -> Result<()> {
        self.rows.clear();
        self.keys.clear();
        let Rows { numbers, holes } = &mut self.rows;
        'rows: for (row, cells) in values.chunks_exact(width).enumerate() {
            for (&index, meaning) in claim.samples.iter().zip(claim.meanings.iter().cycle()) {
                let number = meaning.number(cells[index]);
                match cells[index] {
                    Value::Hole => holes.push(numbers.len()),
                    value if number.is_none() => {
                        let (place, meaning) = (place(row * width + index), Box::new(meaning.clone()));
                        self.refusal = Some(Refusal::Outside { place, value, meaning });
                        numbers.truncate(row * claim.samples.len());
                        holes.retain(|&hole| hole < numbers.len());
                        break 'rows;
                    }
                    _ => {}
                }
                numbers.push(number.unwrap_or(0));
                self.keys.push(cells[index].key());
            }
        }
        self.fill_holes();
        let is_all_holes = !self.rows.holes.is_empty() && self.rows.holes.len() == self.rows.numbers.len();
        self.holes_in_a_row = if is_all_holes { self.holes_in_a_row + self.rows.holes.len() } else { 0 };
        if is_all_holes && self.stand_ins[0].is_empty() && self.refusal.is_none()
            || self.holes_in_a_row > LONGEST_GAP
        {
            refuse!("{}: no number came in {} cells", place(values.len() - 1), self.holes_in_a_row);
        }
        Ok(())
    }

    fn fill_holes(&mut self) {
        let (Rows { numbers, holes }, scales) = (&mut self.rows, self.stand_ins.len());
        if self.stand_ins.iter().any(Vec::is_empty) {
            for at in (0..numbers.len()).filter(|at| holes.binary_search(at).is_err()).take(STAND_INS) {
                self.stand_ins[at % scales].push(numbers[at]);
            }
        }
        for &hole in holes.iter() {
            self.holes += 1;
            numbers[hole] = stand_in(&self.stand_ins[hole % scales], self.holes);
        }
    }
}
