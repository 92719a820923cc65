//! The volume or note of a relation, kept as a tagged entry of an instance's `administrativeNotes`.
//!
//! An entry reads `v. 3 [volume in crafts; gateway link <uuid>]`. Only the UUID is read back
//! from the tag: the words before it are for staff.

use serde_json::Value;
use uuid::Uuid;

use super::{
    link::Link,
    record::{Properties, Record, parse_uuid},
};

const NOTES: &str = "administrativeNotes";
const TAG: &str = "; gateway link ";

fn ending(link: Uuid) -> String {
    format!("{TAG}{link}]")
}

fn is_for(ending: &str, note: &Value) -> bool {
    note.as_str().is_some_and(|note| note.ends_with(ending))
}

/// The derived id of its link, and its text.
fn parse(note: &Value) -> Option<(Uuid, &str)> {
    let (rest, id) = note.as_str()?.strip_suffix(']')?.rsplit_once(TAG)?;
    Some((parse_uuid(id)?, rest.rsplit_once(" [")?.0))
}

fn is_tagged(note: &Value) -> bool {
    parse(note).is_some()
}

/// Whether an instance's text may have any.
pub(crate) fn may_be_in(text: &str) -> bool {
    text.contains(TAG)
}

pub(crate) fn all(instance: &Record) -> impl DoubleEndedIterator<Item = (Uuid, &str)> {
    instance.list(NOTES).iter().filter_map(parse)
}

/// The text that an instance keeps for the link with this derived id.
pub(crate) fn find(instance: &Record, link: Uuid) -> Option<&str> {
    all(instance).find(|(id, _)| *id == link).map(|(_, text)| text)
}

/// Replaces the link's entry where it stands. `other` is the HRID of the link's other end.
pub(crate) fn set(instance: &mut Record, link: &Link, other: &str, text: &str) {
    let (ending, other) = (ending(link.derived_id()), other.replace('[', "("));
    let label = if link.sibling_kind().is_some() { "note on sibling" } else { "volume in" };
    let entry = Value::from(format!("{text} [{label} {other}{ending}"));
    let Value::Array(notes) = instance.entry(NOTES).or_insert(Value::Array(Vec::new())) else {
        return;
    };
    match notes.iter_mut().find(|note| is_for(&ending, note)) {
        Some(note) => *note = entry,
        None => notes.push(entry),
    }
}

pub(crate) fn remove(instance: &mut Record, link: Uuid) {
    let ending = ending(link);
    retain(instance, |note| !is_for(&ending, note));
}

/// Leaves the notes that people and feeds wrote.
pub(crate) fn remove_all(instance: &mut Record) {
    retain(instance, |note| !is_tagged(note));
}

fn retain(instance: &mut Record, stays: impl FnMut(&Value) -> bool) {
    if let Some(Value::Array(notes)) = instance.get_mut(NOTES) {
        notes.retain(stays);
    }
}

/// Gives the next version of an instance the remarks of the stored one.
pub(crate) fn carry_over(stored: &Record, next: &mut Record) {
    let old = stored.list(NOTES);
    if !old.iter().any(is_tagged) {
        return;
    }
    // Anything but an array is left for storage to refuse.
    if let Value::Array(notes) = next.entry(NOTES).or_insert(Value::Array(Vec::new())) {
        notes.retain(|note| !is_tagged(note));
        if notes.iter().eq(old.iter().filter(|note| !is_tagged(note))) {
            // In their stored order, or a note that staff added would cause a write.
            *notes = old.to_vec();
        } else {
            notes.extend(old.iter().filter(|note| is_tagged(note)).cloned());
        }
    }
}
