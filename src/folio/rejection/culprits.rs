//! Finds the records that an error names, by position, id or value.
//!
//! Storage mostly reports the first fault only. Every record with that same fault is
//! named too, so that a fault shared by a whole feed costs one more call, not one each.
//! A record is named only if storage is certain to refuse it.

use std::{collections::BTreeMap, sync::LazyLock};

use regex::{Captures, Regex};
use serde_json::{Value, json};

use super::{Fault, NOTE_TOO_LONG, Rejection};
use crate::model::{
    failure::{Refusal, first_text},
    key::Field,
    record::{Properties, Record, RecordKind, values_at},
    schema::Release,
};

type Culprits = Vec<(usize, Refusal)>;
type Pattern = LazyLock<Option<Regex>>;

static INDEXED_PATH: Pattern = LazyLock::new(|| Regex::new(r"^(\w+)\[(\d+)\](.*)$").ok());
static CHAIN_STEP: Pattern = LazyLock::new(|| Regex::new(r#"\[(?:"([^"]*)"|(\d+))\]"#).ok());
static MISSING_TARGET: Pattern = LazyLock::new(|| {
    let wordings = concat!(
        r"^Cannot set \w+\.(\w+) = (\S+) because it does not exist",
        r"|Key \((\w+)\)=\(([^)]+)\) is not present in table",
    );
    Regex::new(wordings).ok()
});
static MISSING_TERM: Pattern = LazyLock::new(|| {
    Regex::new(r"(statistical code|subject source|subject type) doesn't exist: ([0-9a-fA-F-]{36})")
        .ok()
});
static NOT_A_UUID: Pattern =
    LazyLock::new(|| Regex::new(r#"invalid input syntax for type uuid: "([^"]*)""#).ok());
static NAMED_RECORD: Pattern = LazyLock::new(|| {
    Regex::new(r"(?:Key \(id\)=\(|Cannot update record |\.id = )([0-9a-fA-F-]{36})").ok()
});

fn capture<'t>(pattern: &Pattern, text: &'t str) -> Option<Captures<'t>> {
    pattern.as_ref()?.captures(text)
}

impl Rejection {
    /// Positions in `records`, each with an error of its own. Empty if the error names none.
    pub(crate) fn culprits(&self, kind: RecordKind, records: &[&Record]) -> Culprits {
        if !matches!(self.fault, Fault::Content | Fault::Version) {
            return Vec::new();
        }
        if let Some(culprits) = self.by_validation(records.len()) {
            return culprits;
        }
        let text = first_text(&self.message).unwrap_or_default();
        let blame = |is_culprit: &dyn Fn(&Record) -> bool| {
            let positions = (0..records.len()).filter(|&position| is_culprit(records[position]));
            positions.map(|position| (position, self.refusal.clone())).collect()
        };
        if let Some((position, path)) = parser_path(text) {
            let Some(named) = records.get(position) else { return Vec::new() };
            let faulty = values_at(named, &path);
            let is_unknown = text.starts_with("Unrecognized field");
            // Which of several values it was is unknown, so only the same ones are certain to fail.
            blame(&|record| {
                let values = values_at(record, &path);
                std::ptr::eq(record, *named)
                    || (!values.is_empty() && (is_unknown || values == faulty))
            })
        } else if let Some((column, value)) = self.missing_target() {
            blame(&|record| refers_to(record, &column, &value))
        } else if let Some(found) = capture(&MISSING_TERM, text) {
            let path: &[&str] = match &found[1] {
                "subject source" => &["subjects", "sourceId"],
                "subject type" => &["subjects", "typeId"],
                _ => &["statisticalCodeIds"],
            };
            blame(&|record| values_at(record, path).into_iter().any(|id| is_uuid(id, &found[2])))
        } else if let Some(found) = capture(&NOT_A_UUID, text) {
            blame(&|record| has_foreign_key(kind, record, &found[1]))
        } else if text.contains("unsupported Unicode escape sequence") {
            blame(&|record| {
                record.values().any(|value| has_text(value, &|text| text.contains('\0')))
            })
        } else if let Some(found) = capture(&NAMED_RECORD, text) {
            blame(&|record| record.get("id").is_some_and(|id| is_uuid(id, &found[1])))
        } else if text.contains(NOTE_TOO_LONG) {
            blame(&has_long_note)
        } else {
            Vec::new()
        }
    }

    /// This duplicate's error, as storage would give it for another value of the same field.
    pub(crate) fn for_duplicate(&self, field: Option<Field>, value: &str) -> Refusal {
        let folded = field.map_or_else(|| value.to_owned(), |field| field.fold(value));
        let mut message = self.message.clone();
        let text = first_text(&self.message).unwrap_or_default();
        let reworded =
            match (text.split_once(" value already exists in table "), text.split_once(")=(")) {
                (Some((key, rest)), _) => {
                    let table = rest.split_once(':').map_or(rest, |(table, _)| table);
                    format!("{key} value already exists in table {table}: {folded}")
                }
                (None, Some((key, _))) => format!("{key})=({folded}) already exists."),
                (None, None) => text.to_owned(),
            };
        replace(&mut message, "/errors/0/message", reworded);
        replace(&mut message, "/errors/0/parameters/0/value", folded);
        Refusal::from_storage_json(self.refusal.status, message)
    }

    /// Schema validation lists every violation, under paths such as `items[3].status`.
    fn by_validation(&self, records: usize) -> Option<Culprits> {
        let mut errors: BTreeMap<usize, Vec<Value>> = BTreeMap::new();
        for error in self.message["errors"].as_array()? {
            let path = capture(&INDEXED_PATH, error["parameters"][0]["key"].as_str()?)?;
            let position = path[2].parse().ok().filter(|position| *position < records)?;
            // As if the record had been sent alone: clients group errors by their text.
            let mut own = error.clone();
            replace(&mut own, "/parameters/0/key", format!("{}[0]{}", &path[1], &path[3]));
            errors.entry(position).or_default().push(own);
        }
        let refusal =
            |own| Refusal::from_storage_json(self.refusal.status, json!({ "errors": own }));
        Some(errors.into_iter().map(|(position, own)| (position, refusal(own))).collect())
    }

    /// The column and value of a reference to a record that does not exist.
    fn missing_target(&self) -> Option<(String, String)> {
        let text = first_text(&self.message).unwrap_or_default();
        if text == "Holdings record does not exist" {
            return self.parameter().map(|(key, value)| (key.to_owned(), value.to_owned()));
        }
        let found = capture(&MISSING_TARGET, text)?;
        let mut groups = found.iter().skip(1).flatten().map(|group| group.as_str().to_owned());
        groups.next().zip(groups.next())
    }

    fn parameter(&self) -> Option<(&str, &str)> {
        let parameter = &self.message["errors"][0]["parameters"][0];
        parameter["key"].as_str().zip(parameter["value"].as_str())
    }
}

fn replace(message: &mut Value, pointer: &str, text: String) {
    if let Some(value) = message.pointer_mut(pointer) {
        *value = text.into();
    }
}

/// The record's position and the property names in the parser's `reference chain`.
fn parser_path(text: &str) -> Option<(usize, Vec<&str>)> {
    let (_, chain) = text.rsplit_once("reference chain")?;
    let mut steps =
        CHAIN_STEP.as_ref()?.captures_iter(chain).skip_while(|step| step.get(2).is_none());
    let position = steps.next()?.get(2)?.as_str().parse().ok()?;
    Some((position, steps.filter_map(|step| Some(step.get(1)?.as_str())).collect()))
}

/// Whether the value, or an element of it, is that UUID.
fn is_uuid(value: &Value, uuid: &str) -> bool {
    has_text(value, &|text| text.eq_ignore_ascii_case(uuid))
}

fn has_text(value: &Value, fits: &dyn Fn(&str) -> bool) -> bool {
    match value {
        Value::String(text) => fits(text),
        Value::Array(elements) => elements.iter().any(|element| has_text(element, fits)),
        Value::Object(object) => object.values().any(|value| has_text(value, fits)),
        _ => false,
    }
}

fn refers_to(record: &Record, column: &str, uuid: &str) -> bool {
    let property = if column == "statistical_code_id" { "statisticalCodeIds" } else { column };
    record.iter().any(|(name, value)| name.eq_ignore_ascii_case(property) && is_uuid(value, uuid))
}

fn has_foreign_key(kind: RecordKind, record: &Record, text: &str) -> bool {
    let in_every_release = kind.shape().properties.iter().filter(|property| {
        property.foreign_key.is_some_and(|foreign_key| foreign_key.since == Release::V27)
    });
    in_every_release.map(|property| property.name).any(|name| {
        record.scalar(name) == Some(text) || record.list(name).iter().any(|element| element == text)
    })
}

fn has_long_note(record: &Record) -> bool {
    const LONGEST: usize = 32_000;
    let is_long = |text: &str| text.len() > LONGEST && text.encode_utf16().count() > LONGEST;
    let notes =
        [values_at(record, &["notes", "note"]), values_at(record, &["administrativeNotes"])];
    notes.iter().flatten().any(|note| has_text(note, &is_long))
}
