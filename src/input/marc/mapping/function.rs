//! The functions of rules. One that Java would break in returns its input.

use std::borrow::Cow;

use serde_json::Value;

use super::{binding::Lookups, lookup::Lookup, program::Codes};
use crate::{
    input::marc::record::Field,
    model::{
        java_text::trim,
        record::{Properties, Record},
    },
};

pub(super) enum Function {
    Identity,
    Trim,
    TrimPeriod,
    RemoveEndingPunctuation,
    TrimPunctuation,
    Capitalize,
    Select { from: Option<usize>, to: usize },
    Remove(String),
    RemovePrefix,
    Concatenate { codes: Vec<char>, stops: Codes },
    PublisherRole,
    StaffOnly,
    Deleted,
    Lookup(Lookup),
}

impl Function {
    /// Fails for a pattern that cannot be matched as Java would.
    pub(super) fn named(
        name: &str,
        parameter: Option<&Record>,
        lookups: &mut Lookups,
    ) -> Result<Self, String> {
        let number = |name| usize::try_from(parameter?.get(name)?.as_u64()?).ok();
        let codes = |name| {
            let list = parameter?.get(name)?.as_array()?.iter();
            Some(list.filter_map(Value::as_str).filter_map(|own| own.parse::<char>().ok()))
        };
        let function = match name {
            "trim" => Some(Self::Trim),
            "trim_period" => Some(Self::TrimPeriod),
            "remove_ending_punc" => Some(Self::RemoveEndingPunctuation),
            "trim_punctuation" => Some(Self::TrimPunctuation),
            "capitalize" => Some(Self::Capitalize),
            "char_select" => number("to").map(|to| Self::Select { from: number("from"), to }),
            "remove_substring" => parameter
                .and_then(|own| own.text("substring"))
                .map(|own| Self::Remove(own.to_owned())),
            "remove_prefix_by_indicator" => Some(Self::RemovePrefix),
            "concat_subfields_by_name" => codes("subfieldsToConcat").map(|own| Self::Concatenate {
                codes: own.collect(),
                stops: codes("subfieldsToStopConcat").into_iter().flatten().collect(),
            }),
            "set_publisher_role" => Some(Self::PublisherRole),
            "set_note_staff_only_via_indicator" => Some(Self::StaffOnly),
            "set_deleted" => Some(Self::Deleted),
            _ => lookups.named(name, parameter)?.map(Self::Lookup),
        };
        Ok(function.unwrap_or(Self::Identity))
    }

    pub(super) fn apply<'a>(
        &'a self,
        text: Cow<'a, str>,
        field: Option<&Field<'a>>,
    ) -> Cow<'a, str> {
        let truth = |is: bool| Cow::from(if is { "true" } else { "false" });
        match (self, field) {
            (Self::Trim, _) => slice(text, trim),
            (Self::TrimPeriod, _) => slice(text, |own| own.strip_suffix('.').unwrap_or(own)),
            (Self::RemoveEndingPunctuation, _) => slice(text, |own| {
                own.strip_suffix([';', ':', ',', '/', '+', '=', ' ']).unwrap_or(own)
            }),
            (Self::TrimPunctuation, _) => trim_punctuation(slice(text, trim)),
            (Self::Capitalize, _) => capitalize(text),
            (&Self::Select { from, to }, _) => {
                match (offset(&text, to).filter(|end| *end < text.len()), from) {
                    (None, _) => "".into(),
                    (Some(end), Some(from)) if from <= to => {
                        slice(text, |own| &own[offset(own, from).unwrap_or(end)..end])
                    }
                    (Some(_), _) => text,
                }
            }
            (Self::Remove(part), _) if text.contains(part) => text.replace(part, "").into(),
            (Self::RemovePrefix, Some(field)) => {
                let length = field.indicators[1].to_digit(36).filter(|own| *own > 0);
                match length
                    .and_then(|own| offset(&text, own as usize))
                    .filter(|end| *end < text.len())
                {
                    // Every later occurrence goes too.
                    Some(end) => text.replace(&text[..end], "").into(),
                    None => text,
                }
            }
            (Self::Concatenate { codes, stops }, Some(field)) => {
                concatenate(text, field, codes, *stops)
            }
            (Self::PublisherRole, Some(field)) => {
                const ROLES: [&str; 4] =
                    ["Production", "Publication", "Distribution", "Manufacture"];
                field.indicators[1].to_digit(4).map_or("", |at| ROLES[at as usize]).into()
            }
            (Self::StaffOnly, Some(field)) => truth(field.indicators[0] == '0'),
            (Self::Deleted, _) => character_at(&text, 5).map_or(text, |own| truth(own == 'd')),
            (Self::Lookup(lookup), _) => lookup.find(&text, field).map_or(text, Cow::from),
            _ => text,
        }
    }
}

