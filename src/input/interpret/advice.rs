//! What would have made an entry that was refused work.

use crate::{
    input::Stranger,
    model::{
        record::{Properties, Record},
        request::RecordSet,
        scheme::{Pairing, Scheme},
    },
};

const BY_KEY: &str = "It looks like a record of a shared index: try --scheme matchkey.";

/// For a set that is refused whole.
pub(super) fn for_set(text: &[u8], scheme: Scheme) -> Option<String> {
    if let Some(stranger) = Stranger::of(text) {
        return Some(format!("It looks like {}.", stranger.description()));
    }
    let set: Record = serde_json::from_slice(text).ok()?;
    let Some(instance) = set.get("instance") else {
        if set.keys().any(|key| key.to_lowercase().contains("recordset")) {
            return Some(r#"A batch is written {"inventoryRecordSets": […]}."#.to_owned());
        }
        let is_delete = set.keys().any(|key| key.to_lowercase().starts_with("del"));
        return is_delete.then(|| r#"A delete is written {"delete": …}."#.to_owned());
    };
    let is_shared = !instance["matchKey"].is_null()
        || set.get("processing").and_then(|own| own.as_object()).is_some_and(names_a_local_record);
    let parts_lack_hrids = set.list("holdingsRecords").iter().any(|own| own["hrid"].is_null());
    let is_the_cause = match scheme {
        Scheme::Hrid => instance["hrid"].is_null() || parts_lack_hrids,
        Scheme::Shared(Pairing::Hrid) => parts_lack_hrids,
        Scheme::Shared(Pairing::Likeness) => false,
    };
    (is_shared && is_the_cause).then(|| BY_KEY.to_owned())
}

/// Likewise, if stylesheets have made it.
pub(super) fn for_transformed(text: &[u8], scheme: Scheme) -> Option<String> {
    const LOOK: &str =
        "A step may be missing or out of order. convert --until-step N shows what each one gives.";
    let has_instance =
        serde_json::from_slice::<Record>(text).is_ok_and(|own| own.contains_key("instance"));
    if has_instance { for_set(text, scheme) } else { Some(LOOK.to_owned()) }
}

/// For a set that a shared scheme takes, although it could merge with another title there.
pub(super) fn for_accepted(set: &RecordSet) -> Option<&'static str> {
    let is_nobodys = set.shared()?.contributor.identifier.is_none();
    (is_nobodys && set.instance.hrid.is_some())
        .then_some("It has an HRID and no local identifier: try --scheme hrid.")
}

/// For a delete that names nothing in this scheme.
pub(super) fn for_delete(body: &str, scheme: Scheme) -> Option<&'static str> {
    let body: Record = serde_json::from_str(body).ok()?;
    match (scheme, body.contains_key("hrid"), names_a_local_record(&body)) {
        (Scheme::Hrid, false, true) => Some(BY_KEY),
        (Scheme::Shared(_), true, false) => Some("It names an HRID: try --scheme hrid."),
        _ => None,
    }
}

fn names_a_local_record(object: &Record) -> bool {
    ["localIdentifier", "oaiIdentifier"].iter().any(|name| object.text(name).is_some())
}
