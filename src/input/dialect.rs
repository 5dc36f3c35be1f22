//! How one text file writes its numbers, told from its first lines.

use super::probe::ENOUGH;
use crate::error::{Result, refuse};

/// The most lines of title or header before the first number, comments aside.
const HEADER_LINES: usize = 100;
/// What programs write in place of a number.
const MISSING: [&str; 6] = ["nan", "inf", "infinity", "na", "n/a", "null"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value {
    Integer(i128),
    Float(f64),
}

pub(super) struct Dialect {
    /// Lines before the first one of numbers.
    pub header_lines: u64,
    pub decimal_comma: bool,
    /// Whether each line begins with its row number, as pandas and R write it.
    pub numbered: bool,
    pub floats: bool,
    /// The bits in which negative integers wrap, if there are any.
    pub signed_bits: Option<u32>,
    radix: u32,
}

pub(super) fn is_comment(byte: u8) -> bool {
    byte == b'#' || byte == b'%'
}

/// Commas aside, which depend on the dialect.
pub(super) fn is_separator(byte: u8) -> bool {
    matches!(
        byte,
        b' ' | b'\t'
            | b'\x0c'
            | b'\x1a'
            | b';'
            | b'"'
            | b'\''
            | b'['
            | b']'
            | b'('
            | b')'
            | b'{'
            | b'}'
            | b'|'
    )
}

/// What a word processor or a second byte-order mark leaves around a number.
pub(super) fn trim(token: &str) -> &str {
    token.trim_matches([',', '\u{feff}', '\u{a0}', '\u{200b}'])
}

fn fields(line: &str, at_commas: bool) -> impl Iterator<Item = &str> {
    let code = line.split(|c: char| u8::try_from(c).is_ok_and(is_comment)).next().unwrap_or_default();
    let code = code.split("//").next().unwrap_or_default();
    let separates = move |c: char| u8::try_from(c).is_ok_and(is_separator) || at_commas && c == ',';
    code.split(separates).map(trim).filter(|field| !field.is_empty())
}

impl Dialect {
    pub fn parse(&self, token: &str) -> Option<Value> {
        let hexadecimal = token.strip_prefix("0x").or_else(|| token.strip_prefix("0X"));
        let (digits, radix) = hexadecimal.map_or((token, self.radix), |digits| (digits, 16));
        if let Ok(integer) = i128::from_str_radix(digits, radix) {
            return Some(Value::Integer(integer));
        }
        // Fortran writes its exponents with a D.
        let float = token
            .parse::<f64>()
            .or_else(|_| token.replacen(',', ".", 1).replacen(['d', 'D'], "e", 1).parse());
        let float = float.ok().filter(|float| float.is_finite() && radix == 10)?;
        Some(if float.fract() == 0.0 { Value::Integer(float as i128) } else { Value::Float(float) })
    }

    /// `head` is the start of the text; unless it `is_whole`, its end may be cut anywhere.
    pub fn of(head: &str, is_whole: bool, notices: &mut Vec<String>) -> Result<Self> {
        let end = if is_whole {
            None
        } else {
            head.rfind(['\n', '\r']).or(head.rfind([' ', '\t', ';'])).or(head.rfind(','))
        };
        let head = head[..end.unwrap_or(head.len())].replace("\r\n", "\n");
        let mut dialect = Self {
            header_lines: 0,
            decimal_comma: false,
            numbered: false,
            floats: false,
            signed_bits: None,
            radix: 10,
        };
        let mut lines = (1..)
            .zip(head.split(['\n', '\r']))
            .filter(|(_, line)| fields(line, true).next().is_some())
            .peekable();
        dialect.skip_header(&mut lines, notices)?;
        let mut lines: Vec<(u64, &str)> = lines.collect();
        // pandas numbers the columns that have no names.
        if let [(number, first), (_, second), ..] = lines[..]
            && fields(first, true).zip(0_u32..).all(|(field, column)| field.parse() == Ok(column))
            && fields(second, true).any(|field| field.len() > 4 && !second.starts_with("0,"))
            && fields(first, true).count() == fields(second, true).count()
            && (second.contains('.') || first.len() > 1)
        {
            notices.push(format!("line {number} numbers the columns, and was left out"));
            dialect.header_lines = lines.remove(0).0;
        }
        dialect.decimal_comma = has_decimal_commas(&lines)?;

        let decimal_comma = dialect.decimal_comma;
        let row_number = |line: &str| {
            let mut fields = fields(line, !decimal_comma);
            fields.next()?.parse::<u64>().ok().filter(|_| fields.next().is_some())
        };
        let counts_up = |lines: &[(u64, &str)]| {
            let start = lines
                .first()
                .and_then(|(_, line)| row_number(line))
                .filter(|&start| start <= 1 && lines.len() >= 4);
            start.is_some_and(|start| {
                lines.iter().zip(start..).take(100).all(|((_, line), row)| row_number(line) == Some(row))
            })
        };
        // Unnamed columns get numbers for names, which leaves a header that looks like data.
        if lines.first().is_some_and(|(_, line)| line.starts_with([',', ';', '\t'])) && counts_up(&lines[1..])
        {
            dialect.header_lines = lines.remove(0).0;
        }
        dialect.numbered = counts_up(&lines);
        if dialect.numbered {
            notices.push("the first column numbers the rows, and was left out".into());
        }
        let tokens =
            lines.iter().flat_map(|(_, line)| fields(line, !decimal_comma).skip(dialect.numbered.into()));
        let values: Vec<Value> = tokens.filter_map(|token| dialect.parse(token)).collect();
        // The majority decides, so that it is the odd one out whose line is named.
        let integers: Vec<i128> = values
            .iter()
            .filter_map(|value| if let Value::Integer(integer) = value { Some(*integer) } else { None })
            .collect();
        dialect.floats =
            values.len() - integers.len() > integers.iter().filter(|&&integer| integer > 1).count();
        if !dialect.floats && 4 * integers.iter().filter(|&&integer| integer < 0).count() > integers.len() {
            let fits = |bits: &u32| integers.iter().all(|integer| matches!(integer >> (bits - 1), 0 | -1));
            let bits =
                (2..64).filter(|bits| integers.len() >= ENOUGH || bits % 32 == 0).find(fits).unwrap_or(64);
            notices.push(format!(
                "the integers are signed, and are read as the {bits}-bit words that hold them"
            ));
            dialect.signed_bits = Some(bits);
        }
        Ok(dialect)
    }

    fn skip_header<'a>(
        &mut self,
        lines: &mut std::iter::Peekable<impl Iterator<Item = (u64, &'a str)>>,
        notices: &mut Vec<String>,
    ) -> Result<()> {
        let mut header: Vec<(u64, &str)> = Vec::new();
        let is_header = |dialect: &Self, line: &str| {
            let words: Vec<&str> =
                fields(line, true).filter(|field| dialect.parse(field).is_none()).collect();
            let is_gap =
                |word: &&str| MISSING.contains(&word.trim_start_matches(['+', '-']).to_lowercase().as_str());
            // A row that is mostly long numbers is data with a mistake, and its line will be named.
            let is_long_number = |field: &&str| {
                dialect.parse(field).is_some_and(|value| field.len() > 4 || matches!(value, Value::Float(_)))
            };
            let numbers = fields(line, true).filter(is_long_number).count();
            !words.iter().all(is_gap) && numbers <= words.len()
        };
        while let Some((number, line)) = lines.next_if(|(_, line)| is_header(self, line)) {
            // dieharder's header names the base by its printf conversion.
            self.radix = match line.trim().strip_prefix("type:").map(str::trim) {
                Some("x" | "X") => 16,
                Some("o") => 8,
                Some("b") => 2,
                _ => self.radix,
            };
            header.push((number, line));
            self.header_lines = number;
            if header.len() > HEADER_LINES {
                break;
            }
        }
        match header[..] {
            [] => {}
            [(number, line)] | [_, (number, line), ..]
                if header.len() > HEADER_LINES || line.len() > 1 << 16 || line.contains('\0') =>
            {
                refuse!(
                    "line {number}: {:?} is not a row of numbers alone; keep only the column of numbers, or for binary input use --format u32",
                    line.chars().take(24).collect::<String>()
                )
            }
            [(number, _)] => notices.push(format!("line {number} is a header, and was left out")),
            [(first, _), .., (last, _)] => {
                notices.push(format!("lines {first} to {last} are a header, and were left out"))
            }
        }
        Ok(())
    }
}

/// Whether commas mark decimals, as opposed to parting numbers.
fn has_decimal_commas(lines: &[(u64, &str)]) -> Result<bool> {
    let tokens =
        lines.iter().flat_map(|&(number, line)| fields(line, false).map(move |field| (number, field)));
    let with_commas: Vec<(u64, Vec<&str>)> = tokens
        .filter(|(_, field)| field.contains(','))
        .map(|(number, field)| (number, field.split(',').collect()))
        .collect();
    let Some((number, first)) = with_commas.first() else { return Ok(false) };
    let most = |holds: &dyn Fn(&[&str]) -> bool| {
        100 * with_commas.iter().filter(|(_, parts)| holds(parts)).count() >= 98 * with_commas.len()
    };
    let is_decimal = |pair: &[&str]| match pair {
        [whole, rest] if !rest.contains('.') => {
            *whole == "0" && rest.len() > 1
                || whole.len() == 1 && rest.contains(['e', 'E'])
                || rest.len() > 1 && rest.bytes().all(|digit| digit == b'0')
        }
        _ => false,
    };
    let is_short_decimal = |pair: &[&str]| matches!(pair, ["0", rest] if !rest.contains('.'));
    let example = first[..first.len().min(4)].join(",");
    if most(&|parts| is_decimal(parts) || is_short_decimal(parts)) {
        Ok(true)
    } else if most(&|parts| {
        parts.len() > 3 && parts.chunks(2).filter(|pair| is_decimal(pair)).count() > parts.len() * 3 / 8
    }) {
        refuse!(
            "line {number}: in {example:?}, commas are ambiguous: they both mark decimals and part numbers; part them with ; or spaces"
        )
    } else if most(&|parts| parts[0].len() <= 3 && parts[1..].iter().all(|part| part.len() == 3)) {
        refuse!(
            "line {number}: in {example:?}, commas are ambiguous: they may group thousands or part numbers; save without thousands separators"
        )
    } else {
        Ok(false)
    }
}
