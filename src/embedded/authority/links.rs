//! The links of an instance to authorities.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use uuid::Uuid;

use super::{Result, find, invalid, save};
use crate::{
    embedded::{database::Store, refusal::Refusal},
    model::{
        authority::Headings,
        record::{Properties, Record},
        storage::tables::authority::{AUTHORITIES, AUTHORITY_LINKS},
    },
};

#[derive(Default, Deserialize)]
pub(crate) struct Links {
    links: Vec<Link>,
}

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
struct Link {
    id: Option<i64>,
    instance_id: Uuid,
    authority_id: Uuid,
    authority_natural_id: Option<String>,
    linking_rule_id: u64,
    #[serde(default)]
    status: Status,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(rename_all = "UPPERCASE")]
enum Status {
    #[default]
    Actual,
    Error,
}

fn stored(store: &Store, instance: Uuid) -> Result<Vec<Link>> {
    let Some(entry) = store.by_id(&AUTHORITY_LINKS, instance)? else { return Ok(Vec::new()) };
    let stored: Links = serde_json::from_str(&store.json(&AUTHORITY_LINKS, entry.row)?)
        .map_err(Refusal::failure)?;
    Ok(stored.links)
}

/// A link goes with its authority, and shows that authority's current natural id.
pub(crate) fn get(store: &Store, instance: Uuid) -> Result<Value> {
    let mut links = Vec::new();
    for link in stored(store, instance)? {
        let Some(entry) = store.by_id(&AUTHORITIES, link.authority_id)? else { continue };
        let authority = store.record(&AUTHORITIES, entry.row)?;
        let authority_natural_id = authority.scalar("naturalId").map(str::to_owned);
        links.push(Link { authority_natural_id, ..link });
    }
    Ok(json!({ "totalRecords": links.len(), "links": links }))
}

pub(crate) fn replace(store: &Store, instance: Uuid, Links { mut links }: Links) -> Result<()> {
    let identity = |link: &Link| (link.authority_id, link.linking_rule_id);
    let (old, mut seen) = (stored(store, instance)?, HashSet::new());
    links.retain(|link| seen.insert(identity(link)));
    for link in &mut links {
        if link.instance_id != instance {
            return Err(invalid("instanceId", "must be the id in the path"));
        }
        if Headings::of_rule(link.linking_rule_id).is_none() {
            return Err(invalid("linkingRuleId", "must be from 1 to 22"));
        }
        find(store, &AUTHORITIES, link.authority_id)?;
        link.id = match old.iter().find(|old| identity(old) == identity(link)) {
            Some(old) => old.id,
            None => Some(store.take_hrid_numbers(&AUTHORITY_LINKS, 1)?),
        };
    }
    let record = Record::from_iter([("links".to_owned(), json!(links))]);
    save(store, &AUTHORITY_LINKS, instance, &record, &[])
}
