//! Functions with regular expressions.

use super::Arguments;
use crate::xslt::{
    error::{Result, fail, quoted},
    regex::gave_up,
    value::{Item, Sequence, one},
};

enum Piece<'a> {
    Text(&'a str),
    Group(usize),
}

pub(super) fn matches<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let is_match = a.regexes.get(a.text(1), a.text(2))?.is_match(a.text(0)).map_err(gave_up)?;
    a.space.check_time().and_then(|()| one(is_match))
}

pub(super) fn replace<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let (text, regex) = (a.text(0), a.regexes.get_nonempty(a.text(1), a.text(3))?);
    let pieces = pieces(a.text(2), regex.captures_len())?;
    let (mut result, mut done) = (String::new(), 0);
    for groups in regex.captures_iter(text) {
        let groups = groups.map_err(gave_up)?;
        let whole = groups.get(0).map_or(done..done, |own| own.range());
        result += &text[done..whole.start];
        done = whole.end;
        for piece in &pieces {
            result += match piece {
                Piece::Text(text) => text,
                Piece::Group(number) => groups.get(*number).map_or("", |own| own.as_str()),
            };
            a.space.check_room(result.len())?;
        }
        a.space.check_time()?;
    }
    a.give(&(result + &text[done..]))
}

/// `groups` counts the whole match too.
fn pieces(replacement: &str, groups: usize) -> Result<Vec<Piece<'_>>> {
    let (mut all, mut rest) = (Vec::new(), replacement);
    while let Some(at) = rest.find(['\\', '$']) {
        all.push(Piece::Text(&rest[..at]));
        let mut end = at + 2;
        all.push(match rest.as_bytes()[at..] {
            [b'\\', b'\\' | b'$', ..] => Piece::Text(&rest[at + 1..end]),
            [b'$', digit @ b'0'..=b'9', ..] => {
                let mut number = usize::from(digit - b'0');
                while let Some(digit @ b'0'..=b'9') = rest.as_bytes().get(end)
                    && let longer = number * 10 + usize::from(digit - b'0')
                    && longer < groups.max(10)
                {
                    (number, end) = (longer, end + 1);
                }
                Piece::Group(number)
            }
            _ => fail!(
                "in the replacement {}, a plain \\ or $ needs a \\ before it",
                quoted(replacement)
            ),
        });
        rest = &rest[end..];
    }
    all.push(Piece::Text(rest));
    Ok(all)
}

pub(super) fn tokenize<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let (text, regex) = (a.text(0), a.regexes.get_nonempty(a.text(1), a.text(2))?);
    let (mut tokens, mut done) = (Sequence::new(), 0);
    for separator in regex.find_iter(text) {
        let separator = separator.map_err(gave_up)?;
        tokens.push(text[done..separator.start()].into());
        done = separator.end();
        a.space.check_room(tokens.len() * size_of::<Item>())?;
        a.space.check_time()?;
    }
    tokens.extend((!text.is_empty()).then(|| text[done..].into()));
    Ok(tokens)
}
