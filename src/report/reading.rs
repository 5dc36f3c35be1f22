//! How an input was read, in words.

use std::fmt;

use crate::{
    check::{Finding, Flaw, Reading, ShownBy, Subject},
    input::{
        Element, Encoding, Layout, Likeness, Meaning, ReadAs, Regrouping, SMALLEST_WORD, Spelling, Support,
        Value, Wrapper,
    },
};

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order = if self.is_big_endian && self.width > 1 { "big-endian " } else { "" };
        match self.kind {
            Encoding::Unsigned if self.width == 1 => write!(f, "bytes"),
            Encoding::Unsigned => write!(f, "{order}{}-bit words", 8 * self.width),
            Encoding::Signed => write!(f, "{order}signed {}-bit words", 8 * self.width),
            Encoding::Float => write!(f, "{order}{}-bit floats", 8 * self.width),
            Encoding::Text | Encoding::Padding => write!(f, "text"),
        }
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.spelling {
            Spelling::Binary(elements) => {
                let mut kinds: Vec<String> = Vec::new();
                for kind in elements.chunk_by(|a, b| a == b).map(|same| same[0].to_string()) {
                    kinds.extend((!kinds.contains(&kind)).then_some(kind));
                }
                f.write_str(&kinds.join(" beside "))?;
            }
            Spelling::FullWords => f.write_str("32-bit words")?,
            Spelling::Text { radix, point } => {
                let base = match radix {
                    2 => "binary ",
                    8 => "octal ",
                    16 => "hexadecimal ",
                    _ => "",
                };
                write!(f, "{base}text{}", if *point == ',' { " with decimal commas" } else { "" })?;
            }
            Spelling::Bits { .. } => f.write_str("text of single bits")?,
            Spelling::Digits => f.write_str("text of single digits")?,
        }
        self.wrappers.iter().try_for_each(|wrapper| {
            f.write_str(match wrapper {
                Wrapper::Npy => " in .npy",
                Wrapper::Fortran => " in Fortran records",
                Wrapper::HexDump => " in a hex dump",
                Wrapper::Gzip => " in gzip",
            })
        })
    }
}

/// A precision limits a float's significant digits.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (*self, f.precision()) {
            (Self::Whole(whole), _) => write!(f, "{whole}"),
            (Self::Negative(negative), _) => write!(f, "{negative}"),
            (Self::Float(float), digits) => {
                let rounded = digits
                    .and_then(|digits| format!("{float:.*e}", digits - 1).parse().ok())
                    .unwrap_or(float);
                f.write_str(format!("{rounded:?}").trim_end_matches(".0"))
            }
            (Self::Hole, _) => f.write_str("NaN"),
        }
    }
}

impl fmt::Display for Meaning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (range, bits) = (self.scale.range, self.scale.bits());
        match self.support {
            Support::Integers { is_signed_word: true, .. } => write!(f, "signed integers of {bits} bits"),
            Support::Integers { least: 0, step: 1, .. }
                if range.is_power_of_two() && range >= SMALLEST_WORD =>
            {
                write!(f, "integers of {bits} bits")
            }
            Support::Integers { least, step, .. } => {
                write!(f, "integers from {least} to {}", least + step * (range as i128 - 1))?;
                if step > 1 { write!(f, " in steps of {step}") } else { Ok(()) }
            }
            Support::Interval { low, high } => {
                write!(f, "floats in [{:.6}, {:.6})", Value::Float(low), Value::Float(high))
            }
            Support::Set(ref members) => {
                write!(
                    f,
                    "a choice among {range} values from {} to {}",
                    members[0],
                    members[members.len() - 1]
                )
            }
            Support::Ranks(_) => f.write_str("values of any distribution, by their ranks"),
        }
    }
}

impl fmt::Display for ReadAs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { layout, claim } = self;
        write!(f, "{layout}")?;
        match (layout.columns.len(), &claim.samples[..]) {
            (1, _) => {}
            (_, &[index]) => write!(f, ", {}", layout.column_name(index))?,
            (all, samples) if all == samples.len() => write!(f, ", {all} columns")?,
            (all, samples) => write!(f, ", {} of {all} columns", samples.len())?,
        }
        match &claim.meanings[..] {
            [meaning] => write!(f, ": {meaning}"),
            _ => write!(f, ": each on its own scale"),
        }
    }
}

impl Finding {
    pub(super) fn read_as_in_words(&self) -> String {
        let one = match self.sequence.parts {
            1 => self.sequence.read_as.to_string(),
            parts => format!(
                "{parts} arrays, each judged alone; array {} as {}",
                self.sequence.part, self.sequence.read_as
            ),
        };
        match self.streams.as_ref().map(|streams| streams.count).zip(self.subject.as_ref()) {
            None => one,
            Some((count, Subject::Stream(name))) => format!("{count} streams; {name} as {one}"),
            Some((count, _))
                if self.streams.as_ref().is_some_and(|streams| streams.likeness == Likeness::Unlike) =>
            {
                format!("{count} streams of several distributions, such as {one}")
            }
            Some((count, _)) => format!("{count} streams of {one}"),
        }
    }

    /// `None` where the input has no other sequence to tell it from.
    pub(super) fn shown_by_in_words(&self) -> Option<String> {
        let (ShownBy { reading, is_low_bits }, ReadAs { layout, claim }) =
            (self.decision.shown_by?, &*self.sequence.read_as);
        let reading = match reading {
            Reading::Rows if claim.samples.len() == 1 => None,
            Reading::Rows => Some("the table, read row by row".to_owned()),
            Reading::Columns => Some("the table, read column after column".to_owned()),
            Reading::Column(index) => Some(layout.column_name(claim.samples[index]).to_string()),
            Reading::Stretch { from, length } => Some(format!("numbers {} to {}", from + 1, from + length)),
            Reading::Regrouped(Regrouping::Words(8)) => Some("the input, read as bytes".to_owned()),
            Reading::Regrouped(Regrouping::Words(bits) | Regrouping::Bits(bits)) => {
                Some(format!("the input, read as {bits}-bit words"))
            }
        };
        let low_bits = is_low_bits && matches!(self.decision.flaw, Some(Flaw::Walks { .. }));
        let places = [
            self.subject.as_ref().map(Subject::to_string),
            (self.sequence.part > 1).then(|| format!("array {}", self.sequence.part)),
            reading,
            low_bits.then(|| "the lowest bits".to_owned()),
        ];
        Some(places.into_iter().flatten().collect::<Vec<String>>().join(", "))
            .filter(|places| !places.is_empty())
    }
}
