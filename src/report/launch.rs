//! What the test of a shader's launch found, as text and JSON.

use std::fmt;

use serde_json::{Value, json};

use super::{
    command,
    text::{field, roughly},
};
use crate::{
    check::{Block, Flaw, Launch, Overlap, Relation, RepeatCause, RepeatedThreads, Symptom},
    engine::Axis,
    generator::Generator,
};

/// The two commands of an example print this count of shared numbers, or all that were drawn.
const SHOWN_NUMBERS: usize = 8;

pub(super) const MIX_THE_SEEDS: &str = "Mend the seeding. Let `init` put the stream and the seed through a good hash, so that every \
    word of the state depends on all bits of both. Dropping the first few numbers of each thread is often not enough.";

impl fmt::Display for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} threads under {} seeds", self.streams(), self.seeds())
    }
}

/// In per cent, with two significant digits or more.
fn percentage(share: f64) -> String {
    format!("{:.*}%", (-1.0 - share.log10().floor()).max(0.0) as usize, 100.0 * share)
}

/// Writes the name used in the JSON, such as `state-bits`.
impl fmt::Display for RepeatCause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pattern => "pattern",
            Self::ShortCycle => "short-cycle",
            Self::SeedingBits(_) => "seeding-bits",
            Self::SeedBits(_) => "seed-bits",
            Self::StateBits(_) => "state-bits",
            Self::Merging => "merging",
        })
    }
}

impl RepeatCause {
    fn bits(self) -> Option<u32> {
        match self {
            Self::SeedingBits(bits) | Self::SeedBits(bits) | Self::StateBits(bits) => Some(bits),
            Self::Pattern | Self::ShortCycle | Self::Merging => None,
        }
    }

    pub(super) fn advice(self) -> &'static str {
        match self {
            Self::Pattern | Self::SeedingBits(_) | Self::SeedBits(_) => {
                "Mend the seeding. Let `init` put all bits of the stream and of the seed through a good hash, into a state of 64 \
                 bits or more, without first joining them in one word. In a counter-based generator, give the stream, the seed \
                 and the count of draws words of their own."
            }
            Self::ShortCycle => {
                "Mend the seeding. See that `init` never gives a state that stays as it is, such as zero for xorshift."
            }
            Self::StateBits(_) => {
                "No seeding can cure this, unless the state has more bits than `init` fills. Change to a generator with a state of \
                 64 bits or more, such as the preset xoshiro128pp, or to a counter-based one, such as philox."
            }
            Self::Merging => {
                "No seeding can cure this. Make the step of `next` one to one, for example by hashing a counter in place of \
                 the last result, or change to a preset such as pcg32 or xoshiro128pp."
            }
        }
    }
}

impl RepeatedThreads {
    /// What follows "The numbers are biased:".
    pub(super) fn in_words(&self) -> String {
        let is_cycling = self.example.threads[0] == self.example.threads[1];
        format!(
            "of {}, {} ({} in all) repeat {}",
            self.block,
            percentage(self.share),
            self.involved,
            if is_cycling { "their own numbers" } else { "the numbers of another" }
        )
    }

    fn example_in_words(&self) -> String {
        let Overlap { threads, starts } = self.example;
        let [a, b] = threads.map(|thread| format!("thread {} with the seed {}", thread.stream, thread.seed));
        match starts {
            [0, 0] => format!("{a} draws the same numbers as {b}"),
            [late, early] if threads[0] == threads[1] => {
                format!(
                    "{a} repeats itself with the period {}, from its number {} on",
                    late - early,
                    early + 1
                )
            }
            [late, early] => {
                format!(
                    "{a} draws from its number {} on what {b} draws from its number {} on",
                    late + 1,
                    early + 1
                )
            }
        }
    }

    /// Two commands whose output ends in the same numbers, and the count of those.
    fn commands(&self, generator: &Generator) -> ([String; 2], usize) {
        let Overlap { threads, starts } = self.example;
        let (flags, shown) =
            (command::generator_flags(generator), SHOWN_NUMBERS.min(self.block.draws - starts[0]));
        let command = |index: usize| {
            let (thread, count) = (threads[index], starts[index] + shown);
            format!(
                "lagwalk emit {flags} --seed {} --stream {} --count {count} --format text",
                thread.seed, thread.stream
            )
        };
        ([0, 1].map(command), shown)
    }
}

impl Relation {
    fn axis_name(&self) -> &'static str {
        if self.axis == Axis::Streams { "threads" } else { "seeds" }
    }

    /// What follows "The numbers are biased:". Each thread has made `draws` draws.
    pub(super) fn in_words(&self, draws: usize) -> String {
        let axis = self.axis_name();
        let when = match self.draws[..] {
            [only] => format!("at draw {}", only + 1),
            _ if self.draws.len() == draws => format!("at each of the first {draws} draws"),
            _ => format!(
                "at {} draws, from draw {} to draw {}",
                self.draws.len(),
                self.draws[0] + 1,
                self.draws[self.draws.len() - 1] + 1
            ),
        };
        format!("different {axis} give related or uneven numbers {when}")
    }

    /// `flaw_in_words` describes a flaw of the sequence across the threads.
    fn symptom_in_words(&self, flaw_in_words: impl Fn(&Flaw) -> String) -> String {
        let (draw, axis) = (self.draws[0] + 1, self.axis_name());
        match &self.symptom {
            Symptom::InSequence(flaw) => {
                format!("At draw {draw}, across consecutive {axis}: {}.", flaw_in_words(flaw))
            }
            Symptom::AtDistance(distance) => format!(
                "At draw {draw}, the numbers of {axis} that are {distance} apart depend on each other."
            ),
        }
    }
}

