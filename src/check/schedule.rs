//! Reads one input part by part, and looks at the evidence each time the count of numbers doubles.

use rayon::ThreadPool;

use super::{
    decision::decide,
    doubt::Doubt,
    evidence::Evidence,
    part::{PartTests, Plan, Progress},
    repeats::Repeats,
};
use crate::input::{Batch, Input, MOST_PARTS, Options, Refusal};

/// The count of numbers at the first look.
const FIRST_LOOK: u64 = 1 << 16;
/// Maximum count of numbers in a batch. One batch is read while the threads count the previous one.
const BATCH: u64 = 1 << 21;
/// The tests of single bits use all of the first `ALL_BITS_UP_TO` numbers, and then one number in `THEN_ONE_IN`. They
/// cost several times as much as the tests of the leading bits, and this sampling keeps them from slowing a long
/// input by more than a tenth.
const ALL_BITS_UP_TO: u64 = 1 << 24;
const THEN_ONE_IN: u64 = 32;
/// Maximum number of arrays judged in one file. After `MOST_PARTS` arrays, neighbouring arrays of the same type are
/// joined, so only a file whose types alternate reaches this limit.
const MOST_JUDGED_PARTS: usize = 2 * MOST_PARTS;

pub(super) struct Schedule<'a> {
    pub options: Options,
    pub plan: Plan,
    pub repeats: &'a mut Repeats,
    pub pool: &'a ThreadPool,
    /// Called with the evidence so far at each look.
    pub watch: &'a mut dyn FnMut(&Evidence),
}

fn is_biased(evidence: &Evidence) -> bool {
    decide(evidence).is_some_and(|decision| decision.flaw.is_some())
}

impl Schedule<'_> {
    /// Tests the parts in turn, until one is biased.
    pub fn collect(mut self, mut input: Input<'_>) -> Result<Evidence, Refusal> {
        let mut evidence = Evidence::default();
        loop {
            evidence = self.add_part(&mut input, &evidence)?;
            if self.options.limit.is_some_and(|left| left < input.columns() as u64) || is_biased(&evidence) {
                return Ok(evidence);
            }
            match input.next_part(&self.options)? {
                Some(next) if evidence.sequences[0].description.parts < MOST_JUDGED_PARTS => input = next,
                next => {
                    evidence.doubts.extend(next.map(|_| Doubt::MoreParts.about(self.plan.subject)));
                    return Ok(Evidence { notices: input.notices, ..evidence });
                }
            }
        }
    }

    /// Tests this part, and returns its evidence merged with that on the `earlier` parts. The count of numbers read
    /// is subtracted from `options.limit`.
    fn add_part(&mut self, input: &mut Input<'_>, earlier: &Evidence) -> Result<Evidence, Refusal> {
        let mut tests = PartTests::new(input, &mut self.plan, self.pool);
        let (columns, wants_whole) = (input.columns(), tests.wants_whole_numbers());
        let whole_rows = |count: u64| count - count % columns as u64;
        let limit = whole_rows(self.options.limit.unwrap_or(u64::MAX));
        let (mut count, mut holes, mut trailing_holes, mut last) = (0, 0, 0, None);
        let (mut current, mut next) = (Batch::default(), Batch::default());
        for doubling in 0.. {
            let (due, before) = (limit.min(whole_rows(FIRST_LOOK << doubling)), count);
            loop {
                let wanted = whole_rows(BATCH).min(due - count);
                let whole = if count < ALL_BITS_UP_TO { wanted } else { whole_rows(wanted / THEN_ONE_IN) };
                self.pool.in_place_scope(|scope| {
                    scope.spawn(|_| tests.add(&current, columns, self.repeats));
                    input.read(wanted as usize, if wants_whole { whole as usize } else { 0 }, &mut next)
                })?;
                std::mem::swap(&mut current, &mut next);
                let rows = &current.leading;
                if rows.numbers.is_empty() {
                    break;
                }
                (count, holes) = (count + rows.numbers.len() as u64, holes + rows.holes.len() as u64);
                // Cells that are missing from an incomplete last row are not reported as holes.
                trailing_holes = rows.last_holes().min(2 * columns - 1) as u64;
            }
            let is_at_end = count < due || count == limit;
            // If the input ends exactly at the previous look, reuse that look's evidence, unless it skipped a test.
            let evidence =
                last.take().filter(|_| count == before && tests.is_complete(input)).unwrap_or_else(|| {
                    let progress =
                        Progress { numbers: count - holes, holes: holes - trailing_holes, is_at_end };
                    earlier.with_part(tests.look(input, self.repeats, progress))
                });
            if count > before {
                (self.watch)(&evidence);
            }
            if is_at_end || is_biased(&evidence) {
                self.options.limit = self.options.limit.map(|limit| limit - count);
                return Ok(evidence);
            }
            last = Some(evidence);
        }
        unreachable!("the count would have passed 2^64")
    }
}
