//! Whether writing a record would change what storage holds.
//!
//! Storage coerces, defaults and derives values, so the two sides rarely look alike.
//! Every doubt resolves to "differs": a needless write is cheaper than a lost one.

use serde_json::Value;

use super::{
    effective, instant,
    record::{Properties, Record, RecordKind, parse_uuid, scalar_text},
    schema::{Kind, Property, Release, Shape},
};

/// Finding the repeats in a set is quadratic, so longer ones are not searched.
const LONGEST_SET_WITH_REPEATS: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Comparison {
    /// Would a write leave storage as it is?
    AsStored,
    /// Do the two mean the same record, if perhaps with an id in another case, or with blanks?
    AsMeant,
}

pub(crate) fn same_content(kind: RecordKind, stored: &Record, next: &Record) -> bool {
    same_object(kind.shape(), stored, next)
}

pub(crate) fn same_object(shape: &Shape, stored: &Record, next: &Record) -> bool {
    Comparison::AsStored.same_object(shape, stored, next)
}

/// For pairing records by content: a corrected spelling is an update, not another record.
pub(crate) fn same_meaning(kind: RecordKind, stored: &Record, next: &Record) -> bool {
    Comparison::AsMeant.same_object(kind.shape(), stored, next)
}

pub(crate) fn changed_properties<'a>(
    kind: RecordKind,
    stored: &'a Record,
    next: &'a Record,
) -> impl Iterator<Item = &'a str> {
    Comparison::AsStored.differing(kind.shape(), stored, next)
}

/// Whether an item's effective location or call number no longer follows from its holdings.
pub(crate) fn is_stale(item: &Record, holdings: &Record) -> bool {
    let components = effective::call_number_components(item, holdings);
    let stored = item.get("effectiveCallNumberComponents").and_then(Value::as_object);
    let same_component =
        |name: &str| stored.and_then(|parts| parts.scalar(name)) == components.scalar(name);
    item.text("effectiveLocationId") != effective::item_location(item, holdings)
        || !["callNumber", "prefix", "suffix", "typeId"].into_iter().all(same_component)
}

impl Comparison {
    fn same_object(self, shape: &Shape, stored: &Record, next: &Record) -> bool {
        self.differing(shape, stored, next).next().is_none()
    }

    fn differing<'a>(
        self,
        shape: &'a Shape,
        stored: &'a Record,
        next: &'a Record,
    ) -> impl Iterator<Item = &'a str> {
        let sent = next.iter().map(|(name, value)| (name, stored.get(name), Some(value)));
        let omitted = stored.iter().filter(|(name, _)| !next.contains_key(*name));
        sent.chain(omitted.map(|(name, value)| (name, Some(value), None)))
            .filter(move |(name, stored, next)| {
                // Most values are equal to the letter, which saves the look-up of their type.
                stored != next
                    && !self.same_property(shape.property(name), present(*stored), present(*next))
            })
            .map(|(name, ..)| name.as_str())
    }

    fn same_property(
        self,
        known: Option<&Property>,
        stored: Option<&Value>,
        next: Option<&Value>,
    ) -> bool {
        let Some(property) = known else {
            return same_untyped(stored, next);
        };
        let same_but_for_blanks = || {
            let (cleaned, next) = (stored.map(without_blanks), next.map(without_blanks));
            // A blank that an earlier release has stored goes with the next write.
            let stored = if self == Self::AsMeant { cleaned.as_ref() } else { stored };
            self.same_if_present(property, stored, next.as_ref())
        };
        property.is_storages_own()
            || self.same_if_present(property, stored, next)
            || (property.loses_blanks && same_but_for_blanks())
    }

    fn same_if_present(
        self,
        property: &Property,
        stored: Option<&Value>,
        next: Option<&Value>,
    ) -> bool {
        match (stored, next) {
            (Some(stored), Some(next)) => self.same_value(&property.kind, stored, next),
            (Some(stored), None) => is_default(&property.kind, stored),
            // A release without the property would refuse even its default.
            (None, Some(next)) => {
                property.exists_in(Release::V27) && is_default(&property.kind, next)
            }
            (None, None) => true,
        }
    }

    fn same_value(self, kind: &Kind, stored: &Value, next: &Value) -> bool {
        fn same_by<'a, T: PartialEq>(
            read: impl Fn(&'a Value) -> Option<T>,
            stored: &'a Value,
            next: &'a Value,
        ) -> bool {
            read(stored).is_some_and(|stored| Some(stored) == read(next))
        }
        match (kind, stored, next) {
            (Kind::Object(shape), Value::Object(stored), Value::Object(next)) => {
                self.same_object(shape, stored, next)
            }
            (Kind::List(element), Value::Array(stored), Value::Array(next)) => {
                same_list(stored, next, |stored, next| self.same_value(element, stored, next))
            }
            (Kind::Set(element), Value::Array(stored), Value::Array(next)) => {
                same_set(stored, next, |stored, next| self.same_value(element, stored, next))
            }
            (_, Value::String(stored), Value::String(next))
                if self == Self::AsMeant
                    && (matches!(kind, Kind::Uuid(_)) || parse_uuid(stored).is_some()) =>
            {
                stored.eq_ignore_ascii_case(next)
            }
            // Storage keeps the case of an id, and FOLIO's apps compare ids as text.
            (Kind::Text | Kind::ShortText(_) | Kind::OneOf(_) | Kind::Uuid(_), ..) => {
                same_by(scalar_text, stored, next)
            }
            (Kind::Flag, ..) if next == "" => is_default(kind, stored),
            (Kind::Boolean | Kind::Flag, ..) => same_by(as_boolean, stored, next),
            (Kind::Integer, ..) => {
                same_by(|value| scalar_text(value)?.parse::<i64>().ok(), stored, next)
            }
            (Kind::DateTime, ..) => {
                same_by(|value| instant::parse(scalar_text(value)?), stored, next)
            }
            (Kind::Object(_) | Kind::List(_) | Kind::Set(_), ..) => false,
        }
    }
}

