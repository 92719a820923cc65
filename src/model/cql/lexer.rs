//! Splits CQL into tokens.

use super::SyntaxError;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Open,
    Close,
    Slash,
    Symbol(&'a str),
    Word(&'a str),
    /// The text between quotes, with its backslashes.
    Quoted(&'a str),
}

const SYMBOLS: [&str; 7] = ["==", "<>", "<=", ">=", "=", "<", ">"];

pub(super) fn tokens(query: &str) -> Result<Vec<Token<'_>>, SyntaxError> {
    let mut tokens = Vec::new();
    let mut rest = query.trim_start_matches(is_space);
    while let Some(first) = rest.chars().next() {
        let (token, length) = match first {
            '(' => (Token::Open, 1),
            ')' => (Token::Close, 1),
            '/' => (Token::Slash, 1),
            '"' => {
                let text = quoted(&rest[1..]).ok_or(SyntaxError::UnclosedQuote)?;
                (Token::Quoted(text), text.len() + 2)
            }
            _ => match SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol)) {
                Some(symbol) => (Token::Symbol(symbol), symbol.len()),
                None => {
                    let length =
                        rest.find(|c| is_space(c) || "()/<>=".contains(c)).unwrap_or(rest.len());
                    (Token::Word(&rest[..length]), length)
                }
            },
        };
        tokens.push(token);
        rest = rest[length..].trim_start_matches(is_space);
    }
    Ok(tokens)
}

fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\r' | '\n')
}

/// The text up to the closing quote.
fn quoted(text: &str) -> Option<&str> {
    let mut characters = text.char_indices();
    loop {
        match characters.next()? {
            (end, '"') => return Some(&text[..end]),
            (_, '\\') => characters.next()?,
            other => other,
        };
    }
}
