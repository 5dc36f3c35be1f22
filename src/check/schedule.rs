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
/// This number of values are read while the threads count the batch before them.
const BATCH: u64 = 1 << 21;
/// Single bits are counted in every number up to `ALL_BITS_UP_TO`, and after that in one number in `THEN_ONE_IN`. They cost
/// several times as much as the leading bits, so this keeps a long input within a tenth of its speed without them.
const ALL_BITS_UP_TO: u64 = 1 << 24;
const THEN_ONE_IN: u64 = 32;
/// From `MOST_PARTS` on, neighbouring arrays of one type are joined. So only a file whose types alternate reaches this limit.
const MOST_JUDGED_PARTS: usize = 2 * MOST_PARTS;

pub(super) struct Schedule<'a> {
    pub options: Options,
    pub plan: Plan,
    pub repeats: &'a mut Repeats,
    pub pool: &'a ThreadPool,
    /// It is given the evidence so far at each look.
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

    /// Returns the evidence on the `earlier` parts and this one together. It leaves the rest of the limit in the options.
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
                // The cells that a short last row lacks are not reported as holes.
                trailing_holes = rows.last_holes().min(2 * columns - 1) as u64;
            }
            let is_at_end = count < due || count == limit;
            // The input may end just where a look fell. That look then stands, unless it left something out.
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
