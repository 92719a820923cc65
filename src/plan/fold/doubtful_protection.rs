//! Protections that do not match a record as they are written, but may have been meant to.

use std::fmt;

use serde_json::Value;

use crate::model::{
    instructions::{Instructions, Protection},
    java_text::java_text,
    metrics::Entity,
    record::{RecordKind, StoredRecord},
    schema::Origin,
};
use crate::pattern::JavaPattern;

pub(super) struct Doubt<'a> {
    /// The kind that the protection is written for.
    block: RecordKind,
    flaw: Flaw<'a>,
}

enum Flaw<'a> {
    Incomplete,
    NoProperty(&'a str),
    /// The field is one of this other kind.
    Misplaced(&'a str, RecordKind),
    /// The pattern matches a value within the field, but not the field's whole text.
    MatchesPart(&'a str),
}

pub(super) fn doubt<'a>(
    kind: RecordKind,
    stored: &StoredRecord,
    instructions: &'a Instructions,
) -> Option<Doubt<'a>> {
    let own = match &instructions[kind].protection {
        Protection::None => None,
        Protection::Incomplete => Some(Flaw::Incomplete),
        Protection::Matching { field, pattern } => match stored.json.get(field) {
            None => (!has(kind, field)).then_some(Flaw::NoProperty(field)),
            Some(value) => matches_only_a_part(pattern, value).then_some(Flaw::MatchesPart(field)),
        },
    };
    let misplaced = |block: RecordKind| match &instructions[block].protection {
        Protection::Matching { field, .. } if !has(block, field) && has(kind, field) => {
            Some(Doubt { block, flaw: Flaw::Misplaced(field, kind) })
        }
        _ => None,
    };
    own.map(|flaw| Doubt { block: kind, flaw })
        .or_else(|| RecordKind::ALL.into_iter().find_map(misplaced))
}

/// Whether any release fills that property of such a record.
fn has(kind: RecordKind, field: &str) -> bool {
    kind.shape().property(field).is_some_and(|known| known.origin != Origin::Virtual)
}

fn matches_only_a_part(pattern: &JavaPattern, value: &Value) -> bool {
    fn within(pattern: &JavaPattern, value: &Value) -> bool {
        match value {
            Value::Array(elements) => elements.iter().any(|inner| within(pattern, inner)),
            Value::Object(object) => object.values().any(|inner| within(pattern, inner)),
            scalar => pattern.matches(&java_text(scalar)).is_ok_and(|matches| matches),
        }
    }
    (value.is_array() || value.is_object())
        && pattern.matches(&java_text(value)).is_ok_and(|matches| !matches)
        && within(pattern, value)
}

impl fmt::Display for Doubt<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "The delete protection for {} ", Entity::from(self.block).name())?;
        match self.flaw {
            Flaw::Incomplete => f.write_str("needs both ifField and matchesPattern"),
            Flaw::NoProperty(field) => {
                write!(f, "has the ifField {field:?}, which is no property of such a record")?;
                let likely = self.block.shape().nearest(field);
                likely.map_or(Ok(()), |name| write!(f, ", unlike {name}"))
            }
            Flaw::Misplaced(field, owner) => {
                let owner = Entity::from(owner).name();
                write!(f, "has the ifField {field:?}, which is a property of {owner}")
            }
            Flaw::MatchesPart(field) => write!(
                f,
                "matches a value within {field}, but must match all of its text: \
                 put .* before and after the pattern"
            ),
        }
    }
}
