//! Reads what the shared routes add: the match key and the contributor.

use serde_json::Value;

use super::place::{Malformed, Place, string};
use crate::model::{
    key::{Key, KeyError},
    match_key::{self, KeyStyle},
    record::{Properties, Record},
    scheme::{Contributor, LocalIdentifier},
};

const MATCH_KEY: &str = "matchKey";
const LOCAL: &str = "localIdentifier";
const OAI: &str = "oaiIdentifier";

/// The supplied key, else a computed one. Either way, it is left in the instance as text.
pub(super) fn settle_key(
    place: &Place,
    instance: &mut Record,
    style: KeyStyle,
) -> Result<Key, Malformed> {
    let place = place.property(MATCH_KEY);
    if let found @ Some(Value::Array(_)) = instance.get(MATCH_KEY) {
        return Err(place.expected("a string or an object", found));
    }
    let key = match Key::new(instance.scalar(MATCH_KEY).unwrap_or_default()) {
        Err(KeyError::Blank) => Key::new(&match_key::compute(instance, style)),
        supplied => supplied,
    };
    let key = key.map_err(|error| place.error(error))?;
    instance.insert(MATCH_KEY.to_owned(), key.as_str().into());
    Ok(key)
}

pub(super) fn contributor(place: &Place, object: &mut Record) -> Result<Contributor, Malformed> {
    let institution = place.optional(object, "institutionId", string)?.filter(|id| !id.is_empty());
    let type_id = place.optional(object, "identifierTypeId", string)?.unwrap_or_default();
    let value = local_value(place, object)?;
    Ok(Contributor {
        institution: institution.map(|id| id.to_ascii_lowercase()),
        identifier: LocalIdentifier::new(&type_id, &value),
    })
}

/// What the library calls its record. Empty if it does not say.
pub(super) fn local_value(place: &Place, object: &mut Record) -> Result<String, Malformed> {
    let local = place.optional(object, LOCAL, string)?.unwrap_or_default();
    let oai = place.nullable(object, OAI, string)?.filter(|oai| !oai.is_empty());
    Ok(oai.as_deref().and_then(|oai| oai.rsplit(':').next()).map_or(local, str::to_owned))
}

/// A delete must say in full whose record it means.
pub(super) fn check_delete(place: &Place, request: &Record) -> Result<(), Malformed> {
    let has = |name: &str| request.get(name).is_some_and(|value| !value.is_null());
    if let Some(missing) = ["institutionId", "identifierTypeId"].into_iter().find(|name| !has(name))
    {
        return Err(place.property(missing).error("is missing"));
    }
    if request.text("institutionId") == Some("") {
        return Err(place.property("institutionId").error("is empty"));
    }
    if has(LOCAL) == has(OAI) {
        return Err(place.error(format_args!("must have either {LOCAL} or {OAI}")));
    }
    Ok(())
}
