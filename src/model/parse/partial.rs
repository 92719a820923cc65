//! What is different in reading a set that gives only a part.

use uuid::Uuid;

use super::hrids;
use crate::model::{
    failure::{Failure, Refusal},
    instructions::{Instructions, Omitted},
    key::{Key, KeyError},
    packed::Packed,
    record::{Properties, Record, RecordKind, describe, strip_nulls},
    relation::{Extent, StatedList},
    request::{Identity, IncomingHoldings},
};

/// The id of a record that has nothing else to be found by when it is sent again.
pub(crate) fn id_from_content(content: &str) -> Uuid {
    const NAMESPACE: Uuid = uuid::uuid!("c3a1d6f4-52b7-4e08-8d19-7be04f6a2c95");
    Uuid::new_v5(&NAMESPACE, content.as_bytes())
}

pub(super) fn keep_what_is_omitted(instructions: &mut Instructions, relations: &mut [StatedList]) {
    for kind in RecordKind::ALL {
        instructions[kind].retention.omitted = Omitted::RetainedThroughout;
    }
    relations.iter_mut().for_each(|list| list.extent = Extent::Additions);
}

/// In the HRID scheme. Fails for a record that could not be found, or not be found again.
pub(super) fn identity(
    instance: &Record,
    holdings: &[IncomingHoldings],
) -> Result<Identity, Box<Failure>> {
    check(RecordKind::Instance, instance)?;
    for (kind, incoming) in holdings.iter().flat_map(IncomingHoldings::records) {
        let record = incoming.record.open();
        check(kind, &record)?;
        if kind == RecordKind::Item && !incoming.is_identified() {
            const TEXT: &str = "An item needs a barcode, an hrid or an id to be found by";
            return Err(Refusal::invalid(TEXT, TEXT).about(Some(kind.into()), record).into());
        }
    }
    let of_content = || {
        let mut content = instance.clone();
        strip_nulls(&mut content);
        content.contains_key("title").then(|| id_from_content(Packed::new(&content).as_str()))
    };
    Ok(match Key::new(instance.text("hrid").unwrap_or_default()) {
        Ok(hrid) => Identity::Hrid(hrid),
        Err(_) => Identity::Unnamed(instance.uuid("id").or_else(of_content)),
    })
}

/// An identifier that cannot be read must not count as left out.
fn check(kind: RecordKind, record: &Record) -> Result<(), Box<Failure>> {
    if record.text("hrid").is_some_and(|hrid| Key::new(hrid) == Err(KeyError::Nul)) {
        hrids::of_record(kind, record)?;
    }
    match record.get("id").filter(|id| !id.is_null() && record.uuid("id").is_none()) {
        Some(id) => {
            let text = format!("must be a UUID, but is {}", describe(id));
            let refusal = Refusal::of_property("must be a UUID: id", "id", &text);
            Err(refusal.about(Some(kind.into()), record.clone()).into())
        }
        None => Ok(()),
    }
}
