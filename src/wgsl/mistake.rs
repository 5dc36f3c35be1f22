//! A mistake in a generator's source, and how it is shown in the user's own text.

use crate::error::Error;

/// The most characters that are quoted on each side of a mistake.
const QUOTED_LETTERS: usize = 50;

/// At this byte of the source.
#[derive(Debug)]
pub(super) struct Mistake {
    pub at: usize,
    pub complaint: String,
}

/// For a text that was made from the user's: where each of its tokens begins, and where that token stands in the user's text.
/// It is empty if naga reads the user's text itself.
#[derive(Default)]
pub(super) struct Places(Vec<[usize; 2]>);

/// A text for naga that is made from the user's tokens.
#[derive(Default)]
pub(super) struct Prepared {
    pub text: String,
    pub places: Places,
}

impl Prepared {
    /// `at` is the token's place in the user's text.
    pub fn push(&mut self, token: &str, at: usize) {
        self.places.0.push([self.text.len(), at]);
        self.text += token;
        self.text.push(' ');
    }
}

impl Places {
    fn in_own_text(&self, at: usize) -> usize {
        let tokens_so_far = self.0.partition_point(|&[start, _]| start <= at);
        self.0.get(tokens_so_far.saturating_sub(1)).map_or(at, |&[_, own]| own)
    }
}

impl Mistake {
    /// The place of what is missing.
    pub const AT_THE_END: usize = usize::MAX;

    pub fn new(at: usize, complaint: impl Into<String>) -> Self {
        Self { at, complaint: complaint.into() }
    }

    pub fn unsupported(at: usize, what: &str) -> Self {
        Self::new(at, format!("lagwalk cannot evaluate {what}"))
    }

    /// As compilers write it, with the line and a mark under the place.
    pub fn in_source(&self, name: &str, source: &str, places: &Places) -> Error {
        let (before, after) =
            source.split_at_checked(places.in_own_text(self.at)).unwrap_or((source.trim_end(), ""));
        let (start, end) =
            (before.rsplit('\n').next().unwrap_or_default(), after.lines().next().unwrap_or_default());
        let (line, column) = (before.matches('\n').count() + 1, start.chars().count() + 1);
        let shown = start.chars().skip((column - 1).saturating_sub(QUOTED_LETTERS));
        let quoted: String = shown
            .chain(end.chars().take(QUOTED_LETTERS))
            .map(|c| if c.is_control() { ' ' } else { c })
            .collect();
        let mark = " ".repeat((column - 1).min(QUOTED_LETTERS));
        Error::Invalid(format!("{name}:{line}:{column}: {}\n  {quoted}\n  {mark}^", self.complaint))
    }
}
