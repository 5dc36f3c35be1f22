//! The tokens of a GLSL text after preprocessing, nested by their brackets. Each knows its place in the user's text.

use pp_rs::{
    pp::Preprocessor,
    token::{Integer, PreprocessorError, TokenValue},
};

use crate::wgsl::{Mistake, limits::Limits, mistake::Prepared};

/// The most tokens after all macros are expanded. naga takes about a second for that many.
const MOST_TOKENS: usize = 1 << 15;
/// The functions that work on the tree recurse once for each level of brackets.
const MOST_DEPTH: usize = 256;
/// The version of a text that states none.
const USUAL_VERSION: u32 = 460;
const BRACKETS: [[&str; 2]; 3] = [["(", ")"], ["[", "]"], ["{", "}"]];

/// A token, or a pair of brackets with all that is inside them.
#[derive(Clone)]
pub(super) struct Item {
    /// The token, or the opening bracket.
    pub text: String,
    pub at: usize,
    pub inside: Vec<Item>,
    closing_at: usize,
}

impl Item {
    pub fn new(text: &str, at: usize) -> Self {
        Self::holding(text, at, Vec::new())
    }

    pub fn holding(text: &str, at: usize, inside: Vec<Item>) -> Self {
        Self { text: text.to_owned(), at, inside, closing_at: at }
    }

    pub fn is(&self, texts: &[&str]) -> bool {
        texts.contains(&self.text.as_str())
    }

    /// Whether it is a name, a keyword or a number.
    pub fn is_word(&self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_alphanumeric() || first == '_')
    }

    fn closing(&self) -> Option<&'static str> {
        BRACKETS.iter().find(|[opening, _]| *opening == self.text).map(|[_, closing]| *closing)
    }
}

/// Whether the test holds for any item, at any depth.
pub(super) fn any(items: &[Item], test: &impl Fn(&Item) -> bool) -> bool {
    items.iter().any(|item| test(item) || any(&item.inside, test))
}

pub(super) fn write(items: &[Item], to: &mut Prepared) {
    for item in items {
        to.push(&item.text, item.at);
        write(&item.inside, to);
        item.closing().into_iter().for_each(|closing| to.push(closing, item.closing_at));
    }
}

fn in_words(error: &PreprocessorError) -> String {
    match error {
        PreprocessorError::IntegerOverflow
        | PreprocessorError::NotSupported64BitLiteral
        | PreprocessorError::NotSupported16BitLiteral => super::NO_WIDE_INTEGERS.to_owned(),
        PreprocessorError::UnexpectedHash => "a macro cannot join tokens with ## here".to_owned(),
        PreprocessorError::UnknownDirective => {
            "this directive is not known; a generator must be in one file".to_owned()
        }
        PreprocessorError::UnfinishedBlock => "an #endif is missing".to_owned(),
        PreprocessorError::UnexpectedCharacter => "this character cannot stand here".to_owned(),
        other => format!("the preprocessor cannot read this ({other:?})"),
    }
}

/// A preprocessor that knows the macros which the text's `#version` defines.
fn preprocessor(source: &str) -> Preprocessor<'_> {
    let directive =
        source.lines().find_map(|line| line.trim().strip_prefix('#')?.trim().strip_prefix("version"));
    let mut words = directive.unwrap_or_default().split_whitespace();
    let version: u32 = words.next().and_then(|number| number.parse().ok()).unwrap_or(USUAL_VERSION);
    let profile = if version == 100 || words.next() == Some("es") { "GL_ES" } else { "GL_core_profile" };
    let mut preprocessor = Preprocessor::new(source);
    for (name, value) in [("__VERSION__", version), (profile, 1)] {
        preprocessor.add_define(name, &value.to_string()).expect("a number is a token");
    }
    preprocessor
}

/// The tokens with their places. Directives that choose a version or an extension are left out.
fn preprocessed(source: &str, limits: Limits) -> Result<Vec<Item>, Mistake> {
    let mut tokens: Vec<Item> = Vec::new();
    for token in preprocessor(source) {
        // A mistake within a token comes with no place, and gets that of the token before it.
        let place =
            |start: u32| tokens.last().filter(|_| start == 0).map_or(start as usize, |before| before.at);
        let token =
            token.map_err(|(error, location)| Mistake::new(place(location.start), in_words(&error)))?;
        let at = token.location.start as usize;
        let text = match token.value {
            TokenValue::Ident(name) if name == "precise" => continue,
            TokenValue::Ident(name) => name,
            TokenValue::Integer(Integer { value: value @ 0..=0xffff_ffff, signed, width: 32 }) => {
                format!("{value}{}", if signed { "" } else { "u" })
            }
            TokenValue::Integer(_) => return Err(Mistake::new(at, super::NO_WIDE_INTEGERS)),
            TokenValue::Float(float) => format!("{:?}", float.value),
            TokenValue::Punct(_) => source[at..token.location.end as usize].replace("\\\n", ""),
            TokenValue::Version(_) | TokenValue::Extension(_) | TokenValue::Pragma(_) => continue,
        };
        if tokens.len() == MOST_TOKENS && limits == Limits::Checked {
            let complaint = format!(
                "the generator is too large: it may have {MOST_TOKENS} tokens, with its macros expanded"
            );
            return Err(Mistake::new(at, complaint));
        }
        tokens.push(Item::new(&text, at));
    }
    Ok(tokens)
}

pub(super) fn of(source: &str, limits: Limits) -> Result<Vec<Item>, Mistake> {
    // The brackets that are open, from the outermost on. The first entry stands for the file.
    let mut open = vec![Item::new("", 0)];
    for mut token in preprocessed(source, limits)? {
        if token.closing().is_some() {
            if open.len() > MOST_DEPTH {
                return Err(Mistake::new(token.at, format!("brackets may be nested {MOST_DEPTH} deep")));
            }
            open.push(token);
            continue;
        } else if BRACKETS.iter().any(|[_, closing]| *closing == token.text) {
            let Some(group) = open.pop_if(|group| group.closing() == Some(&token.text)) else {
                let expected =
                    open.last().and_then(Item::closing).map(|closing| format!("; expected `{closing}`"));
                return Err(Mistake::new(
                    token.at,
                    format!("this closes no bracket{}", expected.unwrap_or_default()),
                ));
            };
            token = Item { closing_at: token.at, ..group };
        }
        open.last_mut().expect("the file is never closed").inside.push(token);
    }
    match open.pop().expect("the file is never closed") {
        file if open.is_empty() => Ok(file.inside),
        bracket => Err(Mistake::new(bracket.at, "this bracket is never closed")),
    }
}
