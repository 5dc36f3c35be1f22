//! A source's words and signs, without its comments.

use std::ops::Range;

const LINE_BREAKS: [char; 7] = ['\n', '\r', '\u{b}', '\u{c}', '\u{85}', '\u{2028}', '\u{2029}'];
const DIRECTION_MARKS: [char; 2] = ['\u{200e}', '\u{200f}'];
const DECLARING: [&str; 5] = ["fn", "const", "struct", "alias", "var"];

pub(super) struct Tokens<'a> {
    source: &'a str,
    /// Each with the braces that are open around it. A sign is one character.
    places: Vec<(Range<usize>, usize)>,
}

fn is_blank(letter: char) -> bool {
    letter.is_whitespace() || DIRECTION_MARKS.contains(&letter)
}

fn is_in_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_' || !letter.is_ascii() && !is_blank(letter)
}

/// They nest.
fn block_comment_length(text: &str) -> usize {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 && at < text.len() {
        match text.as_bytes()[at..] {
            [b'/', b'*', ..] => (at, depth) = (at + 2, depth + 1),
            [b'*', b'/', ..] => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
    at
}

impl<'a> Tokens<'a> {
    pub fn of(source: &'a str) -> Self {
        let (mut places, mut at, mut depth) = (Vec::new(), 0, 0_usize);
        while let Some(first) = source[at..].chars().next() {
            let rest = &source[at..];
            let run = |goes_on: fn(char) -> bool| rest.find(|letter| !goes_on(letter)).unwrap_or(rest.len());
            let (length, is_token) = match first {
                _ if rest.starts_with("//") => (run(|letter| !LINE_BREAKS.contains(&letter)), false),
                _ if rest.starts_with("/*") => (block_comment_length(rest), false),
                '0'..='9' => (run(|letter| is_in_name(letter) || letter == '.'), true),
                _ if is_in_name(first) => (run(is_in_name), true),
                _ => (first.len_utf8(), !is_blank(first)),
            };
            depth = depth.saturating_sub(usize::from(first == '}'));
            places.extend(is_token.then_some((at..at + length, depth)));
            (at, depth) = (at + length, depth + usize::from(first == '{'));
        }
        Self { source, places }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// Empty beyond the last.
    pub fn text(&self, index: usize) -> &'a str {
        self.places.get(index).map_or("", |(place, _)| &self.source[place.clone()])
    }

    pub fn start(&self, index: usize) -> usize {
        self.places[index].0.start
    }

    /// Blank space that stands for what lies between it and the one before: the same line breaks and indentation.
    pub fn gap_before(&self, index: usize) -> String {
        let gap = &self.source
            [index.checked_sub(1).map_or(0, |before| self.places[before].0.end)..self.start(index)];
        match gap.rsplit_once('\n') {
            Some((_, indent)) => {
                format!("\n{}", " ".repeat(indent.len() - indent.trim_start_matches([' ', '\t']).len()))
            }
            None => " ".repeat(usize::from(!gap.is_empty())),
        }
    }

    /// Those outside all braces, and the outermost braces themselves.
    pub fn outermost(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(|&index| self.places[index].1 == 0)
    }

    /// The first from this one on that has this text.
    pub fn next(&self, from: usize, text: &str) -> usize {
        (from..self.len()).find(|&index| self.text(index) == text).unwrap_or(self.len())
    }

    /// The brace that closes this one.
    pub fn closing(&self, brace: usize) -> usize {
        (brace + 1..self.len())
            .find(|&index| self.places[index].1 == self.places[brace].1)
            .unwrap_or(self.len())
    }

    /// The tokens that begin within these bytes.
    pub fn within(&self, bytes: Range<usize>) -> Range<usize> {
        let first_from = |at: usize| self.places.partition_point(|(place, _)| place.start < at);
        first_from(bytes.start)..first_from(bytes.end)
    }

    /// The square brackets of the index with which these bytes end.
    pub fn index_in(&self, bytes: Range<usize>) -> Option<(usize, usize)> {
        let last = self.places.partition_point(|(place, _)| place.end <= bytes.end).checked_sub(1)?;
        let (closing, mut depth) = ((0..=last).rfind(|&index| self.text(index) == "]")?, 0);
        let opening = (0..=closing).rfind(|&index| {
            depth += i32::from(self.text(index) == "]") - i32::from(self.text(index) == "[");
            depth == 0
        })?;
        Some((opening, closing))
    }

    /// Whether this token and the next one are the operator `<<` or `>>`, if no template list is open.
    fn is_shift(&self, index: usize) -> bool {
        ["<<", ">>"].iter().any(|operator| self.source[self.start(index)..].starts_with(operator))
    }

    /// The tokens of the count in the shift that these bytes hold, which is `a << count` or `a <<= count`.
    ///
    /// Outside brackets, what precedes the count can hold no comparison. So a single `<` there opens a template list.
    pub fn shift_count_in(&self, bytes: Range<usize>) -> Option<Range<usize>> {
        let [mut index, end] =
            [bytes.start, bytes.end].map(|at| self.places.partition_point(|(place, _)| place.start < at));
        let (mut brackets, mut templates, mut count) = (0, 0, None);
        while index < end {
            match self.text(index) {
                "(" | "[" => brackets += 1,
                ")" | "]" => brackets -= 1,
                _ if brackets > 0 => {}
                ">" if templates > 0 => templates -= 1,
                _ if self.is_shift(index) && self.text(index + 2) == "=" => {
                    return Some(index + 3..self.end_of_statement(index));
                }
                _ if self.is_shift(index) => {
                    index += 1;
                    count = (templates == 0).then_some(index + 1..end).or(count);
                }
                "<" => templates += 1,
                _ => {}
            }
            index += 1;
        }
        count.filter(|_| (brackets, templates) == (0, 0))
    }

    /// The tokens of `N`, if `array<T, N>` begins at this token.
    pub fn array_length(&self, keyword: usize) -> Option<Range<usize>> {
        if [self.text(keyword), self.text(keyword + 1)] != ["array", "<"] {
            return None;
        }
        let (mut brackets, mut templates, mut length_from, mut index) = (0, 1, None, keyword + 2);
        while !["", ";", "{"].contains(&self.text(index)) {
            match self.text(index) {
                "(" | "[" => brackets += 1,
                ")" | "]" => brackets -= 1,
                _ if brackets > 0 => {}
                "<" if self.is_shift(index) => index += 1,
                "<" => templates += 1,
                ">" if templates > 1 => templates -= 1,
                "," if templates == 1 && length_from.is_none() => length_from = Some(index + 1),
                "," | ">" if templates == 1 => {
                    return length_from.map(|from| from..index).filter(|length| !length.is_empty());
                }
                _ => {}
            }
            index += 1;
        }
        None
    }

    /// The `;` that ends the statement which holds this token, or the `)` that ends a `for` loop's header.
    pub fn end_of_statement(&self, from: usize) -> usize {
        let mut depth = 0;
        let is_end = |&index: &usize| {
            depth += i32::from(self.text(index) == "(") - i32::from(self.text(index) == ")");
            depth < 0 || self.text(index) == ";"
        };
        (from..self.len()).find(is_end).unwrap_or(self.len())
    }

    /// The names of all that the file declares outside functions.
    pub fn declared(&self) -> impl Iterator<Item = usize> {
        let keywords = self.outermost().filter(|&index| DECLARING.contains(&self.text(index)));
        keywords.map(|index| if self.text(index + 1) == "<" { self.next(index, ">") + 1 } else { index + 1 })
    }

    /// The source with blanks for each `requires …;`. What it asks for is evaluated, or refused where it is used.
    pub fn without_requirements(&self) -> String {
        let mut source = self.source.to_owned();
        for first in self.outermost().filter(|&index| self.text(index) == "requires") {
            for (place, _) in self.places.get(first..=self.next(first, ";")).unwrap_or_default() {
                source.replace_range(place.clone(), &" ".repeat(place.len()));
            }
        }
        source
    }

    pub fn declaration_of(&self, name: &str) -> Option<usize> {
        self.declared().find(|&index| self.text(index) == name).map(|index| self.start(index))
    }
}