fn present(value: Option<&Value>) -> Option<&Value> {
    value.filter(|value| !value.is_null())
}

fn without_blanks(list: &Value) -> Value {
    match list {
        Value::Array(all) => {
            all.iter().filter(|element| !effective::is_blank_element(element)).cloned().collect()
        }
        other => other.clone(),
    }
}

/// Whether storage treats the value as it treats an absent one.
fn is_default(kind: &Kind, value: &Value) -> bool {
    match kind {
        Kind::List(_) | Kind::Set(_) => {
            value.as_array().is_some_and(|all| all.iter().all(Value::is_null))
        }
        Kind::Flag => as_boolean(value) == Some(false) || value == "",
        Kind::Boolean | Kind::Integer => value == "",
        _ => false,
    }
}

fn elements(values: &[Value]) -> impl Iterator<Item = &Value> {
    values.iter().filter(|value| !value.is_null())
}

fn same_list(stored: &[Value], next: &[Value], same: impl Fn(&Value, &Value) -> bool) -> bool {
    elements(stored).count() == elements(next).count()
        && elements(stored).zip(elements(next)).all(|(stored, next)| same(stored, next))
}

fn same_set(stored: &[Value], next: &[Value], same: impl Fn(&Value, &Value) -> bool) -> bool {
    if next.len() <= stored.len() || next.len() > LONGEST_SET_WITH_REPEATS {
        return same_list(stored, next, same);
    }
    let mut seen = 0;
    for value in elements(next) {
        if stored.get(seen).is_some_and(|stored| same(stored, value)) {
            seen += 1;
        } else if !stored.iter().take(seen).any(|stored| same(stored, value)) {
            return false;
        }
    }
    seen == stored.len()
}

fn same_untyped(stored: Option<&Value>, next: Option<&Value>) -> bool {
    const OPEN: Shape = Shape::open(&[]);
    match (stored, next) {
        (Some(Value::Object(stored)), Some(Value::Object(next))) => {
            same_object(&OPEN, stored, next)
        }
        (Some(Value::Array(stored)), Some(Value::Array(next))) => {
            same_list(stored, next, |stored, next| same_untyped(Some(stored), Some(next)))
        }
        (Some(Value::Number(stored)), Some(Value::Number(next))) => {
            without_zero_fraction(stored.as_str()) == without_zero_fraction(next.as_str())
        }
        // Every release fills in an absent array, also one that is newer than our schema.
        (Some(Value::Array(stored)), None) => stored.is_empty(),
        _ => stored == next,
    }
}

