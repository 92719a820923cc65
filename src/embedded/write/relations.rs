//! Replacing all title links of an instance, or all parts of a bound-with.

use std::collections::BTreeSet;

use serde_json::json;

use super::{Writer, delete};
use crate::{
    embedded::{
        database::{Entry, Store},
        refusal::Refusal,
    },
    model::{
        record::{Properties, Record, parse_uuid},
        storage::{
            derive::Via,
            flaw::Problem,
            tables::{
                BOUND_WITH_PARTS, HOLDINGS, INSTANCES, ITEM_HOLDINGS, ITEMS, PART_HOLDINGS,
                PART_ITEM, TITLE_LINKS, Table,
            },
        },
    },
};

pub(crate) fn replace_title_links(
    writer: &mut Writer,
    instance: &str,
    links: Vec<Record>,
) -> Result<(), Refusal> {
    let involves_instance = |record: &Record| {
        TITLE_LINKS.links.iter().any(|end| record.text(end.property) == Some(instance))
    };
    if !links.iter().all(involves_instance) {
        let ends = "precedingInstanceId or succeedingInstanceId";
        let message = format!("The {ends} should contain instanceId [{instance}]");
        return Err(Problem::new(message, ends, instance).into());
    }
    if let Some(instance) = find(writer.store, &INSTANCES, instance)? {
        for end in TITLE_LINKS.links {
            for old in writer.store.by_link(&TITLE_LINKS, end, instance.row)? {
                delete::remove(writer.store, &TITLE_LINKS, old)?;
            }
        }
    }
    links.into_iter().try_for_each(|link| match writer.save(&TITLE_LINKS, link, Via::BatchInsert) {
        Err(Refusal::Constraint(_)) => Err(Refusal::NotFound("Instance not found".to_owned())),
        other => other.map(drop),
    })
}

pub(crate) fn replace_bound_with(
    writer: &mut Writer,
    item: &str,
    contents: &[&str],
) -> Result<(), Refusal> {
    let store = writer.store;
    let missing = |message, code, key, id: &str| {
        Refusal::from(Problem::new(message, key, id).with_code(code))
    };
    let item = find(store, &ITEMS, item)?
        .ok_or_else(|| missing("Item not found.", "item.not-found", "itemId", item))?;
    let mut wanted = BTreeSet::from([store.link_target(&ITEMS, &ITEM_HOLDINGS, item.row)?]);
    for &id in contents {
        let not_found =
            || missing("Holdings record not found.", "holding.not-found", "holdingsRecordId", id);
        wanted.insert(find(store, &HOLDINGS, id)?.ok_or_else(not_found)?);
    }
    // An item that is bound with nothing but its own holdings is no bound-with.
    if wanted.len() == 1 {
        wanted.clear();
    }
    for part in store.by_link(&BOUND_WITH_PARTS, &PART_ITEM, item.row)? {
        if !wanted.remove(&store.link_target(&BOUND_WITH_PARTS, &PART_HOLDINGS, part.row)?) {
            delete::remove(store, &BOUND_WITH_PARTS, part)?;
        }
    }
    for holdings in wanted {
        let ends = [(PART_ITEM.property, item.id), (PART_HOLDINGS.property, holdings.id)];
        let part = ends.into_iter().map(|(name, id)| (name.to_owned(), json!(id))).collect();
        writer.save(&BOUND_WITH_PARTS, part, Via::Post)?;
    }
    Ok(())
}

fn find(store: &Store, table: &Table, id: &str) -> Result<Option<Entry>, Refusal> {
    parse_uuid(id).map_or(Ok(None), |id| store.by_id(table, id))
}
