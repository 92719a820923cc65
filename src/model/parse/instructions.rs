//! Reads `processing.instance`, `processing.holdingsRecord` and `processing.item`.

use std::{cell::RefCell, collections::HashMap};

use serde_json::Value;

use super::place::{Malformed, Place, object, string, switch};
use crate::model::{
    instructions::{
        BLOCKS, Cause, Coding, Instructions, Omitted, Protection, RecordInstructions, Retention,
        StatusPolicy, WhenGoverned, WhenUnrelated,
    },
    key::Field,
    record::{Properties, Record, RecordKind},
};
use crate::pattern::JavaPattern;

pub(super) const PROTECTIONS: [&str; 2] = [BLOCK, RETAIN];
/// The keys of a block that bear on a delete.
pub(crate) const FOR_DELETES: [&str; 6] =
    [BLOCK, RETAIN, "statisticalCoding", "authorityControl", KEEP_GOVERNED, OWN_PREFIX];
pub(crate) const KEEP_GOVERNED: &str = "keepGoverned";
pub(crate) const REFUSE_UNRELATED: &str = "refuseUnrelated";
pub(crate) const OWN_PREFIX: &str = "ownHridPrefix";
const BLOCK: &str = "blockDeletion";
const RETAIN: &str = "retainOmittedRecord";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Upsert,
    Delete,
}

/// The sets of a feed repeat the same few patterns, so each is compiled once a request.
#[derive(Default)]
pub(super) struct Patterns(RefCell<HashMap<String, JavaPattern>>);

impl Patterns {
    fn compile(&self, place: &Place, source: &str) -> Result<JavaPattern, Malformed> {
        if let Some(known) = self.0.borrow().get(source) {
            return Ok(known.clone());
        }
        let pattern = JavaPattern::parse(source)
            .map_err(|error| place.error(format_args!("is not a usable pattern: {error}")))?;
        self.0.borrow_mut().insert(source.to_owned(), pattern.clone());
        Ok(pattern)
    }
}

pub(super) fn read(
    place: &Place,
    processing: &mut Record,
    purpose: Purpose,
    patterns: &Patterns,
) -> Result<Instructions, Malformed> {
    let mut instructions = Instructions::default();
    for (kind, name) in RecordKind::ALL.into_iter().zip(BLOCKS) {
        let reader = Reader { kind, purpose, patterns };
        let block = place.optional(processing, name, |place, value| reader.block(place, value))?;
        instructions[kind] = block.unwrap_or_default();
    }
    Ok(instructions)
}

struct Reader<'a> {
    kind: RecordKind,
    purpose: Purpose,
    patterns: &'a Patterns,
}

impl Reader<'_> {
    fn block(&self, place: &Place, value: Value) -> Result<RecordInstructions, Malformed> {
        let block = &mut object(place, value)?;
        let codings =
            place.optional(block, "statisticalCoding", |at, all| at.array(all, coding))?;
        let mut instructions = RecordInstructions {
            codings: codings.unwrap_or_default(),
            protection: self.protection(place, block)?,
            ..RecordInstructions::default()
        };
        if self.kind == RecordKind::Instance {
            let mut is_on = |name| place.optional(block, name, |at, value| switch(at, &value));
            if is_on(KEEP_GOVERNED)? == Some(true) {
                instructions.when_governed = WhenGoverned::Keep;
            }
            if is_on(REFUSE_UNRELATED)? == Some(true) {
                instructions.when_unrelated = WhenUnrelated::Refuse;
            }
        } else {
            instructions.own_prefix = place.optional(block, OWN_PREFIX, own_prefix)?;
        }
        if self.purpose == Purpose::Upsert {
            instructions.retention =
                place.optional(block, "retainExistingValues", retention)?.unwrap_or_default();
            if self.kind == RecordKind::Item {
                instructions.status = place.optional(block, "status", status)?.unwrap_or_default();
            }
        }
        Ok(instructions)
    }

    fn protection(&self, place: &Place, block: &mut Record) -> Result<Protection, Malformed> {
        // The Java module checks one spelling for each purpose; feeds rely on the rest passing.
        let checked = match (self.purpose, self.kind) {
            (Purpose::Upsert, RecordKind::Instance) => {
                return Ok(self.meant_for_parts(place, block));
            }
            (Purpose::Upsert, RecordKind::Holdings) => None,
            (Purpose::Upsert, RecordKind::Item) => Some(RETAIN),
            (Purpose::Delete, _) => Some(BLOCK),
        };
        if let Some((name, value)) = checked.and_then(|name| Some((name, block.get(name)?))) {
            check_complete(&place.property(name), value.clone())?;
        }
        let read = |place: &Place, value| self.criterion(place, value);
        match place.nullable(block, BLOCK, read)? {
            Some(protection) => Ok(protection),
            None => Ok(place.nullable(block, RETAIN, read)?.unwrap_or_default()),
        }
    }

    /// An upsert deletes no instance, so its protection counts only if it is in the wrong block.
    fn meant_for_parts(&self, place: &Place, block: &mut Record) -> Protection {
        let is_of_parts = |protection: &Protection| {
            let Protection::Matching { field, .. } = protection else { return false };
            let has = |kind: RecordKind| kind.shape().property(field).is_some();
            !has(RecordKind::Instance) && (has(RecordKind::Holdings) || has(RecordKind::Item))
        };
        let read = |name: &&str| self.criterion(place, block.remove(*name)?).ok();
        PROTECTIONS.iter().filter_map(read).find(is_of_parts).unwrap_or_default()
    }

    fn criterion(&self, place: &Place, value: Value) -> Result<Protection, Malformed> {
        let criterion = object(place, value)?;
        let given = |name| criterion.scalar(name).filter(|text| !text.trim().is_empty());
        Ok(match (given("ifField"), given("matchesPattern")) {
            (Some(field), Some(source)) => Protection::Matching {
                field: field.to_owned(),
                pattern: self.patterns.compile(&place.property("matchesPattern"), source)?,
            },
            _ => Protection::Incomplete,
        })
    }
}

