//! Cuts a formula's text into numbers, names and symbols.

use std::fmt;

use super::{FormulaError, MAX_LENGTH};

/// Each spelling of a symbol with the parser's own, longer ones first. MATLAB's and typeset
/// spellings are here because formulas get pasted.
const SYMBOLS: &[(&str, &str)] = &[
    ("**", "^"),
    (".^", "^"),
    (".*", "*"),
    ("./", "/"),
    ("<=", "<="),
    (">=", ">="),
    ("==", "=="),
    ("!=", "!="),
    ("&&", "&&"),
    ("||", "||"),
    ("−", "-"),
    ("×", "*"),
    ("·", "*"),
    ("≤", "<="),
    ("≥", ">="),
    ("+", "+"),
    ("-", "-"),
    ("*", "*"),
    ("/", "/"),
    ("^", "^"),
    ("<", "<"),
    (">", ">"),
    ("(", "("),
    (")", ")"),
    (",", ","),
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Symbol(&'static str),
    End,
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(_) => formatter.write_str("a number"),
            Self::Name(text) | Self::Symbol(text) => write!(formatter, "`{text}`"),
            Self::End => formatter.write_str("the end of the formula"),
        }
    }
}

/// The tokens with their columns. The last is [`Token::End`].
pub fn tokens(text: &str) -> Result<Vec<(usize, Token<'_>)>, FormulaError> {
    if text.chars().nth(MAX_LENGTH).is_some() {
        let detail = format!("a formula has at most {MAX_LENGTH} characters; shorten it");
        return Err(FormulaError::new(MAX_LENGTH + 1, detail));
    }
    let (mut tokens, mut rest, mut column) = (Vec::new(), text, 1);
    while let Some(first) = rest.chars().next() {
        let mut length = first.len_utf8();
        if !first.is_whitespace() {
            let token;
            (token, length) = next(rest, first).map_err(|why| FormulaError::new(column, why))?;
            tokens.push((column, token));
        }
        column += rest[..length].chars().count();
        rest = &rest[length..];
    }
    tokens.push((column, Token::End));
    Ok(tokens)
}

/// The token at the start of `text`, and its length in bytes.
fn next(text: &str, first: char) -> Result<(Token<'_>, usize), String> {
    if let Some((spelling, symbol)) = SYMBOLS.iter().find(|pair| text.starts_with(pair.0)) {
        return Ok((Token::Symbol(symbol), spelling.len()));
    }
    if first.is_ascii_digit() || first == '.' {
        let digits = &text[..number_length(text)];
        return match digits.parse::<f64>() {
            Ok(value) if value.is_finite() => Ok((Token::Number(value), digits.len())),
            Ok(_) => Err(format!("{digits} is too large a number")),
            Err(_) => Err(format!("`{digits}` is no number; write one as 0.5 or 1e-3")),
        };
    }
    if first.is_ascii_alphabetic() {
        let length = span(text, |letter| {
            letter.is_ascii_alphanumeric() || letter == '_'
        });
        return Ok((Token::Name(&text[..length]), length));
    }
    let remedy = match first {
        'π' => return Ok((Token::Name("pi"), first.len_utf8())),
        '=' => "write only the right-hand side, or == to compare",
        '[' | ']' | '{' | '}' => "use round brackets",
        '²' | '³' | '⁴' => "write a power as x^2",
        '|' => "write abs(x), or || for \"or\"",
        '&' => "write && for \"and\"",
        '?' | ':' => "write if(condition, a, b)",
        _ => "the operators are + - * / ^, the comparisons, && and ||",
    };
    Err(format!("{first:?} cannot stand here; {remedy}"))
}

fn span(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|letter| !belongs(letter)).unwrap_or(text.len())
}

fn number_length(text: &str) -> usize {
    let mantissa = span(text, |letter| letter.is_ascii_digit() || letter == '.');
    let Some(exponent) = text[mantissa..].strip_prefix(['e', 'E']) else {
        return mantissa;
    };
    let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    match span(unsigned, |letter| letter.is_ascii_digit()) {
        0 => mantissa,
        digits => text.len() - unsigned.len() + digits,
    }
}
