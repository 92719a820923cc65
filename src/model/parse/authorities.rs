//! Reads `authorityControl`, `authorities`, and the headings' references to them.

use serde_json::Value;

use super::place::{Malformed, Place, object, scalar};
use crate::model::{
    authority::{Control, HEADING_TYPES, Headings, LocalAuthority, Reference, SourceFile},
    failure::Refusal,
    metrics::Entity,
    record::{Record, scalar_text, strip_nulls},
};

/// `processing.instance.authorityControl`, if it is there.
pub(super) fn switch(place: &Place, processing: &Record) -> Result<Option<bool>, Malformed> {
    const NAME: &str = "authorityControl";
    let Some(value) = processing.get("instance").and_then(|block| block.get(NAME)) else {
        return Ok(None);
    };
    match scalar_text(value).map(str::to_ascii_lowercase).as_deref() {
        Some("true") => Ok(Some(true)),
        Some("false") => Ok(Some(false)),
        // The wrong guess would erase links.
        _ => Err(place.property("instance").property(NAME).expected("true or false", Some(value))),
    }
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
    let source_file = place.required(&mut content, "sourceFile", source_file)?;
    content.retain(|name, value| {
        value != ""
            && !["id", "naturalId", "sourceFileId", "_version", "metadata"].contains(&&**name)
    });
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
    let start = place.optional(file, "startNumber", |at, value| {
        let number = scalar_text(&value).and_then(|text| text.parse::<i32>().ok());
        let wanted = format!("a number from 0 to {}", i32::MAX);
        number.filter(|number| *number >= 0).ok_or_else(|| at.expected(&wanted, Some(&value)))
    })?;
    Ok(SourceFile {
        code: place.required(file, "code", filled)?,
        name: place.required(file, "name", filled)?,
        start_number: start.unwrap_or(1),
    })
}

fn filled(place: &Place, value: Value) -> Result<String, Malformed> {
    Some(scalar(place, value)?)
        .filter(|text| !text.trim().is_empty())
        .ok_or_else(|| place.error("is blank"))
}
