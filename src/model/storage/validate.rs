//! Checks required properties, patterns and lengths, and lists every violation.

use serde_json::Value;

use super::{
    flaw::{Flaw, Problem},
    path::Path,
};
use crate::model::{
    record::{Record, is_strict_uuid, parse_uuid},
    schema::{Edition, Kind, Shape, UuidRule},
};

const STRICT_UUID: &str =
    "^[0-9a-fA-F]{8}-[0-9a-fA-F]{4}-[1-5][0-9a-fA-F]{3}-[89abAB][0-9a-fA-F]{3}-[0-9a-fA-F]{12}$";
const ANY_UUID: &str =
    "^[a-fA-F0-9]{8}-[a-fA-F0-9]{4}-[a-fA-F0-9]{4}-[a-fA-F0-9]{4}-[a-fA-F0-9]{12}$";

pub(super) fn record(record: &Record, shape: &Shape, edition: Edition) -> Result<(), Flaw> {
    let mut violations = Violations { edition, found: Vec::new() };
    violations.in_object(record, shape, &Path::Root);
    if violations.found.is_empty() { Ok(()) } else { Err(Flaw::Invalid(violations.found)) }
}

struct Violations {
    edition: Edition,
    found: Vec<Problem>,
}

impl Violations {
    fn in_object(&mut self, object: &Record, shape: &Shape, path: &Path) {
        for property in shape.properties_in(self.edition) {
            let path = Path::Property(path, property.name);
            match object.get(property.name) {
                None if property.kind.is_array() => {}
                None | Some(Value::Null) if property.is_required_in(self.edition.release()) => {
                    self.add("NotNull", "must not be null".to_owned(), &path, "null");
                }
                None => {}
                Some(value) => self.in_value(value, property.kind, &path),
            }
        }
    }

    fn in_value(&mut self, value: &Value, kind: Kind, path: &Path) {
        match (kind, value) {
            (Kind::Object(shape), Value::Object(object)) => self.in_object(object, shape, path),
            (
                Kind::List(&Kind::Uuid(rule)) | Kind::Set(&Kind::Uuid(rule)),
                Value::Array(elements),
            ) => {
                let ids = elements.iter().map(|id| id.as_str().unwrap_or("null"));
                if ids.clone().any(|id| broken_pattern(rule, id).is_some()) {
                    let (message, ids) =
                        ("elements in list must match pattern", Vec::from_iter(ids).join(", "));
                    self.found.push(
                        Problem::new(message, path.dotted(), format!("[{ids}]")).with_code(message),
                    );
                }
            }
            (Kind::List(inner) | Kind::Set(inner), Value::Array(elements)) => {
                let place = if matches!(kind, Kind::Set(_)) { Path::InSet } else { Path::InList };
                for (index, element) in elements.iter().enumerate() {
                    self.in_value(element, *inner, &place(path, index));
                }
            }
            (Kind::Uuid(rule), Value::String(text)) => {
                if let Some(pattern) = broken_pattern(rule, text) {
                    self.add("Pattern", format!("must match \"{pattern}\""), path, text);
                }
            }
            (Kind::ShortText(limit), Value::String(text)) if is_longer_than(limit, text) => {
                self.add("Size", format!("size must be between 0 and {limit}"), path, text);
            }
            _ => {}
        }
    }

    fn add(&mut self, constraint: &str, message: String, path: &Path, value: &str) {
        let code = format!("jakarta.validation.constraints.{constraint}.message");
        self.found.push(Problem::new(message, path.dotted(), value).with_code(code));
    }
}

fn broken_pattern(rule: UuidRule, text: &str) -> Option<&'static str> {
    match rule {
        UuidRule::Strict if !is_strict_uuid(text) => Some(STRICT_UUID),
        UuidRule::AnyVersion if parse_uuid(text).is_none() => Some(ANY_UUID),
        _ => None,
    }
}

/// Java measures text in UTF-16.
pub(crate) fn is_longer_than(limit: usize, text: &str) -> bool {
    text.len() > limit && text.encode_utf16().count() > limit
}
