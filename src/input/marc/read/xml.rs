//! Parses one record of MARCXML. Prefixes and namespaces make no difference.

use std::borrow::Cow;

use quick_xml::{
    Reader, XmlVersion,
    escape::resolve_predefined_entity,
    events::{BytesStart, Event},
};

use super::{Parsed, indicator, tag};
use crate::input::marc::record::{Field, Record, Subfield};

pub(super) fn parse(xml: &str) -> Result<Parsed<'_>, String> {
    read(xml, true)
}

fn read(xml: &str, may_be_packed: bool) -> Result<Parsed<'_>, String> {
    let mut reader = Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    let (mut record, mut doubts) = (Record::default(), Vec::new());
    let (mut is_deleted, mut identifier, mut is_in_field) = (false, None, false);
    loop {
        let element = match next(&mut reader)? {
            Event::Start(element) => element,
            Event::End(element) => {
                is_in_field &= element.local_name().as_ref() != "datafield";
                continue;
            }
            Event::Text(text) if is_in_field && !text.trim().is_empty() => {
                if let Some(field) = record.fields.last_mut() {
                    doubts.push(format!(
                        "{} has text outside its subfields, which was read as $a",
                        field.tag
                    ));
                    field
                        .subfields
                        .push(Subfield { code: 'a', text: text.trim().to_owned().into() });
                }
                continue;
            }
            Event::Eof => break,
            _ => continue,
        };
        match element.local_name().as_ref() {
            "leader" => record.set_leader(content(&mut reader)?),
            "controlfield" => {
                let [own] = attributes(&element, ["tag"])?;
                record.add_control(tag(&own)?, content(&mut reader)?);
            }
            "datafield" => {
                let [own, first, second] = attributes(&element, ["tag", "ind1", "ind2"])?;
                let indicators = [indicator(&first), indicator(&second)];
                record.fields.push(Field { tag: tag(&own)?, indicators, subfields: Vec::new() });
                is_in_field = true;
            }
            "subfield" => {
                let [code] = attributes(&element, ["code"])?;
                let field = record.fields.last_mut().filter(|_| is_in_field);
                let field = field.ok_or("a subfield stands outside a datafield")?;
                match (code.chars().next(), content(&mut reader)?) {
                    (Some(code), text) => field.subfields.push(Subfield { code, text }),
                    (None, text) if text.trim().is_empty() => {}
                    (None, _) => return Err(format!("a subfield of {} has no code", field.tag)),
                }
            }
            "header" => is_deleted = attributes(&element, ["status"])? == ["deleted"],
            "identifier" if is_deleted => identifier = Some(content(&mut reader)?.into_owned()),
            // SRU can pack the record as a string.
            "recordData" if may_be_packed => {
                return match read(&content(&mut reader)?, false)? {
                    Parsed::Record(inner, doubts) => Ok(Parsed::Record(inner.into_owned(), doubts)),
                    Parsed::Tombstone(identifier) => Ok(Parsed::Tombstone(identifier)),
                };
            }
            _ => {}
        }
    }
    match (record.controls.is_empty() && record.fields.is_empty(), identifier) {
        (true, Some(identifier)) => Ok(Parsed::Tombstone(identifier)),
        (true, None) => Err("it has no MARC fields".to_owned()),
        (false, _) => Ok(Parsed::Record(record, doubts)),
    }
}

fn next<'a>(reader: &mut Reader<&'a [u8]>) -> Result<Event<'a>, String> {
    reader.read_event().map_err(|error| {
        format!(
            "it is not well-formed XML, {} bytes after its start: {error}",
            reader.error_position()
        )
    })
}

/// An absent one is empty.
fn attributes<'e, const N: usize>(
    element: &'e BytesStart,
    names: [&str; N],
) -> Result<[Cow<'e, str>; N], String> {
    let mut values = [const { Cow::Borrowed("") }; N];
    let faulty = |error: &dyn std::fmt::Display| format!("it is not well-formed XML: {error}");
    for attribute in element.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| faulty(&error))?;
        if let Some(at) = names.iter().position(|name| *name == attribute.key.local_name().as_ref())
        {
            values[at] = attribute
                .normalized_value(XmlVersion::Implicit1_0)
                .map_err(|error| faulty(&error))?;
        }
    }
    Ok(values)
}

/// The text up to the end of the element that has just begun.
fn content<'a>(reader: &mut Reader<&'a [u8]>) -> Result<Cow<'a, str>, String> {
    let (mut text, mut depth) = (Cow::Borrowed(""), 0_usize);
    loop {
        match next(reader)? {
            Event::Text(part) => text += part.xml10_content(),
            Event::CData(part) => text += part.xml10_content(),
            Event::GeneralRef(name) => {
                match (name.resolve_char_ref(), resolve_predefined_entity(&name)) {
                    (Ok(Some(c)), _) => text.to_mut().push(c),
                    (_, Some(known)) => text += known,
                    _ => return Err(format!("it has &{};, which XML does not know", &*name)),
                }
            }
            Event::Start(_) => depth += 1,
            Event::End(_) if depth > 0 => depth -= 1,
            Event::End(_) | Event::Eof => return Ok(text),
            _ => {}
        }
    }
}