/// Borrowed text stays borrowed.
#[inline]
pub(super) fn slice<'a>(text: Cow<'a, str>, part: impl FnOnce(&str) -> &str) -> Cow<'a, str> {
    match text {
        Cow::Borrowed(all) => part(all).into(),
        Cow::Owned(mut all) => {
            let own = part(&all);
            let start = own.as_ptr().addr() - all.as_ptr().addr();
            all.truncate(start + own.len());
            all.drain(..start);
            all.into()
        }
    }
}

/// The place after so many UTF-16 units, which Java counts in. A character is never cut in two.
fn offset(text: &str, units: usize) -> Option<usize> {
    if text.as_bytes().get(..units).is_some_and(<[u8]>::is_ascii) {
        return Some(units);
    }
    let mut passed = 0;
    text.char_indices().map(|(at, c)| (at + c.len_utf8(), c)).find_map(|(end, c)| {
        passed += c.len_utf16();
        (passed >= units).then_some(end)
    })
}

pub(super) fn character_at(text: &str, units: usize) -> Option<char> {
    text[offset(text, units)?..].chars().next()
}

pub(super) fn pieces<'a>(text: &Cow<'a, str>, length: usize) -> impl Iterator<Item = Cow<'a, str>> {
    let mut next = Some(0);
    std::iter::from_fn(move || {
        let start = next?;
        let end = offset(&text[start..], length).map_or(text.len(), |own| start + own);
        next = (end < text.len()).then_some(end);
        Some(match text {
            Cow::Borrowed(all) => all[start..end].into(),
            Cow::Owned(all) => all[start..end].to_owned().into(),
        })
    })
}

fn trim_punctuation(text: Cow<'_, str>) -> Cow<'_, str> {
    let is_line_end = |c| matches!(c, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}');
    let ends_in_initial = |before: &str| {
        let mut rest = before.chars();
        rest.next_back().is_some_and(|initial| !is_line_end(initial))
            && rest.next_back().is_some_and(|space| matches!(space, ' ' | '\t'..='\r'))
            && !rest.any(is_line_end)
    };
    match (text.strip_suffix('.'), text.strip_suffix(",.")) {
        (Some(before), _) if ends_in_initial(before) => text,
        (_, Some(before)) if ends_in_initial(before) => format!("{before}.").into(),
        _ => slice(text, |own| own.strip_suffix(['.', ',']).unwrap_or(own)),
    }
}

/// Title case is upper case, but for digraphs, Georgian, and Greek with an iota below.
fn capitalize(text: Cow<'_, str>) -> Cow<'_, str> {
    let Some(first) = text.chars().next() else { return text };
    let point = u32::from(first);
    let title = match point {
        0x1c4..=0x1cc => char::from_u32(0x1c5 + (point - 0x1c4) / 3 * 3),
        0x1f1..=0x1f3 => Some('\u{1f2}'),
        0x10d0..=0x10ff => None,
        0x1f80..=0x1faf => char::from_u32(point | 8),
        0x1fb3 | 0x1fc3 | 0x1ff3 => char::from_u32(point + 9),
        _ => first.to_uppercase().next().filter(|_| first.to_uppercase().len() == 1),
    };
    match title.filter(|own| *own != first) {
        Some(title) => format!("{title}{}", &text[first.len_utf8()..]).into(),
        None => text,
    }
}

fn concatenate<'a>(
    mut text: Cow<'a, str>,
    field: &Field,
    codes: &[char],
    stops: Codes,
) -> Cow<'a, str> {
    let span =
        &field.subfields[field.subfields.iter().position(|own| own.text == text).unwrap_or(0)..];
    let Some((first, rest)) = span.split_first() else { return text };
    let length =
        rest.iter().take_while(|own| own.code != first.code && !stops.has(own.code)).count();
    for code in codes {
        for own in span[..=length].iter().filter(|own| own.code == *code) {
            text.to_mut().extend([" ", &own.text]);
        }
    }
    text
}
