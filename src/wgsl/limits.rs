//! Limits on a source's size that are checked before naga parses it. naga has none of its own, and a short text can make it
//! take minutes or gigabytes.

use std::collections::HashMap;

use super::{Mistake, start_of, tokens::Tokens};

/// The most words in one variable or value. FXC has registers for that many.
pub(super) const MOST_WORDS: usize = 16_384;
/// The most tokens in a statement. naga's parser recurses once for each operator.
const MOST_STATEMENT_TOKENS: usize = 16_384;
/// naga's time for a function grows as t (t + e), for t tokens and e elements of constant arrays that it copies. This bounds
/// the sum over the file, at about a second. It allows one function of 32,768 tokens.
const MOST_PARSING_WORK: usize = 1 << 30;
/// A constant expression is in error if a left shift loses bits. This shift does so for lengths of 2 × `MOST_WORDS` or more.
const OVERFLOWING_SHIFT: u32 = u32::BITS - 1 - MOST_WORDS.ilog2();

pub(super) fn too_many_words(at: usize, words: usize) -> Mistake {
    Mistake::new(at, format!("this has {words} words, and the limit is {MOST_WORDS}"))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Limits {
    Checked,
    /// For the source in a result file, which has been compiled before and must always open.
    Waived,
}

impl Limits {
    pub(super) fn check(self, tokens: &Tokens<'_>) -> Result<(), Mistake> {
        if self == Self::Waived {
            return Ok(());
        }
        refuse_long_statements(tokens)?;
        refuse_long_functions(tokens)?;
        refuse_long_arrays(tokens)
    }
}

fn refuse_long_statements(tokens: &Tokens<'_>) -> Result<(), Mistake> {
    let mut first = 0;
    for index in 0..tokens.len() {
        if [";", "{", "}"].contains(&tokens.text(index)) {
            first = index + 1;
        } else if index - first >= MOST_STATEMENT_TOKENS {
            let complaint =
                format!("this statement is too long: the limit is {MOST_STATEMENT_TOKENS} tokens");
            return Err(Mistake::new(tokens.start(first), complaint));
        }
    }
    Ok(())
}

/// Counts the elements of constant arrays and structs, with those of the constants that they are made of.
struct Constants<'a> {
    tokens: &'a Tokens<'a>,
    /// For each name, the `const` keywords that declare it. Different functions may use the same name.
    declarations: HashMap<&'a str, Vec<usize>>,
    /// The names of the file's structs and aliases.
    type_names: Vec<&'a str>,
    known_elements: HashMap<&'a str, usize>,
}

impl<'a> Constants<'a> {
    fn of(tokens: &'a Tokens<'a>) -> Self {
        let (mut declarations, mut type_names) = (HashMap::<_, Vec<usize>>::new(), vec!["array"]);
        for index in 0..tokens.len() {
            match tokens.text(index) {
                "const" => declarations.entry(tokens.text(index + 1)).or_default().push(index),
                "struct" | "alias" => type_names.push(tokens.text(index + 1)),
                _ => {}
            }
        }
        Self { tokens, declarations, type_names, known_elements: HashMap::new() }
    }

    /// Zero for a scalar, a vector, or a name that is no constant.
    fn elements(&mut self, name: &'a str) -> Result<usize, Mistake> {
        // Taking the declarations out also ends a cycle, which naga will report.
        for keyword in self.declarations.remove(name).unwrap_or_default() {
            let elements = self.elements_of_declaration(keyword)?;
            let most = self.known_elements.entry(name).or_default();
            *most = elements.max(*most);
        }
        Ok(self.known_elements.get(name).copied().unwrap_or(0))
    }

    /// The elements that naga copies for the name at this token. It copies none if the index that follows holds a variable.
    fn copied_elements(&mut self, name: usize) -> Result<usize, Mistake> {
        let (tokens, elements) = (self.tokens, self.elements(self.tokens.text(name))?);
        if elements == 0 || tokens.text(name + 1) != "[" {
            return Ok(elements);
        }
        let is_variable = |index: usize| {
            let text = tokens.text(index);
            text.starts_with(|letter: char| letter.is_alphabetic() || letter == '_')
                && tokens.text(index - 1) != "."
                && tokens.text(index + 1) != "("
                && !["true", "false", "u32", "i32", "f32", "vec2", "vec3", "vec4"].contains(&text)
                && !self.type_names.contains(&text)
                && !self.declarations.contains_key(text)
                && !self.known_elements.contains_key(text)
        };
        Ok(if (name + 2..tokens.next(name, "]")).any(is_variable) { 0 } else { elements })
    }

