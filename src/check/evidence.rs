//! What the tests have found, before anything is concluded from it.

use std::{
    mem::{Discriminant, discriminant},
    sync::Arc,
};

use super::{
    deviations::Deviation,
    doubt::PlacedDoubt,
    flaw::Flaw,
    histogram::ShownWalks,
    launch::{across::Relation, block::Block, repeats::RepeatedThreads},
    reading::Reading,
    repeats::{SharedStretch, Stretches},
    rules::{Hit, Match, Rule},
    streams::{odd_stream::OddStream, ties::Tie},
    subject::{StreamSummary, Subject},
};
use crate::input::{Intent, Notices, ReadAs};

/// A clean verdict requires that a rule with this lag could have been detected. It is the lag of glibc's `rand`, the
/// most common faulty generator.
pub(super) const LEAST_REACH: usize = 31;
/// Maximum number of doubts about individual streams that are kept for each reason.
const MOST_DOUBTS: usize = 12;

/// The evidence on an input, or on any piece of one. The evidence on two pieces is joined by [`merge`](Self::merge).
#[derive(Clone, Default)]
pub(super) struct Evidence {
    /// In the order in which they were tested.
    pub sequences: Vec<Sequence>,
    /// The result of the search for stretches that occur twice.
    pub stretches: Option<Stretches>,
    /// What the comparisons among streams found.
    pub joint_flaws: Vec<JointFlaw>,
    pub streams: Option<StreamSummary>,
    pub launch: Option<Launch>,
    pub doubts: Vec<PlacedDoubt>,
    pub coverage: Coverage,
    pub notices: Notices,
    /// The smallest corrected log p-value of all tests of counts, whether or not it is significant.
    pub ln_p: f64,
}

/// The evidence on one array of one stream, or on one sequence that is made of all streams.
#[derive(Clone)]
pub(super) struct Sequence {
    /// `None` if there are no streams.
    pub subject: Option<Subject>,
    pub results: Results,
    pub description: Description,
}

/// The significant results of the tests on one sequence.
#[derive(Clone, Default)]
pub(super) struct Results {
    pub deviations: Vec<Deviation>,
    pub matches: Vec<(Reading, Hit<Match>)>,
    /// As in [`Evidence::ln_p`].
    pub ln_p: f64,
}

/// What the report says of a sequence, apart from its flaws.
#[derive(Clone, Debug)]
pub(crate) struct Description {
    /// The number of the array within its file, counted from 1. `parts` is how many of that file's arrays were
    /// judged.
    pub part: usize,
    pub parts: usize,
    pub read_as: Arc<ReadAs>,
    pub walks: ShownWalks,
}

/// A significant result of a test on all streams together.
#[derive(Clone, Debug)]
pub(super) enum JointFlaw {
    Copies(Box<SharedStretch>),
    Tie(Tie),
    /// Many streams have the same number at the same position.
    SameDraw {
        flaw: Flaw,
        ln_p: f64,
    },
    /// One value occurs too often in all streams together.
    FavouredValue {
        flaw: Flaw,
        ln_p: f64,
    },
    OddStream(OddStream),
}

/// The evidence on a shader's seeding, from the first numbers of very many threads.
#[derive(Clone, Debug)]
pub(crate) struct Launch {
    /// The whole launch under a few seeds. `many_seeds` is a few of its threads under many seeds.
    pub threads: Block,
    pub many_seeds: Block,
    /// What each block showed.
    pub repeats: Vec<RepeatedThreads>,
    pub relations: Vec<Relation>,
    /// A flaw of one thread's later numbers. They are tested only if there is a relation.
    pub later_flaw: Option<Flaw>,
}

/// How much a clean verdict would cover.
#[derive(Clone, Debug, Default)]
pub(crate) struct Coverage {
    pub numbers: u64,
    pub holes: u64,
    /// `None` if a clean verdict would not be based on these numbers.
    pub reach: Option<Reach>,
    /// The distinct distributions that the numbers are assumed to have. Columns or streams may differ in this.
    pub intents: Vec<Intent>,
}

