//! Lists what a request has changed, or in a dry run would change: each row once, from first to last.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde_json::Value;
use uuid::Uuid;

use super::{
    fold::authority::local,
    progress::{Progress, Written},
    write::{Author, Purpose},
};
use crate::model::{
    authority::heading_of,
    link::{Link, TYPE_PROPERTY},
    listing::{ChangedProperty, ListedAction, ListedChange, Title},
    metrics::Entity,
    record::{Properties, Record, RecordKind::Item, parse_uuid},
    relation::SiblingKind,
    row::{Held, RowId},
    sameness::{changed_properties, is_stale},
    schema::Edition,
    storage::assigned::keep_assigned_values,
};

/// `titles` has the instance of each set.
pub(super) fn of_group(
    progress: &Progress,
    mut changes: Vec<(usize, ListedChange)>,
    titles: &BTreeMap<usize, Uuid>,
    edition: Edition,
) -> Vec<ListedChange> {
    for (&(entity, id), written) in &progress.written {
        let listed = of_row(progress.before.get(entity, id), written, progress, edition);
        changes.extend(listed.map(|listed| (written.author.order, listed)));
    }
    changes.sort_by_key(|(order, change)| (change.set, *order));
    let mut changes: Vec<ListedChange> = changes.into_iter().map(|(_, change)| change).collect();
    for change in &mut changes {
        change.title.id = change.title.id.or(titles.get(&change.set).copied());
    }
    add_names(&mut changes, |row| latest(progress, row));
    changes
}

fn latest(progress: &Progress, row: RowId) -> Option<&Held> {
    progress.current(row).or(progress.before.get(row.0, row.1))
}

fn of_row(
    before: Option<&Held>,
    written: &Written,
    progress: &Progress,
    edition: Edition,
) -> Option<ListedChange> {
    let (row, Author { set, purpose, .. }) = (written.row.as_ref().or(before)?, &written.author);
    let action = match (before, &written.row) {
        (None, _) => ListedAction::Create,
        (_, None) => ListedAction::Delete,
        _ => ListedAction::Update,
    };
    if let Some(link) = &row.link {
        let item = link.upper.and_then(|id| latest(progress, (Entity::Item, id)));
        let is_own_part = item
            .into_iter()
            .chain(link.upper.and_then(|id| progress.before.get(Item, id)))
            .any(|item| item.parent == link.lower);
        return (!is_own_part && action != ListedAction::Update)
            .then(|| of_link(*set, action, link));
    }
    let record = row.text.open();
    let mut listed = ListedChange::new(*set, row.entity, action, &record);
    let Some(kind) = row.kind() else {
        let label = heading_of(&record).filter(|_| row.entity == Entity::Authority)?.to_owned();
        return Some(ListedChange {
            hrid: local::natural_id(&record).map(str::to_owned),
            label,
            ..listed
        });
    };
    let holdings = row.parent.and_then(|id| latest(progress, (Entity::HoldingsRecord, id)));
    listed.title.id = listed.title.id.or(holdings.and_then(|holdings| holdings.parent));
    let (Some(before), ListedAction::Update) = (before, action) else {
        return Some(if matches!(purpose, Purpose::Provisional) {
            listed.because("PROVISIONAL")
        } else {
            listed
        });
    };
    let (stored, mut record) = (before.as_stored(edition), record);
    keep_assigned_values(kind, &mut record, &stored);
    listed.hrid = record.text("hrid").map(str::to_owned);
    let changed = changed_properties(kind, &stored.json, &record);
    listed.properties = changed
        .map(|name| ChangedProperty::new(name, stored.json.get(name), record.get(name)))
        .collect();
    let is_stale = || holdings.is_some_and(|own| is_stale(&stored.json, &own.text.open()));
    match purpose {
        // The record is listed as kept, with its codes.
        Purpose::Codes if listed.properties.len() == 1 => None,
        _ if !listed.properties.is_empty() => Some(listed),
        Purpose::Restore => None,
        Purpose::Touch(reason) => Some(listed.because(reason)),
        _ if kind == Item && progress.before.title_of(before) != listed.title.id => {
            Some(listed.because("HOLDINGS_MOVED"))
        }
        _ if kind == Item && is_stale() => Some(listed.because("EFFECTIVE_VALUES")),
        _ => Some(listed),
    }
}

