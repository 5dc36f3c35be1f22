//! Why someone's numbers were not judged, in words.

use std::fmt;

use crate::input::{Refusal, ToCaller};

impl fmt::Display for ToCaller<Refusal> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let remedy = match &self.0 {
            Refusal::NoSample(what) => {
                write!(f, "the input {what}")?;
                None
            }
            Refusal::Unreadable { fault, remedy } => {
                f.write_str(fault)?;
                *remedy
            }
        };
        remedy.iter().try_for_each(|&remedy| write!(f, "; {}", ToCaller(remedy, self.1)))
    }
}
