//! A record's passage through FOLIO's model: defaults come in, nulls and repeats in sets go.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::{
    tables::{Holds, Table},
    time,
};
use crate::model::{
    effective::is_blank_element,
    record::Record,
    schema::{Edition, Kind, Release, Shape, Unknown},
};

/// v28 converts instances once more than other records, through a second JSON library.
#[derive(Clone, Copy, PartialEq)]
enum Passage {
    /// A `null` suppresses its property's default.
    Once,
    /// A `null` gets the default, and in unknown properties numbers become floats.
    Twice,
}

pub(super) fn for_storing(table: &Table, record: &mut Record, edition: Edition) {
    let release = edition.release();
    let is_twice = table.holds == Holds::Instances && release == Release::V28;
    object(record, table.shape, if is_twice { Passage::Twice } else { Passage::Once }, release);
    if release >= Release::V30 {
        drop_blanks(record, table.shape);
    }
}

/// A stored record as every route but `instance-set` shows it.
pub(crate) fn present(table: &Table, mut record: Record, edition: Edition) -> Record {
    object(&mut record, table.shape, Passage::Once, edition.release());
    if table.holds == Holds::Instances && edition.release() == Release::V28 {
        drop_milliseconds(&mut record);
    }
    record
}

fn drop_blanks(object: &mut Record, shape: &Shape) {
    for property in shape.properties {
        match (object.get_mut(property.name), property.kind) {
            (Some(Value::Object(inner)), Kind::Object(shape)) => drop_blanks(inner, shape),
            (Some(Value::Array(list)), _) if property.loses_blanks => {
                list.retain(|element| !element.is_null() && !is_blank_element(element));
            }
            (None, _) if property.loses_blanks => {
                object.insert(property.name.to_owned(), json!([]));
            }
            _ => {}
        }
    }
}

/// v28 shows an instance's metadata to the second, so the same record differs from route to route.
fn drop_milliseconds(instance: &mut Record) {
    for name in ["createdDate", "updatedDate"] {
        if let Some(Value::String(date)) =
            instance.get_mut("metadata").and_then(|metadata| metadata.get_mut(name))
            && let Some((seconds, _)) = date.split_once('.')
        {
            *date = time::z_as_offset(&format!("{seconds}.000Z"));
        }
    }
}

fn object(object: &mut Record, shape: &Shape, passage: Passage, release: Release) {
    if passage == Passage::Twice && shape.unknown == Unknown::Kept {
        object
            .iter_mut()
            .filter(|(name, _)| shape.property(name).is_none())
            .for_each(|(_, unknown)| convert_unknown(unknown));
    }
    for property in shape.properties.iter().filter(|property| property.exists_in(release)) {
        match object.get_mut(property.name) {
            Some(Value::Null) if passage == Passage::Once => {}
            Some(Value::Null) | None => {
                object.extend(default(property.kind).map(|value| (property.name.to_owned(), value)))
            }
            Some(member) => value(member, property.kind, passage, release),
        }
    }
    object.retain(|name, member| {
        !member.is_null() || (passage == Passage::Once && shape.property(name).is_none())
    });
}

fn default(kind: Kind) -> Option<Value> {
    match kind {
        Kind::List(_) | Kind::Set(_) => Some(json!([])),
        Kind::Flag => Some(false.into()),
        _ => None,
    }
}

fn value(given: &mut Value, kind: Kind, passage: Passage, release: Release) {
    match (kind, given) {
        (Kind::Object(shape), Value::Object(members)) => object(members, shape, passage, release),
        (Kind::List(inner) | Kind::Set(inner), Value::Array(elements)) => {
            elements.iter_mut().for_each(|element| value(element, *inner, passage, release));
            if matches!(kind, Kind::Set(_)) && elements.len() > 1 {
                drop_repeats(elements);
            }
        }
        (Kind::DateTime, Value::String(text)) => *text = time::z_as_offset(text),
        _ => {}
    }
}

fn drop_repeats(elements: &mut Vec<Value>) {
    let mut seen = HashSet::new();
    let mut is_first =
        elements.iter().map(|element| seen.insert(element)).collect::<Vec<_>>().into_iter();
    elements.retain(|_| is_first.next() == Some(true));
}

fn convert_unknown(value: &mut Value) {
    match value {
        Value::Array(elements) => elements.iter_mut().for_each(convert_unknown),
        Value::Object(members) => {
            members.retain(|_, member| !member.is_null());
            members.values_mut().for_each(convert_unknown);
        }
        _ => {
            if let Some(number) = value.as_f64() {
                *value = number.into();
            }
        }
    }
}
