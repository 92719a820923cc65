//! What Data Import does to a record before it maps it: the 001 becomes a 035, and OCLC numbers get one form.

use crate::{
    input::marc::record::{Field, Record, Subfield, Tag},
    model::java_text::trim,
};

const AGENCY: Tag = Tag(*b"003");
const NUMBERS: Tag = Tag(*b"035");
const OCLC: &str = "(OCoLC)";

pub(super) fn prepare(record: &mut Record) {
    add_own_number(record);
    record.controls.retain(|(tag, _)| *tag != AGENCY);
    normalise_oclc_numbers(record);
}

fn add_own_number(record: &mut Record) {
    let Some(number) = record.control(Tag::CONTROL_NUMBER).filter(|own| !own.is_empty()) else {
        return;
    };
    let text = match record.control(AGENCY).filter(|own| !own.trim().is_empty()) {
        Some(agency) => ["(", agency, ")", number].concat(),
        None => number.to_owned(),
    };
    if record
        .fields_of(NUMBERS)
        .flat_map(|own| own.all('a'))
        .any(|own| !own.is_empty() && own == trim(&text))
    {
        return;
    }
    let place =
        record.fields.iter().position(|own| own.tag > NUMBERS).unwrap_or(record.fields.len());
    let subfields = vec![Subfield { code: 'a', text: text.into() }];
    record.fields.insert(place, Field { tag: NUMBERS, indicators: [' '; 2], subfields });
}

/// Of equal ones, the last stays.
fn normalise_oclc_numbers(record: &mut Record) {
    let mut later = std::collections::BTreeSet::new();
    for field in record.fields.iter_mut().rev().filter(|own| own.tag == NUMBERS) {
        field.subfields.reverse();
        field.subfields.retain_mut(|own| {
            if !trim(&own.text).starts_with(OCLC) {
                return true;
            }
            let number = normalised(&own.text);
            own.text = number.clone().into();
            later.insert((own.code, number))
        });
        field.subfields.reverse();
    }
    record.fields.retain(|own| own.tag != NUMBERS || !own.subfields.is_empty());
}

fn normalised(text: &str) -> String {
    let text = text.replace(['.', ' ', '\t', '\n', '\x0b', '\x0c', '\r'], "");
    let number = text.match_indices(OCLC).find_map(|(at, _)| {
        let rest = &text[at + OCLC.len()..];
        let (letters, rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_alphabetic())?);
        let rest = &rest
            [..rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(rest.len())];
        let bare = rest.trim_start_matches('0');
        let is_number = |own: &str| own.starts_with(|c: char| c.is_ascii_digit());
        is_number(rest).then(|| {
            match ["ocm", "ocn", "on"].iter().any(|own| letters.starts_with(own)) {
                true if !is_number(bare) => [OCLC, "0", bare].concat(),
                true => [OCLC, bare].concat(),
                false => [OCLC, letters, bare].concat(),
            }
        })
    });
    number.unwrap_or(text)
}
