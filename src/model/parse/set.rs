//! Reads one record set.

use serde_json::Value;

use super::{
    authorities, hrids,
    instructions::{self, Patterns, Purpose},
    manner, partial,
    place::{Malformed, Place, object},
    relations::{self, RELATIONS},
    settings::ParseSettings,
    shared,
};
use crate::model::{
    failure::{Failure, Refusal},
    instructions::Coverage,
    key::Key,
    metrics::Entity,
    record::{Properties, Record, RecordKind},
    relation::BOUND_INTO_PROPERTY,
    remark,
    request::{Identity, Incoming, IncomingHoldings, RecordSet, RejectedSet, SharedIdentity},
    scheme::Scheme,
    slips::Slips,
    suppression::Suppression,
};

pub(super) fn read(
    place: &Place,
    value: Value,
    scheme: Scheme,
    settings: ParseSettings,
    patterns: &Patterns,
) -> Result<RecordSet, Unusable> {
    let set = &mut object(place, value)?;
    let by_hrid = scheme.finds_holdings_by_hrid();
    let in_processing = place.property("processing");
    let manner = set
        .get("processing")
        .and_then(Value::as_object)
        .map(|own| manner::read(&in_processing, own));
    let manner = manner.transpose()?.unwrap_or_default();
    let is_partial = manner.coverage == Coverage::Partial;
    let is_found_freely = is_partial && scheme == Scheme::Hrid;
    if is_found_freely {
        set.entry("instance").or_insert_with(|| Record::new().into());
    }
    let read_instance = if scheme == Scheme::Hrid { record_with_hrid } else { object };
    let mut instance = place.required(set, "instance", read_instance)?;
    let read_holdings = |at: &Place, value| holdings(at, value, scheme);
    remark::remove_all(&mut instance);
    let holdings =
        place.optional(set, "holdingsRecords", |at, all| at.array(all, read_holdings))?;
    let processing = &mut place.optional(set, "processing", object)?.unwrap_or_default();
    let switch = authorities::switch(&in_processing, processing)?;
    let is_switched_on = switch.unwrap_or(settings.authority_control);
    let control = authorities::control(place, set, &mut instance, is_switched_on)?;
    let mut instructions =
        instructions::read(&in_processing, processing, Purpose::Upsert, patterns)?;

    let (mut relations, identity) = match scheme {
        Scheme::Hrid => (
            place.optional(set, RELATIONS, relations::read)?.unwrap_or_default(),
            match is_partial {
                true => partial::identity(&instance, holdings.as_deref().unwrap_or_default())?,
                false => Identity::Hrid(hrids::of_record(RecordKind::Instance, &instance)?),
            },
        ),
        Scheme::Shared(pairing) => {
            if set.get(RELATIONS).is_some_and(Value::is_null) {
                return Err(place
                    .property(RELATIONS)
                    .expected("an object", Some(&Value::Null))
                    .into());
            }
            let key =
                shared::settle_key(&place.property("instance"), &mut instance, settings.key_style)?;
            let contributor = shared::contributor(&in_processing, processing)?;
            (Vec::new(), Identity::Shared(SharedIdentity { key, contributor, pairing }))
        }
    };
    let listed = holdings.as_deref().unwrap_or_default();
    if by_hrid && !is_found_freely {
        hrids::require_all(listed)?;
    }
    if is_partial {
        partial::keep_what_is_omitted(&mut instructions, &mut relations);
    }
    hrids::forbid_repeats(listed)?;
    Ok(RecordSet {
        identity,
        instance: Incoming::new(RecordKind::Instance, &instance),
        holdings,
        relations,
        instructions,
        manner,
        suppression: Suppression::AsStated,
        elsewhere: None,
        control,
        slips: Slips::default(),
        unresolved: None,
    })
}

fn record_with_hrid(place: &Place, value: Value) -> Result<Record, Malformed> {
    let record = object(place, value)?;
    match record.get("hrid") {
        None | Some(Value::String(_)) => Ok(record),
        other => Err(place.property("hrid").expected("a string", other)),
    }
}

fn holdings(place: &Place, value: Value, scheme: Scheme) -> Result<IncomingHoldings, Malformed> {
    let record = if scheme.finds_holdings_by_hrid() { record_with_hrid } else { object };
    let item = |at: &Place, value| {
        let mut item = record(at, value)?;
        let bound_with =
            if scheme == Scheme::Hrid { relations::bound_with(at, &mut item)? } else { None };
        Ok(Incoming { bound_with, ..Incoming::new(RecordKind::Item, &item) })
    };
    let mut own = record(place, value)?;
    own.remove(BOUND_INTO_PROPERTY);
    let items =
        place.optional(&mut own, "items", |at, all| at.array(all, item))?.unwrap_or_default();
    Ok(IncomingHoldings { own: Incoming::new(RecordKind::Holdings, &own), items })
}

/// Keeps whatever can be read of a set that is refused whole.
pub(super) fn reject(mut set: Record, why: Unusable, slips: Slips) -> RejectedSet {
    let instance = objects(set.remove("instance")).next();
    let holdings = objects(set.remove("holdingsRecords")).map(|mut own| {
        let items = objects(own.remove("items"))
            .map(|item| Incoming::new(RecordKind::Item, &item))
            .collect();
        IncomingHoldings { own: Incoming::new(RecordKind::Holdings, &own), items }
    });
    let instance_hrid = instance.as_ref().and_then(|own| Key::new(own.scalar("hrid")?).ok());
    let local_identifier = objects(set.remove("processing"))
        .find_map(|mut own| shared::local_value(&Place::BODY, &mut own).ok())
        .filter(|value| !value.trim().is_empty());
    let failure: Failure = match why {
        Unusable::Invalid(failure) => *failure,
        Unusable::Malformed(error) => Refusal::invalid("Malformed record set", error.to_string())
            .about(Some(Entity::Instance), instance.unwrap_or_default()),
    };
    RejectedSet { failure, instance_hrid, local_identifier, holdings: holdings.collect(), slips }
}

/// The objects in an array, or a lone object.
fn objects(value: Option<Value>) -> impl Iterator<Item = Record> {
    let values = match value {
        Some(Value::Array(values)) => values,
        other => other.into_iter().collect(),
    };
    values.into_iter().filter_map(|value| match value {
        Value::Object(object) => Some(object),
        _ => None,
    })
}

/// Why a set is refused whole.
pub(super) enum Unusable {
    Malformed(Malformed),
    /// Well formed, but an HRID is missing or repeated.
    Invalid(Box<Failure>),
}

impl From<Malformed> for Unusable {
    fn from(error: Malformed) -> Self {
        Self::Malformed(error)
    }
}

impl From<Box<Failure>> for Unusable {
    fn from(failure: Box<Failure>) -> Self {
        Self::Invalid(failure)
    }
}
