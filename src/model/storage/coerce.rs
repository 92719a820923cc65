//! Gives each value its property's type, as leniently as FOLIO's JSON parser and no more.

use serde_json::Value;

use super::{
    flaw::{Flaw, Problem},
    path::Path,
    time,
};
use crate::model::{
    instant,
    record::{Record, describe},
    schema::{Edition, Kind, Shape, Unknown},
};

pub(super) fn object(
    object: &mut Record,
    shape: &Shape,
    path: &Path,
    edition: Edition,
) -> Result<(), Flaw> {
    for (name, member) in object {
        let path = Path::Property(path, name);
        match shape.property(name).filter(|property| edition.accepts(property)) {
            Some(property) => value(member, property.kind, &path, edition)?,
            None if shape.unknown == Unknown::Kept => {}
            None => {
                let message = format!(
                    "Unrecognized field \"{name}\", not marked as ignorable {}",
                    path.reference_chain()
                );
                return Err(Problem::new(message, "", "").into());
            }
        }
    }
    Ok(())
}

fn value(given: &mut Value, kind: Kind, path: &Path, edition: Edition) -> Result<(), Flaw> {
    match (kind, &mut *given) {
        (_, Value::Null)
        | (Kind::Text | Kind::ShortText(_) | Kind::Uuid(_), Value::String(_))
        | (Kind::Boolean | Kind::Flag, Value::Bool(_)) => Ok(()),
        (Kind::Object(shape), Value::Object(members)) => object(members, shape, path, edition),
        (Kind::List(inner) | Kind::Set(inner), Value::Array(elements)) => {
            let place = if matches!(kind, Kind::Set(_)) { Path::InSet } else { Path::InList };
            elements.iter_mut().enumerate().try_for_each(|(index, element)| {
                value(element, *inner, &place(path, index), edition)
            })
        }
        _ => {
            *given = scalar(given, kind).ok_or_else(|| mismatch(given, kind, path))?;
            Ok(())
        }
    }
}

fn scalar(given: &Value, kind: Kind) -> Option<Value> {
    let text = match given {
        Value::String(text) => text.clone(),
        Value::Number(_) | Value::Bool(_) => given.to_string(),
        _ => return None,
    };
    match kind {
        Kind::Text | Kind::ShortText(_) | Kind::Uuid(_) => Some(text.into()),
        Kind::OneOf(names) => names.contains(&text.as_str()).then(|| text.into()),
        Kind::Boolean | Kind::Flag | Kind::Integer if matches!(text.trim(), "" | "null") => {
            Some(Value::Null)
        }
        Kind::Boolean | Kind::Flag => match text.trim() {
            "true" | "True" | "TRUE" => Some(true.into()),
            "false" | "False" | "FALSE" => Some(false.into()),
            _ => given.as_i64().map(|number| (number != 0).into()),
        },
        Kind::Integer => {
            let whole = given.as_f64().map_or(text, |number| number.trunc().to_string());
            whole.trim().parse::<i32>().ok().map(Value::from)
        }
        Kind::DateTime => instant::parse(text.trim()).map(|time| time::with_offset(time).into()),
        Kind::Object(_) | Kind::List(_) | Kind::Set(_) => None,
    }
}

fn mismatch(given: &Value, kind: Kind, path: &Path) -> Flaw {
    let (wanted, found) = (kind.description(), describe(given));
    Flaw::Unreadable(format!(
        "Json content error Cannot deserialize {found}: expected {wanted} {}",
        path.reference_chain()
    ))
}
