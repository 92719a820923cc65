//! A tenant's rules for mapping MARC, which FOLIO keeps in mod-source-record-manager.

use uuid::Uuid;

use super::call::{Answer, Call, json_reply};
use crate::{
    embedded::{database::Columns, refusal::Refusal},
    model::{record::Record, storage::tables::MAPPING_RULES},
};

/// A tenant has one set of them.
const ID: Uuid = Uuid::nil();

pub(super) async fn get(call: &Call) -> Answer {
    let read = call.read(|store| {
        let absent = || Refusal::NotFound("The tenant has no mapping rules".to_owned());
        store.json(&MAPPING_RULES, store.by_id(&MAPPING_RULES, ID)?.ok_or_else(absent)?.row)
    });
    read.await.map(json_reply)
}

pub(super) async fn replace(call: &Call) -> Answer {
    let json = serde_json::from_slice::<Record>(&call.body)
        .and_then(|rules| serde_json::to_string(&rules))
        .map_err(|error| Refusal::BadRequest(format!("The rules are no JSON object: {error}")))?;
    let write = call.write(move |writer| {
        let (store, columns) =
            (writer.store, Columns { id: ID, keys: &[], links: &[], json: &json });
        match store.by_id(&MAPPING_RULES, ID)? {
            Some(stored) => store.update(&MAPPING_RULES, stored.row, &columns)?,
            None => _ = store.insert(&MAPPING_RULES, &columns)?,
        }
        Ok(json)
    });
    write.await.map(json_reply)
}
