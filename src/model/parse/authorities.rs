//! Reads `authorityControl`, `authorities`, and the headings' references to them.

use serde_json::Value;
use uuid::Uuid;

use super::place::{self, Malformed, Place, object, scalar};
use crate::model::{
    authority::{
        Control, HEADING_TYPES, Headings, LocalAuthority, Reference, SourceFile,
        local::{CLAIM, NATURAL_ID},
    },
    failure::Refusal,
    metrics::Entity,
    record::{Record, parse_uuid, scalar_text, strip_nulls},
};

const FIRST_NUMBER: i32 = 1;

/// `processing.instance.authorityControl`, if it is there.
pub(super) fn switch(place: &Place, processing: &Record) -> Result<Option<bool>, Malformed> {
    const NAME: &str = "authorityControl";
    let value = processing.get("instance").and_then(|block| block.get(NAME));
    value.map(|value| place::switch(&place.property("instance").property(NAME), value)).transpose()
}

/// Local authorities need authority control, so they turn it on.
pub(super) fn control(
    place: &Place,
    set: &mut Record,
    instance: &mut Record,
    is_switched_on: bool,
) -> Result<Option<Control>, Malformed> {
    let read = |at: &Place, value: Value| {
        let entity = value.as_object().cloned().unwrap_or_default();
        Ok(authority(at, value).map_err(|error| {
            let refusal = Refusal::invalid("Malformed authority", error.to_string());
            Box::new(refusal.about(Some(Entity::Authority), entity))
        }))
    };
    let authorities = place.nullable(set, "authorities", |at, all| at.array(all, read))?;
    let authorities = authorities.unwrap_or_default();
    let has_keys = Reference::all_of(instance).any(|own| matches!(own, Reference::Key(_)));
    if !(is_switched_on || has_keys || !authorities.is_empty()) {
        Reference::remove_all(instance);
        return Ok(None);
    }
    check_references(&place.property("instance"), instance)?;
    Ok(Some(Control { authorities, references: Reference::all_of(instance).collect() }))
}

fn check_references(place: &Place, instance: &Record) -> Result<(), Malformed> {
    for list in Headings::ALL {
        let entries = instance.get(list.name()).and_then(Value::as_array).into_iter().flatten();
        for (index, entry) in entries.enumerate() {
            for name in Reference::PROPERTIES {
                if let value @ (Value::Array(_) | Value::Object(_)) = &entry[name] {
                    let at = place.property(list.name());
                    return Err(at.element(index).property(name).expected("a string", Some(value)));
                }
            }
        }
    }
    Ok(())
}

fn authority(place: &Place, value: Value) -> Result<LocalAuthority, Malformed> {
    let mut content = object(place, value)?;
    strip_nulls(&mut content);
    let key = place.required(&mut content, "key", filled)?;
    drop_blanks(&mut content);
    content.retain(|name, _| !["id", "_version", "metadata"].contains(&&**name));
    let file_id = content.remove("sourceFileId");
    let source_file = match place.optional(&mut content, "sourceFile", source_file)? {
        None => {
            file_id.map(|id| uuid(&place.property("sourceFileId"), id)).transpose()?.map(|id| {
                SourceFile { id: Some(id), code: None, name: None, start_number: FIRST_NUMBER }
            })
        }
        named => named,
    };
    let given = place.optional(&mut content, NATURAL_ID, natural_id)?;
    content.extend(given.map(|given| (NATURAL_ID.to_owned(), given.into())));
    // FOLIO would silently keep the first.
    let headings =
        Vec::from_iter(HEADING_TYPES.into_iter().filter(|name| content.contains_key(*name)));
    let [name] = headings[..] else {
        let count = headings.len();
        return Err(
            place.error(format_args!("needs one heading, such as personalName, but has {count}"))
        );
    };
    let heading = place.required(&mut content, name, filled)?;
    content.insert(name.to_owned(), heading.into());
    Ok(LocalAuthority { key, source_file, content })
}

fn source_file(place: &Place, value: Value) -> Result<SourceFile, Malformed> {
    let file = &mut object(place, value)?;
    drop_blanks(file);
    // Where FOLIO has it.
    if let Some(start) = file.get("hridManagement").and_then(|own| own.get("startNumber")).cloned()
    {
        file.entry("startNumber").or_insert(start);
    }
    let start = place.optional(file, "startNumber", |at, value| {
        let number = scalar_text(&value).and_then(|text| text.parse::<i32>().ok());
        let wanted = format!("a number from 0 to {}", i32::MAX);
        number.filter(|number| *number >= 0).ok_or_else(|| at.expected(&wanted, Some(&value)))
    })?;
    let (id, code) = (place.optional(file, "id", uuid)?, place.optional(file, "code", filled)?);
    if id.is_none() && code.is_none() {
        return Err(place.error("needs a code or an id"));
    }
    let name = place.optional(file, "name", filled)?;
    Ok(SourceFile { id, code, name, start_number: start.unwrap_or(FIRST_NUMBER) })
}

/// An empty cell or XML element says nothing.
fn drop_blanks(object: &mut Record) {
    object.retain(|_, value| value.as_str().is_none_or(|text| !text.trim().is_empty()));
}

fn natural_id(place: &Place, value: Value) -> Result<String, Malformed> {
    let given = scalar(place, value)?.trim().to_owned();
    match given.starts_with(CLAIM) {
        true => Err(place.error(format_args!("cannot begin with \"{CLAIM}\""))),
        false => Ok(given),
    }
}

fn uuid(place: &Place, value: Value) -> Result<Uuid, Malformed> {
    value.as_str().and_then(parse_uuid).ok_or_else(|| place.expected("a UUID", Some(&value)))
}

fn filled(place: &Place, value: Value) -> Result<String, Malformed> {
    Some(scalar(place, value)?)
        .filter(|text| !text.trim().is_empty())
        .ok_or_else(|| place.error("is blank"))
}