impl Launch {
    /// The sentence that a clean verdict adds.
    pub(super) fn clearance(&self) -> String {
        let harmless = if self.clearest_repeats().is_none() {
            ""
        } else {
            " Threads do repeat each other, but seldom in a launch of this size."
        };
        format!(
            " The seeding passed on the first {} numbers of {}, and of {}.{harmless}",
            self.threads.draws, self.threads, self.many_seeds
        )
    }

    fn cause_in_words(&self, repeats: &RepeatedThreads) -> String {
        let size = self.harmless_size(repeats).unwrap_or(0);
        match repeats.cause {
            RepeatCause::Pattern => {
                "That is far more regular than chance, so it is a mistake in `init`.".to_owned()
            }
            RepeatCause::ShortCycle => "`init` gives them a state that soon comes back.".to_owned(),
            RepeatCause::Merging => {
                "They begin apart and then merge, because `next` takes different states to the same one."
                    .to_owned()
            }
            RepeatCause::SeedingBits(bits) => format!(
                "That is the rate of {bits} random bits: in `init`, the seeding passes through only {bits} bits. It is harmless up to \
                 {size} threads, counted over all launches whose results are combined."
            ),
            RepeatCause::SeedBits(bits) => format!(
                "That is the rate of {bits} random bits: in `init`, the seed passes through only {bits} bits, so whole launches \
                 repeat. It is harmless up to {size} seeds."
            ),
            RepeatCause::StateBits(bits) => format!(
                "They overlap at random offsets, at the rate of a state of {bits} bits. It is harmless up to {size} threads of {} \
                 draws, counted over all launches whose results are combined. In general, threads² × draws must stay below {}.",
                self.threads.draws,
                roughly((f64::from(bits) - 1.0).exp2())
            ),
        }
    }

    /// Writes all that was found, also where the verdict has another reason. The first sentence of the report has already
    /// stated the `headline`.
    pub(super) fn write_findings(
        &self,
        f: &mut fmt::Formatter<'_>,
        headline: Option<&Flaw>,
        flaw_in_words: impl Fn(&Flaw) -> String,
    ) -> fmt::Result {
        if let Some(repeats) = self.clearest_repeats() {
            let is_beyond = self.harmless_size(repeats).is_some_and(|most| self.size_for(repeats) > most);
            let remark = match (self.is_harmless(repeats), is_beyond) {
                (true, _) if headline == Some(&Flaw::RepeatedThreads) => {
                    " One launch of this size is within that, but the many seeds or the long threads of this test are not."
                }
                (true, true) => {
                    " So few repeats leave the number of bits too uncertain to call this size harmful."
                }
                _ => "",
            };
            let cause = self.cause_in_words(repeats) + remark;
            match headline == Some(&Flaw::RepeatedThreads) {
                true => field(f, "Cause", &cause)?,
                false => field(f, "Threads", &format!("{}. {cause}", repeats.in_words()))?,
            }
            field(f, "Example", &repeats.example_in_words())?;
        }
        self.relations.first().filter(|_| !self.do_repeats_explain_relations()).map_or(Ok(()), |relation| {
            let is_cleared = headline == Some(&Flaw::RelatedThreads) && self.later_flaw.is_none();
            let later = if is_cleared {
                " The later numbers of one thread pass, so `next` is not to blame."
            } else {
                ""
            };
            field(f, "Across", &(relation.symptom_in_words(flaw_in_words) + later))
        })
    }

    pub(super) fn write_commands(&self, f: &mut fmt::Formatter<'_>, generator: &Generator) -> fmt::Result {
        let Some(([first, second], shown)) =
            self.clearest_repeats().map(|repeats| repeats.commands(generator))
        else {
            return Ok(());
        };
        let caveat = if generator.is_portable() { "" } else { " (on the CPU's floats)" };
        writeln!(f, "To see the example{caveat}, compare the last {shown} numbers of:\n  {first}\n  {second}")
    }

    pub(super) fn to_json(&self, generator: &Generator) -> Value {
        let size =
            |block: &Block| json!({"threads": block.streams(), "seeds": block.seeds(), "draws": block.draws});
        let repeats = self.clearest_repeats().map(|repeats| {
            let Overlap { threads, starts } = repeats.example;
            let place = |at: usize| json!({"stream": threads[at].stream, "seed": threads[at].seed, "start": starts[at]});
            json!({
                "cause": repeats.cause.to_string(), "share": repeats.share, "among": size(&repeats.block),
                "bits": repeats.cause.bits(), "harmless_size": self.harmless_size(repeats),
                "example": [place(0), place(1)], "commands": repeats.commands(generator).0,
            })
        });
        let relation = |relation: &Relation| {
            let distance =
                if let Symptom::AtDistance(distance) = relation.symptom { Some(distance) } else { None };
            json!({"across": relation.axis_name(), "draws": relation.draws, "distance": distance})
        };
        let mut json = size(&self.threads);
        json["many_seeds"] = size(&self.many_seeds);
        json["repeats"] = repeats.into();
        json["relations"] = self.relations.iter().map(relation).collect();
        json
    }
}
