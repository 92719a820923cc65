//! The instance that several libraries share.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::roster::{IDENTIFIERS, Roster};
use crate::model::{
    failure::{Warning, WarningCode},
    key::Key,
    match_key::script::{essence, has_other_script},
    record::{Properties, Record, RecordKind::Instance, StoredRecord},
    sameness::same_content,
    scheme::LocalIdentifier,
    state::State,
};

/// Keeps the stored key's spelling, and returns whether `next` would change the instance.
/// `stored` is without its identifiers, and `next` has only those that it brings.
pub(in crate::plan::fold) fn adjust(
    next: &mut Record,
    stored: &StoredRecord,
    roster: Option<&Roster>,
    own: Option<&LocalIdentifier>,
) -> bool {
    next.extend(
        stored.json.get_key_value("matchKey").map(|(name, key)| (name.clone(), key.clone())),
    );
    let mut sent = match next.remove(IDENTIFIERS).unwrap_or_else(|| json!([])) {
        Value::Array(sent) => sent,
        other => {
            next.insert(IDENTIFIERS.to_owned(), other);
            return true;
        }
    };
    // Even if the instructions retain the stored list, or no later request would find the record.
    let is_sent = |own: &LocalIdentifier| {
        sent.iter().any(|entry| LocalIdentifier::of_entry(entry).as_ref() == Some(own))
    };
    let missing = own.filter(|own| !is_sent(own) && !roster.is_some_and(|roster| roster.has(own)));
    sent.extend(
        missing.map(|own| json!({ "identifierTypeId": own.type_id(), "value": own.value() })),
    );
    let differs = roster.is_some_and(|roster| roster.is_changed_by(&sent))
        || !same_content(Instance, &stored.json, next);
    next.insert(IDENTIFIERS.to_owned(), sent.into());
    differs
}

/// After a key shift, an old instance keeps the id and HRID that the record still sends.
pub(in crate::plan::fold) fn yield_names(new: &mut Record, state: &State) {
    if new.uuid("id").is_some_and(|id| state.get(Instance, id).is_some()) {
        new.remove("id");
    }
    let hrid = new.text("hrid").and_then(|hrid| Key::new(hrid).ok());
    if hrid.is_some_and(|hrid| state.by_hrid(Instance, &hrid).is_some()) {
        new.remove("hrid");
    }
}

/// The key cannot tell titles in other scripts apart, so different books may meet.
pub(in crate::plan::fold) fn doubtful_merge(
    incoming: &Record,
    stored: &StoredRecord,
    roster: &Roster,
    own: Option<&LocalIdentifier>,
) -> Option<Warning> {
    let (new, old) = (incoming.scalar("title")?, stored.json.text("title")?);
    if new == old
        || !(has_other_script(new) || has_other_script(old))
        || essence(new) == essence(old)
    {
        return None;
    }
    let sent: HashSet<_> = LocalIdentifier::all_of(incoming).collect();
    let is_correction = own.is_some_and(|own| roster.has(own))
        && roster.identifiers().all(|identifier| sent.contains(&identifier));
    (!is_correction).then(|| {
        WarningCode::DifferentTitlesMerged.saying(format!(
            "\"{new}\" has the same match key as \"{old}\" and was merged with it. \
             If they are different works, see --match-key unicode."
        ))
    })
}

pub(in crate::plan::fold) fn identifier_missing(identifier: &LocalIdentifier) -> Warning {
    WarningCode::IdentifierNotInInstance.saying(format!(
        "instance.identifiers lacks the local identifier {:?}, so a DELETE or a changed \
         match key will not find this record.",
        identifier.value()
    ))
}
