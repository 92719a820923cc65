//! What follows a backslash.

use super::error::{Cause, PatternError};
use super::property;
use super::scanner::{Scanner, Token};
use super::set::CharSet;
use super::tree::{Anchor, Polarity};

pub(super) enum Escape {
    Char(char),
    Set(CharSet),
    Anchor(Anchor),
    LineBreak,
    /// The first digit of a group's number.
    NumberedReference(usize),
    /// `\k<`, with the name still to be read.
    NamedReference,
}

/// Reads the escape whose backslash was at `offset`.
pub(super) fn parse(scanner: &mut Scanner, offset: usize) -> Result<Escape, PatternError> {
    read(scanner).map_err(|cause| cause.at(offset))
}

fn read(scanner: &mut Scanner) -> Result<Escape, Cause> {
    let Some(Token::Bare(letter)) = scanner.take_adjacent() else {
        return Err(Cause::Syntax("backslash with nothing to escape"));
    };
    let flags = scanner.flags;
    if let Some(set) = property::shorthand(letter.to_ascii_lowercase(), flags.alphabet()) {
        return Ok(negated_if_capital(letter, set));
    }
    Ok(match letter {
        'a' => Escape::Char('\x07'),
        'e' => Escape::Char('\x1B'),
        'f' => Escape::Char('\x0C'),
        'n' => Escape::Char('\n'),
        'r' => Escape::Char('\r'),
        't' => Escape::Char('\t'),
        '0' => character(octal(scanner), "malformed octal escape")?,
        'x' => character(hexadecimal(scanner), "malformed hexadecimal escape")?,
        'u' => character(utf16(scanner), "malformed Unicode escape")?,
        'c' => {
            character(scanner.take_if(|c| Some(u32::from(c) ^ 0x40)), "malformed control escape")?
        }
        'p' | 'P' => {
            let name = property_name(scanner).ok_or(Cause::Syntax("malformed property name"))?;
            negated_if_capital(letter, property::named(&name, flags).ok_or(Cause::Property(name))?)
        }
        // There is no previous match, so `\G` is the start.
        'A' | 'G' => Escape::Anchor(Anchor::TextStart),
        'z' => Escape::Anchor(Anchor::TextEnd),
        'Z' => Escape::Anchor(Anchor::LastLineEnd(flags.terminators())),
        'b' if scanner.peek() == Some(Token::Bare('{'))
            && scanner.peek_adjacent(1) == Some(Token::Bare('g')) =>
        {
            return Err(Cause::Unsupported(r"grapheme boundary \b{g}"));
        }
        'b' => Escape::Anchor(Anchor::WordBoundary(flags.alphabet(), Polarity::Positive)),
        'B' => Escape::Anchor(Anchor::WordBoundary(flags.alphabet(), Polarity::Negative)),
        'R' => Escape::LineBreak,
        '1'..='9' => Escape::NumberedReference(letter as usize - '0' as usize),
        'k' if scanner.eat('<') => Escape::NamedReference,
        'X' => return Err(Cause::Unsupported(r"grapheme cluster \X")),
        'N' => return Err(Cause::Unsupported(r"character name \N{…}")),
        'a'..='z' | 'A'..='Z' => return Err(Cause::Syntax("unknown escape")),
        other => Escape::Char(other),
    })
}

fn negated_if_capital(letter: char, set: CharSet) -> Escape {
    Escape::Set(if letter.is_ascii_uppercase() { set.complement() } else { set })
}

fn character(code: Option<u32>, malformed: &'static str) -> Result<Escape, Cause> {
    let code = code.filter(|&code| code <= u32::from(char::MAX)).ok_or(Cause::Syntax(malformed))?;
    char::from_u32(code).map(Escape::Char).ok_or(Cause::Unsupported("unpaired surrogate"))
}

fn octal(scanner: &mut Scanner) -> Option<u32> {
    let first = scanner.digit(8)?;
    let further_digits = if first <= 3 { 2 } else { 1 };
    let digits = std::iter::from_fn(|| scanner.digit(8)).take(further_digits);
    Some(digits.fold(first, |code, digit| code * 8 + digit))
}

fn hexadecimal(scanner: &mut Scanner) -> Option<u32> {
    if scanner.eat('{') {
        scanner.number(16).filter(|_| scanner.eat('}'))
    } else {
        hex_digits(scanner, 2)
    }
}

fn utf16(scanner: &mut Scanner) -> Option<u32> {
    let unit = hex_digits(scanner, 4)?;
    if (0xD800..0xDC00).contains(&unit) && scanner.eat('\\') && scanner.eat('u') {
        let low = hex_digits(scanner, 4)?;
        if (0xDC00..0xE000).contains(&low) {
            return Some(0x10000 + ((unit - 0xD800) << 10) + (low - 0xDC00));
        }
    }
    Some(unit)
}

fn hex_digits(scanner: &mut Scanner, count: usize) -> Option<u32> {
    (0..count).try_fold(0, |code, _| Some(code * 16 + scanner.digit(16)?))
}

fn property_name(scanner: &mut Scanner) -> Option<String> {
    if !scanner.eat('{') {
        return scanner.take_if(|letter| Some(letter.to_string()));
    }
    let mut name = String::new();
    let mut token = scanner.take()?;
    while token != Token::Bare('}') {
        let Token::Bare(c) = token else { return None };
        name.push(c);
        token = scanner.take_adjacent()?;
    }
    Some(name)
}