fn of_link(set: usize, action: ListedAction, link: &Link) -> ListedChange {
    let property = |(name, value): (&String, &Value)| match action {
        ListedAction::Create => ChangedProperty::new(name, None, Some(value)),
        _ => ChangedProperty::new(name, Some(value), None),
    };
    let properties = link.to_row().iter().map(property).collect();
    ListedChange { properties, ..ListedChange::new(set, link.kind.into(), action, &Record::new()) }
}

/// The record that one of a property's values refers to.
fn referent(name: &str, value: &Value) -> Option<RowId> {
    let entity = match name {
        "itemId" => Entity::Item,
        "holdingsRecordId" => Entity::HoldingsRecord,
        _ if name == "instanceId" || name.ends_with("InstanceId") => Entity::Instance,
        _ => return None,
    };
    Some((entity, parse_uuid(value.as_str()?)?))
}

/// The records whose HRIDs the changes lack: storage has assigned them, or they were not looked up.
pub(crate) fn unnamed(changes: &[ListedChange]) -> BTreeSet<RowId> {
    let titles = changes.iter().filter(|change| change.title.hrid.is_none());
    let titles = titles.filter_map(|change| Some((Entity::Instance, change.title.id?)));
    let properties = changes.iter().flat_map(|change| &change.properties).flat_map(|own| {
        let sides = [(&own.before, &own.before_hrid), (&own.after, &own.after_hrid)].into_iter();
        sides.filter(|(_, hrid)| hrid.is_none()).filter_map(|(value, _)| referent(&own.name, value))
    });
    titles.chain(properties).collect()
}

/// Adds titles, and the HRIDs of the records that changes refer to, as people know no UUIDs.
pub(crate) fn add_names<'a>(
    changes: &mut [ListedChange],
    row_of: impl Fn(RowId) -> Option<&'a Held>,
) {
    let mut titles: HashMap<Uuid, Title> = HashMap::new();
    for change in changes {
        let open = change.title.id.filter(|_| change.title.hrid.is_none());
        if let Some(instance) = open.and_then(|id| row_of((Entity::Instance, id))) {
            change.title = titles
                .entry(instance.id)
                .or_insert_with(|| Title::of(&instance.text.open()))
                .clone();
        }
        for own in &mut change.properties {
            for (value, hrid) in
                [(&own.before, &mut own.before_hrid), (&own.after, &mut own.after_hrid)]
            {
                let found =
                    || Some(row_of(referent(&own.name, value)?)?.hrid.as_deref()?.to_owned());
                *hrid = hrid.take().or_else(found);
            }
        }
        label_link(change);
    }
}

fn label_link(change: &mut ListedChange) {
    let property = |name: &str| change.properties.iter().find(|property| property.name == name);
    let text = |name| property(name).and_then(|own| own.after.as_str().or(own.before.as_str()));
    let end = |name| {
        let hrid =
            property(name).and_then(|end| end.after_hrid.as_deref().or(end.before_hrid.as_deref()));
        hrid.or(text("title")).unwrap_or("another title")
    };
    let (first, verb, second) = match change.entity {
        Entity::InstanceRelationship => match text(TYPE_PROPERTY).and_then(SiblingKind::of_type) {
            Some(_) => ("subInstanceId", "is a sibling of", "superInstanceId"),
            None => ("subInstanceId", "is part of", "superInstanceId"),
        },
        Entity::InstanceTitleSuccession => {
            ("succeedingInstanceId", "continues", "precedingInstanceId")
        }
        Entity::BoundWithPart => ("itemId", "is bound with", "holdingsRecordId"),
        _ => return,
    };
    change.label = format!("{} {verb} {}", end(first), end(second));
}