fn without_zero_fraction(number: &str) -> &str {
    if number.contains('.') && !number.contains(['e', 'E']) {
        number.trim_end_matches('0').trim_end_matches('.')
    } else {
        number
    }
}

fn as_boolean(value: &Value) -> Option<bool> {
    match value {
        Value::Bool(flag) => Some(*flag),
        Value::Number(number) => number.as_i64().map(|number| number != 0),
        Value::String(text) => match text.as_str() {
            "true" | "True" | "TRUE" => Some(true),
            "false" | "False" | "FALSE" => Some(false),
            _ => None,
        },
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::{RecordKind::*, *};

    fn same(kind: RecordKind, stored: &Value, next: &Value) -> bool {
        same_content(kind, stored.as_object().unwrap(), next.as_object().unwrap())
    }

    #[test]
    fn what_storage_would_store_alike_is_the_same() {
        for (kind, stored, next) in [
            (Instance, json!({"discoverySuppress": true}), json!({"discoverySuppress": "True"})),
            (Instance, json!({"discoverySuppress": false, "editions": []}), json!({})),
            (Instance, json!({"discoverySuppress": false}), json!({"discoverySuppress": ""})),
            (
                Instance,
                json!({"title": "1.50"}),
                serde_json::from_str(r#"{"title":1.50}"#).unwrap(),
            ),
            (Instance, json!({"editions": ["a", "b"]}), json!({"editions": ["a", "b", "a"]})),
            (Instance, json!({"languages": ["a"]}), json!({"languages": [" ", "a", ""]})),
            (Instance, json!({"tags": {"tagList": []}}), json!({"tags": {}})),
            (Instance, json!({"publication": [{"n": 1.0}]}), json!({"publication": [{"n": 1}]})),
            (Instance, json!({"_version": 3, "metadata": {}, "newList": []}), json!({})),
            (Holdings, json!({}), json!({"holdingsStatements": []})),
            (Holdings, json!({"notes": [{"staffOnly": false}]}), json!({"notes": [{}]})),
            (Item, json!({"order": 3}), json!({"order": "3"})),
            (
                Item,
                json!({"status": {"name": "Paged", "date": "x"}}),
                json!({"status": {"name": "Paged"}}),
            ),
            (
                Item,
                json!({"lastCheckIn": {"dateTime": "2020-01-02T01:04:05.000+00:00"}}),
                json!({"lastCheckIn": {"dateTime": "2020-01-02T03:04:05+02:00"}}),
            ),
        ] {
            assert!(same(kind, &stored, &next), "{stored} against {next}");
        }
    }

    #[test]
    fn what_storage_would_change_or_refuse_differs() {
        let id = "0a1b2c3d-0000-4000-8000-00000000000e";
        for (kind, stored, next) in [
            (Instance, json!({"statusId": id.to_uppercase()}), json!({"statusId": id})),
            (Instance, json!({"languages": ["a", ""]}), json!({"languages": ["a"]})),
            (Item, json!({}), json!({"materialType": {"name": "book"}})),
            (Instance, json!({"title": "a"}), json!({"title": "A"})),
            (Instance, json!({}), json!({"indexTitle": ""})),
            (Instance, json!({}), json!({"staffSuppress": false})),
            (Instance, json!({"discoverySuppress": true}), json!({"discoverySuppress": "yes"})),
            (Instance, json!({"languages": ["a"]}), json!({"languages": ["a", "a"]})),
            (Instance, json!({"editions": ["a", "b"]}), json!({"editions": ["b", "a"]})),
            (Instance, json!({"editions": ["a", "b"]}), json!({"editions": ["a", "a", "a"]})),
            (Instance, json!({"editions": []}), json!({"editions": ""})),
            (Instance, json!({}), json!({"tags": {}})),
            (Instance, json!({}), json!({"unknown": []})),
            (Instance, json!({"unknown": 10}), json!({"unknown": 1})),
            (Instance, json!({}), json!({"deleted": false})),
            (Holdings, json!({"discoverySuppress": false}), json!({})),
        ] {
            assert!(!same(kind, &stored, &next), "{stored} against {next}");
        }
    }
}
