//! A record's passage through FOLIO's model: defaults come in, nulls and repeats in sets go.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::{Record, properties, time};
use crate::{
    embedded::tables::{Holds, Table},
    model::schema::{Kind, Shape, Unknown},
};

/// v28 converts instances once more than other records, through a second JSON library.
#[derive(Clone, Copy, PartialEq)]
enum Passage {
    /// A `null` suppresses its property's default.
    Once,
    /// A `null` gets the default, and unknown numbers become floating-point.
    Twice,
}

pub(super) fn for_storing(table: &Table, record: &mut Record) {
    object(
        record,
        table.shape,
        if table.holds == Holds::Instances { Passage::Twice } else { Passage::Once },
    );
}

/// A stored record as every route but `instance-set` shows it.
pub(crate) fn present(table: &Table, mut record: Record) -> Record {
    object(&mut record, table.shape, Passage::Once);
    record
}

fn object(object: &mut Record, shape: &Shape, passage: Passage) {
    if passage == Passage::Twice && shape.unknown == Unknown::Kept {
        object
            .iter_mut()
            .filter(|(name, _)| shape.property(name).is_none())
            .for_each(|(_, unknown)| to_floats(unknown));
    }
    for property in properties(shape) {
        match object.get_mut(property.name) {
            Some(Value::Null) if passage == Passage::Once => {}
            Some(Value::Null) | None => {
                object.extend(default(property.kind).map(|value| (property.name.to_owned(), value)))
            }
            Some(member) => value(member, property.kind, passage),
        }
    }
    object.retain(|_, member| !member.is_null());
}

fn default(kind: Kind) -> Option<Value> {
    match kind {
        Kind::List(_) | Kind::Set(_) => Some(json!([])),
        Kind::Flag => Some(false.into()),
        _ => None,
    }
}

fn value(given: &mut Value, kind: Kind, passage: Passage) {
    match (kind, given) {
        (Kind::Object(shape), Value::Object(members)) => object(members, shape, passage),
        (Kind::List(inner) | Kind::Set(inner), Value::Array(elements)) => {
            elements.iter_mut().for_each(|element| value(element, *inner, passage));
            if matches!(kind, Kind::Set(_)) && elements.len() > 1 {
                drop_repeats(elements);
            }
        }
        (Kind::DateTime, Value::String(text)) if text.ends_with('Z') => {
            if let Some(time) = time::parse(text) {
                *text = time::with_offset(time);
            }
        }
        _ => {}
    }
}

fn drop_repeats(elements: &mut Vec<Value>) {
    let mut seen = HashSet::new();
    let mut is_first =
        elements.iter().map(|element| seen.insert(element)).collect::<Vec<_>>().into_iter();
    elements.retain(|_| is_first.next() == Some(true));
}

fn to_floats(value: &mut Value) {
    match value {
        Value::Array(elements) => elements.iter_mut().for_each(to_floats),
        Value::Object(members) => members.values_mut().for_each(to_floats),
        _ => {
            if let Some(number) = value.as_f64() {
                *value = number.into();
            }
        }
    }
}
