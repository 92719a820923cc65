//! Whether a caller's protection matches a record or may have been meant to, and the codes for one that stays.

use std::{collections::BTreeSet, fmt};

use serde_json::Value;

use super::{
    failure::{Failure, Refusal, Transaction},
    instructions::{Cause, Instructions, Protection, RecordInstructions},
    java_text::java_text,
    metrics::Entity,
    record::{RecordKind, StoredRecord},
    schema::Origin,
};
use crate::pattern::JavaPattern;

pub(crate) struct Doubt<'a> {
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

pub(crate) fn doubt<'a>(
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

pub(crate) fn matches_protection(
    kind: RecordKind,
    stored: &StoredRecord,
    protection: &Protection,
) -> Result<bool, Box<Failure>> {
    let Protection::Matching { field, pattern } = protection else { return Ok(false) };
    let Some(value) = stored.json.get(field).filter(|value| !value.is_null()) else {
        return Ok(false);
    };
    pattern.matches(&java_text(value)).map_err(|error| {
        let text = format!("Cannot tell whether {field} matches {:?}: {error}", pattern.as_str());
        let refusal = Refusal::invalid("A protection pattern could not be evaluated", text);
        Box::new(refusal.of(kind.into(), Transaction::Delete, stored.json.clone()))
    })
}

pub(crate) fn missing_codes(
    present: impl FnOnce() -> Vec<Value>,
    causes: &BTreeSet<Cause>,
    instructions: &RecordInstructions,
) -> Vec<Value> {
    if causes.contains(&Cause::Governed) || instructions.codings.is_empty() {
        return Vec::new();
    }
    let mut codes = present();
    let first_new = codes.len();
    for cause in causes {
        let coding_for = |cause| instructions.codings.iter().find(|coding| coding.cause == cause);
        let coding = coding_for(*cause).or_else(|| coding_for(cause.fallback()?));
        let is_new = |code: &&str| {
            !codes.iter().filter_map(Value::as_str).any(|known| known.eq_ignore_ascii_case(code))
        };
        let code = coding
            .map(|coding| coding.code.as_str())
            .filter(|code| !code.is_empty())
            .filter(is_new);
        codes.extend(code.map(Value::from));
    }
    codes.split_off(first_new)
}