/// The largest rules that the tests would have detected, in whichever sequence they occurred.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reach {
    /// The longest lag of a two-lag rule that the walks would have detected. `search` is the same for the rule
    /// search.
    pub walks: usize,
    pub search: usize,
    /// The size in bits of the largest congruential state that the search would have found.
    pub state_bits: Option<u32>,
}

impl Reach {
    pub(super) fn is_enough(self) -> bool {
        self.walks.max(self.search) >= LEAST_REACH
    }

    pub(super) fn least(self, other: Self) -> Self {
        Self {
            walks: self.walks.min(other.walks),
            search: self.search.min(other.search),
            state_bits: self.state_bits.min(other.state_bits),
        }
    }
}

/// The kinds of result that a stream has. If two streams have the same signature, the verdict can only name the
/// earlier one, so the later one need not be kept.
#[derive(PartialEq)]
struct Signature {
    flaws: Vec<Discriminant<Flaw>>,
    /// For each match: its family, whether its rule is harmful, and whether that has an unknown period.
    matches: Vec<(Discriminant<Match>, bool, bool)>,
}

impl Sequence {
    /// `None` unless the sequence is one stream.
    fn signature(&self) -> Option<Signature> {
        let Results { deviations, matches, .. } = &self.results;
        let flaws = deviations.iter().map(|deviation| discriminant(&deviation.flaw));
        let matches = matches.iter().map(|(_, Hit { found, .. })| {
            let holds = |property: fn(&Rule) -> bool| found.rule().as_ref().is_some_and(property);
            (discriminant(found), holds(Rule::is_harmful), holds(Rule::has_unknown_period))
        });
        matches!(self.subject, Some(Subject::Stream(_)))
            .then(|| Signature { flaws: flaws.collect(), matches: matches.collect() })
    }
}

impl Evidence {
    /// Adds the evidence on later numbers. A stream that shows nothing new is only counted, which bounds the memory. The summary
    /// of the streams is not merged, since only the evidence on the whole input has one.
    pub fn merge(&mut self, later: Self) {
        for sequence in later.sequences {
            let signature = sequence.signature();
            if signature.is_none() || self.sequences.iter().all(|earlier| earlier.signature() != signature) {
                self.sequences.push(sequence);
            }
        }
        later.doubts.into_iter().for_each(|doubt| self.add_doubt(doubt));
        later.notices.iter().for_each(|notice| self.notices.add(notice.clone()));
        self.joint_flaws.extend(later.joint_flaws);
        self.stretches = later.stretches.or(self.stretches.take());
        self.ln_p = self.ln_p.min(later.ln_p);

        let (ours, theirs) = (&mut self.coverage, later.coverage);
        (ours.numbers, ours.holes) = (ours.numbers + theirs.numbers, ours.holes + theirs.holes);
        ours.reach = ours.reach.into_iter().chain(theirs.reach).reduce(Reach::least);
        for intent in theirs.intents {
            if !ours.intents.contains(&intent) {
                ours.intents.push(intent);
            }
        }
    }

    /// Returns the evidence on a file's parts so far, merged with the evidence on its `next` part.
    pub fn with_part(&self, next: Self) -> Self {
        let (mut all, parts) =
            (self.clone(), self.sequences.first().map_or(0, |first| first.description.parts));
        all.merge(next);
        all.sequences.iter_mut().for_each(|sequence| sequence.description.parts = parts + 1);
        all
    }

    pub fn add_doubt(&mut self, placed: PlacedDoubt) {
        let similar = self.doubts.iter().filter(|other| other.doubt.reason() == placed.doubt.reason());
        if placed.subject.is_none() || similar.count() < MOST_DOUBTS {
            self.doubts.push(placed);
        }
    }
}