    fn elements_of_declaration(&mut self, keyword: usize) -> Result<usize, Mistake> {
        let tokens = self.tokens;
        let end = tokens.end_of_statement(keyword);
        let value =
            (keyword..end).find(|&index| tokens.text(index) == "=").map_or(end, |index| index + 1)..end;
        let is_constructor = self.type_names.contains(&tokens.text(value.start));
        let (mut commas, mut of_parts) = (0, 0);
        for index in value.filter(|&index| ![".", "["].contains(&tokens.text(index + 1))) {
            commas += usize::from(is_constructor && tokens.text(index) == ",");
            of_parts += self.elements(tokens.text(index))?;
        }
        // This count can be too low, as for `array<u32, 9>()`. The exact limit is applied to the types after parsing.
        if of_parts > MOST_WORDS {
            return Err(too_many_words(tokens.start(keyword), of_parts));
        }
        Ok(commas.max(of_parts))
    }
}

#[derive(Default)]
struct FunctionSize {
    tokens: usize,
    copied_elements: usize,
}

impl FunctionSize {
    fn parsing_work(&self) -> usize {
        self.tokens * (self.tokens + self.copied_elements)
    }
}

fn refuse_long_functions(tokens: &Tokens<'_>) -> Result<(), Mistake> {
    let mut constants = Constants::of(tokens);
    // All that stands outside functions is parsed together, as if it were one more function.
    let (mut outside, mut inside) = (FunctionSize::default(), FunctionSize::default());
    let (mut work, mut function) = (0_usize, 0..0);
    for index in 0..tokens.len() {
        if tokens.text(index) == "fn" && !function.contains(&index) {
            (inside, function) = (FunctionSize::default(), index..tokens.closing(tokens.next(index, "{")));
        }
        let size = if function.contains(&index) { &mut inside } else { &mut outside };
        let before = size.parsing_work();
        size.tokens += 1;
        size.copied_elements += constants.copied_elements(index)?;
        work += size.parsing_work() - before;
        if work > MOST_PARSING_WORK {
            let complaint = format!(
                "the generator is too large: a function may have {} tokens, and fewer if others are long too, or if it reads \
                 large constant arrays at constant indices very often",
                MOST_PARSING_WORK.isqrt()
            );
            return Err(Mistake::new(tokens.start(index), complaint));
        }
    }
    Ok(())
}

/// An array's length is a constant expression, which only naga can evaluate. So it parses a copy of the source in which a length
/// far beyond the limit overflows. Any other error in that copy is left to the real parse, which stops at the same place.
fn refuse_long_arrays(tokens: &Tokens<'_>) -> Result<(), Mistake> {
    let lengths: Vec<_> = (0..tokens.len()).filter_map(|index| tokens.array_length(index)).collect();
    let (mut opening, mut closing) = (vec![false; tokens.len()], vec![false; tokens.len()]);
    for length in &lengths {
        (opening[length.start], closing[length.end - 1]) = (true, true);
    }
    let (mut probe, mut starts) = (String::new(), HashMap::new());
    for index in 0..tokens.len() {
        probe += &tokens.gap_before(index);
        if opening[index] {
            starts.insert(probe.len() + "((".len(), tokens.start(index));
            probe += "((lagwalk_length(";
        }
        probe += tokens.text(index);
        if closing[index] {
            probe += &format!(") << {OVERFLOWING_SHIFT}u) >> {OVERFLOWING_SHIFT}u)");
        }
    }
    let error = naga::front::wgsl::parse_str(&(probe + "\nalias lagwalk_length = u32;")).err();
    let overflow = error.filter(|error| error.message().contains("overflow"));
    match overflow.and_then(|error| error.labels().find_map(|(span, _)| starts.get(&start_of(span)).copied()))
    {
        Some(at) => Err(Mistake::new(at, format!("this array is too long: the limit is {MOST_WORDS} words"))),
        None => Ok(()),
    }
}
