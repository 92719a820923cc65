//! A text with places for subfields, such as `$m/$l` or `${090a} ${090b}`.

use std::{borrow::Cow, str::FromStr};

use crate::input::marc::record::{Field, Record, Tag};

pub(super) struct Template {
    /// Each with the text before it.
    places: Vec<(String, Place)>,
    end: String,
}

#[derive(Clone, Copy)]
enum Place {
    /// Counted from 0.
    Nth(char, usize),
    All(char),
    Indicator(usize),
    /// In the record's first field with that tag.
    Elsewhere(Tag, char),
}

/// What a template is filled from.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub(super) record: &'a Record<'a>,
    pub(super) field: &'a Field<'a>,
}

impl Template {
    /// Its text, if it has no places.
    pub(super) fn constant(&self) -> Option<&str> {
        self.places.is_empty().then_some(&self.end)
    }

    /// Text between two places stays only if both are filled. `None` if none is.
    pub(super) fn fill(&self, scope: Scope) -> Option<String> {
        let (mut text, mut is_last_filled) = (String::new(), true);
        for (at, (before, place)) in self.places.iter().enumerate() {
            let value = place.value(scope);
            is_last_filled = value.is_some();
            if let Some(value) = value {
                text.extend((at == 0 || !text.is_empty()).then_some(&**before));
                text.push_str(&value);
            }
        }
        text.extend(is_last_filled.then_some(&*self.end));
        Some(text.replace('\0', " ")).filter(|own| !own.is_empty())
    }
}

impl Place {
    fn value<'a>(self, Scope { record, field }: Scope<'a>) -> Option<Cow<'a, str>> {
        let filled = |code| field.all(code).map(str::trim).filter(|own| !own.is_empty());
        match self {
            Self::Nth(code, at) => filled(code).nth(at).map(Cow::from),
            Self::All(code) => {
                field.first(code).map(|_| Vec::from_iter(filled(code)).join(" ").into())
            }
            Self::Indicator(at) => Some(field.indicators[at])
                .filter(char::is_ascii_alphanumeric)
                .map(|own| own.to_string().into()),
            Self::Elsewhere(tag, code) => record.fields_of(tag).next()?.first(code).map(Cow::from),
        }
    }

    fn in_braces(name: &str) -> Option<Self> {
        Some(match name.as_bytes() {
            b"ind1" => Self::Indicator(0),
            b"ind2" => Self::Indicator(1),
            [code] => Self::Nth(char::from(*code), 0),
            [code, nth @ b'1'..=b'9'] => Self::Nth(char::from(*code), usize::from(nth - b'1')),
            [a, b, c, code] | [a, b, c, b'$', code] if a.is_ascii_digit() => {
                Self::Elsewhere(Tag([*a, *b, *c]), char::from(*code))
            }
            _ => return None,
        })
    }
}

impl FromStr for Template {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let fault = || {
            format!(
                "{text:?} has a $ that names nothing. Write $a, $a*, ${{a2}}, ${{ind1}}, ${{090a}}, or $$ for the sign"
            )
        };
        let (mut template, mut rest) = (Self { places: Vec::new(), end: String::new() }, text);
        while let Some((before, after)) = rest.split_once('$') {
            template.end.push_str(before);
            let (place, length) = match after.as_bytes() {
                [b'$', ..] => (None, 1),
                [b'{', ..] => {
                    let (name, _) = after[1..].split_once('}').ok_or_else(fault)?;
                    (Some(Place::in_braces(name).ok_or_else(fault)?), name.len() + 2)
                }
                [code @ (b'a'..=b'z' | b'0'..=b'9'), b'*', ..] => {
                    (Some(Place::All(char::from(*code))), 2)
                }
                [code @ (b'a'..=b'z' | b'0'..=b'9'), ..] => {
                    (Some(Place::Nth(char::from(*code), 0)), 1)
                }
                _ => return Err(fault()),
            };
            match place {
                Some(place) => template.places.push((std::mem::take(&mut template.end), place)),
                None => template.end.push('$'),
            }
            rest = &after[length..];
        }
        template.end.push_str(rest);
        Ok(template)
    }
}