/// An empty one would protect nothing.
fn own_prefix(place: &Place, value: Value) -> Result<String, Malformed> {
    let prefix = Field::Hrid.fold(&string(place, value)?);
    if prefix.trim().is_empty() { Err(place.error("is blank")) } else { Ok(prefix) }
}

fn check_complete(place: &Place, value: Value) -> Result<(), Malformed> {
    let criterion = &mut object(place, value)?;
    place.required(criterion, "ifField", string)?;
    place.required(criterion, "matchesPattern", string)?;
    match criterion.keys().next() {
        Some(extra) => Err(place.property(extra).error("is neither ifField nor matchesPattern")),
        None => Ok(()),
    }
}

fn retention(place: &Place, value: Value) -> Result<Retention, Malformed> {
    let block = &mut object(place, value)?;
    let omitted = match block.get("forOmittedProperties") {
        // An empty element could stand for either, and the wrong guess erases values.
        Some(Value::Null) => {
            let at = place.property("forOmittedProperties");
            return Err(at.expected("true or false", Some(&Value::Null)));
        }
        Some(Value::Bool(true)) => Omitted::Retained,
        Some(Value::String(text)) if text.eq_ignore_ascii_case("true") => Omitted::Retained,
        _ => Omitted::Dropped,
    };
    let listed = place.optional(block, "forTheseProperties", |at, all| at.array(all, string))?;
    Ok(Retention { omitted, listed: listed.unwrap_or_default() })
}

fn status(place: &Place, value: Value) -> Result<StatusPolicy, Malformed> {
    let block = &mut object(place, value)?;
    let policy = block.text("policy").map(str::to_ascii_lowercase);
    // An entry without a name is an empty element, and lists no status.
    let name = |at: &Place, entry| {
        at.nullable(&mut object(at, entry)?, "name", string).map(Option::unwrap_or_default)
    };
    let mut names = || place.optional(block, "ifStatusWas", |at, all| at.array(all, name));
    Ok(match policy.as_deref() {
        Some("retain") => names()?.map_or(StatusPolicy::Retain, StatusPolicy::RetainOnly),
        Some("overwrite") => names()?.map_or(StatusPolicy::Overwrite, StatusPolicy::OverwriteOnly),
        _ => StatusPolicy::Overwrite,
    })
}

fn coding(place: &Place, value: Value) -> Result<Coding, Malformed> {
    let entry = &mut object(place, value)?;
    place.required(entry, "if", |at, event| match event.as_str() {
        Some("deleteSkipped") => Ok(()),
        _ => Err(at.expected("\"deleteSkipped\"", Some(&event))),
    })?;
    let cause = place.required(entry, "becauseOf", |at, name| {
        Cause::CODABLE.iter().copied().find(|cause| name == cause.name()).ok_or_else(|| {
            let names: Vec<_> = Cause::CODABLE.iter().map(|cause| cause.name()).collect();
            at.expected(&format!("one of {}", names.join(", ")), Some(&name))
        })
    })?;
    Ok(Coding { cause, code: place.required(entry, "setCode", string)? })
}
