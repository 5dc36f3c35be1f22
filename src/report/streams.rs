//! Streams, the stretches that they share and the ties among them, in words and in JSON.

use std::fmt;

use serde_json::{Value, json};

use super::{text, wgsl::own_floats};
use crate::{
    check::{Drawn, Origin, SharedStretch, Subject, Tie},
    input::{ColumnName, StreamName},
};

/// So many of the sequences that share numbers are named.
const MOST_NAMED: usize = 8;

pub(super) const SEED_THREADS: &str = "Mend the seeding. Let `init` put the stream and the seed through a good hash, into a state of \
    64 bits or more, and never start threads at nearby points of one sequence. Or use a counter-based generator, such as the preset philox.";
pub(super) const SEED_EACH: &str = "Mend the seeding. Give each stream a seed of its own from a \
    seed sequence, such as NumPy's SeedSequence.spawn or C++'s seed_seq, and not from the clock or from its number. Make a \
    generator after forking, not before.";

impl fmt::Display for StreamName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Given(index, name) if name.is_empty() => write!(f, "stream {}", index + 1),
            Self::Given(index, name) => write!(f, "stream {} ({name:?})", index + 1),
            Self::Thread(index) => write!(f, "thread {index}"),
            Self::Row(index) => write!(f, "row {}", index + 1),
            Self::Column(name) => name.fmt(f),
        }
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stream(name) => name.fmt(f),
            Self::Across => f.write_str("the sequence across the streams, one number from each in turn"),
            Self::EndToEnd => f.write_str("the streams, one after the other"),
        }
    }
}

impl fmt::Display for Drawn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { generator, seed, engine, device, .. } = self;
        write!(f, "by {generator} with the seed {seed}, on {engine} ({device})")?;
        own_floats(generator).map_or(Ok(()), |text| write!(f, ". Its floats {text}"))
    }
}

impl Origin {
    /// `None` for the only sequence of the only input.
    fn in_words(&self) -> Option<String> {
        let names = [
            self.column.as_ref().map(ToString::to_string),
            self.part.map(|part| format!("array {part}")),
            self.stream.as_ref().map(ToString::to_string),
        ];
        Some(names.into_iter().flatten().collect::<Vec<String>>().join(" of "))
            .filter(|words| !words.is_empty())
    }

    /// The place after so many numbers.
    fn place(&self, before: u64) -> String {
        let place = match self.width.map(|width| width as u64) {
            Some(width) => format!("row {}, number {}", before / width + 1, before % width + 1),
            None if self.column.is_some() => format!("row {}", before + 1),
            None => format!("number {}", before + 1),
        };
        self.in_words().map_or(place.clone(), |words| format!("{place} of {words}"))
    }
}

impl fmt::Display for SharedStretch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [first, again] = [0, 1].map(|which| self.origins[which].place(self.starts[which]));
        let least = if self.uncertainty > 0 || self.is_to_the_end && self.origins[0] == self.origins[1] {
            "at least "
        } else {
            ""
        };
        if self.length == 1 {
            return write!(f, "{first} comes again as {again}");
        }
        write!(f, "{least}{} numbers from {first} on come again from {again} on", self.length)
    }
}

impl SharedStretch {
    /// What there is to say beside the longest stretch.
    pub(super) fn others_in_words(&self) -> Option<String> {
        let ends =
            (self.uncertainty > 0).then(|| format!("it may go on for {} more at each end", self.uncertainty));
        let names: Vec<String> = self.involved.iter().filter_map(Origin::in_words).collect();
        let among = match names.len() {
            0 | 1 => String::new(),
            2..=MOST_NAMED => format!(", among {}", names.join(", ")),
            count => format!(", among {} and {} more", names[..MOST_NAMED].join(", "), count - MOST_NAMED),
        };
        let others =
            (self.stretches > 1).then(|| format!("{} such stretches were seen{among}", self.stretches));
        Some(ends.into_iter().chain(others).collect::<Vec<String>>().join("; "))
            .filter(|words| !words.is_empty())
    }

    pub(super) fn to_json(&self) -> Value {
        let place =
            |which: usize| json!({"in": self.origins[which].in_words(), "start": self.starts[which] + 1});
        json!({
            "first": place(0), "again": place(1), "length": self.length, "uncertainty": self.uncertainty,
            "stretches": self.stretches, "among": self.involved.iter().filter_map(Origin::in_words).collect::<Vec<String>>(),
        })
    }
}

impl Tie {
    pub(super) fn streams_in_words(&self) -> String {
        let names: Vec<String> = self.terms.iter().map(|(_, name)| name.to_string()).collect();
        names.split_last().map_or(String::new(), |(last, others)| format!("{} and {last}", others.join(", ")))
    }

    pub(super) fn formula(&self) -> String {
        let number = |name: &StreamName| match *name {
            StreamName::Thread(index) => index,
            StreamName::Given(index, _)
            | StreamName::Row(index)
            | StreamName::Column(ColumnName(index, _)) => index + 1,
        };
        let sum = text::relation(
            self.terms.iter().map(|(h, name)| (*h, format!("u{}", number(name)))),
            self.constant,
        );
        let u = if self.is_in_lowest_bit {
            "half a number's lowest bit"
        } else {
            "a number's share of the range"
        };
        format!("{sum}, where u is {u}")
    }

    pub(super) fn to_json(&self) -> Value {
        let (coefficients, streams): (Vec<i64>, Vec<String>) =
            self.terms.iter().map(|(h, name)| (*h, name.to_string())).unzip();
        json!({"formula": self.formula(), "streams": streams, "coefficients": coefficients, "held": self.held, "checked": self.checked})
    }
}
